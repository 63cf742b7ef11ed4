"""Calipers with a released procedure, and what a technician and an approver do with them in the browser."""

import json
import re
from contextlib import closing

from served import PASSWORD, Answer, Browser
from sqlalchemy import select

from labqa import Lab
from labqa.resources import bundled
from labqa.store.database import Database
from labqa.store.tables import CalibrationRow, CertificateRow, LedgerRow

CUSTOMER = "Sample Works"
HEAD = {"environment.temperature": "20.1", "inspections.jaws": "pass", "inspections.slide": "pass"}
OUTSIDE = (2.5, 10, 30, 41.3, 70, 100, 131.4, 150)


def equip(lab: Lab, calipers: int) -> list[str]:
    """Add the gauge blocks, the procedure P-02 and a customer's calipers, and return their IDs."""
    lab.items.add(id="GBS-150", kind="gauge", name="Sample gauge blocks", interval_months=1200)
    lab.calibrate(bundled("examples") / "multi-point" / "gauge-blocks.toml")
    lab.customers.add(CUSTOMER, address="2 Sample Road")
    caliper = {"kind": "instrument", "name": "Sample caliper", "owner": CUSTOMER, "resolution": "0.01"}
    ids = [f"CP-{number + 1}" for number in range(calipers)]
    lab.items.add_all({"id": each, "unit": "mm", "range_min": 0, "range_max": 150, **caliper} for each in ids)
    lab.procedures.add("caliper", "P-02", using={"blocks": "GBS-150"})
    lab.procedures.release("P-02")
    return ids


def readings(error: float, rows: int = len(OUTSIDE)) -> dict[str, str]:
    """The boxes of a sheet on which the outside jaws read too long by `error`."""
    cells = HEAD | {
        f"points.outside.{row}.reading {repeat}": f"{nominal + error:.2f}"
        for row, nominal in enumerate(OUTSIDE[:rows], 1)
        for repeat in (1, 2, 3)
    }
    return {f"as-found:{name}": text for name, text in cells.items()}


def live_verdicts(browser: Browser, sheet: Answer, boxes: dict[str, str]) -> int:
    """Send boxes as the sheet's script does, and return how many rows got a verdict."""
    page = dict(sheet.form("Hand in")[1])
    base = json.loads(page["_base"])
    body = json.dumps({"head": json.loads(page["_head"]), "base": base, "boxes": base | boxes})
    headers = {"X-CSRF-Token": page["_csrf"], "Content-Type": "application/json"}
    slots = json.loads(browser.request("POST", "/bench/live", body, headers).content)["slots"]
    return sum("data-verdict" in html for name, html in slots.items() if ":" in name)


def hand_in(browser: Browser, sheet: Answer, error: float) -> str:
    """Return the ID of the draft. The caliper must be in no order."""
    return browser.submit(sheet, "Hand in", readings(error)).location.removeprefix("/calibrations/")


def sign(browser: Browser, draft: Answer) -> Answer:
    return browser.submit(draft, "Sign and issue", {"password": PASSWORD})


def require_whole(location: str, calipers: int) -> None:
    """The lab verifies, has one certificate for each of so many `calipers`, and its numbers count up from 1."""
    with Lab(location) as lab:
        assert lab.audit.verify().ok
        assert len({each.item for each in lab.certificates.list()}) == calipers
    with closing(Database(location)) as database, database.read() as session:
        entries, calibrations, numbers = (
            list(session.scalars(select(column).order_by(column.class_.id)))
            for column in (LedgerRow.id, CalibrationRow.id, CertificateRow.number)
        )
    assert entries == list(range(1, len(entries) + 1))
    assert calibrations == list(range(1, calipers + 2))  # the first is that of the gauge blocks
    assert [int(re.search(r"\d+$", number)[0]) for number in numbers] == list(range(1, calipers + 1))
