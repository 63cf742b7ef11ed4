"""From a job to its results, fits and classes."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from labqa import gum
from labqa.core.method import Context
from labqa.core.results import Evaluation, Point, Result, worst
from labqa.core.rules import Level, Rules
from labqa.disciplines.torque.budget import COVERAGE_FACTOR, at_nominal_torque, step_budget
from labqa.disciplines.torque.classes import (
    RECALLED_CLASSES,
    Characteristics,
    ClassTable,
    classes_held,
    read_class_table,
)
from labqa.disciplines.torque.curves import DEGREES, fits_through_origin
from labqa.disciplines.torque.job import TorqueJob
from labqa.disciplines.torque.machine import machine_correction
from labqa.disciplines.torque.measurement import Measurement, read_measurement
from labqa.disciplines.torque.readings import Run
from labqa.disciplines.torque.steps import Step, steps_of, zero_return
from labqa.errors import InputError
from labqa.gum.coverage import coverage_probability

_LEAST_COVERAGE = 0.90
"""Below this, k = 2 can no longer be said to stand for about 95 %."""
_SENSITIVITIES = {"clockwise": "Sensitivity, clockwise", "anticlockwise": "Sensitivity, anticlockwise"}


@dataclass(frozen=True)
class _Outcome:
    """What was found in one direction."""

    points: list[Point]
    sensitivity: Result
    details: dict[str, Any]
    warnings: list[str]


def evaluate(job: TorqueJob, context: Context) -> Evaluation:
    measured = read_measurement(job, context)
    table = read_class_table(context.readings(job.class_limits)) if job.class_limits else RECALLED_CLASSES
    outcomes = {run.direction: _evaluate_run(job, context, measured, table, run) for run in measured.runs}
    points = [point for outcome in outcomes.values() for point in outcome.points]
    declared = context.item.accuracy_class
    details = {
        "fit": job.fit,
        "positions": len(measured.runs[0].rising),
        "torque_unit": measured.torque_unit,
        "signal_unit": measured.signal_unit,
        "resolution": measured.resolution,
        "directions": {direction: outcome.details for direction, outcome in outcomes.items()},
        "class_limits": {name: asdict(limits) for name, limits in table.items()},
        "short_of_class": _short_of_class(declared, table, points),
        "short_of_coverage": _short_of_coverage(points),
        **({"specification": f"±{job.tolerance:g} %"} if job.tolerance else {}),
    }
    of_budgets = [warning for outcome in outcomes.values() for warning in outcome.warnings]
    return Evaluation(
        verdict=worst(point.verdict for point in points),
        warnings=tuple(dict.fromkeys([*measured.warnings, *of_budgets, *_warnings(declared, details, points)])),
        results={f"sensitivity_{direction}": outcome.sensitivity for direction, outcome in outcomes.items()},
        points=tuple(points),
        details=details,
    )


def _evaluate_run(job: TorqueJob, context: Context, measured: Measurement, table: ClassTable, run: Run) -> _Outcome:
    steps, zero = steps_of(run), zero_return(run)
    if len(steps) <= DEGREES[job.fit]:
        raise InputError(
            f"fit: a cubic would pass through all {len(steps)} {run.direction} torques, and so test nothing. "
            'Measure at four or more, or set fit = "linear".'
        )
    standard = context.standard(job.machine)
    machine = [machine_correction(job, standard, step.torque, measured.torque_unit) for step in steps]
    torques = [step.torque for step in steps]
    signals = [at_nominal_torque(step.mean, step.torque, at.value) for step, at in zip(steps, machine, strict=True)]
    fits = fits_through_origin(torques, signals)
    deviations = fits[job.fit].deviations
    found = [
        _characteristics(step, machine[row], deviations[row], abs(zero / steps[-1].mean), measured.resolution)
        for row, step in enumerate(steps)
    ]
    held = classes_held(found, table)
    budgets = [
        step_budget(job, measured, context.rules, step, machine[row], deviations[row], zero)
        for row, step in enumerate(steps)
    ]
    points = []
    for row, step in enumerate(steps):
        details = {
            "direction": run.direction,
            "mean": step.mean,
            **asdict(found[row]),
            "fit_deviations": {name: 100 * fit.deviations[row] / step.mean for name, fit in fits.items()},
            "accuracy_class": held[row],
            "limited_by": _limited_by(found[row], held[row], table),
        }
        points.append(_point(context, measured, budgets[row], step, details))
    sensitivity = context.rules.state(
        budgets[-1],
        "sensitivity",
        level=(abs(torques[-1]), measured.torque_unit),
        per_level=signals[-1] / torques[-1] ** 2,
        description=_SENSITIVITIES[run.direction],
    )
    summary = {
        "zero_return": found[-1].zero_return,
        "fits": {name: {"coefficients": fit.coefficients, "inverse": fit.inverse} for name, fit in fits.items()},
        "accuracy_class": held[0],
        "classes": list(_class_ranges(torques, held, table)),
    }
    warnings = [warning for budget in budgets for warning in budget.warnings]
    if not all(at.standard_uncertainty for at in machine):
        warnings.append(f"The certificate of {job.machine} gives an uncertainty of zero. Check how it was entered.")
    return _Outcome(points, sensitivity, summary, warnings)


def _characteristics(
    step: Step, machine: gum.Input, fit_deviation: float, relative_zero: float, resolution: float
) -> Characteristics:
    percent = 100 / abs(step.mean)
    return Characteristics(
        reproducibility=step.reproducibility * percent,
        repeatability=step.repeatability * percent,
        zero_return=100 * relative_zero,
        reversibility=step.reversibility * percent,
        fit_deviation=abs(fit_deviation) * percent,
        resolution=resolution * percent,
        machine=100 * COVERAGE_FACTOR * machine.standard_uncertainty / abs(step.torque),
    )


def _point(context: Context, measured: Measurement, budget: gum.Budget, step: Step, details: dict[str, Any]) -> Point:
    name, level = "error" if measured.shows_torque else "signal", (abs(step.torque), measured.torque_unit)
    result = context.rules.state(
        budget,
        name,
        kind="error" if measured.shows_torque else "value",
        limits=measured.limits(step.torque),
        level=level,
        per_level=step.mean / step.torque,
        description="Error of indication" if measured.shows_torque else "Signal",
    )
    percent = 100 * result.expanded_uncertainty / abs(step.mean)
    relative = {
        "relative_uncertainty": percent,
        "stated_relative_uncertainty": _stated_percent(context.rules, name, percent, level),
    }
    return Point(
        at={"torque": step.torque},
        at_units={"torque": measured.torque_unit},
        results={name: result},
        verdict=result.verdict,
        details=details | relative,
    )


def _stated_percent(rules: Rules, name: str, percent: float, level: Level) -> str:
    """Stated as a result of its own, a relative U is rounded once, and is still raised to the accredited scope."""
    model = gum.Model.from_function(lambda known: {name: known["share"]}, [name], units={name: "%"})
    budget = gum.propagate(model, {"share": gum.Input.normal(0.0, percent, unit="%")}, coverage_factor=1.0)
    return rules.state(budget, name, kind="error", level=level).stated_uncertainty


def _limited_by(found: Characteristics, held: str | None, table: ClassTable) -> list[str]:
    """What, at this torque, misses the next better class."""
    names = list(table)
    better = names[: names.index(held)] if held else names
    return found.exceeding(table[better[-1]]) if better else []


def _class_ranges(torques: Sequence[float], held: Sequence[str | None], table: ClassTable) -> Iterator[dict[str, Any]]:
    names = list(table)
    for rank, name in enumerate(names):
        if within := [torque for torque, best in zip(torques, held, strict=True) if best in names[: rank + 1]]:
            yield {"accuracy_class": name, "from": within[0], "to": within[-1]}


def _short_of_coverage(points: Sequence[Point]) -> list[float]:
    return [
        point.at["torque"]
        for point in points
        for result in point.results.values()
        if result.coverage_probability is None and result.dof is not None
        if coverage_probability(result.dof, float(result.stated_uncertainty) / result.standard_uncertainty)
        < _LEAST_COVERAGE
    ]


def _short_of_class(declared: str | None, table: ClassTable, points: Sequence[Point]) -> list[float]:
    """The torques at which the register's class does not hold."""
    names = list(table)
    if declared not in names:
        return []
    good_enough = names[: names.index(declared) + 1]
    return [point.at["torque"] for point in points if point.details["accuracy_class"] not in good_enough]


def _warnings(declared: str | None, details: Mapping[str, Any], points: Sequence[Point]) -> Iterator[str]:
    def listed(torques: Sequence[float]) -> str:
        return f"{', '.join(f'{torque:g}' for torque in torques)} {details['torque_unit']}"

    if details["short_of_coverage"]:
        yield (
            f"At {listed(details['short_of_coverage'])} the scatter between only {details['positions']} positions "
            "dominates U, so k = 2 covers less than 90 %. Measure in more, or add coverage_probability = 0.9545."
        )
    if unclassed := [point.at["torque"] for point in points if not point.details["accuracy_class"]]:
        yield f"No class holds at {listed(unclassed)}. Check the readings there and above."
    if details["short_of_class"]:
        yield f"Class {declared}, which the register gives, does not hold at {listed(details['short_of_class'])}."
    if declared and declared not in details["class_limits"]:
        yield f"The register's class '{declared}' is none of {', '.join(details['class_limits'])}, and was not checked."
