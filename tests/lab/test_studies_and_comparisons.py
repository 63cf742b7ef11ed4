"""Where studies and comparisons meet the records."""

import datetime
import json
import zipfile
from pathlib import Path

import pytest

from labqa import LabqaError, quality
from labqa.resources import bundled

TOOLS = bundled("examples") / "hand-tools"
DAYS = {"Day 1 [µm]": [1, 2, 3], "Day 2 [µm]": [5, 6, 7]}
"""Each day has s = 1 µm, and together they have 4 degrees of freedom."""
OTHERS = [["lab", "value [µm]", "U", "k"], ["A", 25000.5, 1, 2]]


@pytest.fixture
def ring_lab(lab):
    lab.items.add(id="RING-30", kind="gauge", name="Sample master", interval_months=36)
    lab.items.add(id="RG-30", kind="gauge", name="Sample ring", unit="mm", limit_lower="29.99", limit_upper="30.01")
    lab.calibrate(TOOLS / "master-ring.toml")
    return lab


def saved_study(lab, table=DAYS):
    return lab.reports.save(quality.anova(table, item="RING-30", lab=lab))


def follow(lab, **more):
    facts = {"item": "RG-30", "date": datetime.date(2026, 4, 14), "points": str(TOOLS / "plain-gauge.csv")}
    return lab.calibrate({"procedure": "P", "environment": {"temperature": "20.1 °C"}, **facts, **more})


def test_a_procedure_takes_its_repeatability_from_a_study(ring_lab):
    lab, study = ring_lab, saved_study(ring_lab)
    lab.procedures.add("plain-gauge", "P", using={"master": "RING-30"}, figures={"scatter": study})
    lab.procedures.release("P")
    assert lab.procedures.add("P", "P").version == 1
    made = follow(lab, inspections={"surface": "pass"})
    [diameter] = made.evaluation.points[0].results.values()
    [line] = [each for each in diameter.contributions if each.name == "reading"]
    assert (line.standard_uncertainty, line.unit, line.dof) == (pytest.approx(0.001), "mm", 4)
    number = lab.certificates.issue(made.id).number
    [traced] = lab.audit.trace(number).studies
    assert (traced.report, traced.standard_deviation, traced.dof) == (study, "1 µm", 4)
    assert {each.status for each in lab.audit.recompute(number)} == {"identical"}
    lab.audit.dossier(number, "dossier.zip")
    with zipfile.ZipFile("dossier.zip") as dossier:
        assert dossier.read(f"studies/{study}/report.pdf") == lab.reports.pdf(study)
        assert json.loads(dossier.read(f"studies/{study}/input.json"))["table"]["table"][0]["cells"] == ["1", "2", "3"]
    changed = follow(lab, figures={"scatter": {"value": "2 µm"}}, deviations="Sample")
    assert not lab.audit.trace(changed.id).studies


@pytest.mark.parametrize(
    ("table", "cause"), [({"G1": [1, 2], "G2": [2, 4]}, "no unit"), ({"G1 [g]": [1, 2], "G2 [g]": [2, 4]}, "like µm")]
)
def test_a_study_of_another_quantity_is_refused(ring_lab, table, cause):
    with pytest.raises(LabqaError, match=cause):
        ring_lab.procedures.add("plain-gauge", "P", figures={"scatter": saved_study(ring_lab, table)})
    assert not ring_lab.procedures.list()


def test_a_file_cannot_claim_a_study_for_another_value(ring_lab):
    text = (bundled("templates") / "procedures" / "plain-gauge.toml").read_text(encoding="utf-8")
    named = f'study = "{saved_study(ring_lab)}"'
    Path("p.toml").write_text(text.replace("[figures.scatter]", f"[figures.scatter]\n{named}"), encoding="utf-8")
    with pytest.raises(LabqaError, match="gives 1 µm"):
        ring_lab.procedures.add("p.toml", "P")
    Path("p.toml").write_text(text.replace('value = "0.15 µm"', named), encoding="utf-8")
    ring_lab.procedures.add("p.toml", "P")
    assert 'value = "1 µm"' in ring_lab.procedures.get("P").text


