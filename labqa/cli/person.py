"""`labqa person`"""

from typing import Annotated, Literal

import typer

from labqa.cli import unprintable
from labqa.cli.invocation import LIST, Invocation, command
from labqa.cli.options import OptionalReason, Reason
from labqa.cli.passwords import ask_password
from labqa.errors import InputError

app = typer.Typer(help="Who works here, their roles and their passwords.")

Name = Annotated[str, typer.Argument(metavar="NAME", help="The name that they give with --user.")]
Role = Annotated[
    Literal["viewer", "technician", "approver", "manager"],
    typer.Option(help="Each role may also do all that those before it may."),
]


@command(app, "add", example='labqa person add "A. Sample" --role approver')
def add(run: Invocation, name: Name, role: Role = "technician", reason: OptionalReason = None) -> None:
    """Register a person. Once there is an approver, only approvers may issue certificates."""
    person = run.lab.people.add(name, role=role, reason=reason)
    run.answer(person, f"Added {person.name} as {person.role}.")
    unprintable.warn_of_person(run, person.name)


@command(app, "edit", example='labqa person edit "A. Sample" --role approver --reason "Trained and authorised"')
def edit(run: Invocation, name: Name, role: Role, reason: Reason) -> None:
    """Change a person's role."""
    person = run.lab.people.edit(name, role=role, reason=reason)
    run.answer(person, f"{person.name} is now {person.role}.")


@command(app, "retire", example='labqa person retire "A. Sample" --reason "Left the lab"')
def retire(run: Invocation, name: Name, reason: Reason) -> None:
    """End a person's role, password, sessions and tokens. What they did stays in the records."""
    person = run.lab.people.retire(name, reason=reason)
    run.answer(person, f"Retired {person.name}.")


@command(app, "list", LIST, example="labqa person list")
def list_people(run: Invocation) -> None:
    """Everyone who is or was registered."""
    run.show_list(run.lab.people.list(), ("name", "role", "active"), empty="Nobody is registered, so anyone may issue.")


@command(app, "invite", example='labqa person invite "A. Sample"')
def invite(run: Invocation, name: Name, reason: OptionalReason = None) -> None:
    """Print a single-use link with which a person sets a password. This is also how a password is reset."""
    link = run.lab.people.invite(name, reason=reason)
    run.answer(
        link,
        *([f"Reset the password of {link.name}, and ended their sessions and tokens."] if link.reset else []),
        f"Give {link.name} the address of the lab's server, followed by:",
        f"  {link.path}",
        f"The link works once, until {link.expires.astimezone():%Y-%m-%d %H:%M}.",
    )


@command(app, "vouch", example='labqa person vouch "A. Sample" --reason "Told me so in person" --user "B. Sample"')
def vouch(run: Invocation, name: Name, reason: Reason) -> None:
    """Confirm that a colleague has set their present password themself, so that they count for four eyes."""
    run.need_password()
    run.lab.people.vouch(name, reason=reason)
    run.answer({"name": name}, f"Vouched for {name}.")


@command(app, "password", example='labqa person password --user "A. Sample"')
def change_password(run: Invocation) -> None:
    """Change your own password. This ends your sessions, and keeps your tokens."""
    run.login = True
    user = run.access().user
    new = ask_password("New password")
    if new != ask_password("New password again"):
        raise InputError("the two new passwords differ.", "Try again.", kind="conflict")
    run.lab.people.change_password(str(run.password_of(user)), new)
    run.answer({"name": user}, f"Changed the password of {user}.")


@command(app, "accounts", LIST, example="labqa person accounts")
def accounts(run: Invocation) -> None:
    """Who has a password, and who has a link that is not used yet."""
    columns = ("name", "role", "has_password", "invited_until")
    run.show_list(run.lab.people.accounts(), columns, empty="Nobody is registered.")


@command(app, "failed-logins", LIST, example="labqa person failed-logins")
def failed_logins(run: Invocation) -> None:
    """The failed log-ins of the last 90 days. Those with an unregistered name or a token are listed without a name."""
    run.show_list(run.lab.people.failed_logins(), ("last", "name", "count", "source"), empty="No log-in has failed.")
