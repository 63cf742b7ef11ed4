"""The design data that the register keeps about a Bourdon gauge's linkage."""

from labqa.core.fields import FieldFacts, fields_of
from labqa.core.item import DesignField, Item
from labqa.core.schema import parse
from labqa.disciplines.pressure.linkage.gauge_data import GaugeData

_OF_EVERY_ITEM = {"accuracy_class", "range_min", "range_max", "unit"}
_OF_THE_WORKSHOP = {"rod_step", "lever_step"}
_ALIASES = {
    "travel": ("Federweg",),
    "angle": ("mounting angle", "Einbauwinkel"),
    "rod": ("Zugstange",),
    "lever": ("Hebel",),
    "ratio": ("gear ratio", "Übersetzung"),
    "scale": ("scale angle", "Skalenwinkel"),
}


def _design_field(field: FieldFacts) -> DesignField:
    least = field.bounds["ge"]
    return DesignField(
        field.name,
        (field.description or "").removesuffix("."),
        "deg" if field.unit == "degrees" else field.unit,
        "positive" if least > 0 else "non-negative" if least == 0 else "number",
        aliases=_ALIASES.get(field.name, ()),
    )


_MARGINS_LAST = sorted(fields_of(GaugeData), key=lambda field: field.name.endswith("_margin"))
_LINKAGE_FIELDS = [_design_field(each) for each in _MARGINS_LAST if each.name not in _OF_EVERY_ITEM | _OF_THE_WORKSHOP]
DESIGN_FIELDS = (*_LINKAGE_FIELDS, DesignField("batch", "The production batch", type="text", aliases=("Charge",)))


def stored_gauge_data(item: Item) -> dict[str, object]:
    """What the register has on an item, by the names of `GaugeData`."""
    return item.model_dump(include=_OF_EVERY_ITEM, exclude_none=True) | _linkage_data(item)


def check_item(item: Item) -> None:
    """Refuse linkage data that cannot be right. Data that are missing are asked for when a calculation needs them."""
    data = _linkage_data(item)
    if "travel" in data and "angle" in data:
        from labqa.disciplines.pressure.linkage.gauge import BourdonGauge

        gauge = parse(BourdonGauge, data)
        if gauge.rod and gauge.lever:
            gauge.valid_geometry()


def _linkage_data(item: Item) -> dict[str, str]:
    return {field.name: item.design[field.name] for field in _LINKAGE_FIELDS if field.name in item.design}
