"""A calibration in memory, on bases that differ from what their mission says."""

import math
from collections import deque
from dataclasses import replace

import numpy as np
import pytest

from bench import shapes
from formation_ros.commissioning.calibration import PERIOD, Calibration, Nudge
from formation_ros.control.drive import STILL, Command
from formation_ros.control.messages import EmergencyButton, Lend, Stop, StopNews
from formation_ros.control.pose import Pose
from formation_ros.sim.motion import SimulatedBase
from formation_ros.supervision.messages import Notice, SurveyTopics, TopicTypes
from formation_ros.supervision.stopping import StopOrder
from support.faults.swarm import PLANNER
from support.missions import case, places
from support.rig import Rig


class Floor:
    """`heading` is how far each source's heading is behind the true one."""

    def __init__(
        self, document=None, poses=None, delay=0.1, noise=0.004, heading=0, seed=0, **base
    ):
        document = document or case("triangle_leader")
        self.mission, self.noise, self.heading = shapes.load(document), noise, heading
        self.generator, self.now, names = np.random.default_rng(seed), 0.0, self.mission.names
        yaws = self.generator.uniform(-3, 3, len(names))
        poses = poses or np.column_stack([places(document), yaws]).tolist()
        self.poses = self.homes = {n: Pose(*pose) for n, pose in zip(names, poses, strict=True)}
        self.bases = {
            it.name: SimulatedBase(replace(it.base, **base)) for it in self.mission.robots
        }
        self.commands, self.sent = dict.fromkeys(names, STILL), []
        self.coming = deque([dict(self.commands)] * round(delay / PERIOD))
        self.source = {name: lambda name=name: self.poses[name] for name in names}
        self.wiring, self.trail = {}, [self.poses]
        self.calibration = Calibration(self.mission, 1, self.now)

    def tick(self):
        floor = self.calibration.floor
        for name, source in self.source.items():
            if pose := source():
                x, y, z = self.generator.normal(pose[:3], self.noise)
                floor.tracks[name].offer(self.now, Pose(x, y, z, pose.yaw - self.heading))
                floor.note_pose(self.now, name)
        outputs = self.calibration.tick(self.now)
        self.sent += outputs
        for nudge in (each for each in outputs if isinstance(each, Nudge)):
            self.commands[nudge.robot] = self.wiring.get(nudge.robot, lambda it: it)(nudge.command)
        assert sum(map(any, self.commands.values())) <= 1
        self.coming.append(dict(self.commands))
        acting = self.coming.popleft()
        self.poses = {n: self.bases[n].move(p, acting[n], PERIOD) for n, p in self.poses.items()}
        self.trail.append(self.poses)
        self.now += PERIOD
        return outputs

    def run(self, until=lambda: False):
        while not (self.calibration.is_over or until()):
            assert self.now < 300
            self.tick()
        return self.calibration.findings

    def is_moving(self):
        return any(map(any, self.commands.values()))

    def furthest(self):
        return max(math.dist(at[n][:2], self.homes[n][:2]) for at in self.trail for n in at)


@pytest.mark.parametrize("seed", range(12))
def test_heading_noise_and_lag_are_found_within_20_cm(seed):
    generator = np.random.default_rng(seed)
    heading, noise = generator.uniform(-math.pi, math.pi), generator.choice((0.001, 0.004, 0.01))
    delay, lag = [(0.3, 0), (0.05, 0.25), (0.15, 0.15), (0.2, 0.7)][seed % 4]
    drive = ("holonomic", "differential")[seed % 3 == 0]
    floor = Floor(
        delay=delay, noise=noise, heading=heading, seed=seed, response_time=lag, drive=drive
    )
    findings = floor.run()
    assert not (floor.calibration.failure or findings.faults) and floor.furthest() < 0.15
    edits = findings.edits(floor.mission)
    for name, home in floor.homes.items():
        found = {keys[2]: value for keys, value in edits.items() if keys[1] == name}
        assert abs(math.remainder(found["pose_offset"][2] - heading, math.tau)) < math.radians(2)
        assert found["pose_noise"] == pytest.approx(noise, rel=0.25)
        total = edits["control", "latency"] + found["response_time"]
        assert total == pytest.approx(delay + lag + PERIOD / 2, abs=0.06)
        assert found.get("drive", "holonomic") == drive
        assert math.dist(floor.poses[name][:2], home[:2]) < 0.015


