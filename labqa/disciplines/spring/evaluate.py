"""The test of one spring or of a batch: forces and rate with their budgets, verdicts, and the batch's statistics."""

import statistics
from collections.abc import Mapping, Sequence

from labqa import gum
from labqa.core.method import Context
from labqa.core.results import Evaluation, Limits, Point, Result, Side, worst
from labqa.core.rules import Rules
from labqa.disciplines.spring import formulas
from labqa.disciplines.spring.design import Spring
from labqa.disciplines.spring.details import (
    ResultStatistics,
    SpecifiedLoad,
    SpecimenDetails,
    SpringBatch,
    SpringTestDetails,
)
from labqa.disciplines.spring.formulas import FORCES, RATE
from labqa.disciplines.spring.job import SpringJob, spring_to_test
from labqa.disciplines.spring.model import Tester, batch_inputs, measurement_model
from labqa.disciplines.spring.register import in_register_terms
from labqa.disciplines.spring.specimens import read_specimens
from labqa.disciplines.spring.tolerances import force_tolerances
from labqa.errors import Faults
from labqa.text import Command, Number, Option
from labqa.text.caution import Caution
from labqa.units.floats import tidy

FEW_FOR_CPK = 30
"""The cpk of fewer springs than this is marked as rough."""

_OF_ONE = {FORCES[0]: "Force at length 1", FORCES[1]: "Force at length 2", RATE: "Spring rate"}
_OF_BATCH = {FORCES[0]: "Mean force at length 1", FORCES[1]: "Mean force at length 2", RATE: "Mean spring rate"}


def evaluate(job: SpringJob, context: Context) -> Evaluation:
    spring, rules = spring_to_test(context.item), context.rules
    with Faults() as faults:
        with faults.caught(), in_register_terms(context.item):
            loads = _specified_loads(spring)
        with faults.caught():
            specimens, table_warnings = read_specimens(context.readings(job.readings), spring)
        tester = Tester(job, context, spring)
    limits = {
        name: Limits(lower=tidy(load.force - load.tolerance), upper=tidy(load.force + load.tolerance))
        for name, load in zip(FORCES, loads, strict=False)
    }
    model, inputs = measurement_model(spring), tester.inputs_of(specimens)
    warnings: list[Caution] = [*table_warnings]
    if not all(map(tester.knows_repeatability, specimens)):
        warnings.append(_no_repeatability(job.force_standard))

    points = []
    for number, (specimen, own_inputs) in enumerate(zip(specimens, inputs, strict=True), start=1):
        budget = rules.evaluate(model, own_inputs, tester.correlations(own_inputs))
        results = _stated(rules, budget, limits, _OF_ONE)
        read = SpecimenDetails(name=specimen.name, forces=specimen.forces, lengths=specimen.lengths, label=None)
        verdict = worst(result.verdict for result in results.values())
        points.append(Point(at={"spring": number}, results=results, verdict=verdict, details=read.as_stored()))
        warnings += budget.warnings

    results, batch = points[0].results, None
    if len(points) > 1:
        mean_spring, between_forces = batch_inputs(inputs, [_values(points, name) for name in limits])
        budget = rules.evaluate(model, mean_spring, tester.correlations(mean_spring) | between_forces)
        results, batch = _stated(rules, budget, {}, _OF_BATCH), _batch(points, limits)
        warnings += [*budget.warnings, *([_few_springs(batch.count)] if batch.count < FEW_FOR_CPK else [])]
    graded = any(load.tolerance is None for load in spring.loads)
    details = SpringTestDetails(
        specification=(context.item.model or context.item.id) + (f", EN 15800 ({spring.grade})" if graded else ""),
        grade=spring.grade if graded else None,
        loads=loads,
        design_rate=spring.rate,
        batch=batch,
        **({} if batch else points[0].details),
    )
    return Evaluation(
        verdict=worst(point.verdict for point in points),
        warnings=tuple(dict.fromkeys(warnings)),
        results=results,
        points=tuple(points) if batch else (),
        details=details.as_stored(),
    )


def as_judged(evaluation: Evaluation, side: Side) -> Evaluation:
    """A batch is judged spring by spring, so its weakest or its strongest spring takes the place of the mean."""
    extremes = {
        name: (min if side == "lowest" else max)(forces, key=lambda result: result.value)
        for name in FORCES
        if (forces := [point.results[name] for point in evaluation.points if name in point.results])
    }
    return evaluation.model_copy(update={"results": evaluation.results | extremes})


def _specified_loads(spring: Spring) -> list[SpecifiedLoad]:
    """The loads with their force tolerances.

    A tolerance from the grade is rounded to four figures, so that the verdict can be checked from the certificate.
    """
    return [
        SpecifiedLoad(
            length=load.length, force=load.force, tolerance=tidy(width, 4) if load.tolerance is None else width
        )
        for load, width in zip(spring.loads, force_tolerances(spring), strict=True)
    ]


def _stated(
    rules: Rules, budget: gum.Budget, limits: Mapping[str, Limits], descriptions: Mapping[str, str]
) -> dict[str, Result]:
    return {
        name: rules.state(budget, name, limits=limits.get(name), description=descriptions[name])
        for name in budget.results
    }


def _values(points: Sequence[Point], name: str) -> list[float]:
    return [point.results[name].value for point in points]


def _batch(points: Sequence[Point], limits: Mapping[str, Limits]) -> SpringBatch:
    by_result = {name: _statistics(_values(points, name), limits.get(name, Limits())) for name in points[0].results}
    return SpringBatch(count=len(points), passed=sum(point.verdict == "pass" for point in points), **by_result)


def _statistics(values: Sequence[float], limits: Limits) -> ResultStatistics:
    mean, deviation = statistics.fmean(values), statistics.stdev(values)
    cpk = None
    if limits.lower is not None and limits.upper is not None and deviation > 1e-12 * mean:
        cpk = formulas.capability_index(mean, deviation, limits.lower, limits.upper)
    return ResultStatistics(mean=mean, standard_deviation=deviation, minimum=min(values), maximum=max(values), cpk=cpk)


def _no_repeatability(tester: str) -> Caution:
    return Caution(
        "no-repeatability",
        "The uncertainty does not include the repeatability of the force. Measure each spring more than once, or store "
        "the tester's repeatability: {command}",
        command=Command("item edit", tester, Option("set", {"force_repeatability": ...}), Option("reason", ...)),
    )


def _few_springs(count: int) -> Caution:
    return Caution(
        "small-sample",
        "The cpk of only {count} springs is a rough estimate. A reliable one needs {needed} springs or more.",
        count=Number.plain(count),
        needed=Number.plain(FEW_FOR_CPK),
    )
