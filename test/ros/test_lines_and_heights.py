"""Lines, upright letters and mixed teams, on robots that the package does not simulate."""

import numpy as np
import pytest
from scipy.spatial.distance import pdist
from visualization_msgs.msg import Marker, MarkerArray

from bench import families, shapes
from support.missions import nudged, places
from support.processes import until
from support.robots import Robot

WHEELS = {"drive": "differential"}


def under_a_drone():
    document = shapes.document([[0, 0, 0], [2, 0, 0], [1, 1.7, 0], [1, 0.6, 1.5]], defaults=WHEELS)
    document["robots"]["r4"]["drive"] = "holonomic"
    return document


def put_down(lab, poses):
    for (name, entry), pose in zip(lab.document["robots"].items(), poses, strict=True):
        keys = {**lab.document.get("defaults", {}), **entry}
        rolls = keys.get("drive") == "differential"
        lab.robots[name] = Robot(lab.node, name, pose, differential=rolls, noise=0.002)


@pytest.mark.parametrize(
    ("document", "pushed"),
    [
        (shapes.document(shapes.grid(6, 1), defaults=WHEELS), "r3"),
        (shapes.document(families.letter("T")), "r4"),
        (under_a_drone(), "r4"),
    ],
    ids=["a line on wheels", "an upright T", "wheels under a drone"],
)
def test_it_forms_from_the_floor_and_undoes_a_push_with_the_planner_dead(lab, document, pushed):
    lab.mission(document)
    count, closest = len(document["robots"]), []
    on_a_ring = shapes.ring(count)[np.random.default_rng(0).permutation(count)]
    put_down(lab, [[x, y, 0.0, float(number)] for number, (x, y) in enumerate(on_a_ring.tolist())])
    lab.run_all(*(f"--robot={name}" for name in lab.robots))
    planner = lab.planner()
    lab.start()

    def stands_as_drawn():
        found = np.array([(robot.x, robot.y, robot.z) for robot in lab.robots.values()])
        closest.append(pdist(found).min())
        assert not any(lab.says(name, "state") == "stopped" for name in lab.robots), lab.says("r1")
        is_running = all(lab.says(name, "state") == "running" for name in lab.robots)
        heights = np.abs(found[:, 2] - places(document)[:, 2]).max()
        return is_running and max(lab.error(), heights) < 0.02

    until(stands_as_drawn, 90, held=2)
    planner.kill()
    planner.wait()
    robot, (first, second) = lab.robots[pushed], (lab.robots[name] for name in ("r1", "r2"))
    along = complex(second.x - first.x, second.y - first.y)
    push = 0.2j * along / abs(along)  # across the line, where distances are blind

    def shove():
        robot.x, robot.y = robot.x + push.real, robot.y + push.imag
        return lab.error()

    assert lab.node.do(shove) > 0.1
    until(stands_as_drawn, 20, held=2)
    assert min(closest) > 0.3


def test_sides_are_pushed_tuned_and_drawn(lab):
    arrays = []
    lab.node.create_subscription(MarkerArray, "/formation/markers", arrays.append, 1)
    lab.mission(shapes.document([[0, 0], [1, 0], [2, 0]]))
    lab.place(nudged(lab.document, 0.0))
    lab.robots["r2"].y = 0.15
    lab.run_all()
    until(lambda: lab.says("r2") and sorted(lab.get("r2", "sides")) == ["r1", "r3"] and arrays)
    assert lab.get("r2", "side_areas") == [0] and lab.get("r1", "sides") == []
    (side,) = (marker for marker in arrays[-1].markers if marker.ns == "sides")
    assert side.type == Marker.LINE_STRIP and (side.color.r, side.color.g) == (1, 0)
    assert all(np.hypot(point.x - 1, point.y - 0.15) < 0.5 for point in side.points)

    assert "not one of the neighbors" in lab.set("r2", sides=["r1", "r2"]).reason
    until(lambda: lab.says("planner", "certified").lower() == "true")
    assert lab.set("r2", side_weights=[-1.0]).successful
    until(lambda: "unstable" in lab.says("planner"))
