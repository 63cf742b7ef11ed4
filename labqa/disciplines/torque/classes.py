"""Accuracy classes. The built-in limits are recalled, not compared with any text; a job can name the lab's own."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from decimal import Decimal

from labqa.core.readings import Readings
from labqa.core.repeats import NOTES
from labqa.errors import InputError


@dataclass(frozen=True)
class Characteristics:
    """What decides the class at one torque, or the limits for it: each a magnitude in percent of the signal."""

    reproducibility: float
    repeatability: float
    zero_return: float
    reversibility: float
    fit_deviation: float
    resolution: float
    machine: float

    def exceeding(self, limits: "Characteristics") -> list[str]:
        """A figure exactly on its limit meets it, however the floats fell."""
        return [name for name, found in vars(self).items() if found > getattr(limits, name) * (1 + 1e-9)]


ClassTable = dict[str, Characteristics]
"""The limits of each class, best class first."""

# X ≥ 200·r/c is the same as r/X ≤ c/2 in percent.
RECALLED_CLASSES: ClassTable = {
    f"{c:g}": Characteristics(
        reproducibility=c,
        repeatability=c / 2,
        zero_return=c / 4,
        reversibility=1.25 * c,
        fit_deviation=c / 2,
        resolution=c / 2,
        machine=c / 5,
    )
    for c in (0.05, 0.1, 0.2, 0.5, 1.0, 2.0, 5.0)
}


def read_class_table(table: Readings) -> ClassTable:
    """A row for each class, and a column for each limit in percent."""
    names = table.require("class", "Klasse")
    columns = {field.name: table.require(field.name) for field in fields(Characteristics)}
    if unknown := table.unused(names, *columns.values(), table.find(*NOTES)):
        raise InputError(f"{table.file}: the column '{unknown[0]}' is not a limit that this method tests. Remove it.")
    classes = names.digits()
    limits = {name: column.numbers("%") for name, column in columns.items()}
    for row, number in enumerate(classes):
        if number <= (classes[row - 1] if row else Decimal(0)):
            raise InputError(f"{names.place(row)}: the classes must be positive and rise from row to row. Sort them.")
        for name, column in columns.items():
            if limits[name][row] <= 0 or (row and limits[name][row] < limits[name][row - 1]):
                raise InputError(
                    f"{column.place(row)}: a limit must be positive, and no tighter than that of the class above. "
                    "Correct it."
                )
    return {
        f"{number.normalize():f}": Characteristics(**{name: limits[name][row] for name in columns})
        for row, number in enumerate(classes)
    }


def classes_held(rising: Sequence[Characteristics], table: ClassTable) -> list[str | None]:
    """For each torque, lowest first, the best class that holds from the top torque down to it without a gap."""
    holding = list(table)
    best: list[str | None] = []
    for found in reversed(rising):
        holding = [name for name in holding if not found.exceeding(table[name])]
        best.append(holding[0] if holding else None)
    return best[::-1]
