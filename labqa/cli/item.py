"""`labqa item`"""

import datetime
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from labqa.cli import options, output
from labqa.cli.calibration_output import history_summary
from labqa.cli.fields import with_fields
from labqa.cli.invocation import LIST, READING, Invocation, command
from labqa.cli.options import DryRun, ItemId, OptionalReason, Reason, given, text
from labqa.cli.session import pairs
from labqa.core.fields import fields_of
from labqa.core.item import Item
from labqa.errors import InFile, InputError, located, shortened

app = typer.Typer(help="The register of instruments, gauges and springs.")

Kind = Annotated[
    Literal["instrument", "gauge", "spring"] | None,
    typer.Option(help="instrument, gauge or spring.", metavar="KIND", case_sensitive=False),
]
Design = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="FIELD=VALUE", help="Design data; see `labqa item fields`. Repeatable."),
]
Extra = Annotated[
    list[str] | None,
    typer.Option("--extra", metavar="HEADER=TEXT", help="A cell of one of the lab's own columns. Repeatable."),
]
DesignFile = Annotated[
    Path | None, typer.Option("--file", metavar="FILE", help="A TOML file of fields, such as a spring's.")
]
EffectiveDate = Annotated[datetime.date | None, options.date("The day on which it took effect. Default: today.")]

# None is required here, because it may come from --file or be stored already.
_OWN_FIELDS = [
    replace(field, required=False) for field in fields_of(Item) if field.name not in ("id", "extra", "design")
]
_COLUMNS = ("id", "kind", "name", "category", "serial", "owner", "location", "interval_months", "interval_days")
_LISTED = 20


def _fields(
    typed: dict[str, str | None], design: list[str] | None, extra: list[str] | None, file: Path | None
) -> dict[str, Any]:
    """The fields of the file, replaced by those of --set, and those by the other options."""
    from_file = {}
    if file:
        from labqa.files import read_toml
        from labqa.lab.register.design import flattened

        from_file = flattened(read_toml(file))
    from_set: dict[str, Any] = {
        name.replace("-", "_"): value for name, value in pairs(design, "--set", "FIELD=VALUE").items()
    }
    if extra:
        from_set["extra"] = pairs(extra, "--extra", "HEADER=TEXT")
    kind = typed["kind"]
    return {**from_file, **given(**from_set), **given(**typed | {"kind": kind and kind.lower()})}


@command(app, "add", example='labqa item add RING-25 --kind gauge --name "Setting ring" --interval-months 12')
@with_fields(_OWN_FIELDS)
def add(
    run: Invocation,
    item: ItemId,
    design: Design = None,
    extra: Extra = None,
    file: DesignFile = None,
    **typed: str | None,
) -> None:
    """Enter an item in the register. It needs an ID, a kind and a name."""
    fields = {**_fields(typed, design, extra, file), "id": item}
    if missing := [f"--{needed}" for needed in ("kind", "name") if not fields.get(needed)]:
        raise InputError(
            f"an item needs {' and '.join(missing)}.", "The kinds are instrument, gauge and spring.", kind="missing"
        )
    changes = run.items.add_all([fields])
    if not changes.added:
        raise InputError(
            f"{item} is in the register already, with these data.", f"See `labqa item show {item}`.", kind="conflict"
        )
    run.answer(_record(run, item), f"Added {changes.added[0]}.")
    run.warn(changes.warnings)


@command(app, "edit", example='labqa item edit RING-25 --location "Room 2" --reason "Moved"')
@with_fields(_OWN_FIELDS)
def edit(
    run: Invocation,
    item: ItemId,
    reason: Reason,
    id: Annotated[str | None, text("A new ID. Its history goes with it.", "ID")] = None,
    design: Design = None,
    extra: Extra = None,
    file: DesignFile = None,
    **typed: str | None,
) -> None:
    """Store a new version of an item. An empty text ("") empties a field."""
    changes = _fields({**typed, "id": id}, design, extra, file)
    if not changes:
        raise InputError("nothing to change was given.", "See `labqa item edit --help`.", kind="missing")
    with located(f"item {item}"):
        edited = run.items.edit(item, reason=reason, **changes)
    status = run.items.status(edited.id)
    run.answer(_record(run, edited.id), f"{edited.id} is at version {status.version}.")
    run.warn(edited.warnings)
    if changes.keys() & {"interval_months", "interval_days"} and status.calibration:
        kept = (
            f"{status.calibration} keeps its due date"
            if status.due
            else f"to give {status.calibration} a due date, revise it"
        )
        run.warn([f"the interval applies from the next calibration on; {kept}."])


@command(app, "event", example='labqa item event RING-25 quarantine --date 2026-03-01 --reason "Dropped"')
def event(
    run: Invocation,
    item: ItemId,
    event: Annotated[
        str,
        typer.Argument(
            metavar="EVENT",
            help="repair, adjustment, check-passed, check-failed, quarantine, release or reinstatement.",
        ),
    ],
    reason: Reason,
    date: EffectiveDate = None,
) -> None:
    """Record what happened to an item. A quarantine or a failed intermediate check bars its use until its release."""
    what: Any = event.lower()
    flags = run.items.record(item, what, reason=reason, date=date)
    run.answer({"item": item, "event": what, "flags": flags}, f"Recorded: {what} of {item}.")
    run.warn(flag.as_warning() for flag in flags)


@command(app, "retire", example='labqa item retire RING-25 --reason "Worn out"')
def retire(run: Invocation, item: ItemId, reason: Reason, date: EffectiveDate = None) -> None:
    """Take an item out of use. Its records stay."""
    event(run, item, "retirement", reason, date)


