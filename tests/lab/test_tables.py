"""Confirming and replacing the built-in tables. The expected limits are worked out by hand beside each test."""

import json
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from labqa import springs, threads
from labqa.core import registry
from labqa.core.built_in_tables import as_built_in
from labqa.core.readings import inline_readings
from labqa.errors import LabqaError
from labqa.files import read_toml
from labqa.lab.calibrations.stored import find_calibration, stored_snapshot
from labqa.lab.certificates.table_notes import note_on_tables
from labqa.lab.tables.reading import header_of, read_rows
from labqa.render.style import load_style
from labqa.render.terminal import as_text
from labqa.resources import bundled
from labqa.text.wording import in_english
from tests.pdfs import text_of

EXAMPLES = bundled("examples")
UNCHECKED = "come from labqa's table and have not been checked against the standard"
SPRING = {"wire_diameter": 2, "mean_diameter": 16, "active_coils": 8.5, "free_length": 60, "material": "EN 10270-1"}


def changed(lab, name, row, **cells):
    """Replace a table by one in which a row has other cells, which are named by the start of their header."""
    rows = lab.tables.get(name).rows
    for start, cell in cells.items():
        rows[row][next(key for key in rows[row] if key.replace(" ", "_").startswith(start))] = cell
    return lab.tables.replace(name, rows, edition="Sample edition")


def printed(lab, calibration):
    return text_of(lab.certificates.draft(calibration.id).pdf)


def said(report):
    return " ".join(as_text(report.describe()).split())


@pytest.fixture
def plug(lab):
    lab.items.import_file(EXAMPLES / "thread-gauge" / "register.csv")
    for certificate in sorted((EXAMPLES / "thread-gauge" / "standards").glob("*.toml")):
        lab.calibrate(certificate)
    return lab.calibrate(EXAMPLES / "thread-gauge" / "plug.toml")


def test_the_sentence_goes_when_each_table_is_confirmed(lab, plug):
    assert f"The limits {UNCHECKED} (ISO 1502, ISO 965-1)." in printed(lab, plug)
    assert "crest and root" not in printed(lab, plug)
    with lab._access.read() as session:  # as release 1.0.0 stored it, without its tables
        row = find_calibration(session, plug.id).row
        note = note_on_tables(session, row, stored_snapshot(row).model_copy(update={"built_in_tables": None}))
    assert in_english(note) == f"The limits {UNCHECKED} (ISO 1502, ISO 965-1)."
    shown = lab.certificates.fingerprint(plug.id)
    lab.tables.confirm("thread-gauges", edition="ISO 1502:1996")
    assert f"The limits {UNCHECKED} (ISO 965-1)." in printed(lab, plug)
    assert lab.certificates.fingerprint(plug.id) != shown
    lab.tables.confirm("thread-tolerances", edition="ISO 965-1:2013")
    assert UNCHECKED not in printed(lab, plug)
    lab.tables.reset("thread-gauges", reason="Sample reason")
    assert f"{UNCHECKED} (ISO 1502)." in lab.certificates.dcc(lab.certificates.issue(plug.id).number).decode()


def test_a_stored_calibration_keeps_the_table_of_its_day(lab, plug):
    """M10x1.5-6H has D2 = 9.026 mm. With TPL = 11 µm, ZPL = 12 µm gives 9.0325 to 9.0435, and 14.3 µm 2.3 µm more."""

    def limits(calibration):
        return [calibration.evaluation.details["gauge_limits"][end] for end in ("lower", "upper", "worn")]

    assert limits(plug) == [9.0325, 9.0435, 9.0205]
    changed(lab, "thread-gauges", 3, ZPL=14.3)
    assert "ISO 1502, ISO 965-1" in printed(lab, plug)
    assert "table-changed" in [each.kind for each in lab.certificates.draft(plug.id).warnings]
    revised = lab.calibrations.revise(plug.id, reason="The lab's own table")
    assert limits(revised) == [9.0348, 9.0458, 9.0228]
    assert f"{UNCHECKED} (ISO 965-1)." in printed(lab, revised)
    changed(lab, "thread-gauges", 3, ZPL=15)
    assert {each.status for each in lab.audit.recompute()} == {"identical"}
    assert "9.0348" in printed(lab, revised)


