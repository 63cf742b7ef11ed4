import math
from pathlib import Path

import pytest

from labqa import InputError, LabqaError
from labqa.core.procedures.run import merged
from tests.pdfs import text_of
from tests.rules import POINTS, RULE, add_rule, add_set, job, kinds, store, uncertainties

ROOT_3 = math.sqrt(3)
CHECKED = {
    "conditions": {"temperature": {"lower": "19 °C", "upper": "21 °C"}},
    "inspections": {"edge": {"description": "Straight edge"}},
    "plan": {"points": {"nominal": [30, 100]}},
}
COMPLETE = {"environment": {"temperature": "20.0 °C"}, "inspections": {"edge": "pass"}}


def certificate_of(lab, calibration):
    return text_of(lab.certificates.draft(calibration.id).pdf)


@pytest.mark.parametrize(
    ("unit", "resolution", "in_mm"), [("mm", "0.05", 0.05), ("µm", 10, 0.01), ("in", "0.001", 0.0254)]
)
def test_each_item_gets_the_uncertainty_of_its_own_resolution(lab, unit, resolution, in_mm):
    store(lab)
    add_rule(lab, "R-2", unit=unit, resolution=resolution)
    rounding = in_mm / 2 / ROOT_3
    # 30 mm is a stack of two pieces, whose uncertainties add.
    expected = [math.hypot(rounding, 0.002), math.hypot(rounding, 0.001)]
    assert uncertainties(lab.calibrate(job(item="R-2"))) == pytest.approx(expected)


def test_a_run_can_name_another_standard_without_a_deviation(lab):
    store(lab)
    add_set(lab, "SET-2", error=0.05)
    calibration = lab.calibrate(job(using={"blocks": "SET-2"}))
    assert [link.item for link in calibration.standards] == ["SET-2"]
    assert [point.results["E"].value for point in calibration.evaluation.points] == pytest.approx([0.0, -0.05])
    assert calibration.warnings == []


def test_a_role_that_no_key_names_is_a_standard_too_unless_it_does_not_apply(lab):
    add_set(lab, "PLATE")
    roles = {
        "plate": {"description": "Plate", "item": "PLATE"},
        "long": {"description": "Long blocks", "when": {"item.range_max": "above 1 m"}},
        "spare": {"description": "Spare", "optional": True},
    }
    store(lab, {"roles": roles})
    assert {link.item for link in lab.calibrate(job()).standards} == {"SET", "PLATE"}


@pytest.mark.parametrize(
    ("procedure", "item", "keys", "message"),
    [
        ({}, {"resolution": None}, {}, r"item R-2 has no resolution\. Add it: labqa item edit R-2 --resolution"),
        ({}, {"unit": "V"}, {}, r"item\.resolution is in V, and this is in mm"),
        ({"applies_to": {"unit": "mm"}}, {"unit": "V"}, {}, "R-2 measures in V, and the procedure is for items in"),
        (
            {"applies_to": {"when": {"item.range_max": "up to 0.1 m"}}},
            {},
            {},
            "to be up to 0.1 m, and for R-2 it is 150",
        ),
        ({"roles": {"other": {"description": "Plate"}}}, {}, {}, r"using\.other: no standard has the role 'other'"),
        ({}, {}, {"using": {"block": "SET"}}, "Did you mean 'blocks'"),
        ({}, {}, {"using": {"blocks": "SET-9"}}, "SET-9"),
        (CHECKED, {}, {"inspections": {"edge": "good"}}, r"inspections\.edge"),
        ({}, {}, {"procedure": "P-2"}, "no stored procedure 'P-2'. Did you mean 'P-1'"),
        ({}, {}, {"format": 1}, "always in format 2"),
        ({}, {}, {"procedure_version": 3}, "has no version 3"),
        ({}, {}, {"remark": "Sample"}, "Did you mean 'remarks'"),
        ({}, {}, {"readings": POINTS}, "'points'"),
        ({}, {}, {"method": "model", "procedure_followed": {"version": 1}}, "only labqa writes this key"),
        ({}, {}, {"points": "none.csv"}, r"none\.csv"),
    ],
)
def test_what_does_not_fit_gets_one_message(lab, procedure, item, keys, message):
    store(lab, procedure)
    add_rule(lab, "R-2", **item)
    with pytest.raises(LabqaError, match=message) as refused:
        lab.calibrate(job(item="R-2", **keys))
    assert len(refused.value.refusals) == 1, refused.value
    assert lab.calibrations.list(item="R-2") == []


