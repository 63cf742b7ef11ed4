"""The gauge under calibration as the register describes it: its unit, its range and its kind of pressure."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Self

from labqa.core.item import Item
from labqa.disciplines.pressure import formulas
from labqa.errors import Faults, InField, InputError

_NEEDED = ("unit", "range_min", "range_max", "resolution", "display")


@dataclass(frozen=True)
class Dial:
    """The scale of a gauge.

    `unit` is that of a reading, such as bar(a). `difference_unit` is that of an error, such as bar.
    """

    unit: str
    difference_unit: str
    absolute: bool
    start: Decimal
    end: Decimal
    resolution: Decimal
    digital: bool

    @classmethod
    def of(cls, item: Item, absolute: bool | None = None, *, needs_a_class: bool = False) -> Self:
        """The dial of a stored gauge.

        `absolute` is the value of the job's key `absolute`, or None if the job has none. With `needs_a_class`, a
        refusal of missing fields also names a missing class, so that the item has to be edited only once.
        """
        from labqa import units
        from labqa.units.spelling import split_pressure

        with Faults() as faults:
            for fault in _contradictions(item, absolute):
                faults.add(fault)
            if not (item.unit and item.resolution and item.display) or item.range_min is None or item.range_max is None:
                wanted = (*_NEEDED, "accuracy_class") if needs_a_class else _NEEDED
                raise item.lacks(*(name for name in wanted if getattr(item, name) is None))
        unmarked_unit, kind = split_pressure(item.unit)
        return cls(
            unit=units.normalise(item.unit),
            difference_unit=units.normalise(unmarked_unit),
            absolute=bool(absolute) or kind == "absolute",
            start=item.range_min,
            end=item.range_max,
            resolution=item.resolution,
            digital=item.display == "digital",
        )

    @property
    def span(self) -> Decimal:
        return self.end - self.start

    @property
    def kind(self) -> str:
        """The kind of pressure that the gauge measures."""
        return "absolute" if self.absolute else "gauge"

    def of_span(self, percent: Decimal) -> Decimal:
        return formulas.percent_of_span(percent, self.span)

    def beyond_range(self, pressure: Decimal) -> Decimal:
        """How far a pressure is outside the range, as a fraction of the span. Inside the range it is negative."""
        return max(self.start - pressure, pressure - self.end) / self.span

    def check_kind(self, kind: str | None, statement: str, cure: str) -> None:
        """Refuse a column or a reference of the other kind of pressure, since no conversion of units relates the two.

        `statement` starts the cause, as in "bar(a) is". `cure` starts the cure, as in "Give every column as".
        """
        if kind not in (None, self.kind):
            other_cure = (
                "correct its unit or the job's 'absolute'" if self.absolute else "add absolute = true to the job"
            )
            raise InputError(
                f"{statement} {kind} pressure, and the item measures {self.kind} pressure. "
                "The two differ by the ambient pressure.",
                f"{cure} {self.kind} pressure. If the item measures {kind} pressure, {other_cure}.",
                kind="conflict",
            )


def marked_kind(unit: str | None) -> str | None:
    """The kind of pressure that a unit names: "absolute" for bar(a), "gauge" for bar(g), and None for bar."""
    from labqa.units.spelling import split_pressure

    return split_pressure(unit or "")[1]


def _contradictions(item: Item, absolute: bool | None) -> list[InputError]:
    """The faults in the item's unit and resolution. Fields that the item lacks are not checked here."""
    from labqa import units
    from labqa.units.spelling import split_pressure

    faults, place = [], f"item {item.id}"
    unmarked_unit, kind = split_pressure(item.unit or "")
    if item.unit and units.is_known(unmarked_unit) and not units.compatible(unmarked_unit, "Pa"):
        cure = "Change the item's unit to one such as bar, kPa, psi or kgf/cm²."
        faults.append(InputError(f"{item.unit} is not a unit of pressure.", cure, place=place))
    if kind and absolute is not None and absolute != (kind == "absolute"):
        cause = f"{str(absolute).lower()} contradicts the unit of item {item.id}: {item.unit} is {kind} pressure."
        faults.append(InputError(cause, "Correct this key or the unit.", kind="conflict", place=InField("absolute")))
    span = None if item.range_min is None or item.range_max is None else item.range_max - item.range_min
    if item.resolution and span and item.resolution >= span:
        cause = f"the resolution of {item.resolution} is not smaller than the whole range."
        faults.append(InputError(cause, "Correct the resolution or the range.", kind="implausible", place=place))
    return faults
