"""The blank job of a thread gauge, fitted to the gauge."""

from labqa.core.item import Item


def keys_to_leave_out(item: Item) -> dict[str, None]:
    """The keys to leave out of a blank job.

    A plug is measured without a setting ring, so it does not get that ring's keys.
    """
    is_plug = item.design.get("gauge", "").endswith("plug")
    return dict.fromkeys(("setting_ring", "setting_readings")) if is_plug else {}
