"""Explaining why a certificate cannot be printed."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from sqlalchemy.orm import Session

from labqa.errors import InputError
from labqa.lab.calibrations.printed_texts import printed_texts
from labqa.lab.calibrations.stored import stored_snapshot
from labqa.lab.settings.unprintable import texts_of_person, unprintable_refusals
from labqa.render.drawing.fonts import UnprintableError
from labqa.store.queries import CalibrationState
from labqa.text.wording import printable


@contextmanager
def naming_unprintable_text(
    session: Session, states: Sequence[CalibrationState], approver: str | None = None
) -> Iterator[None]:
    """The typesetter stops at the first word that it cannot print. Name every record with such text, and its cure."""
    try:
        yield
    except UnprintableError as error:
        texts = list(texts_of_person(approver or ""))
        for state in states:
            snapshot = stored_snapshot(state.row)
            texts += printed_texts(session, state.row, snapshot.item, snapshot.standards.values())
        found = list(unprintable_refusals(session, texts))
        is_explained = any(error.character in printable(each.text) for each, _ in found)
        refusals = {refusal.worded(): refusal for _, refusal in found}.values()
        raise InputError.of([*refusals, *(() if is_explained else error.refusals)]) from None
