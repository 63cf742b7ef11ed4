"""Where sources cancel, an earlier rounding and the allowance for adding linearly go with them. Figures are by hand."""

import random
from math import hypot, sqrt

import pytest

from labqa import InputError, chains
from tests.weights import add, certify, external, in_mg, model

LATER = "2026-07-12"
DRIFT = 181 / 365.25 / sqrt(3)
"""The u in mg of a drift of 1 mg a year, from the day of an external certificate to `LATER`."""


@pytest.fixture
def lab(lab):
    add(lab, "P", "A", "B", "C", "DUT")
    return lab


def u_in_mg(lab, equation, inputs, **keys):
    """Format 2 refuses any guess."""
    calibration = lab.calibrate(model("DUT", equation, inputs, LATER, format=2, **keys), dry_run=True)
    assert {warning.kind for warning in calibration.warnings} <= {"drift-cancels"}  # it has a test of its own
    return 1000 * calibration.evaluation.results["m"].standard_uncertainty


def at(item, place, **keys):
    return {"standard": item, "at": place, **keys}


def table(places, uncertainty=1e-12, **keys):
    points = {"at": places, "value": places}
    return {"m": {"unit": "g", "range_unit": "g", "k": 2, "U": uncertainty, "points": points, **keys}}


def own_table(lab, places, **output):
    """Each point has 0.1 mg of its own."""
    outputs = {"m": {"unit": "g", **output}}
    inputs = {"n": {"unit": "g"}, "d": in_mg(0, 0.1, common=False)}
    certify(lab, model("A", "n + d", inputs, "2026-01-12", points={"n": places}, along="n", outputs=outputs))


def with_a_rounded_level(lab):
    """A has U = 1.047 mg and states 1.0 mg. B was compared with A, and C with B, each with u = 0.005 mg."""
    certify(lab, external("P", {"m": {"value": 1000, "unit": "g", "U": 0.001, "k": 2}}))
    for item, standard, uncertainty in (("A", "P", 0.155), ("B", "A", 0.005), ("C", "B", 0.005)):
        certify(lab, model(item, "s + d", {"s": standard, "d": in_mg(0, uncertainty)}))


def test_a_rounded_uncertainty_does_not_stay_in_a_later_difference(lab):
    with_a_rounded_level(lab)
    assert u_in_mg(lab, "b - a", {"a": "A", "b": "B"}) == pytest.approx(0.005)
    assert u_in_mg(lab, "c - a", {"a": "A", "c": "C"}) == pytest.approx(sqrt(2) * 0.005)
    sampled = {"evaluation": "monte-carlo", "trials": 50_000, "seed": 1}
    assert u_in_mg(lab, "b - a", {"a": "A", "b": "B"}, **sampled) == pytest.approx(0.005, rel=0.01)
    dimensions = {"b": {"item": "B", "direction": "+"}, "a": {"item": "A", "direction": "-"}}
    chain = chains.analyse({"format": 2, "unit": "mg", "dimensions": dimensions}, lab=lab)
    assert chain.result["statistical"]["tolerance"] == pytest.approx(6 * 0.005)


def test_a_rounded_uncertainty_does_not_make_sources_cancel_that_do_not(lab):
    with_a_rounded_level(lab)
    expected = hypot(0.045 * hypot(0.5, 0.155), 0.005)
    assert u_in_mg(lab, "b - 0.955*a", {"a": "A", "b": "B"}) == pytest.approx(expected)


def test_a_sum_keeps_the_standard_as_it_entered(lab):
    with_a_rounded_level(lab)
    assert u_in_mg(lab, "b + a", {"a": "A", "b": "B"}) == pytest.approx(hypot(0.5 + hypot(0.5, 0.155), 0.005))


