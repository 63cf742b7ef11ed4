"""A source keeps its meaning from one record to the next. The expected figures are derived by hand."""

import datetime
from math import hypot, sqrt

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from labqa import InputError
from labqa.core.item import Item
from labqa.core.results import Evaluation, Point, Result
from labqa.core.standard import Standard
from labqa.core.standard_inputs import correction_at
from labqa.gum.sharing import derived_correlations
from tests.weights import add, certify, external, in_mg, model

TRUE_MASS = {"standard": "REF", "kind": "value", "at": "1 kg"}


@pytest.fixture
def lab(lab):
    add(lab, "REF", "A", "B", "DUT")
    return lab


def figure(value, kind, unit="mg"):
    return {"c": {"value": value, "unit": unit, "U": "0.5 mg", "k": 2, "kind": kind, "at": "1 kg"}}


def tried(lab, equation, inputs):
    """The value in g, u in mg, and the kinds of the warnings."""
    done = lab.calibrate(model("DUT", equation, inputs, "2026-04-01", format=2), dry_run=True)
    result = done.evaluation.results["m"]
    return result.value, 1000 * result.standard_uncertainty, [each.kind for each in done.warnings]


@pytest.mark.parametrize("keys", [{}, {"correlation": 0.9}])
def test_a_correction_that_is_restated_as_an_error_stays_the_same_source(lab, keys):
    first = certify(lab, external("REF", figure(0.3, "correction"), **keys))
    certify(lab, model("A", "r + d", {"r": TRUE_MASS, "d": in_mg(0.2)}))
    lab.calibrations.revise(first.id, external("REF", figure(-0.3, "error"), **keys), reason="Restated")
    assert tried(lab, "a + r", {"a": "A", "r": TRUE_MASS})[1] == pytest.approx(hypot(0.5, 0.05))
    assert tried(lab, "a - r", {"a": "A", "r": TRUE_MASS})[1] == pytest.approx(0.05)


def gauge(form, correlation=None):
    """A gauge that reads 0.1 % too much at ±10 bar, with U = 0.02 bar, in one of the forms of a certificate."""

    def point(at):
        kind, value, uncertainty, unit = {
            "error": ("error", at / 1000, 0.02, "bar"),
            "correction": ("correction", -at / 1000, 0.02, "bar"),
            "value": ("value", at - at / 1000, 0.02, "bar"),
            "indication": ("value", at + at / 1000, 0.02, "bar"),
            "error in %": ("error", 0.1, 0.2, "%"),
            "correction in %": ("correction", -0.1, 0.2, "%"),
        }[form]
        result = Result(
            value=value,
            unit=unit,
            kind=kind,
            standard_uncertainty=uncertainty / 2,
            expanded_uncertainty=uncertainty,
            coverage_factor=2,
            stated_value=str(value),
            stated_uncertainty=str(uncertainty),
            usage={"separate": False, "indicated_values": form == "indication" if kind == "value" else None},
        )
        return Point(at={"at": at}, at_units={"at": "bar"}, results={"p": result})

    details = {"figure_correlations": {"others": correlation, "across_zero": -correlation / 2}} if correlation else {}
    return Standard(
        item=Item(id="G", kind="instrument", name="Sample gauge"),
        calibration="CAL-000001",
        certificate="SAMPLE-G",
        issuer="Sample Reference Laboratory",
        calibrated=datetime.date(2025, 1, 1),
        used=datetime.date(2026, 1, 1),
        evaluation=Evaluation(points=(point(-10), point(10)), details=details),
    )


FORMS = st.sampled_from(["error", "correction", "value", "indication", "error in %", "correction in %"])


@settings(max_examples=80, derandomize=True, deadline=None)
@given(FORMS, FORMS, st.sampled_from([-10, 10]), st.sampled_from([None, 0.6]), st.sampled_from([None, "0.03 bar"]))
def test_one_correction_is_fully_correlated_with_itself_in_any_form(one, other, at, correlation, drift):
    inputs = {
        name: correction_at(gauge(form, correlation), at, "bar", None, zeroed=False, drift_per_year=drift)
        for name, form in (("a", one), ("b", other))
    }
    assert inputs["a"].value == pytest.approx(-at / 1000)
    assert derived_correlations(inputs)["a", "b"].r == pytest.approx(1)


def test_an_own_input_that_a_revision_turns_round_is_not_matched(lab):
    def job(kind, value):
        outputs = {"m": {"unit": "mg", "kind": kind, "at": "1 kg"}}
        return model("REF", "d", {"d": in_mg(value, 0.25)}, "2026-01-12", outputs=outputs)

    first = lab.calibrate(job("correction", 0.3))
    number = lab.certificates.issue(first.id).number
    certify(lab, model("A", "r + d", {"r": TRUE_MASS, "d": in_mg(0.2)}))
    revised = lab.calibrations.revise(first.id, job("error", -0.3), reason="Restated")
    lab.certificates.amend(number, revised.id, reason="Restated")
    with pytest.raises(InputError, match="different versions"):
        tried(lab, "a + r", {"a": "A", "r": TRUE_MASS})


def test_a_certificate_that_is_stored_twice_gives_no_independent_figures(lab):
    first = certify(lab, external("REF", figure(0.3, "correction"), correlation=0))
    certify(lab, model("A", "r + d", {"r": TRUE_MASS, "d": in_mg(0.2)}))
    lab.calibrations.withdraw(first.id, reason="Typed again")
    certify(lab, external("REF", figure(-0.3, "error"), correlation=0))
    with pytest.raises(InputError, match="different versions"):
        tried(lab, "a + r", {"a": "A", "r": TRUE_MASS})


