"""Arguments and options that several commands spell the same way."""

import datetime
from typing import Annotated, Any

import typer

ItemId = Annotated[str, typer.Argument(metavar="ITEM", help="The item's ID.")]
Reason = Annotated[str, typer.Option(metavar="TEXT", help="Why; it is kept with the record.")]
OptionalReason = Annotated[str | None, typer.Option(metavar="TEXT", help="Why; it is kept with the record.")]
Override = Annotated[
    str | None,
    typer.Option(metavar="REASON", help="As an approver, allow what a rule forbids. The certificate says so."),
]
DccResults = Annotated[
    list[str] | None, typer.Option("--result", metavar="CHOICE", help="Which result of a DCC to take. Repeatable.")
]
Limit = Annotated[int | None, typer.Option(metavar="N", min=1, max=10**9, help="Only the latest N.")]
DryRun = Annotated[bool, typer.Option("--dry-run", help="Check and show everything, and store nothing.")]


def text(help: str, metavar: str = "TEXT") -> Any:
    return typer.Option(help=help, metavar=metavar)


def date(help: str) -> Any:
    return typer.Option(help=help, metavar="DATE", parser=_iso_date)


def _iso_date(typed: str) -> datetime.date:
    """Only year-month-day is taken, because 03/04/2026 could be in March or in April."""
    try:
        return datetime.date.fromisoformat(typed.strip())
    except ValueError:
        raise typer.BadParameter(f"'{typed}' is not a date. Write it as year-month-day, like 2026-03-02.") from None


def given(**values: Any) -> dict[str, Any]:
    """The options that were typed. An empty text empties a field."""
    return {name: None if value == "" else value for name, value in values.items() if value is not None}
