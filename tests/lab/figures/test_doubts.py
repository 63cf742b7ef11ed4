"""A figure that may not be what its user takes it for gets a warning, and the line in it gives the right value."""

import datetime
from math import sqrt

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from labqa import InputError, chains
from labqa.core.item import Item
from labqa.core.results import Evaluation, Point, Result
from labqa.core.standard import Standard
from tests.weights import add, certify, external, in_mg, model

LATER = datetime.date(2026, 2, 1)


def table(unit, range_unit, rows, uncertainty, **keys):
    points = [{"at": at, "value": value} for at, value in rows]
    return {"unit": unit, "range_unit": range_unit, "U": uncertainty, "k": 2, "points": points, **keys}


def kinds(found):
    return [each.kind for each in found.warnings]


BLOCKS = table("µm", "mm", [(10, 0.1), (20, -0.2)], 0.06, separate=True)
THERMOMETER = table("°C", "°C", [(0, 0.1), (100, 0.3)], 0.02, separate=False)


@pytest.mark.parametrize(
    ("stored", "keys", "kind", "right"),
    [
        (BLOCKS, {"at": "10 mm", "unit": "mm"}, "correction", 10.0001),
        (BLOCKS, {"at": "30 mm", "unit": "mm", "stack": True}, "correction", 29.9999),
        (THERMOMETER, {"at": "50 °C"}, "error", 49.8),
        ({"value": 0.1, "unit": "µm", "U": 0.06, "k": 2, "at": "10 mm"}, {"at": "10 mm"}, "correction", 10000.1),
    ],
)
def test_a_value_that_is_tiny_beside_its_place_warns(bench, stored, keys, kind, right):
    bench.certify(x=stored)
    assert bench.take({"format": 2}, kind="value", **keys)[1] == ["deviation-as-value"]
    bench.certify(LATER, x=stored | {"kind": kind})
    result, warnings = bench.take({"format": 2}, kind="value", **keys)
    assert (result.value, warnings) == (pytest.approx(right, abs=1e-9), [])


def test_a_method_that_corrects_near_zero_is_warned_too(bench):
    bench.certify(x=table("bar", "bar", [(0, 0.01), (100, 0.03)], 0.01))
    assert kinds(bench.lab.standard("STD", on=LATER).correction(5, "bar")) == ["deviation-as-value"]


def test_a_deviation_without_a_place_is_known_by_its_name(bench):
    bench.certify(deviation={"value": 0.1, "unit": "µm", "U": 0.06, "k": 2})
    assert (bench.take(kind="value")[1], bench.take()[1]) == (["deviation-as-value"], [])


@pytest.mark.parametrize(
    ("stored", "keys"),
    [
        (BLOCKS | {"difference": True}, {"at": "10 mm"}),
        (BLOCKS, {"at": "10 mm", "difference": True}),
        (table("A", "A", [(100, 0.5), (1000, 5)], 0.001, indicated_values=False), {"at": "100 A"}),
        (table("°C", "K", [(273.15, 0.01), (283.15, 10.02)], 0.02, difference=False), {"at": "273.15 K"}),
        (table("bar", "bar", [(0, 0.001), (10, 10.01)], 0.002), {"at": "0 bar"}),
    ],
)
def test_a_value_that_is_rightly_small_does_not_warn(bench, stored, keys):
    bench.certify(x=stored)
    assert "deviation-as-value" not in bench.take(kind="value", **keys)[1]


def own_indications(bench, along, **output):
    """The item reads 0.02 bar high, so a reading of 5 bar is truly 4.98 bar."""
    inputs = {along: {"unit": "bar"}, "i": {"unit": "bar", "standard_uncertainty": 0.001}}
    points = [{along: place, "i": place + 0.02} for place in (1, 10)]
    outputs = {"p": {"unit": "bar", "separate": False, **output}}
    done = bench.run("p = i", inputs, False, item="STD", date=LATER, points=points, outputs=outputs, along=along)
    bench.lab.certificates.issue(done.id)


@pytest.mark.parametrize("along", ["nominal", "r"])
def test_values_along_a_neutral_name_are_true_values_with_a_warning(bench, along):
    own_indications(bench, along)
    result, warnings = bench.take({"format": 2}, at="5 bar", kind="correction")
    assert (5 + result.value, warnings) == (pytest.approx(5.02), ["assumed-true-values"])


