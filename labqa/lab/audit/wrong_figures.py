"""Flags on the certificates that rest on a guess, and on those that a correction has shown to be wrong."""

import json
from collections.abc import Collection, Iterator

from sqlalchemy import select
from sqlalchemy.orm import Session

from labqa import corrections
from labqa.lab.calibrations.stored import HAS_DOUBTS
from labqa.lab.standards.flags import Flag, flag_on
from labqa.store import queries
from labqa.store.tables import CalibrationRow


def flags_on_figures(session: Session, keys: Collection[int] | None) -> Iterator[Flag]:
    """The flags that start at the calibrations with these `keys`, or with None at any calibration in force."""
    for some in queries.in_chunks(_suspects(session) if keys is None else keys):
        from labqa.lab.calibrations.review import review_of  # here, because it needs NumPy, and a sound lab does not

        for state in queries.calibrations(session, CalibrationRow.id.in_(some), content=True):
            # A calibration that was replaced or withdrawn puts its users in doubt by another rule, if it has to.
            for doubt in review_of(session, state.row).certified.doubts if state.is_live else ():
                if doubt.origin is None:
                    yield flag_on(state, doubt.rule, doubt.text.removesuffix("."))


def _suspects(session: Session) -> list[int]:
    """The calibrations in force that have recorded a doubt, or that an earlier release stored."""
    up_to_date = '"corrections":' + json.dumps(corrections.in_force(), separators=(",", ":"))
    is_suspect = CalibrationRow.evaluation.contains(HAS_DOUBTS) | ~CalibrationRow.context.contains(up_to_date)
    found = [
        key for (key,) in queries.in_windows(session, select(CalibrationRow.id).where(is_suspect), CalibrationRow.id)
    ]
    states = queries.calibrations_with(session, CalibrationRow.id, found)
    return sorted(state.row.id for state in states if state.status in queries.IN_FORCE)
