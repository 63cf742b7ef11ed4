"""Single figures used away from their place, and small errors that show only where a shared reference cancels."""

import pytest

FIRST, SECOND, THIRD = "2026-01-10", "2026-02-01", "2026-03-01"


def store(lab, item, **keys):
    lab.items.add(id=item, kind="instrument", name="Sample instrument", interval_months=24)
    return lab.calibrate({"format": 2, "item": item, **keys})


def external(lab, item, result):
    certificate = {"issuer": "Sample Reference Lab", "certificate": item, "results": {"x": {"k": 2, **result}}}
    store(lab, item, method="external", date=FIRST, **certificate, **({"correlation": 1} if "range" in result else {}))


def model(lab, item, equation, inputs, output, date=THIRD, **keys):
    own = {"model": [f"y = {equation}"], "results": ["y"], "inputs": inputs, "outputs": {"y": output}}
    calibration = store(lab, item, method="model", date=date, **own, **keys)
    if date == SECOND:
        lab.certificates.issue(calibration.id)
    return calibration


def kinds(calibration):
    return [warning.kind for warning in calibration.warnings]


def reading(value, unit):
    return {"value": value, "unit": unit, "standard_uncertainty": 1e-3}


@pytest.mark.parametrize(
    ("place", "expected", "warnings"), [({"at": "10 V"}, 10.052, []), ({}, 10.002, ["value-without-place"])]
)
def test_a_single_true_value_corrects_a_reading_by_its_difference_from_its_own_place(lab, place, expected, warnings):
    external(lab, "S", {"value": 10.002, "unit": "V", "U": 0.001, **place})
    inputs = {"r": reading(10.05, "V"), "c": {"standard": "S", "at": "r", "kind": "correction"}}
    found = model(lab, "X", "r + c", inputs, {"unit": "V"})
    assert (found.evaluation.results["y"].value, kinds(found)) == (pytest.approx(expected), warnings)


@pytest.mark.parametrize(("at", "warnings"), [("100 V", ["other-place"]), ("10.1 V", [])])
def test_an_own_single_error_has_the_place_of_its_inputs(lab, at, warnings):
    external(lab, "S", {"value": 10, "unit": "V", "U": 0.001})
    inputs = {"i": reading(10.002, "V"), "s": {"standard": "S"}}
    model(lab, "A", "i - s", inputs, {"unit": "mV", "kind": "error"}, SECOND)
    assert kinds(model(lab, "X", "v", {"v": {"standard": "A", "at": at, "kind": "value"}}, {"unit": "V"})) == warnings


@pytest.mark.parametrize(
    ("equation", "unit", "column", "indications", "kind"),
    [
        ("i - t", "bar", "reference", (51, 102, 153, 204), "steep-standard"),
        ("(i - t)/t", "%", "at", (51, 102, 153, 204), "large-share"),
        ("i - t", "bar", "at", (50, 100.15, 150.2, 200.15), "curved-table"),
    ],
)
@pytest.mark.parametrize("sign", "-+")
def test_an_error_below_u_warns_where_the_reference_cancels(lab, equation, unit, column, indications, kind, sign):
    """The errors are 0.03, 0.04 and 0.0125 bar. The reference has u = 0.1 bar, and the readings have 0.001 bar."""
    external(lab, "S", {"unit": "bar", "range": [0, 500], "range_unit": "bar", "value": "x", "U": "0.2"})
    inputs = {"i": {"unit": "bar", "standard_uncertainty": 1e-3}, "t": {"standard": "S", "at": column}}
    points = {f"{column} [bar]": [50, 100, 150, 200], "i": indications}
    model(lab, "A", equation, inputs, {"unit": unit, "kind": "error"}, SECOND, points=points)
    place = "100 bar" if unit == "%" else "75 bar"
    inputs = {"a": {"standard": "A", "at": place, "kind": "value"}, "t": {"standard": "S", "at": place}}
    assert (kind in kinds(model(lab, "X", f"a {sign} t", inputs, {"unit": "bar"}))) == (sign == "-")


