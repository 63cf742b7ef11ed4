import datetime
import math
import re

import GTC
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from labqa import gum
from labqa.core.item import Item
from labqa.core.rules import Rules
from labqa.core.schema import parse
from labqa.core.snapshot import Snapshot
from labqa.core.standard import Standard
from labqa.disciplines.general.external import method as external
from labqa.disciplines.general.model import method as model
from labqa.errors import InputError
from labqa.render.style import load_style

ITEM = Item(id="X", kind="instrument", name="Sample")
DAY = datetime.date(2026, 3, 2)


def standard(name, result):
    keys = {
        "method": "external",
        "item": name,
        "date": DAY,
        "issuer": "S",
        "certificate": "K",
        "results": {"y": result},
    }
    evaluation = external.METHOD.evaluate(parse(external.ExternalJob, keys), Snapshot(item=ITEM))
    item, calibrated = ITEM.model_copy(update={"id": name}), datetime.date(2025, 9, 1)
    return Standard(item=item, issuer="S", calibrated=calibrated, used=DAY, evaluation=evaluation)


STANDARDS = {
    "SRC": standard("SRC", {"unit": "V", "range": [0, 20], "value": "1.0001*x", "U": "1e-4*x + 0.0002", "k": 2}),
    "RING": standard("RING", {"unit": "m", "value": "0.025", "U": "0.000001", "k": 2}),
}
METER = {
    "model": ["E = V - Vs"],
    "results": ["E"],
    "outputs": {"E": {"unit": "mV", "kind": "error"}},
    "inputs": {
        "V": {"unit": "V", "distribution": "rectangular", "half_width": "0.5 mV"},
        "Vs": {"standard": "SRC", "at": "nominal"},
    },
    "points": {"nominal [V]": [1, 10], "V": ["1.001", "10.004"]},
}


def evaluated(keys=METER, rules=None, inputs=None, **changes):
    keys = {"method": "model", "item": "X", "date": DAY, **keys, **changes}
    keys["inputs"] = keys["inputs"] | (inputs or {})
    job = parse(model.METHOD.input_model, keys)
    return model.METHOD.evaluate(job, Snapshot(item=ITEM, standards=STANDARDS, rules=rules or Rules()))


def errors(evaluation):
    return [(point.results["E"].stated_value, point.results["E"].stated_uncertainty) for point in evaluation.points]


# By hand, in mV: U = 2·√(0.5²/3 + 0.15²) = 0.651 at 1 V, and 2·√(0.5²/3 + 0.6²) = 1.33 at 10 V.
BY_HAND = [("0.90", "0.65"), ("3.0", "1.3")]


def test_each_row_is_a_point_with_the_standard_read_there():
    evaluation = evaluated()
    assert errors(evaluation) == BY_HAND
    point = evaluation.points[1]
    assert (list(point.at.items()), point.at_units) == ([("nominal", 10), ("V", 10.004)], {"nominal": "V", "V": "V"})
    assert [(line.name, line.standard) for line in point.results["E"].contributions] == [("V", None), ("Vs", "SRC")]
    assert (evaluation.results, evaluation.warnings, evaluation.verdict) == ({}, (), None)


@pytest.mark.parametrize(
    "changes",
    [
        {"points": {"nominal [mV]": [1000, 10000], "V / mV": [1001, 10004]}},
        {"points": {"Nominal": [1, 10], "v": ["1.001", "10.004"]}},
        {"inputs": {"nominal": {"unit": "V", "value": 0}}},
        {"inputs": {"Vs": {"standard": "SRC"}}, "points": {"Vs": [1, 10], "V": ["1.001", "10.004"]}},
        {"inputs": {"Vs": {"standard": "SRC", "at": "2*half"}}, "points": {"half": [0.5, 5], "V": ["1.001", "10.004"]}},
    ],
)
def test_other_ways_to_say_the_same(changes):
    evaluation = evaluated(**changes)
    assert (errors(evaluation), evaluation.warnings) == (BY_HAND, ())


@settings(max_examples=15)
@given(st.lists(st.integers(9990, 10010), min_size=2, max_size=6).filter(lambda readings: len(set(readings)) > 1))
def test_repeated_readings_agree_with_gtc(millivolts):
    points = {"nominal": [10]} | {f"V{number} [mV]": [reading] for number, reading in enumerate(millivolts, 1)}
    result = evaluated(inputs={"V": {"unit": "V"}}, points=points).points[0].results["E"]
    expected = GTC.type_a.estimate(millivolts) - GTC.ureal(10001, 0.6)
    found = result.value, result.standard_uncertainty, result.dof
    assert found == pytest.approx((expected.x, expected.u, expected.df), abs=1e-8, rel=1e-8)


def test_listed_columns_may_have_gaps():
    points = {"nominal": [1, 10], "up": [1.0, 10.0], "down": [1.2, 10.2], "again": [None, 10.4]}
    evaluation = evaluated(inputs={"V": {"unit": "V", "columns": ["up", "down", "again"]}}, points=points)
    assert [point.at["V"] for point in evaluation.points] == [1.1, 10.2]
    assert evaluation.points[0].details["readings"] == {"V": [1.0, 1.2]}


