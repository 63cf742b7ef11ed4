"""Whether a table's places are true values, and of what a relative error is a share. All figures are sample data."""

import datetime
from math import hypot, sqrt

import pytest

from labqa import LabqaError, ReadOptions

FEBRUARY = datetime.date(2026, 2, 2)


def own(bench, equation, inputs, points, unit, item="STD", kind="error"):
    keys = {"item": item, "date": FEBRUARY, "outputs": {"E": {"unit": unit, "kind": kind}}}
    done = bench.run(f"E = {equation}", inputs, dry_run=False, **keys, **({"points": points} if points else {}))
    return done, bench.lab.certificates.issue(done.id).number


def table(unit, range_unit, rows, **keys):
    points = [{"at": at, "value": value, "U": expanded} for at, value, expanded in rows]
    return {"unit": unit, "range_unit": range_unit, "k": 2, "kind": "error", "points": points, **keys}


def measured(unit, u=1e-4):
    return {"unit": unit, "standard_uncertainty": u}


@pytest.mark.parametrize(
    ("equation", "kind", "unit", "load", "other", "warnings"),
    [
        ("other - load", "error", "N", (100, 200), (102, 204), ["steep-standard"]),
        ("load - other", "correction", "N", (100, 200), (102, 204), ["steep-standard"]),
        ("load - other", "error", "N", (102, 204), (100, 200), []),
        ("(other - load)/other", "error", "%", (100, 200), (101, 208), ["steep-standard"]),
    ],
)
def test_the_budget_shows_whether_the_places_are_true_values(bench, equation, kind, unit, load, other, warnings):
    inputs = {"load": measured("N"), "other": measured("N")}
    keys = {"item": "STD", "date": FEBRUARY, "along": "load", "outputs": {"E": {"unit": unit, "kind": kind}}}
    done = bench.run(f"E = {equation}", inputs, dry_run=False, points={"load": load, "other": other}, **keys)
    bench.lab.certificates.issue(done.id)
    assert bench.take(at="153 N", kind="error")[1] == warnings


@pytest.mark.parametrize("at", ["100 N", "153 N"])
@pytest.mark.parametrize(
    ("against", "warnings"), [(None, ["steep-unstated"]), ("indication", []), ("true value", ["steep-standard"])]
)
def test_a_suppliers_steep_table_must_say_what_its_places_are(bench, at, against, warnings):
    bench.certify(e=table("N", "N", [(100, 2, 0.04), (200, 4, 0.04)], **({"against": against} if against else {})))
    assert bench.take(at=at, kind="error")[1] == warnings


@pytest.mark.parametrize(("divisor", "tolerance"), [("span", 1e-6), ("nominal", 2e-5)])
def test_an_own_error_in_percent_gives_back_the_true_value(bench, divisor, tolerance):
    inputs = {"nominal": measured("bar"), "i": measured("bar")}
    inputs |= {"span": {"value": 10000, "unit": "mbar"}} if divisor == "span" else {}
    own(bench, f"(i - nominal)/{divisor}", inputs, {"nominal": [2, 10], "i": [2.005, 10.005]}, "%")
    result, warnings = bench.take(at="2.005 bar", kind="value", unit="bar")
    assert result.value == pytest.approx(2, abs=tolerance)
    assert result.standard_uncertainty == pytest.approx(sqrt(2) * 1e-4, rel=0.02)
    assert "share-of-span" not in warnings


def test_the_span_travels_in_the_labs_own_dcc(bench, tmp_path):
    inputs = {"nominal": measured("bar"), "i": measured("bar"), "span": {"value": 10, "unit": "bar"}}
    _, number = own(bench, "(i - nominal)/span", inputs, {"nominal": [2, 10], "i": [2.005, 10.005]}, "%")
    (tmp_path / "sample.xml").write_bytes(bench.lab.certificates.dcc(number))
    bench.lab.calibrate(tmp_path / "sample.xml", item="OWN")
    assert bench.take(standard="OWN", at="2.005 bar", kind="value")[0].value == pytest.approx(2, abs=1e-6)


def test_a_single_own_error_in_percent_of_span(bench):
    inputs = {"r": {"value": 2, **measured("bar")}, "i": {"value": 2.005, **measured("bar")}}
    own(bench, "(i - r)/span", inputs | {"span": {"value": 10, "unit": "bar"}}, None, "%")
    assert bench.take(at="2.005 bar", kind="value")[0].value == pytest.approx(2, abs=1e-6)


def test_an_own_error_whose_span_changes_warns(bench):
    inputs = {"nominal": measured("bar"), "i": measured("bar"), "span": {"unit": "bar"}}
    own(bench, "(i - nominal)/span", inputs, {"nominal": [2, 8], "i": [2.005, 8.005], "span": [5, 20]}, "%")
    assert "share-of-span" in bench.take(at="2 bar", kind="value")[1]


