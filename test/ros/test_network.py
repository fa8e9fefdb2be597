"""Every robot on its own host, on a network that loses packets."""

import pytest

from support.hosts import why_not
from support.missions import case
from support.network import Network
from support.processes import until


@pytest.fixture
def network(tmp_path):
    if reason := why_not():
        pytest.skip(reason)
    with Network(tmp_path, case("wheel_unstable", control={"gather": "never"})) as network:
        yield network
        print(network.logs())


def test_the_swarm_survives_loss_a_partition_and_a_killed_controller(network):
    network.lose(20)
    network.bring_up()
    assert network.error() > 0.04
    network.start()
    until(lambda: network.error() < 0.02, 90, held=1)

    # The law never quite ends, so a running robot's command is never exactly zero.
    until(lambda: len(network.driving()) == 5)
    network.plug("r5", False)
    until(lambda: not {"r1", "r4", "r5"} & set(network.driving()), 1.5)  # r1 and r4 sense r5
    until(lambda: not network.driving(), 5, held=1)
    network.plug("r5", True)
    until(lambda: not network.driving(), held=2)

    network.start()
    until(lambda: len(network.driving()) == 5)
    network.planner.kill()
    network.controllers["r2"].kill()
    assert "r2" in network.driving()
    status, output = network.formation("stop", network.path, "--timeout", "30")
    # Under loss, a live controller's answer may be missed too.
    assert status == 0 and "r2" in output.partition("stands still: ")[2], output
    assert not network.driving()
