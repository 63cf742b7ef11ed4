"""Units that release 1.0.0 misread. Its figures stay reachable for `audit recompute`."""

import math

import pytest

from labqa import InputError, budgets, corrections, gum, units
from labqa.units.dsi import from_dsi, to_dsi
from tests.rings import add_rings, external


def result(unit=None, **given):
    keys = {"model": ["y = x"], "results": ["y"], "outputs": {"y": {"unit": unit}}}
    return budgets.evaluate(keys | {"inputs": {"x": {"standard_uncertainty": 1} | given["x"]}}).result["results"]["y"]


@pytest.mark.parametrize("unit", ["deg", "arcmin", "%", "rad", "mm", None])
@pytest.mark.parametrize("typed", ["2/pi", "2/π", "2 /pi"])
def test_a_number_over_pi_is_a_division(typed, unit):
    assert gum.resolve_amount(typed, unit=unit) == pytest.approx(2 / math.pi)


def test_the_released_reading_of_pi_is_a_named_correction():
    with corrections.only(()) as met:
        assert gum.resolve_amount("2/pi", unit="rad") == pytest.approx(2 / math.pi)
        assert met == set()
        assert gum.resolve_amount("2/pi", unit="deg") == pytest.approx(36.4756, abs=1e-4)
        assert met == {"pi-as-unit"}


@pytest.mark.parametrize("through", [None, "kPa"])
@pytest.mark.parametrize(("own", "other"), [("bar(g)", "bar(a)"), ("psig", "kPa(a)"), ("bar(a)", "bar(g)")])
def test_an_input_is_not_converted_between_gauge_and_absolute_pressure(own, other, through):
    pressure = gum.Input.normal(2, 0.1, unit=own)
    if through and "a" not in own[3:]:
        pressure = pressure.to(through)
    with pytest.raises(InputError, match="differ by the ambient pressure"):
        pressure.to(other)


def test_a_gauge_pressure_still_converts_to_gauge_pressure_and_a_difference_to_either():
    assert gum.Input(2, unit="bar(g)").to("kPa").to("mbar(g)").value == 2000
    assert gum.Input(2, unit="bar(g)").to("Torr").to("bar").value == pytest.approx(2)
    assert gum.Input(2, unit="bar(g)", difference=True).to("kPa(a)").value == 200


def test_millidegrees_count_from_the_zero_of_celsius():
    assert (units.convert(20_000, "m°C", "°C"), units.convert(20_000, "m°C", "K")) == (20, 293.15)
    assert units.convert_difference(5, "m°C", "K") == 0.005
    assert result("°C", x={"value": 300_000, "unit": "m°C"})["value"] == pytest.approx(300)
    assert result("m°C", x={"value": 20, "unit": "°C"})["value"] == pytest.approx(20_000)
    assert from_dsi(to_dsi("m°C").si) == "m°C"
    with corrections.only(()) as met:
        assert result("°C", x={"value": 300_000, "unit": "m°C"})["value"] == pytest.approx(26.85)
    assert met == {"millidegrees"}


def test_a_few_millidegrees_are_a_difference_wherever_they_are_read(lab):
    assert result("K", x={"value": 5, "unit": "m°C"})["value"] == pytest.approx(0.005)
    add_rings(lab, "A", "B")
    lab.calibrate(external("A", value="5", unit="m°C"))
    typed = lab.calibrate(external("B", value="5 m°C", unit="K") | {"format": 2}, dry_run=True)
    assert typed.evaluation.results["d"].value == 0.005
    job = {"format": 2, "method": "model", "item": "B", "date": "2026-03-02", "model": ["y = a + c"], "results": ["y"]}
    job |= {"inputs": {"a": {"standard": "A", "unit": "K"}, "c": {"unit": "K"}}, "points": {"c [m°C]": [2]}}
    found = lab.calibrate(job | {"limits": {"y": {"upper": "9 m°C"}}}).evaluation.points[0].results["y"]
    assert (found.value, found.limits.upper) == pytest.approx((0.007, 0.009))


def test_a_barrel_is_no_pressure():
    assert [units.normalise(typed) for typed in ("barrel", "Barrel", "bar rel", "bar(rel)")] == ["barrel"] * 2 + [
        "bar"
    ] * 2
    assert not units.compatible("barrel", "bar")
    assert result(x={"value": 3, "unit": "barrel"})["unit"] == "barrel"
    with corrections.only(()) as met:
        assert result(x={"value": 3, "unit": "barrel"})["unit"] == "bar"
    assert met == {"barrel-as-bar"}


UNKNOWN = "The unit 'barr' is not known, so it converts to no other unit. Did you mean 'bar'?"


def test_an_unknown_unit_of_an_item_warns(lab, cli, tmp_path):
    (tmp_path / "register.csv").write_text(
        "id,kind,name,unit\nA,gauge,Sample,barr\nB,gauge,Sample,barr\nC,gauge,Sample,%rh"
    )
    assert lab.items.import_file("register.csv").warnings == [UNKNOWN]
    for command in (("add", "D", "--kind", "gauge", "--name", "Sample"), ("edit", "C", "--reason", "Sample")):
        assert UNKNOWN in " ".join(cli("item", *command, "--unit", "barr").stderr.split())


@pytest.mark.parametrize("keys", [{"unit": "barr"}, {"range_unit": "barr", "range": [0, 10]}])
def test_an_unknown_unit_on_a_certificate_warns(lab, keys):
    add_rings(lab, "A")
    assert lab.calibrate(external("A", **keys)).warnings == [UNKNOWN]
