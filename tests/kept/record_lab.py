"""Stores the sample lab of the newest format: `python -m tests.kept.record_lab`.

Run it while a format is being developed, and never after its release. A new table or column needs a record here.
"""

import json
import shutil
import sqlite3
import tempfile
from contextlib import chdir, closing
from pathlib import Path

from labqa import budgets, quality, torque
from labqa.resources import bundled, program_version
from labqa.store.schema import known_formats
from tests.accounts import APPROVER, PASSWORD, TECHNICIAN, VIEWER, Staffed
from tests.bench import CALIPER, caliper_cells
from tests.databases import create_lab
from tests.kept.stored_labs import HERE, records_of
from tests.rings import add_rings, comparison, day, with_master
from tests.signing_keys import identity, key_file
from tests.weights import REFERENCE, SUM, WORKING, add

CUSTOMER = "Sample Customer Łódź"
WHY = {"reason": "Sample reason"}
REGISTER = """\
ID,Name,Category,Interval [days],Range,Resolution,Cost centre,Last calibration,Due,Status
PLATE-1,Sample surface plate,Plates,14,400mmx250mm,not graduated,SAMPLE-7,2026-01-05,,in service
PLUG-10,Sample thread plug,Plugs,,,,,,2026-01-31,quarantined
"""
HISTORY = """\
Item,Date,Certificate,Calibrated by,Value [mm],U (k=2) [µm]
PLATE-1,2025-03-10,K-2025,Sample Reference Laboratory,0.004,1.2
"""
MATERIALS = "material,shear modulus [GPa]\nEN 10270-1,81.4\nSample bronze,42\n"


def written(name, text):
    Path(name).write_text(text, encoding="utf-8")
    return name


def signed(approver, draft, **options):
    """Issued with the approver's password, as in the browser."""
    shown = [approver.certificates.fingerprint(draft.id)]
    return approver.certificates.issue(draft.id, password=PASSWORD, shown=shown, **options)


def imports(technician):
    technician.items.import_file(written("register.csv", REGISTER))
    Path("scans").mkdir()
    written("scans/K-2025.pdf", "Sample data, in place of a scanned certificate.")
    technician.calibrations.import_file(written("history.csv", HISTORY), attachments="scans")


def certificates(technician, approver):
    with_master(technician, "WORKING")
    Path("lab.p12").write_bytes(key_file(*identity("Sample Lab", days=36_500)))
    draft = technician.calibrate(comparison("WORKING", "MASTER", "2026-02-02", 1))
    signed(approver, draft, signing_key="lab.p12", passphrase="sample")
    add_rings(technician, "LATE")
    late = approver.calibrate(comparison("LATE", "MASTER", "2027-01-13"), override="Sample: one day over")
    approver.calibrations.withdraw(late.id, **WHY)


def shared_sources(technician, approver):
    add(technician, "REF", "WA", "WB", "DUT")
    technician.calibrate(REFERENCE)
    for job in WORKING:
        approver.certificates.issue(technician.calibrate(job).id)
    technician.calibrate(SUM)


def an_order_with_a_sheet(technician, approver):
    technician.items.add(id="GBS-150", kind="gauge", name="Sample gauge blocks", interval_months=24)
    technician.calibrate("examples/multi-point/gauge-blocks.toml")
    for procedure in ("P-01", "P-02"):
        technician.procedures.add("caliper", procedure, using={"blocks": "GBS-150"})
        approver.procedures.release(procedure)
    approver.procedures.retire("P-01", **WHY)

    technician.customers.add(CUSTOMER, address="2 Sample Road")
    for item in ("CP-1", "CP-2", "CP-3"):
        technician.items.add(id=item, **CALIPER, resolution="0.01", owner=CUSTOMER, procedure="P-02")
    agreed = {"reference": "SAMPLE-4711", "decision_rule": "guarded", "guard_band": 0.5}
    arrival = {"received": day("2026-04-10"), "condition": "Clean"}
    order = technician.orders.open(CUSTOMER, ["CP-1", "CP-2", "CP-3"], **agreed, **arrival).id
    technician.orders.return_uncalibrated(order, ["CP-2"], **WHY)
    technician.orders.remove(order, ["CP-3"], **WHY)
    [sheet] = technician.sheets.blank(order)
    [draft] = technician.sheets.calibrate([sheet.filled(caliper_cells(sheet))]).calibrations
    approver.calibrations.send_back(draft.id, **WHY)
    signed(approver, technician.calibrations.revise(draft.id, changes={"remarks": "Sample data"}, **WHY))
    technician.orders.close(order)


