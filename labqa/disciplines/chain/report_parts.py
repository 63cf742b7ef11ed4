"""What the tolerance report and the allocation report both say."""

from labqa.disciplines.chain import numbers
from labqa.disciplines.chain.analysis import Analysis
from labqa.disciplines.chain.cautions import scale_of
from labqa.disciplines.chain.definition import ClosingLimits
from labqa.disciplines.chain.links import Link
from labqa.documents import Number, Phrase, Text, VerdictBanner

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


def shape_text(link: Link) -> Text:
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


def limits_text(limits: ClosingLimits, unit: str | None) -> Text:
    lower, upper = (Number.plain(limit or 0.0, unit) for limit in (limits.lower, limits.upper))
    if limits.upper is None:
        return Phrase("at least {lower}", lower=lower)
    if limits.lower is None:
        return Phrase("at most {upper}", upper=upper)
    return Phrase("from {lower} to {upper}", lower=lower, upper=upper)


def outcome_text(analysis: Analysis) -> Text:
    """Where the assemblies fall, and how many are rejects."""
    scale, (low, high) = scale_of(analysis), analysis.expected
    if analysis.basis == "true_range":
        return Phrase("Within the tolerances it runs from {low} to {high}.", low=scale(low), high=scale(high))
    share = numbers.percent(analysis.chain.probability)
    falls = Phrase("{share} of assemblies fall from {low} to {high}.", share=share, low=scale(low), high=scale(high))
    if not analysis.limits or analysis.rejects is None:
        return falls
    required = Phrase("Required: {limits}.", limits=limits_text(analysis.limits, analysis.unit))
    if analysis.basis == "monte_carlo" and analysis.simulation and not analysis.rejects:
        counted = Phrase("No reject in {trials} trials.", trials=Number.plain(analysis.simulation.trials))
    else:
        counted = Phrase("Expected rejects: {rejects}.", rejects=numbers.rejects(analysis.rejects, "ppm"))
    return (falls, " ", required, " ", counted)


def verdict_banner(analysis: Analysis) -> VerdictBanner:
    name, detail = analysis.name, outcome_text(analysis)
    if not analysis.limits:
        return VerdictBanner(
            Phrase("{name}: no limits were given, so there is no verdict", name=name), "neutral", detail
        )
    if analysis.verdict == "fail":
        return VerdictBanner(Phrase("Fail: {name} does not meet its limits", name=name), "bad", detail)
    if analysis.limits.hold(*analysis.true_range.bound):
        return VerdictBanner(Phrase("Pass: {name} meets its limits, even in the worst case", name=name), "good", detail)
    headline = Phrase("Pass: {name} meets its limits statistically, though not in the worst case", name=name)
    return VerdictBanner(headline, "good", detail)


def centring_text(analysis: Analysis) -> Text | None:
    """Nothing, where the mean is midway to the digits shown."""
    scale, shift = scale_of(analysis), analysis.centring
    if shift is None or analysis.bends or not round(shift, scale.places):
        return None
    return Phrase(
        "Moving the mean of {name} by {shift} would centre it between its limits, without a tighter tolerance.",
        name=analysis.name,
        shift=scale(shift, signed=True),
    )


def optional(value: float | None, places: int) -> Number | None:
    return None if value is None else Number.fixed(value, places)
