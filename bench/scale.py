"""Whole commands on large swarms."""

import json
import tempfile
from pathlib import Path

import numpy as np

from bench import shapes
from bench.measure import command, first_release, header, row, timed
from support.missions import ROOT


def measured(verb, document):
    with tempfile.TemporaryDirectory() as folder:
        seconds, memory, output = command(
            verb, shapes.write(Path(folder, "m.yaml"), document), "--json"
        )
    return seconds, memory, json.loads(output)


def main():
    header(
        "work",
        "robots",
        "time (s)",
        "peak MB",
        "certified",
        "admissible",
        "time, memory against the row above",
    )
    for verb, label, documents in (
        (
            "check",
            "acyclic",
            [
                shapes.document(each.positions, each.edges)
                for each in map(shapes.acyclic, (1000, 10_000))
            ],
        ),
        (
            "plan",
            "bare grid",
            [shapes.document(shapes.grid(*sides)) for sides in ((10, 10), (40, 25))],
        ),
    ):
        before = None
        for document in documents:
            seconds, memory, facts = measured(verb, document)
            ratios = f"{seconds / before[0]:.1f}, {memory / before[1]:.1f}" if before else ""
            row(
                f"`{verb}`, {label}",
                facts["robots"],
                f"{seconds:.2f}",
                f"{memory:.0f}",
                facts["certified"],
                facts["admissible"],
                ratios,
            )
            before = seconds, memory
    seconds, _ = timed(lambda: np.linalg.eigvals(shapes.acyclic(1000).reduced_operator()))
    row("eig(A) by the dense definition", 1000, f"{seconds:.2f}", "", "", "", "")
    beside_the_first_release()


def beside_the_first_release():
    swarm = shapes.acyclic(10_000)
    with first_release() as tree:
        path = shapes.write(Path(tree, "m.yaml"), shapes.document(swarm.positions, swarm.edges))
        runs = [
            [command("check", path, "--json", repeats=1, tree=each)[0] for each in (ROOT, tree)]
            for _ in range(5)
        ]
    now, then = np.min(runs, axis=0)
    print(f"\n`check` of 10,000: {now:.2f} s, {now / then:.2f} times the first release's.")
