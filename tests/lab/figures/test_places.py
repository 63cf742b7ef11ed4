"""The unit of the place at which a standard is read, and series in one table. All figures are sample data."""

import datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from labqa import InputError, chains, corrections
from labqa.core.series import series_in
from labqa.core.standard import Standard


def errors(places, values, **keys):
    points = [{"at": at, "value": value} for at, value in zip(places, values, strict=True)]
    return {"kind": "error", "expanded_uncertainty": 0.0002, "k": 2, "points": points, **keys}


PLACES, VALUES = (0.001, 0.01, 0.5, 0.9), (0.0001, 0.0001, 0.02, 0.03)


@pytest.mark.parametrize(("keys", "warnings"), [({"range_unit": "1"}, []), ({}, ["assumed-unit"])])
def test_a_share_is_converted_for_a_typed_table_of_plain_numbers(keys, warnings, bench):
    bench.certify(e=errors(PLACES, VALUES, against="indication", **keys))
    for at, expected in (("0.5 %", 0.0001), ("50 %", 0.02), ("500000 ppm", 0.02))[: 3 if keys else 2]:
        result, kinds = bench.take(at=at, kind="error")
        assert (result.value, kinds) == (expected, warnings)


def test_places_up_to_100_with_no_unit_are_still_guessed_to_be_percent(bench):
    bench.certify(e=errors((0, 50, 100), (0, 0.02, 0.03)))
    result, kinds = bench.take(at="50 %", kind="error")
    assert (result.value, kinds) == (0.02, ["assumed-unit"])


def test_a_pressure_is_no_place_among_plain_numbers(bench):
    bench.certify(e=errors(PLACES, VALUES, range_unit="1"))
    with pytest.raises(InputError, match="bar cannot be converted to a plain number"):
        bench.take(at="0.5 bar", kind="error")


def test_a_quotient_has_no_unit(bench):
    bench.certify(e=errors(PLACES, VALUES, range_unit="1"))
    inputs = {"U": {"value": 5, "unit": "V"}, "V": {"value": 10, "unit": "V"}}
    done = bench.run("y = a + 0*U/V", inputs | {"a": {"standard": "STD", "at": "U/V", "kind": "error"}})
    assert done.evaluation.results["y"].value == 0.02


def test_a_difference_keeps_its_unit(bench):
    bench.certify(e=errors((0, 10000), (0, 1), unit="mV", range_unit="mV"))
    inputs = {name: {"value": 5, "unit": "V"} for name in "UV"}
    done = bench.run("y = a*U/V", inputs | {"a": {"standard": "STD", "at": "(U - V)/2 + 4", "kind": "error"}})
    assert done.evaluation.results["y"].value == 0.4


def test_an_error_in_percent_over_a_range_in_percent_rh_is_not_taken_for_a_humidity(bench):
    bench.certify(e=errors((10, 90), (1, 2), unit="%", range_unit="%rh"))
    with pytest.raises(InputError, match="cannot be converted to %rh"):
        bench.take(at="50 %rh", unit="%rh", kind="error")


@pytest.mark.parametrize(("at", "detail"), [("0.5 %", "now y = 0.00010"), ("0.05 %", "its job is now refused")])
def test_a_figure_that_was_read_at_the_wrong_place_is_flagged(at, detail, any_bench):
    with corrections.without(["unit-of-place"]):
        any_bench.certify(e=errors(PLACES, VALUES, range_unit="1"))
        draft = any_bench.run("y = a", {"a": {"standard": "STD", "at": at, "kind": "error"}}, dry_run=False)
        any_bench.lab.certificates.issue(draft.id)
    standard, user = any_bench.lab.audit.recompute()
    assert (standard.status, user.status) == ("identical", "corrected")
    assert detail in user.detail
    assert "(correction unit-of-place)" in user.detail
    assert [(flag.item, flag.rule) for flag in any_bench.lab.audit.flags()] == [("DUT", "corrected")]


