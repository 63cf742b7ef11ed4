"""A transducer's shaft and range, as the register keeps them."""

from labqa import units
from labqa.core.item import DesignField, Item
from labqa.core.schema import parse
from labqa.disciplines.torque.design.shaft import DesignBasis, check_bore
from labqa.errors import InputError

DESIGN_FIELDS = (
    DesignField("outer", "Outer diameter of the measuring shaft", "mm", "positive"),
    DesignField("inner", "Bore of the measuring shaft; 0 if it is solid", "mm", "non-negative", aliases=("bore",)),
    DesignField("shaft_modulus", "Elastic modulus of the measuring shaft", "N/mm²", "positive"),
    DesignField("shaft_poisson_ratio", "Poisson's ratio of the measuring shaft", None, "non-negative"),
    DesignField("gauge_factor", "Gauge factor of the strain gauges", None, "positive", aliases=("k-Faktor",)),
)
# The register's own elastic_modulus is that of a thread gauge, and in GPa.
_OPTION_OF_FIELD = {"shaft_modulus": "elastic_modulus", "shaft_poisson_ratio": "poisson_ratio"}
OPTIONS = {field.name: _OPTION_OF_FIELD.get(field.name, field.name) for field in DESIGN_FIELDS}
"""The option of a calculation that each field stands for."""


def design_of(item: Item) -> dict[str, float]:
    """The item's design data, by option."""
    for field, option in _OPTION_OF_FIELD.items():
        if option in item.design and "outer" in item.design:
            raise InputError(f"{option}: that field is for thread gauges. For a measuring shaft, set {field} instead.")
    return {option: number for field, option in OPTIONS.items() if (number := item.number(field)) is not None}


def basis_of(item: Item) -> DesignBasis:
    return parse(DesignBasis, {key: value for key, value in design_of(item).items() if key in DesignBasis.model_fields})


def check_item(item: Item) -> None:
    design = design_of(item)
    if "outer" in design and "inner" in design:
        check_bore(design["outer"], design["inner"])
    try:
        basis_of(item)
    except InputError as error:
        option, _, fault = str(error).partition(": ")
        field = next((field for field, its_option in OPTIONS.items() if its_option == option), option)
        raise InputError(f"{field}: {fault}") from None


def is_torque_unit(unit: str | None) -> bool:
    """Joules have the dimension of a torque, and are none."""
    return bool(unit) and units.compatible(unit, "N·m") and not units.normalise(unit or "").endswith(("J", "Wh", "eV"))


def greatest_torque(item: Item, unit: str = "N·m", *, anticlockwise: bool = False) -> float | None:
    """The magnitude of the end of the item's range. A range from zero upward counts for both directions."""
    if item.range_max is None or not is_torque_unit(item.unit):
        return None
    two_sided = item.range_min is not None and item.range_min < 0
    end = -(item.range_min or 0) if anticlockwise and two_sided else item.range_max
    return units.convert(float(end), item.unit, unit) if end > 0 else None
