"""Reaching a simulation and the real robots at once.

The middleware reads its settings once for each process, so the other world takes a second one.
"""

from __future__ import annotations

import os
from collections.abc import Callable
from concurrent.futures import Future, ProcessPoolExecutor
from multiprocessing import get_context
from typing import Any, TypeVar

from formation_ros.nodes.launch.layout import LAUNCHER_VARIABLE
from formation_ros.nodes.transport import beacon, loopback

T = TypeVar("T")

ONLY_THE_SIMULATION = "A simulation runs on this machine, so this command reaches only that."
_AS_GIVEN = dict(os.environ)


def enter_simulation_if_any(quietly: bool = False) -> bool:
    """Call before ROS starts in this process."""
    if runs := beacon.simulation_runs():
        loopback.confine()
        if not quietly:
            print(ONLY_THE_SIMULATION, flush=True)
    return runs


def in_other_world(function: Callable[..., T], *arguments: Any) -> Future[T]:
    """Call `function` in the simulation if this process is outside it, and outside if within."""
    environment = _AS_GIVEN if loopback.is_confined() else {**_AS_GIVEN, **loopback.confinement()}
    environment = {**environment, LAUNCHER_VARIABLE: str(os.getpid())}
    pool = ProcessPoolExecutor(1, get_context("spawn"), _replace_environment, (environment,))
    future = pool.submit(function, *arguments)
    pool.shutdown(wait=False)
    return future


def _replace_environment(environment: dict[str, str]) -> None:
    os.environ.clear()
    os.environ.update(environment)
