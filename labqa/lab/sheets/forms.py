"""The cells of a sheet, with their names and labels."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from decimal import Decimal

from labqa.core.blocks.followed import condition_name
from labqa.core.blocks.results import amount_text, described, stack_text, verdict_text
from labqa.core.item import Item
from labqa.core.procedures.file import Bounds
from labqa.core.procedures.planning import PlannedColumn, PlannedTable
from labqa.documents.forms import STACK, FormColumn, FormField, FormPart, FormTable, SheetForm
from labqa.lab.procedures.blank_sheet import BlankSheet
from labqa.text import Number, Phrase, Text, joined
from labqa.text.wording import in_english, unit_symbol
from labqa.units.amounts import number_and_unit

HEAD = {
    "item": Phrase("Item"),
    "procedure": Phrase("Procedure"),
    "version": Phrase("Version"),
    "order": Phrase("Order"),
    "number": Phrase("Sheet number"),
}
AS_FOUND, AS_LEFT = Phrase("As found"), Phrase("As left")
WHOLE_TABLE = "all"
"""The name of the table of a procedure without sections."""

_ARRIVAL = (
    FormField("received", Phrase("Date of receipt"), "date", hint=Phrase("Not needed if the item is in an order")),
    FormField(
        "item_condition", Phrase("Condition of the item"), "text", hint=Phrase("Not needed if the item is in an order")
    ),
)
_COLUMN_LABELS = {
    "nominal": Phrase("Nominal"),
    "reading": Phrase("Reading"),
    "reference": Phrase("Reference"),
    "position": Phrase("Position"),
    "range": Phrase("Range"),
    "resolution": Phrase("Resolution"),
    "section": Phrase("Section"),
    "plane": Phrase("Plane"),
    "torque": Phrase("Torque"),
    "spring": Phrase("Spring"),
}


def is_inherited(name: str) -> bool:
    """Whether an empty cell as left has the text of the cell as found. An answer may be a reading, so it has not."""
    return name.partition(".")[0] in ("date", "using", "environment", "inspections", "received", "item_condition")


def form_of(blank: BlankSheet, order: str | None = None, number: str | None = None) -> SheetForm:
    item, fields, tables = blank.item, _told_apart([*_fields(blank), *(() if order else _ARRIVAL)]), _tables(blank)
    as_above = Phrase("If it is empty: as found")
    again = [
        replace(each, proposal="", hint=as_above, required=False) if is_inherited(each.name) else each
        for each in fields
    ]
    closing = [
        FormField("deviations", Phrase("Deviations"), "text", hint=Phrase("Only if you left the procedure")),
        FormField("remarks", Phrase("Remarks"), "text", hint=Phrase("For the certificate")),
    ]
    texts = {"item": item.id, "procedure": blank.procedure, "version": str(blank.version), "order": order}
    hints = {"item": _description(item), "procedure": described(blank.title or ""), "order": item.owner or ""}
    return SheetForm(
        name=item.id,
        title=Phrase("Calibration sheet"),
        head=[
            FormField(name, HEAD[name], "given", text, hint=hints.get(name, ""))
            for name, text in (texts | {"number": number}).items()
            if text
        ],
        instructions=described(blank.instructions) if blank.instructions else "",
        parts=[
            FormPart("as-found", AS_FOUND, Phrase("Fill in the marked cells."), fields, tables, closing),
            FormPart("as-left", AS_LEFT, Phrase("Only after an adjustment or a repair."), again, tables, closing),
        ],
    )


def _description(item: Item) -> Text:
    has_range = item.range_min is not None and item.range_max is not None
    span = (Number.plain(item.range_min or 0), " … ", Number.plain(item.range_max or 0, item.unit))
    step = item.resolution and (Phrase("Resolution"), " ", Number.plain(item.resolution, item.unit))
    serial = item.serial and (Phrase("Serial number"), " ", item.serial)
    return joined([item.name, item.model, serial or None, span if has_range else item.range_text, step or None])


def _fields(blank: BlankSheet) -> Iterator[FormField]:
    yield FormField("date", Phrase("Date"), "date", hint=Phrase("Year-month-day"), required=True)
    for name, bounds in blank.conditions.items():
        label, unit = condition_name(name), _unit_of(bounds)
        yield FormField(f"environment.{name}", label, "number", unit=unit, hint=_within(bounds), required=True)
    for name, role in blank.roles.items():
        hint = Phrase("ID of the standard, if one is used") if role.optional else Phrase("ID of the standard")
        label = described(role.description)
        yield FormField(f"using.{name}", label, "item", role.item or "", hint=hint, required=not role.optional)
    for name, question in blank.questions.items():
        choices = {choice: described(choice) for choice in question.choices}
        yield FormField(
            f"answers.{name}",
            described(question.description),
            "choice" if choices else "number",
            question.default or "",
            unit=None if question.unit == "1" else question.unit,
            choices=choices,
            hint=joined([joined(choices.values(), " / "), Phrase("optional") if question.optional else None]),
            required=not question.optional,
        )
    outcomes = {"pass": verdict_text("pass"), "fail": verdict_text("fail")}
    for name, description in blank.inspections.items():
        label, either = described(description), joined(outcomes.values(), " / ")
        yield FormField(f"inspections.{name}", label, "choice", choices=outcomes, hint=either, required=True)


def _unit_of(bounds: Bounds) -> str | None:
    amounts = (number_and_unit(typed) for typed in (bounds.lower, bounds.upper) if typed)
    return bounds.unit or next((amount.unit for amount in amounts if amount and amount.unit), None)


def _within(bounds: Bounds) -> Text:
    if bounds.lower and bounds.upper:
        return (amount_text(bounds.lower), " … ", amount_text(bounds.upper))
    return (
        ("≥ ", amount_text(bounds.lower)) if bounds.lower else ("≤ ", amount_text(bounds.upper)) if bounds.upper else ""
    )


def _repeated(labels: Iterable[Text]) -> set[str]:
    return {label for label, count in Counter(map(in_english, labels)).items() if count > 1}


def _told_apart(fields: Sequence[FormField]) -> list[FormField]:
    """A workbook's cells are found by their labels, so no two may have the same."""
    twice = _repeated(each.label for each in fields)
    return [
        replace(each, label=(each.label, f" ({each.name})")) if in_english(each.label) in twice else each
        for each in fields
    ]


