"""The `details` of a torque calibration and of its points. They are stored, so their keys and order must stay."""

from typing import Any, Literal, Self

from pydantic import Field

from labqa.core.results import Evaluation, Point
from labqa.core.schema import Schema

Direction = Literal["clockwise", "anticlockwise"]
CurveName = Literal["linear", "cubic"]


class TorqueCharacteristics(Schema):
    """What decides the class of every transducer at one torque. Each is a magnitude in percent."""

    reproducibility: float
    repeatability: float
    zero_return: float
    reversibility: float
    fit_deviation: float
    resolution: float
    machine: float


class ClassFigures(TorqueCharacteristics):
    """All that is compared for a class: either what was found at one torque, or the limits of the class.

    Only an indicator that shows torque has an `error_of_indication`. Among limits, None means that it is limited like
    the fit deviation.
    """

    error_of_indication: float | None = None

    @property
    def as_limits(self) -> dict[str, float]:
        return vars(self) | {"error_of_indication": self.error_of_indication or self.fit_deviation}


class _MeanInDirection(Schema):
    direction: Direction
    mean: float


class TorquePointDetails(TorqueCharacteristics, _MeanInDirection):
    """`mean` is in the unit of the signal, and the other figures are in percent.

    `fit_deviations` have their sign. `limited_by` names the characteristics that miss the next better class.
    """

    fit_deviations: dict[CurveName, float]
    accuracy_class: str | None
    limited_by: list[str]
    relative_uncertainty: float
    stated_relative_uncertainty: str

    @classmethod
    def of(cls, point: Point) -> Self:
        return cls.model_validate(point.details)


class CurveCoefficients(Schema):
    """The coefficients from the first power up. `inverse` is a separate fit, of the torque against the signal."""

    coefficients: tuple[float, ...]
    inverse: tuple[float, ...]


class ClassRange(Schema):
    """The torques over which a class holds. `first` is the one nearest to zero."""

    accuracy_class: str
    first: float = Field(alias="from")
    last: float = Field(alias="to")

    def __str__(self) -> str:
        return f"{self.accuracy_class} from {self.first:g} to {self.last:g}"


class DirectionDetails(Schema):
    """`zero_return` is in percent, and `accuracy_class` is the best class that holds at every torque."""

    zero_return: float
    fits: dict[CurveName, CurveCoefficients]
    accuracy_class: str | None
    classes: list[ClassRange]


class TorqueDetails(Schema):
    """What holds for the whole calibration.

    `short_of_class` lists the torques at which the register's class does not hold, and `short_of_coverage` those at
    which k = 2 covers less than 90 %. `specification` is the tolerance, as the certificate names it.
    """

    fit: CurveName
    positions: int
    torque_unit: str
    signal_unit: str
    resolution: float
    directions: dict[Direction, DirectionDetails]
    class_limits: dict[str, ClassFigures]
    short_of_class: list[float]
    short_of_coverage: list[float]
    specification: str | None = None

    @classmethod
    def of(cls, evaluation: Evaluation) -> Self:
        return cls.model_validate(evaluation.details)

    def as_stored(self) -> dict[str, Any]:
        stored = self.model_dump(by_alias=True, exclude=None if self.specification else {"specification"})
        limits = {name: each.model_dump(exclude_none=True) for name, each in self.class_limits.items()}
        return stored | {"class_limits": limits}
