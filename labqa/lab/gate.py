"""The way into a lab for a server: log-ins, sessions, invitations, and what a person has not sent yet."""

import json
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from sqlalchemy.orm import Session

from labqa.errors import InputError, LabqaError
from labqa.isolation import isolated
from labqa.lab.access import Access, Location, open_existing
from labqa.lab.demo.sample_lab import APPROVER, TECHNICIAN
from labqa.lab.held_uploads import HeldUploads
from labqa.lab.lab import Lab
from labqa.lab.location import acting_user
from labqa.lab.people import credentials, invitations
from labqa.lab.people.invitations import Invitation
from labqa.lab.people.login import BY_SESSION, Login, by_password
from labqa.lab.people.permissions import Permission, allows
from labqa.lab.people.staff import Person, present_staff
from labqa.lab.settings.settings import current_settings
from labqa.store import ledger, working_state
from labqa.store.tables import CredentialRow, key_of
from labqa.store.transaction import require_storable
from labqa.store.working_state import Slot, WorkingState
from labqa.text import Phrase

_HOUR, _DAY = 3600, 86400
IDLE_SECONDS, LONGEST_SESSION = _HOUR, 24 * _HOUR
SHEET_DAYS, MOST_SHEETS, LARGEST_SHEET, LONGEST_KEY = 90, 200, 1_000_000, 200
SECONDS_TO_WAIT_FOR_FIRST_CLICK = 60.0


@isolated
class Gate:
    """An existing lab, which opens only for those who log in. One gate serves all threads of a server.

    A `secret` is the value of a session's cookie, and a `link` is the last part of an invitation's path.
    `source` is the address that a request came from, for the log of failures.
    """

    def __init__(self, database: Location = None) -> None:
        self._database = open_existing(database)
        self._state = self._database.working_state

    def close(self) -> None:
        self._database.close()

    def name_and_language(self) -> tuple[str | None, str]:
        """The two settings that the log-in page may show."""
        with self._database.read() as session:
            settings = current_settings(session)
        return settings.name, settings.language

    def log_in(self, name: str, password: str, *, replacing: str | None = None, source: str | None = None) -> str:
        """Start a session and return its secret. `replacing` is the secret that the browser had, which ends."""
        return self._start_session(by_password(self._database, name, password, source), replacing)

    def log_out(self, secret: str | None) -> None:
        if secret and secret.isascii():
            self._state.remove("session", secret)

    def visit(self, secret: str | None, *, source: str | None = None, touch: bool = True) -> "Visit | None":
        """The person behind a request, or None if there is no live session.

        A request that a page sends by itself gives `touch=False`, so that an unattended browser is still logged out.
        """
        stored = self._state.get("session", secret) if secret and secret.isascii() else None
        if not (secret and stored) or working_state.now() >= stored["started"] + LONGEST_SESSION:
            return None
        with self._database.read() as session:
            row = _live_password(session, stored["credential"])
            if row is None or ledger.digest(str(row.secret)) != stored["password"]:
                return None
            person = present_staff(session).people[str(row.name_key)]
        if touch:
            self._state.prolong("session", secret, seconds=IDLE_SECONDS)
        access = Access(self._database, person.name, Login(person.name, BY_SESSION, row.id, source))
        return Visit(person, Lab._through(access), UnsentSheets(self._state, person), self._state)

    def first_manager_link(self) -> Invitation | None:
        """A link that creates the first manager, or None once a manager has a password. Never show it on a page."""
        with self._database.read() as session:
            if invitations.has_a_manager(session):  # so that a server starts without waiting for the write lock
                return None
        with self._database.write(acting_user(None)) as transaction:
            return invitations.invite_first_manager(transaction)

    def only_managers_link(self) -> Invitation:
        """A link for a sole manager who has forgotten their password, for whoever runs the server. It is flagged."""
        if (owner := self._database.owner_on_this_computer()) is None:
            raise LabqaError(
                "only the account that owns the database may do this, on the computer that holds it.",
                "Run it there, as the owner of the SQLite file, or with the PostgreSQL role that owns the tables.",
            )
        with self._database.write(owner) as transaction:
            return invitations.invite_only_manager(transaction)

    def sample_links(self) -> list[Invitation]:
        """Links for the demo's sample people who never had a password. Never show them on a page."""
        with self._database.write(acting_user(None)) as transaction:
            session = transaction.session
            people = filter(None, map(present_staff(session).named, (TECHNICIAN, APPROVER)))
            return [
                invitations.invite(transaction, person, "Sample person")
                for person in people
                if person.active and not credentials.has_had_a_password(session, person)
                if not credentials.requires_login(session)
            ]

    def invited(self, link: str) -> Person | None:
        """Whom a link is for, or None if it creates the first manager. This does not use the link up."""
        with self._database.read() as session:
            return invitations.invited_by(session, link)

    def accept(self, link: str, password: str, *, name: str | None = None, replacing: str | None = None) -> str:
        """Set a password with a link, and return the secret of a new session. Only the first manager gives a `name`."""
        return self._start_session(invitations.accept(self._database, link, password, name), replacing)

    def _start_session(self, login: Login, replacing: str | None) -> str:
        self.log_out(replacing)
        self._state.remove_expired()
        with self._database.read() as session:
            # With this, a session is worthless in another lab that is put in this one's place.
            password = ledger.digest(str(session.get_one(CredentialRow, login.credential).secret))
        secret = credentials.new_secret()
        stored = {"credential": login.credential, "password": password, "started": working_state.now()}
        self._state.put("session", secret, "", stored, seconds=IDLE_SECONDS)
        return secret


