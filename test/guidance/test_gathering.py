"""Gathering, travelling and guarding, in rehearsal."""

from functools import cache

import numpy as np
import pytest

import formation_ros as api
from bench import shapes
from formation_ros.guidance.geometry import SwarmGeometry
from formation_ros.sim.rehearsal import simulate
from formation_ros.sim.starts import start_poses
from formation_ros.supervision.messages import TravelCommand
from formation_ros.supervision.planned import PlannedMission
from support.faults.swarm import PLANNER, FaultySwarm
from support.frameworks import matrices
from support.missions import case, misfit

DIFFERENTIAL = {"drive": "differential"}
ROOM = {"min": [-0.6, -0.6], "max": [4.5, 1.9]}


@pytest.mark.parametrize("assign", [False, True])
@pytest.mark.parametrize(
    ("points", "defaults", "control", "top"),
    [
        (shapes.grid(4, 3), {}, {}, {}),
        (shapes.grid(4, 3), DIFFERENTIAL, {}, {}),
        (0.6 * shapes.grid(3, 3), DIFFERENTIAL, {}, {}),
        (shapes.ring(8), {"platform": "turtlebot3"}, {"latency": 0.3, "rate": 10}, {}),
        (shapes.grid(3, 2), {"max_speed": 2.0}, {"latency": 0.0}, {}),
        (shapes.grid(4, 2), DIFFERENTIAL, {}, {"area": ROOM}),
        (shapes.cube(), {}, {}, {}),
        (shapes.grid(3, 2), {**DIFFERENTIAL, "max_acceleration": 0.25}, {}, {}),
        (shapes.grid(3, 2), {"response_time": 0.7}, {}, {"area": ROOM}),
        (shapes.cube(), {"platform": "mavros", "max_acceleration": 1}, {}, {}),
        (shapes.ring(5), {"pose_noise": 0.1}, {"rate": 10, "tolerance": 0.25}, {}),
    ],
    ids=[
        "holonomic",
        "differential",
        "tight",
        "late",
        "fast",
        "corridor",
        "flying",
        "heavy",
        "lagging",
        "drones",
        "noisy",
    ],
)
def test_scattered_robots_arrive_without_touching(points, defaults, control, top, assign):
    verdict = api.plan(
        shapes.mission(points, defaults=defaults, control={**control, "assign": assign}, **top)
    )
    for seed in range(2):
        run = simulate(
            verdict.certificate, start_poses(verdict.mission, "scattered", seed), seed=seed
        )
        assert run.reached and run.closest[1] > 0, (seed, run.stopped)
        assert not any(run.geometry.outside(poses) for poses in run.poses)
        order = run.placement.places if run.placement else np.arange(len(points))
        assert assign or order.tolist() == sorted(order)
        flat = [(0, 0), (0, 3 - points.shape[1])]
        assert (
            misfit(np.pad(points[order], flat), np.pad(run.geometry.points(run.poses[-1]), flat))
            < verdict.mission.control.tolerance
        )


def test_a_mirrored_start_gathers_to_the_drawn_handedness_and_hands_over_gently():
    verdict = api.plan(shapes.load(case("wheel_unstable", defaults={"pose_noise": 0})))
    poses = start_poses(verdict.mission) * [1, -1, 1, 1]
    run = simulate(verdict.certificate, poses)
    assert run.placement and run.reached
    speeds = np.linalg.norm(np.diff(run.poses[:, :, :2], axis=0), axis=2).max(axis=1) * 20
    assert speeds.max() <= 0.5 + 1e-9 and speeds[-45:].max() < 0.02


@pytest.mark.parametrize("gather", ["auto", "never"])
def test_no_start_is_accepted_whose_own_rehearsal_touches(gather):
    defaults, refused = {**DIFFERENTIAL, "pose_noise": 0.01}, []
    document = case("triangle_cycle", defaults=defaults, control={"gather": gather, "rate": 10})
    verdict = api.plan(shapes.load(document))
    for yaw in range(6):
        poses = np.array([[0, 0, 0, yaw], [0.9, 0.6, 0, 0], [0.308, 0, 0, 2 * yaw]])
        run = simulate(verdict.certificate, poses)
        assert run.closest[1] > 0, yaw
        assert run.comes_within(run.closest[1] + 1e-6) > run.comes_within(run.closest[1] - 1e-6)
        refused.append("refused" in (run.stopped or ""))
    assert any(refused) == (gather == "never")


