"""`labqa calibration`"""

import datetime
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from labqa.cli import options, output
from labqa.cli.calibration_output import as_json, history_summary, show_calibration, summary_json
from labqa.cli.invocation import LIST, PDF, READING, Invocation, command
from labqa.cli.options import DccResults, DryRun, OptionalReason, Override, Reason, text

app = typer.Typer(help="Look up, import, revise and withdraw calibrations.")

CalibrationId = Annotated[str, typer.Argument(metavar="CALIBRATION", help="Its ID, such as CAL-000012, or just 12.")]


@command(app, "list", LIST, example="labqa calibration list --standard RING-25 --since 2026-01-01")
def list_calibrations(
    run: Invocation,
    item: Annotated[str | None, text("Only this item's.", "ID")] = None,
    customer: Annotated[str | None, text("Only those for this customer.", "NAME")] = None,
    procedure: Annotated[str | None, text("Only those that followed this stored procedure.", "ID")] = None,
    method: Annotated[str | None, text("Only those by this method.", "NAME")] = None,
    verdict: Annotated[str | None, text("pass, conditional pass, conditional fail or fail.")] = None,
    person: Annotated[str | None, text("Only those that this person measured.", "NAME")] = None,
    standard: Annotated[str | None, text("Only those that used this standard.", "ID")] = None,
    status: Annotated[str | None, text("draft, issued, external, superseded or withdrawn.")] = None,
    order: Annotated[str | None, text("Only those made for this order.", "ID")] = None,
    sent_back: Annotated[bool, typer.Option("--sent-back", help="Only the drafts that were sent back.")] = False,
    since: Annotated[datetime.date | None, options.date("From this day on.")] = None,
    until: Annotated[datetime.date | None, options.date("Up to and including this day.")] = None,
    limit: options.Limit = None,
) -> None:
    """The calibrations that meet every filter, oldest first."""
    filters = {name: value for name, value in locals().items() if name != "run"}
    columns = ("calibration", "date", "item", "method", "stage", "verdict", "status", "certificate", "customer")
    found = run.lab.calibrations.list(**filters)
    origin = ("taken_over",) if any(summary.taken_over for summary in found) else ()
    run.show_list([summary_json(summary) for summary in found], (*columns, "order", *origin, "sent_back"))


@command(app, "show", PDF, example="labqa calibration show CAL-000002 --budget")
def show(
    run: Invocation,
    calibration: CalibrationId,
    budget: Annotated[bool, typer.Option("--budget", help="Also the budget of each result.")] = False,
    files: Annotated[Path | None, typer.Option(metavar="DIR", help="Write the files that were handed in.")] = None,
) -> None:
    """A calibration's results, standards and flags. --pdf writes the draft of its certificate."""
    from labqa.files.names import under_safe_names
    from labqa.files.output import write_file

    found = run.lab.calibrations.get(calibration)
    if run.pdf:
        write_file(run.pdf, run.lab.certificates.draft(calibration, language=run.language).pdf)
    if files:
        with suppress(OSError):  # writing the first file says what is wrong
            files.mkdir(parents=True)
        for name, content in under_safe_names(run.lab.calibrations.files(calibration)).items():
            write_file(files / name, content)
    if run.json:
        output.print_json(as_json(found))
    else:
        show_calibration(found, budgets=budget)
    run.warn([*found.warnings, *(flag.as_warning() for flag in found.flags if flag.override is None)])


@command(app, "import", READING, example="labqa calibration import history.xlsx --attachments certificates")
def import_file(
    run: Invocation,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A spreadsheet with a calibration in each row.")],
    attachments: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The folder with the certificates' files.")
    ] = None,
    reason: OptionalReason = None,
    dry_run: DryRun = False,
) -> None:
    """Take over earlier calibrations from a spreadsheet, all or nothing. Only what is new is stored."""
    with run.progress("Importing") as progress:
        changes = run.lab.calibrations.import_file(
            file, attachments=attachments, options=run.read_options, reason=reason, dry_run=dry_run, progress=progress
        )
    columns = [f"  {header} → {field}" for header, field in changes.columns.items()]
    kept = [header for header, field in changes.columns.items() if field == "remarks"]
    lines = ["Dry run, nothing stored. The columns are read as:", *columns] if dry_run else []
    lines += history_summary(changes) or ["The file has no calibrations."]
    run.answer(changes, *lines, *([f"Kept as remarks: {', '.join(kept)}."] if kept and not dry_run else []))
    run.warn([*(f"skipped {row}" for row in changes.skipped), *changes.warnings])


@command(app, "revise", READING, example='labqa calibration revise CAL-000002 job.toml --reason "A3 was mistyped"')
def revise(
    run: Invocation,
    calibration: CalibrationId,
    reason: Reason,
    job: Annotated[
        Path | None,
        typer.Argument(metavar="[JOB]", help="The corrected job or workbook. Without it, the stored job is used."),
    ] = None,
    results: DccResults = None,
    override: Override = None,
    lines: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="LINE", help="A line to add to the job, such as 'correlation = 1'. Repeatable."),
    ] = None,
    procedure_version: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Follow this version of the procedure. It needs an approver.")
    ] = None,
) -> None:
    """Store a correction beside the original. If that was issued, `labqa certificate amend` comes next."""
    from labqa.files import parse_toml

    changes = parse_toml("\n".join(lines).encode(), "--set") if lines else {}
    changes |= options.given(procedure_version=procedure_version)
    revised = run.lab.calibrations.revise(
        calibration,
        job,
        reason=reason,
        results=results or (),
        options=run.read_options,
        override=override,
        changes=changes,
    )
    if run.json:
        output.print_json(as_json(revised))
    else:
        show_calibration(revised)
    run.warn(revised.warnings)


@command(app, "send-back", example='labqa calibration send-back CAL-000002 --reason "Repeat the point at 50 mm"')
def send_back(run: Invocation, calibration: CalibrationId, reason: Reason) -> None:
    """As an approver, return a draft to its technician. It cannot be issued until it is revised."""
    draft = run.lab.calibrations.send_back(calibration, reason=reason)
    revise = f"labqa calibration revise {draft.id} JOB --reason ..."
    run.answer(as_json(draft), f"Sent {draft.id} back to {draft.measured_by}.", f"Next: {revise}")


@command(app, "withdraw", example='labqa calibration withdraw CAL-000002 --reason "Wrong item"')
def withdraw(run: Invocation, calibration: CalibrationId, reason: Reason) -> None:
    """Take back a draft or an external calibration. It stays in the records, marked withdrawn."""
    flags = run.lab.calibrations.withdraw(calibration, reason=reason)
    withdrawn = run.lab.calibrations.get(calibration)
    now = run.lab.items.status(withdrawn.item)
    record = now.certificate or now.calibration or "none"
    in_force = f"In force for {withdrawn.item}: {record}{f' of {now.calibrated}' if now.calibrated else ''}."
    run.answer(
        {"calibration": withdrawn.id, "status": "withdrawn", "flags": flags}, f"Withdrew {withdrawn.id}.", in_force
    )
    run.warn(flag.as_warning() for flag in flags)
