"""Importing a lab's register from a file. If any row is refused, none is stored, and all faults are reported."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import PurePath

from sqlalchemy import select
from sqlalchemy.orm import Session

from labqa.core.file_source import FileSource
from labqa.errors import InField, InputError, Refusal
from labqa.files import ReadOptions
from labqa.files.register import ListedItem, RegisterFile, parse_register
from labqa.files.register.fields import or_keep_column
from labqa.lab.access import Access, one_of
from labqa.lab.history.importing import take_over_register
from labqa.lab.history.taking_over import future_dates
from labqa.lab.register.changes import IN_THE_ITEMS_UNIT, KINDS, ColumnReading, RegisterChanges, StandIns, store_rows
from labqa.lab.register.design import checked_item, design_fields
from labqa.lab.register.numbering import IdPattern, Numbering, Unnumbered
from labqa.progress import Progress, unwatched
from labqa.store import queries
from labqa.store.tables import ItemVersionRow, key_of
from labqa.store.transaction import Transaction


def import_register(
    access: Access,
    source: FileSource,
    name: str,
    *,
    options: ReadOptions | None = None,
    kind: str | None = None,
    ignore: Sequence[str] = (),
    number_as: str | None = None,
    reason: str | None = None,
    dry_run: bool = False,
    progress: Progress = unwatched,
    inspect: Callable[[Session, RegisterChanges], None] | None = None,
) -> RegisterChanges:
    """`Items.import_file`, for the file `name` of `source`. `inspect` sees the records, even in a dry run."""
    file = PurePath(name).name
    reason = reason or f"imported from {file}"
    kind = kind and one_of(kind, KINDS, "kind of item")
    pattern = None if number_as is None else IdPattern(number_as)
    ignore = [ignore] if isinstance(ignore, str) else list(ignore)
    fields = list(design_fields().values())
    register = parse_register(source.read(name), file, options, fields, ignore=ignore, numbered=bool(pattern))
    stand_ins = StandIns(kind)
    with access.write("register", dry_run=dry_run) as transaction:
        register = with_type_settled(transaction.session, register)
        if pattern:
            register = _numbered(transaction.session, register, pattern)
        records = [row.history for row in register.rows if row.history]
        changes = store_register(transaction, register, reason, stand_ins, future_dates(records), progress)
        history = take_over_register(transaction, records, reason, progress)
        if inspect:
            inspect(transaction.session, changes)
    return replace(
        changes,
        history=history,
        skipped=register.skipped,
        unused_columns=register.unused_columns,
        columns=[ColumnReading(*column) for column in register.columns],
        kept_as_text=register.kept_as_text,
        assumed=list(stand_ins.assumed()),
        warnings=[*changes.warnings, *register.warnings, *history.warnings],
    )


def store_register(
    transaction: Transaction,
    register: RegisterFile,
    reason: str,
    stand_ins: StandIns,
    further_problems: Iterable[Refusal] = (),
    progress: Progress = unwatched,
) -> RegisterChanges:
    """Store the items of a file that has been read, or raise all its faults."""
    try:
        return store_rows(
            transaction,
            [(row.place, row.fields) for row in register.rows],
            reason=reason,
            stand_ins=stand_ins,
            problems=[*register.problems, *_field_faults(register.faulty_rows), *further_problems],
            progress=progress,
        )
    except InputError as error:
        raise InputError.of(_with_column_advice(error.refusals, register)) from None


def with_type_settled(session: Session, register: RegisterFile) -> RegisterFile:
    """The register with its Type column as the model, if the stored items show that it is."""
    is_the_model = register.type_is_category and _type_is_the_model(session, register.rows)
    return _with_type_as_model(register) if is_the_model else register


def _field_faults(rows: Iterable[ListedItem]) -> Iterator[Refusal]:
    """The faults of single fields in rows that could be read only in part."""
    for place, fields, _ in rows:
        # Without a name the item is never complete, so no check runs that would take an unread field for a missing one.
        own = {name: value for name, value in fields.items() if name not in ("name", *IN_THE_ITEMS_UNIT)}
        try:
            checked_item(own)
        except InputError as error:
            at_a_field = {(InField(name),) for name in own}
            yield from (refusal.within(place) for refusal in error.refusals if refusal.places in at_a_field)


def _with_column_advice(refusals: Iterable[Refusal], register: RegisterFile) -> Iterator[Refusal]:
    """A column may only happen to have the name of a design field, so a refusal of its cells says how to keep it."""
    headers = {InField(each.field): each.header for each in register.columns if each.field in design_fields()}
    for refusal in refusals:
        header = next((headers[place] for place in refusal.places if place in headers), None)
        yield or_keep_column(refusal, header) if header else refusal


def _type_is_the_model(session: Session, rows: Sequence[ListedItem]) -> bool:
    """Whether the stored items show that a Type column is their model, or the file only updates uncategorised ones."""
    as_model = as_category = uncategorised = 0
    for chunk in queries.in_chunks(rows):
        types = {key_of(row.fields.get("id") or ""): row.fields["category"] for row in chunk}
        stored = queries.current_items().where(ItemVersionRow.label_key.in_(types)).subquery()
        for key, model, category in session.execute(select(stored.c.label_key, stored.c.model, stored.c.category)):
            as_model += bool(model) and model == types[key]
            as_category += bool(category) and category == types[key]
            uncategorised += category is None
    return as_model > as_category or (uncategorised == len(rows) > 0)


def _with_type_as_model(register: RegisterFile) -> RegisterFile:
    def renamed(row: ListedItem) -> ListedItem:
        fields = {"model" if name == "category" else name: value for name, value in row.fields.items()}
        return row._replace(fields={name: value for name, value in fields.items() if name != "kind"})

    columns = [each._replace(field="model") if each.field == "category" else each for each in register.columns]
    return replace(register, rows=[renamed(row) for row in register.rows], columns=columns)


def _numbered(session: Session, register: RegisterFile, pattern: IdPattern) -> RegisterFile:
    """The register with an ID in every row."""
    waiting: dict[int, Unnumbered] = {}
    faulty, columns = [], set[str]()
    for position, row in enumerate(register.rows):
        if not row.fields.get("id"):
            columns |= {*row.fields, *(f"extra: {header}" for header in row.fields.get("extra", ()))}
            try:
                item = checked_item(StandIns(None).completed({**row.fields, "id": "?"}))
                waiting[position] = Unnumbered(row.place, item, row.history)
            except InputError:
                faulty.append(position)
    named = [row.fields["id"] for row in (*register.rows, *register.faulty_rows) if row.fields.get("id")]
    numbering = Numbering(session, pattern, list(waiting.values()), columns - {"id", "kind", "extra"}, named)
    numbering.give_ids()
    rows = list(register.rows)
    # A faulty row gets a stand-in for its ID, so that storing it reports its faults.
    ids = {position: f"row {rows[position].place.row}" for position in faulty}
    for position, label in (ids | {position: str(each.id) for position, each in waiting.items()}).items():
        rows[position] = rows[position]._replace(fields={**rows[position].fields, "id": label})
        if history := rows[position].history:
            history.item = label
    # Rows that could not be read would make the others look doubtful, so doubts wait until those are corrected.
    doubts = [] if faulty or register.faulty_rows else numbering.refusals
    return replace(
        register, rows=rows, problems=[*register.problems, *doubts], warnings=[*register.warnings, *numbering.warnings]
    )
