"""`labqa budget`."""

from typing import Annotated, Literal

import typer

from labqa.cli.invocation import REPORT, Invocation, command
from labqa.cli.output import complain
from labqa.errors import InputError

app = typer.Typer()


@command(app, "budget", REPORT, example="labqa budget plug-gauge.toml --mc auto --pdf plug-gauge.pdf")
def budget(
    run: Invocation,
    source: Annotated[
        str,
        typer.Argument(metavar="FILE|ID", help="A budget file (see: labqa new budget), or a stored budget's ID."),
    ],
    mc: Annotated[
        str | None,
        typer.Option(metavar="TRIALS|auto", help="Check by Monte Carlo: 1000000 trials, say, or auto until stable."),
    ] = None,
    seed: Annotated[
        int | None, typer.Option(metavar="N", help="Start the trials from another seed than 1.", show_default=False)
    ] = None,
    version: Annotated[int | None, typer.Option(metavar="N", help="An earlier version of a stored budget.")] = None,
    store: Annotated[str | None, typer.Option(metavar="ID", help="Keep the budget in the database, as ID.")] = None,
) -> None:
    """Evaluate an uncertainty budget after the GUM: the result, its U, and what each input contributes."""
    from labqa.disciplines.general.budget import calculation as budgets

    trials = trials_of(mc)
    lab = run.lab if store is not None else run.lab_if_any
    with run.progress("Monte Carlo") as progress:
        report = budgets.evaluate(source, lab=lab, mc=trials, seed=seed, version=version, progress=progress)
    if store is not None:
        if run.pdf:  # may be refused, and then nothing must have been stored
            report.write_pdf(run.pdf, lab=lab, language=run.language)
        report = budgets.stored(report, run.lab, store)
    if store is not None and report.subject:
        complain(f"Stored as budget {report.subject.id}, version {report.subject.version}.")
    run.show_report(report)


def trials_of(typed: str | None) -> int | Literal["auto"] | None:
    if typed is None:
        return None
    if typed.lower() == "auto":
        return "auto"
    try:
        trials = float(typed)
    except ValueError:
        trials = 0.5
    if not trials.is_integer():
        raise InputError(f"--mc takes a whole number of trials, such as 1000000, or auto; not '{typed}'.")
    return int(trials)
