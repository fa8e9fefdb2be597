"""A stop that any node heard is everyone's, and nothing undoes it that did not know of it."""

import random

import pytest

from formation_ros.control.messages import EmergencyButton, Stop, StopNews
from formation_ros.control.stops import StopLedger
from support.faults.swarm import PLANNER
from support.rig import PERIOD, Rig

ONE_STOP = StopNews((Stop("terminal", 1, None, False, "somebody said so"),), {})


@pytest.mark.parametrize("hearer", ["r2", PLANNER, "r2, with no planner"])
def test_an_emergency_stop_that_one_node_hears_stops_all_at_once(hearer):
    rig = Rig.running()
    if "no planner" in hearer:
        rig.kill(PLANNER)
    rig.press(hearer.partition(",")[0])
    assert rig.still()
    assert {rig.says(name) for name in rig.mission.names} == {"stopped: /formation/estop was set"}


def test_a_robot_that_was_cut_off_stops_when_it_is_back_even_after_the_release():
    rig = Rig.running()
    rig.kill(PLANNER)
    rig.isolate("r3")
    rig.press("r1")
    rig.wait(1)
    rig.press("r2", False)
    rig.wait(5)
    assert rig.driving() == ["r3"]
    rig.network.cuts.clear()
    rig.until(rig.still, 0.6)


def test_nodes_that_restart_one_after_another_keep_the_emergency_stop():
    rig = Rig.running()
    rig.press("r1")
    for address in rig.layout:
        rig.launch(address)
        rig.wait(0.6)
    assert "r1, r2 and r3: /formation/estop is set" in rig.refusal()
    rig.press("r3", False)
    rig.wait(1, holding=rig.still)
    rig.start()


def test_a_release_does_not_clear_a_stop_that_was_unknown_where_it_was_heard():
    rig = Rig.running()
    rig.press("r1")
    rig.isolate("r3")
    rig.press("r3")
    rig.press("r1", False)
    rig.network.cuts.clear()
    rig.wait(1)
    assert "/formation/estop is set" in rig.refusal()
    rig.press("r1", False)
    rig.start()


@pytest.mark.parametrize("hearer", ["r2", PLANNER])
def test_a_stop_at_any_moment_of_a_start_cancels_it(hearer):
    for periods in range(12):
        rig = Rig()
        rig.work_time = 0.1
        rig.wait(2)
        rig.call("start")
        rig.wait(periods * PERIOD)
        rig.tell(hearer, ONE_STOP)
        rig.wait(1.5, holding=rig.still)
    assert rig.answers[0].success  # so the last stops came after the start was over


def test_a_stop_from_before_the_planner_came_up_does_not_cancel_its_first_start():
    rig = Rig.running()
    rig.tell("r1", ONE_STOP)
    rig.wait(0.3)
    rig.launch(PLANNER)
    rig.start()


def test_a_stop_that_comes_again_after_a_start_is_no_new_stop():
    rig = Rig.running()
    rig.tell("r1", ONE_STOP)
    rig.start()
    rig.tell("r1", ONE_STOP)
    rig.wait(1, holding=lambda: len(rig.driving()) == 3)


@pytest.mark.parametrize("planner", [True, False])
def test_one_robots_own_stop_is_everyones(planner):
    rig = Rig.running(area={"min": [-1, -1], "max": [1.1, 2]})
    if not planner:
        rig.kill(PLANNER)
    rig.move("r2", x=1.12)
    rig.until(rig.still, 2 * PERIOD)
    assert rig.says("r2") == "stopped: it left the area"
    assert rig.says("r1") == "stopped: r2: it left the area"


def test_a_swarms_own_topic_neither_stops_another_nor_releases_a_stop_for_all():
    red, blue = StopLedger(1, "red"), StopLedger(2, "blue")
    red.press_button(0, EmergencyButton(True, "red"))
    blue.hear(0, red.news(0))
    assert red.emergency and not blue.in_force
    blue.press_button(1, EmergencyButton(True, None))
    red.hear(1, blue.news(1))
    red.press_button(2, EmergencyButton(False, "red"))
    assert red.emergency.swarm is None


@pytest.mark.parametrize("seed", range(40))
def test_ledgers_agree_on_exactly_the_stops_that_no_release_knew_of(seed):
    generator = random.Random(seed)
    ledgers = [StopLedger(number, "") for number in range(4)]
    known, released, flying = [set() for _ in ledgers], set(), []
    for moment in range(40):
        number, chance = generator.randrange(4), generator.random()
        ledger = ledgers[number]
        if chance < 0.15:
            ledger.press_button(moment, EmergencyButton(True, None))
            known[number].add(moment)
        elif chance < 0.35:
            ledger.press_button(moment, EmergencyButton(False, None))
            released |= known[number]
        elif chance < 0.6:
            flying.append((ledger.news(moment), set(known[number])))
        elif flying:  # any of them, however old, and perhaps again
            news, presses = generator.choice(flying)
            ledger.hear(moment, news)
            known[number] |= presses
    for moment in range(40, 46):
        for news in filter(None, [ledger.news_due(moment) for ledger in ledgers]):
            for ledger in ledgers:
                ledger.hear(moment, news)
    assert {bool(ledger.emergency) for ledger in ledgers} == {bool(set().union(*known) - released)}
