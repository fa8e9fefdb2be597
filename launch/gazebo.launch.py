"""Gazebo, its bridge, the planner and every controller, on simulated time."""

from formation_ros.nodes.gazebo_launching import gazebo
from formation_ros.nodes.launching import description


def _actions(setup):
    setup.sim_time = True
    return setup.confined(gazebo(setup) + setup.planner() + setup.controllers())


def generate_launch_description():
    return description(_actions, "rviz", "headless", "fortress", "start", "seed")
