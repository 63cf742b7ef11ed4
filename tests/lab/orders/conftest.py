import shutil

import pytest

from labqa import Lab
from tests.databases import new_lab
from tests.rings import add_rings, day, with_master

CUSTOMER = "Sample Works"


def with_rings_of_a_customer(lab):
    lab.customers.add(CUSTOMER, address="2 Sample Road\nSampletown")
    add_rings(with_master(lab), "A", "B", "C", owner=CUSTOMER)
    return lab


@pytest.fixture(scope="session")
def desk_in(tmp_path_factory):
    """Opens a lab in a folder, with the standard MASTER and a customer's rings A, B and C."""
    original = tmp_path_factory.mktemp("desk") / "labqa.db"
    with new_lab(original) as lab:
        with_rings_of_a_customer(lab)
    return lambda folder: Lab(shutil.copy(original, folder), user="Sample Technician")


@pytest.fixture
def desk(desk_in, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with desk_in(tmp_path) as lab:
        yield lab


def receive(lab, *items, **keys):
    """The items arrive the day before the date of `comparison`."""
    return lab.orders.open(CUSTOMER, items, **{"received": day("2026-03-01"), **keys})


def states(lab, order="ORD-000001"):
    return {each.item: each.state for each in lab.orders.get(order).items}


def kinds(record):
    return [each.kind for each in record.warnings if hasattr(each, "kind")]
