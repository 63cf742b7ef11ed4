"""Warnings about a calibration that has just been stored. They are not stored, and are no part of its result."""

import datetime
from collections.abc import Iterator

from sqlalchemy.orm import Session

from labqa import units
from labqa.core.item import Item
from labqa.core.job import KEYS_OF_A_COMPLETE_JOB
from labqa.core.results import Evaluation
from labqa.lab.access import CALIBRATION
from labqa.lab.calibrations.changed_kinds import notes_on_kinds
from labqa.lab.calibrations.context import LiveContext
from labqa.lab.calibrations.own_certificates import own_originals
from labqa.lab.calibrations.printed_texts import printed_texts
from labqa.lab.clock import today
from labqa.lab.orders.agreement import warnings_on_order
from labqa.lab.people.authority import Authority
from labqa.lab.people.staff import present_staff
from labqa.lab.settings.settings import current_settings
from labqa.lab.settings.unprintable import unprintable_warnings
from labqa.lab.standards.fitness import command_to_revise, warnings_on_failure
from labqa.lab.standards.flags import flags_on_uses_of
from labqa.lab.standards.timeline import timeline_of
from labqa.store import queries
from labqa.store.tables import CalibrationRow
from labqa.text import Command, Option
from labqa.text.caution import Caution
from labqa.units.notation import fold


def notes_on(row: CalibrationRow, context: LiveContext, evaluation: Evaluation, user: str) -> Iterator[Caution]:
    session, item, job = context.session, context.item, context.submission.job
    if row.date > today():
        yield Caution("future-date", "the date {date} lies in the future.", date=row.date)
    yield from other_quantity(evaluation, item)
    yield from _similar_calibrations(session, row)
    yield from notes_on_kinds(session, row)
    yield from _unregistered_user(session, user)
    yield from unprintable_warnings(session, printed_texts(session, row, item, context.standards))
    if row.issuer is not None:
        yield from warnings_on_failure(timeline_of(session, row.item_id, item.id), row.id)
        yield from _own_certificate(session, row)
        if dcc := context.submission.given.dcc:
            yield from context.submission.given.notes
            yield from _notes_on_dcc(session, dcc, row, item)
        since = datetime.date.min if row.revises_id else row.date
        yield from (flag.as_warning() for flag in flags_on_uses_of(session, row.item_id, since))
        return
    yield from context.submission.given.notes
    yield from warnings_on_order(session, row)
    if job.method == "model":
        yield from _place_without_unit(evaluation, item)
    if row.revises_id and not job.customer and row.customer_id != context.row.owner_id:
        yield Caution(
            "customer-kept",
            "the customer stays as it was, although {item} now has another owner. "
            "To change the customer, name one in the job.",
            item=item.id,
        )
    missing = [key for key in KEYS_OF_A_COMPLETE_JOB if not getattr(job, key)]
    if missing and current_settings(session).accreditation_number:
        yield Caution(
            "incomplete", "an accredited certificate also needs {keys}, which this job lacks.", keys=", ".join(missing)
        )


def _place_without_unit(evaluation: Evaluation, item: Item) -> Iterator[Caution]:
    """A later job can still read such a table in the item's own unit, and needs none for a running number."""
    if item.owner or item.unit or not evaluation.points:
        return
    first = evaluation.points[0]
    name = next(iter(first.at))
    is_numbered = [point.at[name] for point in evaluation.points] == list(range(1, len(evaluation.points) + 1))
    unit = next((each.unit for each in first.results.values() if each.unit), None)
    if unit and name not in first.at_units and not is_numbered:
        yield Caution(
            "place-without-unit",
            "the column {name} has no unit, so {item} cannot be read at a place with a unit when it serves as a "
            "standard. Add the unit to the header, like {example}, or {plain} for a plain number.",
            name=name,
            item=item.id,
            example=f"{name} [{'UNIT' if units.compatible(unit, None) else unit}]",
            plain=f"{name} [1]",
        )


