"""Several missions on one domain."""

from std_msgs.msg import Bool

from bench.shapes import write
from support.missions import case, nudged
from support.processes import FORMATION, node_command, until
from support.robots import Robot


def bring_up(lab, team, *flags, **top):
    """A triangle whose wheels spin in the air, on its own topics: its process and its robots."""
    topics = {"pose_topic": f"/{team}/{{name}}/pose", "cmd_topic": f"/{team}/{{name}}/cmd_vel"}
    document = case("triangle_cycle", defaults=topics, **top)
    path = write(lab.folder / f"{team}.yaml", document)
    poses = zip(document["robots"], nudged(document, 0.04), strict=True)
    robots = [Robot(lab.node, name, pose, noise=0.002, rate=20, **topics) for name, pose in poses]
    return lab.spawn([*FORMATION, "run", path, *flags]), robots


def driving(robots):
    return [robot.driving for robot in robots]


def test_each_namespace_is_started_and_stopped_alone_and_a_plain_stop_is_for_all(lab):
    _, red = bring_up(lab, "red", namespace="red")
    _, plain = bring_up(lab, "plain", "--start")
    own_button = lab.node.create_publisher(Bool, "/red/formation/estop", 10)
    until(lambda: all(driving(plain)) and lab.says("red/planner"))
    assert not any(driving(red)) and lab.get("red/r1", "neighbors") == ["r2"]
    assert "--namespace red" in lab.formation("start", "--namespace=rde", "--timeout=4")[1]
    assert lab.formation("start", "--namespace", "red")[0] == 0
    until(lambda: all(driving(red)))
    assert "planner: running" in lab.formation("status", "--namespace", "/red")[1]

    own_button.publish(Bool(data=True))
    until(lambda: not any(driving(red)) and all(driving(plain)), held=0.5)
    own_button.publish(Bool(data=False))
    until(lambda: lab.formation("start", "--namespace", "red")[0] == 0)
    lab.estop.publish(Bool(data=True))
    until(lambda: not any(driving(red + plain)))
    lab.estop.publish(Bool(data=False))
    until(lambda: lab.trigger("start").success)
    assert lab.formation("start", "--namespace", "red")[0] == 0
    assert lab.formation("stop") == (0, "Stopped: r1, r2, r3, red/r1, red/r2 and red/r3.\n")
    assert not any(driving(red + plain))


def test_a_second_mission_under_the_same_name_cannot_start(lab):
    first, robots = bring_up(lab, "first")
    until(lambda: lab.says("planner"))
    second, others = bring_up(lab, "second")
    until(lambda: all("Two planners" in each.log.read_text() for each in (first, second)))
    status, output = lab.formation("start")
    assert status == 1 and "Two planners" in output and "`namespace`" in output
    assert not any(any(command) for robot in robots + others for _, command in robot.commands)


def test_nodes_under_a_ros_namespace_work_and_say_what_to_write(lab):
    lab.mission(case("triangle_cycle"))
    lab.place(noise=0.002)
    nodes = [
        lab.spawn([*node_command(executable, mission=lab.path), "-r", "__ns:=/lab"])
        for executable in ("planner", "controllers")
    ]
    lab.start()
    assert all("write `namespace: lab` in the mission" in node.log.read_text() for node in nodes)
