"""The checks that are made before a certificate is issued. Each `require_` function refuses what cannot be issued."""

import datetime
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from sqlalchemy.orm import Session

from labqa.core.job import KEYS_OF_A_COMPLETE_JOB
from labqa.core.registry import find_method
from labqa.core.rules import Rules
from labqa.core.schema import parse
from labqa.errors import Faults, LabqaError, Refusal
from labqa.lab.access import CALIBRATION
from labqa.lab.calibrations.doubts import without_settled_doubts
from labqa.lab.calibrations.notes import other_quantity
from labqa.lab.calibrations.review import change_in, review_of
from labqa.lab.calibrations.sending_back import require_not_sent_back, sent_back_warnings
from labqa.lab.calibrations.stored import (
    evaluated_as_then,
    is_up_to_date,
    stored_evaluation,
    stored_job,
    stored_snapshot,
)
from labqa.lab.certificates.table_notes import warnings_on_tables
from labqa.lab.clock import today
from labqa.lab.orders.agreement import outdated_warnings, require_agreement, warnings_on_order
from labqa.lab.orders.rows import order_of_calibration
from labqa.lab.people.authority import Act, breaches_in
from labqa.lab.people.customers import command_to_give_address
from labqa.lab.people.oversight import Oversight
from labqa.lab.people.permissions import require_four_eyes
from labqa.lab.register.rows import load_item
from labqa.lab.settings.settings import LabSettings, current_scope
from labqa.lab.standards.fitness import Objection, command_to_revise
from labqa.lab.standards.flags import (
    open_objections,
    overrides_of,
    uncalibrated_equipment,
    uses_of,
    warnings_on_traceability,
)
from labqa.render.certificate_content import CertificateContent
from labqa.store import queries
from labqa.store.queries import CalibrationState
from labqa.store.tables import CalibrationRow, LedgerRow
from labqa.text import Command, Option, Phrase, Text, joined
from labqa.text.caution import Caution
from labqa.text.parts import Key

_PRINTED_OF_AN_ITEM = (
    *("id", "name", "manufacturer", "model", "serial", "customer_tag"),
    *("unit", "range_min", "range_max", "resolution", "display", "accuracy_class", "range_text", "resolution_text"),
)


def require_lab_details(settings: LabSettings) -> None:
    if missing := [name for name in ("name", "address") if not getattr(settings, name)]:
        raise LabqaError.of(
            Refusal(
                "missing",
                Phrase("a certificate needs the lab's {what}.", what=Phrase(name)),
                Phrase("Give it with `{command}`.", command=_command_to_set(name)),
            )
            for name in missing
        )


def _command_to_set(name: str) -> Command:
    return Command("init", Option(name, ...))


def require_draft(session: Session, state: CalibrationState, amending: int | None) -> None:
    """Refuse a calibration that is not a draft, or that revises one on a certificate which is not being amended.

    `amending` is the key of the certificate that is to be replaced. Its calibrations may be issued again.
    """
    if state.status == "issued" and state.certificate and state.certificate.id == amending:
        return
    if state.status != "draft":
        number = str(state.number)
        cures: dict[str, Text] = {
            "issued": Phrase(
                "Its certificate is {number}. Get it with `{command}`.",
                number=number,
                command=Command("certificate export", number),
            ),
            "external": Phrase("It is in force already, under its issuer's certificate {number}.", number=number)
            if state.number
            else Phrase("It is in force already."),
        }
        show = Phrase("See `{command}`.", command=Command("calibration show", CALIBRATION.label(state.row.id)))
        raise LabqaError(
            Phrase("the calibration is {status}, and only a draft can be issued.", status=Phrase(state.status)),
            cures.get(state.status, show),
        )
    original = queries.issued_original(session, state)
    if original and original.certificate and original.certificate.id != amending:
        amend = Command("certificate amend", original.certificate.number, Option("reason", ...))
        raise LabqaError(
            Phrase("it revises a calibration on certificate {number}.", number=str(original.number)),
            Phrase("Amend that certificate with `{amend}`.", amend=amend),
        )


def require_ready(
    session: Session, oversight: Oversight, state: CalibrationState, approver: str | None, *, is_logged_in: bool
) -> None:
    """The rules on one calibration that no override lifts. Without an `approver`, that of four eyes is left out."""
    with Faults() as faults:
        with faults.caught():
            require_date_reached(state, today())
        for require in (require_not_sent_back, require_agreement):
            with faults.caught():
                require(session, state)
        # Without a log-in, a setting that has been switched off since is only flagged.
        if approver and (
            oversight.now.four_eyes or (is_logged_in and was_measured_under_four_eyes(session, oversight, state))
        ):
            with faults.caught():
                require_second_person(session, state, approver)
                if is_logged_in:
                    workers = (oversight.act_at(entry).name for entry in _entries_of_work(session, state))
                    oversight.origins.require_another_person(approver, workers)
        if state.status == "draft":
            require_present_scope(session, state)


def require_second_person(session: Session, state: CalibrationState, approver: str) -> None:
    require_four_eyes(approver, (session.get_one(LedgerRow, entry).actor for entry in _entries_of_work(session, state)))


