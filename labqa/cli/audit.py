"""`labqa audit`"""

import datetime
from collections import Counter
from pathlib import Path
from typing import Annotated

import typer

from labqa.cli import options, output
from labqa.cli.invocation import LANGUAGE, LIST, Invocation, command
from labqa.cli.options import ItemId, text
from labqa.errors import InputError
from labqa.lab.audit import views

app = typer.Typer(help="Answer an assessor: due dates, traceability, impact, drift.")

Certificate = Annotated[str, typer.Argument(metavar="CERTIFICATE", help="Its number, or a calibration's ID.")]
_IMPACT_COLUMNS = (
    *("customer", "certificate", "item", "date", "stage", "depth"),
    *("verdict", "verdict_after", "changed", "after", "move_in_u"),
)
_LOG_COLUMNS = ("entry", "recorded_at", "user", "action", "record", "date", "detail", "reason")


@command(app, "due", LIST, LANGUAGE, example="labqa audit due --by 2027-06-30 --ics due.ics")
def due(
    run: Invocation,
    by: Annotated[datetime.date | None, options.date("Due on or before this day. Default: today.")] = None,
    ics: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the dates as an iCalendar file.")] = None,
    customer: Annotated[str | None, text("Only this customer's items.", "NAME")] = None,
    pdf: Annotated[Path | None, text("Write the letter that asks the customer to send them in.", "FILE")] = None,
) -> None:
    """The calibrations and checks that are due or overdue, and what has an interval but was never calibrated."""
    from labqa.files.output import write_file

    if pdf and not customer:
        raise InputError("a recall letter goes to one customer.", "Name them with --customer NAME.", kind="missing")
    if pdf and customer:
        letter = run.lab.audit.recall_letter(customer, by=by, language=run.language)
        write_file(pdf, letter.pdf)
        run.warn(letter.warnings)
    if ics:
        items, calendar = run.lab.audit._due_with_calendar(by, customer)
        write_file(ics, calendar)
    else:
        items = run.lab.audit.due(by=by, customer=customer)
    columns = ("item", "due", "status", "name", "owner", "location")
    checks = run.lab.checks.due(by=by, customer=customer)
    nothing = f"{'No calibration' if checks else 'Nothing'} is due by {by or 'today'}."
    run.show_list(items, columns, empty=f"{nothing} Look further ahead with --by DATE.")
    if checks and (run.json or run.csv or run.xlsx):  # that list has only calibrations, as it had in the first release
        run.warn(f"the check '{each.name}' of {each.item} is {each.status} ({each.due})." for each in checks)
    elif checks:
        output.say("", "Intermediate checks")
        output.print_table([vars(each) for each in checks], ("item", "due", "status", "name", "location"))
    if pdf and not run.json:
        output.say(f"Wrote {pdf}.")


@command(app, "history", LIST, example="labqa audit history RING-25")
def history(
    run: Invocation,
    item: ItemId,
    as_of: Annotated[
        datetime.date | None, options.date("Only what had been recorded by the end of this day (UTC).")
    ] = None,
) -> None:
    """Everything on one item: versions, events, calibrations, certificates and reports."""
    found = run.lab.audit.history(item, as_of=as_of)
    run.export([output.fields_of(entry) for entry in found.entries], _LOG_COLUMNS)
    run.show(found, views.history_view(found))


@command(app, "trace", LIST, example="labqa audit trace C-2026-0001")
def trace(run: Invocation, certificate: Certificate) -> None:
    """The tree of standards behind a certificate, back to external certificates, with any gaps."""
    found = run.lab.audit.trace(certificate)
    run.export([output.fields_of(link) for link in found.chain], ("item", "certificate", "depth"))
    run.show(found, views.trace_view(found))