def test_a_check_is_on_record_and_needs_an_approver(any_lab):
    any_lab.people.add("Sample Approver", role="approver")
    with pytest.raises(LabqaError, match="only an approver may confirm"):
        any_lab.tables.confirm("torque-classes", edition="Sample edition")
    approver = any_lab.acting_as("Sample Approver")
    with pytest.raises(LabqaError, match="the edition is empty"):
        approver.tables.confirm("torque-classes", edition=" ")
    with pytest.raises(LabqaError, match="has changed since it was shown"):
        approver.tables.confirm("torque-classes", edition="Sample edition", shown="0" * 64)
    assert {table.status for table in any_lab.tables.list()} == {"unchecked"}
    for _ in range(2):
        found = approver.tables.confirm("torque-classes", edition="cg-14 v2.0", reason="Table E.2")
    [entry] = [each for each in any_lab.audit.log() if each.action == "table confirmed"]
    assert (entry.user, entry.reason) == ("Sample Approver", "cg-14 v2.0; Table E.2")
    assert (found.status, found.checked_by, found.checked_at) == ("confirmed", "Sample Approver", entry.recorded_at)


@pytest.mark.parametrize("change", [{"built_in": [(1, 0.6), (2, 1), (3, 1.6)]}, {"formulas": ["ΔF = F"]}])
def test_a_confirmation_lapses_when_the_program_changes_the_table(lab, monkeypatch, change):
    lab.tables.confirm("spring-grades", edition="Sample edition")
    later = replace(registry.find_table("spring-grades"), **change)
    monkeypatch.setattr(registry, "built_in_tables", lambda: [later])
    assert lab.tables.get("spring-grades").status == "lapsed"


def test_added_rows_reach_the_register_and_the_reports(lab):
    """M68x6 has D2 = 68 − 0.649519·6 = 64.103 mm. ZPL = 32 µm and TPL = 22 µm give 64.124 to 64.146 mm."""
    gauge = {"id": "GP-68", "kind": "gauge", "name": "Sample plug", "designation": "M68x6-8H", "gauge": "go-plug"}
    with pytest.raises(LabqaError, match="from above 24 up to 500 µm"):
        lab.items.add(**gauge, work_tolerance=600)
    rows = lab.tables.get("thread-gauges").rows
    added = dict(zip(rows[0], (500, 670, 38, 22, 28, 32, 41, 33, 31, 23), strict=True))
    lab.tables.replace("thread-gauges", [*rows, added], edition="Sample edition")
    lab.items.add(**gauge, work_tolerance=600)
    report = threads.limits("GP-68", lab=lab)
    assert (report.result["lower"], report.result["upper"]) == (64.124, 64.146)
    assert UNCHECKED not in said(report)
    assert UNCHECKED in said(threads.limits("M10-6H", gauge="go-plug"))


def test_springs(lab):
    """R = G·d⁴/(8·D³·n) = 80000·16/(8·4096·8.5). D = 16 mm and w = 8 are the upper edges of their row and column."""
    before = springs.rate(SPRING, lab=lab)
    assert f"The limits {UNCHECKED} (EN 15800). The material data {UNCHECKED} (EN 13906-1)." in said(before)
    changed(lab, "spring-materials", 0, shear=80000)
    changed(lab, "spring-materials", 1, material="Steel")
    changed(lab, "spring-diameters", 6, grade_2_w_up_to_8=0.33)
    changed(lab, "spring-grades", 1, Q=1.25)
    after = springs.rate(SPRING, lab=lab)
    assert after.result["rate"] == pytest.approx(4.595588)
    assert (before.result["diameter_tolerance"], after.result["diameter_tolerance"]) == (0.3, 0.33)
    ratio = after.result["free_length_tolerance"] / before.result["free_length_tolerance"]
    assert ratio == pytest.approx(1.25 * 81500 / 80000)
    assert UNCHECKED not in said(after)
    with pytest.raises(LabqaError, match="one of EN 10270-1, Steel"):
        springs.rate(SPRING | {"material": "Stainless steel"}, lab=lab)


def test_pressure_gauges(lab):
    """Of 60 bar, 1.2 % are 0.72 bar and 0.5 % are 0.3 bar."""
    gauge = {"kind": "instrument", "name": "Sample gauge", "unit": "bar", "range_min": 0, "display": "digital"}
    lab.items.add(id="PREF-100", range_max=100, resolution="0.0001", interval_months=12, **gauge)
    lab.items.add(id="PG-060", range_max=60, resolution="0.1", accuracy_class="1", **gauge)
    lab.calibrate(EXAMPLES / "pressure" / "reference.toml")
    job = read_toml(EXAMPLES / "pressure" / "as-left.toml") | {"readings": str(EXAMPLES / "pressure" / "as-left.csv")}
    text = printed(lab, lab.calibrate(job))
    assert f"{UNCHECKED} (EN 837-1). The least values of U and of the error span {UNCHECKED} (DKD-R 6-1)." in text
    own = {"limit_percent": 1, "least_uncertainty_percent": 0.1, "least_error_span_percent": 0.2}
    assert UNCHECKED not in printed(lab, lab.calibrate(job | own))
    changed(lab, "pressure-classes", 3, limit=1.2)
    changed(lab, "pressure-sequences", 2, least_uncertainty=0.5)
    job["remarks"] = "Another sample run"
    error = lab.calibrate(job, dry_run=True).evaluation.points[1].results["error"]
    assert (error.limits.upper, float(error.stated_uncertainty)) == (0.72, 0.3)
    lab.items.edit("PG-060", accuracy_class="B", reason="Sample reason")
    changed(lab, "pressure-grades", 5, middle=2.5)
    assert lab.calibrate(job, dry_run=True).evaluation.details["limit_percent"] == [3, 2.5, 3]


