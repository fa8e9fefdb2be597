"""Each kind of protection, and how to switch it off. The trials must notice every one."""

from contextlib import ExitStack
from unittest.mock import patch

from formation_ros.control.messages import StopNews
from formation_ros.control.motion_check import MotionCheck
from formation_ros.control.neighbor_guard import NeighborGuard
from formation_ros.control.pilot import Pilot
from formation_ros.control.stops import StopLedger
from formation_ros.guidance.geometry import SwarmGeometry
from formation_ros.guidance.guards import ContactGuard
from formation_ros.supervision import preflight
from formation_ros.supervision.conditions import RunConditions
from formation_ros.supervision.live_plan import LivePlan
from formation_ros.supervision.pair_check import PairCheck
from formation_ros.supervision.run import SupervisedRun
from formation_ros.supervision.starting import StartAttempt
from formation_ros.supervision.supervisor import Supervisor
from formation_ros.supervision.watchdog import BaseWatchdog
from support.faults.missions import MISSIONS, SIGHTED
from support.faults.trial import violation_of

_news, _release = StopLedger.news, StopLedger._release
_later_stop, _is_pushed = StartAttempt.later_stop, LivePlan.is_pushed


def _nothing(*_, **__):
    return None


def _none(*_, **__):
    return []


def _only_releases(ledger, wall):
    return StopNews((), _news(ledger, wall).released)


def _release_all(ledger, name, count):
    _release(ledger, name, count)
    for stop in list(ledger.in_force.values()):
        _release(ledger, stop.id, stop.count)


def _only_for_users(attempt):
    return None if attempt.may_undo else _later_stop(attempt)


def _only_in_main(plan, report):
    return plan.shape != "main" or _is_pushed(plan, report)


#: The rule that each must break, and what is replaced by what.
SABOTAGES = {
    "stops are passed on": ("stop", StopLedger, "news", _only_releases),
    "a release clears only what it names": ("stop", StopLedger, "_release", _release_all),
    "a stop cancels a start": ("stop", StartAttempt, "later_stop", _nothing),
    "a controller needs its poses": ("blind", Pilot, "judge", _nothing),
    "the planner zeroes bases": ("orphan", BaseWatchdog, "due", _none),
    "the planner misses a controller": ("orphan", RunConditions, "check_controllers", _nothing),
    "the planner misses a pose": ("unwatched", RunConditions, "check_poses", _nothing),
    "the planner certifies live tuning": (
        "uncertified",
        RunConditions,
        "check_certificate",
        _nothing,
    ),
    "the contact guards": (
        "contact",
        *(ContactGuard, "check", _nothing),
        *(NeighborGuard, "is_closing_in", _nothing),
    ),
    "a robot moves as commanded": ("runaway", MotionCheck, "fault", _nothing),
    "a start looks at the set-up": ("setup", preflight, "setup_faults", _none),
    "a new planner takes over a run": ("start", Supervisor, "_adopt", _nothing),
    "a new controller gets its parameters": ("start", LivePlan, "push", _none),
    "running is said only of all": ("running", SupervisedRun, "state", "running"),
    "a change undoes only its own stop": ("stop", StartAttempt, "later_stop", _only_for_users),
    "a new plan waits for its parameters": ("mix", LivePlan, "is_pushed", _only_in_main),
    "a controller needs its sightings": ("blind", Pilot, "judge", _nothing),
    "pairs move as commanded": ("runaway", PairCheck, "fault", _nothing),
    "reached is measured": ("reached", SwarmGeometry, "error", lambda *_: 0.0),
}


#: For those that the first seeds do not put to the test, where the ones that do begin.
FAMILIES = {
    "a change undoes only its own stop": MISSIONS,
    "a new plan waits for its parameters": MISSIONS,
    "a controller needs its sightings": SIGHTED,
    "pairs move as commanded": SIGHTED,
}


def first_violation(protection, seeds):
    """The first seed that breaks this protection's rule without it; None if none does."""
    rule, *replacements = SABOTAGES[protection]
    with ExitStack() as patches:
        for first in range(0, len(replacements), 3):
            patches.enter_context(patch.object(*replacements[first : first + 3]))
        return next((seed for seed in seeds if (violation_of(seed) or [None])[0] == rule), None)