@pytest.mark.parametrize(
    ("keys", "listed"),
    [
        ({"limits": {"E": {"upper": 0.3}}}, "Upper limit (limits.E.upper) is 0.3, where the procedure has 0.2."),
        (
            {"decision_rule": "guarded"},
            "Decision rule (decision_rule) is “guarded”, which the procedure does not have.",
        ),
        (
            {"inputs": {"rounding": {"value": 0.01}}},
            "Value (inputs.rounding.value) is 0.01, where the procedure has 0.",
        ),
        ({"environment": {"temperature": "70.1 °F"}}, "70.1 °F is beyond the procedure's bound of 21 °C."),
    ],
)
def test_a_change_needs_deviations_and_is_listed_on_the_certificate(lab, keys, listed):
    store(lab, CHECKED)
    with pytest.raises(LabqaError, match="'deviations'"):
        lab.calibrate(job(**COMPLETE | keys, deviations=" "))
    calibration = lab.calibrate(job(**COMPLETE | keys, deviations="Sample deviation"))
    assert [warning for warning in calibration.evaluation.warnings if listed in warning]
    assert f"Sample deviation {listed}" in certificate_of(lab, calibration).replace("Temperature: 70", "70")


def test_the_procedures_own_values_and_its_bounds_are_no_change(lab):
    store(lab, CHECKED)
    same = {"limits": {"E": {"upper": 0.20}}, "environment": {"temperature": "69.8 °F"}}
    assert lab.calibrate(job(**COMPLETE | same)).warnings == []


def test_what_a_job_leaves_out_is_on_the_certificate(lab):
    store(lab, merged(CHECKED, {"plan": {"repeats": 2}}))
    calibration = lab.calibrate(job(points=POINTS[:2]))
    assert kinds(calibration) == ["departure"] * 3 + ["not-inspected"]
    text = certificate_of(lab, calibration)
    for expected in ("Temperature was not recorded", "not measured: 100 mm", "1 of the 2 planned", "not done"):
        assert expected in text


def test_a_failed_inspection_fails_the_item_also_when_it_is_recomputed(lab):
    store(lab, CHECKED)
    calibration = lab.calibrate(job(**COMPLETE | {"inspections": {"edge": False}}))
    assert (calibration.verdict, {point.verdict for point in calibration.evaluation.points}) == ("fail", {"pass"})
    assert {each.status for each in lab.audit.recompute()} == {"identical"}


def test_a_job_with_its_own_method_warns_and_is_no_use_of_the_procedure(lab):
    store(lab)
    own = merged(RULE, {"inputs": {"block": {"standard": "SET"}, "rounding": {"half_width": 0.05}}})
    del own["roles"]
    assert kinds(lab.calibrate(own | job(procedure="See p-1, rules"))) == ["procedure-not-followed"]
    assert kinds(lab.calibrate(own | job(procedure="P-10", stage="as-left"))) == []
    assert lab.calibrations.list(procedure="P-1") == []


@pytest.mark.parametrize(("keep", "rule", "warnings"), [(False, "simple", []), (True, "guarded", ["rule-kept"])])
def test_an_orders_rule_replaces_the_procedures_unless_that_is_kept(lab, keep, rule, warnings):
    store(lab, {"decision_rule": "guarded", "guard_band": 2, "keep_decision_rule": keep})
    lab.customers.add("Sample Customer")
    add_rule(lab, "R-2", owner="Sample Customer")
    lab.orders.open("Sample Customer", ["R-2"], decision_rule="simple")
    calibration = lab.calibrate(job(item="R-2"))
    # At 30 mm the error is 0.1 mm, and the limit less 2·U is 0.084 mm.
    assert (calibration.job["decision_rule"], calibration.verdict) == (rule, "fail" if keep else "pass")
    assert (kinds(calibration), calibration.customer) == (warnings, "Sample Customer")
    assert lab.calibrations.revise(calibration.id, reason="Sample reason").verdict == calibration.verdict


@pytest.mark.parametrize(
    ("item", "warns"),
    [({"category": "Tapes"}, True), ({"procedure": "P-2"}, True), ({"category": "Straightedges"}, False), ({}, False)],
)
def test_a_procedure_that_is_not_the_items_warns(lab, item, warns):
    store(lab, {"applies_to": {"categories": ["rule"]}})
    store(lab, {"applies_to": {"categories": ["tape"]}}, label="P-2")
    add_rule(lab, "R-2", **item)
    assert kinds(lab.calibrate(job(item="R-2"))) == ["other-procedure"] * warns


