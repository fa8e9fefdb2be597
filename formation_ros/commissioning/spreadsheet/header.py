"""What the labels of a header say about its columns."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass, field

from formation_ros.commissioning.spreadsheet.rows import Row
from formation_ros.commissioning.spreadsheet.units import METRES, unit_named
from formation_ros.errors import MissionError
from formation_ros.phrases import listed


def _any_of(words: str) -> re.Pattern[str]:
    return re.compile("|".join(words.split()))


_LOOKALIKES = {"\u0445": "x", "\u0443": "y"}  # Cyrillic
_GLUED = re.compile(r"(?:p|pos|position|coord)?([xyz])(?:pos|position|coord|([cm]?m))?")
_OTHER_NAMES = {
    "x": _any_of("east(ing)?"),
    "y": _any_of("north(ing)?"),
    "z": _any_of("height alt(itude)? elevation up höhe hauteur altura"),
}
_FILLER = _any_of(r"p pos\w* [ck]oord\w* axis in en value east north up forwards? left right")
_NO_LENGTH = _any_of("px pixels? deg(rees?)? rad lat(itude)? lon(gitude)? yd yards? µm μm um")
_NAMES = _any_of("names? namespace nom nombre nome naam namn nazwa label callsign имя 名称 名前")
_ROBOTS = _any_of("robots? roboter drones? agents? uav vehicle bot node point")
_NUMBERS = _any_of("id index idx no nr num number")
_EXTRAS = _any_of(r"colou?r notes? comments? remarks? description type role group team units?")


@dataclass
class Columns:
    """Where x, y and perhaps z are, and the names. `units` are by column, where one is given."""

    axes: list[int]
    name: int | None = None
    units: dict[int, str] = field(default_factory=dict)


def words(label: str) -> list[str]:
    apart = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", label[:200]))
    return [_LOOKALIKES.get(word, word) for word in re.findall(r"[^\W_]+", apart.lower())]


def is_header(row: Row) -> bool:
    return not row.has_place and bool(_axis_sets(row))


def hints_at_axes(label: str) -> bool:
    return bool(_axis(label)) or any(map(_NO_LENGTH.fullmatch, words(label)))


def labelled_columns(header: Row, data: list[Row]) -> Columns:
    sets = _axis_sets(header)
    if () not in sets and len(sets) > 1:
        raise _several(header, [each["x"][0] for each in sets.values()], "x")
    chosen = sets.get(()) or next(iter(sets.values()))
    for axis, columns in chosen.items():
        if len(columns) > 1:
            raise _several(header, columns, axis)
    axes = [chosen[axis][0] for axis in "xyz" if axis in chosen]
    if len(axes) == 3 and not any(row.cell(axes[2]) for row in data):
        axes.pop()
    units = {column: unit for column in axes if (unit := _unit(header, header.cells[column]))}
    return Columns(axes, _name_column(header, axes, data), units)


def _axis(label: str) -> tuple[str, tuple[str, ...]] | None:
    """Its axis, and the words that tell it from others of that axis, such as vel in vel_x."""
    said = words(label)
    letters = [word for word in said if word in ("x", "y", "z")]
    letters = letters or [word for word in said if _GLUED.fullmatch(word)]
    if len(letters) != 1:
        return None
    outside = words(re.sub(r"[(\[][^xyzXYZ].*", "", label[:200]))
    rest = [w for w in outside if w not in letters and not _FILLER.fullmatch(w)]
    axis = next(letter for letter in letters[0] if letter in "xyz")
    return axis, tuple(word for word in rest if not unit_named(word))


def _axis_sets(row: Row) -> dict[tuple[str, ...], dict[str, list[int]]]:
    """The sets of columns that have an x and a y."""
    sets: dict[tuple[str, ...], dict[str, list[int]]] = {(): {}}
    for column, label in enumerate(row.cells):
        if found := _axis(label):
            sets.setdefault(found[1], {}).setdefault(found[0], []).append(column)
    said = [[word for word in words(label) if not unit_named(word)] for label in row.cells]
    for axis, names in _OTHER_NAMES.items():
        columns = [at for at, each in enumerate(said) if names.fullmatch(" ".join(each))]
        if columns and ["width"] not in said:  # beside a width, a height is the body's
            sets[()].setdefault(axis, columns)
    plain_z = {"z": sets[()]["z"]} if "z" in sets[()] else {}
    return {key: {**plain_z, **each} for key, each in sets.items() if {"x", "y"} <= set(each)}


def _several(header: Row, columns: list[int], axis: str) -> MissionError:
    labels = listed(repr(header.cells[column]) for column in columns)
    return header.error(f"{labels} could each be {axis}; call one column {axis}, and only one")


def _unit(header: Row, label: str) -> str | None:
    said = words(label)
    said += [glued[2] for word in said if (glued := _GLUED.fullmatch(word)) and glued[2]]
    # In `x in mm`, the `in` is no inch.
    units = [unit for word in said if (unit := unit_named(word))]
    bracketed = words(" ".join(re.findall(r"[(\[/](.*)", label)))
    known = all(unit_named(w) or _FILLER.fullmatch(w) or w in ("x", "y", "z") for w in bracketed)
    if not known or (len(said) > 1 and _NO_LENGTH.fullmatch(said[-1])) or {"°", "%"} & set(label):
        raise header.error(f"{label!r} has an unknown unit; the units are {listed(METRES)}")
    return units[-1] if units else None


def _name_column(header: Row, axes: list[int], data: list[Row]) -> int | None:
    others = [at for at in range(len(header.cells)) if at not in axes]
    said = {at: words(header.cells[at]) for at in others if any(row.cell(at) for row in data)}

    def labelled(kind: re.Pattern[str]) -> list[int]:
        kinds = (kind, _ROBOTS, _NUMBERS)
        return [
            at
            for at, each in said.items()
            if any(map(kind.fullmatch, each))
            and all(any(known.fullmatch(word) for known in kinds) for word in each)
        ]

    def holds_names(at: int) -> bool:
        cells = {row.cell(at) for row in data}
        is_placed = at < min(axes) or not said[at]
        is_text = all(any(map(str.isalpha, cell)) for cell in cells)
        is_extra = any(map(_EXTRAS.fullmatch, said[at]))
        return is_placed and is_text and len(cells) == len(data) and not is_extra

    found = [*labelled(_NAMES), *labelled(_ROBOTS), *filter(holds_names, said), *labelled(_NUMBERS)]
    return found[0] if found else None
