"""MASTER → WORKING → three customers' rings. Each result is a sum, so a shift passes down unchanged."""

import pytest

from labqa import InputError, Lab
from tests.databases import built_once
from tests.rings import add_rings, certify, comparison, day, external, with_master


@pytest.fixture
@built_once
def lab(any_lab):
    with_master(any_lab, "WORKING").settings.set(number_pattern="C-{number}")
    for ring, owner in (("NEAR", "Sample A"), ("FAR", "Sample B"), ("OUT", "Sample C"), ("DIRECT", "Sample B")):
        add_rings(any_lab, ring, owner=owner)
    certify(any_lab, "WORKING", "MASTER", "2026-02-01", -1)  # C-1: 24.999
    certify(any_lab, "NEAR", "WORKING", "2026-03-01", 4)  # C-2: 25.003
    certify(any_lab, "FAR", "WORKING", "2026-03-01", -1)  # C-3: 24.998
    certify(any_lab, "OUT", "WORKING", "2026-03-01", -6)  # C-4: 24.993, fails
    certify(any_lab, "DIRECT", "MASTER", "2026-05-01", 0)  # C-5: 25.000
    return any_lab


def test_a_shift_is_carried_down_the_chain_and_nothing_is_stored(lab, cli):
    head = lab.audit.verify().head
    impact = cli.json("audit", "impact", "MASTER", "--shift", "4 µm")
    assert {
        each["certificate"]: (
            each["depth"],
            each["verdict"],
            each["verdict_after"],
            each["results_after"]["d"]["stated_value"],
        )
        for each in impact["affected"]
    } == {
        "C-1": (1, "pass", "pass", "25.0030"),
        "C-2": (2, "pass", "fail", "25.0070"),
        "C-3": (2, "pass", "pass", "25.0020"),
        "C-4": (2, "fail", "pass", "24.9970"),
        "C-5": (1, "pass", "pass", "25.0040"),
    }
    assert [each["certificate"] for each in impact["affected"] if each["verdict_changed"]] == ["C-2", "C-4"]
    assert impact["customers_to_call"] == ["Sample A", "Sample B", "Sample C"]
    assert lab.audit.verify().head == head
    shown = " ".join(cli.ok("audit", "impact", "MASTER", "--shift", "0.004").split())
    assert "a verdict changes on 2. On 3 more, a result moves by more than its U." in shown
    assert "Customers to call: Sample A, Sample B, Sample C." in shown


def test_without_a_shift_every_customer_is_called(lab):
    impact = lab.audit.impact("MASTER")
    assert impact.customers_to_call == ["Sample A", "Sample B", "Sample C"]
    assert {each.verdict_after for each in impact.affected} == {None}


def test_since_bounds_the_uses_of_the_standard_itself(lab):
    assert [each.certificate for each in lab.audit.impact("MASTER", since=day("2026-02-02")).affected] == ["C-5"]
    assert len(lab.audit.impact("MASTER", since=day("2026-02-01")).affected) == 5


def test_a_calibration_that_rests_on_it_by_two_ways_gets_both_effects(lab):
    job = comparison("FAR", "WORKING", "2026-06-01", model=["d = 2*reference - master + difference"])
    job["inputs"]["master"] = {"standard": "MASTER"}
    number = lab.certificates.issue(lab.calibrate(job).id).number  # 2 × 24.999 − 25.000
    [both] = [each for each in lab.audit.impact("MASTER", shift="-2 µm").affected if each.certificate == number]
    assert (both.depth, both.results_after["d"].value) == (1, pytest.approx(2 * 24.997 - 24.998, abs=1e-12))


def test_drafts_and_recalled_certificates_are_set_apart_but_still_followed(lab):
    lab.certificates.withdraw("C-1", reason="Sample")
    draft = lab.calibrate(comparison("NEAR", "MASTER", "2026-07-01"))
    impact = lab.audit.impact("MASTER", shift="4 µm")
    assert {each.certificate or each.calibration for each in impact.others} == {"C-1", draft.id}
    assert {each.certificate for each in impact.affected if each.verdict_changed} == {"C-2", "C-4"}


def test_a_standard_that_is_only_listed_is_left_to_judgement(lab, cli):
    add_rings(lab, "THERMOMETER")
    lab.calibrate(external("THERMOMETER", number="K-2"))
    certify(lab, "FAR", "MASTER", "2026-08-01", standards=["THERMOMETER"])
    impact = lab.audit.impact("THERMOMETER", shift="4 µm")
    assert (impact.affected[0].changed, impact.customers_to_call) == (None, ["Sample B"])
    assert "changes on 0. Judge 1 more by hand." in cli.ok("audit", "impact", "THERMOMETER", "--shift", "4 µm")


def changes(lab, item, shift="4 µm", **options):
    return {each.certificate: each.changed for each in lab.audit.impact(item, shift=shift, **options).affected}


