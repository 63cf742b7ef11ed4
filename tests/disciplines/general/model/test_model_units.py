"""What a number in a `model` job means: differences, names in expressions, and the place in the range."""

import datetime
import math
import re
from itertools import permutations

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from labqa import budgets
from labqa.core.item import Item
from labqa.core.schema import parse
from labqa.core.snapshot import Snapshot
from labqa.core.standard import Standard
from labqa.disciplines.general.model.method import METHOD
from labqa.errors import InputError

ITEM = Item(id="X", kind="instrument", name="Sample")
DAY = datetime.date(2026, 3, 2)
SAMPLE = {"method": "model", "item": "X", "date": DAY}


def given_as(value, unit, u=0.01, **keys):
    return {"value": value, "unit": unit, "standard_uncertainty": u, **keys}


def job(equation, output, inputs, **keys):
    output = {"unit": output} if isinstance(output, str) else output
    return SAMPLE | {"model": [f"y = {equation}"], "results": ["y"], "outputs": {"y": output}, "inputs": inputs} | keys


def evaluated(keys, **standards):
    return METHOD.evaluate(parse(METHOD.input_model, keys), Snapshot(item=ITEM, standards=standards))


def as_standard(keys):
    return Standard(item=ITEM, calibrated=DAY, used=DAY, evaluation=evaluated(keys))


def pair(first, second, unit="°C"):
    return {"tx": given_as(first, unit), "t": given_as(second, unit)}


@pytest.mark.parametrize(
    ("equation", "inputs", "unit", "typed", "limit", "verdict"),
    [
        ("tx - t", pair(20.3, 20), "K", "0.2 °C", 0.2, "fail"),
        ("tx - t", pair(0.3, 0), "°C", "200 mK", 0.2, "fail"),
        ("tx - t", pair(20.3, 20), "°C", "0.9 °F", 0.5, "pass"),
        ("tx - t", pair(1012, 1000), "°C", "35 K", 35, "pass"),
        ("t - tx", pair(1050, 1000), "°C", "-35 K", -35, "pass"),
        ("abs(t - tx)/2", pair(77.4, 77.0, "K"), "K", "0.1 °C", 0.1, "fail"),
        ("max(tx, t) - min(tx, t)", pair(20.3, 20), "°C", "0.2 K", 0.2, "fail"),
        ("(tx + t)/2", pair(20.6, 20), "°C", "293.35 K", 20.2, "fail"),
        ("(tx + t)/2", pair(-260, -260), "°C", "10 K", -263.15, "fail"),
        ("tx + t", pair(0.3, 0.1), {"unit": "°C", "difference": True}, "0.2 K", 0.2, "fail"),
        ("tx + t", pair(0.3, 0.1), {"unit": "°C", "difference": False}, "274 K", 0.85, "pass"),
    ],
)
def test_a_limit_converts_as_its_result_does(equation, inputs, unit, typed, limit, verdict):
    result = evaluated(job(equation, unit, inputs, limits={"y": {"upper": typed}})).results["y"]
    assert (result.limits.upper, result.verdict) == (pytest.approx(limit), verdict)


@settings(max_examples=30)
@given(st.integers(-190, 1500), st.integers(-60, 60), st.integers(-400, 400), st.permutations(["°C", "K", "°F"]))
def test_no_size_moves_the_limit_of_a_difference(t, step, kelvins, scales):
    unit, typed, _ = scales
    per_kelvin = {"°C": 1, "K": 1, "°F": 1.8}
    inputs = {"tx": given_as(t + step, "°C", difference=False), "t": given_as(t, "°C", difference=False)}
    limits = {"y": {"lower": f"{kelvins * per_kelvin[typed]:.1f} {typed}"}}
    result = evaluated(job("tx - t", unit, inputs, limits=limits)).results["y"]
    assert (result.value, result.limits.lower) == pytest.approx((step * per_kelvin[unit], kelvins * per_kelvin[unit]))