def _unregistered_user(session: Session, user: str) -> Iterator[Caution]:
    staff = present_staff(session)
    if staff.people and Authority(staff, current_settings(session).four_eyes).is_a_stranger(user):
        yield Caution(
            "unregistered",
            "this was stored under the name {name}, which is not among the registered people. "
            "Give your registered name with {option}, or have an approver run `{add}`.",
            name=user,
            option=Option("user"),
            add=Command("person add", user),
        )


def other_quantity(evaluation: Evaluation, item: Item) -> Iterator[Caution]:
    if not _has_the_items_quantity(evaluation, item):
        yield Caution(
            "other-quantity",
            "{item} ({name}) measures in {unit}, but no result is of that quantity. "
            "Check that the job names the right item.",
            item=item.id,
            name=item.name,
            unit=str(item.unit),
        )


def _has_the_items_quantity(evaluation: Evaluation, item: Item) -> bool:
    found = {result.unit for _, result, _ in evaluation.every_result()}
    found |= {unit for point in evaluation.points for unit in point.at_units.values()}
    found |= {formula.range_unit for formula in evaluation.formulas.values()}
    return (
        item.unit is None
        or not found
        or any(unit in (None, "%") or units.compatible(unit, item.unit) for unit in found)
    )


def _similar_calibrations(session: Session, row: CalibrationRow) -> Iterator[Caution]:
    """Warn if this looks like a corrected job that was handed in as a new one."""
    if row.revises_id or row.undated:
        return
    same_day = queries.calibrations(session, CalibrationRow.item_id == row.item_id, CalibrationRow.date == row.date)
    for other in same_day:
        is_alike = all(getattr(other.row, key) == getattr(row, key) for key in ("method", "stage", "issuer_number"))
        if is_alike and other.is_live and other.row.id != row.id:
            yield Caution(
                "similar-calibration",
                "{earlier} ({status}) has the same item, method and date, and both calibrations are now stored. "
                "If {new} is meant to correct it, withdraw {new} and run `{revise}`.",
                earlier=CALIBRATION.label(other.row.id),
                status=other.status,
                new=CALIBRATION.label(row.id),
                revise=command_to_revise(other.row.id, from_job=True),
            )


def _own_certificate(session: Session, row: CalibrationRow) -> Iterator[Caution]:
    if originals := own_originals(session, row):
        yield Caution(
            "own-certificate",
            "this lab has issued certificate {number} for {item} itself. Stored as another lab's, it hides the "
            "standards behind it from audits. Run `{withdraw}`, unless another lab uses the same number.",
            number=str(row.issuer_number),
            item=originals[0].item,
            withdraw=_command_to_withdraw(row),
        )


def _notes_on_dcc(session: Session, dcc: bytes, row: CalibrationRow, item: Item) -> Iterator[Caution]:
    """Warn if another lab's DCC seems to be for another item, or replaces a certificate that is in force here."""
    from labqa.files.dcc import subject_of

    subject = subject_of(dcc)
    known = {fold(name) for name in (item.serial, item.id, item.customer_tag) if name}
    if item.serial and subject.identifiers and not known & set(map(fold, subject.identifiers)):
        yield Caution(
            "other-serial-number",
            "the DCC calls its item {identifiers}, but {item} has the serial number {serial}. "
            "If the DCC is for another item, run `{withdraw}`.",
            identifiers=", ".join(subject.identifiers[:6]),
            item=item.id,
            serial=item.serial,
            withdraw=_command_to_withdraw(row),
        )
    if subject.replaces:
        of_item = (CalibrationRow.item_id == row.item_id, CalibrationRow.issuer_number == subject.replaces)
        for old in queries.calibrations(session, *of_item, queries.CALIBRATION_STATUS == "external"):
            yield Caution(
                "replaced-certificate",
                "this DCC replaces certificate {number}, which is still in force as {calibration}. "
                "To flag the calibrations that used it, run `{withdraw}`.",
                number=subject.replaces,
                calibration=CALIBRATION.label(old.row.id),
                withdraw=_command_to_withdraw(old.row),
            )


def _command_to_withdraw(row: CalibrationRow) -> Command:
    return Command("calibration withdraw", CALIBRATION.label(row.id), Option("reason", ...))
