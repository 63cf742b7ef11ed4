"""The test of one spring or of a batch: forces and rate with their budgets, verdicts, and the batch's statistics."""

import statistics
from collections.abc import Mapping, Sequence
from typing import Any

from labqa import gum
from labqa.core.method import Context
from labqa.core.results import Evaluation, Limits, Point, Result, worst
from labqa.core.rules import Rules
from labqa.disciplines.spring.formulas import tidy
from labqa.disciplines.spring.job import SpringJob, spring_to_test
from labqa.disciplines.spring.model import FORCES, RATE, Tester, batch_inputs, measurement_model
from labqa.disciplines.spring.register import in_register_terms
from labqa.disciplines.spring.specimens import read_specimens
from labqa.disciplines.spring.tolerances import force_tolerances

FEW_FOR_CPK = 30

_OF_ONE = {FORCES[0]: "Force at length 1", FORCES[1]: "Force at length 2", RATE: "Spring rate"}
_OF_BATCH = {FORCES[0]: "Mean force at length 1", FORCES[1]: "Mean force at length 2", RATE: "Mean spring rate"}


def evaluate(job: SpringJob, context: Context) -> Evaluation:
    spring, rules = spring_to_test(context.item), context.rules
    with in_register_terms(context.item):
        widths = force_tolerances(spring)
    # A grade's tolerance counts as it is printed, so that anyone can check the verdict from the certificate.
    loads = [
        (load, float(f"{width:.4g}") if load.tolerance is None else width)
        for load, width in zip(spring.loads, widths, strict=True)
    ]
    limits = {
        name: Limits(lower=tidy(load.force - width), upper=tidy(load.force + width))
        for name, (load, width) in zip(FORCES, loads, strict=False)
    }
    specimens, warnings = read_specimens(context.readings(job.readings), spring)
    tester = Tester(job, context, spring)
    model, inputs = measurement_model(spring), [tester.inputs(specimen) for specimen in specimens]
    if not all(map(tester.knows_repeatability, specimens)):
        warnings.append(
            "The uncertainty holds no repeatability. Measure each spring more than once, or store it: "
            f"labqa item edit {job.force_standard} --set force_repeatability=..."
        )

    points = []
    for number, (specimen, each) in enumerate(zip(specimens, inputs, strict=True), start=1):
        budget = rules.evaluate(model, each, tester.correlations)
        results = _stated(rules, budget, limits, _OF_ONE)
        read: dict[str, Any] = {"name": specimen.name, "forces": specimen.forces, "lengths": specimen.lengths}
        verdict = worst(result.verdict for result in results.values())
        # No label: the first spring of the next batch is another spring, and must not continue its trend.
        points.append(Point(at={"spring": number}, results=results, verdict=verdict, details=read | {"label": None}))
        warnings += budget.warnings

    graded = any(load.tolerance is None for load in spring.loads)
    details: dict[str, Any] = {
        "specification": (context.item.model or context.item.id) + (f", EN 15800 ({spring.grade})" if graded else ""),
        "grade": spring.grade if graded else None,
        "loads": [{"length": load.length, "force": load.force, "tolerance": width} for load, width in loads],
        "design_rate": spring.rate,
        "batch": None,
    }
    results = points[0].results
    if len(points) == 1:
        details |= points[0].details
    else:
        mean_spring, between = batch_inputs(inputs, [_values(points, name) for name in limits])
        budget = rules.evaluate(model, mean_spring, tester.correlations | between)
        results, details["batch"] = _stated(rules, budget, {}, _OF_BATCH), _batch(points, limits)
        warnings += budget.warnings
    if 1 < len(points) < FEW_FOR_CPK:
        warnings.append(f"The cpk of only {len(points)} springs is a rough figure. {FEW_FOR_CPK} or more settle it.")
    return Evaluation(
        verdict=worst(point.verdict for point in points),
        warnings=tuple(dict.fromkeys(warnings)),
        results=results,
        points=tuple(points) if len(points) > 1 else (),
        details=details,
    )


def _stated(
    rules: Rules, budget: gum.Budget, limits: Mapping[str, Limits], descriptions: Mapping[str, str]
) -> dict[str, Result]:
    return {
        name: rules.state(budget, name, limits=limits.get(name), description=descriptions[name])
        for name in budget.results
    }


def _values(points: Sequence[Point], name: str) -> list[float]:
    return [point.results[name].value for point in points]


def _batch(points: Sequence[Point], limits: Mapping[str, Limits]) -> dict[str, Any]:
    batch: dict[str, Any] = {"count": len(points), "passed": sum(point.verdict == "pass" for point in points)}
    for name in points[0].results:
        values = _values(points, name)
        mean, deviation = statistics.fmean(values), statistics.stdev(values)
        ends = limits.get(name, Limits())
        cpk = None
        if ends.lower is not None and ends.upper is not None and deviation > 1e-12 * mean:
            cpk = min(ends.upper - mean, mean - ends.lower) / (3 * deviation)
        batch[name] = {
            "mean": mean,
            "standard_deviation": deviation,
            "minimum": min(values),
            "maximum": max(values),
            "cpk": cpk,
        }
    return batch
