"""Looking up orders in labs of 50,000 and 500,000 calibrations, ten to an order. The answers are the same in both.

The closed orders are copies of one, written straight into the tables without the ledger, which no look-up reads.
"""

import datetime
import tempfile
from pathlib import Path

from large_lab import comparison
from sqlalchemy import select
from timing import best_of, report

from labqa import Lab
from labqa.lab.orders import open_orders
from labqa.store import tables
from labqa.store.database import Database
from labqa.store.queries import in_chunks

ITEMS_AN_ORDER, OPEN_ORDERS = 10, 10
DAY = datetime.date(2015, 6, 1)


def build(path: Path, calibrations: int) -> Lab:
    lab = Lab.create(path, name="Sample Lab", address="1 Sample Street", user="Sample Technician")
    rings = range(ITEMS_AN_ORDER * OPEN_ORDERS)
    lab.items.add_all({"id": f"RING-{ring}", "kind": "gauge", "name": "Sample ring"} for ring in rings)
    lab.items.add(id="MASTER-0", kind="gauge", name="Sample master")
    results = {"d": {"value": "25.0000", "unit": "mm", "expanded_uncertainty": 0.0006, "k": 2}}
    issuer = {"issuer": "Sample Reference Laboratory", "certificate": "K-1"}
    lab.calibrate({"method": "external", "item": "MASTER-0", "date": "2015-01-01", **issuer, "results": results})
    for some in in_chunks(rings, ITEMS_AN_ORDER):
        lab.orders.open("Sample Works", [f"RING-{ring}" for ring in some], received=DAY)
    drafts = lab.calibrations.add_all(comparison(ring, DAY) for ring in rings)
    lab.calibrations.send_back(drafts[0].id, reason="Sample")
    lab.customers.add("Earlier Customer")
    add_closed_orders(path, calibrations // ITEMS_AN_ORDER)
    return lab


def add_closed_orders(path: Path, count: int) -> None:
    database = Database(str(path))
    with database.locked() as connection:

        def copy(row_type: type[tables.Recorded], changes: list[dict[str, object]]) -> None:
            table = row_type.__table__
            last = dict(connection.execute(select(table).order_by(-table.c.id).limit(1)).mappings().one())
            connection.execute(table.insert(), [last | each for each in changes])

        for orders in in_chunks(range(1000, 1000 + count), 1000):
            keys = [order * ITEMS_AN_ORDER + place for order in orders for place in range(ITEMS_AN_ORDER)]
            within = [{"id": key, "order_id": key // ITEMS_AN_ORDER} for key in keys]
            empty = dict.fromkeys(("job", "context", "evaluation", "libraries"), "{}")
            copy(tables.OrderRow, [{"id": order} for order in orders])
            copy(tables.OrderVersionRow, [{"id": order, "order_id": order, "customer_id": 2} for order in orders])
            copy(tables.OrderItemRow, [each | {"item_id": 11 + each["id"] % 90} for each in within])
            copy(tables.CalibrationRow, [{"id": key, "item_id": 11 + key % 90, **empty} for key in keys])
            copy(tables.OrderCalibrationRow, [each | {"calibration_id": each["id"]} for each in within])
            closing = {"entry": 1, "date": DAY, "certificates": "[]"}
            closings = [{"id": order, "order_id": order, **closing} for order in orders]
            connection.execute(tables.OrderClosingRow.__table__.insert(), closings)
    database.close()


def first_look_at_open_orders(lab: Lab) -> None:
    open_orders._found.forget()
    lab.orders.list(status="open")


CALLS = {
    "order show": lambda lab: lab.orders.get("ORD-1"),
    "order list --limit 100": lambda lab: lab.orders.list(limit=100),
    "order list --customer": lambda lab: lab.orders.list(customer="Sample Works"),
    "order list --item": lambda lab: lab.orders.list(item="RING-0"),
    "order list --status open": lambda lab: lab.orders.list(status="open"),
    "the same, as a program's first call": first_look_at_open_orders,
    "calibration list --order": lambda lab: lab.calibrations.list(order="ORD-1"),
    "calibration list --sent-back": lambda lab: lab.calibrations.list(sent_back=True),
}


def main() -> None:
    with (
        tempfile.TemporaryDirectory() as folder,
        build(Path(folder, "small.db"), 50_000) as small,
        build(Path(folder, "large.db"), 500_000) as large,
    ):
        times = {
            name: [best_of(lambda call=call, lab=lab: call(lab), 15) for lab in (small, large)]
            for name, call in CALLS.items()
        }
    rows = (
        (name, f"{big * 1000:.0f} ms, {big / little:.2f} times the smaller lab's")
        for name, (little, big) in times.items()
    )
    report("Orders in a lab of 500,000 calibrations", rows)


if __name__ == "__main__":
    main()