def checks(technician, approver):
    plan = {"name": "Diameter", "description": "Sample check", "unit": "mm", "measures": "value", "result": "d"}
    limits = {"nominal": 25, "tolerance": "5 µm", "target": 25, "sigma": "1 µm"}
    technician.checks.plan("WORKING", **plan, **limits, interval_days=30, readings=2)
    table = "date,value 1,value 2\n2026-03-02,25.0002,25.0004\n2026-04-01,24.9996,25.0000\n"
    technician.checks.import_file("WORKING", written("checks.csv", table))
    [mistyped] = technician.checks.add("WORKING", "25.1000", "25.1002", date=day("2026-05-04")).checks
    approver.checks.withdraw(mistyped.id, **WHY)
    approver.checks.plan("WORKING", sigma="1.5 µm", since=day("2026-06-01"), **WHY)


def reports(technician, approver):
    budget = {"format": 2, "model": ["y = 2*x"], "results": ["y"], "inputs": {"x": {"readings": [1.0, 1.1, 1.2]}}}
    technician.reports.save(budgets.evaluate(budget, lab=technician, store="DOUBLE"))
    technician.reports.save(torque.rank("examples/torque/concepts.csv"))  # about no record
    add_rings(technician, "TRAVELLING")
    own = technician.calibrate(comparison("TRAVELLING", "MASTER", "2026-05-05"))
    others = {"lab": ["Sample Lab B"], "value [mm]": [25.01], "u [mm]": [0.001]}
    assigned = {"assigned": 25.01, "assigned_uncertainty": 0.001, "sigma": 0.002}
    report = quality.comparison(others, calibration=own.id, name="Sample round", lab=technician, **assigned)
    approver.comparisons.record_action(technician.reports.save(report), "Sample action")


def tables_of_standards(approver):
    approver.tables.confirm("thread-gauges", edition="Sample edition")
    approver.tables.replace("spring-materials", written("materials.csv", MATERIALS), edition="Sample edition")


def a_draft_of_each_method(technician):
    for register in ("spring", "thread-gauge"):
        technician.items.import_file(f"examples/{register}/register.csv")
    instrument = {"kind": "instrument", "name": "Sample instrument", "interval_months": 24}
    pressure = instrument | {"unit": "bar", "range_min": 0, "display": "digital"}
    technician.items.add(id="PREF-100", range_max=100, resolution="0.0001", **pressure)
    technician.items.add(id="PG-025", range_max=25, resolution="0.001", accuracy_class="0.05", **pressure)
    for item, largest in (("TM-1000", 1000), ("TQ-500", 500)):
        technician.items.add(id=item, unit="N·m", range_min=-largest, range_max=largest, **instrument)
    jobs = {
        "spring": ("tester", "one"),
        "thread-gauge": ("standards/machine-2", "standards/wires", "plug"),
        "pressure": ("reference", "digital"),
        "torque": ("machine", "transducer"),
    }
    technician.calibrations.add_all(f"examples/{folder}/{job}.toml" for folder in jobs for job in jobs[folder])


def fill(staff):
    technician, approver = staff.api(TECHNICIAN), staff.api(APPROVER)
    scope = {"quantity": "Diameter", "unit": "mm", "range_min": 3, "range_max": 100, "least_uncertainty": "0.0005"}
    staff.manager.settings.add_scope(**scope, result="d", **WHY)
    staff.manager.settings.set(four_eyes=True, **WHY)
    technician.tokens.revoke(technician.tokens.create("Sample script", days=30).id)
    imports(technician)
    for part in (certificates, shared_sources, an_order_with_a_sheet, checks, reports):
        part(technician, approver)
    tables_of_standards(approver)
    a_draft_of_each_method(technician)


def record():
    name = f"format-{known_formats()[-1]}"
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        shutil.copytree(bundled("examples"), "examples")  # so that no path of this computer is stored
        with create_lab("lab.db") as lab, Staffed(lab, "lab.db") as staff:
            fill(staff)
            said = {
                "about": f"Sample data: what labqa {program_version()} said of {name}.db when it stored it.",
                "log-in": {"user": VIEWER, "password": PASSWORD, "token": staff.token(VIEWER)},
                "head": lab.audit.verify().head,
                **records_of(lab),
            }
        with closing(sqlite3.connect("lab.db")) as file:
            file.executescript("PRAGMA page_size = 1024; VACUUM")
        shutil.copy("lab.db", HERE / f"{name}.db")
    lines = (f" {json.dumps(key)}: {json.dumps(value, ensure_ascii=False)}" for key, value in said.items())
    (HERE / f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


if __name__ == "__main__":
    record()
