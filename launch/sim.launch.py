"""The planner, every controller and the simulator, kept apart from real robots."""

from formation_ros.nodes.launching import description


def generate_launch_description():
    return description(
        lambda setup: setup.confined(setup.simulator() + setup.planner() + setup.controllers()),
        "rviz",
        "start",
        "seed",
    )
