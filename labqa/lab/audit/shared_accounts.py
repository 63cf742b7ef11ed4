"""Flags on certificates whose four eyes could have been one person with two accounts."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

from sqlalchemy import func, select
from sqlalchemy.orm import Session, aliased

from labqa.errors import some_of
from labqa.lab.people.oversight import Oversight
from labqa.lab.people.staff import identity_of, spellings_of
from labqa.lab.people.vouching import Origins, PasswordOrigin
from labqa.lab.standards.flags import Flag
from labqa.store import queries
from labqa.store.tables import CalibrationRow, CertificateRow, CertifiedRow, LedgerRow
from labqa.text import Phrase
from labqa.text.caution import Caution


def flags_on_shared_accounts(session: Session, oversight: Oversight) -> Iterator[Flag]:
    """One flag for each password and each maker of its link, however many certificates the two have made together."""
    if not any(state.four_eyes for state in oversight.every_state()):
        return
    origins = Origins(session)
    pairs: dict[tuple[str, int, str, bool], dict[str, None]] = defaultdict(dict)
    for number, issue, approver, work, worker, worker_logged_in in _joint_work(session, origins):
        if oversight.before(work).four_eyes or oversight.before(issue).four_eyes:
            if (origin := origins.at(approver, issue)) and identity_of(worker) in origin.makers:
                pairs[approver, origin.entry, origins.name_of(worker), True][number] = None
            if worker_logged_in and (origin := origins.at(worker, work)) and identity_of(approver) in origin.makers:
                pairs[worker, origin.entry, origins.name_of(approver), False][number] = None
    for (name, entry, maker, has_signed), numbers in pairs.items():
        origin = origins.at(name, entry + 1)
        # A manager who signs for the technicians is the usual case, so there a vouch ends the flag.
        if origin and (has_signed or identity_of(maker) not in origin.vouches):
            yield _flag(name, origin, maker, list(reversed(numbers)), has_signed=has_signed)


def _joint_work(session: Session, origins: Origins) -> Iterable[Any]:
    """A row for the storing and each revision behind a certificate, where one of the two people has made a link."""
    makers = [name for maker in origins.every_maker() for name in spellings_of(session, maker, LedgerRow.actor)]
    version, issue, work = aliased(CalibrationRow), aliased(LedgerRow), aliased(LedgerRow)
    first = func.coalesce(CalibrationRow.original_id, CalibrationRow.id)
    query = (
        select(CertificateRow.number, issue.id, issue.actor, work.id, work.actor, work.identified_by)
        .select_from(CertifiedRow)
        .join(CertificateRow, CertificateRow.id == CertifiedRow.certificate_id)
        .join(issue, issue.id == CertificateRow.entry)
        .join(CalibrationRow, CalibrationRow.id == CertifiedRow.calibration_id)
        .join(version, (version.id == first) | (version.original_id == first))
        .join(work, work.id == version.entry)
        # Adding "" keeps SQLite from starting at the index of actors.
        .where(issue.identified_by.is_not(None), (issue.actor + "").in_(makers) | (work.actor + "").in_(makers))
    )
    return queries.in_windows(session, query, CertifiedRow.id) if makers else ()


def _flag(name: str, origin: PasswordOrigin, maker: str, numbers: list[str], *, has_signed: bool) -> Flag:
    did = (
        Phrase("signed the work of {maker}", maker=maker)
        if has_signed
        else Phrase("did work that {maker} signed", maker=maker)
    )
    text = Caution(
        "shared-account",
        "{name} {did} ({listed}), with a password from a link that {maker} could have used on "
        "{date} (ledger entry {entry})",
        name=name,
        did=did,
        listed=some_of(numbers, 5),
        maker=maker,
        date=origin.date,
        entry=str(origin.entry),
    )
    vouch = origin.vouches.get(identity_of(maker))
    override = vouch and f"{vouch.name} vouched for {name}: {vouch.reason}"
    return Flag(None, None, None, None, origin.date, "shared-account", text, override)
