"""A DCC's administrative data and chosen results, as the keys of an `external` job."""

import re
from collections.abc import Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from labqa.core.usage import Usage
from labqa.errors import Faults, InField, InFile, InputError, located
from labqa.files.dcc.figures import figures_of, for_each, metadata, number
from labqa.files.dcc.quantities import USAGE_WORDS, DccQuantity, choose, find_quantities
from labqa.files.dcc.tree import ASK_FOR_CORRECTION, Element, every, one, open_dcc, ref_types, text, title
from labqa.units.dates import parse_date
from labqa.units.notation import converted

_VERDICTS = {
    "pass": "pass",
    "fail": "fail",
    "conditionalPass": "conditional pass",
    "conditionalFail": "conditional fail",
}
_CORE = "dcc:administrativeData/dcc:coreData/dcc:"
_REPLACED = _CORE + "reportAmendedSubstituted/dcc:replacedUniqueIdentifier"
_STATEMENTS = "dcc:administrativeData/dcc:statements/dcc:statement"


class DccSubject(NamedTuple):
    """The serial numbers and IDs that a DCC gives its items, and the number of the certificate that it replaces."""

    identifiers: list[str]
    replaces: str


def subject_of(content: bytes) -> DccSubject:
    root = open_dcc(content)
    found = every(root, "dcc:administrativeData/dcc:items//dcc:identification")
    return DccSubject(list(filter(None, (text(each, "dcc:value") for each in found))), text(root, _REPLACED))


def parse_dcc(content: bytes, name: str, choice: Sequence[str] = ()) -> dict[str, Any]:
    """The job, lacking only `item`, that records the certificate. `content` is a DCC, or a PDF with one attached.

    Each `choice` is `[NAME=]NUMBER-OR-NAME[:KIND][@COLUMN][:USAGE]`. Where one is needed and missing, the refusal lists
    what the file holds.
    """
    with located(InFile(name)), Faults() as faults:
        root = open_dcc(content)
        if any("labqa_draft" in ref_types(statement) for statement in every(root, _STATEMENTS)):
            raise InputError(
                "this is a draft, not an issued certificate.", "Ask its issuer for the issued one.", kind="not-allowed"
            )
        by_labqa = any(title(software) == "labqa" for software in every(root, ".//dcc:dccSoftware/dcc:software"))
        several_items = len(every(root, "dcc:administrativeData/dcc:items/dcc:item")) > 1
        job: dict[str, Any] = {}
        with faults.caught():
            job = _administrative(root)
        with faults.caught():
            found = find_quantities(root, faults, by_labqa=by_labqa)
            chosen = choose(found, choice, several_items=several_items)
            job["results"] = _results(chosen, by_labqa=by_labqa)
        if faults:
            with faults.caught(InField("date")):
                _check_date(_date(root))
            faults.raise_if_any()
        stages = {quantity.stage for quantity in chosen}
        if stages == {"as-left"} or (stages == {"as-found"} and (by_labqa or any(f.stage == "as-left" for f in found))):
            job["stage"] = stages.pop()
        if not several_items and not (choice and any(quantity.stage == "as-left" for quantity in found)):
            job |= _overall_verdict(root)
        return job


def _administrative(root: Element) -> dict[str, Any]:
    laboratory = one(root, "dcc:administrativeData/dcc:calibrationLaboratory/dcc:contact")
    job = {
        "method": "external",
        "date": _date(root),
        "issuer": title(laboratory) if laboratory is not None else "",
        "certificate": text(root, _CORE + "uniqueIdentifier"),
    }
    with Faults() as faults:
        for key, words in (("date", "date"), ("issuer", "issuer"), ("certificate", "certificate number")):
            if not job[key]:
                faults.add(InputError(f"the DCC does not name its {words}.", ASK_FOR_CORRECTION, kind="missing"))
    if replaced := text(root, _REPLACED):
        job["remarks"] = f"Replaces certificate {replaced}."
    return job


def _date(root: Element) -> str:
    performed = text(root, _CORE + "endPerformanceDate") or text(root, _CORE + "beginPerformanceDate")
    return re.sub(r"(Z|[-+]\d\d:\d\d)$", "", performed)


def _check_date(date: str) -> None:
    """A refused DCC does not become a job, where its date would be checked. Either order of day and month will do."""
    try:
        if date:
            parse_date(date)
    except InputError as error:
        if error.kind != "ambiguous":
            raise


def _overall_verdict(root: Element) -> dict[str, str]:
    statements = [statement for statement in every(root, _STATEMENTS) if "basic_conformity" in ref_types(statement)]
    said = {text(statement, "dcc:conformity") for statement in statements} & _VERDICTS.keys()
    return {"verdict": _VERDICTS[said.pop()]} if len(said) == 1 else {}


