import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from labqa import InputError, chains
from labqa.resources import bundled

EXAMPLES = bundled("examples") / "chains"


def link(nominal, upper, lower, **keys):
    return {"nominal": nominal, "upper": upper, "lower": lower, **keys}


def analysed(closing, dimensions, mc=None, **keys):
    return chains.analyse({"closing": closing, "dimensions": dimensions, **keys}, mc=mc)


def ends(interval):
    return interval["min"], interval["max"]


def test_asymmetric_and_same_sign_deviations_and_a_negative_nominal():
    dimensions = {"bore": link(20, 0.05, 0.02), "pin": link(20, -0.01, -0.04), "step": link(-3, 0.1, -0.3)}
    found = analysed("y = bore - pin - step", dimensions).result
    assert (found["nominal"], found["mid"]) == pytest.approx((3, 3.16))
    assert ends(found["worst_case"]) == pytest.approx((20.02 - 19.99 + 2.9, 20.05 - 19.96 + 3.3))
    assert ends(found["true_range"]) == pytest.approx((2.93, 3.39))
    assert found["sigma"] == pytest.approx(math.hypot(0.03, 0.03, 0.4) / 6)


@pytest.mark.parametrize(
    ("keys", "quantile"),
    [
        ({"distribution": "rectangular"}, 1.732),
        ({"distribution": "trapezoidal", "beta": 0.5}, 2.191),
        ({"distribution": "trapezoidal", "beta": 1 / 3}, 2.324),
        ({"distribution": "Triangular"}, 2.449),
        ({}, 3),
        ({"cp": 1.33}, 4),
        ({"cp": 2}, 6),
    ],
)
def test_quantiles_of_the_published_table(keys, quantile):
    assert 1 / analysed("y = a", {"a": link(5, 1, -1, **keys)}).result["sigma"] == pytest.approx(quantile, abs=5e-4)


def test_a_lognormal_has_its_outer_points_at_the_limits_and_its_mean_in_the_statistics():
    found = analysed("y = a", {"a": link(0, 0.08, 0.01, distribution="lognormal")}).result
    assert ends(found["convolution"]) == pytest.approx((0.01, 0.08))
    assert found["mid"] == pytest.approx(0.045)
    assert sum(ends(found["statistical"])) / 2 == pytest.approx(math.sqrt(0.0008) * math.exp(math.log(8) ** 2 / 72))


def test_a_rayleigh_starts_at_the_lower_limit():
    found = analysed("y = 10 - a", {"a": link(1, 3.439, 0, distribution="rayleigh")}, lower_limit=9 - 3.439).result
    assert (found["mean"], found["sigma"]) == pytest.approx((9 - 1.2533141, 0.6551364))
    assert found["convolution"]["ppm"] == pytest.approx(1e6 * math.exp(-(3.439**2) / 2))


def test_a_mean_shift_moves_the_statistics_and_not_the_worst_case():
    found = analysed("y = -a", {"a": link(0, 6, -6, cp=2, mean_shift=1.5)}, lower_limit=-6, upper_limit=6).result
    assert ends(found["worst_case"]) == (-6, 6)
    assert (found["cp"], found["cpk"]) == pytest.approx((2, 1.5))
    assert found["convolution"]["ppm"] == pytest.approx(3.4, abs=0.01)  # the figure of Six Sigma


@pytest.mark.parametrize(
    ("keys", "quantile"),
    [({}, 3), ({"cp": 1.33}, 4), ({"cp": 1.67}, 5), ({"cp": 1.5}, 4.5), ({"probability": 0.95}, 1.959964)],
)
def test_the_required_share(keys, quantile):
    found = analysed("y = a", {"a": link(0, 3, -3)}, **keys).result
    assert ends(found["statistical"]) == pytest.approx((-quantile, quantile))
    assert ends(found["convolution"]) == pytest.approx((-quantile, quantile))


@pytest.mark.parametrize(
    ("limits", "verdict", "cp", "cpk"),
    [
        ({"lower_limit": -3, "upper_limit": 3}, "pass", 1, 1),
        ({"lower_limit": -2.99, "upper_limit": 9.01}, "fail", 2, 2.99 / 3),
        ({"upper_limit": 4.5}, "pass", None, 1.5),
        ({"lower_limit": 3}, "fail", None, -1),
        ({"upper_limit": 0}, "fail", None, 0),
        ({}, None, None, None),
    ],
)
def test_verdicts(limits, verdict, cp, cpk):
    found = analysed("y = a", {"a": link(0, 3, -3)}, **limits).result
    assert (found["verdict"], found["cp"], found["cpk"]) == pytest.approx((verdict, cp, cpk))


