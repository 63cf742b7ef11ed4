"""Importing a file of earlier calibrations, with their attachments. If any row is refused, none is stored."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import PurePath, PurePosixPath

from sqlalchemy.orm import Session

from labqa.core.file_source import FileSource
from labqa.errors import InputError, Refusal, in_row_order, some_of
from labqa.files import ReadOptions
from labqa.files.history.attachments import Attachments
from labqa.files.history.calibrations import parse_history
from labqa.files.history.cells import EarlierRecord
from labqa.lab.access import Access
from labqa.lab.history.outcome import HistoryChanges
from labqa.lab.history.taking_over import TakingOver, future_dates
from labqa.progress import Progress, unwatched
from labqa.store.transaction import Transaction
from labqa.text import Option
from labqa.text.caution import Caution


def import_calibrations(
    access: Access,
    source: FileSource,
    name: str,
    *,
    attachments: Attachments | None = None,
    options: ReadOptions | None = None,
    reason: str | None = None,
    dry_run: bool = False,
    progress: Progress = unwatched,
    inspect: Callable[[Session, HistoryChanges], None] | None = None,
) -> HistoryChanges:
    """`Calibrations.import_file`, for the file `name` of `source`. `inspect` sees the records, even in a dry run."""
    file = PurePath(name).name
    history = parse_history(source.read(name), file, options)
    problems = [
        *history.problems,
        *future_dates(history.records),
        *(_attach(history.records, attachments) if attachments else ()),
    ]
    with access.write("import-history", dry_run=dry_run) as transaction:
        taking = TakingOver(transaction, reason or f"imported from {file}", is_register=False)
        taking.take(history.records, progress)
        if refusals := [*problems, *taking.refusals]:
            raise InputError.of(in_row_order(refusals))
        if inspect:
            inspect(transaction.session, taking.tally.changes())
    warnings = [*history.warnings, *_attachment_warnings(history.records, attachments), *taking.tally.warnings()]
    return replace(taking.tally.changes(), columns=history.columns, skipped=history.skipped, warnings=warnings)


def take_over_register(
    transaction: Transaction, records: Sequence[EarlierRecord], reason: str, progress: Progress = unwatched
) -> HistoryChanges:
    """Store what the history columns of a register say. Its items are stored already."""
    taking = TakingOver(transaction, reason, is_register=True)
    taking.take([record for record in records if record.keys or record.status], progress)
    if taking.refusals:
        raise InputError.of(taking.refusals)
    return replace(taking.tally.changes(), warnings=list(taking.tally.warnings()))


def _attach(records: Sequence[EarlierRecord], folder: Attachments) -> Iterator[Refusal]:
    """Give each record the file that it names, or else the one that is named like its certificate."""
    for record in records:
        try:
            if record.attachment:
                path = folder.named(record.attachment)
            else:
                path = folder.of_certificate(record.keys.get("certificate", ""))
            if path:
                record.attached = folder.file(path)
                record.attachment = PurePosixPath(path).name
        except InputError as error:
            yield from (refusal.within(record.place) for refusal in error.refusals)


def _attachment_warnings(records: Sequence[EarlierRecord], folder: Attachments | None) -> Iterator[Caution]:
    without = [each for each in records if each.attached is None]
    missing = [f"{each.attachment} (row {each.place.row})" for each in without if each.attachment]
    if folder is None:
        if missing:
            yield Caution(
                "attachments-not-given",
                "the rows name files, which were not stored. To add them, import the file again with {option}.",
                option=Option("attachments", "DIR"),
            )
        return
    if missing:
        yield Caution(
            "attachments-missing",
            "these files are not in the folder, so only their names were stored: {files}. "
            "Importing again adds those that have been found.",
            files=", ".join(missing),
        )
    if rows := [str(each.place.row) for each in without if not each.attachment]:
        yield Caution(
            "no-attachment",
            "these rows name no file, and none is named like their certificate: {rows}.",
            rows=some_of(rows),
        )
    if unused := folder.unused():
        yield Caution("attachments-unused", "no row uses these files of the folder: {files}.", files=some_of(unused))
