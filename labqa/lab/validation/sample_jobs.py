"""Evaluating a sample job with no database: its items come from the register beside it."""

import csv
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from labqa.core.registry import find_method
from labqa.core.results import Evaluation
from labqa.core.schema import parse
from labqa.core.snapshot import Snapshot
from labqa.core.standard import Standard
from labqa.files import read_readings, read_toml
from labqa.lab.register.design import checked_item


def evaluate_sample(path: Path, certificates: Iterable[Path]) -> Evaluation:
    """`certificates` are the external jobs of the standards."""
    job = read_toml(path)
    with (path.parent / "register.csv").open(encoding="utf-8") as register:
        items = {row["id"]: checked_item(row) for row in csv.DictReader(register)}
    standards = {}
    for certificate in map(read_toml, certificates):
        item = items[certificate["item"]]
        certified = evaluated(certificate, Snapshot(item=item))
        standards[item.id] = Standard(item=item, issuer=certificate["issuer"], used=job["date"], evaluation=certified)
    table = job["readings"]
    tables = {table: read_readings(path.parent / table)} if isinstance(table, str) else {}
    return evaluated(job, Snapshot(item=items[job["item"]], standards=standards, equipment_items=items, tables=tables))


def evaluated(job: Mapping[str, Any], context: Snapshot) -> Evaluation:
    method = find_method(job["method"])
    return method.evaluate(parse(method.input_model, job), context)
