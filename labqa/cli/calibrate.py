"""`labqa calibrate`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from labqa.cli import output
from labqa.cli.calibration_output import as_json, show_calibration
from labqa.cli.invocation import PDF, READING, Invocation, command
from labqa.cli.options import DccResults, DryRun, Override, text

if TYPE_CHECKING:
    from labqa.lab.sheets.records import HandedIn

app = typer.Typer()


@command(app, "calibrate", PDF, READING, example="labqa calibrate job.toml --pdf draft.pdf")
def calibrate(
    run: Invocation,
    jobs: Annotated[
        list[Path],
        typer.Argument(metavar="JOB...", help="Workbooks of sheets, job files, or another lab's DCC (.xml)."),
    ],
    item: Annotated[str | None, text("The item, in place of the job's own. A DCC needs it.", "ID")] = None,
    results: DccResults = None,
    override: Override = None,
    dry_run: DryRun = False,
) -> None:
    """Evaluate sheets or jobs and store the calibrations, all or nothing. --pdf writes the draft of the certificate."""
    with run.progress("Calibrating") as progress:
        outcome = run.lab.sheets.calibrate(
            jobs,
            item=item,
            results=results or (),
            options=run.read_options,
            override=override,
            dry_run=dry_run,
            pdf=run.pdf,
            language=run.language,
            progress=progress,
        )
    from labqa.lab.sheets.handing_in import sheets_in

    stored, has_sheets = outcome.calibrations, any(map(sheets_in, jobs))
    if run.json:
        records = [as_json(each) | ({"calibration": None} if dry_run and not each.duplicate else {}) for each in stored]
        left_out = {"untouched": outcome.untouched, "ignored": outcome.ignored} if has_sheets else {}
        output.print_json(records[0] if len(records) == 1 and not has_sheets else {"calibrations": records, **left_out})
    if has_sheets:
        _show_sheets(run, outcome, dry_run)
        return
    for job, calibration in zip(jobs, stored, strict=True):
        if not run.json:
            show_calibration(calibration, stored=calibration.duplicate or not dry_run)
        run.warn(f"{job}: {warning}" if len(jobs) > 1 else warning for warning in calibration.warnings)


def _show_sheets(run: Invocation, outcome: "HandedIn", dry_run: bool) -> None:
    """A warning that several sheets have is given once. Those of what was stored before have been given already."""
    from labqa.lab.sheets.views import handed_in_view

    if not run.json:
        output.print_view(handed_in_view(outcome, stored=not dry_run))
    subjects: dict[str, list[str]] = {}
    for each in outcome.calibrations:
        for warning in () if each.duplicate else each.warnings:
            subjects.setdefault(warning, []).append(each.item + (" as left" if each.stage == "as-left" else ""))
    run.warn(f"{', '.join(items)}: {warning}" for warning, items in subjects.items())
