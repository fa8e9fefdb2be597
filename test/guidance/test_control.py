"""One robot's step, in numbers."""

import math

import numpy as np
import pytest

import formation_ros as api
from bench import shapes
from formation_ros.control.drive import STILL, Command, Drive, motion_for
from formation_ros.control.inertia import follow
from formation_ros.control.law import Tuning, law_velocity
from formation_ros.control.messages import Arm, Orders, Stance, StopNews
from formation_ros.control.pilot import Pilot
from formation_ros.control.pose import Pose, base_pose, reported_pose, steered_point
from formation_ros.control.tracking import PoseTrack, PoseTracks, decoded_pose
from formation_ros.mission.base import Base
from formation_ros.mission.model import Control
from formation_ros.sim.motion import advance
from support.frameworks import matrices, random_framework
from support.missions import case


def at(x):
    return Pose(x, 0, 0, 0)


def test_the_law_is_the_papers():
    generator = np.random.default_rng(0)
    for framework in map(random_framework, range(20)):
        weights = generator.normal(size=len(framework.edges))
        mission = (
            shapes.mission(framework.positions, framework.edges)
            .with_graph(framework.edges, weights)
            .with_gain(0.7)
        )
        now = framework.positions + generator.normal(0, 0.2, framework.positions.shape)
        rigidity, directed = matrices(now, framework.edges)
        expected = -0.7 * directed.T @ (weights * (rigidity @ now.ravel() - framework.lengths**2))
        points = {name: (*point, 5.0)[:3] for name, point in zip(mission.names, now, strict=True)}
        found = [
            law_velocity(
                [np.subtract(points[head], points[robot.name]) for head in robot.senses],
                Tuning.of(mission, robot.name),
            )
            for robot in mission.robots
        ]
        assert np.array(found)[:, : framework.dimension].ravel() == pytest.approx(expected)


@pytest.mark.parametrize(
    "base",
    [Base(), Base(drive="differential"), Base(cmd_frame="world", pose_origin=(1, 2, 0, 0.7))],
)
def test_the_steered_point_moves_as_asked_within_the_limits(base):
    generator = np.random.default_rng(0)
    for _ in range(100):
        pose = Pose(*generator.normal(size=4) * 3)
        wanted = np.array([*generator.normal(size=2), 0]) * generator.choice([0.02, 5])
        command = Drive(base).command(motion_for(base, tuple(wanted), pose.yaw), pose.yaw)
        moved = (
            np.subtract(
                steered_point(advance(base, pose, command, 1e-6), base.reach),
                steered_point(pose, base.reach),
            )
            / 1e-6
        )
        assert (
            np.linalg.norm(moved) <= base.max_speed + 1e-6
            and abs(command.turn) <= base.max_turn_rate + 1e-9
        )
        share = (
            1.0 if np.linalg.norm(wanted) < 0.2 else np.linalg.norm(moved) / np.linalg.norm(wanted)
        )
        assert moved == pytest.approx(share * wanted, abs=1e-5)


@pytest.mark.parametrize("value", [math.nan, math.inf])
def test_a_velocity_that_is_not_finite_becomes_zero(value):
    for base in (Base(), Base(drive="differential")):
        assert Drive(base).command(motion_for(base, (value, 0, 0), 0.3), 0.3) == STILL


@pytest.mark.parametrize("speed", [0.003, -0.0171, 0.29])
def test_on_a_base_that_cuts_speeds_the_mean_is_right(speed):
    drive = Drive(Base(drive="differential", speed_resolution=0.01))
    speeds = [int(drive.command((speed, 0, 0), 0).x * 100) / 100 for _ in range(200)]
    assert np.mean(speeds) == pytest.approx(speed, abs=1e-4)
    assert drive.command((0, 0, 0), 0) == STILL