def test_the_drift_of_a_piece_cancels_and_the_other_pieces_add_linearly(lab):
    certify(lab, external("P", table([10, 20, 50], separate=True), correlation=1))
    keys = {"stack": True, "reuse_pieces": True, "drift_per_year": "1 mg"}
    for first, second, pieces in ((30, 20, 1), (80, 20, 2), (80, 30, 1), (70, 60, sqrt(2))):
        inputs = {"a": at("P", first, **keys), "b": at("P", second, **keys)}
        assert u_in_mg(lab, "a - b", inputs) == pytest.approx(pieces * DRIFT), (first, second)


def test_a_stack_cancels_against_its_piece_at_a_later_level(lab):
    own_table(lab, [10, 20, 50], separate=True)
    certify(lab, model("B", "s", {"s": at("A", 80, stack=True)}))
    assert u_in_mg(lab, "b - a", {"b": "B", "a": at("A", 20)}) == pytest.approx(hypot(0.1, 0.1))


def u_and_warnings(lab, equation, inputs, **keys):
    calibration = lab.calibrate(model("DUT", equation, inputs, LATER, format=2, **keys), dry_run=True)
    return 1000 * calibration.evaluation.results["m"].standard_uncertainty, [each.kind for each in calibration.warnings]


def test_a_stack_of_own_weights_minus_the_references_pieces_leaves_the_comparisons(lab):
    """Each weight was compared with its reference, of u = 0.1 mg, with u = 0.02 mg."""
    certify(lab, external("P", table([200, 500], 0.0002, separate=True), correlation=1))
    inputs = {"n": {"unit": "g"}, "r": at("P", "n"), "d": in_mg(0, 0.02)}
    outputs = {"m": {"unit": "g", "separate": True}}
    certify(lab, model("A", "r + d", inputs, points={"n": [200, 500]}, along="n", outputs=outputs))
    stacks = {"a": at("A", 700, stack=True), "r": at("P", 700, stack=True)}
    by_sources = hypot(0.02, 0.02)
    assert u_and_warnings(lab, "a - r", stacks) == (pytest.approx(by_sources), [])
    sampled = {"evaluation": "monte-carlo", "trials": 50_000, "seed": 1}
    assert u_and_warnings(lab, "a - r", stacks, **sampled)[0] == pytest.approx(by_sources, rel=0.01)
    dimensions = {
        "a": {"item": "A", "at": "700 g", "stack": True, "direction": "+"},
        "r": {"item": "P", "at": "700 g", "stack": True, "direction": "-"},
    }
    chain = chains.analyse({"format": 2, "unit": "mg", "dimensions": dimensions}, lab=lab)
    assert chain.result["statistical"]["tolerance"] == pytest.approx(6 * by_sources)


def test_a_stack_that_is_added_linearly_says_so_at_any_depth_and_in_a_chain(lab):
    own_table(lab, [10, 20], separate=True)
    stack = {"s": at("A", 30, stack=True)}
    assert u_and_warnings(lab, "s", stack) == (pytest.approx(0.2), ["linear-stack"])
    assert u_and_warnings(lab, "s + d", stack | {"d": in_mg(0, 2)})[1] == []
    certify(lab, model("B", "s", stack))
    assert u_and_warnings(lab, "b", {"b": "B"}) == (pytest.approx(0.2), ["linear-stack"])
    chain = chains.analyse({"format": 2, "unit": "mg", "dimensions": {"b": {"item": "B", "direction": "+"}}}, lab=lab)
    assert "linear-stack" in [each.kind for each in chain.warnings]


def test_stacks_give_the_uncertainty_of_their_sources_or_say_that_they_do_not(lab):
    sizes, draw = [1, 2, 4, 8, 16], random.Random(1)
    own_table(lab, sizes, separate=True)
    for _ in range(12):
        weights = {size: draw.choice([1, -1, 0.5, -2]) for size in draw.sample(range(1, 32), 3)}
        net = [sum(weight for size, weight in weights.items() if size & piece) for piece in sizes]
        equation = " + ".join(f"({weight})*s{size}" for size, weight in weights.items())
        inputs = {f"s{size}": at("A", size, stack=True, reuse_pieces=True) for size in weights}
        found, warnings = u_and_warnings(lab, equation, inputs)
        assert 0.1 * hypot(*net) - 1e-9 <= found <= 0.1 * sum(map(abs, net)) + 1e-9, weights
        assert warnings == ["linear-stack"] * (found > 1.01 * 0.1 * hypot(*net)), weights


