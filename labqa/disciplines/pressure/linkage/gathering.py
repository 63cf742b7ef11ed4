"""Gathering a linkage's data from the options, a stored gauge and the tip's measured positions."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from contextlib import nullcontext
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from labqa.core.calculation import Subject
from labqa.core.schema import parse
from labqa.disciplines.pressure.linkage.design_data import linkage_data
from labqa.disciplines.pressure.linkage.gauge import Gauge
from labqa.disciplines.pressure.linkage.tip import MeasuredTip, measure_tip
from labqa.errors import InputError, located

if TYPE_CHECKING:
    from labqa.core.item import Item
    from labqa.lab.lab import Lab

_LINKS = ("rod", "lever", "lever_tolerance")
_TIP_OPTIONS = ("tip_zero", "tip_full", "tip_uncertainty")


@dataclass(frozen=True)
class Gathered:
    """`angle_known` is false where the gauge's angle is only a stand-in for one that is to be found."""

    gauge: Gauge
    item: Item | None = None
    tip: MeasuredTip | None = None
    angle_known: bool = True
    warnings: list[str] = field(default_factory=list)

    @property
    def subject(self) -> Subject | None:
        return Subject("item", self.item.id) if self.item else None

    @property
    def title(self) -> str | None:
        return f"{self.item.id}, {self.item.name}" if self.item else None

    @property
    def inputs(self) -> dict[str, Any]:
        """Options that give this gauge again."""
        data = self.gauge.model_dump(exclude_none=True, exclude=set() if self.angle_known else {"angle"})
        if not self.tip:
            return data
        measured = {"tip_zero": self.tip.zero, "tip_full": self.tip.full, "tip_uncertainty": self.tip.uncertainty}
        return {name: value for name, value in data.items() if name not in ("travel", "angle")} | measured

    def as_json(self) -> dict[str, Any]:
        return {
            "item": self.item.id if self.item else None,
            "gauge": self.gauge.model_dump() | ({} if self.angle_known else {"angle": None}),
            "tip": self.tip.as_json() if self.tip else None,
        }


def stored_gauge(item_id: str | None, lab: Lab | None) -> Item | None:
    return None if item_id is None else needed(lab).items.get(item_id)


def needed(lab: Lab | None) -> Lab:
    if lab is None:
        raise InputError("a stored gauge needs its lab. Pass lab=Lab(...), or give the gauge's data as options.")
    return lab


def taken(options: dict[str, Any], names: Iterable[str]) -> dict[str, Any]:
    """Remove `names` from `options`, and return those that were given."""
    return {name: value for name in names if (value := options.pop(name, None)) is not None}


def gather(item: Item | None, options: Mapping[str, Any], required: tuple[str, ...]) -> Gathered:
    """An option replaces what is stored. Rod and lever are kept only where they are `required`."""
    given = {name: value for name, value in options.items() if value is not None}
    data = _stored_data(item) if item else {}
    if "rod" not in required:
        if surplus := [name for name in _LINKS if name in given]:
            raise InputError(f"{surplus[0]} is what this calculation finds. Leave it out, or use check.")
        taken(data, _LINKS)
    tip = _measured_tip(given)
    data |= given | ({"travel": tip.value("travel"), "angle": tip.value("angle")} if tip else {})
    if missing := [name for name in required if name not in data]:
        raise item.lacks(*missing) if item else _lacking(missing)
    with located(f"item {item.id}") if item else nullcontext():
        gauge = parse(Gauge, {"angle": 0} | data)
    if not tip:
        return Gathered(gauge, item, angle_known="angle" in data)
    gauge, warnings = _covering(gauge, tip, fixed=given)
    return Gathered(gauge, item, tip, warnings=warnings)


def _stored_data(item: Item) -> dict[str, Any]:
    register = item.model_dump(include={"accuracy_class", "range_min", "range_max", "unit"}, exclude_none=True)
    return register | linkage_data(item)


def _lacking(names: list[str]) -> InputError:
    options = " and ".join(f"--{name}" for name in names)
    instead = ", the tip's measured positions," if {"travel", "angle"} >= set(names) else ""
    return InputError(f"the gauge has no {' and no '.join(names)}. Give {options}{instead} or a stored gauge's ID.")


def _measured_tip(given: dict[str, Any]) -> MeasuredTip | None:
    measured = taken(given, _TIP_OPTIONS)
    if not measured:
        return None
    if missing := [f"--{name.replace('_', '-')}" for name in _TIP_OPTIONS if name not in measured]:
        raise InputError(f"a measured tip needs both positions and their uncertainty. Add {' and '.join(missing)}.")
    if "travel" in given or "angle" in given:
        raise InputError("the tip's positions give the travel and the angle. Leave out --travel and --angle.")
    return measure_tip(*(measured[name] for name in _TIP_OPTIONS))


def _covering(gauge: Gauge, tip: MeasuredTip, fixed: Mapping[str, Any]) -> tuple[Gauge, list[str]]:
    """Widen the tolerances of travel and angle to what the measurement leaves open, unless an option fixed them."""
    warnings = []
    widened: dict[str, float] = {}
    for name, unit in (("travel", " mm"), ("angle", "°")):
        key, uncertainty = f"{name}_tolerance", float(tip.results[name].stated_uncertainty)
        if uncertainty > (tolerance := getattr(gauge, key)):
            outcome = "The results do not cover that" if key in fixed else "The tolerance is widened to match"
            warnings.append(
                f"the measured {name} has U = {uncertainty:g}{unit}, more than its tolerance of {tolerance:g}{unit}. "
                f"{outcome}."
            )
            widened |= {} if key in fixed else {key: uncertainty}
    x, y = tip.zero
    if abs(x - gauge.x0) > gauge.x0_tolerance or abs(y - gauge.height) > gauge.height_tolerance:
        warnings.append(
            f"the tip's zero was measured at ({x:g}, {y:g}), but x0 = {gauge.x0:g} and height = {gauge.height:g} are "
            f"used. If the positions are measured from the lever's pivot, add --x0 {x:g} --height {y:g}."
        )
    with located("with the uncertainty of the measured tip"):
        return parse(Gauge, gauge.model_dump() | widened), warnings
