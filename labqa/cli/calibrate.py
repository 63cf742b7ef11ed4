"""`labqa calibrate`"""

from pathlib import Path
from typing import Annotated

import typer

from labqa.cli import output
from labqa.cli.calibration_output import as_json, show_calibration
from labqa.cli.invocation import PDF, READING, Invocation, command
from labqa.cli.options import DccResults, DryRun, Override, text

app = typer.Typer()


@command(app, "calibrate", PDF, READING, example="labqa calibrate job.toml --pdf draft.pdf")
def calibrate(
    run: Invocation,
    jobs: Annotated[list[Path], typer.Argument(metavar="JOB...", help="Job files, or another lab's DCC (.xml).")],
    item: Annotated[str | None, text("The item, in place of the job's own. A DCC needs it.", "ID")] = None,
    results: DccResults = None,
    override: Override = None,
    dry_run: DryRun = False,
) -> None:
    """Evaluate jobs and store the calibrations, all or nothing. --pdf writes the draft of the certificate."""
    with run.progress("Calibrating") as progress:
        stored = run.lab.calibrations.add_all(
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
    if run.json:
        records = [as_json(each) | ({"calibration": None} if dry_run and not each.duplicate else {}) for each in stored]
        output.print_json(records[0] if len(records) == 1 else {"calibrations": records})
    for job, calibration in zip(jobs, stored, strict=True):
        if not run.json:
            show_calibration(calibration, stored=calibration.duplicate or not dry_run)
        run.warn(f"{job}: {warning}" if len(jobs) > 1 else warning for warning in calibration.warnings)
