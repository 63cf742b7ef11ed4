"""Checking an item's fields, including the design data that the installed disciplines declare."""

from collections.abc import Iterator, Mapping
from decimal import Decimal
from functools import cache
from types import ModuleType
from typing import Any

from labqa.core.discipline import loaded
from labqa.core.item import DesignField, Item, normalised_class
from labqa.core.registry import design_data
from labqa.core.schema import parse
from labqa.errors import Faults, InField, InputError, suggestion
from labqa.text import Command, Phrase

_CORE = frozenset(Item.model_fields) - {"design"}
_NORMALISED = frozenset({"unit", "display", "range_min", "range_max", "resolution"})


_design_data = cache(design_data)


@cache
def design_fields() -> dict[str, DesignField]:
    return {field.name: field for data in _design_data() for field in data.fields if field.name not in _CORE}


def clashing_fields() -> list[str]:
    """A warning for each design field that is not stored as its discipline declares it, because the name is taken."""
    warnings = []
    for data in _design_data():
        for field in data.fields:
            stored = design_fields().get(field.name)
            if stored is None:
                fault = "every item has a field of that name"
            elif stored.unit != field.unit:
                unit = f"in {stored.unit}" if stored.unit else "without a unit"
                fault = f"another discipline declares it too, and its values are stored {unit}"
            else:
                continue
            warnings.append(f"{data.owner} declares the design field '{field.name}', but {fault}. Rename the field.")
    return warnings


def checked_item(fields: Mapping[str, Any], before: Item | None = None) -> Item:
    """The item `before` with `fields` changed, or a new item. None or an empty text empties a field.

    `extra` changes only the headers that it has. A name that is not a field of `Item` is design data.
    The error has a refusal for every faulty field.
    """
    core = _lasting_fields(before, fields) if before else {}
    design = dict(before.design) if before else {}
    # This runs for each row of a register, where `try` is much quicker than `Faults.caught`.
    faults = Faults()
    for name, value in fields.items():
        empty = value is None or (isinstance(value, str) and not value.strip())
        if name not in _CORE and name not in design_fields() and not (empty and name in design):
            faults.add(_unknown_field(name))
        elif empty:
            (core if name in _CORE else design).pop(name, None)
        else:
            try:
                if name == "extra":
                    core[name] = _merged_extra(core.get(name, {}), value)
                elif name in _CORE:
                    core[name] = _normalised(name, value)
                else:
                    design[name] = _as_text(design_fields()[name], value)
            except InputError as error:
                core.pop(name, None)
                faults.add(error, InField(name))
    try:
        item = parse(Item, {**core, "design": design})
        if not item.id.isprintable():
            cause = Phrase("{item} holds a line break or a control character.", item=f"{item.id!r}")
            faults.add(InputError(cause, Phrase("Type it again.")), InField("id"))
    except InputError as error:
        faults.add(error)
    faults.raise_if_any()  # a discipline's check would take a faulty field for a missing one
    for data in _design_data() if design else ():
        if data.check and any(field.name in design for field in data.fields):
            try:
                loaded(data.check)(item)
            except InputError as error:
                faults.add(error)
    faults.raise_if_any()
    return item


def repeats(fields: Mapping[str, Any], item: Item) -> bool:
    """Whether a file's row has just the texts that the item has. This spares most rows of a second import the check."""
    stored = vars(item)
    if item.interval_days and "interval_months" in fields:
        return False
    for name, text in fields.items():
        value = stored[name] if name in _CORE else item.design.get(name)
        if name == "extra":
            if any(item.extra.get(header) != cell for header, cell in text.items()):
                return False
        elif text is None or value is None:
            if text is not value:
                return False
        elif str(value) != (normalised_class(text) if name == "accuracy_class" else text):
            return False
    return True


def _lasting_fields(before: Item, fields: Mapping[str, Any]) -> dict[str, Any]:
    gone = {"design", *_replaced(fields, before)}
    return {name: value for name, value in vars(before).items() if value is not None and name not in gone}


