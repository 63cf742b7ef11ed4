"""Saved reports of calculations, each linked to the item, budget or chain that it was calculated for, if any."""

import datetime
import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

from sqlalchemy import ColumnElement, func, select
from sqlalchemy.orm import Session, aliased

from labqa.core import json_text
from labqa.errors import InputError, LabqaError
from labqa.lab.access import REPORT, UseCases
from labqa.lab.calculations.definitions import find_definition
from labqa.lab.calculations.report import Report, with_every_warning
from labqa.lab.clock import today
from labqa.lab.comparisons.participations import add_participation
from labqa.lab.people.staff import registered_name
from labqa.lab.register.rows import find_item
from labqa.lab.settings.settings import current_logo, current_settings
from labqa.lab.versions import library_versions
from labqa.store import queries
from labqa.store.tables import DefinitionRow, ItemVersionRow, LedgerRow, ReportRow, key_of
from labqa.text import Command, Phrase

_SAVED = "report saved"


@dataclass(frozen=True)
class SavedReport:
    """`record` is the item, budget or chain that the report is about, and `text` is what the terminal showed.

    A report that is about no record has an empty `record` and no `version`.
    """

    id: str
    calculation: str
    record: str
    version: int | None
    saved_at: datetime.datetime
    saved_by: str
    inputs: dict[str, Any]
    result: dict[str, Any]
    text: str
    libraries: dict[str, str]


class SavedReports(UseCases):
    """Runs of calculations, each kept with the item, budget or chain that it ran on."""

    def save(self, report: Report, *, language: str | None = None) -> str:
        """Store a report's inputs, result and PDF, and return its ID. The PDF is in `language`, or else the lab's.

        It shows the ID, and who saved it on which day.
        """
        return self._save(report, language)

    def _save_later(self, report: Report, started: datetime.datetime) -> str:
        """Save a run of some time ago. It is refused if its item has changed since it `started`."""
        return self._save(report, None, started)

    def _printer(self, report: Report, language: str | None) -> Callable[[str], bytes]:
        """What gives the PDF for a report's number. That for the next free number is ready, to keep the lock short."""
        from labqa.lab.settings.house_style import HouseStyle
        from labqa.render.pdf.report import SavedAs

        with self._access.read() as session:
            house = HouseStyle(current_settings(session), current_logo(session))
            author = registered_name(session, self._access.user)
            last = session.scalar(select(func.max(ReportRow.id))) or 0
        document = with_every_warning(report)

        @cache
        def printed(label: str) -> bytes:
            return house.report_pdf(document, language, SavedAs(label, author, today()))

        printed(REPORT.label(last + 1))
        return printed

    def _save(self, report: Report, language: str | None, started: datetime.datetime | None = None) -> str:
        from labqa.render.terminal import as_text

        subject = report.subject
        if subject is None and not report.stands_alone:
            raise LabqaError(
                "only a report on a stored record can be saved.",
                "Run the calculation on an item, budget or chain by its ID.",
                kind="missing",
            )
        printed = self._printer(report, language)
        with self._access.write("save-calculation") as transaction:
            label = REPORT.label(transaction.next_id(ReportRow))
            with transaction.entry(_SAVED, label) as entry:
                link: dict[str, int] = {}
                if subject and subject.kind == "item":
                    item = find_item(transaction.session, subject.id)
                    if started:
                        _require_unchanged(transaction.session, item, started)
                    entry.item_id, link = item.item_id, {"item_version_id": item.id}
                elif subject:
                    definition = find_definition(transaction.session, subject.kind, subject.id, subject.version)
                    link = {"definition_id": definition.id}
                key = entry.add(
                    ReportRow,
                    calculation=report.calculation,
                    inputs=json_text.with_digits(report.inputs),
                    result=json_text.with_digits({**report.result, "warnings": report.warnings}),
                    text=as_text(report.describe()),
                    libraries=json.dumps(library_versions()),
                    pdf_file_id=entry.add_file(printed(label)),
                    **link,
                )
                if report.own_score and entry.item_id:
                    add_participation(entry, key, entry.item_id, report.own_score)
            for covered in report.covers:
                item = find_item(transaction.session, covered)
                if started:
                    _require_unchanged(transaction.session, item, started)
                with transaction.entry(_SAVED, label, item_id=item.item_id):
                    pass  # the entry alone puts the report into this item's history
        return label

    def get(self, report: str) -> SavedReport:
        """The report with this ID. Given the ID of an item, budget or chain, it is the last report on that record."""
        with self._access.read() as session:
            return _find(session, report)

    def pdf(self, report: str) -> bytes:
        """The PDF as it was saved. `report` is an ID, as for `get`."""
        with self._access.read() as session:
            row = session.get_one(ReportRow, REPORT.key(_find(session, report).id))
            return queries.file_content(session, row.pdf_file_id)

    def list(self, *, record: str | None = None) -> list[SavedReport]:
        """All saved reports, oldest first, or only those on the item, budget or chain with the ID `record`."""
        with self._access.read() as session:
            return _saved(session, _ran_on(record)) if record else _saved(session)

    def _before(self, key: int | None, limit: int, record: str | None) -> Sequence[SavedReport]:
        """The last reports before the one with this key, newest first."""
        conditions = [*([_ran_on(record)] if record else []), *([] if key is None else [ReportRow.id < key])]
        with self._access.read() as session:
            return _saved(session, *conditions, last=limit)[::-1]


