"""The columns of a table that has no header, where only one reading is possible."""

from __future__ import annotations

import re
from collections import Counter
from itertools import pairwise

from formation_ros.commissioning.spreadsheet.header import Columns, hints_at_axes
from formation_ros.commissioning.spreadsheet.numbers import count_numbers, parse_number
from formation_ros.commissioning.spreadsheet.rows import Row
from formation_ros.phrases import listed

_STOCK_LABEL = re.compile(r"(?:v|var|col|column|field|spalte) ?\d+", re.IGNORECASE)
_ENDS_IN_A_PLACE = re.compile(r"\d[,;|\s]+[-+.]*\d[\d.]*$")


def guessed_columns(data: list[Row], separator: str) -> Columns:
    """`data` are the rows with two numbers or more."""
    joiner = separator if separator in ",;|" else " "
    usual = Counter(count_numbers(row.cells) for row in data).most_common(1)[0][0]
    typical = [row for row in data if count_numbers(row.cells) == usual]
    first = typical[0]
    axes = [at for at, cell in enumerate(first.cells) if parse_number(cell)]
    for row in data:
        if (count := count_numbers(row.cells)) > usual:
            raise row.error(
                f"{row.text[:60]!r} has {count} numbers, and line {first.line} has {usual}; "
                "give all as many, with no decimal commas between commas"
            )
    if len(axes) > 3 or axes[-1] - axes[0] >= len(axes):
        raise first.error(
            f"in {first.text[:60]!r}, it is not clear which numbers are the place; add a header "
            f"that names every column, such as {joiner.join(['id', 'x', 'y', 'z', 'yaw'])}"
        )
    every = range(max(row.width for row in data))
    _refuse_numbered_header(data, axes)
    filled = [at for at in every if _cells(data, at)]
    name = next((at for at in (filled[0], filled[-1]) if at not in axes), None)
    if name is not None:
        _refuse_false_names(data, name)
    for column in (axes[0], axes[2]) if len(axes) == 3 else ():
        if _may_be_ids(_cells(typical, column)):
            as_place = dict(zip(axes, "xyz", strict=True))
            rest = [at for at in axes if at != column]
            as_id = {**dict(zip(rest, "xy", strict=True)), column: "id"}
            headers = (
                joiner.join(labels.get(at, "name" if at == name else "note") for at in every)
                for labels in (as_id, as_place)
            )
            raise first.error(
                f"column {column + 1} ({listed(_cells(typical, column), 4)}) could number the "
                f"robots, or be their {as_place[column]}; add the header {' or '.join(headers)}"
            )
    return Columns(axes, name)


def refuse_false_title(row: Row, first: Row, columns: Columns, separator: str) -> None:
    """Of a row above `first`, the first that has a place. It may be a header, or a broken row."""
    labels = [row.cell(column) for column in columns.axes]
    stems = [re.sub(r"\d+", "0", each.cell(columns.name or 0)) for each in (row, first)]
    like_a_robot = stems[0] == stems[1] or (row.width <= first.width and count_numbers(labels))
    hint = "If it is a title, begin it with #"
    if like_a_robot or _ENDS_IN_A_PLACE.search(row.text[-100:]):
        raise row.error(f"{row.text[:60]!r} lacks a number, or has another separator. {hint}")
    is_full = separator != " " and all(labels) and not all(map(_STOCK_LABEL.fullmatch, labels))
    if is_full or (row.width == first.width and any(map(hints_at_axes, labels))):
        raise row.error(
            f"{row.text[:60]!r} names no x and y; call the columns of lengths x, y and z. {hint}"
        )


def _cells(rows: list[Row], column: int) -> list[str]:
    return [row.cell(column) for row in rows if row.cell(column)]


def _may_be_ids(cells: list[str]) -> bool:
    values = [number.value for number in map(parse_number, cells) if number]
    counts_up = all(b - a == 1 for a, b in pairwise(values)) and values[0] in (0, 1)
    return counts_up or (all(map(str.isdecimal, cells)) and len(set(values)) == len(values))


def _refuse_numbered_header(data: list[Row], axes: list[int]) -> None:
    """pandas heads columns that have no names with 0, 1 and 2."""
    counts = data[0].cells == tuple(map(str, range(len(axes))))
    if counts and data[1:] and all("." in cell for at in axes for cell in _cells(data[1:], at)):
        raise data[0].error(
            f"{data[0].text!r} could be a robot, or number the columns; put a header with x and y "
            "above it, or in its place"
        )


def _refuse_false_names(data: list[Row], column: int) -> None:
    if {"x", "y"} <= {cell.lower() for cell in _cells(data, column)}:
        raise data[0].error("x and y are rows here; give each robot a row, and each axis a column")
    for row in data:
        if re.fullmatch(r"[^\w#]*\d[\W\d]*", row.cell(column)):
            raise row.error(f"{row.cell(column)[:60]!r} is neither a number nor a name; mend it")
