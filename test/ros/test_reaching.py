"""Robots that the package does not simulate reach the shape, over real DDS."""

import numpy as np
import pytest
import yaml
from geometry_msgs.msg import Twist
from scipy.spatial.distance import pdist
from visualization_msgs.msg import Marker, MarkerArray

from bench import shapes
from support.missions import ROOT, case, misfit, nudged, places
from support.processes import until

STAMPED = {"pose_type": "odometry", "cmd_type": "twist_stamped"}


def reach(lab, seconds=60):
    assert lab.error() > 0.04
    until(lambda: lab.error() < 0.02, seconds, held=2)


@pytest.mark.parametrize(
    ("defaults", "robots"),
    [
        ({}, {}),
        ({"drive": "differential", **STAMPED}, {"differential": True, **STAMPED}),
        (
            {"platform": "turtlebot3"},
            {"differential": True, "pose_topic": "/{name}/odom", "steps": True, **STAMPED},
        ),
    ],
    ids=["holonomic", "differential", "turtlebot3"],
)
def test_the_law_alone_reaches_the_unstable_wheel(lab, defaults, robots):
    lab.mission(case("wheel_unstable", defaults=defaults, control={"gather": "never"}))
    lab.place(**robots)
    lab.run_all("--start")
    reach(lab)
    assert lab.says("planner", "state") == "running"


def test_fliers_with_their_own_origins_and_world_commands_hold_their_height(lab):
    kind = {"pose_type": "pose_with_covariance_stamped"}
    document = case("triangle_aloft", defaults={"cmd_frame": "world", **kind})
    poses = [[x, y, 1.2, yaw] for x, y, _, yaw in nudged(document)]
    for robot, pose in zip(document["robots"].values(), poses, strict=True):
        robot["pose_origin"] = pose
    lab.mission(document)
    lab.place(poses, odometry=True, world_commands=True, **kind)
    lab.run_all("--start")
    reach(lab)
    until(lambda: all(abs(robot.z - 1.5) < 0.01 for robot in lab.robots.values()))


def test_nodes_come_up_in_any_order_and_subscribe_only_to_whom_they_sense(lab):
    lab.mission(case("wheel_unstable"))
    lab.controller("r1")
    until(lambda: lab.says("r1"))
    lab.planner(gains="sdp")
    until(lambda: lab.says("planner"))
    for name in ("r2", "r3", "r4", "r5"):
        lab.controller(name)
    lab.place()
    until(lambda: len(lab.diagnostics) == 6)
    status, output = lab.formation("start")
    assert status == 0, output
    plan = lab.formation("plan", lab.path, "--gains=sdp", "--json")[1]
    for name, robot in lab.document["robots"].items():
        assert lab.pose_subscriptions(name) == {name, *robot["senses"]}
        assert lab.get(name, "neighbors") == robot["senses"]
        assert all(f": {weight}" in plan for weight in lab.get(name, "weights"))


def test_twelve_shuffled_slow_robots_far_from_the_origin_form_a_ring_untouched(lab):
    ring = shapes.ring(12, side=4 * np.sin(np.pi / 12))
    lab.mission(shapes.document(ring, defaults={"drive": "differential", "max_speed": 0.22}))
    generator = np.random.default_rng(1)
    spots = (
        generator.permutation(shapes.grid(4, 3)) + generator.uniform(-0.2, 0.2, (12, 2)) + [16, 12]
    )
    lab.place([[x, y, 0.0, generator.uniform(-3, 3)] for x, y in spots], differential=True, rate=20)
    lab.run_all("--start")
    closest = []

    def formed():
        closest.append(pdist([(robot.x, robot.y) for robot in lab.robots.values()]).min())
        return lab.error() < 0.02 and lab.says("planner", "state") == "running"

    until(formed, 150, held=2)
    assert min(closest) > 0.3
    assert all(len(lab.pose_subscriptions(name)) <= 4 for name in lab.robots)


def test_robots_swap_places_and_the_sensing_goes_with_the_place(lab):
    lab.mission(case("triangle_leader", control={"assign": True}))
    r1, r2, r3 = nudged(lab.document)
    lab.place([r2, r1, r3])
    lab.run_all(*(f"--robot={name}" for name in lab.robots))
    planner = lab.planner()
    until(lambda: len(lab.diagnostics) == 4)
    assert lab.trigger("start").success
    until(
        lambda: (
            lab.says("planner", "state") == "running"
            and float(lab.says("planner", "shape_error")) < 0.01
        )
    )
    points = [lab.robots[name].point for name in ("r2", "r1", "r3")]
    assert misfit(places(lab.document), points) < 0.02
    until(lambda: lab.pose_subscriptions("r2") == {"r2"})
    assert lab.pose_subscriptions("r1") == {"r1", "r2"}

    lab.end(planner, "planner")
    lab.planner()
    until(lambda: lab.says("planner", "state") == "running", held=0.5)
    assert float(lab.says("planner", "shape_error")) < 0.01


