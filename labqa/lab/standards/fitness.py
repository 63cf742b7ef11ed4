"""The rules that a standard must meet on the day of its use."""

import calendar
import datetime
from collections.abc import Iterator
from typing import NamedTuple

from sqlalchemy.orm import Session

from labqa.errors import InField, InputError, Refusal
from labqa.lab.access import CALIBRATION
from labqa.lab.register.service import Service, service_on
from labqa.lab.standards.failures import FAILED
from labqa.lab.standards.timeline import Timeline, timeline_of
from labqa.store.queries import CalibrationState
from labqa.store.tables import EventRow
from labqa.text import Command, Option, Phrase, Text
from labqa.text.caution import Caution


class Objection(NamedTuple):
    """A rule that is not met. An approver can override it.

    `text` says what is wrong, without a full stop. It is stored with an override, and shown in flags.
    If it is a `Caution`, a page can translate it. Records take its English `str`.
    `item_id` is the standard that does not meet the rule, and `entry` is the ledger entry that made it so.
    """

    rule: str
    item_id: int | None
    text: str
    cure: Text
    entry: int = 0

    def as_refusal(self, *, can_be_overridden: bool = True) -> Refusal:
        return Refusal("not-allowed", (self.text, "."), (self.cure, " ", _OVERRIDE) if can_be_overridden else self.cure)

    def as_warning(self) -> Caution:
        """The warning on a draft, which says in advance that issuing would be refused."""
        cure = self.as_refusal().cure
        return Caution("rule-not-met", "issuing will be refused: {problem}. {cure}", problem=self.text, cure=cure)


_OVERRIDE = Phrase("An approver can allow it by giving a reason with {option}.", option=Option("override"))


class Standing(NamedTuple):
    """A standard's calibration in force on a day, with the objections and warnings to using it on that day."""

    calibration: CalibrationState | None
    objections: list[Objection]
    warnings: list[Caution]


def command_to_revise(calibration: int, *, from_job: bool = False) -> Command:
    """The command that revises the calibration with this key, from a corrected job file or from the stored job."""
    job = ["JOB"] if from_job else []
    return Command("calibration revise", CALIBRATION.label(calibration), *job, Option("reason", ...))


def due_date(
    calibrated: datetime.date, interval_months: int | None, interval_days: int | None = None
) -> datetime.date | None:
    """The date plus the interval, in calendar months or in days. One month after 31 January is the end of February."""
    if interval_months is None and interval_days is None:
        return None
    year, month = divmod(calibrated.year * 12 + calibrated.month - 1 + (interval_months or 0), 12)
    if year > datetime.MAXYEAR or (interval_days or 0) > (datetime.date.max - calibrated).days:
        raise InputError(
            Phrase("{calibrated} is too far in the future.", calibrated=calibrated),
            Phrase("Correct it."),
            kind="out-of-range",
            place=InField("date"),
        )
    if interval_days:
        return calibrated + datetime.timedelta(interval_days)
    return datetime.date(year, month + 1, min(calibrated.day, calendar.monthrange(year, month + 1)[1]))


def service_objections(session: Session, item_id: int, label: str, day: datetime.date) -> list[Objection]:
    """The objections to an item that was retired or in quarantine on the day. `label` is its ID."""
    return _objections_of(service_on(session, item_id, day), item_id, label, day)


def objections_to_service(timeline: Timeline, day: datetime.date) -> list[Objection]:
    return _objections_of(timeline.service_on(day), timeline.item_id, timeline.label, day)


def _objections_of(service: Service, item_id: int, label: str, day: datetime.date) -> list[Objection]:
    def facts(event: EventRow) -> dict[str, Text]:
        return {"item": label, "day": day, "since": event.date, "reason": event.reason}

    def objection(warning: Caution, event: EventRow, undoing: str) -> Objection:
        cure = Phrase(
            "Use another item. If it is back in service, record that with `{event}`.",
            event=Command("item event", label, undoing),
        )
        return Objection(warning.kind, item_id, warning, cure, event.entry)

    found = []
    if event := service.retirement:
        warning = Caution("retired", "{item} was retired on {day} (since {since}: {reason})", **facts(event))
        found.append(objection(warning, event, "reinstatement"))
    if event := service.quarantine:
        warning = Caution("quarantined", "{item} was quarantined on {day} (since {since}: {reason})", **facts(event))
        found.append(objection(warning, event, "release"))
    return found


def standing_on(session: Session, item_id: int, label: str, day: datetime.date) -> Standing:
    """Check the item with the key `item_id` and the ID `label` against the rules for a standard."""
    timeline = timeline_of(session, item_id, label)
    valid = timeline.in_force_on(day)
    warnings = _warnings(valid, _not_in_force_since(valid, timeline, day), timeline.service_on(day)) if valid else ()
    return Standing(valid, objections_to_use(timeline, day), list(warnings))


