"""The quantities among a DCC's results, what each means as far as the file says, and the user's choice among them."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import cast

from labqa.core.results import Kind
from labqa.errors import InputError
from labqa.files.dcc.figures import Figures, figures_of
from labqa.files.dcc.tree import Element, every, ref_types, tag, text, title
from labqa.units.dsi import from_dsi

_KINDS: dict[str, Kind] = {
    "basic_measuredValue": "value",
    "basic_measurementError": "error",
    "labqa_correction": "correction",
}
_CHOICE = re.compile(
    r"(?:(?P<name>[^=]+)=)?(?P<which>.+?)(?::(?P<kind>value|error|correction))?(?:@(?P<place>\d{1,6}))?"
)
_MOST_LISTED = 60


@dataclass(frozen=True, eq=False)
class Finding:
    """`kind` is None where no refType says what the quantity is. `place` is the column along which it varies."""

    number: int
    element: Element
    result: Element
    figures: Figures
    stage: str | None
    name: str = ""
    kind: Kind | None = None
    place: "Finding | None" = None

    @property
    def title(self) -> str:
        return ": ".join(dict.fromkeys(filter(None, (title(self.result), title(self.element)))))

    def is_a(self, ref_type: str) -> bool:
        return ref_type in ref_types(self.element)


def find_quantities(root: Element, *, own: bool) -> list[Finding]:
    """Every numeric quantity among the results, numbered from 1. `own` says that labqa wrote the file."""
    found: list[Finding] = []
    for result in every(root, "dcc:measurementResults/dcc:measurementResult/dcc:results/dcc:result"):
        for quantity in (quantity for data in every(result, "dcc:data") for quantity in _quantities(data)):
            if figures := figures_of(quantity, own_unit=own):
                found.append(Finding(len(found) + 1, quantity, result, figures, _stage(quantity)))
    tables: dict[Element | None, list[Finding]] = {}
    for finding in found:
        tables.setdefault(finding.element.getparent(), []).append(finding)
    interpret = _as_written_by_labqa if own else _interpreted
    found = [interpret(finding, tables[finding.element.getparent()]) for finding in found]
    if own and any(finding.stage == "as-found" for finding in found):
        return [replace(finding, stage=finding.stage or "as-left") for finding in found]
    return found


def choose(found: Sequence[Finding], choice: Sequence[str], *, several_items: bool) -> list[Finding]:
    """What the user chose; with no choice, the results as left, provided that the file leaves no doubt about them."""
    candidates = [finding for finding in found if finding.figures.has_uncertainty]
    if not candidates:
        raise InputError(
            "it holds no result with an uncertainty, and so cannot serve as a calibration. Ask its issuer."
        )
    if choice:
        return [_chosen(typed, found) for typed in choice]
    if any(finding.stage == "as-left" for finding in candidates):
        candidates = [finding for finding in candidates if finding.stage != "as-found"]
    candidates = [finding for finding in candidates if not finding.is_a("basic_referenceValue")]
    if not candidates or any(finding.kind is None for finding in candidates):
        raise InputError(_ask("it does not say what its results are", found))
    # A table may give one result in several ways, of which the last named here is the one to keep.
    rank = list(_KINDS.values()).index
    best: dict[Element | None, int] = {}
    for finding in (finding for finding in candidates if finding.place):
        table = finding.element.getparent()
        best[table] = max(best.get(table, 0), rank(cast(Kind, finding.kind)))
    candidates = [
        finding
        for finding in candidates
        if not finding.place or rank(cast(Kind, finding.kind)) == best[finding.element.getparent()]
    ]
    if several_items and len(candidates) > 1:
        raise InputError(_ask("it covers several items", found))
    if len({finding.stage == "as-found" for finding in candidates}) > 1:
        raise InputError(_ask("only some of its results are marked as found before an adjustment", found))
    if (
        max(Counter((finding.name, finding.result) for finding in candidates if not finding.place).values(), default=1)
        > 1
    ):
        raise InputError(_ask("several of its results have the same name", found))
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
            # A condition that holds errors itself reports the other state, as PTB's good practice does.
            holds_errors = any("basic_measurementError" in ref_types(inner) for inner in condition.iter())
            if status.startswith("before"):
                return "as-left" if holds_errors else "as-found"
            if status.startswith("after"):
                return "as-found" if holds_errors else "as-left"
    return None


def _as_written_by_labqa(finding: Finding, table: Sequence[Finding]) -> Finding:
    kind = ref_types(finding.result)[0].removeprefix("labqa_") if ref_types(finding.result) else ""
    place = table[0] if tag(finding.element.getparent()) == "list" else None  # type: ignore[arg-type]
    if kind not in _KINDS.values():
        return _interpreted(finding, table)
    is_twin = kind == "correction" and finding.is_a("basic_measurementError")
    return replace(finding, name=title(finding.element), kind="error" if is_twin else cast(Kind, kind), place=place)


def _interpreted(finding: Finding, table: Sequence[Finding]) -> Finding:
    kind = next((kind for ref_type, kind in _KINDS.items() if finding.is_a(ref_type)), None)
    columns = [other for other in table if other is not finding and len(other.figures) == len(finding.figures)]
    references = [other for other in columns if other.is_a("basic_referenceValue")]
    place = references[0] if len(references) == 1 else None
    if kind == "error" and not _is_indication_minus_reference(finding, place, columns):
        kind = None
    if kind is None and place is None and len(finding.figures) > 1 and len(columns) == 1:
        place = columns[0]
    if place is None and len(finding.figures) > 1:
        kind = None
    alone = sum(other.figures.has_uncertainty for other in table) == 1
    words = title(finding.result) if alone and title(finding.result) else title(finding.element) or "result"
    return replace(finding, name=kind if kind and place else _slug(words), kind=kind, place=place)


def _is_indication_minus_reference(error: Finding, reference: Finding | None, columns: Sequence[Finding]) -> bool:
    """Certificates of weights and gauges also say 'error' for true minus nominal, which has the other sign."""
    measured = [column for column in columns if column.is_a("basic_measuredValue")]
    if reference is None:
        return not any(column.is_a("basic_nominalValue") for column in columns)
    if len(measured) != 1 or measured[0].figures.written_units != reference.figures.written_units:
        return True
    rows = zip(error.figures.values(), measured[0].figures.values(), reference.figures.values(), strict=True)
    return sum(stated * (indicated - true) for stated, indicated, true in rows) >= 0


def _slug(words: str) -> str:
    return "_".join(re.findall(r"\w+", re.split(r" (?:and|at|according|corresponding) ", words.lower())[0])[:4])


def _chosen(typed: str, found: Sequence[Finding]) -> Finding:
    parts = _CHOICE.fullmatch(typed.strip())
    which = parts["which"].strip().casefold() if parts else ""
    matches = [finding for finding in found if which == str(finding.number)]
    for label in (lambda f: f.name, lambda f: title(f.result), lambda f: title(f.element)):
        matches = matches or [f for f in found if f.figures.has_uncertainty and which == label(f).casefold() != ""]
    if any(finding.stage == "as-left" for finding in matches):
        matches = [finding for finding in matches if finding.stage != "as-found"]
    if not parts or len(matches) != 1:
        raise InputError(_ask(f"--result '{typed}' names {'several' if matches else 'none'} of its results", found))
    finding = matches[0]
    if not finding.figures.has_uncertainty:
        raise InputError(_ask(f"number {finding.number} has no uncertainty", found))
    place = finding.place
    if parts["place"]:
        place = next((other for other in found if other.number == int(parts["place"])), None)
        if place is None or place is finding or len(place.figures) != len(finding.figures):
            raise InputError(_ask(f"--result '{typed}': number {parts['place']} is not a column of its table", found))
    if place is None and len(finding.figures) > 1:
        raise InputError(_ask(f"--result '{typed}' is a table and needs the column of its points", found))
    kind = cast(Kind | None, parts["kind"]) or finding.kind
    if kind is None and (place or finding.is_a("basic_measurementError")):
        raise InputError(_ask(f"--result '{typed}' needs its kind, as the file leaves it in doubt", found))
    return replace(finding, name=(parts["name"] or finding.name).strip(), kind=kind or "value", place=place)


def _ask(doubt: str, found: Sequence[Finding]) -> str:
    lines = [f"{doubt}. It holds:", *map(_line, found[:_MOST_LISTED])]
    if len(found) > _MOST_LISTED:
        lines.append(f"  and {len(found) - _MOST_LISTED} more")
    lines.append(
        "Choose each result that you need with --result, by its number or name: --result 2, or --result mass=2 to "
        "rename it. For a table, add its kind (value, error or correction) and the column of its points: "
        "--result 3:error@1."
    )
    return "\n".join(lines)


def _line(finding: Finding) -> str:
    figures, first = finding.figures, finding.figures.groups[0]
    unit = " ".join(from_dsi(unit) or unit for unit in figures.written_units[:1] if unit != "\\one")
    shown = f"{first['value'][0]} … {figures.groups[-1]['value'][-1]}" if len(figures) > 1 else first["value"][0]
    notes = [
        f"{shown} {unit}".strip(),
        f"{len(figures)} values" if len(figures) > 1 else "",
        "" if figures.has_uncertainty else "no uncertainty",
        finding.stage or "",
        *(f"for {item}" for holder in finding.element.iterancestors() for item in holder.get("refId", "").split()),
    ]
    name = f"{finding.name} " if figures.has_uncertainty else ""
    return f"  {finding.number}  {name}({finding.title or 'no name'}): {', '.join(filter(None, notes))}"
