"""A `model` job, evaluated once or for each row of its table."""

import statistics
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from labqa import gum, units
from labqa.core.certified import PlaceDetails, check_interpolation, check_meaning
from labqa.core.found_elsewhere import found_elsewhere
from labqa.core.method import Context
from labqa.core.readings import row_of
from labqa.core.results import Evaluation, Piece, Point, Result, worst
from labqa.core.rules import Level, Rules
from labqa.core.standard import Standard
from labqa.disciplines.general.budget.details import correlations_of, intermediates_of
from labqa.disciplines.general.budget.input_warnings import input_warnings
from labqa.disciplines.general.budget.inputs import names_in
from labqa.disciplines.general.budget.preparation import Prepared
from labqa.disciplines.general.budget.unit_guesses import unit_guesses
from labqa.disciplines.general.model.common_inputs import with_common_inputs, with_marked_sources
from labqa.disciplines.general.model.details import ModelDetails, ModelPointDetails
from labqa.disciplines.general.model.inputs import build_inputs, stacks_of
from labqa.disciplines.general.model.job import ModelJob
from labqa.disciplines.general.model.opposite_kind import opposite_kinds
from labqa.disciplines.general.model.place import (
    check_along,
    check_conditions,
    condition_guesses,
    steep_error_warnings,
    with_place,
)
from labqa.disciplines.general.model.points import PointsTable, read_points
from labqa.disciplines.general.model.sections import in_sections
from labqa.disciplines.general.model.single_place import largest_input, named_places, place_guesses, unplaced_warnings
from labqa.disciplines.general.model.statistics import scatter_warnings
from labqa.disciplines.general.model.uncertain_places import with_uncertain_places
from labqa.disciplines.general.places import for_each_row, placed
from labqa.errors import Faults, InField
from labqa.guesses.results import missing_kind
from labqa.gum.expressions import folded
from labqa.text import Phrase
from labqa.text.caution import Caution
from labqa.units.floats import meant


def evaluate(job: ModelJob, context: Context) -> Evaluation:
    if job.sections:
        return in_sections(job, context, _without_sections)
    if job.points:
        evaluation = with_marked_sources(_without_sections(with_common_inputs(job), context), job)
    else:
        evaluation = _without_sections(job, context)
    scatter = scatter_warnings(job, evaluation, context.item) if job.procedure_followed else ()
    return evaluation.model_copy(update={"warnings": tuple(dict.fromkeys((*evaluation.warnings, *scatter)))})


def _without_sections(job: ModelJob, context: Context) -> Evaluation:
    prepared, standards, table = _gather(job, context)
    evaluation = _evaluation(job, context, prepared, standards, table)
    check_interpolation(evaluation)
    check_meaning(evaluation)
    warnings = (
        *evaluation.warnings,
        *input_warnings(job.inputs, _farthest_from_zero(evaluation)),
        *opposite_kinds(job, standards, evaluation),
    )
    return evaluation.model_copy(update={"warnings": warnings})


def _farthest_from_zero(evaluation: Evaluation) -> dict[str, gum.Input]:
    """Each input's value with the largest magnitude at any point, with its unit."""
    lines = (line for _, result, _ in evaluation.every_result() for line in result.contributions)
    largest = {line.name: line for line in sorted(lines, key=lambda line: abs(line.value))}
    return {name: gum.Input(line.value, unit=line.unit) for name, line in largest.items()}


def _evaluation(
    job: ModelJob, context: Context, prepared: Prepared, standards: dict[str, Standard], table: PointsTable | None
) -> Evaluation:
    table = table and with_place(job, prepared, standards, table)
    check_conditions(job, table)
    in_equations = job.right_hand_names()
    named_elsewhere = {*names_in(job.amounts()), *([table.inputs[0].name] if table else [])}
    settings = {name for name in named_elsewhere if folded(name) not in in_equations}
    evaluator = _PointEvaluator(prepared, context.rules, standards, settings)
    curves = {name: curve.details() for name, curve in prepared.curves.items()}
    general_warnings = (*prepared.curve_warnings(), *_missing_kinds(job))
    if table:
        points, warnings = _points(job, table, evaluator)
        return Evaluation(
            verdict=worst(point.verdict for point in points),
            warnings=(*general_warnings, *warnings),
            points=points,
            details=ModelDetails(specification=job.specification, curves=curves).as_stored(),
        )
    found = evaluator.run(job)
    details = ModelDetails(
        specification=job.specification,
        curves=curves,
        intermediates=intermediates_of(found.budget),
        correlations=correlations_of(found.budget),
        places={name: PlaceDetails(value=value, unit=unit) for name, (value, unit) in found.places.items()},
    )
    return Evaluation(
        verdict=worst(result.verdict for result in found.results.values()),
        warnings=(
            *general_warnings,
            *found.warnings,
            *found.unit_warnings.values(),
            *unplaced_warnings(found.results, found.places),
        ),
        results=found.results,
        details=details.as_stored(),
    )


def _gather(job: ModelJob, context: Context) -> tuple[Prepared, dict[str, Standard], PointsTable | None]:
    """The model, the standards by the names of their inputs, and the table. Their faults are refused together."""
    standards, table, from_table = {}, None, None
    with Faults() as faults:
        for name, spec in job.inputs.items():
            if spec.standard:
                with faults.caught(InField("inputs", name)):
                    standards[name] = context.standard(spec.standard)
        if job.points:
            with faults.caught():
                readings = context.readings(job.points)
                # If the table is refused, it is not known which inputs it sets. So all that it might set count as
                # pending.
                from_table = [*job.settable_by_a_table(), *(column.name for column in readings.columns)]
                table = read_points(job, readings)
                from_table = [each.name for each in table.inputs]
                check_along(job, table)
        prepared = job.prepare(from_table=from_table)
    return prepared, standards, table


