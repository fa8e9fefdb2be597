"""The planner alone, for robots that run their controllers on board."""

from formation_ros.nodes.launch.actions import description


def generate_launch_description():
    return description(lambda setup: setup.planner(), "rviz", "use_sim_time")
