"""One network namespace per host, on a bridge in a namespace of its own. It needs root."""

import json
import os
import re
import shutil
import subprocess
import sys

from support.missions import ROOT
from support.processes import Processes, until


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


class Hosts(Processes):
    """Hosts by name, on one network that reaches nothing else."""

    def __init__(self, folder, names):
        # Shared memory would carry the traffic past the network.
        super().__init__(
            folder, ROS_AUTOMATIC_DISCOVERY_RANGE="SUBNET", FASTDDS_BUILTIN_TRANSPORTS="UDPv4"
        )
        self.environment.pop("ROS_LOCALHOST_ONLY", None)
        self.hosts = names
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

    def address(self, host):
        return f"10.77.0.{self.hosts.index(host) + 1}"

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
        for host in self.hosts:
            self.do(
                "switch",
                f"ip link add {host} up master lan type veth "
                f"peer name eth0 netns {self._space(host)}",
            )
            self.do(
                host,
                f"ip address add {self.address(host)}/24 dev eth0",
                "ip link set lo up",
                "ip link set eth0 up",
                "ip route add 224.0.0.0/4 dev eth0",
                "nft add table ip faults",
                "nft add chain ip faults in { type filter hook input priority 0 ; }",
            )

    def lose(self, percent):
        """Drop this share of the packets that reach each host over the network."""
        for host in self.hosts:
            own = self.address(host)
            chance = f"numgen random mod 100 < {percent}"
            self.do(
                host,
                "nft flush chain ip faults in",
                f"nft add rule ip faults in ip saddr != {own} {chance} drop",
            )

    def count_packets(self, host):
        """Gives a function that says how many UDP packets have since left this host."""
        self.do(
            host,
            "nft add chain ip faults out { type filter hook output priority 0 ; }",
            "nft add rule ip faults out oifname eth0 meta l4proto udp counter",
        )
        listing = self.on(host, "nft", "list chain ip faults out")
        return lambda: int(
            re.search(r"packets (\d+)", subprocess.check_output(listing, text=True))[1]
        )

    def plug(self, host, connected):
        self.do("switch", f"ip link set {host} {'master lan' if connected else 'nomaster'}")

    def place_robots(self, host, settings, **options):
        """Robots that the package does not simulate. Gives a function that reads their state."""
        given, state = (self.folder / f"{host}{len(self.children)}.{end}" for end in ("in", "json"))
        given.write_text(json.dumps(settings))
        self.spawn(
            self.on(host, sys.executable, ROOT / "test/support/robots.py", given, state), **options
        )
        return lambda: until(state.exists) and json.loads(state.read_text())["robots"]
