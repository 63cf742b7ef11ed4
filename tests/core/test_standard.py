import datetime
import math
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from labqa import gum
from labqa.core.item import Item
from labqa.core.results import Evaluation, Result
from labqa.core.schema import parse
from labqa.core.snapshot import Snapshot
from labqa.core.standard import Standard
from labqa.disciplines.general.external.method import METHOD
from labqa.errors import InputError

ITEM = Item(id="STD", kind="gauge", name="Sample standard")
CALIBRATED = datetime.date(2026, 1, 1)
RING = {"value": "24.9988", "unit": "mm", "expanded_uncertainty": "0.0013", "k": 2, "dof": 40}
TABLE = {
    "kind": "error",
    "unit": "K",
    "range_unit": "°C",
    "k": 2,
    "points": [
        {"at": 100, "value": "-0.030", "U": "0.020"},
        {"at": 0, "value": "0.010", "U": "0.010"},
        {"at": 200, "value": "0.050", "U": "0.016"},
    ],
}
FORMULA = {"unit": "bar", "range": [0, 100], "value": "x*1.0002", "expanded_uncertainty": "1e-4*x + 0.0002", "k": 2}


def standard(days=0, **results):
    keys = {"method": "external", "item": "STD", "date": CALIBRATED, "issuer": "Sample", "certificate": "K-1"}
    evaluation = METHOD.evaluate(parse(METHOD.input_model, keys | {"results": results}), Snapshot(item=ITEM))
    used = CALIBRATED + datetime.timedelta(days)
    made = Standard(
        item=ITEM,
        calibration="C-1",
        certificate="K-1",
        issuer="Sample",
        calibrated=CALIBRATED,
        used=used,
        evaluation=evaluation,
    )
    return Standard.model_validate_json(made.model_dump_json())


def figures(taken):
    return taken.value, pytest.approx(taken.standard_uncertainty, rel=1e-12), taken.unit


def test_a_single_result_gives_value_uncertainty_dof_and_its_source():
    taken = standard(diameter=RING).take()
    assert figures(taken) == (24.9988, 0.00065, "mm")
    assert (taken.dof, taken.standard) == (40, "STD")
    assert figures(standard(diameter=RING).take(unit="µm")) == (24998.8, 0.65, "µm")


def test_our_own_certificate_counts_as_printed_and_not_as_calculated():
    result = Result(
        value=10.001374,
        standard_uncertainty=0.0000861,
        coverage_factor=2.1375,
        expanded_uncertainty=0.000184,
        stated_value="10.00137",
        stated_uncertainty="0.00018",
    )
    own = Standard(item=ITEM, used=CALIBRATED, evaluation=Evaluation(results={"d": result}))
    assert figures(own.take()) == (10.00137, 0.00018 / 2.14, None)


def test_another_labs_k_keeps_all_its_digits():
    assert standard(d=RING | {"k": "2.576"}).take().standard_uncertainty == pytest.approx(0.0013 / 2.576, rel=1e-12)


@pytest.mark.parametrize(
    ("at", "error", "expanded"),
    [(0, 0.01, 0.010), (25, 0.0, 0.020), (100, -0.03, 0.020), (175, 0.03, 0.020), (200, 0.05, 0.016)],
)
def test_a_table_is_interpolated_with_the_larger_neighbours_uncertainty(at, error, expanded):
    assert figures(standard(e=TABLE).take(at=at)) == (error, expanded / 2, "K")


def test_a_place_converts_with_the_scales_zero_and_an_error_without():
    assert figures(standard(e=TABLE).take(at=373.15, at_unit="K", unit="°C")) == (-0.03, 0.01, "°C")
    assert figures(standard(e=TABLE).correction(212, "°F")) == (0.054, 0.018, "°F")


def test_a_float_that_misses_a_point_by_its_last_bit_is_at_the_point():
    assert standard(e=TABLE).take(at=math.nextafter(200, 300)).standard_uncertainty == 0.008


@pytest.mark.parametrize(("result", "at"), [(TABLE, -0.001), (TABLE, 200.001), (FORMULA, 100.0001), (FORMULA, -1e-6)])
def test_nothing_is_extrapolated(result, at):
    with pytest.raises(InputError, match=r"standard STD \(certificate K-1\).*Nothing is extrapolated"):
        standard(y=result).take(at=at)


def test_a_formula_is_read_in_its_own_units():
    assert figures(standard(p=FORMULA).take(at=5, at_unit="MPa", unit="kPa")) == (5001.0, 0.26, "kPa")


