import fcntl
import gc
import itertools
import os
import tempfile
from contextlib import suppress
from pathlib import Path

import pytest

from support.lab import Lab

# A fresh domain for each test, so that no dying node of the last one is in sight.
_DOMAINS = (20 + number % 80 for number in itertools.count(os.getpid()))


def _lock_file(name):
    return Path(tempfile.gettempdir(), f"formation-{os.getuid()}-{name}").open("w")


@pytest.fixture(autouse=True)
def share_of_the_cores(request):
    """A test marked `alone` waits for the other tests on DDS, and they for it."""
    is_alone = request.node.get_closest_marker("alone")
    with _lock_file("cores") as cores:
        with _lock_file("queue") as queue:  # or newcomers would overtake it for ever
            fcntl.flock(queue, fcntl.LOCK_EX)
            fcntl.flock(cores, fcntl.LOCK_EX if is_alone else fcntl.LOCK_SH)
        yield


@pytest.fixture(autouse=True)
def no_garbage_collection():
    """The robots live in this process, and a collection can freeze them for several periods."""
    gc.disable()
    yield
    gc.enable()


@pytest.fixture
def domain():
    """Locked, so that test runs side by side never share one."""
    for number in itertools.islice(_DOMAINS, 80):
        with _lock_file(f"domain-{number}") as lock, suppress(BlockingIOError):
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
