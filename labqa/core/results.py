"""The form of every method's results. They are stored in this form, and certificates, trends and standards read it.

`model_dump(mode="json")` of these models is both the stored form and the output of `--json`.
"""

from collections.abc import Iterable, Iterator
from typing import Annotated, Any, Literal

from pydantic import Field, SerializerFunctionWrapHandler, ValidatorFunctionWrapHandler, WrapValidator, model_serializer

from labqa.core.schema import Schema
from labqa.core.usage import Usage
from labqa.isolation import isolated
from labqa.text.caution import Caution

Verdict = Literal["pass", "conditional pass", "conditional fail", "fail"]
Kind = Literal["value", "error", "correction"]
"""An error is the indication minus the true value, and a correction is its opposite."""
Side = Literal["lowest", "highest"]

_BEST_TO_WORST: tuple[Verdict, ...] = ("pass", "conditional pass", "conditional fail", "fail")


@isolated
def worst(verdicts: Iterable[Verdict | None]) -> Verdict | None:
    """The worst of the `verdicts`. Any None among them is ignored, and the result is None if no verdict is left."""
    return max(filter(None, verdicts), key=_BEST_TO_WORST.index, default=None)


class Contribution(Schema):
    """One line of a budget. `index` is in percent, and a `dof` of None is infinite."""

    name: str
    description: str | None = None
    value: float
    unit: str | None = None
    standard_uncertainty: float
    distribution: str
    dof: float | None = None
    sensitivity: float | None
    contribution: float | None
    index: float | None
    nonlinear: bool = False
    standard: str | None = None


class Component(Schema):
    """What one elementary source adds to a result's standard uncertainty: `u`, with its sign, in the result's unit.

    `rounding` is what `u` would gain if no certificate in the chain had entered with its rounded U, and `interpolated`
    what it would gain if no figure between another lab's points had been given the larger U.
    The other fields are those of `gum.sources.ElementarySource`. A `dof` of None is infinite.
    """

    record: str | None = None
    name: str
    budget: int | None = None
    u: float
    dof: float | None = None
    origin: str | None = None
    joint: str | None = None
    certificate: str | None = None
    settled_by: str | None = None
    altered: tuple[str | None, Literal["typed", "non-linear"]] | None = None
    rounding: float = 0.0
    interpolated: float = 0.0
    layout: str | None = None
    between: tuple[tuple[str | None, str, int | None], tuple[str | None, str, int | None]] | None = None
    table: tuple[str, Literal["separate", "continuous", "not stated"]] | None = None
    issued: tuple[str, str, str | None, float, bool, tuple[str, ...]] | None = None
    sense: float | None = None
    may_be_common: bool = False


class SharedSources(Schema):
    """The correlation `r` `between` two inputs that follows from the records, and its main `sources`."""

    between: tuple[str, str]
    r: float
    sources: tuple[str, ...]


class MonteCarloResult(Schema):
    """The figures of a result's Monte Carlo trials. `symmetric` and `shortest` are its two coverage intervals."""

    value: float
    standard_uncertainty: float
    symmetric: tuple[float, float]
    shortest: tuple[float, float]
    validates_first_order: bool
    trials: int
    trials_outside_domain: int = 0
    seed: int


class Limits(Schema):
    """The `lower` and `upper` tolerance limits of a result, in its unit. None means no limit on that side.

    A result also fails if its stated U is above the `largest_uncertainty`, as the classes of weights require.
    """

    lower: float | None = None
    upper: float | None = None
    largest_uncertainty: float | None = None

    @model_serializer(mode="wrap")
    def _as_first_released(self, as_dict: SerializerFunctionWrapHandler) -> Any:
        """Programs compare this with a table of two keys, so the third appears only where it is set."""
        return {key: limit for key, limit in as_dict(self).items() if limit is not None or key in ("lower", "upper")}


class Piece(Schema):
    """One piece of a stack. `twin` numbers the pieces of one size, where the set has several."""

    size: float
    unit: str | None
    twin: int | None = None


class SectionTitle(Schema):
    """The section of a job that a result belongs to. Its heading is the `label`, followed by any `amount`."""

    name: str
    label: str
    amount: str | None = None


