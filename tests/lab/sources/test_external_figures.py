"""Two figures of another lab's certificate: their correlation comes from the job, from the record, or is a guess."""

from math import sqrt

import pytest

from labqa import InputError
from tests.weights import add, certify, external, in_mg, model


def figure(uncertainty):
    return {"value": 100, "unit": "g", "expanded_uncertainty": 2 * uncertainty, "k": 2}


TWO_RESULTS = {"A": figure(0.3), "B": figure(0.4)}
TABLE = {"m": {"unit": "g", "range_unit": "g", "k": 2, "points": {"at": [1, 2], "value": [1, 2], "U": [0.6, 0.8]}}}
BY_RESULT = {"a": {"standard": "SET", "result": "A"}, "b": {"standard": "SET", "result": "B"}}
BY_PLACE = {"a": {"standard": "SET", "at": 1}, "b": {"standard": "SET", "at": 2}}
BOTH = pytest.mark.parametrize(("results", "inputs"), [(TWO_RESULTS, BY_RESULT), (TABLE, BY_PLACE)])


@pytest.fixture
def lab(lab):
    add(lab, "SET", "DUT", "WA", "WB")
    return lab


def u_of_the_sum(r):
    return pytest.approx(sqrt(0.3**2 + 0.4**2 + 2 * r * 0.3 * 0.4))


def summed(lab, inputs, **keys):
    calibration = lab.calibrate(model("DUT", "a + b", inputs, "2026-04-01", **keys), dry_run=True)
    return calibration.evaluation.results["m"].standard_uncertainty, [each.kind for each in calibration.warnings]


@BOTH
def test_format_1_warns_and_format_2_asks(lab, results, inputs):
    certify(lab, external("SET", results))
    assert summed(lab, inputs) == (u_of_the_sum(0), ["assumed-independent"])
    with pytest.raises(InputError, match=r'correlations = \[\{ between = \["a", "b"\], r = ... \}\]'):
        summed(lab, inputs, format=2)
    assert summed(lab, inputs, format=2, correlations=[{"between": ["a", "b"], "r": 0.7}]) == (u_of_the_sum(0.7), [])


@BOTH
@pytest.mark.parametrize("r", [0, 0.6, 1])
def test_a_correlation_is_stored_once_with_the_certificate(lab, results, inputs, r):
    certify(lab, external("SET", results, correlation=r))
    assert summed(lab, inputs, format=2) == (u_of_the_sum(r), [])
    assert summed(lab, inputs, correlations=[{"between": ["a", "b"], "r": -0.2}]) == (u_of_the_sum(-0.2), [])


def test_two_results_may_have_a_correlation_of_their_own(lab):
    results = TWO_RESULTS | {"C": figure(0.4)}
    certify(lab, external("SET", results, correlation=0.1, correlations=[{"between": ["B", "A"], "r": -0.9}]))
    assert summed(lab, BY_RESULT, format=2) == (u_of_the_sum(-0.9), [])
    assert summed(lab, BY_RESULT | {"b": {"standard": "SET", "result": "C"}}) == (u_of_the_sum(0.1), [])


def test_a_figure_keeps_its_degrees_of_freedom_when_it_is_split_into_common_and_own_parts(lab):
    certify(lab, external("SET", {name: each | {"dof": 5} for name, each in TWO_RESULTS.items()}, correlation=0.5))
    assert lab.calibrate(model("DUT", "a + b", BY_RESULT)).evaluation.results["m"].dof == pytest.approx(5)


@pytest.mark.parametrize(("stored", "r", "kinds"), [({}, 0, ["assumed-independent"]), ({"correlation": 1}, 1, [])])
def test_the_figures_may_meet_only_at_a_later_level(lab, stored, r, kinds):
    certify(lab, external("SET", TWO_RESULTS, **stored))
    for item, name in (("WA", "a"), ("WB", "b")):
        certify(lab, model(item, "s + d", {"s": BY_RESULT[name], "d": in_mg(0, 0)}, format=2))
    assert summed(lab, {"a": "WA", "b": "WB"}) == (u_of_the_sum(r), kinds)


@pytest.mark.parametrize(("stored", "r", "kinds"), [({}, 0, ["assumed-independent"]), ({"correlation": 1}, 1, [])])
def test_one_certificate_may_be_stored_for_two_items(lab, stored, r, kinds):
    for item, name in (("WA", "A"), ("WB", "B")):
        certify(lab, external(item, {"m": TWO_RESULTS[name]}, certificate="SAMPLE-BOTH", **stored))
    assert summed(lab, {"a": "WA", "b": "WB"}) == (u_of_the_sum(r), kinds)


def test_figures_that_go_into_different_results_need_no_correlation(lab):
    certify(lab, external("SET", TWO_RESULTS))
    job = model("DUT", "a", BY_RESULT, format=2) | {"model": ["m = a", "n = b"], "results": ["m", "n"]}
    assert lab.calibrate(job).warnings == []


def test_a_guess_is_repeated_at_every_depth_and_flagged_until_it_is_settled(lab):
    certify(lab, external("SET", TWO_RESULTS))
    guessed = certify(lab, model("WA", "a + b", BY_RESULT))
    certify(lab, model("WB", "s", {"s": "WA"}, format=2))
    [warning] = lab.calibrate(model("DUT", "s", {"s": "WB"}), dry_run=True).warnings
    assert warning.startswith("WA (C-")
    assert "a standard behind standard WB" in warning
    assert "rest on different figures of the certificate SAMPLE-SET" in warning
    assert [(flag.item, flag.rule) for flag in lab.audit.flags()] == [("WA", "guess"), ("WB", "inherited")]
    settled = model("WA", "a + b", BY_RESULT, correlations=[{"between": ["a", "b"], "r": 0}])
    revised = lab.calibrations.revise(guessed.id, settled, reason="The figures are independent")
    assert revised.evaluation.doubts == ()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"correlation": -0.5}, "correlation"),
        ({"correlations": [{"between": ["A", "D"], "r": 0.5}]}, "there is no result 'D'"),
        ({"correlations": [{"between": ["A", "A"], "r": 0.5}]}, "names a result twice"),
        ({"correlations": [{"between": ["A", "B"], "r": 0.5}]}, "no correlation is given for 'A' and 'C'"),
        ({"correlation": 1, "correlations": [{"between": ["A", "B"], "r": -1}]}, "contradict each other"),
        ({"correlation": 0, "correlations": [{"between": list(pair), "r": 0} for pair in ("AB", "BA")]}, "given twice"),
    ],
)
def test_correlations_that_cannot_hold_are_refused(lab, keys, message):
    with pytest.raises(InputError, match=message):
        lab.calibrate(external("SET", TWO_RESULTS | {"C": figure(0.1)}, **keys))
    assert lab.calibrations.list() == []
