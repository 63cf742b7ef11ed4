"""Turning a certified figure into the kind that is asked for: a true value, an error or a correction."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import NamedTuple

from labqa import gum, units
from labqa.core.certified import Certified
from labqa.core.humidity import is_humidity
from labqa.core.results import Kind
from labqa.core.schema import Schema
from labqa.errors import InputError, asking_for
from labqa.text import Phrase
from labqa.units import temperatures
from labqa.units.floats import meant


class FormerKind(Schema):
    """The `kind` that a result had on the item's `certificate` before this one."""

    kind: Kind
    certificate: str


class ResultOutline(NamedTuple):
    """What identifies a result from one certificate to the next, besides its name."""

    kind: Kind
    unit: str | None
    has_range: bool


def kind_in_words(kind: Kind) -> Phrase:
    return {"value": Phrase("a true value"), "error": Phrase("an error"), "correction": Phrase("a correction")}[kind]


def changed_kinds(before: Mapping[str, ResultOutline], after: Mapping[str, ResultOutline]) -> dict[str, Kind]:
    """The former kind of each result in `after` whose kind has changed.

    A result with a new name is compared with those that have gone, if they have a like unit and also have a range.
    """
    gone = [outline for name, outline in before.items() if name not in after]
    changed = {}
    for name, now in after.items():
        alike = (old for old in gone if old.has_range == now.has_range and units.compatible(old.unit, now.unit))
        kinds = [before[name].kind] if name in before else [old.kind for old in alike]
        if kinds and now.kind not in kinds:
            changed[name] = kinds[0]
    return changed


def renamed_with_its_kind(name: str, results: Collection[Certified]) -> str:
    """The name of the result that `name` means. A job's "correction" finds the result "error", and the reverse."""
    kinds = ("value", "error", "correction")
    if name.casefold() not in kinds or any(each.name == name for each in results):
        return name
    named_after_their_kind = [each.name for each in results if each.name.casefold() == each.result.kind]
    return named_after_their_kind[0] if len(named_after_their_kind) == 1 else name


def negated(taken: gum.Input) -> gum.Input:
    return replace(taken, value=-taken.value, negated=not taken.negated)


def base_of_share(
    certified: Certified, kind: Kind | None, at: float | None, at_unit: str | None, unit: str | None
) -> tuple[float, str] | None:
    """The indication or the span, and its unit, if a relative figure is needed as an amount in that unit."""
    at_unit = at_unit or certified.range_unit
    if not (kind and at_unit and certified.is_share_of(at_unit)) or at is None or (unit is None and kind != "value"):
        return None
    wanted = unit or at_unit
    if not units.compatible(at_unit, wanted) or units.compatible(wanted, None):
        return None
    if span := certified.span_in(wanted):
        return span, wanted
    return (certified.divisor_at(units.convert(at, at_unit, wanted)), wanted) if is_plain_amount(wanted) else None


def is_plain_amount(unit: str | None) -> bool:
    """A share of a ratio or of a temperature has two readings, and a share of any other quantity has one."""
    return not (is_humidity(unit) or units.compatible(unit, None) or units.compatible(unit, "K"))


def as_amount(relative: gum.Input, base: float, unit: str | None) -> gum.Input:
    """A relative figure as that share of `base`, which is in `unit`."""
    percent, per_percent = relative.to("%"), base / 100
    return replace(
        percent,
        value=percent.value * per_percent,
        distribution=gum.Normal(percent.standard_uncertainty * abs(per_percent)),
        unit=unit,
        negated=percent.negated != (per_percent < 0),
    )


def as_kind(
    kind: Kind,
    certified: Certified,
    taken: gum.Input,
    at: float | None,
    at_unit: str | None,
    *,
    difference: bool | None,
) -> gum.Input:
    """The figure `taken` as that `kind`. To or from a true value, this needs the indication `at`, in `at_unit`.

    `difference` is what the job says of the input.
    """
    stated = certified.result.kind
    if kind == stated == "value" and certified.usage.indicated_values and _is_like_its_range(certified):
        raise InputError(
            f"'{certified.name}' lists indications, and not true values.",
            'Ask for kind = "correction", and add it to the indication.',
            kind="conflict",
        )
    if kind == stated:
        return taken
    if "value" not in (kind, stated):
        return negated(taken)
    at_unit = at_unit or (certified.range_unit if certified.range else certified.result.unit)
    if at is None or not units.compatible(at_unit, taken.unit):
        like = certified.range_unit if certified.is_relative else taken.unit or "1"
        instead = f'set kind = "{stated}" and write the equation for it.'
        if at is not None and certified.is_relative:
            cause = f"it is not clear of what '{certified.name}', which is in {taken.unit}, is a share."
            raise InputError(
                cause,
                f"Give 'unit' as that of the indication, or {instead}"
                if is_plain_amount(at_unit)
                else instead.capitalize(),
                kind="conflict",
            )
        error = InputError(
            f"'{certified.name}' is certified as kind '{stated}'. To turn it into kind '{kind}', the indication or "
            f"the nominal value is needed, {f'in a unit like {like}' if like else 'with its unit'}.",
            f"Give that with 'at', or {instead}",
            kind="missing" if at is None else "conflict",
        )
        raise asking_for("at", error) if at is None else error
    if stated == "value":
        indicated = (units.convert_difference if taken.difference else units.convert)(at, at_unit, taken.unit)
        correction = true_minus_indicated(certified, taken, indicated)
        return correction if kind == "correction" else negated(correction)
    if difference is None and (temperatures.are_temperatures([at], at_unit) or units.zeros_differ(at_unit, taken.unit)):
        difference = False
    correction = taken if stated == "correction" else negated(taken)
    value = meant((units.convert_difference if difference else units.convert)(at, at_unit, taken.unit)) + meant(
        correction.value
    )
    return replace(correction, value=float(value), difference=difference)


def true_minus_indicated(certified: Certified, true: gum.Input, indicated: float) -> gum.Input:
    """The correction, from a certificate that gives values. One that is implausibly large is refused.

    If the values are indications at true places, the correction has the other sign.
    """
    correction = float(meant(true.value) - meant(indicated))
    plausible = 0.01 * abs(indicated)
    if certified.range and units.compatible(certified.range_unit, true.unit):
        extent = float(certified.range[1] - certified.range[0])
        plausible = max(plausible, 0.1 * units.convert_difference(extent, certified.range_unit, true.unit))
    if abs(correction) > plausible + 3 * true.standard_uncertainty:
        raise InputError(
            f"'{certified.name}' is stored as a true value, and {true.value:g} is too far from the indication "
            f"{indicated:g} to be that.",
            'If it is a deviation, store it with kind = "error" or "correction".',
            kind="implausible",
        )
    found = replace(true, value=correction, difference=True)
    return negated(found) if certified.usage.indicated_values else found


def _is_like_its_range(certified: Certified) -> bool:
    return certified.range is None or units.compatible(certified.range_unit, certified.result.unit)
