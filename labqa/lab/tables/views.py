"""A built-in table as a document, for comparing it with the standard."""

from labqa.core.blocks.results import described
from labqa.core.built_in_tables import as_built_in
from labqa.core.registry import find_table
from labqa.documents import Block, Column, Document, Equations, Fields, Heading, Number, Paragraph, Phrase, Table, Text
from labqa.lab.tables.tables import LabTable, TableStatus

STATUSES: dict[TableStatus, Phrase] = {
    "unchecked": Phrase("not checked against the standard"),
    "confirmed": Phrase("confirmed by the lab"),
    "replaced": Phrase("replaced by the lab"),
    "lapsed": Phrase("changed in labqa since the lab checked it"),
}


def table_view(found: LabTable) -> Document:
    table = find_table(found.name)
    rows, built_in = [tuple(row.values()) for row in found.rows], as_built_in(table).rows
    own = [number for number, row in enumerate(rows) if row not in built_in]
    keys = {row[: table.key_columns] for row in rows}
    dropped = sum(row[: table.key_columns] not in keys for row in built_in)
    caption = Phrase(
        "Rows that differ from labqa's table, in bold: {own}. Rows of labqa's table that are left out: {dropped}.",
        own=str(len(own)),
        dropped=str(dropped),
    )
    blocks: list[Block] = [
        Fields(
            [
                (Phrase("Published standard"), found.standard),
                (Phrase("Status"), STATUSES[found.status]),
                (Phrase("Edition"), found.edition),
                (Phrase("Checked by"), found.checked_by),
                (Phrase("Checked on"), found.checked_at.astimezone().date() if found.checked_at else None),
            ]
        ),
        Table(
            [Column(column.label, column.unit) for column in table.columns],
            [list(map(_cell, row)) for row in rows],
            caption if own or dropped else None,
            emphasised=own,
        ),
    ]
    if found.formulas:
        note = Phrase("A check of the table covers these formulas too. They cannot be replaced.")
        blocks += [Heading(Phrase("Formulas"), 2), Paragraph(note), Equations(list(map(described, found.formulas)))]
    return Document(table.title, blocks, found.name)


def _cell(cell: float | str) -> Text:
    return cell if isinstance(cell, str) else Number.plain(cell)