@pytest.mark.parametrize(
    ("places", "expected"),
    [
        ([0, 5, 10, 5.01, 0.01], {"rising": [0, 1, 2], "falling": [2, 3, 4]}),
        ([0, 5, 10, 10, 5, 0], {"rising": [0, 1, 2], "falling": [3, 4, 5]}),
        ([0, 5, 10, 10.01, 5, 0], {"rising": [0, 1, 2], "falling": [3, 4, 5]}),
        ([0, -5, -10, -5.01, 0], {"falling": [0, 1, 2], "rising": [2, 3, 4]}),
        ([1, 10, 100, 1000, 100.1, 10.01, 1.001], {"rising": [0, 1, 2, 3], "falling": [3, 4, 5, 6]}),
        ([0, 5, 10, 0.01, 5.01, 10.01], {"rising": [0, 1, 2], "rising_2": [3, 4, 5]}),
        ([0, 5, 10, 5, 0, 5, 10], {"rising": [0, 1, 2], "falling": [2, 3, 4], "rising_2": [4, 5, 6]}),
        ([0, 50, 100, 0.001], {"rising": [0, 1, 2], "falling": [2, 3]}),
        ([0, 100, 200, -10, -20], {}),
        ([20, 40, 60, 30], {}),
        ([0, 5, 5, 10], {}),
        ([0, 5, 10, 10], {}),
        ([3, 3], {}),
        ([3], {}),
    ],
)
def test_the_series_of_a_table(places, expected):
    assert series_in(places) == expected


@settings(max_examples=200, derandomize=True, deadline=None)
@given(st.lists(st.integers(-30, 30), min_size=1, max_size=9))
def test_series_lose_no_point_and_never_turn(places):
    series = series_in(places).values()
    assert not series or {row for rows in series for row in rows} == set(range(len(places)))
    for rows in series:
        own = [places[row] for row in rows]
        assert own in (sorted(set(own)), sorted(set(own), reverse=True))


@settings(max_examples=100, derandomize=True, deadline=None)
@given(st.sets(st.integers(-30, 30), min_size=2, max_size=8), st.booleans(), st.randoms(use_true_random=False))
def test_a_cycle_with_small_deviations_is_always_found(nominal, top_twice, random):
    up = sorted(nominal)
    places = [at + random.uniform(-0.004, 0.004) for at in (*up, *up[::-1][not top_twice :])]
    falling = range(len(up) - (not top_twice), len(places))
    assert series_in(places) == {"rising": list(range(len(up))), "falling": list(falling)}


def test_a_typed_table_is_split_too(bench):
    bench.certify(e=errors((0, 5, 10, 5.01, 0.01), (0, 0, 0, 0.04, 0), unit="kPa", range_unit="kPa"))
    assert [bench.take(result=name, at=2.51)[0].value for name in ("e_rising", "e_falling")] == [0, 0.02]


def test_exactly_repeated_places_are_split_as_the_warning_advises(bench):
    table = errors((0, 5, 10, 5, 0), (0, 0, 0, 0.04, 0), unit="kPa", range_unit="kPa")
    assert "add split_series = true" in bench.certify(item="OWN", e=table).warnings[1]
    bench.certify(e=table | {"split_series": True})
    assert bench.take(result="e_falling", at=2.5)[0].value == 0.02


def test_a_table_that_turns_back_between_its_points_warns(bench):
    stored = bench.certify(e=errors((0, 4, 8, 10, 6, 2), (0, 0, 0, 0, 0.04, 0.04), unit="kPa", range_unit="kPa"))
    assert [warning.kind for warning in stored.warnings] == ["mixed-series"]


def own_table(bench, places, values):
    """The lab's own calibration of OWN, with places that have no unit, as a standard."""
    rows = [["x", "d"], *map(list, zip(places, values, strict=True))]
    keys = {"points": rows, "along": "x", "outputs": {"e": {"kind": "error", "against": "indication"}}}
    done = bench.run("e = d + 0*x", {"x": {}, "d": {"standard_uncertainty": 0.0001}}, **keys)
    return Standard(item=bench.lab.items.get("OWN"), used=datetime.date(2026, 3, 2), evaluation=done.evaluation)


def test_a_share_is_converted_for_the_labs_own_calibration(bench):
    assert own_table(bench, PLACES, VALUES).take(at=0.5, at_unit="%").value == 0.0001


def test_series_in_the_labs_own_calibration_warn_between_two_points(bench):
    taken = own_table(bench, (0, 5, 10, 5.01, 0.01), (0, 0, 0, 0.04, 0)).take(at=7.5, kind="error")
    assert [warning.kind for warning in taken.warnings] == ["mixed-series"]


