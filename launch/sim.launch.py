"""The planner, every controller and the simulator, kept apart from real robots."""

from formation_ros.nodes.launch.actions import description


def generate_launch_description():
    return description(
        lambda setup: setup.simulator() + setup.planner() + setup.controllers(),
        "rviz",
        "start",
        "seed",
        simulated=True,
    )
