"""What the text in a `model` job refers to."""

from collections.abc import Iterable

from labqa.errors import InputError
from labqa.gum.expressions import parse_expression
from labqa.gum.named_units import without_units
from labqa.units.amounts import number_and_unit


def number_with_unit(amount: str) -> tuple[float, str] | None:
    number, unit = number_and_unit(amount) or (0, None)
    return (float(number), unit) if unit else None


def names_in(amounts: Iterable[str]) -> list[str]:
    """The names that expressions among the amounts use. One that does not parse is refused where it is used."""
    names: list[str] = []
    for amount in amounts:
        try:
            names += parse_expression(without_units(amount)).names
        except InputError:
            continue
    return list(dict.fromkeys(names))
