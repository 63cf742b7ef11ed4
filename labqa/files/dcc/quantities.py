"""The quantities among a DCC's results, and what each means as far as the file says."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import cast

from labqa.core.results import Kind
from labqa.errors import Faults
from labqa.files.dcc.figures import DccFigures, figures_of, relative_uncertainty_in
from labqa.files.dcc.tree import Element, every, ref_types, tag, text, title

_RESULTS = "dcc:measurementResults/dcc:measurementResult/dcc:results/dcc:result"
KINDS: dict[str, Kind] = {
    "basic_measuredValue": "value",
    "basic_measurementError": "error",
    "labqa_correction": "correction",
}


@dataclass(frozen=True, eq=False)
class DccQuantity:
    """A numeric quantity among a DCC's results. `number` counts them from 1, and `result` is the element around it.

    `kind` is None where no refType says what the quantity is. In a table, `axis` is the column with the points at which
    the values were found. `cells` has the single values of a column that the file does not give as one quantity.
    """

    number: int
    element: Element
    result: Element
    figures: DccFigures
    stage: str | None
    name: str = ""
    kind: Kind | None = None
    axis: "DccQuantity | None" = None
    cells: Sequence["DccQuantity"] = ()

    @property
    def parts(self) -> Sequence["DccQuantity"]:
        """The quantities of the file that it consists of."""
        return self.cells or (self,)

    @property
    def holder(self) -> Element:
        """The list, or the result's data, in which it stands."""
        return cast(Element, self.element.getparent())

    @property
    def items(self) -> list[str]:
        return [item for holder in self.element.iterancestors() for item in holder.get("refId", "").split()]

    @property
    def is_relative_uncertainty(self) -> bool:
        return tag(self.element) == "relativeUncertainty"

    @property
    def _fills_its_list(self) -> bool:
        return (
            bool(self.cells)
            and len(self.cells) == len(every(self.holder, "dcc:quantity"))
            and (self.cells[-1].holder is self.holder)
        )

    @property
    def own_title(self) -> str:
        """The nearest name that the file gives it."""
        if self.is_relative_uncertainty:
            return f"relative uncertainty of {title(self.holder) or 'a quantity'}"
        names = (self.holder, self.element) if self._fills_its_list else (self.element,)
        return next(filter(None, map(title, (*names, self.result))), "")

    @property
    def title(self) -> str:
        return ": ".join(dict.fromkeys(filter(None, (title(self.result), self.own_title))))

    @property
    def place(self) -> str:
        """How a refusal names it."""
        return f"result {self.number} ({self.title or 'no name'})"

    def is_a(self, ref_type: str) -> bool:
        return ref_type in self._ref_types

    @cached_property
    def _ref_types(self) -> list[str]:
        return ref_types(self.element) + (ref_types(self.holder) if self._fills_its_list else [])


def find_quantities(root: Element, faults: Faults, *, by_labqa: bool) -> list[DccQuantity]:
    """Every numeric quantity among the results. `by_labqa` says that labqa wrote the file.

    Faulty numbers that are met on the way are added to `faults`.
    """
    found: list[DccQuantity] = []
    for result in every(root, _RESULTS):
        for element in (element for data in every(result, "dcc:data") for element in _quantities(data)):
            if figures := figures_of(element, own_unit=by_labqa):
                found.append(DccQuantity(len(found) + 1, element, result, figures, _stage(element)))
    # These are numbered last, so that the numbers of the others do not depend on them.
    for quantity in list(found):
        for element in every(quantity.element, "dcc:relativeUncertainty"):
            if figures := relative_uncertainty_in(element):
                found.append(DccQuantity(len(found) + 1, element, quantity.result, figures, quantity.stage))
    tables: dict[Element, list[DccQuantity]] = {}
    for quantity in found:
        tables.setdefault(quantity.holder, []).append(quantity)
    interpret = _as_written_by_labqa if by_labqa else interpreted
    found = [interpret(quantity, tables[quantity.holder], faults) for quantity in found]
    if by_labqa and any(quantity.stage == "as-found" for quantity in found):
        return [replace(quantity, stage=quantity.stage or "as-left") for quantity in found]
    return found


