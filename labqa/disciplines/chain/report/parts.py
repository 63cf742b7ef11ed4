"""The parts that the tolerance report and the allocation report have in common."""

from collections.abc import Iterator, Mapping, Sequence

from labqa.core.blocks.budget_table import correlation_note, grouped
from labqa.core.blocks.equations import model_equations
from labqa.core.calculation import Subject
from labqa.disciplines.chain.analysis.analysis import Analysis
from labqa.disciplines.chain.definition import ClosingLimits
from labqa.disciplines.chain.model.chain import Chain
from labqa.disciplines.chain.model.links import Link
from labqa.disciplines.chain.report import rounding
from labqa.disciplines.chain.report.rounding import rounder_for
from labqa.documents import Block, Column, Equations, Fields, Number, Paragraph, Phrase, Table, Text, VerdictBanner
from labqa.text.wording import unit_symbol

_SHAPES = {
    "normal": Phrase("normal"),
    "rectangular": Phrase("rectangular"),
    "triangular": Phrase("triangular"),
    "trapezoidal": Phrase("trapezoidal"),
    "lognormal": Phrase("lognormal"),
    "rayleigh": Phrase("Rayleigh"),
    "mixture": Phrase("mixture"),
    "samples": Phrase("measured samples"),
}


def chain_section(chain: Chain, stored: Subject | None) -> Iterator[Block]:
    """The formula and the table of dimensions. `stored` says which stored chain it is."""
    record = Phrase("{id}, version {version}", id=stored.id, version=str(stored.version)) if stored else None
    if record or chain.definition.source:
        yield Fields([(Phrase("Stored chain"), record), (Phrase("Source"), chain.definition.source)])
    # The names of a chain with directions may hold spaces, so its sum cannot be typeset as an expression.
    equations = chain.formula.equations
    result, *rest = equations[0].partition(" = ")
    yield model_equations(equations) if chain.definition.closing else Equations([(chain.printed(result), *rest)])
    unit = chain.common_unit
    heads = (
        Phrase("Nominal size"),
        Phrase("Upper dev."),
        Phrase("Lower dev."),
        Phrase("Maximum size"),
        Phrase("Minimum size"),
        Phrase("Middle size"),
        Phrase("Tolerance"),
    )
    yield link_table(chain, [Column(head, unit) for head in heads], {link.name: _sizes(link) for link in chain.links})
    columns = [Column(Phrase("Distribution")), Column(Phrase("*σ*"), unit), Column(Phrase("Quantile *t*/(2*σ*)"))]
    scatters: dict[str, Sequence[Text | None]] = {
        link.name: [_shape_text(link), Number.significant(link.sigma, 3), rounding.optional(link.quantile, 2)]
        for link in chain.links
    }
    yield link_table(chain, columns, scatters)
    yield from (Paragraph(note, "note") for note in _link_notes(chain))
    yield from (correlation_note(shared, _as_printed(chain, shared.between)) for shared in chain.correlations)


def link_table(chain: Chain, columns: Sequence[Column], rows: Mapping[str, Sequence[Text | None]]) -> Table:
    """A row for each link, by its name. If the links have no common unit, a column gives each one's own."""
    units = {} if chain.common_unit else {link.name: unit_symbol(link.unit) for link in chain.links}
    has_units = any(units.values())
    return Table(
        [Column(Phrase("Dimension")), *([Column(Phrase("Unit"))] if has_units else []), *columns],
        [[chain.printed(name), *([units[name]] if has_units else []), *row] for name, row in rows.items()],
    )


def _as_printed(chain: Chain, names: Sequence[str]) -> dict[str, Text]:
    return {name: (chain.printed(name),) for name in names}


def _sizes(link: Link) -> list[Text]:
    sizes = (link.size_range.high, link.size_range.low, link.size_range.middle)
    return [
        Number.plain(link.nominal),
        rounding.deviation(link.upper),
        rounding.deviation(link.lower),
        *(rounding.size(each, link) for each in sizes),
        rounding.tolerance(link.tolerance),
    ]


