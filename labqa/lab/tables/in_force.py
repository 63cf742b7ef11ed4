"""Which rows of a built-in table are in force in a lab. Each decision on a table is a new version of one setting."""

import json
from functools import partial
from typing import Any, NamedTuple

from sqlalchemy import bindparam, select
from sqlalchemy.orm import Session

from labqa.core.built_in_tables import BuiltInTable, Cells, TableInForce, TableUse, as_built_in
from labqa.store import ledger
from labqa.store.statements import built_once
from labqa.store.tables import SettingRow


class TableDecision(NamedTuple):
    """What the lab decided last. `fingerprint` is that of what it checked, and `own_rows` replace labqa's."""

    edition: str
    fingerprint: str
    own_rows: Cells | None
    entry: int


def setting_of(table: BuiltInTable[Any]) -> str:
    return f"table {table.name}"


def fingerprint_of_table(table: BuiltInTable[Any], rows: Cells) -> str:
    """The SHA-256 of all that someone compares with the standard: the columns, the rows and the formulas."""
    return ledger.digest(json.dumps([[(each.name, each.unit) for each in table.columns], rows, list(table.formulas)]))


def last_decision(session: Session, table: BuiltInTable[Any]) -> TableDecision | None:
    query = built_once(
        lambda: select(SettingRow).where(SettingRow.name == bindparam("name")).order_by(SettingRow.id.desc()).limit(1)
    )
    row = session.scalar(query, {"name": setting_of(table)})
    if row is None or (stored := json.loads(row.value)) is None:
        return None
    own_rows = stored["rows"] and tuple(map(tuple, stored["rows"]))
    return TableDecision(stored["edition"], stored["fingerprint"], own_rows, row.entry)


def table_in_force(session: Session, table: BuiltInTable[Any]) -> TableInForce:
    """A confirmation lapses when a later version of the program changes what was confirmed."""
    decision = last_decision(session, table)
    if decision is None:
        return as_built_in(table)
    rows = decision.own_rows or as_built_in(table).rows
    return TableInForce(rows, bool(decision.own_rows), decision.fingerprint == fingerprint_of_table(table, rows))


def labs_tables(session: Session) -> TableUse:
    return TableUse(partial(table_in_force, session))
