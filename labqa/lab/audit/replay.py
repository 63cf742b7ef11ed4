"""Evaluating calibrations again after a standard's value has been shifted.

They are taken in the order of the traceability chain, so that each is given the new results of its own standards.
"""

import math
from collections.abc import Iterator, Mapping, Sequence, Set
from dataclasses import dataclass
from typing import Any

from labqa.core.method import Method
from labqa.core.registry import find_method
from labqa.core.results import Evaluation, Point, Result
from labqa.core.shift import Shift
from labqa.core.standard import Standard
from labqa.errors import InputError, LabqaError
from labqa.lab.access import CALIBRATION
from labqa.lab.calibrations.review import with_components
from labqa.lab.calibrations.stored import (
    as_certified,
    evaluated_as_then,
    stored_evaluation,
    stored_job,
    stored_snapshot,
)
from labqa.store.tables import CalibrationRow
from labqa.text import Phrase
from labqa.text.caution import Caution


@dataclass(frozen=True, kw_only=True)
class ShiftEffect:
    """What the shift does to one calibration. `changed` is None, and never False, if that cannot be known."""

    verdict_after: str | None = None
    results_after: dict[str, Result] | None = None
    points_after: Sequence[Point] | None = None
    changed: bool | None = None
    verdict_changed: bool | None = None
    move_in_u: float | None = None
    note: str | None = None


class Replay:
    """Evaluates calibrations again, one by one, with a standard's value shifted.

    `direct` has the key of each calibration that used the standard itself, with the key of the standard's calibration
    that it used. `replaced` are calibrations that do not name the standard, but whose revisions depend on it. The
    effect on a calibration that used one of them cannot be calculated. `shift` and `result` are as for `Audit.impact`.
    """

    def __init__(self, direct: Mapping[int, int | None], replaced: Set[int], shift: str, result: str | None) -> None:
        self._direct, self._shift, self._result = direct, shift, result
        self._amount = Shift.parse(shift)
        self._now_certified: dict[str | None, Evaluation] = {}
        self._unknown: set[str | None] = {CALIBRATION.label(key) for key in replaced}
        self._shift_errors: list[InputError] = []
        self._shifted_units: set[str | None] = set()
        self.warnings: list[Caution] = []

    def effect_on(self, row: CalibrationRow) -> ShiftEffect:
        label, snapshot = CALIBRATION.label(row.id), stored_snapshot(row)
        try:
            moved = dict(self._changed_standards(snapshot.standards, row.id))
            method = find_method(row.method)
            job = stored_job(row, method)

            def evaluate(standards: Mapping[str, Standard]) -> Evaluation:
                return evaluated_as_then(
                    method, job, snapshot.model_copy(update={"standards": snapshot.standards | dict(standards)})
                )

            before, after = stored_evaluation(row), evaluate(moved)
            alone = {name: after if len(moved) == 1 else evaluate({name: each}) for name, each in moved.items()}
        except LabqaError as error:
            self._unknown.add(label)
            return ShiftEffect(note=f"judge by hand: {error.worded()}")
        self._now_certified[label] = as_certified(after)
        doubts = [
            *(
                f"the effect on its standard {each.item.id} is not known"
                for each in snapshot.standards.values()
                if each.calibration in self._unknown
            ),
            *(
                f"{moved[name].item.id} was used, but its shift does not enter the result"
                for name in moved
                if _values(alone[name]) == _values(before)
            ),
        ]
        if row.id in self._direct and not self._direct[row.id]:
            doubts.append("no certified figure of the standard was used")
        if doubts:
            self._unknown.add(label)
        verdict_changed = _judgements(method, after) != _judgements(method, before)
        move = max(_moves_in_u(before, after), default=0.0)
        notes = [f"judge by hand: {doubts[0]}."] if doubts and not verdict_changed else []
        if method.version != row.method_version:
            notes.append(f"evaluated by version {method.version} of {method.name}, not {row.method_version}.")
        return ShiftEffect(
            verdict_after=after.verdict,
            results_after=after.results,
            points_after=after.points,
            changed=verdict_changed or move > 1 or (None if doubts else False),
            verdict_changed=verdict_changed or (None if doubts else False),
            move_in_u=move if math.isfinite(move) else None,
            note=" ".join(notes) or None,
        )

    def require_a_fitting_shift(self) -> None:
        """Refuse a shift that is ambiguous, or fits none of the standard's certificates. Call this at the end."""
        if self._shift_errors and not self._shifted_units:
            raise self._shift_errors[0]
        if self._amount.unit is None and len(self._shifted_units) > 1:
            units = " and ".join(sorted(map(str, self._shifted_units)))
            raise InputError(
                Phrase("the standard's certificates are in {units}.", units=units),
                Phrase("Give the shift with its unit."),
                kind="ambiguous",
            )

    def _changed_standards(self, standards: Mapping[str, Standard], user: int) -> Iterator[tuple[str, Standard]]:
        """Those of a calibration's standards whose results are changed by the shift, with their new results."""
        for name, standard in standards.items():
            if (used := self._direct.get(user)) and standard.calibration == CALIBRATION.label(used):
                now = self._shifted(standard)
            else:
                evaluation = self._now_certified.get(standard.calibration, standard.evaluation)
                # An earlier release's record is evaluated without sources, so those that its user saw are kept.
                now = standard.model_copy(update={"evaluation": with_components(evaluation, standard.evaluation)})
            if _certified(now.evaluation) != _certified(standard.evaluation):
                yield name, now

    def _shifted(self, standard: Standard) -> Standard:
        try:
            shifted = standard.shifted(self._shift, self._result)
        except InputError as error:
            self._shift_errors.append(error)
            raise
        if (doubt := standard._doubt_on_shift(self._amount, self._result)) and doubt not in self.warnings:
            self.warnings.append(doubt)
        before, after = standard.evaluation, shifted.evaluation
        pairs = zip(before.every_result(), after.every_result(), strict=True)
        self._shifted_units |= {old.unit for (_, old, _), (_, new, _) in pairs if old.value != new.value}
        return shifted if self._amount.number else standard


def _values(evaluation: Evaluation) -> list[float]:
    return [result.value for _, result, _ in evaluation.every_result()]


def _certified(evaluation: Evaluation) -> object:
    return evaluation.as_stated(), evaluation.formulas


def _judgements(method: Method[Any], evaluation: Evaluation) -> list[object]:
    of_results = (result.verdict for _, result, _ in evaluation.every_result())
    return [evaluation.verdict, *of_results, *(point.verdict for point in evaluation.points), method.grades(evaluation)]


def _moves_in_u(before: Evaluation, after: Evaluation) -> Iterator[float]:
    """How far each result moves, as a multiple of its stated U. The rounding makes a move of exactly U give 1."""
    for (_, old, _), (_, new, _) in zip(before.every_result(), after.every_result(), strict=False):
        if not math.isclose(new.value, old.value, rel_tol=1e-14):
            uncertainty = float(old.stated_uncertainty)
            yield round(abs(new.value - old.value) / uncertainty, 6) if uncertainty else math.inf
