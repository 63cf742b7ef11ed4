"""What today's program finds in a stored calibration: its elementary sources, its guesses and its wrong figures.

A calibration that today's program stored holds all of that. One that an earlier release stored is evaluated again for
it, after its own standards. Nothing is written, so the record stays as it was signed.
"""

from collections import OrderedDict
from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass
from threading import Lock
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from labqa import corrections
from labqa.core.method import Method
from labqa.core.registry import find_method
from labqa.core.results import Evaluation, RecordedDoubt, Result
from labqa.core.snapshot import Snapshot
from labqa.core.standard import Standard
from labqa.errors import LabqaError
from labqa.lab.access import CALIBRATION
from labqa.lab.calibrations.changed_kinds import former_kinds
from labqa.lab.calibrations.comparing import first_difference, prints_alike, states_alike
from labqa.lab.calibrations.doubts import doubts_in
from labqa.lab.calibrations.stored import (
    as_certified,
    evaluated,
    is_up_to_date,
    stored_evaluation,
    stored_job,
    stored_snapshot,
    with_usage,
)
from labqa.store.tables import CalibrationRow, LedgerRow

UNREADABLE = (LabqaError, ValueError, KeyError)
"""What is raised for a record that is damaged, or whose method has changed."""

_TRIALS_FOR_SOURCES = 10_000
_MOST_REMEMBERED = 2_000

_remembered: OrderedDict[tuple[str, Sequence[str]], "Review"] = OrderedDict()
"""Reviews by the hash of the calibration's ledger entry, which covers the calibration and all that it rests on."""
_remembered_lock = Lock()


@dataclass(frozen=True)
class Change:
    """What the `corrections` do to a stored calibration. `detail` has the first figure that differs, then and now.

    `is_serious` says that a value, an uncertainty, a verdict or a class changes, and not only k or a probability.
    """

    corrections: Sequence[str]
    detail: str
    is_serious: bool

    def __str__(self) -> str:
        return f"{self.detail} (correction {', '.join(self.corrections)})"


@dataclass(frozen=True)
class Review:
    """`certified` is what the calibration gives as a standard: its stored figures, with their components and doubts."""

    certified: Evaluation
    first_version: str | None
    change: Change | None = None


def review_of(session: Session, row: CalibrationRow) -> Review:
    if is_up_to_date(row):
        return Review(_as_stored(row), _first_version(row))
    found: dict[int, Review] = {}
    waiting = [row]  # a stack in place of recursion, since two standards that calibrate each other make a long chain
    while waiting:
        last = waiting[-1]
        key = (session.scalar(select(LedgerRow.hash).where(LedgerRow.id == last.entry)) or "", corrections.in_force())
        if review := _remembered.get(key):
            found[waiting.pop().id] = review
        elif is_up_to_date(last):
            found[waiting.pop().id] = review_of(session, last)
        elif lacking := _standards_of(snapshot := stored_snapshot(last)) - found.keys():
            waiting += (session.get_one(CalibrationRow, each) for each in lacking)
        else:
            found[waiting.pop().id] = _remember(key, _reviewed(last, _with_reviews(session, snapshot, found)))
    return found[row.id]


def change_in(session: Session, row: CalibrationRow) -> Change | None:
    """What today's corrections would change on the calibration's certificate."""
    return None if is_up_to_date(row) else review_of(session, row).change


def traced_snapshot(session: Session, row: CalibrationRow) -> Snapshot:
    """The calibration's snapshot, with what today's program needs to know of its standards."""
    snapshot = stored_snapshot(row)
    if is_up_to_date(row):
        return snapshot
    reviews = {key: review_of(session, session.get_one(CalibrationRow, key)) for key in _standards_of(snapshot)}
    return _with_reviews(session, snapshot, reviews)


def change_of(
    row: CalibrationRow, method: Method[Any], snapshot: Snapshot, again: Evaluation, met: Set[str]
) -> Change | None:
    """The change in what the certificate prints, if the corrections that were `met` in evaluating it `again` cause one.

    There is none if the calibration cannot be reproduced even without them, because then they are not the cause.
    """
    stored, new = stored_evaluation(row), sorted(met - set(snapshot.corrections))
    if not new or prints_alike(method, stored, again) or not _reproduces(row, snapshot):
        return None
    causes = [name for name in new if len(new) == 1 or not _reproduces(row, snapshot, name)]
    return Change(causes or new, first_difference(method, stored, again), not states_alike(method, stored, again))


def refusal_of(row: CalibrationRow, snapshot: Snapshot, error: Exception) -> Change | None:
    """The change, if the stored job is now refused with this `error` only because of a correction."""
    if not isinstance(error, LabqaError):
        return None

    def reproduces_with(*added: str) -> bool:
        try:
            return _reproduces(row, snapshot, *added)
        except UNREADABLE:
            return False

    if not reproduces_with():
        return None
    causes = [name for name in corrections.in_force() if name not in snapshot.corrections and not reproduces_with(name)]
    return Change(causes, f"its job is now refused: {error.worded().rstrip('.')}", True) if causes else None


def _reproduces(row: CalibrationRow, snapshot: Snapshot, *added: str) -> bool:
    """Whether the stored certificate comes out again with the corrections of its day, and these `added` ones."""
    method = find_method(row.method)
    with corrections.only((*snapshot.corrections, *added)):
        return prints_alike(method, stored_evaluation(row), evaluated(method, stored_job(row, method), snapshot))


