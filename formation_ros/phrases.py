"""Wording that messages share."""

from collections.abc import Iterable, Mapping, Sequence

CALIBRATION_RUNS = "`formation calibrate` is moving these robots."
NEEDS_A_FRAME = "needs a shared frame, and with a relative `pose_type` the robots have none"


def listed(names: Iterable[str], most: int = 12) -> str:
    """Join names as 'a, b and c', counting those past `most`."""
    items = list(names)
    if len(items) > most:
        items = [*items[:most], f"{len(items) - most} more"]
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def without(dropped: Sequence[str]) -> str:
    """To go on a sentence about a swarm."""
    return f" without {listed(dropped)}" if dropped else ""


def by_cause(causes: Mapping[str, str]) -> list[str]:
    """One line per cause, led by every robot that has it."""
    robots: dict[str, list[str]] = {}
    for name, cause in causes.items():
        robots.setdefault(cause, []).append(name)
    return [f"{listed(names, len(names))}: {cause}" for cause, names in robots.items()]


def two_planners(namespace: str) -> str:
    swarm = f"the swarm {namespace!r}" if namespace else "the swarm with no namespace"
    return f"Two planners run for {swarm}. End one, or give each mission its own `namespace`."
