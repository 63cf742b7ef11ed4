"""The shape of a thread, and the numbers that describe it as people may give them."""

import math
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from labqa.core.schema import Positive, Real, Schema

Kind = Literal["ring", "plug"]


def within(least: float, most: float, unit: str) -> AfterValidator:
    def check(value: float) -> float:
        if not least <= value <= most:
            raise ValueError(f"{value:g} is outside {least:g} to {most:g} {unit}. Check it and its unit")
        return value

    return AfterValidator(check)


def _whole(typed: object) -> object:
    if isinstance(typed, bool):
        raise ValueError("expected a whole number, like 2")
    return typed


def _open_groove(flanks: tuple[float, float]) -> tuple[float, float]:
    if not 5 <= sum(flanks) <= 120:
        raise ValueError(
            f"the flank angles add up to {sum(flanks):g}°, outside 5° to 120°. Give each in degrees: 30 and 30 for a "
            "metric thread"
        )
    return flanks


Length = Annotated[Positive, within(0.01, 5000, "mm")]
Force = Annotated[Real, within(0, 100, "N")]
Angle = Annotated[Real, within(0, 75, "degrees")]
Flanks = Annotated[tuple[Angle, ...], Field(min_length=2, max_length=2), AfterValidator(_open_groove)]


class Thread(Schema):
    """`crest_height` and `root_depth` count from the pitch line, and replace those of the usual profile."""

    kind: Kind
    pitch: Annotated[Positive, within(0.05, 100, "mm")]
    starts: Annotated[int, BeforeValidator(_whole), Field(ge=1, le=50)] = 1
    flanks: Flanks
    crest_height: Positive | None = None
    root_depth: Positive | None = None

    @model_validator(mode="after")
    def _within_the_sharp_profile(self) -> Self:
        for name in ("crest_height", "root_depth"):
            if (getattr(self, name) or 0) > self.sharp_height / 2:
                raise ValueError(
                    f"{name} ({getattr(self, name):g} mm) is beyond the point where the flanks meet, "
                    f"{self.sharp_height / 2:.4g} mm from the pitch line. Correct it"
                )
        return self

    @property
    def side(self) -> int:
        return 1 if self.kind == "plug" else -1

    @property
    def lead(self) -> float:
        return self.starts * self.pitch

    @property
    def radians(self) -> tuple[float, float]:
        return math.radians(self.flanks[0]), math.radians(self.flanks[1])

    @property
    def sharp_height(self) -> float:
        """H, the height of the profile if its flanks met in a point."""
        return self.pitch / sum(map(math.tan, self.radians))
