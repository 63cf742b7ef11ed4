"""The evaluation of a job: its results, fitted curves and classes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from labqa import gum
from labqa.core.method import Context
from labqa.core.results import Evaluation, Point, Result, worst
from labqa.core.rules import Rules
from labqa.disciplines.torque import classes, formulas
from labqa.disciplines.torque.budget import step_budget
from labqa.disciplines.torque.details import (
    ClassFigures,
    CurveCoefficients,
    CurveName,
    Direction,
    DirectionDetails,
    TorqueDetails,
    TorquePointDetails,
)
from labqa.disciplines.torque.falling import falling_torque_warnings
from labqa.disciplines.torque.job import TorqueJob
from labqa.disciplines.torque.measurement import TorqueMeasurement, listed_torques, read_measurement
from labqa.disciplines.torque.readings import DirectionReadings
from labqa.disciplines.torque.steps import TorqueStep, steps_of
from labqa.errors import Faults, InField, InputError
from labqa.gum.coverage import coverage_probability
from labqa.text import Number
from labqa.text.caution import Caution

_LEAST_COVERAGE = 0.90
"""Below this coverage probability, k = 2 can no longer be said to cover about 95 %."""
_DEGREES: dict[CurveName, int] = {"linear": 1, "cubic": 3}
_SENSITIVITIES = {"clockwise": "Sensitivity, clockwise", "anticlockwise": "Sensitivity, anticlockwise"}


@dataclass(frozen=True)
class _EvaluatedDirection:
    """`classes_held` has the class at each of the `points`."""

    points: list[Point]
    classes_held: list[str | None]
    sensitivity: Result
    details: DirectionDetails
    warnings: list[Caution]


def evaluate(job: TorqueJob, context: Context) -> Evaluation:
    with Faults() as faults:
        with faults.caught():
            measured = read_measurement(job, context)
        own_limits = job.class_limits and classes.read_class_table(context.readings(job.class_limits))
    table = own_limits or classes.classes_in_force()
    evaluated = {
        direction: _evaluate_direction(job, context.rules, measured, table, direction, steps)
        for direction, steps in _steps_by_direction(job, context, measured).items()
    }
    points = [point for each in evaluated.values() for point in each.points]
    held = [name for each in evaluated.values() for name in each.classes_held]
    class_at = {point.at["torque"]: name for point, name in zip(points, held, strict=True)}
    declared = context.item.accuracy_class
    details = TorqueDetails(
        fit=job.fit,
        positions=measured.positions,
        torque_unit=measured.torque_unit,
        signal_unit=measured.signal_unit,
        resolution=measured.resolution,
        directions={direction: each.details for direction, each in evaluated.items()},
        class_limits=table,
        short_of_class=[
            torque
            for torque, name in class_at.items()
            if declared in table and not classes.meets(name, declared, table)
        ],
        short_of_coverage=_short_of_coverage(points),
        specification=f"±{job.tolerance:g} %" if job.tolerance else None,
    )
    warnings = [
        *measured.warnings,
        *(warning for each in evaluated.values() for warning in each.warnings),
        *_warnings(details, declared, unclassed=[torque for torque, name in class_at.items() if not name]),
        *falling_torque_warnings(measured, points),
    ]
    return Evaluation(
        verdict=worst(point.verdict for point in points),
        warnings=tuple(dict.fromkeys(warnings)),
        results={f"sensitivity_{direction}": each.sensitivity for direction, each in evaluated.items()},
        points=tuple(points),
        details=details.as_stored(),
    )


def _steps_by_direction(
    job: TorqueJob, context: Context, measured: TorqueMeasurement
) -> dict[Direction, list[TorqueStep]]:
    machine, steps = context.standard(job.machine), {}
    with Faults() as faults:
        for readings in measured.directions:
            with faults.caught(InField("fit")):
                _check_enough_torques(job.fit, readings)
            with faults.caught():
                steps[readings.direction] = steps_of(job, readings, machine, measured.torque_unit)
    return steps


def _check_enough_torques(fit: CurveName, readings: DirectionReadings) -> None:
    if (count := len(readings.torques) - 1) <= _DEGREES[fit]:
        raise InputError(
            f"a cubic would pass through all {count} {readings.direction} torques, so its deviation would always be 0.",
            'Measure at four or more torques, or set fit = "linear".',
            kind="no-solution",
        )


def _evaluate_direction(
    job: TorqueJob,
    rules: Rules,
    measured: TorqueMeasurement,
    table: classes.ClassTable,
    direction: Direction,
    steps: Sequence[TorqueStep],
) -> _EvaluatedDirection:
    torques = [step.torque for step in steps]
    signals = [
        formulas.signal_at_nominal_torque(each.mean, each.torque, each.machine_correction.value) for each in steps
    ]
    # A curve with as many coefficients as there are torques would pass through every point, so it is left out.
    curves = {
        name: formulas.fitted_curve(torques, signals, degree)
        for name, degree in _DEGREES.items()
        if len(steps) > degree
    }
    with_deviations = list(zip(steps, curves[job.fit].residuals, strict=True))
    budgets = [step_budget(job, measured, rules, step, deviation) for step, deviation in with_deviations]
    results = [_stated_result(rules, measured, step, budget) for step, budget in zip(steps, budgets, strict=True)]
    found = [
        _class_figures(measured, step, deviation, result, steps[-1])
        for (step, deviation), result in zip(with_deviations, results, strict=True)
    ]
    held = classes.classes_held(found, table)
    points = []
    for row, (step, result) in enumerate(zip(steps, results, strict=True)):
        percent = formulas.relative_uncertainty(result.expanded_uncertainty, step.mean)
        details = TorquePointDetails(
            direction=direction,
            mean=step.mean,
            **found[row].model_dump(exclude={"error_of_indication"}),
            fit_deviations={
                fit: formulas.signed_fit_deviation(curve.residuals[row], step.mean) for fit, curve in curves.items()
            },
            accuracy_class=held[row],
            limited_by=classes.limited_by(found[row], held[row], table),
            relative_uncertainty=percent,
            stated_relative_uncertainty=_stated_percent(rules, measured, step, percent),
        )
        points.append(
            Point(
                at={"torque": step.torque},
                at_units={"torque": measured.torque_unit},
                results={measured.result_name: result},
                verdict=result.verdict,
                details=details.model_dump(),
            )
        )
    sensitivity = rules.state(
        budgets[-1],
        "sensitivity",
        level=(abs(torques[-1]), measured.torque_unit),
        per_level=signals[-1] / torques[-1] ** 2,
        description=_SENSITIVITIES[direction],
    )
    summary = DirectionDetails(
        zero_return=found[-1].zero_return,
        fits={
            name: CurveCoefficients(
                coefficients=curve.coefficients[1:],
                inverse=formulas.fitted_curve(signals, torques, _DEGREES[name]).coefficients[1:],
            )
            for name, curve in curves.items()
        },
        accuracy_class=held[0],
        classes=list(classes.class_ranges(torques, held, table)),
    )
    warnings = [*(warning for budget in budgets for warning in budget.warnings), *_machine_warnings(job, steps)]
    return _EvaluatedDirection(points, held, sensitivity, summary, warnings)


def _class_figures(
    measured: TorqueMeasurement, step: TorqueStep, fit_deviation: float, result: Result, top_step: TorqueStep
) -> ClassFigures:
    error = abs(formulas.relative_error_of_indication(result.value, step.torque)) if measured.shows_torque else None
    return ClassFigures(
        error_of_indication=error,
        reproducibility=formulas.percent_of_signal(step.reproducibility, step.mean),
        repeatability=formulas.percent_of_signal(step.repeatability, step.mean),
        zero_return=formulas.relative_zero_return(step.zero_return, top_step.mean),
        reversibility=formulas.percent_of_signal(step.reversibility, step.mean),
        fit_deviation=formulas.percent_of_signal(fit_deviation, step.mean),
        resolution=formulas.percent_of_signal(measured.resolution, step.mean),
        machine=formulas.relative_machine_uncertainty(step.machine_correction.standard_uncertainty, step.torque),
    )


def _stated_result(rules: Rules, measured: TorqueMeasurement, step: TorqueStep, budget: gum.Budget) -> Result:
    return rules.state(
        budget,
        measured.result_name,
        kind="error" if measured.shows_torque else "value",
        limits=measured.limits(step.torque),
        level=(abs(step.torque), measured.torque_unit),
        per_level=formulas.sensitivity(step.mean, step.torque),
        description="Error of indication" if measured.shows_torque else "Signal",
    )


def _stated_percent(rules: Rules, measured: TorqueMeasurement, step: TorqueStep, percent: float) -> str:
    """The relative U as the certificate prints it.

    It is stated like a result of its own, so that it is rounded only once and is still raised to the accredited scope.
    """
    name, level = measured.result_name, (abs(step.torque), measured.torque_unit)
    model = gum.Model.from_function(lambda known: {name: known["share"]}, [name], units={name: "%"})
    budget = gum.propagate(model, {"share": gum.Input.normal(0.0, percent, unit="%")}, coverage_factor=1.0)
    return rules.state(budget, name, kind="error", level=level).stated_uncertainty


def _short_of_coverage(points: Sequence[Point]) -> list[float]:
    """The torques at which U, stated with k = 2, has so few degrees of freedom that it covers too little."""
    return [
        point.at["torque"]
        for point in points
        for result in point.results.values()
        if result.coverage_probability is None and result.dof is not None
        if coverage_probability(result.dof, float(result.stated_uncertainty) / result.standard_uncertainty)
        < _LEAST_COVERAGE
    ]


def _machine_warnings(job: TorqueJob, steps: Sequence[TorqueStep]) -> Iterator[Caution]:
    if not all(step.machine_correction.standard_uncertainty for step in steps):
        yield Caution(
            "zero-uncertainty",
            "The certificate of {machine} gives an uncertainty of zero. Check how it was entered.",
            machine=job.machine,
        )


def _warnings(details: TorqueDetails, declared: str | None, unclassed: Sequence[float]) -> Iterator[Caution]:
    unit = details.torque_unit
    if details.short_of_coverage:
        yield Caution(
            "low-coverage",
            "At {torques}, the scatter between only {positions} mounting positions dominates *U*, so *k* = 2 covers "
            "less than 90 %. Measure in more positions, or add {setting} to the job.",
            torques=listed_torques(details.short_of_coverage, unit),
            positions=Number(str(details.positions)),
            setting="coverage_probability = 0.9545",
        )
    if unclassed:
        yield Caution(
            "no-class",
            "No class holds at {torques}. Check the readings at these torques and above them.",
            torques=listed_torques(unclassed, unit),
        )
    if declared and details.short_of_class:
        yield Caution(
            "class-not-met",
            "Class {name}, which the register gives, does not hold at {torques}.",
            name=Number(declared),
            torques=listed_torques(details.short_of_class, unit),
        )
    if declared and declared not in details.class_limits:
        yield Caution(
            "unknown-class",
            "The register's class '{name}' was not checked, because it is none of these: {known}.",
            name=declared,
            known=", ".join(details.class_limits),
        )
