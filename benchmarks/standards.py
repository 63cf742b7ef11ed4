"""What a deep chain of standards costs: python benchmarks/standards.py [--sizes 5000 50000]

The same job is stored on two external standards, and on two own ones that are ten levels from those. Every level has
two standards, each calibrated against both of the level before, so the job rests on 22 calibrations.
"""

import argparse
import datetime
import itertools
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import large_lab
from timing import best_of, report

from labqa import Lab, corrections

LEVELS = 10
FIRST_DAY = datetime.date(2026, 1, 5)
READINGS = itertools.count(0.0, 0.001)  # a job that is stored already would not be stored again


def job(item: str, level: int, standards: list[str]) -> dict[str, Any]:
    first = next(READINGS)
    inputs = {
        "a": {"standard": standards[0]},
        "b": {"standard": standards[1]},
        "difference": {"readings": [first, first + 0.2, first + 0.3], "unit": "µm"},
        "expansion": {"value": 0, "unit": "µm", "distribution": "rectangular", "half_width": 0.1},
    }
    model = {"model": ["d = (a + b)/2 + difference + expansion"], "results": ["d"], "outputs": {"d": {"unit": "mm"}}}
    return {"method": "model", "item": item, "date": FIRST_DAY + datetime.timedelta(level), "inputs": inputs, **model}


def add_chain(lab: Lab, name: str, levels: int) -> list[str]:
    """Store the standards, and return the two of the last level."""
    pairs = [[f"{name}-{level}-{side}" for side in "AB"] for level in range(levels + 1)]
    lab.items.add_all(
        {"id": item, "kind": "gauge", "name": "Sample ring", "interval_months": 240} for item in itertools.chain(*pairs)
    )
    for item in pairs[0]:
        results = {"d": {"value": "25.0000", "unit": "mm", "expanded_uncertainty": 0.0006, "k": 2}}
        issuer = {"issuer": "Sample Reference Laboratory", "certificate": f"K-{item}"}
        lab.calibrate({"method": "external", "item": item, "date": FIRST_DAY, "results": results, **issuer})
    for level, (standards, items) in enumerate(itertools.pairwise(pairs), start=1):
        for item in items:
            lab.certificates.issue(lab.calibrate(job(item, level, standards)).id)
    return pairs[-1]


def calls(lab: Lab) -> dict[str, Callable[[], object]]:
    """Each call stores a job for an item of its own, so that no call meets the calibrations of an earlier one."""
    chains = {"external standards": add_chain(lab, "OUTSIDE", 0), "ten levels deep": add_chain(lab, "DEEP", LEVELS)}
    with corrections.only(()):
        chains["ten levels of release 1.0.0"] = add_chain(lab, "EARLIER", LEVELS)
    rings = (f"RING-{number}" for number in itertools.count())
    return {name: lambda last=last: lab.calibrate(job(next(rings), LEVELS + 1, last)) for name, last in chains.items()}


def compare(folder: Path, sizes: list[int]) -> None:
    labs = []
    for size in sizes:
        large_lab.build(str(folder / f"lab-{size}.db"), size)
        labs.append(Lab(folder / f"lab-{size}.db"))
    jobs = [calls(lab) for lab in labs]
    first_use = best_of(jobs[0]["ten levels of release 1.0.0"], 1)
    rounds = [
        {(name, size): best_of(each[name], 3) for name in jobs[0] for size, each in enumerate(jobs)} for _ in range(10)
    ]
    best = {key: 1000 * min(times[key] for times in rounds) for key in rounds[0]}
    baseline = best["external standards", 0]
    rows = [
        (
            name,
            f"{best[name, 0]:6.1f} ms  {best[name, 0] / baseline:5.2f} × external  "
            f"{best[name, 1] / best[name, 0]:5.2f} × in the larger lab",
        )
        for name in jobs[0]
    ]
    rows.append(
        ("their first use in a process", f"{1000 * first_use:6.1f} ms  {1000 * first_use / baseline:5.2f} × external")
    )
    rows.append(("audit flags, larger lab", f"{1000 * best_of(labs[1].audit.flags, 3):6.1f} ms"))
    report(f"Storing one job, in labs of {sizes[0]} and {sizes[1]} calibrations", rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", nargs=2, type=int, default=[5_000, 50_000])
    with tempfile.TemporaryDirectory() as temporary:
        compare(Path(temporary), parser.parse_args().sizes)
