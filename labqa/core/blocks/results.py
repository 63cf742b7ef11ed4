"""The tables and the plot in which every method shows its stated results."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from decimal import Decimal
from typing import Any

from pydantic import ConfigDict, Field, ValidationError

from labqa.core.blocks.printed_limits import limits_of, shortened_limits
from labqa.core.certified import single_places
from labqa.core.results import Contribution, Evaluation, Piece, Point, Result, SectionTitle, Verdict
from labqa.core.schema import Schema
from labqa.core.section_rows import POSITION
from labqa.documents import (
    Block,
    Column,
    Fields,
    Heading,
    Line,
    Number,
    Paragraph,
    Phrase,
    Plot,
    Points,
    Rule,
    Table,
    Text,
)
from labqa.errors import InputError
from labqa.isolation import isolated
from labqa.text import joined
from labqa.text.parts import Description, StatedFigure
from labqa.text.symbols import symbol
from labqa.text.wording import NO_BREAK
from labqa.units.amounts import number_and_unit
from labqa.units.floats import meant, tidy

_VERDICTS: dict[Verdict, Phrase] = {
    "pass": Phrase("pass"),
    "conditional pass": Phrase("conditional pass"),
    "conditional fail": Phrase("conditional fail"),
    "fail": Phrase("fail"),
}
_KINDS = {"value": Phrase("Value"), "error": Phrase("Error"), "correction": Phrase("Correction")}
_PLACES = {
    "at": Phrase("Point"),
    "reference": Phrase("Reference"),
    "indication": Phrase("Indication"),
    "nominal": Phrase("Nominal value"),
    POSITION: Phrase("Point"),
}
_MOST_TYPED_PLACES = 7
_BETWEEN_READINGS = f"{NO_BREAK}/ "
_SPELLED_OUT: dict[str | None, Text] = {"in": Phrase("inches")}
"""An axis would otherwise read "Error in in"."""
_MARK = "†"
_NOT_ACCREDITED: Text = (f"{_MARK} ", Phrase("Outside the accredited scope."))

_Column = tuple[Column, Sequence[Text | None]]


class _PointNotes(Schema):
    """The parts of a point's `details` that its row of a table shows.

    `readings` lists, by input, the single readings of which `Point.at` holds the mean. `pieces` lists those of each
    stack, and `position` names the row.
    """

    model_config = ConfigDict(extra="ignore")

    readings: dict[str, Any] = Field(default_factory=dict)
    pieces: dict[str, list[Piece]] = Field(default_factory=dict)
    position: str | None = None


def verdict_text(verdict: Verdict | None) -> Text:
    return _VERDICTS[verdict] if verdict else "–"


def stated_figures(result: Result) -> tuple[Number, Number]:
    """The value and *U* as they are printed."""
    budget = result.contributions
    return StatedFigure(result.stated_value, budget=budget), StatedFigure(result.stated_uncertainty, budget=budget)


def stated(result: Result) -> Text:
    """`(21.9989 ± 0.0042) mm`, with a mark if the result is outside the accredited scope."""
    value, uncertainty = stated_figures(result)
    figures = (value, " ± ", uncertainty)
    unit = _unit(result.unit)
    return (*(("(", *figures, f") {unit}") if unit else figures), f" {_MARK}" if result.accredited is False else "")


def stated_probability(evaluation: Evaluation) -> Text | None:
    """The lowest probability of conformity as a certificate prints it, such as `96.9 %` or `≥ 99.9 %`, if it has one.

    It is rounded down, so that it never claims more than was found. Two evaluations that print alike give equal texts.
    """
    found = [result.probability_of_conformity for _, result, _ in evaluation.every_result() if result.verdict]
    known = [probability for probability in found if probability is not None]
    if not known or len(known) < len(found):
        return None
    permille = min(999, math.floor(min(known) * 1000 + 1e-9))
    figure = Number.fixed(max(1, permille) / 10, 1, "%")
    return ("< " if permille == 0 else "≥ ", figure) if permille in (0, 999) else figure


def result_title(name: str, result: Result | Contribution) -> Text:
    """The result's description, translated where the wording has it, or else its name. Its section follows."""
    section = result.section if isinstance(result, Result) else None
    return (_own_title(name, result), " (", section_title(section), ")") if section else _own_title(name, result)


