"""A lab's records: the way in to the Python API."""

from __future__ import annotations

import datetime
from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Self

from sqlalchemy import Engine

from labqa.lab.access import Access, Location, open_access, open_database
from labqa.lab.audit.audit import Audit
from labqa.lab.calculations.definitions import Definitions
from labqa.lab.calculations.saved_reports import SavedReports
from labqa.lab.calibrations.calibrations import Calibrations
from labqa.lab.certificates.certificates import Certificates
from labqa.lab.clock import today
from labqa.lab.location import acting_user
from labqa.lab.people.customers import Customers
from labqa.lab.people.people import People
from labqa.lab.register.items import Items
from labqa.lab.settings.settings import Settings
from labqa.lab.setup import initialise
from labqa.progress import Progress, unwatched
from labqa.store import copying

if TYPE_CHECKING:
    from labqa.core.standard import Standard
    from labqa.files import ReadOptions
    from labqa.lab.calibrations.records import Calibration
    from labqa.lab.calibrations.submission import JobSource


class Lab:
    """An existing lab. Each call on it is one transaction.

    `database` is the path of an SQLite file, a URL, or a host program's engine. Without it, LABQA_DB is used, and
    without that labqa.db in the current folder. `user` is who acts, by default LABQA_USER or else the login name.
    """

    def __init__(self, database: Location = None, *, user: str | None = None) -> None:
        self._attach(open_access(database, user))

    def _attach(self, access: Access) -> None:
        self._access = access
        self.settings = Settings(access)
        self.people = People(access)
        self.customers = Customers(access)
        self.items = Items(access)
        self.calibrations = Calibrations(access)
        self.certificates = Certificates(access)
        self.definitions = Definitions(access)
        self.reports = SavedReports(access)
        self.audit = Audit(access)

    @classmethod
    def _through(cls, access: Access) -> Self:
        lab = cls.__new__(cls)
        lab._attach(access)
        return lab

    @classmethod
    def create(
        cls, database: Location = None, *, name: str | None = None, address: str | None = None, user: str | None = None
    ) -> Self:
        """Create labqa's tables, or upgrade them, and open the lab. An SQLite file is backed up before an upgrade."""
        initialise(database, user=user, name=name, address=address)
        return cls(database, user=user)

    @property
    def location(self) -> str:
        """The file's path, or the URL without its password."""
        return self._access.database.name

    def acting_as(self, user: str) -> Self:
        """The same lab, with another person acting."""
        return self._through(Access(self._access.database, acting_user(user)))

    def calibrate(
        self,
        job: JobSource,
        *,
        item: str | None = None,
        results: Sequence[str] = (),
        options: ReadOptions | None = None,
        override: str | None = None,
        dry_run: bool = False,
    ) -> Calibration:
        """Evaluate and store a job file, a mapping of its keys, or another lab's DCC.

        `item` takes the place of the job's own, and `results` picks among a DCC's. `options` settle how its tables
        are read. `override` is an approver's reason for using a standard against the rules.
        """
        return self.calibrations.add_all(
            [job], item=item, results=results, options=options, override=override, dry_run=dry_run
        )[0]

    def standard(self, item: str, *, on: datetime.date | None = None) -> Standard:
        """An item with the certificate that is valid on a day, by default today. Refuses one that is unfit."""
        from labqa.lab.calculations.records import Records

        return Records(self._access).standard(item, on or today())

    def backup(self, path: str | PathLike[str], *, progress: Progress = unwatched) -> None:
        """Write the lab, from either engine, to a new SQLite file that opens like any other lab."""
        copying.back_up(self._access.database, Path(path), progress)

    def copy_to(self, database: str | PathLike[str] | Engine, *, progress: Progress = unwatched) -> Self:
        """Copy the whole lab to a database that holds none, and open the copy. Its ledger has the same head."""
        target = open_database(database)
        copying.copy_lab(self._access.database, target, progress)
        return self._through(Access(target, self._access.user))

    def close(self) -> None:
        self._access.database.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
