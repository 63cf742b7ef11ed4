"""The keys of an `external` job."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import (
    BeforeValidator,
    Field,
    StrictBool,
    TypeAdapter,
    ValidationError,
    ValidationInfo,
    field_validator,
    model_validator,
)

from labqa.core.field_faults import shown
from labqa.core.fields import described
from labqa.core.figure_correlations import ResultCorrelation
from labqa.core.job import UNKNOWN_DATE, OtherLabsJob
from labqa.core.readings import ReadingsSource
from labqa.core.results import Kind, Verdict
from labqa.core.schema import Digits, Label, Real, Schema
from labqa.core.usage import Usage
from labqa.disciplines.general.budget.inputs import DegreesOfFreedom
from labqa.errors import Faults, InField, InputError
from labqa.units.amounts import read_amount

_OTHER_SPELLINGS = {
    "U": "expanded_uncertainty",
    "coverage_factor": "k",
    "at_unit": "range_unit",
    "x_unit": "range_unit",
}
_SAME_AT_EVERY_POINT = ("unit", "kind", "difference", "description", *Usage.model_fields)
_FORMS = "It is a number in the result's unit, a number with its own unit, or over a range an expression in x."


def _figure_text(figure: object) -> str:
    if isinstance(figure, str) and figure.strip():
        return figure.strip()
    try:
        return f"{TypeAdapter(Digits).validate_python(figure):zf}"
    except ValidationError:
        raise InputError(
            f"{shown(figure)} is not a finite number.", 'Give one, or text such as "1.3 µm" or "1e-4*x + 0.0002".'
        ) from None


FigureText = Annotated[str, BeforeValidator(_figure_text)]
"""A number with its typed digits, a number with a unit, or an expression in x."""


class StatedLimits(Schema):
    lower: Annotated[FigureText | None, described("Lower limit", f"The lower limit of the result. {_FORMS}")] = None
    upper: Annotated[FigureText | None, described("Upper limit", f"The upper limit of the result. {_FORMS}")] = None


class StatedResult(Usage, StatedLimits):
    """A `[results.NAME]` table: one figure, a table of `points`, or formulas over a `range`.

    With `points`, each other key holds for every point that has no column of that name. If there is a `value` as
    well, the keys describe the item as a whole, and the table has to give each point's own figures.
    """

    description: Annotated[str | None, described("Description", "What the result is, as the certificate names it.")] = (
        None
    )
    kind: Annotated[
        Kind | None,
        described(
            "Kind",
            "Whether it is a value, an error (the indication minus the true value) or a correction (the opposite of "
            "an error). Without it, the header of the table decides, or it is a value.",
        ),
    ] = None
    unit: Annotated[Label | None, described("Unit", "The unit of the result.", example="mm")] = None
    difference: Annotated[
        StrictBool | None,
        described(
            "Temperature difference",
            "For a value in kelvins or degrees: true if it is a difference, false if it is a temperature.",
        ),
    ] = None
    at: Annotated[
        FigureText | None,
        described("Place in the range", 'For a single figure: where it was found, like "100 g".'),
    ] = None
    value: Annotated[
        FigureText | None, described("Value", f"The result, with the digits that the certificate gives. {_FORMS}")
    ] = None
    expanded_uncertainty: Annotated[
        FigureText | None,
        described(
            "Expanded uncertainty",
            f'The expanded uncertainty, which also needs k. {_FORMS} It may also be relative, such as "0.01 %".',
        ),
    ] = None
    standard_uncertainty: Annotated[
        FigureText | None,
        described(
            "Standard uncertainty", "The standard uncertainty, if the certificate gives no expanded uncertainty."
        ),
    ] = None
    k: Annotated[
        Annotated[Real, Field(gt=0, le=1000)] | None,
        described("Coverage factor", "The coverage factor that the certificate gives.", example=2),
    ] = None
    coverage_probability: Annotated[
        Annotated[Real, Field(gt=0, le=1)] | None,
        described("Coverage probability", "The coverage probability as a fraction, if the certificate gives it."),
    ] = None
    dof: Annotated[
        DegreesOfFreedom,
        described(
            "Degrees of freedom",
            "The effective degrees of freedom. Without them, they are infinite, or follow from a k such as 2.87.",
        ),
    ] = None
    verdict: Annotated[
        Verdict | None,
        described(
            "Verdict", "The issuer's verdict on this result. Without it, any limits are judged by the decision rule."
        ),
    ] = None
    points: Annotated[
        ReadingsSource | None,
        described("Points", "A table of the result along the item's range, as a file or written out."),
    ] = None
    split_series: Annotated[
        StrictBool | None,
        described(
            "Split the series",
            "For a table that passes its points more than once: true to store each rising and each falling series as "
            "a result of its own, false to store one curve. Without it, series whose places differ a little are split.",
        ),
    ] = None
    range: Annotated[
        Annotated[tuple[Real, ...], Field(min_length=2, max_length=2)] | None,
        described("Range", "The two ends of the range over which the formulas in x hold.", example=[0, 100]),
    ] = None
    range_unit: Annotated[
        Label | None, described("Unit of the range", "The unit of the range, or of the places in the table.")
    ] = None
    range_name: Annotated[
        Label | None, described("Name of the range", "The name of the quantity along the range, such as temperature.")
    ] = None

    @model_validator(mode="before")
    @classmethod
    def _usual_keys(cls, typed: Any) -> Any:
        return _flattened(typed) if isinstance(typed, Mapping) else typed

    @model_validator(mode="after")
    def _only_a_value_is_a_temperature(self) -> Self:
        if self.difference is False and self.kind in ("error", "correction"):
            cause = "an error or a correction is always a difference."
            raise InputError(cause, "Remove it.", kind="conflict", place=InField("difference"))
        return self

    @field_validator("at")
    @classmethod
    def _is_an_amount(cls, at: str | None) -> str | None:
        if at is not None:
            read_amount(at)
        return at

    @field_validator("standard_uncertainty")
    @classmethod
    def _is_the_only_uncertainty(cls, uncertainty: str | None, info: ValidationInfo) -> str | None:
        if uncertainty and info.data.get("expanded_uncertainty"):
            raise InputError("the result has an 'expanded_uncertainty' too.", "Remove one.", kind="conflict")
        return uncertainty

    @field_validator("range")
    @classmethod
    def _rises_and_has_no_table(cls, ends: tuple[float, ...] | None, info: ValidationInfo) -> tuple[float, ...] | None:
        if ends and info.data.get("points"):
            raise InputError(
                "the result has both 'range' and 'points'.",
                "Remove one: the range of a table is that of its points.",
                kind="conflict",
            )
        if ends and ends[0] >= ends[1]:
            raise InputError("the range must rise.", "Give the lower end first, like [0, 100].")
        return ends


class ExternalJob(OtherLabsJob):
    verdict: Annotated[Verdict | None, described("Verdict", "The issuer's verdict on the item as a whole.")] = None
    results: Annotated[
        dict[str, StatedResult], described("Results", "The results that the certificate states, each under a name.")
    ] = Field(default_factory=dict)
    points: Annotated[
        ReadingsSource | None,
        described("Points", "A table that several results share, each in the column of its name."),
    ] = None
    limits: Annotated[
        dict[str, StatedLimits],
        described("Limits", "The limits of each result by its name, if they do not stand in the result itself."),
    ] = Field(default_factory=dict)
    correlation: Annotated[
        Annotated[Real, Field(ge=0, le=1)] | None,
        described(
            "Correlation of the figures",
            "The correlation coefficient of any two figures of the certificate, from 0 if they are independent to 1 if "
            "their uncertainty has one cause. It is needed where two of them meet in one result.",
            example=1,
        ),
    ] = None
    correlation_across_zero: Annotated[
        Annotated[Real, Field(ge=-1, le=1)] | None,
        described(
            "Correlation across zero",
            "The correlation coefficient of a figure at a positive place with one at a negative place: 1 if their "
            "uncertainty is that of an offset, and -1 if it is that of a gain.",
            example=-1,
        ),
    ] = None
    correlations: Annotated[
        tuple[ResultCorrelation, ...],
        described("Correlations of results", "The correlation of two results, where it is not that of 'correlation'."),
    ] = ()
    independent_of: Annotated[
        tuple[Label, ...],
        described(
            "Independent of",
            "The numbers of the issuer's other certificates whose uncertainty has no cause in common with this one's.",
        ),
    ] = ()

    @model_validator(mode="before")
    @classmethod
    def _points_by_result(cls, typed: Any) -> Any:
        """`[[points]]` may have the shape of labqa's own JSON. They are then sorted into a table for each result."""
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
            raise InputError(
                "'points' is given both at the top of the job and under a result.",
                "Keep them in one place.",
                kind="conflict",
            )
        with Faults() as faults:
            for position, point in enumerate(points):
                with faults.caught(InField("points", position)):
                    _add_point(tables, point)
        return {**typed, "results": tables, "points": None}

    @field_validator("evaluation", "trials", "seed")
    @classmethod
    def _is_not_evaluated_again(cls, typed: object) -> object:
        if typed not in (None, "first-order"):
            raise InputError("another lab's figures are not evaluated again.", "Remove this key.", kind="conflict")
        return typed

    @model_validator(mode="after")
    def _figures_have_a_date(self) -> Self:
        if (self.results or self.points) and self.date == UNKNOWN_DATE:
            raise InputError("'date' is missing.", "Add the day on which the results were measured.", kind="missing")
        return self

    @property
    def is_taken_over(self) -> bool:
        return self.taken_over or not (self.results or self.points)


