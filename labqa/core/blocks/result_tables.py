"""The tables in which every method shows its stated results."""

from collections.abc import Iterator, Mapping, Sequence

from labqa.core.blocks.places import PointNotes, decimal_places, notes_of, place_numbers, place_title, typed_numbers
from labqa.core.blocks.printed_limits import limits_of, shortened_limits
from labqa.core.blocks.results import (
    MARK,
    NOT_ACCREDITED,
    any_unaccredited,
    described,
    printed_unit,
    result_title,
    stack_text,
    stated_figures,
    value_title,
    verdict_text,
)
from labqa.core.results import Point, Result
from labqa.core.section_rows import POSITION
from labqa.documents import (
    Column,
    Number,
    Paragraph,
    Phrase,
    Table,
    Text,
)
from labqa.text import joined
from labqa.text.wording import NO_BREAK

_BETWEEN_READINGS = f"{NO_BREAK}/ "
_Column = tuple[Column, Sequence[Text | None]]


def results_table(results: Mapping[str, Result], caption: Text | None = None) -> Table:
    """A row for each result. The note on results outside the accredited scope joins the caption."""
    listed = list(results.values())
    units = {printed_unit(result.unit) for result in listed}
    shared_unit = next(iter(units)) if len(units) == 1 else None
    columns: list[_Column] = [(Column(Phrase("Quantity")), [result_title(*entry) for entry in results.items()])]
    if len(units) > 1:
        columns.append((Column(Phrase("Unit")), [printed_unit(result.unit) for result in listed]))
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
    results, notes = [point.results[name] for point in points], list(map(notes_of, points))
    units = {key: point.at_units.get(key) for point in points for key in point.at}
    columns: list[_Column] = []
    for key, unit in units.items():
        head, least = place_title(key, heads), (least_places or {}).get(key, 0)
        if with_readings and any(key in each.readings for each in notes):
            columns.append((Column(head, printed_unit(unit)), _single_readings(notes, key, least)))
            head = Phrase("Mean")
        if not (key == POSITION and all(each.position for each in notes)):
            columns.append((Column(head, printed_unit(unit)), place_numbers(points, key, least)))
    columns[1:1] = _stack_columns(notes, next(iter(units.values()), None))
    columns.insert(0, (Column(Phrase("Position")), [each.position and described(each.position) for each in notes]))
    columns += _figure_columns(results, value_title(name, results[0]), printed_unit(results[0].unit), pad=True)
    return _table(columns, results, caption)


def rounding_notes(points: Sequence[Point]) -> list[Paragraph]:
    """One note for all the tables of these points, if `points_table` shortens any of their limits."""
    names = dict.fromkeys(name for point in points for name in point.results)
    tables = ([point.results[name] for point in points if name in point.results] for name in names)
    note = Phrase("Calculated limits are rounded towards a narrower tolerance.")
    return [Paragraph(note, "note")] if any(shortened_limits(each) != limits_of(each) for each in tables) else []


def readings_table(points: Sequence[Point], heads: Mapping[str, Text], least_places: Mapping[str, int]) -> Table:
    """The single readings at each point, where there are too many for the table of results."""
    notes, units, place = list(map(notes_of, points)), points[0].at_units, next(iter(points[0].at))
    columns: list[_Column] = [
        (Column(Phrase("Position")), [each.position and described(each.position) for each in notes]),
        (Column(place_title(place, heads), printed_unit(units.get(place))), place_numbers(points, place)),
    ]
    for key in notes[0].readings:
        readings = _single_readings(notes, key, least_places.get(key, 0))
        columns.append((Column(place_title(key, heads), printed_unit(units.get(key))), readings))
    quantities = joined((place_title(key, heads) for key in notes[0].readings), "; ")
    return _table(columns, (), Phrase("Single readings: {quantity}", quantity=quantities))


def _single_readings(notes: Sequence[PointNotes], key: str, least_places: int) -> list[Text | None]:
    series = [each.readings.get(key, ()) for each in notes]
    places = max(least_places, decimal_places(reading for readings in series for reading in readings))
    return [joined((Number.fixed(each, places) for each in readings), _BETWEEN_READINGS) for readings in series]


def _stack_columns(notes: Sequence[PointNotes], unit_of_place: str | None) -> Iterator[_Column]:
    """A column for each input whose pieces say more than the place does."""
    for key in dict.fromkeys(key for each in notes for key in each.pieces):
        stacks = [each.pieces.get(key, []) for each in notes]
        unit = next((piece.unit for pieces in stacks for piece in pieces), unit_of_place)
        if unit != unit_of_place or any(len(pieces) > 1 for pieces in stacks):
            yield Column(Phrase("Stack"), unit), [stack_text(pieces) or None for pieces in stacks]


def _figure_columns(results: Sequence[Result], value_head: Text, unit: str | None, *, pad: bool) -> list[_Column]:
    columns: list[_Column] = [
        (Column(value_head, unit), [stated_figures(result)[0] for result in results]),
        (Column(Phrase("*U*"), unit), [stated_figures(result)[1] for result in results]),
        (Column(Phrase("*k*")), [Number.fixed(result.coverage_factor, 2) for result in results]),
    ]
    lower, upper = shortened_limits(results) if pad else limits_of(results)
    if all(low == (high and -high) for low, high in zip(lower, upper, strict=True)):
        columns.append((Column(Phrase("Limit ±"), unit), typed_numbers(upper, pad=pad)))
    else:
        columns.append((Column(Phrase("Lower limit"), unit), typed_numbers(lower, pad=pad)))
        columns.append((Column(Phrase("Upper limit"), unit), typed_numbers(upper, pad=pad)))
    largest = [each.limits and each.limits.largest_uncertainty for each in results]
    cells: list[Text | None] = [Number.significant(each, 3) if each else None for each in largest]
    columns.append((Column(Phrase("Largest *U*"), unit), cells))
    columns.append((Column(Phrase("Verdict")), [result.verdict and verdict_text(result.verdict) for result in results]))
    columns.append((Column(""), [MARK if result.accredited is False else None for result in results]))
    return columns


def _table(columns: Sequence[_Column], results: Sequence[Result], caption: Text | None) -> Table:
    filled = [(column, cells) for column, cells in columns if any(cell is not None for cell in cells)]
    if any_unaccredited(results):
        caption = (caption, " ", NOT_ACCREDITED) if caption else NOT_ACCREDITED
    return Table(
        [column for column, _ in filled],
        list(zip(*(cells for _, cells in filled), strict=True)),
        caption,
        emphasised=[row for row, result in enumerate(results) if result.verdict in ("fail", "conditional fail")],
    )