_RECORD = func.coalesce(queries.item_label(ItemVersionRow.item_id), DefinitionRow.label)


def _require_unchanged(session: Session, item: ItemVersionRow, since: datetime.datetime) -> None:
    """A report is linked to the item's present version, and would pass for one on its present calibrations."""
    changes = select(LedgerRow.recorded_at).where(LedgerRow.item_id == item.item_id, LedgerRow.action != _SAVED)
    last = session.scalar(changes.order_by(LedgerRow.id.desc()).limit(1))
    if last and datetime.datetime.fromisoformat(last) > since:
        raise LabqaError(
            Phrase("The records of {item} have changed since this report was calculated.", item=item.label),
            Phrase("Calculate it again, and save the new report."),
            kind="conflict",
        )


def _ran_on(record: str) -> ColumnElement[bool]:
    items = queries.current_items().with_only_columns(ItemVersionRow.item_id)
    named = items.where(ItemVersionRow.label_key == key_of(record)).correlate(None)
    entry = aliased(LedgerRow)
    covering = select(entry.subject).where(entry.action == _SAVED, entry.item_id.in_(named))
    return LedgerRow.subject.in_(covering) | (DefinitionRow.label_key == key_of(record))


def _find(session: Session, report: str) -> SavedReport:
    found = _saved(session, ReportRow.id == REPORT.key(report)) or _saved(session, _ran_on(report))
    if not found:
        raise InputError(
            Phrase("there is no saved report '{report}'.", report=report),
            Phrase("See `{list}`.", list=Command("report list")),
            kind="not-found",
        )
    return found[-1]


def _saved(session: Session, *conditions: ColumnElement[bool], last: int | None = None) -> list[SavedReport]:
    version = func.coalesce(ItemVersionRow.version, DefinitionRow.version)
    query = (
        select(ReportRow, _RECORD, version, LedgerRow.recorded_at, LedgerRow.actor)
        .join_from(ReportRow, LedgerRow, LedgerRow.id == ReportRow.entry)
        .outerjoin(ItemVersionRow, ItemVersionRow.id == ReportRow.item_version_id)
        .outerjoin(DefinitionRow, DefinitionRow.id == ReportRow.definition_id)
        .where(*conditions)
        .order_by(ReportRow.id.desc())
        .limit(last)
    )
    return [
        SavedReport(
            id=REPORT.label(row.id),
            calculation=row.calculation,
            record=record or "",
            version=version,
            saved_at=datetime.datetime.fromisoformat(saved_at),
            saved_by=saved_by,
            inputs=json.loads(row.inputs),
            result=json.loads(row.result),
            text=row.text,
            libraries=json.loads(row.libraries),
        )
        for row, record, version, saved_at, saved_by in reversed(session.execute(query).all())
    ]