def test_a_right_heading_is_left_alone_and_a_written_offset_is_corrected():
    floor = Floor(case("triangle_leader", defaults={"platform": "turtlebot3"}), noise=0)
    assert not any("pose_offset" in keys for keys in floor.run().edits(floor.mission))
    findings = floor.calibration.findings
    findings.robots["r1"].heading = 0.5
    mission = shapes.load(case("triangle_leader", defaults={"pose_offset": [0.03, 0, 0.1, 3]}))
    assert findings.edits(mission)["robots", "r1", "pose_offset"] == [0.03, 0, 0.1, -2.783]


def swapped_wheels(command):
    return command._replace(turn=-command.turn)


@pytest.mark.parametrize(
    ("words", "drive", "wiring"),
    [
        ("a dead base on /r2/cmd_vel", "holonomic", lambda _: STILL),
        ("it turns right", "differential", swapped_wheels),
        ("one wheel is", "differential", lambda it: Command(it.x / 2, turn=it.x / 0.35)),
        ("one wheel is", "differential", lambda it: Command(turn=it.x / 0.1)),
        ("mirrored", "holonomic", lambda it: it._replace(y=-it.y)),
        ("needs `drive: differential`", "holonomic", lambda it: it._replace(y=0.0)),
        ("times as far", "holonomic", lambda it: Command(*(3 * each for each in it))),
    ],
)
def test_a_wrong_base_is_named_and_the_others_are_measured(words, drive, wiring):
    floor = Floor(case("triangle_leader", defaults={"drive": drive}))
    floor.wiring["r2"] = wiring
    (fault,) = floor.run().faults
    assert fault.startswith("r2: ") and words in fault and floor.furthest() < 0.2
    assert floor.calibration.findings.robots["r3"].delay is not None


def test_crossed_robots_are_named_after_a_few_centimetres():
    floor = Floor()
    floor.source["r1"], floor.source["r2"] = floor.source["r2"], floor.source["r1"]
    first, second = floor.run().faults
    assert first.startswith("r1: its commands move the pose of r2") and "crossed" in second
    assert max(math.dist(at["r1"][:2], floor.homes["r1"][:2]) for at in floor.trail) < 0.04


@pytest.mark.parametrize("heading", [0, math.pi, 1.2])
def test_no_robot_goes_towards_a_near_neighbour_or_out_of_the_area(heading):
    poses = [[0, 0, 0, 0], [0.38, 0, 0, math.pi], [0, 1, 0, math.pi / 2]]
    document = case("triangle_leader", area={"min": [-1, -1], "max": [2, 1.07]})
    floor = Floor(document, poses, noise=0.002, heading=heading)
    assert not floor.run().faults and not floor.calibration.failure
    assert min(math.dist(at["r1"][:2], at["r2"][:2]) for at in floor.trail) > 0.38 - 0.04
    assert max(at["r3"].y for at in floor.trail) < 1.04 and floor.furthest() > 0.1


def test_robots_with_no_room_or_a_wrong_setup_are_not_moved():
    crowded, scaled = Floor(poses=[[0, 0, 0, 0], [0.32, 0, 0, 0], [0, 1, 0, 0]]), Floor()
    scaled.poses = {n: Pose(1000 * p.x, 1000 * p.y, 0, 0) for n, p in scaled.poses.items()}
    blind = Floor()
    blind.source["r3"] = lambda: None
    for floor, words in ((crowded, "at least"), (scaled, "millimetres"), (blind, "not arrived")):
        floor.run()
        assert words in floor.calibration.failure
        assert not any(any(each.command) for each in floor.sent if isinstance(each, Nudge))


@pytest.mark.parametrize("gap", [0.03, 0.04, 0.05, 0.065, 0.08])
def test_a_tight_row_is_measured_whole_or_refused_before_anything_moves(gap):
    poses = [[number * (0.3 + gap), 0, 0, math.pi * number] for number in range(3)]
    floor = Floor(poses=poses, noise=0.002)
    assert not floor.run().faults
    assert (bool(floor.calibration.failure), floor.furthest() == 0) == (gap < 0.06, gap < 0.06)


def test_another_publisher_gets_a_warning_and_a_wrong_type_bars_every_nudge():
    floor = Floor()
    floor.run(lambda: SurveyTopics() in floor.sent)
    found = {"/r3/cmd_vel": {"geometry_msgs/msg/TwistStamped"}}
    floor.calibration.hear(floor.now, TopicTypes(found, {"r2": {"/teleop"}}))
    floor.run()
    assert "set `cmd_type: twist_stamped`" in floor.calibration.failure and floor.furthest() == 0
    (warning,) = (each.text for each in floor.sent if isinstance(each, Notice))
    assert warning.startswith("r2: /teleop also publishes")