@pytest.mark.parametrize(("kind", "value"), [("value", "x + 0.01"), ("correction", "0.01"), ("error", "-0.01")])
def test_the_correction_is_the_same_however_the_certificate_states_it(kind, value):
    assert figures(standard(p=FORMULA | {"kind": kind, "value": value}).correction(50, "bar")) == (0.01, 0.0026, "bar")


def test_a_deviation_stored_as_a_true_value_gives_no_correction():
    with pytest.raises(InputError, match='kind = "error" or "correction"'):
        standard(p=FORMULA | {"value": "0.01"}).correction(50, "bar")


def test_drift_is_a_rectangular_bound_that_grows_with_time():
    taken = standard(days=1461, d=RING).take(drift_per_year="0.5 µm")
    variance = 0.00065**2 + 0.002**2 / 3
    assert figures(taken) == (24.9988, math.sqrt(variance), "mm")
    assert taken.dof == pytest.approx(40 * variance**2 / 0.00065**4)
    assert standard(d=RING).take(drift_per_year="0.5 µm").standard_uncertainty == pytest.approx(0.00065)


def test_the_relative_drift_of_a_correction_is_a_share_of_the_place():
    gauge = standard(days=1461, p=FORMULA | {"kind": "correction", "value": 0})
    expected = math.hypot(0.0026, 4 * 0.005 / math.sqrt(3))
    assert gauge.take(at=50, drift_per_year="0.01 %").standard_uncertainty == pytest.approx(expected)
    assert gauge.correction(50, "bar", drift_per_year="0.01 %").standard_uncertainty == pytest.approx(expected)


def uncertainty_of(equation, **inputs):
    return gum.propagate(gum.Model.from_equations([f"y = {equation}"]), inputs).results["y"].standard_uncertainty


def test_the_same_result_at_the_same_place_is_one_quantity():
    ring, thermometer = standard(d=RING), standard(e=TABLE)
    assert uncertainty_of("a - b", a=ring.take(), b=ring.take(unit="µm")) == 0
    assert uncertainty_of("a + b", a=thermometer.take(at=50), b=thermometer.correction(323.15, "K")) == 0
    apart = uncertainty_of("a - b", a=thermometer.take(at=0), b=thermometer.take(at=200))
    assert apart == pytest.approx(math.hypot(0.005, 0.008))


@pytest.mark.parametrize(
    ("results", "options", "message"),
    [
        ({"a": RING, "b": RING}, {}, "'a' in mm, 'b' in mm. Name the one"),
        ({"diameter": RING}, {"result": "diamter"}, "Did you mean 'diameter'"),
        ({"d": RING}, {"unit": "N"}, "mm cannot be converted to N"),
        ({"e": TABLE}, {}, "Say where it is needed"),
        ({"e": TABLE}, {"at": 5, "at_unit": "bar"}, "bar cannot be converted to °C"),
        ({"d": RING}, {"drift_per_year": -1}, "drift_per_year: it is negative"),
        ({"d": RING | {"kind": "error"}}, {"drift_per_year": "1 %"}, "is relative, but there is no value"),
        ({"e": TABLE | {"points": [*TABLE["points"], {"at": 0, "value": 1, "U": 1}]}}, {"at": 9}, "2 different values"),
    ],
)
def test_what_is_in_doubt_is_refused(results, options, message):
    with pytest.raises(InputError, match=message):
        standard(**results).take(**options)


def test_a_result_of_the_whole_item_counts_until_a_point_is_asked_for():
    places = {
        "range_unit": "1",
        "points": [{"at": 1, "value": "24.9980", "U": "0.002"}, {"at": 2, "value": 25, "U": 1}],
    }
    ring = standard(d=RING | places).shifted("1 µm")
    assert figures(ring.take()) == (24.9998, 0.00065, "mm")
    assert (figures(ring.take(at=1)), ring.take(at=1).dof) == ((24.999, 0.001, "mm"), math.inf)


def test_an_uncalibrated_item_gives_no_figure():
    with pytest.raises(InputError, match="no calibration"):
        Standard(item=ITEM, used=CALIBRATED).take()


@pytest.mark.parametrize(
    ("kind", "shift", "stated"),
    [
        ("value", "4 µm", "25.0028"),
        ("value", "−0,004 mm", "24.9948"),
        ("value", "0.004", "25.0028"),
        ("value", "0.02 %", "25.00379976"),
        ("correction", "4 µm", "25.0028"),
        ("error", "4 µm", "24.9948"),
    ],
)
def test_a_shift_is_the_true_value_minus_the_value_used(kind, shift, stated):
    result = standard(d=RING | {"kind": kind}).shifted(shift).evaluation.results["d"]
    assert (Decimal(result.stated_value), result.stated_uncertainty) == (Decimal(stated), "0.0013")


