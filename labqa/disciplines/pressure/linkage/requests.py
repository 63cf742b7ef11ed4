"""The input models of the linkage calculations: the gauge's data, and the options of each calculation."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Annotated, Any, ClassVar, Literal, Self, TypeVar

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    ValidationError,
    ValidationInfo,
    create_model,
    field_validator,
    model_validator,
)
from pydantic.functional_validators import ModelWrapValidatorHandler

from labqa.core.field_faults import refusals_of
from labqa.core.fields import Positional, Spelled, described
from labqa.core.schema import Label, NonNegative, Positive, Real, Schema
from labqa.core.trial_limit import within_trial_limit
from labqa.disciplines.pressure.linkage.gauge_data import LINKS_GROUP, TIP_GROUP, Angle, GaugeData
from labqa.disciplines.pressure.linkage.ranges import pair_in, values_in
from labqa.errors import Faults, InField, InputError
from labqa.text import Command, Option, Text

LINKS = ("rod", "lever", "lever_tolerance")
"""The data that `check` takes as input, and that the other calculations find."""
TRAVEL_AND_ANGLE = ("travel", "angle")
"""The data that follow from the measured positions of the tip."""

_TIP = ("tip_zero", "tip_full", "tip_uncertainty")
_FREE_MOUNTING = "A free mounting"
_REJECTS = "Rejects by Monte Carlo"
_SEARCH = "The search"
_ROWS = "The rows"
_MOST_COMPARED = 5

_Position = Annotated[Sequence[float], BeforeValidator(lambda typed: pair_in(typed, "19.38,17.23"))]
_Bounds = Annotated[Sequence[float], BeforeValidator(lambda typed: pair_in(typed, "12:20"))]
_AS_POSITION, _AS_BOUNDS = Spelled(placeholder="X,Y"), Spelled(placeholder="FROM:TO")
_AS_RANGES = Spelled(placeholder="FROM:TO:STEP", repeated=True)


class LinkageRequest(Schema):
    """What all four calculations share. `with_gauge_data` adds the fields of the gauge."""

    NEEDS: ClassVar[tuple[str, ...]] = TRAVEL_AND_ANGLE
    """The data that must come from an option, a measured tip or a stored gauge."""

    tip_zero: Annotated[
        _Position | None,
        described(
            "Tip at zero",
            "The tip's measured position at zero. The two positions replace the travel and the angle.",
            unit="mm",
            group=TIP_GROUP,
        ),
        _AS_POSITION,
    ] = None
    tip_full: Annotated[
        _Position | None,
        described("Tip at full scale", "The tip's measured position at full scale.", unit="mm", group=TIP_GROUP),
        _AS_POSITION,
    ] = None
    tip_uncertainty: Annotated[
        Annotated[NonNegative, Field(le=10)] | None,
        described(
            "Uncertainty of the positions",
            "The standard uncertainty of each measured coordinate.",
            unit="mm",
            group=TIP_GROUP,
        ),
    ] = None

    def gauge_options(self) -> dict[str, Any]:
        """The gauge's data that were given.

        Defaults are left out, so that they do not replace a stored gauge's data.
        """
        return self.model_dump(include=set(GaugeData.model_fields), exclude_unset=True)

    @model_validator(mode="wrap")
    @classmethod
    def _complete(cls, given: Mapping[str, Any], validate: ModelWrapValidatorHandler[Self]) -> Self:
        """Report missing and conflicting options together with the faults of the single values."""
        surplus = [name for name in LINKS if name in given and name not in cls.model_fields]
        with Faults() as faults:
            for name in surplus:
                cure = ("Leave it out. To check a given rod and lever, use ", Command("linkage check"), ".")
                error = InputError("this value is a result of the calculation, not an input.", cure, kind="conflict")
                faults.add(error, InField(name))
            for error in (*_faults_of_the_tip(given), *_missing_data(given, cls.NEEDS)):
                faults.add(error)
            try:
                return validate({name: value for name, value in given.items() if name not in surplus})
            except ValidationError as misfits:
                raise InputError.of(refusals_of(cls, given, misfits.errors())) from None


class OneGaugeRequest(LinkageRequest):
    item: Annotated[
        Label | None,
        described("Gauge", "The ID of a stored gauge. Any other value that is given replaces its data."),
        Positional(placeholder="ID"),
    ] = None


def _parameter_sets(typed: object) -> list[object]:
    """Each text that has a "=" becomes the mapping that it spells. Any other text is the ID of a stored gauge."""
    sets = typed if isinstance(typed, list | tuple) else [typed]
    return [_changes_in(each) if isinstance(each, str) and "=" in each else each for each in sets]


def _changes_in(text: str) -> dict[str, str]:
    changes: dict[str, str] = {}
    for part in re.split(r"[,;\s]+(?=[A-Za-z][\w-]*\s*=)", text.strip()):
        name, _, value = (word.strip() for word in part.partition("="))
        if not (name and value) or "=" in value:
            raise InputError(f"'{part}' is not a name with a value.", "Write a set like 'rod=23 lever=9.5'.")
        if (name := name.replace("-", "_")) in changes:
            raise InputError(f"'{text}' gives {name} twice.", "Give each value in a set of its own.", kind="conflict")
        changes[name] = value
    return changes


class LinkageCheckRequest(OneGaugeRequest):
    NEEDS = ("rod", "lever", *TRAVEL_AND_ANGLE)

    pointer_offset: Annotated[
        Angle,
        described(
            "Pointer offset",
            "The report shows the effect of a pointer that is misplaced by this angle.",
            unit="degrees",
            group=LINKS_GROUP,
        ),
    ] = 0.5
    compare: Annotated[
        tuple[Label | Mapping[str, Any], ...],
        BeforeValidator(_parameter_sets),
        described(
            "Compare with",
            "Further sets of parameters, whose error curves are drawn together with this one. Each is the ID of a "
            "stored gauge, or the values that differ, such as rod=23 lever=9.5.",
            group="Several sets of parameters",
        ),
        Spelled(placeholder="SET", repeated=True),
    ] = ()

    @field_validator("compare")
    @classmethod
    def _few_enough(cls, sets: tuple[Any, ...]) -> tuple[Any, ...]:
        if len(sets) > _MOST_COMPARED:
            cause = f"{len(sets)} sets were given, and a report has room for {_MOST_COMPARED} beside the first."
            raise InputError(cause, "Compare them in several runs.", kind="too-large")
        return sets


class RejectSampling(Schema):
    """The options of the Monte Carlo simulation that counts the rejects."""

    widen: Annotated[
        Real,
        Field(ge=0, le=1000),
        described("Widening", "By how much the simulation widens every tolerance.", unit="%", group=_REJECTS),
    ] = 30.0
    distribution: Annotated[
        Literal["uniform", "normal"],
        described(
            "Distribution",
            "How each dimension is distributed. A normal distribution has the tolerance at 3 σ.",
            group=_REJECTS,
        ),
    ] = "uniform"
    trials: Annotated[
        int,
        Field(ge=1000, le=100_000_000),
        AfterValidator(within_trial_limit),
        described("Trials", "The number of gauges to simulate.", group=_REJECTS),
    ] = 100_000
    seed: Annotated[
        int, Field(ge=0, lt=2**63), described("Seed", "The seed of the random numbers.", group=_REJECTS)
    ] = 1


def _bounds_of(dimension: str, usual: str, unit: str) -> Any:
    text = f"The least and the greatest {dimension}. Without them, it may change by {usual} either way."
    return described(f"Bounds of the {dimension}", text, unit=unit, group=_FREE_MOUNTING)


_QUARTER = "a quarter of the larger of x0 and height"


class LinkageAdjustRequest(RejectSampling, OneGaugeRequest):
    free_mounting: Annotated[
        bool,
        described(
            "Free mounting",
            "Also choose x0, height and angle. The report lists several mountings that can be set.",
            group=_FREE_MOUNTING,
        ),
    ] = False
    x0_bounds: Annotated[_Bounds | None, _bounds_of("tip offset", _QUARTER, "mm"), _AS_BOUNDS] = None
    height_bounds: Annotated[_Bounds | None, _bounds_of("tip height", _QUARTER, "mm"), _AS_BOUNDS] = None
    angle_bounds: Annotated[_Bounds | None, _bounds_of("mounting angle", "10°", "degrees"), _AS_BOUNDS] = None
    wanted_tolerance: Annotated[
        Annotated[Positive, Field(le=1000)] | None,
        described(
            "Wanted tolerance",
            "The ± tolerance that a free mounting must leave the lever. Without it, one step of the lever is enough.",
            unit="mm",
            group=_FREE_MOUNTING,
        ),
    ] = None

    @field_validator("wanted_tolerance")
    @classmethod
    def _only_if_free(cls, tolerance: float, info: ValidationInfo) -> float:
        if info.data.get("free_mounting") is False:
            cure = ("Add ", Option("free_mounting"), ", or leave it out.")
            raise InputError("a fixed mounting always gets its widest tolerance.", cure, kind="conflict")
        return tolerance

    @field_validator("x0_bounds", "height_bounds", "angle_bounds")
    @classmethod
    def _usable(cls, bounds: Sequence[float], info: ValidationInfo) -> Sequence[float]:
        low, high = bounds
        if info.data.get("free_mounting") is False:
            cure = ("Add ", Option("free_mounting"), ", or leave the bounds out.")
            raise InputError("bounds have no effect on a fixed mounting.", cure, kind="conflict")
        if low > high:
            raise InputError(f"{low:g} to {high:g} is not a rising range.", "Put the lower bound first.")
        if info.field_name == "angle_bounds" and max(-low, high) > 180:
            raise InputError(f"{low:g} to {high:g} goes beyond ±180°.", "Narrow the bounds.", kind="out-of-range")
        return bounds


class LinkageAdviceRequest(OneGaugeRequest):
    NEEDS = ("travel",)

    wanted_tolerance: Annotated[
        Positive,
        Field(le=1000),
        described("Wanted tolerance", "The ± tolerance that the lever should have.", unit="mm", group=_SEARCH),
    ] = 0.02
    angles: Annotated[
        Annotated[Sequence[Angle], Field(max_length=1000), BeforeValidator(lambda typed: sorted(values_in(typed, "2")))]
        | None,
        described(
            "Angles",
            "The mounting angles to search and to list. Without them, −90° to 90° is searched.",
            unit="degrees",
            group=_SEARCH,
        ),
        Spelled(placeholder="FROM:TO:STEP"),
    ] = None


class LinkageTableRequest(LinkageRequest):
    items: Annotated[
        tuple[Label, ...],
        described("Gauges", "The IDs of stored gauges. Any other value that is given replaces their data."),
        Positional(placeholder="ID"),
    ] = ()
    travel: Annotated[
        Annotated[Sequence[float], BeforeValidator(lambda typed: values_in(typed, "0.1"))] | None,
        described(
            "Travels",
            "The travels of the tip: a range such as 3.6:4.5:0.1, a list or one value.",
            unit="mm",
            group=_ROWS,
        ),
        _AS_RANGES,
    ] = None
    angle: Annotated[
        Annotated[Sequence[float], BeforeValidator(lambda typed: values_in(typed, "2"))] | None,
        described(
            "Mounting angles",
            "The mounting angles: a range such as 6:28:2, a list or one value.",
            unit="degrees",
            group=_ROWS,
        ),
        _AS_RANGES,
    ] = None
    batch: Annotated[
        Label | None,
        described("Batch", "Take every stored gauge of this production batch.", group=_ROWS),
        Spelled(placeholder="NAME"),
    ] = None
    all_gauges: Annotated[
        bool,
        described("All gauges", "Take every stored gauge that has a travel.", group=_ROWS),
        Spelled(names=("all",)),
    ] = False


RequestT = TypeVar("RequestT", bound=LinkageRequest)


def with_gauge_data(request: type[RequestT]) -> type[RequestT]:
    """The request with the fields of `GaugeData` in front of its own.

    All of them are optional, because a stored gauge can give any. Rod and lever are left out unless the request needs
    them. A field that the request declares itself, such as the table's several travels, replaces the gauge's.
    """
    left_out = () if "rod" in request.NEEDS else LINKS
    fields: dict[str, Any] = {
        name: (GaugeData.__annotations__[name], None if field.is_required() else field.default)
        for name, field in GaugeData.model_fields.items()
        if name not in left_out
    }
    bases: tuple[type[Any], ...] = (request, create_model("GaugeOptions", __base__=Schema, **fields))
    return create_model(request.__name__, __base__=bases, __module__=__name__)


def _faults_of_the_tip(given: Collection[str]) -> Iterator[InputError]:
    if not any(name in given for name in _TIP):
        return
    if missing := [name for name in _TIP if name not in given]:
        cure = ("Add ", _options(missing), ".")
        yield InputError("a measured tip needs both positions and their uncertainty.", cure, kind="missing")
    if twice := [name for name in TRAVEL_AND_ANGLE if name in given]:
        cure = ("Leave out ", _options(twice), ".")
        yield InputError("the tip's positions already give the travel and the angle.", cure, kind="conflict")


def _missing_data(given: Mapping[str, Any], needed: Sequence[str]) -> Iterator[InputError]:
    if "item" in given or "batch" in given or given.get("items") or given.get("all_gauges"):
        return  # what a stored gauge lacks is known only when it has been loaded
    measured = TRAVEL_AND_ANGLE if any(name in given for name in _TIP) else ()
    if missing := [name for name in needed if name not in given and name not in measured]:
        or_the_tip = ", the tip's measured positions," if set(missing) <= set(TRAVEL_AND_ANGLE) else ","
        cure = ("Give ", _options(missing), f"{or_the_tip} or the ID of a stored gauge.")
        yield InputError(f"the gauge has no {' and no '.join(missing)}.", cure, kind="missing")


def _options(names: Sequence[str]) -> Text:
    return tuple(part for name in names for part in (" and ", Option(name)))[1:]
