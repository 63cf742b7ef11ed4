"""The density against the limits, and the contributors as bars."""

import math
from collections.abc import Sequence

import numpy as np

from labqa.disciplines.chain.analysis.analysis import Analysis, Linearisation
from labqa.documents import Bars, Histogram, Line, Phrase, Plot, Rule, Text
from labqa.documents.plots import Role

_STEPS = 240
_MOST_BARS = 12


def density_plot(analysis: Analysis) -> list[Plot]:
    """The plot of the density, or no plot if the result does not vary."""
    edges, linear = _edges([analysis]), analysis.linear
    layers: list[Histogram | Line | Rule] = []
    if (simulation := analysis.simulation) and simulation.sigma:
        layers.append(Histogram(simulation.edges, simulation.densities, Phrase("Monte Carlo")))
    if linear and linear.sigma:
        layers.append(_convolved(linear, edges, Phrase("Convolution"), "main"))
        normal = np.exp(-(((edges - linear.mean) / linear.sigma) ** 2) / 2) / (linear.sigma * math.sqrt(2 * math.pi))
        layers.append(Line(edges.tolist(), normal.tolist(), Phrase("Normal with the same *σ*"), "second"))
    return _against_limits(analysis, layers, edges, Phrase("Density of {name}", name=analysis.name))


def densities_compared(before: Analysis, after: Analysis) -> list[Plot]:
    edges = _edges([before, after])
    sides: list[tuple[Analysis, Text, Role]] = [(before, Phrase("Before"), "main"), (after, Phrase("After"), "second")]
    layers = [_convolved(a.linear, edges, label, role) for a, label, role in sides if a.linear and a.linear.sigma]
    return _against_limits(after, layers, edges, Phrase("Convolved density of {name}", name=after.name))


def contributor_bars(linear: Linearisation) -> Bars:
    names = [contributor.name for contributor in linear.contributors]
    series: list[tuple[Text, list[float]]] = [
        (Phrase("Statistical"), [contributor.statistical for contributor in linear.contributors]),
        (Phrase("Arithmetic"), [contributor.arithmetic for contributor in linear.contributors]),
    ]
    return share_bars(names, series, Phrase("What each dimension adds to the variance and to the worst case"))


def share_bars(names: Sequence[str], series: Sequence[tuple[Text, Sequence[float]]], caption: Text) -> Bars:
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
    for linear in filter(None, (analysis.linear for analysis in analyses)):
        ends += [*linear.statistical, linear.mean - 4 * linear.sigma, linear.mean + 4 * linear.sigma]
    margin = 0.04 * (max(ends) - min(ends))
    return np.unique(np.linspace(min(ends) - margin, max(ends) + margin, _STEPS + 1))


def _convolved(linear: Linearisation, edges: np.ndarray, label: Text, role: Role) -> Line:
    assert linear.convolution
    return Line(((edges[1:] + edges[:-1]) / 2).tolist(), linear.convolution.density(edges).tolist(), label, role)


def _against_limits(
    analysis: Analysis, layers: Sequence[Histogram | Line | Rule], edges: np.ndarray, caption: Text
) -> list[Plot]:
    if not layers or len(edges) < 3:
        return []
    limits = _limits(analysis)
    rules = [Rule("x", limit, None if index else Phrase("Limits")) for index, limit in enumerate(limits)]
    low, high = min([edges[0], *limits]), max([edges[-1], *limits])
    margin = 0.03 * (high - low)
    x_label = f"{analysis.name} / {analysis.unit}" if analysis.unit else analysis.name
    x_range = (float(low - margin), float(high + margin))
    return [Plot(x_label, Phrase("Probability density"), [*layers, *rules], caption, x_range=x_range)]
