"""The tables among a DCC's quantities, also those that are built of single values by rows or by columns."""

import re
from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import replace

from labqa.files.dcc.figures import DccFigures
from labqa.files.dcc.quantities import DccQuantity
from labqa.files.dcc.tree import Element, ref_types, title

Table = Sequence[DccQuantity]
"""Columns of equal length."""


class Tables:
    """The ways in which the quantities `found` join into columns.

    A block of single values can often be read both by rows and by columns. The two cells that a user names as the
    figure and its place then show which is meant.
    """

    def __init__(self, found: Sequence[DccQuantity]) -> None:
        self.found = found
        self._held: dict[Element, list[DccQuantity]] = {}
        for quantity in found:
            self._held.setdefault(quantity.holder, []).append(quantity)
        self._by_columns = {cell.number: column for column in self._columns() for cell in column.parts}
        self._lengths = Counter(len(column.figures) for column in self.upright())
        self._by_rows = {
            cell.number: (column, table)
            for table in self._tables_of_rows()
            for column in table
            for cell in column.parts
        }

    def around(self, figure: DccQuantity, place: DccQuantity) -> Table | None:
        """The table that has the two quantities in the same rows, or None if there is none."""
        if figure.holder is place.holder and len(figure.figures) == len(place.figures) == 1:
            _, table = self._by_rows.get(figure.number, (figure, self._singles(figure.holder)))
        else:
            count = len(self._by_columns.get(figure.number, figure).figures)
            table = [column for column in self.upright() if len(column.figures) == count]
        own, other = column_with(figure, table), column_with(place, table)
        if own and other and own is not other and _row_of(figure, own) == _row_of(place, other):
            return table
        return [figure, place] if len(figure.figures) == len(place.figures) else None

    def upright(self) -> list[DccQuantity]:
        """Every quantity that is a list of values, and every list of alike single values as one column."""
        return list(dict.fromkeys(self._by_columns.values()))

    def as_listed(self) -> list[DccQuantity]:
        """The quantities as a user is shown them: a column in place of its cells, under the number of the first."""
        listed, covered = [], set()
        for quantity in self.found:
            if quantity.number not in covered:
                column = self._likely_column(quantity)
                listed.append(column if column.number == quantity.number else quantity)
                covered |= {cell.number for cell in listed[-1].parts}
        return listed

    def _likely_column(self, cell: DccQuantity) -> DccQuantity:
        upright, (across, _) = self._by_columns.get(cell.number), self._by_rows.get(cell.number, (None, ()))
        if upright and self._lengths[len(upright.figures)] == 1:  # with no second column, there is no table
            upright = None
        if not (upright and across):
            return upright or across or cell
        lists_differ = len({_without_digits(title(each.holder)) for each in across.parts}) > 1
        return upright if _is_even(upright) and (lists_differ or not _is_even(across)) else across

    def _singles(self, holder: Element) -> list[DccQuantity]:
        return [quantity for quantity in self._held[holder] if len(quantity.figures) == 1]

    def _columns(self) -> list[DccQuantity]:
        columns = [quantity for quantity in self.found if len(quantity.figures) > 1]
        for holder, held in self._held.items():
            if len(held) > 1 and held == self._singles(holder) and len(set(map(_sort, held))) == 1:
                columns.append(joined(held))
        return sorted(columns, key=lambda column: column.number)

    def _tables_of_rows(self) -> list[Table]:
        alike: dict[Hashable, list[Sequence[DccQuantity]]] = {}
        for holder in self._held:
            for row in _rows_in(self._singles(holder)):
                alike.setdefault((holder.getparent(), *map(_sort, row)), []).append(row)
        return [list(map(joined, zip(*rows, strict=True))) for rows in alike.values() if len(rows) > 1]


def joined(cells: Sequence[DccQuantity]) -> DccQuantity:
    """Single values as one column. It has the number and the meaning of the first."""
    return replace(
        cells[0], figures=DccFigures([group for cell in cells for group in cell.figures.groups]), cells=cells
    )


def column_with(quantity: DccQuantity, table: Table) -> DccQuantity | None:
    return next((column for column in table if _row_of(quantity, column) is not None), None)


def _row_of(quantity: DccQuantity, column: DccQuantity) -> int | None:
    return next((row for row, cell in enumerate(column.parts) if cell.number == quantity.number), None)


def _rows_in(cells: Sequence[DccQuantity]) -> list[Sequence[DccQuantity]]:
    """The cells of one list as one row, or as several if they repeat like place, error, place, error."""
    sorts = list(map(_sort, cells))
    for width in range(2, len(cells) // 2 + 1) if len(set(sorts)) > 1 else ():
        if len(cells) % width == 0 and sorts[width:] == sorts[:-width]:
            return [cells[start : start + width] for start in range(0, len(cells), width)]
    return [cells] if len(cells) > 1 else []


def _sort(cell: DccQuantity) -> Hashable:
    """What the cells of one column have in common. Their names may count, as "Point 1" and "Point 2" do."""
    name = _without_digits(title(cell.element))
    return name, *ref_types(cell.element), *cell.figures.written_units, cell.stage, *cell.items


def _is_even(column: DccQuantity) -> bool:
    return len({cell.figures.has_uncertainty for cell in column.parts}) == 1


def _without_digits(name: str) -> str:
    return re.sub(r"[-+]?\d[\d.,]*", "", name)