def _record(run: Invocation, item: str) -> dict[str, Any]:
    from labqa.lab.register.rows import as_register_rows

    return {**as_register_rows([run.items.get(item)])[0], **output.fields_of(run.items.status(item))}


@command(app, "show", example="labqa item show RING-25")
def show(run: Invocation, item: ItemId) -> None:
    """An item's data, its state and its last calibration."""
    record = _record(run, item)
    if run.json:
        output.print_json(record)
    else:
        extra = "\n".join(f"{header}: {text}" for header, text in record["extra"].items())
        output.print_fields(record | {"extra": extra})


@command(app, "list", LIST, example="labqa item list --kind gauge")
def list_items(
    run: Invocation,
    kind: Kind = None,
    owner: Annotated[str | None, text("Only this customer's.", "NAME")] = None,
    search: Annotated[str | None, text("Only those with this text in some field.")] = None,
    retired: Annotated[bool, typer.Option("--retired", help="Retired items too.")] = False,
) -> None:
    """The items in use."""
    from labqa.lab.register.exporting import for_a_file
    from labqa.lab.register.rows import as_register_rows

    items = run.items.list(kind=kind, owner=owner, search=search, retired=retired)
    shows_design_data = run.json or run.csv or run.xlsx  # for which every discipline's fields have to be loaded
    rows = as_register_rows(items) if shows_design_data else []
    run.show_list(
        rows or items,
        _COLUMNS,
        empty="No items. Enter some with `labqa item add` or `item import`.",
        exported=for_a_file(rows),
    )


@command(app, "export", LIST, example="labqa item export register.xlsx")
def export(
    run: Invocation,
    file: Annotated[Path | None, typer.Argument(metavar="FILE", help="A .csv or .xlsx file.")] = None,
    retired: Annotated[bool, typer.Option("--retired", help="Also the items that were retired in labqa.")] = False,
) -> None:
    """Write the items, each with its last calibration and status, to a file that `labqa item import` reads back."""
    from labqa.lab.register.exporting import for_a_file, with_history

    if file:
        if file.suffix.lower() not in (".csv", ".xlsx"):
            raise InputError("the register is written as .csv or .xlsx.", "Name such a file.", place=InFile(str(file)))
        setattr(run, file.suffix.lower()[1:], file)
    if not (run.csv or run.xlsx or run.json):
        raise InputError(
            "there is no file to write to.", "Name one, like: labqa item export register.xlsx", kind="missing"
        )
    items = run.items.list(retired=True)
    with run.access().read() as session:
        rows = with_history(session, items, retired=retired)
    run.show_list(rows, _COLUMNS, exported=for_a_file(rows))


@command(app, "import", READING, example="labqa item import register.xlsx --dry-run")
def import_file(
    run: Invocation,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A spreadsheet with a row for each item.")],
    kind: Annotated[
        Literal["instrument", "gauge", "spring"] | None,
        typer.Option(
            help="The kind of a new item whose row names none. Default: instrument.",
            metavar="KIND",
            case_sensitive=False,
        ),
    ] = None,
    ignore: Annotated[
        list[str] | None, typer.Option(metavar="HEADER", help="Leave this column out. Repeatable.")
    ] = None,
    number_as: Annotated[str | None, text('Give IDs to the rows that have none, like "EQ-{n:04}".', "PATTERN")] = None,
    reason: OptionalReason = None,
    dry_run: DryRun = False,
) -> None:
    """Read a register from a spreadsheet, all or nothing. A row that differs becomes the item's next version."""
    with run.progress("Importing") as progress:
        changes = run.items.import_file(
            file,
            options=run.read_options,
            kind=kind,
            ignore=ignore or (),
            number_as=number_as,
            reason=reason,
            dry_run=dry_run,
            progress=progress,
        )
    counts = f"{len(changes.added)} added, {len(changes.updated)} updated, {len(changes.unchanged)} unchanged"
    named = ", ".join(changes.updated[:20]) + (" and others" if len(changes.updated) > 20 else "")
    summary = f"Dry run, nothing stored: {counts}." if dry_run else f"Items: {counts}."
    if dry_run and not run.json:
        columns = [
            {
                "column": each.header,
                "read_as": _read_as(each.field, each.unit),
                "cells": " | ".join(map(shortened, each.cells)),
            }
            for each in changes.columns
        ]
        output.print_table(columns, ("column", "read_as", "cells"))
    lines = [summary, *history_summary(changes.history), *([f"Updated from the file: {named}."] if named else [])]
    if kept := [each.header for each in changes.columns if each.field == "extra"]:
        lines.append(f"Kept under their own headers: {', '.join(kept)}. To fill a field, use --map HEADER=FIELD.")
    if ignored := [each.header for each in changes.columns if each.field == "ignore"]:
        lines.append(f"Left out: {', '.join(ignored)}.")
    if texts := changes.kept_as_text:
        more = [f"and {len(texts) - _LISTED} more, which --json lists"] if len(texts) > _LISTED else []
        lines += ["Kept as text:", *(f"  {line}" for line in (*texts[:_LISTED], *more))]
    run.answer(changes, *lines, *changes.assumed)
    run.warn(f"skipped {row}" for row in changes.skipped)
    run.warn(changes.warnings)


def _read_as(field: str, unit: str | None) -> str:
    return {"extra": "kept under its header", "ignore": "left out"}.get(field, f"{field} ({unit})" if unit else field)


@command(app, "fields", LIST, example="labqa item fields")
def fields(run: Invocation) -> None:
    """The design data that the installed methods can use, for --set and as columns of a register."""
    from labqa.lab.register.design import clashing_fields, design_fields

    run.warn(clashing_fields())
    columns = ("name", "unit", "description", "choices")
    run.show_list([{name: getattr(field, name) for name in columns} for field in design_fields().values()], columns)
