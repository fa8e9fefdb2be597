"""The package's own ROS names, which a mission's `namespace` moves."""

CONTROLLER, PLANNER, SIMULATOR = "formation_controller", "planner", "simulator"
HUB = "_hub_"  #: begins the name of a node that subscribes for all others of its process
CLI = "_formation_cli_"  #: begins the name of a command's node


def under(namespace: str, name: str) -> str:
    return f"/{namespace}/{name}" if namespace else f"/{name}"


def own_name(namespace: str, name: str) -> str:
    """Of a swarm's topic or service: `start` gives /formation/start, or /red/formation/start."""
    return under(namespace, f"formation/{name}")


def robot_of(node_namespace: str) -> tuple[str, str]:
    """The swarm and the robot of a controller in this ROS namespace."""
    swarm, _, robot = node_namespace.strip("/").rpartition("/")
    return swarm, robot
