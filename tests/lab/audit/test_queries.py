import datetime
import hashlib
import json
import zipfile
from dataclasses import replace
from pathlib import Path

import pytest

from labqa import InputError, Lab, LabqaError
from labqa.disciplines.general.model.method import METHOD
from labqa.lab.audit import recompute
from tests.databases import built_once
from tests.rings import add_rings, certify, comparison, day, with_master


@pytest.fixture
@built_once
def lab(any_lab):
    with_master(any_lab, "WORKING", "RING").settings.set(number_pattern="C-{number}")
    certify(any_lab, "WORKING", "MASTER", "2026-02-01", 1)
    certify(any_lab, "RING", "WORKING", "2026-03-31", 2)
    return any_lab


def test_due_includes_the_day_itself_and_ignores_drafts(lab, cli):
    lab.calibrate(comparison("WORKING", "MASTER", "2026-09-01"))
    due = cli.json("audit", "due", "--by", "2027-02-01")
    assert [(each["item"], each["due"]) for each in due] == [("MASTER", "2027-01-12"), ("WORKING", "2027-02-01")]
    assert cli.json("audit", "due", "--by", "2027-01-11") == []


def test_due_follows_a_withdrawal_back_to_the_certificate_before(lab):
    newer = certify(lab, "RING", "MASTER", "2026-06-01")
    assert lab.audit.due(by=day("2028-01-01"))[-1].due == day("2027-06-01")
    lab.certificates.withdraw(newer.number, reason="Sample")
    assert lab.audit.due(by=day("2028-01-01"))[-1].due == day("2027-03-31")


def test_an_item_that_was_never_calibrated_is_listed_if_it_has_an_interval(lab):
    add_rings(lab, "NEW")
    add_rings(lab, "REFERENCE-ONLY", interval_months=None)
    assert [(each.item, each.status) for each in lab.audit.due(by=day("2026-01-01"))] == [("NEW", "never calibrated")]


def test_the_calendar_file_follows_rfc_5545(lab, cli):
    lab.items.edit("MASTER", name="Ring; Łódź, " * 12, reason="Sample")
    cli.ok("audit", "due", "--by", "2027-01-31", "--ics", "due.ics")
    content = Path("due.ics").read_bytes()
    assert max(map(len, content.split(b"\r\n"))) <= 75
    lines = content.decode().replace("\r\n ", "").split("\r\n")
    assert (lines[0], lines[-2], lines.count("BEGIN:VEVENT")) == ("BEGIN:VCALENDAR", "END:VCALENDAR", 1)
    assert "DTSTART;VALUE=DATE:20270112" in lines
    assert ("SUMMARY:Calibration due: MASTER\\, " + "Ring\\; Łódź\\, " * 12).strip() in lines


def test_history_as_of_a_day_is_what_was_known_then(lab):
    recorded = lab.audit.log()[0].recorded_at.date()
    assert [entry.action for entry in lab.audit.history("RING").entries] == [
        "item added",
        "calibration stored",
        "certificate issued",
    ]
    assert len(lab.audit.history("RING", as_of=recorded + datetime.timedelta(1)).entries) == 3
    assert lab.audit.history("RING", as_of=recorded - datetime.timedelta(1)).entries == []


def test_a_trace_leads_back_to_the_external_certificate(lab, cli):
    trace = cli.json("audit", "trace", "C-2")
    chain = [(link["item"], link["certificate"], link["depth"]) for link in trace["chain"]]
    assert (chain, trace["gaps"]) == ([("WORKING", "C-1", 1), ("MASTER", "K-1", 2)], [])
    assert "   └─ MASTER: K-1 of 2026-01-12, by Sample Reference Laboratory" in cli.ok("audit", "trace", "C-2")
    assert "certificate list" in cli.refused("audit", "trace", "C-9")


