"""An expanded uncertainty that a DCC gives as a quantity of its own, beside the figures that it belongs to."""

from collections.abc import Sequence
from decimal import Decimal

from labqa import units
from labqa.errors import InputError
from labqa.files.dcc.choice import UncertaintyColumn
from labqa.files.dcc.figures import DccUncertainty
from labqa.files.dcc.quantities import DccQuantity
from labqa.files.dcc.tree import TYPE_IT
from labqa.text import Phrase
from labqa.units.amounts import SHARES
from labqa.units.notation import converted


def uncertainties_from(named: UncertaintyColumn, quantity: DccQuantity) -> list[DccUncertainty]:
    """The uncertainty of each value of `quantity`, in its unit."""
    stated, given, unit = named.column.figures.values(), named.column.figures.unit(), quantity.figures.unit()
    if min(stated) < 0:
        cause = Phrase(
            "number {number} has a negative value, so it is not an uncertainty.", number=str(named.column.number)
        )
        raise InputError(cause, Phrase("Name another column as U."), kind="out-of-range")
    if _is_relative(named, given, unit):
        shares = [converted(each, given or "", "", difference=True) for each in stated]
        expanded = [(share * abs(base)).normalize() for share, base in zip(shares, _bases(quantity), strict=True)]
    else:
        expanded = [converted(each, given or "", unit or "", difference=True) for each in stated]
    factors = named.k.figures.values() if isinstance(named.k, DccQuantity) else [named.k] * len(stated)
    return list(map(DccUncertainty, expanded, factors))


def _is_relative(named: UncertaintyColumn, given: str | None, unit: str | None) -> bool:
    is_share = given is None or given in SHARES
    if named.is_relative and not is_share:
        cause = Phrase(
            "number {number} is in {given}, so it is not a relative uncertainty.",
            number=str(named.column.number),
            given=str(given),
        )
        raise InputError(cause, Phrase("Write :U={number}.", number=str(named.column.number)), kind="conflict")
    if named.is_relative or given == unit or not is_share:
        return named.is_relative
    if units.compatible(given, unit) and unit not in SHARES:
        raise InputError(
            Phrase(
                "number {number} may hold shares of each value, or amounts of their own.",
                number=str(named.column.number),
            ),
            Phrase(
                "For shares, write :Urel={number}. Otherwise {type_it}.",
                number=str(named.column.number),
                type_it=TYPE_IT,
            ),
            kind="ambiguous",
        )
    return not units.compatible(given, unit)


def _bases(quantity: DccQuantity) -> Sequence[Decimal]:
    """What a relative uncertainty is a share of: the value, or the place of an error or a correction."""
    unit, axis = quantity.figures.unit(), quantity.axis
    base = quantity if quantity.kind == "value" else axis
    if base is None or not units.compatible(base.figures.unit(), unit) or units.zeros_differ(base.figures.unit(), "K"):
        cause = Phrase("it is not clear which quantity its relative uncertainty is a share of.")
        raise InputError(cause, Phrase("Instead, {type_it}.", type_it=TYPE_IT), kind="ambiguous")
    return [converted(each, base.figures.unit() or "", unit or "", difference=True) for each in base.figures.values()]
