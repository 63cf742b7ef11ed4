"""What every use case starts from: a database, and the person who acts."""

import re
from contextlib import AbstractContextManager
from dataclasses import dataclass

from sqlalchemy.orm import Session

from labqa.errors import InputError
from labqa.store.database import Database
from labqa.store.transaction import Transaction


@dataclass(frozen=True)
class Access:
    database: Database
    user: str

    def read(self) -> AbstractContextManager[Session]:
        return self.database.read()

    def write(self, *, dry_run: bool = False) -> AbstractContextManager[Transaction]:
        return self.database.write(self.user, keep=not dry_run)


class UseCases:
    """A group of a `Lab`'s use cases, such as `lab.items`."""

    def __init__(self, access: Access) -> None:
        self._access = access


@dataclass(frozen=True)
class Serial:
    """The IDs that labqa gives out itself, such as CAL-000012."""

    prefix: str

    def label(self, key: int) -> str:
        return f"{self.prefix}-{key:06}"

    def key(self, label: str) -> int:
        """0, which no row has, where `label` is not of this form."""
        match = re.fullmatch(rf"(?:{self.prefix}-?)?0*([0-9]{{1,9}})", str(label).strip(), re.IGNORECASE)
        return int(match[1]) if match else 0


CALIBRATION, REPORT = Serial("CAL"), Serial("REP")


def stated_reason(reason: str) -> str:
    if not reason.strip():
        raise InputError("the reason is empty. Say why, for whoever reads the record later.")
    return reason.strip()