def test_what_cannot_be_known_is_never_called_unchanged_at_any_depth(lab):
    add_rings(lab, "OTHER")
    lab.calibrate(external("OTHER", number="K-2"))
    lists_working = certify(lab, "FAR", "OTHER", "2026-06-01", standards=["WORKING"]).number
    rests_on_that = certify(lab, "NEAR", "FAR", "2026-07-01").number
    takes_one_and_lists_one = certify(lab, "DIRECT", "MASTER", "2026-08-01", standards=["WORKING"]).number
    found = changes(lab, "MASTER", "0.5 µm")
    assert [found[number] for number in (lists_working, rests_on_that, takes_one_and_lists_one)] == [None] * 3


@pytest.mark.parametrize("keys", [{}, {"limits": {}}], ids=["with limits", "without"])
@pytest.mark.parametrize("standard", ["MASTER", "WORKING"])
def test_a_result_that_moves_by_more_than_its_u_has_changed(lab, standard, keys):
    add_rings(lab, "MOVED", owner="Sample D")
    certificate = certify(lab, "MOVED", standard, "2026-06-01", **keys)
    expanded = float(lab.calibrations.get(certificate.calibrations[0]).evaluation.results["d"].stated_uncertainty)
    for share, changed in ((0.9, False), (1, False), (1.1, True), (-1.1, True)):
        impact = lab.audit.impact("MASTER", shift=f"{share * expanded:.4f}")
        [found] = [each for each in impact.affected if each.item == "MOVED"]
        assert (found.changed, found.verdict_changed, "Sample D" in impact.customers_to_call) == (
            changed,
            False,
            changed,
        )
        assert found.move_in_u == pytest.approx(abs(share), abs=0.04)


def test_wires_that_are_2_micrometres_off_move_a_pitch_diameter_by_three_times_that(demo_folder):
    with Lab(demo_folder / "labqa.db") as lab:
        impact = lab.audit.impact("WIRE-0866", shift="2 µm")
    assert [each.move_in_u for each in impact.affected] == [pytest.approx(3.003 * 2 / 1.4, abs=0.01)] * 3
    assert all(each.changed for each in impact.affected)
    assert impact.customers_to_call == [impact.affected[0].customer]


def test_an_amendment_that_names_another_standard_brings_its_earlier_users_along(lab):
    add_rings(lab, "OTHER")
    lab.calibrate(external("OTHER", number="K-2"))
    lab.calibrations.revise("CAL-2", comparison("WORKING", "OTHER", "2026-02-01", -1), reason="It was the other ring")
    amended = lab.certificates.amend("C-1", reason="It was the other ring").number
    assert changes(lab, "OTHER") == {amended: True, "C-2": None, "C-3": None, "C-4": None}


def test_certificates_that_differ_in_unit_or_name(lab):
    in_micrometres = {"size": {"value": "25000.0", "unit": "µm", "expanded_uncertainty": "0.6", "k": 2}}
    lab.calibrate(external("MASTER", "2026-06-01", number="K-2") | {"results": in_micrometres})
    later = certify(lab, "NEAR", "MASTER", "2026-07-01", 2).number
    assert (changes(lab, "MASTER")[later], changes(lab, "MASTER", result="d")[later]) == (True, None)
    with pytest.raises(InputError, match="in mm and µm"):
        changes(lab, "MASTER", "0.004")


def test_a_change_of_class_counts_as_a_changed_verdict(demo_folder):
    with Lab(demo_folder / "labqa.db") as lab:  # 1 N·m is 2 % of the lowest step of a class 0.2 transducer
        assert list(changes(lab, "TM-1000", "1 N·m").values()) == [True]


@pytest.mark.parametrize("shift", ["4 kg", "much", "4 furlongz", ""])
def test_a_shift_that_does_not_fit_is_refused(lab, shift):
    with pytest.raises(InputError):
        lab.audit.impact("MASTER", shift=shift)


def test_a_shift_of_nothing_gives_every_method_its_stored_results(demo_folder):
    with Lab(demo_folder / "labqa.db") as lab:
        standards = {
            link.item
            for each in lab.calibrations.list()
            for link in lab.calibrations.get(each.id).standards
            if link.calibration
        }
        methods = set()
        for standard in standards:
            for name, _, _ in list(
                lab.calibrations.get(lab.calibrations.list(item=standard)[0].id).evaluation.every_result()
            )[:1]:
                for each in lab.audit.impact(standard, shift="0", result=name).affected:
                    stored = lab.calibrations.get(each.calibration)
                    assert (each.changed, each.note) == (False, None)
                    after = stored.evaluation.model_copy(
                        update={"results": each.results_after, "points": each.points_after}
                    )
                    assert after.as_stated() == stored.evaluation.as_stated()
                    methods.add(stored.method)
    assert methods == {"model", "pressure-gauge", "spring", "thread-gauge", "torque-transducer"}
