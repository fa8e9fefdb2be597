"""From a loss being declared until 30 robots run again, on real nodes and real DDS."""

import re
import statistics

from bench import shapes
from bench.measure import header, row
from bench.runtime import floor
from support.processes import FORMATION, node_command, until

RUNS = 3


def logged_at(planner, words):
    found = re.search(rf"\[(\d+\.\d+)\] \[formation.planner\]: {words}", planner.log.read_text())
    return found and float(found[1])


def seconds_to_go_on(under_way):
    """A corner's controller is killed. The time ends when every other has confirmed the Go."""
    with floor(shapes.grid(6, 5), control={"on_loss": "continue"}) as (processes, plan, state):
        others = (f"--robot={name}" for name in state()["robots"] if name != "r1")
        processes.spawn([*FORMATION, "run", plan, *others])
        doomed = processes.spawn(node_command("controller", mission=plan, robot="r1"))
        planner = processes.spawn(node_command("planner", mission=plan))
        until(lambda: processes.run([*FORMATION, "start"])[0] == 0, 90)
        if under_way:
            processes.spawn([*FORMATION, "goto", "30", "2"])
            until(lambda: state()["robots"]["r1"]["point"][0] > 1, 60)
        doomed.kill()
        ran_again = until(lambda: logged_at(planner, "going on without r1"))
        return ran_again - logged_at(planner, "lost: r1")


def main():
    header("the formation", "runs", "median (s)", "longest (s)")
    for name, under_way in (("stands", False), ("travels", True)):
        times = [seconds_to_go_on(under_way) for _ in range(RUNS)]
        row(name, RUNS, f"{statistics.median(times):.2f}", f"{max(times):.2f}")
