"""The quantities among a DCC's results, what each means as far as the file says, and the user's choice among them."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import cast

from labqa.core.results import Kind
from labqa.errors import Faults, InputError, RefusalKind
from labqa.files.dcc.figures import DccFigures, figures_of
from labqa.files.dcc.tree import Element, every, ref_types, tag, text, title
from labqa.text import Option, Text
from labqa.units.dsi import from_dsi

_KINDS: dict[str, Kind] = {
    "basic_measuredValue": "value",
    "basic_measurementError": "error",
    "labqa_correction": "correction",
}
_CHOICE = re.compile(
    r"(?:(?P<name>[^=]+)=)?(?P<which>.+?)(?::(?P<kind>value|error|correction))?(?:@(?P<axis>\d{1,6}))?"
)
USAGE_WORDS = {
    "separate": ("separate", True),
    "continuous": ("separate", False),
    "interpolate-uncertainty": ("interpolate_uncertainty", True),
    "larger-uncertainty": ("interpolate_uncertainty", False),
    "indicated": ("indicated_values", True),
    "true": ("indicated_values", False),
    "zero-corrected": ("zero_corrected", True),
}
"""The words that may follow a choice, each with the key of the result that it sets and the value."""
_USAGE = re.compile(rf":({'|'.join(USAGE_WORDS)})(?=[:@]|$)")
_MOST_LISTED = 60


@dataclass(frozen=True, eq=False)
class DccQuantity:
    """A numeric quantity among a DCC's results. `number` counts them from 1, and `result` is the element around it.

    `kind` is None where no refType says what the quantity is. In a table, `axis` is the column with the points at which
    the values were found. `usage` has the `USAGE_WORDS` that the user gave.
    """

    number: int
    element: Element
    result: Element
    figures: DccFigures
    stage: str | None
    name: str = ""
    kind: Kind | None = None
    axis: "DccQuantity | None" = None
    usage: Sequence[str] = ()

    @property
    def title(self) -> str:
        return ": ".join(dict.fromkeys(filter(None, (title(self.result), title(self.element)))))

    @property
    def place(self) -> str:
        """How a refusal names it."""
        return f"result {self.number} ({self.title or 'no name'})"

    def is_a(self, ref_type: str) -> bool:
        return ref_type in ref_types(self.element)


def find_quantities(root: Element, faults: Faults, *, by_labqa: bool) -> list[DccQuantity]:
    """Every numeric quantity among the results. `by_labqa` says that labqa wrote the file.

    Faulty numbers that are met on the way are added to `faults`.
    """
    found: list[DccQuantity] = []
    for result in every(root, "dcc:measurementResults/dcc:measurementResult/dcc:results/dcc:result"):
        for element in (element for data in every(result, "dcc:data") for element in _quantities(data)):
            if figures := figures_of(element, own_unit=by_labqa):
                found.append(DccQuantity(len(found) + 1, element, result, figures, _stage(element)))
    tables: dict[Element | None, list[DccQuantity]] = {}
    for quantity in found:
        tables.setdefault(quantity.element.getparent(), []).append(quantity)
    interpret = _as_written_by_labqa if by_labqa else _interpreted
    found = [interpret(quantity, tables[quantity.element.getparent()], faults) for quantity in found]
    if by_labqa and any(quantity.stage == "as-found" for quantity in found):
        return [replace(quantity, stage=quantity.stage or "as-left") for quantity in found]
    return found


def choose(found: Sequence[DccQuantity], choice: Sequence[str], *, several_items: bool) -> list[DccQuantity]:
    """The quantities that `choice` names.

    Without a choice, they are the results after any adjustment. If the file does not make clear which those are, it is
    refused with a list to choose from.
    """
    candidates = [quantity for quantity in found if quantity.figures.has_uncertainty]
    if not candidates:
        raise InputError(
            "it holds no result with an uncertainty, and so cannot serve as a calibration.",
            "Ask its issuer for a certificate that states the uncertainties.",
            kind="missing",
        )
    if choice:
        return _all_chosen(choice, found)
    if any(quantity.stage == "as-left" for quantity in candidates):
        candidates = [quantity for quantity in candidates if quantity.stage != "as-found"]
    candidates = [quantity for quantity in candidates if not quantity.is_a("basic_referenceValue")]
    if not candidates or any(quantity.kind is None for quantity in candidates):
        raise InputError("it does not say what its results are.", _how_to_choose(found), kind="ambiguous")
    # A table may give one result in several ways. A correction is preferred to an error, and an error to a value.
    rank = list(_KINDS.values()).index
    best: dict[Element | None, int] = {}
    for quantity in (quantity for quantity in candidates if quantity.axis):
        table = quantity.element.getparent()
        best[table] = max(best.get(table, 0), rank(cast(Kind, quantity.kind)))
    candidates = [
        quantity
        for quantity in candidates
        if not quantity.axis or rank(cast(Kind, quantity.kind)) == best[quantity.element.getparent()]
    ]
    if several_items and len(candidates) > 1:
        raise InputError("it covers several items.", _how_to_choose(found), kind="ambiguous")
    if len({quantity.stage == "as-found" for quantity in candidates}) > 1:
        raise InputError(
            "only some of its results are marked as found before an adjustment.",
            _how_to_choose(found),
            kind="ambiguous",
        )
    if (
        max(
            Counter((quantity.name, quantity.result) for quantity in candidates if not quantity.axis).values(),
            default=1,
        )
        > 1
    ):
        raise InputError("several of its results have the same name.", _how_to_choose(found), kind="ambiguous")
    return candidates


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
            if status.startswith("before"):
                return "as-left" if holds_errors else "as-found"
            if status.startswith("after"):
                return "as-found" if holds_errors else "as-left"
    return None


def _as_written_by_labqa(quantity: DccQuantity, table: Sequence[DccQuantity], faults: Faults) -> DccQuantity:
    kind = ref_types(quantity.result)[0].removeprefix("labqa_") if ref_types(quantity.result) else ""
    axis = table[0] if tag(quantity.element.getparent()) == "list" else None  # type: ignore[arg-type]
    if kind not in _KINDS.values():
        return _interpreted(quantity, table, faults)
    restates_correction = kind == "correction" and quantity.is_a("basic_measurementError")
    return replace(
        quantity, name=title(quantity.element), kind="error" if restates_correction else cast(Kind, kind), axis=axis
    )


def _interpreted(quantity: DccQuantity, table: Sequence[DccQuantity], faults: Faults) -> DccQuantity:
    kind = next((kind for ref_type, kind in _KINDS.items() if quantity.is_a(ref_type)), None)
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


def _all_chosen(choice: Sequence[str], found: Sequence[DccQuantity]) -> list[DccQuantity]:
    chosen, refusals = [], []
    for typed in choice:
        try:
            chosen.append(_chosen(typed, found))
        except InputError as error:
            refusals += list(error.refusals)
    if refusals:  # The long list of what the file holds is shown only once.
        raise InputError.of([*refusals[:-1], replace(refusals[-1], cure=_how_to_choose(found))])
    return chosen


def _unusable(typed: str, why: str, kind: RefusalKind) -> InputError:
    return InputError((Option("result", typed), f" {why}."), "Correct this choice.", kind=kind)


def _chosen(typed: str, found: Sequence[DccQuantity]) -> DccQuantity:
    parts = _CHOICE.fullmatch(_USAGE.sub("", typed.strip()))
    which = parts["which"].strip().casefold() if parts else ""
    matches = [quantity for quantity in found if which == str(quantity.number)]
    for label in (lambda f: f.name, lambda f: title(f.result), lambda f: title(f.element)):
        matches = matches or [f for f in found if f.figures.has_uncertainty and which == label(f).casefold() != ""]
    if any(quantity.stage == "as-left" for quantity in matches):
        matches = [quantity for quantity in matches if quantity.stage != "as-found"]
    if not parts or len(matches) != 1:
        why = f"names {'several' if matches else 'none'} of its results"
        raise _unusable(typed, why, "ambiguous" if matches else "not-found")
    quantity = matches[0]
    if not quantity.figures.has_uncertainty:
        raise _unusable(typed, f"cannot be used, because number {quantity.number} has no uncertainty", "invalid")
    axis = quantity.axis
    if parts["axis"]:
        axis = next((other for other in found if other.number == int(parts["axis"])), None)
        if axis is None or axis is quantity or len(axis.figures) != len(quantity.figures):
            raise _unusable(typed, f"names number {parts['axis']}, which is not a column of its table", "invalid")
    if axis is None and len(quantity.figures) > 1:
        raise _unusable(typed, "is a table and needs the column of its points", "missing")
    kind = cast(Kind | None, parts["kind"]) or quantity.kind
    if kind is None and (axis or quantity.is_a("basic_measurementError")):
        raise _unusable(typed, "needs its kind, because the file does not state it", "missing")
    usage = _USAGE.findall(typed.strip())
    if len({USAGE_WORDS[word][0] for word in usage}) < len(set(usage)):
        raise _unusable(typed, "contradicts itself", "conflict")
    name = (parts["name"] or quantity.name).strip()
    return replace(quantity, name=name, kind=kind or "value", axis=axis, usage=usage)


def _how_to_choose(found: Sequence[DccQuantity]) -> Text:
    lines = ["It holds:", *map(_line, found[:_MOST_LISTED])]
    if len(found) > _MOST_LISTED:
        lines.append(f"  and {len(found) - _MOST_LISTED} more")
    return (
        "\n".join(lines),
        ("\nChoose each result that you need with ", Option("result"), ", by its number or name: "),
        (Option("result", 2), ", or ", Option("result", "mass=2"), " to rename it. "),
        "For a table, add its kind (value, error or correction) and the column of its points: ",
        (Option("result", "3:error@1"), ". "),
        ("If it lists separate artefacts, such as gauge blocks: ", Option("result", "3:value@1:separate"), "."),
    )


def _line(quantity: DccQuantity) -> str:
    figures, first = quantity.figures, quantity.figures.groups[0]
    unit = " ".join(from_dsi(unit) or unit for unit in figures.written_units[:1] if unit != "\\one")
    shown = f"{first['value'][0]} … {figures.groups[-1]['value'][-1]}" if len(figures) > 1 else first["value"][0]
    notes = [
        f"{shown} {unit}".strip(),
        f"{len(figures)} values" if len(figures) > 1 else "",
        "" if figures.has_uncertainty else "no uncertainty",
        quantity.stage or "",
        *(f"for {item}" for holder in quantity.element.iterancestors() for item in holder.get("refId", "").split()),
    ]
    name = f"{quantity.name} " if figures.has_uncertainty else ""
    return f"  {quantity.number}  {name}({quantity.title or 'no name'}): {', '.join(filter(None, notes))}"
