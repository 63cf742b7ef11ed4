"""`labqa sheet`"""

from pathlib import Path
from typing import Annotated

import typer

from labqa.cli import output
from labqa.cli.invocation import Invocation, command
from labqa.cli.options import text
from labqa.cli.session import pairs
from labqa.errors import InputError

app = typer.Typer()


@command(app, "sheet", example="labqa sheet CP-150 CP-200 --xlsx bench.xlsx")
def sheet(
    run: Invocation,
    subjects: Annotated[list[str], typer.Argument(metavar="ITEM...|ORDER", help="Items, or an order's waiting items.")],
    procedure: Annotated[
        str | None, text("The procedure. Default: the item's own, or the one that fits.", "ID")
    ] = None,
    using: Annotated[
        list[str] | None, typer.Option("--using", metavar="ROLE=ITEM", help="Another standard in a role. Repeatable.")
    ] = None,
    xlsx: Annotated[Path | None, typer.Option(metavar="FILE", help="Write a workbook to fill in.")] = None,
    pdf: Annotated[Path | None, typer.Option(metavar="FILE", help="Write pages for the clipboard.")] = None,
    language: Annotated[str | None, text("The sheets' language, en or de. Default: the lab's.", "CODE")] = None,
) -> None:
    """Make the sheets into which readings are typed. `labqa calibrate` takes the saved workbook."""
    if not (xlsx or pdf):
        raise InputError("no file to write was named.", "Give --xlsx FILE, or --pdf FILE for paper.", kind="missing")
    sheets = run.lab.sheets.blank(subjects, procedure=procedure, using=pairs(using, "--using", "ROLE=ITEM"))
    run.lab.sheets.write(sheets, xlsx=xlsx, pdf=pdf, language=language)
    listed = [{name: value for name, value in output.fields_of(each).items() if name != "form"} for each in sheets]
    files = {name: str(path) for name, path in (("xlsx", xlsx), ("pdf", pdf)) if path}
    chosen = (f"{each.item}: {each.procedure}, version {each.version}, because {each.chosen}." for each in sheets)
    next_step = [f"Fill in the marked cells, save the workbook, and run `labqa calibrate {xlsx}`."] if xlsx else []
    run.answer({"sheets": listed, **files}, *chosen, f"Wrote {' and '.join(files.values())}.", *next_step)
