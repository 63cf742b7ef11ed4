"""What a lab of large_lab.py needs so that no page is empty: a history that grows with it, and the same few records."""

import datetime
import re
from contextlib import closing

from large_lab import RINGS_A_CUSTOMER, RINGS_A_MASTER, YEARS, comparison
from served import MANAGER, PASSWORD, Browser, enrol
from workshop import CUSTOMER, equip, hand_in, live_verdicts, readings

from labqa import Lab, budgets, quality
from labqa.lab.access import ORDER
from labqa.lab.gate import Gate
from labqa.store.database import Database
from labqa.store.tables import EventRow, OrderClosingRow, OrderItemRow, OrderRow, OrderVersionRow

DAY, WHY = datetime.date(2026, 4, 14), {"reason": "Sample reason"}
DRAFTS = 5


def furnish(location: str, calibrations: int, browser: Browser) -> dict[str, str]:
    """Furnish the lab unless that has been done, log the `browser` in, and return the IDs that addresses need."""
    with Lab(location, user="Sample Technician") as lab:
        if is_new := not lab.procedures.list():
            _add_history(location, calibrations // len(YEARS))
            _add_work_in_hand(lab)
            enrol(location, {})
    browser.log_in(MANAGER)
    with Lab(location, user=MANAGER, password=PASSWORD) as lab, closing(Gate(location)) as gate:
        if is_new:
            lab.calibrations.send_back(hand_in(browser, browser.get("/bench/items/CP-1"), 0.06), **WHY)
            lab.orders.open(CUSTOMER, ["CP-2", "CP-3"], received=DAY, reference="PO-1")
            lab.tokens.create("Sample token")
        if not lab.checks.plans():
            _add_checks(lab)
        live_verdicts(browser, browser.get("/bench/items/CP-3"), readings(0.01, rows=2))
        uploads = gate.visit(gate.log_in(MANAGER, PASSWORD)).uploads
        return {
            "draft": lab.calibrations.list(item="RING-1", status="draft")[0].id,
            "sent_back": lab.calibrations.list(item="CP-1")[0].id,
            "external": lab.calibrations.list(item="GBS-150")[0].id,
            "order": lab.orders.list(item="CP-2")[0].id,
            "closed_order": lab.orders.list(reference="PO-0")[0].id,
            "check": str(lab.checks.list("MASTER-3")[0].id),
            "comparison": lab.reports.list(record="NEW")[0].id,
            "token": lab.tokens.list()[0].id,
            "upload": uploads.put({"new.csv": b"id,kind,name\nNEW-1,gauge,Sample plug\n"}),
            "unsent": re.search(r"/bench/unsent/([^/]+)/", browser.get("/bench").content.decode())[1],
            "scope": re.search(r"/lab/scope/(\w+)/remove", browser.get("/lab/scope").content.decode())[1],
        }


def _add_history(location: str, rings: int) -> None:
    """Each ring has passed a check, and each customer has had an order a year."""
    first_ring = rings // RINGS_A_MASTER + 1
    with closing(Database(location)) as database, database.write("Sample Technician") as transaction:
        for ring in range(rings):
            with transaction.entry("event recorded", f"RING-{ring}", item_id=first_ring + ring) as entry:
                entry.add(EventRow, item_id=first_ring + ring, event="check-passed", date=DAY, **WHY)
        for year in YEARS:
            day = datetime.date(year, 1, 1)
            for customer in range(rings // RINGS_A_CUSTOMER):
                with transaction.entry("order opened", ORDER.label(transaction.next_id(OrderRow))) as entry:
                    order, ring = {"order_id": entry.add(OrderRow)}, customer * RINGS_A_CUSTOMER
                    entry.add(OrderVersionRow, **order, version=1, customer_id=customer + 1)
                    item = {"item_id": first_ring + ring, "label": f"RING-{ring}", "received": day, "removed": False}
                    entry.add(OrderItemRow, **order, **item, returned=day, return_reason=WHY["reason"])
                    entry.add(OrderClosingRow, **order, date=day, certificates="[]")


def _add_work_in_hand(lab: Lab) -> None:
    lab.orders.open("Sample 2", ["RING-20"], received=DAY, reference="PO-0")
    last = lab.calibrate(comparison(20, DAY))
    lab.certificates.amend(lab.certificates.issue(last.id).number, **WHY)
    lab.orders.close(last.order)
    lab.certificates.withdraw("S-2020-21", **WHY)
    lab.calibrations.add_all([*(comparison(ring, DAY) for ring in range(DRAFTS)), comparison(DRAFTS, DAY, 9)])
    for ring, event in ((30, "quarantine"), (31, "retirement")):
        lab.items.record(f"RING-{ring}", event, **WHY)
    lab.items.add(id="NEW", kind="gauge", name="Sample plug", interval_months=12)
    budget = {"model": ["y = 2*x"], "results": ["y"], "inputs": {"x": {"readings": [1, 2, 4]}}}
    lab.reports.save(budgets.evaluate(budget, lab=lab, store="B-1"))
    lab.settings.add_scope(quantity="Length", unit="mm", range_min=0, range_max=200, least_uncertainty=0.0001)
    equip(lab, 3)


def _add_checks(lab: Lab) -> None:
    """A master's last check has failed, and so has a comparison."""
    lab.checks.plan("MASTER-3", unit="mm", measures="value", target=25, sigma="1 µm", interval_days=7)
    for days, value in enumerate((25.0, 25.0005, 25.01)):
        lab.checks.add("MASTER-3", value, date=DAY + datetime.timedelta(days))
    results, own = [["lab", "value", "U", "k"], ["Ours", 10.6, 0.3, 2]], {"own": "Ours", "item": "NEW", "scope_line": 1}
    lab.reports.save(quality.comparison(results, assigned=10, assigned_uncertainty=0.4, lab=lab, **own))