def test_readings_of_a_single_input_are_facts_of_the_run(lab):
    single = merged(RULE, {"inputs": {"block": {"at": "item.range_max"}}, "outputs": {"E": {"at": "item.range_max"}}})
    store(lab, base=single)
    keys = job(inputs={"reading": {"readings": [150.1, 150.2]}})
    del keys["points"]
    assert lab.calibrate(keys).evaluation.results["E"].value == pytest.approx(0.15)


def test_a_procedure_for_another_method(lab):
    lab.items.add(id="REF", kind="instrument", name="Sample reference", interval_months=120)
    error = {"unit": "bar", "kind": "error", "range": [0, 20], "range_unit": "bar", "value": "0"}
    results = {"error": {**error, "expanded_uncertainty": "0.001", "k": 2}}
    lab.calibrate(
        {
            "method": "external",
            "item": "REF",
            "date": "2026-01-05",
            "issuer": "Sample Lab B",
            "certificate": "1",
            "results": results,
        }
    )
    add_rule(lab, "PG", unit="bar", range_max=10, display="digital", extra={"Allowed error": "0.5"})
    pressure = {"method": "pressure-gauge", "reference": "reference", "limit_percent": "item.extra.allowed_error[1]"}
    store(lab, base={**pressure, "roles": {"reference": {"description": "Reference", "item": "REF"}}})
    rows = [["reference [bar]", "M1 [bar]", "M2 [bar]"], *([x, x, x] for x in (0, 2, 4, 6, 8, 10))]
    keys = job(item="PG", readings=rows)
    del keys["points"]
    assert lab.calibrate(keys).evaluation.points[1].results["error"].limits.upper == pytest.approx(0.05)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"item": "R-1"}, "item: this is a fact of one run"),
        ({"points": POINTS}, "points: the readings are facts of one run"),
        ({"format": 1}, "always in format 2"),
        ({"method": "external"}, "another lab's certificate"),
        ({"modell": 1}, "Did you mean 'model'"),
        ({"model": ["E = reading + roundin - block"]}, "roundin"),
        ({"inputs": {"rounding": {"half_width": "item.resolutoin/2"}}}, "Did you mean 'resolution'"),
        ({"inputs": {"rounding": {"half_width": "item.resolution/*2"}}}, r"inputs\.rounding"),
        ({"inputs": {"rounding": {"half_width": "figures.force"}}}, r"figures\.force is not declared"),
        ({"inputs": {"rounding": {"halfwidth": "item.resolution"}}}, "Did you mean 'half_width'"),
        ({"inputs": {"block": {"standard": "block"}}}, r"inputs\.block\.standard: .*block"),
        ({"applies_to": {"when": {"item.size": "1 mm"}}}, "no field 'size'"),
        ({"plan": {"stack": "block"}}, "Did you mean 'blocks'"),
        ({"plan": {"points": {"a": [1, 2], "b": [1, 2, 3]}}}, "differ in length"),
        ({"plan": {"points": {"nominal": ["ten"]}}}, r"plan\.points.*ten"),
        ({"figures": {"f": {"description": "F", "table": [["a", 1, 2]]}}}, r"table\[1\]: the row has 3 cells"),
        ({"sections": {"a": {"label": "A", "input": {}}}}, "Did you mean 'inputs'"),
        ({"conditions": {"temperature": {"lower": "warm"}}}, r"conditions\.temperature.*warm"),
        ({"conditions": {"temperature": {"lower": "22 °C", "upper": "18 °C"}}}, "above the upper"),
        ({"questions": {"q": {"description": "Q", "choices": ["a"], "default": "b"}}}, r"questions\.q.*default"),
    ],
)
def test_a_faulty_file_is_refused_when_it_is_stored(lab, changes, message):
    with pytest.raises(InputError, match=message):
        store(lab, changes)
    assert lab.procedures.list() == []


def test_a_file_that_is_not_toml_is_refused(lab):
    Path("p.toml").write_bytes(b"method = \n")
    with pytest.raises(InputError, match=r"p\.toml, line 1"):
        lab.procedures.add("p.toml", "P-1")
