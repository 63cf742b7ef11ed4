import math
import zipfile
from pathlib import Path

import pytest

from labqa import LabqaError
from labqa.lab.procedures import procedures
from tests.databases import new_lab
from tests.pdfs import text_of
from tests.rules import add_rule, add_set, days_ago, job, kinds, store, uncertainties

WIDER = {"inputs": {"rounding": {"half_width": "item.resolution"}}}
U_OF_100_MM = {1: math.hypot(0.05 / math.sqrt(3), 0.001), 2: math.hypot(0.1 / math.sqrt(3), 0.001)}


@pytest.fixture
def two_versions(lab, monkeypatch):
    """Released 100 and 10 days ago."""
    for days, changes in ((100, None), (10, WIDER)):
        with monkeypatch.context() as patch:
            patch.setattr(procedures, "today", lambda days=days: days_ago(days))
            store(lab, changes)


@pytest.mark.usefixtures("two_versions")
@pytest.mark.parametrize(
    ("days", "asked", "version", "warnings"),
    [
        (101, None, 1, ["procedure-not-yet-released"]),
        (100, None, 1, []),
        (11, None, 1, []),
        (10, None, 2, []),
        (0, 1, 1, ["procedure-superseded"]),
        (50, 2, 2, ["procedure-not-yet-released"]),
    ],
)
def test_a_job_follows_the_version_of_its_day(lab, days, asked, version, warnings):
    calibration = lab.calibrate(job(date=days_ago(days), procedure_version=asked))
    assert uncertainties(calibration)[1] == pytest.approx(U_OF_100_MM[version])
    assert kinds(calibration) == warnings
    assert f"P-1, version {version}: Sample procedure for rules" in text_of(lab.certificates.draft(calibration.id).pdf)


def test_a_draft_and_a_retired_procedure_are_not_followed(lab):
    store(lab, release=False)
    with pytest.raises(LabqaError, match=r"version 1 of P-1 is a draft.*labqa procedure release P-1"):
        lab.calibrate(job())
    lab.procedures.release("p-1")
    store(lab, WIDER, release=False)
    with pytest.raises(LabqaError, match="version 2 of P-1 is a draft"):
        lab.calibrate(job(procedure_version=2))
    assert [(each.version, each.status) for each in lab.procedures.list()] == [(1, "released"), (2, "draft")]
    lab.procedures.retire("P-1", reason="Sample reason")
    with pytest.raises(LabqaError, match="P-1 was retired on"):
        lab.calibrate(job(procedure_version=1))
    assert lab.calibrations.list(item="R-1") == []
    lab.procedures.release("P-1")
    assert uncertainties(lab.calibrate(job()))[1] == pytest.approx(U_OF_100_MM[2])
    assert [each.status for each in lab.procedures.versions("P-1")] == ["superseded", "released"]


def test_an_unchanged_file_keeps_its_version_and_a_version_is_released_once(lab):
    store(lab)
    assert store(lab, release=False).version == 1
    with pytest.raises(LabqaError, match=r"was released on .* already"):
        lab.procedures.release("P-1")
    store(lab, WIDER, release=False)
    with pytest.raises(LabqaError, match="not its last one"):
        lab.procedures.release("P-1", version=1)


def test_only_an_approver_releases_and_with_four_eyes_not_their_own_draft(lab):
    for name in ("Sample Author", "Sample Approver"):
        lab.people.add(name, role="approver")
    author, approver = lab.acting_as("Sample Author"), lab.acting_as("Sample Approver")
    approver.settings.set(four_eyes=True)
    store(author, release=False)
    with pytest.raises(LabqaError, match="only an approver may release"):
        lab.procedures.release("P-1")
    store(lab, {"title": "Sample title"}, release=False)  # a small edit by someone else does not make it theirs
    with pytest.raises(LabqaError, match="nobody releases their own work"):
        lab.acting_as("SAMPLE  author").procedures.release("P-1")
    assert approver.procedures.release("P-1").released_by == "Sample Approver"


