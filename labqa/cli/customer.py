"""`labqa customer`"""

from typing import Annotated

import typer

from labqa.cli import output, unprintable
from labqa.cli.invocation import LIST, Invocation, command
from labqa.cli.options import Reason, given, text

app = typer.Typer(help="Whose items are calibrated.")

Customer = Annotated[str, typer.Argument(metavar="NAME", help="The customer's name, as certificates give it.")]
Address = Annotated[str | None, text("The address.")]
Country = Annotated[str | None, text("The country's two-letter code, such as DE.", "CODE")]
Email = Annotated[str | None, text("An e-mail address.")]
Language = Annotated[str | None, text("The language of their certificates: en or de.", "CODE")]
DueDate = Annotated[
    bool | None,
    typer.Option("--due-date-agreed/--no-due-date", help="Whether certificates and labels show a due date."),
]


@command(app, "add", example='labqa customer add "Sample Works" --address "2 Sample Road, Sampletown"')
def add(
    run: Invocation,
    customer: Customer,
    address: Address = None,
    country: Country = None,
    email: Email = None,
    language: Language = None,
    due_date_agreed: DueDate = None,
) -> None:
    """Register a customer."""
    details = given(address=address, country=country, email=email, language=language, due_date_agreed=due_date_agreed)
    added = run.lab.customers.add(customer, **details)
    run.answer(added, f"Added {added.name}.")
    unprintable.warn_of_customer(run, added.name, added.address)


@command(app, "edit", example='labqa customer edit "Sample Works" --due-date-agreed --reason "Agreed in order 17"')
def edit(
    run: Invocation,
    customer: Customer,
    reason: Reason,
    name: Annotated[str | None, text("A new name.", "NAME")] = None,
    address: Address = None,
    country: Country = None,
    email: Email = None,
    language: Language = None,
    due_date_agreed: DueDate = None,
) -> None:
    """Store a new version of a customer. Issued certificates stay as they are."""
    details = given(address=address, country=country, email=email, language=language, due_date_agreed=due_date_agreed)
    edited = run.lab.customers.edit(customer, reason=reason, **details, **given(name=name))
    run.answer(edited, f"Stored {edited.name}.")
    unprintable.warn_of_customer(run, edited.name, edited.address)


@command(app, "show", example='labqa customer show "Sample Works"')
def show(run: Invocation, customer: Customer) -> None:
    """A customer's details."""
    (output.print_json if run.json else output.print_fields)(dict(run.lab.customers.get(customer)))


@command(app, "list", LIST, example="labqa customer list")
def list_customers(run: Invocation) -> None:
    """Every customer."""
    run.show_list(run.lab.customers.list(), ("name", "address", "country", "email", "language", "due_date_agreed"))