def _own_title(name: str, result: Result | Contribution) -> Text:
    return described(result.description) if result.description else symbol(name)


def section_title(section: SectionTitle) -> Text:
    return (described(section.label), " ", amount_text(section.amount)) if section.amount else described(section.label)


def amount_text(typed: str) -> Text:
    """An amount such as "0.5 mm" with the language's decimal sign. Any other text stays as it is."""
    with suppress(InputError):
        if amount := number_and_unit(typed):
            return Number.plain(*amount)
    return typed


def stack_text(pieces: Sequence[Piece]) -> Text:
    """The sizes of a stack without their unit: `100 + 30 + 1.4`."""
    return joined(((Number.plain(each.size), f" #{each.twin}" if each.twin else "") for each in pieces), " + ")


def described(description: str) -> Text:
    """The description as a `Phrase` that can be translated, unless it has characters that would be read as markup."""
    return description if re.search(r"[{}*]|[_^]\[", description) else Description(description)


def result_lines(results: Mapping[str, Result], symbols: Mapping[str, Text] | None = None) -> list[Block]:
    """A line for each result: `Pitch diameter    D2 = (21.9989 ± 0.0042) mm, k = 2.00`."""
    rows: list[tuple[Text, Text]] = []
    for name, result in results.items():
        printed = (symbols or {}).get(name) or (symbol(name) if len(name) <= 4 else None)
        named = (printed, " = ") if printed and result.description else ""
        factor = Phrase("*k* = {k}", k=Number.fixed(result.coverage_factor, 2))
        rows.append((result_title(name, result), (named, stated(result), ", ", factor)))
    return [Fields(rows), *([Paragraph(_NOT_ACCREDITED, "note")] if _any_unaccredited(results.values()) else [])]


def results_table(results: Mapping[str, Result], caption: Text | None = None) -> Table:
    """A row for each result. The note on results outside the accredited scope joins the caption."""
    listed = list(results.values())
    units = {_unit(result.unit) for result in listed}
    shared_unit = next(iter(units)) if len(units) == 1 else None
    columns: list[_Column] = [(Column(Phrase("Quantity")), [result_title(*entry) for entry in results.items()])]
    if len(units) > 1:
        columns.append((Column(Phrase("Unit")), [_unit(result.unit) for result in listed]))
    columns += _figure_columns(listed, Phrase("Value"), shared_unit, pad=False)
    return _table(columns, listed, caption)


def points_table(
    points: Sequence[Point],
    name: str,
    caption: Text | None = None,
    heads: Mapping[str, Text] | None = None,
    *,
    least_places: Mapping[str, int] | None = None,
    with_readings: bool = False,
) -> Table:
    """A row for each point that has the result `name`. `heads` names the entries of `Point.at`.

    `least_places` has the decimal places of an entry that was read from a display. `with_readings` puts the single
    readings before their mean.
    """
    points = [point for point in points if name in point.results]
    results, notes = [point.results[name] for point in points], list(map(_notes, points))
    units = {key: point.at_units.get(key) for point in points for key in point.at}
    columns: list[_Column] = []
    for key, unit in units.items():
        head, least = place_title(key, heads), (least_places or {}).get(key, 0)
        if with_readings and any(key in each.readings for each in notes):
            columns.append((Column(head, _unit(unit)), _single_readings(notes, key, least)))
            head = Phrase("Mean")
        if not (key == POSITION and all(each.position for each in notes)):
            columns.append((Column(head, _unit(unit)), place_numbers(points, key, least)))
    columns[1:1] = _stack_columns(notes, next(iter(units.values()), None))
    columns.insert(0, (Column(Phrase("Position")), [each.position and described(each.position) for each in notes]))
    columns += _figure_columns(results, value_title(name, results[0]), _unit(results[0].unit), pad=True)
    if shortened_limits(results) != limits_of(results):
        caption = joined([caption, Phrase("The limits are rounded inwards.")], " ")
    return _table(columns, results, caption)


