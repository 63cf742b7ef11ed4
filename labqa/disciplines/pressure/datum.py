"""Absolute and gauge pressure differ by the ambient pressure, which no conversion of units supplies."""

from collections.abc import Iterable

from labqa.core.readings import ReadingsColumn
from labqa.core.standard import Standard
from labqa.disciplines.pressure.dial import Dial
from labqa.errors import InputError


def check_columns(file: str, columns: Iterable[ReadingsColumn], dial: Dial) -> None:
    for column in columns:
        for unit in column.units:
            if (kind := _kind(unit)) not in (None, _kind_of(dial)):
                raise InputError(
                    f"{file}, column '{column.header}': {unit} is {kind} pressure, and the item measures "
                    f"{_kind_of(dial)} pressure. They differ by the ambient pressure. Give every column as "
                    f"{_kind_of(dial)} pressure; or, if the item measures {kind} pressure, {_cure(dial)}."
                )


def check_reference(standard: Standard, dial: Dial) -> list[str]:
    """Refuses a reference of the other kind. The warning is for one that does not say."""
    kind, name = _certified_kind(standard), standard.item.id
    if kind not in (None, _kind_of(dial)):
        raise InputError(
            f"standard {name} is certified for {kind} pressure, and the item measures {_kind_of(dial)} pressure. "
            f"They differ by the ambient pressure. Take a reference certified for {_kind_of(dial)} pressure; or, if "
            f"the item measures {kind} pressure, {_cure(dial)}."
        )
    if kind is None and dial.absolute:
        return [
            f"the reference {name} is taken to measure absolute pressure, as the item does. "
            "To record that, give it a unit such as bar(a)."
        ]
    return []


def _certified_kind(standard: Standard) -> str | None:
    from labqa.core.certified import certified_results

    results = certified_results(standard.evaluation).values()
    units = [unit for each in results for unit in (each.range_unit, each.result.unit)]
    if marked := next(filter(None, map(_kind, (*units, standard.item.unit))), None):
        return marked
    # A gauge that this method calibrated has it on record, whatever its unit.
    absolute = standard.evaluation.details.get("absolute")
    return None if absolute is None else "absolute" if absolute else "gauge"


def _kind(unit: str | None) -> str | None:
    from labqa.units.spelling import split_pressure

    return split_pressure(unit or "")[1]


def _kind_of(dial: Dial) -> str:
    return "absolute" if dial.absolute else "gauge"


def _cure(dial: Dial) -> str:
    return "correct its unit, or the job's 'absolute'" if dial.absolute else "add absolute = true to the job"
