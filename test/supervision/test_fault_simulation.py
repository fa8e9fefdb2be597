"""Seeded schedules of faults. `make bench ARGS=faults` runs many more."""

import os
import subprocess
import sys

import pytest

from support.faults.missions import DRAWN_SHAPES, MISSIONS, SIGHTED
from support.faults.sabotage import SABOTAGES, first_violation
from support.faults.trial import Trial, violation_of
from support.missions import ROOT

#: Where each search begins, to save time. `make bench ARGS=faults` prints the first that fail.
FIRST_SEEDS = {
    "stops are passed on": 4,
    "a release clears only what it names": 827,
    "a stop cancels a start": 26,
    "a controller needs its poses": 1,
    "the planner zeroes bases": 20,
    "the planner misses a controller": 82,
    "the planner misses a pose": 60,
    "the planner certifies live tuning": 10,
    "the contact guards": 440,
    "a start looks at the set-up": 290,
    "a new planner takes over a run": 27,
    "a change undoes only its own stop": MISSIONS + 54,
    "a new plan waits for its parameters": MISSIONS,
    "a controller needs its sightings": SIGHTED + 11,
    "pairs move as commanded": SIGHTED + 267,
}
HARD_SEEDS = {
    473: "poses turn Y-up while the robots are being armed",
    1627: "a base turns inverted in the middle of a stretch",
    1676: "the same, in 1 cm of noise",
    9984: "a robot's pose goes stale within a period of its start",
    11791: "a start from 4 mm apart, in 1 cm of noise",
    18118: "the first noisy poses happen to look in shape",
    MISSIONS + 88: "a start and a drop both look whether robots stand",
}


@pytest.mark.parametrize("first", [*range(0, 300, 50), DRAWN_SHAPES, SIGHTED])
def test_no_schedule_of_faults_breaks_a_rule(first):
    assert [found for seed in range(first, first + 50) if (found := violation_of(seed))] == []


def test_no_schedule_of_commands_and_faults_breaks_a_rule():
    assert list(filter(None, map(violation_of, range(MISSIONS, MISSIONS + 25)))) == []


@pytest.mark.parametrize("seed", HARD_SEEDS)
def test_a_schedule_that_the_first_300_do_not_cover_breaks_no_rule(seed):
    assert violation_of(seed) is None


@pytest.mark.parametrize("protection", SABOTAGES)
def test_without_any_one_protection_a_rule_is_broken(protection):
    first = FIRST_SEEDS.get(protection, 0)
    found = first_violation(protection, range(first, first + 500))
    assert found is not None and violation_of(found) is None


def test_a_seed_replays_exactly_in_another_process():
    trial = Trial(7)
    trial.play()
    replay = subprocess.run(
        [sys.executable, "-m", "support.faults", "7"],
        env={**os.environ, "PYTHONPATH": f"{ROOT}:{ROOT / 'test'}:{os.getenv('PYTHONPATH', '')}"},
        capture_output=True,
        text=True,
        check=True,
    )
    assert replay.stdout == trial.story() + "\n" and len(trial.log) > 8
