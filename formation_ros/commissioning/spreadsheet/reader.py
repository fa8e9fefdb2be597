"""A CSV file to names and places, or to an error that names the line, the value and the fix."""

from __future__ import annotations

import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from formation_ros.commissioning.spreadsheet.layout import Layout, find_layout
from formation_ros.commissioning.spreadsheet.lengths import read_places
from formation_ros.commissioning.spreadsheet.names import robot_names
from formation_ros.commissioning.spreadsheet.rows import SEPARATORS, read_rows
from formation_ros.errors import MissionError
from formation_ros.mission.document import read_bytes
from formation_ros.mission.reader import MAX_ROBOTS
from formation_ros.phrases import listed


@dataclass(frozen=True)
class Table:
    """`places` are in metres. `reading` are sentences on how the file was understood."""

    names: list[str]
    places: list[tuple[float, ...]]
    reading: list[str]


def load_table(path: str | os.PathLike[str]) -> Table:
    """Raises `MissionError`."""
    try:
        return parse_table(read_bytes(Path(path).expanduser()))
    except MissionError as error:
        error.file = os.fspath(path)
        raise


def parse_table(data: bytes) -> Table:
    rows, separator = read_rows(data)
    layout = find_layout(rows, separator)
    places, units = read_places(layout, separator)
    if not 2 <= len(places) <= MAX_ROBOTS:
        raise MissionError(f"needs from 2 to {MAX_ROBOTS:,} robots, found {len(places)}")
    names = robot_names(layout.robots, layout.columns.name)
    firsts: dict[tuple[float, ...], int] = {}
    for index, place in enumerate(places):
        if (first := firsts.setdefault(place, index)) != index:
            raise layout.robots[index].error(
                f"{names[index]} is in the same place as {names[first]} on line "
                f"{layout.robots[first].line}, {list(place)}; move or remove one"
            )
    lines = f"lines {layout.robots[0].line} to {layout.robots[-1].line}"
    count = f"{len(names)} robots on {lines}, separated by {SEPARATORS.get(separator, separator)}."
    return Table(names, places, [count, *_columns(layout, units), *_changes(layout, names)])


def _columns(layout: Layout, units: list[str]) -> Iterator[str]:
    header, columns = layout.header, layout.columns

    def called(column: int) -> str:
        label = header.cell(column) if header else ""
        return f"column {column + 1}" + f" ({label[:40]!r})" * bool(label)

    roles = dict(zip(columns.axes, "xyz", strict=False))
    if columns.name is not None:
        roles[columns.name] = "the name"
    yield f"{listed(f'{role} is {called(column)}' for column, role in roles.items())}."
    if not header and len(columns.axes) == 3:
        yield "With no header, the third number is a height. If it is a heading, head it `yaw`."
    if not units:
        yield "The unit is m, since none is given."
    else:
        yield f"The unit is {listed(units if len(set(units)) > 1 else units[:1])}."
    filled = {at for row in layout.robots for at, cell in enumerate(row.cells) if cell}
    if unused := sorted(filled - set(roles)):
        yield f"Not used: {listed(map(called, unused))}."


def _changes(layout: Layout, names: list[str]) -> Iterator[str]:
    if layout.skipped:
        lines = (f"line {row.line} ({row.text[:40]!r})" for row in layout.skipped)
        yield f"Not taken for robots: {listed(lines)}."
    if (column := layout.columns.name) is None:
        yield f"No column has names, so the robots are {names[0]} to {names[-1]}."
        return
    renamed = [
        f"{repr(row.cell(column)[:40]) if row.cell(column) else f'line {row.line}'} is {name}"
        for row, name in zip(layout.robots, names, strict=True)
        if row.cell(column) != name
    ]
    if renamed:
        yield f"Renamed, so that ROS can take them: {listed(renamed)}."
