"""A DCC's administrative data and chosen results, as the keys of an `external` job."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from labqa.errors import Faults, InField, InFile, InputError, located
from labqa.files.dcc.choice import Choice, evident_choices, typed_choices
from labqa.files.dcc.listing import how_to_choose
from labqa.files.dcc.quantities import find_quantities
from labqa.files.dcc.results import VERDICTS, results_of
from labqa.files.dcc.tables import Tables
from labqa.files.dcc.tree import ASK_FOR_CORRECTION, Element, every, is_by_labqa, one, open_dcc, ref_types, text, title
from labqa.files.dcc.warnings import warnings_on
from labqa.text import Phrase
from labqa.text.caution import Caution
from labqa.units.dates import parse_date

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


def parse_dcc(
    content: bytes, name: str, choice: Sequence[str] = (), warnings: list[Caution] | None = None
) -> dict[str, Any]:
    """The job, lacking only `item`, that records the certificate. `content` is a DCC, or a PDF with one attached.

    Each `choice` is `[NAME=]NUMBER-OR-NAME[:KIND][@COLUMN][:WORD]...`, as in docs/dcc.md. Where one is needed and
    missing, the refusal lists what the file holds. `warnings` gains those on what is not stored as the file gives it.
    """
    with located(InFile(name)), Faults() as faults:
        root = open_dcc(content)
        if any("labqa_draft" in ref_types(statement) for statement in every(root, _STATEMENTS)):
            raise InputError(
                Phrase("this is a draft, not an issued certificate."),
                Phrase("Ask its issuer for the issued one."),
                kind="not-allowed",
            )
        by_labqa = is_by_labqa(root)
        several_items = len(every(root, "dcc:administrativeData/dcc:items/dcc:item")) > 1
        job: dict[str, Any] = {}
        with faults.caught():
            job = _administrative(root)
        with faults.caught():
            found = find_quantities(root, faults, by_labqa=by_labqa)
            tables = Tables(found)
            chosen = _chosen(tables, choice, faults, several_items=several_items, by_labqa=by_labqa)
            results = results_of(chosen, by_labqa=by_labqa)
            job["results"] = results.keys
        if faults:
            with faults.caught(InField("date")):
                _check_date(_date(root))
            faults.raise_if_any()
        stages = {each.quantity.stage for each in chosen}
        if stages == {"as-left"} or (stages == {"as-found"} and (by_labqa or any(f.stage == "as-left" for f in found))):
            job["stage"] = stages.pop()
        if not several_items and not (choice and any(quantity.stage == "as-left" for quantity in found)):
            job |= _overall_verdict(root)
        if warnings is not None and not by_labqa:
            warnings += warnings_on(root, tables, chosen, results.rows)
        return job


def _chosen(
    tables: Tables, choice: Sequence[str], faults: Faults, *, several_items: bool, by_labqa: bool
) -> list[Choice]:
    try:
        return typed_choices(choice, tables) if choice else evident_choices(tables, faults, several_items=several_items)
    except InputError as error:  # The long list of what the file holds is shown only once.
        *others, last = error.refusals
        raise InputError.of([*others, replace(last, cure=how_to_choose(tables, by_labqa=by_labqa))]) from None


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
                faults.add(
                    InputError(
                        Phrase("the DCC does not name its {words}.", words=words), ASK_FOR_CORRECTION, kind="missing"
                    )
                )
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
    said = {text(statement, "dcc:conformity") for statement in statements} & VERDICTS.keys()
    return {"verdict": VERDICTS[said.pop()]} if len(said) == 1 else {}
