"""One robot's controller, on board. It is restarted if it dies."""

from formation_ros.nodes.launch.actions import description


def generate_launch_description():
    return description(
        lambda setup: setup.controllers(setup.arguments["robot"]), "robot", "use_sim_time"
    )