@pytest.mark.parametrize(
    "keys",
    [
        job("tx + t", "°C", pair(0.3, 0.1)),
        job("tx - t", "°C", pair(20, 0.1)),
        job("tx + t", "°C", pair(8, 0.1)),
        job("tx - t", "°C", pair(20.3, 20), convert_units=False),
        job("r/a", "°C", {"r": given_as(0.385, None), "a": given_as(0.00385, "1/K", 0)}),
    ],
)
def test_a_limit_with_two_readings_is_refused(keys):
    with pytest.raises(InputError, match=re.escape("-272.65 °C as a temperature, and 0.5 °C as a difference")):
        evaluated(keys | {"limits": {"y": {"lower": "0.5 K"}}})


@pytest.mark.parametrize(("difference", "expected"), [(True, 0.4), (False, 273.55)])
def test_an_input_says_whether_it_is_a_difference(difference, expected):
    inputs = {"a": given_as(0.3, "°C", difference=difference), "b": given_as(0.1, "K")}
    assert evaluated(job("a + b", "K", inputs)).results["y"].value == pytest.approx(expected)


@pytest.mark.parametrize(("equation", "expected"), [("tx - t + c", 0.4), ("tx - c", 20.2)])
def test_a_small_figure_that_decides_the_zero_is_named(equation, expected):
    found = evaluated(job(equation, "K", pair(20.3, 20) | {"c": given_as(0.1, "°C")}))
    assert found.results["y"].value == pytest.approx(expected)
    assert "c may be a temperature or a correction" in found.warnings[-1]


@pytest.mark.parametrize(("stored", "wanted", "expected"), [("°C", "K", 0.3), ("K", "°C", 0.3), ("°C", "°F", 0.54)])
@pytest.mark.parametrize("converted_on_entry", [True, False])
def test_a_difference_stays_one_in_a_standard(stored, wanted, expected, converted_on_entry):
    standard = as_standard(job("tx - t", stored, pair(20.3, 20)))
    taken = {"standard": "S", "unit": wanted if converted_on_entry else None}
    assert evaluated(job("d", wanted, {"d": taken}), S=standard).results["y"].value == pytest.approx(expected)


def test_a_standard_that_may_be_either_needs_to_be_told():
    standard = as_standard(job("t", "°C", {"t": given_as(0.01, "°C")}))
    taken = {"standard": "S", "unit": "K"}
    with pytest.raises(InputError, match="may be a temperature or a difference"):
        evaluated(job("d", "K", {"d": taken}), S=standard)
    told = evaluated(job("d", "K", {"d": taken | {"difference": False}}), S=standard)
    assert told.results["y"].value == pytest.approx(273.16)


def test_a_difference_stays_one_in_a_trend(lab):
    lab.items.add(id="X", kind="instrument", name="Sample", interval_months=12)
    for year, unit in ((2024, "°C"), (2025, "K")):
        lab.calibrate(job("tx - t", unit, pair(20.3, 20), date=f"{year}-03-02"))
    lab.certificates.issue_each()
    [series] = lab.audit.drift("X").result["series"]
    assert [each["value"] for each in series["calibrations"]] == [0.3, 0.3]


def test_a_column_is_converted_as_its_input_says():
    inputs = {"t": {"unit": "°C"}, "dt": {"unit": "°C"}}
    keys = job("t + dt", "°C", inputs, points={"t [K]": [293.15], "dt [K]": [35]})
    with pytest.raises(InputError, match="may hold temperatures or differences"):
        evaluated(keys)
    inputs["dt"]["difference"] = True
    assert evaluated(keys).points[0].results["y"].value == 55


def test_the_ice_point_of_a_column_of_temperatures_is_one():
    found = evaluated(job("t", "K", {"t": given_as(0, "°C")}, points={"t": [0, 100]}))
    assert [point.results["y"].value for point in found.points] == [273.15, 373.15]


