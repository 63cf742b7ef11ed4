"""The `details` of a thread gauge's evaluation. The fields are the stored JSON keys, in their order."""

from typing import Any, Literal

from pydantic import Field

from labqa.core.schema import Schema
from labqa.disciplines.thread.gauge_limits import GaugeLimits


class ThreadConditions(Schema):
    """The values of the inputs that all places share, stored under their names in the budget.

    For a plug, the fields of the setting ring are None.
    """

    setting_diameter: float | None = Field(None, alias="D_set")
    first_setting_reading: float | None = Field(None, alias="E1")
    second_setting_reading: float | None = Field(None, alias="E2")
    setting_scale_correction: float | None = Field(None, alias="δ_scale_set")
    setting_ring_expansion: float | None = Field(None, alias="α_set")
    setting_ring_temperature: float | None = Field(None, alias="t_set")
    pitch: float = Field(alias="P")
    first_flank: float = Field(alias="β")
    second_flank: float = Field(alias="γ")
    probe: float = Field(alias="dD")
    force: float = Field(alias="F")
    gauge_modulus: float = Field(alias="E_gauge")
    gauge_poisson_ratio: float = Field(alias="ν_gauge")
    probe_modulus: float = Field(alias="E_probe")
    probe_poisson_ratio: float = Field(alias="ν_probe")
    gauge_expansion: float = Field(alias="α_gauge")
    gauge_temperature: float = Field(alias="t_gauge")
    scale_expansion: float = Field(alias="α_scale")
    scale_temperature: float = Field(alias="t_scale")


class ThreadPlaceDetails(Schema):
    """What was found at one place, in mm.

    The drift report finds the same place in other calibrations by its `label`. A plug has no stylus constant.
    """

    label: str
    section: str | None
    plane: str | None
    readings: list[list[float]]
    stylus_constant: float | None = None
    centre_distance: float
    uncorrected_diameter: float
    force_correction: float
    approximation: float

    def as_stored(self) -> dict[str, Any]:
        """The details as they are stored. A key that does not apply to this gauge is left out."""
        return self.model_dump(by_alias=True, exclude_unset=True)


class ThreadGaugeDetails(ThreadPlaceDetails):
    """The details of the most worn place, followed by those of the whole gauge.

    `variation` is the largest difference between the stated results of two places.
    """

    most_worn_place: int
    designation: str | None
    gauge: str
    judged_as: Literal["in-use", "new"]
    gauge_limits: GaugeLimits | None
    specification: str | None
    wear_reserve: float | None
    variation: float
    starts: int
    best_probe: float
    conditions: ThreadConditions
