"""Stacks from a set of 122 gauge blocks, against an integer program solved by SciPy (HiGHS)."""

import random
from decimal import Decimal

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from timing import best_of, report

from labqa.core.stacks import fewest_pieces

STEP = Decimal("0.0005")
SIZES = (
    Decimal("1.0005"),
    *(1 + Decimal(n) / 1000 for n in range(1, 10)),
    *(1 + Decimal(n) / 100 for n in range(1, 50)),
    *(1 + Decimal(n) / 10 for n in range(6, 10)),
    *(Decimal(n) / 2 for n in range(1, 50)),
    *map(Decimal, (25, 30, 40, 50, 60, 70, 75, 80, 90, 100)),
)
LENGTHS = [STEP * steps for steps in random.Random(1).sample(range(10_000, 600_000), 20)]


def by_labqa() -> list[int]:
    fewest_pieces.cache_clear()
    return [len(fewest_pieces(SIZES, length) or ()) for length in LENGTHS]


def by_scipy() -> list[int]:
    ones, steps = np.ones(len(SIZES)), np.array([[float(size / STEP) for size in SIZES]])
    totals = (float(length / STEP) for length in LENGTHS)
    found = (
        milp(ones, constraints=LinearConstraint(steps, n, n), integrality=ones, bounds=Bounds(0, 1)) for n in totals
    )
    return [round(each.fun) for each in found]


if __name__ == "__main__":
    same = sum(own == peer for own, peer in zip(by_labqa(), by_scipy(), strict=True))
    own, peer = best_of(by_labqa, 3), best_of(by_scipy, 1)
    report(
        f"{len(LENGTHS)} stacks from 5 mm to 300 mm",
        [
            ("labqa", f"{1000 * own / len(LENGTHS):.0f} ms a stack, {peer / own:.1f} times as fast as SciPy's milp"),
            ("Equal numbers of pieces", f"{same} of {len(LENGTHS)}"),
        ],
    )