@pytest.mark.parametrize(("yaws", "noted"), [((1, 1, 1), []), ((0, math.pi, 0), ["13 cm"])])
def test_wheeled_robots_that_face_different_ways_are_told_how_far_they_would_shift(yaws, noted):
    poses = [[x, y, 0, yaw] for (x, y), yaw in zip([(0, 0), (1, 0), (0, 1)], yaws, strict=True)]
    notes = Floor(poses=poses, noise=0.001, heading=2, drive="differential").run().notes
    assert [note.split("up to ")[1][:5] for note in notes] == noted


def test_noise_that_hides_a_nudge_is_measured_alone():
    floor = Floor(noise=0.1)
    findings = floor.run()
    assert len(findings.notes) == 3 and floor.furthest() == 0
    assert {keys[2] for keys in findings.edits(floor.mission)} == {"pose_noise"}


@pytest.mark.parametrize(
    "stop", [EmergencyButton(True, None), StopNews((Stop("x", 1, None, False, "typed"),), {})]
)
def test_a_stop_ends_it_at_once_and_is_passed_on(stop):
    floor = Floor()
    floor.run(floor.is_moving)
    floor.calibration.hear(floor.now, stop)
    assert any(isinstance(each, StopNews) and each.stops for each in floor.tick())
    assert not floor.is_moving()
    floor.run(floor.is_moving)
    assert floor.calibration.is_over and floor.calibration.failure


def test_any_lost_pose_holds_the_robot_and_then_ends_it_but_one_bad_frame_does_not():
    floor = Floor()
    floor.run(lambda: floor.furthest() > 0.05)
    true = floor.source["r1"]
    floor.source["r1"] = lambda: true()._replace(x=true().x + 0.15)
    floor.tick()
    floor.source["r1"] = true
    floor.run(lambda: any(floor.commands["r2"]))
    assert not floor.calibration.failure and not floor.calibration.findings.faults
    floor.source["r3"], lost = lambda: None, floor.now
    floor.run(lambda: floor.now > lost + 0.55)
    floor.run(floor.is_moving)
    assert "r3: its pose on /r3/pose is stale" in floor.calibration.failure


class Beside(Floor):
    """With the swarm's own nodes up."""

    def __init__(self, rig):
        super().__init__(rig.document)
        self.rig, broadcast = rig, rig.broadcast
        self.now = rig.now
        self.calibration = Calibration(self.mission, 1, self.now)
        rig.broadcast = lambda source, message: (
            source != "calibration" and self.calibration.hear(self.now, message),
            broadcast(source, message),
        )

    def tick(self):
        for output in super().tick():
            self.rig.broadcast("calibration", output)
        self.rig.tick()


def test_it_moves_nothing_beside_a_running_swarm():
    floor = Beside(Rig.running())
    floor.run()
    assert "is running; run `formation stop` first" in floor.calibration.failure
    assert not any(isinstance(each, Nudge | Lend) for each in floor.sent) and floor.rig.driving()


def test_beside_a_stopped_swarm_it_bars_a_start_and_is_stopped_by_name():
    rig = Rig.running(defaults={"when_stopped": "zeros"})
    rig.answer("stop")
    rig.wait(2)
    floor = Beside(rig)
    floor.run(floor.is_moving)
    assert STILL not in rig.controller("r1").tick(rig.moment)
    assert STILL in rig.controller("r2").tick(rig.moment)
    call = rig.call("start", PLANNER)
    floor.run(lambda: call in rig.answers)
    assert "`formation calibrate` is moving" in rig.answers[call].message
    rig.type_in(StopOrder(None, 8.0, "typed"))
    floor.run()
    rig.until(lambda: rig.outcome)
    assert floor.calibration.failure == "typed" and "calibrate" in rig.outcome.confirmed
    assert rig.start()


def test_a_turn_that_the_base_misses_once_is_not_blamed_on_the_wheels():
    floor, turns = Floor(case("triangle_leader", defaults={"drive": "differential"})), []

    def misses_the_first(command):
        turns.extend([floor.now] * bool(command.turn))
        return STILL if turns and floor.now - turns[0] < 0.6 else command

    floor.wiring["r3"] = misses_the_first
    assert floor.run().faults == []
