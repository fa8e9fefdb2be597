"""Noise is no fault, and bases that cannot stop at once are still stopped in time."""

import math

import numpy as np
import pytest

from bench import shapes
from formation_ros.control.drive import STILL, Command
from formation_ros.supervision.messages import TravelCommand
from support.faults.swarm import PLANNER
from support.missions import case, misfit, nudged, places
from support.rig import Rig

COARSE = {"defaults": {"pose_noise": 0.1}, "control": {"rate": 10, "tolerance": 0.25}}


def burgers(spacing, noise=0.002, **top):
    defaults = {"platform": "turtlebot3", "pose_noise": noise}
    return shapes.document(
        spacing * shapes.ring(3), [(1, 0), (2, 0), (2, 1)], defaults=defaults, **top
    )


def in_shape(document, kind=Rig, seed=0):
    wheeled = "platform" in document.get("defaults", {})
    poses = nudged(document, 0.0, differential=wheeled)
    if wheeled:  # facing one way, the bases are as far apart as their places
        poses = [[x - 0.1, y, z, 0.0] for x, y, z in places(document)]
    rig = kind(document=document, poses=poses, seed=seed)
    rig.start()
    return rig


def least_gap(rig):
    centres = rig.points()[:, :2]
    apart = np.linalg.norm(centres[:, None] - centres, axis=2) + 9 * np.eye(len(centres))
    return apart.min() - 2 * rig.mission.robots[0].base.radius


@pytest.mark.parametrize("spacing", [0.3, 0.5])
def test_no_single_frame_ends_a_run(spacing):
    room = {"min": [-0.45, -0.45], "max": [0.45, 0.45]}
    rig, generator = in_shape(burgers(spacing, area=room)), np.random.default_rng(0)
    for size in (*np.linspace(0.01, 0.2, 20), 0.5, 30):
        for robot in ("r1", "r3"):
            angle, yaw = generator.uniform(-np.pi, np.pi, 2)
            rig.bad_frames[robot] = size * math.cos(angle), size * math.sin(angle), 0, yaw
            rig.wait(1, holding=lambda: least_gap(rig) > 0)
            assert rig.status().state == "running", (size, rig.status().message)


@pytest.mark.parametrize(
    "document",
    [
        burgers(0.5, 0.02, control={"tolerance": 0.05}),
        burgers(1.0, 0.1, control={"rate": 10, "tolerance": 0.3}),
        case("triangle_leader", **COARSE, area={"min": [-1, -1], "max": [2, 2]}),
        case("triangle_leader", defaults={"pose_noise": 0.01}),
    ],
    ids=["2 cm", "10 cm on wheels", "10 cm", "1 cm"],
)
def test_a_noisy_swarm_stays_running_and_reached(document):
    rig, reached = in_shape(document), []
    for _ in range(120):
        rig.wait(1, holding=lambda: least_gap(rig) > 0)
        assert rig.status().state == "running", rig.status().message
        reached.append(rig.status().reached)
    assert np.mean(reached) > 0.95


def test_a_noisy_swarm_that_is_out_of_shape_is_not_called_reached(planner_alone):
    document = case("triangle_leader", defaults={"pose_noise": 0.01})
    poses = np.pad(places(document), [(0, 0), (0, 1)])
    poses[2, 1] += 0.05
    rig = Rig(document=document, poses=poses.tolist())
    rig.stuck = {"r2", "r3"}
    rig.start()
    assert 0.03 < misfit(places(document), rig.points()) < 0.04
    rig.wait(20, holding=lambda: not rig.status().reached)


@pytest.mark.parametrize("after_a_gap", [False, True])
def test_a_few_lucky_poses_do_not_make_a_shape_reached(after_a_gap):
    pair = np.array([[0.0, 0.0], [1.0, 0.0]])
    document = shapes.document(pair, [(1, 0)], defaults={"pose_noise": 0.02})
    rig = Rig(document=document, poses=[[0, 0, 0, 0], [1.07, 0, 0, 0]])
    assert misfit(places(document), rig.points()) == pytest.approx(0.035)
    for _ in range(60):
        if after_a_gap:
            rig.tampers = {(name, None): lambda pose: None for name in rig.mission.names}
            rig.wait(2.1)
            rig.tampers = {}
        else:
            rig.launch(PLANNER)
        rig.wait(0.5, holding=lambda: not rig.status().reached)