def readings_table(points: Sequence[Point], heads: Mapping[str, Text], least_places: Mapping[str, int]) -> Table:
    """The single readings at each point, where there are too many for the table of results."""
    notes, units, place = list(map(_notes, points)), points[0].at_units, next(iter(points[0].at))
    columns: list[_Column] = [
        (Column(Phrase("Position")), [each.position and described(each.position) for each in notes]),
        (Column(place_title(place, heads), _unit(units.get(place))), place_numbers(points, place)),
    ]
    for key in notes[0].readings:
        readings = _single_readings(notes, key, least_places.get(key, 0))
        columns.append((Column(place_title(key, heads), _unit(units.get(key))), readings))
    quantities = joined((place_title(key, heads) for key in notes[0].readings), "; ")
    return _table(columns, (), Phrase("Single readings: {quantity}", quantity=quantities))


def _single_readings(notes: Sequence[_PointNotes], key: str, least_places: int) -> list[Text | None]:
    series = [each.readings.get(key, ()) for each in notes]
    places = max(least_places, decimal_places(reading for readings in series for reading in readings))
    return [joined((Number.fixed(each, places) for each in readings), _BETWEEN_READINGS) for readings in series]


def _stack_columns(notes: Sequence[_PointNotes], unit_of_place: str | None) -> Iterator[_Column]:
    """A column for each input whose pieces say more than the place does."""
    for key in dict.fromkeys(key for each in notes for key in each.pieces):
        stacks = [each.pieces.get(key, []) for each in notes]
        unit = next((piece.unit for pieces in stacks for piece in pieces), unit_of_place)
        if unit != unit_of_place or any(len(pieces) > 1 for pieces in stacks):
            yield Column(Phrase("Stack"), unit), [stack_text(pieces) or None for pieces in stacks]


def place_numbers(points: Sequence[Point], key: str, least_places: int = 0) -> list[Number | None]:
    """The entry `key` of each point's `at`, as it is printed.

    A typed number keeps its decimal places, and has at least `least_places`. The mean of single readings gets one more
    place than the readings have. Any other calculated number gets the places of the results that are in the same unit.
    """
    values = [point.at.get(key) for point in points]
    readings = [reading for point in points for reading in _notes(point).readings.get(key, ())]
    alike = [
        result.stated_uncertainty
        for point in points
        for result in point.results.values()
        if result.unit == point.at_units.get(key) and float(result.stated_uncertainty)
    ]
    if readings:
        places = max(least_places, decimal_places(readings)) + 1
    elif alike and decimal_places(value or 0 for value in values) > _MOST_TYPED_PLACES:
        places = max(len(uncertainty.partition(".")[2]) for uncertainty in alike)
    elif least_places > decimal_places(value or 0 for value in values):
        places = least_places
    else:
        return _numbers(values, pad=True)
    return [None if value is None else Number.fixed(value, places) for value in values]


def decimal_places(values: Iterable[float]) -> int:
    return max((len(_digits(value).partition(".")[2]) for value in values), default=0)


def place_title(key: str, heads: Mapping[str, Text] | None = None) -> Text:
    return (heads or {}).get(key) or _PLACES.get(key, key)