def _tables(blank: BlankSheet) -> list[FormTable]:
    tables = [_table(table, blank.item) for table in blank.tables]
    twice = _repeated(each.heading for each in tables)
    return [
        replace(each, heading=(each.heading, f" ({each.name})")) if in_english(each.heading) in twice else each
        for each in tables
    ]


def _table(table: PlannedTable, item: Item) -> FormTable:
    rows = [dict(zip((column.name for column in table.columns), row, strict=True)) for row in table.rows]
    own = next((column for column in table.columns if (column.name, column.role) == ("resolution", "point")), None)
    if own:  # the section is a range with a resolution of its own
        item = item.model_copy(update={"unit": own.unit, "resolution": min(Decimal(row[own.name]) for row in rows)})
    # A table for one of several ranges gives that range's resolution.
    own = next((each for each in table.columns if each.name == "resolution" and each.role == "point"), None)
    step = (max(Decimal(row[own.name]) for row in rows), own.unit) if own else (item.resolution, item.unit)
    columns = [_column(column, [row[column.name] for row in rows], *step) for column in table.columns]
    if unit := next((piece.unit or "" for stack in table.stacks for piece in stack), None):
        after = max((position for position, each in enumerate(columns, 1) if each.role != "reading"), default=0)
        columns.insert(after, FormColumn(STACK, Phrase("Stack"), "stack", unit))
        rows = [row | {STACK: in_english(stack_text(stack))} for row, stack in zip(rows, table.stacks, strict=True)]
    section = table.section
    heading = section and joined([described(section.label), section.amount and amount_text(section.amount)], " ")
    notes = [table.instructions and described(table.instructions)]
    notes += [Phrase("Leave it empty if it does not apply.")] if table.optional else []
    name = section.name if section else WHOLE_TABLE
    return FormTable(name, heading or Phrase("Readings"), columns, rows, joined(notes, " "), table.optional)


def _column(column: PlannedColumn, cells: Sequence[str], resolution: Decimal | None, unit: str | None) -> FormColumn:
    name, repeat = column.series or column.name, column.name.removeprefix(column.series or column.name)
    label = (_COLUMN_LABELS.get(name) or described(name), repeat)
    is_indicated = column.role == "reading" and not any(cells) and unit_symbol(column.unit) == unit_symbol(unit)
    step = f"{resolution.normalize():f}" if is_indicated and resolution else ""
    choices = {cell: described(cell) for cell in cells if column.role == "text" and re.search("[a-z]", cell)}
    decimals = len(step.partition(".")[2])
    return FormColumn(column.name, label, column.role, column.unit, decimals, choices, column.series)
