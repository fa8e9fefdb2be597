"""Four of RotorPy's quadrotors under the real nodes, on simulated time."""

import json
import sys
import tempfile
from contextlib import closing
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from scipy.spatial.distance import pdist

from bench import shapes
from bench.measure import command, header, row
from support.missions import misfit
from support.processes import FORMATION, Processes, node_command, until

SHAPES = {
    "square, 2 m up": [[0, 0, 2], [1, 0, 2], [1, 1, 2], [0, 1, 2]],
    "tetrahedron": [[0, 0, 2], [1, 0, 2], [0.5, 0.87, 2], [0.5, 0.29, 2.82]],
}
#: Hovering in a row, in an order that makes their paths cross.
START = {"r1": [2.0, 0.1, 1], "r2": [-1.0, 0.0, 1], "r3": [1.0, -0.1, 1], "r4": [0.0, 0.2, 1]}
CONTROL = {"rate": 20, "latency": 0.1, "tolerance": 0.02}
NOISE, RADIUS = 0.01, 0.07  # metres
SETTLE, HOLD = 10, 100  # seconds
DOMAIN = 18


def flown(points, lag):
    """The plan's JSON, and a frame for each period from the first command to move."""
    robot = {"pose_noise": NOISE, "radius": RADIUS, "response_time": lag}
    robot.update(cmd_type="twist_stamped", cmd_frame="world")
    with (
        tempfile.TemporaryDirectory() as name,
        closing(Processes(name, ROS_DOMAIN_ID=str(DOMAIN))) as processes,
    ):
        mission, plan, settings, result = (
            Path(name, each) for each in ("mission.yaml", "plan.yaml", "flight.json", "frames.json")
        )
        shapes.write(mission, shapes.document(points, defaults=robot, control=CONTROL))
        facts = json.loads(command("plan", mission, "-o", plan, "--json", repeats=1)[2])
        flight = {"places": START, "control": CONTROL, "noise": NOISE, "seconds": SETTLE + HOLD}
        settings.write_text(json.dumps(flight))
        script = Path(__file__).with_name("quadrotor_flight.py")
        drones = processes.spawn([sys.executable, script, settings, result])
        # `formation run` has no simulated time, so these are the executables of the launch files.
        for executable in ("controllers", "planner"):
            processes.spawn(node_command(executable, mission=plan, use_sim_time=True))
        try:
            until(lambda: processes.run([*FORMATION, "start"])[0] == 0, 120)
            drones.wait(1800)
            return facts, json.loads(result.read_text())
        except Exception:
            print(processes.logs(), file=sys.stderr)
            raise


def shape_error(target, places):
    """As `expected_error` has it: a level shape is fitted in the plane, and heights count apart."""
    if np.ptp(target[:, 2]):
        return misfit(target, places)
    flat = [1, 1, 0]
    return max(misfit(target * flat, places * flat), np.abs(places - target)[:, 2].max())


def figures(points, facts, frames):
    rate, expected = CONTROL["rate"], facts["expected_error"]
    places = np.array([frame["places"] for frame in frames])
    states = np.array([frame["state"] for frame in frames])
    errors = np.array([shape_error(np.array(points), each) for each in places])
    held = errors[states == "running"][SETTLE * rate :]
    measured = np.quantile(held, 0.99) if len(held) >= HOLD * rate else np.nan
    within = np.flatnonzero(errors <= CONTROL["tolerance"])
    return (
        f"{1000 * expected:.1f}",
        f"{1000 * measured:.1f}",
        f"{expected / measured:.2f}",
        "yes" if "gathering" in states else "no",
        f"{within[0] / rate:.1f}" if len(within) else "never",
        f"{min(pdist(each).min() for each in places) - 2 * RADIUS:.2f}",
        f"{sum(frame['late'] for frame in frames)} of {len(frames)}",
        states[-1] if states[-1] == "running" else f"{states[-1]}: {frames[-1]['message']}",
    )


def main():
    if not find_spec("rotorpy"):
        print("Not run: RotorPy is not installed. `make bench` installs it.")
        return
    from bench.quadrotor_flight import step_response

    rise, peak, overshoot = step_response()
    print(f"A step in speed is at 63 % after {rise} s, and {overshoot:.0%} over after {peak} s.\n")
    header(
        "shape",
        "`response_time` (s)",
        "expected (mm)",
        "measured (mm)",
        "ratio",
        "gathered",
        "reached (s)",
        "least gap (m)",
        "late periods",
        "planner at the end",
    )
    for name, points in SHAPES.items():
        for lag in (peak, rise):
            row(name, lag, *figures(points, *flown(points, lag)))
