"""The keys that say who senses whom."""

from __future__ import annotations

from collections.abc import Collection, Iterable

from formation_ros.mission.fields import Field, suggestion
from formation_ros.mission.model import Side


def read_graph(
    name: str, entries: dict[str, Field], names: Collection[str]
) -> tuple[dict[str, float], tuple[Side, ...]]:
    """One robot's `senses` and `sides`."""
    senses = _senses(name, entries["senses"], names) if "senses" in entries else {}
    return senses, _sides(name, entries["sides"], senses) if "sides" in entries else ()


def writes_graph(robots: Iterable[Field]) -> bool:
    return bool(_values(robots, "senses"))


def writes_weights(robots: Collection[Field]) -> bool:
    """For entries that were read without an error."""
    sides = [side for each in _values(robots, "sides") if isinstance(each, list) for side in each]
    has_map = any(each and isinstance(each, dict) for each in _values(robots, "senses"))
    return has_map or any(len(side.value) == 3 for side in sides)


def _values(robots: Iterable[Field], key: str) -> list[object]:
    entries = (robot.item.value for robot in robots)
    return [each[key].value for each in entries if isinstance(each, dict) and key in each]


def _senses(name: str, field: Field, names: Collection[str]) -> dict[str, float]:
    value = field.item.value
    if isinstance(value, dict):
        heads = [(head, at, at.number(-1e15, 1e15)) for head, at in field.entries().items()]
    elif isinstance(value, list):
        heads = [(at.text(), at, 1.0) for at in field.elements("a list of robots")]
    elif field.is_null and value not in names:
        heads = []
    else:
        heads = [(field.text(), field, 1.0)]
    senses: dict[str, float] = {}
    for head, at, weight in heads:
        _known(head, at, names)
        if head == name:
            raise at.error(f"{name} cannot sense itself")
        if head in senses:
            raise at.error(f"{head} is listed twice")
        senses[head] = weight
    return senses


def _sides(name: str, field: Field, senses: Collection[str]) -> tuple[Side, ...]:
    wanted = "two robots and a weight, as in `sides: [[r1, r2, 0.4]]`"
    sides: dict[frozenset[str], Side] = {}
    for side in () if field.is_null else field.elements(f"a list of {wanted}"):
        parts = side.elements(wanted)
        if len(parts) not in (2, 3):
            raise side.error(f"expected {wanted}, with no decimal comma")
        first, second = (part.text("a robot") for part in parts[:2])
        if unsensed := [head for head in (first, second) if head not in senses]:
            raise side.error(f"{name} does not sense {unsensed[0][:60]!r}; add it to its `senses`")
        if first == second:
            raise side.error(f"a side needs two different robots, found {first} twice")
        if (pair := frozenset((first, second))) in sides:
            raise side.error(f"the side of {first} and {second} is listed twice")
        sides[pair] = Side(first, second, parts[2].number(-1e15, 1e15) if parts[2:] else 1.0)
    return tuple(sides.values())


def _known(name: str, field: Field, names: Collection[str]) -> str:
    if name not in names:
        several = "," in name or " " in name
        hint = "write several as [r1, r2]" if several else suggestion(name, names, "robots")
        raise field.error(f"unknown robot {name[:60]!r}; {hint}")
    return name


def read_links(field: Field, names: Collection[str]) -> tuple[tuple[str, str], ...] | None:
    if field.is_null:
        return None
    links: dict[frozenset[str], tuple[str, str]] = {}
    for link in field.elements("a list of pairs, as in [[r1, r2]]"):
        ends = [_known(end.text(), end, names) for end in link.elements("a pair, as in [r1, r2]")]
        if len(ends) != 2 or ends[0] == ends[1]:
            raise link.error(f"a link joins two different robots, found [{', '.join(ends)}]")
        if frozenset(ends) in links:
            raise link.error(f"the link of {ends[0]} and {ends[1]} is listed twice")
        links[frozenset(ends)] = (ends[0], ends[1])
    return tuple(links.values())