@pytest.mark.parametrize("along", ["reference", "p_ref", "applied"])
def test_values_against_a_reference_are_asked_about(bench, along):
    own_indications(bench, along)
    for kind in ("value", "correction", "error"):
        assert bench.take(at="5 bar", kind=kind)[1] == ["assumed-true-values"]
        with pytest.raises(InputError, match="indicated_values = true"):
            bench.take({"format": 2}, at="5 bar", kind=kind)
    assert bench.take({"format": 2}, at="5 bar")[1] == ["assumed-true-values"]


def test_indications_give_the_correction_with_its_sign(bench):
    own_indications(bench, "reference", indicated_values=True)
    result, warnings = bench.take({"format": 2}, at="5 bar", kind="correction")
    assert (5 + result.value, warnings) == (pytest.approx(4.98), [])


@pytest.mark.parametrize(
    ("stored", "warnings"),
    [
        (table("bar", "bar", [(1, 1.02), (10, 10.02)], 0.002, separate=False), ["assumed-true-values"]),
        (table("bar", "bar", [(1, 1.0001), (10, 10.0001)], 0.002, separate=False), []),
        (table("mV", "bar", [(1, 1.02), (10, 10.02)], 0.002, separate=False), []),
        (table("bar", "bar", [(1, 1.02), (10, 10.02)], 0.002, separate=True), []),
    ],
)
def test_another_labs_values_are_asked_about_only_if_the_answer_matters(bench, stored, warnings):
    bench.certify(p=stored | {"range_name": "reference"})
    assert bench.take(at="10 bar", kind="value")[1] == warnings


# R = 100 Ω·(1 + 3.9083e-3·t − 5.775e-7·t²), which is 119.3971 Ω at 50 °C.
PT100 = table("Ω", "°C", [(0, 100), (100, 138.5055), (200, 175.856), (300, 212.0515)], 0.008, separate=False)


def test_a_curved_table_warns_until_the_curvature_is_allowed_for(bench):
    bench.certify(R=PT100)
    assert bench.take({"format": 2}, at="50 °C")[1] == ["curved-table"]
    assert [bench.take(at=at)[1] for at in ("100 °C", "100.1 °C")] == [[], []]
    result, warnings = bench.take(at="50 °C", interpolation_half_width="curvature")
    assert (result.standard_uncertainty, warnings) == (pytest.approx(sqrt(0.004**2 + 0.144375**2 / 3)), [])
    assert abs(result.value - 119.3971) < result.expanded_uncertainty


@pytest.mark.parametrize("drift", [{}, {"drift_per_year": 0.5}])
@pytest.mark.parametrize(("scatter", "warnings"), [(0.25, ["curved-table"]), (0.3, [])])
def test_a_curvature_that_is_lost_in_the_results_uncertainty_does_not_warn(bench, scatter, warnings, drift):
    """The chord is 0.144 Ω off, which is half of 0.289 Ω. The drift has u = 0.039 Ω."""
    bench.certify(R=PT100)
    reading = {"value": 119.4, "unit": "Ω", "standard_uncertainty": scatter}
    assert kinds(bench.run("y = i - r", {"i": reading, "r": {"standard": "STD", "at": "50 °C", **drift}})) == warnings


def test_lengths_are_a_curve_if_they_are_read_at_an_indication(bench):
    bench.certify(L=table("mm", "mm", [(0, 0), (50, 50.01), (100, 100)], 0.0002, indicated_values=False))
    assert bench.take(at="25 mm")[1] == ["assumed-continuous"]
    assert kinds(bench.lab.standard("STD", on=LATER).correction(25, "mm")) == ["curved-table"]


def test_another_slope_beyond_zero_is_no_curvature(bench):
    bench.certify(e=table("N", "N", [(-100, 1), (0, 0), (100, 1), (200, 2)], 0.01, kind="error"))
    assert bench.take(at="50 N", kind="error")[1] == []


@settings(max_examples=60, derandomize=True, deadline=None)
@given(
    noise=st.dictionaries(st.integers(0, 100), st.integers(-10, 10), min_size=3, max_size=6),
    slope=st.integers(-50, 50),
    share=st.floats(0, 1),
)
def test_scatter_within_the_uncertainty_is_no_curvature(noise, slope, share):
    def point(place):
        value = slope * place + noise[place]
        figures = {"standard_uncertainty": 5, "coverage_factor": 2, "expanded_uncertainty": 10}
        result = Result(value=value, stated_value=str(value), stated_uncertainty="10", kind="error", **figures)
        return Point(at={"indication": place}, results={"e": result})

    evaluation = Evaluation(points=tuple(map(point, sorted(noise))))
    standard = Standard(item=Item(id="S", kind="instrument", name="Sample"), used=LATER, evaluation=evaluation)
    assert kinds(standard.take(at=min(noise) + share * (max(noise) - min(noise)), kind="error")) == []


