"""Guesses and wrong figures, which pass from a standard's certificate to every calibration that rests on it."""

from collections.abc import Iterable

from sqlalchemy import select
from sqlalchemy.orm import Session

from labqa.core.results import Evaluation, RecordedDoubt
from labqa.core.standard import Standard
from labqa.guesses import Guess
from labqa.lab.access import CALIBRATION
from labqa.lab.calibrations.stored import HAS_DOUBTS
from labqa.store.tables import CalibrationRow
from labqa.text.caution import Caution

_LASTING_KINDS = (
    "zero-corrected",
    "zeroed-offset",
    "steep-standard",
    "steep-unstated",
    "share-of-span",
    "share-below-zero",
    "opposite-kind",
    "below-lowest-step",
)
"""These warnings are no refusal in format 2, but like a guess they say that the value may be wrong."""


def doubts_in(warnings: Iterable[str], standards: Iterable[Standard]) -> tuple[RecordedDoubt, ...]:
    """What to record with a calibration: the guesses among its own `warnings`, and the doubts of its `standards`."""
    own = (
        RecordedDoubt(rule="guess", text=str(warning))
        for warning in warnings
        if isinstance(warning, Guess) or (isinstance(warning, Caution) and warning.kind in _LASTING_KINDS)
    )
    inherited = (
        doubt if doubt.origin else doubt.model_copy(update=_origin(standard))
        for standard in standards
        for doubt in standard.evaluation.doubts
    )
    return tuple(dict.fromkeys([*own, *inherited]))


def without_settled_doubts(session: Session, evaluation: Evaluation) -> Evaluation:
    """Leave out the doubts from certificates of other labs whose records have since been revised to settle them.

    A revision that changes a figure puts its users in doubt by another rule.
    """
    keys = {CALIBRATION.key(doubt.calibration) for doubt in evaluation.doubts if doubt.calibration}
    if not keys:
        return evaluation
    revisions = select(CalibrationRow.revises_id).where(
        CalibrationRow.revises_id.in_(keys),
        CalibrationRow.issuer.is_not(None),
        ~CalibrationRow.evaluation.contains(HAS_DOUBTS),
    )
    settled = {CALIBRATION.label(key) for key in session.scalars(revisions) if key}
    return evaluation.model_copy(
        update={"doubts": tuple(each for each in evaluation.doubts if each.calibration not in settled)}
    )


def _origin(standard: Standard) -> dict[str, str | None]:
    return {"origin": f"{standard.item.id} ({standard.certificate})", "calibration": standard.calibration}
