"""What all tables share, the ledger that covers them, and the stored files that they refer to."""

import unicodedata
from typing import Annotated, Any, ClassVar

from sqlalchemy import CheckConstraint, Double, ForeignKey, LargeBinary, MetaData, String, Table, Text
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column

Key = Annotated[str, mapped_column(String(300))]
"""Text by which rows are looked up. It is limited in length, so that it fits an index."""
LongText = Annotated[str, mapped_column(Text, info={"digest": True})]
"""Long text, of which the ledger holds only the SHA-256."""


def one_of(column: str, *values: str) -> CheckConstraint:
    return CheckConstraint(f"{column} IN ({', '.join(map(repr, values))})", name=column)


def foreign_key(table: str, **options: Any) -> Any:
    return mapped_column(ForeignKey(f"labqa_{table}.id"), **options)


class Base(DeclarativeBase):
    __table__: ClassVar[Table]
    metadata = MetaData(
        naming_convention={
            "pk": "%(table_name)s_pk",
            "fk": "%(table_name)s_%(column_0_name)s_fk",
            "ix": "%(table_name)s_%(column_0_N_name)s_ix",
            "ck": "%(table_name)s_%(constraint_name)s_ck",
        }
    )
    type_annotation_map: ClassVar = {str: Text, float: Double, bytes: LargeBinary}

    # labqa assigns keys itself, under the write lock, so that their order is that of the ledger on every database.
    id: Mapped[int] = mapped_column(primary_key=True, autoincrement=False, sort_order=-2)


class LedgerRow(Base):
    """One change. The columns before `payload` repeat parts of it, so that entries can be searched.

    So does `identified_by`, which says how the actor logged in. It is null if the name was taken on trust.
    """

    __tablename__ = "labqa_ledger"

    recorded_at: Mapped[Key] = mapped_column(index=True)
    actor: Mapped[Key] = mapped_column(index=True)
    database_role: Mapped[str | None]
    action: Mapped[str]
    subject: Mapped[Key] = mapped_column(index=True)
    item_id: Mapped[int | None] = mapped_column(index=True)
    reason: Mapped[str | None]
    payload: Mapped[str]
    payload_hash: Mapped[str]
    previous_hash: Mapped[str]
    hash: Mapped[str]
    identified_by: Mapped[str | None]


class Recorded(Base):
    """The base of every table whose rows the ledger covers.

    `entry` is the ledger entry that wrote the row, and says who, when and why.

    It is not a foreign key, because the entry holds its rows and so is written after them.
    """

    __abstract__ = True

    entry: Mapped[int] = mapped_column(sort_order=-1)


class FileRow(Recorded):
    __tablename__ = "labqa_files"

    sha256: Mapped[Key] = mapped_column(index=True, unique=True)
    content: Mapped[bytes] = mapped_column(info={"digest": True})


def key_of(label: str) -> str:
    """The form in which IDs and names are compared. It ignores case and repeated spaces: `Ring  1` is `RING 1`."""
    return " ".join(unicodedata.normalize("NFKC", label).casefold().split())
