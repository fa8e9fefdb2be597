"""Bytes to rows of cells, in any encoding and with any separator."""

from __future__ import annotations

import csv
import re
import unicodedata
from dataclasses import dataclass, replace

from formation_ros.commissioning.spreadsheet.numbers import count_numbers
from formation_ros.errors import MissionError
from formation_ros.mission.document import encoding_of
from formation_ros.mission.stray_table import WORKBOOK, is_workbook

SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_SAMPLE = 300  # lines that choose the separator
_CONTROL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f]")
_INVISIBLE = re.compile("\x1b\\[[0-9;]*m|[\x00\x1a\ufeff\u200b\u200e\u200f]")
_DECLARATION = re.compile(r'"?sep=([^\w\n"])[^\w\n]*(?=\n)', re.IGNORECASE)
_DECORATION = re.compile(r"```\w*|[-=+|:\s]*[-=]{3}[-=+|:\s]*")
_COMMENT = re.compile(r"(?:#|//|%)+\s*")
_SPREADSHEET_ERROR = re.compile(r"#(?:N/A|NV|[A-Z/0]+[!?]|#{4,})")
_REMARK_AFTER_NUMBER = re.compile(r"(?<=\d)\s{1,80}# .*")


@dataclass(frozen=True)
class Row:
    """A row that is not empty, and the line on which it begins. A comment lacks its # here."""

    line: int
    cells: tuple[str, ...]
    text: str
    is_comment: bool = False

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def width(self) -> int:
        """Up to the last cell that is filled."""
        return max((column + 1 for column, cell in enumerate(self.cells) if cell), default=0)

    @property
    def has_place(self) -> bool:
        return not self.is_comment and count_numbers(self.cells) >= 2

    def error(self, cause: str) -> MissionError:
        return MissionError(cause, line=self.line)


def read_rows(data: bytes) -> tuple[list[Row], str]:
    """The rows, and their separator."""
    text = _decode(data)
    declared = _DECLARATION.match(text)
    lines = text[declared.end() if declared else 0 :].split("\n")
    separator = declared[1] if declared else _likeliest_separator(lines)
    rows = _split(lines, separator)
    for row in rows:
        swallowed = [part for cell in row.cells for part in cell.split("\n")[1:]]
        if any(count_numbers(split_line(part, separator)) >= 2 for part in swallowed):
            raise row.error('a quote (") opens here and takes in the rows below; close it')
    return _aligned(rows) if separator == "\t" else rows, separator


def split_line(line: str, separator: str) -> tuple[str, ...]:
    rows = _split([line], separator)
    return rows[0].cells if rows else ()


def _decode(data: bytes) -> str:
    if is_workbook(data):
        raise MissionError(WORKBOOK)
    encoding = encoding_of(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        # Numbers and separators are the same in every legacy code page; only names can suffer.
        text = data.decode("cp1252" if encoding == "utf-8" else "latin-1", errors="replace")
    if len(_CONTROL.findall(text)) > 4 + len(text) / 50 or text.startswith("%PDF"):
        raise MissionError("is not text; save the sheet as CSV, in UTF-8")
    return unicodedata.normalize("NFC", re.sub("\r\n?", "\n", _INVISIBLE.sub("", text)))


def _likeliest_separator(lines: list[str]) -> str:
    sample = [line for line in lines if line.strip()][:_SAMPLE]
    splits = {each: [row for row in _split(sample, each) if row.has_place] for each in SEPARATORS}
    most = max(map(len, splits.values()))
    # Commas and spaces also occur inside numbers and names, so the others come first.
    for separator in "\t;|":
        if splits[separator] and 2 * len(splits[separator]) >= most:
            return separator

    def merit(separator: str) -> tuple[int, int]:
        rows = splits[separator]
        return len(rows), sum(count_numbers(row.cells) - row.width for row in rows)

    return max(", ", key=merit)


def _split(lines: list[str], separator: str) -> list[Row]:
    lines = [line if '"' in line else _REMARK_AFTER_NUMBER.sub("", line) for line in lines]
    if separator == " ":  # a unit in brackets stays with its label
        spaced = (" ".join(line.split()) for line in lines)
        lines = [re.sub(r" (?=[(\[][^\W\d])", "", line) for line in spaced]
    reader = csv.reader((f"{line}\n" for line in lines), delimiter=separator, skipinitialspace=True)
    rows, start = [], 0
    try:
        for cells in reader:
            text = lines[start].strip()
            if any(map(str.strip, cells)) and not _DECORATION.fullmatch(text[:300]):
                rows.append(Row(start + 1, tuple(cell.strip() for cell in cells), text))
            start = reader.line_num
    except csv.Error as error:
        raise MissionError(f"is not a table: {error}", line=start + 1) from error
    # #3 is a robot's name, unless it is a row of numbers that was put out of use.
    numbered = any(count_numbers(row.cells[:1]) for row in rows)
    return [_marked_if_comment(row, numbered) for row in rows]


def _marked_if_comment(row: Row, numbered: bool) -> Row:
    first = row.cells[0]
    mark = _COMMENT.match(first)
    is_name = not numbered and re.fullmatch(r"#\d+", first) and count_numbers(row.cells) >= 2
    if not mark or is_name or (_SPREADSHEET_ERROR.fullmatch(first) and row.width > 1):
        return row
    return replace(row, cells=(first[mark.end() :], *row.cells[1:]), is_comment=True)


def _aligned(rows: list[Row]) -> list[Row]:
    """People who type a table line its columns up with as many tabs as it takes."""
    full = [row for row in rows if row.has_place]
    counts = {sum(map(bool, row.cells)) for row in full}
    if len(counts) == 1 and len({len(row.cells) for row in full}) > 1:
        return [replace(row, cells=tuple(filter(None, row.cells))) for row in rows]
    return rows