def test_an_interpolated_figure_cancels_against_its_points(lab):
    own_table(lab, [10, 20, 30], separate=False)
    assert u_in_mg(lab, "a - b", {"a": at("A", 21), "b": at("A", 19)}) == pytest.approx(hypot(0.01, 0.01))
    assert u_in_mg(lab, "a - b", {"a": at("A", 25), "b": at("A", 20)}) == pytest.approx(hypot(0.05, 0.05))


def test_the_error_of_interpolating_does_not_cancel_against_a_point(lab):
    results = table([10, 20], 0.002, separate=False, interpolation_half_width="0.3 mg")
    certify(lab, external("P", results, correlation=1))
    assert u_in_mg(lab, "a - b", {"a": at("P", 15), "b": at("P", 10)}) == pytest.approx(0.3 / sqrt(3))


@pytest.mark.parametrize("item", ["P", "A"])
def test_a_table_that_may_be_a_set_is_asked_whether_its_points_drift_together(lab, item):
    certify(lab, external("P", table([10, 20]), correlation=1))
    own_table(lab, [10, 20])
    rest = sqrt(2) * 0.1 if item == "A" else 0

    def inputs(first, second):
        drift = {"drift_per_year": "1 mg"}
        return {"a": at(item, 20, **drift, **first), "b": at(item, 10, **drift, **second), "d": in_mg(0, 0.001)}

    guessed = lab.calibrate(model("DUT", "a - b + d", inputs({}, {}), LATER), dry_run=True)
    separately = hypot(DRIFT, DRIFT, rest, 0.001)
    assert [each.kind for each in guessed.warnings] == ["assumed-separate-drift"]
    assert 1000 * guessed.evaluation.results["m"].standard_uncertainty == pytest.approx(separately)
    pieces, curve = {"separate": True}, {"separate": False}
    for unclear in (inputs({}, {}), inputs(curve, {}), inputs(curve, pieces)):
        with pytest.raises(InputError, match="separate = true or separate = false"):
            u_in_mg(lab, "a - b + d", unclear)
    assert u_in_mg(lab, "a - b + d", inputs(pieces, pieces)) == pytest.approx(separately)
    assert u_in_mg(lab, "a - b + d", inputs(curve, curve)) == pytest.approx(hypot(rest, 0.001))


def test_the_question_on_drift_is_asked_where_the_pieces_meet(lab):
    certify(lab, external("P", table([10, 20]), correlation=1))
    for item, place in (("A", 10), ("B", 20), ("C", 20)):
        certify(lab, model(item, "s + d", {"s": at("P", place, drift_per_year="1 mg"), "d": in_mg(0)}, format=2))
    assert u_in_mg(lab, "b - c", {"b": "B", "c": "C"}) == pytest.approx(sqrt(2) * 0.05)
    with pytest.raises(InputError, match="have a drift at different places"):
        u_in_mg(lab, "b - a", {"b": "B", "a": "A"})