def _entries_of_work(session: Session, state: CalibrationState) -> list[int]:
    return [each.row.entry for each in queries.revisions(session, state.row)]


def require_date_reached(state: CalibrationState, day: datetime.date) -> None:
    """Refuse to issue on `day` a calibration with a later date. No approver can override this."""
    if state.row.date > day:
        revise = command_to_revise(state.row.id, from_job=True)
        raise LabqaError(
            Phrase(
                "its date {date} lies in the future, and a certificate cannot be issued before its calibration.",
                date=state.row.date,
            ),
            Phrase(
                "Correct the date in the job file and run `{revise}`, or issue it once that day has come.",
                revise=revise,
            ),
        )


def was_measured_under_four_eyes(session: Session, oversight: Oversight, state: CalibrationState) -> bool:
    return any(oversight.before(entry).four_eyes for entry in _entries_of_work(session, state))


def warnings_on_draft(
    session: Session, oversight: Oversight, states: Sequence[CalibrationState], content: CertificateContent
) -> list[Caution]:
    """Those that issuing would give, and the rules for which it would be refused."""
    return [
        *warnings_on(session, states, content),
        *warnings_on_people(session, oversight, states, None),
        *(objection.as_warning() for state in states for objection in objections_to(session, state)),
        *(warning for state in states for warning in outdated_warnings(session, state)),
        *sent_back_warnings(session, states),
    ]


def warnings_on_people(
    session: Session,
    oversight: Oversight,
    states: Sequence[CalibrationState],
    approver: str | None,
    *,
    is_signed: bool = True,
) -> Iterator[Caution]:
    """The flags on who did the work, and on who approves it. A draft has no `approver` yet.

    Before it `is_signed`, nothing is said of four eyes, because signing one's own work is refused with its own reason.
    """
    approval = Act(approver, oversight.now) if approver and is_signed else None
    if approver and not is_signed and oversight.now.bypasses_the_approvers(approver):
        yield Caution(
            "self-approver", "{name} has made themself approver, so the certificate will be flagged.", name=approver
        )
    for state in states:
        work = [oversight.act_at(entry) for entry in _entries_of_work(session, state)]
        for rule, problem in breaches_in(work, approval, oversight.now):
            yield Caution(
                rule, "{calibration}: {problem}.", calibration=CALIBRATION.label(state.row.id), problem=problem
            )


def require_present_scope(session: Session, state: CalibrationState) -> None:
    """Refuse a draft whose stated uncertainty or accreditation mark would be different under today's scope."""
    snapshot, scope = stored_snapshot(state.row), current_scope(session)
    rules = parse(Rules, {**snapshot.rules.model_dump(), "scope": scope})
    if rules == snapshot.rules:
        return
    method = find_method(state.row.method)
    again = evaluated_as_then(method, stored_job(state.row, method), snapshot.model_copy(update={"rules": rules}))
    if again.as_stated() != stored_evaluation(state.row).as_stated():
        raise LabqaError(
            Phrase(
                "the accredited scope has changed since the job was stored, which changes what the certificate "
                "may state."
            ),
            Phrase("Evaluate the calibration again with `{command}`.", command=command_to_revise(state.row.id)),
        )


def objections_to(session: Session, state: CalibrationState) -> list[Objection]:
    """The rules that a calibration does not meet, and that no approver has overridden yet."""
    objections = open_objections(session, state.row)
    wrong = dict.fromkeys(
        name
        for name, result, _ in stored_evaluation(state.row).every_result()
        if result.first_order_wrong and result.evaluation == "first-order"
    )
    if wrong and all(override.rule != "first-order" for override in overrides_of(session, state.row.id)):
        text = f"the first-order uncertainty of {', '.join(wrong)} is known to be wrong"
        cure = Phrase(
            'Set evaluation = "monte-carlo" in the job file, and then run `{revise}`.',
            revise=command_to_revise(state.row.id, from_job=True),
        )
        objections.append(Objection("first-order", None, text, cure))
    change = change_in(session, state.row)
    if change and all(each.rule != "corrected" for each in overrides_of(session, state.row.id)):
        cure = Phrase("Evaluate the calibration again with `{revise}`.", revise=command_to_revise(state.row.id))
        objections.append(Objection("corrected", None, f"an earlier release calculated it wrongly: {change}", cure))
    return objections


def require_complete(session: Session, last: CalibrationState, content: CertificateContent) -> None:
    """Refuse an accredited lab's certificate that lacks required content. `last` is the last calibration on it."""
    if not content.accreditation_number:
        return
    # Where the lab is its own customer, `require_lab_details` reports its missing address.
    gaps = [
        *(gap for key in _missing_job_keys(content) for gap in _missing_keys(session, last, [key])),
        *(_missing_address(content) if last.row.customer_id else ()),
    ]
    if gaps:
        raise LabqaError.of(
            Refusal(
                "missing",
                Phrase("an accredited certificate must be complete, and this one lacks {missing}.", missing=what),
                cure,
            )
            for what, cure in gaps
        )


