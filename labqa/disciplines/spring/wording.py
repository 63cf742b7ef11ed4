"""The names and the number format that the certificate and the reports of springs share."""

from labqa.documents import Number, Phrase
from labqa.units.floats import tidy

WIRE_DIAMETER, MEAN_DIAMETER = Phrase("Wire diameter *d*"), Phrase("Mean diameter *D*")
ACTIVE_COILS, FREE_LENGTH = Phrase("Active coils *n*"), Phrase("Free length *L*_[0]")


def figure(value: float, unit: str | None = None) -> Number:
    """A number for a report.

    It is shown in full if it has up to six figures, as a typed number does. Otherwise it is rounded to four.
    """
    return Number.plain(value, unit) if tidy(value, 6) == value else Number.significant(value, 4, unit)
