import pytest

from tests.rings import add_rings, day, with_master

CUSTOMER = "Sample Works"


def with_rings_of_a_customer(lab):
    lab.customers.add(CUSTOMER, address="2 Sample Road\nSampletown")
    add_rings(with_master(lab), "A", "B", "C", owner=CUSTOMER)
    return lab


@pytest.fixture
def desk(lab):
    """A lab with the standard MASTER, and a customer's rings A, B and C."""
    return with_rings_of_a_customer(lab)


def receive(lab, *items, **keys):
    """The items arrive the day before the date of `comparison`."""
    return lab.orders.open(CUSTOMER, items, **{"received": day("2026-03-01"), **keys})


def states(lab, order="ORD-000001"):
    return {each.item: each.state for each in lab.orders.get(order).items}


def kinds(record):
    return [each.kind for each in record.warnings if hasattr(each, "kind")]
