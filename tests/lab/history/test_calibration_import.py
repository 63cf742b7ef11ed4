"""`calibration import`"""

import json
import zipfile
from pathlib import Path

import pytest

from labqa import InputError, ReadOptions
from tests.rings import add_rings, certify, comparison, day


@pytest.fixture(autouse=True)
def rings(lab):
    add_rings(lab, "A", "B")


def kinds(changes):
    return [warning.kind for warning in changes.warnings]


def scans(*names):
    for name in names:
        path = Path("scans", name)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(f"%PDF-1.4 sample {name}".encode())


def test_ten_years_with_their_pdfs_show_in_history_drift_and_the_dossier(lab, cli):
    """The ring grows by 0.2 µm a year."""
    years = range(2017, 2027)
    scans(*(f"{year}/K_{year}.pdf" for year in years))
    rows = [
        f"A;12.01.{year};K/{year};Sample Reference Laboratory;i.O.;25,{2 * (year - 2017):04};0,6;Raum 2"
        for year in years
    ]
    header = "Prüfmittel-Nr.;Kalibrierdatum;Kalibrierschein-Nr.;Labor;Ergebnis;Istwert [mm];U (k=2) [µm];Ort"
    Path("history.csv").write_bytes("\r\n".join(["Sample data", header, *reversed(rows), "Ende"]).encode("cp1252"))
    command = ("calibration", "import", "history.csv", "--attachments", "scans")
    assert "Istwert [mm] → value" in cli.ok(*command, "--dry-run")
    assert lab.calibrations.list() == []
    assert "10 added, 0 updated, 0 unchanged. Files attached: 10." in cli.ok(*command)
    assert "0 added, 0 updated, 10 unchanged" in cli.ok(*command)

    entries = lab.audit.history("A").entries[1:]
    assert [(each.action, each.date.year) for each in entries] == [("calibration taken over", year) for year in years]
    [series] = cli.json("audit", "drift", "A")["series"]
    assert series["drift_per_year"] == pytest.approx(0.0002, rel=1e-3)
    assert [(each["taken_over"], each["expanded_uncertainty"]) for each in series["calibrations"]] == [
        (True, 0.0006)
    ] * 10
    assert cli.ok("audit", "drift", "A").count("taken over") == 10

    certificate = certify(lab, "B", "A")
    result = lab.calibrations.get(certificate.calibrations[0]).evaluation.results["d"]
    assert (result.stated_value, result.stated_uncertainty) == ("25.0018", "0.0010")
    assert lab.audit.trace(certificate.number).complete
    for record in (certificate.number, "K/2026"):
        lab.audit.dossier(record, "dossier.zip")
        with zipfile.ZipFile("dossier.zip") as dossier:
            names = dossier.namelist()
            pdfs = {dossier.read(name) for name in names if "/files/K_" in name}
            results = [json.loads(dossier.read(name)) for name in names if name.endswith("result.json")]
        assert pdfs == {path.read_bytes() for path in Path("scans").rglob("*.pdf")}
        assert [each["job"]["remarks"] for each in results if each["taken_over"]] == ["Ort: Raum 2"] * 10
    assert {each.status for each in lab.audit.recompute()} == {"identical"}
    assert (lab.audit.flags(), lab.audit.verify().ok) == ([], True)


def test_it_completes_what_the_register_gave_and_keeps_its_due_date(lab, register, history):
    register("last_calibration,due", "A,2026-01-12,2026-12-31", "B,,2027-01-31")
    changes = history(
        "item,date,value,U,k,unit",
        *(f"{item},{year}-01-12,25.001,0.001,2,mm" for item in "AB" for year in (2025, 2026)),
    )
    assert (len(changes.added), len(changes.updated)) == (2, 2)
    assert [str(lab.items.status(item).due) for item in "AB"] == ["2026-12-31", "2027-01-31"]
    assert lab.items.status("B").calibrated == day("2026-01-12")
    assert register("last_calibration,due", "A,2026-01-12,2026-12-31", "B,,2027-01-31").warnings == []


def test_older_history_does_not_hide_a_due_date_alone(lab, register, history):
    register("due", "A,2027-01-31")
    history("item,date", "A,2020-01-12", "A,2021-01-12")
    assert [each.due for each in lab.audit.due(by=day("2099-01-01")) if each.item == "A"] == [day("2027-01-31")]
    assert lab.items.status("A").due == day("2027-01-31")


def test_a_missing_coverage_factor_is_asked_for_where_it_decides_a_result(lab, history):
    lines = ("item,date,value [mm],U", "A,2026-01-12,25.0000,0.0009")
    assert kinds(history(*lines)) == ["figures-without-k"]
    with pytest.raises(InputError, match="without its coverage factor"):
        lab.calibrate(comparison("B", "A", format=2))
    history(*lines, options=ReadOptions(columns={"U": "U (k=3)"}))
    assert lab.calibrate(comparison("B", "A", format=2)).evaluation.results["d"].stated_uncertainty == "0.0010"


