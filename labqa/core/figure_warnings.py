"""The warnings about one use of a certified figure. `standard` names the item and its certificate for a reader."""

from collections.abc import Iterator
from dataclasses import replace

from labqa import gum
from labqa.core.certified import Certified, Figure
from labqa.core.kinds import FormerKind, kind_in_words
from labqa.guesses.figures import kind_not_stated, separate_not_stated, true_or_indicated
from labqa.text import Number, Text
from labqa.text.caution import Caution

_LARGE_STEP = 2
"""Taking the larger neighbour's uncertainty warns where that is more than this many times the interpolated one."""


def taken_without_kind(standard: Text, certified: Certified, former: FormerKind | None) -> Iterator[Caution]:
    kind = certified.result.kind
    if former:
        yield Caution(
            "kind-changed",
            "'{name}' of {standard} is {kind}, but was {former} on certificate {number}. If the equation was "
            'written for that, this result is wrong: add kind = "{needed}" where the figure is taken.',
            name=certified.name,
            standard=standard,
            kind=kind_in_words(kind),
            former=kind_in_words(former.kind),
            number=former.certificate,
            needed=former.kind,
        )
    if kind != "value":
        likely = former.kind if former and former.kind != "value" else kind
        yield kind_not_stated(standard, certified.name, kind_in_words(kind), likely)


def interpolated_values(standard: Text, certified: Certified, figure: Figure) -> Iterator[Caution]:
    if figure.parts and certified.result.kind == "value" and certified.usage.separate is None:
        yield separate_not_stated(standard, certified.name)


def values_as_deviations(standard: Text, certified: Certified) -> Iterator[Caution]:
    """Another lab's values at places called "reference" are probably indications, and not true values."""
    is_open = certified.result.kind == "value" and certified.usage.indicated_values is None
    if is_open and (certified.range_name or "").casefold() == "reference":
        yield true_or_indicated(standard, certified.name)


def uncertainty_step(standard: Text, certified: Certified, figure: Figure) -> Iterator[Caution]:
    if not figure.parts or certified.usage.interpolate_uncertainty is not None:
        return
    interpolated = sum(weight * part.standard_uncertainty for weight, part in figure.parts)
    if max(part.standard_uncertainty for _, part in figure.parts) > _LARGE_STEP * interpolated:
        yield Caution(
            "uncertainty-step",
            "Between two points, '{name}' of {standard} gets the larger of their uncertainties, which is more than "
            "twice the interpolated one. Add interpolate_uncertainty = true, or false to keep the larger, to the "
            "certificate's result or to the input that takes it.",
            name=certified.name,
            standard=standard,
        )


def not_zeroed(standard: Text, certified: Certified) -> Caution:
    return Caution(
        "zero-corrected",
        "'{name}' of {standard} is zero-corrected: it leaves out what the standard reads at zero. If the standard was "
        "not zeroed, the result is wrong by that much. Zero it, or subtract its zero reading from every reading, and "
        "then add {key} = true.",
        name=certified.name,
        standard=standard,
        key="zeroed",
    )


def with_zeroing_key(taken: gum.Input, key: str) -> gum.Input:
    """The input, with its warning naming the `key` by which the job says that the standard was zeroed."""
    warnings = (
        Caution(each.kind, each.english, **{**each.values, "key": key}) if each.kind == "zero-corrected" else each
        for each in taken.warnings
    )
    return replace(taken, warnings=tuple(warnings))


def unexplained_factor(standard: Text, certified: Certified, figure: Figure) -> Caution:
    return Caution(
        "unexplained-k",
        "'{name}' of {standard} has k = {k}, which fits no degrees of freedom at its coverage probability, so they "
        "count as infinite. Revise that calibration with the 'dof' or the 'coverage_probability' that k stands for.",
        name=certified.name,
        standard=standard,
        k=Number(f"{figure.result.coverage_factor:g}"),
    )


def drift_of_zero(standard: Text, certified: Certified, drift: str, example: str) -> Caution:
    return Caution(
        "share-of-zero",
        "drift_per_year = \"{drift}\" adds nothing, because it refers to '{name}' of {standard}, which is 0. To refer "
        'to the reading, name its input, like drift_per_year = "{example}".',
        drift=drift,
        name=certified.name,
        standard=standard,
        example=example,
    )
