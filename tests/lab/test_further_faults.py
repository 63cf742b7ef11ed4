"""A job with faulty keys is also told what is wrong with its item, its standards and its readings."""

import pytest

from labqa import LabqaError

JOB = {
    "method": "model",
    "item": "RING",
    "date": "2026-03-02",
    "model": ["d = master + difference"],
    "results": ["d"],
    "inputs": {"master": {"standard": "ABSENT"}, "difference": {"readings": [1, 2], "unit": "µm"}},
}
UNKNOWN_STANDARD = ("not-found", "inputs.master.standard")


def faults_of(lab, job):
    lab.items.add(id="RING", kind="gauge", name="Sample ring")
    with pytest.raises(LabqaError) as caught:
        lab.calibrate(job)
    assert lab.calibrations.list() == []
    return [(refusal.kind, str(refusal.places[-1])) for refusal in caught.value.refusals]


def test_a_mistyped_key_a_bad_value_and_an_unknown_standard(lab):
    found = faults_of(lab, JOB | {"remark": "Clean", "stage": "found"})
    assert [kind for kind, _ in found] == ["unknown", "invalid", "not-found"]


def test_a_bad_date_a_missing_key_and_an_unknown_item(lab):
    job = {key: value for key, value in JOB.items() if key != "model"} | {"date": "soon", "item": "RNIG"}
    assert faults_of(lab, job) == [("invalid", "date"), ("missing", "job"), ("not-found", "item"), UNKNOWN_STANDARD]


def test_a_mistyped_key_of_the_method_brings_no_faults_that_follow_from_its_absence(lab):
    assert faults_of(lab, JOB | {"pionts": "readings.csv"}) == [("unknown", "job"), UNKNOWN_STANDARD]
