"""An `external` job in the shape of every method's result. Nothing is rounded or evaluated again."""

from collections import Counter
from dataclasses import dataclass, field

from labqa import units
from labqa.core.certified import CertificateDetails
from labqa.core.method import Context
from labqa.core.results import Evaluation, Point, RangeFormula, Result, worst
from labqa.disciplines.general.external.axis import Axis, axis_of, checked
from labqa.disciplines.general.external.figures import Figures
from labqa.disciplines.general.external.job import ExternalJob, StatedResult
from labqa.disciplines.general.external.table import PointsTable
from labqa.errors import InputError, located, suggestion

_FORMULA_CHECKS = 100
_SHARED_WITH_THE_WHOLE = {"description", "unit", "k", "coverage_probability", "range_unit", "range_name"}


def evaluate(job: ExternalJob, context: Context) -> Evaluation:
    shared = PointsTable(context.readings(job.points)) if job.points else None
    record = _Record(context, tables=[shared] if shared else [])
    for name, stated in _stated_results(job, shared).items():
        with located(f"results.{name}"):
            if stated.points:
                record.tables.append(PointsTable(context.readings(stated.points)))
                record.add_table(name, stated, record.tables[-1])
            elif stated.range:
                record.add_formula(name, stated, *stated.range)
            elif shared and stated.value is None:
                record.add_table(name, stated, shared)
            else:
                record.add_single(name, stated)
    if shared and not shared.used:
        raise InputError("points: no result uses this table. Leave out the 'value' of the result that it belongs to.")
    return record.evaluation(job)


def _stated_results(job: ExternalJob, shared: PointsTable | None) -> dict[str, StatedResult]:
    results = dict(job.results)
    if shared and not results:
        kind, _ = shared.figures(None, None)
        results[kind] = StatedResult(kind=kind)
    for name, limits in job.limits.items():
        if name not in results:
            raise InputError(f"limits.{name}: there is no such result.{suggestion(name, results) or ' Correct it.'}")
        if results[name].lower or results[name].upper:
            raise InputError(f"limits.{name}: the result has limits of its own. Keep them in one place.")
        results[name] = results[name].model_copy(update=limits.model_dump())
    return results


