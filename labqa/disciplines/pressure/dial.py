"""What the register says of the gauge under calibration."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Self

from labqa.core.item import Item
from labqa.errors import InputError


@dataclass(frozen=True)
class Dial:
    """`unit` may carry the mark of absolute pressure, which `difference_unit`, that of an error, does not."""

    unit: str
    difference_unit: str
    absolute: bool
    start: Decimal
    end: Decimal
    resolution: Decimal
    digital: bool

    @classmethod
    def of(cls, item: Item, absolute: bool | None = None) -> Self:
        from labqa import units
        from labqa.units.spelling import split_pressure

        if not (item.unit and item.resolution and item.display) or item.range_min is None or item.range_max is None:
            needed = ("unit", "range_min", "range_max", "resolution", "display")
            raise item.lacks(*(name for name in needed if getattr(item, name) is None))
        bare, kind = split_pressure(item.unit)
        if units.is_known(bare) and not units.compatible(bare, "Pa"):
            raise InputError(
                f"item {item.id} measures in {item.unit}, which is no pressure. "
                "Correct its unit, to one such as bar, kPa, psi or kgf/cm²."
            )
        if kind and absolute is not None and absolute != (kind == "absolute"):
            raise InputError(f"absolute: item {item.id} measures in {item.unit}, which says otherwise. Correct one.")
        if item.resolution >= item.range_max - item.range_min:
            raise InputError(f"item {item.id} has a resolution of {item.resolution}, its whole range. Correct it.")
        return cls(
            unit=units.normalise(item.unit),
            difference_unit=units.normalise(bare),
            absolute=bool(absolute) or kind == "absolute",
            start=item.range_min,
            end=item.range_max,
            resolution=item.resolution,
            digital=item.display == "digital",
        )

    @property
    def span(self) -> Decimal:
        return self.end - self.start

    def of_span(self, percent: Decimal) -> Decimal:
        return self.span * percent / 100

    def beyond_range(self, pressure: Decimal) -> Decimal:
        """How far outside the range a pressure lies, as a share of the span; negative inside it."""
        return max(self.start - pressure, pressure - self.end) / self.span
