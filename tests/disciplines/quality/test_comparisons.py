"""Comparisons, against matrix algebra and hand derivations."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize

from labqa import LabqaError, quality
from labqa.render.terminal import as_text


def table(values, uncertainties, **more):
    return {"lab": list(range(len(values))), "value": list(values), "u": list(uncertainties), **more}


@settings(max_examples=40)
@given(st.integers(0, 9999), st.integers(3, 9), st.sampled_from(["weighted-mean", "dersimonian-laird", "mandel-paule"]))
def test_degrees_of_equivalence_agree_with_matrix_algebra(seed, count, method):
    draw = np.random.default_rng(seed)
    x, u = draw.normal(10, 0.5, count).round(4), draw.uniform(0.1, 0.8, count).round(3)
    included = np.arange(count) > 0

    def weights(tau2):
        return included / (u**2 + tau2)

    def excess(tau2):
        return weights(tau2) @ (x - np.average(x, weights=weights(tau2))) ** 2 - (count - 2)

    w, tau2 = weights(0), 0
    if excess(0) > 0 and method != "weighted-mean":
        by_moments = excess(0) / (w.sum() - w @ w / w.sum())
        tau2 = optimize.brentq(excess, 0, 100, xtol=1e-15) if method == "mandel-paule" else by_moments
    to_differences = np.eye(count) - weights(tau2) / weights(tau2).sum()
    expanded = 2 * np.sqrt(np.diag(to_differences @ np.diag(u**2 + tau2) @ to_differences.T))
    found = quality.comparison(table(x.tolist(), u.tolist(), included=included.tolist()), reference=method).result
    assert found["tau"] ** 2 == pytest.approx(tau2, abs=1e-12)
    assert [each["difference_uncertainty"] for each in found["participants"]] == pytest.approx(expanded)
    assert [each["en"] for each in found["participants"]] == pytest.approx(to_differences @ x / expanded)


@settings(max_examples=25)
@given(st.integers(0, 9999))
def test_algorithm_a_ends_at_a_fixed_point(seed):
    x = np.random.default_rng(seed).standard_t(2, 15).round(4)
    found = quality.comparison({"lab": list(range(15)), "value": x.tolist()}, reference="algorithm-a").result
    centre, deviation = found["reference"]["value"], found["robust_deviation"]
    clipped = x.clip(centre - 1.5 * deviation, centre + 1.5 * deviation)
    assert (clipped.mean(), 1.134 * clipped.std(ddof=1)) == pytest.approx((centre, deviation), abs=1e-9)
    assert [each["z"] for each in found["participants"]] == pytest.approx((x - centre) / deviation)


def test_a_dominant_lab_and_shared_digits_lose_nothing():
    """With two labs, each has |En| = |x1 − x2|/(2·√(u1² + u2²))."""
    found = quality.comparison(table(["10000000000000.001", "10000000000000.004"], [1e-13, 1e-3])).result
    assert [each["en"] for each in found["participants"]] == pytest.approx([-1.5, 1.5])


@pytest.mark.parametrize(("value", "shown", "fails"), [("1.6", "1.00", False), ("1.6004", "1.001", True)])
def test_a_score_on_its_limit(value, shown, fails):
    report = quality.comparison(table([value], [0.15]), assigned=1.1, assigned_uncertainty=0.4, own="0")
    assert report.result["own"]["unsatisfactory"] is fails
    assert f"En = {shown}." in as_text(report.describe())


@pytest.mark.parametrize(("given", "explained"), [({"assigned_uncertainty": 0.4}, "ζ is"), ({"sigma": 0.2}, "|z|")])
def test_the_note_explains_only_the_scores_that_the_table_has(given, explained):
    results = {"lab": ["A"], "value": [1.2], **({} if "sigma" in given else {"u": [0.1]})}
    text = " ".join(as_text(quality.comparison(results, assigned=1.1, **given).describe()).split())
    assert [score for score in ("ζ is", "|z|") if score in text] == [explained]


def test_uncertainties_are_converted_to_the_unit_of_the_values():
    rows = [["lab", "value [mm]", "U [µm]", "k"], ["A", "5.001", 3, 3]]
    [found] = quality.comparison(rows, assigned=5, assigned_uncertainty="4 µm").result["participants"]
    assert (found["en"], found["zeta"]) == pytest.approx((1 / 5, 1 / 5**0.5))


@pytest.mark.parametrize(
    ("rows", "options", "cause"),
    [
        (table([1], [1]), {}, "at least 2 included"),
        (table([1, 2], [1, 0]), {}, "above 0"),
        (table([1, 2], [1, ""]), {}, "none for 1"),
        (table([1, ""], [1, 1]), {}, "empty"),
        (table([1, 2], [1, 1], k=[2, 2]), {}, "call it U"),
        (table([1, 2], [1, 1], U=[2, 5], k=[2, 2]), {}, "do not agree"),
        (table([1, 2], [1, 1], included=[1, "x"]), {}, "neither 1 nor 0"),
        (table(["1 mm", "1002 µm"], [1, 1]), {}, "'u' has no unit"),
        ({"lab": ["A", "B"], "value": [1, 2], "u [%]": [1, 1]}, {}, "'value' has no unit"),
        ({"lab": ["A", "B"], "value": [1, 2], "U": [1, 1]}, {}, "no coverage factor"),
        ({"lab": ["A", "a"], "value": [1, 2], "u": [1, 1]}, {}, "more than one row"),
        (table([1, 1, 1, 2], [1] * 4), {"reference": "algorithm-a"}, "no scatter"),
        (table([1, 2], [1, 1]), {"assigned": 1}, "no score"),
        (table([1, 2], [1, 1]), {"assigned": 1, "reference": "mandel-paule"}, "each give"),
        (table([1, 2], [1, 1]), {"own": "Z"}, "no lab 'Z'"),
    ],
)
def test_refusals_name_the_cause(rows, options, cause):
    with pytest.raises(LabqaError, match=cause):
        quality.comparison(rows, **options)
