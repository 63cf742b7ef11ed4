"""`labqa person`"""

from typing import Annotated, Literal

import typer

from labqa.cli import unprintable
from labqa.cli.invocation import LIST, Invocation, command
from labqa.cli.options import Reason

app = typer.Typer(help="Who works here, and who may approve. A name is taken as it is given, without a password.")

Name = Annotated[str, typer.Argument(metavar="NAME", help="The name that they give with --user.")]
Role = Annotated[Literal["technician", "approver"], typer.Option(help="An approver may issue, amend and override.")]


@command(app, "add", example='labqa person add "A. Sample" --role approver')
def add(run: Invocation, name: Name, role: Role = "technician") -> None:
    """Register a person. Once there is an approver, only approvers may issue certificates."""
    person = run.lab.people.add(name, role=role)
    run.answer(person, f"Added {person.name} as {person.role}.")
    unprintable.warn_of_person(run, person.name)


@command(app, "edit", example='labqa person edit "A. Sample" --role approver --reason "Trained and authorised"')
def edit(run: Invocation, name: Name, role: Role, reason: Reason) -> None:
    """Change a person's role."""
    person = run.lab.people.edit(name, role=role, reason=reason)
    run.answer(person, f"{person.name} is now {person.role}.")


@command(app, "retire", example='labqa person retire "A. Sample" --reason "Left the lab"')
def retire(run: Invocation, name: Name, reason: Reason) -> None:
    """End a person's role. What they did stays in the records."""
    person = run.lab.people.retire(name, reason=reason)
    run.answer(person, f"Retired {person.name}.")


@command(app, "list", LIST, example="labqa person list")
def list_people(run: Invocation) -> None:
    """Everyone who is or was registered."""
    run.show_list(run.lab.people.list(), ("name", "role", "active"), empty="Nobody is registered, so anyone may issue.")
