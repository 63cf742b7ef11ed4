"""The limits of the accuracy classes. A job can name another table instead."""

from labqa.core.built_in_tables import BuiltInTable, TableColumn
from labqa.disciplines.torque import formulas
from labqa.text import Phrase

LIMITED = {
    "reproducibility": Phrase("*b*"),
    "repeatability": Phrase("*b*′"),
    "zero_return": Phrase("*f*_[0]"),
    "reversibility": Phrase("*h*"),
    "fit_deviation": Phrase("*f*_[a]"),
    "resolution": Phrase("*r*"),
    "machine": Phrase("*W*_[m]"),
    "error_of_indication": Phrase("*f*_[q]"),
}
"""The symbol of each characteristic that a class limits, in the order of the table's columns."""


def _row(accuracy_class: float) -> tuple[float, ...]:
    limits = formulas.class_limits(accuracy_class)
    return (accuracy_class, *(limits.get(name, limits["fit_deviation"]) for name in LIMITED))


CLASS_LIMITS = BuiltInTable(
    name="torque-classes",
    title=Phrase("Limits of the classes of torque transducers"),
    standard="EURAMET cg-14",
    columns=[
        TableColumn("class", Phrase("Class"), None, (0.001, 20), "rising"),
        *(
            TableColumn(name.replace("_", " "), symbol, "%", (1e-4, 50), "not falling")
            for name, symbol in LIMITED.items()
        ),
    ],
    built_in=list(map(_row, formulas.CLASSES)),
)

TABLES = (CLASS_LIMITS,)
