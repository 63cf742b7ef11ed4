"""What the budgets of this lab's own errors show of their meaning. A standard's figures travel without them."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from labqa import units
from labqa.core.certified import Certified, Figure, certified_results
from labqa.core.figure_meaning import TRUE_VALUES, error_at
from labqa.core.figure_values import INDICATION, REFERENCE
from labqa.core.results import Evaluation, Result
from labqa.core.usage import OF_INDICATION, OF_MAGNITUDE, Usage

_SAME_BASE = 0.01
_NEAR_THE_PLACE = 0.25
_NEGLIGIBLE_GAP = 0.01
"""A place is the indication if it lies no farther from that than this fraction of the error."""


class _LikeInput(NamedTuple):
    """A budget's input, with its `value` in the unit of the place, and the result's `sensitivity` per that unit."""

    value: float
    sensitivity: float
    name: str
    is_standard: bool


def inferred_details(evaluation: Evaluation) -> dict[str, Any]:
    """The entries `inferred_usage`, `unclear_shares` and `unclear_signs` of `CertificateDetails`, if not empty."""
    if not any(each.kind != "value" and each.contributions for _, each, _ in evaluation.every_result()):
        return {}
    usages, unclear, unclear_signs = {}, [], []
    for name, certified in certified_results(evaluation).items():
        usage = {}
        if certified.result.kind == "value" or not certified.result.contributions:
            continue
        is_ratio = certified.is_relative if certified.range else units.compatible(certified.result.unit, None)
        if is_ratio and not certified.usage.share_of and (unit := certified.range_unit or _main_unit(certified)):
            base = _share_of(certified, unit)
            if base in (None, OF_INDICATION) and all(_is_of_the_reading(each, unit) for each in certified.figures):
                signs = _signs_of_divisors(certified, unit)
                if signs == {1}:
                    base = OF_MAGNITUDE
                elif signs - {-1}:
                    unclear_signs.append(name)
            if base:
                usage["share_of"] = base
                certified = replace(certified, usage=certified.usage.model_copy(update=usage))
            elif not all(_is_of_the_reading(each, unit) for each in certified.figures):
                unclear.append(name)
        if not certified.usage.against and (against := _against(certified)):
            usage["against"] = against
        if usage:
            usages[name] = usage
    entries = {"inferred_usage": usages, "unclear_shares": unclear, "unclear_signs": unclear_signs}
    return {key: found for key, found in entries.items() if found}


def with_inferred_spans(evaluation: Evaluation) -> Evaluation:
    """The evaluation with `share_of` on each share of a span or an absolute value, for a reader without budgets."""
    inferred = inferred_details(evaluation).get("inferred_usage", {})
    spans = {name: span for name, keys in inferred.items() if (span := keys.get("share_of")) and span != OF_INDICATION}

    def marked(results: dict[str, Result]) -> dict[str, Result]:
        return results | {
            name: each.model_copy(update={"usage": Usage(**dict(each.usage or Usage()) | {"share_of": spans[name]})})
            for name, each in results.items()
            if name in spans
        }

    points = tuple(point.model_copy(update={"results": marked(point.results)}) for point in evaluation.points)
    return evaluation.model_copy(update={"results": marked(evaluation.results), "points": points})


def _lines_in(figure: Figure, unit: str | None) -> list[_LikeInput]:
    return [
        _LikeInput(
            units.convert(line.value, line.unit, unit),
            line.sensitivity * units.convert_difference(1.0, unit, line.unit),
            line.name,
            bool(line.standard),
        )
        for line in figure.result.contributions
        if line.sensitivity and units.compatible(line.unit, unit)
    ]


def _main_unit(certified: Certified) -> str | None:
    """The unit of the input whose relative change moves a single result most."""
    lines = [each for each in certified.result.contributions if not units.compatible(each.unit, None)]
    return max(lines, key=lambda each: abs(each.value * (each.sensitivity or 0.0))).unit if lines else None


def _bases(figure: Figure, unit: str) -> list[tuple[float, _LikeInput]]:
    """For each input in a like unit, the amount by which the budget divides it."""
    size = units.convert_difference(1.0, figure.result.unit, None)
    return [(1 / abs(line.sensitivity * size), line) for line in _lines_in(figure, unit)]


def _is_of_the_reading(figure: Figure, unit: str) -> bool:
    """Whether the error is divided by the indication, the true value or the place, or by no amount in `unit`."""
    tolerance = _SAME_BASE + 3 * abs(units.convert_difference(float(figure.value), figure.result.unit, None))
    bases = _bases(figure, unit)
    return not bases or any(
        math.isclose(base, abs(each), rel_tol=tolerance)
        for base, line in bases
        for each in (line.value, float(figure.place or 0))
    )


def _share_of(certified: Certified, unit: str) -> str | None:
    """The `share_of` that all the budgets show, or None."""
    bases = [_bases(each, unit) for each in certified.figures]
    if not all(bases):
        return None
    if all(_is_of_the_reading(each, unit) for each in certified.figures):
        # At a single place, the reading may just be as large as the span.
        return OF_INDICATION if certified.range and certified.range[0] != certified.range[1] else None
    span = min(base for base, _ in bases[0])
    return f"{span:.6g} {unit}" if all(_is_divided_by(span, each) for each in bases) else None


def _signs_of_divisors(certified: Certified, unit: str) -> set[int]:
    """The signs that the divisor has at negative readings. 0 stands for one that the budget does not show."""
    compared = [lines for each in certified.figures if (lines := _compared(each, unit))]
    above = {line.name: line.sensitivity for lines in compared if lines[0].value > 0 for line in lines}
    for_error = -1 if certified.result.kind == "correction" else 1
    signs = set()
    for lines in (each for each in compared if each[0].value < 0):
        found = (
            [line.sensitivity * above[line.name] for line in lines if line.name in above]
            or [-for_error * line.sensitivity for line in lines if line.is_standard]
            or [-for_error * line.sensitivity for line in lines if REFERENCE.search(line.name)]
            or [for_error * line.sensitivity for line in lines if INDICATION.search(line.name)]
        )
        signs |= {1 if each > 0 else -1 for each in found} or {0}
    return signs


def _compared(figure: Figure, unit: str) -> list[_LikeInput]:
    """The inputs that are as large as the divisor, which are the indication and the true value."""
    return [line for base, line in _bases(figure, unit) if math.isclose(base, abs(line.value), rel_tol=_NEAR_THE_PLACE)]


def _is_divided_by(span: float, bases: Sequence[tuple[float, _LikeInput]]) -> bool:
    """Whether both sides of the comparison are divided by the span, or one is and another input holds the span."""
    divided = [line for base, line in bases if math.isclose(base, span, rel_tol=1e-5)]
    has_span = any(math.isclose(line.value, span, rel_tol=1e-5) for _, line in bases if line not in divided)
    return len({line.sensitivity > 0 for line in divided}) + has_span > 1 and bool(divided)


def _against(certified: Certified) -> str | None:
    if not certified.range or certified.range_name in TRUE_VALUES:
        return None
    errors = [(each, error) for each in certified.figures if each.place and (error := error_at(certified, each))]
    gaps = [gap for figure, error in errors if (gap := _gap_to_the_indication(certified, figure, error)) is not None]
    if not gaps:
        return None
    is_indication = math.fsum(map(abs, gaps)) <= _NEGLIGIBLE_GAP * math.fsum(abs(error) for _, error in errors)
    return "indication" if is_indication else "true value"


def _gap_to_the_indication(certified: Certified, figure: Figure, error: float) -> float | None:
    """Of the inputs near the place, the indication raises an error, and the true value lowers it."""
    place = float(figure.place or 0)
    reach = _NEAR_THE_PLACE * abs(place) + 2 * abs(error)
    near = [line for line in _lines_in(figure, certified.range_unit) if abs(line.value - place) <= reach]
    if not near:
        return None
    main = max(near, key=lambda line: abs(line.sensitivity * line.value))
    near = [line for line in near if abs(line.sensitivity) > _NEAR_THE_PLACE * abs(main.sensitivity)]
    is_reversed = (certified.result.kind == "correction") != (certified.has_signed_divisor and place < 0)
    indications = [line.value for line in near if (line.sensitivity > 0) != is_reversed]
    return (max(indications, key=abs) if indications else main.value + error) - place
