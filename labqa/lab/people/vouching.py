"""Who else could be using a person's account, and which colleagues have vouched that they are not.

Whoever makes a link can open it themself. With four eyes, such an account is therefore not a second person for its
maker's work until a third person has vouched for it.
"""

import datetime
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from sqlalchemy import select
from sqlalchemy.orm import Session

from labqa.errors import LabqaError, any_of
from labqa.lab.people.invitations import RECOVERY
from labqa.lab.people.login import BY_LINK
from labqa.lab.people.staff import identity_of, present_staff
from labqa.store.tables import CredentialRow, LedgerRow, PersonRow
from labqa.text import Command, Option, Phrase

VOUCHED = "person vouched for"
"""The action in the ledger."""


class Vouch(NamedTuple):
    name: str
    reason: str


@dataclass(frozen=True)
class PasswordOrigin:
    """How a person came by their password, with the link that they used in the ledger `entry`, on `date`.

    `makers` could have used that link instead: whoever made it, whoever made theirs, and so on. `vouches` has, for a
    maker, the colleague who confirmed that they did not. `excused` are the makers for whom nobody could have confirmed
    that at the time, as with a lab's second person. All three hold the `identity_of` each name.
    """

    entry: int
    date: datetime.date
    makers: frozenset[str]
    vouches: Mapping[str, Vouch] = field(default_factory=dict)
    excused: frozenset[str] = frozenset()

    def waits_for_a_vouch(self, maker: str) -> bool:
        return maker in self.makers and maker not in self.vouches and maker not in self.excused


