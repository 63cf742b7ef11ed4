"""Finding out who someone is, from a password or a token, and checking that a log-in still holds."""

import os
from collections.abc import Callable
from dataclasses import dataclass, field

from sqlalchemy import select
from sqlalchemy.orm import Session

from labqa.errors import InputError, LabqaError
from labqa.lab.location import acting_user
from labqa.lab.people import attempts, credentials, passwords
from labqa.lab.people.permissions import BY_TOKEN
from labqa.lab.people.staff import Person, present_staff, same_person
from labqa.store.database import Database
from labqa.store.tables import CredentialRow, key_of
from labqa.text import Option, Phrase

TOKEN_VARIABLE = "LABQA_TOKEN"
BY_PASSWORD, BY_SESSION, BY_SIGNATURE, BY_LINK = "password", "session", "signature", "link"
_LONGEST_NAME = 1000


@dataclass(frozen=True)
class Login:
    """Proof that someone is the person `name`. It holds as long as the row `credential` is live.

    `identified_by` is what the ledger will say of it. `source` is where a request to a server came from.
    """

    name: str
    identified_by: str
    credential: int
    source: str | None = None


@dataclass(frozen=True)
class LoginClaim:
    """What a caller offers to say who they are. `ask` gets a name's password, if the lab turns out to need one."""

    user: str | None = None
    password: str | None = field(default=None, repr=False)
    token: str | None = field(default=None, repr=False)
    ask: Callable[[str], str | None] | None = None


def token_label(key: int) -> str:
    return f"TOK-{key:06}"


def log_in(database: Database, claim: LoginClaim) -> Login | None:
    """None if the name is taken on trust. That is refused in a lab that requires a log-in."""
    if claim.password is not None and claim.token is not None:
        raise InputError("both a password and a token are given.", "Give only one of them.", kind="conflict")
    if claim.password is not None:
        return by_password(database, acting_user(claim.user), claim.password)
    if claim.token is not None:
        return _by_token(database, claim.token, claim.user)
    token = os.environ.get(TOKEN_VARIABLE, "").strip()
    with database.read() as session:
        is_required = credentials.requires_login(session)
        # The variable is meant for another lab if this one has never had a token, as with the demo.
        tokens = select(CredentialRow.id).where(CredentialRow.kind == "token")
        uses_token = token and (is_required or session.scalar(tokens.limit(1)))
    if uses_token:
        return _by_token(database, token, claim.user)
    if not is_required:
        return None
    if claim.ask and (password := claim.ask(acting_user(claim.user))):
        return by_password(database, acting_user(claim.user), password)
    raise _login_needed()


def by_password(database: Database, name: str, password: str, source: str | None = None) -> Login:
    """The refusal, and the time that it takes, are the same whether or not the name is registered."""
    name = name[:_LONGEST_NAME]
    attempts.count_attempt(database.working_state, name)
    with database.read() as session:
        person = present_staff(session).named(name)
        stored = credentials.live(session, CredentialRow.kind == "password", CredentialRow.name_key == _key(person))
    if passwords.matches(password, stored[-1].secret if stored else None) and person and person.active:
        attempts.forgive(database.working_state, name)
        return Login(person.name, BY_PASSWORD, stored[-1].id, source)
    attempts.log_failure(database.working_state, person.name if person else None, source)
    raise LabqaError(
        Phrase("the name or the password is wrong."),
        Phrase("Try again, or ask a manager for a link to set a new password."),
        kind="not-logged-in",
    )


def _key(person: Person | None) -> str:
    return key_of(person.name) if person else ""


def _by_token(database: Database, token: str, user: str | None) -> Login:
    with database.read() as session:
        row = credentials.found_by(session, "token", token.strip())
        person = present_staff(session).people.get(str(row.name_key)) if row else None
    if row is None or person is None or not person.active:
        attempts.log_failure(database.working_state, None, None)
        raise LabqaError(
            "the token is not valid in this lab. It may have expired, or have been revoked.",
            f"Check it, or unset {TOKEN_VARIABLE} and create a new one with your password.",
            kind="not-logged-in",
        )
    if user and user.strip() and not same_person(user, person.name):
        raise LabqaError(
            f"the token belongs to {person.name}, and cannot act as {user}.",
            ("Leave out ", Option("user"), ", or log in with that person's password."),
            kind="conflict",
        )
    return Login(person.name, f"{BY_TOKEN} {token_label(row.id)}", row.id)


def require_standing(session: Session, login: Login | None) -> None:
    """Checked in every transaction, so that a revocation or a new setting also stops a lab that is open already."""
    if login is None:
        if credentials.requires_login(session):
            raise _login_needed()
    elif not credentials.live(session, CredentialRow.id == login.credential):
        raise LabqaError(
            Phrase(
                "this log-in of {name} has ended, because its password or token is no longer valid.", name=login.name
            ),
            Phrase("Log in again."),
            kind="not-logged-in",
        )


def _login_needed() -> LabqaError:
    return LabqaError(
        "this lab requires a log-in, and a name alone is not enough.",
        ("Give your name with ", Option("user"), f" and your password, or put a token in {TOKEN_VARIABLE}."),
        kind="not-logged-in",
    )
