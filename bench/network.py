"""Each robot on its own host, with 100 ms of delay between hosts, and jitter."""

import shutil
import subprocess
import tempfile
import time

from bench.measure import header, row
from support.hosts import why_not
from support.missions import case
from support.network import Network
from support.processes import until

# For each of the two links that a packet crosses.
DELAY = "50+10"


def delay_links(network):
    """Each host's link goes through wirefilter, which needs no netem in the kernel."""
    for host in network.hosts:
        network.do(
            "switch",
            f"ip link add {host}br up type bridge mcast_snooping 0",
            *(f"ip tuntap add {host}{end} mode tap" for end in "ab"),
            f"ip link set {host} master {host}br",
            f"ip link set {host}a up master {host}br",
            f"ip link set {host}b up master lan",
        )
        socket = network.folder / f"{host}.switch"
        hub = ["vde_switch", "--hub", "--tap", f"{host}a", "--sock", socket]
        # Both programs end when their standard input does.
        network.spawn(network.on("switch", *hub), stdin=subprocess.PIPE)
        until((socket / "ctl").exists)
        wire = ["wirefilter", "-v", f"{socket}:tap://{host}b", "-d", DELAY]
        network.spawn(network.on("switch", *wire), stdin=subprocess.PIPE)


def seconds_until(condition, seconds, held=0.0):
    began = time.monotonic()
    until(condition, seconds, held)
    return f"{time.monotonic() - began - held:.1f} s"


def main():
    if reason := why_not() or (
        not shutil.which("wirefilter") and "it needs vde-switch and vde-wirefilter"
    ):
        print(f"Not run: {reason}.")
        return
    document = case("wheel_unstable", control={"gather": "never", "latency": 0.2})
    with tempfile.TemporaryDirectory() as folder, Network(folder, document) as network:
        delay_links(network)
        network.bring_up()
        network.start()
        header("step", "result")
        row("within 2 cm after", seconds_until(lambda: network.error() < 0.02, 120, held=1))
        if shutil.which("ping"):
            pings = network.run(
                network.on("r1", "ping", "-q", "-c", "20", "-i", "0.2", "10.77.0.1")
            )[1]
            row("round trip, min/avg/max/mdev", pings.split("= ")[1].split(",")[0].strip())
        network.do("switch", "ip link set r5 nomaster")
        row(
            "r5 cut off: it, r1 and r4 stand after",
            seconds_until(lambda: not {"r1", "r4", "r5"} & set(network.driving()), 10, held=3),
        )
        network.do("switch", "ip link set r5 master r5br")
        network.start()
        until(lambda: "r2" in network.driving())
        network.planner.kill()
        network.controllers["r2"].kill()
        status, _ = network.formation("stop", network.path, "--timeout", "15")
        row(
            "`stop MISSION` after SIGKILL to r2 and the planner",
            f"status {status}, {len(network.driving())} still driving",
        )