def test_rows_of_one_day(lab, history):
    history(
        "item,date,certificate,stage,quantity,value,U,k,unit,result",
        "A,2026-01-12,K-1,as left,d,25.000,0.001,2,mm,pass",
        "A,2026-01-12,K-1,as found,d,25.009,0.001,2,mm,fail",
        "B,2026-01-12,K-2,,d,25.000,0.001,2,mm,",
        "B,2026-01-12,K-2,,roundness,0.4,0.2,2,µm,",
    )
    a, b = (lab.calibrations.get(lab.items.status(item).calibration) for item in "AB")
    assert (a.stage, lab.items.status("A").failed_in, list(b.evaluation.results)) == (
        "as-left",
        None,
        ["d", "roundness"],
    )


def test_figures_without_u_are_kept_as_a_remark(lab, history):
    changes = history("item,date,value,U", "A,2026-01-12,25.001,")
    stored = lab.calibrations.get(changes.added[0])
    assert (kinds(changes), stored.job["remarks"], stored.evaluation.results) == (
        ["figures-incomplete"],
        "value: 25.001",
        {},
    )


def test_all_faults_are_reported_together_and_nothing_is_stored(lab, history):
    with pytest.raises(InputError) as refused:
        history(
            "item,date,value,U,k",
            *("A,2020-01-12,1,1,2", "C,2020-01-12,,,", "A,2021-13-01,,,", "A,2022-01-12,x,1,2", "A,2020-01-12,2,1,2"),
            *("A,2023-01-12,1,-1,2", ",2024-01-12,1,1,2", "B,,1,1,2"),
        )
    assert [refusal.cell.row for refusal in refused.value.refusals] == [3, 4, 5, 6, 7, 8, 9]
    assert lab.calibrations.list() == []


def test_columns_can_be_mapped(lab, history):
    with pytest.raises(InputError, match="no row names a column"):
        history("Ding,Tag der Tat", "A,2026-01-12")
    history("Ding,Tag der Tat", "A,2026-01-12", options=ReadOptions(columns={"Ding": "item", "Tag der Tat": "date"}))
    assert lab.items.status("A").calibrated == day("2026-01-12")


def test_a_withdrawn_record_stays_withdrawn(lab, history):
    lab.calibrations.withdraw(history("item,date", "A,2026-01-12").added[0], reason="Wrong item")
    assert kinds(history("item,date", "A,2026-01-12")) == ["changed-since"]
    assert lab.items.status("A").calibration is None


def test_missing_and_unused_attachments_are_named_and_can_be_added_later(lab, history):
    lines = ("item,date,file", r"A,2025-01-12,S:\Certs\ONE.PDF", "A,2026-01-12,2026/two.pdf")
    assert kinds(history(*lines)) == ["attachments-not-given"]
    scans("one.pdf", "2025/two.pdf")
    changes = history(*lines, attachments="scans")
    assert (changes.attachments, kinds(changes)) == (1, ["attachments-missing", "attachments-unused"])
    scans("2026/two.pdf")
    [completed] = history(*lines, attachments="scans").updated
    assert lab.calibrations.files(completed) == {"two.pdf": b"%PDF-1.4 sample 2026/two.pdf"}
    assert history(*lines).unchanged == 2


@pytest.mark.parametrize("name", ["../outside.pdf", r"..\outside.pdf", "sub/../../outside.pdf", "link.pdf"])
def test_no_name_leads_out_of_the_folder(lab, history, name):
    scans("sub/one.pdf")
    Path("outside.pdf").write_bytes(b"not for the lab")
    Path("scans/link.pdf").symlink_to(Path("outside.pdf").resolve())
    with pytest.raises(InputError, match="leads out of the folder"):
        history("item,date,file", f"A,2026-01-12,{name}", attachments="scans")
    assert (
        history("item,date,file", f"A,2026-01-12,{Path('outside.pdf').resolve()}", attachments="scans").attachments == 0
    )


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        (
            "calibration_id,equipment_code,date_of_last_calibration,Date,Status,Result",
            "7,A,2026-01-12,2026-02-01,x,Failed",
        ),
        ("ID,Asset Tag,Calibrated On,Result,Uncertainty,Calibration Status", "7,A,2026-01-12,25.001,0.001,Failed"),
    ],
)
def test_an_exact_header_wins_over_a_vague_one(lab, history, header, cells):
    history(header, cells)
    assert (lab.items.status("A").calibrated, lab.items.status("A").verdict) == (day("2026-01-12"), "fail")


def test_a_total_row_is_skipped_and_a_unit_in_doubt_is_reported(lab, history):
    changes = history("item,date,value (as found),U,k", "A,2026-01-12,25.001,0.001,2", "Total,,25.001,0.001,2")
    assert (len(changes.added), changes.skipped) == (1, ["row 3: 'Total 25.001 0.001 2'"])
    assert "is not known" in " ".join(changes.warnings)
