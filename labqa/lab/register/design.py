"""Checking an item's fields, among them the design data that the installed methods declare."""

from collections.abc import Mapping
from decimal import Decimal
from functools import cache
from typing import Any

from labqa.core.discipline import loaded
from labqa.core.item import DesignField, Item
from labqa.core.registry import design_data
from labqa.core.schema import parse
from labqa.errors import InField, InputError, located, suggestion

_CORE = frozenset(Item.model_fields) - {"design"}


_design_data = cache(design_data)


@cache
def design_fields() -> dict[str, DesignField]:
    return {field.name: field for data in _design_data() for field in data.fields if field.name not in _CORE}


def checked_item(fields: Mapping[str, Any], before: Item | None = None) -> Item:
    """`before` with `fields` changed, where None empties a field. Names that are not the item's own are design data."""
    core = {name: value for name, value in before or () if name in _CORE}
    design = dict(before.design) if before else {}
    for name, value in fields.items():
        empty = value is None or (isinstance(value, str) and not value.strip())
        if name in _CORE:
            core[name] = None if empty else _as_meant(name, value)
        elif empty and name in design:
            del design[name]
        else:
            field = _declared(name)
            if not empty:
                with located(name):
                    design[name] = _as_text(field, value)
    if isinstance(fields.get("unit"), str) and core["unit"]:
        from labqa import units

        core["unit"] = units.normalise(core["unit"])
    item = parse(Item, {**{name: value for name, value in core.items() if value is not None}, "design": design})
    if not item.id.isprintable():
        raise InputError(f"id: {item.id!r} holds a line break or a control character. Type it again.")
    for data in _design_data() if design else ():
        if data.check and any(field.name in design for field in data.fields):
            loaded(data.check)(item)
    return item


def _as_meant(name: str, value: Any) -> Any:
    if isinstance(value, str) and name == "display":
        return {"analog": "analogue"}.get(value.lower(), value.lower())
    if isinstance(value, str) and name in ("range_min", "range_max", "resolution"):
        with located(InField(name)):
            return _plain_number(value)
    return value


def _plain_number(text: str) -> Decimal | str:
    """The number in a text such as `0,25`. Any other text is left for the item's model to check."""
    from labqa.units.amounts import number_and_unit

    amount = number_and_unit(text)
    return amount.number if amount and not amount.unit else text


def _declared(name: str) -> DesignField:
    if name not in design_fields():
        nearest = suggestion(name, [*_CORE, *design_fields()])
        raise InputError(f"an item has no field '{name}'.{nearest} See `labqa item fields`.")
    return design_fields()[name]


def _as_text(field: DesignField, value: Any) -> str:
    text = str(value).lower() if isinstance(value, bool) else str(value).strip()
    if field.type == "text":
        choice = next((choice for choice in field.choices if choice.casefold() == text.casefold()), None)
        if field.choices and not choice:
            raise InputError(f"'{text}' is not one of {', '.join(field.choices)}. Choose one.")
        return choice or text
    number = _in_unit(text, field.unit)
    if (field.type == "positive" and number <= 0) or (field.type == "non-negative" and number < 0):
        raise InputError(f"{text} must be {'above zero' if field.type == 'positive' else 'zero or more'}. Correct it.")
    if field.choices and f"{number.normalize():f}" not in field.choices:
        raise InputError(f"{text} is not one of {', '.join(field.choices)}. Choose one.")
    return f"{number:f}"


def _in_unit(text: str, unit: str | None) -> Decimal:
    from labqa import units
    from labqa.units.amounts import read_amount
    from labqa.units.floats import meant
    from labqa.units.numbers import unusable_size

    number, own_unit = read_amount(text)
    if number and not float(number):
        raise unusable_size(text)
    if own_unit is None or (unit and text.endswith(unit) and own_unit == units.normalise(unit)):
        return number
    if unit is None:
        raise InputError(f"'{text}' has a unit, but this is a plain number.", "Leave the unit out.", kind="conflict")
    return meant(units.convert(float(number), own_unit, unit), 14)


def flattened(content: Mapping[str, Any]) -> dict[str, Any]:
    """A design file's keys as an item's fields: the second `[[loads]]` gives load2_force, and so on."""
    fields: dict[str, Any] = {}
    for name, value in content.items():
        if isinstance(value, list) and all(isinstance(member, Mapping) for member in value):
            for position, member in enumerate(value, 1):
                fields |= {f"{name.removesuffix('s')}{position}_{key}": inner for key, inner in member.items()}
        elif name == "title":
            fields.setdefault("name", value)
        elif name not in ("source", "format"):
            fields[name] = value
    return fields
