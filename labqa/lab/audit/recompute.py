"""Evaluating stored calibrations again with the installed program, to show that their results can be reproduced."""

import json
from dataclasses import dataclass
from typing import Any, Literal

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from labqa import corrections
from labqa.core.registry import find_method
from labqa.core.results import Evaluation
from labqa.core.snapshot import Snapshot
from labqa.errors import LabqaError
from labqa.lab.access import CALIBRATION, Access
from labqa.lab.audit.trace import calibrations_named
from labqa.lab.calibrations.comparing import first_difference, states_alike
from labqa.lab.calibrations.review import UNREADABLE, change_of, refusal_of, traced_snapshot
from labqa.lab.calibrations.stored import evaluated, stored_evaluation, stored_job
from labqa.lab.versions import library_versions
from labqa.progress import Progress
from labqa.store import queries
from labqa.store.queries import CalibrationState
from labqa.store.tables import CalibrationRow

RecomputationStatus = Literal["identical", "same as stated", "corrected", "different", "method not installed"]
_PAGE = 200


@dataclass(frozen=True)
class Recomputation:
    """The outcome of evaluating one stored calibration again.

    Unless `status` is "identical", `detail` says what differs, and names the software versions of then and now.
    "corrected" means that the stored result can be reproduced, but was wrong: `detail` then names the correction.
    """

    calibration: str
    item: str
    method: str
    status: RecomputationStatus
    detail: str | None


def recompute(access: Access, record: str | None, progress: Progress) -> list[Recomputation]:
    with access.read() as session:
        if record is not None:
            return [recomputed(session, state) for state in calibrations_named(session, record)[1]]
        last = session.scalar(select(func.max(CalibrationRow.id))) or 0
    found = []
    for first in range(1, last + 1, _PAGE):  # each page in a short transaction, so that others can write meanwhile
        with access.read() as session:
            page = queries.calibrations(session, CalibrationRow.id.between(first, first + _PAGE - 1), content=True)
            snapshots = [_snapshot_or_error(session, state.row) for state in page]
        for state, snapshot in zip(page, snapshots, strict=True):
            found.append(_recomputed(state, snapshot))
            progress(state.row.id, last)
    return found


def recomputed(session: Session, state: CalibrationState) -> Recomputation:
    return _recomputed(state, _snapshot_or_error(session, state.row))


def _snapshot_or_error(session: Session, row: CalibrationRow) -> Snapshot | Exception:
    """A damaged record must not stop the others from being recomputed."""
    try:
        return traced_snapshot(session, row)
    except UNREADABLE as error:
        return error


def _recomputed(state: CalibrationState, snapshot: Snapshot | Exception) -> Recomputation:
    return Recomputation(CALIBRATION.label(state.row.id), state.item, state.row.method, *_outcome(state.row, snapshot))


def _outcome(row: CalibrationRow, snapshot: Snapshot | Exception) -> tuple[RecomputationStatus, str | None]:
    try:
        method = find_method(row.method)
    except LabqaError:
        return "method not installed", f"install the package that has {row.method}, version {row.method_version}"
    try:
        if isinstance(snapshot, Exception):
            raise snapshot
        stored = stored_evaluation(row)
        with corrections.only(corrections.in_force()) as met:
            again = evaluated(method, stored_job(row, method), snapshot)
        change = change_of(row, method, snapshot, again, met)
    except UNREADABLE as error:
        if isinstance(snapshot, Snapshot) and (refused := refusal_of(row, snapshot, error)):
            return "corrected", f"{refused}; {_versions(row, method.version)}"
        return "different", f"it cannot be evaluated again: {_in_words(error)}; {_versions(row, method.version)}"
    if change:
        return "corrected", f"{change}; {_versions(row, method.version)}"
    if _figures(again, snapshot) == _figures(stored, snapshot):
        return "identical", None
    if states_alike(method, stored, again):
        return "same as stated", _versions(row, method.version)
    return "different", f"{first_difference(method, stored, again)}; {_versions(row, method.version)}"


def _in_words(error: Exception) -> str:
    return (error.worded() if isinstance(error, LabqaError) else str(error)).rstrip(".")


def _figures(evaluation: Evaluation, snapshot: Snapshot) -> dict[str, Any]:
    """Warnings are not compared, because some come from the lab and not the method, and their wording may change.

    Nor are the sources of a result, or which ranges are plain numbers, if its release did not record them.
    """
    left_out: dict[str, Any] = {"warnings": True, "doubts": True}
    if "shared-sources" not in snapshot.corrections:
        sources = {"__all__": {"components", "derived_correlations", "carried_rounding"}}
        left_out |= {"results": sources, "points": {"__all__": {"results": sources}}}
    if "unit-of-place" not in snapshot.corrections:
        left_out["details"] = {"plain_ranges"}
    return evaluation.model_dump(exclude=left_out)


def _versions(row: CalibrationRow, method_version: str) -> str:
    then, now = json.loads(row.libraries), library_versions()
    names = [name for name in then if name == "labqa" or then[name] != now.get(name)]

    def listed(version: str, libraries: dict[str, str]) -> str:
        return ", ".join([f"{row.method} version {version}", *(f"{name} {libraries.get(name)}" for name in names)])

    return f"stored by {listed(row.method_version, then)}; recomputed by {listed(method_version, now)}"
