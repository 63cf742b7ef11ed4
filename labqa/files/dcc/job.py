"""A DCC's administrative data and chosen results, as the keys of an `external` job."""

import re
from collections.abc import Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from labqa.errors import InputError, located
from labqa.files.dcc.figures import figures_of, for_each, metadata, number
from labqa.files.dcc.findings import Finding, choose, find_quantities
from labqa.files.dcc.tree import Element, every, one, open_dcc, ref_types, text, title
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


class Subject(NamedTuple):
    """The serial numbers and IDs that a DCC gives its items, and the number of the certificate that it replaces."""

    identifiers: list[str]
    replaces: str


def subject_of(content: bytes) -> Subject:
    root = open_dcc(content)
    found = every(root, "dcc:administrativeData/dcc:items//dcc:identification")
    return Subject(list(filter(None, (text(each, "dcc:value") for each in found))), text(root, _REPLACED))


def parse_dcc(content: bytes, name: str, choice: Sequence[str] = ()) -> dict[str, Any]:
    """The job, lacking only `item`, that records the certificate. `content` is a DCC, or a PDF with one attached.

    Each `choice` is `[NAME=]NUMBER-OR-NAME[:KIND][@COLUMN]`. Where one is needed and missing, the refusal lists
    what the file holds.
    """
    with located(name):
        root = open_dcc(content)
        if any("labqa_draft" in ref_types(statement) for statement in every(root, _STATEMENTS)):
            raise InputError("this is a draft, not an issued certificate. Ask its issuer for the issued one.")
        own = any(title(software) == "labqa" for software in every(root, ".//dcc:dccSoftware/dcc:software"))
        several_items = len(every(root, "dcc:administrativeData/dcc:items/dcc:item")) > 1
        found = find_quantities(root, own=own)
        chosen = choose(found, choice, several_items=several_items)
        job = _administrative(root) | {"results": _results(chosen, own=own)}
        stages = {finding.stage for finding in chosen}
        if stages == {"as-left"} or (stages == {"as-found"} and (own or any(f.stage == "as-left" for f in found))):
            job["stage"] = stages.pop()
        if not several_items and not (choice and any(finding.stage == "as-left" for finding in found)):
            job |= _overall_verdict(root)
        return job


def _administrative(root: Element) -> dict[str, Any]:
    laboratory = one(root, "dcc:administrativeData/dcc:calibrationLaboratory/dcc:contact")
    performed = text(root, _CORE + "endPerformanceDate") or text(root, _CORE + "beginPerformanceDate")
    job = {
        "method": "external",
        "date": re.sub(r"(Z|[-+]\d\d:\d\d)$", "", performed),
        "issuer": title(laboratory) if laboratory is not None else "",
        "certificate": text(root, _CORE + "uniqueIdentifier"),
    }
    if missing := [key for key, value in job.items() if not value]:
        raise InputError(f"the DCC does not name its {missing[0]}. Ask its issuer for a corrected file.")
    if replaced := text(root, _REPLACED):
        job["remarks"] = f"Replaces certificate {replaced}."
    return job


def _overall_verdict(root: Element) -> dict[str, str]:
    statements = [statement for statement in every(root, _STATEMENTS) if "basic_conformity" in ref_types(statement)]
    said = {text(statement, "dcc:conformity") for statement in statements} & _VERDICTS.keys()
    return {"verdict": _VERDICTS[said.pop()]} if len(said) == 1 else {}


def _results(chosen: Sequence[Finding], *, own: bool) -> dict[str, Any]:
    results: dict[str, Any] = {}
    names: dict[tuple[str, Element], str] = {}
    for finding in chosen:
        with located(f"result {finding.number} ({finding.title or finding.name})"):
            result = _result(finding, own=own)
        # Some issuers write a table row by row, each row a list of single values.
        earlier = results.get(names.get((finding.name, finding.result), ""), {})
        if len(finding.figures) == 1 and "points" in earlier and {**earlier, "points": 0} == {**result, "points": 0}:
            earlier["points"] += result["points"]
            continue
        name = finding.name or "result"
        if own and "points" in result and "value" in results.get(name, ()):
            results[name] |= result
            continue
        name = name if name not in results else f"{name}_{finding.number}"
        names[finding.name, finding.result] = name
        results[name] = result
    return results


