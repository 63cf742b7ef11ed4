"""Uses of a standard that later records have put in doubt, such as a quarantine with an earlier date.

Flags are not stored. They are derived from the records each time, so none can be missed or be out of date.
"""

import datetime
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace

from sqlalchemy import bindparam, select
from sqlalchemy.orm import Session

from labqa.lab.access import CALIBRATION
from labqa.lab.clock import today
from labqa.lab.standards.fitness import Objection
from labqa.lab.standards.suspects import all_suspects, suspects_behind
from labqa.lab.standards.uses import UseCheck
from labqa.store import queries
from labqa.store.queries import CalibrationState
from labqa.store.statements import built_once
from labqa.store.tables import CalibrationRow, OverrideRow, UseRow
from labqa.text.caution import Caution


@dataclass(frozen=True)
class Flag:
    """A calibration that does not meet a `rule`. `override` is the reason of an approver who allowed it.

    With the rule "inherited", the calibration rests on one that is in doubt, and `origin` is the ID of that one.
    With the rule "comparison", `origin` is the saved report.
    A flag on a change to the people or the settings has no `calibration` and no `item`, and the `date` of the change.
    """

    calibration: str | None
    certificate: str | None
    item: str | None
    customer: str | None
    date: datetime.date | None
    rule: str
    problem: str
    override: str | None = None
    origin: str | None = None

    @property
    def record(self) -> str:
        return str(self.certificate or self.calibration)

    def as_warning(self) -> Caution:
        return Caution(
            "use-in-doubt",
            "{record} for {item} is now in doubt: {problem}.",
            record=self.record,
            item=str(self.item),
            problem=self.problem,
        )


def flag_on(state: CalibrationState, rule: str, problem: str) -> Flag:
    """`problem` says what is wrong, without a full stop."""
    label = CALIBRATION.label(state.row.id)
    return Flag(label, state.number, state.item, state.customer, state.date, rule, problem)


def uses_of(session: Session, calibration_id: int) -> list[UseRow]:
    return queries.rows_with(session, UseRow.calibration_id, [calibration_id])


def overrides_of(session: Session, calibration_id: int) -> list[OverrideRow]:
    return queries.rows_with(session, OverrideRow.calibration_id, [calibration_id])


def open_objections(session: Session, row: CalibrationRow) -> list[Objection]:
    """The objections to a calibration's standards that no approver has overridden."""
    return UseCheck(session, [row.id]).open_objections(row)


def flags_of(session: Session, state: CalibrationState) -> list[Flag]:
    """The flags on a calibration's standards: first its open objections, then those that were overridden."""
    return list(_flags_on_standards(session, [state]))


def _flags_on_standards(
    session: Session, states: Sequence[CalibrationState], about: int | None = None
) -> Iterator[Flag]:
    for some in queries.in_chunks(states):
        check = UseCheck(session, [state.row.id for state in some], about)
        for state in some:
            yield from (flag_on(state, found.rule, found.text) for found in check.open_objections(state.row))
            for row in check.overrides(state.row):
                yield replace(flag_on(state, row.rule, row.objection), override=f"{row.reason} ({row.approver})")


def _flags_on_dates(state: CalibrationState) -> Iterator[Flag]:
    date, certificate = state.row.date, state.certificate
    if certificate and certificate.issued < date:
        text = Caution(
            "issued-early",
            "certificate {number} was issued on {issued}, before its calibration of {date}",
            number=certificate.number,
            issued=certificate.issued,
            date=date,
        )
        yield flag_on(state, "issued-early", text)
    if date > today():
        text = Caution("future-date", "its date {date} lies in the future, so it does not count yet", date=date)
        yield flag_on(state, "future-date", text)


def flags_from_records(session: Session, keys: Collection[int] | None) -> Iterator[Flag]:
    """The flags on the standards and dates of the calibrations with these `keys`, or with None of all in the lab."""
    for some in queries.in_chunks(all_suspects(session) if keys is None else keys):
        states = queries.calibrations_with(session, CalibrationRow.id, some)
        yield from _flags_on_standards(session, states)
        yield from (flag for state in states for flag in _flags_on_dates(state))


def live_uses(session: Session, item_id: int, since: datetime.date = datetime.date.min) -> list[CalibrationState]:
    """The calibrations that used an item, other than those superseded or withdrawn."""
    # The dates are compared in Python. In SQL, the planner would use the index of all the lab's dates, which is slower.
    dated = built_once(
        lambda: select(CalibrationRow.id, CalibrationRow.date).where(
            CalibrationRow.id.in_(select(UseRow.calibration_id).where(UseRow.item_id == bindparam("item")))
        )
    )
    keys = sorted(key for key, date in session.execute(dated, {"item": item_id}) if date >= since)
    states = queries.calibrations_with(session, CalibrationRow.id, keys)
    return sorted((state for state in states if state.is_live), key=lambda state: state.row.id)


def flags_on_uses_of(session: Session, item_id: int, since: datetime.date = datetime.date.min) -> list[Flag]:
    """The open flags on the uses of one standard."""
    flags = _flags_on_standards(session, live_uses(session, item_id, since), item_id)
    return [flag for flag in flags if flag.override is None]


def flags_behind(session: Session, state: CalibrationState) -> list[Flag]:
    """The open flags on a calibration, on the calibrations of its standards, on those of their standards, and so on."""
    return [flag for flag in flags_from_records(session, suspects_behind(session, state.row.id)) if not flag.override]


def warnings_on_traceability(session: Session, standard: CalibrationState) -> Iterator[Caution]:
    """A warning for each doubt behind the calibration of a standard."""
    for flag in flags_behind(session, standard):
        yield Caution(
            "traceability-in-doubt",
            "the traceability of the standard {item} depends on {certificate}, which is in doubt: {problem}.",
            item=standard.item,
            certificate=flag.record,
            problem=flag.problem,
        )


def uncalibrated_equipment(session: Session, row: CalibrationRow) -> Iterator[str]:
    """A text for each piece of equipment that lacked a valid calibration. Only equipment with an interval needs one."""
    for use in uses_of(session, row.id):
        item = queries.current_item(session, use.item_id) if use.role == "equipment" else None
        if item and (item.interval_months or item.interval_days):
            valid = queries.calibration_in_force(session, use.item_id, row.date)
            if valid is None or (valid.row.due and valid.row.due < row.date):
                yield f"the equipment {item.label} has an interval, but had no valid calibration on {row.date}"
