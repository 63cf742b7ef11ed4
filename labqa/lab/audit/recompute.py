"""Evaluating stored calibrations again with the installed program, to show that their results can be reproduced."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any, Literal

from sqlalchemy import func, select

from labqa.core.registry import find_method
from labqa.core.results import Evaluation
from labqa.errors import LabqaError
from labqa.lab.access import CALIBRATION, Access
from labqa.lab.audit.trace import calibrations_named
from labqa.lab.calibrations.stored import evaluated, stored_evaluation, stored_job, stored_snapshot
from labqa.lab.versions import library_versions
from labqa.progress import Progress
from labqa.store import queries
from labqa.store.queries import CalibrationState
from labqa.store.tables import CalibrationRow

RecomputationStatus = Literal["identical", "same as stated", "different", "method not installed"]
_PAGE = 200


@dataclass(frozen=True)
class Recomputation:
    """The outcome of evaluating one stored calibration again.

    Unless `status` is "identical", `detail` says what differs, and names the software versions of then and now.
    """

    calibration: str
    item: str
    method: str
    status: RecomputationStatus
    detail: str | None


def recompute(access: Access, record: str | None, progress: Progress) -> list[Recomputation]:
    with access.read() as session:
        if record is not None:
            return [recomputed(state) for state in calibrations_named(session, record)[1]]
        last = session.scalar(select(func.max(CalibrationRow.id))) or 0
    found = []
    for first in range(1, last + 1, _PAGE):  # each page in a short transaction, so that others can write meanwhile
        with access.read() as session:
            page = queries.calibrations(session, CalibrationRow.id.between(first, first + _PAGE - 1), content=True)
        for state in page:
            found.append(recomputed(state))
            progress(state.row.id, last)
    return found


def recomputed(state: CalibrationState) -> Recomputation:
    return Recomputation(CALIBRATION.label(state.row.id), state.item, state.row.method, *_outcome(state.row))


def _outcome(row: CalibrationRow) -> tuple[RecomputationStatus, str | None]:
    try:
        method = find_method(row.method)
    except LabqaError:
        return "method not installed", f"install the package that has {row.method}, version {row.method_version}"
    try:
        stored = stored_evaluation(row)
        again = evaluated(method, stored_job(row, method), stored_snapshot(row))
    except (LabqaError, ValueError, KeyError) as error:
        return "different", f"it cannot be evaluated again: {_in_words(error)}; {_versions(row, method.version)}"
    if _figures(again) == _figures(stored):
        return "identical", None
    if (again.as_stated(), method.grades(again)) == (stored.as_stated(), method.grades(stored)):
        return "same as stated", _versions(row, method.version)
    return "different", f"{next(_differences(stored, again))}; {_versions(row, method.version)}"


def _in_words(error: Exception) -> str:
    return (error.worded() if isinstance(error, LabqaError) else str(error)).rstrip(".")


def _figures(evaluation: Evaluation) -> dict[str, Any]:
    """Warnings are not compared, because some come from the lab and not the method, and their wording may change."""
    return evaluation.model_dump(exclude={"warnings"})


def _differences(stored: Evaluation, again: Evaluation) -> Iterator[str]:
    def stated(evaluation: Evaluation) -> Iterator[str]:
        for name, result, point in evaluation.every_result():
            place = "".join(f" at {key} {value:g}" for key, value in point.at.items()) if point else ""
            verdict = f" ({result.verdict})" if result.verdict else ""
            yield f"{name}{place} = {result.stated_value} ± {result.stated_uncertainty}{verdict}"

    for then, now in zip_longest(stated(stored), stated(again), fillvalue="nothing"):
        if then != now:
            yield f"stored {then}, now {now}"
    yield f"a verdict, class or accreditation mark differs (stored verdict {stored.verdict}, now {again.verdict})"


def _versions(row: CalibrationRow, method_version: str) -> str:
    then, now = json.loads(row.libraries), library_versions()
    names = [name for name in then if name == "labqa" or then[name] != now.get(name)]

    def listed(version: str, libraries: dict[str, str]) -> str:
        return ", ".join([f"{row.method} version {version}", *(f"{name} {libraries.get(name)}" for name in names)])

    return f"stored by {listed(row.method_version, then)}; recomputed by {listed(method_version, now)}"
