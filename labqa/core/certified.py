"""One named result of a certificate, and its figures at any place in its range."""

import math
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import NamedTuple

from pydantic import ConfigDict, Field

from labqa import units
from labqa.core.conditions import RowCondition, conditions_of
from labqa.core.figure_correlations import FigureCorrelations, ResultTraits
from labqa.core.results import Evaluation, Point, RangeFormula, Result
from labqa.core.schema import Schema, parse
from labqa.core.usage import FROM_CURVATURE, OF_MAGNITUDE, OF_THE_READING, Usage, UsageKeys
from labqa.errors import InField, InputError, asking_for, located, suggestion
from labqa.gum import calculate, resolve_amount
from labqa.text import Phrase
from labqa.units.amounts import SHARES, number_and_unit, share_in
from labqa.units.floats import meant

_NEARLY_EQUAL = 0.1
_MOST_LISTED = 6
_UNSTATED = Usage()


class PlaceDetails(Schema):
    """The place in the range at which a single result was found."""

    value: float
    unit: str | None


class _Places(Schema):
    model_config = ConfigDict(extra="ignore")

    places: dict[str, PlaceDetails]


def single_places(evaluation: Evaluation) -> dict[str, PlaceDetails]:
    """The place of each single result that names one. The `places` of a lab's own method may mean something else."""
    with suppress(InputError):
        return parse(_Places, evaluation.details).places if "places" in evaluation.details else {}
    return {}


def place_of_single(evaluation: Evaluation, name: str) -> PlaceDetails | None:
    """The place that a result names. An error that names none has that of the two large inputs which it compares."""
    result = evaluation.results[name]
    if (named := single_places(evaluation).get(name)) or result.kind == "value" or units.compatible(result.unit, None):
        return named
    alike = [each for each in result.contributions if units.compatible(each.unit, result.unit)]
    sizes = sorted((units.convert(each.value, each.unit, result.unit) for each in alike), key=abs)
    if len(sizes) > 1 and sizes[-1] and math.isclose(*sizes[-2:], rel_tol=_NEARLY_EQUAL):
        return PlaceDetails(value=sizes[-2], unit=result.unit)
    return None


class CertificateDetails(Schema):
    """The part of an evaluation's `details` that matters when its item is used as a standard.

    `assumed_range_units` has, by the name of a result, the unit of its range where that unit was only assumed.
    `inferred_places` has the place of each single error that names none, as its budget shows it.
    `inferred_usage` has the keys of `Usage` that a result's budgets show, and `unclear_shares` names the relative
    results whose budgets show neither the indication nor one span as their base, or whose header names a span.
    `unclear_signs` names those whose budgets do not show whether the divisor is negative below zero.
    `independent_of` has the numbers of the issuer's other certificates that share nothing with this one.
    `without_k` names the taken-over results whose coverage factor was not recorded.
    `plain_ranges` names the results whose range is stated to be a plain number, unlike one whose unit is not stated.
    """

    model_config = ConfigDict(extra="ignore")

    assumed_range_units: dict[str, str] = Field(default_factory=dict)
    plain_ranges: tuple[str, ...] = ()
    figure_correlations: FigureCorrelations | None = None
    independent_of: tuple[str, ...] = ()
    inferred_places: dict[str, PlaceDetails] = Field(default_factory=dict)
    inferred_usage: dict[str, Usage] = Field(default_factory=dict)
    unclear_shares: tuple[str, ...] = ()
    unclear_signs: tuple[str, ...] = ()
    without_k: list[str] = Field(default_factory=list)


class Figure(NamedTuple):
    """A stated value with its U, and the `place` in the range where they hold. `result` gives their unit, k and dof.

    A figure that the certificate does not state itself has `parts`: the stated figures that it was made from, each with
    its weight in the value. Where a table has a place more than once, `twin` numbers those figures from 1.
    `interpolation` is the standard uncertainty that U includes for the error of interpolating.
    `conditions` say for what it holds besides its place, such as a frequency. `row` is its position in the table.
    """

    value: Decimal
    uncertainty: Decimal
    result: Result
    place: Decimal | None = None
    parts: tuple[tuple[float, "Figure"], ...] = ()
    twin: int | None = None
    interpolation: float = 0.0
    conditions: tuple[RowCondition, ...] = ()
    row: int = 0

    @property
    def standard_uncertainty(self) -> float:
        return float(self.uncertainty) / self.result.coverage_factor