class Origins:
    """The origin of every password that the lab has had, found by going through the ledger."""

    def __init__(self, session: Session) -> None:
        self._staff = present_staff(session)
        self._history: dict[str, list[PasswordOrigin]] = defaultdict(list)
        self._live: set[str] = set()
        self._session = session
        rows = list(session.scalars(select(CredentialRow).order_by(CredentialRow.id)))
        by_key, by_entry = {row.id: row for row in rows}, defaultdict(list)
        for row in rows:
            by_entry[row.entry].append(row)
        names = select(PersonRow.name)
        is_vouch = (LedgerRow.subject.in_(names), LedgerRow.action == VOUCHED)
        vouches = {entry.id: entry for entry in session.scalars(select(LedgerRow).where(*is_vouch))}
        for entry in sorted({*by_entry, *vouches}):
            if vouch := vouches.get(entry):
                self._note_vouch(vouch)
            else:
                ended = [by_key[row.ends_id] for row in by_entry[entry] if row.ends_id in by_key]
                self._note_credentials(by_entry[entry], ended)

    def present(self, name: str) -> PasswordOrigin | None:
        """None for someone who has no password."""
        person = identity_of(name)
        return self._history[person][-1] if person in self._live else None

    def at(self, name: str, entry: int) -> PasswordOrigin | None:
        """That of the password which someone had at a ledger entry, with all the vouches that it ever got."""
        return next((each for each in reversed(self._history.get(identity_of(name), ())) if each.entry < entry), None)

    def every_maker(self) -> set[str]:
        return {maker for history in self._history.values() for origin in history for maker in origin.makers}

    def name_of(self, person: str) -> str:
        known = self._staff.named(person)
        return known.name if known else person

    def settled_by(self, voucher: str, name: str) -> list[str]:
        """The makers of the link of `name` for whom a vouch by `voucher` would count."""
        origin = self.present(name)
        open_makers = sorted(origin.makers - origin.vouches.keys()) if origin else ()
        return [each for each in open_makers if identity_of(voucher) in self._vouchers(identity_of(name), each)]

    def require_another_person(self, approver: str, workers: Iterable[str]) -> None:
        """Refuse an account that one of the `workers` could be using, if the lab has someone to vouch for it."""
        origin = self.present(approver)
        for worker in workers:
            maker = identity_of(worker)
            if origin and origin.waits_for_a_vouch(maker) and (others := self._vouchers(identity_of(approver), maker)):
                raise _needs_a_vouch(approver, worker, [*map(self.name_of, others[:5])])

    def _vouchers(self, person: str, maker: str) -> list[str]:
        """Those whose word counts: an account that the maker may be using cannot vouch for another such account."""
        others = sorted(self._live - {person, maker})
        return [other for other in others if not self._history[other][-1].waits_for_a_vouch(maker)]

    def _note_vouch(self, entry: LedgerRow) -> None:
        if origin := self.present(entry.subject):
            settled = dict.fromkeys(self.settled_by(entry.actor, entry.subject), Vouch(entry.actor, entry.reason or ""))
            self._history[identity_of(entry.subject)][-1] = replace(origin, vouches={**origin.vouches, **settled})

    def _note_credentials(self, added: Iterable[CredentialRow], ended: list[CredentialRow]) -> None:
        self._live -= {identity_of(str(row.name_key)) for row in ended if row.kind == "password"}
        for row in (row for row in added if row.kind == "password"):
            person, entry = identity_of(str(row.name_key)), self._session.get_one(LedgerRow, row.entry)
            # A change of the password proves nothing, since whoever has the old one can make it.
            if entry.identified_by == BY_LINK or not self._history[person]:
                links = [each for each in ended if each.kind == "invitation" and each.name_key]
                made = self._session.get_one(LedgerRow, links[-1].entry) if links else None
                self._history[person].append(self._origin(person, entry, made))
            self._live.add(person)

    def _origin(self, person: str, used: LedgerRow, made: LedgerRow | None) -> PasswordOrigin:
        """`made` is the entry of the link, or None for the first manager's."""
        date = datetime.datetime.fromisoformat(used.recorded_at).astimezone().date()
        if made is None or made.action == RECOVERY:
            # It was printed on the server, where any of the others might have been.
            parent = PasswordOrigin(used.id, date, frozenset(self._live))
        elif made.identified_by is None:
            # The name was taken on trust, so it may have been any manager.
            managers = map(identity_of, self._session.scalars(select(PersonRow.name).filter_by(role="manager")))
            parent = PasswordOrigin(used.id, date, frozenset({identity_of(made.actor), *managers}))
        else:
            parent = self.at(made.actor, made.id) or PasswordOrigin(used.id, date, frozenset())
            parent = replace(parent, makers=parent.makers | {identity_of(made.actor)})
        makers = parent.makers - {person}
        vouches = {maker: vouch for maker, vouch in parent.vouches.items() if maker in makers}
        excused = frozenset(maker for maker in makers if maker in parent.excused or not self._vouchers(person, maker))
        return PasswordOrigin(used.id, date, makers, vouches, excused)


def _needs_a_vouch(approver: str, worker: str, vouchers: list[str]) -> LabqaError:
    return LabqaError(
        Phrase(
            "{worker} did this work, and could also have used the link with which {approver} set a password. "
            "With four eyes, a third person must first confirm that these are two people.",
            worker=worker,
            approver=approver,
        ),
        Phrase(
            "Ask {people} to do that with `{vouch}`.",
            people=any_of(vouchers),
            vouch=Command("person vouch", approver, Option("reason", ...)),
        ),
    )


@dataclass(frozen=True, kw_only=True)
class AccountStanding:
    """What is known about one person's password, for everyone to read.

    `makers` could have used the link. `can_vouch` says whether a vouch by the reader would count.
    """

    name: str
    since: datetime.date
    makers: tuple[str, ...]
    vouched_by: tuple[str, ...]
    needs_a_vouch: bool
    can_vouch: bool


def standings(session: Session, reader: str) -> Iterator[AccountStanding]:
    origins = Origins(session)
    for name in present_staff(session).with_at_least("viewer"):
        if origin := origins.present(name):
            yield AccountStanding(
                name=name,
                since=origin.date,
                makers=tuple(map(origins.name_of, sorted(origin.makers))),
                needs_a_vouch=bool(origin.makers - origin.vouches.keys()),
                vouched_by=tuple(dict.fromkeys(vouch.name for vouch in origin.vouches.values())),
                can_vouch=bool(origins.settled_by(reader, name)),
            )