def test_where_cpk_and_the_density_disagree_the_density_decides_and_a_warning_says_so():
    flat = analysed("y = a", {"a": link(0, 1, -1, distribution="rectangular")}, lower_limit=-1, upper_limit=1)
    skewed = analysed("y = a", {"a": link(0, 0.08, 0.01, distribution="lognormal")}, upper_limit=0.07)
    assert (flat.result["verdict"], skewed.result["verdict"]) == ("pass", "fail")
    assert "cpk of 0.577 is below 1.000" in flat.warnings[-1]
    assert "fails although its cpk is 1.2" in skewed.warnings[-1]


def test_a_dominant_link_is_warned_of_and_a_balanced_chain_is_not():
    dominated = " ".join(chains.analyse(EXAMPLES / "blocks-2.toml").warnings)
    assert "'groove' dominates" in dominated
    assert "trapezoid" in dominated
    assert chains.analyse(EXAMPLES / "blocks-3.toml").warnings == []


def test_a_non_linear_formula_is_judged_by_trials_and_not_by_its_tangent():
    report = analysed("y = a**2", {"a": link(0, 1, -1, distribution="rectangular")}, upper_limit=0.81)
    found = report.result
    assert (found["sigma"], found["expansion_factor"], found["convolution"]["ppm"]) == (0, None, 0)
    assert (found["verdict"], found["verdict_basis"]) == ("fail", "monte_carlo")
    assert found["monte_carlo"]["ppm"] == pytest.approx(100_000, rel=0.015)
    assert "non-linear in 'a'" in report.warnings[0]


def test_with_no_derivative_the_range_and_the_trials_still_answer():
    report = analysed("r = sqrt(x**2 + y**2)", {"x": link(0, 3, -3), "y": link(0, 3, -3)})
    found = report.result
    assert (found["coefficients"], found["worst_case"], found["convolution"]) == (None, None, None)
    assert ends(found["true_range"]) == pytest.approx((0, math.sqrt(18)))
    assert found["monte_carlo"]["mean"] == pytest.approx(math.sqrt(math.pi / 2), abs=0.003)
    assert "no derivative with respect to 'x', 'y'" in report.warnings[0]


def test_trials_beyond_the_tolerance_and_the_domain_count_as_rejects():
    report = analysed("y = sqrt(a)", {"a": link(1, 1, -1, cp=2 / 3)}, mc=100_000, upper_limit=10)
    sampled = report.result["monte_carlo"]
    assert sampled["trials_outside_domain"] == pytest.approx(2275, abs=200)
    assert sampled["ppm"] == 10 * sampled["trials_outside_domain"]
    assert report.result["verdict"] == "fail"


def test_a_seed_repeats_and_too_few_trials_are_warned_of():
    runs = [chains.analyse(EXAMPLES / "compressor.toml", mc=2000, seed=seed) for seed in (5, 5, 6)]
    assert runs[0].result["monte_carlo"] == runs[1].result["monte_carlo"]
    assert runs[0].result["monte_carlo"]["min"] != runs[2].result["monte_carlo"]["min"]
    assert "too few" in runs[0].warnings[-1]


def test_units_are_converted_in_the_coefficients_and_the_range():
    dimensions = {"arm": link(100, 0, 0), "tilt": link(30, 1, -1, unit="deg"), "coat": link(20, 5, -5, unit="um")}
    found = analysed("y = arm*sin(tilt) + coat", dimensions, unit="mm").result
    assert found["coefficients"] == pytest.approx({"arm": 0.5, "tilt": 1.5114995, "coat": 0.001})
    assert ends(found["true_range"]) == pytest.approx((48.480962 + 0.015, 51.503807 + 0.025))


@pytest.mark.parametrize("closing", ["y = atan(a/b)", "y = atan(a/b)*180/pi"])
def test_a_result_in_degrees_is_converted_once(closing):
    found = analysed(closing, {"a": link(5, 0.01, 0), "b": link(5, 0.01, 0)}, unit="deg").result
    assert found["nominal"] == pytest.approx(45)


def test_an_angle_with_no_unit_and_an_unused_dimension_are_warned_of():
    warnings = analysed("y = sin(a)", {"a": link(30, 0.001, 0), "b": link(1, 1, 0)}, unit="mm").warnings
    assert "No equation uses 'b'" in warnings[0]
    assert "radians" in warnings[1]


def test_limits_typed_as_deviations_are_warned_of():
    assert "subtract the nominal" in analysed("y = a", {"a": link(50, 50.1, 49.8)}).warnings[0]


def test_several_results_each_with_its_limits_and_the_worst_verdict_on_top():
    path = EXAMPLES / "compressor-stroke.toml"
    assert list(chains.analyse(path).result["results"]) == ["gap", "stroke"]
    assert chains.analyse(path, result="top").result["nominal"] == pytest.approx(math.sqrt(110.5**2 - 26**2))
    limits = {"sum": {"upper": 9}, "gap": {"upper": 1}}
    dimensions = {"a": link(2, 1, -1), "b": link(1, 1, -1)}
    found = analysed(["sum = a + b", "gap = a - b"], dimensions, results=["sum", "gap"], limits=limits).result
    assert (found["nominal"], found["verdict"], found["results"]["sum"]["verdict"]) == (3, "fail", "pass")


