"""The warnings of an analysis and of an allocation, for input that is doubtful and figures that could mislead."""

from collections.abc import Iterator

from labqa.disciplines.chain.allocation import Allocation
from labqa.disciplines.chain.analysis.analysis import Analysis
from labqa.disciplines.chain.model.chain import Chain
from labqa.disciplines.chain.name_lists import listed
from labqa.disciplines.chain.report.rounding import Rounder, rounder_for
from labqa.guesses import guesses_among
from labqa.guesses.expressions import angle_in_radians, chain_in_millimetres, in_a_chain
from labqa.text import Number, Option
from labqa.text.caution import Caution

_DOMINANT_SHARE = 50.0  # percent of the variance
_FEWEST_TAIL_TRIALS = 10


def chain_cautions(chain: Chain) -> Iterator[Caution]:
    if unused := chain.formula.unused:
        yield Caution("unused-dimension", "No equation uses {names}.", names=listed(unused))
    yield from map(in_a_chain, guesses_among(chain.formula.unit_warnings))
    if bare := chain.formula.assumed_in_mm:
        yield chain_in_millimetres(listed(bare))
    if angles := chain.formula.angles_without_unit:
        yield angle_in_radians(angles.dimensions, angles.results, converts_units=chain.definition.convert_units)
    for link in chain.links:
        for warning in link.certified.warnings if link.certified else ():
            yield warning.at(f"dimensions.{link.name}")
        if (
            link.tolerance
            and max(abs(link.upper - link.nominal), abs(link.lower - link.nominal)) < abs(link.nominal) / 10
        ):
            yield Caution(
                "limits-as-deviations",
                "The deviations of '{name}' are as large as its nominal. If they are its limits, subtract the nominal.",
                name=link.name,
            )
        if link.upper and not link.tolerance:
            yield Caution(
                "equal-deviations",
                "The two deviations of '{name}' are equal, so it has no tolerance. For ±, give the lower a minus sign.",
                name=link.name,
            )
        samples = link.dimension.samples or ()
        if outside := sum(not link.size_range.low <= sample <= link.size_range.high for sample in samples):
            yield Caution(
                "samples-outside-tolerance",
                "{count} of the {total} samples of '{name}' lie outside its tolerance.",
                count=Number.plain(outside),
                total=Number.plain(len(samples)),
                name=link.name,
            )


def analysis_cautions(analysis: Analysis) -> Iterator[Caution]:
    rounded, name = rounder_for(analysis), analysis.name
    if analysis.chain.limits and not analysis.limits:
        yield Caution("no-limits", "'{name}' has no limits of its own, and so no verdict.", name=name)
    if analysis.without_derivative:
        yield Caution(
            "no-derivative",
            "The formula for '{name}' has no derivative with respect to {names} at the nominals, so there are no "
            "linear figures. Use the true range and the Monte Carlo result.",
            name=name,
            names=listed(analysis.without_derivative),
        )
    elif analysis.is_nonlinear:
        yield Caution(
            "non-linear",
            "The formula for '{name}' is non-linear in {names}, by up to {bend} within the tolerances. "
            "The worst case, the statistical figures, the convolution and the contributors are therefore misleading. "
            "Use the true range and Monte Carlo ({option}).",
            names=listed(analysis.nonlinear_in),
            name=name,
            bend=rounded(analysis.nonlinearity),
            option=Option("mc"),
        )
    else:
        yield from _dominance(analysis, rounded)
        yield from _capability(analysis)
    if not analysis.true_range.is_proven:
        yield Caution(
            "unproven-range",
            "The search for the true range of '{name}' stopped early. The formula reaches the range that is given. "
            "It may go further, but not below {low} or above {high}.",
            name=name,
            low=rounded(analysis.true_range.bound.low),
            high=rounded(analysis.true_range.bound.high),
        )
    yield from _sampling(analysis)