def _replaced(fields: Mapping[str, Any], before: Item) -> Iterator[str]:
    """The fields that give way to `fields`, because they say the same thing in another form.

    Numbers may stand beside a text, so that importing the same text again leaves numbers alone that were added later.
    """
    if "interval_months" in fields:
        yield "interval_days"
    if fields.get("interval_days"):
        yield "interval_months"
    for text, numbers in (("range_text", ("range_min", "range_max")), ("resolution_text", ("resolution",))):
        if fields.get(text) and fields[text] != getattr(before, text):
            yield from numbers


def _merged_extra(stored: Mapping[str, str], changes: Any) -> dict[str, Any]:
    """The `stored` cells of the lab's own columns with `changes`, in which None or an empty text removes a cell."""
    if not isinstance(changes, Mapping):
        raise InputError(
            Phrase("expected a table of headers and texts."), Phrase('Write it like {"Cost centre" = "4711"}.')
        )
    merged = {**stored, **changes}
    return {header: text for header, text in merged.items() if text is not None and str(text).strip()}


def _normalised(name: str, value: Any) -> Any:
    """The value of one of the item's own fields, in the spelling that `Item` takes."""
    if name not in _NORMALISED or not isinstance(value, str):
        return value
    if name == "unit":
        return _units().normalise(value)
    if name == "display":
        return {"analog": "analogue"}.get(value.lower(), value.lower())
    return _plain_number(value)


@cache
def _units() -> ModuleType:
    """Imported on first use, since that is slow, and only once, since this runs for each row of a register."""
    from labqa import units

    return units


def _plain_number(text: str) -> Decimal | str:
    """The number in a text such as `0,25`. Any other text is left for the item's model to check."""
    if text.removeprefix("-").replace(".", "", 1).isdecimal():  # as a register's reader gives it, for every row
        return text
    from labqa.units.amounts import number_and_unit

    amount = number_and_unit(text)
    return amount.number if amount and not amount.unit else text


def _unknown_field(name: str) -> InputError:
    return InputError(
        Phrase("an item has no field '{name}'.", name=name),
        suggestion(name, [*_CORE, *design_fields()]) or Phrase("See `{command}`.", command=Command("item fields")),
        kind="unknown",
    )


def _as_text(field: DesignField, value: Any) -> str:
    """A design value as it is stored: one of the field's choices, or a number in the field's unit."""
    text = str(value).lower() if isinstance(value, bool) else str(value).strip()
    if field.type == "text":
        choice = next((choice for choice in field.choices if choice.casefold() == text.casefold()), None)
        if field.choices and not choice:
            raise InputError(
                Phrase("'{text}' is not one of {listed}.", text=text, listed=", ".join(field.choices)),
                Phrase("Choose one of them."),
            )
        return choice or text
    number = _in_unit(text, field.unit)
    if (field.type == "positive" and number <= 0) or (field.type == "non-negative" and number < 0):
        bound = Phrase("above zero") if field.type == "positive" else Phrase("zero or more")
        raise InputError(
            Phrase("{text} must be {bound}.", text=text, bound=bound), Phrase("Correct it."), kind="out-of-range"
        )
    if field.choices and f"{number.normalize():f}" not in field.choices:
        raise InputError(
            Phrase("{text} is not one of {listed}.", text=text, listed=", ".join(field.choices)),
            Phrase("Choose one of them."),
        )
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
        raise InputError(
            Phrase("'{text}' has a unit, but this is a plain number.", text=text),
            Phrase("Leave the unit out."),
            kind="conflict",
        )
    return meant(units.convert(float(number), own_unit, unit), 14)


def flattened(content: Mapping[str, Any]) -> dict[str, Any]:
    """A design file's keys as an item's fields. The key `size` in the second `[[parts]]` becomes `part2_size`."""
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