def _missing_kinds(job: ModelJob) -> list[Caution]:
    unmarked = [name for name in job.results if "kind" not in job.output(name).model_fields_set]
    return [guess for name in unmarked for guess in missing_kind(name, "outputs")]


class _AtOnePoint(NamedTuple):
    """The results and the warnings at one point.

    The text of the `unit_warnings` differs from point to point, because it quotes figures. So they are keyed by the
    field that they concern, which lets a table report each one only once.
    """

    results: dict[str, Result]
    budget: gum.Budget
    warnings: Sequence[Caution]
    unit_warnings: Mapping[InField, Caution]
    places: Mapping[str, Level]
    pieces: dict[str, list[Piece]]


@dataclass(frozen=True)
class _PointEvaluator:
    """Evaluates a job at one point.

    `settings` are the names that no equation uses, such as a frequency that only says where a point is. They are left
    out of the budget unless they have an uncertainty.
    """

    prepared: Prepared
    rules: Rules
    standards: Mapping[str, Standard]
    settings: set[str]

    def run(self, job: ModelJob, place: Level | None = None) -> _AtOnePoint:
        """Evaluate the job as it stands at one point, whose `place` in the range is known if it comes from a table."""
        with Faults() as faults:
            with faults.caught():
                inputs = build_inputs(job, self.prepared, self.standards)
            correlations = self.prepared.correlations(job.inputs)
        model, doubts = with_uncertain_places(
            self.prepared.model, job, self.standards, inputs, correlations, self.rules
        )
        budget = self.rules.evaluate(
            model,
            {name: each for name, each in inputs.items() if name not in self.settings or each.standard_uncertainty},
            correlations,
            coverage_probability=job.coverage_probability,
            coverage_factor=job.coverage_factor,
        )
        results, places = {}, named_places(job, inputs)
        with faults:
            for name in budget.results:
                with faults.caught():
                    results[name] = self._stated(job, name, budget, inputs, places.get(name, place))
        without_uncertainty = [
            Caution(
                "no-uncertainty",
                "{name} has no uncertainty. Add the inputs that bring one, such as the resolution.",
                name=name,
            )
            for name, result in results.items()
            if not (result.standard_uncertainty or result.first_order_wrong)
        ]
        settings = {name: each for name, each in inputs.items() if name in self.settings}
        warnings = (
            *dict.fromkeys((*budget.warnings, *found_elsewhere(budget, settings))),
            *doubts,
            *without_uncertainty,
            *(() if place else place_guesses(job, inputs, results)),
        )
        return _AtOnePoint(
            results,
            budget,
            warnings,
            unit_guesses(self.prepared, inputs, budget, job.amounts_in_units(inputs, budget)),
            places,
            stacks_of(job, self.standards, inputs),
        )

    def _stated(
        self, job: ModelJob, name: str, budget: gum.Budget, inputs: Mapping[str, gum.Input], place: Level | None
    ) -> Result:
        output, estimate = job.output(name), budget.results[name]
        is_difference = output.kind != "value" or estimate.difference
        if not (place and (is_difference or units.compatible(place[1], estimate.unit))):
            place = largest_input(inputs, estimate.unit) if is_difference else None
        limits = job.limits[name].at_point(name, output, estimate, inputs, place) if name in job.limits else None
        result = self.rules.state(
            budget,
            name,
            kind=output.kind,
            limits=limits,
            level=place if is_difference else None,  # for a value, the value itself is compared with the scope
            description=output.description,
        )
        return result.model_copy(update={"usage": output.usage()})


def _points(job: ModelJob, table: PointsTable, evaluator: _PointEvaluator) -> tuple[list[Point], list[Caution]]:
    readings, place = table.readings, table.inputs[0]
    rows_warned: dict[Caution, list[int]] = {}
    unit_warnings: dict[InField, Caution] = {}

    def point_at(row: int) -> Point:
        at = {each.name: float(meant(statistics.mean(each.rows[row]))) for each in table.inputs}
        found = evaluator.run(table.job_at(row, job), (at[place.name], place.unit))
        for key, warning in found.unit_warnings.items():
            if key not in unit_warnings:
                where = Phrase("{row}, and likewise in the other rows", row=row_of(readings, row))
                unit_warnings[key] = placed(where, warning)
        for warning in found.warnings:
            rows_warned.setdefault(warning, []).append(row)
        details = ModelPointDetails(
            pieces=found.pieces,
            readings={each.name: list(each.rows[row]) for each in table.inputs if len(each.columns) > 1},
            intermediates=intermediates_of(found.budget),
            correlations=correlations_of(found.budget),
        )
        return Point(
            at=at,
            at_units={each.name: each.unit for each in table.inputs if each.unit},
            results=found.results,
            verdict=worst(result.verdict for result in found.results.values()),
            details=details.as_stored(),
        )

    points = for_each_row(readings, point_at)
    warnings = []
    for warning, rows in rows_warned.items():
        where = row_of(readings, rows[0])
        if len(rows) > 1:
            where = Phrase("{row} and {count} more", row=where, count=str(len(rows) - 1))
        warnings.append(warning if len(rows) == len(points) else placed(where, warning))
    return points, [
        *table.warnings,
        *unit_warnings.values(),
        *warnings,
        *steep_error_warnings(job, points),
        *condition_guesses(job, table),
    ]
