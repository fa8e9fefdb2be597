"""Changing a few values of a mission file, and no other byte of it."""

from __future__ import annotations

import json
import os
import re
from dataclasses import dataclass, field

import yaml

from formation_ros.errors import FormationError, MissionError
from formation_ros.mission.document import Item, encoding_of, parse_document
from formation_ros.mission.model import Mission
from formation_ros.mission.writer import map_as_seen_from

#: By the path of each key, its new value.
Edits = dict[tuple[str, ...], object]
#: What the parser would stumble over, or count differently. Each is one character.
_AWKWARD = re.compile("[\ufeff\xa0\x1a\udc80-\udcff]")


@dataclass
class _Span:
    """Where a value stands in the text; for a mapping, also its keys and their values."""

    start: int
    end: int
    column: int = 0
    in_braces: bool = False
    entries: dict[str, tuple[_Span, _Span]] | None = None
    parts: list[_Span] = field(default_factory=list)


def edited(data: bytes, edits: Edits) -> bytes:
    """Comments, layout, line endings and encoding stay. Raises `FormationError` if they cannot."""
    encoding = encoding_of(data)
    before = text = data.decode(encoding, errors="surrogateescape")
    try:
        for path, value in edits.items():
            text = _with_value(text, path, value)
        expected, found = (_plain(parse_document(_readable(each))) for each in (before, text))
        for path, value in edits.items():
            expected = _replaced(expected, path, _plain(parse_document(as_yaml(value))))
        if found == expected:
            return text.encode(encoding, errors="surrogateescape")
    except (yaml.YAMLError, MissionError):
        pass
    raise FormationError("these keys cannot be changed alone, since anchors share them with others")


def for_a_copy(mission: Mission, source: str, target: str) -> Edits:
    """What the file at `source` needs, to mean the same at `target`."""
    folders = {os.path.dirname(os.path.realpath(os.path.expanduser(x))) for x in (source, target)}
    if not mission.map or len(folders) == 1:
        return {}
    return {("map",): json.dumps(map_as_seen_from(mission.map, target), ensure_ascii=False)}


def _readable(text: str) -> str:
    """As long as `text`, so that places in it hold for both."""
    return _AWKWARD.sub(" ", re.sub("^\ufeff", "\n", text))


def as_yaml(value: object) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {as_yaml(each)}" for key, each in value.items()) + "}"
    return value if isinstance(value, str) else json.dumps(value)


def _with_value(text: str, path: tuple[str, ...], value: object) -> str:
    span, rest = _spans(_readable(text)), list(path)
    while rest and span.entries and rest[0] in span.entries:
        span = span.entries[rest.pop(0)][1]
    has_room = bool(rest) and span.entries is not None
    for key in reversed(rest[has_room:]):
        value = {key: value}
    if not has_room:
        gap = " " * (span.start == span.end)
        return text[: span.start] + gap + as_yaml(value) + text[span.end :]
    entry, entries = f"{rest[0]}: {as_yaml(value)}", list((span.entries or {}).values())
    if span.in_braces:
        at = entries[-1][1].end if entries else span.end - 1
        return text[:at] + ", " * bool(entries) + entry + text[at:]
    ending = re.search("\r\n|\r|\n", text)
    line_end = re.compile("[\r\n\x1a]|$").search(text, span.end)
    at, newline = line_end.start() if line_end else len(text), ending[0] if ending else "\n"
    return text[:at] + newline + " " * entries[0][0].column + entry + text[at:]


def _spans(text: str) -> _Span:
    opened = [_Span(0, 0)]
    for event in yaml.parse(text, yaml.SafeLoader):
        span = _Span(event.start_mark.index, event.end_mark.index, event.start_mark.column)
        if isinstance(event, yaml.CollectionStartEvent):
            span.in_braces = bool(event.flow_style)
            opened.append(span)
        elif isinstance(event, yaml.CollectionEndEvent):
            whole = opened.pop()
            whole.end = span.end if whole.in_braces else whole.parts[-1].end
            if isinstance(event, yaml.MappingEndEvent):
                pairs = zip(whole.parts[::2], whole.parts[1::2], strict=True)
                whole.entries = {text[k.start : k.end].strip("'\""): (k, v) for k, v in pairs}
            opened[-1].parts.append(whole)
        elif isinstance(event, yaml.NodeEvent):
            opened[-1].parts.append(span)
    return next(each for each in opened[0].parts if each.entries)


def _plain(item: Item) -> object:
    if isinstance(item.value, dict):
        return {key: _plain(each) for key, each in item.value.items()}
    return [_plain(each) for each in item.value] if isinstance(item.value, list) else item.value


def _replaced(tree: object, path: tuple[str, ...], value: object) -> object:
    if not path:
        return value
    entries = tree if isinstance(tree, dict) else {}
    return {**entries, path[0]: _replaced(entries.get(path[0]), path[1:], value)}
