"""A transducer's shaft and range, as the register keeps them."""

from collections.abc import Sequence
from dataclasses import asdict, replace

from labqa import units
from labqa.core.item import Item
from labqa.core.schema import parse
from labqa.disciplines.torque.design.series import SeriesPlan, Size, rounded_up
from labqa.disciplines.torque.design.shaft import DesignBasis, check_bore
from labqa.disciplines.torque.design_fields import DESIGN_FIELDS
from labqa.errors import Faults, InField, InputError, Refusal
from labqa.text import Option
from labqa.units.floats import meant

DEFAULT_PREFIX = "TQ"

# In the register, elastic_modulus and poisson_ratio belong to thread gauges, and the modulus is in GPa.
_RENAMED = {"shaft_modulus": "elastic_modulus", "shaft_poisson_ratio": "poisson_ratio"}
_OPTION_OF_FIELD = {field.name: _RENAMED.get(field.name, field.name) for field in DESIGN_FIELDS}


def check_item(item: Item) -> None:
    design = _design_by_option(item)
    with Faults() as faults:
        with faults.caught():
            _refuse_fields_of_thread_gauges(item)
        if "outer" in design and "inner" in design:
            with faults.caught(InField("inner")):
                check_bore(design["outer"], design["inner"])
        basis_of(item)


def design_of(item: Item) -> dict[str, float]:
    """The item's design data, under the names that the calculations use."""
    _refuse_fields_of_thread_gauges(item)
    return _design_by_option(item)


def basis_of(item: Item) -> DesignBasis:
    """The item's material and gauge factor. A refusal names the register's field, such as shaft_modulus."""
    given = {name: value for name, value in _design_by_option(item).items() if name in DesignBasis.model_fields}
    try:
        return parse(DesignBasis, given)
    except InputError as error:
        raise error.amended(_at_the_register_field) from None


def is_torque_unit(unit: str | None) -> bool:
    """True for N·m or lbf·ft. False for units of energy such as J, although they have the same dimension."""
    return bool(unit) and units.compatible(unit, "N·m") and not units.normalise(unit or "").endswith(("J", "Wh", "eV"))


def greatest_torque(item: Item, unit: str = "N·m", *, anticlockwise: bool = False) -> float | None:
    """The magnitude of the end of the item's range in one direction, or None if the item has no range of torque.

    A range from −200 to 500 N·m ends at 200 N·m anticlockwise. One from 0 to 500 N·m ends at 500 N·m both ways.
    """
    if item.range_max is None or not is_torque_unit(item.unit):
        return None
    two_sided = item.range_min is not None and item.range_min < 0
    end = -(item.range_min or 0) if anticlockwise and two_sided else item.range_max
    return units.convert(float(end), item.unit, unit) if end > 0 else None


def checked_prefix(prefix: str) -> str:
    if not prefix.strip():
        raise InputError("the prefix is empty.", "Give the start of the IDs, such as TQ.", kind="missing")
    return prefix.strip()


def items_of_sizes(plan: SeriesPlan, sizes: Sequence[Size], prefix: str) -> list[dict[str, str]]:
    """The register's fields for each size. With the prefix TQ, the size for 500 N·m gets the ID TQ-500."""
    items = []
    for size in sizes:
        design, greatest = plan.model_dump() | asdict(size), _written(size.max_torque)
        items.append(
            {
                "id": f"{checked_prefix(prefix)}-{greatest}",
                "kind": "instrument",
                "name": f"Torque transducer {greatest} N·m",
                "unit": "N·m",
                "range_min": _written(rounded_up(size.min_torque)),
                "range_max": greatest,
                **{field: _written(design[option]) for field, option in _OPTION_OF_FIELD.items()},
            }
        )
    return items


def suggesting_another_prefix(refusal: Refusal) -> Refusal:
    """If the register refused a size because its ID is taken, advise the user to choose another prefix."""
    cure = ("No size was entered. Give the sizes other IDs with ", Option("prefix"), ".")
    return replace(refusal, cure=cure) if refusal.kind == "conflict" else refusal


def _design_by_option(item: Item) -> dict[str, float]:
    return {option: number for field, option in _OPTION_OF_FIELD.items() if (number := item.number(field)) is not None}


def _refuse_fields_of_thread_gauges(item: Item) -> None:
    with Faults() as faults:
        for field, option in _RENAMED.items():
            if option in item.design and "outer" in item.design:
                cure = f"For a measuring shaft, set {field} instead."
                faults.add(InputError("this field is for thread gauges.", cure, kind="conflict"), InField(option))


def _at_the_register_field(refusal: Refusal) -> Refusal:
    renamed: dict[object, InField] = {InField(option): InField(field) for field, option in _RENAMED.items()}
    return replace(refusal, places=tuple(renamed.get(place, place) for place in refusal.places))


def _written(number: float) -> str:
    return f"{meant(number, 12):f}"
