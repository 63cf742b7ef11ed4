"""Sample rings, compared with each other: jobs whose results can be worked out in one's head."""

import datetime
from contextlib import contextmanager

from sqlalchemy import text

from labqa import budgets, quality
from labqa.resources import bundled
from labqa.store.database import Database

day = datetime.date.fromisoformat


def add_rings(lab, *ids, **fields):
    lab.items.add_all({"id": id, "kind": "gauge", "name": "Sample ring", "interval_months": 12, **fields} for id in ids)


def external(item, date="2026-01-12", value="25.0000", number="K-1", **result):
    """U = 0.6 µm."""
    figures = {"value": value, "unit": "mm", "expanded_uncertainty": "0.0006", "k": 2, **result}
    keys = {"issuer": "Sample Reference Laboratory", "certificate": number, "results": {"d": figures}}
    return {"method": "external", "item": item, "date": date, **keys}


def comparison(item, standard, date="2026-03-02", difference=0, **keys):
    """d = standard + difference (µm, with u = 0.4 µm), within 25 mm ± 5 µm. On an external standard, U = 1.0 µm."""
    return {
        "method": "model",
        "item": item,
        "date": date,
        "model": ["d = reference + difference"],
        "results": ["d"],
        "coverage_factor": 2,
        "outputs": {"d": {"unit": "mm"}},
        "limits": {"d": {"lower": 24.995, "upper": 25.005}},
        "inputs": {
            "reference": {"standard": standard},
            "difference": {"value": difference, "unit": "µm", "distribution": "normal", "standard_uncertainty": 0.4},
        },
        **keys,
    }


def certify(lab, *arguments, **keys):
    return lab.certificates.issue(lab.calibrate(comparison(*arguments, **keys)).id)


def with_master(lab, *others):
    """MASTER has an external certificate of 2026-01-12, valid for a year."""
    add_rings(lab, "MASTER", *others)
    lab.calibrate(external("MASTER"))
    return lab


def fill_every_table(lab):
    lab.people.add("Sample Technician", role="approver")
    lab.people.invite("Sample Technician")
    lab.customers.add("Sample Customer", address="2 Sample Road", due_date_agreed=True)
    with_master(lab, "WORKING")
    add_rings(lab, "R&D Łódź", owner="Sample Customer", unit="mm", resolution="0.0010")
    lab.items.add(id="PLUG", kind="gauge", name="Sample plug", designation="M24x3-6H", gauge="go-plug")
    add_rings(lab, "RING-25")
    lab.calibrate(bundled("examples") / "thread-ring" / "ring-25.toml")
    lab.items.record("WORKING", "repair", date=day("2026-02-01"), reason="Lapped")
    certify(lab, "WORKING", "MASTER", difference=1)
    order = lab.orders.open("Sample Customer", ["R&D Łódź"], received=day("2026-03-30"), reference="Sample 1")
    first = certify(lab, "R&D Łódź", "WORKING", date="2026-04-01", difference=2)
    lab.calibrations.revise(first.calibrations[0], comparison("R&D Łódź", "WORKING", "2026-04-01", 3), reason="Typo")
    lab.certificates.amend(first.number, reason="A reading was mistyped")
    lab.orders.close(order.id)
    late = lab.calibrate(comparison("PLUG", "MASTER", "2027-01-13"), override="One day over")
    lab.calibrations.send_back(late.id, reason="Sample")
    lab.calibrations.withdraw(late.id, reason="Sample")
    budget = {"model": ["y = 2*x"], "results": ["y"], "inputs": {"x": {"readings": [1.0, 1.1, 1.2]}}}
    lab.reports.save(budgets.evaluate(budget, lab=lab, store="DOUBLE"))
    _follow_a_procedure_and_check(lab)
    return lab


def _follow_a_procedure_and_check(lab):
    add_rings(lab, "CHECKED", unit="mm", limit_lower="24.99", limit_upper="25.01")
    lab.procedures.add("plain-gauge", "P-1", using={"master": "MASTER"})
    lab.procedures.release("P-1")
    run = {"environment": {"temperature": "20.0 °C"}, "points": {"master [µm]": [0, 0], "reading [µm]": [0.1, 0.2]}}
    lab.calibrate({"procedure": "P-1", "item": "CHECKED", "date": "2026-05-04", **run})
    own = lab.calibrate(comparison("CHECKED", "MASTER", "2026-05-05"))
    others = {"lab": ["Sample Lab B"], "value [mm]": [25.01], "u [mm]": [0.001]}
    report = quality.comparison(others, calibration=own.id, assigned=25.01, assigned_uncertainty=0.001, lab=lab)
    lab.comparisons.record_action(lab.reports.save(report), "Sample action")
    lab.checks.plan("CHECKED", unit="mm", nominal=25, tolerance=0.002)
    lab.checks.add("CHECKED", 25.1, date=day("2026-06-01"))
    lab.checks.withdraw("CHK-000001", reason="Typo")


@contextmanager
def raw_sql(location):
    """What someone with a database tool can do."""
    database = Database(location)
    try:
        with database.engine.begin() as connection:
            yield connection
    finally:
        database.close()


def lift_guards(connection):
    """Triggers, foreign keys and unique indexes, as the database's owner can."""
    if connection.dialect.name == "sqlite":
        found = "SELECT type, name FROM sqlite_master WHERE type = 'trigger' OR sql LIKE 'CREATE UNIQUE INDEX%'"
        drops = [f"DROP {kind} {name}" for kind, name in connection.execute(text(found))]
    else:
        drops = connection.scalars(
            text("""
                SELECT format('DROP TRIGGER %I ON %s', tgname, tgrelid::regclass) FROM pg_trigger WHERE NOT tgisinternal
                UNION ALL SELECT format('ALTER TABLE %s DROP CONSTRAINT %I', conrelid::regclass, conname)
                FROM pg_constraint WHERE contype IN ('f', 'c') AND conname LIKE 'labqa%'
                UNION ALL SELECT format('DROP INDEX %I', indexname) FROM pg_indexes
                WHERE indexname LIKE 'labqa%ix' AND indexdef LIKE 'CREATE UNIQUE%'
            """)
        ).all()
    for drop in drops:
        connection.execute(text(drop))
