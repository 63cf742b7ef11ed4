"""Accuracy classes and their limits. A job can replace them with `limit_percent`."""

import re
from dataclasses import dataclass
from decimal import Decimal

from labqa.disciplines.pressure.tables import ASME_GRADES, EN_837_CLASSES
from labqa.errors import InputError
from labqa.units.floats import meant

_NUMBER = r"\d{0,2}[.,]?\d{1,6}"
_PERCENTS = re.compile(rf"(±|\+/?-)?\s*(?P<numbers>{_NUMBER}(([-/]{_NUMBER}){{2}})?)\s*(%\s*(F\.?S\.?)?)?")


@dataclass(frozen=True)
class AccuracyClass:
    """`percents` are the limits in % of the span, for the lower quarter, the middle half and the upper quarter."""

    name: str
    specification: str
    percents: tuple[Decimal, ...]

    @classmethod
    def of_percents(cls, *percents: Decimal) -> "AccuracyClass":
        """A class from one limit for the whole range, or from three limits."""
        name = "-".join(f"{percent.normalize():f}" for percent in percents)
        return cls(name, f"±{name} % FS", percents * (3 // len(percents)))

    def percent_at(self, fraction_of_span: Decimal) -> Decimal:
        """The limit at a place in the range. Exactly 1/4 and 3/4 of the span belong to the middle half."""
        lower, middle, upper = self.percents
        return lower if 4 * fraction_of_span < 1 else upper if 4 * fraction_of_span > 3 else middle


def accuracy_class(typed: str) -> AccuracyClass:
    """A class of EN 837-1, a grade of ASME B40.100, or percentages of the span: one, or three as in 3-2-3."""
    name = re.sub(r"^(CLASS|CL\.?|KLASSE|KL\.?|GRADE)\s*", "", typed.strip().upper())
    match = _PERCENTS.fullmatch(name)
    if not match and (grade := ASME_GRADES.find(lambda row: row.grade.upper() == name)):
        return AccuracyClass(name, f"ASME B40.100, Grade {name}", tuple(map(meant, grade[1:])))
    percents = [Decimal(each.replace(",", ".")) for each in re.findall(_NUMBER, match["numbers"])] if match else []
    if not match or not all(0 < percent <= 10 for percent in percents):
        classes = ", ".join(f"{row.accuracy_class:g}" for row in EN_837_CLASSES.rows())
        grades = ", ".join(row.grade for row in ASME_GRADES.rows())
        raise InputError(
            f"'{typed}' is not an accuracy class.",
            f"Give a percentage of the span up to 10, such as the classes {classes}, or one of the grades {grades}.",
        )
    found = AccuracyClass.of_percents(*percents)
    is_a_number = match["numbers"] == name
    row = EN_837_CLASSES.find(lambda row: f"{row.accuracy_class:g}" == found.name) if is_a_number else None
    return AccuracyClass(found.name, f"EN 837-1, Cl. {found.name}", (meant(row.percent),) * 3) if row else found
