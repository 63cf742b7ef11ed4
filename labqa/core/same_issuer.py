"""The warning on standards whose separate certificates probably rest on the same references of their issuer."""

import itertools
import math
from collections.abc import Collection, Iterator, Mapping

from labqa import gum, units
from labqa.core.certified import certified_results
from labqa.core.standard import Origin, Standard
from labqa.gum.sharing import Pair, folded
from labqa.text import Number, joined
from labqa.text.caution import Caution

_CLOSE_DAYS = 90
_LARGE_RISE = 1.2
_ADDED = ("drift of ", "interpolation of ")


def same_issuer_warnings(
    budget: gum.Budget, standards: Mapping[str, Standard], typed: Collection[Pair]
) -> Iterator[Caution]:
    """Warn where full correlation would raise a result's u by much. `standards` are keyed by their inputs' names."""
    if sum(bool(each.issuer) for each in standards.values()) < 2:
        return
    for name, estimate in budget.results.items():
        lines = {each.name: each for each in estimate.contributions if each.name in standards and each.contribution}
        pairs = [
            (one, other)
            for one, other in itertools.combinations(lines, 2)
            if (one, other) not in typed and (other, one) not in typed
            if _were_calibrated_together(standards[one], standards[other])
            if units.compatible(lines[one].input.unit, lines[other].input.unit)
        ]
        parts = {
            each: (lines[each].contribution or 0.0) * _certified_share(lines[each].input, standards[each])
            for each in dict.fromkeys(itertools.chain(*pairs))
        }
        variance = estimate.standard_uncertainty**2
        if variance + 2 * math.fsum(parts[one] * parts[other] for one, other in pairs) > _LARGE_RISE**2 * variance:
            entries = ", ".join(f'{{ between = ["{one}", "{other}"], r = ... }}' for one, other in pairs)
            yield Caution(
                "same-issuer",
                "{inputs} count as independent, but one lab calibrated them at about the same time, probably against "
                "the same references. If so, the uncertainty of {name} may be more than {rise} larger. Ask that lab, "
                "and add {line} to the job, with r = 0 if they are independent.",
                inputs=joined(parts),
                name=name,
                rise=Number.plain(round(100 * (_LARGE_RISE - 1)), "%"),
                line=f"correlations = [{entries}]",
            )


def _were_calibrated_together(one: Standard, other: Standard) -> bool:
    """Figures of one certificate have rules of their own."""
    if not (one.issuer and other.issuer and one.calibrated and other.calibrated):
        return False
    return (
        folded(one.issuer) == folded(other.issuer)
        and folded(one.certificate or one.item.id) != folded(other.certificate or other.item.id)
        and abs((one.calibrated - other.calibrated).days) <= _CLOSE_DAYS
    )


def _certified_share(taken: gum.Input, standard: Standard) -> float:
    """The share of the input's u that is not drift or interpolation. It is negative if it opposes the true value."""
    if not (taken.composition and isinstance(taken.identity, Origin)):
        return 0.0
    certified = certified_results(standard.evaluation)[taken.identity.result]
    opposes = (certified.result.kind == "error" or bool(certified.usage.indicated_values)) != taken.negated
    own = (amount for source, amount in taken.composition.components.items() if not source.name.startswith(_ADDED))
    return (-1 if opposes else 1) * math.hypot(*own)