def with_components(evaluation: Evaluation, like: Evaluation, *, and_values: bool = False) -> Evaluation:
    """The `evaluation`, in which each result has the components, and any usage, of the same result in another.

    With `and_values` it has that one's unrounded value too. The stated figures stay as they are.
    """
    if [len(each.results) for each in evaluation.points] != [len(each.results) for each in like.points]:
        return evaluation

    def completed(result: Result, same: Result) -> Result:
        found: dict[str, Any] = {"components": same.components, "usage": result.usage or same.usage}
        found["carried_rounding"] = (result if result.components else same).carried_rounding
        return result.model_copy(update=found | ({"value": same.value} if and_values else {}))

    def joined(holder: Any, other: Any) -> Any:
        results = {name: completed(each, other.results.get(name, each)) for name, each in holder.results.items()}
        return holder.model_copy(update={"results": results})

    points = tuple(map(joined, evaluation.points, like.points))
    found: Evaluation = joined(evaluation, like).model_copy(update={"points": points})
    return found


def _as_stored(row: CalibrationRow) -> Evaluation:
    return with_usage(as_certified(stored_evaluation(row)), row.method)


def _reviewed(row: CalibrationRow, snapshot: Snapshot) -> Review:
    certified, change = _as_stored(row), None
    try:
        method = find_method(row.method)
        again, met = _evaluated_today(row, method, snapshot)
        change = change_of(row, method, snapshot, again, met)
    except UNREADABLE as error:  # `audit recompute` says why
        if refused := refusal_of(row, snapshot, error):
            doubts = (_wrong(refused), *doubts_in((), snapshot.standards.values()))
            return Review(certified.model_copy(update={"doubts": doubts}), _first_version(row), refused)
        return Review(certified.model_copy(update={"doubts": _unknown_sources(snapshot)}), _first_version(row))
    doubts = doubts_in(again.warnings, snapshot.standards.values())
    if change and change.is_serious:
        doubts = (_wrong(change), *doubts)
    certified = with_components(certified, again, and_values="shared-sources" in met)
    return Review(
        _with_plain_ranges(certified, again).model_copy(update={"doubts": doubts}), _first_version(row), change
    )


def _wrong(change: Change) -> RecordedDoubt:
    return RecordedDoubt(rule="corrected", text=f"It was calculated wrongly: {change}.")


def _with_plain_ranges(evaluation: Evaluation, like: Evaluation) -> Evaluation:
    """Release 1.0.0 did not record which ranges were stated to be plain numbers."""
    plain = like.details.get("plain_ranges")
    return (
        evaluation.model_copy(update={"details": evaluation.details | {"plain_ranges": plain}}) if plain else evaluation
    )


def _evaluated_today(row: CalibrationRow, method: Method[Any], snapshot: Snapshot) -> tuple[Evaluation, set[str]]:
    """The evaluation, and the corrections that it met. All Monte Carlo trials are drawn only if there are any."""
    job, quick = stored_job(row, method), snapshot
    if snapshot.rules.evaluation == "monte-carlo":
        quick = snapshot.model_copy(update={"rules": snapshot.rules.model_copy(update={"trials": _TRIALS_FOR_SOURCES})})
    with corrections.only(corrections.in_force()) as met:
        again = evaluated(method, job, quick)
    if quick is not snapshot and met - set(snapshot.corrections):
        again = evaluated(method, job, snapshot)
    return again, set(met)


def _unknown_sources(snapshot: Snapshot) -> tuple[RecordedDoubt, ...]:
    inherited = doubts_in((), snapshot.standards.values())
    if not snapshot.standards:
        return inherited
    text = "It cannot be evaluated again, so it counts as independent of the standards that it used."
    return (RecordedDoubt(rule="guess", text=text), *inherited)


def _standards_of(snapshot: Snapshot) -> set[int]:
    """The keys of the calibrations of the snapshot's standards."""
    return {key for each in snapshot.standards.values() if (key := CALIBRATION.key(each.calibration or ""))}


def _with_reviews(session: Session, snapshot: Snapshot, reviews: Mapping[int, Review]) -> Snapshot:
    def traced(standard: Standard) -> Standard:
        if (review := reviews.get(key := CALIBRATION.key(standard.calibration or ""))) is None:
            return standard
        evaluation = with_components(standard.evaluation, review.certified, and_values=True)
        evaluation = _with_plain_ranges(evaluation, review.certified)
        evaluation = evaluation.model_copy(update={"doubts": review.certified.doubts})
        former = former_kinds(session, session.get_one(CalibrationRow, key))
        return standard.model_copy(
            update={"evaluation": evaluation, "first_version": review.first_version, "former_kinds": former}
        )

    return snapshot.model_copy(update={"standards": {name: traced(each) for name, each in snapshot.standards.items()}})


def _first_version(row: CalibrationRow) -> str | None:
    return CALIBRATION.label(row.original_id) if row.original_id else None


def _remember(key: tuple[str, Sequence[str]], review: Review) -> Review:
    with _remembered_lock:
        _remembered[key] = review
        if len(_remembered) > _MOST_REMEMBERED:
            _remembered.popitem(last=False)
    return review
