"""`labqa procedure`"""

from typing import Annotated

import typer

from labqa.cli import output
from labqa.cli.invocation import LIST, Invocation, command
from labqa.cli.options import Reason, text
from labqa.cli.session import pairs

app = typer.Typer(help="The lab's procedures: write the method once, and release it.")

Procedure = Annotated[str, typer.Argument(metavar="ID", help="The lab's ID for the procedure, such as P-02.")]
Version = Annotated[int | None, typer.Option("--version", min=1, metavar="N", help="The version, if not the last.")]


@command(app, "library", LIST, example="labqa procedure library")
def library(run: Invocation) -> None:
    """The ready procedures."""
    from labqa.lab.procedures.library import ready_procedures

    run.show_list(ready_procedures(), ("name", "title", "method"))


@command(app, "add", example="labqa procedure add caliper --id P-02 --using blocks=GBS-150")
def add(
    run: Invocation,
    file: Annotated[
        str, typer.Argument(metavar="FILE|NAME", help="A procedure file, a ready procedure, or a stored one's ID.")
    ],
    procedure: Annotated[str, typer.Option("--id", metavar="ID", help="The lab's ID for it, such as P-02.")],
    using: Annotated[
        list[str] | None, typer.Option("--using", metavar="ROLE=ITEM", help="The standard in a role. Repeatable.")
    ] = None,
    figures: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="FIGURE=VALUE", help="The lab's own value of a figure. Repeatable."),
    ] = None,
    reason: Annotated[str | None, text("What this version changes.")] = None,
) -> None:
    """Store a first or next version, as a draft."""
    added = run.lab.procedures.add(
        file,
        procedure,
        using=pairs(using, "--using", "ROLE=ITEM"),
        figures=pairs(figures, "--set", "FIGURE=VALUE"),
        reason=reason,
    )
    run.answer(added, f"Stored version {added.version} of {added.id} ({added.status}).")


@command(app, "release", example="labqa procedure release P-02")
def release(
    run: Invocation, procedure: Procedure, version: Version = None, reason: Annotated[str | None, text("Why.")] = None
) -> None:
    """Put the last version in force. It needs an approver."""
    released = run.lab.procedures.release(procedure, version=version, reason=reason)
    run.answer(released, f"Released version {released.version} of {released.id}.")


@command(app, "retire", example='labqa procedure retire P-02 --reason "Replaced by P-12"')
def retire(run: Invocation, procedure: Procedure, reason: Reason) -> None:
    """Take a procedure out of use. It needs an approver."""
    retired = run.lab.procedures.retire(procedure, reason=reason)
    run.answer(retired, f"Retired {retired.id}.")


@command(app, "show", example="labqa procedure show P-02")
def show(run: Invocation, procedure: Procedure, version: Version = None) -> None:
    """One version of a procedure."""
    found = run.lab.procedures.get(procedure, version)
    output.print_json(found) if run.json else print(found.text)


@command(app, "list", LIST, example="labqa procedure list")
def list_procedures(
    run: Invocation, all_versions: Annotated[bool, typer.Option("--all", help="Superseded versions too.")] = False
) -> None:
    """The stored procedures."""
    found = run.lab.procedures.list(all_versions=all_versions)
    run.show_list(found, ("id", "version", "status", "title", "method", "released"))
