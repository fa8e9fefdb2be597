"""Live parameters are validated, take effect, and are certified again."""

import math
import sys

from std_msgs.msg import Bool

from support.missions import case, nudged
from support.processes import until


def test_bad_values_are_refused_with_the_cause_and_change_nothing(lab):
    lab.running(name="triangle_leader")
    before = [lab.get("r3", name) for name in ("neighbors", "distances", "weights", "gain")]
    for values, cause in [
        ({"gain": 0.0}, "positive"),
        ({"gain": math.nan}, "finite"),
        ({"gain": "high"}, "a number"),
        ({"gain": True}, "a number"),
        ({"gain": None}, "unset"),
        ({"weights": [1.0]}, "same length"),
        ({"weights": [1.0, math.inf]}, "finite"),
        ({"weights": 1.0}, "an array"),
        ({"distances": [1.0, -1.0], "gain": 0.5}, "positive"),
        ({"neighbors": ["r1", "r9"]}, "r9"),
        ({"neighbors": ["r1", "r3"]}, "itself"),
        ({"neighbors": ["r1", "r1"]}, "once"),
        ({"robot": "r1"}, "read-only"),
        ({"use_sim_time": True}, "at launch"),
    ]:
        result = lab.set("r3", **values)
        assert not result.successful and cause in result.reason, values
    assert before == [lab.get("r3", name) for name in ("neighbors", "distances", "weights", "gain")]
    for values in ({"gains": "best"}, {"gains": 3}, {"marker_frame": ""}, {"use_sim_time": True}):
        assert not lab.set_on("/formation/planner", **values).successful, values
    assert lab.get("r1", "neighbors") == []
    assert lab.set("r3", gain=1, weights=[1, 1]).successful
    until(lambda: lab.says("r3", "state") == "running", held=1)


def usual_speed(robot):
    """Of its next 60 commands. In shape, they are the gain times the noise."""
    first = len(robot.commands)
    until(lambda: len(robot.commands) >= first + 60)
    return sum(math.hypot(*command) for _, command in robot.commands[first : first + 60]) / 60


def test_a_gain_takes_effect_and_one_that_loses_the_certificate_stops_the_swarm(lab):
    lab.running()
    robot, gain = lab.robots["r1"], lab.get("r1", "gain")
    until(lambda: lab.error() < 0.005)
    speed, decay = usual_speed(robot), lab.says("planner", "decay_rate")
    lab.set("r1", gain=gain / 4)
    assert speed / 8 < usual_speed(robot) < speed / 2
    until(lambda: float(lab.says("planner", "decay_rate")) < 0.8 * float(decay))
    assert lab.says("planner", "state") == "running"

    lab.set("r1", gain=gain * 10)
    until(lab.still, 2, held=0.3)
    until(lambda: "certificate was lost" in lab.says("r2") and "most at r1" in lab.says("r2"))
    assert "planner: stopped, NOT CERTIFIED" in lab.formation("status")[1]
    assert lab.trigger("certify").success
    assert lab.get("r1", "gain") == gain
    assert lab.set_on("/formation/planner", gains="unit").successful
    assert "with unit weights" in lab.trigger("certify").message
    lab.start()


def test_new_neighbors_move_the_subscriptions_and_stop_that_robot(lab):
    lab.running()
    assert lab.set(
        "r1", neighbors=["r3", "r2"], distances=[math.hypot(0.4, 0.9), 1.0], weights=[0.2, 0.8]
    ).successful
    until(lambda: lab.says("r1") == "stopped: its neighbors were changed")
    until(lambda: lab.pose_subscriptions("r1") == {"r1", "r2", "r3"})
    until(lab.still, 1)
    lab.start()
    assert lab.set("r1", neighbors=["r2"], distances=[1.0], weights=[1.0]).successful
    until(lambda: lab.pose_subscriptions("r1") == {"r1", "r2"})


def test_the_control_loop_goes_on_while_new_parameters_are_certified(lab):
    lab.mission(case("triangle_cycle"))
    lab.place(nudged(lab.document, 0.04), noise=0.002)
    # Here certifying never ends, and keeps the interpreter busy.
    busy = lab.folder / "busy"
    endless = (
        "import formation_ros.supervision.live_plan as p; "
        f"p.certify_live = lambda *_: open({str(busy)!r}, 'w') and [0 for _ in iter(int, 1) if _]; "
        "import formation_ros.__main__"
    )
    lab.spawn([sys.executable, "-c", endless, "run", lab.path])
    lab.start()
    lab.set("r1", distances=[10.0])
    until(busy.exists)
    commands = lab.robots["r2"].commands
    before = len(commands)
    until(lambda: len(commands) > before + 10 and lab.robots["r2"].driving)
    lab.estop.publish(Bool(data=True))
    until(lab.still, 2)
