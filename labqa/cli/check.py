"""`labqa check`"""

import datetime
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from labqa.cli import options, output
from labqa.cli.invocation import LIST, READING, Invocation, command
from labqa.cli.options import DryRun, ItemId, OptionalReason, Reason, given, text
from labqa.documents import Document
from labqa.lab.checks import views
from labqa.lab.checks.records import CheckChange, CheckImpact
from labqa.text.wording import in_english

app = typer.Typer(help="Intermediate checks of standards, and their control charts.")

Name = Annotated[str | None, text("Which check is meant, if the item has several.", "NAME")]


class _WithNegativeValues(TyperCommand):
    """Takes -0.3 for a value. A mistyped option then counts as one too, and is refused as no number."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        ctx.ignore_unknown_options = True
        return super().parse_args(ctx, args)


@command(
    app,
    "plan",
    example='labqa check plan RING-25 --measures value --nominal 25 --tolerance "2 µm" --interval-days 30',
)
def plan(
    run: Invocation,
    item: ItemId,
    name: Annotated[str | None, text("What is measured. Another name makes a further plan.", "NAME")] = None,
    description: Annotated[str | None, text("How the check is done.")] = None,
    unit: Annotated[str | None, text("The unit of the values. Default: the item's.", "UNIT")] = None,
    measures: Annotated[
        str | None,
        text("value: what the standard has or puts out. indication: what it reads for something stable.", "WHAT"),
    ] = None,
    result: Annotated[
        str | None, text("The result of its certificate that is checked, if it has several.", "NAME")
    ] = None,
    interval_days: Annotated[str | None, text("How often the check is due.", "N")] = None,
    readings: Annotated[str | None, text("How many readings make one check. Default: 1.", "N")] = None,
    nominal: Annotated[str | None, text("The middle of the tolerance. Default: the target.", "AMOUNT")] = None,
    tolerance: Annotated[str | None, text('How far a value may lie to either side, such as "2 µm".', "AMOUNT")] = None,
    baseline: Annotated[str | None, text("How many of the first checks set the limits. Default: 20.", "N")] = None,
    target: Annotated[str | None, text("The centre line, in place of the baseline's mean.", "AMOUNT")] = None,
    sigma: Annotated[str | None, text("A known σ, in place of the baseline's.", "AMOUNT")] = None,
    since: Annotated[datetime.date | None, options.date("Set the limits anew for the checks from this day on.")] = None,
    reason: OptionalReason = None,
) -> None:
    """Plan a check of an item. With --reason, change the plan; an empty text empties a field."""
    keys = given(name=name, description=description, unit=unit, measures=measures, result=result, since=since)
    keys |= given(interval_days=interval_days, readings=readings, baseline=baseline)
    keys |= given(nominal=nominal, tolerance=tolerance, target=target, sigma=sigma)
    change = run.lab.checks.plan(item, reason=reason, **keys)
    _show(run, change, f"The check '{change.plan.name}' of {change.plan.item}, version {change.plan.version}.")


@command(app, "add", example="labqa check add RING-25 25.0004 --date 2026-03-02", cls=_WithNegativeValues)
def add(
    run: Invocation,
    item: ItemId,
    values: Annotated[
        list[str],
        typer.Argument(
            metavar="VALUE...", help="The readings of one check. If the plan asks for one reading, each is a check."
        ),
    ],
    date: Annotated[datetime.date | None, options.date("The day of the check. Default: today.")] = None,
    name: Name = None,
    dry_run: DryRun = False,
) -> None:
    """Store and judge a check. One that fails quarantines the item, and lists the customers to call."""
    change = run.lab.checks.add(item, *values, date=date, name=name, dry_run=dry_run)
    _show(run, change, _stored(change, dry_run=dry_run))


@command(app, "import", READING, example="labqa check import RING-25 checks.csv")
def import_file(
    run: Invocation,
    item: ItemId,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A table with the columns date and value.")],
    date: Annotated[datetime.date | None, options.date("The day of all its checks, if the table has no dates.")] = None,
    name: Name = None,
    dry_run: DryRun = False,
) -> None:
    """Store and judge the checks in a table. Those that are stored already are skipped."""
    change = run.lab.checks.import_file(item, file, date=date, name=name, options=run.read_options, dry_run=dry_run)
    _show(run, change, _stored(change, dry_run=dry_run))


@command(app, "list", LIST, example="labqa check list RING-25")
def list_checks(
    run: Invocation,
    item: Annotated[str | None, typer.Argument(metavar="[ITEM]", help="The item's ID.")] = None,
    name: Name = None,
) -> None:
    """Every plan with its next check, or the checks of one item."""
    if item is None:
        columns = ("item", "name", "unit", "interval_days", "last", "due", "status")
        run.show_list(run.lab.checks.plans(), columns, empty="No check is planned. See `labqa check plan --help`.")
        return
    checks = run.lab.checks.list(item, name=name)
    if checks and not (run.json or run.csv or run.xlsx):
        output.print_view(Document("", [views.checks_table(checks)]))
    else:
        run.show_list(checks, ("id", "name", "date", "value", "status"), empty=f"{item} has no check yet.")


@command(app, "impact", example="labqa check impact RING-40")
def impact(run: Invocation, item: ItemId) -> None:
    """After a failed check: every calibration since the last good one, and the customers to call."""
    found = run.lab.checks.impact(item)
    run.show(found, views.failure_view(found))
    _offer_shifts(run, found)
    run.warn(found.warnings)


@command(app, "withdraw", example='labqa check withdraw CHK-000012 --reason "Typed 25.04 for 25.004"')
def withdraw(
    run: Invocation,
    check: Annotated[str, typer.Argument(metavar="CHECK", help="Its ID, as `labqa check list ITEM` shows it.")],
    reason: Reason,
) -> None:
    """Withdraw a check that was mistyped. If it had failed, its quarantine is undone."""
    change = run.lab.checks.withdraw(check, reason=reason)
    status = run.lab.items.status(change.plan.item).status
    _show(run, change, f"Withdrew {change.checks[0].id}. {change.plan.item} is {status}.")


@command(app, "end", example='labqa check end RING-25 --reason "Now calibrated every quarter"')
def end(run: Invocation, item: ItemId, reason: Reason, name: Name = None) -> None:
    """End a plan. Its checks stay, and no further one is due."""
    change = run.lab.checks.end(item, reason=reason, name=name)
    run.answer(change, f"Ended the check '{change.plan.name}' of {change.plan.item}.")


def _stored(change: CheckChange, *, dry_run: bool) -> str:
    count = f"{len(change.checks)} {'check' if len(change.checks) == 1 else 'checks'} of {change.plan.item}"
    skipped = f" Skipped {change.skipped} that had been stored before." if change.skipped else ""
    return (
        f"Dry run, so nothing is stored. This is what {count} would do." if dry_run else f"Stored {count}."
    ) + skipped


def _show(run: Invocation, change: CheckChange, headline: str) -> None:
    run.show(change, views.change_view(change, headline))
    if change.failure:
        _offer_shifts(run, change.failure)
    run.warn(change.warnings)


def _offer_shifts(run: Invocation, found: CheckImpact) -> None:
    """Each command has a line of its own, so that it can be copied."""
    if not run.json and (found.impact.affected or found.impact.others):
        for condition, offered in views.commands_to_try(found):
            output.say("", f"{in_english(condition)}, this says which results change:", f"  {in_english(offered)}")
