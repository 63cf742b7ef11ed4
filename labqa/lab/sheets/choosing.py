"""Choosing the procedure that an item's sheet follows."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from sqlalchemy.orm import Session

from labqa.core.item import Item
from labqa.core.procedures.file import ProcedureFile, Purpose
from labqa.core.procedures.run import RunKeys
from labqa.core.schema import parse
from labqa.errors import InputError, LabqaError, all_of, suggestion
from labqa.lab.clock import today
from labqa.lab.procedures.fitting import FittedProcedure, keys_in
from labqa.lab.procedures.versions import find_versions, procedure_labels, versions_of
from labqa.store.tables import ProcedureRow
from labqa.text import Command, Option, Phrase, Text
from labqa.text.caution import Caution
from labqa.units.notation import fold


class ChosenProcedure(NamedTuple):
    row: ProcedureRow
    reason: str


def released_procedures(session: Session) -> list[ProcedureRow]:
    """The version of each procedure that is in force today."""
    every = (find_versions(session, label) for label in procedure_labels(session))
    return [each.row_of(last) for each in every if (last := each.last_event()) and last.event == "release"]


def choose_procedure(session: Session, item: Item, named: str | None, released: list[ProcedureRow]) -> ChosenProcedure:
    """The one that is `named`, or else the item's own, or else the only one of the `released` that is for it."""
    if named:
        return ChosenProcedure(find_versions(session, named).to_follow(today()), "it was named")
    edit = Command("item edit", item.id, Option("procedure", ...), Option("reason", ...))
    cure: Text = Phrase(
        "Name one with {procedure}, or give the item its own with `{edit}`.",
        procedure=Option("procedure", "ID"),
        edit=edit,
    )
    if item.procedure:
        if versions := versions_of(session, item.procedure):
            return ChosenProcedure(versions.to_follow(today()), "it is the item's own")
        nearest = suggestion(item.procedure, procedure_labels(session))
        cause = Phrase("its procedure '{procedure}' is not a stored one.", procedure=item.procedure)
        raise InputError(cause, (nearest, " ", cure) if nearest else cure, kind="not-found")
    purposes = [(row, ProcedureFile.of(keys_in(row.content)).own.applies_to) for row in released]
    for reason_of in (_by_model, _by_words):
        proposed = [ChosenProcedure(row, reason) for row, purpose in purposes if (reason := reason_of(item, purpose))]
        if len(proposed) > 1:
            proposed = [each for each in proposed if _fits(session, each.row, item)] or proposed
        if len(proposed) > 1:
            cause = Phrase(
                "the procedures {listed} could each be meant.", listed=all_of(each.row.label for each in proposed)
            )
            raise InputError(cause, cure, kind="ambiguous")
        if proposed:
            return proposed[0]
    if not released:
        add, release = Command("procedure add", "NAME", Option("id", "ID")), Command("procedure release", "ID")
        cure = Phrase("Store one with `{add}`, and release it with `{release}`.", add=add, release=release)
        raise InputError(Phrase("the lab has no released procedure."), cure, kind="missing")
    cause = (
        Phrase("no released procedure is for the category '{category}'.", category=item.category)
        if item.category
        else Phrase("no released procedure is for an item called '{name}'.", name=item.name)
    )
    listed = Phrase("The released ones are {listed}.", listed=", ".join(row.label for row in released))
    raise InputError(cause, (cure, " ", listed), kind="not-found")


def warnings_on_choice(session: Session, item: Item, followed: str) -> Iterator[Caution]:
    """Warn if the procedure that was `followed` is not meant for the item, and another one is."""
    purpose = parse(Purpose, keys_in(find_versions(session, followed).rows[-1].content).get("applies_to", {}))
    is_meant = _by_model(item, purpose) or _by_words(item, purpose) or not (purpose.categories or purpose.models)
    if item.procedure or not is_meant:
        with suppress(InputError):
            usual = choose_procedure(session, item, None, released_procedures(session)).row.label
            if usual != followed:
                yield Caution(
                    "other-procedure",
                    "this follows {followed}, although the procedure for {item} is {usual}.",
                    followed=followed,
                    item=item.id,
                    usual=usual,
                )


def _by_model(item: Item, purpose: Purpose) -> str | None:
    is_listed = item.model and fold(item.model) in map(fold, purpose.models)
    return f"it is for the model '{item.model}'" if is_listed else None


def _by_words(item: Item, purpose: Purpose) -> str | None:
    text = item.category or item.name
    if any(_has_words(text, wanted) for wanted in purpose.categories):
        return f"it is for the category '{text}'" if item.category else f"it fits the name '{text}'"
    return None


def _has_words(text: str, wanted: str) -> bool:
    """A word also fits its plural. A capitalised one is a German noun, and also fits the end of a compound."""
    words = " ".join(map(fold, re.findall(r"\w+", text)))
    start = "" if wanted.istitle() and len(wanted) > 4 else r"\b"
    phrase = " ?".join(map(fold, re.findall(r"\w+", wanted)))
    return bool(phrase and re.search(rf"{start}{phrase}(?:e?[sn]|e)?\b", words))


def _fits(session: Session, row: ProcedureRow, item: Item) -> bool:
    try:
        FittedProcedure.of(session, keys_in(row.content), item, today(), RunKeys())
    except LabqaError:
        return False
    return True
