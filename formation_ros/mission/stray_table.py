"""A spreadsheet that was given where YAML is expected."""

import re
import shlex
from pathlib import Path

from formation_ros.errors import MissionError

WORKBOOK = "is a workbook or an archive, such as .xlsx, .xls or .ods; save the sheet as CSV"
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_ROBOTS_KEY = re.compile(r"""\brobots["']?\s*:\s*(?:[{#&]|$)""", re.MULTILINE)
_YAML = re.compile(r"""\s*(?:- |[{\[]|["']?\w+["']?\s*:)""")
_NUMBER = re.compile(r"[-+\u2212\u2013(]?\.?\d[-+.\deE]*\)?(?:[mc]?m)?")
_ENOUGH = 100_000  # characters


def is_workbook(data: bytes) -> bool:
    return data.startswith(_WORKBOOK_MARKS)


def refuse_table(path: Path, data: bytes, text: str) -> None:
    """For a file that is known to be no mission. Raises `MissionError` if it is a table."""
    if is_workbook(data):
        raise MissionError(f"{WORKBOOK}, and make a mission of it with `formation new --csv`")
    lines = [line for line in text[:_ENOUGH].splitlines() if re.match(r"[^#\w]*\w", line)]
    is_full_of_rows = sum(map(_is_row, lines)) > len(lines) / 5  # prose has the odd one too
    if is_full_of_rows and not _ROBOTS_KEY.search("\n".join(lines)):
        command = f"formation new --csv {shlex.quote(str(path))} -o mission.yaml"
        raise MissionError(f"is a table, not YAML. To make a mission of it: {command}")


def _is_row(line: str) -> bool:
    numbers = [cell for cell in re.split(r'[,;|"\s]+', line) if _NUMBER.fullmatch(cell)]
    return len(numbers) >= 2 and not _YAML.match(line)