@pytest.mark.parametrize(
    ("keys", "value", "warnings"),
    [
        ({"share_of": "10 bar"}, -2.005, []),
        ({"description": "Error in % FS"}, -1.999, ["share-of-span"]),
        ({"description": "Abweichung in % vom Endwert", "share_of": "indication"}, -1.999, []),
    ],
)
def test_a_suppliers_error_in_percent_of_span(bench, keys, value, warnings):
    bench.certify(e=table("%", "bar", [(-5, 0.05, 0.002), (5, 0.05, 0.002)], **keys))
    result, found = bench.take(at="-2 bar", kind="value")
    assert (result.value, found) == (pytest.approx(value), warnings)


def test_a_mapped_header_that_names_the_span_warns(bench, tmp_path):
    (tmp_path / "t.csv").write_text("indication [bar],Deviation of span [%]\n2,0.05\n10,0.05\n")
    job = {"method": "external", "item": "STD", "date": FEBRUARY, "issuer": "Sample", "certificate": "K-1"}
    job |= {"points": str(tmp_path / "t.csv"), "results": {"e": {"kind": "error", "U": 0.002, "k": 2}}}
    bench.lab.calibrate(job, options=ReadOptions(columns={"Deviation of span": "error"}))
    assert bench.take(at="2 bar", kind="value")[1] == ["share-of-span"]


def test_a_shift_of_the_reading_on_an_error_in_percent_of_span(bench):
    bench.certify(e=table("%", "bar", [(0, 0, 0.002), (10, 0, 0.002)], share_of="10 bar"))
    inputs = {"a": {"standard": "STD", "at": "2 bar", "kind": "value"}}
    bench.lab.certificates.issue(bench.run("y = a", inputs, dry_run=False).id)
    [affected] = bench.lab.audit.impact("STD", since="2026-01-01", shift="1 % of reading").affected
    assert affected.results_after["y"].value == pytest.approx(2.02)


@pytest.mark.parametrize(("unit", "share_of"), [("%", "10 V"), ("%", "span"), ("bar", "10 bar")])
def test_a_span_that_cannot_apply_is_refused(bench, unit, share_of):
    with pytest.raises(LabqaError, match="share_of"):
        bench.certify(e=table(unit, "bar", [(0, 0.05, 0.002), (10, 0.05, 0.002)], share_of=share_of))


@pytest.mark.parametrize(("unit", "of"), [("µm/m", "mm"), ("µV/V", "V")])
def test_a_ratio_of_like_units_becomes_an_amount(bench, unit, of):
    bench.certify(e=table(unit, of, [(100, 5, 1), (1000, 5, 1)]))
    result, _ = bench.take(at=f"500 {of}", kind="value")
    assert (result.value, result.standard_uncertainty) == pytest.approx((499.9975, 0.00025), rel=1e-9)


@pytest.mark.parametrize(("header", "warns"), [("nominal", True), ("nominal [V]", False), ("nominal [1]", False)])
def test_a_place_without_a_unit_warns_when_it_is_stored(bench, header, warns):
    inputs = {"d": measured("V"), "e": {"standard": "OWN", "at": "nominal", "kind": "error"}}
    bench.certify(item="OWN", e=table("V", "1" if "1" in header else "V", [(0, 0, 0.002), (10, 0, 0.002)]))
    done, _ = own(bench, "d + e", inputs, {header: [5, 10], "d": [0, 0]}, "V")
    assert ("place-without-unit" in [each.kind for each in done.warnings]) == warns


def test_a_shared_reference_cancels_between_own_points_and_an_allowance_that_remains_warns(bench):
    bench.lab.items.add(id="REF", kind="instrument", name="Sample source", interval_months=24)
    bench.certify(item="REF", g={"value": 1, "expanded_uncertainty": 2e-5, "k": 2})
    inputs = {"nominal": {"unit": "V"}, "g": {"standard": "REF"}, "d": {"value": 0, **measured("V", 1e-5)}}
    for item in ("STD", "OWN"):
        own(bench, "nominal*(1 - g) + d", inputs, {"nominal": [5, 10]}, "V", item=item)

    def combined(equation, at):
        figures = {key: {"standard": item, "at": at, "kind": "error"} for key, item in (("a", "STD"), ("b", "OWN"))}
        done = bench.run(f"y = {equation}", figures)
        return done.evaluation.results["y"].standard_uncertainty, [each.kind for each in done.warnings]

    for at, share in (("5.001 V", 0.0002), ("7.5 V", 0.5)):
        assert combined("a - b", at) == (pytest.approx(sqrt(2) * hypot(1 - share, share) * 1e-5, rel=1e-3), [])
    assert combined("a + b", "5.001 V")[1] == ["allowance-remains"]
    assert combined("a + b", "5 V")[1] == []
