"""The names of a table to names that ROS can take."""

from __future__ import annotations

import itertools
import re
import unicodedata

from formation_ros.commissioning.spreadsheet.rows import Row
from formation_ros.mission.schema import ROS_NAME

_RESERVED = "formation"  # its topics would be among the package's own
_LONGEST = 100
_UNACCENTED = str.maketrans(
    {"ß": "ss", "æ": "ae", "Æ": "Ae", "œ": "oe", "ø": "o", "Ø": "O", "ł": "l", "Ł": "L", "đ": "d"}
)


def robot_names(rows: list[Row], column: int | None) -> list[str]:
    """A robot with no name, or with none in Latin letters or digits, is named after its row."""
    typed = [row.cell(column) if column is not None else "" for row in rows]
    names = [_valid(each) for each in typed]
    firsts: dict[str, tuple[Row, str]] = {}
    for row, given, name in zip(rows, typed, names, strict=True):
        first, first_given = firsts.setdefault(name or given, (row, given))
        if given and first is not row:
            clash = f"the name {given[:60]!r} is also on line {first.line}"
            if given != first_given:
                clash += f", as {first_given[:60]!r}: both become {name}"
            raise row.error(f"{clash}; give each robot its own, in a column headed `name`")
    taken = set(names)
    for index, name in enumerate(names):
        if not name:
            spares = (f"r{number}" for number in itertools.count(index + 1))
            names[index] = next(spare for spare in spares if spare not in taken)
            taken.add(names[index])
    return names


def _valid(typed: str) -> str:
    name = re.sub(r"^(\d+)[.,]0+$", r"\1", typed)  # an id that was formatted as a decimal
    if not ROS_NAME.fullmatch(name):
        letters = unicodedata.normalize("NFKD", name.translate(_UNACCENTED))
        plain = "".join(each for each in letters if not unicodedata.combining(each))
        name = "_".join(re.findall(r"[A-Za-z0-9]+", plain))
    if name[:1].isdigit():
        name = f"r{name}"
    return f"{name}_" if name == _RESERVED else name[:_LONGEST]