def _link_notes(chain: Chain) -> Iterator[Text]:
    for link in chain.links:
        if link.dimension.description:
            yield (chain.printed(link.name), f": {link.dimension.description}")
        if link.dimension.item and link.certified:
            yield Phrase(
                "{name} is the calibrated value of {item}, from certificate {certificate}; its deviations are ±*U*.",
                name=chain.printed(link.name),
                item=link.dimension.item,
                certificate=link.certified.certificate,
            )
            if pieces := link.certified.pieces:
                yield Phrase("{name} is the stack {pieces}.", name=chain.printed(link.name), pieces=" + ".join(pieces))
        if abs(shift := link.mean_offset - link.middle_offset) > 1e-6 * link.sigma:
            yield Phrase(
                "The mean of {name} lies {shift} from the middle of its tolerance.",
                name=chain.printed(link.name),
                shift=Number(rounding.deviation(shift).digits, link.unit),
            )


def _shape_text(link: Link) -> Text:
    dimension = link.dimension
    shape = _SHAPES[dimension.shape]
    if dimension.item:
        return Phrase("calibrated")
    if dimension.samples:
        return Phrase("{shape}, *n* = {count}", shape=shape, count=Number.plain(len(dimension.samples)))
    if dimension.beta is not None:
        return Phrase("{shape}, *β* = {beta}", shape=shape, beta=Number.plain(round(dimension.beta, 3)))
    if dimension.shape == "normal":
        return Phrase("{shape}, *c*_[p] = {cp}", shape=shape, cp=Number.plain(round(dimension.cp or 1, 2)))
    return shape


def _limits_text(limits: ClosingLimits, unit: str | None) -> Text:
    lower, upper = (Number.plain(limit or 0.0, unit) for limit in (limits.lower, limits.upper))
    if limits.upper is None:
        return Phrase("at least {lower}", lower=lower)
    if limits.lower is None:
        return Phrase("at most {upper}", upper=upper)
    return Phrase("from {lower} to {upper}", lower=lower, upper=upper)


def _outcome_text(analysis: Analysis) -> Text:
    """Where the assemblies fall, and how many are rejects."""
    rounded, (low, high) = rounder_for(analysis), analysis.expected
    if analysis.basis == "true_range":
        return Phrase("Within the tolerances it runs from {low} to {high}.", low=rounded(low), high=rounded(high))
    share = rounding.percent(analysis.chain.probability)
    falls = Phrase(
        "{share} of assemblies fall from {low} to {high}.", share=share, low=rounded(low), high=rounded(high)
    )
    if not analysis.limits or analysis.rejects is None:
        return falls
    required = Phrase("Required: {limits}.", limits=_limits_text(analysis.limits, analysis.unit))
    if analysis.basis == "monte_carlo" and analysis.simulation and not analysis.rejects:
        counted = Phrase("No reject in {trials} trials.", trials=grouped(analysis.simulation.trials))
    else:
        counted = Phrase("Expected rejects: {rejects}.", rejects=rounding.rejects(analysis.rejects, "ppm"))
    return (falls, " ", required, " ", counted)


def verdict_banner(analysis: Analysis) -> VerdictBanner:
    name, detail = analysis.chain.printed(analysis.name), _outcome_text(analysis)
    if not analysis.limits:
        return VerdictBanner(
            Phrase("{name}: no limits were given, so there is no verdict", name=name), "neutral", detail
        )
    if analysis.verdict == "fail":
        return VerdictBanner(Phrase("Fail: {name} does not meet its limits", name=name), "bad", detail)
    if analysis.limits.contain(*analysis.true_range.bound):
        return VerdictBanner(Phrase("Pass: {name} meets its limits, even in the worst case", name=name), "good", detail)
    headline = Phrase("Pass: {name} meets its limits statistically, though not in the worst case", name=name)
    return VerdictBanner(headline, "good", detail)


def centring_text(analysis: Analysis) -> Text | None:
    """The shift that would centre the mean, or None if that shift rounds to zero."""
    rounded, shift = rounder_for(analysis), analysis.centring
    if shift is None or analysis.is_nonlinear or not round(shift, rounded.places):
        return None
    return Phrase(
        "Moving the mean of {name} by {shift} would centre it between its limits, without a tighter tolerance.",
        name=analysis.chain.printed(analysis.name),
        shift=rounded(shift, signed=True),
    )