def added_linearly(parts: Sequence[tuple[Decimal, Figure]], place: Decimal) -> Figure:
    """The weighted sum of figures whose errors are taken to be fully correlated.

    It has the k and the degrees of freedom of the part whose uncertainty is known least well.
    """
    result = max(
        (part.result for _, part in parts), key=lambda each: (each.coverage_factor, 1 / (each.dof or math.inf))
    )
    value = uncertainty = Decimal(0)
    for weight, part in parts:
        value += weight * part.value
        uncertainty += weight * part.uncertainty * (meant(result.coverage_factor) / meant(part.result.coverage_factor))
    shared = tuple(each for each in parts[0][1].conditions if all(each in part.conditions for _, part in parts))
    return Figure(
        value, uncertainty, result, place, tuple((float(weight), part) for weight, part in parts), conditions=shared
    )


@dataclass(frozen=True)
class Certified:
    """One named result of a certificate.

    It is a single figure, or a table whose `figures` are sorted by place, or a `formula` whose `figures` are those at
    the two ends of its range.
    """

    name: str
    figures: Sequence[Figure]
    range_unit: str | None = None
    formula: RangeFormula | None = None
    whole: Figure | None = None
    """The result of the item as a whole, where the points have one of the same name."""
    usage: Usage = _UNSTATED
    range_name: str | None = None
    has_plain_range: bool = False

    @property
    def places_as_listed(self) -> list[float]:
        return [float(figure.place or 0) for figure in sorted(self.figures, key=lambda figure: figure.row)]

    @property
    def result(self) -> Result:
        return self.figures[0].result

    @property
    def range(self) -> tuple[Decimal, Decimal] | None:
        low, high = self.figures[0].place, self.figures[-1].place
        return None if low is None or high is None else (low, high)

    @property
    def is_relative(self) -> bool:
        """Whether it is an error or a correction that is stated as a share of the reading or the span, such as in %."""
        return self.is_share_of(self.range_unit)

    @property
    def grows_with_its_place(self) -> bool:
        """Whether it is a share of the reading, and not of a span."""
        return self.is_relative and self.usage.share_of in (None, *OF_THE_READING)

    @property
    def has_signed_divisor(self) -> bool:
        """Whether it is a share of the reading with its sign, so that a gain gives one figure on both sides of zero."""
        return self.grows_with_its_place and self.usage.share_of != OF_MAGNITUDE

    def divisor_at(self, reading: float) -> float:
        """The amount of which a figure that grows with its place is a share."""
        return abs(reading) if self.usage.share_of == OF_MAGNITUDE else reading

    def is_share_of(self, unit: str | None) -> bool:
        """Whether it can be a share of an amount in `unit`. A figure in µV/V can be that of a voltage alone."""
        if self.result.kind == "value" or self.range_unit in SHARES:
            return False
        if self.result.unit in SHARES:
            return True
        _, _, per = (self.result.unit or "").partition("/")
        if not (per and unit and units.is_known(per)) or units.compatible(unit, None):
            return False
        return units.compatible(self.result.unit, None) and units.compatible(per, unit)

    def span_in(self, unit: str | None) -> float | None:
        """The fixed amount of which a relative figure is a share, if its certificate names one."""
        if self.usage.share_of in (None, *OF_THE_READING) or not (span := number_and_unit(str(self.usage.share_of))):
            return None
        with located(InField("share_of")):
            return units.convert_difference(float(span.number), span.unit, unit or span.unit)

    def used_as(self, asked: UsageKeys) -> "Certified":
        """The result with what an input says of its use. A table of separate artefacts stays one."""
        if self.usage.separate and asked.separate is False:
            cause = Phrase("'{name}' is certified as a table of separate artefacts.", name=self.name)
            raise InputError(cause, Phrase("Remove 'separate'."), kind="conflict")
        return replace(self, usage=self.usage.model_copy(update=asked.model_dump(exclude_none=True)))

    def where(self, wanted: Mapping[str, float | str] | None) -> "Certified":
        """The rows of the table that have these conditions, such as {"frequency": "50 Hz"}."""
        figures = self.figures
        for key, typed in (wanted or {}).items():
            with located(InField("where", key)):
                figures = self._rows_with(figures, key, typed)
        return replace(self, figures=figures) if wanted else self

    def settings(self) -> dict[str, list[RowCondition]]:
        """For each condition, its different values in the table."""
        found: dict[str, list[RowCondition]] = {}
        for condition in sorted({each for figure in self.figures for each in figure.conditions}):
            found.setdefault(condition.name, []).append(condition)
        return found

    def _rows_with(self, figures: Sequence[Figure], key: str, typed: float | str) -> list[Figure]:
        settings = replace(self, figures=figures).settings()
        if key not in settings:
            cure = suggestion(key, settings) or (
                Phrase("It has {listed}.", listed=", ".join(settings)) if settings else Phrase("Remove it.")
            )
            raise InputError(Phrase("'{name}' has no such condition.", name=self.name), cure, kind="unknown")
        if not (amount := number_and_unit(str(typed))):
            raise InputError(
                Phrase("'{typed}' is not a number.", typed=str(typed)),
                Phrase('Write it like "{amount}".', amount=settings[key][0].amount),
            )
        if not (met := {each for each in settings[key] if each.is_at(float(amount.number), amount.unit)}):
            offered = ", ".join(each.amount for each in settings[key][: 2 * _MOST_LISTED])
            cure = Phrase("It has {offered}. Nothing is interpolated between conditions.", offered=offered)
            raise InputError(
                Phrase("'{name}' has no row for {typed}.", name=self.name, typed=str(typed)), cure, kind="not-found"
            )
        return [figure for figure in figures if met.intersection(figure.conditions)]

    def at(self, place: Decimal | None) -> Figure:
        """The figure at `place`, which is in `range_unit`.

        A result without a range holds everywhere. A table is interpolated, unless it lists separate artefacts.
        Nothing is extrapolated.
        """
        if place is None and self.whole:
            return self.whole
        if self.range is None or (place is None and len(self.figures) == 1):
            return self.figures[0]
        low, high = self.range
        covers = Phrase(
            "'{name}' is certified from {low} to {high}", name=self.name, low=self.shown(low), high=self.shown(high)
        )
        if place is None:
            raise asking_for(
                "at", InputError((covers, "."), Phrase("Say where it is needed, with 'at'."), kind="missing")
            )
        if self.usage.separate and all(figure.place != place for figure in self.figures):
            raise InputError(
                Phrase(
                    "'{name}' lists separate artefacts, and none of them is at {shown}. {nearest_pieces}",
                    name=self.name,
                    shown=self.shown(place),
                    nearest_pieces=self.nearest_pieces(place),
                ),
                Phrase(
                    "Use one that the certificate lists. "
                    "An input or a dimension can combine several, with stack = true."
                ),
                kind="not-found",
            )
        if not low <= place <= high:
            raise InputError(
                Phrase(
                    "{covers}, and is needed at {shown}. Nothing is extrapolated.",
                    covers=covers,
                    shown=self.shown(place),
                ),
                Phrase("Stay within the range, or use another standard."),
                kind="out-of-range",
            )
        if self.formula:
            with located(f"'{self.name}' at {self.shown(place)}"):
                return Figure(*formula_at(self.formula, place), self.result, place)
        return self._in_table(place)

    def shown(self, place: Decimal) -> str:
        return f"{float(place):z.12g} {self.range_unit or ''}".strip()

    def piece(self, figure: Figure) -> str:
        """The name of one artefact of a set: "20 mm", or "2 g #2" for the second of that size in the table."""
        name = self.shown(figure.place or Decimal(0)) + (f" #{figure.twin}" if figure.twin else "")
        return f"{name} ({', '.join(each.amount for each in figure.conditions)})" if figure.conditions else name

    def nearest_pieces(self, place: Decimal) -> str:
        """A sentence that lists the artefacts of a set, or those around `place` if there are many."""
        places = sorted({figure.place for figure in self.figures if figure.place is not None})
        nearest = sorted(sorted(places, key=lambda each: abs(each - place))[:_MOST_LISTED])
        return f"{'It has' if nearest == places else 'The nearest are'} {', '.join(map(self.shown, nearest))}."

    def _in_table(self, place: Decimal) -> Figure:
        """Between two points, the value is interpolated linearly, and the uncertainty follows the `usage`."""
        places = [figure.place or Decimal(0) for figure in self.figures]
        index = bisect_left(places, place)
        above = self._only_one_at(places[index])
        if places[index] == place:
            return above
        below = self._only_one_at(places[index - 1])
        share = (place - places[index - 1]) / (places[index] - places[index - 1])
        figure = added_linearly(((1 - share, below), (share, above)), place)
        if not self.usage.interpolate_uncertainty:
            larger = max(below, above, key=lambda each: each.standard_uncertainty)
            figure = figure._replace(uncertainty=larger.uncertainty, result=larger.result)
        figure = figure._replace(value=below.value + share * (above.value - below.value))
        if self.usage.interpolation_half_width is None:
            return figure
        with located(InField("interpolation_half_width")):
            midway = self._error_midway(self.usage.interpolation_half_width, figure)
        # A smooth curve leaves its chord along a parabola, so the term is rectangular with a bound of that shape.
        term = midway * float(4 * share * (1 - share)) / math.sqrt(3)
        uncertainty = meant(math.hypot(figure.standard_uncertainty, term) * figure.result.coverage_factor)
        return figure._replace(uncertainty=uncertainty, interpolation=term)

    def _error_midway(self, typed: str, figure: Figure) -> float:
        """The most by which the true curve leaves the chord, midway between the two points around `figure`."""
        unit, base = self.result.unit, float(figure.value)
        if typed == FROM_CURVATURE:
            return self._error_from_curvature(*(part for _, part in figure.parts))
        if share_in(typed) is None or (self.result.kind != "value" and unit in SHARES):
            return resolve_amount(typed, unit=unit)
        if self.result.kind != "value":
            if not units.compatible(self.range_unit, unit):
                cause = Phrase("it is not clear which quantity '{typed}' is a fraction of.", typed=str(typed))
                raise InputError(cause, Phrase("Give it as a plain number."), kind="ambiguous")
            base = units.convert_difference(float(figure.place or 0), self.range_unit, unit)
        return resolve_amount(typed, unit=unit, relative_to=base)

    def _error_from_curvature(self, below: Figure, above: Figure) -> float:
        """|f[x₀, x₁, x₂]|·(x₁ − x₀)²/4, with the larger second divided difference of those with a next point."""
        values = {float(each.place or 0): float(each.value) for each in self.figures}
        low, high = float(below.place or 0), float(above.place or 0)
        beside = [*[x for x in values if x < low][-1:], *[x for x in values if x > high][:1]]
        if not beside:
            cause = Phrase("'{name}' has only two points, which show no curvature.", name=self.name)
            raise InputError(cause, Phrase("Give the half-width as a number."), kind="missing")
        slope = (values[high] - values[low]) / (high - low)
        second = max(abs(((values[x] - values[high]) / (x - high) - slope) / (x - low)) for x in beside)
        return second * (high - low) ** 2 / 4

    def _only_one_at(self, place: Decimal) -> Figure:
        found = [figure for figure in self.figures if figure.place == place]
        if len({figure.value for figure in found}) > 1:
            cure = Phrase("Store them as separate results, such as one for rising and one for falling values.")
            if self.usage.separate:
                cure = Phrase("Store them as results of their own, or add stack = true to take the first.")
            if len({figure.conditions for figure in found}) > 1:
                cure = Phrase(
                    "Choose the rows with {where_line} where it is taken.", where_line=where_line(found[0].conditions)
                )
            raise InputError(
                Phrase(
                    "'{name}' has {count} different values at {shown}, and nothing says which one applies.",
                    name=self.name,
                    count=str(len(found)),
                    shown=self.shown(place),
                ),
                cure,
                kind="ambiguous",
            )
        return max(found, key=lambda figure: figure.uncertainty)


