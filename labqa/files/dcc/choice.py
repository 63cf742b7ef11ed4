"""Which of a DCC's quantities become results: those that the user names, or those that the file makes clear."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import cast

from labqa.core.results import Kind
from labqa.errors import Faults, InputError, RefusalKind
from labqa.files.dcc.quantities import KINDS, DccQuantity, interpreted
from labqa.files.dcc.tables import Table, Tables, column_with
from labqa.files.dcc.tree import Element, title
from labqa.text import Option

USAGE_WORDS = {
    "separate": ("separate", True),
    "continuous": ("separate", False),
    "interpolate-uncertainty": ("interpolate_uncertainty", True),
    "larger-uncertainty": ("interpolate_uncertainty", False),
    "indicated": ("indicated_values", True),
    "true": ("indicated_values", False),
    "zero-corrected": ("zero_corrected", True),
    "split": ("split_series", True),
    "unsplit": ("split_series", False),
}
"""The words that may follow a choice, each with the key of the result that it sets and the value."""
_USAGE = re.compile(rf":({'|'.join(USAGE_WORDS)})(?=[:@]|$)")
_SETTING = re.compile(
    r":(U|Urel|k|col\d{1,6})=(col\d{1,6}|[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,2})?)(?=[:@]|$)", re.ASCII
)
_CHOICE = re.compile(
    r"(?:(?P<name>[^=]+)=)?(?P<which>.+?)(?::(?P<kind>value|error|correction))?(?:@(?P<axis>\d{1,6}))?"
)


@dataclass(frozen=True)
class UncertaintyColumn:
    """A quantity that holds the expanded uncertainty of another. `k` is a number, or the quantity that holds it."""

    column: DccQuantity
    k: Decimal | DccQuantity
    is_relative: bool


@dataclass(frozen=True)
class Choice:
    """A quantity that is to be stored, with its name, its kind and its axis.

    `beside` has the other columns of its table. `rows` has the value that a row must have in each of some columns.
    `usage` has the `USAGE_WORDS` that the user gave.
    """

    quantity: DccQuantity
    beside: Table = ()
    uncertainty: UncertaintyColumn | None = None
    rows: Sequence[tuple[DccQuantity, Decimal]] = ()
    usage: Sequence[str] = ()


def evident_choices(tables: Tables, faults: Faults, *, several_items: bool) -> list[Choice]:
    """The results after any adjustment. If the file does not make clear which those are, it is refused."""
    found = _with_typed_columns(tables, faults)
    candidates = [quantity for quantity in found if any(cell.figures.has_uncertainty for cell in quantity.parts)]
    if not candidates:
        raise _unclear("it holds no result with an uncertainty attached.", "missing")
    if any(quantity.stage == "as-left" for quantity in candidates):
        candidates = [quantity for quantity in candidates if quantity.stage != "as-found"]
    candidates = [quantity for quantity in candidates if not quantity.is_a("basic_referenceValue")]
    if not candidates or any(quantity.kind is None for quantity in candidates):
        raise _unclear("it does not say what its results are.")
    candidates = _preferred_kinds(candidates)
    if several_items and len(candidates) > 1:
        raise _unclear("it covers several items.")
    if len({quantity.stage == "as-found" for quantity in candidates}) > 1:
        raise _unclear("only some of its results are marked as found before an adjustment.")
    names = Counter((quantity.name, quantity.result) for quantity in candidates if not quantity.axis)
    if max(names.values(), default=1) > 1:
        raise _unclear("several of its results have the same name.")
    return list(_as_whole_columns(candidates, tables))


def typed_choices(choice: Sequence[str], tables: Tables) -> list[Choice]:
    """The results that the user names. The first cell of a column stands for it, unless other cells are named too."""
    with Faults() as faults:
        requests = []
        for typed in choice:
            with faults.caught():
                requests.append(_Request(typed, tables))
        named = {request.quantity.number for request in requests}
        chosen = []
        for request in requests:
            with faults.caught():
                chosen.append(request.choice(named))
    return chosen


def _unclear(cause: str, kind: RefusalKind = "ambiguous") -> InputError:
    return InputError(cause, "Choose its results.", kind=kind)


def _with_typed_columns(tables: Tables, faults: Faults) -> list[DccQuantity]:
    """The quantities, with a column in place of its single values where refTypes make it a result along an axis."""
    upright = tables.upright()
    in_column: dict[int, DccQuantity] = {}
    for column in (column for column in upright if column.cells):
        table = [other for other in upright if other.result is column.result and other.stage == column.stage]
        if column.is_a("basic_referenceValue") or any(other.is_a("basic_referenceValue") for other in table):
            whole = interpreted(column, table, faults)
            in_column |= {cell.number: whole for cell in column.cells}
    return list(dict.fromkeys(in_column.get(quantity.number, quantity) for quantity in tables.found))


def _preferred_kinds(candidates: Sequence[DccQuantity]) -> list[DccQuantity]:
    """A table may give one result in several ways. A correction is preferred to an error, and an error to a value."""
    ranks = {kind: rank for rank, kind in enumerate(KINDS.values())}
    best: dict[Element, int] = {}
    for each in candidates:
        if each.axis:
            best[each.axis.holder] = max(best.get(each.axis.holder, 0), ranks[cast(Kind, each.kind)])
    return [each for each in candidates if not each.axis or ranks[cast(Kind, each.kind)] == best[each.axis.holder]]


def _as_whole_columns(candidates: Sequence[DccQuantity], tables: Tables) -> Iterator[Choice]:
    """Cells that the file describes alike, row after row, make one result."""
    meaning = {each.number: (each.name, each.kind, title(each.element)) for each in candidates}
    taken: set[int] = set()
    for quantity in (each for each in candidates if each.number not in taken):
        if not quantity.axis or not (table := tables.around(quantity, quantity.axis)):
            yield Choice(quantity)
            continue
        column = column_with(quantity, table) or quantity
        meanings = {meaning.get(cell.number) for cell in column.parts if cell.figures.has_uncertainty}
        if not quantity.cells and len(meanings) > 1:
            yield Choice(quantity)
            continue
        taken |= {cell.number for cell in column.parts}
        yield _in_table(quantity, table)


def _in_table(quantity: DccQuantity, table: Table) -> Choice:
    """The whole column of a quantity that has an axis."""
    column, axis = column_with(quantity, table) or quantity, column_with(cast(DccQuantity, quantity.axis), table)
    beside = [
        other for other in table if other not in (column, axis) and (other.cells or other.holder is column.holder)
    ]
    return Choice(replace(column, name=quantity.name, kind=quantity.kind, axis=axis), beside)


class _Request:
    """One typed choice: `[NAME=]NUMBER-OR-NAME[:KIND][@COLUMN]`, then any usage words and settings such as `:U=3`."""

    def __init__(self, typed: str, tables: Tables) -> None:
        self.typed, self.tables = typed, tables
        self.settings: list[tuple[str, str]] = _SETTING.findall(typed.strip())
        bare = _SETTING.sub("", typed.strip())
        self.usage: list[str] = _USAGE.findall(bare)
        parts = _CHOICE.fullmatch(_USAGE.sub("", bare))
        matches = self._matches(parts["which"].strip().casefold() if parts else "")
        if not parts or len(matches) != 1:
            why = f"names {'several' if matches else 'none'} of its results"
            raise self._unusable(why, "ambiguous" if matches else "not-found")
        self.quantity = self._as_typed(matches[0], parts)

    def choice(self, named: set[int]) -> Choice:
        """`named` has the numbers of all the quantities that the user has chosen."""
        quantity = self.quantity
        choice, table = Choice(quantity), [each for each in self.tables.found if len(each.figures) == 1]
        if quantity.axis:
            around = self.tables.around(quantity, quantity.axis) or ()
            first, *others = (column_with(quantity, around) or quantity).parts
            stands_for_column = first.number == quantity.number and named.isdisjoint(each.number for each in others)
            if stands_for_column or len(quantity.axis.figures) > 1:
                choice, table = _in_table(quantity, around), list(around)
        uncertainty = self._uncertainty(table)
        if not (uncertainty or any(cell.figures.has_uncertainty for cell in choice.quantity.parts)):
            raise self._unusable(f"cannot be used, because number {quantity.number} has no uncertainty", "invalid")
        rows = [self._row_filter(key, value, table) for key, value in self.settings if key.startswith("col")]
        return replace(choice, uncertainty=uncertainty, rows=rows, usage=self.usage)

    def _matches(self, which: str) -> list[DccQuantity]:
        found = self.tables.found
        matches = [quantity for quantity in found if which == str(quantity.number)]
        usable = [quantity for quantity in found if quantity.figures.has_uncertainty or self._names_uncertainty]
        for label in (
            lambda f: f.name,
            lambda f: title(f.result),
            lambda f: title(f.element),
            lambda f: title(f.holder),
        ):
            matches = matches or [quantity for quantity in usable if which == label(quantity).casefold() != ""]
        if any(quantity.stage == "as-left" for quantity in matches):
            matches = [quantity for quantity in matches if quantity.stage != "as-found"]
        if len(matches) > 1 and (column := column_with(matches[0], self.tables.as_listed())):
            return [column.parts[0]] if set(matches) <= set(column.parts) and "@" in self.typed else matches
        return matches

    @property
    def _names_uncertainty(self) -> bool:
        return any(key.startswith("U") for key, _ in self.settings)

    def _as_typed(self, quantity: DccQuantity, parts: re.Match[str]) -> DccQuantity:
        axis = self._numbered(parts["axis"]) if parts["axis"] else quantity.axis
        if parts["axis"] and (axis is None or axis is quantity or not self.tables.around(quantity, axis)):
            raise self._not_a_column(parts["axis"])
        if not (axis or quantity.figures.has_uncertainty or self._names_uncertainty):
            raise self._unusable(f"cannot be used, because number {quantity.number} has no uncertainty", "invalid")
        if axis is None and len(quantity.figures) > 1:
            raise self._unusable("is a table and needs the column of its points", "missing")
        kind = cast(Kind | None, parts["kind"]) or quantity.kind
        if kind is None and (axis or quantity.is_a("basic_measurementError")):
            raise self._unusable("needs its kind, because the file does not state it", "missing")
        keys = [USAGE_WORDS[word][0] for word in set(self.usage)]
        keys += [key.removesuffix("rel") for key, _ in set(self.settings)]
        if len(set(keys)) < len(keys):
            raise self._unusable("contradicts itself", "conflict")
        return replace(quantity, name=(parts["name"] or quantity.name).strip(), kind=kind or "value", axis=axis)

    def _uncertainty(self, table: Table) -> UncertaintyColumn | None:
        settings = dict(self.settings)
        named, k = settings.get("U") or settings.get("Urel"), settings.get("k")
        if not named:
            if k:
                raise self._unusable("gives k, but names no column as U", "conflict")
            return None
        if self.quantity.figures.has_uncertainty:
            raise self._unusable(f"names a U, but number {self.quantity.number} has its own uncertainty", "conflict")
        if not k:
            raise self._unusable("needs the coverage factor that the certificate gives, such as :k=2", "missing")
        factor = self._column(k, table) if k.startswith("col") else Decimal(k)
        column = self._column(named, table)
        return UncertaintyColumn(column, factor, "Urel" in settings or column.is_relative_uncertainty)

    def _row_filter(self, key: str, value: str, table: Table) -> tuple[DccQuantity, Decimal]:
        if value.startswith("col"):
            raise self._unusable(f"needs a number after {key}=", "invalid")
        return self._column(key, table), Decimal(value)

    def _column(self, typed: str, table: Table) -> DccQuantity:
        number = typed.removeprefix("col")
        named = self._numbered(number)
        column = named and column_with(named, table)
        if not column or column.number == self.quantity.number:
            raise self._not_a_column(number)
        return column

    def _numbered(self, number: str) -> DccQuantity | None:
        return next((each for each in self.tables.found if str(each.number) == number.lstrip("0")), None)

    def _not_a_column(self, number: str) -> InputError:
        return self._unusable(f"names number {number}, which is not a column of its table", "invalid")

    def _unusable(self, why: str, kind: RefusalKind) -> InputError:
        return InputError((Option("result", self.typed), f" {why}."), "Correct this choice.", kind=kind)
