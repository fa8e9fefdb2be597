"""Poses from sightings, against the poses that the sightings were made from."""

import numpy as np
import pytest

from bench import shapes
from formation_ros.control.pose import Pose
from formation_ros.control.sight import SightTracks
from formation_ros.guidance.piecing import Seen, pieced, scatters
from formation_ros.sim.sensors import Sensors
from support.missions import misfit
from support.sighted import sighted


def swarm(count, generator):
    """Each robot sees up to three before it."""
    poses = generator.uniform(-1, 1, (count, 4)) * [count**0.5, count**0.5, 1, np.pi]
    edges = [(i, j) for i in range(1, count) for j in generator.permutation(i)[:3]]
    tails, heads = np.array(edges).T
    seen = poses[heads] - poses[tails]
    level = seen[:, :2] @ [1, 1j] * np.exp(-1j * poses[tails, 3])
    return poses, Seen(tails, heads, np.column_stack([level.real, level.imag, seen[:, 2:]]))


@pytest.mark.parametrize("count", [2, 3, 7, 45])
@pytest.mark.parametrize("seed", range(5))
def test_the_true_shape_is_found_from_any_guess(count, seed):
    generator = np.random.default_rng(seed)
    poses, seen = swarm(count, generator)
    found = pieced(seen, generator.uniform(-3, 3, poses.shape), np.ones(count, bool))
    assert misfit(poses[:, :3], found[:, :3]) < 1e-3
    turns = np.exp(1j * (found[:, 3] - poses[:, 3]))
    assert np.abs(turns - turns[0]).max() < 2e-3


@pytest.mark.parametrize("count", [3, 7, 45])
def test_noise_does_not_carry_the_frame_away_and_headings_hardly_bend_the_shape(count):
    generator = np.random.default_rng(count)
    poses, seen = swarm(count, generator)
    found = poses
    for _ in range(300):
        noisy = seen.poses + generator.normal(size=seen.poses.shape) * [0.002, 0.002, 0.002, 0.05]
        found = pieced(seen._replace(poses=noisy), found, np.ones(count, bool))
    assert np.abs(found - poses)[:, :3].max() < 0.02


@pytest.mark.parametrize("count", [2, 7, 45])
def test_the_scatter_of_pieced_places_is_known_beforehand(count):
    generator = np.random.default_rng(count)
    poses, seen = swarm(count, generator)
    noises = generator.uniform(0.001, 0.004, len(seen.tails))
    draws = generator.normal(size=(300, *seen.poses.shape)) * np.outer(noises, [1, 1, 1, 0])
    found = [
        pieced(seen._replace(poses=seen.poses + x), poses, np.ones(count, bool)) for x in draws
    ]
    spread = np.std(found, axis=0)[:, :3].max(axis=1)
    assert scatters(seen, poses, noises) == pytest.approx(spread, rel=0.25)


def test_a_robot_whose_commands_are_unknown_does_not_move_the_frame():
    poses, seen = swarm(5, np.random.default_rng(0))
    expected = poses.copy()
    expected[0, :2] += 0.05
    assert pieced(seen, expected, np.arange(5) > 0) == pytest.approx(poses, abs=1e-4)


def test_simulated_sensors_have_range_view_hiding_noise_and_bias():
    sensing = {"range": 3, "field_of_view": 2.0, "bias": 0.05}
    mission = shapes.load(sighted(shapes.grid(6, 1), {"pose_noise": 0.01}, sensing=sensing))
    places = [(0, 0), (0, 1), (0.05, 2), (1, 1), (1, 0.1), (-1.5, 3)]
    poses = np.array([(x, y, 0, np.pi / 2) for x, y in places])
    sensors, pairs = Sensors(mission), [("r1", name) for name in mission.names[1:]]
    draws = [sensors.sightings(poses, pairs) for _ in range(500)]
    assert {*draws[0]} == {("r1", "r2"), ("r1", "r4")}
    ahead = np.array([each["r1", "r2"] for each in draws])
    assert np.abs(ahead.mean(axis=0) - [1, 0, 0, 0]) == pytest.approx([0.05, 0, 0, 0], abs=0.002)
    assert ahead.std(axis=0) == pytest.approx([0.01, 0.01, 0.01, 0], abs=0.001)


def test_a_pose_in_an_optical_frame_is_no_sighting():
    track = SightTracks(shapes.load(sighted()), "r2")["r1"]
    assert track.decode((1, 0, 0, 0.1, 0, 0, 1)) == Pose(1, 0, 0, 0)
    assert "optical" in track.decode((0, 0, 1, 0.5, -0.5, 0.5, 0.5))
