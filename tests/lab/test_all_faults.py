"""A request with several faults reports each of them with its place, and stores nothing."""

from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from labqa import LabqaError
from labqa.core.registry import find_method
from labqa.errors import InField, located
from labqa.lab.calibrations import submission
from tests.certificate_samples import equip, plug_job
from tests.databases import built_once
from tests.rings import add_rings, comparison, day, external, with_master


@pytest.fixture
@built_once
def rings(lab):
    return with_master(lab, "RING", "NEW")


@contextmanager
def refused(lab):
    """Gives a list that then holds the kind and the places of each refusal."""
    entries, found = len(lab.audit.log()), []
    with pytest.raises(LabqaError) as error:
        yield found
    assert len(lab.audit.log()) == entries
    found += [(refusal.kind, *map(str, refusal.places)) for refusal in error.value.refusals]


def job_with_standards(*standards, **keys):
    inputs = {f"s{position}": {"standard": standard} for position, standard in enumerate(standards, 1)}
    return comparison("RING", "MASTER", model=[f"d = ({' + '.join(inputs)})/{len(inputs)}"], inputs=inputs, **keys)


def test_several_jobs(any_lab):
    lab = with_master(any_lab, "RING")
    Path("broken.toml").write_text('item = "RING"\n')
    jobs = [
        "broken.toml",
        comparison("RING", "MASTER"),
        comparison("RING", "MASTER", stage="before"),
        comparison("ABSENT", "MASTER"),
        comparison("RING", "MASTER", "2028-01-01"),
    ]
    with refused(lab) as found:
        lab.calibrations.add_all(jobs)
    assert [places for _, *places in found] == [
        ["broken.toml"],
        ["job 3", "stage"],
        ["job 4", "item"],
        ["job 5", "inputs.reference"],
    ]
    assert [kind for kind, *_ in found] == ["missing", "invalid", "not-found", "not-allowed"]


@pytest.mark.parametrize("fault", [{"date": "the 12th"}, {"attachment": "absent.pdf"}])
def test_a_job_is_not_blamed_for_the_refused_certificate_of_its_standard(rings, fault):
    with refused(rings) as found:
        rings.calibrations.add_all([external("NEW") | fault, comparison("RING", "NEW"), comparison("RING", "ABSENT")])
    assert [places[:2] for _, *places in found] == [["job 1", *fault], ["job 3", "inputs.reference"]]


def test_the_keys_of_one_job(rings):
    with refused(rings) as found:
        rings.calibrate(comparison("RING", "MASTER", "03/04/2026", remark="Typo", trials=5))
    assert [places for _, *places in found] == [["job", "date"], ["job"], ["job", "trials"]]
    assert [kind for kind, *_ in found] == ["ambiguous", "unknown", "out-of-range"]


def test_each_blank_that_is_left(rings, cli):
    Path("job.toml").write_text(cli.ok("new", "external"), encoding="utf-8")
    with refused(rings) as found:
        rings.calibrate("job.toml")
    assert {("missing", "job.toml", key) for key in ("item", "date", "issuer", "certificate")} <= set(found)


def test_unknown_and_unfit_standards_of_one_job(rings):
    add_rings(rings, "OLD")
    rings.calibrate(external("OLD", "2020-01-01") | {"verdict": "fail"})
    rings.items.record("OLD", "quarantine", date=day("2026-01-01"), reason="Dropped")
    with refused(rings) as found:
        rings.calibrate(job_with_standards("ABSENT", "MASTER", "NEW", "OLD", "RING", standards=["MASTER", "GONE"]))
    assert found == [
        ("not-found", "job", "standards[2]"),
        ("not-found", "job", "inputs.s1"),
        ("not-allowed", "job", "inputs.s3"),  # never calibrated
        *[("not-allowed", "job", "inputs.s4")] * 3,  # quarantined, overdue and failed
        ("conflict", "job", "inputs.s5"),  # the item itself
    ]


@pytest.fixture
def hasty_method(monkeypatch):
    """A method that stops at the first standard that is refused, as one from a lab's own package may."""
    model = find_method("model")

    def evaluate(job, context):
        for name, spec in job.inputs.items():
            with located(InField("inputs", name)):
                context.standard(spec.standard)
        return model.evaluate(job, context)

    hasty = replace(model, evaluate=evaluate)
    monkeypatch.setattr(submission, "find_method", lambda name: hasty if name == model.name else find_method(name))