def own_calibration(lab):
    """It states 25.0000 ± 0.0030 mm."""
    lab.items.add(id="ARTEFACT", kind="gauge", name="Sample artefact")
    lab.settings.add_scope(quantity="Force", unit="N", range_min=0, range_max=50, least_uncertainty=1)
    lab.settings.add_scope(quantity="Diameter", unit="mm", range_min=3, range_max=100, least_uncertainty=0.001)
    inputs = {"x": {"value": 25, "unit": "mm", "standard_uncertainty": 0.0015}}
    job = {"method": "model", "item": "ARTEFACT", "date": datetime.date(2026, 4, 14), "inputs": inputs}
    return lab.calibrate({**job, "model": ["d = x"], "results": ["d"], "outputs": {"d": {"unit": "mm"}}}).id


def test_a_failed_comparison_is_flagged_until_an_approver_records_the_action(any_lab):
    lab = any_lab
    report = quality.comparison(
        OTHERS, calibration=own_calibration(lab), assigned=25006, assigned_uncertainty=4, lab=lab
    )
    saved = lab.reports.save(report)
    [found] = lab.comparisons.list()
    assert (found.line, found.en, found.item) == (2, pytest.approx(-6 / 5), "ARTEFACT")
    assert [(flag.rule, flag.origin) for flag in lab.audit.flags()] == [("comparison", saved)]
    lab.settings.remove_scope(2)
    assert lab.comparisons.get(saved).line is None
    lab.settings.add_scope(quantity="Diameter", unit="mm", range_min=3, range_max=200, least_uncertainty=0.002)
    assert lab.comparisons.get(saved).line == 2
    lab.people.add("Sample Approver", role="approver")
    approver = lab.acting_as("Sample Approver")
    with pytest.raises(LabqaError, match="only an approver"):
        lab.comparisons.record_action(saved, "Nothing")
    with pytest.raises(LabqaError, match="empty"):
        approver.comparisons.record_action(saved, " ")
    assert approver.comparisons.record_action(saved, "Probe replaced").action_by == "Sample Approver"
    assert not [flag for flag in lab.audit.flags() if flag.rule == "comparison"]
    with pytest.raises(LabqaError, match="has one already"):
        approver.comparisons.record_action(saved, "Again")
    assert lab.audit.verify().ok


def test_the_command_line_shows_the_score_beside_its_line(lab, cli):
    db = ("--db", lab.location, "--user", "Sample Technician")
    own = ("--calibration", own_calibration(lab), "--assigned", "25.006", "--assigned-uncertainty", "4 µm")
    cli.ok("comparison", *own, "--save", *db)
    assert [line["comparison"] for line in cli.json("scope", "list", *db)] == [
        None,
        "En = -1.20 (REP-000001, 2026-04-14, action needed)",
    ]
    cli.ok("scope", "action", "REP-000001", "--action", "Probe replaced", *db)
    assert "Probe replaced" in cli.ok("scope", "comparisons", *db)


@pytest.mark.parametrize(
    ("rows", "options", "cause"),
    [
        (OTHERS, {"own": "A"}, "differs from CAL"),
        (OTHERS, {"scope_line": 1}, "does not cover"),
        (OTHERS, {"result": "D"}, "no such result"),
        ([OTHERS[0], ["A", 25000, 3, 2]], {}, "count twice"),
        ([["lab", "value", "u"], ["A", 25, 1]], {}, "no unit"),
    ],
)
def test_an_own_entry_that_does_not_fit_is_refused(lab, rows, options, cause):
    with pytest.raises(LabqaError, match=cause):
        quality.comparison(rows, calibration=own_calibration(lab), lab=lab, **options)