def _results(chosen: Sequence[DccQuantity], *, by_labqa: bool) -> dict[str, Any]:
    results: dict[str, Any] = {}
    names: dict[tuple[str, Element], str] = {}
    read = []
    with Faults() as faults:
        for quantity in chosen:
            with faults.caught():
                read.append((quantity, _result(quantity, by_labqa=by_labqa)))
    for quantity, result in read:
        # Some issuers write a table row by row, each row a list of single values.
        earlier = results.get(names.get((quantity.name, quantity.result), ""), {})
        if len(quantity.figures) == 1 and "points" in earlier and {**earlier, "points": 0} == {**result, "points": 0}:
            earlier["points"] += result["points"]
            continue
        name = quantity.name or "result"
        if by_labqa and "points" in result and "value" in results.get(name, ()):
            results[name] |= result
            continue
        name = name if name not in results else f"{name}_{quantity.number}"
        names[quantity.name, quantity.result] = name
        results[name] = result
    return results


def _result(quantity: DccQuantity, *, by_labqa: bool) -> dict[str, Any]:
    axis = quantity.axis
    with Faults() as faults:
        with faults.caught(quantity.place):
            unit = quantity.figures.unit()
        with faults.caught(quantity.place):
            rows = _rows(quantity, by_labqa=by_labqa)
        if axis:
            with faults.caught(axis.place):
                points = axis.figures.values()
            with faults.caught(axis.place):
                axis_unit = axis.figures.unit()
    description = title(quantity.result) if by_labqa else title(quantity.element) or title(quantity.result)
    result: dict[str, Any] = {
        "kind": quantity.kind,
        "unit": unit,
        "description": description if description != quantity.name else None,
    }
    if formula := _formula(quantity):
        result |= {key: rows[0].get(key) for key in ("k", "coverage_probability", "dof")} | formula
    elif axis:
        result["points"] = [{"at": at, **row} for at, row in zip(points, rows, strict=True)]
        result["range_name"] = title(axis.element) if by_labqa else _role(axis)
    else:
        result |= rows[0]
    if axis:
        result["range_unit"] = axis_unit or "1"
    for entry in metadata(quantity.element, "labqa_usage"):
        for part in every(entry, "dcc:data/dcc:text"):
            if (key := part.get("refType", "").removeprefix("labqa_")) in Usage.model_fields:
                content = text(part, "dcc:content")
                result[key] = {"true": True, "false": False}.get(content, content)
    result |= dict(USAGE_WORDS[word] for word in quantity.usage)
    return {key: value for key, value in result.items() if value not in (None, "")}


def _role(axis: DccQuantity) -> str:
    if axis.is_a("basic_measuredValue"):
        return "indication"
    return "reference" if axis.is_a("basic_referenceValue") else "at"


def _rows(quantity: DccQuantity, *, by_labqa: bool) -> list[dict[str, Any]]:
    count = len(quantity.figures)
    uncertainties = quantity.figures.uncertainties()
    columns: dict[str, Sequence[Any]] = {
        "value": quantity.figures.values(),
        "expanded_uncertainty": [uncertainty.expanded for uncertainty in uncertainties],
        "k": [uncertainty.k for uncertainty in uncertainties],
        "coverage_probability": [uncertainty.probability or None for uncertainty in uncertainties],
    }
    for entry in metadata(quantity.element, "labqa_degreesOfFreedom"):
        words = for_each(text(entry, "dcc:data/dcc:quantity/dcc:charsXMLList").split(), count, "degrees of freedom")
        columns["dof"] = [None if word == "INF" else number(word) for word in words]
    for entry in metadata(quantity.element, "basic_conformity"):
        if words := (text(entry, "dcc:conformityXMLList") or text(entry, "dcc:conformity")).split():
            columns["verdict"] = [_VERDICTS.get(word) for word in for_each(words, count, "conformity")]
        for side in ("Lower", "Upper"):
            if limits := _limits(entry, side, quantity, by_labqa=by_labqa):
                columns[side.lower()] = for_each(limits, count, f"the {side.lower()} limit")
    return [
        {key: cell for key, cell in zip(columns, row, strict=True) if cell is not None}
        for row in zip(*columns.values(), strict=True)
    ]


def _limits(conformity: Element, side: str, quantity: DccQuantity, *, by_labqa: bool) -> list[Decimal | None]:
    for ref_type in (f"basic_toleranceLimit{side}", f"basic_acceptanceLimit{side}"):
        for element in every(conformity, ".//dcc:quantity"):
            if ref_type in ref_types(element) and (figures := figures_of(element, own_unit=by_labqa)):
                limits = [
                    None if word == "NaN" else number(word) for group in figures.groups for word in group["value"]
                ]
                unit = quantity.figures.unit()
                if (given := figures.unit()) == unit:
                    return limits
                difference = quantity.kind != "value"
                return [
                    None if limit is None else converted(limit, given or "", unit or "", difference=difference)
                    for limit in limits
                ]
    return []


def _formula(quantity: DccQuantity) -> dict[str, Any]:
    """The expressions of a result that labqa wrote as formulas. Its table then holds only the ends of the range."""
    for entry in metadata(quantity.element, "labqa_formula"):
        if quantity.axis:
            points = quantity.axis.figures.values()
            parts = {part.get("refType", ""): text(part, "dcc:content") for part in every(entry, "dcc:data/dcc:text")}
            return {
                "range": [min(points), max(points)],
                "value": parts.get("labqa_value"),
                "expanded_uncertainty": parts.get("labqa_expandedUncertainty"),
            }
    return {}