def test_two_weights_share_a_property_of_their_reference(lab):
    certify(lab, external("REF", figure(0.3, "correction")))
    inputs = {"r": TRUE_MASS, "drift": in_mg(0, 0.6, property_of="r"), "d": in_mg(0.2)}
    for item in "AB":
        certify(lab, model(item, "r + drift + d", inputs))
    assert tried(lab, "a + b", {"a": "A", "b": "B"})[1] == pytest.approx(hypot(0.5, 1.2, 0.05, 0.05))
    assert tried(lab, "a - b", {"a": "A", "b": "B"})[1] == pytest.approx(hypot(0.05, 0.05))
    with pytest.raises(InputError, match="d does not come from a standard"):
        tried(lab, "r + drift + d", inputs | {"drift": in_mg(0, property_of="d")})


def at_two_points(lab, inputs, **keys):
    inputs = {"n": {"unit": "g", "standard_uncertainty": 0.001}, **inputs}
    keys = {"points": [{"n": 10}, {"n": 20}], "along": "n"} | keys
    certify(lab, model("A", " + ".join(inputs), inputs, **keys))
    return tried(lab, "a + b", {name: {"standard": "A", "at": at} for name, at in (("a", "10 g"), ("b", "20 g"))})[1:]


READINGS = [-4, 4]  # their mean has u = 4


def test_the_same_readings_are_one_source_at_every_point(lab):
    u, _ = at_two_points(lab, {"z": {"readings": READINGS, "unit": "mg"}})
    assert u == pytest.approx(hypot(1, 1, 8))


def test_the_mean_of_a_section_is_one_source_at_every_point(lab):
    u, _ = at_two_points(
        lab,
        {"z": {"take": "mean", "section": "zero", "of": "zr", "unit": "mg"}},
        sections={"zero": {"label": "Zero", "results": []}, "main": {"label": "Mass", "main": True}},
        points=[{"section": "zero", "zr": z} for z in READINGS] + [{"section": "main", "n": n} for n in (10, 20)],
    )
    assert u == pytest.approx(hypot(1, 1, 8))


def test_sections_do_not_share_different_readings_of_one_name(lab):
    sections = {
        name: {"label": name, "single": True, "inputs": {"z": {"readings": readings, "unit": "mg"}}}
        for name, readings in (("one", [-4, 4]), ("two", [-3, 3]))
    }
    certify(lab, model("A", "n + z", {"n": {"value": 10, "unit": "g"}}, sections=sections, coverage_factor=2))
    inputs = {name: {"standard": "A", "result": f"m.{name}"} for name in sections}
    assert tried(lab, "one + two", inputs)[1] == pytest.approx(5)


@pytest.mark.parametrize(
    ("name", "keys", "u", "warns"),
    [
        ("t", {}, sqrt(34), True),
        ("t", {"common": False}, sqrt(34), False),
        ("t", {"common": True}, sqrt(66), False),
        ("resolution", {}, sqrt(34), False),
    ],
)
def test_a_later_job_asks_whether_the_points_share_an_input(lab, name, keys, u, warns):
    found, kinds = at_two_points(lab, {name: in_mg(0, 4, **keys)})
    assert (found, "unstated-common" in kinds) == (pytest.approx(u, rel=0.03), warns)


@pytest.mark.parametrize("stated", [(0.3, "correction"), (-0.3, "error"), (1000.0003, "value", "g")])
def test_a_single_figure_asks_whether_it_moves_with_the_reading(lab, stated):
    lab.items.add(id="R", kind="instrument", name="Sample standard", interval_months=24)
    certify(lab, external("R", figure(*stated)))
    for keys, value, kinds in (
        ({}, 1000.0103, ["value-moves"]),
        ({"separate": False}, 1000.0103, []),
        ({"separate": True}, 1000.0003, []),
        ({"at": "1000.0001 g"}, 1000.0004, []),
    ):
        found = tried(lab, "r", {"r": {"standard": "R", "kind": "value", "at": "1000.01 g", **keys}})
        assert (found[0], found[2]) == (pytest.approx(value, abs=1e-8), kinds)


def test_a_shift_can_keep_to_the_earlier_certificate_and_follows_a_renamed_result(lab):
    taken = {"r": TRUE_MASS | {"result": "correction"}, "d": in_mg(0.2)}
    certify(lab, external("REF", {"correction": figure(0.3, "correction")["c"]}, "2025-01-10"))
    certify(lab, model("A", "r + d", taken, "2025-06-01"))
    certify(lab, external("REF", {"error": figure(-2.3, "error")["c"]}, certificate="SAMPLE-NEW"))
    certify(lab, model("B", "r + d", taken))
    whole = lab.audit.impact("REF", shift="2 mg", result="correction")
    assert [each.results_after["m"].stated_value for each in whole.affected] == ["1000.00250", "1000.00450"]
    [warning] = whole.warnings
    assert all(part in warning for part in ("SAMPLE-REF", "SAMPLE-NEW", "2025-06-01"))
    earlier = lab.audit.impact("REF", shift="2 mg", until=datetime.date(2025, 6, 1))
    assert ([each.item for each in earlier.affected], earlier.warnings) == (["A"], [])
    with pytest.raises(InputError, match="is before"):
        lab.audit.impact("REF", since=datetime.date(2026, 1, 1), until=datetime.date(2025, 1, 1))