def points_plot(
    points: Sequence[Point], name: str, caption: Text | None = None, heads: Mapping[str, Text] | None = None
) -> Plot:
    """The stated value with its U at each point, between its limits."""
    placed = sorted(
        ((next(iter(point.at.values())), point.results[name]) for point in points if name in point.results),
        key=lambda entry: entry[0],
    )
    x, results = [place for place, _ in placed], [result for _, result in placed]
    first = next(point for point in points if name in point.results)
    key = next(iter(first.at))
    x_title, y_title = place_title(key, heads), value_title(name, results[0])
    offsets = [0.0] * len(x)
    if results[0].unit == first.at_units.get(key) and _follows_place(x, results):
        # The difference from the place is plotted, since U and the limits would be too small to see beside the range.
        offsets, y_title = x, (y_title, " − ", x_title)

    layers: list[Line | Points | Rule] = []
    if results[0].kind != "value" or offsets is x:
        layers.append(Rule("y", 0.0, role="faint"))
    label: Text | None = Phrase("Limits")
    for limits in limits_of(results):
        drawn = [
            (at, limit - offset) for at, limit, offset in zip(x, limits, offsets, strict=True) if limit is not None
        ]
        if drawn:
            layers.append(Line([at for at, _ in drawn], [limit for _, limit in drawn], label, "limit"))
            label = None
    y = [float(result.stated_value) - offset for result, offset in zip(results, offsets, strict=True)]
    spread = [float(result.stated_uncertainty) for result in results]
    layers.append(Points(x, y, Phrase("Result ± *U*"), spread=spread))
    is_counted = key not in first.at_units and all(place == int(place) for place in x)
    axes = (_axis(x_title, first.at_units.get(key)), _axis(y_title, results[0].unit))
    return Plot(*axes, layers, caption, x_scale="count" if is_counted else "linear")


@isolated
def evaluation_blocks(
    evaluation: Evaluation,
    heads: Mapping[str, Text] | None = None,
    *,
    plots: bool = True,
    symbols: Mapping[str, Text] | None = None,
) -> list[Block]:
    """The tables and plots of all results of an `evaluation`. It suits a method that needs no layout of its own.

    `heads` gives column heads for the entries of `Point.at`. `plots` adds a plot for each result with several points.
    `symbols` has the printed symbols of results, by name.
    """
    blocks: list[Block] = []
    if evaluation.results:
        has_limits = any(result.limits or result.verdict for result in evaluation.results.values())
        few = len(evaluation.results) <= 4
        blocks += result_lines(evaluation.results, symbols) if few else []
        blocks += [results_table(evaluation.results)] if has_limits or not few else []
    for name in dict.fromkeys(name for point in evaluation.points for name in point.results):
        points = [point for point in evaluation.points if name in point.results]
        if section := points[0].results[name].section:
            blocks.append(Heading(section_title(section), 2))
        blocks.append(points_table(points, name, heads=heads))
        if plots and len(points) > 1:
            blocks.append(points_plot(evaluation.points, name, heads=heads))
    return blocks


def kind_notes(evaluation: Evaluation) -> list[Block]:
    """What the sign of an error or a correction means."""
    meanings = {
        "error": Phrase("An error is the indication minus the true value."),
        "correction": Phrase("A correction is added to the indication to give the true value."),
    }
    kinds = {result.kind for _, result, _ in evaluation.every_result()}
    return [Paragraph(meaning, "note") for kind, meaning in meanings.items() if kind in kinds]


def usage_notes(evaluation: Evaluation) -> list[Block]:
    """What a reader must know before using a result."""
    notes: list[Block] = []
    for name, place in single_places(evaluation).items():
        if name in evaluation.results:
            title, at = result_title(name, evaluation.results[name]), Number.plain(tidy(place.value), place.unit)
            notes.append(Paragraph(Phrase("{result}: found at {place}.", result=title, place=at)))
    for name, result in {name: result for name, result, _ in evaluation.every_result()}.items():
        title = result_title(name, result)
        if result.usage and result.usage.separate:
            note = Phrase("{result}: each row is a separate artefact, so do not interpolate.", result=title)
            notes.append(Paragraph(note, "note"))
        if result.usage and result.usage.zero_corrected:
            note = Phrase("{result}: the reading at zero was subtracted, so zero the item before use.", result=title)
            notes.append(Paragraph(note, "note"))
    return notes