def _dominance(analysis: Analysis, rounded: Rounder) -> Iterator[Caution]:
    assert analysis.linear
    linear = analysis.linear
    link, top = max(zip(analysis.chain.links, linear.contributors, strict=True), key=lambda pair: pair[1].statistical)
    share = Number.fixed(top.statistical, 1, "%")
    if top.statistical <= _DOMINANT_SHARE + 1e-6 or link.dimension.item:
        return
    if link.dimension.shape == "normal":
        yield Caution(
            "dominant-dimension",
            "'{link}' dominates '{name}' with {share} of the variance, so the result holds only if it is normally "
            "distributed. If its process is not known, use a trapezoidal distribution for it.",
            link=link.name,
            name=analysis.name,
            share=share,
        )
        return
    yield Caution(
        "dominant-dimension",
        "'{link}' dominates '{name}' with {share} of the variance, so the result is not normally distributed. "
        "The statistical tolerance is {statistical}, while the convolution gives {convolved}.",
        link=link.name,
        name=analysis.name,
        share=share,
        statistical=rounded(linear.statistical_tolerance),
        convolved=rounded(linear.convolved.width),
    )
    if link.dimension.shape in ("triangular", "rectangular"):
        yield Caution(
            "uncertain-distribution",
            "If the process of '{link}' is not known, use a trapezoidal distribution for it.",
            link=link.name,
        )


def _capability(analysis: Analysis) -> Iterator[Caution]:
    """Warn if cpk and the verdict disagree.

    They can, because only cpk assumes that the result is normally distributed.
    """
    if analysis.cpk is None or not (analysis.linear and analysis.limits):
        return
    name, cpk = analysis.name, Number.fixed(analysis.cpk, 3)
    required = Number.fixed(analysis.chain.required_cp, 3)
    capable = analysis.limits.contain(*analysis.linear.statistical)
    if analysis.verdict == "pass" and not capable:
        yield Caution(
            "cpk-disagrees",
            "'{name}' passes by its convolved density, but its cpk of {cpk} is below {required}. The pass holds only "
            "if the dimensions have the stated distributions.",
            name=name,
            cpk=cpk,
            required=required,
        )
    if analysis.verdict == "fail" and capable:
        yield Caution(
            "cpk-disagrees",
            "'{name}' fails although its cpk is {cpk}, because its distribution has a heavier tail than a normal one.",
            name=name,
            cpk=cpk,
        )


def _sampling(analysis: Analysis) -> Iterator[Caution]:
    if not (simulation := analysis.simulation):
        return
    tail = (1 - analysis.chain.probability) / 2
    if simulation.trials * tail < _FEWEST_TAIL_TRIALS:
        yield Caution(
            "too-few-trials",
            "{trials} trials are too few to find the Monte Carlo interval of '{name}', which comes out too "
            "narrow. About {needed} are needed.",
            trials=Number.plain(simulation.trials),
            name=analysis.name,
            needed=Number.significant(_FEWEST_TAIL_TRIALS / tail * 1.05, 2),
        )
    if simulation.outside_domain:
        yield Caution(
            "undefined-trials",
            "In {count} of {trials} trials a dimension was so far outside its tolerance that the formula for "
            "'{name}' is not defined. These trials count as rejects.",
            count=Number.plain(simulation.outside_domain),
            trials=Number.plain(simulation.trials),
            name=analysis.name,
        )


def allocation_cautions(allocation: Allocation) -> Iterator[Caution]:
    after = allocation.after
    rounded = rounder_for(after)
    yield from chain_cautions(allocation.before.chain)
    if allocation.achieved < allocation.target * (1 - 1e-6):
        yield Caution(
            "target-not-used",
            "Every tolerance that may change is at its greatest, and only {achieved} of the target is used.",
            achieved=rounded(allocation.achieved),
        )
    if idle := [allotment.link.name for allotment in allocation.allotments if allotment.state == "no effect"]:
        yield Caution(
            "no-effect",
            "These dimensions have no effect at the nominals, and keep their tolerances: {names}.",
            names=listed(idle),
        )
    for old, new in zip(allocation.before.chain.links, after.chain.links, strict=True):
        if new.dimension.shape == "rayleigh" and new.size_range.low < 0 <= old.size_range.low:
            yield Caution(
                "negative-eccentricity",
                "The new tolerance of '{name}' reaches below zero, but an eccentricity cannot be negative. "
                "Give it a 'max_tolerance'.",
                name=new.name,
            )
    if after.is_nonlinear:
        yield from analysis_cautions(after)
    else:
        yield from _capability(after)
    for analysis in (after, *allocation.others):
        if analysis.verdict == "fail":
            yield Caution(
                "out-of-limits", "With the new tolerances, '{name}' does not meet its limits.", name=analysis.name
            )
