"""Jobs and registers that are handed in as bytes, as a front end without a shared disk does."""

from pathlib import Path

import pytest

from labqa import InputError
from labqa.files.sources import Uploads
from labqa.lab.calibrations.calibrating import calibrate
from labqa.lab.calibrations.revising import revise
from labqa.lab.register.importing import import_register
from tests.databases import new_lab
from tests.rings import certify, comparison, external, with_master

JOB = b"""
method = "model"
item = "RING"
date = 2026-03-02
model = ["d = reference + difference"]
results = ["d"]
coverage_factor = 2
points = "data/readings.csv"
outputs.d.unit = "mm"
inputs.reference.standard = "MASTER"
inputs.difference = { unit = "um", distribution = "normal", standard_uncertainty = 0.4 }
"""
READINGS = b"difference [um]\n1\n2\n"


@pytest.fixture
def lab(lab):
    return with_master(lab, "RING")


def stated(calibration):
    return [point.results["d"].stated_value for point in calibration.evaluation.points]


def test_an_uploaded_job_gives_the_same_calibration_as_one_from_a_folder(lab):
    [uploaded] = calibrate(lab._access, Uploads({"job.toml": JOB, "readings.csv": READINGS}), ["job.toml"])
    assert stated(uploaded) == ["25.0010", "25.0020"]

    Path("jobs/data").mkdir(parents=True)
    Path("jobs/job.toml").write_bytes(JOB)
    Path("jobs/data/readings.csv").write_bytes(READINGS)
    with new_lab("other.db") as other:
        from_folder = with_master(other, "RING").calibrate("jobs/job.toml")
        assert (uploaded.evaluation, uploaded.job) == (from_folder.evaluation, from_folder.job)
        assert lab.calibrations.files(uploaded.id) == other.calibrations.files(from_folder.id)
    again = lab.calibrate("jobs/job.toml")
    assert (again.id, again.duplicate) == (uploaded.id, True)


@pytest.mark.parametrize(
    "name", ["on-disk.csv", "./on-disk.csv", "../{folder.name}/on-disk.csv", "{folder}/on-disk.csv"]
)
def test_an_uploaded_job_reaches_no_file_on_the_disk(lab, name):
    name = name.format(folder=Path.cwd())
    Path("on-disk.csv").write_bytes(READINGS)
    Path("on-disk.toml").write_bytes(JOB.replace(b"data/readings.csv", b"on-disk.csv"))
    uploads = Uploads({"job.toml": JOB.replace(b'"data/readings.csv"', f"'{name}'".encode())})
    jobs = [
        "job.toml",
        name.replace(".csv", ".toml"),
        comparison("RING", "MASTER", points=name),
        external("RING") | {"attachment": name},
    ]
    original = lab.calibrate(comparison("RING", "MASTER")).id
    attempts = [
        *(lambda job=job: calibrate(lab._access, uploads, [job]) for job in jobs),
        lambda: revise(lab._access, uploads, original, "job.toml", reason="Sample"),
        lambda: import_register(lab._access, uploads, name),
    ]
    for attempt in attempts:
        with pytest.raises(InputError, match="no file of this name was handed in"):
            attempt()
    assert len(lab.calibrations.list()) == 2
    assert len(lab.calibrations.add_all(jobs[1:])) == 3  # the same jobs do find their files through a folder


def test_a_revision_from_uploads(lab):
    [first] = calibrate(lab._access, Uploads({"job.toml": JOB, "readings.csv": READINGS}), ["job.toml"])
    corrected = Uploads({"job.toml": JOB, "readings.csv": READINGS.replace(b"2", b"3")})
    second = revise(lab._access, corrected, first.id, "job.toml", reason="Mistyped")
    third = revise(lab._access, Uploads({}), second.id, None, reason="From the stored files")
    assert (second.revises, stated(second), stated(third)) == (first.id, *[["25.0010", "25.0030"]] * 2)


def test_another_labs_dcc_from_uploads(lab):
    dcc = lab.certificates.dcc(certify(lab, "RING", "MASTER", difference=2).number)
    with new_lab("customer.db") as customer:
        customer.items.add(id="OURS", kind="gauge", name="Sample ring")
        [stored] = calibrate(customer._access, Uploads({"theirs.xml": dcc}), ["theirs.xml"], item="OURS")
        assert (stored.status, stored.evaluation.results["d"].stated_value) == ("external", "25.0020")
        assert customer.calibrations.files(stored.id) == {"theirs.xml": dcc}


def test_a_register_from_uploads(lab):
    uploads = Uploads({"register.csv": b"id,kind,name\nA-1,gauge,Sample plug\n"})
    assert import_register(lab._access, uploads, "register.csv").added == ["A-1"]
    assert lab.audit.history("A-1").entries[0].reason == "imported from register.csv"
