"""Time as the state machines are given it, and the intervals that all of them agree on."""

from typing import NamedTuple

#: Seconds that a new process may need to find the nodes that already run.
DISCOVERY_TIME = 5.0
#: Seconds between a controller's reports.
REPORT_EVERY = 0.4
#: Seconds for which a base is sent zeros, since any one can be lost.
ZEROS_FOR = 1.0
#: The most that roll calls ask for; more would swamp a large swarm.
ANSWERS_PER_SECOND = 400


class Moment(NamedTuple):
    """One instant on a node's two clocks, in seconds. Neither runs backwards."""

    wall: float  #: for whether other nodes are alive
    mission: float  #: for poses and motion; it follows /clock under `use_sim_time`
    halted_for: float = 0.0  #: wall seconds without /clock; 0 until `pose_timeout` has passed
