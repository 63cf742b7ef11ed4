"""`labqa table`"""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from labqa.cli import output
from labqa.cli.invocation import LIST, READING, Invocation, command
from labqa.cli.options import OptionalReason, Reason, text

if TYPE_CHECKING:
    from labqa.lab.tables.tables import LabTable

app = typer.Typer(help="The tables of published standards that come with labqa. Confirm or replace them here.")

_Name = Annotated[str, typer.Argument(metavar="TABLE", help="Its name in `labqa table list`.")]
_Edition = Annotated[str, text("The standard and edition that you have before you, such as ISO 1502:1996.")]


@command(app, "list", LIST, example="labqa table list", default=True)
def list_tables(run: Invocation) -> None:
    """The tables, and whether the lab has checked them."""
    columns = ("name", "title", "standard", "status", "edition", "checked_by", "checked_at")
    run.show_list([{name: getattr(table, name) for name in columns} for table in run.lab.tables.list()], columns)


@command(app, "show", LIST, example="labqa table show thread-gauges --xlsx gauges.xlsx")
def show(run: Invocation, table: _Name) -> None:
    """Show a table's rows, or write them to a file that you can correct."""
    from labqa.units.floats import meant

    found = run.lab.tables.get(table)
    run.export(
        [{key: cell if isinstance(cell, str) else meant(cell) for key, cell in row.items()} for row in found.rows]
    )
    _show(run, found)
    if not run.json:
        output.say(*(f"Wrote {path}." for path in (run.csv, run.xlsx) if path))


@command(app, "confirm", example='labqa table confirm thread-gauges --edition "ISO 1502:1996"')
def confirm(run: Invocation, table: _Name, edition: _Edition, reason: OptionalReason = None) -> None:
    """As an approver, record that you have compared a table with the standard, and that it agrees."""
    _show(run, run.lab.tables.confirm(table, edition=edition, reason=reason))


@command(app, "replace", READING, example='labqa table replace thread-gauges gauges.xlsx --edition "ISO 1502:1996"')
def replace(
    run: Invocation,
    table: _Name,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The whole table, as `labqa table show` writes it.")],
    edition: _Edition,
    reason: OptionalReason = None,
) -> None:
    """As an approver, put the lab's own rows in place of a table."""
    _show(run, run.lab.tables.replace(table, file, edition=edition, reason=reason, options=run.read_options))


@command(app, "reset", example='labqa table reset thread-gauges --reason "Compared with a withdrawn edition"')
def reset(run: Invocation, table: _Name, reason: Reason) -> None:
    """As an approver, go back to labqa's unchecked table."""
    _show(run, run.lab.tables.reset(table, reason=reason))


def _show(run: Invocation, found: LabTable) -> None:
    from labqa.lab.tables.views import table_view

    run.show(vars(found), table_view(found))
