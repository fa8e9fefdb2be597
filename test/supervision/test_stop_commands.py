"""`formation stop` and `formation estop` say that it is done only when it is."""

import math
import random

import pytest

from formation_ros.cli.stop_outcome import describe
from formation_ros.control.drive import Command
from formation_ros.control.pose import Pose
from formation_ros.supervision.standstill import StandstillCheck
from formation_ros.supervision.stopping import StopOrder, StopOutcome
from support.faults.swarm import PLANNER, TERMINAL
from support.missions import case
from support.rig import Rig, planned

STOP = StopOrder(None, 8.0, "typed")
SET, RELEASE = (StopOrder(None, 8.0, emergency=value) for value in (True, False))
ALL = ["r1", "r2", "r3"]


def test_stop_waits_for_a_swarm_that_is_found_late():
    rig = Rig.running()
    rig.planned = planned(case("triangle_cycle", namespace="red"))
    rig.launch("red", ALL)
    rig.network.cuts = [("red", TERMINAL), (TERMINAL, "red")]
    rig.type_in(STOP)
    rig.wait(4.5, holding=lambda: rig.outcome is None and rig.still())
    rig.network.cuts = []
    rig.until(lambda: rig.outcome)
    assert rig.outcome == StopOutcome([*ALL, "red/r1", "red/r2", "red/r3"])


def test_a_stop_for_another_namespace_leaves_this_swarm_running():
    rig = Rig.running()
    outcome = rig.typed(StopOrder("red", 8.0, "typed"))
    assert rig.driving() == ALL and "without --namespace" in describe(STOP, outcome, None)[1][0]


def test_stop_names_a_killed_controller_and_zeroes_its_base_given_the_mission():
    rig = Rig.running()
    rig.kill(PLANNER)
    rig.kill("r2")
    assert rig.typed(STOP) == StopOutcome(["r1", "r3"], silent=["r2"]) and rig.driving() == ["r2"]
    outcome = rig.typed(StopOrder(None, 8.0, "typed", rig.mission))
    assert outcome == StopOutcome(["r1", "r3"], zeroed=["r2"]) and rig.still()


@pytest.mark.parametrize("controller", [True, False])
def test_stop_does_not_vouch_for_a_base_that_something_else_drives(controller):
    rig = Rig()
    if not controller:
        rig.kill("r2")
    rig.wait(3)
    command = rig.command
    rig.command = lambda source, name, sent: command(
        source, name, Command(0.03) if name == "r2" else sent
    )
    order = StopOrder(None, 8.0, "typed", rig.mission)
    outcome = rig.typed(order)
    assert (
        not outcome.is_complete
        and "MAY STILL BE DRIVING: r2." in describe(order, outcome, None)[1][0]
    )


@pytest.mark.parametrize("until", [0.0, 1.0, math.inf])
def test_stop_does_not_take_a_teleop_that_its_own_zeros_hold_down_for_a_standstill(until):
    rig = Rig.running()
    rig.type_in(StopOrder(None, 8.0, "typed", rig.mission))
    end = rig.now + until
    while rig.terminal:
        if rig.now <= end:
            rig.terminal.standstills["r2"].take_command(rig.now)
        rig.wait(0.5)
    assert rig.outcome.moving == (["r2"] if until == math.inf else [])


def test_a_stop_that_finds_nobody_keeps_looking_until_its_timeout():
    rig = Rig.running()
    rig.network.cuts = [(TERMINAL, None), (None, TERMINAL)]
    rig.type_in(StopOrder(None, 20.0, "typed"))
    rig.wait(15, holding=lambda: rig.outcome is None)
    rig.network.cuts = []
    rig.until(lambda: rig.outcome)
    assert rig.outcome == StopOutcome(ALL) and rig.still()


def test_stop_fails_if_somebody_starts_the_swarm_again_meanwhile():
    rig = Rig.running()
    rig.type_in(STOP)
    rig.wait(1)
    rig.start()
    rig.until(lambda: rig.outcome)
    assert rig.outcome.refusing == ALL


def test_estop_reaches_a_robot_through_the_others_and_names_one_that_does_not_confirm():
    rig = Rig.running()
    rig.network.cuts = [(TERMINAL, "r3"), ("r3", TERMINAL)]
    assert rig.typed(SET) == StopOutcome(["r1", "r2"], silent=["r3"]) and rig.still()
    assert "estop is set" in rig.refusal()
    rig.network.cuts = []
    assert rig.typed(RELEASE) == StopOutcome(ALL) and rig.still()
    rig.start()


def test_a_release_leaves_a_stop_that_is_pressed_after_it_was_typed():
    rig = Rig.running()
    rig.typed(SET)
    rig.type_in(RELEASE)
    rig.wait(2)
    rig.press("r1")
    rig.until(lambda: rig.outcome)
    assert rig.outcome.refusing == [*ALL, "planner"]


def test_stop_gets_through_heavy_loss():
    rig = Rig.running()
    rig.network.loss = 0.5
    assert rig.typed(STOP).is_complete and rig.still()


def is_still(path, noise, seed, rate=20, sources=1):
    generator, check = random.Random(seed), StandstillCheck()
    for step in range(5 * rate):
        for source in range(sources):
            pose = Pose(*(x + generator.gauss(0, noise) for x in path(step / rate, source)))
            check.take(step / rate, pose._replace(yaw=math.remainder(pose.yaw, math.tau)))
    return check.stands_still(5 - 1 / rate, shared=sources > 1)


@pytest.mark.parametrize(
    ("noise", "speed"), [(0, 0.015), (0.002, 0.025), (0.02, 0.025), (0.1, 0.12)]
)
def test_a_standstill_is_judged_to_within_the_poses_noise(noise, speed):
    motions = [
        lambda t, _: (speed * t, 0, 0, 0),
        lambda t, _: (0, 0, -speed * t, 0),
        lambda t, _: (0, 0, 0, 5 * speed * t),
        lambda t, _: (2 * speed * math.cos(1.5 * t), 2 * speed * math.sin(1.5 * t), 0, 0),
    ]
    for seed in range(10):
        assert is_still(lambda *_: (1, 2, 0, math.pi), noise, seed)
        assert not any(is_still(motion, noise, seed) for motion in motions)


def test_a_simulated_robot_on_the_same_topic_neither_hides_nor_fakes_a_motion():
    assert is_still(lambda _, source: (source, 0, 0, 0), 0.002, 0, sources=2)
    assert not is_still(lambda t, source: (source, 0.05 * t * source, 0, 0), 0.002, 0, sources=2)
    assert not is_still(lambda t, _: (0.2 * t, 0, 0, 0), 0.002, 0, sources=2)
