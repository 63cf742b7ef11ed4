"""`Lab`, the entry point of the Python API."""

from __future__ import annotations

import datetime
from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Self

from sqlalchemy import Engine

from labqa.errors import LabqaError
from labqa.isolation import isolated
from labqa.lab.access import Access, Location, open_access, open_database, open_existing
from labqa.lab.audit.audit import Audit
from labqa.lab.calculations.definitions import Definitions
from labqa.lab.calculations.saved_reports import SavedReports
from labqa.lab.calibrations.calibrations import Calibrations
from labqa.lab.certificates.certificates import Certificates
from labqa.lab.checks.checks import Checks
from labqa.lab.clock import today
from labqa.lab.comparisons.participations import Comparisons
from labqa.lab.location import acting_user
from labqa.lab.orders.orders import Orders
from labqa.lab.people.customers import Customers
from labqa.lab.people.login import LoginClaim
from labqa.lab.people.people import People
from labqa.lab.people.staff import same_person
from labqa.lab.people.tokens import Tokens
from labqa.lab.procedures.procedures import Procedures
from labqa.lab.register.items import Items
from labqa.lab.settings.settings import Settings
from labqa.lab.setup import initialise
from labqa.lab.sheets.sheets import Sheets
from labqa.lab.tables.tables import LabTables
from labqa.progress import Progress, unwatched
from labqa.store import copying

if TYPE_CHECKING:
    from labqa.core.standard import Standard
    from labqa.files import ReadOptions
    from labqa.lab.calibrations.records import Calibration
    from labqa.lab.calibrations.submission import JobSource


@isolated
class Lab:
    """An existing lab. Each call on it is one transaction.

    `database` is the path of an SQLite file, a URL, or a host program's engine. Without it, LABQA_DB is used, and
    without that labqa.db in the current folder. `user` is the name under which changes are recorded. Without it,
    LABQA_USER is used, and without that the login name. The name is taken on trust, unless the user logs in with a
    `password`, or with a `token` or LABQA_TOKEN. A lab with the setting `require_login` opens only with one of these.

    The use cases are grouped in the attributes `settings`, `people`, `tokens`, `customers`, `items`, `procedures`,
    `orders`, `sheets`, `calibrations`, `certificates`, `definitions`, `reports`, `checks`, `tables` and `audit`. A
    `with` block closes the lab.
    """

    def __init__(
        self,
        database: Location = None,
        *,
        user: str | None = None,
        password: str | None = None,
        token: str | None = None,
    ) -> None:
        self._attach(open_access(database, LoginClaim(user, password, token)))

    def _attach(self, access: Access) -> None:
        self._access = access
        self.settings = Settings(access)
        self.tables = LabTables(access)
        self.people = People(access)
        self.tokens = Tokens(access)
        self.customers = Customers(access)
        self.items = Items(access)
        self.orders = Orders(access)
        self.procedures = Procedures(access)
        self.sheets = Sheets(access)
        self.calibrations = Calibrations(access)
        self.certificates = Certificates(access)
        self.definitions = Definitions(access)
        self.reports = SavedReports(access)
        self.comparisons = Comparisons(access)
        self.checks = Checks(access)
        self.audit = Audit(access)

    @classmethod
    def _through(cls, access: Access) -> Self:
        lab = cls.__new__(cls)
        lab._attach(access)
        return lab

    @classmethod
    def create(
        cls,
        database: Location = None,
        *,
        name: str | None = None,
        address: str | None = None,
        user: str | None = None,
        password: str | None = None,
        token: str | None = None,
    ) -> Self:
        """Create labqa's tables, or upgrade them, and open the lab. An SQLite file is backed up before an upgrade.

        `database`, `user`, `password` and `token` are as for `Lab`. `name` and `address`, if given, are stored as the
        lab's own.
        """
        initialise(database, LoginClaim(user, password, token), name=name, address=address)
        login = {name: value for name, value in (("password", password), ("token", token)) if value is not None}
        return cls(database, user=user, **login)  # a subclass may know nothing of log-ins

    @property
    def location(self) -> str:
        """The path of the database's file, or its URL without the password."""
        return self._access.database.name

    def acting_as(self, user: str) -> Self:
        """A `Lab` on the same database, whose changes are recorded under the name `user`.

        Someone who has logged in can act only as themself.
        """
        if self._access.login is None:
            return self._through(Access(self._access.database, acting_user(user)))
        if not same_person(user, self._access.user):
            cause = f"{self._access.user} has logged in, and cannot act as {user}."
            raise LabqaError(cause, "Open the lab with that person's password or token.")
        return self._through(self._access)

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
        """Evaluate a `job`, and store it as a calibration.

        A workbook that holds several calibrations is refused. `sheets.calibrate` takes those.

        `job` is a job file, a mapping of its keys, or another lab's DCC. `item` replaces the item that the job names,
        and a DCC needs it. `results` chooses among the results of a DCC. `options` say how the job's dates and tables
        are read. `override` is an approver's reason for using a standard against the rules. With `dry_run`, the job is
        evaluated and nothing is stored.
        """
        from labqa.lab.calibrations.calibrating import calibrate

        [calibration] = calibrate(
            self._access,
            self._access.files,
            [job],
            item=item,
            results=results,
            options=options,
            override=override,
            dry_run=dry_run,
            only_one=True,
        )
        return calibration

    def standard(self, item: str, *, on: datetime.date | None = None) -> Standard:
        """The `item` with the certificate that is valid `on` a day, by default today.

        An item that may not be used as a standard on that day, such as one that is overdue, is refused.
        """
        from labqa.lab.calculations.records import Records

        return Records(self._access).standard(item, on or today())

    def backup(self, path: str | PathLike[str], *, progress: Progress = unwatched) -> None:
        """Write the lab, whether it is in SQLite or PostgreSQL, to a new SQLite file at `path`.

        The file opens like any other lab. `progress` is called as the copy is written.
        """
        self._access.refuse_paths(path=path)
        self._access.require("copy-lab")
        copying.back_up(self._access.database, Path(path), progress)

    def copy_to(self, database: str | PathLike[str] | Engine, *, progress: Progress = unwatched) -> Self:
        """Copy the whole lab to a `database` that holds no lab yet, and open the copy.

        The copy's ledger ends in the same hash. `progress` is called as the rows are copied.
        """
        self._access.refuse_paths(database=True)
        self._access.require("copy-lab")
        target = open_database(database)
        copying.copy_lab(self._access.database, target, progress)
        return self._through(replace(self._access, database=target))

    def _open_backup(self, path: Path) -> Self:
        """The backup that has just been written, with the same log-in."""
        return self._through(replace(self._access, database=open_existing(path)))

    def close(self) -> None:
        """Close the connections to the database. An engine that a host program passed in is left open."""
        self._access.database.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
