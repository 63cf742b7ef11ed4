"""Importing uploaded files in two steps: a trial that shows what would be stored, and then the import itself."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any

from sqlalchemy.orm import Session

from labqa.errors import InputError, LabqaError, Refusal
from labqa.files import ReadOptions
from labqa.files.dcc.listing import listed_quantities
from labqa.files.history import header as history_header
from labqa.files.history.attachments import Attachments
from labqa.files.history.calibrations import parse_history
from labqa.files.register import parse_register
from labqa.files.register.vocabulary import Vocabulary
from labqa.files.sources import Uploads
from labqa.files.survey import first_cells, sheet_names
from labqa.lab.access import CALIBRATION, UseCases
from labqa.lab.audit.history import history_of
from labqa.lab.calibrations.calibrating import calibrate
from labqa.lab.calibrations.records import Calibration, calibration_of
from labqa.lab.history.importing import import_calibrations
from labqa.lab.history.outcome import HistoryChanges
from labqa.lab.register.browsing import RegisterLine, lines_of
from labqa.lab.register.changes import ColumnReading, RegisterChanges
from labqa.lab.register.design import design_fields
from labqa.lab.register.importing import import_register
from labqa.lab.register.rows import find_item
from labqa.progress import Progress, unwatched
from labqa.store import queries

MOST_SHOWN = 50


@dataclass(frozen=True, kw_only=True)
class ImportRequest:
    """`what` is register, history or dcc. The first of the `files` is imported, and the others are its attachments."""

    what: str
    files: Mapping[str, bytes]
    options: ReadOptions
    kind: str | None = None
    number_as: str | None = None
    item: str | None = None
    results: Sequence[str] = ()
    reason: str | None = None

    @property
    def name(self) -> str:
        return next(iter(self.files))


@dataclass
class ImportOutcome:
    """What an import has stored or would store, or else its `refusals`. The lists hold the first `MOST_SHOWN`.

    `new_items` are as they would stand in the register, and `changes` has the differences of each updated item.
    `quantities` are those of a DCC, by their number.
    """

    refusals: Sequence[Refusal] = ()
    register: RegisterChanges | None = None
    history: HistoryChanges | None = None
    new_items: Sequence[RegisterLine] = ()
    changes: Mapping[str, str | None] = field(default_factory=dict)
    calibrations: Sequence[Calibration] = ()
    sheets: Sequence[str] = ()
    columns: Sequence[ColumnReading] = ()
    quantities: Mapping[int, str] = field(default_factory=dict)

    @property
    def warnings(self) -> Sequence[Any]:
        if self.register:
            return [*self.register.assumed, *self.register.warnings]
        return self.history.warnings if self.history else [text for each in self.calibrations for text in each.warnings]


def register_fields() -> list[str]:
    """The fields that a column of a register can fill."""
    fields = Vocabulary(list(design_fields().values()), {}).fields
    return sorted(
        ("interval" if name == "interval_months" else name for name in fields), key=design_fields().__contains__
    )


class UploadImports(UseCases):
    def run(self, request: ImportRequest, *, dry_run: bool, progress: Progress = unwatched) -> ImportOutcome:
        """Faults of the file are part of the outcome, beside what could be read of its sheets and columns."""
        outcome = ImportOutcome()
        step = {"register": self._register, "history": self._history, "dcc": self._dcc}[request.what]
        with _noting_refusals(outcome):
            step(request, outcome, dry_run, progress)
        if dry_run or outcome.refusals:
            with suppress(InputError):  # which the import itself has reported
                _survey(request, outcome)
        return outcome

    def _register(self, request: ImportRequest, outcome: ImportOutcome, dry_run: bool, progress: Progress) -> None:
        def inspect(session: Session, changes: RegisterChanges) -> None:
            outcome.new_items = lines_of(session, [find_item(session, each).id for each in changes.added[:MOST_SHOWN]])
            for item in changes.updated[:MOST_SHOWN]:
                edits = [each for each in history_of(session, item, None).entries if each.action == "item edited"]
                outcome.changes = {**outcome.changes, item: edits[-1].detail}

        outcome.register = import_register(
            self._access,
            Uploads(request.files),
            request.name,
            options=request.options,
            kind=request.kind,
            number_as=request.number_as,
            reason=request.reason,
            dry_run=dry_run,
            progress=progress,
            inspect=inspect if dry_run else None,
        )
        outcome.history, outcome.columns = outcome.register.history, outcome.register.columns

    def _history(self, request: ImportRequest, outcome: ImportOutcome, dry_run: bool, progress: Progress) -> None:
        def inspect(session: Session, changes: HistoryChanges) -> None:
            keys = map(CALIBRATION.key, [*changes.added, *changes.updated][:MOST_SHOWN])
            outcome.calibrations = [calibration_of(session, queries.calibration(session, key)) for key in keys]

        source, attached = Uploads(request.files), list(request.files)[1:]
        outcome.history = import_calibrations(
            self._access,
            source,
            request.name,
            attachments=Attachments(attached, source.read) if attached else None,
            options=request.options,
            reason=request.reason,
            dry_run=dry_run,
            progress=progress,
            inspect=inspect if dry_run else None,
        )

    def _dcc(self, request: ImportRequest, outcome: ImportOutcome, dry_run: bool, progress: Progress) -> None:
        outcome.calibrations = calibrate(
            self._access,
            Uploads(request.files),
            [request.name],
            item=request.item,
            results=request.results,
            dry_run=dry_run,
            progress=progress,
        )


@contextmanager
def _noting_refusals(outcome: ImportOutcome) -> Iterator[None]:
    try:
        yield
    except LabqaError as error:
        if error.kind in ("system", "not-logged-in"):
            raise
        outcome.refusals = error.refusals


def _survey(request: ImportRequest, outcome: ImportOutcome) -> None:
    name, content, options = request.name, request.files[request.name], request.options
    if request.what == "dcc":
        outcome.quantities = listed_quantities(content)
        return
    outcome.sheets = sheet_names(content, name)
    fields, read_as = list(design_fields().values()), dict[str, str]()
    if request.what == "history":
        with suppress(InputError):
            read_as = (
                dict(outcome.history.columns) if outcome.history else parse_history(content, name, options).columns
            )
        cells = first_cells(
            content, name, options.sheet, lambda rows: history_header.position_of_header(rows, options.columns)
        )
    elif not outcome.columns:
        with suppress(InputError):
            register = parse_register(content, name, options, fields, numbered=bool(request.number_as))
            outcome.columns = [ColumnReading(*column) for column in register.columns]
        cells = {} if outcome.columns else first_cells(content, name, options.sheet, Vocabulary(fields, {}).position)
    if not outcome.columns:
        outcome.columns = [
            ColumnReading(header, read_as.get(header, ""), None, list(own)) for header, own in cells.items()
        ]
