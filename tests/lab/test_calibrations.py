import json
from pathlib import Path

import pytest

from labqa import InputError, LabqaError
from labqa.resources import bundled
from tests.databases import built_once
from tests.rings import add_rings, certify, comparison, day, external, with_master


@pytest.fixture
@built_once
def lab(any_lab):
    return with_master(any_lab, "RING", "OTHER")


def ids(calibrations):
    return [calibration.id for calibration in calibrations]


def test_a_calibration_keeps_its_file_its_typed_digits_and_its_versions(lab):
    add_rings(lab, "RING-25")
    content = (bundled("examples") / "thread-ring" / "ring-25.toml").read_bytes().replace(b"24.9988", b"24.99880")
    Path("job.toml").write_bytes(content)
    stored = lab.calibrations.get(lab.calibrate("job.toml").id)
    assert lab.calibrations.files(stored.id) == {"job.toml": content}
    assert stored.evaluation.results["diameter"].stated_value.startswith("24.9988")
    assert {"labqa", "numpy", "scipy"} <= set(stored.libraries)
    assert (stored.status, stored.certificate, stored.recorded_by) == ("external", "K-4711", "Sample Technician")


def test_the_same_job_is_recognised_whatever_its_key_order(lab):
    job = comparison("RING", "MASTER")
    first, again = lab.calibrate(job), lab.calibrate(dict(reversed(job.items())) | {"item": "ring"})
    assert (again.id, again.duplicate, first.duplicate) == (first.id, True, False)
    assert lab.calibrate(comparison("RING", "MASTER", difference=0.1)).id != first.id


def test_the_same_job_is_recognised_whatever_its_files_and_standards_are_called(lab):
    for name in ("a.csv", "b.csv"):
        Path(name).write_text("difference [µm]\n1\n2\n", encoding="utf-8")
    first = lab.calibrate(comparison("RING", "MASTER", points="a.csv"))
    lab.items.edit("MASTER", id="M-1", reason="New scheme")
    assert lab.calibrate(comparison("RING", "m-1", points="./b.csv")).id == first.id
    Path("b.csv").write_text("difference [µm]\n1\n3\n", encoding="utf-8")
    corrected = lab.calibrate(comparison("RING", "M-1", points="b.csv"))
    assert f"calibration revise {first.id}" in corrected.warnings[0]


def test_an_external_certificate_typed_twice_with_other_figures_warns(lab):
    assert "calibration revise CAL-000001" in lab.calibrate(external("MASTER", value="25.0010")).warnings[0]


def test_a_result_in_another_quantity_than_the_items_warns(lab):
    add_rings(lab, "WRENCH", unit="N·m")
    assert "WRENCH (Sample ring) measures in N·m" in lab.calibrate(comparison("WRENCH", "MASTER")).warnings[0]


def test_an_accredited_lab_hears_of_gaps_before_it_issues(lab):
    lab.settings.set(accreditation_number="SAMPLE-1")
    [warning] = lab.calibrate(comparison("RING", "MASTER", procedure="P-1", received="2026-03-01")).warnings
    assert "needs item_condition, environment," in warning


def test_an_items_or_a_certificates_id_leads_to_the_calibration(lab):
    certificate = certify(lab, "RING", "MASTER")
    for label, hint in (("ring", "calibration list --item ring"), (certificate.number, "name CAL-000002")):
        with pytest.raises(LabqaError, match=hint):
            lab.calibrations.get(label)


def test_a_withdrawn_job_can_be_handed_in_again(lab):
    first = lab.calibrate(comparison("RING", "MASTER"))
    lab.calibrations.withdraw(first.id, reason="Wrong day")
    assert lab.calibrate(comparison("RING", "MASTER")).id != first.id
    assert lab.calibrations.get(first.id).status == "withdrawn"


def test_several_jobs_are_stored_in_order_and_all_or_nothing(lab):
    head = lab.audit.verify().head
    jobs = [external("OTHER", number="K-9"), comparison("RING", "OTHER")]
    with pytest.raises(InputError, match=r"no item 'RINGG'.*RING"):
        lab.calibrations.add_all([*jobs, comparison("RINGG", "OTHER")])
    assert lab.calibrations.add_all(jobs, dry_run=True)[1].verdict == "pass"
    assert lab.audit.verify().head == head
    assert lab.calibrations.add_all(jobs)[1].standards[0].certificate == "K-9"