def certified_results(evaluation: Evaluation) -> dict[str, Certified]:
    found = {
        name: Certified(name, [_figure(result)], usage=result.usage or _UNSTATED)
        for name, result in evaluation.results.items()
    }
    for name in dict.fromkeys(name for point in evaluation.points for name in point.results):
        points = [point for point in evaluation.points if name in point.results and point.at]
        if points:
            key = next(iter(points[0].at))
            conditions = conditions_of(name, points) if len(points[0].at) > 1 else []
            rows = sorted(enumerate(points), key=lambda each: each[1].at[key])
            figures = _with_twins([_row(row, point, name, key, conditions) for row, point in rows])
            whole = found[name].figures[0] if name in found else None
            range_unit, formula = rows[0][1].at_units.get(key), evaluation.formulas.get(name)
            usage, is_plain = figures[0].result.usage or _UNSTATED, name in evaluation.details.get("plain_ranges", ())
            found[name] = Certified(name, figures, range_unit, formula, whole, usage, key, is_plain)
    for name, inferred in evaluation.details.get("inferred_usage", {}).items():
        if name in found:
            found[name] = replace(found[name], usage=found[name].usage.model_copy(update=inferred))
    return found


def check_interpolation(evaluation: Evaluation) -> None:
    """Refuse a term for the interpolation that cannot be calculated, before a later job needs it."""
    if not any(result.usage and result.usage.interpolation_half_width for _, result, _ in evaluation.every_result()):
        return
    for name, certified in certified_results(evaluation).items():
        if certified.usage.interpolation_half_width:
            certified = replace(certified, figures=_fullest_setting(certified.figures))
            places = sorted({figure.place for figure in certified.figures if figure.place is not None})
            with located(f"'{name}'"):
                if len(places) < 2 or certified.formula or certified.usage.separate:
                    cause = Phrase("it is never interpolated, since it is not a table along a continuous range.")
                    raise InputError(cause, Phrase("Remove 'interpolation_half_width'."), kind="conflict")
                certified.at((places[0] + places[1]) / 2)


