"""Whose items the lab calibrates."""

from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from labqa.core.schema import Label, Schema, parse
from labqa.errors import InputError, suggestion
from labqa.lab.access import UseCases, stated_reason
from labqa.lab.settings.settings import Country
from labqa.store import queries
from labqa.store.tables import CustomerRow, CustomerVersionRow, key_of
from labqa.store.transaction import Transaction


class Customer(Schema):
    """Certificates and labels show a due date only where `due_date_agreed`."""

    name: Label
    address: Label | None = None
    country: Country | None = None
    email: Label | None = None
    language: Label | None = None
    due_date_agreed: bool = False


def _as_customer(row: CustomerVersionRow) -> Customer:
    return Customer(**{name: getattr(row, name) for name in Customer.model_fields})


def _named(session: Session, name: str) -> CustomerVersionRow | None:
    return session.scalar(queries.current_customers().where(CustomerVersionRow.name_key == key_of(name)))


def find_customer(session: Session, name: str) -> CustomerVersionRow:
    if row := _named(session, name):
        return row
    nearest = suggestion(name, session.scalars(select(CustomerVersionRow.name).limit(5000)))
    raise InputError(f"there is no customer '{name}'.{nearest} See `labqa customer list`.")


def customer_now(session: Session, customer_id: int | None) -> CustomerVersionRow | None:
    return session.scalar(queries.current_customers().where(CustomerVersionRow.customer_id == customer_id))


class CustomerKeys:
    """Keys by name, within one transaction. A name that is new to the lab becomes a customer, and is noted."""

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

    def warnings(self) -> list[str]:
        if not self.added:
            return []
        names = ", ".join(f"'{name}'" for name in self.added[:5]) + (" and others" if len(self.added) > 5 else "")
        return [f"new customer: {names}. Give the address with `labqa customer edit NAME --address ... --reason ...`."]


class Customers(UseCases):
    def add(self, name: str, **details: Any) -> Customer:
        customer = parse(Customer, {"name": name, **details})
        with self._access.write() as transaction:
            if known := _named(transaction.session, name):
                raise InputError(f"the customer '{known.name}' exists already. Change it with `labqa customer edit`.")
            _add(transaction, customer)
        return customer

    def edit(self, customer: str, /, *, reason: str, **changes: Any) -> Customer:
        """Store a new version. None empties a field."""
        with self._access.write() as transaction:
            row = find_customer(transaction.session, customer)
            edited = parse(Customer, {**dict(_as_customer(row)), **changes})
            namesake = _named(transaction.session, edited.name)
            if namesake and namesake.customer_id != row.customer_id:
                raise InputError(f"another customer is named '{namesake.name}'. Choose a different name.")
            if edited != _as_customer(row):
                with transaction.entry("customer edited", edited.name, reason=stated_reason(reason)) as entry:
                    entry.add(
                        CustomerVersionRow, customer_id=row.customer_id, version=row.version + 1, **_columns(edited)
                    )
        return edited

    def get(self, name: str) -> Customer:
        with self._access.read() as session:
            return _as_customer(find_customer(session, name))

    def list(self) -> list[Customer]:
        with self._access.read() as session:
            rows = sorted(session.scalars(queries.current_customers()), key=lambda row: row.name_key)
            return [_as_customer(row) for row in rows]


def _columns(customer: Customer) -> dict[str, Any]:
    return {**dict(customer), "name_key": key_of(customer.name)}


def _add(transaction: Transaction, customer: Customer) -> int:
    with transaction.entry("customer added", customer.name) as entry:
        customer_id = entry.add(CustomerRow)
        entry.add(CustomerVersionRow, customer_id=customer_id, version=1, **_columns(customer))
    return customer_id
