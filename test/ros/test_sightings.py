"""Robots that only see their neighbours, over real DDS. No shared pose is published anywhere."""

import csv
import math
import signal

import numpy as np
import pytest
import yaml
from geometry_msgs.msg import PoseStamped, Twist
from visualization_msgs.msg import MarkerArray

from support.cameras import Eyes, TagCameras
from support.lab import PERIOD
from support.missions import ROOT, misfit, nudged, places
from support.processes import FORMATION, node_command, until
from support.sighted import sighted

POSE_TIMEOUT = 0.5


def set_out(lab, kind=Eyes, **defaults):
    """Five robots, 12 cm off their places and facing anywhere."""
    wheels = defaults.get("drive") == "differential"
    lab.mission(sighted(defaults=defaults, control={"pose_timeout": POSE_TIMEOUT}))
    eyes = kind(lab, nudged(lab.document, 0.12, wheels), differential=wheels)
    assert lab.error() > 0.1
    lab.run_all()
    return eyes


def reach_the_shape(lab):
    lab.start()
    until(lambda: lab.error() < 0.015, 40, held=0.5)
    assert lab.says("planner", "state") == "running"


def lose_sight(lab, eyes):
    until(lambda: lab.robots["r4"].driving)
    eyes.hidden.add(("r4", "r3"))
    until(lambda: "sighting of r3 is stale" in lab.says("r4") and not lab.robots["r4"].driving, 3)
    last = eyes.last_seen["r4", "r3"]
    assert 0 < lab.robots["r4"].zeroed_at() - last < POSE_TIMEOUT + 2 * PERIOD
    until(lambda: lab.says("planner", "state") == "stopped" and lab.still(), 5)
    assert 1.9 < lab.robots["r2"].zeroed_at() - last < 3  # it does not depend on r4


def points(lab):
    return np.array([robot.point for robot in lab.robots.values()])


def test_holonomic_robots_reach_their_shape_and_every_command_works_or_is_refused(lab):
    set_out(lab)
    arrays, run = [], lab.folder / "run.csv"
    lab.node.create_subscription(MarkerArray, "/formation/markers", arrays.append, 1)
    recorder = lab.spawn([*FORMATION, "record", lab.path, "-o", run])
    until(run.exists)
    reach_the_shape(lab)

    refused = [lab.spawn([*FORMATION, *words]) for words in (["goto", 1, 1], ["drop", "r5"])]
    for command in refused:
        assert command.wait(30) == 1 and "needs a shared frame" in command.log.read_text()
    status = lab.status()
    assert {robot["state"] for robot in status["robots"].values()} == {"running"}
    assert status["planner"]["reached"] and status["planner"]["shape_error"] < 0.02
    drawn = [each.pose.position for each in arrays[-1].markers if each.ns == "robots"]
    assert misfit(points(lab), [(each.x, each.y, each.z) for each in drawn]) < 0.02

    before, yaw, twist = points(lab), lab.robots["r1"].yaw, Twist()
    publisher, twist.linear.x = lab.node.create_publisher(Twist, "/formation/cmd_vel", 1), 0.2
    lab.node.create_timer(0.1, lambda: publisher.publish(twist))
    ahead = np.array([math.cos(yaw), math.sin(yaw), 0])
    until(lambda: (points(lab) - before).mean(axis=0) @ ahead > 0.4)
    assert points(lab) - before == pytest.approx(np.tile(0.4 * ahead, (5, 1)), abs=0.06)

    status, output = lab.formation("stop", lab.path)
    assert status == 0 and lab.still(), output
    recorder.send_signal(signal.SIGINT)
    assert recorder.wait(10) == 0
    rows = list(csv.DictReader(run.read_text().splitlines()))
    first, last = ([[float(row[k]) for k in "xyz"] for row in it] for it in (rows[:5], rows[-5:]))
    assert misfit(places(lab.document), first) > 0.1 and misfit(points(lab), last) < 0.02


def test_robots_on_wheels_reach_their_shape_and_one_that_loses_sight_stands(lab):
    eyes = set_out(lab, drive="differential")
    reach_the_shape(lab)
    lose_sight(lab, eyes)