def check_meaning(evaluation: Evaluation) -> None:
    """Refuse `share_of` and `against` on a result to which they cannot apply."""
    if not any(each.usage and (each.usage.share_of or each.usage.against) for _, each, _ in evaluation.every_result()):
        return
    for name, certified in certified_results(evaluation).items():
        with located(f"'{name}'"):
            if certified.usage.against and (certified.result.kind == "value" or not certified.range):
                cause = Phrase("it is not an error or a correction over a range.")
                raise InputError(cause, Phrase("Remove '{key}'.", key="against"), kind="conflict")
            is_ratio = certified.result.kind != "value" and units.compatible(certified.result.unit, None)
            if certified.usage.share_of and not (certified.is_relative or (is_ratio and not certified.range)):
                cause = Phrase("it is not a relative error or correction, such as one in %.")
                raise InputError(cause, Phrase("Remove '{key}'.", key="share_of"), kind="conflict")
            certified.span_in(certified.range_unit)


def _fullest_setting(figures: Sequence[Figure]) -> list[Figure]:
    [(conditions, _)] = Counter(figure.conditions for figure in figures).most_common(1)
    return [figure for figure in figures if figure.conditions == conditions]


def where_line(conditions: Iterable[RowCondition]) -> str:
    """The line of a job that chooses the rows with these conditions."""
    entries = (
        f'{each.name if each.name.isidentifier() and each.name.isascii() else repr(each.name)} = "{each.amount}"'
        for each in conditions
    )
    return f"where = {{{', '.join(entries)}}}"


