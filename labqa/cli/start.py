"""`labqa demo`, `labqa init` and `labqa new`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from labqa.cli import output, unprintable
from labqa.cli.invocation import LIST, Invocation, command
from labqa.cli.options import OptionalReason, text
from labqa.errors import InputError

if TYPE_CHECKING:
    from labqa.lab.demo.build import Demo

app = typer.Typer()


@command(app, "demo", example="labqa demo")
def demo(
    run: Invocation,
    folder: Annotated[Path, typer.Argument(metavar="[DIR]", help="A new or empty folder.")] = Path("labqa-demo"),
    only: Annotated[list[str] | None, text("Only this part, such as chains. Repeatable.", "PART")] = None,
) -> None:
    """Build a sample lab, with its job files, database, certificates and reports."""
    from labqa.lab.demo.build import build

    with run.progress("Building the sample lab") as progress:
        built = build(folder, only=only or (), progress=progress)
    run.answer(built, *tour(built))


def tour(demo: "Demo") -> list[str]:
    """Where everything is, and what to try next."""
    return [
        "Built a sample lab. Its people, customers and certificates are made up.",
        "",
        f"Database   {demo.database}",
        f"Job files  {demo.jobs}",
        "",
        "Certificates, each with its DCC beside it:",
        *(f"  {path}" for path in demo.certificates),
        "Reports:",
        *(f"  {path}" for path in demo.reports),
        "",
        "Try next:",
        f'  cd "{demo.folder}"',
        "  labqa item list",
        "  labqa calibration show CAL-000002 --budget",
        "  labqa budget jobs/budgets/jcgm101-mass.toml --mc 1000000",
        "  labqa audit drift RING-50",
        '  labqa audit impact RING-50 --since 2025-02-10 --shift "4 µm"',
        "  labqa check impact RING-40",
        "  labqa audit verify",
        "",
        "To open the lab in your browser, run `labqa serve` in that folder.",
    ]


@command(app, "init", example='labqa init --name "Sample Lab" --address "1 Sample Street, Sampletown"')
def init(
    run: Invocation,
    name: Annotated[str | None, text("The lab's name, as certificates give it.")] = None,
    address: Annotated[str | None, text("The lab's address.")] = None,
    reason: OptionalReason = None,
) -> None:
    """Create labqa's tables, or upgrade them. An SQLite file is backed up first, and other tables are left alone."""
    from labqa.lab.setup import initialise

    done = initialise(run.db, run.claim(), name=name, address=address, reason=reason)
    if done.format_before is None:
        lines = [f"Created a lab in {done.database}.", "Next: labqa item import FILE, or labqa item add ID."]
    elif done.format_before != done.format:
        backup = f" The old file is kept as {done.backup}." if done.backup else ""
        lines = [f"Upgraded {done.database} from format {done.format_before} to {done.format}.{backup}"]
    else:
        lines = [f"{done.database} is up to date.", *(["Stored the lab's details."] if name or address else [])]
    run.answer(done, *lines)
    run.warn(done.warnings)
    unprintable.warn_of_lab(run)
    settings = run.lab.settings.get()
    if not (settings.name and settings.address):
        run.warn(['certificates need the lab\'s name and address: labqa init --name "..." --address "..."'])


@command(app, "new", LIST, example="labqa new pressure-gauge --item PG-060 --csv readings.csv > job.toml")
def new(
    run: Invocation,
    method: Annotated[
        str | None,
        typer.Argument(metavar="METHOD", help="A method, or a file such as budget. With none, list them."),
    ] = None,
    item: Annotated[
        str | None, text("Fill in this item. --csv and --xlsx write a blank readings sheet for it.", "ID")
    ] = None,
) -> None:
    """Print a commented job file. Fill in each <blank>, and run it with `labqa calibrate`."""
    from labqa.files.output import write_csv, write_xlsx
    from labqa.lab.blanks import blank_files, blank_names

    if method is None:
        run.answer(blank_names(), *blank_names())
        return
    sheets = {path: write for path, write in ((run.csv, write_csv), (run.xlsx, write_xlsx)) if path}
    blank = blank_files(method, run.lab.items.get(item) if item else None, run.csv or run.xlsx)
    if existing := [path for path in sheets if path.exists()]:
        raise InputError(f"{existing[0]} exists, and may have been filled in.", "Choose a new name.", kind="conflict")
    header, *rows = blank.sheet or [[]]
    for path, write in sheets.items():
        write(path, header, rows)
        if blank.text:
            output.complain(f"Wrote {path}.")
    written = (f"Wrote {path}. Fill it in, then: labqa {blank.calculation} {path}" for path in sheets)
    lines = [blank.text.rstrip("\n")] if blank.text else written
    run.answer({"method": method, "job": blank.text, "readings": run.csv or run.xlsx}, *lines)
