import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import gc
import json

import pytest

from formation_ros.cli.main import main
from formation_ros.control.motion_check import MotionCheck
from formation_ros.control.neighbor_guard import NeighborGuard
from support.processes import LOOPBACK

os.environ.update(LOOPBACK)

_COMPUTING_WORKERS = 2


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Tests on DDS mostly wait, so several run side by side. The rest get one worker a core."""
    computing = [item for item in items if item.path.parent.name != "ros"]
    for number, item in enumerate(computing):
        item.add_marker(pytest.mark.xdist_group(str(number % _COMPUTING_WORKERS)))


def pytest_collection_finish():
    # The simulations make many small objects, and each collection would walk all that is loaded.
    gc.freeze()
    gc.set_threshold(50_000)


def pytest_runtest_setup(item):
    # Tests on DDS hold the nodes to their deadlines, so the others give way.
    if item.get_closest_marker("xdist_group") and "PYTEST_XDIST_WORKER" in os.environ:
        os.nice(19)


@pytest.fixture
def formation(capsys):
    """Runs the command here. Gives (status, output, errors), the output parsed for --json."""

    def run(*arguments):
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as usage:
            status = usage.code
        output, errors = capsys.readouterr()
        return status, json.loads(output) if "--json" in arguments and output else output, errors

    return run


@pytest.fixture
def planner_alone(monkeypatch):
    """The controllers' own checks would often be first."""
    monkeypatch.setattr(MotionCheck, "fault", lambda *_: None)
    monkeypatch.setattr(NeighborGuard, "is_closing_in", lambda *_: False)
