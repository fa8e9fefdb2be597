"""Numbers as spreadsheets write them, with either decimal mark."""

from __future__ import annotations

import re
from collections.abc import Collection
from dataclasses import dataclass

from formation_ros.commissioning.spreadsheet.units import unit_named

_PLAIN_SIGNS = str.maketrans("\u2212\u2013\u2012\u2011\uff0d\uff0b\uff0e\uff0c", "-----+.,")
_SIGN_AFTER = re.compile(r"\(([\d.,][^()]*)\)|([\d.,].*)-")
_PARTS = re.compile(r"([-+]?)([\d.,](?:[\d.,'\u2019\s]*[\d.])?)([eE][-+]?\d+)?\s*([^\W\d]*)")
_UNGROUPED = re.compile(r"\d+|\d*([.,])\d+|\d+(\.)")
_GROUPED = re.compile(r"[1-9]\d{0,2}([.,'\u2019\s])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d+)?")
_EITHER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")


@dataclass(frozen=True)
class Number:
    """A cell's number. If `doubtful`, its `mark` could also be one between thousands."""

    value: float
    mark: str
    doubtful: bool
    unit: str | None


def parse_number(cell: str) -> Number | None:
    text = cell.translate(_PLAIN_SIGNS)
    if negative := _SIGN_AFTER.fullmatch(text):
        text = "-" + (negative[1] or negative[2])
    if len(text) > 100 or not (parts := _PARTS.fullmatch(text)):
        return None
    sign, digits, exponent, suffix = parts.groups("")
    unit = unit_named(suffix) if suffix else None
    if suffix and not unit:
        return None
    doubtful = not exponent and bool(_EITHER.fullmatch(digits))
    if found := _UNGROUPED.fullmatch(digits):
        mark = found[1] or found[2] or ""
    elif found := _GROUPED.fullmatch(digits):
        mark, digits = found[2] or "", digits.replace(found[1], "")
    else:
        return None
    return Number(float(sign + digits.replace(",", ".") + exponent), mark, doubtful, unit)


def count_numbers(cells: Collection[str]) -> int:
    return sum(parse_number(cell) is not None for cell in cells)


def is_ambiguous(number: Number, sure_marks: Collection[str], separator: str, unit: str) -> bool:
    """Whether 1,250 may be 1250. `sure_marks` are the decimal marks that other cells prove."""
    if not number.doubtful:
        return False
    if sure_marks:
        return set(sure_marks) != {number.mark}
    if unit in ("mm", "cm"):  # thousands of these are likelier than thousandths
        return (number.mark, separator) != (".", ",")
    return number.mark == "," and separator != ";"