def _not_in_force_since(
    valid: CalibrationState | None, timeline: Timeline, day: datetime.date
) -> list[CalibrationState]:
    since = valid.row.date if valid else datetime.date.min
    return [each for each in timeline.calibrations_until(day) if each.row.date >= since and not each.is_in_force]


def objections_to_use(timeline: Timeline, day: datetime.date) -> list[Objection]:
    """The rules for a standard that an item did not meet on the day."""
    item_id, label, valid = timeline.item_id, timeline.label, timeline.in_force_on(day)
    objections = objections_to_service(timeline, day)
    later = _not_in_force_since(valid, timeline, day)
    drafts = [CALIBRATION.label(each.row.id) for each in later if each.status == "draft"]
    if drafts:
        cure = Phrase("Issue the draft {draft}, or use another standard.", draft=drafts[-1])
    elif valid:
        cure = Phrase("Store a newer calibration of it, or use another standard.")
    else:
        cure = Phrase(
            "Store its certificate as an external calibration (see `{new}`), or use another standard.",
            new=Command("new"),
        )
    if valid is None:
        text = Caution(
            "uncalibrated", "the standard {item} had no issued or external calibration on {day}", item=label, day=day
        )
        return [*objections, Objection("uncalibrated", item_id, text, cure)]
    if valid.row.due and day > valid.row.due:
        record = (
            Phrase("certificate {number}", number=valid.number) if valid.number else CALIBRATION.label(valid.row.id)
        )
        text = Caution(
            "overdue",
            "the standard {item} was overdue on {day}: {record} was valid until {due}",
            item=label,
            day=day,
            record=record,
            due=valid.row.due,
        )
        objections.append(Objection("overdue", item_id, text, cure, valid.in_force_since))
    if failure := timeline.failure_on(day):
        failed = Phrase("its calibration of {date}", date=failure.date) if failure.date else Phrase("its calibration")
        if failure is not valid:
            cure = _how_a_failure_ends(failure, valid)
        text = Caution(
            "failed",
            "the standard {item} was not fit on {day}: it failed {calibration} ({record})",
            item=label,
            day=day,
            calibration=failed,
            record=failure.number or CALIBRATION.label(failure.row.id),
        )
        objections.append(Objection("failed", item_id, text, cure, failure.in_force_since))
    return objections


def _how_a_failure_ends(failure: CalibrationState, later: CalibrationState) -> Phrase:
    return Phrase(
        "{later} does not end that failure. Store a later calibration, with its own date and certificate number, in "
        "which the failed results pass. If the failure is a mistake, an approver can run `{revise}`.",
        later=CALIBRATION.label(later.row.id),
        revise=command_to_revise(failure.row.id, from_job=True),
    )


def warnings_on_failure(timeline: Timeline, key: int) -> Iterator[Caution]:
    """Warn if the calibration with this key has not failed itself, but an earlier failure of its item still counts."""
    stored = next(state for state in timeline.calibrations if state.row.id == key)
    if stored.row.verdict not in FAILED and (failure := timeline.failure_on(stored.row.date)):
        yield Caution(
            "failure-still-counts",
            "{item} cannot serve as a standard, because it failed in {calibration} of {date}. {cure}",
            item=timeline.label,
            calibration=CALIBRATION.label(failure.row.id),
            date=failure.date or Phrase("an unknown date"),
            cure=_how_a_failure_ends(failure, stored),
        )


def _warnings(valid: CalibrationState, later: list[CalibrationState], service: Service) -> Iterator[Caution]:
    """`later` are the calibrations since the valid one that are not in force, such as drafts."""
    corrected = {each.original_id for each in (valid, *later) if each.is_live}
    for each in later:
        if each.row.verdict in FAILED and (each.is_live or each.original_id not in corrected):
            yield Caution(
                "standard-failed-since",
                "the standard {item} failed in {calibration} of {date} ({status}).",
                item=valid.item,
                calibration=CALIBRATION.label(each.row.id),
                date=each.date or Phrase("an unknown date"),
                status=each.status,
            )
    is_as_found = valid.row.stage == "as-found"
    if is_as_found and (left := [each for each in later if each.is_live and each.row.stage == "as-left"]):
        yield Caution(
            "standard-as-found",
            "the as-found results of the standard {item} are used, because {calibration} (as left) is still a draft.",
            item=valid.item,
            calibration=CALIBRATION.label(left[-1].row.id),
        )
    if valid.row.due is None:
        yield Caution(
            "standard-never-due",
            "the standard {item} had no interval when it was calibrated, so it is never due. "
            "Give it an interval, and then run `{revise}`.",
            item=valid.item,
            revise=command_to_revise(valid.row.id),
        )
    event = service.intervention
    if event and (event.date > valid.row.date or (event.date == valid.row.date and is_as_found)):
        yield Caution(
            "standard-changed-since",
            "the standard {item} has not been calibrated since {intervention}.",
            item=valid.item,
            intervention=Phrase("its repair on {date}", date=event.date)
            if event.event == "repair"
            else Phrase("its adjustment on {date}", date=event.date),
        )
