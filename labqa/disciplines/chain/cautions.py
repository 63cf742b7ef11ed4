"""Where a figure could mislead: the warnings of an analysis and of an allocation."""

from collections.abc import Iterator

from labqa.disciplines.chain.allocation import Allocation
from labqa.disciplines.chain.analysis import Analysis
from labqa.disciplines.chain.chain import Chain
from labqa.disciplines.chain.names import listed
from labqa.disciplines.chain.numbers import Scale
from labqa.documents import Number, Phrase

_DOMINANT_SHARE = 50.0  # percent of the variance
_FEWEST_TAIL_TRIALS = 10


def scale_of(analysis: Analysis) -> Scale:
    width = analysis.true_range.reached.width or (analysis.linear.statistical_tolerance if analysis.linear else 0)
    return Scale(width, analysis.unit)


def chain_cautions(chain: Chain) -> Iterator[Phrase]:
    if unused := chain.formula.unused:
        yield Phrase("No equation uses {names}.", names=listed(unused))
    for warning in chain.formula.unit_warnings:
        yield Phrase("Units: {warning}", warning=warning)
    if bare := chain.formula.assumed_in_mm:
        yield Phrase('The chain has no unit, so mm is taken for {names}. Add unit = "mm".', names=listed(bare))
    if chain.formula.assumes_radians:
        yield Phrase('Angles are taken in radians. For degrees, give each angle unit = "deg".')
    for link in chain.links:
        if (
            link.tolerance
            and max(abs(link.upper - link.nominal), abs(link.lower - link.nominal)) < abs(link.nominal) / 10
        ):
            yield Phrase(
                "The deviations of '{name}' are as large as its nominal. If they are its limits, subtract the nominal.",
                name=link.name,
            )
        if link.upper and not link.tolerance:
            yield Phrase(
                "The two deviations of '{name}' are equal, so it has no tolerance. For ±, give the lower a minus sign.",
                name=link.name,
            )
        samples = link.dimension.samples or ()
        if strays := sum(not link.side.low <= sample <= link.side.high for sample in samples):
            yield Phrase(
                "{count} of the {total} samples of '{name}' lie outside its tolerance.",
                count=Number.plain(strays),
                total=Number.plain(len(samples)),
                name=link.name,
            )


def analysis_cautions(analysis: Analysis) -> Iterator[Phrase]:
    scale, name = scale_of(analysis), analysis.name
    if analysis.chain.limits and not analysis.limits:
        yield Phrase("'{name}' has no limits of its own, and so no verdict.", name=name)
    if analysis.kinked:
        yield Phrase(
            "The formula for '{name}' has no slope in {names} at the nominals, so there are no linear figures. "
            "Read the true range and Monte Carlo.",
            name=name,
            names=listed(analysis.kinked),
        )
    elif analysis.bends:
        yield Phrase(
            "The formula for '{name}' bends: it is non-linear in {names}, by up to {bend} inside the tolerances. "
            "The worst case, the statistical figures, the convolution and the contributors mislead. "
            "Read the true range and Monte Carlo (--mc).",
            names=listed(analysis.curved),
            name=name,
            bend=scale(analysis.bend),
        )
    else:
        yield from _dominance(analysis, scale)
        yield from _capability(analysis)
    if not analysis.true_range.is_proven:
        yield Phrase(
            "The search for the true range of '{name}' stopped early. The range given is reached, and the formula "
            "may go further, but not beyond {low} and {high}.",
            name=name,
            low=scale(analysis.true_range.bound.low),
            high=scale(analysis.true_range.bound.high),
        )
    yield from _sampling(analysis)


