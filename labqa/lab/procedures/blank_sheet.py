"""What the technician is to fill in for one item: the content of a worksheet, a printed sheet or the bench."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from sqlalchemy.orm import Session

from labqa.core.item import Item
from labqa.core.procedures.file import Bounds, Question
from labqa.core.procedures.planning import PlannedTable
from labqa.core.procedures.run import RunKeys, readings_key
from labqa.errors import located
from labqa.lab.procedures.fitting import FittedProcedure, keys_in
from labqa.store.tables import ProcedureRow


@dataclass(frozen=True)
class SheetRole:
    description: str
    item: str | None
    optional: bool


@dataclass(frozen=True, kw_only=True)
class BlankSheet:
    """Only the parts that apply to the `item` are here. Each goes into a job under its name:

    `roles` into `using`, `conditions` into `environment`, `inspections` into `inspections`, `questions` into `answers`,
    and the `tables` into the key `readings_key`, as one table with the column `section` if they have sections.
    """

    procedure: str
    version: int
    title: str | None
    item: Item
    instructions: str | None
    roles: Mapping[str, SheetRole]
    conditions: Mapping[str, Bounds]
    inspections: Mapping[str, str]
    questions: Mapping[str, Question]
    tables: Sequence[PlannedTable]
    readings_key: str


def blank_sheet(
    session: Session,
    row: ProcedureRow,
    item: Item,
    day: datetime.date,
    using: Mapping[str, str] | None = None,
    *,
    with_tables: bool = True,
) -> BlankSheet:
    """The sheet of one version, with stacks from the standards' certificates that are valid on the `day`."""
    with located(f"procedure {row.label}"):
        fitted = FittedProcedure.of(session, keys_in(row.content), item, day, RunKeys(using=dict(using or {})))
        own, references = fitted.file.own, fitted.facts.references
        return BlankSheet(
            procedure=row.label,
            version=row.version,
            title=fitted.file.job.get("title"),
            item=item,
            instructions=own.instructions,
            roles={
                name: SheetRole(role.description, (using or {}).get(name) or role.item, role.optional)
                for name, role in own.roles.items()
                if not references.unmet(role.when)
            },
            conditions=own.conditions,
            inspections={name: it.description for name, it in own.inspections.items() if not references.unmet(it.when)},
            questions={
                name: question.model_copy(update={"unit": question.unit and references.text(question.unit)})
                for name, question in own.questions.items()
                if not references.unmet(question.when)
            },
            tables=fitted.tables() if with_tables else (),
            readings_key=readings_key(fitted.method) or "readings",
        )