def test_an_instruments_single_true_value_follows_its_reading(lab):
    external(lab, "S", {"value": 10.004, "unit": "bar", "U": 0.002, "at": "10 bar"})
    inputs = {"r": reading(1050, "kPa"), "t": {"standard": "S", "at": "r", "kind": "value"}}
    inputs["r"]["standard_uncertainty"] = 0.1
    result = model(lab, "X", "t", inputs, {"unit": "bar"}).evaluation.results["y"]
    assert (result.value, result.standard_uncertainty) == pytest.approx((10.504, 2**0.5 * 0.001))


def test_the_labs_own_certificate_keeps_its_sources_if_it_is_stored_as_another_labs(lab, tmp_path):
    external(lab, "S", {"value": 10, "unit": "V", "U": 0.01})
    model(lab, "A", "s + d", {"s": {"standard": "S"}, "d": reading(0.1, "V")}, {"unit": "V"}, SECOND)
    lab.items.add(id="B", kind="instrument", name="Sample instrument", interval_months=24)
    (tmp_path / "own.xml").write_bytes(lab.certificates.dcc(lab.certificates.list()[0].number))
    copy = lab.calibrate("own.xml", item="B")
    assert "own-certificate" in kinds(copy)
    inputs = {"a": {"standard": "B"}, "s": {"standard": "S"}}
    found = model(lab, "X", "a - s", inputs, {"unit": "V"})
    assert (found.evaluation.results["y"].standard_uncertainty, kinds(found)) == (pytest.approx(0.001), [])
    lab.calibrations.revise(copy.id, changes={"results": {"y": {"value": 10.2}}}, reason="Sample change")
    assert "standard-guessed" in kinds(model(lab, "Y", "a - s", inputs, {"unit": "V"}))


@pytest.mark.parametrize(
    ("equation", "volts", "warns"),
    [
        ("r + c", 100, True),
        ("r + c", 10.1, False),
        ("r + c - o", 100, True),
        ("o + c - r", 100, False),
        ("c + r", 1e-5, False),
    ],
)
def test_a_single_correction_without_at_is_used_at_the_reading_that_it_corrects(lab, equation, volts, warns):
    external(lab, "S", {"value": 2, "unit": "mV", "U": 0.1, "kind": "error", "at": "10 V"})
    inputs = {"r": reading(volts, "V"), "c": {"standard": "S", "kind": "correction"}}
    inputs |= {"o": reading(10, "V")} if "o" in equation else {}
    assert kinds(model(lab, "X", equation, inputs, {"unit": "V"})) == ["other-place"] * warns


def test_an_uncertainty_in_percent_refers_to_the_place_of_a_single_error(lab):
    external(lab, "S", {"value": 0.3, "unit": "mg", "U": "2 ppm", "kind": "correction", "at": "100 g"})
    assert lab.standard("S").take(kind="correction").standard_uncertainty == pytest.approx(0.1)


@pytest.mark.parametrize(
    ("certified", "keys"),
    [
        ({"value": 20, "unit": "mK", "U": 2, "kind": "correction", "at": "100 °C"}, {"at": "100 °C", "kind": "value"}),
        ({"value": 100.02, "unit": "°C", "U": 0.002, "difference": False}, {}),
    ],
)
def test_a_true_value_at_a_temperature_is_a_temperature(lab, certified, keys):
    external(lab, "S", certified)
    found = model(lab, "X", "t", {"t": {"standard": "S", **keys}}, {"unit": "°F"})
    assert (found.evaluation.results["y"].value, kinds(found)) == (pytest.approx(212.036), [])


@pytest.mark.parametrize(("unit", "guessed"), [("%", 52.5), ("%rh", 51.5)])
def test_a_shift_in_percent_of_a_hygrometer_warns_until_it_says_which_is_meant(lab, unit, guessed):
    external(
        lab, "S", {"unit": unit, "range": [20, 80], "range_unit": unit, "value": 0.5, "U": 0.6, "kind": "correction"}
    )
    inputs = {"r": reading(50, "%rh"), "c": {"standard": "S", "at": "r", "kind": "correction"}}
    model(lab, "X", "r + c", inputs, {"unit": "%rh"}, SECOND)
    for shift, value in (("2 %", guessed), ("2", 52.5), ("2 %rh", 52.5), ("2 % of reading", 51.5)):
        impact = lab.audit.impact("S", shift=shift)
        assert impact.affected[0].results_after["y"].value == pytest.approx(value), shift
        assert kinds(impact) == ["assumed-shift"] * (shift == "2 %")