def test_a_revision_stands_beside_its_original(lab):
    original = lab.calibrate(comparison("RING", "MASTER", difference=9))
    colleague = lab.acting_as("Sample Colleague")
    revision = colleague.calibrations.revise(original.id, comparison("RING", "MASTER", difference=0.9), reason="Typo")
    kept = lab.calibrations.get(original.id)
    assert (kept.status, kept.verdict, kept.revised_by) == ("superseded", "fail", revision.id)
    assert (revision.status, revision.verdict, revision.revises) == ("draft", "pass", original.id)
    assert (revision.measured_by, revision.recorded_by) == ("Sample Technician", "Sample Colleague")
    with pytest.raises(LabqaError, match=f"Revise {revision.id}"):
        lab.calibrations.revise(original.id, reason="Again")
    with pytest.raises(LabqaError, match="only a draft"):
        lab.certificates.issue(original.id)
    with pytest.raises(InputError, match="For another item"):
        lab.calibrations.revise(revision.id, comparison("OTHER", "MASTER"), reason="Wrong item")


def test_an_issued_calibration_stays_in_force_until_its_certificate_is_amended(lab):
    certificate = certify(lab, "RING", "MASTER", difference=1)
    revision = lab.calibrations.revise(certificate.calibrations[0], comparison("RING", "MASTER"), reason="Typo")
    assert lab.standard("RING", on=day("2026-04-01")).certificate == certificate.number
    with pytest.raises(LabqaError, match=f"certificate amend {certificate.number}"):
        lab.certificates.issue(revision.id)
    with pytest.raises(LabqaError, match="certificate withdraw"):
        lab.calibrations.withdraw(certificate.calibrations[0], reason="Typo")
    amended = lab.certificates.amend(certificate.number, reason="Typo")
    assert lab.standard("RING", on=day("2026-04-01")).certificate == amended.number


def test_a_monte_carlo_job_keeps_the_seed_that_repeats_it(lab):
    stored = lab.calibrate(comparison("RING", "MASTER", evaluation="monte-carlo", trials=20_000))
    assert stored.seed == stored.evaluation.results["d"].monte_carlo.seed
    assert [each.status for each in lab.audit.recompute(stored.id)] == ["identical"]


def test_each_filter_of_the_list_alone_and_together(lab):
    a = certify(lab, "RING", "MASTER", "2026-02-01", customer="Sample Works").calibrations[0]
    b = lab.acting_as("Sample Colleague").calibrate(comparison("OTHER", "RING", "2026-04-01", 9)).id
    c = lab.calibrate(comparison("OTHER", "MASTER", "2026-03-01")).id
    for filters, expected in [
        ({}, ["CAL-000001", a, c, b]),
        ({"item": "other"}, [c, b]),
        ({"customer": "sample works"}, [a]),
        ({"method": "external"}, ["CAL-000001"]),
        ({"verdict": "fail"}, [b]),
        ({"person": "sample colleague"}, [b]),
        ({"standard": "MASTER"}, [a, c]),
        ({"status": "draft"}, [c, b]),
        ({"since": day("2026-02-01"), "until": day("2026-03-01")}, [a, c]),
        ({"item": "OTHER", "standard": "MASTER", "verdict": "pass", "method": "model"}, [c]),
        ({"standard": "MASTER", "customer": "Sample Works", "person": "Sample Technician"}, [a]),
        ({"limit": 1}, [b]),
    ]:
        assert ids(lab.calibrations.list(**filters)) == expected, filters
    for filters in ({"verdict": "good"}, {"item": "ABSENT"}, {"customer": "Nobody"}, {"method": "modle"}):
        with pytest.raises(InputError):
            lab.calibrations.list(**filters)


def test_a_retired_item_is_not_calibrated(lab):
    lab.items.retire("RING", date=day("2026-02-01"), reason="Worn out")
    with pytest.raises(LabqaError, match="retired on 2026-02-01"):
        lab.calibrate(comparison("RING", "MASTER"))


def test_the_json_of_a_calibration_has_the_one_shape(lab, cli):
    calibration = lab.calibrate(comparison("RING", "MASTER", difference=2))
    shown = cli.json("calibration", "show", calibration.id)
    assert (shown["calibration"], shown["verdict"], shown["warnings"], shown["points"]) == (
        calibration.id,
        "pass",
        [],
        [],
    )
    result = shown["results"]["d"]
    assert (result["stated_value"], result["dof"], result["kind"]) == ("25.0020", None, "value")
    assert result["limits"] == {"lower": 24.995, "upper": 25.005}
    assert {each["name"]: round(each["index"]) for each in result["contributions"]} == {
        "reference": 36,
        "difference": 64,
    }
    assert json.dumps(shown["details"]).startswith("{")
