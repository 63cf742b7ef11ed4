"""The shape of a thread, and the types of the numbers that describe one."""

import math
from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field, ValidationInfo, field_validator

from labqa.core.fields import described
from labqa.core.schema import Positive, Real, Schema
from labqa.disciplines.thread import formulas
from labqa.errors import InputError

Kind = Literal["ring", "plug"]
SIDES: dict[Kind, int] = {"plug": 1, "ring": -1}
"""The sign s of the formulas."""


def kind_of(gauge_type: str) -> Kind:
    """Whether a type of gauge, such as not-go-ring, is a ring or a plug."""
    return "ring" if gauge_type.endswith("ring") else "plug"


def _not_a_boolean(typed: object) -> object:
    if isinstance(typed, bool):
        raise InputError("expected a whole number, not true or false.", "Give the number of starts, such as 2.")
    return typed


def _forming_a_groove(flanks: tuple[float, float]) -> tuple[float, float]:
    if not 5 <= sum(flanks) <= 120:
        raise InputError(
            f"the flank angles add up to {sum(flanks):g}°, outside 5° to 120°.",
            "Give each in degrees, such as 30 and 30 for a metric thread.",
            kind="out-of-range",
        )
    return flanks


def _in_radians(flanks: tuple[float, float]) -> tuple[float, float]:
    return math.radians(flanks[0]), math.radians(flanks[1])


Pitch = Annotated[Real, Field(ge=0.05, le=100)]
Starts = Annotated[int, Field(ge=1, le=50), BeforeValidator(_not_a_boolean)]
_Angle = Annotated[Real, Field(ge=0, le=75)]
Flanks = Annotated[tuple[_Angle, _Angle], AfterValidator(_forming_a_groove)]


class Thread(Schema):
    """A thread's shape. Without `crest_height` and `root_depth`, those of the usual profile are taken."""

    kind: Annotated[Kind, described("Kind", "A ring has an internal thread, and a plug an external one.")]
    pitch: Annotated[Pitch, described("Pitch", "The distance from one groove to the next.", unit="mm")]
    starts: Annotated[Starts, described("Starts", "The number of separate helices.")] = 1
    flanks: Annotated[Flanks, described("Flank angles", "The angle of each flank to the radius.", unit="degrees")]
    crest_height: Annotated[
        Positive | None, described("Crest height", "How far the crest lies above the pitch line.", unit="mm")
    ] = None
    root_depth: Annotated[
        Positive | None, described("Root depth", "How far the root lies below the pitch line.", unit="mm")
    ] = None

    @field_validator("crest_height", "root_depth")
    @classmethod
    def _within_the_sharp_profile(cls, distance: float | None, info: ValidationInfo) -> float | None:
        if distance and {"pitch", "flanks"} <= info.data.keys():
            tip = formulas.sharp_height(info.data["pitch"], _in_radians(info.data["flanks"])) / 2
            if distance > tip:
                raise InputError(
                    f"{distance:g} mm is beyond the point where the flanks meet, {tip:.4g} mm from the pitch line.",
                    "Correct it.",
                    kind="conflict",
                )
        return distance

    @property
    def side(self) -> int:
        return SIDES[self.kind]

    @property
    def lead(self) -> float:
        return self.starts * self.pitch

    @property
    def flanks_in_radians(self) -> tuple[float, float]:
        return _in_radians(self.flanks)

    @property
    def sharp_height(self) -> float:
        return formulas.sharp_height(self.pitch, self.flanks_in_radians)

    @property
    def best_probe(self) -> float:
        return formulas.best_probe(self.pitch, self.flanks_in_radians)
