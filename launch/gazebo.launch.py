"""Gazebo, its bridge, the planner and every controller, on simulated time."""

from formation_ros.nodes.launch.actions import description
from formation_ros.nodes.launch.gazebo import gazebo


def _actions(setup):
    setup.sim_time = True
    return gazebo(setup) + setup.planner() + setup.controllers()


def generate_launch_description():
    return description(_actions, "rviz", "headless", "fortress", "start", "seed", simulated=True)
