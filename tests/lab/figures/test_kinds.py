import datetime
import math

import pytest

from labqa.errors import InputError

LAST_YEAR, JUNE, SEPTEMBER = datetime.date(2025, 6, 1), datetime.date(2026, 6, 1), datetime.date(2026, 9, 2)
# One thermometer, which reads 0.1 K low at 0 °C and 0.2 K low at 100 °C, as three suppliers would state it.
FIGURES = {"correction": ("K", 0.1, 0.2), "error": ("K", -0.1, -0.2), "value": ("°C", 0.1, 100.2)}


def table(kind):
    unit, low, high = FIGURES[kind]
    points = [{"at": 0, "value": low, "U": 0.02}, {"at": 100, "value": high, "U": 0.02}]
    usage = {"separate": False} | ({"indicated_values": False} if kind == "value" else {})
    return {"kind": kind, "unit": unit, "range_unit": "°C", "k": 2, "points": points, **usage}


def compare(bench, date, job=None, **keys):
    inputs = {
        "ts": {"value": 50.0, "unit": "°C"},
        "t": {"value": 50.1, "unit": "°C", "distribution": "rectangular", "half_width": 0.005},
        "c": {"standard": "STD", "at": "ts", **keys},
    }
    outputs = {"E": {"unit": "K", "kind": "error"}}
    done = bench.run("E = t - (ts + c)", inputs, outputs=outputs, date=date, **(job or {}))
    return done.evaluation.results["E"].stated_value, done.warnings


def kinds(warnings):
    return [warning.kind for warning in warnings]


@pytest.mark.parametrize("certified", FIGURES)
@pytest.mark.parametrize(
    ("kind", "unit", "expected"),
    [("correction", "mK", 150), ("error", "K", -0.15), ("value", "°C", 50.15), ("value", "K", 323.3)],
)
def test_an_input_gets_the_kind_that_it_asks_for(bench, certified, kind, unit, expected):
    bench.certify(deviation=table(certified))
    result, warnings = bench.take({"format": 2}, kind=kind, at="50 °C", unit=unit, difference=kind != "value")
    assert (result.value, warnings) == (pytest.approx(expected, abs=1e-9), [])
    assert result.standard_uncertainty == pytest.approx(10 if unit == "mK" else 0.01)


@pytest.mark.parametrize(("old", "new"), [("deviation", "deviation"), ("correction", "error")])
def test_a_supplier_changes_from_corrections_to_errors(bench, old, new):
    assert bench.certify(LAST_YEAR, **{old: table("correction")}).warnings == []
    (stored,) = bench.certify(JUNE, **{new: table("error")}).warnings
    assert f"'{new}' is an error here, and a correction on certificate SAMPLE-1" in stored
    for date in (datetime.date(2026, 3, 2), SEPTEMBER):  # 50.10 - (50.00 + 0.15)
        assert compare(bench, date, kind="correction") == ("-0.050", [])
        assert compare(bench, date, kind="correction", result=old) == ("-0.050", [])
    value, warnings = compare(bench, SEPTEMBER)
    assert (value, kinds(warnings)) == ("0.250", ["kind-changed"])
    assert all(each.startswith("inputs.c: ") and 'dd kind = "correction"' in each for each in warnings)


def test_a_change_is_found_whichever_certificate_is_stored_first(any_bench):
    bench = any_bench
    bench.certify(JUNE, deviation=table("error"))
    assert kinds(bench.certify(LAST_YEAR, deviation=table("correction")).warnings) == ["kind-changed"]
    assert kinds(compare(bench, datetime.date(2026, 3, 2))[1]) == ["assumed-kind"]


def test_a_change_to_true_values_warns_too(bench):
    bench.certify(LAST_YEAR, deviation=table("correction"))
    bench.certify(temperature=table("value"))
    assert bench.take(at="50 °C")[1] == ["kind-changed"]
    assert bench.take(at="50 °C", kind="value")[1] == []


def test_a_new_result_of_another_quantity_is_no_change(bench):
    bench.certify(LAST_YEAR, deviation=table("error"))
    assert bench.certify(resistance={"value": 100.01, "unit": "Ω", "U": 0.01, "k": 2}).warnings == []


def test_format_2_refuses_a_deviation_without_kind(bench):
    bench.certify(deviation=table("error"))
    with pytest.raises(InputError, match=r'inputs\.c: .* Add kind = "error" or kind = "correction"'):
        compare(bench, SEPTEMBER, {"format": 2})


def test_a_single_true_value_gives_a_correction_to_its_nominal_value(bench):
    bench.certify(m={"value": 100.0003, "unit": "g", "U": 0.0001, "k": 2})
    assert bench.take(kind="correction", at="0.1 kg", unit="mg")[0].value == pytest.approx(0.3)
    for keys in ({}, {"at": "20 °C"}):
        with pytest.raises(InputError, match="the indication or the nominal value is needed"):
            bench.take(kind="error", **keys)
    with pytest.raises(InputError, match="too far from the indication"):
        bench.take(kind="error", at="50 g")


@pytest.mark.parametrize("certified", FIGURES)
@pytest.mark.parametrize(("model", "uncertainty"), [("y = e + c", 0), ("y = c - e", 0.02)])
def test_an_error_and_a_correction_of_one_figure_are_opposites(bench, certified, model, uncertainty):
    bench.certify(deviation=table(certified))
    taken = {"standard": "STD", "at": "50 °C", "unit": "K"}
    done = bench.run(model, {"e": taken | {"kind": "error"}, "c": taken | {"kind": "correction"}})
    assert math.isclose(done.evaluation.results["y"].standard_uncertainty, uncertainty, abs_tol=1e-9)


@pytest.mark.parametrize(
    ("indicated", "correction", "warnings"),
    [(True, -0.15, []), (False, 0.15, []), (None, 0.15, ["assumed-true-values"])],
)
def test_values_against_a_reference_may_be_indications(bench, indicated, correction, warnings):
    """A thermometer that shows 50.15 °C at a true 50 °C needs a correction of −0.15 K."""
    bench.certify(t=table("value") | {"range_name": "reference", "indicated_values": indicated})
    result, found = bench.take(kind="correction", at=50, unit="K")
    assert (result.value, found) == (pytest.approx(correction), warnings)
    by_a_method = bench.lab.standard("STD", on=JUNE).correction(50, "°C")
    assert (by_a_method.value, kinds(by_a_method.warnings)) == (pytest.approx(correction), warnings)
    if indicated:
        with pytest.raises(InputError, match="lists indications"):
            bench.take(kind="value", at=50)


def test_kind_needs_a_standard(bench):
    with pytest.raises(InputError, match="'kind' belongs to an input from a standard"):
        bench.run("y = a", {"a": {"value": 1, "kind": "error"}})


@pytest.mark.parametrize("certified", FIGURES)
def test_a_correction_by_a_method_never_warns(bench, certified):
    bench.certify(LAST_YEAR, deviation=table("error" if certified == "correction" else "correction"))
    bench.certify(deviation=table(certified) | {"separate": None})
    correction = bench.lab.standard("STD", on=JUNE).correction(50, "°C")
    assert (correction.value, correction.warnings) == (pytest.approx(0.15), ())
