"""Tables whose rows differ in a frequency, and what labqa's own DCC carries. All figures are sample data."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from labqa import InputError, chains
from labqa.core.conditions import NumberColumn, is_condition

ROWS = [(1, 50, 0.0), (5, 100_000, 0.5), (10, 50, 0.09), (1, 100_000, 0.1)]


def certify(bench, rows=ROWS, **keys):
    points = [{"at": at, "freq [Hz]": freq, "value": error} for at, freq, error in rows]
    return bench.certify(
        e={"kind": "error", "unit": "V", "range_unit": "V", "U": 0.002, "k": 2, "points": points, **keys}
    )


def own_table(bench, declared=None, job=None, **output):
    points = [{"nominal": at, "freq [Hz]": freq, "i": at + error} for at, freq, error in ROWS[:3]]
    inputs = {"nominal": {"unit": "V"}, "i": {"unit": "V", "standard_uncertainty": 0.001}, **(declared or {})}
    keys = {"item": "STD", "points": points, "outputs": {"e": {"unit": "V", "kind": "error", **output}}}
    return issued(bench, "e = i - nominal", inputs, **keys | (job or {}))


def issued(bench, model, inputs, **keys):
    details = {"procedure": "Sample", "item_condition": "Clean", "environment": {"temperature": "20.0 ± 0.3 °C"}}
    done = bench.run(model, inputs, dry_run=False, date="2026-02-01", received="2026-02-01", **details, **keys)
    return done, bench.lab.certificates.issue(done.id).number


def import_as_another_lab(bench, number, tmp_path):
    (tmp_path / "sample.xml").write_bytes(bench.lab.certificates.dcc(number))
    bench.lab.calibrate(tmp_path / "sample.xml", item="OWN")


def test_the_rows_of_one_frequency_are_interpolated(bench):
    assert not certify(bench, conditions=["freq"], against="indication").warnings
    for where, expected in (("50 Hz", 0.02), (50, 0.02), ("100 kHz", 0.3)):
        result, kinds = bench.take(at="3 V", kind="error", where={"freq": where})
        assert (result.value, kinds) == (pytest.approx(expected), [])


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"at": "3 V"}, 'where = {freq = "50 Hz"}'),
        ({"at": "5 V"}, 'where = {freq = "50 Hz"}'),
        ({"at": "7 V", "where": {"freq": "100 kHz"}}, "certified from 1 V to 5 V"),
        ({"at": "3 V", "where": {"freq": "1 kHz"}}, "It has 50 Hz, 100000 Hz"),
        ({"at": "3 V", "where": {"frequ": "50 Hz"}}, "no such condition.*freq"),
        ({"at": "3 V", "where": {"freq": "50 kg"}}, "cannot be converted"),
    ],
)
def test_a_use_that_fits_no_rows_is_refused(keys, message, bench):
    certify(bench, conditions=["freq"])
    with pytest.raises(InputError, match=message):
        bench.take({"format": 2}, kind="error", **keys)


def test_a_column_of_the_job_chooses_the_rows(bench):
    certify(bench, conditions=["freq"])
    inputs = {"a": {"standard": "STD", "at": "nominal", "kind": "error", "where": {"freq": "f"}}}
    points = [{"nominal [V]": 3, "f [kHz]": 0.05}, {"nominal [V]": 3, "f [kHz]": 100}]
    done = bench.run("y = a", inputs, points=points, format=2)
    assert [point.results["y"].value for point in done.evaluation.points] == pytest.approx([0.02, 0.3])


def test_one_place_at_two_frequencies_is_two_quantities(bench):
    certify(bench, conditions=["freq"])
    a, b = ({"standard": "STD", "at": "3 V", "kind": "error", "where": {"freq": freq}} for freq in (50, 100_000))
    done = bench.run("y = a - b", {"a": a, "b": b})
    assert done.evaluation.results["y"].standard_uncertainty == pytest.approx(0.001 * 2**0.5)


def test_a_chain_chooses_the_rows_too(bench):
    certify(bench, conditions=["freq"])
    dimension = {"item": "STD", "at": "3 V", "kind": "error", "where": {"freq": "100 kHz"}, "direction": "+"}
    report = chains.analyse({"unit": "V", "dimensions": {"a": dimension}}, lab=bench.lab, on="2026-03-02")
    assert report.result["nominal"] == pytest.approx(0.3)


def test_an_unused_frequency_is_asked_about_when_it_is_stored_and_at_each_use(bench):
    assert "mixed-conditions" in [warning.kind for warning in certify(bench, ROWS[:3]).warnings]
    assert "standard-guessed" in bench.take(at="3 V", kind="error")[1]
    with pytest.raises(InputError, match=r'Under \[outputs.e\], add conditions = \["freq"\]'):
        own_table(bench, job={"format": 2})
    assert "mixed-conditions" not in [warning.kind for warning in own_table(bench, conditions=[])[0].warnings]


@pytest.mark.parametrize("keys", [{"conditions": ["freq"]}, {"declared": {"freq": {"unit": "Hz"}}}])
def test_an_own_table_keeps_its_frequencies_also_through_a_dcc(keys, bench, tmp_path):
    import_as_another_lab(bench, own_table(bench, **keys)[1], tmp_path)
    for item in ("STD", "OWN"):
        for where, expected, kinds in ((None, 0.25, ["mixed-conditions"]), ({}, 0.25, []), ({"freq": 50}, 0.02, [])):
            result, found = bench.take(standard=item, at="3 V", kind="error", where=where)
            found = [kind for kind in found if not kind.startswith("steep")]  # as one curve, these rows are steep
            assert (result.value, found) == (pytest.approx(expected), kinds)


def test_a_condition_must_be_a_column(bench):
    with pytest.raises(InputError, match="'load' is not a column"):
        own_table(bench, conditions=["load"])
    with pytest.raises(InputError, match=r"conditions: .*no column 'load'"):
        certify(bench, conditions=["load"])


@pytest.mark.parametrize(
    ("name", "values", "unit", "expected"),
    [
        ("f", [50, 50, 60, 60], "Hz", True),
        ("frequency", [50, 400, 1000, 20000], None, True),
        ("t", [23, 23, 40, 40], "°C", True),
        ("range", [2, 2, 20, 20], "V", True),
        ("load", [10, 50, 10, 50], "Ω", True),
        ("f", [50, 50, 50, 50], "Hz", False),
        ("f", [1100, 1200, 1500, 2000], "Hz", False),
        ("t", [20.1, 21.4, 20.3, 22.0], "°C", False),
        ("R", [9000, 4000, 700, 90], "Ω", False),
        ("number", [1, 2, 3, 4], None, False),
        ("resolution", [0.1, 0.1, 1, 1], "mV", False),
    ],
)
def test_what_looks_like_a_condition(name, values, unit, expected):
    assert is_condition(NumberColumn(name, values, unit), NumberColumn("at", [1, 2, 5, 10], "V"), ["mV"]) == expected


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.lists(st.integers(0, 1000), min_size=3, max_size=9), st.integers(1, 50), st.sampled_from(["Hz", "mA"]))
def test_the_signal_of_a_linear_sensor_is_no_condition(places, gain, unit):
    signal = NumberColumn("signal", [4 + gain * place for place in places], unit)
    assert not is_condition(signal, NumberColumn("at", places, "bar"), ["bar"])


def test_the_place_of_a_single_result_travels_in_a_dcc(bench, tmp_path):
    inputs = {"c0": {"value": -10, "unit": "mg", "standard_uncertainty": 1}}
    outputs = {"c": {"unit": "mg", "kind": "correction", "at": "100 g"}}
    import_as_another_lab(bench, issued(bench, "c = c0", inputs, item="STD", outputs=outputs)[1], tmp_path)
    assert bench.take(standard="OWN", at="500 g", kind="correction")[1] == ["other-place"]
    assert bench.take(standard="OWN", at="0.1 kg", kind="correction")[1] == []


@pytest.mark.parametrize(("difference", "in_kelvins"), [(True, 40), (False, 313.15)])
@pytest.mark.parametrize("points", [None, [{"t": 40}, {"t": 50}]])
def test_the_mark_of_a_temperature_difference_travels_in_a_dcc(difference, in_kelvins, points, bench, tmp_path):
    inputs = {"t": {"value": 40, "unit": "°C", "standard_uncertainty": 0.01, "difference": difference}}
    keys = {"item": "STD", "outputs": {"d": {"unit": "°C", "difference": difference}}, "points": points}
    import_as_another_lab(bench, issued(bench, "d = t", inputs, **keys)[1], tmp_path)
    result, kinds = bench.take(standard="OWN", unit="K", at=40)
    assert (result.value, kinds) == (pytest.approx(in_kelvins), [])


def test_a_typed_difference_is_converted_as_one(bench):
    bench.certify(d={"value": "40 °C", "unit": "K", "difference": True, "U": 0.02, "k": 2})
    result, kinds = bench.take(unit="°F")
    assert (result.value, kinds) == (pytest.approx(72), [])


def test_the_record_of_another_labs_certificate_shows_how_it_is_used(bench, cli):
    single = {"kind": "error", "unit": "V", "value": 2, "U": 0.2, "k": 2, "at": "10 V"}
    formula = {"unit": "V", "range": [0, 20], "range_unit": "V", "value": "1.001*x", "U": "0.002", "k": 2}
    keys = {"method": "external", "item": "STD", "date": "2026-01-12", "issuer": "Sample Lab", "certificate": "S-1"}
    keys |= {
        "results": {"A": single, "B": formula},
        "correlation": 0.5,
        "correlations": [{"between": ["A", "B"], "r": -0.3}],
    }
    shown = " ".join(cli("calibration", "show", bench.lab.calibrate(keys).id).stdout.replace("−", "-").split())
    for part in ("Correlation of A and B -0.3", "Correlation of other figures 0.5", "found at 10 V", "(1.001*x) V"):
        assert part in shown


def test_along_a_frequency_the_level_is_a_condition(bench):
    points = [{"f": f, "i": 1.01 * level + f / 1e5, "level": level} for f, level in ((50, 1), (1000, 10), (2050, 1))]
    inputs = {name: {"unit": unit} for name, unit in (("f", "Hz"), ("i", "V"), ("level", "V"))}
    inputs["d"] = {"value": 0, "unit": "V", "standard_uncertainty": 0.001}
    outputs = {"e": {"unit": "V", "kind": "error"}}
    issued(bench, "e = i - level + d", inputs, item="STD", along="f", points=points, outputs=outputs)
    assert "mixed-conditions" in bench.take(at="550 Hz", kind="error")[1]
    result, kinds = bench.take(at="550 Hz", kind="error", where={"level": "1 V"})
    assert (result.value, kinds) == (pytest.approx(0.0155), [])


def test_a_trend_follows_each_frequency_whatever_the_order_of_the_rows(bench):
    for year, rows in enumerate(([(50, 0.0), (1e5, 0.3)], [(1e5, 0.31), (50, 0.01)], [(50, 0.02), (1e5, 0.32)])):
        points = [{"at": 1, "freq [Hz]": freq, "value": error} for freq, error in rows]
        table = {"kind": "error", "unit": "V", "range_unit": "V", "U": 0.002, "k": 2, "conditions": ["freq"]}
        bench.certify(f"{2024 + year}-01-12", e=table | {"points": points})
    series = bench.lab.audit.drift("STD").result["series"]
    found = {each["at"]["freq"]: [seen["value"] for seen in each["calibrations"]] for each in series}
    assert found == {50: [0.0, 0.01, 0.02], 1e5: [0.3, 0.31, 0.32]}
