"""The planner and every controller, on this machine."""

from formation_ros.nodes.launch.actions import description


def generate_launch_description():
    return description(lambda setup: setup.planner() + setup.controllers(), "rviz", "use_sim_time")
