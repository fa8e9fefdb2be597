"""Certified formation control for robot swarms.

The names in `__all__` are the public Python API; every module path is private. Each name loads
on first use, so that a controller on board pays for none of them.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from formation_ros._api import *  # noqa: F403

__version__ = "0.1.0"
__all__ = [  # noqa: F405
    "CompatibleController",
    "FormationError",
    "Framework",
    "MissionError",
    "RefusalError",
    "SampledLoop",
    "admissibility",
    "admissible_orientation",
    "check",
    "excess_defect",
    "flag_certificate",
    "load_mission",
    "persistence",
    "plan",
    "save_mission",
    "solve_sdp",
    "stability",
    "stable_root",
]


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module("formation_ros._api"), name)
