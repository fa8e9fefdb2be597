"""One network namespace per host, on a bridge in a namespace of its own. It needs root."""

import json
import os
import shutil
import subprocess
import sys
import time

from bench.shapes import write
from support.missions import ROOT, misfit, nudged, places
from support.processes import FORMATION, Processes, node_command, until

GROUND = "ground"  # the host of the planner and of the command line


def why_not():
    """Why no test network can be made here; None if one can."""
    for program in ("ip", "nft"):
        if not shutil.which(program):
            return f"network namespaces need `{program}`"
    name = f"formation{os.getpid()}probe"
    result = subprocess.run(["ip", "netns", "add", name], capture_output=True, text=True)
    if result.returncode:
        return f"network namespaces cannot be made: {result.stderr.strip()}"
    subprocess.run(["ip", "netns", "delete", name], check=True)
    return None


class Network(Processes):
    """Each robot's base and controller run on its own host."""

    def __init__(self, folder, document):
        # Shared memory would carry the traffic past the network.
        super().__init__(
            folder, ROS_AUTOMATIC_DISCOVERY_RANGE="SUBNET", FASTDDS_BUILTIN_TRANSPORTS="UDPv4"
        )
        self.environment.pop("ROS_LOCALHOST_ONLY", None)
        self.document, self.path = document, write(self.folder / "mission.yaml", document)
        self.robots = list(document["robots"])
        self.hosts = [GROUND, *self.robots]
        self._made = []

    def __enter__(self):
        try:
            self._build()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        self.close()
        for name in self._made:
            subprocess.run(["ip", "netns", "delete", name], check=True)

    def _space(self, host):
        return f"formation{os.getpid()}{host}"

    def on(self, host, *command):
        return ["ip", "netns", "exec", self._space(host), *map(str, command)]

    def do(self, host, *lines):
        for line in lines:
            subprocess.run(self.on(host, *line.split()), check=True)

    def _build(self):
        for host in ("switch", *self.hosts):
            subprocess.run(["ip", "netns", "add", self._space(host)], check=True)
            self._made.append(self._space(host))
        self.do("switch", "ip link add lan up type bridge mcast_snooping 0")
        for number, host in enumerate(self.hosts, 1):
            self.do(
                "switch",
                f"ip link add {host} up master lan type veth "
                f"peer name eth0 netns {self._space(host)}",
            )
            self.do(
                host,
                f"ip address add 10.77.0.{number}/24 dev eth0",
                "ip link set lo up",
                "ip link set eth0 up",
                "ip route add 224.0.0.0/4 dev eth0",
                "nft add table ip faults",
                "nft add chain ip faults in { type filter hook input priority 0 ; }",
            )

    def lose(self, percent):
        """Drop this share of the packets that reach each host over the network."""
        for host in self.hosts:
            own = f"10.77.0.{self.hosts.index(host) + 1}"
            chance = f"numgen random mod 100 < {percent}"
            self.do(
                host,
                "nft flush chain ip faults in",
                f"nft add rule ip faults in ip saddr != {own} {chance} drop",
            )

    def plug(self, host, connected):
        self.do("switch", f"ip link set {host} {'master lan' if connected else 'nomaster'}")

    def bring_up(self):
        for name, pose in zip(self.robots, nudged(self.document), strict=True):
            settings = self.folder / f"{name}.settings"
            settings.write_text(json.dumps({name: {"pose": pose}}))
            script = ROOT / "test" / "support" / "robots.py"
            self.spawn(
                self.on(name, sys.executable, script, settings, self.folder / f"{name}.json")
            )
        self.controllers = {
            name: self.spawn(
                self.on(name, *node_command("controller", mission=self.path, robot=name))
            )
            for name in self.robots
        }
        self.spawn(self.on(GROUND, *node_command("planner", mission=self.path)))
        until(lambda: all((self.folder / f"{name}.json").exists() for name in self.robots))

    def formation(self, *arguments):
        return self.run(self.on(GROUND, *FORMATION, *arguments), 120)

    def start(self):
        """On a bad network discovery takes a while, and until then a start is rightly refused."""
        deadline = time.monotonic() + 120
        while (result := self.formation("start", "--timeout", "40"))[0]:
            assert time.monotonic() < deadline, result[1]
        return result[1]

    def state(self, name):
        return json.loads((self.folder / f"{name}.json").read_text())["robots"][name]

    def driving(self):
        return [name for name in self.robots if self.state(name)["driving"]]

    def error(self):
        return misfit(places(self.document), [self.state(name)["point"] for name in self.robots])
