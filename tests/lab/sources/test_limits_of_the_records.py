"""Where the records give a correlation only in part, the figure is right or a warning says why it may not be."""

from math import sqrt

import pytest

from labqa import InputError, corrections
from tests.weights import add, certify, external, in_mg, model

LATER = "2026-07-12"
YEARS = 181 / 365.25


@pytest.fixture
def lab(lab):
    add(lab, "P", "Q", "C", "D", "DUT")
    return lab


def grams(value, uncertainty, **keys):
    return {"value": value, "unit": "g", "expanded_uncertainty": uncertainty, "k": 2, **keys}


def found(lab, equation, inputs, date="2026-04-01", **keys):
    """The result, and the kinds of the warnings."""
    calibration = lab.calibrate(model("DUT", equation, inputs, date, **keys), dry_run=True)
    return calibration.evaluation.results["m"], [each.kind for each in calibration.warnings]


def u_and_kinds(lab, *arguments, **keys):
    result, kinds = found(lab, *arguments, **keys)
    return pytest.approx(result.standard_uncertainty, rel=1e-3, abs=1e-9), kinds


@pytest.mark.parametrize(
    ("second", "kinds"),
    [({}, ["assumed-independent"]), ({"correlation": 0.9}, ["assumed-independent"]), ({"correlation": 1}, [])],
)
def test_all_records_of_one_certificate_must_give_the_same_correlation(lab, second, kinds):
    certify(lab, external("P", {"m": grams(1, 0.2)}, certificate="K-1", correlation=1))
    certify(lab, external("Q", {"m": grams(1, 0.2)}, certificate="k-1", **second))
    uncertainty, warned = u_and_kinds(lab, "p + q", {"p": "P", "q": "Q"})
    assert warned == kinds
    assert kinds or uncertainty == 0.2


def both_sides(**keys):
    return {name: {"standard": "P", "at": at, **keys} for name, at in (("a", 10), ("b", -10))}


def test_a_relative_drift_is_a_gain_and_does_not_cancel_on_reversal(lab):
    certify(lab, external("P", {"m": grams("x", 1e-9, range=[-10, 10], range_unit="g")}, correlation=0))
    inputs = both_sides(drift_per_year="1 %")
    assert u_and_kinds(lab, "(a - b)/2", inputs, LATER) == (0.1 * YEARS / sqrt(3), [])
    assert u_and_kinds(lab, "(a + b)/2", inputs, LATER) == (0, [])


@pytest.mark.parametrize(("across", "expected"), [(-1, 0.1), (1, 0), (0, 0.1 / sqrt(2)), (None, 0.1 / sqrt(2))])
def test_the_correlation_across_zero_is_stated_on_its_own(lab, across, expected):
    results = {"m": grams("x", 0.2, range=[-10, 10], range_unit="g")}
    certify(lab, external("P", results, correlation=1, correlation_across_zero=across))
    uncertainty, kinds = u_and_kinds(lab, "(a - b)/2", both_sides())
    assert (uncertainty, "assumed-independent" in kinds) == (expected, across is None)
    with pytest.raises(InputError, match="above that of 'correlation'"):
        certify(lab, external("Q", results, correlation=0.5, correlation_across_zero=-0.6))


@pytest.mark.parametrize("share", ["1 %", "0.01*abs(n)"])
def test_a_common_share_changes_its_sign_with_the_value(lab, share):
    gain = {"unit": "g", "standard_uncertainty": share, "common": True}
    certify(lab, model("C", "n", {"n": gain}, points={"n": [-10, 10]}))
    inputs = {name: each | {"standard": "C"} for name, each in both_sides().items()}
    assert u_and_kinds(lab, "(a - b)/2", inputs) == (0.1, [])


def test_two_stacks_share_the_drift_of_their_common_piece(lab):
    pieces = {"at": [1, 2, 100], "value": [1, 2, 100], "U": [1e-9] * 3}
    certify(lab, external("P", {"m": {"unit": "g", "k": 2, "separate": True, "points": pieces}}, correlation=0))
    stacks = {
        name: {"standard": "P", "at": at, "stack": True, "drift_per_year": "1 %"}
        for name, at in (("a", 101), ("b", 102))
    }
    result, _ = found(lab, "a + b", stacks, LATER)
    assert result.standard_uncertainty == pytest.approx(2.03 * YEARS / sqrt(3), rel=0.01)


def test_two_places_beside_one_point_of_a_table_share_that_point(lab):
    table = {"unit": "g", "k": 2, "U": 0.2, "separate": False, "points": {"at": [0, 100, 200], "value": [0, 100, 200]}}
    certify(lab, external("P", {"m": table}, correlation=0))
    inputs = {"a": {"standard": "P", "at": 100}, "b": {"standard": "P", "at": 100.01}}
    assert u_and_kinds(lab, "(a + b)/2", inputs) == (0.1, [])


