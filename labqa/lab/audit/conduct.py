"""Flags on who did what: changes without authority, ways round four eyes, and work under names that nobody has."""

import datetime
from collections import defaultdict
from collections.abc import Iterator

from sqlalchemy import func, select, union
from sqlalchemy.orm import Session, aliased

from labqa.lab.audit.logins import breaches_of_accounts
from labqa.lab.audit.shared_accounts import flags_on_shared_accounts
from labqa.lab.people.authority import Act, Breach, breaches_in
from labqa.lab.people.oversight import Oversight
from labqa.lab.standards.failures import FAILED
from labqa.lab.standards.flags import Flag, flag_on
from labqa.store import queries
from labqa.store.tables import CalibrationRow, CertificateRow, CertifiedRow, LedgerRow, WithdrawalRow
from labqa.text.caution import Caution


def flags_on_conduct(session: Session) -> list[Flag]:
    """First the flags on live calibrations, then those on other entries of the ledger."""
    # Work that is stored during the search is left out, because `oversight` would not know who might do it.
    head, oversight = session.scalar(select(func.max(LedgerRow.id))) or 0, Oversight(session)
    breaches = dict(_breaches_in_calibrations(session, oversight, head))
    states = sorted(queries.calibrations_with(session, CalibrationRow.id, breaches), key=lambda state: state.row.id)
    flags = [flag_on(state, *breach) for state in states if state.is_live for breach in breaches[state.row.id]]
    entries = sorted(
        [
            *oversight.breaches,
            *_removals_by_the_self_appointed(session, oversight),
            *breaches_of_accounts(session, oversight),
        ]
    )
    flags += [_flag_on_entry(session.get_one(LedgerRow, entry), breach) for entry, breach in entries]
    return [*flags, *flags_on_shared_accounts(session, oversight)]


def _flag_on_entry(entry: LedgerRow, breach: Breach) -> Flag:
    day = datetime.datetime.fromisoformat(entry.recorded_at).astimezone().date()
    reason = f": {entry.reason}" if entry.reason else ""
    text = Caution(
        "conduct", "{breach} on {day} (ledger entry {entry})", breach=breach.text, day=day, entry=f"{entry.id}{reason}"
    )
    return Flag(None, None, None, None, day, breach.rule, text)


def _breaches_in_calibrations(session: Session, oversight: Oversight, head: int) -> Iterator[tuple[int, list[Breach]]]:
    """The key of each of the lab's own calibrations that has any, with its breaches."""
    if not any(state.staff.people or state.four_eyes for state in oversight.every_state()):
        return
    issues = select(CertifiedRow.calibration_id, CertificateRow.entry, CertificateRow.authorised_by).join(
        CertificateRow
    )
    approvals = {
        key: Act(name, oversight.before(entry))
        for key, entry, name in queries.in_windows(
            session, issues, CertifiedRow.id
        )  # an amendment comes last, and counts
        if entry <= head
    }
    original = func.coalesce(CalibrationRow.original_id, CalibrationRow.id)
    versions = select(CalibrationRow.id, original, LedgerRow.id, LedgerRow.actor).join(
        LedgerRow, LedgerRow.id == CalibrationRow.entry
    )
    work: dict[int, list[Act]] = defaultdict(list)
    own = versions.where(CalibrationRow.issuer.is_(None), CalibrationRow.entry + 0 <= head)
    for key, first, entry, actor in queries.in_windows(session, own, CalibrationRow.id):
        work[first].append(Act(actor, oversight.before(entry)))
        if breaches := list(breaches_in(work[first], approvals.get(key), oversight.now)):
            yield key, breaches


def _removals_by_the_self_appointed(session: Session, oversight: Oversight) -> Iterator[tuple[int, Breach]]:
    """The withdrawals and revisions that needed an approver, and were made by a self-appointed one."""
    if not any(state.self_appointed for state in oversight.every_state()):
        return
    failed, is_external = aliased(CalibrationRow), CalibrationRow.issuer.is_not(None)
    removals = union(
        select(WithdrawalRow.entry).where(WithdrawalRow.certificate_id.is_not(None)),
        select(WithdrawalRow.entry).join(CalibrationRow).where(is_external),
        select(CalibrationRow.entry)
        .join(failed, failed.id == CalibrationRow.revises_id)
        .where(is_external, failed.verdict.in_(FAILED)),
    )
    for entry in session.scalars(select(LedgerRow).where(LedgerRow.id.in_(removals))):
        if oversight.before(entry.id).bypasses_the_approvers(entry.actor):
            named = {"name": entry.actor, "record": entry.subject}
            text = (
                Caution(
                    "self-approver", "{name}, who had made themself approver, stored the revision {record}", **named
                )
                if entry.action == "calibration revised"
                else Caution("self-approver", "{name}, who had made themself approver, withdrew {record}", **named)
            )
            yield entry.id, Breach("self-approver", text)
