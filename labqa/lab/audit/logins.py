"""Flags on accounts: every reset, and what was done without a log-in that could stand in for a person who has one."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from sqlalchemy import select
from sqlalchemy.orm import Session

from labqa.errors import some_of
from labqa.lab.people.authority import Breach
from labqa.lab.people.invitations import FIRST_MANAGER, RECOVERY, RESET
from labqa.lab.people.oversight import Oversight
from labqa.lab.people.staff import identity_of
from labqa.store.queries import in_windows
from labqa.store.tables import CredentialRow, LedgerRow, PersonRow
from labqa.text import Phrase
from labqa.text.caution import Caution


class _Passwords:
    """Who had been given a password before an entry of the ledger, even one that has ended since."""

    def __init__(self, rows: Sequence[CredentialRow], oversight: Oversight) -> None:
        self._oversight = oversight
        self.first = {identity_of(str(row.name_key)): row.entry for row in reversed(rows) if row.kind == "password"}

    def of(self, name: str, entry: int) -> bool:
        return self.first.get(identity_of(name), entry) < entry

    def of_a_manager(self, entry: int) -> bool:
        people = self._oversight.before(entry).staff.people.values()
        return any(each.role == "manager" and self.of(each.name, entry) for each in people)


def breaches_of_accounts(session: Session, oversight: Oversight) -> Iterator[tuple[int, Breach]]:
    """Each with its ledger entry. A lab in which nobody ever had a password has none."""
    rows = list(session.scalars(select(CredentialRow).order_by(CredentialRow.id)))
    passwords = _Passwords(rows, oversight)
    if not passwords.first:
        return
    on_people = {*session.scalars(select(PersonRow.entry)), *_invitations_that_were_used(rows)}
    flagged = {entry for entry, _ in oversight.breaches}
    under_a_name: dict[tuple[str, str], list[tuple[int, str]]] = defaultdict(list)
    columns = (LedgerRow.id, LedgerRow.actor, LedgerRow.action, LedgerRow.subject, LedgerRow.identified_by)
    relevant = LedgerRow.identified_by.is_(None) | LedgerRow.action.in_((RESET, FIRST_MANAGER))
    query = select(*columns).where(LedgerRow.id + 0 >= min(passwords.first.values()), relevant)
    for entry, actor, action, subject, identified_by in in_windows(session, query, LedgerRow.id):
        who = actor if identified_by else Phrase("someone who gave the name {name} without logging in", name=actor)
        if action == RESET:
            yield (
                entry,
                Breach.of(
                    Caution("password-reset", "the password of {name} was reset by {who}", name=subject, who=who)
                ),
            )
        elif action == RECOVERY:
            text = Caution(
                "manager-reset",
                "a link to reset the password of {name} was made on the server by its account {account}",
                name=subject,
                account=actor,
            )
            yield entry, Breach.of(text)
        elif action == FIRST_MANAGER:
            staff = oversight.before(entry).staff
            is_promotion = staff.has_had_an_approver and staff.named(actor) and not staff.counts_as_approver(actor)
            if is_promotion or passwords.of_a_manager(entry) or passwords.of(actor, entry):
                yield (
                    entry,
                    Breach.of(
                        Caution("first-manager", "{name} became manager through the link for the first one", name=actor)
                    ),
                )
        elif entry in on_people and (passwords.of_a_manager(entry) or passwords.of(subject, entry)):
            if entry not in flagged:
                yield (
                    entry,
                    Breach.of(
                        Caution(
                            "no-login",
                            "'{action}' was recorded for {subject} by {who}",
                            action=Phrase(action),
                            subject=subject,
                            who=who,
                        )
                    ),
                )
        elif passwords.of(actor, entry):
            person = oversight.now.staff.named(actor)
            under_a_name[person.name if person else actor, action].append((entry, subject))
    for (name, action), entries in under_a_name.items():
        yield entries[-1][0], _without_login(name, action, [subject for _, subject in entries])


def _invitations_that_were_used(rows: Sequence[CredentialRow]) -> Iterator[int]:
    """The ledger entries that made them."""
    by_key = {row.id: row for row in rows}
    acceptances = {row.entry for row in rows if row.kind == "password"}
    for row in rows:
        ended = by_key.get(row.ends_id or 0)
        if ended and ended.kind == "invitation" and ended.name_key and row.entry in acceptances:
            yield ended.entry


def _without_login(name: str, action: str, subjects: Sequence[str]) -> Breach:
    """One flag for all entries of a kind, so that a script that runs every day does not bury the other flags."""
    listed = some_of(list(dict.fromkeys(reversed(subjects))))
    text = Caution(
        "no-login",
        "'{action}' was recorded for {listed} under the name {name}, who has a password, without a log-in",
        action=Phrase(action),
        listed=listed,
        name=name,
    )
    return Breach.of(Caution("no-login", "{breach}, most recently", breach=text) if len(subjects) > 1 else text)