def test_a_typed_correlation_is_passed_on_alike_in_any_order_and_warns(lab):
    for item in "PQ":
        certify(lab, external(item, {"m": grams(1, 0.2)}))
    for item, (first, second) in (("C", "PQ"), ("D", "QP")):
        certify(lab, model(item, "a + b", {"a": first, "b": second}, correlations=[{"between": ["a", "b"], "r": 1}]))
    assert u_and_kinds(lab, "c + d", {"c": "C", "d": "D"}) == (0.4, ["approximate-correlation"])
    assert [found(lab, "c + s", {"c": "C", "s": item})[1] for item in "PQ"] == [["approximate-correlation"]] * 2
    assert found(lab, "c + d", {"c": "C", "d": "C"})[1] == []


def test_a_level_that_is_far_from_linear_warns_where_its_source_is_shared(lab):
    certify(lab, external("P", {"m": grams(0, 2)}))
    sampled = {"evaluation": "monte-carlo", "trials": 50_000, "seed": 1, "convert_units": False}
    for item in "CD":
        certify(lab, model(item, "z*z", {"z": "P"}, **sampled))
    assert found(lab, "c + d", {"c": "C", "d": "D"})[1] == ["approximate-correlation"]
    assert found(lab, "c", {"c": "C"})[1] == []


@pytest.mark.parametrize("readings", [[0.1, 0.2], [0.1, 0.2, 0.4]])
def test_an_item_is_not_better_than_a_standard_from_monte_carlo(lab, readings):
    sampled = {"evaluation": "monte-carlo", "trials": 100_000, "seed": 1}
    standard = certify(lab, model("C", "d", {"d": {"readings": readings, "unit": "g"}}, **sampled)).evaluation.results[
        "m"
    ]
    result, _ = found(lab, "c + d", {"c": "C", "d": in_mg(0)})
    assert result.expanded_uncertainty == pytest.approx(float(standard.stated_uncertainty), rel=0.01)


def test_what_the_scope_added_keeps_its_coverage_factor(lab):
    lab.settings.add_scope(quantity="Mass", unit="g", range_min=900, range_max=1100, least_uncertainty="0.8 mg")
    certify(lab, external("P", {"m": grams(1000, "0.05 mg")}))
    certify(lab, model("C", "p + d", {"p": "P", "d": {"readings": [0.1, 0.2, 0.3], "unit": "mg"}}))
    assert found(lab, "c + p", {"c": "C", "p": "P"})[0].expanded_uncertainty > 0.0008


def test_a_steep_error_that_is_certified_against_the_true_value_warns_and_is_flagged(lab):
    inputs = {"reference": {"unit": "g"}, "d": in_mg(0)}
    for item, slope in (("C", 0.02), ("D", 0.0001)):
        job = model(item, f"{slope}*reference + d", inputs, points={"reference": [0, 100]})
        certify(lab, job | {"outputs": {"m": {"unit": "g", "kind": "error"}}})
    read = {item: {"e": {"standard": item, "at": "51 g", "kind": "error"}} for item in "CD"}
    assert [found(lab, "e", read[item])[1] for item in "CD"] == [["steep-standard"], []]
    certify(lab, model("DUT", "e", read["C"]))
    assert [(flag.item, flag.rule) for flag in lab.audit.flags()] == [("DUT", "guess")]


def test_a_set_of_deviations_and_a_single_error_warn_away_from_their_places(lab):
    deviations = {"kind": "correction", "unit": "mg", "range_unit": "g", "k": 2, "U": 0.1}
    certify(lab, external("P", {"m": deviations | {"points": {"at": [10, 20, 50], "value": [0, 0, 0]}}}))
    assert found(lab, "p", {"p": {"standard": "P", "at": 30, "kind": "correction"}})[1] == ["between-sizes"]
    certify(lab, model("C", "d", {"d": in_mg(1)}, outputs={"m": {"unit": "g", "kind": "error", "at": "20 g"}}))
    assert [found(lab, "c", {"c": {"standard": "C", "at": at, "kind": "error"}})[1] for at in ("20.1 g", "300 g")] == [
        [],
        ["other-place"],
    ]


@pytest.mark.parametrize(("unit", "rules"), [("g", []), ("kg", ["amended", "inherited"])])
def test_confirming_a_guess_clears_the_flags_and_changing_it_does_not(lab, unit, rules):
    error = grams("0", 0.2, kind="error", range=[10, 100])
    guessed = certify(lab, external("P", {"m": error}))
    certify(lab, model("C", "e", {"e": {"standard": "P", "at": "50 g", "kind": "error"}}))
    certify(lab, model("D", "c", {"c": "C"}))
    assert [flag.rule for flag in lab.audit.flags()] == ["guess", "inherited", "inherited"]
    lab.calibrations.revise(guessed.id, external("P", {"m": error | {"range_unit": unit}}), reason="Unit")
    assert [flag.rule for flag in lab.audit.flags()] == rules
    assert len(found(lab, "d", {"d": "D"})[1]) == bool(rules)


