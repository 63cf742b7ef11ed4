"""A result is followed although its name, its place or its row differs from one certificate to the next."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from labqa import InputError
from labqa.core.calculation import Occasion
from labqa.core.results import Evaluation, Point, Result
from labqa.disciplines.quality.drift.history import histories_of
from tests.pdfs import text_of
from tests.rings import add_rings, day, external

# Four years are exactly four of the trend's years.
YEARS = ("2010-03-01", "2014-03-01", "2018-03-01", "2022-03-01")


def drift(lab, certificates):
    add_rings(lab, "G")
    for date, results in zip(YEARS, certificates, strict=False):
        lab.calibrate(external("G", date, number=date) | {"results": results})
    return lab.audit.drift("G")


def single(value, kind="error"):
    return {"value": value, "kind": kind, "unit": "bar", "U": 0.01, "k": 2, "lower": -0.5, "upper": 0.5}


def table(points, unit, range_unit, **keys):
    rows = [{"at": at, "value": value} for at, value in points]
    return {"unit": unit, "range_unit": range_unit, "U": 0.01, "k": 2, "points": rows, **keys}


def values(report):
    return [[each["value"] for each in series["calibrations"]] for series in report.result["series"]]


def kinds(report):
    return [each.kind for each in report.warnings]


@pytest.mark.parametrize(
    ("former", "name", "sign"), [("error", "correction", -1), ("E", "error", 1), ("error", "E", 1), ("dev", "Dev", 1)]
)
def test_a_renamed_result_is_followed(lab, former, name, sign):
    last = {name: single(sign * 0.45, "error" if sign == 1 else "correction")}
    report = drift(lab, [*({former: single(value)} for value in (0, 0.01, 0.02)), last])
    assert values(report) == [[0, sign * 0.01, sign * 0.02, sign * 0.45]]
    # Σ(t − 6)·y = −0.02 + 0.04 + 2.7 and Σ(t − 6)² = 80. The scatter puts the band beyond the limit at once.
    assert report.result["series"][0]["drift_per_year"] == pytest.approx(sign * 2.72 / 80)
    assert (report.result["proposed_interval_months"], kinds(report)) == (0, ["renamed-result"])
    assert values(lab.audit.drift("G", result=former)) == values(report)
    with pytest.raises(InputError, match=f"now called '{name}'"):
        lab.audit.drift("G", result=former, upper=1)


def test_a_name_that_comes_back_is_one_result(lab):
    report = drift(lab, [{"error": single(0.01)}, {"correction": single(-0.02, "correction")}, {"error": single(0.03)}])
    assert values(report) == [[0.01, 0.02, 0.03]]


@pytest.mark.parametrize(
    ("former", "later"),
    [(["rising"], ["falling"]), (["rising", "falling"], ["error"]), (["error"], ["rising", "falling"])],
)
def test_a_trend_without_the_last_calibration_does_not_lengthen_the_interval(lab, former, later):
    report = drift(lab, [*[dict.fromkeys(former, single(0))] * 3, dict.fromkeys(later, single(0.45))])
    assert values(report) == [[0, 0, 0]] * len(former) + [[0.45]] * len(later)
    assert report.result["proposed_interval_months"] == 12
    assert kinds(report) == ["not-in-last-calibration"] * len(former)
    assert report.describe().blocks[0].tone == "doubtful"


def test_results_that_once_stood_side_by_side_are_not_one(lab):
    report = drift(lab, [{"E": single(0), "error": single(0.2)}, {"E": single(0)}, {"error": single(0.2)}])
    assert values(report) == [[0, 0], [0.2, 0.2]]


def test_two_pieces_of_one_size_are_matched_by_their_order(lab):
    sets = [[(2, first), (2, second), (5, 0)] for first, second in ((0.2, 0), (0.1, 0.1), (0, 0.2))]
    report = drift(lab, [{"c": table(each, "mg", "g", kind="correction", separate=True)} for each in sets])
    assert values(report) == [[0.2, 0.1, 0], [0, 0.1, 0.2], [0, 0, 0]]
    assert [each["piece"] for each in report.result["series"]] == [1, 2, None]
    assert "2 g #2" in " ".join(text_of(report.pdf()).split())


def test_a_piece_is_never_compared_with_one_that_may_be_another(lab):
    sets = [[(1.002, 0.3), (2, 0.1), (2, 0.2), (100, 0)], [(1.001, 0), (2, 0.2), (100, 0.1)]]
    report = drift(lab, [{"e": table(each, "µm", "mm", kind="error", separate=True)} for each in sets])
    assert values(report) == [[0], [0.2], [0, 0.1]]


def test_a_change_of_place_is_no_drift(lab):
    places = ((100, 100.02), (100.4, 100.42), (100.9, 100.92))
    report = drift(lab, [{"t": table([(0, 0.02), each], "°C", "°C", separate=False)} for each in places])
    assert values(report)[1] == [100.92] * 3
    assert report.result["series"][1]["drift_per_year"] == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize(
    ("keys", "expected"), [({"indicated_values": False}, [10.12, 10.12]), ({}, [10.12])], ids=["stated", "not stated"]
)
def test_true_values_are_turned_into_indications_only_if_the_table_says_what_they_are(lab, keys, expected):
    true = table([(0, 0), (10, 9.98)], "bar", "bar", separate=False, **keys)
    indicated = table([(0, 0), (10.1, 10.12)], "bar", "bar", separate=False, indicated_values=True)
    assert values(drift(lab, [{"p": true}, {"p": indicated}]))[1] == expected


@pytest.mark.parametrize(("place", "months", "warnings"), [(100.4, 12, ["places-differ"]), (100.001, 24, [])])
def test_a_change_of_place_that_cannot_be_taken_out_is_reported(lab, place, months, warnings):
    # At 0.385 Ω/K, 0.4 K are 0.15 Ω and 1 mK is 0.0004 Ω, against u = 0.005 Ω.
    tables = [table([(at, 138.5), (200, 177)], "Ω", "°C", separate=False, lower=90, upper=190) for at in (100, place)]
    report = drift(lab, [{"R": each} for each in tables])
    assert (min(each["proposed_interval_months"] for each in report.result["series"]), kinds(report)) == (
        months,
        warnings,
    )


def test_a_german_report_has_the_title_that_certificates_use(lab):
    drift(lab, [{"error": single(0)}, {"error": single(0.01)}])
    text = text_of(lab.audit.drift("G").pdf(language="de"))
    assert "Abweichung" in text
    assert "error" not in text.casefold()


@settings(derandomize=True, max_examples=30, deadline=None)
@given(st.lists(st.lists(st.tuples(st.integers(-30, 30), st.integers(-9, 9)), min_size=3, max_size=3), min_size=2))
def test_each_row_keeps_its_distance_from_its_place(certificates):
    def point(nominal, moved, deviation):
        place = nominal + moved / 100
        value = f"{place + deviation / 100:.2f}"
        figures = {"standard_uncertainty": 0.01, "coverage_factor": 2, "expanded_uncertainty": 0.02}
        result = Result(value=float(value), stated_value=value, stated_uncertainty="0.02", unit="bar", **figures)
        return Point(at={"at": place}, at_units={"at": "bar"}, results={"p": result})

    nominals = (20, 60, 100)
    evaluations = [
        Evaluation(points=[point(at, *row) for at, row in zip(nominals, rows, strict=True)]) for rows in certificates
    ]
    occasions = [Occasion("CAL", day(YEARS[0]), each, after_intervention=False) for each in evaluations]
    for row, history in enumerate(histories_of(occasions)):
        found = [each.value - history.at["at"] for each in history.observations]
        assert found == pytest.approx([rows[row][1] / 100 for rows in certificates], abs=1e-9)


@pytest.mark.parametrize(
    ("last_places", "warnings"),
    [
        ((1, 5, 10), []),
        ((1, 5), ["points-changed"]),
        ((1, 5, 9.5), ["points-changed"]),
        ((1, 5, 10, 20), ["points-changed"]),
    ],
)
def test_other_points_in_the_last_calibration_do_not_lengthen_the_interval(lab, last_places, warnings):
    limits = {"kind": "error", "lower": -0.5, "upper": 0.5}
    places = [(1, 5, 10)] * 3 + [last_places]
    report = drift(lab, [{"e": table([(at, 0.0) for at in each], "bar", "bar", **limits)} for each in places])
    present = report.result["interval_months"]
    assert (kinds(report), report.result["proposed_interval_months"]) == (
        warnings,
        present if warnings else 2 * present,
    )


WAISTED = {"kind": "error", "unit": "mV", "range_unit": "V", "U": 0.03, "k": 2}


def test_a_formula_does_not_lengthen_the_interval(lab):
    limits = {"range": [-10, 10], "lower": "-0.5 - 0.2*abs(x[V])", "upper": "0.5 + 0.2*abs(x[V])"}
    report = drift(lab, [{"e": {**WAISTED, **limits, "value": str(0.12 * step)}} for step in range(4)])
    assert kinds(report) == ["formula-followed-at-its-ends"]
    assert report.result["proposed_interval_months"] == report.result["interval_months"]


@pytest.mark.parametrize(("waist", "value", "verdict"), [(0, "0.6", "fail"), (303, "0.6", "fail"), (0, "0.49", "pass")])
def test_a_formula_is_judged_where_its_limits_are_narrowest(lab, waist, value, verdict):
    """The limit is 0.5 mV at the waist, and at least 0.7 mV at each multiple of 11 V from the start of the range."""
    add_rings(lab, "G")
    result = {**WAISTED, "range": [-100, 1000], "value": value, "upper": f"0.5 + 0.2*abs(x[V] - {waist})"}
    assert lab.calibrate(external("G", YEARS[0]) | {"results": {"e": result}}).verdict == verdict


def test_a_result_in_another_kind_of_unit_does_not_lengthen_the_interval(lab):
    report = drift(lab, [{"e": single(0.0) | {"unit": unit}} for unit in ("bar", "%", "%", "%")])
    assert kinds(report) == ["not-comparable"]
    assert report.result["proposed_interval_months"] == report.result["interval_months"]
