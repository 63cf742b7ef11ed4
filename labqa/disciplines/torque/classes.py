"""Accuracy classes: their limits, and which of them hold."""

from collections.abc import Iterator, Sequence
from decimal import Decimal

from labqa import corrections
from labqa.core.readings import Readings, ReadingsColumn
from labqa.core.repeats import NOTES
from labqa.disciplines.torque.details import ClassFigures, ClassRange
from labqa.disciplines.torque.tables import CLASS_LIMITS, LIMITED
from labqa.errors import Faults, InFile, InputError

ClassTable = dict[str, ClassFigures]
"""The limits of each class, best class first."""


def classes_in_force() -> ClassTable:
    """The lab's table, or else labqa's."""
    table = {}
    for accuracy_class, *cells in CLASS_LIMITS.rows():
        limits = dict(zip(LIMITED, cells, strict=True))
        if limits["error_of_indication"] == limits["fit_deviation"]:
            del limits["error_of_indication"]  # which is how release 1.0.0 stored it
        table[f"{accuracy_class:g}"] = ClassFigures(**limits)
    return table


def read_class_table(table: Readings) -> ClassTable:
    """The table has a row for each class, and a column for each limit in percent."""
    used: list[ReadingsColumn | None] = []
    limits = {}
    with Faults() as faults:
        with faults.caught():
            used.append(column := table.require("class", "Klasse"))
            classes = _class_numbers(column)
        for name, field in ClassFigures.model_fields.items():
            with faults.caught():
                if found := table.require(name) if field.is_required() else table.find(name):
                    used.append(found)
                    limits[name] = _limits(found)
        for header in table.unused(*used, table.find(*NOTES)):
            cause = f"the column '{header}' is not a limit that this method tests."
            faults.add(InputError(cause, "Correct its header, or remove it.", kind="unknown"), InFile(table.file))
    return {
        f"{number.normalize():f}": ClassFigures(**{name: column[row] for name, column in limits.items()})
        for row, number in enumerate(classes)
    }


def _class_numbers(column: ReadingsColumn) -> list[Decimal]:
    classes = column.digits()
    with Faults() as faults:
        for row, number in enumerate(classes):
            if number <= (classes[row - 1] if row else 0):
                cause = "the classes must be positive and rise from row to row."
                faults.add(InputError(cause, "Put the best class first."), column.place(row))
    return classes


def _limits(column: ReadingsColumn) -> list[float]:
    limits = column.numbers("%")
    with Faults() as faults:
        for row, limit in enumerate(limits):
            if limit <= 0 or (row and limit < limits[row - 1]):
                cause = "a limit must be positive, and no tighter than that of the class above."
                faults.add(InputError(cause, "Correct it.", kind="out-of-range"), column.place(row))
    return limits


def classes_held(lowest_first: Sequence[ClassFigures], table: ClassTable) -> list[str | None]:
    """For each torque, the best class that holds at every torque from the top down to that one."""
    holding = list(table)
    best: list[str | None] = []
    for found in reversed(lowest_first):
        holding = [name for name in holding if not _exceeded(found, table[name])]
        best.append(holding[0] if holding else None)
    return best[::-1]


def meets(held: str | None, required: str, table: ClassTable) -> bool:
    """Whether the class `held` is the class `required` or a better one."""
    names = list(table)
    return held in names[: names.index(required) + 1]


def limited_by(found: ClassFigures, held: str | None, table: ClassTable) -> list[str]:
    """The characteristics at one torque that exceed the limits of the class next better than `held`."""
    names = list(table)
    better = names[: names.index(held)] if held else names
    return _exceeded(found, table[better[-1]]) if better else []


def class_ranges(torques: Sequence[float], held: Sequence[str | None], table: ClassTable) -> Iterator[ClassRange]:
    """The range of each class that holds anywhere. `held` has the best class at each of the `torques`."""
    for name in table:
        if within := [torque for torque, best in zip(torques, held, strict=True) if meets(best, name, table)]:
            yield ClassRange.model_validate({"accuracy_class": name, "from": within[0], "to": within[-1]})


def _exceeded(found: ClassFigures, limits: ClassFigures) -> list[str]:
    """The names of the characteristics that exceed their limits.

    One that is above its limit only by a rounding error meets it.
    """
    exceeded = [name for name, limit in limits.as_limits.items() if (getattr(found, name) or 0) > limit * (1 + 1e-9)]
    return [name for name in exceeded if name != "error_of_indication" or corrections.applies("torque-class")]
