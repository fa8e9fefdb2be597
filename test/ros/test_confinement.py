"""A simulation on the desk cannot reach the robots on the floor, which is another host."""

import json
import sys

import pytest

from bench.shapes import write
from support.hosts import Hosts, why_not
from support.missions import case, nudged
from support.processes import FORMATION, node_command, until

TRIANGLE = case("triangle_cycle")
PROFILE = """<dds xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles"><profiles>
<participant profile_name="lab" is_default_profile="true"><rtps>{}</rtps></participant>
</profiles></dds>"""
LOCATOR = "<locator><udpv4><address>{}</address>{}</udpv4></locator>"
SERVER = f"""<prefix>44.53.00.5f.45.50.52.4f.53.49.4d.41</prefix><builtin>
<discovery_config><discoveryProtocol>SERVER</discoveryProtocol></discovery_config>
<metatrafficUnicastLocatorList>{LOCATOR.format("{}", "<port>11811</port>")}
</metatrafficUnicastLocatorList></builtin>"""


@pytest.fixture
def hosts(tmp_path):
    if reason := why_not():
        pytest.skip(reason)
    with Hosts(tmp_path, ["desk", "floor"]) as hosts:
        hosts.path = write(tmp_path / "mission.yaml", TRIANGLE)
        yield hosts
        print(hosts.logs())


def profile(hosts, name, content):
    path = hosts.folder / name
    path.write_text(PROFILE.format(content))
    return {f"{prefix}_DEFAULT_PROFILES_FILE": str(path) for prefix in ("FASTDDS", "FASTRTPS")}


def discovery_server(hosts):
    """Runs one on the floor, and gives its address."""
    settings = profile(hosts, "server.xml", SERVER.format(hosts.address("floor")))
    program = "import rclpy; rclpy.init(); rclpy.spin(rclpy.create_node('server'))"
    hosts.spawn(
        hosts.on("floor", sys.executable, "-c", program), env={**hosts.environment, **settings}
    )
    return f"{hosts.address('floor')}:11811"


def real_robots(hosts, environment=None, **options):
    poses = zip(TRIANGLE["robots"], nudged(TRIANGLE, 0.04, seed=1), strict=True)
    settings = {name: {"pose": pose, **options} for name, pose in poses}
    return hosts.place_robots("floor", settings, env={**hosts.environment, **(environment or {})})


def driving(state):
    return [robot["driving"] for robot in state().values()]


@pytest.mark.parametrize("server", [False, True], ids=["multicast", "discovery server"])
def test_start_reaches_only_the_simulation_and_stop_reaches_both(hosts, server):
    if server:
        hosts.environment["ROS_DISCOVERY_SERVER"] = discovery_server(hosts)

    def formation(host, *arguments):
        return hosts.run(hosts.on(host, *FORMATION, *arguments))

    state = real_robots(hosts, noise=0.002)
    real = hosts.spawn(hosts.on("floor", *FORMATION, "run", hosts.path))
    simulation = hosts.spawn(hosts.on("desk", *FORMATION, "run", hosts.path, "--sim"))
    until(
        lambda: "read back" in real.log.read_text() and "Making sure" in simulation.log.read_text()
    )
    status, output = formation("desk", "start")
    assert status == 0 and "reaches only that" in output, output
    until(lambda: "started 3" in simulation.log.read_text())
    assert "armed" not in real.log.read_text() and not any(driving(state))

    status, output = formation("floor", "start")
    assert status == 0 and "simulation" not in output, output
    until(lambda: all(driving(state)))
    status, output = formation("desk", *(["estop"] if server else ["stop", hosts.path]))
    assert status == 0 and output.count(": r1, r2 and r3.") == 2, output
    assert not any(driving(state)) and "[formation.planner]: stopped" in simulation.log.read_text()


def test_stop_tells_simulated_bases_from_real_ones_where_there_are_no_poses(hosts):
    path = write(hosts.folder / "sighted.yaml", {**TRIANGLE, "defaults": {"pose_type": "relative"}})
    simulation = hosts.spawn(hosts.on("desk", *FORMATION, "run", path, "--sim", "--start"))
    until(lambda: "started 3" in simulation.log.read_text())
    status, output = hosts.run(hosts.on("desk", *FORMATION, "stop", path))
    assert status == 0 and "In the simulation: Stopped: r1, r2 and r3." in output, output
    state = real_robots(hosts, poses=False)
    until(state)
    status, output = hosts.run(hosts.on("desk", *FORMATION, "stop", path))
    assert status == 1 and "MAY STILL BE DRIVING: r1, r2 and r3" in output, output


def test_no_setting_leads_a_simulation_off_its_host(hosts):
    """Every way out at once. The bases publish no poses, which would warn the simulation."""
    floor, server = hosts.address("floor"), discovery_server(hosts)
    file = hosts.folder / "environment.json"
    file.write_text(json.dumps({"ROS_DISCOVERY_SERVER": server}))
    peers = f"<builtin><initialPeersList>{LOCATOR.format(floor, '')}</initialPeersList></builtin>"
    profile(hosts, "DEFAULT_FASTDDS_PROFILES.xml", peers)
    ways_out = {
        **profile(hosts, "peers.xml", peers),
        "FASTDDS_ENVIRONMENT_FILE": str(file),
        "ROS_STATIC_PEERS": floor,
        "ROS_LOCALHOST_ONLY": "1",
    }
    states = [
        real_robots(hosts, settings, poses=False)
        for settings in (
            {"ROS_STATIC_PEERS": hosts.address("desk")},
            {"ROS_DISCOVERY_SERVER": server},
        )
    ]
    sent = hosts.count_packets("desk")
    command = hosts.on("desk", *FORMATION, "run", hosts.path, "--sim", "--start", "--duration", "5")
    simulation = hosts.spawn(command, env={**hosts.environment, **ways_out}, cwd=hosts.folder)
    assert simulation.wait(60) == 0 and "started 3" in simulation.log.read_text()
    assert sent() == 0
    assert not any(robot["commands"] for state in states for robot in state().values())

    # The same settings do lead ordinary nodes to those bases.
    ordinary = hosts.on("desk", *FORMATION, "run", hosts.path, "--robot=r1")
    hosts.spawn(ordinary, env={**hosts.environment, "FASTDDS_ENVIRONMENT_FILE": str(file)})
    until(lambda: sent() and states[1]()["r1"]["commands"])


def test_ros_localhost_only_does_not_pass_for_confinement(hosts):
    """Kilted ignores it. An ordinary controller must not drive a real base on simulated poses."""
    hosts.environment["ROS_LOCALHOST_ONLY"] = "1"
    state = real_robots(hosts, poses=False)
    simulator = hosts.spawn(hosts.on("desk", *node_command("simulator", mission=hosts.path)))
    # A second listener on this host, for a release that does obey the setting.
    hosts.place_robots("desk", {"r1": {"pose": [0, 0, 0, 0], "poses": False}})
    swarm = hosts.spawn(hosts.on("desk", *FORMATION, "run", hosts.path, "--start"))
    until(lambda: "a real base may be listening" in swarm.log.read_text(), 40)
    assert simulator.poll() is None and not any(driving(state))


def test_a_simulation_refuses_to_run_if_its_profile_is_not_followed(hosts):
    program = (
        "import formation_ros.nodes.transport.loopback as it; it._FAST_DDS_PROFILE = '/none.xml'; "
        "import formation_ros.__main__"
    )
    status, output = hosts.run(
        hosts.on("desk", sys.executable, "-c", program, "run", hosts.path, "--sim")
    )
    assert status == 1 and "a socket beyond loopback" in output