@pytest.mark.usefixtures("hasty_method")
@settings(max_examples=10, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.lists(st.sampled_from(["MASTER", "NEW", "ABSENT", "RING"]), min_size=2, unique=True))
def test_exactly_the_unusable_standards_are_reported_in_any_order(rings, standards):
    with refused(rings) as found:
        rings.calibrate(job_with_standards(*standards))
    assert [places[-1].removesuffix(".standard") for places in found] == [
        f"inputs.s{position}" for position, standard in enumerate(standards, 1) if standard != "MASTER"
    ]


def test_every_objection_to_a_standard_that_is_looked_up(rings):
    rings.items.record("MASTER", "quarantine", date=day("2026-02-01"), reason="Dropped")
    with pytest.raises(LabqaError) as error:
        rings.standard("MASTER", on=day("2028-01-01"))
    quarantined, overdue = (refusal.worded() for refusal in error.value.refusals)
    assert ("was quarantined" in quarantined, "was overdue" in overdue) == (True, True)
    assert "override" not in error.value.worded()


def test_a_revision(rings):
    original = rings.calibrate(comparison("RING", "MASTER")).id
    with refused(rings) as found:
        rings.calibrations.revise(original, external("NEW"), reason=" ")
    assert found == [("missing",), ("conflict", "job", "item"), ("conflict", "job", "method")]


def test_every_obstacle_to_issuing(any_lab):
    lab = equip(any_lab)
    draft = lab.calibrate(plug_job(procedure=None, received=None)).id
    lab.items.record("BLOCK", "quarantine", date=day("2026-03-01"), reason="Dropped")
    lab.people.add("Sample Approver", role="approver")
    lab.settings.set(address=None, accreditation_number="SAMPLE-K-1", four_eyes=True)
    with refused(lab) as found:
        lab.certificates.issue(draft, pdf="absent/certificate.pdf")
    assert found == [
        ("system", str(Path("absent/certificate.pdf"))),
        ("not-allowed",),  # not an approver
        ("missing",),  # the lab's address
        *[("not-allowed", draft)] * 2,  # own work, and the quarantine
        *[("missing", draft)] * 2,  # procedure and received
    ]


def test_each_certificate_of_a_batch(lab):
    equip(lab).settings.set(accreditation_number="SAMPLE-K-1")
    good, incomplete = (lab.calibrate(job).id for job in (plug_job(), plug_job(procedure=None)))
    with refused(lab) as found:
        lab.certificates.issue_each([good, "CAL-000001", "CAL-000099", incomplete])
    assert found == [("not-allowed", "CAL-000001"), ("not-found",), ("missing", incomplete)]
    assert lab.certificates.issue(good).number.endswith("-0001")


def test_the_fields_of_several_items(lab):
    good = {"id": "A", "kind": "gauge", "name": "Sample", "owner": "Sample Works"}
    bad = good | {"id": "B", "locaton": "Room 1", "wire_diameter": "-1", "interval_months": 0}
    with refused(lab) as found:
        lab.items.add_all([good, bad, good | {"id": "a"}])
    assert found == [
        ("unknown", "item B"),
        ("out-of-range", "item B", "wire_diameter"),
        ("out-of-range", "item B", "interval_months"),
        ("conflict", "item a"),
    ]


def test_the_rows_of_a_register(lab):
    add_rings(lab, "A-3", unit="mm", resolution="0.001")
    Path("register.csv").write_text(
        "id,kind,name,unit,interval [months]\nA-1,gauge,Ring,mm,12\nA-2,gauge,Ring,mm,5000\n"
        f"A-3,gauge,Ring,in,12\n{'X' * 400},gauge,Ring,mm,12\n"
    )
    with refused(lab) as found:
        lab.items.import_file("register.csv")
    assert found == [
        ("out-of-range", "register.csv, row 3", "interval_months"),
        ("conflict", "register.csv, row 4", "unit"),
        ("too-large", "register.csv, row 5"),
    ]


def test_settings(lab):
    with pytest.raises(LabqaError) as error:
        lab.settings.set(logo="absent.png", country="Germany", papr="A4", name="Sample Lab 2")
    assert [(refusal.kind, refusal.places) for refusal in error.value.refusals] == [
        ("not-found", (InField("logo"),)),
        ("unknown", ()),
        ("invalid", (InField("country"),)),
    ]
    assert lab.settings.get().name == "Sample Lab"


def test_an_event(rings):
    with refused(rings) as found:
        rings.items.record("ABSENT", "repaired", date=day("2962-01-01"), reason="")
    assert found == [("unknown",), ("out-of-range",), ("missing",), ("not-found",)]