def test_torque_transducers(lab):
    instrument = {"kind": "instrument", "name": "Sample", "unit": "N·m", "interval_months": 24}
    lab.items.add(id="TM-1000", range_min=-1000, range_max=1000, **instrument)
    lab.items.add(id="TQ-500", range_min=-500, range_max=500, **instrument)
    lab.calibrate(EXAMPLES / "torque" / "machine.toml")
    calibration = lab.calibrate(EXAMPLES / "torque" / "transducer.toml")
    assert f"{UNCHECKED} (EURAMET cg-14)." in printed(lab, calibration)
    changed(lab, "torque-classes", 0, reversibility=0.063, error=0.03)
    found = lab.calibrations.revise(calibration.id, reason="Sample reason").evaluation.details["class_limits"]
    assert (found["0.05"]["reversibility"], found["0.05"]["error_of_indication"]) == (0.063, 0.03)


@pytest.mark.parametrize(
    ("name", "row", "cells", "message"),
    [
        ("thread-gauges", 2, {"TR": 0.014}, "0.014 µm is not between 1 and 200 µm"),
        ("thread-gauges", 2, {"TR": "14 kg"}, "kg"),
        ("thread-gauges", 2, {"TR": 41}, "18 follows 41"),
        ("thread-gauges", 2, {"over": 90}, "without gaps"),
        ("thread-tolerances", 0, {"es": 20}, "20 µm is not between -300 and -5"),
        ("thread-tolerances", 1, {"diameter": 3, "pitch": 0.5}, "has the same diameter and pitch"),
        ("thread-profiles", 3, {"first": 45}, "larger flank angle first"),
        ("spring-diameters", 16, {"D": 180}, "ends at 180 mm"),
        ("spring-grades", 1, {"grade": 2.5}, "grades 1, 2 and 3"),
        ("spring-materials", 1, {"shear": ""}, "the cell is empty"),
        ("spring-materials", 1, {"shear": "nan"}, "nan"),
        ("pressure-grades", 0, {"grade": "4"}, "has no letter"),
        ("pressure-sequences", 0, {"sequence": "D"}, "sequences A, B and C"),
    ],
)
def test_faulty_rows_are_refused_and_nothing_is_stored(lab, name, row, cells, message):
    with pytest.raises(LabqaError, match=message):
        changed(lab, name, row, **cells)
    assert lab.tables.get(name).status == "unchecked"


@given(st.sampled_from(registry.built_in_tables()), st.randoms())
def test_each_table_reads_back_whatever_the_order_of_its_columns(table, random):
    columns = list(zip(map(header_of, table.columns), zip(*table.built_in, strict=True), strict=True))
    random.shuffle(columns)
    assert read_rows(table, inline_readings(dict(columns))) == as_built_in(table).rows
    assert table.figures.english in load_style(language="de").wording.translations


def test_the_commands(lab, cli, tmp_path):
    for table in cli.json("table", "list"):
        cli.ok("table", "show", table["name"], "--xlsx", "same.xlsx")
        assert cli.json("table", "replace", table["name"], "same.xlsx", "--edition", "Sample")["status"] == "confirmed"
    (tmp_path / "own.csv").write_text("material;shear modulus [GPa]\nSample wire;78,5\n", encoding="utf-8")
    said = cli.ok("table", "replace", "spring-materials", "own.csv", "--edition", "Sample")
    assert "78500" in said
    assert "left out: 3" in " ".join(said.split())
    assert "Did you mean 'thread-gauges'" in cli.refused("table", "confirm", "thread-gauge", "--edition", "Sample")
    changed(lab, "thread-gauges", 3, ZPL=14.3)
    limits = ("thread", "limits", "M10-6H", "--gauge", "go-plug")
    assert cli.json(*limits)["lower"] == 9.0348
    (tmp_path / "broken.db").write_text("no database")
    found = json.loads(cli(*limits, "--db", "broken.db", "--json").stdout)
    assert (found["lower"], "could not be opened" in found["warnings"][0]) == (9.0325, True)