def _drive(lab, x, turn):
    publisher, twist = lab.node.create_publisher(Twist, "/formation/cmd_vel", 1), Twist()
    twist.linear.x, twist.angular.z = x, turn
    return lab.node.create_timer(0.1, lambda: publisher.publish(twist))


def test_a_formation_travels_along_a_curve_in_shape_and_halts_with_its_commands(lab):
    lab.mission(case("wheel_unstable", defaults={"drive": "differential"}))
    lab.place(nudged(lab.document, 0.0, differential=True), differential=True)
    lab.run_all("--start")
    until(lambda: lab.says("planner", "state") == "running")
    before, errors = np.array([robot.point for robot in lab.robots.values()]), []
    commands = _drive(lab, 0.25, 0.06)

    def moved():
        errors.append(lab.error())
        return np.array([robot.point for robot in lab.robots.values()]) - before

    until(lambda: moved()[:, 0].mean() > 2)
    assert max(errors) < 0.05
    assert np.ptp(moved()[:, 0]) > 0.5  # it turned
    commands.cancel()
    until(
        lambda: all(
            np.abs(robot.commands[-1][1][:2]).max() < 0.005 for robot in lab.robots.values()
        ),
        8,
        held=1,
    )


def test_followers_trail_an_external_leader_that_gets_no_commands(lab):
    document = case("triangle_leader")
    document["robots"]["r1"]["drive"] = "external"
    lab.mission(document)
    lab.place(nudged(document, 0.0))
    lab.run_all("--start")
    until(lambda: lab.says("planner", "state") == "running")
    leader = lab.robots["r1"]
    leader.yaw, leader.acting = np.pi, (0.1, 0.0, 0.0, 0.0)
    until(lambda: leader.x < -0.6)
    leader.acting = (0.0, 0.0, 0.0, 0.0)
    until(lambda: lab.error() < 0.02, held=1)
    assert not leader.commands


def test_markers_show_robots_names_edges_and_the_target(lab):
    arrays = []
    lab.node.create_subscription(MarkerArray, "/formation/markers", arrays.append, 1)
    lab.mission(case("triangle_leader"))
    lab.place([[0.0, 0.0, 0.0, 0.0], [1.0, 0.0, 0.0, 0.0], [0.4, 1.3, 0.0, 0.0]])
    lab.planner()
    until(lambda: arrays)
    groups = {}
    for marker in arrays[-1].markers:
        groups.setdefault(marker.ns, []).append(marker)
    assert [marker.text for marker in groups["names"]] == ["r1", "r2", "r3"]
    assert groups["robots"][2].pose.position.y == pytest.approx(1.3)
    exact, stretched, _ = groups["edges"]
    assert exact.type == Marker.ARROW and [point.x for point in exact.points] == [1.0, 0.0]
    assert (exact.color.r, exact.color.g, stretched.color.r, stretched.color.g) == (0, 1, 1, 0)
    target = [(point.x, point.y, point.z) for point in groups["target"][0].points]
    assert misfit(places(lab.document), target) < 1e-6

    assert {marker.header.frame_id for marker in arrays[-1].markers} == {"world"}
    assert lab.set_on("/formation/planner", marker_frame="map").successful
    until(lambda: {marker.header.frame_id for marker in arrays[-1].markers} == {"map"})


@pytest.mark.parametrize(
    ("keys", "control", "robots"),
    [
        ({"max_acceleration": 0.25}, {}, {"max_acceleration": 0.25}),
        ({"response_time": 0.7}, {}, {"response_time": 0.7}),
        ({"pose_noise": 0.1}, {"tolerance": 0.25}, {"noise": 0.1, "rate": 10}),
    ],
    ids=["slow to brake", "lagging", "noisy"],
)
def test_shuffled_real_robots_arrive_untouched_and_stay_running(lab, keys, control, robots):
    document = yaml.safe_load((ROOT / "config" / "triangle.yaml").read_text())
    lab.mission({**document, "defaults": keys, "control": control})
    lab.place(np.pad(places(document)[[0, 2, 1]], [(0, 0), (0, 1)]).tolist(), **robots)
    lab.run_all("--start")
    closest = []

    def holds_the_shape():
        closest.append(pdist([(robot.x, robot.y) for robot in lab.robots.values()]).min())
        assert "stopped:" not in lab.says("planner")
        in_shape = lab.error() < control.get("tolerance", 0.02)
        return in_shape and lab.says("planner", "state") == "running"

    until(holds_the_shape, 90, held=8)
    assert min(closest) > 0.3
    until(lambda: lab.status()["planner"]["reached"])