def test_the_flag_on_an_earlier_record_says_that_the_kind_had_changed(lab):
    with corrections.only(()):
        for date, kind in (("2025-01-12", "correction"), ("2026-01-12", "error")):
            certify(lab, external("P", {"m": grams(0.1, 0.2, kind=kind)}, date, certificate=f"SAMPLE-{kind}"))
        certify(lab, model("C", "p + d", {"p": "P", "d": in_mg(0)}))
    [flag] = lab.audit.flags()
    assert "but was a correction on certificate SAMPLE-correction" in flag.problem
    assert 'Add kind = "correction"' in flag.problem


def table(places, values, **keys):
    return {"unit": "g", "range_unit": "g", "k": 2, "U": 0.002, "points": {"at": places, "value": values}, **keys}


@pytest.mark.parametrize("pairs", [[], [{"between": ["m", "other"], "r": 1}]])
def test_one_cause_moves_a_value_and_an_error_in_opposite_directions(lab, pairs):
    results = {"m": grams(100, 0.2), "other": grams(1, 0.2), "e": grams(0.1, 0.2, kind="error")}
    certify(lab, external("P", results, correlation=1, correlations=pairs))
    inputs = {"a": {"standard": "P", "result": "m"}, "b": {"standard": "P", "result": "e", "kind": "correction"}}
    assert u_and_kinds(lab, "a + b", inputs) == (0.2, [])


def test_indications_are_not_taken_for_true_values_in_silence(lab):
    certify(lab, external("P", {"m": table([1, 10], [1.0001, 10.001], indicated_values=True)}))
    certify(lab, external("Q", {"indication": table([1, 10], [1.0001, 10.001])}))
    assert found(lab, "p", {"p": {"standard": "P", "at": 10}})[1] == ["indications"]
    assert found(lab, "q", {"q": {"standard": "Q", "at": 10, "kind": "correction"}})[1] == ["assumed-true-values"]


@pytest.mark.parametrize(("at_zero", "kinds"), [(0.05, ["zeroed-offset"]), (0.001, [])])
def test_a_zeroed_standard_whose_certificate_has_an_offset_warns(lab, at_zero, kinds):
    certify(lab, external("P", {"m": table([0, 10], [at_zero, 0.05], kind="error")}))
    assert found(lab, "p", {"p": {"standard": "P", "at": 10, "kind": "error", "zeroed": True}})[1] == kinds


def test_a_torque_between_the_two_directions_warns(lab):
    certify(lab, external("P", {"m": table([-100, -20, 20, 100], [0] * 4, kind="error", range_unit="N·m")}))
    read = [found(lab, "p", {"p": {"standard": "P", "at": at, "kind": "error"}})[1] for at in (2, 30, -30)]
    assert read == [["below-lowest-step"], [], []]


@pytest.mark.parametrize(("k", "warns"), [(2.87, True), (2, False)])
def test_a_pressure_gauge_warns_if_its_reference_has_few_degrees_of_freedom(lab, k, warns):
    """k = 2.87 stands for 4 degrees of freedom, at which k = 2 covers 88.4 %."""
    dial = {"unit": "bar", "range_min": 0, "range_max": 10, "resolution": 0.001, "display": "digital"}
    lab.items.add(id="PG", kind="instrument", name="Sample gauge", **dial)
    error = {"kind": "error", "unit": "bar", "range": [0, 12], "range_unit": "bar", "value": "0", "U": k / 100, "k": k}
    certify(lab, external("P", {"error": error}))
    readings = dict.fromkeys(("reference", "M1", "M2", "M3", "M4"), (0, 5, 10))
    job = {"method": "pressure-gauge", "item": "PG", "date": "2026-03-02", "reference": "P", "readings": readings}
    assert any("covers only 88.4 %" in each.replace("\xa0", " ") for each in lab.calibrate(job).warnings) == warns


@pytest.mark.parametrize(("other", "difference"), [("C", 0.10), ("P", 0.34)])
def test_the_rounding_of_a_certificate_does_not_stay_in_a_later_difference(lab, other, difference):
    """C is 0.24 mg above P and is stated as 0.2 mg. D was measured as 0.10 mg above C."""
    certify(lab, external("P", {"m": grams(1000, 0.001)}))
    certify(lab, model("C", "s + d", {"s": "P", "d": in_mg(0.24, 0.005)}))
    assert (
        certify(lab, model("D", "s + d", {"s": "C", "d": in_mg(0.10, 0.005)})).evaluation.results["m"].stated_value
        == "1000.0003"
    )
    assert 1000 * found(lab, "d - s", {"d": "D", "s": other})[0].value == pytest.approx(difference, abs=1e-6)


def test_a_gain_in_percent_has_the_same_figure_on_both_sides_of_zero(lab):
    relative = table([-500, -10, 10, 500], [0.1] * 4, kind="error", unit="%", U=0.04)
    certify(lab, external("P", {"m": relative}, correlation=1, correlation_across_zero=-1))
    inputs = {name: {"standard": "P", "at": at, "kind": "error"} for name, at in (("a", 500), ("b", -500))}
    result, _ = found(lab, "f*(1 + a) + f*(1 + b)", inputs | {"f": {"value": 500, "unit": "g"}})
    assert result.standard_uncertainty == pytest.approx(2 * 500 * 0.0002)