def _live_password(session: Session, key: int) -> CredentialRow | None:
    return next(iter(credentials.live(session, CredentialRow.id == key, CredentialRow.kind == "password")), None)


class UnsentSheets:
    """What one person has typed and not sent yet, as JSON values under keys that the front end chooses."""

    def __init__(self, state: WorkingState, person: Person) -> None:
        self._state, self._owner = state, key_of(person.name)

    def get(self, key: str) -> Any:
        return self._state.get("sheet", self._owner, _checked_key(key))

    def names(self) -> list[str]:
        """The keys that have a value."""
        return self._state.names("sheet", self._owner)

    def values(self) -> list[Any]:
        return list(self._state.all("sheet", self._owner).values())

    def put(self, key: str, value: Any) -> None:
        with self.changing(key) as slot:
            slot.value = value

    @contextmanager
    def changing(self, key: str) -> Iterator[Slot]:
        """Read and change one value, while no other request can. Setting it to None removes it."""
        is_full = _checked_key(key) not in (names := self.names()) and len(names) >= MOST_SHEETS
        with self._state.changing("sheet", self._owner, key, seconds=SHEET_DAYS * _DAY) as slot:
            yield slot
            if len(json.dumps(slot.value)) > LARGEST_SHEET:
                cause = Phrase(
                    "an unsent sheet can hold {largest_sheet} characters, and this one has more.",
                    largest_sheet=str(LARGEST_SHEET),
                )
                raise InputError(cause, Phrase("Upload the readings as a file."), kind="too-large")
            if is_full and slot.value is not None:
                cause = Phrase(
                    "you have {most_sheets} unsent sheets, which is the most that are kept.",
                    most_sheets=str(MOST_SHEETS),
                )
                raise InputError(cause, Phrase("Send or discard some of them."), kind="too-large")

    def remove(self, key: str) -> None:
        self._state.remove("sheet", self._owner, _checked_key(key))


@dataclass(frozen=True)
class Visit:
    """One request of a `person` who has logged in. `lab` acts in their name, and must not be closed."""

    person: Person
    lab: Lab
    sheets: UnsentSheets
    _state: WorkingState = field(repr=False)

    @property
    def access(self) -> Access:
        """For the use cases that only the browser has."""
        return self.lab._access

    @property
    def uploads(self) -> HeldUploads:
        return HeldUploads(self._state, self.person)

    def may(self, permission: Permission) -> bool:
        """Whether to offer a control. The use case behind it checks again."""
        return allows(self.person.role, permission)

    def recall(self, name: str) -> Any:
        return self._state.get("note", key_of(self.person.name), _checked_key(name))

    def remember(self, name: str, value: Any, *, seconds: float) -> None:
        """Keep a JSON value for this person, outside the records, where every server of the lab finds it."""
        self._state.put("note", key_of(self.person.name), _checked_key(name), value, seconds=seconds)

    def once(self, form_key: str, work: Callable[[], str]) -> str:
        """Do `work` once for a form, however often it is sent. Each sending gets the answer of the first.

        `form_key` is a random text in the form. The answer, such as the path of the next page, is kept for a day and
        must hold no secret. If `work` is refused, other than by a failing system, the form can be sent again.
        """
        this = ("form", key_of(self.person.name), _checked_key(form_key))
        deadline = time.monotonic() + SECONDS_TO_WAIT_FOR_FIRST_CLICK
        while True:
            with self._state.changing(*this, seconds=_DAY) as slot:
                earlier, slot.value = slot.value, slot.value or {"running": True}
            if earlier is None:
                break
            if "answer" in earlier:
                return str(earlier["answer"])
            if not earlier["running"] or time.monotonic() >= deadline:
                raise LabqaError(
                    Phrase("this form has been sent already, and what became of it is not known yet."),
                    Phrase("Look whether the change is there before you enter it again."),
                    kind="conflict",
                )
            time.sleep(0.05)
        outcome: dict[str, Any] | None = {"running": False}  # an unexpected error may come after the change is stored
        try:
            answer = work()
            outcome = {"answer": answer}
        except LabqaError as error:
            outcome = outcome if error.kind == "system" else None
            raise
        finally:
            self._state.put(*this, outcome, seconds=_DAY)
        return answer


def _checked_key(key: str) -> str:
    require_storable(key)
    if not 0 < len(key) <= LONGEST_KEY:
        raise InputError(
            Phrase("the key of a form or a sheet has 1 to {longest_key} characters.", longest_key=str(LONGEST_KEY)),
            Phrase("Load the page again."),
        )
    return key
