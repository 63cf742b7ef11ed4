"""A Bourdon gauge's linkage, as the register keeps it."""

from labqa.core.item import Item
from labqa.core.schema import parse
from labqa.disciplines.pressure.design_fields import LINKAGE_FIELDS, OF_EVERY_ITEM


def stored_gauge_data(item: Item) -> dict[str, object]:
    """The item's stored data, under the field names of `GaugeData`."""
    return item.model_dump(include=OF_EVERY_ITEM, exclude_none=True) | _linkage_data(item)


def check_item(item: Item) -> None:
    """Refuse linkage data that cannot be right. Data that are missing are asked for when a calculation needs them."""
    data = _linkage_data(item)
    if "travel" in data and "angle" in data:
        from labqa.disciplines.pressure.linkage.gauge import BourdonGauge

        gauge = parse(BourdonGauge, data)
        if gauge.rod and gauge.lever:
            gauge.valid_geometry()


def _linkage_data(item: Item) -> dict[str, str]:
    return {field.name: item.design[field.name] for field in LINKAGE_FIELDS if field.name in item.design}
