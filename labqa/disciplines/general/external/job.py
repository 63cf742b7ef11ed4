"""The keys of an `external` job."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, TypeAdapter, ValidationError, model_validator

from labqa.core.job import OtherLabsJob
from labqa.core.readings import ReadingsSource
from labqa.core.results import Kind, Verdict
from labqa.core.schema import Digits, Label, Real, Schema

_OTHER_SPELLINGS = {
    "U": "expanded_uncertainty",
    "coverage_factor": "k",
    "at_unit": "range_unit",
    "x_unit": "range_unit",
}
_SAME_AT_EVERY_POINT = ("unit", "kind", "description")


def _typed(figure: object) -> str:
    if isinstance(figure, str) and figure.strip():
        return figure.strip()
    try:
        return f"{TypeAdapter(Digits).validate_python(figure):zf}"
    except ValidationError:
        raise ValueError('expected a finite number, or text such as "1.3 µm" or "1e-4*x + 0.0002"') from None


Typed = Annotated[str, BeforeValidator(_typed)]
"""A number with its typed digits, a number with a unit, or an expression in x."""
Dof = Annotated[
    Annotated[Real, Field(ge=1)] | None,
    BeforeValidator(lambda typed: None if str(typed).lower() in ("inf", "infinity") else typed),
]


class StatedLimits(Schema):
    lower: Typed | None = None
    upper: Typed | None = None


class StatedResult(StatedLimits):
    """A `[results.NAME]` table: one figure, `points`, or a `range` with formulas.

    Beside `points`, a key holds for every point that has no column of that name. With a `value` as well, the
    figures are those of the item as a whole, and each point has its own.
    """

    description: str | None = None
    kind: Kind | None = None
    unit: Label | None = None
    value: Typed | None = None
    expanded_uncertainty: Typed | None = None
    standard_uncertainty: Typed | None = None
    k: Annotated[Real, Field(gt=0, le=1000)] | None = None
    coverage_probability: Annotated[Real, Field(gt=0, le=1)] | None = None
    dof: Dof = None
    verdict: Verdict | None = None
    points: ReadingsSource | None = None
    range: Annotated[tuple[Real, ...], Field(min_length=2, max_length=2)] | None = None
    range_unit: Label | None = None
    range_name: Label | None = None

    @model_validator(mode="before")
    @classmethod
    def _usual_keys(cls, typed: Any) -> Any:
        return _flattened(typed) if isinstance(typed, Mapping) else typed

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.range and self.range[0] >= self.range[1]:
            raise ValueError("'range' must rise, like [0, 100]. Correct it")
        if self.range and self.points:
            raise ValueError("has both 'range' and 'points'. Remove one: a table's range is that of its points")
        if self.expanded_uncertainty and self.standard_uncertainty:
            raise ValueError("has both 'expanded_uncertainty' and 'standard_uncertainty'. Remove one")
        return self


class ExternalJob(OtherLabsJob):
    """`attachment` is the path of the certificate's own file, and `verdict` what it says of the item as a whole."""

    verdict: Verdict | None = None
    results: dict[str, StatedResult] = Field(default_factory=dict)
    points: ReadingsSource | None = None
    limits: dict[str, StatedLimits] = Field(default_factory=dict)

    @model_validator(mode="before")
    @classmethod
    def _points_by_result(cls, typed: Any) -> Any:
        """`[[points]]` may have the shape in which labqa gives its own results."""
        points = typed.get("points") if isinstance(typed, Mapping) else None
        if not isinstance(points, list | tuple) or not all(isinstance(point, Mapping) for point in points):
            return typed
        results = typed.get("results", {})
        if not any("results" in point for point in points):
            return {**typed, "points": [_flattened(_with_place(point)[0]) for point in points]}
        if not isinstance(results, Mapping) or not all(isinstance(result, Mapping) for result in results.values()):
            return {**typed, "points": None}
        tables = {name: dict(result) for name, result in results.items()}
        if any("points" in table for table in tables.values()):
            raise ValueError("'points' stand both at the top and under a result. Keep them in one place")
        for number, point in enumerate(points, 1):
            _add_point(tables, point, f"points[{number}]")
        return {**typed, "results": tables, "points": None}

    @model_validator(mode="after")
    def _has_results(self) -> Self:
        if not self.results and not self.points:
            raise ValueError("'results' is missing. Add a [results.NAME] with value, unit, expanded_uncertainty and k")
        if self.evaluation != "first-order" or self.trials or self.seed is not None:
            raise ValueError("another lab's figures are not evaluated again. Remove 'evaluation', 'trials' and 'seed'")
        return self


def _flattened(typed: Mapping[str, Any]) -> dict[str, Any]:
    """With each key in its usual spelling, and `limits = { lower, upper }` as two keys."""
    entries = [(key, value) for key, value in typed.items() if key != "limits" or not isinstance(value, Mapping)]
    entries += typed["limits"].items() if len(entries) < len(typed) else []
    flat: dict[str, Any] = {}
    for key, value in entries:
        usual = _OTHER_SPELLINGS.get(key, key)
        if usual in flat:
            raise ValueError(f"'{usual}' is given twice. Remove one")
        flat[usual] = value
    return flat


def _with_place(point: Mapping[str, Any]) -> tuple[dict[str, Any], str | None]:
    """The point with `at = { reference = 12.02 }` as `at = 12.02` in its unit, and the name of that place."""
    row = dict(point)
    if not isinstance(point.get("at"), Mapping) or not point["at"]:
        return row, None
    name, place = next(iter(point["at"].items()))
    units = row.pop("at_units", {})
    unit = units.get(name) if isinstance(units, Mapping) else None
    return row | {"at": f"{place} {unit}" if unit else place}, name


def _add_point(tables: dict[str, dict[str, Any]], point: Mapping[str, Any], where: str) -> None:
    row, range_name = _with_place(point)
    results = row.pop("results", None)
    if not isinstance(results, Mapping) or not all(isinstance(result, Mapping) for result in results.values()):
        raise ValueError(f"{where} has no [points.results.NAME], which other points have. Add it")
    for name, result in results.items():
        table, own = tables.setdefault(name, {}), _flattened(result)
        shared = {key: own.pop(key) for key in _SAME_AT_EVERY_POINT if key in own}
        for key, value in (shared | ({"range_name": range_name} if range_name else {})).items():
            if table.setdefault(key, value) != value:
                raise ValueError(f"{where}: '{name}' has the {key} {value}, and elsewhere {table[key]}. Use one")
        table.setdefault("points", []).append(row | own)
