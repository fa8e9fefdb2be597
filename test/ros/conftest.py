import fcntl
import itertools
import os
import tempfile
from contextlib import suppress
from pathlib import Path

import pytest

from support.lab import Lab

# A fresh domain for each test, so that no dying node of the last one is in sight.
_DOMAINS = (20 + number % 80 for number in itertools.count(os.getpid()))


@pytest.fixture
def domain():
    """Locked, so that test runs side by side never share one."""
    for number in itertools.islice(_DOMAINS, 80):
        path = Path(tempfile.gettempdir(), f"formation-domain-{os.getuid()}-{number}")
        with path.open("w") as lock, suppress(BlockingIOError):
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            yield number
            return
    pytest.fail("every DDS domain is taken")


@pytest.fixture
def lab(tmp_path, domain):
    lab = Lab(tmp_path, domain)
    yield lab
    lab.close()
    print(lab.logs())