def test_fliers_on_the_floor_are_never_sent_under_it():
    verdict = api.plan(shapes.load(case("octahedron")))
    poses = np.column_stack([shapes.grid(3, 2), np.zeros((6, 2))])
    run = simulate(verdict.certificate, poses)
    assert run.reached and run.poses[:, :, 2].min() >= -1e-9


def test_an_external_leader_stays_and_the_others_come_to_it():
    document = shapes.document(shapes.grid(3, 2))
    document["robots"]["r1"]["drive"] = "external"
    verdict = api.plan(shapes.load(document))
    run = simulate(verdict.certificate, start_poses(verdict.mission, "scattered", 1))
    assert run.reached and run.placement and (run.poses[:, 0] == run.poses[0, 0]).all()


@pytest.mark.parametrize(
    ("poses", "cause"),
    [
        ([[0, 0], [0.1, 0], [0.5, 0.5]], "already touching"),
        ([[0, 0], [0.5, 0], [3, 3]], "outside the area: r3"),
        ([[0, 0], [0.5, 0], [0.2, 0.5]], "does not fit"),
    ],
)
def test_a_start_that_cannot_be_safe_is_refused(poses, cause):
    verdict = api.plan(
        shapes.load(case("triangle_leader", area={"min": [-0.1, -0.1], "max": [0.7, 0.7]}))
    )
    assert (
        cause
        in simulate(verdict.certificate, np.pad(np.array(poses, float), [(0, 0), (0, 2)])).stopped
    )


def test_without_gathering_the_trajectories_are_the_papers():
    top = {"control": {"gather": "never"}, "defaults": {"max_speed": 1000, "pose_noise": 0}}
    verdict = api.plan(shapes.load(case("paper_sdp_wheel", **top)), "sdp")
    plan, poses = verdict.mission, start_poses(verdict.mission, "near", 4)
    run = simulate(verdict.certificate, poses, duration=10)
    path = [poses[:, :2]] * 3  # commands act two periods late
    while len(path) < len(run.poses):
        rigidity, directed = matrices(path[-3], plan.framework.edges)
        errors = rigidity @ path[-3].ravel() - plan.framework.lengths**2
        path.append(
            path[-1]
            - plan.control.gain / 20 * (directed.T @ (plan.weights * errors)).reshape(-1, 2)
        )
    assert run.poses[:, :, :2] == pytest.approx(np.array(path), abs=1e-9)


@cache
def plan_of(name, drive):
    mission = shapes.load(case(name, defaults={"drive": drive}))
    return PlannedMission.of(mission, api.plan(mission))


@pytest.mark.parametrize("defaults", [{}, DIFFERENTIAL])
@pytest.mark.parametrize(
    "twist", [(0.25, 0, 0, 0.1), (30, -20, 5, 9)], ids=["half speed", "far too fast"]
)
@pytest.mark.parametrize("name", ["wheel_unstable", "mesh_20", "triangle_leader"])
def test_a_travelling_formation_holds_its_shape_and_ends_with_its_commands(name, twist, defaults):
    plan = plan_of(name, defaults.get("drive", "holonomic"))
    geometry, poses = SwarmGeometry(plan.mission), start_poses(plan.mission)
    poses[:, :2] += geometry.target - geometry.points(poses)
    rig = FaultySwarm(plan, poses, layout={"all": plan.mission.names})
    rig.call("start")
    while not rig.answers:
        rig.tick()
    for _ in range(300):
        rig.tell(PLANNER, TravelCommand(twist))
        rig.tick()
        assert geometry.error(rig.poses) < 0.05
        assert max(np.linalg.norm(command[:3]) for command in rig.commands.values()) < 0.5
    assert np.linalg.norm((rig.poses - poses)[:, :2].mean(axis=0)) > 1.5
    for _ in range(15):
        rig.tick()
    assert all(np.linalg.norm(command[:3]) < 0.1 for command in rig.commands.values())
