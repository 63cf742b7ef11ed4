"""Choosing the calibrations of an amended certificate."""

from collections.abc import Iterator, Sequence

from sqlalchemy.orm import Session

from labqa.lab.access import CALIBRATION
from labqa.lab.standards.fitness import command_to_revise
from labqa.store import queries
from labqa.store.queries import CalibrationState
from labqa.text.caution import Caution


def amended_content(
    session: Session, held: Sequence[CalibrationState], named: Sequence[CalibrationState]
) -> list[CalibrationState]:
    """The calibrations for an amendment. `held` are on the old certificate, and `named` are those that the user named.

    - If nothing is named, the amendment has the last revision of each held calibration.
    - If a revision of a held calibration is named, it has the named ones and the last revisions of the other held ones.
    - If only other calibrations are named, it has only those.
    """
    originals = {state.original_id for state in held}
    if named and not any(state.status == "draft" and state.original_id in originals for state in named):
        return list(named)
    others = (state for state in held if state.original_id not in {each.original_id for each in named})
    return [*named, *(_last_revision(session, state) for state in others)]


def _last_revision(session: Session, issued: CalibrationState) -> CalibrationState:
    last = queries.revisions(session, issued.row)[-1]
    return last if last.status == "draft" else issued


def amendment_warnings(
    session: Session, held: Sequence[CalibrationState], now_held: Sequence[CalibrationState]
) -> Iterator[Caution]:
    if {state.row.id for state in held} == {state.row.id for state in now_held}:
        yield Caution(
            "unchanged",
            "the results are the same as before. If a reading was wrong, use `{revise}` and amend again.",
            revise=command_to_revise(held[-1].row.id, from_job=True),
        )
    for state in held:
        if state.original_id not in {each.original_id for each in now_held}:
            yield Caution(
                "calibration-dropped",
                "{calibration} ({stage}) is not on the amendment, and so is no longer in force.",
                calibration=CALIBRATION.label(state.row.id),
                stage=state.row.stage or state.row.date,
            )
