"""Bytes to a tree of text with line numbers.

Scalars stay text, so that the schema decides what `no` or `1e0` is, and not YAML 1.1's guesses.
"""

from __future__ import annotations

import codecs
import re
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

import yaml

from formation_ros.errors import MissionError
from formation_ros.mission.stray_table import refuse_table

MAX_BYTES = 16 * 2**20
MAX_DEPTH = 20
MAX_VALUES = 2_000_000  # counting each alias as a copy

_TOO_DEEP = f"nesting is deeper than the limit of {MAX_DEPTH}"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_UNPRINTABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x84\x86-\x9f\ufffe\uffff]")
_WHOLE = re.compile(r"[-+]?[0-9]+")
_Loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


@dataclass(slots=True)
class Item:
    """A YAML value with its line: None, text, a list of items, or a dict from text to items."""

    value: Any
    line: int
    start: int = 0
    end: int = 0
    size: int = 1


def read_document(path: Path) -> Item:
    data = read_bytes(path)
    text = _decode(data)
    try:
        root = parse_document(text)
    except MissionError:
        refuse_table(path, data, text)
        raise
    # YAML takes most tables for one long text, and one with a colon in each row for a mapping.
    if not isinstance(root.value, dict) or not all(key.isidentifier() for key in root.value):
        refuse_table(path, data, text)
    return root


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise MissionError(f"cannot be read: {error.strerror}") from error
    if len(data) > MAX_BYTES:
        raise MissionError(f"is larger than the limit of {MAX_BYTES // 2**20} MiB")
    return data


def encoding_of(data: bytes) -> str:
    """One that keeps a byte order mark as a character."""
    if b"\0" in data[:2] and not data.startswith(codecs.BOM_UTF32_BE):
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    return next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")


def _decode(data: bytes) -> str:
    if (encoding := encoding_of(data)) == "utf-8":
        # Keys, names and numbers are ASCII, so a legacy code page can only be in a comment.
        return data.decode("utf-8-sig", errors="replace")
    try:
        return data.decode(encoding).removeprefix("\ufeff")
    except UnicodeDecodeError as error:
        raise MissionError(f"is not valid {encoding}; save it as UTF-8") from error


def parse_document(text: str) -> Item:
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ").rstrip("\x1a")
    if found := _UNPRINTABLE.search(text):
        line = text.count("\n", 0, found.start()) + 1
        raise MissionError(f"holds the control character {found[0]!r}; is it text?", line=line)
    try:
        return _TreeBuilder().build(text)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line if error.problem_mark else 0
        if "nesting depth" in str(error.problem):  # libyaml, which reads ahead, can notice first
            raise MissionError(_TOO_DEEP, line=line + 1) from error
        cause = f"not valid YAML: {error.problem}"
        if error.context and error.context_mark:
            cause += f" ({error.context} from line {error.context_mark.line + 1})"
        source = "".join(text.split("\n")[line : line + 1])
        if re.match(r" *\t", source):
            cause += "; indent with spaces, not tabs"
        elif source.startswith("```"):
            cause += "; remove the ``` lines that were pasted with it"
        elif "{name}" in source:
            cause += '; inside braces, put a topic or a frame in quotes: "/{name}/pose"'
        raise MissionError(cause, line=line + 1) from error
    except (yaml.YAMLError, UnicodeError) as error:
        raise MissionError(f"not valid YAML: {error}") from error


class _TreeBuilder:
    """Works on the parser's events, so that a limit stops it before the cost is paid."""

    def __init__(self) -> None:
        self._anchors: dict[str, Item] = {}
        self._open: list[tuple[Item, Any]] = [(Item([], 1), None)]
        self._values = 0

    def build(self, text: str) -> Item:
        for event in yaml.parse(text, _Loader):
            self._take(event)
        documents = [item for item in self._open[0][0].value if item.value is not None]
        if not documents:
            raise MissionError("is empty", line=1)
        if len(documents) > 1:
            raise MissionError("holds a second YAML document", line=documents[1].line)
        return documents[0]

    def _take(self, event: Any) -> None:
        line = event.start_mark.line + 1
        if isinstance(event, yaml.ScalarEvent):
            text = None if not event.value and not event.style else event.value
            self._add(Item(text, line, event.start_mark.index, event.end_mark.index), event.anchor)
        elif isinstance(event, yaml.CollectionStartEvent):
            if len(self._open) > MAX_DEPTH:
                raise MissionError(_TOO_DEEP, line=line)
            self._open.append((Item([], line, size=self._values), event))
        elif isinstance(event, yaml.CollectionEndEvent):
            item, opening = self._open.pop()
            item.size = self._values - item.size + 1
            if opening.flow_style:
                self._refuse_decimal_comma(item.value, isinstance(event, yaml.MappingEndEvent))
            if isinstance(event, yaml.MappingEndEvent):
                item.value = self._mapping(item.value)
            self._add(item, opening.anchor)
        elif isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise self._error(f"the alias *{event.anchor} has no anchor before it", line)
            original = self._anchors[event.anchor]
            self._values += original.size - 1
            self._add(Item(original.value, line), None)

    def _add(self, item: Item, anchor: str | None) -> None:
        self._values += 1
        if self._values > MAX_VALUES:
            cause = f"holds more than the limit of {MAX_VALUES:,} values, counting aliases"
            raise MissionError(cause, line=item.line)
        if anchor:
            self._anchors[anchor] = item
        self._open[-1][0].value.append(item)

    def _mapping(self, items: list[Item]) -> dict[str, Item]:
        entries: dict[str, Item] = {}
        for key, value in zip(items[::2], items[1::2], strict=True):
            if not isinstance(key.value, str):
                raise self._error("a key must be a plain name", key.line)
            if key.value in entries:
                cause = f"duplicate key; it is also on line {entries[key.value].line}"
                raise self._error(cause, key.line, key.value)
            value.line = key.line
            entries[key.value] = value
        if merged := entries.pop("<<", None):
            for source in merged.value if isinstance(merged.value, list) else [merged]:
                if not isinstance(source.value, dict):
                    raise self._error("<< must be followed by a mapping", merged.line)
                entries = {**source.value, **entries}
        return entries

    def _refuse_decimal_comma(self, items: list[Item], is_mapping: bool) -> None:
        """In brackets, YAML reads 1,5 as two values. [1,5] alone is fine; [1,5, 2] is not."""
        tight = [(a, b) for a, b in pairwise(items) if b.start == a.end + 1]
        if is_mapping or len(tight) < len(items) - 1:
            for whole, fraction in tight:
                if _WHOLE.fullmatch(str(whole.value)) and str(fraction.value).isdigit():
                    typed = f"{whole.value},{fraction.value}"
                    key = items[items.index(whole) - 1].value if is_mapping else ""
                    raise self._error(decimal_comma(typed), whole.line, str(key))

    def _error(self, cause: str, line: int, last_key: str = "") -> MissionError:
        keys = [
            str(item.value[-1].value)
            for item, opening in self._open
            if isinstance(opening, yaml.MappingStartEvent) and len(item.value) % 2
        ]
        return MissionError(cause, ".".join(filter(None, [*keys, last_key])), line)


def decimal_comma(typed: str) -> str:
    return f"{typed} looks like a decimal comma; write {typed.replace(',', '.')}"
