"""A `model` job, evaluated once or for each row of its table."""

import statistics
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

from labqa import gum, units
from labqa.core.method import Context
from labqa.core.results import Evaluation, Point, Result, worst
from labqa.core.rules import Level, Rules
from labqa.core.standard import Standard
from labqa.disciplines.general.budget.spec import AMOUNT_KEYS
from labqa.disciplines.general.model.amounts import names_in
from labqa.disciplines.general.model.inputs import apart_warnings, build_inputs
from labqa.disciplines.general.model.job import ModelJob
from labqa.disciplines.general.model.limits import limits_at
from labqa.disciplines.general.model.place import steep_error_warnings, with_place
from labqa.disciplines.general.model.points import PointsTable, read_points
from labqa.errors import located
from labqa.gum.expressions import CONSTANTS, folded
from labqa.units.floats import meant


def evaluate(job: ModelJob, context: Context) -> Evaluation:
    model = job.build_model()
    standards = {}
    for name, spec in job.inputs.items():
        if spec.standard:
            with located(f"inputs.{name}"):
                standards[name] = context.standard(spec.standard)
    in_equations = {folded(name) for equation in model.equations.values() for name in equation.names}
    table = None
    if job.points:
        coefficients = [name for curve in job.curves.values() for name in curve.coefficients]
        declared = set(map(folded, (*job.inputs, *model.equations, *coefficients, *CONSTANTS)))
        table = read_points(job, context.readings(job.points), in_equations - declared)
        table = with_place(job, model, standards, table)
    beside = {*names_in(job.amounts()), *([table.sources[0].name] if table else [])}
    calculation = _Calculation(
        model, context.rules, standards, {name for name in beside if folded(name) not in in_equations}
    )
    curves = {name: curve.as_json() for name, curve in job.fit_curves().items()}
    details = {key: content for key, content in (("specification", job.specification), ("curves", curves)) if content}
    general = (*job.curve_warnings(), *_unmarked_kinds(job))
    if table:
        points, warnings = _points(job, table, calculation)
        verdict = worst(point.verdict for point in points)
        return Evaluation(verdict=verdict, warnings=(*general, *warnings), points=points, details=details)
    results, budget, doubts = calculation.run(job)
    return Evaluation(
        verdict=worst(result.verdict for result in results.values()),
        warnings=(*general, *budget.warnings, *doubts.values()),
        results=results,
        details=details | _details(budget),
    )


def _unmarked_kinds(job: ModelJob) -> list[str]:
    return [
        f"'{name}' has no kind, and so is stored as a true value. Add kind = \"{name.lower()}\" to [outputs.{name}]."
        for name in job.results
        if name.lower() in ("error", "correction") and "kind" not in job.output(name).model_fields_set
    ]


@dataclass(frozen=True)
class _Calculation:
    """`settings` are names that only say where a point is, and belong in no budget unless they have an uncertainty."""

    model: gum.Model
    rules: Rules
    standards: Mapping[str, Standard]
    settings: set[str]

    def run(self, job: ModelJob, place: Level | None = None) -> tuple[dict[str, Result], gum.Budget, dict[str, str]]:
        """With the results and their budget come the warnings about amounts, by the place of each."""
        inputs, correlations = build_inputs(job, self.standards), job.build_correlations()
        budget = self.rules.evaluate(
            self.model,
            {name: each for name, each in inputs.items() if name not in self.settings or each.standard_uncertainty},
            correlations,
            coverage_probability=job.coverage_probability,
            coverage_factor=job.coverage_factor,
        )
        results = {}
        for name, estimate in budget.results.items():
            output = job.output(name)
            is_difference = output.kind != "value" or estimate.difference
            if place and (is_difference or units.compatible(place[1], estimate.unit)):
                level: Level | None = place
            else:
                level = _measured_level(inputs, estimate.unit) if is_difference else None
            results[name] = self.rules.state(
                budget,
                name,
                kind=output.kind,
                limits=limits_at(job, name, estimate, inputs, level),
                level=level if is_difference else None,  # a value lies in the scope by its own size
                description=output.description,
            )
        exact = [
            f"{name} has no uncertainty. Add the inputs that bring one, such as the resolution."
            for name, result in results.items()
            if not (result.standard_uncertainty or result.first_order_wrong)
        ]
        budget = replace(budget, warnings=(*budget.warnings, *apart_warnings(inputs, correlations), *exact))
        return results, budget, job.unit_warnings(inputs, (*AMOUNT_KEYS, "drift_per_year"))


def _measured_level(inputs: Mapping[str, gum.Input], unit: str | None) -> Level | None:
    """Where in the range an error was found: at the largest input of its own kind."""
    alike = [each for each in inputs.values() if units.compatible(each.unit, unit) and not each.difference]
    largest = max(alike, key=lambda each: abs(units.convert(each.value, each.unit, unit)), default=None)
    return (largest.value, largest.unit) if largest else None


def _points(job: ModelJob, table: PointsTable, calculation: _Calculation) -> tuple[Sequence[Point], Sequence[str]]:
    points = []
    rows_warned: dict[str, list[int]] = {}
    first_doubts: dict[str, str] = {}
    first = table.sources[0]
    for row, job_at_point in enumerate(table.jobs(job)):
        at = {source.name: float(meant(statistics.mean(source.rows[row]))) for source in table.sources}
        with located(table.readings.place(row)):
            results, budget, doubts = calculation.run(job_at_point, (at[first.name], first.unit))
        repeated = {source.name: list(source.rows[row]) for source in table.sources if len(source.columns) > 1}
        points.append(
            Point(
                at=at,
                at_units={source.name: source.unit for source in table.sources if source.unit},
                results=results,
                verdict=worst(result.verdict for result in results.values()),
                details=({"readings": repeated} if repeated else {}) | _details(budget),
            )
        )
        for key, doubt in doubts.items():
            first_doubts.setdefault(key, f"{table.readings.place(row)}, and alike in the others: {doubt}")
        for warning in budget.warnings:
            rows_warned.setdefault(warning, []).append(row)
    warnings = [
        warning if len(rows) == len(points) else f"{table.readings.place(rows[0])}{_more(len(rows) - 1)}: {warning}"
        for warning, rows in rows_warned.items()
    ]
    return points, [*table.warnings, *first_doubts.values(), *warnings, *steep_error_warnings(job, points)]


def _more(count: int) -> str:
    return f" and {count} more" if count else ""


def _details(budget: gum.Budget) -> dict[str, Any]:
    details = {
        "intermediates": {name: asdict(each) for name, each in budget.intermediates.items()},
        "correlations": [{"between": list(pair), "r": r} for pair, r in budget.correlations.items()],
    }
    return {key: content for key, content in details.items() if content}
