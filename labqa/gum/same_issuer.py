"""The warning on separate certificates that probably rest on the same references of their issuer."""

import datetime
import itertools
import math
from collections.abc import Collection, Iterator, Mapping

from labqa import units
from labqa.gum.inputs import Input
from labqa.gum.sharing import Pair, folded
from labqa.gum.sources import Components, ElementarySource, Issued
from labqa.text import Number, Phrase, joined
from labqa.text.caution import Caution

_CLOSE_DAYS = 90
_LARGE_RISE = 1.2


def same_issuer_warnings(
    name: str, uncertainty: float, by_input: Mapping[str, Components], typed: Collection[Pair]
) -> Iterator[tuple[str, Caution]]:
    """Warn if full correlation would raise the `uncertainty` of the result `name` by much.

    `by_input` has the components that each input gives to the result. The warning comes with its first input.
    """
    figures = {key: _by_certificate(components) for key, components in by_input.items()}
    if len({certificate for own in figures.values() for certificate in own}) < 2:
        return
    parts = [(key, next(iter(each)), _true_part(each)) for key, own in figures.items() for each in own.values()]
    meeting = [
        ((first, second), (one, other), part * other_part)
        for (first, one, part), (second, other, other_part) in itertools.combinations(parts, 2)
        if (first, second) not in typed and (second, first) not in typed and _may_share_references(one, other)
    ]
    if 2 * math.fsum(product for *_, product in meeting) <= (_LARGE_RISE**2 - 1) * uncertainty**2:
        return
    if not (uncertainty and meeting):
        return
    inputs = list(dict.fromkeys(key for pair, _, _ in meeting for key in pair))
    pairs = dict.fromkeys(pair for pair, _, _ in meeting if pair[0] != pair[1])
    entries = ", ".join(f'{{ between = ["{first}", "{second}"], r = ... }}' for first, second in pairs)
    warning = Caution(
        "same-issuer",
        "{name} rests on {certificates}, which count as independent. But one lab calibrated them at about the same "
        "time, probably against the same references. If so, the uncertainty of {name} may be more than {rise} larger. "
        "Ask that lab. {cure} {once}",
        name=name,
        certificates=joined(dict.fromkeys(each.origin or each.name for _, both, _ in meeting for each in both)),
        rise=Number.plain(round(100 * (_LARGE_RISE - 1)), "%"),
        cure=Phrase(
            "In a model job, state its answer with {line}, with r = 0 if they are independent.",
            line=f"correlations = [{entries}]",
        )
        if pairs
        else Phrase("State its answer as 'correlations' in the earlier job that combined them, and revise that one."),
        once=Phrase(
            "For any method, {line} in the record of one certificate states that it is independent of the others.",
            line='independent_of = ["NUMBER", ...]',
        ),
    )
    yield inputs[0], warning


def certificates_in(each: Input) -> set[str]:
    """The certificates of other labs on which an input rests, in the form in which they are compared."""
    return set(_by_certificate(each.composition.components)) if each.composition else set()


def _by_certificate(components: Components) -> dict[str, dict[ElementarySource, float]]:
    found: dict[str, dict[ElementarySource, float]] = {}
    for source, amount in components.items():
        if source.issued and source.certificate and amount:
            found.setdefault(folded(source.certificate), {})[source] = amount
    return found


def _true_part(of_certificate: Components) -> float:
    """What an error of the issuer's references would add. Its figures would then all move together."""
    common, own = (
        math.fsum(
            source.issued.sign * amount
            for source, amount in of_certificate.items()
            if source.issued and source.issued.is_common == is_common
        )
        for is_common in (True, False)
    )
    return math.copysign(math.hypot(common, own), common + own)


def _may_share_references(one: ElementarySource, other: ElementarySource) -> bool:
    """Figures of one certificate have rules of their own."""
    if not (one.issued and other.issued and one.issued.issuer == other.issued.issuer):
        return False
    first, second = folded(one.certificate or ""), folded(other.certificate or "")
    return (
        first != second
        and first not in other.issued.stated_with
        and second not in one.issued.stated_with
        and abs((_day(one.issued) - _day(other.issued)).days) <= _CLOSE_DAYS
        and units.compatible(one.issued.unit, other.issued.unit)
    )


def _day(issued: Issued) -> datetime.date:
    return datetime.date.fromisoformat(issued.date)
