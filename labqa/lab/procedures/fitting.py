"""A procedure as it applies to one item on one day: its facts, and the tables that it plans."""

import datetime
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cache, lru_cache
from typing import Any

from sqlalchemy.orm import Session

from labqa.core.item import Item
from labqa.core.method import Method
from labqa.core.procedures.facts import RunFacts
from labqa.core.procedures.file import ProcedureFile, SectionPlan
from labqa.core.procedures.planning import PlannedTable, planned_table, table_of_a_method
from labqa.core.procedures.run import RunKeys
from labqa.core.registry import find_method
from labqa.core.results import SectionTitle
from labqa.core.sets import PieceSet
from labqa.errors import InputError, LabqaError, located
from labqa.files import parse_toml
from labqa.lab.calibrations.context import as_standard, other_item
from labqa.lab.register.design import design_fields
from labqa.lab.register.rows import load_item
from labqa.lab.standards.fitness import standing_on
from labqa.text import Phrase


@lru_cache(maxsize=64)
def keys_in(text: str) -> Mapping[str, Any]:
    """The keys of a stored procedure. They are shared between callers, so they must not be changed."""
    return parse_toml(text.encode(), "procedure")


@dataclass(frozen=True)
class FittedProcedure:
    """`item_keys` is that of a `Submission`."""

    session: Session
    file: ProcedureFile
    method: Method[Any]
    facts: RunFacts
    day: datetime.date
    item_keys: Mapping[str, int]
    _sets: dict[str, PieceSet] = field(default_factory=dict, init=False)

    @classmethod
    def of(
        cls,
        session: Session,
        keys: Mapping[str, Any],
        item: Item,
        day: datetime.date,
        run: RunKeys,
        item_keys: Mapping[str, int] | None = None,
    ) -> "FittedProcedure":
        """An item that the procedure is not for is refused."""
        file, known = ProcedureFile.of(keys), item_keys or {}
        facts = RunFacts(
            procedure=file.own,
            item=item,
            design_fields=design_fields(),
            item_called=cache(lambda label: load_item(session, other_item(session, label, None, known))),
            using=run.using,
            answers=run.answers,
            environment=run.environment,
        )
        facts.refuse_an_unfit_item()
        return cls(session, file, find_method(file.job["method"]), facts, day, known)

    def sections(self) -> Iterator[tuple[SectionTitle, SectionPlan]]:
        """The sections that have rows for this item."""
        references = self.facts.references
        for name, section in self.file.own.sections.items():
            keys = self.file.job["sections"][name]
            if not (keys.get("single") or references.unmet(section.when)):
                amount = keys.get("amount") and str(references.replaced(keys["amount"]))
                yield SectionTitle(name=name, label=str(keys.get("label")), amount=amount), section

    def table_of(self, title: SectionTitle, section: SectionPlan) -> PlannedTable | None:
        if section.plan is None:
            return None
        table = planned_table(section.plan, self.facts.item, self.facts.references, self._set_for)
        return replace(table, section=title, instructions=section.instructions, optional=section.optional)

    def whole_table(self) -> PlannedTable | None:
        """The plan of a procedure without sections."""
        plan = self.file.own.plan
        return planned_table(plan, self.facts.item, self.facts.references, self._set_for) if plan else None

    def tables(self) -> list[PlannedTable]:
        """The tables of a blank sheet. Without a plan, it has the method's own table."""
        planned = [self.table_of(*each) for each in self.sections()] or [self.whole_table()]
        if planned == [None] and self.method.blank_readings:
            return [table_of_a_method(self.method.blank_readings(self.facts.item))]
        if None in planned:
            raise InputError(
                Phrase("the procedure plans no points, so it has no sheet."),
                Phrase("Add a [plan] in its next version, or calibrate with a job that names the table of readings."),
                kind="missing",
            )
        return [table for table in planned if table]

    def _set_for(self, role: str) -> PieceSet:
        if role not in self._sets:  # each section asks for it
            self._sets[role] = self._loaded_set(role)
        return self._sets[role]

    def _loaded_set(self, role: str) -> PieceSet:
        with located(f"role {role}"):
            row = other_item(self.session, str(self.facts.standard_for(role)), None, self.item_keys)
            state, objections, _ = standing_on(self.session, row.item_id, row.label, self.day)
            if state is None:
                raise LabqaError.of(each.as_refusal(can_be_overridden=False) for each in objections)
            return PieceSet.of(as_standard(self.session, load_item(self.session, row), state, self.day))
