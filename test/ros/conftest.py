import itertools
import os

import pytest

from support.lab import Lab

# A fresh domain for each test, so that no dying node of the last one is in sight.
_DOMAINS = (20 + number % 80 for number in itertools.count(os.getpid()))


@pytest.fixture
def lab(tmp_path):
    lab = Lab(tmp_path, next(_DOMAINS))
    yield lab
    lab.close()
    print(lab.logs())
