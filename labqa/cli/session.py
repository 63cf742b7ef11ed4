"""One run of a command: its lab, and the ways in which it answers."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from labqa.cli import output
from labqa.cli.passwords import ask_password
from labqa.errors import InputError, LabqaError
from labqa.progress import Progress, unwatched
from labqa.text.controls import Controls

if TYPE_CHECKING:
    from rich.progress import Progress as Bars

    from labqa.documents import Document
    from labqa.files import ReadOptions
    from labqa.lab.access import Access
    from labqa.lab.calculations.report import Report
    from labqa.lab.lab import Lab
    from labqa.lab.people.login import LoginClaim
    from labqa.lab.register.items import Items


@dataclass
class Invocation:
    """The values of the shared options."""

    db: str | None = field(default=None, repr=False)
    user: str | None = None
    login: bool = False
    json: bool = False
    pdf: Path | None = None
    language: str | None = None
    save: bool = False
    csv: Path | None = None
    xlsx: Path | None = None
    sheet: str | None = None
    decimal: str | None = None
    day_first: bool | None = None
    map: list[str] | None = None
    controls: Controls = field(default_factory=Controls)
    _opened: Access | None = field(default=None, init=False)
    _password: str | None = field(default=None, init=False, repr=False)
    _bars: Bars | None = field(default=None, init=False)

    def claim(self) -> LoginClaim:
        """Who the user says they are. Their password is asked for only once, and only if it is needed."""
        from labqa.lab.location import acting_user
        from labqa.lab.people.login import LoginClaim

        password = self.password_of(acting_user(self.user)) if self.login else None
        return LoginClaim(self.user, password, ask=self.password_of)

    def need_password(self) -> None:
        """For a command that a name alone can never run. A token is left to be refused, with the reason."""
        from labqa.lab.people.login import TOKEN_VARIABLE

        self.login = self.login or not os.environ.get(TOKEN_VARIABLE)

    def password_of(self, name: str) -> str | None:
        if self._password is None:
            if self._bars:  # or else they would be drawn over the question
                self._bars.stop()
            self._password = ask_password(f"Password of {name}")
            if self._bars:
                self._bars.start()
        if self.login and not self._password:
            cause = f"this needs the password of {name}, and none was given."
            raise LabqaError(cause, "Give your name with --user, and type your password.", kind="not-logged-in")
        return self._password

    def access(self) -> Access:
        """The lab's database, opened on the first call."""
        if self._opened is None:
            from labqa.lab.access import open_access

            self._opened = open_access(self.db, self.claim())
        return self._opened

    @cached_property
    def lab(self) -> Lab:
        from labqa.lab.lab import Lab

        return Lab._through(self.access())

    @cached_property
    def items(self) -> Items:
        """The same as `lab.items`, without the time that it takes to import all other use cases."""
        from labqa.lab.register.items import Items

        return Items(self.access())

    @property
    def has_lab(self) -> bool:
        from labqa.lab.location import is_present

        return self._opened is not None or is_present(self.db)

    @property
    def lab_if_any(self) -> Lab | None:
        """The lab whose name and house style a report takes. Calculations also run where there is none."""
        return self.lab if self.has_lab else None

    @property
    def read_options(self) -> ReadOptions:
        from labqa.files import ReadOptions

        sign: Any = {"comma": ",", "point": ".", "dot": "."}.get(self.decimal or "", self.decimal)
        if sign not in (None, ",", "."):
            raise InputError(f"--decimal takes comma or point, not '{self.decimal}'.", "Correct it.")
        columns = pairs(self.map, "--map", "HEADER=FIELD")
        return ReadOptions(sheet=self.sheet, decimal=sign, day_first=self.day_first, columns=columns)

    def close(self) -> None:
        if self._opened:
            self._opened.database.close()

    def warn(self, warnings: Iterable[str]) -> None:
        for warning in warnings:
            output.complain(f"Warning: {warning}")

    def answer(self, data: object, *lines: str) -> None:
        """Give `data` to a program, or `lines` to a person."""
        if self.json:
            output.print_json(data)
        else:
            output.say(*lines)

    def show(self, data: object, view: Document) -> None:
        """Give `data` to a program, or `view` to a person."""
        if self.json:
            output.print_json(data)
        else:
            output.print_view(view)

    def show_list(
        self,
        rows: Sequence[Any],
        columns: Sequence[str],
        *,
        empty: str = "Nothing found.",
        exported: Iterable[Mapping[str, Any]] | None = None,
    ) -> None:
        """People see `columns`; JSON and exported files hold every key. `exported` are other rows for those files."""
        records = [output.fields_of(row) for row in rows]
        if self.csv or self.xlsx:
            self.export(records if exported is None else list(exported), columns)
        if self.json:
            output.print_json(records)
        elif self.csv or self.xlsx:
            output.say(*(f"Wrote {len(records)} rows to {path}." for path in (self.csv, self.xlsx) if path))
        elif records:
            output.print_table(records, columns)
        else:
            output.say(empty)

    def export(self, records: Sequence[Mapping[str, Any]], columns: Sequence[str] = ()) -> None:
        """Write the files that `--csv` and `--xlsx` ask for."""
        if not (self.csv or self.xlsx):
            return
        from labqa.files.output import write_csv, write_xlsx

        header = list(dict.fromkeys(key for record in records for key in record)) or list(columns)
        table = [[output.cell(record.get(key)) for key in header] for record in records]
        for path, write in ((self.csv, write_csv), (self.xlsx, write_xlsx)):
            if path:
                write(path, header, table)

    def check_save(self, *, has_record: bool) -> None:
        """Refuse --save for a run without a stored record, before any file is written."""
        if self.save and not has_record:
            raise LabqaError(
                "--save stores a run against a stored record.",
                "Give the record's ID, with --item where the command has it, or leave --save out.",
                kind="conflict",
            )

    def show_report(self, report: Report, before_saving: Callable[[], None]) -> None:
        """Write the PDF, call `before_saving`, save the run if that was asked for, and print it."""
        data = {**report.result, "warnings": list(report.warnings)}
        pdf = report.pdf(lab=self.lab_if_any, language=self.language) if self.pdf or self.save else b""
        if self.pdf:
            from labqa.files.output import is_stream, write_file

            # A run is saved only if its file can be written. That is then written again, with the report's number.
            if not (self.save and is_stream(self.pdf) and not self.pdf.is_dir()):
                write_file(self.pdf, pdf)
        before_saving()
        if self.save:
            data["report"] = self.lab.reports.save(report, language=self.language)
            if self.pdf:
                write_file(self.pdf, self.lab.reports.pdf(data["report"]))
        if self.json:
            output.print_json(data)
        else:
            from labqa.render.terminal import show

            show(report.describe())
            if self.pdf:
                output.say(f"Wrote {self.pdf}.")
            if self.save:
                output.say(f"Saved as {data['report']}. See it again: labqa report show {data['report']}")
        self.warn(report.warnings)

    @contextmanager
    def progress(self, doing: str) -> Iterator[Progress]:
        """A bar on standard error, where that is a terminal."""
        if not sys.stderr.isatty():
            yield unwatched
            return
        from rich.console import Console
        from rich.progress import Progress as Bars
        from rich.progress import SpinnerColumn

        with Bars(
            SpinnerColumn(),
            *Bars.get_default_columns(),
            console=Console(stderr=True),
            transient=True,
            redirect_stdout=False,
        ) as bars:
            task, self._bars = bars.add_task(doing, total=None, visible=False), bars
            yield lambda done, total: bars.update(task, completed=done, total=total, visible=True)
        self._bars = None


def pairs(typed: Sequence[str] | None, flag: str, form: str) -> dict[str, str]:
    """The values of a repeatable NAME=VALUE option."""
    found = {}
    for pair in typed or ():
        name, equals, value = pair.partition("=")
        if not equals or not name.strip():
            raise InputError(f"{flag} takes {form}, not '{pair}'.", "Correct it.")
        found[name.strip()] = value.strip()
    return found
