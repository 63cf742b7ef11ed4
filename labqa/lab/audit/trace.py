"""Following a certificate back through its standards."""

import datetime
import json
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field

from sqlalchemy import select
from sqlalchemy.orm import Session

from labqa.core.job import FOLLOWED
from labqa.errors import InputError
from labqa.lab.access import CALIBRATION
from labqa.lab.audit.doubts import doubts_about
from labqa.lab.calibrations.records import link_of
from labqa.lab.certificates.records import certificate_numbered
from labqa.lab.checks.evidence import ChecksAroundUse, checks_around
from labqa.lab.settings.settings import current_settings
from labqa.lab.standards.flags import uncalibrated_equipment, uses_of
from labqa.store import queries
from labqa.store.queries import CalibrationState
from labqa.store.tables import CalibrationRow, CertificateRow, ProcedureUseRow, key_of
from labqa.text import Command, Phrase

_IN_HOUSE = ("intern", "internal", "in-house", "in house", "inhouse", "hausintern")


@dataclass(frozen=True)
class TraceLink:
    """A standard's calibration in the chain. `depth` is its shortest distance: 1 means that it was used directly.

    `issuer` is None for this lab. `used_by` are the calibrations in the chain that used it. A calibration that was
    `taken_over` may lack its `certificate`, its `date` and its `issuer`.
    """

    item: str
    certificate: str | None
    depth: int
    calibration: str | None
    date: datetime.date | None
    issuer: str | None
    used_by: list[str] = field(default_factory=list)
    taken_over: bool = False


@dataclass(frozen=True)
class Gap:
    """Something that breaks the traceability at one calibration, or puts it in doubt."""

    calibration: str
    item: str
    problem: str


@dataclass(frozen=True)
class TracedStudy:
    """The saved study `report`, from which the procedure of a `calibration` in the chain took its `figure`.

    That is a `standard_deviation` with its unit, and has `dof` degrees of freedom.
    """

    calibration: str
    report: str
    figure: str
    standard_deviation: str
    dof: int


@dataclass(frozen=True)
class Trace:
    """The traceability chain of a certificate or a calibration.

    A trace is `complete` if every branch ends in an external certificate, and nothing on the way is in doubt.
    `checks` are the intermediate checks of its standards on either side of each use.
    """

    certificate: str | None
    status: str
    item: str
    calibrations: Sequence[str]
    chain: Sequence[TraceLink]
    gaps: Sequence[Gap]
    complete: bool
    taken_over: bool = False
    studies: Sequence[TracedStudy] = ()
    checks: Sequence[ChecksAroundUse] = ()


def calibrations_named(session: Session, record: str) -> tuple[CertificateRow | None, list[CalibrationState]]:
    """The calibrations that `record` names, with this lab's certificate for them if there is one.

    `record` is the number of a certificate of this lab or of another lab, or a calibration's ID.
    """
    if certificate := certificate_numbered(session, record):
        return certificate, queries.calibrations_on(session, certificate.id)
    external = queries.calibrations(session, CalibrationRow.issuer_number == record.strip())
    in_force = [state for state in external if state.is_live] or external[-1:]
    if len({state.item for state in in_force}) > 1:
        choices = ", ".join(f"{CALIBRATION.label(state.row.id)} ({state.item})" for state in in_force)
        raise InputError(
            Phrase("several items have the certificate {record}.", record=record),
            Phrase("Name one calibration: {choices}.", choices=choices),
            kind="ambiguous",
        )
    if states := in_force or queries.calibrations(session, CalibrationRow.id == CALIBRATION.key(record)):
        return states[0].certificate, states
    raise InputError(
        Phrase("there is no certificate or calibration '{record}'.", record=record),
        Phrase("See `{list}`.", list=Command("certificate list")),
        kind="not-found",
    )


def trace_of(session: Session, record: str) -> Trace:
    certificate, roots = calibrations_named(session, record)
    chain: dict[tuple[int, int | None], TraceLink] = {}
    gaps: list[Gap] = []
    studies: list[TracedStudy] = []
    checks: list[ChecksAroundUse] = []
    waiting = deque((state, 1) for state in roots)
    while waiting:
        state, depth = waiting.popleft()
        standards = [use for use in uses_of(session, state.row.id) if use.role == "standard"]
        gaps += _gaps(session, state, has_standards=bool(standards))
        studies += _studies_of(session, state.row.id)
        for use in standards:
            if (use.item_id, use.standard_calibration_id) not in chain:
                link = link_of(session, use)
                used = (
                    queries.calibration(session, use.standard_calibration_id) if use.standard_calibration_id else None
                )
                dated = (used.date, used.row.issuer or None) if used else (None, None)
                chain[use.item_id, use.standard_calibration_id] = TraceLink(
                    link.item,
                    link.certificate,
                    depth,
                    link.calibration,
                    *dated,
                    taken_over=bool(used and used.row.taken_over),
                )
                waiting += [(used, depth + 1)] if used else []
            standard, user = chain[use.item_id, use.standard_calibration_id], CALIBRATION.label(state.row.id)
            standard.used_by.append(user)
            checks += checks_around(session, use.item_id, standard.item, user, state.row.date)
    status = queries.certificate_status(session, certificate.id) if certificate else roots[0].status
    number = certificate.number if certificate else roots[0].number
    labels = [CALIBRATION.label(state.row.id) for state in roots]
    return Trace(
        number,
        status,
        roots[0].item,
        labels,
        list(chain.values()),
        gaps,
        complete=not gaps,
        taken_over=bool(roots[0].row.taken_over),
        studies=studies,
        checks=checks,
    )


def _studies_of(session: Session, key: int) -> list[TracedStudy]:
    job = session.scalar(select(CalibrationRow.job).join(ProcedureUseRow).where(CalibrationRow.id == key))
    followed = json.loads(job).get(FOLLOWED, {}) if job else {}
    return [TracedStudy(CALIBRATION.label(key), **study) for study in followed.get("studies", ())]


def _gaps(session: Session, state: CalibrationState, *, has_standards: bool) -> list[Gap]:
    problems = [
        f"{flag.problem}; overridden: {flag.override}" if flag.override else flag.problem
        for flag in doubts_about(session, [state.row.id])
    ]
    problems += uncalibrated_equipment(session, state.row)
    if not has_standards and state.row.issuer is None:
        problems.append("it names no standard, so the chain ends before an external certificate")
    if state.row.taken_over:
        problems += _gaps_of_a_taken_over_record(session, state)
    return [Gap(CALIBRATION.label(state.row.id), state.item, problem) for problem in problems]


def _gaps_of_a_taken_over_record(session: Session, state: CalibrationState) -> list[str]:
    facts = {"date": state.date, "certificate number": state.number, "issuer": state.row.issuer}
    if unknown := [name for name, fact in facts.items() if not fact]:
        return [f"it was taken over without its {' or '.join(unknown)}"]
    if key_of(str(state.row.issuer)) in (*_IN_HOUSE, key_of(current_settings(session).name or "")):
        return ["it was taken over without its standards, so the chain ends before an external certificate"]
    return []
