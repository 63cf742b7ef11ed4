"""Inputs that rest on one source are correlated. Expected values are derived by hand, in mg, or come from GTC."""

from math import hypot, sqrt

import GTC
import pytest

from labqa import InputError
from tests.databases import built_once
from tests.pdfs import text_of
from tests.weights import REFERENCE, SUM, add, certify, external, in_mg, model, with_working_weights


@pytest.fixture
@built_once
def lab(lab):
    return with_working_weights(lab)


def result(lab, job):
    return lab.calibrate(job, dry_run=True).evaluation.results["m"]


def u_in_mg(lab, equation, inputs, **keys):
    return 1000 * result(lab, model("DUT", equation, inputs, "2026-04-01", **keys)).standard_uncertainty


def test_the_sum_of_two_weights_fails_and_its_budget_names_the_source(lab, cli):
    calibration = lab.calibrate(SUM | {"format": 2})
    found = calibration.evaluation.results["m"]
    assert found.standard_uncertainty == pytest.approx(sqrt(4 * 0.25**2 + 3 * 0.05**2) / 1000)
    assert (found.stated_uncertainty, found.verdict, calibration.warnings) == ("0.0010", "fail", [])
    [shared] = found.derived_correlations
    assert (shared.between, shared.r) == (("a", "b"), pytest.approx(0.25**2 / (0.25**2 + 0.05**2)))
    sentence = "a and b are correlated, with r = 0.9615, because both rest on REF (SAMPLE-REF)."
    assert sentence in cli.ok("calibration", "show", calibration.id, "--budget")
    cli.ok("certificate", "issue", calibration.id, "--budget-annex", "--pdf", "budget.pdf")
    assert sentence in " ".join(text_of("budget.pdf").split())


@pytest.mark.parametrize(
    ("equation", "second", "expected"),
    [
        ("a - b", "WB", sqrt(2) * 0.05),
        ("a + b", "REF", hypot(2 * 0.25, 0.05)),
        ("a - b", "REF", 0.05),
        ("a + b", "WA", 2 * hypot(0.25, 0.05)),
        ("a - b", "WA", 0),
    ],
)
@pytest.mark.parametrize("evaluation", ["first-order", "monte-carlo"])
def test_what_is_shared_adds_up_or_cancels(lab, equation, second, expected, evaluation):
    sampled = {"trials": 200_000, "seed": 1} if evaluation == "monte-carlo" else {}
    found = u_in_mg(lab, equation, {"a": "WA", "b": second}, evaluation=evaluation, **sampled)
    assert found == pytest.approx(expected, rel=0.005 if sampled else 1e-9, abs=1e-9)


def test_an_input_that_shares_nothing_enters_as_stated(lab):
    assert u_in_mg(lab, "a", {"a": "WA"}) == pytest.approx(0.51 / 2)


@pytest.mark.parametrize("r", [0, 0.5, -1, 1])
def test_a_typed_correlation_wins_and_is_passed_on(lab, r):
    job = model(
        "DUT", "a + b + d", {"a": "WA", "b": "WB", "d": in_mg(0)}, correlations=[{"between": ["b", "a"], "r": r}]
    )
    expected = sqrt(2 * (1 + r) * 0.255**2 + 0.05**2)
    found = certify(lab, job).evaluation.results["m"]
    assert (1000 * found.standard_uncertainty, found.derived_correlations) == (pytest.approx(expected), ())
    add(lab, "NEXT")
    twice = result(lab, model("NEXT", "a + b", {"a": "DUT", "b": "DUT"}, "2026-04-01"))
    assert 1000 * twice.standard_uncertainty == pytest.approx(2 * expected)


def test_a_typed_correlation_stands_beside_derived_ones(lab):
    inputs = {"a": "WA", "b": "WB", "d": in_mg(0, 0.1)}
    typed = [{"between": [name, "d"], "r": 0.5} for name in "ab"]
    variance = 4 * 0.25**2 + 2 * 0.05**2 + 0.1**2 + 4 * 0.5 * 0.1 * hypot(0.25, 0.05)
    assert u_in_mg(lab, "a + b + d", inputs, correlations=typed) == pytest.approx(sqrt(variance))
    with pytest.raises(InputError, match="contradict each other"):
        u_in_mg(lab, "a + b + d", inputs, correlations=[{"between": ["a", "d"], "r": 0.9}])