def test_an_unused_column_is_named():
    assert "no input uses the column 'Vx'" in evaluated(points=METER["points"] | {"Vx": [1, 2]}).warnings[0]


@pytest.mark.parametrize(
    ("upper", "limits", "verdicts"),
    [
        (3, [3, 3], ["pass", "pass"]),
        ("0.002 V", [2, 2], ["pass", "fail"]),
        ("0.05 %", [0.5, 5], ["fail", "pass"]),
        ("3e-1*nominal[V]", [0.3, 3], ["fail", "pass"]),
        ("1e-4*nominal[mV] + 0.8", [0.9, 1.8], ["pass", "fail"]),
    ],
)
def test_limits_along_the_range(upper, limits, verdicts):
    evaluation = evaluated(limits={"E": {"upper": upper}})
    assert [point.results["E"].limits.upper for point in evaluation.points] == limits
    assert [point.verdict for point in evaluation.points] == verdicts
    assert evaluation.verdict == ("fail" if "fail" in verdicts else "pass")


def test_an_error_lies_in_the_scope_where_it_was_measured():
    line = {"quantity": "Voltage", "unit": "V", "range_min": 5, "range_max": 20, "least_uncertainty": 0.002}
    rules = Rules(scope=[line])
    low, high = (point.results["E"] for point in evaluated(rules=rules).points)
    assert (low.accredited, high.accredited, high.stated_uncertainty) == (False, True, "2.0")
    at_ten = {"V": {"unit": "V", "value": 10.004}, "Vs": {"standard": "SRC", "at": "10 V"}}
    assert evaluated(rules=rules, points=None, inputs=at_ten).results["E"].stated_uncertainty == "2.0"


def test_a_value_lies_in_the_scope_by_its_own_size_and_not_by_the_first_column():
    line = {"quantity": "Length", "unit": "mm", "range_min": 1, "range_max": 26, "least_uncertainty": 0.0001}
    inputs = {"ring": {"standard": "RING", "unit": "mm"}, "dl": {"unit": "mm"}}
    keys = {"model": ["d = ring + dl"], "results": ["d"], "inputs": inputs, "points": {"dl": [0.0, 2.0]}}
    points = evaluated(keys, rules=Rules(scope=[line])).points
    assert [point.results["d"].accredited for point in points] == [True, False]


def test_two_inputs_from_one_standard_are_one_quantity():
    ring = {"standard": "RING", "unit": "mm"}
    keys = {"model": ["y = a + b"], "results": ["y"], "inputs": {"a": ring, "b": ring}}
    assert evaluated(keys).results["y"].standard_uncertainty == pytest.approx(0.001)


@pytest.mark.parametrize("place", ["nominal", "Vn"])
def test_the_order_of_columns_does_not_move_the_place(place):
    points = {"V": ["1.001", "10.004"], f"{place} [V]": [1, 10]}
    evaluation = evaluated(points=points, inputs={"Vs": {"standard": "SRC", "at": place}})
    assert (errors(evaluation), list(evaluation.points[1].at)) == (BY_HAND, [place, "V"])


def test_a_missing_reading_warns():
    points = {"nominal": [1, 10], "V 1": [1, 10], "V 2": [1, 10.1], "V 3": [1.1, ""]}
    [warning] = evaluated(points=points, inputs={"V": {"unit": "V"}}).warnings
    assert "V has only 2 of 3 readings" in warning


def test_one_quantity_cannot_drift_in_two_ways():
    inputs = {"a": {"standard": "RING", "drift_per_year": "1 µm"}, "b": {"standard": "RING", "unit": "µm"}}
    keys = {"model": ["y = a - b"], "results": ["y"], "inputs": inputs}
    with pytest.raises(InputError, match="another 'drift_per_year'"):
        evaluated(keys)
    same = evaluated(keys, inputs={"b": inputs["b"] | {"drift_per_year": 1}})
    assert same.results["y"].standard_uncertainty == pytest.approx(0, abs=1e-15)
    assert "has no uncertainty" in same.warnings[0]


def test_two_places_of_one_standard_warn_until_their_correlation_is_given():
    inputs = {"a": {"standard": "SRC", "at": 4}, "b": {"standard": "SRC", "at": 6}}
    keys = {"model": ["y = a + b"], "results": ["y"], "inputs": inputs}
    apart, together = evaluated(keys), evaluated(keys, correlations=[{"between": ["b", "a"], "r": 1}])
    assert [each.results["y"].standard_uncertainty for each in (apart, together)] == pytest.approx([5e-4, 7e-4])
    assert ("count as independent" in apart.warnings[0], together.warnings) == (True, ())


def test_a_result_called_error_warns_until_it_has_a_kind():
    inputs = {"shown": {"value": 0.025, "unit": "m"}, "a": {"standard": "RING"}}
    keys = {"model": ["error = shown - a"], "results": ["error"], "inputs": inputs}
    assert 'kind = "error"' in evaluated(keys).warnings[0]
    assert evaluated(keys, outputs={"error": {"kind": "error"}}).warnings == ()


