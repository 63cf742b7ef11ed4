"""The lab's customers."""

from typing import Annotated, Any

from sqlalchemy import bindparam, select
from sqlalchemy.orm import Session

from labqa.core.fields import described
from labqa.core.schema import Label, Schema, parse
from labqa.errors import InputError, suggestion
from labqa.lab.access import UseCases, stated_reason
from labqa.lab.settings.settings import Country
from labqa.store import queries
from labqa.store.statements import built_once
from labqa.store.tables import CustomerRow, CustomerVersionRow, key_of
from labqa.store.transaction import Transaction
from labqa.text import Command, Option, Phrase, Text
from labqa.text.caution import Caution

_MOST_NAMED = 5


class Customer(Schema):
    """Someone whose items the lab calibrates."""

    name: Annotated[Label, described("Name", "The customer's name, as certificates give it.")]
    address: Annotated[Label | None, described("Address", "The postal address, which a certificate needs.")] = None
    country: Annotated[
        Country | None, described("Country", "The two-letter code of the country, such as DE, for the DCC.")
    ] = None
    email: Annotated[Label | None, described("E-mail", "The customer's e-mail address.")] = None
    language: Annotated[
        Label | None, described("Language", "The language of this customer's certificates, if not the lab's own.")
    ] = None
    due_date_agreed: Annotated[
        bool, described("Due date agreed", "The customer has agreed that certificates and labels show a due date.")
    ] = False


def as_customer(row: CustomerVersionRow) -> Customer:
    return Customer(**{name: getattr(row, name) for name in Customer.model_fields})


def _named(session: Session, name: str) -> CustomerVersionRow | None:
    return session.scalar(queries.current_customers().where(CustomerVersionRow.name_key == key_of(name)))


def find_customer(session: Session, name: str) -> CustomerVersionRow:
    if row := _named(session, name):
        return row
    names = session.scalars(select(CustomerVersionRow.name).limit(5000))
    raise InputError(
        Phrase("there is no customer '{name}'.", name=name),
        suggestion(name, names) or Phrase("See `{command}`.", command=Command("customer list")),
        kind="not-found",
    )


def customer_now(session: Session, customer_id: int | None) -> CustomerVersionRow | None:
    query = built_once(lambda: queries.current_customers().where(CustomerVersionRow.customer_id == bindparam("key")))
    return None if customer_id is None else session.scalar(query, {"key": customer_id})


class CustomerKeys:
    """Finds customers' keys by name, within one transaction. A new name is added as a customer, with a warning."""

    def __init__(self, transaction: Transaction) -> None:
        self.added: list[str] = []
        self._transaction = transaction
        self._known: dict[str, int] = {}

    def of(self, name: str | None) -> int | None:
        if name is None:
            return None
        key = key_of(name)
        if key not in self._known:
            row = _named(self._transaction.session, name)
            self._known[key] = row.customer_id if row else _add(self._transaction, Customer(name=name))
            self.added += [] if row else [name]
        return self._known[key]

    def warnings(self) -> list[Caution]:
        if not self.added:
            return []
        names: Text = ", ".join(f"'{name}'" for name in self.added[:_MOST_NAMED])
        if len(self.added) > _MOST_NAMED:
            names = Phrase("{names} and other names", names=names)
        if self._transaction.dry_run:
            return [Caution("new-customer", "this would be added as a new customer: {names}.", names=names)]
        name = self.added[0] if len(self.added) == 1 else "NAME"
        return [
            Caution(
                "new-customer",
                "added as a new customer: {names}. Give the address with `{edit}`.",
                names=names,
                edit=command_to_give_address(name),
            )
        ]


def command_to_give_address(customer: str) -> Command:
    return Command("customer edit", customer, Option("address", ...), Option("reason", ...))


class Customers(UseCases):
    """The lab's customers, who are found by name, whatever its case."""

    def add(self, name: str, **details: Any) -> Customer:
        """Add a customer. The `details` are `address`, `country`, `email`, `language` and `due_date_agreed`."""
        customer = parse(Customer, {"name": name, **details})
        with self._access.write("keep-customers") as transaction:
            if known := _named(transaction.session, name):
                raise InputError(
                    Phrase("the customer '{name}' exists already.", name=known.name),
                    Phrase("Change it with `{command}`.", command=Command("customer edit", known.name)),
                    kind="conflict",
                )
            _add(transaction, customer)
        return customer

    def edit(self, customer: str, /, *, reason: str, **changes: Any) -> Customer:
        """Store a new version of the customer named, with the `reason` for it.

        The `changes` are a new `name`, or any of the details of `add`. None empties a field.
        """
        with self._access.write("keep-customers") as transaction:
            row = find_customer(transaction.session, customer)
            edited = parse(Customer, {**dict(as_customer(row)), **changes})
            namesake = _named(transaction.session, edited.name)
            if namesake and namesake.customer_id != row.customer_id:
                raise InputError(
                    Phrase("another customer is named '{name}'.", name=namesake.name),
                    Phrase("Choose a different name."),
                    kind="conflict",
                )
            if edited != as_customer(row):
                with transaction.entry("customer edited", edited.name, reason=stated_reason(reason)) as entry:
                    entry.add(
                        CustomerVersionRow, customer_id=row.customer_id, version=row.version + 1, **_columns(edited)
                    )
        return edited

    def get(self, name: str) -> Customer:
        """The customer with this `name`."""
        with self._access.read() as session:
            return as_customer(find_customer(session, name))

    def list(self) -> list[Customer]:
        """All customers, sorted by name."""
        with self._access.read() as session:
            rows = sorted(session.scalars(queries.current_customers()), key=lambda row: row.name_key)
            return [as_customer(row) for row in rows]


def _columns(customer: Customer) -> dict[str, Any]:
    return {**dict(customer), "name_key": key_of(customer.name)}


def _add(transaction: Transaction, customer: Customer) -> int:
    with transaction.entry("customer added", customer.name) as entry:
        customer_id = entry.add(CustomerRow)
        entry.add(CustomerVersionRow, customer_id=customer_id, version=1, **_columns(customer))
    return customer_id
