"""`labqa procedure`"""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from labqa.cli import output
from labqa.cli.invocation import LIST, PDF, Invocation, command
from labqa.cli.options import OptionalReason, Reason, text
from labqa.cli.session import pairs

if TYPE_CHECKING:
    from labqa.lab.procedures.records import Procedure

app = typer.Typer(help="The lab's procedures: write the method once, and release it.")

_NONE_YET = "There is no procedure yet. `labqa procedure library` lists the ready ones."

ProcedureId = Annotated[str, typer.Argument(metavar="ID", help="The lab's ID for the procedure, such as P-02.")]
Version = Annotated[int | None, typer.Option("--version", min=1, metavar="N", help="The version, if not the last.")]


def _answer(run: Invocation, procedure: Procedure, headline: str) -> None:
    """Say what was done, and what the lab still has to give."""
    from labqa.documents import Document
    from labqa.lab.procedures.views import figures_to_replace

    run.answer(procedure, headline)
    again = f"labqa procedure add {procedure.id} --id {procedure.id}"
    if not run.json and (blocks := figures_to_replace(procedure)):
        output.print_view(Document("", blocks))
        output.say(f"To give your own: {again} --set FIGURE=VALUE")
    run.warn(
        f"the role '{role}' has no standard, so each run must name one. To give it one: {again} --using {role}=ITEM"
        for role in procedure.open_roles
    )


@command(app, "library", LIST, example="labqa procedure library")
def library(run: Invocation) -> None:
    """The ready procedures."""
    from labqa.lab.procedures.library import ready_procedures

    ready = ready_procedures()
    if run.json:
        output.print_json(ready)
    else:
        run.show_list([{**vars(each), "roles": ", ".join(each.roles)} for each in ready], ("name", "title", "roles"))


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
    if added.status != "draft":
        run.answer(added, f"Version {added.version} of {added.id} is the same, and is released. Nothing was stored.")
        return
    _answer(run, added, f"Stored version {added.version} of {added.id}, as a draft.")
    if not run.json:
        output.say(f"Next: labqa procedure release {added.id}")


@command(app, "release", example="labqa procedure release P-02")
def release(run: Invocation, procedure: ProcedureId, version: Version = None, reason: OptionalReason = None) -> None:
    """Put the last version in force. It needs an approver."""
    released = run.lab.procedures.release(procedure, version=version, reason=reason)
    _answer(run, released, f"Released version {released.version} of {released.id}.")


@command(app, "retire", example='labqa procedure retire P-02 --reason "Replaced by P-12"')
def retire(run: Invocation, procedure: ProcedureId, reason: Reason) -> None:
    """Take a procedure out of use. It needs an approver."""
    retired = run.lab.procedures.retire(procedure, reason=reason)
    run.answer(retired, f"Retired {retired.id}.")


@command(app, "show", PDF, example="labqa procedure show P-02 --pdf P-02.pdf")
def show(
    run: Invocation,
    procedure: ProcedureId,
    version: Version = None,
    compare: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Show what has changed since this version.")
    ] = None,
    toml: Annotated[Path | None, text("Write its file, to edit for the next version.", "FILE")] = None,
) -> None:
    """One version of a procedure. --pdf writes the controlled document."""
    from labqa.files.output import write_file
    from labqa.lab.procedures import views

    found = run.lab.procedures.get(procedure, version)
    data: object = found
    if compare:
        earlier = run.lab.procedures.get(procedure, compare)
        view = views.comparison_view(earlier, found)
        data = {**output.fields_of(found), "changes": [it._asdict() for it in views.changes_between(earlier, found)]}
    else:
        view = views.procedure_view(found, run.lab.procedures.versions(procedure))
    if run.pdf:
        from labqa.lab.settings.house_style import HouseStyle

        write_file(run.pdf, HouseStyle.of(run.lab).report_pdf(view, run.language))
    if toml:
        write_file(toml, found.text.encode())
    if run.pdf or toml:
        run.answer(data, *(f"Wrote {path}." for path in (run.pdf, toml) if path))
    else:
        run.show(data, view)


@command(app, "capability", PDF, example="labqa procedure capability P-02 --item CP-150")
def capability(
    run: Invocation,
    procedure: ProcedureId,
    item: Annotated[str, typer.Option("--item", metavar="ID", help="The item whose range and resolution are used.")],
    version: Version = None,
    using: Annotated[
        list[str] | None, typer.Option("--using", metavar="ROLE=ITEM", help="Another standard in a role. Repeatable.")
    ] = None,
    answers: Annotated[
        list[str] | None, typer.Option("--answer", metavar="NAME=VALUE", help="The answer to a question. Repeatable.")
    ] = None,
    conditions: Annotated[
        list[str] | None, typer.Option("--environment", metavar="NAME=VALUE", help="An ambient condition. Repeatable.")
    ] = None,
) -> None:
    """U at each point for an ideal item: the figure for the scope."""
    from labqa.files.output import write_file
    from labqa.lab.procedures.capability_view import capability_view
    from labqa.lab.settings.house_style import HouseStyle

    found = run.lab.procedures.capability(
        procedure,
        item,
        version=version,
        using=pairs(using, "--using", "ROLE=ITEM"),
        answers=pairs(answers, "--answer", "NAME=VALUE"),
        environment=pairs(conditions, "--environment", "NAME=VALUE"),
    )
    view = capability_view(found)
    if run.pdf:
        write_file(run.pdf, HouseStyle.of(run.lab).report_pdf(view, run.language))
    run.show(found, view)


@command(app, "list", LIST, example="labqa procedure list")
def list_procedures(
    run: Invocation, all_versions: Annotated[bool, typer.Option("--all", help="Superseded versions too.")] = False
) -> None:
    """The stored procedures."""
    found = run.lab.procedures.list(all_versions=all_versions)
    run.show_list(found, ("id", "version", "status", "title", "method", "released"), empty=_NONE_YET)