@pytest.mark.parametrize(("kind", "value"), [("value", "x"), ("correction", "0"), ("error", "0")])
@pytest.mark.parametrize(("shift", "expected"), [("4 mbar", 0.004), ("-0.02 %", -0.008)])
def test_a_shift_moves_the_correction_of_formulas_and_tables_alike(kind, value, shift, expected):
    points = [{"at": at, "value": at if value == "x" else 0} for at in (0, 100)]
    table = {"kind": kind, "unit": "bar", "U": "0.01", "k": 2, "points": points}
    for result in (FORMULA | {"kind": kind, "value": value}, table):
        assert standard(p=result).shifted(shift).correction(40, "bar").value == expected


@pytest.mark.parametrize(
    ("shift", "correction"), [("0.1 bar", 0.08), ("0.1", 0.08), ("1 %", 0.08), ("-5 mbar", -0.025)]
)
def test_a_shift_lowers_an_indication_as_it_lowers_an_error(shift, correction):
    # At 10 bar the standard indicates 0.02 bar too much, so its correction was −0.02 bar.
    keys = {"unit": "bar", "U": "0.01", "k": 2}
    errors = keys | {"kind": "error", "points": [{"at": 0, "value": 0}, {"at": 10, "value": "0.02"}]}
    indications = keys | {"indicated_values": True, "points": [{"at": 0, "value": 0}, {"at": 10, "value": "10.02"}]}
    formula = FORMULA | {"kind": "value", "value": "1.002*x", "indicated_values": True}
    for result in (errors, indications, formula):
        assert standard(p=result).shifted(shift).correction(10, "bar").value == pytest.approx(correction)


def test_a_shift_finds_its_result_by_its_unit():
    shifted = standard(d=RING, mass=RING | {"unit": "g"}).shifted("1 mg").evaluation.results
    assert (shifted["d"].value, shifted["mass"].value) == (24.9988, 24.9998)


@pytest.mark.parametrize(
    ("results", "shift", "message"),
    [
        ({"d": RING}, "4 N", "does not fit 'd'"),
        ({"a": RING, "b": RING}, "4 µm", "Name the one"),
        ({"d": RING | {"kind": "error"}}, "1 %", "not clear which value a shift of 1 % refers to"),
        ({"d": RING | {"unit": "%"}}, "1 %", "not clear which value a shift of 1 % refers to"),
        *(({"d": RING}, typed, "cannot be read") for typed in ("", "nan", "a lot")),
        ({"d": RING}, "1e999", "too large"),
        ({"d": RING}, "1,234 mm", "could be 1.234 or 1234"),
    ],
)
def test_a_shift_that_is_in_doubt_is_refused(results, shift, message):
    with pytest.raises(InputError, match=message):
        standard(**results).shifted(shift)


@given(st.floats(0, 200), st.decimals(-1, 1, places=4))
def test_interpolation_agrees_with_numpy_and_follows_a_shift(at, shift):
    import numpy as np

    expected = np.interp(at, [0, 100, 200], [0.01, -0.03, 0.05]) - float(shift)
    assert standard(e=TABLE).shifted(f"{shift} K").take(at=at).value == pytest.approx(expected, abs=1e-12)


def test_a_doubt_in_a_certificate_is_a_warning_wherever_the_standard_is_used():
    doubts = [{"rule": "guess", "text": "A guess."}, {"rule": "corrected", "text": "Wrong.", "origin": "W (C-1)"}]
    used = Standard(item=ITEM, certificate="K-1", used=CALIBRATED, evaluation=Evaluation(doubts=doubts))
    assert [(warning.kind, warning) for warning in used.warnings] == [
        ("standard-guessed", "standard STD (certificate K-1) rests on a guess: A guess."),
        ("standard-corrected", "W (C-1), a standard behind standard STD (certificate K-1), is in doubt. Wrong."),
    ]
    assert Standard(item=ITEM, used=CALIBRATED).warnings == []


def test_a_place_outside_the_certified_range_has_its_own_kind():
    with pytest.raises(InputError) as refused:
        standard(error=TABLE).take(at=201)
    assert refused.value.kind == "out-of-range"


def test_a_formula_typed_with_decimal_commas_can_be_used():
    taken = standard(p=FORMULA | {"value": "0,25", "expanded_uncertainty": "0,002", "kind": "error"}).take(at=50)
    assert (taken.value, taken.standard_uncertainty) == (0.25, 0.001)