def test_an_error_and_a_correction_keep_their_signs(lab):
    add(lab, "METER")
    error = model("METER", "reading - ref", {"reading": {"value": 1000, "unit": "g"}, "ref": "REF"})
    certify(lab, error | {"outputs": {"m": {"unit": "g", "kind": "error"}}})
    for kind, expected in (("error", 0.05), ("correction", hypot(0.5, 0.05))):
        assert u_in_mg(lab, "a + e", {"a": "WA", "e": {"standard": "METER", "kind": kind}}) == pytest.approx(expected)


def test_a_source_stays_the_same_through_a_revision_and_a_new_id(lab):
    lab.calibrations.revise("CAL-000001", REFERENCE | {"certificate": "SAMPLE-REF/1"}, reason="Mistyped number")
    lab.items.edit("REF", id="MASTER", reason="Renamed")
    assert u_in_mg(lab, "a - b", {"a": "WA", "b": "MASTER"}) == pytest.approx(0.05)


def test_a_new_certificate_of_the_reference_is_a_new_source(lab):
    certify(lab, REFERENCE | {"date": "2026-03-20", "certificate": "SAMPLE-NEW"})
    assert u_in_mg(lab, "a - b", {"a": "WA", "b": "REF"}) == pytest.approx(hypot(0.255, 0.25))


def test_the_drift_of_a_reference_is_shared(lab):
    add(lab, "WC", "WD")
    for item in ("WC", "WD"):
        certify(lab, model(item, "r + d", {"r": {"standard": "REF", "drift_per_year": "3 mg"}, "d": in_mg(0)}))
    drift = 3 * 49 / 365.25 / sqrt(3)
    assert u_in_mg(lab, "c - d", {"c": "WC", "d": "WD"}) == pytest.approx(sqrt(2) * 0.05)
    assert u_in_mg(lab, "c - a", {"c": "WC", "a": "WA"}) == pytest.approx(hypot(drift, 0.05, 0.05))


def test_what_the_scope_adds_is_a_source_of_its_own(lab):
    lab.settings.add_scope(quantity="Mass", unit="g", range_min=900, range_max=1100, least_uncertainty="0.8 mg")
    add(lab, "WC", "WD")
    for item in ("WC", "WD"):
        raised = lab.calibrate(model(item, "r + d", {"r": "REF", "d": in_mg(0)}))
        lab.certificates.issue(raised.id)
        assert raised.evaluation.results["m"].stated_uncertainty == "0.00080"
    assert u_in_mg(lab, "c - d", {"c": "WC", "d": "WD"}) == pytest.approx(sqrt(2 * (0.4**2 - 0.25**2)), rel=1e-5)


def test_the_intercept_and_the_slope_of_one_certificate(lab):
    """The thermometer of JCGM 100, H.3, with a reference of u = 0.0005."""
    x = [21.521, 22.012, 22.512, 23.003, 23.507, 23.999, 24.513, 25.002, 25.503, 26.010, 26.511]
    y = [-0.171, -0.169, -0.166, -0.159, -0.164, -0.165, -0.156, -0.157, -0.159, -0.161, -0.160]
    add(lab, "BATH", "PT")
    certify(lab, external("BATH", {"t": {"value": 0, "expanded_uncertainty": 0.001, "k": 2}}))
    fit = {
        "model": ["A = a + r", "B = b"],
        "results": ["A", "B"],
        "curves": {"c": {"coefficients": ["a", "b"], "x": x, "y": y}},
    }
    certify(lab, model("PT", "", {"r": "BATH"}, outputs={}, **fit))
    inputs = {name: {"standard": "PT", "result": name} for name in "AB"}
    found = result(lab, model("DUT", "A + 24*B", inputs, outputs={}))
    intercept, slope = GTC.type_a.line_fit(x, y).a_b
    peer = intercept + 24 * slope + GTC.ureal(0, 0.0005)
    assert (found.value, found.standard_uncertainty, found.dof) == pytest.approx((peer.x, peer.u, peer.df))
    assert found.stated_uncertainty == "0.0026"


