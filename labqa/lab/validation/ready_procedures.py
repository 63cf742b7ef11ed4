"""Running a ready procedure as a reference case: the shipped file is followed as a job would, with no database."""

import csv
import datetime
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from labqa.core.procedures.facts import RunFacts
from labqa.core.procedures.file import ProcedureFile
from labqa.core.procedures.resolving import resolved
from labqa.core.procedures.run import RunKeys, merged
from labqa.core.registry import find_method
from labqa.core.results import Evaluation
from labqa.core.rules import Rules
from labqa.core.schema import parse
from labqa.core.snapshot import Snapshot
from labqa.core.standard import Standard
from labqa.files import read_toml
from labqa.lab.register.design import checked_item, design_fields
from labqa.lab.validation.sample_jobs import evaluated
from labqa.resources import bundled

Keys = Mapping[str, Any]
_DAY = datetime.date(2026, 1, 1)


def follow_ready_procedure(name: str, item: Keys, standards: Mapping[str, Keys], **job: Any) -> Evaluation:
    """Evaluate one run of the ready procedure `name`.

    `item` has the fields of the register, such as `unit` and `resolution`. `standards` has such fields for the standard
    in each role, whose ID is the role's name. Their key `results` is that of the standard's `external` certificate.

    `job` has the facts of the run, such as `points` as a list, `answers` and `environment`, and any key of the
    procedure that the case changes, such as `figures`. The certificates are of 2026-01-01. So is the run, unless it has
    a later `date`, so that the standards have not drifted.
    """
    day, subject = job.pop("date", _DAY), checked_item({"id": "ITEM", "name": name, "kind": "instrument", **item})
    items, certified = {}, {}
    for role, keys in standards.items():
        fields = {key: value for key, value in keys.items() if key != "results"}
        items[role] = checked_item({"id": role, "name": role, "kind": "gauge", **fields})
        if "results" in keys:
            facts = {"format": 2, "item": role, "date": _DAY, "issuer": "Sample", "certificate": role}
            found = evaluated({**facts, "method": "external", "results": keys["results"]}, Snapshot(item=items[role]))
            certified[role] = Standard(item=items[role], issuer="Sample", calibrated=_DAY, used=day, evaluation=found)
    run = parse(RunKeys, {key: job.pop(key) for key in RunKeys.model_fields if key in job})
    file = ProcedureFile.of(merged(read_toml(bundled("templates") / "procedures" / f"{name}.toml"), job))
    known = RunFacts(
        procedure=file.own,
        item=subject,
        design_fields=design_fields(),
        item_called=items.__getitem__,
        using={role: role for role in standards},
        answers=run.answers,
        environment=run.environment,
    )
    known.refuse_an_unfit_item()
    keys, _ = resolved(file, find_method(file.job["method"]), known.references, known.standard_for)
    whole = {**keys, "item": subject.id, "date": day, "environment": run.environment}
    rules = parse(Rules, {key: keys[key] for key in Rules.model_fields if key in keys})
    return evaluated(whole, Snapshot(item=subject, rules=rules, standards=certified, equipment_items=items))


def follow_with_samples(
    name: str, register: Path, certificates: Iterable[Path], item: str, using: Mapping[str, str], **job: Any
) -> Evaluation:
    """`follow_ready_procedure` for items of a sample `register`, by their IDs. `certificates` are external jobs."""
    with register.open(encoding="utf-8") as file:
        items: dict[str, dict[str, Any]] = {row.pop("id"): row for row in csv.DictReader(file)}
    for certificate in map(read_toml, certificates):
        items[certificate["item"]]["results"] = certificate["results"]
    return follow_ready_procedure(name, items[item], {role: items[each] for role, each in using.items()}, **job)