@pytest.mark.parametrize("at", ["25 mm", 0.025])
def test_a_chain_reads_a_standard_at_an_amount(at, bench):
    bench.certify(
        v=errors((0.01, 0.025), (0.010001, 0.025002), unit="m", range_unit="m", kind="value", expanded_uncertainty=1e-7)
    )
    gap = {"nominal": 31, "upper": 0.1, "lower": 0, "direction": "+"}
    chain = {"unit": "mm", "dimensions": {"gap": gap, "block": {"item": "STD", "at": at, "direction": "-"}}}
    report = chains.analyse(chain, on=datetime.date(2026, 3, 2), lab=bench.lab)
    assert report.inputs["calibrated"]["block"]["value"] == 25.002


@pytest.mark.parametrize(("at", "difference"), [("t - t0", False), ("t - t0", True), ("t/3", True)])
def test_a_difference_of_temperatures_is_a_place_without_an_offset(at, difference, bench):
    bench.certify(e=errors((0, 400), (0, 4), unit="K", range_unit="K"))
    inputs = {name: {"value": value, "unit": "°C", "difference": difference} for name, value in (("t", 30), ("t0", 20))}
    done = bench.run("y = a", inputs | {"a": {"standard": "STD", "at": at, "kind": "error"}})
    assert done.evaluation.results["y"].value == pytest.approx(0.1)


def test_a_place_that_is_converted_by_hand_is_asked_about(bench):
    bench.certify(e=errors((0, 1), (0, 100), unit="µm", range_unit="m"))

    def run(at):
        inputs = {"L": {"value": 500, "unit": "mm"}, "a": {"standard": "STD", "at": at, "kind": "error"}}
        return bench.run("y = a", inputs | ({"n": {"value": 1000}} if "n" in at else {}), format=2)

    with pytest.raises(InputError, match="the factor that converts mm to m"):
        run("L/1000")
    assert [run(at).evaluation.results["y"].value for at in ("L", "L/2", "L/n")] == pytest.approx([50, 25, 0.05])


@pytest.mark.parametrize(("at", "asks"), [("2 bar(g)", True), ("p", True), ("2 bar(a)", False), ("2 bar", False)])
def test_a_gauge_pressure_is_no_place_on_an_absolute_range(at, asks, bench):
    bench.certify(e=errors((1, 5), (0, 0.04), unit="bar", range_unit="bar(a)"))
    inputs = {"p": {"value": 2, "unit": "bar(g)"}, "a": {"standard": "STD", "at": at, "kind": "error"}}
    assert ("assumed-absolute" in [warning.kind for warning in bench.run("y = a", inputs).warnings]) == asks


@pytest.mark.parametrize(
    ("certified", "at", "warns"),
    [
        ({"kind": "error", "unit": "K", "at": "300 K"}, "55 °C", True),
        ({"kind": "error", "unit": "K", "at": "0 °C"}, "0.02 °C", False),
        ({"kind": "error", "unit": "K", "at": "4 K"}, "8 K", True),
        ({"kind": "value", "unit": "g"}, "200 g", True),
        ({"kind": "value", "unit": "g"}, "0.1 kg", False),
        ({"kind": "value", "unit": "g"}, "20 °C", False),
    ],
)
def test_a_single_figure_warns_far_from_its_place(certified, at, warns, bench):
    bench.certify(e={"value": 100.0002, "U": 0.0002, "k": 2, **certified})
    assert bench.take(at=at, kind=certified["kind"])[1] == (["other-place"] if warns else [])


def test_a_reference_with_a_single_figure_warns_in_the_other_methods_too(bench):
    stored = bench.certify(e={"kind": "error", "unit": "bar", "value": 0.01, "U": 0.002, "k": 2, "at": "10 bar"})
    item = bench.lab.items.get("STD")
    standard = Standard(item=item, issuer="Sample Lab", used=datetime.date(2026, 3, 2), evaluation=stored.evaluation)
    assert [[warning.kind for warning in standard.correction(at, "bar").warnings] for at in (10, 90)] == [
        [],
        ["other-place"],
    ]
