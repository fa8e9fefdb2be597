import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import json

import pytest

from formation_ros.cli.main import main
from support.processes import LOOPBACK

os.environ.update(LOOPBACK)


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