@dataclass
class _Record:
    """Points are keyed by the name, unit and value of their place, and by how often that place came before."""

    context: Context
    tables: list[PointsTable]
    results: dict[str, Result] = field(default_factory=dict)
    points: dict[tuple[str, str | None, float, int], dict[str, Result]] = field(default_factory=dict)
    formulas: dict[str, RangeFormula] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    assumed: dict[str, str | None] = field(default_factory=dict)
    read_by: dict[object, str] = field(default_factory=dict)

    def add_single(self, name: str, stated: StatedResult) -> None:
        if stated.range_unit or stated.range_name:
            raise InputError("it describes a range, but has neither 'range' nor 'points'. Add one of them.")
        self.results[name] = Figures(self._with_kind(name, stated)).result(self.context.rules)

    def add_table(self, name: str, stated: StatedResult, table: PointsTable) -> None:
        if stated.value is not None:
            self.add_single(name, stated.model_copy(update={"range_unit": None, "range_name": None}))
            stated = StatedResult(
                **stated.model_dump(include=_SHARED_WITH_THE_WHOLE) | {"kind": self.results[name].kind}
            )
        range_name, place_column = table.place()
        kind, column = table.figures(name, stated.kind)
        if self.read_by.setdefault(column, name) != name:
            raise InputError(f"its column '{column.header}' is that of '{self.read_by[column]}'. Add one named {name}.")
        given_range_unit = stated.range_unit or place_column.unit
        stated = stated.model_copy(update={"kind": kind, "unit": stated.unit or column.unit})
        axis = axis_of(stated, self.context.item, given_range_unit, place_column.numbers())
        range_unit, found = axis.unit, {}
        seen: Counter[float] = Counter()
        rows = table.rows(name, stated, column)
        for place, (where, row) in zip(place_column.numbers(range_unit), rows, strict=True):
            with located(where):
                result = found[place] = Figures(row, range_unit).result(self.context.rules, place)
            self.points.setdefault((stated.range_name or range_name, range_unit, place, seen[place]), {})[name] = result
            seen[place] += 1
        self._note_axis(name, checked(axis, self.context.item, given_range_unit, found))
        self._note_doubts(name, Figures(stated, range_unit), max(found, key=abs))
        if repeated := [f"{place:g}" for place, count in seen.items() if count > 1]:
            self.warnings.append(
                f"'{name}' has several points at {', '.join(repeated[:5])}. "
                "Where they differ, it cannot serve as a standard."
            )

    def add_formula(self, name: str, stated: StatedResult, low: float, high: float) -> None:
        """The points hold the ends of the range, and a place between them if the verdict is worse there."""
        stated = self._with_kind(name, stated)
        axis = axis_of(stated, self.context.item, stated.range_unit, (low, high))
        range_unit = axis.unit
        if stated.value is None and (
            stated.kind != "value" or range_unit == (stated.unit and units.normalise(stated.unit))
        ):
            stated = stated.model_copy(update={"value": "x" if stated.kind == "value" else "0"})
            self.warnings.append(f"'{name}' has no 'value', so the item is taken to be without error over its range.")
        figures = Figures(stated, range_unit)
        found = {}
        for place in (low, high, *(low + (high - low) * step / _FORMULA_CHECKS for step in range(1, _FORMULA_CHECKS))):
            with located(f"at x = {place:g}"):
                found[place] = figures.result(self.context.rules, place)
        verdict = worst(result.verdict for result in found.values())
        for place in sorted({low, high, next(place for place in found if found[place].verdict == verdict)}):
            self.points.setdefault((stated.range_name or "at", range_unit, place + 0.0, 0), {})[name] = found[place]
        self.formulas[name] = figures.formula(low, high)
        self._note_axis(name, checked(axis, self.context.item, stated.range_unit, found))
        self._note_doubts(name, figures, max(found, key=abs))

    def evaluation(self, job: ExternalJob) -> Evaluation:
        points = tuple(
            Point(
                at={key: place},
                at_units={key: unit} if unit else {},
                results=results,
                verdict=worst(result.verdict for result in results.values()),
            )
            for (key, unit, place, _), results in self.points.items()
        )
        verdict = worst([*(result.verdict for result in self.results.values()), *(point.verdict for point in points)])
        if job.verdict == "pass" and verdict in ("fail", "conditional fail"):
            raise InputError(f"verdict: it says 'pass', but a result has the verdict '{verdict}'. Correct one of them.")
        unused = [
            f"{table.readings.file}: not used, the columns {', '.join(map(repr, table.unused()))}."
            for table in self.tables
            if table.unused()
        ]
        return Evaluation(
            verdict=worst([job.verdict, verdict]),
            warnings=(*self.warnings, *unused),
            results=self.results,
            points=points,
            formulas=self.formulas,
            details=CertificateDetails(assumed_range_units=self.assumed).model_dump(exclude_defaults=True),
        )

    def _with_kind(self, name: str, stated: StatedResult) -> StatedResult:
        if stated.kind is None and name.casefold() in ("error", "correction"):
            self.warnings.append(
                f"'{name}' has no kind, and so is stored as a true value. Add kind = \"{name.lower()}\"."
            )
        return stated.model_copy(update={"kind": stated.kind or "value"})

    def _note_axis(self, name: str, axis: Axis) -> None:
        if axis.basis:
            self.assumed[name] = axis.unit
            self.warnings.append(
                f"The range of '{name}' is taken to be in {axis.unit}, {axis.basis}. Settle it with 'range_unit'."
            )

    def _note_doubts(self, name: str, figures: Figures, place: float) -> None:
        for key in ("value", "expanded_uncertainty", "standard_uncertainty"):
            if doubt := figures.doubt(key, place):
                self.warnings.append(f"results.{name}: {key}: at x = {place:g}, {doubt.warning()}")
