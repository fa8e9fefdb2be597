"""The robots' cells to places in metres."""

from __future__ import annotations

from formation_ros.commissioning.spreadsheet.layout import Layout
from formation_ros.commissioning.spreadsheet.numbers import Number, is_ambiguous, parse_number
from formation_ros.commissioning.spreadsheet.rows import Row
from formation_ros.commissioning.spreadsheet.units import METRES, unit_named, units_declared
from formation_ros.mission.fields import LARGEST
from formation_ros.phrases import listed

_DECIMALS = 6  # a mission tells places apart to the micrometre


def read_places(layout: Layout, separator: str) -> tuple[list[tuple[float, ...]], list[str]]:
    """The places, and each axis' unit as it was stated: none, if the table states none."""
    axes = dict(zip("xyz", layout.columns.axes, strict=False))
    numbers = [[_number(row, axis, at) for axis, at in axes.items()] for row in layout.robots]
    stated = _units(layout, numbers)
    marks = {each.mark for row in numbers for each in row if each.mark and not each.doubtful}
    places = []
    for row, found in zip(layout.robots, numbers, strict=True):
        place = []
        for (axis, at), number, unit in zip(axes.items(), found, stated or "mmm", strict=False):
            if is_ambiguous(number, marks, separator, unit):
                raise row.error(
                    f"{axis} is {row.cell(at)!r}, which could be {number.value:g} or "
                    f"{number.value * 1000:.0f}; write {number.value:.4f} or the whole number"
                )
            if abs(metres := number.value * METRES[unit]) > LARGEST:
                raise row.error(f"{axis} is {row.cell(at)!r}, more than the limit of {LARGEST:g} m")
            place.append(round(metres, _DECIMALS))
        places.append(tuple(place))
    return places, stated


def _number(row: Row, axis: str, column: int) -> Number:
    cell = row.cell(column)
    if number := parse_number(cell):
        return number
    fault = f"is {cell[:60]!r}, not a number" if cell else f"is missing in {row.text[:60]!r}"
    raise row.error(f"{axis} {fault}; write one, or begin the row with # if it is no robot")


def _units(layout: Layout, numbers: list[list[Number]]) -> list[str]:
    """An axis that states no unit has that of the others, or else that of the title."""
    in_rows = _column_of_units(layout)
    units: list[str | None] = []
    for axis, column in enumerate(layout.columns.axes):
        unit = layout.columns.units.get(column)
        for row, found in zip(layout.robots, numbers, strict=True):
            own = found[axis].unit or in_rows.get(row.line)
            if own and own != (unit := unit or own):
                raise row.error(f"{'xyz'[axis]} is in {own} here, and in {unit} above; use one")
        units.append(unit)
    titles = [row for row in layout.skipped if units_declared(row.text)]
    stated = set(filter(None, units)) or {u for row in titles for u in units_declared(row.text)}
    if len(stated) > 1 and not all(units):
        raise (layout.header or layout.robots[0]).error(
            f"the table speaks of {listed(sorted(stated))}; give each axis its unit in a header, "
            "as in `x (mm)`"
        )
    return [unit or min(stated) for unit in units] if stated else []


def _column_of_units(layout: Layout) -> dict[int, str]:
    """The unit of each line, if a column holds nothing else."""
    for column in range(len(layout.robots[0].cells)):
        units = {row.line: unit for row in layout.robots if (unit := unit_named(row.cell(column)))}
        if len(units) == len(layout.robots) and column != layout.columns.name:
            return units
    return {}
