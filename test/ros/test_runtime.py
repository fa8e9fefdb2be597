"""A process's life with ROS."""

import sys
from contextlib import closing

from support.processes import Processes

_PROGRAM = """
import os, sys
from pathlib import Path
from rclpy.node import Node
from formation_ros.nodes.runtime import Runtime

def sockets():
    links = (os.readlink(each) for each in Path("/proc/self/fd").iterdir() if each.is_symlink())
    return {link for link in links if link.startswith("socket:")}

with Runtime(sys.argv) as runtime:
    given, namespace = runtime.given_parameters("planner", "/formation")
    assert (given["seed"], namespace) == (3, "/lab")
    opened = sockets()
    node = runtime.add(Node("planner"))
    assert opened and opened == sockets()
    assert runtime.spin(lambda: node.get_node_names() == ["planner"], 10)
"""


def test_reading_the_parameters_keeps_the_participant_and_leaves_no_node(tmp_path, domain):
    arguments = ["--ros-args", "-p", "seed:=3", "-r", "__ns:=/lab"]
    with closing(Processes(tmp_path, ROS_DOMAIN_ID=str(domain))) as processes:
        status, output = processes.run([sys.executable, "-c", _PROGRAM, *arguments], 60)
    assert status == 0, output
