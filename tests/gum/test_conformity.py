import math
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from labqa.errors import InputError
from labqa.gum import decide, global_risk, probability_of_conformity


@pytest.mark.parametrize(
    ("rule", "verdicts"),
    [
        ("simple", ["pass", "pass", "pass", "fail", "fail", "fail"]),
        ("guarded", ["pass", "fail", "fail", "fail", "fail", "fail"]),
        ("four-state", ["pass", *["conditional pass"] * 2, *["conditional fail"] * 2, "fail"]),
    ],
)
@pytest.mark.parametrize("sign", [1, -1])
def test_each_boundary_belongs_to_the_better_side(rule, verdicts, sign):
    values = [sign * Decimal(text) for text in ("0.20", "0.21", "0.30", "0.31", "0.40", "0.41")]
    limit = 0.7 - 0.4
    one_sided = (None, limit) if sign > 0 else (-limit, None)
    for limits in (one_sided, (-limit, limit)):
        assert [decide(value, Decimal("0.10"), *limits, rule) for value in values] == verdicts


def test_the_guard_band_scales_and_may_leave_nothing():
    assert decide(Decimal("0.27"), Decimal("0.10"), -0.3, 0.3, "guarded", 0.3) == "pass"
    assert decide(Decimal("0.28"), Decimal("0.10"), -0.3, 0.3, "guarded", 0.3) == "fail"
    assert decide(Decimal(0), Decimal("0.40"), -0.3, 0.3, "guarded") == "fail"


def test_z540():
    """At TUR 2, w = 0.5·(1.04 − exp(0.38·ln 2 − 0.54)) = 0.1408. From TUR 4.6 there is no guard band."""
    assert [decide(Decimal(y), Decimal("0.50"), -1, 1, "z540") for y in ("0.859", "0.860")] == ["pass", "fail"]
    assert [decide(Decimal(y), Decimal("0.20"), -1, 1, "z540") for y in ("1.00", "1.01")] == ["pass", "fail"]
    with pytest.raises(InputError, match="both limits"):
        decide(Decimal(0), Decimal("0.10"), None, 1, "z540")


def test_no_limits_give_no_verdict_and_crossed_ones_are_refused():
    assert decide(Decimal(0), Decimal(1), None, None) is None
    with pytest.raises(InputError, match="above the upper"):
        decide(Decimal(0), Decimal(1), 2, 1)


def test_probabilities_far_in_a_tail_and_with_no_uncertainty():
    assert probability_of_conformity(0, 1, 10, None) == pytest.approx(7.6199e-24, rel=1e-4, abs=0)
    assert [probability_of_conformity(y, 0, None, 0.3) for y in (0.1 + 0.2, 0.3001)] == [1, 0]


def test_global_risks_of_one_limit_agree_with_counting():
    generator = np.random.default_rng(5)
    true = generator.normal(1, 0.5, 1_000_000)
    measured = true + generator.normal(0, 0.2, len(true))
    risk = global_risk(
        process_mean=1, process_deviation=0.5, standard_uncertainty=0.2, tolerance=(None, 1.6), acceptance=(None, 1.5)
    )
    counted = np.mean((true > 1.6) & (measured <= 1.5)), np.mean((true <= 1.6) & (measured > 1.5))
    assert risk == pytest.approx(counted, rel=0.04)


def test_global_risks_of_a_very_small_uncertainty():
    """Each limit adds the process density there times u/√(2π)."""
    risk = global_risk(
        process_mean=0, process_deviation=1, standard_uncertainty=1e-5, tolerance=(-1, 1), acceptance=(-1, 1)
    )
    assert risk == pytest.approx([1e-5 * math.exp(-0.5) / math.pi] * 2, rel=1e-3)


@given(st.floats(1, 999.9), st.floats(-50, 50), st.floats(0, 50), st.floats(1e-3, 10), st.sampled_from([0, 1, 2]))
def test_the_probability_is_that_of_the_t_distribution_with_whole_degrees_of_freedom(dof, lower, width, u, sides):
    limits = [(lower, lower + width), (None, lower), (lower, None)][sides]
    t = stats.t(math.floor(dof + 1e-9), loc=0.3, scale=u)
    expected = (1 if limits[1] is None else t.cdf(limits[1])) - (0 if limits[0] is None else t.cdf(limits[0]))
    found = probability_of_conformity(0.3, u, *limits, dof)
    assert found == pytest.approx(expected, abs=1e-11)
    assert 0 <= found <= 1


@pytest.mark.parametrize("dof", [None, 1000, math.inf])
def test_the_probability_is_normal_where_the_certificate_says_so(dof):
    assert probability_of_conformity(0, 1, None, 2, dof) == pytest.approx(stats.norm.cdf(2), abs=1e-15)


@pytest.mark.parametrize(("dof", "u"), [(1, 0.2), (3, 0.2), (1, 1e-5)])
def test_global_risks_with_few_degrees_of_freedom_agree_with_a_sum_on_a_fine_grid(dof, u):
    away = np.geomspace(1e-12, 6, 200_000)
    process, error = stats.norm(1, 0.5), stats.t(dof, scale=u)
    consumer, producer = (np.sum((process.pdf(1.6 + s * away) * error.sf(away))[1:] * np.diff(away)) for s in (1, -1))
    limits = (None, 1.6)
    risk = global_risk(
        process_mean=1, process_deviation=0.5, standard_uncertainty=u, tolerance=limits, acceptance=limits, dof=dof
    )
    assert risk == pytest.approx((consumer, producer), rel=1e-3)
