"""The nodes on real DDS, with robots that the package does not simulate in another process."""

import json
import os
import sys
import tempfile
import time
from contextlib import closing, contextmanager
from pathlib import Path

import formation_ros as api
from bench import shapes
from bench.measure import header, row
from support.lab import Lab
from support.missions import ROOT, nudged
from support.processes import FORMATION, Processes, node_command, until

WINDOW = 20.0  # seconds
DOMAIN = 17


@contextmanager
def floor(points, extra_topics=(), **top):
    """Gives the processes, the plan's path, and a function that reads the robots' state."""
    with (
        tempfile.TemporaryDirectory() as name,
        closing(Processes(name, ROS_DOMAIN_ID=str(DOMAIN))) as processes,
    ):
        folder, document = Path(name), shapes.document(points, **top)
        api.save_mission(api.plan(shapes.load(document)).mission, folder / "plan.yaml")
        poses = zip(document["robots"], nudged(document, 0.03), strict=True)
        robots = {robot: {"pose": pose} for robot, pose in poses}
        robots.update({topic: {"pose": [0, 0, 0, 0]} for topic in extra_topics})
        (folder / "robots.json").write_text(json.dumps(robots))
        state = folder / "state.json"
        processes.spawn(
            [sys.executable, ROOT / "test/support/robots.py", folder / "robots.json", state]
        )
        until(state.exists, 60)
        yield processes, folder / "plan.yaml", lambda: json.loads(state.read_text())


def cpu_seconds(process):
    tasks = Path(f"/proc/{process.pid}/task").iterdir()
    return sum(int((task / "schedstat").read_text().split()[0]) for task in tasks) / 1e9


def resident_mb(process):
    pages = int(Path(f"/proc/{process.pid}/statm").read_text().split()[1])
    return pages * os.sysconf("SC_PAGE_SIZE") / 2**20


def cpu_shares(*processes):
    before = list(map(cpu_seconds, processes))
    time.sleep(WINDOW)
    return [
        (cpu_seconds(each) - then) / WINDOW for each, then in zip(processes, before, strict=True)
    ]


def hundred():
    with floor(shapes.grid(10, 10)) as (processes, plan, state):
        run = processes.spawn([*FORMATION, "run", plan, "--start"])
        until(lambda: "started 100" in run.log.read_text() or run.poll() is not None, 180, held=3)
        before, (share,), after = state(), cpu_shares(run), state()
        counts = [
            robot["commands"] - before["robots"][name]["commands"]
            for name, robot in after["robots"].items()
        ]
        rates = sorted(count / (after["time"] - before["time"]) for count in counts)
        memory = resident_mb(run)
        mistype_a_distance(processes.folder, run)
        wait = max(robot["longest_wait"] for robot in state()["robots"].values())
        header(
            "`formation run`",
            "slowest (Hz)",
            "median (Hz)",
            "share of a core",
            "MB",
            "longest wait for a command (s)",
        )
        row(
            "100 controllers and the planner",
            f"{rates[0]:.1f}",
            f"{rates[50]:.1f}",
            f"{share:.0%}",
            f"{memory:.0f}",
            f"{wait:.2f}",
        )


def mistype_a_distance(folder, run):
    """Certifying it is slow, and must hold up no command."""
    with closing(Lab(folder, DOMAIN)) as lab:
        first, *others = lab.get("r50", "distances")
        lab.set("r50", distances=[10 * first, *others])
    until(lambda: "the certificate was lost" in run.log.read_text(), held=1)


def on_board():
    executors = ("default", "events")
    with floor(shapes.grid(2, 2), [f"empty_{each}" for each in executors]) as (processes, plan, _):
        robots = api.load_mission(plan).robots
        robot = max(robots, key=lambda each: len(each.senses))
        controllers = {
            each.name: processes.spawn(node_command("controller", mission=plan, robot=each.name))
            for each in robots
        }
        processes.spawn(node_command("planner", mission=plan))
        script = Path(__file__).with_name("empty_node.py")
        empty = [
            processes.spawn([sys.executable, script, each, robot.name, *robot.senses])
            for each in executors
        ]
        until(lambda: processes.run([*FORMATION, "start"])[0] == 0, 60)
        measured = [controllers[robot.name], *empty]
        shares, memories = cpu_shares(*measured), list(map(resident_mb, measured))
        header(
            "one process, four poses",
            "share of a core",
            "MB",
            "the controller's CPU, memory against it",
        )
        names = ("a running controller", "empty node, `rclpy.spin`", "empty node, `EventsExecutor`")
        for name, share, memory in zip(names, shares, memories, strict=True):
            row(
                name,
                f"{share:.2%}",
                f"{memory:.0f}",
                f"{shares[0] / share:.2f}, {memories[0] / memory:.2f}",
            )


def main():
    hundred()
    print()
    on_board()