def _figure_columns(results: Sequence[Result], value_head: Text, unit: str | None, *, pad: bool) -> list[_Column]:
    columns: list[_Column] = [
        (Column(value_head, unit), [stated_figures(result)[0] for result in results]),
        (Column(Phrase("*U*"), unit), [stated_figures(result)[1] for result in results]),
        (Column(Phrase("*k*")), [Number.fixed(result.coverage_factor, 2) for result in results]),
    ]
    lower, upper = shortened_limits(results) if pad else limits_of(results)
    if all(low == (high and -high) for low, high in zip(lower, upper, strict=True)):
        columns.append((Column(Phrase("Limit ±"), unit), _numbers(upper, pad=pad)))
    else:
        columns.append((Column(Phrase("Lower limit"), unit), _numbers(lower, pad=pad)))
        columns.append((Column(Phrase("Upper limit"), unit), _numbers(upper, pad=pad)))
    largest = [each.limits and each.limits.largest_uncertainty for each in results]
    cells: list[Text | None] = [Number.significant(each, 3) if each else None for each in largest]
    columns.append((Column(Phrase("Largest *U*"), unit), cells))
    columns.append((Column(Phrase("Verdict")), [result.verdict and verdict_text(result.verdict) for result in results]))
    columns.append((Column(""), [_MARK if result.accredited is False else None for result in results]))
    return columns


def _table(columns: Sequence[_Column], results: Sequence[Result], caption: Text | None) -> Table:
    filled = [(column, cells) for column, cells in columns if any(cell is not None for cell in cells)]
    if _any_unaccredited(results):
        caption = (caption, " ", _NOT_ACCREDITED) if caption else _NOT_ACCREDITED
    return Table(
        [column for column, _ in filled],
        list(zip(*(cells for _, cells in filled), strict=True)),
        caption,
        emphasised=[row for row, result in enumerate(results) if result.verdict in ("fail", "conditional fail")],
    )


def _numbers(values: Sequence[float | None], *, pad: bool) -> list[Number | None]:
    """With `pad`, all numbers get as many decimal places as the longest, like the readings of one instrument."""
    places = decimal_places(value for value in values if value is not None)
    form = f".{places}f" if pad and places <= _MOST_TYPED_PLACES else "f"
    return [None if value is None else Number(format(Decimal(_digits(value)), form)) for value in values]


def _notes(point: Point) -> _PointNotes:
    try:
        return _PointNotes.model_validate(point.details)
    except ValidationError:  # a method may keep something else under those names
        return _PointNotes()


def _digits(value: float) -> str:
    return f"{meant(value, 12):f}"


def _follows_place(x: Sequence[float], results: Sequence[Result]) -> bool:
    """Whether the results are values that lie close to their places, as readings do to their reference values."""
    deviation = max(abs(result.value - at) for at, result in zip(x, results, strict=True))
    return results[0].kind == "value" and deviation < 0.1 * (x[-1] - x[0])


def value_title(name: str, result: Result) -> Text:
    if not result.description and name in _KINDS:
        return _KINDS[name]
    if not result.description and result.kind != "value":
        return (_KINDS[result.kind], f" {name}")
    return _own_title(name, result)


def _axis(title: Text, unit: str | None) -> Text:
    return (
        Phrase("{quantity} in {unit}", quantity=title, unit=shown)
        if (shown := _SPELLED_OUT.get(unit) or _unit(unit))
        else title
    )


def _unit(unit: str | None) -> str | None:
    return None if unit in ("", "1") else unit


def _any_unaccredited(results: Iterable[Result]) -> bool:
    return any(result.accredited is False for result in results)
