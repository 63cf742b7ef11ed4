"""The densities against the limits, the contributors as bars, and the expansion against the number of links."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from labqa.disciplines.chain import formulas
from labqa.disciplines.chain.analysis.analysis import Analysis, Linearisation
from labqa.documents import Bars, Histogram, Line, Number, Phrase, Plot, Points, Rule, Text
from labqa.documents.plots import Role
from labqa.text.wording import unit_symbol

Labelled = tuple[Text, Analysis]

_ROLES: tuple[Role, ...] = ("main", "second", "third")
_STEPS = 240
_MOST_BARS = 12


def density_plot(analysis: Analysis) -> list[Plot]:
    """The plot of the density, or no plot if the result does not vary."""
    edges, linear = _edges([analysis]), analysis.linear
    layers: list[Histogram | Line | Rule] = []
    if (simulation := analysis.simulation) and simulation.sigma:
        layers.append(Histogram(simulation.edges, simulation.densities, Phrase("Monte Carlo")))
    if linear and linear.sigma and not analysis.is_nonlinear:
        layers.append(_convolved(linear, edges, Phrase("Convolution"), "main"))
        normal = np.exp(-(((edges - linear.mean) / linear.sigma) ** 2) / 2) / (linear.sigma * math.sqrt(2 * math.pi))
        layers.append(Line(edges.tolist(), normal.tolist(), Phrase("Normal with the same *σ*"), "second"))
    caption = Phrase("Density of {name}", name=analysis.chain.printed(analysis.name))
    return _against_limits(analysis, layers, edges, caption, _limits(analysis))


def densities_compared(before: Analysis, after: Analysis) -> list[Plot]:
    name = after.chain.printed(after.name)
    is_simulated = before.is_nonlinear or after.is_nonlinear
    caption = (
        Phrase("Density of {name}", name=name) if is_simulated else Phrase("Convolved density of {name}", name=name)
    )
    return _overlaid([(Phrase("Before"), before), (Phrase("After"), after)], caption)


def densities_side_by_side(labelled: Sequence[Labelled]) -> list[Plot]:
    """Up to three densities in a plot. They share one if they have the same unit and lie near each other."""
    groups: list[list[Labelled]] = []
    for label, analysis in labelled:
        fitting = (group for group in groups if len(group) < len(_ROLES) and _are_near(group[0][1], analysis))
        if group := next(fitting, None):
            group.append((label, analysis))
        else:
            groups.append([(label, analysis)])
    return [plot for group in groups for plot in _overlaid(group, Phrase("Density of the closing dimension"))]


def _are_near(first: Analysis, second: Analysis) -> bool:
    one, other = first.expected, second.expected
    whole = max(one.high, other.high) - min(one.low, other.low)
    return first.unit == second.unit and whole <= 20 * min(one.width, other.width)


def _overlaid(labelled: Sequence[Labelled], caption: Text) -> list[Plot]:
    """The limits are drawn if they are the same for all."""
    analyses = [analysis for _, analysis in labelled]
    edges, layers = _edges(analyses), []
    for (label, analysis), role in zip(labelled, _ROLES, strict=False):
        linear, simulation = analysis.linear, analysis.simulation
        if linear and linear.sigma and not analysis.is_nonlinear:
            layers.append(_convolved(linear, edges, label, role))
        elif simulation and simulation.sigma:
            middles = [(low + high) / 2 for low, high in pairwise(simulation.edges)]
            layers.append(Line(middles, simulation.densities, label, role))
    first, *others = analyses
    limits = _limits(first) if all(each.limits == first.limits for each in others) else []
    name = None if all(each.name == first.name for each in others) else Phrase("closing dimension")
    return _against_limits(first, layers, edges, caption, limits, name)


def expansion_plot(labelled: Sequence[Labelled]) -> list[Plot]:
    """Each linear chain's expansion, among those that k equal links of one distribution would give.

    The curves depend on the required share, so chains that require different shares get a plot each.
    """
    by_quantile: dict[float, list[tuple[Text, int, float]]] = {}
    for label, analysis in labelled:
        linear = analysis.linear
        if linear and not analysis.is_nonlinear and linear.expansion_factor and linear.effective_links > 1:
            point = (label, linear.effective_links, linear.expansion_factor)
            by_quantile.setdefault(round(analysis.chain.quantile, 3), []).append(point)
    return [_expansion(quantile, points) for quantile, points in by_quantile.items()]


def _expansion(quantile: float, points: Sequence[tuple[Text, int, float]]) -> Plot:
    labels, counts, expansions = zip(*points, strict=True)
    most = max(10, math.ceil(1.3 * max(counts)))
    along = np.unique(np.round(np.linspace(1, math.sqrt(most), 60) ** 2)).tolist()
    normal, capability = Phrase("normal"), "{shape}, *c*_[p] = {cp}"
    shapes: list[tuple[Text, float, Role]] = [
        (Phrase(capability, shape=normal, cp=Number("1.33")), 4.0, "second"),
        (Phrase(capability, shape=normal, cp=Number("1")), 3.0, "third"),
        (Phrase("rectangular"), math.sqrt(3), "faint"),
    ]
    layers: list[Line | Points] = [
        Line(along, [formulas.equal_share_expansion(count, own, quantile) for count in along], label, role)
        for label, own, role in shapes
    ]
    if 1 < len(points) <= len(_ROLES):  # variants of one chain lie too close together for names beside them
        layers += [Points([k], [e], label, role) for (label, k, e), role in zip(points, _ROLES, strict=False)]
    else:
        layers.append(Points(counts, expansions, names=labels))
    caption = Phrase(
        "Expansion at *u* = {quantile}. The curves are for links with equal shares and one distribution",
        quantile=Number.fixed(quantile, 2),
    )
    return Plot(Phrase("Number of links"), Phrase("Expansion *T*_[a]/*T*_[s]"), layers, caption, x_scale="count")


def contributor_bars(linear: Linearisation) -> Bars:
    names = [linear.chain.printed(contributor.name) for contributor in linear.contributors]
    series: list[tuple[Text | None, list[float]]] = [
        (Phrase("Statistical"), [contributor.statistical for contributor in linear.contributors]),
        (Phrase("Arithmetic"), [contributor.arithmetic for contributor in linear.contributors]),
    ]
    return share_bars(names, series, Phrase("What each dimension adds to the variance and to the worst case"))


def share_bars(names: Sequence[Text], series: Sequence[tuple[Text | None, Sequence[float]]], caption: Text) -> Bars:
    """Bars sorted by the first series, largest first. In a long chain, the small shares are added up in one bar."""
    order = sorted(range(len(names)), key=lambda index: -round(series[0][1][index], 6))
    shown, rest = (order, []) if len(order) <= _MOST_BARS + 1 else (order[:_MOST_BARS], order[_MOST_BARS:])
    labels: list[Text] = [names[index] for index in shown]
    gathered = [[shares[index] for index in shown] for _, shares in series]
    if rest:
        labels.append(Phrase("{count} others", count=str(len(rest))))
        for bars, (_, shares) in zip(gathered, series, strict=True):
            bars.append(sum(shares[index] for index in rest))
    named = [(label, bars) for (label, _), bars in zip(series, gathered, strict=True)]
    return Bars(labels, named, Phrase("Share / %"), caption)


def _limits(analysis: Analysis) -> list[float]:
    limits = analysis.limits
    return [limit for limit in (limits.lower, limits.upper) if limit is not None] if limits else []


def _edges(analyses: Sequence[Analysis]) -> np.ndarray:
    """The steps of the x axis. They cover the range in which the assemblies fall, even if the limits are far away."""
    ends = [end for analysis in analyses for end in analysis.expected]
    for linear in filter(None, (analysis.linear for analysis in analyses if not analysis.is_nonlinear)):
        ends += [*linear.statistical, linear.mean - 4 * linear.sigma, linear.mean + 4 * linear.sigma]
    margin = 0.04 * (max(ends) - min(ends))
    return np.unique(np.linspace(min(ends) - margin, max(ends) + margin, _STEPS + 1))


def _convolved(linear: Linearisation, edges: np.ndarray, label: Text, role: Role) -> Line:
    assert linear.convolution
    return Line(((edges[1:] + edges[:-1]) / 2).tolist(), linear.convolution.density(edges).tolist(), label, role)


def _against_limits(
    analysis: Analysis,
    layers: Sequence[Histogram | Line | Rule],
    edges: np.ndarray,
    caption: Text,
    limits: Sequence[float],
    name: Text | None = None,
) -> list[Plot]:
    if not layers or len(edges) < 3:
        return []
    rules = [Rule("x", limit, None if index else Phrase("Limits")) for index, limit in enumerate(limits)]
    low, high = min([edges[0], *limits]), max([edges[-1], *limits])
    margin = 0.03 * (high - low)
    name = name or analysis.chain.printed(analysis.name)
    x_label = (name, f" / {unit_symbol(analysis.unit)}") if analysis.unit else name
    x_range = (float(low - margin), float(high + margin))
    return [Plot(x_label, Phrase("Probability density"), [*layers, *rules], caption, x_range=x_range)]
