"""The lab's settings, its people with their credentials, and its customers."""

from sqlalchemy import Index
from sqlalchemy.orm import Mapped, mapped_column

from labqa.store.tables.base import Key, Recorded, foreign_key, one_of


class SettingRow(Recorded):
    """The latest row with a `name` gives that setting. `value` is JSON."""

    __tablename__ = "labqa_settings"

    name: Mapped[Key]
    value: Mapped[str]
    file_id: Mapped[int | None] = foreign_key("files")


class PersonRow(Recorded):
    """The latest row with a `name_key` gives that person's role and state."""

    __tablename__ = "labqa_people"
    __table_args__ = (one_of("role", "viewer", "technician", "approver", "manager"),)

    name: Mapped[str]
    name_key: Mapped[Key]
    role: Mapped[str]
    active: Mapped[bool]


class CredentialRow(Recorded):
    """A password, an invitation or a token. A row of the kind "end" ends the earlier one with the key `ends_id`.

    `secret` is a password's salted hash, or the SHA-256 of an invitation or a token. The ledger holds only its SHA-256.
    `name_key` is that of the person, and is null in the invitation for the first manager. `expires` is a time in UTC.
    """

    __tablename__ = "labqa_credentials"
    __table_args__ = (one_of("kind", "password", "invitation", "token", "end"),)

    kind: Mapped[str]
    name_key: Mapped[Key | None] = mapped_column(index=True)
    secret: Mapped[Key | None] = mapped_column(index=True, info={"digest": True})
    label: Mapped[str | None]
    expires: Mapped[str | None]
    ends_id: Mapped[int | None] = foreign_key("credentials", index=True, unique=True)


class CustomerRow(Recorded):
    __tablename__ = "labqa_customers"


class CustomerVersionRow(Recorded):
    __tablename__ = "labqa_customer_versions"
    __table_args__ = (Index(None, "customer_id", "version", unique=True),)

    customer_id: Mapped[int] = foreign_key("customers")
    version: Mapped[int]
    name: Mapped[str]
    name_key: Mapped[Key] = mapped_column(index=True)
    address: Mapped[str | None]
    country: Mapped[str | None]
    email: Mapped[str | None]
    language: Mapped[str | None]
    due_date_agreed: Mapped[bool]