def test_a_chain_that_ends_in_typed_figures_has_a_gap(lab):
    job = comparison("WORKING", "", "2026-05-01")
    job["inputs"]["reference"] = {"value": 25, "unit": "mm", "distribution": "constant"}
    typed = lab.certificates.issue(lab.calibrate(job).id)
    trace = lab.audit.trace(certify(lab, "RING", "WORKING", "2026-06-01").number)
    assert [(gap.calibration, trace.complete) for gap in trace.gaps] == [(typed.calibrations[0], False)]


def test_the_log_by_person_record_and_date(lab):
    lab.acting_as("Sample Colleague").items.edit("RING", location="Room 2", reason="Moved")
    assert [entry.record for entry in lab.audit.log(person="sample colleague")] == ["RING"]
    assert [entry.action for entry in lab.audit.log(record="C-1")] == ["certificate issued"]
    assert len(lab.audit.log(record="ring")) == 4
    assert lab.audit.log(until=day("2020-01-01")) == lab.audit.log(since=day("2999-01-01")) == []


def test_recomputing_does_not_depend_on_what_happened_since(lab, cli):
    lab.certificates.withdraw("C-1", reason="Sample")
    lab.items.edit("RING", resolution=1, reason="Sample")
    lab.settings.set(round_up=True)
    assert [each["status"] for each in cli.json("audit", "recompute")] == ["identical"] * 3


def with_a_changed_method(monkeypatch, change):
    def evaluate(job, context):
        evaluation = METHOD.evaluate(job, context)
        return evaluation.model_copy(update={"results": {"d": evaluation.results["d"].model_copy(update=change)}})

    monkeypatch.setattr(recompute, "find_method", lambda _: replace(METHOD, version="99", evaluate=evaluate))


def test_another_result_gives_exit_1_and_names_both_versions(lab, cli, monkeypatch):
    with_a_changed_method(monkeypatch, {"stated_value": "25.0031"})
    result = cli("audit", "recompute", "C-2", "--json")
    [found] = json.loads(result.stdout)
    assert (result.exit_code, found["status"]) == (1, "different")
    for part in ("stored d = 25.0030", "now d = 25.0031", f"version {METHOD.version},", "version 99,"):
        assert part in found["detail"]


def test_other_digits_behind_the_stated_ones_are_no_fault(lab, cli, monkeypatch):
    with_a_changed_method(monkeypatch, {"value": 25.003001})
    assert cli.json("audit", "recompute", "C-2")[0]["status"] == "same as stated"


def test_every_calibration_of_the_demo_recomputes_and_verifies(demo_folder):
    with Lab(demo_folder / "labqa.db") as lab:
        assert {each.status for each in lab.audit.recompute()} == {"identical"}
        assert lab.audit.verify().ok


def test_a_dossier_holds_the_whole_chain_with_checksums(lab, cli):
    cli.ok("audit", "dossier", "C-2")
    with zipfile.ZipFile("dossier-C-2.zip") as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    sums = dict(line.split("  ")[::-1] for line in files.pop("SHA256SUMS").decode().splitlines())
    assert sums == {name: hashlib.sha256(content).hexdigest() for name, content in files.items()}
    assert files["certificate.pdf"] == lab.certificates.pdf("C-2")
    assert files["standards/WORKING-CAL-000002/certificate.pdf"] == lab.certificates.pdf("C-1")
    assert json.loads(files["standards/MASTER-CAL-000001/result.json"])["certificate"] == "K-1"
    assert files["calibrations/CAL-000003/budget.pdf"].startswith(b"%PDF")
    extract = json.loads(files["ledger.json"])
    assert extract["head"] == lab.audit.verify().head
    assert all(
        hashlib.sha256(each["payload"].encode()).hexdigest() == each["payload_hash"] for each in extract["entries"]
    )
    with pytest.raises(InputError, match="not on a certificate"):
        lab.audit.dossier("K-1", "external.zip")


def test_an_unfit_standard_is_not_handed_out(lab):
    with pytest.raises(LabqaError, match="overdue"):
        lab.standard("MASTER", on=day("2028-01-01"))
