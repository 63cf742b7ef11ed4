"""Turning an `external` job into an `Evaluation`. Nothing is rounded or evaluated again."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field

from labqa import units
from labqa.core.certified import CertificateDetails, PlaceDetails, check_interpolation, check_meaning, traits_of
from labqa.core.conditions import NumberColumn, RowCondition
from labqa.core.figure_correlations import FigureCorrelations
from labqa.core.figure_meaning import names_a_span
from labqa.core.method import Context
from labqa.core.results import Evaluation, Point, RangeFormula, Result, worst
from labqa.core.schema import parse
from labqa.core.usage import Usage
from labqa.disciplines.general.external.closest_place import worse_in_between
from labqa.disciplines.general.external.figures import TypedFigures, uncertainty_warnings
from labqa.disciplines.general.external.job import ExternalJob, StatedResult
from labqa.disciplines.general.external.range_unit import (
    RangeUnit,
    marked_as_assumed_if_unlikely,
    range_unit_of,
    reason_for_guess,
)
from labqa.disciplines.general.external.series import in_series, series_to_store
from labqa.disciplines.general.external.table import CertificateTable
from labqa.disciplines.general.places import for_each_row
from labqa.errors import Faults, InField, InputError, located, suggestion
from labqa.guesses.places import unit_of_range
from labqa.guesses.results import missing_kind, missing_results, missing_value
from labqa.guesses.temperatures import certified_temperature
from labqa.text import Number, Phrase
from labqa.text.caution import Caution
from labqa.units.amounts import number_and_unit, read_amount
from labqa.units.conversion import unknown_unit_warnings
from labqa.units.temperatures import are_millikelvins

_USUAL_K = 2.0
"""For earlier records that give U alone. A job that takes such a figure is asked for the real one."""
_FORMULA_STEPS = 100
"""A formula is evaluated at the ends of this many equal steps along its range."""
_ALSO_FOR_THE_POINTS = {
    "description",
    "unit",
    "difference",
    "k",
    "coverage_probability",
    "range_unit",
    "range_name",
    "split_series",
    *Usage.model_fields,
}
"""If a result has both a `value` and `points`, only these of its keys hold for the points too."""


def evaluate(job: ExternalJob, context: Context) -> Evaluation:
    shared = CertificateTable(context.readings(job.points)) if job.points else None
    record = _ResultCollector(context, job.results.keys(), tables=[shared] if shared else [])
    if job.is_taken_over and not job.taken_over:
        record.warnings.append(missing_results())
    with Faults() as faults:
        for name, stated in _stated_results(job, shared, faults).items():
            with faults.caught(InField("results", name)):
                record.warnings += (warning.at(f"results.{name}") for warning in uncertainty_warnings(stated))
                if stated.at and (stated.range or (stated.value is None and (stated.points or shared))):
                    raise InputError("only a single figure names its place.", "Remove 'at'.", kind="conflict")
                if stated.conditions and not (stated.points or (shared and stated.value is None and not stated.range)):
                    raise InputError("only a table can have conditions.", "Remove 'conditions'.", kind="conflict")
                if stated.points:
                    record.tables.append(CertificateTable(context.readings(stated.points)))
                    record.add_table(name, stated, record.tables[-1])
                elif stated.separate and (stated.range or not shared or stated.value is not None):
                    cure = "List the artefacts with 'points', or remove 'separate'."
                    raise InputError("only a table can list separate artefacts.", cure, kind="conflict")
                elif stated.split_series and (stated.range or not shared):
                    raise InputError("only a table can have series.", "Remove 'split_series'.", kind="conflict")
                elif stated.range:
                    record.add_formula(name, stated, *stated.range)
                elif shared and stated.value is None:
                    record.add_table(name, stated, shared)
                elif job.taken_over and stated.expanded_uncertainty and stated.k is None:
                    record.add_single(name, stated.model_copy(update={"k": _USUAL_K}))
                    record.without_k.append(name)
                else:
                    record.add_single(name, stated)
    if shared and not shared.used:
        raise InputError(
            "no result uses this table.",
            "Leave out the 'value' of the result that it belongs to.",
            kind="conflict",
            place=InField("points"),
        )
    evaluation = _with_correlations(job, record.evaluation(job))
    check_interpolation(evaluation)
    check_meaning(evaluation)
    return evaluation


def _with_correlations(job: ExternalJob, evaluation: Evaluation) -> Evaluation:
    if job.independent_of:
        evaluation = evaluation.model_copy(
            update={"details": evaluation.details | {"independent_of": list(job.independent_of)}}
        )
    if job.correlation is None and job.correlation_across_zero is None and not job.correlations:
        return evaluation
    correlations = FigureCorrelations(
        others=job.correlation, across_zero=job.correlation_across_zero, pairs=job.correlations
    )
    correlations.common_parts(traits_of(evaluation))  # refuses those that cannot hold
    details = CertificateDetails(figure_correlations=correlations).model_dump(exclude_defaults=True)
    return evaluation.model_copy(update={"details": evaluation.details | details})


def _stated_results(job: ExternalJob, shared: CertificateTable | None, faults: Faults) -> dict[str, StatedResult]:
    """The job's results with their `[limits]` filled in.

    A job with a table but no `[results]` has one result, which is named after its kind, such as "error".
    """
    results = dict(job.results)
    if shared and not results:
        kind, _ = shared.figures(None, None)
        results[kind] = StatedResult(kind=kind)
    for name, limits in job.limits.items():
        with faults.caught(InField("limits", name)):
            if name not in results:
                cure = suggestion(name, results) or "Correct the name."
                raise InputError("there is no such result.", cure, kind="unknown")
            if results[name].lower or results[name].upper:
                raise InputError("the result has limits of its own.", "Keep them in one place.", kind="conflict")
            results[name] = results[name].model_copy(update=limits.model_dump())
    return results


@dataclass
class _ResultCollector:
    """Collects the results. `assumed` maps a result's name to the unit of its range, if that unit is only assumed.

    `names` are those of the job's results. `plain` has the results whose range is stated to be a plain number.

    The key of a point is the name, unit and value of its place, its conditions, and how often it came before. So
    results at the same place share a point, and a place that a table has twice gives two points.
    """

    context: Context
    names: Collection[str]
    tables: list[CertificateTable]
    results: dict[str, Result] = field(default_factory=dict)
    points: dict[tuple[str, str | None, float, tuple[RowCondition, ...], int], dict[str, Result]] = field(
        default_factory=dict
    )
    formulas: dict[str, RangeFormula] = field(default_factory=dict)
    warnings: list[Caution] = field(default_factory=list)
    assumed: dict[str, str] = field(default_factory=dict)
    without_k: list[str] = field(default_factory=list)
    unclear_shares: list[str] = field(default_factory=list)
    plain: list[str] = field(default_factory=list)
    places: dict[str, PlaceDetails] = field(default_factory=dict)
    read_by: dict[object, str] = field(default_factory=dict)

    def add_single(self, name: str, stated: StatedResult) -> None:
        if stated.range_unit or stated.range_name:
            raise InputError(
                "the result has 'range_unit' or 'range_name', but neither 'range' nor 'points'.",
                "Add 'range' or 'points'.",
                kind="missing",
            )
        stated = self._with_kind(name, stated)
        self.results[name] = TypedFigures(stated).result(self.context.rules)
        self._note_moved_zero(name, stated, [self.results[name]])
        if stated.at:
            place = read_amount(stated.at)
            self.places[name] = PlaceDetails(value=float(place.number), unit=place.unit)

    def add_table(self, name: str, stated: StatedResult, table: CertificateTable) -> None:
        if stated.value is not None:
            self.add_single(name, stated.model_copy(update={"range_unit": None, "range_name": None}))
            stated = StatedResult(**stated.model_dump(include=_ALSO_FOR_THE_POINTS) | {"kind": self.results[name].kind})
        range_name, place_column = table.place()
        kind, column = table.figures(name, stated.kind)
        if self.read_by.setdefault(column, name) != name:
            raise InputError(
                f"the column '{column.header}' belongs to the result '{self.read_by[column]}'.",
                f"Add a column named {name}.",
                kind="conflict",
            )
        if stated.kind is None and kind == "value":
            self.warnings += missing_kind(name, "results")
        if kind != "value" and names_a_span(column.header) and not names_a_span(f"{column.name} {column.unit}"):
            self.unclear_shares.append(name)
        given_range_unit = stated.range_unit or place_column.unit
        stated = stated.model_copy(update={"kind": kind, "unit": stated.unit or column.unit})
        with Faults() as faults:
            with faults.caught():
                chosen = range_unit_of(stated, self.context.item, given_range_unit, place_column.numbers())
                range_unit, places = chosen.unit, place_column.numbers(chosen.unit)
            rows = table.rows(name, stated, column)

        def result_at(row: int) -> Result:
            return TypedFigures(parse(StatedResult, rows[row]), range_unit).result(self.context.rules, places[row])

        at_rows = list(for_each_row(table.readings, result_at))
        conditions, stored_as, doubts = table.conditions(stated.conditions or ()), list[str](), list[Caution]()
        if stated.conditions is None:
            table.without_conditions[name] = NumberColumn(range_name, places, range_unit), stated.unit
        for setting in dict.fromkeys(conditions):
            alike = [row for row, own in enumerate(conditions) if own == setting]
            at, figures = [places[row] for row in alike], [at_rows[row] for row in alike]
            series = series_to_store(name, stated, at, figures, taken_names=self.names)
            for part, own_rows in series.rows.items():
                seen: Counter[float] = Counter()
                for row in own_rows:
                    key = (stated.range_name or range_name, range_unit, at[row], setting, seen[at[row]])
                    self.points.setdefault(key, {})[part] = in_series(figures[row], name, part)
                    seen[at[row]] += 1
            stored_as += [part for part in series.rows if part not in stored_as]
            doubts += series.warnings
        found = dict(zip(places, at_rows, strict=True))
        self._note_range_unit(name, chosen, given_range_unit, found, stored_as)
        self._note_moved_zero(name, stated, found.values(), column.unit)
        self._note_unit_doubts(name, TypedFigures(stated, range_unit), found)
        self.warnings += dict.fromkeys(doubts)

    def add_formula(self, name: str, stated: StatedResult, low: float, high: float) -> None:
        """Store a result that is given by formulas over a range.

        It gets a point at each end of the range. If the verdict is worse somewhere between them, it gets a point there
        too.
        """
        stated = self._with_kind(name, stated)
        chosen = range_unit_of(stated, self.context.item, stated.range_unit, (low, high))
        range_unit = chosen.unit
        if stated.value is None and (
            stated.kind != "value" or range_unit == (stated.unit and units.normalise(stated.unit))
        ):
            stated = stated.model_copy(update={"value": "x" if stated.kind == "value" else "0"})
            self.warnings.append(missing_value(name, str(stated.value)))
        figures = TypedFigures(stated, range_unit)
        found = {}
        for place in (low, high, *(low + (high - low) * step / _FORMULA_STEPS for step in range(1, _FORMULA_STEPS))):
            with located(f"at x = {place:g}"):
                found[place] = figures.result(self.context.rules, place)
        found |= worse_in_between(found, lambda place: figures.result(self.context.rules, place))
        verdict = worst(result.verdict for result in found.values())
        for place in sorted({low, high, next(place for place in found if found[place].verdict == verdict)}):
            self.points.setdefault((stated.range_name or "at", range_unit, place + 0.0, (), 0), {})[name] = found[place]
        self.formulas[name] = figures.formula(low, high)
        self._note_range_unit(name, chosen, stated.range_unit, found, [name])
        self._note_moved_zero(name, stated, found.values())
        self._note_unit_doubts(name, figures, found)

    def evaluation(self, job: ExternalJob) -> Evaluation:
        points = tuple(
            Point(
                at={key: place} | {each.name: each.value for each in setting},
                at_units=({key: unit} if unit else {}) | {each.name: each.unit for each in setting if each.unit},
                results=results,
                verdict=worst(result.verdict for result in results.values()),
            )
            for (key, unit, place, setting, _), results in self.points.items()
        )
        verdict = worst([*(result.verdict for result in self.results.values()), *(point.verdict for point in points)])
        if job.verdict == "pass" and verdict in ("fail", "conditional fail"):
            raise InputError(
                f"it is 'pass', but a result has the verdict '{verdict}'.",
                "Correct one of them.",
                kind="conflict",
                place=InField("verdict"),
            )
        unused = [
            Caution(
                "unused-column",
                "{file}: no result uses these columns: {headers}.",
                file=table.readings.file,
                headers=", ".join(map(repr, table.unused())),
            )
            for table in self.tables
            if table.unused()
        ]
        used_units = [result.unit for result in self.results.values()]
        for (_, range_unit, *_), results in self.points.items():
            used_units += [range_unit, *(result.unit for result in results.values())]
        unknown = unknown_unit_warnings(used_units)
        return Evaluation(
            verdict=worst([job.verdict, verdict]),
            warnings=(
                *self.warnings,
                *unused,
                *(guess for table in self.tables for guess in table.guesses()),
                *unknown,
            ),
            results=self.results,
            points=points,
            formulas=self.formulas,
            details=CertificateDetails(
                assumed_range_units=self.assumed,
                plain_ranges=tuple(self.plain),
                without_k=self.without_k,
                unclear_shares=tuple(self.unclear_shares),
            ).model_dump(exclude_defaults=True)
            | ({"places": {name: place.model_dump() for name, place in self.places.items()}} if self.places else {}),
        )

    def _with_kind(self, name: str, stated: StatedResult) -> StatedResult:
        if stated.kind is None:
            self.warnings += missing_kind(name, "results")
        return stated.model_copy(update={"kind": stated.kind or "value"})

    def _note_range_unit(
        self, name: str, chosen: RangeUnit, given: str | None, found: Mapping[float, Result], stored_as: Collection[str]
    ) -> None:
        chosen = marked_as_assumed_if_unlikely(chosen, self.context.item, given, found)
        if chosen.unit and chosen.assumed_because:
            self.assumed |= dict.fromkeys(stored_as, chosen.unit)
        if given == "1":
            self.plain += stored_as
        if chosen.unit and (reason := reason_for_guess(chosen, self.context.item, given, found)):
            self.warnings.append(unit_of_range(name, chosen.unit, reason))

    def _note_unit_doubts(self, name: str, figures: TypedFigures, places: Collection[float]) -> None:
        """Each key is reported once, at the largest place where its two readings differ."""
        for key in ("value", "expanded_uncertainty", "standard_uncertainty", "lower", "upper"):
            for place in sorted(places, key=abs, reverse=True):
                if doubt := figures.unit_doubt(key, place):
                    where = Phrase("{key}, at x = {x}", key=f"results.{name}: {key}", x=Number(f"{place:g}"))
                    self.warnings.append(doubt.guess(key).at(where))
                    break

    def _note_moved_zero(
        self, name: str, stated: StatedResult, found: Iterable[Result], column_unit: str | None = None
    ) -> None:
        """A value or a limit that was typed on another scale of temperature has been converted as a temperature."""
        amounts = (number_and_unit(typed) for typed in (stated.value, stated.lower, stated.upper) if typed)
        values = (result.value for result in found)
        own_units = (column_unit, *(amount.unit for amount in amounts if amount))
        moved = next((unit for unit in own_units if unit and units.zeros_differ(unit, stated.unit)), None)
        if (
            moved
            and stated.kind == "value"
            and stated.difference is None
            and not are_millikelvins(values, stated.unit, moved)
        ):
            self.warnings.append(certified_temperature(name, units.normalise(moved), stated.unit or ""))