class Result(Schema):
    """A measured quantity with its uncertainty and its verdict. A method gets one from `Rules.state`.

    - `value`, `standard_uncertainty` and `expanded_uncertainty` are as calculated, in `unit`. `stated_value` and
      `stated_uncertainty` are the rounded figures that the certificate prints.
    - `dof` is the effective degrees of freedom, or None for infinitely many. `coverage_probability` is None where the
      `coverage_factor` was given.
    - `contributions` are the lines of the budget. `correlation_index` is the share of u², in percent, that comes from
      correlations, and `derived_correlations` are those among them that follow from the standards' records.
    - `components` break the uncertainty down by elementary source, through all the calibrations that it rests on.
      `carried_rounding` is what the value would gain if no certificate in that chain had been rounded.
    - `evaluation` says how the uncertainty was propagated, and `monte_carlo` has the figures of the trials, if there
      were any. `first_order_wrong` says that a first-order result is stated although the model is too far from linear
      for it.
    - `description` names the quantity on the certificate. `kind` says whether it is a value, an error or a correction.
    - `verdict`, `probability_of_conformity` and `tur` (the test uncertainty ratio) compare it with its `limits`.
    - `accredited` says whether the lab's accredited scope covers it. It is None if the lab has no scope.
    - `usage` says how it is to be read when its item serves as a standard. `section` is the part of the job that
      it belongs to, if the job has sections.
    """

    value: float
    unit: str | None = None
    standard_uncertainty: float
    dof: float | None = None
    coverage_factor: float
    coverage_probability: float | None = None
    expanded_uncertainty: float
    stated_value: str
    stated_uncertainty: str
    contributions: tuple[Contribution, ...] = ()
    correlation_index: float = 0.0
    derived_correlations: tuple[SharedSources, ...] = ()
    components: tuple[Component, ...] = ()
    carried_rounding: float = 0.0
    monte_carlo: MonteCarloResult | None = None
    evaluation: Literal["first-order", "monte-carlo"] = "first-order"
    first_order_wrong: bool = False
    description: str | None = None
    kind: Kind = "value"
    difference: bool | None = None
    """For a value in kelvins or degrees: True for a difference, False for a temperature, and None if unknown."""
    limits: Limits | None = None
    verdict: Verdict | None = None
    probability_of_conformity: float | None = None
    tur: float | None = None
    accredited: bool | None = None
    usage: Usage | None = None
    section: SectionTitle | None = None


class Point(Schema):
    """The results at one point of the item's range.

    `at` has the quantities that describe the point, such as `{"reference": 4.0, "indication": 4.02}`, and `at_units`
    has their units. The first entry of `at` is the point's place in the range. `results` are by name, `verdict` is that
    of the point as a whole, and `details` is any further data that the method wants to store.

    If the place is only a running number, `details["label"]` names it, so that a trend can find it again in other
    calibrations. A point whose label is None has no trend.

    If the place NAME is a corrected value, `details["NAME_reading"]` has it as it was read, in the same unit. The bench
    finds the point's row by that.
    """

    at: dict[str, float]
    at_units: dict[str, str] = Field(default_factory=dict)
    results: dict[str, Result]
    verdict: Verdict | None = None
    details: dict[str, Any] = Field(default_factory=dict)


class RangeFormula(Schema):
    """A result that a certificate gives over a whole range, as expressions in `x`."""

    range: tuple[float, float]
    range_unit: str | None = None
    value: str
    expanded_uncertainty: str


class RecordedDoubt(Schema):
    """A guess on which a calibration rests, or a figure that a correction has shown to be wrong.

    `origin` names the item and the certificate where it arose, if that is one of the standards, at any depth.
    `calibration` is then the ID of that calibration.
    """

    rule: Literal["guess", "corrected"]
    text: str
    origin: str | None = None
    calibration: str | None = None


def _keeping_its_kind(warning: object, as_text: ValidatorFunctionWrapHandler) -> object:
    """Let a `Caution` pass unchanged. Pydantic would turn it into a plain `str`, which has no `kind`."""
    return warning if isinstance(warning, Caution) else as_text(warning)


class Evaluation(Schema):
    """All that a method calculates for one job.

    `results` belong to the item as a whole, by name, and `points` hold the results that vary along its range.
    `formulas` has, by name, those that are certified as a formula over the range. `verdict` is that of the item.
    `warnings` are shown to the user, and each should be a `Caution`. `details` is any further data that the method
    wants to store. labqa itself fills in `doubts`, from the warnings and from the standards' records.
    """

    verdict: Verdict | None = None
    warnings: tuple[Annotated[str, WrapValidator(_keeping_its_kind)], ...] = ()
    results: dict[str, Result] = Field(default_factory=dict)
    points: tuple[Point, ...] = ()
    formulas: dict[str, RangeFormula] = Field(default_factory=dict)
    details: dict[str, Any] = Field(default_factory=dict)
    doubts: tuple[RecordedDoubt, ...] = ()

    def every_result(self) -> Iterator[tuple[str, Result, Point | None]]:
        """Each result with its name and its point. A result of the item as a whole has the point None."""
        for name, result in self.results.items():
            yield name, result, None
        for point in self.points:
            for name, result in point.results.items():
                yield name, result, point

    def as_stated(self) -> list[tuple[object, ...]]:
        """The figures and verdicts that a certificate would print, for comparing two evaluations."""
        return [
            (
                name,
                point and point.at,
                result.stated_value,
                result.stated_uncertainty,
                result.verdict,
                result.accredited,
            )
            for name, result, point in self.every_result()
        ] + [(self.verdict, *(point.verdict for point in self.points))]
