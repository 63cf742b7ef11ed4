"""A chain to fill in, as a file or as a spreadsheet. If a stored item is named, it is added as a shim."""

from typing import Any

from labqa.core.item import Item

_HEADER = (
    *("name", "direction", "nominal [mm]", "upper [mm]", "lower [mm]", "distribution", "cp", "beta"),
    *("item", "result", "at", "kind", "stack"),
)


def with_a_shim(item: Item) -> dict[str, Any]:
    return {"closing": "gap = housing - shaft - shim", "dimensions": {"shim": {"item": item.id}}}


def sheet(item: Item | None) -> list[list[str]]:
    """A blank spreadsheet.

    Its directions are words, because a spreadsheet takes a bare + or − for the start of a formula.
    """
    rows = [
        {"name": "housing", "direction": "plus", "distribution": "normal"},
        {"name": "shaft", "direction": "minus", "distribution": "normal"},
        *([{"name": "shim", "direction": "minus", "item": item.id}] if item else []),
    ]
    return [list(_HEADER), *([row.get(head, "") for head in _HEADER] for row in rows)]
