"""Loading a stored calibration, so that it can be shown or evaluated again: its job, its context and its result."""

import json
from collections.abc import Iterable
from contextlib import nullcontext
from typing import TYPE_CHECKING, Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from labqa import corrections
from labqa.core import json_text
from labqa.core.built_in_tables import using
from labqa.core.job import Job, OtherLabsJob
from labqa.core.method import Context, Method
from labqa.core.registry import find_method
from labqa.core.results import Evaluation, Result
from labqa.core.schema import parse
from labqa.errors import Faults, LabqaError, any_of
from labqa.guesses.spellings import with_either_spelling
from labqa.lab.access import CALIBRATION, ORDER
from labqa.lab.register.rows import item_named
from labqa.store import queries
from labqa.store.queries import CalibrationState
from labqa.store.tables import CalibrationRow, CertificateRow
from labqa.text import Command, Option, Phrase, Text

if TYPE_CHECKING:
    from labqa.core.snapshot import Snapshot

HAS_DOUBTS = '"doubts":[{'
"""What the stored JSON of an evaluation contains if it has any doubt."""


def find_calibration(session: Session, label: str) -> CalibrationState:
    found = queries.calibration_with_content(session, CALIBRATION.key(label))
    if not found:
        raise LabqaError(
            Phrase("there is no calibration '{label}'.", label=label),
            _where_to_look(session, str(label)),
            kind="not-found",
        )
    return found


def find_calibrations(session: Session, labels: Iterable[str]) -> list[CalibrationState]:
    found = []
    with Faults() as faults:
        for label in labels:
            with faults.caught():
                found.append(find_calibration(session, label))
    return found


def _where_to_look(session: Session, label: str) -> Text:
    if item_named(session, label):
        listed = Command("calibration list", Option("item", label))
        return Phrase("That is an item. See its calibrations with `{command}`.", command=listed)
    if ORDER.is_spelt_out(label):
        see = Command("calibration list", Option("order", label))
        return Phrase("That is an order. See its calibrations with `{command}`.", command=see)
    if certificate := session.scalar(select(CertificateRow.id).where(CertificateRow.number == label)):
        held = (CALIBRATION.label(state.row.id) for state in queries.calibrations_on(session, certificate))
        return Phrase("That is a certificate. Instead, name {listed}, which is on it.", listed=any_of(held))
    return Phrase("See `{command}`.", command=Command("calibration list"))


def stored_job(row: CalibrationRow, method: Method[Any]) -> Job:
    job: Job = parse(method.input_model, json_text.from_digits(row.job))
    return job


def stored_snapshot(row: CalibrationRow) -> "Snapshot":
    from labqa.core.snapshot import Snapshot

    return parse(Snapshot, json.loads(row.context))


def stored_evaluation(row: CalibrationRow) -> Evaluation:
    return parse(Evaluation, json.loads(row.evaluation))


def is_up_to_date(row: CalibrationRow) -> bool:
    """Whether the program that stored the calibration had all of today's corrections."""
    had = json.loads(row.context).get("corrections")
    return had is not None and set(corrections.in_force()) <= set(had)


def evaluated(method: Method[Any], job: Job, context: Context) -> Evaluation:
    """Run the method, and return its result exactly as it would be read back from the database."""
    from labqa.core.components import number_budgets  # here, because it needs NumPy, and look-ups do not
    from labqa.core.snapshot import Snapshot

    try:
        with using(context.tables_of_its_day()) if isinstance(context, Snapshot) else nullcontext():
            evaluation, guesses = with_either_spelling(lambda: method.evaluate(job, context))
    except LabqaError:
        raise
    except (ArithmeticError, ValueError) as error:
        cause = " ".join(str(error).split())[:200]
        raise LabqaError(
            Phrase("the method {name} finds no finite result ({cause}).", name=method.name, cause=cause),
            Phrase("Check the job's numbers."),
            kind="no-solution",
        ) from error
    if guesses:
        evaluation = evaluation.model_copy(update={"warnings": (*evaluation.warnings, *guesses)})
    if not (any(evaluation.every_result()) or (isinstance(job, OtherLabsJob) and job.is_taken_over)):
        raise LabqaError(
            Phrase("the method {name} gives no result for this job.", name=method.name),
            Phrase("Add the readings."),
            kind="missing",
        )
    if job.procedure_followed and any(each.result == "fail" for each in job.procedure_followed.inspections):
        evaluation = evaluation.model_copy(update={"verdict": "fail"})
    dumped = evaluation.model_dump()
    number_budgets(dumped)
    as_stored = parse(Evaluation, json.loads(json_text.with_digits(dumped)))
    return as_stored.model_copy(update={"warnings": evaluation.warnings})  # the same texts, with their kinds


def evaluated_as_then(method: Method[Any], job: Job, snapshot: "Snapshot") -> Evaluation:
    """Run the method without the corrections that came after the snapshot was stored, to see the effect of a change."""
    with corrections.only(snapshot.corrections):
        return evaluated(method, job, snapshot)


def with_usage(evaluation: Evaluation, method_name: str) -> Evaluation:
    """The evaluation with what its method says of the use of its results.

    That is not stored but follows from the details, so it holds for the records of earlier releases too.
    """
    try:
        method = find_method(method_name)
    except LabqaError:  # a standard keeps its figures when the package of its method is removed
        return evaluation
    if method.usage is None:
        return evaluation
    usage = method.usage(evaluation)

    def marked(results: dict[str, Result]) -> dict[str, Result]:
        return {name: each.model_copy(update={"usage": each.usage or usage}) for name, each in results.items()}

    points = tuple(point.model_copy(update={"results": marked(point.results)}) for point in evaluation.points)
    return evaluation.model_copy(update={"results": marked(evaluation.results), "points": points})


def as_certified(evaluation: Evaluation) -> Evaluation:
    """What the item's certificate gives to those who use it as a standard: the results without their budgets."""
    from labqa.core.certified import place_of_single, single_places  # here, because it needs NumPy
    from labqa.core.inferred_usage import inferred_details

    bare: dict[str, Any] = {"__all__": {"contributions", "derived_correlations"}}
    left_out = {"warnings": True, "results": bare, "points": {"__all__": {"results": bare}}}
    certified = evaluation.model_dump(exclude=left_out)  # type: ignore[arg-type]
    unnamed = evaluation.results.keys() - single_places(evaluation).keys()
    if places := {name: place.model_dump() for name in sorted(unnamed) if (place := place_of_single(evaluation, name))}:
        certified["details"]["inferred_places"] = places
    certified["details"] |= inferred_details(evaluation)
    return parse(Evaluation, certified)
