import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

from labqa import chains
from labqa.disciplines.chain.analysis.convolution import Convolution, Scatter
from labqa.disciplines.chain.definition import ClosingLimits
from labqa.disciplines.chain.model.distributions import Lognormal, Mixture, Rayleigh, Sampled
from labqa.gum import Normal, Rectangular


def rectangles_below(widths, x):
    """The exact probability that a sum of rectangles from 0 to each width is below x, by inclusion and exclusion."""
    widths, total = [Fraction(width) for width in widths], Fraction(0)
    for chosen in itertools.product((0, 1), repeat=len(widths)):
        rest = Fraction(x) - sum(itertools.compress(widths, chosen))
        total += (-1) ** sum(chosen) * max(rest, 0) ** len(widths)
    return float(total / math.factorial(len(widths)) / math.prod(widths))


@settings(max_examples=60)
@given(
    st.lists(st.floats(-4, 0).map(lambda power: 10**power), min_size=1, max_size=7), st.sampled_from([1e-2, 1e-4, 1e-6])
)
def test_unequal_rectangles_match_the_closed_form_to_a_percent(widths, tail):
    convolution = Convolution(sum(widths) / 2, [Scatter(1, Rectangular(width / 2)) for width in widths])
    low, high = convolution.interval(1 - 2 * tail)
    assert rectangles_below(widths, low) == pytest.approx(tail, rel=0.01)
    assert rectangles_below(widths, sum(widths) - high) == pytest.approx(tail, rel=0.01)
    assert convolution.outside(ClosingLimits(lower=low)) == pytest.approx(rectangles_below(widths, low), rel=0.01)


@pytest.mark.parametrize(("count", "limit"), [(12, 10), (200, 119), (2000, 1061)])
def test_long_sums_match_irwin_hall_near_one_ppm(count, limit):
    terms = ((-1) ** k * math.comb(count, k) * (count - limit - k) ** count for k in range(count - limit + 1))
    exact = float(Fraction(sum(terms), math.factorial(count)))
    convolution = Convolution(count / 2, [Scatter(1, Rectangular(0.5))] * count)
    assert 1e-6 < exact < 1e-5
    assert convolution.outside(ClosingLimits(upper=limit)) == pytest.approx(exact, rel=0.002)


@pytest.mark.parametrize("sigma", [1e-4, 0.05, 0.6, 30])
def test_a_rectangle_and_a_normal(sigma):
    convolution = Convolution(0, [Scatter(-1, Rectangular(1)), Scatter(2, Normal(sigma / 2))])
    _, high = convolution.interval(1 - 2e-6)

    def beyond(z):  # the integral of the normal tail from z on
        return stats.norm.pdf(z) - z * stats.norm.sf(z)

    assert sigma / 2 * (beyond((high - 1) / sigma) - beyond((high + 1) / sigma)) == pytest.approx(1e-6, rel=0.01)


@pytest.mark.parametrize("spread", [0.1, 0.5, 1.2])
def test_a_mirrored_lognormal_beside_a_wider_link_keeps_its_heavy_tail(spread):
    peer = stats.lognorm(spread)
    half = 3 * peer.std()
    convolution = Convolution(
        -peer.mean(), [Scatter(-1, Lognormal(peer.mean(), spread)), Scatter(1, Rectangular(half))]
    )
    low, _ = convolution.interval(1 - 2e-6)
    assert integrate.quad(peer.sf, -low - half, -low + half)[0] / (2 * half) == pytest.approx(1e-6, rel=0.01)


def test_bounded_links_give_no_rejects_at_the_worst_case():
    convolution = Convolution(1, [Scatter(1, Rectangular(0.3)), Scatter(-1, Rectangular(0.2))])
    assert convolution.outside(ClosingLimits(lower=0.5, upper=1.5)) < 1e-12
    assert convolution.outside(ClosingLimits(lower=1.5)) == pytest.approx(1)
    assert convolution.density([0.95, 1.05]) == pytest.approx([1 / 0.6])


class NormalOrUniform:
    """A quarter of N(-1, 0.5²) and three quarters of U(1, 3). SciPy has its own mixtures only from 1.15."""

    parts = ((0.25, stats.norm(-1, 0.5)), (0.75, stats.uniform(1, 2)))

    def cdf(self, x):
        return sum(weight * part.cdf(x) for weight, part in self.parts)

    def mean(self):
        return sum(weight * part.mean() for weight, part in self.parts)

    def std(self):
        return math.sqrt(sum(weight * part.moment(2) for weight, part in self.parts) - self.mean() ** 2)


@pytest.mark.parametrize(
    ("ours", "peer"),
    [
        (Lognormal.between(0.01, 0.08), stats.lognorm(math.log(8) / 6, scale=math.sqrt(0.0008))),
        (Rayleigh(0.3), stats.rayleigh(scale=0.3)),
        (Mixture([0.25, 0.75], [-1, 2], [Normal(0.5), Rectangular(1)]), NormalOrUniform()),
    ],
)
def test_distributions_agree_with_scipy(ours, peer):
    probabilities = np.array([1e-6, 0.00135, 0.2, 0.6, 0.99865])
    assert (ours.mean, ours.standard_deviation) == pytest.approx((peer.mean(), peer.std()))
    assert peer.cdf(ours.mean + ours.quantile(probabilities)) == pytest.approx(probabilities)
    assert ours.cdf(ours.quantile(probabilities)) == pytest.approx(probabilities)
    assert stats.kstest(ours.mean + ours.sample(np.random.default_rng(1), 20_000)[:5000], peer.cdf).pvalue > 0.01


@pytest.mark.parametrize("values", [[1, 2, 3, 4, 10], np.random.default_rng(2).gamma(2, size=3000).tolist()])
def test_smoothed_samples_keep_their_mean_and_standard_deviation(values):
    deviations = Sampled(values).quantile((np.arange(200_000) + 0.5) / 200_000)
    assert deviations.mean() == pytest.approx(0, abs=1e-3)
    assert deviations.std() == pytest.approx(np.std(values, ddof=1), rel=1e-3)
    assert stats.skew(deviations) > 0.05


def test_monte_carlo_agrees_within_its_sampling_error_for_every_shape():
    shapes = [
        {"distribution": "rectangular"},
        {"distribution": "trapezoidal", "beta": 0.3, "mean_shift": 0.02},
        {"distribution": "lognormal"},
        {"distribution": "rayleigh"},
        {"parts": [{"mean_shift": -0.05, "cp": 2}, {"weight": 3, "distribution": "triangular"}]},
        {"samples": [0.2, 0.22, 0.25, 0.3, 0.21, 0.39]},
    ]
    dimensions = {
        f"x{n}": {"nominal": 0.2, "upper": 0.2, "lower": -0.1, "direction": (-1) ** n, **shape}
        for n, shape in enumerate(shapes)
    }
    trials = 400_000
    found = chains.analyse({"dimensions": dimensions, "lower_limit": -0.4, "upper_limit": 0.4}, mc=trials).result
    convolved, sampled = found["convolution"], found["monte_carlo"]
    assert convolved["ppm"] > 5000
    assert sampled["ppm"] == pytest.approx(convolved["ppm"], abs=4 * math.sqrt(convolved["ppm"] * 1e6 / trials))
    assert sampled["mean"] == pytest.approx(found["mean"], abs=4 * found["sigma"] / math.sqrt(trials))
    assert sampled["sigma"] == pytest.approx(found["sigma"], rel=0.005)
    assert (sampled["min"], sampled["max"]) == pytest.approx((convolved["min"], convolved["max"]), abs=0.008)
