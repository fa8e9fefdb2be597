"""Seeded fault simulation, and the same with each kind of protection switched off."""

from collections import Counter
from concurrent.futures import ProcessPoolExecutor

from bench.measure import header, row, timed
from support.faults.missions import DRAWN_SHAPES, MISSIONS, SIGHTED
from support.faults.sabotage import FAMILIES, SABOTAGES, first_violation
from support.faults.trial import violation_of

SEEDS = [
    *range(20_000),
    *range(DRAWN_SHAPES, DRAWN_SHAPES + 2000),
    *range(MISSIONS, MISSIONS + 1000),
    *range(SIGHTED, SIGHTED + 2000),
]


def main():
    with ProcessPoolExecutor() as pool:
        header("protection that is off", "first seed that fails", "rule that it breaks")
        firsts = [FAMILIES.get(protection, 0) for protection in SABOTAGES]
        searches = pool.map(first_violation, SABOTAGES, [range(x, x + 2000) for x in firsts])
        for protection, found in zip(SABOTAGES, searches, strict=True):
            row(protection, found, SABOTAGES[protection][0])
        print()
        seconds, results = timed(lambda: list(pool.map(violation_of, SEEDS, chunksize=20)))
    violations = list(filter(None, results))
    header("seeds", "violations", "time (s)")
    row(len(SEEDS), dict(Counter(kind for kind, _ in violations)) or 0, f"{seconds:.0f}")
    print("", *(text for _, text in violations), sep="\n")
