"""The form of a ledger entry. Never change format 1: the hashes that labs have noted depend on every byte of it."""

import datetime
import json
from collections.abc import Mapping
from functools import cache
from hashlib import sha256
from typing import Any

from sqlalchemy import Table

FORMAT = 1
BEFORE_THE_FIRST = "0" * 64
HEAD_COLUMNS = ("id", "recorded_at", "actor", "database_role", "action", "subject", "item_id", "reason")


def digest(content: str | bytes) -> str:
    return sha256(content.encode() if isinstance(content, str) else content).hexdigest()


def entry_hash(previous_hash: str, payload_hash: str) -> str:
    return digest(previous_hash + payload_hash)


def payload_text(head: Mapping[str, Any], rows: Mapping[str, list[dict[str, Any]]]) -> str:
    payload = {"format": FORMAT, **head, "rows": rows}
    return json.dumps(payload, sort_keys=True, separators=(",", ":"), ensure_ascii=False, allow_nan=False)


@cache
def _digested(table: Table) -> dict[str, Any]:
    return {column.name: column.type.python_type for column in table.columns if column.info.get("digest")}


def canonical_row(table: Table, row: Mapping[str, Any]) -> dict[str, Any]:
    """A row as the ledger holds it, the same on every database. Nulls are left out, so a table can gain columns."""
    digested = _digested(table)
    canonical = {}
    for name, value in row.items():
        if value is None:
            continue
        if name in digested and isinstance(value, digested[name]):
            value = digest(value)
        elif isinstance(value, bool):
            value = int(value)
        elif isinstance(value, datetime.date):
            value = value.isoformat()
        canonical[name] = value
    return canonical
