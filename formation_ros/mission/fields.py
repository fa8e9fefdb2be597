"""Typed values from a document, with errors that say where and why."""

from __future__ import annotations

import difflib
import os
import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from formation_ros.errors import MissionError
from formation_ros.mission.document import Item, decimal_comma
from formation_ros.mission.model import Vector

_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
_NULLS = (None, "~", "null", "Null", "NULL")
_TRUTHS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
LARGEST = 1e9


def suggestion(word: str, known: Collection[str], kind: str) -> str:
    """The end of a sentence about an unknown `word`."""
    lowered = {name.lower(): name for name in known}
    if close := difflib.get_close_matches(word.lower()[:100], lowered, 1):
        return f"did you mean {lowered[close[0]]!r}?"
    return f"the {kind} are {', '.join(list(known)[:20])}" + (", ..." if len(known) > 20 else "")


@dataclass(frozen=True, slots=True)
class Field:
    """An item and its key path."""

    item: Item
    key: str = ""

    def error(self, cause: str) -> MissionError:
        return MissionError(cause, self.key, self.item.line)

    def _expected(self, wanted: str) -> MissionError:
        value = self.item.value
        kinds: dict[type, str] = {dict: "a mapping", list: "a list", type(None): "nothing"}
        return self.error(f"expected {wanted}, found {kinds.get(type(value)) or repr(value[:60])}")

    @property
    def is_null(self) -> bool:
        return self.item.value in _NULLS

    def entries(
        self, allowed: Collection[str] | None = None, homes: Mapping[str, str] | None = None
    ) -> dict[str, Field]:
        """`homes` says where keys belong that are not `allowed` here."""
        if self.is_null:
            return {}
        if not isinstance(self.item.value, dict):
            raise self._expected("a mapping of keys to values")
        prefix = f"{self.key}." if self.key else ""
        entries = {key: Field(item, prefix + key) for key, item in self.item.value.items()}
        for key, entry in entries.items():
            if allowed is not None and key not in allowed:
                home = (homes or {}).get(key)
                hint = f"it belongs {home}" if home else suggestion(key, allowed, "keys here")
                raise entry.error(
                    f"unknown key; {'put a space after the colon' if ':' in key else hint}"
                )
        return entries

    def record(
        self, schema: Mapping[str, Callable[[Field], Any]], homes: Mapping[str, str] | None = None
    ) -> dict[str, Any]:
        return {key: schema[key](entry) for key, entry in self.entries(schema, homes).items()}

    def elements(self, wanted: str) -> list[Field]:
        if not isinstance(self.item.value, list):
            raise self._expected(wanted)
        return [Field(item, self.key) for item in self.item.value]

    def text(self, wanted: str = "a name") -> str:
        if not isinstance(self.item.value, str):
            raise self._expected(wanted)
        return self.item.value.strip()

    def file(self, folder: Path, wanted: str) -> Path:
        """One that exists. A relative name begins in `folder`."""
        name = self.text(f"the name of {wanted}")
        if not name or "\0" in name:
            raise self._expected(f"the name of {wanted}")
        if "://" in name:
            raise self.error(f"must be a path, absolute or from {folder}; found {name[:200]!r}")
        path = folder / os.path.expanduser(name)
        if not os.path.isfile(path):
            hint = "; write / between folders" * ("\\" in name)
            raise self.error(f"there is no file {str(path)[:500]}{hint}")
        return path

    def choice(self, options: Collection[str]) -> str:
        word = self.text(f"one of {', '.join(options)}")
        if word not in options:
            raise self.error(f"unknown value {word[:60]!r}; {suggestion(word, options, 'values')}")
        return word

    def truth(self) -> bool:
        word = self.text("true or false").lower()
        if word not in _TRUTHS:
            raise self._expected("true or false")
        return _TRUTHS[word]

    def number(self, least: float = -LARGEST, most: float = LARGEST) -> float:
        word = self.text("a number").replace("\u2212", "-")
        if not _NUMBER.fullmatch(word):
            if _NUMBER.fullmatch(word.replace(",", ".")):
                raise self.error(decimal_comma(word))
            if word.lower().lstrip("+-.") in ("nan", "inf", "infinity"):
                raise self.error(f"must be a finite number, not NaN or infinity; found {word}")
            raise self._expected("a number")
        value = float(word)
        if value <= 0 < least:
            raise self.error(f"must be positive, found {word[:60]}")
        if not least <= value <= most:
            raise self.error(f"must be between {least:g} and {most:g}, found {word[:60]}")
        return value

    def positive(self) -> float:
        return self.number(1e-9)

    def count(self) -> int:
        value = self.number(1)
        if not value.is_integer():
            raise self._expected("a whole number")
        return int(value)

    def point(self) -> Vector:
        return self._numbers((2, 3), "[x, y] or [x, y, z]")

    def pose(self) -> Vector:
        """As (x, y, z, yaw)."""
        values = self._numbers((3, 4), "[x, y, yaw] or [x, y, z, yaw]")
        return values if len(values) == 4 else (*values[:2], 0.0, values[2])

    def _numbers(self, lengths: tuple[int, int], wanted: str) -> Vector:
        values = tuple(element.number() for element in self.elements(wanted))
        if len(values) not in lengths:
            hint = "; write decimals with a point, not a comma" if len(values) > lengths[1] else ""
            raise self.error(f"expected {wanted}, found {len(values)} numbers{hint}")
        return values
