"""Whether the revision of a standard's record changes anything that a calibration took from it."""

import math
from collections.abc import Iterator
from typing import Any

from sqlalchemy.orm import Session

from labqa.core.registry import find_method
from labqa.core.results import Evaluation, Result
from labqa.core.snapshot import Snapshot
from labqa.lab.access import CALIBRATION
from labqa.lab.calibrations.comparing import prints_alike
from labqa.lab.calibrations.review import UNREADABLE, review_of, traced_snapshot
from labqa.lab.calibrations.stored import evaluated, stored_evaluation, stored_job
from labqa.store.queries import CalibrationState
from labqa.store.tables import CalibrationRow
from labqa.text.caution import Caution

_TRIALS = 10_000
"""With one seed, the same inputs give the same trials, so a few are enough to see a change."""


def changes_nothing_used(session: Session, user: CalibrationRow, used: CalibrationState, now: CalibrationState) -> bool:
    """Whether the calibration `user` would be the same with the version `now` of a record, in place of the `used` one.

    Its certificate names the standard's certificate, so that may be completed but not changed.
    """
    if not all(not before or before == after for before, after in zip(_named(used), _named(now), strict=True)):
        return False
    try:
        before, after = (review_of(session, each.row).certified for each in (used, now))
        if _for_users(before) == _for_users(after):
            return True
        label = CALIBRATION.label(used.row.id)
        snapshot = traced_snapshot(session, user)
        standards = {asked: each for asked, each in snapshot.standards.items() if each.calibration == label}
        # A job that only lists the standard may have any of its figures typed in.
        is_taken = _takes_from(stored_evaluation(user), {each.item.id for each in standards.values()})
        if not (is_taken or set(_stated(before)) <= set(_stated(after))):
            return False
        revised = {asked: each.model_copy(update={"evaluation": after}) for asked, each in standards.items()}
        return _evaluates_alike(user, snapshot, snapshot.model_copy(update={"standards": snapshot.standards | revised}))
    except UNREADABLE:  # the job is refused with the revised record, or its method is no longer installed
        return False


def _named(state: CalibrationState) -> tuple[object, ...]:
    return state.date, state.number, state.row.issuer


def _for_users(evaluation: Evaluation) -> dict[str, Any]:
    """All of a certificate that can affect its users. That the unit of a range was assumed only makes them warn."""
    details = {key: each for key, each in evaluation.details.items() if key != "assumed_range_units"}
    return evaluation.model_dump(exclude={"warnings", "doubts"}) | {"details": details}


def _takes_from(evaluation: Evaluation, items: set[str]) -> bool:
    return any(line.standard in items for _, result, _ in evaluation.every_result() for line in result.contributions)


def _stated(evaluation: Evaluation) -> Iterator[object]:
    yield from ((name, formula.model_dump_json()) for name, formula in evaluation.formulas.items())
    for name, result, point in evaluation.every_result():
        place = point and (*point.at.values(), *point.at_units.values())
        figure = result.value, result.expanded_uncertainty, result.coverage_factor, result.dof
        yield name, place, result.kind, result.unit, figure


def _evaluates_alike(row: CalibrationRow, snapshot: Snapshot, revised: Snapshot) -> bool:
    """Whether the figures are the same before rounding too, and the revised record gives no new kind of warning."""
    method = find_method(row.method)
    job, rules = stored_job(row, method), snapshot.rules.model_copy(update={"trials": _TRIALS})
    before, after = (evaluated(method, job, each.model_copy(update={"rules": rules})) for each in (snapshot, revised))
    return (
        prints_alike(method, before, after)
        and _kinds_of_warning(after) <= _kinds_of_warning(before)
        and all(
            _is_same(one, other)
            for (_, one, _), (_, other, _) in zip(before.every_result(), after.every_result(), strict=True)
        )
    )


def _kinds_of_warning(evaluation: Evaluation) -> set[str]:
    return {each.kind if isinstance(each, Caution) else each for each in evaluation.warnings}


def _is_same(one: Result, other: Result) -> bool:
    """Converting a unit may change the last digits."""
    slack = 1e-6 * one.standard_uncertainty
    return math.isclose(one.value, other.value, rel_tol=1e-14, abs_tol=slack) and math.isclose(
        one.expanded_uncertainty, other.expanded_uncertainty, rel_tol=1e-6
    )
