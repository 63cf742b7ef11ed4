"""Inputs from the standards that a job names by role, such as its `machine`."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from labqa import gum, units
from labqa.core.certified import Certified, certified_results
from labqa.core.standard import Standard
from labqa.errors import InputError
from labqa.units.amounts import SHARES


@contextmanager
def chosen_by(key: str) -> Iterator[None]:
    """Let a refusal name the job's own key for choosing among a certificate's results."""
    try:
        yield
    except InputError as error:
        raise InputError(str(error).replace("as 'result'", f"as '{key}'")) from None


def correction_at(standard: Standard, indication: float, unit: str, result: str | None) -> gum.Input:
    """What to add to the indication to get the true value, also where the certificate gives that in percent."""
    relative = _relative_result(standard, unit, result)
    if relative is None:
        return standard.correction(indication, unit, result)
    percent = standard.take(relative.name, at=indication, at_unit=unit, unit="%")
    per_percent = indication / 100 * (-1 if relative.result.kind == "error" else 1)
    return replace(
        percent,
        value=percent.value * per_percent,
        distribution=gum.Normal(percent.standard_uncertainty * abs(per_percent)),
        unit=unit,
        negated=per_percent < 0,
    )


def _relative_result(standard: Standard, unit: str, name: str | None) -> Certified | None:
    """The one named; else, where no result is in a unit like `unit`, the only relative one for such a quantity."""
    results = certified_results(standard.evaluation)
    relative = {
        key: each for key, each in results.items() if each.result.unit in SHARES and each.result.kind != "value"
    }
    if name is not None:
        return relative.get(name)
    if any(units.compatible(each.result.unit, unit) for each in results.values()):
        return None
    fitting = [
        each for each in relative.values() if units.compatible(each.range_unit or standard.item.unit or unit, unit)
    ]
    if len(fitting) > 1:
        listed = ", ".join(f"'{each.name}'" for each in fitting)
        raise InputError(f"standard {standard.item.id} has the results {listed}. Name the one meant, as 'result'.")
    return fitting[0] if fitting else None