@command(app, "impact", LIST, example='labqa audit impact RING-25 --since 2026-01-12 --shift "4 µm"')
def impact(
    run: Invocation,
    item: ItemId,
    since: Annotated[datetime.date | None, options.date("Only its uses from this day on.")] = None,
    until: Annotated[datetime.date | None, options.date("Only its uses up to this day.")] = None,
    shift: Annotated[
        str | None, text('Its true value minus the value used, such as "4 µm" or "0.02 %".', "AMOUNT")
    ] = None,
    result: Annotated[str | None, text("The result that is off, if it has several.", "NAME")] = None,
) -> None:
    """Every certificate that rests on a standard, at any depth. With --shift: which of them change. Stores nothing."""
    with run.progress("Evaluating again") as progress:
        found = run.lab.audit.impact(item, since=since, until=until, shift=shift, result=result, progress=progress)
    run.export(views.impact_rows(found), _IMPACT_COLUMNS)
    run.show(found, views.impact_view(found))
    run.warn(f"{each.certificate or each.calibration}: {each.note}" for each in found.affected if each.note)


@command(app, "flags", LIST, example="labqa audit flags")
def flags(run: Invocation) -> None:
    """Every override, every calibration in doubt at any depth, and what was done without authority."""
    columns = ("certificate", "calibration", "item", "customer", "problem", "override")
    run.show_list(run.lab.audit.flags(), columns, empty="No override, and no use of a standard is in doubt.")


@command(app, "log", LIST, example="labqa audit log --record RING-25")
def log(
    run: Invocation,
    person: Annotated[str | None, text("Only what this person did.", "NAME")] = None,
    record: Annotated[
        str | None, text("Only on this item, order, calibration, certificate, customer or person.", "ID")
    ] = None,
    since: Annotated[datetime.date | None, options.date("Recorded from this day on (UTC).")] = None,
    until: Annotated[datetime.date | None, options.date("Recorded up to and including this day (UTC).")] = None,
    limit: options.Limit = None,
) -> None:
    """The ledger: who changed what, when and why."""
    entries = run.lab.audit.log(person=person, record=record, since=since, until=until, limit=limit)
    has_logins = any(entry.identified_by != "name" for entry in entries)
    run.show_list(entries, (*_LOG_COLUMNS[:3], *(["identified_by"] if has_logins else []), *_LOG_COLUMNS[3:]))


@command(app, "verify", example="labqa audit verify")
def verify(
    run: Invocation,
    anchor: Annotated[
        str | None, text("A head that you wrote down earlier; it must still be in the chain.", "HASH")
    ] = None,
) -> None:
    """Check the ledger, and every stored row against it. Exit 1 if anything was changed, added or removed."""
    with run.progress("Verifying") as progress:
        found = run.lab.audit.verify(anchor=anchor, progress=progress)
    run.show(found, views.verification_view(found, anchored=anchor is not None))
    run.warn(found.warnings)
    if not found.ok:
        raise typer.Exit(1)


@command(app, "recompute", LIST, example="labqa audit recompute CAL-000002")
def recompute(
    run: Invocation,
    record: Annotated[
        str | None, typer.Argument(metavar="[ID]", help="A calibration or a certificate. Default: all.")
    ] = None,
) -> None:
    """Evaluate stored input again with this program. Exit 1 if a stated result differs."""
    with run.progress("Recomputing") as progress:
        found = run.lab.audit.recompute(record, progress=progress)
    counts = Counter(each.status for each in found)
    if run.json or run.csv or run.xlsx:
        run.show_list(found, ("calibration", "item", "method", "status", "detail"))
    else:
        output.print_view(views.recomputation_view(found, list_all=record is not None))
    if missing := counts["method not installed"]:
        run.warn([f"{missing} could not be recomputed, because the method is not installed."])
    if counts["corrected"]:
        run.warn(
            [
                "an earlier release gave wrong figures for the calibrations marked as corrected. Revise them in this "
                "order, and amend their certificates. `labqa audit flags` also lists all that rest on a wrong value or "
                "uncertainty."
            ]
        )
    if counts["different"]:
        raise typer.Exit(1)


@command(app, "dossier", example="labqa audit dossier C-2026-0001 --out dossier.zip")
def dossier(
    run: Invocation,
    certificate: Certificate,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The ZIP to write. Default: dossier-NUMBER.zip.")
    ] = None,
) -> None:
    """One ZIP for the assessor: certificate, raw data, budgets, the standards' certificates, ledger and checksums."""
    from labqa.files.names import file_stem

    path = out or Path(f"dossier-{file_stem(certificate)}.zip")
    names = run.lab.audit.dossier(certificate, path)
    run.answer({"dossier": path, "files": names}, f"Wrote {path}, with {len(names)} files. Start at its README.txt.")