def warnings_on(session: Session, states: Sequence[CalibrationState], content: CertificateContent) -> Iterator[Caution]:
    """What the certificate lacks, what it says that is probably not meant, and the warnings of its calibrations."""
    last = states[-1]
    if gaps := [*_missing_keys(session, last, list(_missing_job_keys(content))), *_missing_address(content)]:
        yield Caution(
            "incomplete",
            "the certificate lacks {missing}. {cures}",
            missing=joined(gap.what for gap in gaps),
            cures=joined((gap.cure for gap in gaps), " "),
        )
    label = CALIBRATION.label(last.row.id)
    for state in states:
        yield from _warnings_of_calibration(session, state)
        yield from warnings_on_order(session, state.row)
    row = queries.current_item(session, last.row.item_id)
    if row.id == last.row.item_version_id:
        return
    now = load_item(session, row)
    if changed := [key for key in _PRINTED_OF_AN_ITEM if getattr(now, key) != getattr(content.item, key)]:
        yield Caution(
            "item-changed",
            "the item's {fields} changed in the register after {calibration} was stored, and the certificate gives "
            "the earlier data. To print today's data, run `{revise}`.",
            fields=", ".join(changed),
            calibration=label,
            revise=command_to_revise(last.row.id),
        )


def _warnings_of_calibration(session: Session, state: CalibrationState) -> Iterator[Caution]:
    """The person who signs has usually not seen what the person who stored the job was told."""
    label, evaluation = CALIBRATION.label(state.row.id), stored_evaluation(state.row)
    if state.row.date > today():
        yield Caution(
            "future-date",
            "{calibration} is dated {date}, which is after the date of issue.",
            calibration=label,
            date=state.row.date,
        )
    used = [key for use in uses_of(session, state.row.id) if (key := use.standard_calibration_id)]
    standards = queries.calibrations_with(session, CalibrationRow.id, used)
    doubts = (warning for standard in standards for warning in warnings_on_traceability(session, standard))
    snapshot = stored_snapshot(state.row)
    of_the_item = other_quantity(evaluation, snapshot.item)
    for warning in dict.fromkeys((*of_the_item, *evaluation.warnings, *doubts)):
        kind = warning.kind if isinstance(warning, Caution) else "stored-warning"
        yield Caution(kind, "{place}: {warning}", place=label, warning=warning)
    yield from warnings_on_tables(session, state.row, snapshot, command_to_revise(state.row.id))
    if not is_up_to_date(state.row):
        yield from (
            Caution("earlier-release", "{place}: {warning}", place=label, warning=each)
            for each in _found_since(session, state)
        )
    for problem in uncalibrated_equipment(session, state.row):
        yield Caution("equipment-uncalibrated", "{calibration}: {problem}.", calibration=label, problem=problem)


def _found_since(session: Session, state: CalibrationState) -> Iterator[Text]:
    """The doubts of a calibration that an earlier release stored. Its own wrong figures are an objection."""
    for doubt in without_settled_doubts(session, review_of(session, state.row).certified).doubts:
        if doubt.origin:
            yield Phrase("{place}: {warning}", place=doubt.origin, warning=doubt.text)
        elif doubt.rule == "guess":
            yield doubt.text


class _Missing(NamedTuple):
    what: Text
    cure: Text


def _missing_keys(session: Session, last: CalibrationState, keys: Sequence[str]) -> Iterator[_Missing]:
    """An item in an open order gets its condition from there. If it was measured on a sheet, it has no job file."""
    order = order_of_calibration(session, last.row.id) if "item_condition" in keys else None
    if order and order.status == "open":
        keys = [key for key in keys if key != "item_condition"]
        item = Option("item", queries.current_item(session, last.row.item_id).label)
        cure = Phrase(
            "Note the condition with `{edit}`, and then take it over with `{revise}`.",
            edit=Command("order edit", order.label, item, Option("condition", ...), Option("reason", ...)),
            revise=command_to_revise(last.row.id),
        )
        yield _Missing(Phrase("the item's condition on arrival"), cure)
    if keys:
        listed, revise = joined(map(Key, keys)), command_to_revise(last.row.id, from_job=True)
        cure = Phrase("Add {keys} to the job file, and then run `{revise}`.", keys=listed, revise=revise)
        yield _Missing(listed, cure)


def _missing_address(content: CertificateContent) -> Iterator[_Missing]:
    if not content.customer.address:
        is_the_lab = content.customer is content.lab
        edit = _command_to_set("address") if is_the_lab else command_to_give_address(content.customer.name)
        yield _Missing(Phrase("the customer's address"), Phrase("Give the address with `{edit}`.", edit=edit))


def _missing_job_keys(content: CertificateContent) -> Iterator[str]:
    jobs = [calibration.job for calibration in content.calibrations]
    for key in KEYS_OF_A_COMPLETE_JOB:
        if not any(getattr(job, key) for job in jobs):
            yield key
    if not all(calibration.standards for calibration in content.calibrations):
        yield "standards"
