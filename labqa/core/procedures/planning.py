"""The tables of a blank sheet: the rows that a procedure plans for one item, and the cells to be filled in."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from decimal import ROUND_HALF_UP, Decimal
from typing import Literal

from labqa import units
from labqa.core.item import Item
from labqa.core.procedures.file import Plan
from labqa.core.procedures.references import REFERENCE, References
from labqa.core.results import Piece, SectionTitle
from labqa.core.section_rows import POSITION
from labqa.core.sets import PieceSet
from labqa.errors import Faults, InputError
from labqa.text import Phrase
from labqa.units.floats import meant
from labqa.units.notation import split_header

_NEAR = Decimal("0.95")


@dataclass(frozen=True)
class PlannedColumn:
    """A `point` is given by the plan, and a `text` names the row. A `reading` is filled in, and may show a proposal.

    Repeated readings share their `series`: it is "reading" for the column "reading 2".
    """

    name: str
    unit: str | None
    role: Literal["point", "text", "reading"]
    series: str | None = None

    @property
    def header(self) -> str:
        return f"{self.name} [{self.unit}]" if self.unit else self.name


@dataclass(frozen=True, kw_only=True)
class PlannedTable:
    """An empty cell of the `rows` is to be filled in. `stacks` has the pieces for each row, if the plan names a set.

    `out_of_reach` is the highest planned point, if the set can make nothing near it.
    """

    columns: Sequence[PlannedColumn]
    rows: Sequence[Sequence[str]]
    stacks: Sequence[Sequence[Piece]] = ()
    out_of_reach: Decimal | None = None
    section: SectionTitle | None = None
    instructions: str | None = None
    optional: bool = False


def planned_table(plan: Plan, item: Item, references: References, set_for: Callable[[str], PieceSet]) -> PlannedTable:
    """`set_for` gives the standard in a role."""
    readings = [_column(header, plan, references, "reading") for header in plan.readings]
    given = {_column(header, plan, references, "point"): cells for header, cells in plan.points.items()}
    count = max(map(len, given.values()), default=1)
    cells = {column: list(typed) * (count // len(typed)) for column, typed in given.items() if typed}
    place = next((column for column in cells if column.role == "point"), None)
    numbers = {
        column: [_number(cell, column.unit, references) for cell in typed]
        for column, typed in cells.items()
        if column.role == "point"
    }
    kept, stacks, out_of_reach = list(range(count)), list[list[Piece]](), None
    if place:
        pieces = set_for(plan.stack) if plan.stack else None
        sizes = _fitted(plan, dict(enumerate(numbers[place])), cells[place], place.unit, item, references, pieces)
        if plan.most_pieces:
            end = _number("item.range_max", place.unit, references)
            highest = max((size for size in numbers[place] if size <= end), default=end)
            out_of_reach = highest if max(sizes.values()) < _NEAR * highest else None
        kept, numbers[place] = list(sizes), [sizes.get(row, Decimal(0)) for row in range(count)]
        stacks = _stacks(pieces, list(sizes.values()), place.unit) if pieces else []
    texts = cells | {column: [f"{number.normalize():zf}" for number in each] for column, each in numbers.items()}
    proposed = {column.name for column in readings}
    columns = [PlannedColumn(it.name, it.unit, "reading") if it.name in proposed else it for it in texts]
    blank = [
        PlannedColumn(f"{each.name} {repeat}", each.unit, "reading", each.name) if plan.repeats > 1 else each
        for repeat in range(1, plan.repeats + 1)
        for each in readings
        if each.name not in {column.name for column in texts}
    ]
    rows = [[*(each[row] for each in texts.values()), *[""] * len(blank)] for row in kept]
    return PlannedTable(columns=[*columns, *blank], rows=rows, stacks=stacks, out_of_reach=out_of_reach)


def table_of_a_method(rows: Sequence[Sequence[str]]) -> PlannedTable:
    """The table that `Method.blank_readings` gives. Its numbers are proposals, which the technician may replace."""
    header, *body = rows
    columns = []
    for position, (name, unit) in enumerate(map(split_header, header)):
        cells = [row[position] for row in body]
        is_text = unit is None and all(cells)
        columns.append(PlannedColumn(name, unit, "text" if is_text else "reading"))
    return PlannedTable(columns=columns, rows=body)


def _column(header: str, plan: Plan, references: References, role: Literal["point", "reading"]) -> PlannedColumn:
    name, _, unit = header.partition("[")
    if name.strip() == POSITION:
        return PlannedColumn(POSITION, None, "text")
    own = references.text(unit.rstrip("] ").strip() or plan.unit)
    return PlannedColumn(name.strip(), None if own == "1" else units.normalise(own), role)


def _number(typed: str, unit: str | None, references: References, *, difference: bool = False) -> Decimal:
    number, own, *_ = references.quantity(typed, unit)
    convert = units.convert_difference if difference else units.convert
    return number if own == unit else meant(convert(float(number), own, unit), 12)


def _fitted(
    plan: Plan,
    sizes: dict[int, Decimal],
    typed: Sequence[str],
    unit: str | None,
    item: Item,
    references: References,
    pieces: PieceSet | None,
) -> dict[int, Decimal]:
    """The size of each row that is kept, rounded, within the item's range, and moved to what the set can make."""
    needs_the_range = plan.within_range or plan.nearest
    if needs_the_range and item.range_max is None:
        raise item.lacks("range_max")
    low, high = Decimal("-Infinity"), Decimal("Infinity")
    with suppress(InputError):  # the points may be another quantity than the item's
        low = _number("item.range_min", unit, references)
    if needs_the_range or (item.range_max is not None and units.compatible(item.unit, unit)):
        high = _number("item.range_max", unit, references)
    planned = dict(sizes)
    if plan.step and (step := _number(plan.step, unit, references, difference=True)):
        for row, size in planned.items():
            if REFERENCE.search(typed[row]) and size not in (low, high):
                rounded = (size / step).to_integral_value(ROUND_HALF_UP) * step
                sizes[row] = rounded - step if size < high < rounded else rounded
    if plan.within_range:
        sizes = {row: size for row, size in sizes.items() if low <= size <= high}
    if plan.nearest and pieces:
        step = _number(plan.nearest, unit, references, difference=True)
        bounds = (max(low, Decimal(0)), high)
        sizes = {row: pieces.nearest(size, unit, step, bounds, plan.most_pieces) for row, size in sizes.items()}
    if not sizes:
        cause = Phrase("none of the procedure's points lies within the range of {item}.", item=item.id)
        raise InputError(cause, Phrase("Use another procedure, or correct the item in the register."), kind="conflict")
    if POSITION in plan.points or len(set(planned.values())) == 1:
        return sizes
    # Two points that have become the same are measured once, unless the plan itself repeats a fixed point.
    first_of = {size: row for row, size in reversed(sizes.items())}
    return {row: size for row, size in sizes.items() if first_of[size] == row or typed[first_of[size]] == typed[row]}


def _stacks(pieces: PieceSet, sizes: Sequence[Decimal], unit: str | None) -> list[list[Piece]]:
    stacks, cure = [], Phrase("Use a set that can make it, or plan other points in the next version of the procedure.")
    with Faults() as faults:
        for size in sizes:
            try:
                stacks.append(pieces.pieces(float(size), unit))
            except InputError as error:
                faults.add(error.amended(lambda refusal: replace(refusal, cure=cure)))
    return stacks
