"""All that a method asked of the lab. It is stored with the calibration, so that the method can be run again."""

from typing import Any, TypeVar

from pydantic import Field

from labqa.core.built_in_tables import BuiltInTable, Cells, TableInForce, TableUse, as_built_in
from labqa.core.item import Item
from labqa.core.readings import Readings, ReadingsSource, inline_readings
from labqa.core.rules import Rules
from labqa.core.schema import Schema
from labqa.core.standard import Standard
from labqa.errors import LabqaError

T = TypeVar("T")


class UsedTable(Schema):
    """A built-in table as a method read it. `own` says that the rows were the lab's, `cited` that it gave figures."""

    rows: Cells
    own: bool
    cited: bool


def tables_used(use: TableUse) -> dict[str, UsedTable]:
    return {
        table.name: UsedTable(rows=found.rows, own=found.own, cited=table in use.cited)
        for table, found in use.read.items()
    }


class Snapshot(Schema):
    """A `Context` that needs no lab. Standards, equipment and tables are kept under the names that the job used.

    `corrections` are those of `labqa.corrections` that the program had when it stored the calibration.
    `built_in_tables` are those that the method read. It is None for release 1.0.0, which always read labqa's own.
    """

    item: Item
    rules: Rules = Field(default_factory=Rules)
    standards: dict[str, Standard] = Field(default_factory=dict)
    equipment_items: dict[str, Item] = Field(default_factory=dict)
    tables: dict[str, Readings] = Field(default_factory=dict)
    corrections: tuple[str, ...] = ()
    built_in_tables: dict[str, UsedTable] | None = None

    def tables_of_its_day(self) -> TableUse:
        def in_force(table: BuiltInTable[Any]) -> TableInForce:
            used = (self.built_in_tables or {}).get(table.name)
            return TableInForce(used.rows, used.own) if used else as_built_in(table)

        return TableUse(in_force)

    def standard(self, item_id: str) -> Standard:
        return _kept(self.standards, item_id)

    def equipment(self, item_id: str) -> Item:
        return _kept(self.equipment_items, item_id)

    def readings(self, source: ReadingsSource) -> Readings:
        return _kept(self.tables, source) if isinstance(source, str) else inline_readings(source)


def _kept(answers: dict[str, T], asked: str) -> T:
    if asked not in answers:
        raise LabqaError(
            f"the method asks for '{asked}', which it did not use when this calibration was made.",
            "Use the version of the method that made it.",
            kind="not-found",
        )
    return answers[asked]
