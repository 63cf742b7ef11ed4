"""Reading the stored sample labs: through labqa, and as plain tables."""

import hashlib
import json
from contextlib import contextmanager
from datetime import UTC
from pathlib import Path

import sqlalchemy as sa

from labqa.store.schema import VERSION_TABLE

HERE = Path(__file__).parent


def said_of(stored_format):
    """What the release that stored the lab said of it."""
    return json.loads((HERE / f"format-{stored_format}.json").read_text(encoding="utf-8"))


@contextmanager
def tables_of(stored_format):
    """A connection to the file as it was stored, and its tables, each after those that it refers to."""
    file = (HERE / f"format-{stored_format}.db").as_uri()
    engine, tables = sa.create_engine(f"sqlite:///{file}?mode=ro&uri=true", poolclass=sa.NullPool), sa.MetaData()
    with engine.connect() as connection:
        tables.reflect(connection)
        yield connection, [table for table in tables.sorted_tables if table.name != VERSION_TABLE]


def records_of(lab):
    """What labqa says of each record, as far as that does not depend on today's date."""

    def sha256(content):
        return hashlib.sha256(content).hexdigest()

    calibrations = [lab.calibrations.get(each.id) for each in lab.calibrations.list()]
    certificates = [lab.certificates.get(each.number) for each in lab.certificates.list()]
    orders = [lab.orders.get(each.id) for each in lab.orders.list()]
    records = {
        "calibrations": {
            each.id: [each.status, [result.stated_value for _, result, _ in each.evaluation.every_result()]]
            for each in calibrations
        },
        "certificates": {each.number: sha256(lab.certificates.pdf(each.number)) for each in certificates},
        "items": [item.id for item in lab.items.list(retired=True)],
        "reports": [report.id for report in lab.reports.list()],
        "uncertainties": {
            each.id: [[result.stated_uncertainty, result.verdict] for _, result, _ in each.evaluation.every_result()]
            for each in calibrations
        },
        "taken over": [each.id for each in calibrations if each.taken_over],
        "signatures": {
            each.number: [each.authorised_by, each.signed, each.signed_at and each.signed_at.astimezone(UTC)]
            for each in certificates
        },
        "own columns": {item.id: [item.category, item.extra] for item in lab.items.list() if item.extra},
        "people": {each.name: each.role for each in lab.people.list()},
        "procedures": [[each.id, each.version, each.status] for each in lab.procedures.list(all_versions=True)],
        "orders": {order.id: [order.status, {each.item: each.state for each in order.items}] for order in orders},
        "checks": {
            each.id: [each.date, each.value, each.status]
            for plan in lab.checks.plans()
            for each in lab.checks.list(plan.item, name=plan.name)
        },
        "tables of standards": {
            each.name: [each.edition, each.checked_by, each.status == "replaced" and each.rows]
            for each in lab.tables.list()
            if each.edition
        },
        "comparisons": {each.report: [each.en, each.action] for each in lab.comparisons.list()},
    }
    return json.loads(json.dumps(records, default=str))
