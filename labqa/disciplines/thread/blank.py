"""The blank job of a thread gauge, fitted to the gauge."""

from labqa.core.item import Item


def without_what_a_plug_lacks(item: Item) -> dict[str, None]:
    """A plug is measured without a setting ring."""
    is_plug = item.design.get("gauge", "").endswith("plug")
    return dict.fromkeys(("setting_ring", "setting_readings")) if is_plug else {}
