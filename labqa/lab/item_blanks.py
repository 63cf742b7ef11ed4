"""A blank file, fitted to the item that it is for."""

import re

from labqa.core.item import Item
from labqa.core.registry import method_names
from labqa.errors import InputError

_FOR_RINGS = re.compile(r"^(# For a ring only.*\n(setting_.*\n)+\n|# setting_ring_temperature.*\n)", flags=re.MULTILINE)


def fitted_to(item: Item, name: str, blank: str) -> str:
    """`name` is that of the template."""
    if name not in method_names():
        stored = f" A stored spring needs no file: labqa spring rate {item.id}" if name == "spring-design" else ""
        raise InputError(f"a {name} file names no item. Leave out --item.{stored}")
    if name == "thread-gauge" and item.design.get("gauge", "").endswith("plug"):
        return _FOR_RINGS.sub("", blank)
    return blank