def _dominance(analysis: Analysis, scale: Scale) -> Iterator[Phrase]:
    assert analysis.linear
    linear = analysis.linear
    link, top = max(zip(analysis.chain.links, linear.contributors, strict=True), key=lambda pair: pair[1].statistical)
    share = Number.fixed(top.statistical, 1, "%")
    if top.statistical <= _DOMINANT_SHARE + 1e-6 or link.dimension.item:
        return
    if link.dimension.shape == "normal":
        yield Phrase(
            "'{link}' dominates '{name}' with {share} of the variance, so the result rests on its being normal. "
            "If its process is not known, take a trapezoid for it.",
            link=link.name,
            name=analysis.name,
            share=share,
        )
        return
    yield Phrase(
        "'{link}' dominates '{name}' with {share} of the variance, so the result is not normal: the statistical "
        "tolerance says {statistical}, the convolution {convolved}.",
        link=link.name,
        name=analysis.name,
        share=share,
        statistical=scale(linear.statistical_tolerance),
        convolved=scale(linear.convolved.width),
    )
    if link.dimension.shape in ("triangular", "rectangular"):
        yield Phrase("If the process of '{link}' is not known, take a trapezoid for it.", link=link.name)


def _capability(analysis: Analysis) -> Iterator[Phrase]:
    """cpk takes the result for normal and the verdict does not, so the two can disagree."""
    if analysis.cpk is None or not (analysis.linear and analysis.limits):
        return
    name, cpk = analysis.name, Number.fixed(analysis.cpk, 3)
    required = Number.fixed(analysis.chain.quantile / 3, 3)
    capable = analysis.limits.hold(*analysis.linear.statistical)
    if analysis.verdict == "pass" and not capable:
        yield Phrase(
            "'{name}' passes by its convolved density, but its cpk of {cpk} is below {required}: the pass rests on "
            "the distributions being as stated.",
            name=name,
            cpk=cpk,
            required=required,
        )
    if analysis.verdict == "fail" and capable:
        yield Phrase(
            "'{name}' fails although its cpk is {cpk}: its tail is heavier than a normal one.", name=name, cpk=cpk
        )


def _sampling(analysis: Analysis) -> Iterator[Phrase]:
    if not (simulation := analysis.simulation):
        return
    tail = (1 - analysis.chain.probability) / 2
    if simulation.trials * tail < _FEWEST_TAIL_TRIALS:
        yield Phrase(
            "{trials} trials are too few to place the Monte Carlo interval of '{name}', which comes out too narrow. "
            "It takes about {needed}.",
            trials=Number.plain(simulation.trials),
            name=analysis.name,
            needed=Number.significant(_FEWEST_TAIL_TRIALS / tail * 1.05, 2),
        )
    if simulation.outside_domain:
        yield Phrase(
            "In {count} of {trials} trials a dimension strayed so far beyond its tolerance that '{name}' has no "
            "value. They count as rejects.",
            count=Number.plain(simulation.outside_domain),
            trials=Number.plain(simulation.trials),
            name=analysis.name,
        )


def allocation_cautions(allocation: Allocation) -> Iterator[Phrase]:
    after = allocation.after
    scale = scale_of(after)
    yield from chain_cautions(allocation.before.chain)
    if allocation.achieved < allocation.target * (1 - 1e-6):
        yield Phrase(
            "Every tolerance that may change is at its greatest, and only {achieved} of the target is used.",
            achieved=scale(allocation.achieved),
        )
    if idle := [allotment.link.name for allotment in allocation.allotments if allotment.state == "no effect"]:
        yield Phrase("No effect at the nominals, so the tolerance is kept: {names}.", names=listed(idle))
    for old, new in zip(allocation.before.chain.links, after.chain.links, strict=True):
        if new.dimension.shape == "rayleigh" and new.side.low < 0 <= old.side.low:
            yield Phrase(
                "The new tolerance of '{name}' reaches below zero, where no eccentricity lies. "
                "Give it a 'max_tolerance'.",
                name=new.name,
            )
    if after.bends:
        yield from analysis_cautions(after)
    else:
        yield from _capability(after)
    for analysis in (after, *allocation.others):
        if analysis.verdict == "fail":
            yield Phrase("With the new tolerances, '{name}' does not meet its limits.", name=analysis.name)
