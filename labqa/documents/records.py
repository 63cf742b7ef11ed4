"""The fields of records as blocks of a document."""

import datetime
from collections.abc import Iterable, Mapping
from decimal import Decimal

from labqa.documents.blocks import Column, Fields, Table
from labqa.text.parts import Number, Phrase, Reference, ReferenceKind, Text


def fields_of_record(record: Mapping[str, object]) -> Fields:
    """Each field under its own name. Empty ones are left out."""
    return Fields([(name.replace("_", " "), _as_text(value)) for name, value in record.items()])


def table_of_records(records: Iterable[Mapping[str, object]], heads: Mapping[str, Text]) -> Table:
    """A row for each record, and a column for each field in `heads`. A column that is empty throughout is left out."""
    rows = [{name: _as_text(record[name]) for name in heads} for record in records]
    filled = [name for name in heads if any(row[name] is not None for row in rows)]
    return Table([Column(heads[name]) for name in filled], [[row[name] for name in filled] for row in rows])


def reference(kind: ReferenceKind, id: str | None) -> Reference | None:
    """A reference to a record that may be absent."""
    return Reference(kind, id) if id else None


def _as_text(value: object) -> Text | None:
    match value:
        case None | "" | []:
            return None
        case bool():
            return Phrase("yes") if value else Phrase("no")
        case int() | float() | Decimal():
            return Number.plain(value)
        case datetime.datetime():
            return value.date(), f" {value:%H:%M:%S} UTC"
        case Phrase() | Number() | Reference() | datetime.date():
            return value
        case list():
            return "; ".join(map(str, value))
    return " ".join(str(value).split())
