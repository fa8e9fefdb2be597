"""Which rows of a table are its header, its robots, and the rest."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

from formation_ros.commissioning.spreadsheet.header import Columns, is_header, labelled_columns
from formation_ros.commissioning.spreadsheet.numbers import count_numbers
from formation_ros.commissioning.spreadsheet.rows import Row, split_line
from formation_ros.commissioning.spreadsheet.units import METRES, unit_named
from formation_ros.commissioning.spreadsheet.unlabelled import guessed_columns, refuse_false_title
from formation_ros.errors import MissionError
from formation_ros.phrases import listed

_SUMMARY = re.compile(
    r"((grand )?totals?|sum|summe|gesamt|mean|average|median|minimum|maximum|centroid):?",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Layout:
    """Every row is the `header`, a row of units, one of `robots`, or `skipped`."""

    header: Row | None
    columns: Columns
    robots: list[Row]
    skipped: list[Row]


def find_layout(rows: list[Row], separator: str) -> Layout:
    if not rows:
        raise MissionError("is empty")
    header = _header(rows, separator)
    rest = [row for row in rows if not row.is_comment]
    body = [row for row in rest if not header or row.line > header.line]
    while body and _is_footer(body[-1], body[-2:-1]):
        body.pop()
    data = [row for row in body if row.has_place]
    if not data:
        raise MissionError("has no row with two numbers; give each robot a row with its x and y")
    if header:
        columns = labelled_columns(header, data)
        for row in rest:
            if row.line < header.line and count_numbers([*map(row.cell, columns.axes)]) >= 2:
                raise row.error(
                    f"{row.text[:60]!r} is above the header on line {header.line}; move it "
                    "below, or begin it with # if it is no robot"
                )
        robots = body[1:] if _takes_units(body[0], columns) else body
        _refuse_overflow(robots, header, columns)
    else:
        columns = guessed_columns(data, separator)
        robots = body = body[body.index(data[0]) :]
        for row in rest[: rest.index(data[0])]:
            refuse_false_title(row, data[0], columns, separator)
    used = {row.line for row in [*body, header] if row}
    return Layout(header, columns, robots, [row for row in rows if row.line not in used])


def _header(rows: list[Row], separator: str) -> Row | None:
    """The last before the robots, since a title may also speak of x and y."""
    plain = next((row for row in rows if not row.is_comment and is_header(row)), None)
    if plain:
        first = next((row for row in rows if row.has_place and row.line > plain.line), None)
        above = [row for row in rows if not first or row.line < first.line]
        return [row for row in above if not row.is_comment and is_header(row)][-1]
    if not (first := next((row for row in rows if row.has_place), None)):
        return None
    # NumPy writes its header as a comment, and a column of numbers may be called #.
    for row in reversed(rows[: rows.index(first)]):
        for cells in (row.cells, split_line(row.text.lstrip("#%/ "), " ")):
            candidate = replace(row, cells=cells)
            if candidate.width == first.width and is_header(candidate):
                return candidate
    return None


def _is_footer(row: Row, before: list[Row]) -> bool:
    first = next(filter(None, row.cells))
    is_apart = any(row.line > each.line + 1 for each in before)
    is_sentence = len(row.text.split()) >= 4 and not row.cell(1)
    is_note = not count_numbers(row.cells) and count_numbers(re.split(r"[,;|\s]", row.text)) < 2
    return bool(_SUMMARY.fullmatch(first)) or (is_note and (is_apart or is_sentence))


def _takes_units(row: Row, columns: Columns) -> bool:
    """Whether this is a row of units, which then count for the `columns`."""
    given = {at: unit_named(row.cell(at)) for at in columns.axes if row.cell(at).strip("-[]()")}
    if not given:
        return not any(map(str.isalnum, row.text))
    if count_numbers(row.cells) or not any(given.values()):
        return False
    for column, unit in given.items():
        if not unit:
            cause = f"{row.cell(column)[:60]!r} is an unknown unit; the units are {listed(METRES)}"
            raise row.error(cause)
        if columns.units.setdefault(column, unit) != unit:
            raise row.error(f"says {unit}, and the header says {columns.units[column]}; keep one")
    return True


def _refuse_overflow(robots: list[Row], header: Row, columns: Columns) -> None:
    """A decimal comma between commas shifts every cell after it. Words may spill over."""
    after, shortest = max(columns.axes) + 1, min(len(row.cells) for row in robots)
    for row in robots:
        is_long = row.width > header.width or len(row.cells) > max(len(header.cells), shortest)
        if is_long and count_numbers([row.cell(after)]):
            raise row.error(
                f"{row.text[:60]!r} has more cells than the header on line {header.line}; name "
                "every column, and put a decimal comma or a name with a separator in quotes"
            )
