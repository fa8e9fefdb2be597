"""A mission's commands and topics, on robots that the package does not simulate."""

import json
import math
import signal

import numpy as np
import pytest
from geometry_msgs.msg import PoseStamped, TwistStamped
from nav_msgs.msg import Odometry
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist, pdist
from std_msgs.msg import String
from visualization_msgs.msg import MarkerArray

from bench import shapes
from support.floors import Floor
from support.missions import nudged
from support.processes import FORMATION, until
from support.tour import FILE, SQUARE, named

WALL = Floor((-4, -5), (15, 5), (5, -1.5, 5.2, 5))


def points(lab, without=()):
    robots = [robot for name, robot in lab.robots.items() if name not in without]
    return lab.node.do(lambda: np.array([robot.point[:2] for robot in robots]))


def is_like(found, drawn):
    """In any order, at about the drawn heading."""
    found, drawn = (each - each.mean(axis=0) for each in (found, drawn))
    order = linear_sum_assignment(cdist(found, drawn, "sqeuclidean"))[1]
    return np.abs(pdist(found) - pdist(drawn[order])).max() < 0.04


def test_six_on_wheels_change_shape_go_round_a_wall_and_go_on_without_their_leader(lab):
    others = {"wedge": shapes.wedge(6), "file": 0.8 * shapes.grid(6, 1)}
    lab.mission(
        shapes.document(
            shapes.grid(3, 2),
            shapes={name: named(each) for name, each in others.items()},
            map=WALL.save(lab.folder),
            defaults={"drive": "differential", "max_speed": 0.7},
            control={"assign": True, "on_loss": "continue"},
        )
    )
    lab.place(nudged(lab.document, 0.01, differential=True), differential=True, noise=0.002)
    controllers = {name: lab.controller(name) for name in lab.robots}
    lab.planner()
    lab.start()
    gaps = []

    def measure():
        centres = np.array([(robot.x, robot.y) for robot in lab.robots.values()])
        gaps.append(min(pdist(centres).min() - 0.3, *(WALL.distance(*x) - 0.15 for x in centres)))

    lab.node.create_timer(0.05, measure)

    def do(*command):
        status, output = lab.run([*FORMATION, *command], 180)
        assert status == 0, output

    for name, drawn in others.items():
        do("shape", name)
        assert is_like(points(lab), drawn)
    do("goto", 11, 0.5)
    assert points(lab).mean(axis=0) == pytest.approx([11, 0.5], abs=0.03)

    (leader,) = (name for name in lab.robots if not lab.get(name, "neighbors"))
    controllers[leader].kill()
    until(lambda: f"going on without {leader}" in lab.says("planner"))
    rest, stood = points(lab, [leader]), lab.robots[leader].point
    do("goto", 11, -2.5)
    assert points(lab, [leader]).mean(axis=0) == pytest.approx([11, -2.5], abs=0.03)
    assert np.abs(pdist(points(lab, [leader])) - pdist(rest)).max() < 0.04
    assert lab.robots[leader].point == pytest.approx(stood) and min(gaps) > 0
    status = lab.status()
    assert status["robots"][leader]["state"] == "dropped" and status["planner"]["shape"] == "file"


def test_a_program_gives_commands_and_twists_and_hears_outcomes_and_odometry(lab):
    lab.mission(shapes.document(SQUARE, shapes={"file": named(FILE)}))
    lab.place(nudged(lab.document, 0.01))
    outcomes, odometry = [], []
    lab.node.create_subscription(String, "/formation/outcome", outcomes.append, 10)
    lab.node.create_subscription(Odometry, "/formation/odom", odometry.append, 10)
    kinds = {"goal": PoseStamped, "cmd_vel_stamped": TwistStamped, "drop": String, "join": String}
    topics = {
        x: lab.node.create_publisher(kind, f"/formation/{x}", 10) for x, kind in kinds.items()
    }
    lab.run_all()
    lab.start()
    until(lambda: odometry and all(each.get_subscription_count() for each in topics.values()))

    def outcome_of(topic, message):
        outcomes.clear()
        topics[topic].publish(message)
        return json.loads(until(lambda: outcomes, 60)[0].data)

    goal = PoseStamped()
    goal.header.frame_id, goal.pose.position.x = "camera", 1.0
    goal.pose.orientation.z = goal.pose.orientation.w = math.sqrt(0.5)
    assert "its frame is 'camera'" in outcome_of("goal", goal)["message"]
    goal.header.frame_id, goal.pose.orientation.z = "world", 90.0
    assert "not of length 1" in outcome_of("goal", goal)["message"]
    goal.pose.orientation.z = math.sqrt(0.5)
    assert outcome_of("goal", goal)["success"]
    assert points(lab)[0] == pytest.approx([1.5, -0.5], abs=0.03)

    ahead = TwistStamped()
    ahead.header.frame_id, ahead.twist.linear.x = "formation", 0.3
    until(lambda: topics["cmd_vel_stamped"].publish(ahead) or points(lab).mean(axis=0)[1] > 0.8)
    last, centroid = odometry[-1], points(lab).mean(axis=0)
    assert centroid[0] == pytest.approx(1, abs=0.05) and last.child_frame_id == "formation"
    assert (last.pose.pose.position.x, last.pose.pose.position.y) == pytest.approx(
        centroid, abs=0.2
    )
    assert last.pose.pose.orientation.z == pytest.approx(math.sqrt(0.5), abs=0.02)
    assert np.median([x.twist.twist.linear.x for x in odometry[-10:]]) == pytest.approx(
        0.3, abs=0.1
    )

    drawn = []
    lab.node.create_subscription(MarkerArray, "/formation/markers", drawn.append, 1)
    for verb, words in (("drop", "without r2"), ("join", "with all")):
        expected = {"command": f"{verb} r2", "success": True, "message": f"the swarm runs {words}"}
        assert outcome_of(verb, String(data="r2")) == expected
        drawn.clear()
        kinds = {marker.ns for marker in until(lambda: drawn[1:])[0].markers}
        assert ("dropped" in kinds) == (verb == "drop")

    status, output = lab.formation("shape", "fille")
    assert status == 1 and "did you mean 'file'" in output
    command = lab.spawn([*FORMATION, "goto", "-20", "0"])
    until(lambda: points(lab).mean(axis=0)[0] < 0.7)
    command.send_signal(signal.SIGINT)
    assert command.wait(30) == 1 and "a stop was sent" in command.log.read_text() and lab.still()