def traits_of(evaluation: Evaluation) -> dict[str, ResultTraits]:
    return {
        name: ResultTraits(
            len(each.figures) > 1 or bool(each.whole),
            -1.0 if each.result.kind == "error" or each.usage.indicated_values else 1.0,
        )
        for name, each in certified_results(evaluation).items()
    }


def listed(results: Iterable[Certified]) -> str:
    return ", ".join(f"'{each.name}'" + (f" in {each.result.unit}" if each.result.unit else "") for each in results)


def several_results(candidates: Iterable[Certified]) -> InputError:
    """The error for a certificate that has more than one result which could be meant."""
    return InputError(
        Phrase("it has the results {listed}.", listed=listed(candidates)),
        naming_a_result("result"),
        kind="several-results",
    )


def naming_a_result(key: str) -> str:
    """The cure for a certificate with several results. `key` is the job's key that chooses one."""
    return f"Name the one that is meant, as '{key}'."


def formula_at(formula: RangeFormula, place: Decimal) -> tuple[Decimal, Decimal]:
    """The value and U that a formula gives."""
    x = {"x": float(place)}
    value, uncertainty = meant(calculate(formula.value, x)), meant(calculate(formula.expanded_uncertainty, x))
    if uncertainty < 0:
        raise InputError(
            Phrase(
                "the uncertainty '{expanded_uncertainty}' is negative at x = {float}.",
                expanded_uncertainty=formula.expanded_uncertainty,
                float=f"{float(place):g}",
            ),
            Phrase("Correct the formula. It may need abs(x) in place of x."),
            kind="implausible",
        )
    return value, uncertainty


def _with_twins(figures: list[Figure]) -> list[Figure]:
    rows = [(figure.place, figure.conditions) for figure in figures]
    counts, seen = Counter(rows), Counter[object]()
    for position, row in enumerate(rows):
        if counts[row] > 1:
            seen[row] += 1
            figures[position] = figures[position]._replace(twin=seen[row])
    return figures


def _row(row: int, point: Point, name: str, place: str, conditions: Sequence[str]) -> Figure:
    result = point.results[name]
    return Figure(
        Decimal(result.stated_value),
        Decimal(result.stated_uncertainty),
        result,
        meant(point.at[place]),
        conditions=tuple(RowCondition(key, point.at[key], point.at_units.get(key)) for key in conditions),
        row=row,
    )


def _figure(result: Result) -> Figure:
    return Figure(Decimal(result.stated_value), Decimal(result.stated_uncertainty), result)
