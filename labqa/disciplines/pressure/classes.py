"""Accuracy classes and their limits. The figures are second-hand; a job can replace them with `limit_percent`."""

import re
from dataclasses import dataclass
from decimal import Decimal

from labqa.errors import InputError

EN_837_CLASSES = ("0.1", "0.25", "0.6", "1", "1.6", "2.5", "4")
ASME_GRADES = {
    "4A": ("0.1", "0.1", "0.1"),
    "3A": ("0.25", "0.25", "0.25"),
    "2A": ("0.5", "0.5", "0.5"),
    "1A": ("1", "1", "1"),
    "A": ("2", "1", "2"),
    "B": ("3", "2", "3"),
    "C": ("4", "3", "4"),
    "D": ("5", "5", "5"),
}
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
    if name in ASME_GRADES:
        return AccuracyClass(name, f"ASME B40.100, Grade {name}", tuple(map(Decimal, ASME_GRADES[name])))
    match = _PERCENTS.fullmatch(name)
    percents = [Decimal(each.replace(",", ".")) for each in re.findall(_NUMBER, match["numbers"])] if match else []
    if not match or not all(0 < percent <= 10 for percent in percents):
        raise InputError(
            f"'{typed}' is not an accuracy class.",
            "Give a percentage of the span up to 10, such as the classes "
            f"{', '.join(EN_837_CLASSES)}, or one of the grades {', '.join(ASME_GRADES)}.",
        )
    found = AccuracyClass.of_percents(*percents)
    is_en_class = found.name in EN_837_CLASSES and match["numbers"] == name
    return AccuracyClass(found.name, f"EN 837-1, Cl. {found.name}", found.percents) if is_en_class else found
