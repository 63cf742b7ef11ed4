"""An evaluation's stated figures as the results of a DCC."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from decimal import Decimal

from labqa import units
from labqa.core.blocks.places import place_numbers
from labqa.core.blocks.results import described, result_title
from labqa.core.certified import single_places
from labqa.core.conditions import conditions_of
from labqa.core.inferred_usage import with_inferred_spans
from labqa.core.results import Evaluation, Point, RangeFormula, Result, Verdict
from labqa.core.section_rows import POSITION
from labqa.documents import Number, Phrase, Text
from labqa.gum.coverage import coverage_probability
from labqa.render.dcc.elements import Coverage, Element, Language, Numbers, add, add_metadata, add_quantity, add_words
from labqa.units.floats import meant

CONFORMITY: dict[Verdict, str] = {
    "pass": "pass",
    "conditional pass": "conditionalPass",
    "conditional fail": "conditionalFail",
    "fail": "fail",
}
_MOST_PLACES = 15
_REFERENCE, _INDICATION, _ERROR = "basic_referenceValue", "basic_measuredValue", "basic_measurementError"


def add_results(parent: Element, evaluation: Evaluation, language: Language) -> None:
    evaluation = with_inferred_spans(evaluation)
    results, places = add(parent, "results"), single_places(evaluation)
    for name, result in evaluation.results.items():
        data = _add_result(results, name, result, language)
        quantity = _add_stated(data, _INDICATION, name, [result], language, column=False)
        if place := places.get(name):
            numbers = Numbers([meant(place.value)], place.unit, column=False)
            add_quantity(
                add(add_metadata(quantity, "labqa_place"), "data"), None, Phrase("Found at"), numbers, language
            )
    for name in dict.fromkeys(name for point in evaluation.points for name in point.results):
        points = [point for point in evaluation.points if name in point.results]
        table = add(_add_result(results, name, points[0].results[name], language), "list")
        quantity = _add_table(table, name, points, language)
        _add_positions(quantity, points, language)
        if name in evaluation.formulas:
            _add_formula(quantity, evaluation.formulas[name])


def _add_result(results: Element, name: str, result: Result, language: Language) -> Element:
    element = add(results, "result", ref_type=f"labqa_{result.kind}")
    add_words(element, "name", result_title(name, result), language)
    return add(element, "data")


def _add_table(table: Element, name: str, points: Sequence[Point], language: Language) -> Element:
    """Add the columns of one result: first the points of the range, and last the stated result, which is returned."""
    results, at_units = [point.results[name] for point in points], points[0].at_units
    columns = {
        key: Numbers([Decimal(cell.digits) for cell in place_numbers(points, key) if cell], at_units.get(key), True)
        for key in points[0].at
        if all(key in point.at for point in points)
    }
    conditions = conditions_of(name, points) if columns else []
    roles = _roles([key for key in columns if key not in conditions], at_units, results)
    # A reference that stands alone is the place from which the indication is worked out.
    reference = next((key for key, role in roles.items() if role == _REFERENCE and len(roles) == 2), None)
    corrected = _corrected(reference, points, results) if reference else None
    for key, numbers in columns.items():
        role = None if corrected and key == reference else roles.get(key)
        add_quantity(table, "labqa_condition" if key in conditions else role, key, numbers, language)
    if reference and corrected:
        add_quantity(table, _REFERENCE, Phrase("Reference"), replace(columns[reference], values=corrected), language)
    if results[0].kind == "value":
        return _add_stated(table, _INDICATION, name, results, language)
    errors = results if results[0].kind == "error" else [_as_error(result) for result in results]
    if len(roles) == 1:
        ((key, role),) = roles.items()
        _add_counterpart(table, role, columns[key], [point.at[key] for point in points], errors, language)
    quantity = _add_stated(table, _ERROR, name, errors, language)
    return quantity if errors is results else _add_stated(table, "labqa_correction", name, results, language)


def _corrected(key: str, points: Sequence[Point], results: Sequence[Result]) -> list[Decimal] | None:
    """The reference values, where the column `key` is a reading to which the model adds a standard's correction.

    It is None if nothing is added, or if the result is no comparison with that column.
    """
    values, unit = [], points[0].at_units.get(key)
    for point, result in zip(points, results, strict=True):
        own = next((line for line in result.contributions if line.name == key and not line.standard), None)
        scale = _scale(result.unit, unit)
        if result.kind == "value" or not (own and own.sensitivity and own.unit == unit and scale):
            return None
        lines = (line for line in result.contributions if line.standard and units.compatible(line.unit, unit))
        added = sum(line.value * (line.sensitivity or 0) for line in lines) / own.sensitivity
        places = max(0, len(result.stated_value.partition(".")[2]) - round(math.log10(scale)))
        values.append((added, point.at[key] + added, places))
    if not any(added for added, _, _ in values):
        return None
    places = min(max(each for _, _, each in values), _MOST_PLACES)
    return [Decimal(Number.fixed(value, places).digits) for _, value, _ in values]


def _add_positions(quantity: Element, points: Sequence[Point], language: Language) -> None:
    """The names of the rows, in their order, if they all have one."""
    positions = [position for point in points if isinstance(position := point.details.get(POSITION), str)]
    if len(positions) == len(points):
        data = add(add_metadata(quantity, "labqa_positions"), "data")
        for position in positions:
            add_words(data, "text", described(position), language)


def _roles(keys: Sequence[str], at_units: Mapping[str, str], results: Sequence[Result]) -> dict[str, str]:
    """Which keys of `Point.at` are the reference and the indication, judged by name or by sensitivity coefficient."""
    if results[0].kind == "value":
        is_a_count = results[0].unit and not at_units.get(keys[0])
        return {} if is_a_count else {keys[0]: _REFERENCE}
    sign = 1 if results[0].kind == "error" else -1
    slopes = {line.name: sign * (line.sensitivity or 0) for line in results[-1].contributions}
    indication = "indication" if "indication" in keys else _with_unit_sensitivity(keys, slopes, 1)
    others = [key for key in keys if key != indication]
    reference = "reference" if "reference" in others else _with_unit_sensitivity(others, slopes, -1)
    if reference is None and keys[0] != indication:
        reference = keys[0]
    return {key: role for key, role in ((reference, _REFERENCE), (indication, _INDICATION)) if key}


def _with_unit_sensitivity(keys: Sequence[str], slopes: dict[str, float], sign: int) -> str | None:
    """The first key whose sensitivity coefficient is `sign` times a power of ten, such as 1 or 1000 (mm to µm)."""
    for key in keys:
        slope = sign * slopes.get(key, 0)
        if slope > 0 and key != "reference" and abs(math.log10(slope) - round(math.log10(slope))) < 0.01:
            return key
    return None


def _add_counterpart(
    table: Element, role: str, known: Numbers, unrounded: Sequence[float], errors: Sequence[Result], language: Language
) -> None:
    """Add the missing one of reference and indication, from error = indication − reference.

    `role` says which of the two is `known`. Nothing is added unless the error can be converted to that column's unit.
    """
    scale = _scale(errors[0].unit, known.unit)
    if scale is None:
        return
    sign, ref_type, name = (
        (1, _INDICATION, Phrase("Indication")) if role == _REFERENCE else (-1, _REFERENCE, Phrase("Reference"))
    )
    last_place = min(int((scale.normalize() * Decimal(error.stated_value)).as_tuple().exponent) for error in errors)
    values = [
        Decimal(Number.fixed(at + sign * float(scale) * error.value, min(max(0, -last_place), _MOST_PLACES)).digits)
        for at, error in zip(unrounded, errors, strict=True)
    ]
    add_quantity(table, ref_type, name, replace(known, values=values), language)


def _scale(unit: str | None, target: str | None) -> Decimal | None:
    if unit == target:
        return Decimal(1)
    if units.compatible(unit, None) or not units.compatible(unit, target):
        return None
    return meant(units.convert_difference(1.0, unit, target), 12)


def _as_error(correction: Result) -> Result:
    limits = correction.limits
    if limits:
        limits = limits.model_copy(
            update={"lower": limits.upper and -limits.upper, "upper": limits.lower and -limits.lower}
        )
    value = f"{-Decimal(correction.stated_value):zf}"
    return correction.model_copy(
        update={"value": -correction.value, "stated_value": value, "limits": limits, "kind": "error"}
    )


def _add_stated(
    parent: Element, ref_type: str, name: str, results: Sequence[Result], language: Language, *, column: bool = True
) -> Element:
    numbers = Numbers(
        [Decimal(result.stated_value) for result in results],
        results[0].unit,
        column,
        difference=results[0].kind != "value" or bool(results[0].difference),
        coverages=[_coverage(result) for result in results],
    )
    quantity = add_quantity(parent, ref_type, name, numbers, language)
    if any(result.limits or result.verdict for result in results):
        _add_conformity(add_metadata(quantity, "basic_conformity"), results, replace(numbers, coverages=()), language)
    if any(result.dof is not None for result in results):
        entry = add_metadata(quantity, "labqa_degreesOfFreedom")
        words = " ".join("INF" if result.dof is None else repr(result.dof) for result in results)
        add(add(add(entry, "data"), "quantity"), "charsXMLList", words)
    usage = results[0].usage.model_dump(exclude_none=True, exclude={"conditions"}) if results[0].usage else {}
    if results[0].kind == "value" and results[0].difference is not None:
        usage["difference"] = results[0].difference
    if usage:
        data = add(add_metadata(quantity, "labqa_usage"), "data")
        for key, value in usage.items():
            content = str(value).lower() if isinstance(value, bool) else str(value)
            add(add(data, "text", ref_type=f"labqa_{key}"), "content", content)
    if any(result.accredited is False for result in results):
        entry = add_metadata(quantity, "labqa_accredited")
        add_words(entry, "name", Phrase("Within the accredited scope"), language)
        add(entry, "validXMLList", " ".join(str(result.accredited is not False).lower() for result in results))
    return quantity


def _coverage(result: Result) -> Coverage:
    probability = result.coverage_probability
    if probability is None:
        probability = min(round(coverage_probability(result.dof or math.inf, result.coverage_factor), 3), 0.999)
    return Coverage(Decimal(result.stated_uncertainty), f"{result.coverage_factor:.2f}", f"{probability:.10g}")


def _add_conformity(entry: Element, results: Sequence[Result], shape: Numbers, language: Language) -> None:
    verdicts = [CONFORMITY[result.verdict] for result in results if result.verdict]
    if len(verdicts) == len(results):
        add(entry, "conformityXMLList" if shape.column else "conformity", " ".join(verdicts))
    sides: list[tuple[str, Text, list[float | None]]] = [
        ("Lower", Phrase("Lower limit"), [result.limits.lower if result.limits else None for result in results]),
        ("Upper", Phrase("Upper limit"), [result.limits.upper if result.limits else None for result in results]),
    ]
    data = None
    for side, name, limits in sides:
        if any(limit is not None for limit in limits):
            data = add(entry, "data") if data is None else data
            values = [None if limit is None else meant(limit, 12) for limit in limits]
            add_quantity(data, f"basic_toleranceLimit{side}", name, replace(shape, values=values), language)


def _add_formula(quantity: Element, formula: RangeFormula) -> None:
    data = add(add_metadata(quantity, "labqa_formula"), "data")
    add(add(data, "text", ref_type="labqa_value"), "content", formula.value)
    add(add(data, "text", ref_type="labqa_expandedUncertainty"), "content", formula.expanded_uncertainty)