def test_a_limit_that_names_a_temperature_on_another_scale_is_refused_until_it_says_which():
    keys = job("tx", "K", pair(20.3, 20))
    with pytest.raises(InputError, match=re.escape("is 19 K with t as a number of °C, and 292.15 K with t converted")):
        evaluated(keys | {"limits": {"y": {"lower": "t - 1"}}})
    assert evaluated(keys | {"limits": {"y": {"lower": "t[K] - 1"}}}).results["y"].limits.lower == 292.15


METER = {"V": given_as(100, "mV", 0), "Vx": given_as(0.104, "V", 0.0001)}


@pytest.mark.parametrize(
    ("upper", "limit"),
    [("0.001*abs(V[V])", 0.0001), ("0.001*V[mV]", 0.1), ("0.5*Vx", 0.052), ("V [V] + 0.002*V/V", 0.102)],
)
def test_a_limit_says_in_which_unit_it_means_a_name(upper, limit):
    assert evaluated(job("Vx - V", "V", METER, limits={"y": {"upper": upper}})).results["y"].limits.upper == limit


@pytest.mark.parametrize(
    ("upper", "message"),
    [
        ("0.001*abs(V)", "is 0.1 V with V as a number of mV, and 0.0001 V with V converted"),
        ("V[V] + 0.001*V", "is 0.2 V with V as a number of mV"),
        ("0.1 %", '"0.001*abs(NAME[V])"'),
        ("2*V[mm]", "mV cannot be converted to mm"),
        ("2*Vy[V]", "'Vy' is not defined"),
    ],
)
def test_a_limit_whose_unit_is_open_is_refused(upper, message):
    with pytest.raises(InputError, match=re.escape(message)):
        evaluated(job("Vx - V", "V", METER, limits={"y": {"upper": upper}}))


@pytest.mark.parametrize(
    ("typed", "microvolts", "warns"),
    [
        ("2e-5*abs(V)", 0.0002, True),
        ("2e-5*abs(V[µV])", 200, False),
        ("20*V[V]", 200, False),
        ("0.1*t", 2, False),
        ("0.1*t[K]", 29.315, False),
    ],
)
def test_an_uncertainty_with_two_readings_gives_both(typed, microvolts, warns):
    width = {"value": 0, "unit": "µV", "distribution": "rectangular", "half_width": typed}
    keys = job("V + d", "µV", {"V": given_as(10, "V", 0), "d": width, "t": given_as(20, "°C", 0)})
    as_budget = budgets.evaluate({key: keys[key] for key in keys.keys() - SAMPLE.keys()})
    as_job = evaluated(keys)
    for found, warnings in ((as_budget.result, as_budget.warnings), (as_job.model_dump(), as_job.warnings)):
        assert found["results"]["y"]["standard_uncertainty"] == pytest.approx(microvolts / math.sqrt(3))
        told = [each for each in warnings if "is taken as 0.0002 µV" in each and "would be 200 µV" in each]
        assert len(told) == warns


def test_a_table_warns_once_of_an_uncertainty_with_two_readings():
    inputs = {"L": {"unit": "mm"}, "d": given_as(0, "µm", "0.05 + 0.001*L")}
    [warning] = evaluated(job("L + d", "mm", inputs, points={"L": [0, 50, 100]})).warnings
    assert "row 2" in warning
    assert "is taken as 0.1 µm, with L as a number of mm" in warning


BATH = {"amb": [20, 22, 24], "ref": [0, 20, 100], "ind": [0.1, 20.3, 101.1]}
BATH_INPUTS = {name: given_as(0, "°C") for name in BATH} | {"k": given_as(0.01, "K/K", 0.001), "t0": given_as(22, "°C")}