def test_origin_and_offset_place_the_base():
    base = Base(pose_origin=(10, 0, 1, math.pi / 2), pose_offset=(0.5, 0, 0, 0.1))
    pose = base_pose(base, Pose(2, 0, 0, math.pi / 2))
    assert pose == pytest.approx((9.5, 2, 1, math.pi + 0.1))
    assert reported_pose(base, pose) == pytest.approx((2, 0, 0, math.pi / 2))


def test_a_lasting_jump_is_no_pose_until_everyone_has_stopped():
    track = PoseTrack(Base(), Control())
    track.offer(0, at(0))
    accepted = next(step / 50 for step in range(1, 500) if track.offer(step / 50, at(0.4)))
    assert 2 < accepted < 3 and track.was_lost(accepted, since=0)


@pytest.mark.parametrize(
    ("position", "quaternion", "fault"),
    [
        ((0, math.nan, 0), (0, 0, 0, 1), "is not finite"),
        ((0, 0, 0), (0, 0, math.inf, 1), "is not finite"),
        ((0, 0, 0), (0, 0, 0, 0), "has a zero quaternion"),
    ],
)
def test_a_sample_that_is_no_pose_is_a_fault_at_once(position, quaternion, fault):
    track = PoseTrack(Base(), Control())
    track.offer(0, at(0))
    track.offer(0.01, decoded_pose(Base(), (*position, *quaternion)))
    assert track.fault(0.01) == fault


def test_a_robot_may_have_moved_during_a_gap():
    track = PoseTrack(Base(), Control())
    track.offer(0, at(0))
    assert track.offer(1.5, at(0.75)) and not track.was_lost(1.5, since=0)


@pytest.fixture
def pilot():
    mission = api.plan(shapes.load(case("triangle_leader")), "unit").mission
    pilot = Pilot(mission, "r2", PoseTracks(mission))
    see(pilot, 0)
    return pilot


ARM = Arm("", 7, {}, {}, StopNews((), {}), {}, Stance(2, True, {}))


def see(pilot, now):
    pilot.tracks["r1"].offer(now, at(0))
    pilot.tracks["r2"].offer(now, at(1.1))


def test_a_go_that_comes_after_a_stop_cannot_undo_it(pilot):
    pilot.arm(0, ARM)
    pilot.stop("somebody said so")
    pilot.go(0, 7, gather=False)
    pilot.go(0, 0, gather=False)
    assert pilot.step(0) == STILL and pilot.phase == "stopped"


def test_a_controller_that_was_frozen_does_not_resume(pilot):
    pilot.arm(0, ARM)
    pilot.go(0, 7, gather=False)
    assert pilot.step(0).x < 0
    see(pilot, 5)
    assert pilot.step(5) == STILL and pilot.phase == "stopped"


def test_an_order_counts_only_in_its_run_and_only_briefly(pilot):
    pilot.arm(0, ARM)
    pilot.go(0, 7, gather=True)
    pilot.take_order(0, Orders(6, True, {}), (0.3, 0, 0))
    assert pilot.step(0) == STILL
    pilot.take_order(0, Orders(7, True, {}), (0.3, 0, 0))
    assert (pilot.step(0.1).x, pilot.step(0.3).x) == (0.3, 0)


@pytest.mark.parametrize("lag", [0, 0.3])
@pytest.mark.parametrize("limit", [None, 0.4])
def test_a_base_follows_its_command_as_fine_steps_of_its_equation_do(lag, limit):
    base, generator = Base(response_time=lag, max_acceleration=limit), np.random.default_rng(0)
    for seconds in (0.05, 0.8, 4.0):
        start, command = generator.uniform(-0.4, 0.4, (2, 4))
        velocity, moved, step = start, 0, seconds / 4000
        for _ in range(4000):
            change = (command - velocity) * step / max(lag, step)
            change[:3] /= max(1, np.linalg.norm(change[:3]) / step / (limit or np.inf))
            velocity = velocity + change
            moved += velocity * step
        after, mean = follow(base, Command(*start), Command(*command), seconds)
        assert after == pytest.approx(velocity, abs=1e-3)
        assert mean == pytest.approx(moved / seconds, abs=1e-3)