def _result(finding: Finding, *, own: bool) -> dict[str, Any]:
    unit = finding.figures.unit()
    description = title(finding.result) if own else title(finding.element) or title(finding.result)
    result: dict[str, Any] = {
        "kind": finding.kind,
        "unit": unit,
        "description": description if description != finding.name else None,
    }
    rows = _rows(finding, unit, own=own)
    if formula := _formula(finding):
        result |= {key: rows[0].get(key) for key in ("k", "coverage_probability", "dof")} | formula
    elif finding.place:
        places = finding.place.figures.values()
        result["points"] = [{"at": at, **row} for at, row in zip(places, rows, strict=True)]
        result["range_name"] = title(finding.place.element) if own else _role(finding.place)
    else:
        result |= rows[0]
    if finding.place:
        result["range_unit"] = finding.place.figures.unit() or "1"
    return {key: value for key, value in result.items() if value not in (None, "")}


def _role(place: Finding) -> str:
    if place.is_a("basic_measuredValue"):
        return "indication"
    return "reference" if place.is_a("basic_referenceValue") else "at"


def _rows(finding: Finding, unit: str | None, *, own: bool) -> list[dict[str, Any]]:
    count = len(finding.figures)
    uncertainties = finding.figures.uncertainties()
    columns: dict[str, Sequence[Any]] = {
        "value": finding.figures.values(),
        "expanded_uncertainty": [uncertainty.expanded for uncertainty in uncertainties],
        "k": [uncertainty.k for uncertainty in uncertainties],
        "coverage_probability": [uncertainty.probability or None for uncertainty in uncertainties],
    }
    for entry in metadata(finding.element, "labqa_degreesOfFreedom"):
        words = for_each(text(entry, "dcc:data/dcc:quantity/dcc:charsXMLList").split(), count, "degrees of freedom")
        columns["dof"] = [None if word == "INF" else number(word) for word in words]
    for entry in metadata(finding.element, "basic_conformity"):
        if words := (text(entry, "dcc:conformityXMLList") or text(entry, "dcc:conformity")).split():
            columns["verdict"] = [_VERDICTS.get(word) for word in for_each(words, count, "conformity")]
        for side in ("Lower", "Upper"):
            if limits := _limits(entry, side, finding, unit, own=own):
                columns[side.lower()] = for_each(limits, count, f"the {side.lower()} limit")
    return [
        {key: cell for key, cell in zip(columns, row, strict=True) if cell is not None}
        for row in zip(*columns.values(), strict=True)
    ]


def _limits(conformity: Element, side: str, finding: Finding, unit: str | None, *, own: bool) -> list[Decimal | None]:
    for ref_type in (f"basic_toleranceLimit{side}", f"basic_acceptanceLimit{side}"):
        for quantity in every(conformity, ".//dcc:quantity"):
            if ref_type in ref_types(quantity) and (figures := figures_of(quantity, own_unit=own)):
                limits = [
                    None if word == "NaN" else number(word) for group in figures.groups for word in group["value"]
                ]
                if (given := figures.unit()) == unit:
                    return limits
                difference = finding.kind != "value"
                return [
                    None if limit is None else converted(limit, given or "", unit or "", difference=difference)
                    for limit in limits
                ]
    return []


def _formula(finding: Finding) -> dict[str, Any]:
    """A result that labqa wrote as expressions, with the ends of its range as the table."""
    for entry in metadata(finding.element, "labqa_formula"):
        if finding.place:
            places = finding.place.figures.values()
            parts = {part.get("refType", ""): text(part, "dcc:content") for part in every(entry, "dcc:data/dcc:text")}
            return {
                "range": [min(places), max(places)],
                "value": parts.get("labqa_value"),
                "expanded_uncertainty": parts.get("labqa_expandedUncertainty"),
            }
    return {}
