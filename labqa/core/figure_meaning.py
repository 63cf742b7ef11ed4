"""What a table's places are, and of what a relative error is a share."""

import re
from collections.abc import Iterator

from labqa import units
from labqa.core.certified import Certified, Figure
from labqa.core.figure_values import INDICATION, REFERENCE
from labqa.core.results import Evaluation
from labqa.core.usage import OF_INDICATION, OF_MAGNITUDE
from labqa.text import Text
from labqa.text.caution import Caution

_SPAN = re.compile(
    r"span|range|full[ _-]?scale|endwert|bereich|capacity|fiducial|(?<![a-z])(f\.?s\.?[dor]?|v\. ?e\.?)(?![a-z])",
    re.IGNORECASE,
)
_OF_READING = re.compile(r"of (the )?(reading|indicat|measured)|rdg|vom (mess|anzeige)wert", re.IGNORECASE)
TRUE_VALUES = ("reference", "torque")
"""The names of a range along which the true value is stored."""


def error_at(certified: Certified, figure: Figure) -> float | None:
    """The indication minus the true value, in the unit of the range. It is None if the figure does not give that."""
    unit, value, place = certified.result.unit, float(figure.value), float(figure.place or 0)
    sign = -1 if certified.result.kind == "correction" else 1
    if certified.is_relative and not units.compatible(unit, certified.range_unit):
        base = certified.span_in(certified.range_unit) or certified.divisor_at(place)
        return sign * units.convert_difference(value, unit, None) * base
    if not units.compatible(unit, certified.range_unit):
        return None
    if certified.result.kind == "value":
        return units.convert(value, unit, certified.range_unit) - place
    return sign * units.convert_difference(value, unit, certified.range_unit)


def is_against_the_true_value(certified: Certified) -> bool | None:
    """Whether the places are true values, and not indications. It is None if the record does not show it."""
    usage, along = certified.usage, certified.range_name or ""
    if certified.result.kind == "value":
        return bool(usage.indicated_values)
    if usage.against:
        return usage.against == "true value"
    if INDICATION.search(along):
        return False
    return True if along in TRUE_VALUES or REFERENCE.search(along) else None


def names_a_span(words: str) -> bool:
    return bool(_SPAN.search(words)) and not _OF_READING.search(words)


def other_base(standard: Text, evaluation: Evaluation, certified: Certified, unit: str | None) -> Iterator[Caution]:
    """A relative figure is taken as a share of the indication, and its budget or its words suggest another base."""
    is_named_so = names_a_span(f"{certified.name} {certified.result.description or ''}")
    marked = evaluation.details.get("unclear_shares", ())
    is_marked = certified.name in marked or certified.name.rpartition("_")[0] in marked  # a series is NAME_DIRECTION
    if certified.usage.share_of or not (is_named_so or is_marked):
        return
    yield Caution(
        "share-of-span",
        "'{name}' of {standard} is taken as a share of the indication, but its record suggests a share of a fixed "
        "amount, such as the span. If so, the result is wrong. Revise that calibration with {fixed} in its result, "
        "or else with {indication}.",
        name=certified.name,
        standard=standard,
        fixed=f'share_of = "SPAN {unit}"',
        indication='share_of = "indication"',
    )


def unclear_sign(standard: Text, evaluation: Evaluation, certified: Certified) -> Iterator[Caution]:
    """A relative figure is used below zero, and its budget does not show whether its divisor had a sign."""
    if certified.name in evaluation.details.get("unclear_signs", ()):
        yield Caution(
            "share-below-zero",
            "'{name}' of {standard} is taken as a share of a negative indication. If it was divided by an absolute "
            "value, its sign is wrong. Revise that calibration with {absolute} in its result, or else with {signed}.",
            name=certified.name,
            standard=standard,
            absolute=f'share_of = "{OF_MAGNITUDE}"',
            signed=f'share_of = "{OF_INDICATION}"',
        )