@pytest.mark.parametrize(("written", "warns"), [(0.002, True), (0.01, False)])
def test_a_start_warns_of_more_noise_than_is_written(written, warns):
    rig, generator = Rig(defaults={"pose_noise": written}), np.random.default_rng(0)
    more = math.sqrt(0.01**2 - written**2)
    rig.tampers["r2", None] = lambda pose: pose._make(generator.normal(pose, more))
    message = rig.start()
    assert ("warning: r2: poses scatter by up to 0.0" in message) == warns == ("warning" in message)


class Runaway(Rig):
    """Whatever r3 is told, it drives at r1, until it is told to stand."""

    speed = 0.0

    def command(self, source, robot, command):
        if robot == "r3" and self.speed and command != STILL:
            x, y, _ = np.subtract(*self.points("r1", "r3"))
            heading = math.atan2(y, x) - self.true_poses["r3"].yaw
            command = Command(self.speed * math.cos(heading), self.speed * math.sin(heading))
        super().command(source, robot, command)


@pytest.mark.parametrize("speed", [0.03, 0.2, 0.5])
@pytest.mark.parametrize(
    "top",
    [
        {},
        {"defaults": {"max_acceleration": 0.25}},
        {"defaults": {"response_time": 0.7}},
        {"defaults": {"response_time": 0.3, "max_acceleration": 0.5, "pose_noise": 0.01}},
        {"defaults": {"pose_noise": 0.03}, "control": {"tolerance": 0.15}},
        {**COARSE, "defaults": {"pose_noise": 0.1, "max_speed": 0.3}},
    ],
    ids=["ideal", "heavy", "lagging", "all three", "3 cm", "10 cm"],
)
def test_a_collision_course_is_stopped_in_time(top, speed):
    for seed in range(3):
        rig = in_shape(case("triangle_leader", **top), Runaway, seed)
        rig.wait(3)
        rig.speed = min(speed, rig.mission.robots[2].base.max_speed)
        rig.until(lambda rig=rig: rig.status().state == "stopped", 60)
        rig.wait(5)
        assert least_gap(rig) > 0, (seed, rig.status().message)


def test_a_start_waits_until_heavy_robots_have_come_to_rest():
    rig = in_shape(case("triangle_leader", defaults={"max_acceleration": 0.25}))
    for _ in range(100):
        rig.tell(PLANNER, TravelCommand((1, 0, 0, 0)))
        rig.tick()
    assert rig.answer("stop").success
    rig.call("start")
    path = []
    rig.until(lambda: path.append(rig.points()) or rig.hosts[PLANNER].supervisor.run)
    assert np.abs(path[1] - path[0]).max() > 0.01 and np.abs(path[-1] - path[-3]).max() < 1e-6


@pytest.mark.parametrize("twist", [(1, 0, 0, 0), (-1, -1, 0, 0), (0, 0, 0, 5)], ids=str)
@pytest.mark.parametrize(
    "keys",
    [
        [{"response_time": 0.7}] * 3,
        [{"max_acceleration": 0.25}] * 3,
        [{}, {"response_time": 1.5}, {"max_acceleration": 0.1}],
    ],
    ids=["lagging", "heavy", "unlike"],
)
def test_heavy_robots_travel_in_shape_and_stop_untouched(keys, twist):
    document = case("triangle_leader")
    for robot, own in zip(document["robots"].values(), keys, strict=True):
        robot.update(own)
    rig = in_shape(document)
    start, furthest = rig.points(), 0.0
    for _ in range(240):
        rig.tell(PLANNER, TravelCommand(twist))
        rig.tick()
        assert misfit(places(document), rig.points()) < 0.08
        furthest = max(furthest, np.abs(rig.points() - start).max())
    assert rig.status().state == "running" and furthest > 0.3
    rig.press("r1")
    rig.wait(8, holding=lambda: least_gap(rig) > 0.1)
