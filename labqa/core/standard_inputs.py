"""Inputs from the standards that a job names by role, such as its `machine`."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from labqa import gum, units
from labqa.core.certified import Certified, certified_results, naming_a_result, several_results
from labqa.core.drift import Drift
from labqa.core.kinds import renamed_with_its_kind
from labqa.core.standard import Standard
from labqa.errors import InputError, located
from labqa.units.amounts import SHARES


@contextmanager
def chosen_by(key: str) -> Iterator[None]:
    """Where a certificate has several results, let the refusal name the job's `key` that chooses one of them."""
    try:
        yield
    except InputError as error:
        raise error.amended(
            lambda refusal: (
                replace(refusal, cure=naming_a_result(key)) if refusal.kind == "several-results" else refusal
            )
        ) from None


def as_property(typed: gum.Input, name: str, figure: gum.Input) -> gum.Input:
    """`typed` as the property `name` of the standard that gave `figure`, so that all uses of that figure share it."""
    if not (figure._sources_of and typed.standard_uncertainty):
        return typed
    return replace(typed, identity=(name, figure.identity), composition=figure._sources_of(name, typed.dof))


def correction_at(
    standard: Standard, indication: float, unit: str, result: str | None, *, zeroed: bool, drift_per_year: Drift = None
) -> gum.Input:
    """What to add to the indication to get the true value, also where the certificate gives that in percent."""
    relative = _relative_result(standard, unit, result)
    if relative is None:
        return standard.correction(indication, unit, result, drift_per_year=drift_per_year, zeroed=zeroed)
    return standard.take(
        relative.name,
        at=indication,
        at_unit=unit,
        unit=unit,
        kind="correction",
        drift_per_year=drift_per_year,
        zeroed=zeroed,
    )


def _relative_result(standard: Standard, unit: str, name: str | None) -> Certified | None:
    """The relative error or correction to use, such as one in %, or None if an absolute result is to be used.

    Without a `name`, a relative result is used only if the certificate has no result that converts to `unit`.
    """
    results = certified_results(standard.evaluation)
    relative = {
        key: each
        for key, each in results.items()
        if each.is_share_of(unit) or (each.result.unit in SHARES and each.result.kind != "value")
    }
    if name is not None:
        return relative.get(renamed_with_its_kind(name, results.values()))
    if any(units.compatible(each.result.unit, unit) for each in results.values()):
        return None
    fitting = [
        each for each in relative.values() if units.compatible(each.range_unit or standard.item.unit or unit, unit)
    ]
    if len(fitting) > 1:
        with located(f"standard {standard.item.id}"):
            raise several_results(fitting)
    return fitting[0] if fitting else None