def unread_quantities(root: Element, found: Sequence[DccQuantity]) -> list[Element]:
    """The quantities among the results that are text or complex numbers."""
    read = {quantity.element for quantity in found}
    data = every(root, f"{_RESULTS}/dcc:data")
    return [element for each in data for element in _quantities(each) if element not in read]


def _quantities(holder: Element) -> Iterator[Element]:
    for child in holder:
        if tag(child) == "quantity":
            yield child
        elif tag(child) == "list":
            yield from _quantities(child)


def _stage(quantity: Element) -> str | None:
    for holder in (quantity, *quantity.iterancestors()):
        for condition in every(holder, "dcc:influenceConditions/dcc:influenceCondition"):
            status = text(condition, "dcc:status")
            # In PTB's examples, a condition can hold the errors of its own stage. The results are then of the other.
            holds_errors = any("basic_measurementError" in ref_types(inner) for inner in condition.iter())
            if status.startswith("before") or "labqa_asFound" in ref_types(condition):
                return "as-left" if holds_errors else "as-found"
            if status.startswith("after"):
                return "as-found" if holds_errors else "as-left"
    return None


def _as_written_by_labqa(quantity: DccQuantity, table: Sequence[DccQuantity], faults: Faults) -> DccQuantity:
    kind = ref_types(quantity.result)[0].removeprefix("labqa_") if ref_types(quantity.result) else ""
    axis = table[0] if tag(quantity.holder) == "list" else None
    if kind not in KINDS.values():
        return interpreted(quantity, table, faults)
    restates_correction = kind == "correction" and quantity.is_a("basic_measurementError")
    return replace(
        quantity, name=title(quantity.element), kind="error" if restates_correction else cast(Kind, kind), axis=axis
    )


def interpreted(quantity: DccQuantity, table: Sequence[DccQuantity], faults: Faults) -> DccQuantity:
    kind = next((kind for ref_type, kind in KINDS.items() if quantity.is_a(ref_type)), None)
    columns = [other for other in table if other is not quantity and len(other.figures) == len(quantity.figures)]
    references = [other for other in columns if other.is_a("basic_referenceValue")]
    axis = references[0] if len(references) == 1 else None
    if kind == "error" and not _is_indication_minus_reference(quantity, axis, columns, faults):
        kind = None
    if kind is None and axis is None and len(quantity.figures) > 1 and len(columns) == 1:
        axis = columns[0]
    if axis is None and len(quantity.figures) > 1:
        kind = None
    alone = sum(other.figures.has_uncertainty for other in table) == 1
    words = title(quantity.result) if alone and title(quantity.result) else title(quantity.element) or "result"
    return replace(quantity, name=kind if kind and axis else _slug(words), kind=kind, axis=axis)


def _is_indication_minus_reference(
    error: DccQuantity, reference: DccQuantity | None, columns: Sequence[DccQuantity], faults: Faults
) -> bool:
    """Whether a column that is called an error has labqa's sign, which is indication minus reference.

    Certificates of weights and gauges also use 'error' for true minus nominal, which has the opposite sign.
    """
    measured = [column for column in columns if column.is_a("basic_measuredValue")]
    if reference is None:
        return not any(column.is_a("basic_nominalValue") for column in columns)
    if len(measured) != 1 or measured[0].figures.written_units != reference.figures.written_units:
        return True
    values = []
    for column in (error, measured[0], reference):
        with faults.caught(column.place):
            values.append(column.figures.values())
    rows = zip(*values, strict=True) if len(values) == 3 else ()
    return sum(stated * (indicated - true) for stated, indicated, true in rows) >= 0


def _slug(words: str) -> str:
    return "_".join(re.findall(r"\w+", re.split(r" (?:and|at|according|corresponding) ", words.lower())[0])[:4])