def test_the_limits_of_the_last_equation_do_not_judge_another():
    chain = {"closing": ["other = 10*a", "gap = a"], "upper_limit": 3, "dimensions": {"a": link(1, 1, -1)}}
    assert chains.analyse(chain).result["verdict"] == "pass"
    assert chains.analyse(chain, result="other").result["verdict"] is None


hundredths = st.integers(-9999, 9999).map(lambda number: number / 100)
links = st.tuples(
    hundredths,
    st.lists(hundredths, min_size=2, max_size=2, unique=True).map(sorted),
    st.sampled_from([1, -1, 0.5, -2]),
    st.sampled_from(["normal", "rectangular", "triangular", "rayleigh"]),
).filter(lambda drawn: drawn[0] >= 0 or drawn[2] > 0)


@settings(max_examples=40)
@given(st.lists(links, min_size=1, max_size=6))
def test_a_linear_chain_reaches_its_worst_case_whatever_the_signs(drawn):
    dimensions = {
        f"part {n}": link(nominal, upper, lower, direction=direction, distribution=shape)
        for n, (nominal, (lower, upper), direction, shape) in enumerate(drawn)
    }
    found = chains.analyse({"dimensions": dimensions}).result
    reaches = [sorted(direction * (nominal + end) for end in pair) for nominal, pair, direction, _ in drawn]
    expected = pytest.approx(tuple(map(sum, zip(*reaches, strict=True))), abs=1e-9)
    assert ends(found["worst_case"]) == expected
    assert ends(found["true_range"]) == expected
    for kind in ("arithmetic", "statistical"):
        assert sum(contributor[kind] for contributor in found["contributors"]) == pytest.approx(100)
    assert found["convolution"]["min"] < found["mean"] < found["convolution"]["max"]


@pytest.mark.parametrize(
    ("dimension", "message"),
    [
        (link(5, -0.1, 0.1), "lower deviation, 0.1, is above the upper"),
        (link(5, -0.2, -0.1), "lower deviation, -0.1, is above the upper"),
        ({"nominal": 5, "upper": 1}, "'lower' is missing"),
        (link(5, 1, 0, distribution="trapezoidal"), "needs 'beta'"),
        (link(5, 1, 0, distribution="rectangular", cp=2), "'cp' belongs to a normal"),
        (link(5, 1, 0, beta=0.5), "'beta' belongs to a trapezoidal"),
        (link(5, 1, 0, distribution="weibull"), "rayleigh"),
        (link(5, 1, 0, distribution="mixture"), "'parts' go together"),
        (link(5, 1, 0, parts=[{}, {"upper": 1, "lower": 1}]), "no width"),
        (link(0, 1, 0, distribution="lognormal"), "positive limits"),
        (link(5, 1, 0, samples=[5] * 6), "all equal"),
        (link(5, 1, 0, cp=0), "cp"),
        (link(5, 1, 0, min_tolerance=2, max_tolerance=1), "above 'max_tolerance'"),
        (link(5, 1, 0, item="GB-1"), "Remove 'nominal', 'upper', 'lower', or remove 'item'"),
        (link(5, 1, 0, direction="+"), "Remove its 'direction'"),
        (link(5, 1, 0, uper=1), "Did you mean 'upper'"),
        (link(math.nan, 1, 0), "finite"),
        (link(1e200, 1, 0), "usable size"),
        (link(1e20, 1, 0), "lost in rounding"),
        ({"item": "GB-1"}, "Pass lab="),
    ],
)
def test_a_bad_dimension_is_named(dimension, message):
    with pytest.raises(InputError, match=r"dimensions\.shaft") as refusal:
        analysed("y = shaft", {"shaft": dimension})
    assert message in str(refusal.value)


@pytest.mark.parametrize(
    ("closing", "keys", "message"),
    [
        ("y = shaf", {}, "Did you mean 'shaft'"),
        ("y = shaft.__class__", {}, "unexpected"),
        ("y = shaft + 9**9**9", {}, "too large"),
        (None, {}, "'closing' is missing"),
        ("y = shaft", {"lower_limit": 2, "upper_limit": 1}, "not below"),
        ("y = shaft", {"cp": 1, "probability": 0.9}, "Keep one"),
        ("y = shaft", {"probability": 99.73}, "0.9973"),
        ("y = shaft", {"limits": {"z": {"upper": 1}}}, "no equation gives 'z'"),
        (["y = shaft", "z = y"], {"results": ["y", "z"], "upper_limit": 1}, r"\[limits.y\] or \[limits.z\]"),
    ],
)
def test_a_bad_chain_is_refused(closing, keys, message):
    with pytest.raises(InputError, match=message):
        analysed(closing, {"shaft": link(5, 1, 0)}, **keys)