@pytest.mark.parametrize("order", list(permutations(BATH)))
@pytest.mark.parametrize(
    ("equation", "kind"),
    [
        ("ind - ref + k*(amb - t0)", "error"),
        ("ref - ind - k*(amb - t0)", "correction"),
        ("ind - ref + k*(amb - t0)", "value"),
    ],
)
def test_the_place_is_the_reference_in_any_order_of_columns(order, equation, kind):
    keys = job(equation, {"unit": "K", "kind": kind}, BATH_INPUTS, points={name: BATH[name] for name in order})
    standard = as_standard(keys)
    assert (next(iter(standard.evaluation.points[0].at)), standard.evaluation.warnings) == ("ref", ())
    # By hand: 0.3 at 20 °C and 1.12 at 100 °C, so 0.3 + 0.82·3/80 at 23 °C.
    assert abs(standard.take(at=23, at_unit="°C").value) == pytest.approx(0.33075)


def test_a_relative_error_lies_along_its_reference():
    inputs = {name: given_as(0, "N") for name in ("F", "Fs")}
    keys = job("(F - Fs)/Fs", {"unit": "%", "kind": "error"}, inputs, points={"F": [10.01, 100.2], "Fs": [10, 100]})
    assert list(evaluated(keys).points[0].at) == ["Fs", "F"]


def test_a_place_that_the_model_does_not_tell_warns_until_the_job_names_it():
    inputs = {"f": {"unit": "Hz"}, "V": given_as(0, "V"), "Vs": given_as(0, "V")}
    points = {"V": [1.001, 1.003], "Vs": [1, 1.002], "f": [50, 1000]}
    keys = job("V - Vs", {"unit": "V", "kind": "error"}, inputs, points=points)
    assert 'along = "V"' in evaluated(keys).warnings[0]
    named = evaluated(keys | {"along": "f"})
    assert (list(named.points[0].at), named.warnings) == (["f", "V", "Vs"], ())
    with pytest.raises(InputError, match="along: no column"):
        evaluated(keys | {"along": "g"})


def test_errors_so_large_that_the_side_matters_warn():
    inputs = {name: given_as(0, "V") for name in ("Vx", "V")}
    keys = job("Vx - V", {"unit": "V", "kind": "error"}, inputs, points={"Vx": [11, 110], "V": [10, 100]})
    assert "must read it at V" in evaluated(keys).warnings[0]
    assert as_standard(keys | {"along": "Vx"}).take(at=55).value == pytest.approx(5)


@pytest.mark.parametrize(
    ("inputs", "columns", "message"),
    [
        ({"Vx": given_as(0, "V")}, ["V_x"], "'V_x', which is nearly 'Vx'"),
        ({"Vx": given_as(0, "V")}, ["vx"], "'vx', which is nearly 'Vx'"),
        ({"Vx": given_as(0, "V")}, ["Vx 1"], "'Vx 1', which is nearly 'Vx'"),
        ({"Vx": {"value": 0, "unit": "V"}}, ["Vx 1", "Vx 2", "V_x 3"], "'V_x 3', which is nearly"),
        ({"Vx": given_as(0, "V"), "offset": given_as(0, "V")}, ["Vx", "ofset"], "'ofset', which is nearly 'offset'"),
        ({}, ["Vx [V]"], r"Declare it as \[inputs.Vx\]"),
    ],
)
def test_a_column_that_misses_its_input_is_refused(inputs, columns, message):
    keys = job("Vx - V", "V", {"V": given_as(0, "V")} | inputs, points={name: [1, 10] for name in ("V", *columns)})
    with pytest.raises(InputError, match=message):
        evaluated(keys)


def test_each_use_of_a_standard_repeats_that_its_range_has_an_assumed_unit(lab):
    for name in ("X", "MIC"):
        lab.items.add(id=name, kind="instrument", name="Sample", interval_months=12)
    errors = {"kind": "error", "unit": "µm", "k": 2, "U": 1, "points": {"at": [0, 25], "value": [0, 2]}}
    issued = {"method": "external", "item": "MIC", "issuer": "Sample", "certificate": "K", "results": {"e": errors}}
    lab.calibrate(SAMPLE | issued)
    used = lab.calibrate(job("L - e", "mm", {"L": given_as(0.02, "mm"), "e": {"standard": "MIC", "at": "L"}}))
    assert "The range of 'e' has no unit. It is taken to be in µm" in used.warnings[0]
