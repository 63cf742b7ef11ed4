"""Tokens, with which a script logs in as the person who created them."""

import datetime
from dataclasses import dataclass, field, replace
from typing import Annotated

from pydantic import Field
from sqlalchemy import ColumnElement
from sqlalchemy.orm import Session

from labqa.core.fields import described
from labqa.core.schema import Label, Schema, parse
from labqa.errors import InputError
from labqa.lab.access import IdFormat, UseCases
from labqa.lab.people import credentials
from labqa.lab.people.login import token_label
from labqa.lab.people.permissions import allows, managers_reason, require_permission
from labqa.lab.people.staff import present_staff, registered_name
from labqa.store import ledger
from labqa.store.tables import CredentialRow, LedgerRow, key_of
from labqa.text import Command, Phrase


class TokenRequest(Schema):
    """What is asked for a new token."""

    label: Annotated[Label, described("Label", "What the token is for, such as the name of a script.")]
    days: Annotated[
        int | None, Field(ge=1, le=3660), described("Days", "How long it is valid. Without this, until it is revoked.")
    ] = None


@dataclass(frozen=True)
class AccessToken:
    """A token of a `person`. `token` is its secret, which is given once when it is created, and is otherwise None."""

    id: str
    person: str
    label: str
    created: datetime.datetime
    expires: datetime.datetime | None
    token: str | None = field(default=None, repr=False)


class Tokens(UseCases):
    """Tokens for scripts. A token has its owner's role, but cannot invite or change people, or create a token."""

    def create(self, label: str, *, days: int | None = None) -> AccessToken:
        """A token for the person who has logged in with a password. `label` says what it is for.

        It is valid for this number of `days`, or else until it is revoked.
        """
        request = parse(TokenRequest, {"label": label, "days": days})
        secret = f"labqa_{credentials.new_secret()}"
        expires = credentials.moment(datetime.timedelta(request.days)).isoformat() if request.days else None
        with self._access.write("own-login") as transaction:
            with transaction.entry("token created", token_label(transaction.next_id(CredentialRow))) as entry:
                stored = {"secret": ledger.digest(secret), "label": request.label, "expires": expires}
                key = entry.add(CredentialRow, kind="token", name_key=key_of(transaction.user), **stored)
            return replace(_live_tokens(transaction.session, CredentialRow.id == key)[0], token=secret)

    def revoke(self, token: str, *, reason: str | None = None) -> AccessToken:
        """End the `token` with an ID such as TOK-000012. For another person's, a manager gives a `reason`."""
        this = (CredentialRow.kind == "token", CredentialRow.id == IdFormat("TOK").key(token))
        with self._access.write("revoke-own-token") as transaction:
            session = transaction.session
            if not (found := _live_tokens(session, *this)):
                # What was typed is not repeated, because it may be the secret.
                cure = Phrase("Give an ID such as TOK-000012. `{command}` shows them.", command=Command("token list"))
                raise InputError(Phrase("no valid token has this ID."), cure, kind="not-found")
            if found[0].person != registered_name(session, transaction.user):
                require_permission(transaction, "change-people")
                reason = managers_reason(transaction, reason)
            with transaction.entry("token revoked", found[0].id, reason=reason) as entry:
                credentials.end(entry, credentials.live(session, *this))
        return found[0]

    def list(self) -> list[AccessToken]:
        """The valid tokens, without their secrets: everyone's for a manager, and otherwise one's own."""
        user = self._access.user
        with self._access.read() as session:
            sees_all = not self._access.login or allows(present_staff(session).role_of(user), "see-logins")
            return _live_tokens(session, *([] if sees_all else [CredentialRow.name_key == key_of(user)]))


def _live_tokens(session: Session, *conditions: ColumnElement[bool]) -> list[AccessToken]:
    people = present_staff(session).people
    return [
        AccessToken(
            id=token_label(row.id),
            person=people[str(row.name_key)].name,
            label=str(row.label),
            created=datetime.datetime.fromisoformat(session.get_one(LedgerRow, row.entry).recorded_at),
            expires=credentials.expiry_of(row),
        )
        for row in credentials.live(session, CredentialRow.kind == "token", *conditions)
    ]
