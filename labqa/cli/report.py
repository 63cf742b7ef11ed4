"""`labqa report`"""

from pathlib import Path
from typing import Annotated

import typer

from labqa.cli import output
from labqa.cli.invocation import LIST, Invocation, command
from labqa.cli.options import text

app = typer.Typer(help="Runs of calculations that were kept with --save, and the stored budgets and chains.")


@command(app, "show", example="labqa report show REP-000001 --pdf report.pdf")
def show(
    run: Invocation,
    report: Annotated[str, typer.Argument(metavar="ID", help="A report's ID, or a record's for its last report.")],
    pdf: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the PDF as it was saved.")] = None,
) -> None:
    """Show a saved run, exactly as it was."""
    from labqa.files.output import write_file

    saved = run.lab.reports.get(report)
    if pdf:
        write_file(pdf, run.lab.reports.pdf(saved.id))
    about = {name: value for name, value in output.fields_of(saved).items() if name not in ("id", "result", "text")}
    subject = f"{saved.calculation} on {saved.record}" if saved.record else saved.calculation
    heading = f"{saved.id}: {subject}, saved {output.shown(saved.saved_at)} by {saved.saved_by}"
    written = [f"Wrote {pdf}."] if pdf else []
    run.answer({**saved.result, "report": saved.id, "saved": about}, heading, "", saved.text, *written)
    run.warn(saved.result["warnings"])


@command(app, "list", LIST, example="labqa report list")
def list_reports(
    run: Invocation, record: Annotated[str | None, text("Only those on this item, budget or chain.", "ID")] = None
) -> None:
    """The saved runs."""
    columns = ("calculation", "record", "version", "saved_at", "saved_by")
    rows = [
        {"report": saved.id, **{name: getattr(saved, name) for name in columns}}
        for saved in run.lab.reports.list(record=record)
    ]
    run.show_list(
        rows, ("report", *columns), empty="No saved reports. Run a calculation on a stored record with --save."
    )


@command(app, "definitions", LIST, example="labqa report definitions")
def definitions(run: Invocation) -> None:
    """The budgets and chains that were kept with --store, and run by their ID."""
    rows = [
        {"id": each.id, "kind": each.kind, "version": each.version, "title": each.content.get("title")}
        for each in run.lab.definitions.list()
    ]
    run.show_list(rows, ("id", "kind", "version", "title"))