def test_a_source_with_few_degrees_of_freedom_is_drawn_from_t_and_cancels(lab):
    add(lab, "FEW", "WC", "WD")
    certify(lab, external("FEW", {"m": {"value": 1000, "unit": "g", "standard_uncertainty": "0.25 mg", "dof": 10}}))
    for item in ("WC", "WD"):
        certify(lab, model(item, "r + d", {"r": "FEW", "d": in_mg(0, 0.01)}))
    sampled = {"evaluation": "monte-carlo", "trials": 400_000, "seed": 1}
    both = {"c": "WC", "d": "WD"}
    assert u_in_mg(lab, "c - d", both, **sampled) == pytest.approx(sqrt(2) * 0.01, rel=0.005)
    assert u_in_mg(lab, "c + d", both, **sampled) == pytest.approx(sqrt(0.5**2 * 10 / 8 + 2 * 0.01**2), rel=0.005)
    assert result(lab, model("DUT", "c - d", both)).dof is None


@pytest.mark.parametrize(("common", "expected"), [(False, hypot(0.05, 0.05, 0.1, 0.1)), (True, hypot(0.05, 0.05))])
def test_two_points_share_the_standards_and_the_common_inputs(lab, common, expected):
    add(lab, "SET")
    inputs = {"n": {"unit": "g"}, "r": "REF", "d": in_mg(0), "air": in_mg(0, 0.1, common=common)}
    certify(lab, model("SET", "n + r + d + air", inputs, points={"n": [1, 2]}, along="n"))
    points = {name: {"standard": "SET", "at": place} for name, place in (("a", 1), ("b", 2))}
    assert u_in_mg(lab, "b - a", points, format=2) == pytest.approx(expected)


def test_a_figure_between_two_points_has_their_sources_alone_where_these_cancel(lab):
    add(lab, "SCALE")
    inputs = {"n": {"unit": "g"}, "r": "REF", "d": in_mg(0)}
    certify(lab, model("SCALE", "n + r + d", inputs, points={"n": [1, 2]}, along="n"))
    assert u_in_mg(lab, "a - r", {"a": {"standard": "SCALE", "at": 1.5}, "r": "REF"}) == pytest.approx(0.05 / 2**0.5)


def test_a_shift_of_the_reference_leaves_the_uncertainty_of_a_difference(lab):
    difference = certify(lab, model("DUT", "a - b", {"a": "WA", "b": "WB"}))
    [last] = [each for each in lab.audit.impact("REF", shift="5 mg").affected if each.calibration == difference.id]
    after = last.results_after["m"]
    assert (after.value, after.standard_uncertainty) == pytest.approx((0.0003, sqrt(2) * 0.00005))


def test_two_weights_in_a_chain(lab, cli, tmp_path):
    part = "part = { nominal = 0, lower = -0.0003, upper = 0.0003 }\n"
    chain = (
        f'format = 2\nunit = "g"\nclosing = "m = a + sign*b + part"\n[dimensions]\na.item = "WA"\nb.item = "WB"\n{part}'
    )
    for sign, weights in (("1", hypot(0.5, 0.05, 0.05)), ("-1", hypot(0.05, 0.05))):
        (tmp_path / "chain.toml").write_text(chain.replace("sign", f"({sign})"))
        found = cli.json("chain", "analyse", "chain.toml", "--on", "2026-04-01", "--mc", "200000")
        assert 1000 * found["sigma"] == pytest.approx(hypot(weights, 0.1))
        assert found["monte_carlo"]["sigma"] == pytest.approx(found["sigma"], rel=0.01)
        assert found["convolution"]["max"] - found["convolution"]["min"] == pytest.approx(6 * found["sigma"], rel=1e-3)
        assert sum(each["statistical"] for each in found["contributors"]) == pytest.approx(100)
        allocated = cli.json("chain", "allocate", "chain.toml", "--on", "2026-04-01", "--target", "0.006")
        assert allocated["achieved"] == pytest.approx(0.006)
    assert "r = 0.9615, because both rest on REF (SAMPLE-REF)." in cli.ok(
        "chain", "analyse", "chain.toml", "--on", "2026-04-01"
    )
    # In a non-linear formula the weights still cancel. |part| has the variance σ²·(1 − 2/π), with σ = 0.1 mg.
    (tmp_path / "chain.toml").write_text(chain.replace("+ sign*b + part", "- b + abs(part)"))
    *_, weights = cli.json("chain", "analyse", "chain.toml", "--on", "2026-04-01", "--mc", "1000")["effects"]
    assert weights == {"names": ["a", "b"], "share": pytest.approx(100 * 0.005 / (0.005 + 0.003634), abs=1)}