def _flattened(typed: Mapping[str, Any]) -> dict[str, Any]:
    """A result's keys in their usual spelling, with `limits = { lower, upper }` turned into two keys."""
    entries = [(key, value) for key, value in typed.items() if key != "limits" or not isinstance(value, Mapping)]
    entries += typed["limits"].items() if len(entries) < len(typed) else []
    flat: dict[str, Any] = {}
    for key, value in entries:
        usual = _OTHER_SPELLINGS.get(key, key)
        if usual in flat:
            raise InputError(f"'{usual}' is given twice.", "Remove one.", kind="conflict")
        flat[usual] = value
    return flat


def _with_place(point: Mapping[str, Any]) -> tuple[dict[str, Any], str | None]:
    """Return the point with `at = { reference = 12.02 }` turned into `at = "12.02 bar"`, and the name "reference"."""
    row = dict(point)
    if not isinstance(point.get("at"), Mapping) or not point["at"]:
        return row, None
    name, place = next(iter(point["at"].items()))
    units = row.pop("at_units", {})
    unit = units.get(name) if isinstance(units, Mapping) else None
    return row | {"at": f"{place} {unit}" if unit else place}, name


def _add_point(tables: dict[str, dict[str, Any]], point: Mapping[str, Any]) -> None:
    row, range_name = _with_place(point)
    results = row.pop("results", None)
    if not isinstance(results, Mapping) or not all(isinstance(result, Mapping) for result in results.values()):
        raise InputError("it has no [points.results.NAME], which other points have.", "Add it.", kind="missing")
    for name, result in results.items():
        table, own = tables.setdefault(name, {}), _flattened(result)
        shared = {key: own.pop(key) for key in _SAME_AT_EVERY_POINT if key in own}
        for key, value in (shared | ({"range_name": range_name} if range_name else {})).items():
            if table.setdefault(key, value) != value:
                raise InputError(
                    f"'{name}' has the {key} {value} here, and {table[key]} elsewhere.",
                    "Use the same at every point.",
                    kind="conflict",
                )
        table.setdefault("points", []).append(row | own)
