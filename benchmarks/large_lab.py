"""A sample lab of any size, for benchmarks/records.py and benchmarks/pages.py.

One real calibration and its certificate are copied, through the store's own transactions and ledger, to a tenth as
many rings as there are calibrations, once a year for ten years. The certificates share one PDF and one DCC.
"""

import datetime
from collections.abc import Iterator
from itertools import islice
from typing import Any

from sqlalchemy import select

from labqa import Lab
from labqa.lab.access import CALIBRATION
from labqa.store import ledger
from labqa.store.database import Database
from labqa.store.tables import CalibrationRow, CertificateRow, CertifiedRow, RegisterRow, ResultRow, UseRow
from labqa.store.transaction import Transaction

YEARS = range(2016, 2026)
RINGS_A_CUSTOMER = 10
RINGS_A_DAY = 20
"""Ring n is always calibrated n // 20 days after 1 January, up to the year's end; so few are due in early January."""
RINGS_A_MASTER = 100


def comparison(ring: int, date: datetime.date, difference: float = 1.0) -> dict[str, Any]:
    inputs = {
        "reference": {"standard": f"MASTER-{ring // RINGS_A_MASTER}"},
        "difference": {"readings": [difference - 0.2, difference, difference + 0.2], "unit": "µm"},
    }
    model = {"model": ["d = reference + difference"], "results": ["d"], "outputs": {"d": {"unit": "mm"}}}
    limits = {"d": {"lower": 24.995, "upper": 25.005}}
    return {"method": "model", "item": f"RING-{ring}", "date": date, **model, "limits": limits, "inputs": inputs}


def build(location: str, calibrations: int) -> None:
    rings = calibrations // len(YEARS)
    masters = rings // RINGS_A_MASTER
    with Lab.create(location, name="Sample Lab", address="1 Sample Street", user="Sample Technician") as lab:
        lab.items.add_all(_register(masters, rings))
        lab.calibrations.add_all(_certificate_of_master(master) for master in range(masters))
        lab.certificates.issue(lab.calibrate(comparison(0, datetime.date(2015, 6, 1))).id)
    database = Database(location)
    work = ((year, ring) for year in YEARS for ring in range(rings))
    with database.write("Sample Technician") as transaction:
        originals = {
            table: dict(transaction.session.execute(select(table.__table__).order_by(-table.id)).mappings().first())
            for table in (CalibrationRow, ResultRow, CertificateRow)
        }
    while batch := list(islice(work, 20_000)):
        with database.write("Sample Technician") as transaction:
            for year, ring in batch:
                _copy(transaction, originals, year, ring, masters)
    database.close()


def _register(masters: int, rings: int) -> Iterator[dict[str, Any]]:
    gauge = {"kind": "gauge", "name": "Sample ring"}
    yield from ({"id": f"MASTER-{master}", "interval_months": 240, **gauge} for master in range(masters))
    for ring in range(rings):
        yield {"id": f"RING-{ring}", "interval_months": 12, "owner": f"Sample {ring // RINGS_A_CUSTOMER}", **gauge}


def _certificate_of_master(master: int) -> dict[str, Any]:
    results = {"d": {"value": "25.0000", "unit": "mm", "expanded_uncertainty": 0.0006, "k": 2}}
    issuer = {"issuer": "Sample Reference Laboratory", "certificate": f"K-{master}"}
    return {"method": "external", "item": f"MASTER-{master}", "date": "2015-01-01", **issuer, "results": results}


def _copy(transaction: Transaction, originals: dict[Any, dict[str, Any]], year: int, ring: int, masters: int) -> None:
    item, master = masters + ring + 1, ring // RINGS_A_MASTER + 1  # keys count from 1, in the order of entry
    date = datetime.date(year, 1, 1) + datetime.timedelta(min(ring // RINGS_A_DAY, 364))
    due = date + datetime.timedelta(365)
    key, original = transaction.next_id(CalibrationRow), originals[CalibrationRow]
    with transaction.entry("calibration stored", CALIBRATION.label(key), item_id=item) as entry:
        own = {"item_id": item, "item_version_id": item, "customer_id": ring // RINGS_A_CUSTOMER + 1}
        context = original["context"].replace(CALIBRATION.label(1), CALIBRATION.label(master))
        dated = {"date": date, "due": due, "fingerprint": ledger.digest(str(key)), "context": context}
        entry.add(CalibrationRow, **(original | own | dated))
        entry.add(ResultRow, **(originals[ResultRow] | {"calibration_id": key}))
        entry.add(UseRow, calibration_id=key, role="standard", item_id=master, standard_calibration_id=master)
    number = {"number": f"S-{year}-{ring}", "series": f"S-{year}-{{number}}", "serial": ring + 1}
    with transaction.entry("certificate issued", str(number["number"]), item_id=item) as entry:
        held = {"item_id": item, "customer_version_id": own["customer_id"], "issued": date}
        certificate = entry.add(CertificateRow, **(originals[CertificateRow] | number | held))
        entry.add(CertifiedRow, certificate_id=certificate, calibration_id=key)
        standing = {"calibration_id": key, "due": due, "awaits_calibration": False, "retired": False}
        entry.add(RegisterRow, item_id=item, item_version_id=item, **standing)
