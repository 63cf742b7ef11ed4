"""The time for a table of 120 linkage settings, against a scalar baseline with Nelder–Mead and brentq.

The baseline finds only the optimum and the exact window. labqa also finds the setting on the grid and verifies it.
"""

import math
import time
from itertools import product

from scipy.optimize import brentq, minimize
from timing import best_of, report

from labqa import linkage

TRAVELS = [round(3.6 + 0.1 * step, 1) for step in range(10)]
ANGLES = [6.0 + 2 * step for step in range(12)]
FRACTIONS = [step / 40 for step in range(41)]
RATIO, SCALE, LOWER, UPPER, ROD_TOLERANCE = 11.35, 270.0, -2.16, 1.62, 0.1

Mounting = tuple[float, float, float, float]


def errors(rod: float, lever: float, travel: float, angle: float, x0: float, height: float) -> list[float]:
    cos, sin = math.cos(math.radians(angle)), math.sin(math.radians(angle))
    start, y = x0 * cos + height * sin, height * cos - x0 * sin
    turns = []
    for fraction in FRACTIONS:
        x = start + fraction * travel
        distance = math.hypot(x, y)
        cosine = (distance * distance + lever * lever - rod * rod) / (2 * lever * distance)
        turns.append(math.acos(max(-1.0, min(1.0, cosine))) - math.atan2(x, y))
    return [
        RATIO * math.degrees(turns[0] - turn) - SCALE * fraction
        for turn, fraction in zip(turns, FRACTIONS, strict=True)
    ]


def lever_range(rod: float, near: float, corner: Mounting) -> tuple[float, float]:
    bracket = (near - 0.5, near + 0.5)
    return (
        brentq(lambda lever: max(errors(rod, lever, *corner)) - UPPER, *bracket, xtol=1e-5),
        brentq(lambda lever: min(errors(rod, lever, *corner)) - LOWER, *bracket, xtol=1e-5),
    )


def baseline(travel: float, angle: float) -> tuple[float, float]:
    """The optimum's error and the exact lever tolerance. Unlike labqa, it is given a good starting guess."""
    optimum = minimize(
        lambda links: max(map(abs, errors(*links.tolist(), travel, angle, 16.0, 16.0))),
        [22.5, travel / math.radians(SCALE / RATIO)],
        method="Nelder-Mead",
        options={"xatol": 1e-4, "fatol": 1e-5},
    )
    rod, lever = optimum.x.tolist()
    corners = list(product((travel - 0.01, travel + 0.01), (angle - 0.25, angle + 0.25), (15.8, 16.2), (15.8, 16.2)))

    def tolerance(middle: float) -> float:
        ends = (middle - ROD_TOLERANCE, middle + ROD_TOLERANCE)
        shortest, longest = zip(*(lever_range(end, lever, corner) for end in ends for corner in corners), strict=True)
        return (min(longest) - max(shortest)) / 2

    window = minimize(
        lambda middle: -tolerance(float(middle[0])),
        [rod],
        method="Nelder-Mead",
        options={"xatol": 1e-3, "fatol": 1e-4, "initial_simplex": [[rod], [rod + 0.2]]},
    )
    return float(optimum.fun), -float(window.fun)


def main() -> None:
    rows = linkage.table(travel=TRAVELS, angle=ANGLES).result["rows"]
    ours = best_of(lambda: linkage.table(travel=TRAVELS, angle=ANGLES))
    start = time.perf_counter()
    expected = [baseline(travel, angle) for travel, angle in product(TRAVELS, ANGLES)]
    theirs = time.perf_counter() - start

    pairs = list(zip(rows, expected, strict=True))
    error_gap = max(abs(row["optimum"]["max_error"] - error) for row, (error, _) in pairs)
    tolerance_gap = max(abs(row["exact"]["lever_tolerance"] - tolerance) for row, (_, tolerance) in pairs)
    if error_gap > 0.002 or tolerance_gap > 0.0005:
        raise SystemExit(f"The answers differ, by {error_gap:.4f}° and {tolerance_gap:.5f} mm.")
    one_gauge = best_of(lambda: linkage.adjust(travel=3.6, angle=20))
    report(
        f"Linkage table, {len(rows)} rows",
        [
            ("labqa, with verified settings", f"{ours:.2f} s"),
            ("Nelder–Mead and brentq", f"{theirs:.1f} s"),
            ("ratio", f"{theirs / ours:.0f} times as fast; goal 30"),
            ("largest differences", f"{error_gap:.4f}° in the optimum, {tolerance_gap:.5f} mm in the lever tolerance"),
            ("one gauge, with 200,000 trials", f"{one_gauge:.2f} s"),
        ],
    )


if __name__ == "__main__":
    main()