def test_a_curve_corrects_each_point():
    """The line through these has its centre at (1, 1), the slope 1 and, with u = 0.3, u² = 0.03 + 0.045·(x − 1)²."""
    curve = {"coefficients": ["a", "b"], "x": [0, 1, 2], "y": [0, 1, 2], "standard_uncertainties": [0.3] * 3}
    keys = {"model": ["y = a + b*x"], "results": ["y"], "inputs": {"x": {}}, "curves": {"line": curve}}
    evaluation = evaluated(keys, points={"x": [1, 2]})
    found = [(point.results["y"].value, point.results["y"].standard_uncertainty ** 2) for point in evaluation.points]
    assert found == [pytest.approx((1, 0.03)), pytest.approx((2, 0.075))]
    assert evaluation.details["curves"]["line"]["dof"] == 1


def test_a_curve_is_fitted_once_for_all_points(monkeypatch):
    fit, calls = gum.fit_curve, []
    monkeypatch.setattr(gum, "fit_curve", lambda *points, **keys: calls.append(points) or fit(*points, **keys))
    curve = {"coefficients": ["a", "b"], "x": [0, 1, 2], "y": [0, 1.1, 2]}
    keys = {"model": ["y = a + b*x"], "results": ["y"], "inputs": {"x": {}}, "curves": {"line": curve}}
    assert (len(evaluated(keys, points={"x": [1, 2, 3]}).points), len(calls)) == (3, 1)


def test_the_warning_of_some_rows_keeps_its_kind_and_can_be_translated():
    keys = {"model": ["y = x"], "results": ["y"], "inputs": {"x": {"standard_uncertainty": "0.1*x"}}}
    [warning] = evaluated(keys, points={"x": [1, 0, 0]}).warnings
    assert warning.kind == "no-uncertainty"
    assert "row 2 and 1 more: y has no uncertainty" in warning
    assert "Zeile 2 und 1 weitere: y hat keine Unsicherheit" in load_style(language="de").wording.plain(warning)


def test_a_column_never_sets_the_input_whose_symbol_differs_in_case():
    inputs = {"t": {"value": 1, "standard_uncertainty": 1}, "T": {"standard_uncertainty": 1}}
    result = evaluated({"model": ["y = T - t"], "results": ["y"], "inputs": inputs}, points={"T": [5]}).points[0]
    assert (result.results["y"].value, result.results["y"].standard_uncertainty) == (4, math.sqrt(2))


def test_a_certificate_in_another_unit_does_not_enter_an_unconverted_model():
    inputs = {"a": {"standard": "RING"}, "b": {"value": 1, "unit": "mm"}}
    keys = {"model": ["y = a + b"], "results": ["y"], "inputs": inputs, "convert_units": False}
    with pytest.raises(InputError, match='unit = "mm"'):
        evaluated(keys)
    assert evaluated(keys, inputs={"a": {"standard": "RING", "unit": "mm"}}).results["y"].value == 26


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"points": {"nominal": [1, 21], "V": [1, 21]}},
            "row 2: inputs.Vs: standard SRC: 'y' is certified from 0 V to",
        ),
        ({"points": {"nominal": [1], "U": [1]}}, "there is no column 'V'"),
        ({"points": {"V": [1]}}, "inputs.Vs: at: the name 'nominal' is not defined"),
        ({"points": {"nominal": [1, 2], "V": [1, None]}}, "row 2, column 'V': the cell is empty"),
        ({"points": {"nominal": [1], "V [bar]": [1]}}, "bar cannot be converted to V"),
        ({"points": {"nominal": [1], "V": [1], "V2": [1]}}, "not clear which of the columns"),
        ({"points": {"nominal": [1], "V1": [1], "V2": [1]}}, "inputs.V"),
        ({"points": {"nominal": [1], "V": [1], "Vs": [1]}}, "cannot set it"),
        ({"inputs": {"Vs": {"standard": "SRC", "value": 1}}}, "'value' cannot be given with 'standard'"),
        ({"inputs": {"Vs": {"standard": "SRC", "at": "Vs"}}}, "depends on this input itself"),
        ({"inputs": {"Vs": {"standard": "SRC"}}}, "Say where it is needed"),
        ({"inputs": {"Vs": {"value": 1, "at": "V"}}}, "'at' belongs to an input from a standard"),
        ({"limits": {"e": {"upper": 1}}}, "Did you mean 'E'"),
        ({"limits": {"E": {}}}, "Give 'lower', 'upper' or both"),
        ({"limits": {"E": {"upper": "1 N"}}}, "limits.E.upper: N cannot be converted"),
        ({"limits": {"E": {"lower": 2, "upper": 1}}}, "Exchange them"),
        ({"outputs": {"e": {"kind": "error"}}}, "'E'"),
    ],
)
def test_bad_input_is_refused_with_its_place(changes, message):
    with pytest.raises(InputError, match=re.escape(message)):
        evaluated(**changes)