@pytest.mark.parametrize("drive", ["holonomic", "differential"])
def test_the_same_through_tf_with_the_manuals_cameras_and_tags(lab, drive):
    pytest.importorskip("tf2_msgs.msg")
    keys = yaml.safe_load((ROOT / "config" / "tags.yaml").read_text())["defaults"]
    del keys["pose_noise"]
    eyes = set_out(lab, TagCameras, drive=drive, **keys)
    until(lambda: lab.diagnostics.keys() >= {"planner", *lab.robots})
    reply = lab.trigger("start")
    assert not reply.success and "no static link ties a camera" in reply.message
    eyes.mount()
    reach_the_shape(lab)
    assert max(map(len, eyes.observers.values())) > 1
    lose_sight(lab, eyes)


def published(lab):
    topics = (topic for topic, _ in lab.node.get_topic_names_and_types())
    return {t for t in topics if t.startswith(("/r", "/tf")) and lab.node.count_publishers(t)}


@pytest.mark.parametrize("pose_type", ["relative", "relative_tf"])
def test_the_simulator_gives_the_sightings_that_a_designed_graph_needs_and_no_pose(lab, pose_type):
    if pose_type == "relative_tf":
        pytest.importorskip("tf2_msgs.msg")
    shape = places(sighted())[:, :2]
    lab.mission(sighted(shape, {"pose_type": pose_type, "pose_offset": [0.1, 0.05, 1.0]}))
    poses = dict(zip(lab.document["robots"], nudged(lab.document, 0.12), strict=True))
    (start := lab.folder / "start.yaml").write_text(yaml.safe_dump(poses))
    run = lab.run_all("--sim", "--start", "--from", start)
    until(lambda: "started 5" in run.log.read_text() or run.poll() is not None)
    until(lambda: float(lab.says("planner", "shape_error") or 1) < 0.02, held=0.5)
    topics = {t for t in published(lab) if not t.endswith(("/cmd_vel", "/rosout"))}
    if pose_type == "relative_tf":
        assert topics == {"/tf", "/tf_static"}
        return
    names = list(poses)
    assert topics == {f"/{a}/sees/{b}" for a in names for b in lab.get(a, "neighbors") or ()}

    # Any subscriber gets its pair.
    a, b = next((a, b) for a in names for b in names if a != b and f"/{a}/sees/{b}" not in topics)
    heard = []
    lab.node.create_subscription(PoseStamped, f"/{a}/sees/{b}", heard.append, 1)
    seen = until(lambda: heard)[0].pose
    yaw = 2 * math.atan2(seen.orientation.z, seen.orientation.w)
    base = complex(seen.position.x, seen.position.y) + complex(0.1, 0.05) * np.exp(1j * yaw)
    apart = math.dist(shape[names.index(a)], shape[names.index(b)])
    assert abs(base) == pytest.approx(apart, abs=0.04)
    lab.node.create_publisher(PoseStamped, f"/{a}/sees/{b}", 1)
    assert run.wait(15) == 1 and f"already publishes /{a}/sees/{b}" in run.log.read_text()


def test_real_sightings_are_no_poses_for_new_calibrate_or_a_simulation(lab):
    lab.mission(sighted())
    Eyes(lab, nudged(lab.document))
    found, calibration = (
        lab.spawn([*FORMATION, *words])
        for words in (
            ["new", "--live", "-o", lab.folder / "found.yaml"],
            ["calibrate", lab.path, "--yes"],
        )
    )
    assert calibration.wait(30) == 1 and "`calibrate` needs a shared" in calibration.log.read_text()
    assert found.wait(30) == 1 and "`pose_type: relative`" in found.log.read_text()
    status, output = lab.formation("run", lab.path, "--sim", "--start")
    assert status == 1 and "already publishes /r" in output
    assert not any(robot.commands for robot in lab.robots.values())


def test_start_reaches_ordinary_nodes_beside_a_simulator_of_sightings(lab):
    lab.mission(sighted())
    lab.spawn(node_command("simulator", mission=lab.path))
    lab.run_all()
    until(lambda: lab.says("simulator") and lab.says("planner", "shape_error"))
    status, output = lab.formation("start")
    assert status == 0 and "started 5" in output, output