WEIGHT = {"m": {"value": 1000, "unit": "g", "U": "0.5 mg", "k": 2}}


def two_weights(lab, **second):
    add(lab, "WA", "WB", "SUM")
    lab.calibrate(external("WA", WEIGHT))
    lab.calibrate(external("WB", **{"results": WEIGHT} | second))

    def combined(equation, inputs=(), **keys):
        job = model("SUM", equation, {"a": "WA", "b": "WB"} | dict(inputs), format=2, **keys)
        done = lab.calibrate(job, dry_run=True)
        return done.evaluation.results["m"].standard_uncertainty * 1000, kinds(done)

    return combined


def test_a_sum_of_one_issuers_weights_warns_until_a_correlation_is_stated(lab):
    combined = two_weights(lab)
    assert combined("a + b") == (pytest.approx(0.25 * sqrt(2)), ["same-issuer"])
    for r, u in ((0, 0.25 * sqrt(2)), (1, 0.5)):
        assert combined("a + b", correlations=[{"between": ["b", "a"], "r": r}]) == (pytest.approx(u), [])


def test_one_issuers_certificates_warn_at_any_depth_and_in_a_chain(lab):
    combined = two_weights(lab)
    add(lab, "A", "B", "BOTH", "ASKED")
    for item in "AB":
        certify(lab, model(item, "s + d", {"s": f"W{item}", "d": in_mg(0)}))
    assert (combined("a + b", {"a": "A", "b": "B"})[1], combined("a - b", {"a": "A", "b": "B"})[1]) == (
        ["same-issuer"],
        [],
    )
    certify(lab, model("BOTH", "a + b", {"a": "A", "b": "B"}))
    certify(lab, model("ASKED", "a + b", {"a": "A", "b": "B"}, correlations=[{"between": ["a", "b"], "r": 0}]))
    for item, warnings in (("BOTH", ["same-issuer"]), ("ASKED", [])):
        assert kinds(lab.calibrate(model("SUM", "s", {"s": item}), dry_run=True)) == warnings
    for direction in "+-":
        dimensions = {"a": {"item": "A", "direction": "+"}, "b": {"item": "WB", "direction": direction}}
        chain = chains.analyse({"format": 2, "unit": "g", "dimensions": dimensions}, lab=lab)
        assert ("same-issuer" in kinds(chain)) == (direction == "+")


def test_there_is_no_warning_where_the_correlation_would_add_little(lab):
    combined = two_weights(lab)
    assert combined("a - b")[1] == combined("a + b + d", {"d": in_mg(0, 1)})[1] == []
    assert combined("a + b", {"b": {"standard": "WB", "drift_per_year": "50 mg"}})[1] == []


@pytest.mark.parametrize("second", [{"issuer": "Sample Second Laboratory"}, {"date": "2025-06-01"}])
def test_another_issuer_or_another_time_is_independent(lab, second):
    assert two_weights(lab, **second)("a + b")[1] == []


def test_an_error_opposes_the_true_value(lab):
    combined = two_weights(lab, results={"m": WEIGHT["m"] | {"value": 0, "kind": "error"}})
    error, correction = ({"b": {"standard": "WB", "kind": kind}} for kind in ("error", "correction"))
    assert (combined("a - b", error)[1], combined("a + b", error)[1]) == (["same-issuer"], [])
    assert combined("a + b", correction)[1] == ["same-issuer"]


def test_the_first_of_two_items_on_one_certificate_can_state_their_correlation(lab):
    add(lab, "WA")
    assert kinds(lab.calibrate(external("WA", WEIGHT, correlation=1))) == []


@pytest.mark.parametrize(("number", "warnings"), [("sample-wa", []), ("SAMPLE-OTHER", ["same-issuer"])])
def test_a_record_can_state_that_it_is_independent_of_another(lab, number, warnings):
    assert two_weights(lab, independent_of=[number])("a + b") == (pytest.approx(0.25 * sqrt(2)), warnings)
