"""The statement on uncertainty, with the coverage factor and probability that the results really have."""

import math
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal

from labqa.core.blocks.results import result_title
from labqa.core.results import Result
from labqa.documents import Block, Number, Paragraph, Phrase, Text
from labqa.gum import coverage, rounding
from labqa.render.certificate.naming import NamedResult, every_result, result_names, titles
from labqa.render.certificate_content import CertificateContent
from labqa.text import joined


def uncertainty_blocks(content: CertificateContent) -> list[Block]:
    """One statement where it is true of all the calibrations, and otherwise one for each."""
    results = every_result(content.calibrations)
    simulated = any(result.evaluation == "monte-carlo" for _, result, _ in results)
    if len(content.calibrations) == 1 or not (
        simulated or len({_method_and_probability(result) for _, result, _ in results}) > 1
    ):
        return [Paragraph(text) for text in _statements(results)]
    return [
        Paragraph((Phrase("Measurement results"), " (", title or "", "): ", text))
        for calibration, title in zip(content.calibrations, titles(content.calibrations, short=True), strict=True)
        for text in _statements(every_result([calibration]))
    ]


def _method_and_probability(result: Result) -> tuple[str, float | None]:
    return result.evaluation, result.coverage_probability


def _statements(results: Sequence[NamedResult]) -> Iterator[Text]:
    groups: dict[object, list[NamedResult]] = {}
    for named in results:
        groups.setdefault(_method_and_probability(named[1]), []).append(named)
    for group in groups.values():
        sentences = _monte_carlo(group) if group[0][1].evaluation == "monte-carlo" else _first_order(group)
        yield joined([result_names(group) if len(groups) > 1 else None, joined(sentences, " ")], ": ")
    if raised := {name: result_title(name, result) for name, result, _ in results if _was_raised(result)}:
        yield Phrase(
            "Where the calculated *U* was below the least uncertainty that the laboratory states "
            "for such a measurement, it has been raised to that. This concerns: {results}.",
            results=joined(raised.values(), "; "),
        )


def _first_order(group: Sequence[NamedResult]) -> Iterator[Text]:
    results = [result for _, result, _ in group]
    yield Phrase(
        "The expanded uncertainty *U* is the standard uncertainty, evaluated according to JCGM 100 (GUM), "
        "multiplied by the coverage factor {factor}.",
        factor=_factor(results),
    )
    yield _coverage(results)


def _coverage(results: Sequence[Result]) -> Text:
    dofs = {coverage.stated_dof(result.dof) or math.inf for result in results}
    probability = _probability(results)
    if dofs == {math.inf}:
        return Phrase(
            "For a normal distribution, this gives a coverage probability of {probability}.", probability=probability
        )
    if len(dofs) == 1:
        return Phrase(
            "For a *t*-distribution with {dof} effective degrees of freedom, "
            "this gives a coverage probability of {probability}.",
            dof=Number.fixed(dofs.pop(), 0),
            probability=probability,
        )
    return Phrase(
        "For a *t*-distribution with the effective degrees of freedom of each result, "
        "this gives a coverage probability of {probability}.",
        probability=probability,
    )


def _monte_carlo(group: Sequence[NamedResult]) -> Iterator[Text]:
    results = [result for _, result, _ in group]
    counts = sorted({result.monte_carlo.trials for result in results if result.monte_carlo})
    trials = _span([f"{count:,}".replace(",", " ") for count in counts] or ["–"])
    if results[0].coverage_probability is None:
        yield Phrase(
            "The expanded uncertainty *U* is the standard uncertainty, evaluated by the Monte Carlo method of "
            "JCGM 101 with {trials} trials, multiplied by the coverage factor {factor}.",
            trials=trials,
            factor=_factor(results),
        )
        yield _coverage(results)
        return
    probability = _probability(results)
    yield Phrase(
        "The uncertainty was evaluated by the Monte Carlo method of JCGM 101, with {trials} trials. The value is "
        "their mean, or their median where the mean does not settle. The interval of ± *U* about it has a "
        "coverage probability of {probability}. *U* corresponds to the coverage factor {factor}.",
        trials=trials,
        probability=probability,
        factor=_factor(results),
    )
    for name, result, point in group:
        if point is None and result.monte_carlo:
            place = Decimal(result.stated_uncertainty)
            low, high = (
                Number(f"{rounding.round_value(end, place):f}", result.unit) for end in result.monte_carlo.symmetric
            )
            yield Phrase(
                "The interval for a coverage probability of {probability} is {low} to {high} for {result}.",
                probability=probability,
                low=low,
                high=high,
                result=result_title(name, result),
            )
    if any(point and _is_off_centre(result) for _, result, point in group):
        yield Phrase(
            "At some points this interval is not centred on the value, so that value ± *U* only approximates it."
        )


def _is_off_centre(result: Result) -> bool:
    centre = sum(result.monte_carlo.symmetric) / 2 if result.monte_carlo else result.value
    return abs(centre - result.value) > 0.05 * result.expanded_uncertainty


def _was_raised(result: Result) -> bool:
    return Decimal(result.stated_uncertainty) > rounding.round_uncertainty(result.expanded_uncertainty, up=True)


def _factor(results: Iterable[Result]) -> Text:
    factors = sorted(result.coverage_factor for result in results)
    return Phrase("*k* = {k}", k=_span([Number.fixed(factor, 2) for factor in factors]))


def _probability(results: Sequence[Result]) -> Text:
    if (chosen := results[0].coverage_probability) is not None:
        return Number.plain(100 * chosen, "%")
    cases = {(math.inf if result.dof is None else result.dof, result.coverage_factor) for result in results}
    found = sorted(coverage.coverage_probability(*case) for case in cases)
    return _span([Number.fixed(min(99.99, 100 * probability), 2, "%") for probability in found])


def _span(rising: Sequence[Text]) -> Text:
    return rising[0] if rising[0] == rising[-1] else Phrase("{low} to {high}", low=rising[0], high=rising[-1])