def test_a_span_within_one_interval_keeps_its_uncertainty(lab):
    """u runs from 0.6 mg at 0 g to 1 mg at 100 g, with one cause. Alone, every place between them gets 1 mg."""
    points = {"at": [0, 100], "value": [0, 100], "U": [0.0012, 0.002]}
    results = {"m": {"unit": "g", "range_unit": "g", "k": 2, "separate": False, "points": points}}
    certify(lab, external("P", results, correlation=1))
    inputs = {"a": at("P", 90), "b": at("P", 10)}
    assert u_in_mg(lab, "a - b", inputs) == pytest.approx(0.8 * 0.4)
    assert u_in_mg(lab, "a + b", inputs) == pytest.approx(2)
    assert u_in_mg(lab, "a - b", {"a": at("P", 1), "b": at("P", 0)}) == pytest.approx(0.01 * 0.4)
    for item, name in (("A", "a"), ("B", "b")):
        certify(lab, model(item, name, {name: inputs[name]}))
    assert u_in_mg(lab, "a - b", {"a": "A", "b": "B"}) == pytest.approx(0.8 * 0.4)


def test_a_gain_does_not_cancel_between_the_points_on_either_side_of_zero(lab):
    """u is 1 mg at ±10 g, and so 0.1 mg for each gram."""
    certify(lab, external("P", table([-10, 10], 0.002, separate=False), correlation=1, correlation_across_zero=-1))
    assert u_in_mg(lab, "a - b", {"a": at("P", 9), "b": at("P", 1)}) == pytest.approx(0.8)


def test_the_gain_and_the_offset_of_a_drift_cancel_separately(lab):
    """The bound is 2 mg of gain and 1 mg of offset at 10 g, and 0.2 mg and 1 mg at 1 g."""
    certify(lab, external("P", table([-10, 1, 10], separate=False), correlation=1, correlation_across_zero=-1))
    a, b, c = (at("P", place, drift_per_year="2e-4*abs(x) + 1e-3") for place in (10, 1, -10))
    assert u_in_mg(lab, "a", {"a": a}) == pytest.approx(3 * DRIFT)
    assert u_in_mg(lab, "a - b", {"a": a, "b": b}) == pytest.approx(1.8 * DRIFT)
    assert u_in_mg(lab, "a - 10*b", {"a": a, "b": b}) == pytest.approx(9 * DRIFT)
    assert u_in_mg(lab, "a - 2.5*b", {"a": a, "b": b}) == pytest.approx(hypot(1.5, 1.5) * DRIFT)
    assert hypot(4, 1, 1) * DRIFT <= u_in_mg(lab, "a - c", {"a": a, "c": c}) <= 6 * DRIFT


@pytest.mark.parametrize(
    ("equation", "other", "drift", "warns"),
    [
        ("a - b", 1, "1 mg", True),
        ("a + b", 1, "1 mg", False),
        ("a - b", 9.5, "1 mg", False),
        ("a - b", 1, "1 %", False),
    ],
)
def test_a_fixed_drift_that_cancels_in_a_span_warns(lab, equation, other, drift, warns):
    certify(lab, external("P", table([1, 10], separate=False), correlation=1))
    inputs = {"a": at("P", 10, drift_per_year=drift), "b": at("P", other, drift_per_year=drift), "d": in_mg(0)}
    found = lab.calibrate(model("DUT", f"{equation} + d", inputs, LATER), dry_run=True)
    assert ("drift-cancels" in [each.kind for each in found.warnings]) == warns


def test_a_stack_of_no_pieces_has_no_drift(lab):
    certify(lab, external("P", table([10, 20], separate=True)))
    inputs = {"s": at("P", 0, stack=True, drift_per_year="1 %"), "d": in_mg(0)}
    assert u_in_mg(lab, "s + d", inputs) == pytest.approx(0.05)


def test_a_source_that_cancels_leaves_infinitely_many_degrees_of_freedom(lab):
    certify(lab, model("A", "d + e", {"d": in_mg(0, 0.155, dof=3), "e": in_mg(0, 0.5)}))
    certify(lab, model("B", "s + d", {"s": "A", "d": in_mg(0, 0.005)}))
    found = lab.calibrate(model("DUT", "b - a", {"a": "A", "b": "B"}, LATER), dry_run=True).evaluation.results["m"]
    assert (found.standard_uncertainty, found.dof) == (pytest.approx(5e-6), None)