def test_a_next_version_changes_no_calibration_and_audits_work_through_it(location):
    with new_lab(location) as lab:
        add_set(lab, "SET")
        add_rule(lab, owner="Sample Customer")
        store(lab)
        first = lab.calibrate(job())
        certificate = lab.certificates.issue(first.id)
        store(lab, WIDER)
        assert lab.calibrations.get(first.id).evaluation == first.evaluation
        assert {each.status for each in lab.audit.recompute()} == {"identical"}
        # Each piece is 0.25 mm longer than was thought, so the error at 100 mm is -0.25 mm.
        [affected] = lab.audit.impact("SET", shift="0.25 mm").affected
        assert (affected.calibration, affected.verdict, affected.verdict_after) == (first.id, "pass", "fail")
        assert [each.id for each in lab.calibrations.list(procedure="P-1")] == [first.id]
        assert [each.id for each in lab.calibrations.list(item="R-1", procedure="P-1")] == [first.id]
        assert lab.audit.verify().ok
        lab.audit.dossier(certificate.number, "dossier.zip")
        dossier = zipfile.ZipFile("dossier.zip")
        assert dossier.read(f"calibrations/{first.id}/procedure.toml").decode() == lab.procedures.get("P-1", 1).text
        assert b"procedure released" in dossier.read("ledger.json")


def test_a_revision_keeps_its_version_unless_an_approver_changes_it(lab):
    store(lab)
    first = lab.calibrate(job())
    store(lab, WIDER)
    lab.people.add("Sample Approver", role="approver")
    second = lab.calibrations.revise(first.id, job(remarks="Sample remark"), reason="Sample reason")
    assert uncertainties(second)[1] == pytest.approx(U_OF_100_MM[1])
    later = {"reason": "Sample reason", "changes": {"procedure_version": 2}}
    with pytest.raises(LabqaError, match="only an approver may revise a calibration under another"):
        lab.calibrations.revise(second.id, **later)
    third = lab.acting_as("Sample Approver").calibrations.revise(second.id, **later)
    assert (uncertainties(third)[1], third.job["remarks"]) == (pytest.approx(U_OF_100_MM[2]), "Sample remark")


def test_a_revision_reads_the_corrected_item_and_the_stored_file(lab):
    store(lab)
    Path("r.csv").write_text("nominal [mm];reading [mm]\n30;30,1\n100;100,0\n")
    first = lab.calibrate(job(points="r.csv"))
    Path("r.csv").unlink()
    lab.items.edit("R-1", resolution="0.2", reason="Sample reason")
    lab.items.edit("SET", id="SET-A", reason="Sample reason")
    revised = lab.calibrations.revise(first.id, reason="Sample reason")
    assert uncertainties(revised)[1] == pytest.approx(U_OF_100_MM[2])
    assert revised.evaluation.points[0].results["E"].value == pytest.approx(0.1)


def test_a_job_is_stored_once_even_after_its_version_was_superseded(lab):
    store(lab)
    first = lab.calibrate(job(procedure_version=1))
    store(lab, WIDER)
    again = lab.calibrate(job(procedure_version=1))
    assert (again.id, again.duplicate) == (first.id, True)


def test_the_commands(lab, cli):
    assert "caliper" in [each["name"] for each in cli.json("procedure", "library")]
    added = cli("procedure", "add", "caliper", "--id", "P-02")
    assert "the role 'blocks' has no standard" in added.stderr
    assert "Did you mean 'blocks'?" in cli.refused("procedure", "add", "P-02", "--id", "P-02", "--using", "block=SET")
    assert "SET-9" in cli.refused("procedure", "add", "P-02", "--id", "P-02", "--using", "blocks=SET-9")
    assert "a unit like µm" in cli.refused("procedure", "add", "P-02", "--id", "P-02", "--set", "force=6")
    second = cli.json("procedure", "add", "P-02", "--id", "P-02", "--using", "blocks=SET", "--set", "force=6 µm")
    assert (second["version"], second["roles"], "force" in second["to_replace"]) == (2, {"blocks": "SET"}, False)
    released = cli.ok("procedure", "release", "P-02")
    assert "still labqa's" in released
    assert "scatter" in released
    changes = cli.json("procedure", "show", "P-02", "--compare", "1")["changes"]
    assert {"key": "roles.blocks.item", "before": None, "after": "SET"} in changes
    cli.ok("procedure", "show", "P-02", "--pdf", "p.pdf", "--toml", "p.toml")
    for expected in ("Procedure P-02, version 2", "released", "6 µm", "Section: Inside jaws", "SET"):
        assert expected in text_of("p.pdf")
    assert cli.json("procedure", "add", "p.toml", "--id", "P-02")["version"] == 2


def test_every_ready_procedure_can_be_stored_and_shown(lab, cli):
    for ready in lab.procedures.library():
        lab.procedures.add(ready.name, ready.name.upper() + "-1")
        assert "No calibration may follow it" in cli.ok("procedure", "show", ready.name + "-1")
