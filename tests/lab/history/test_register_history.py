"""The history columns of a register."""

import datetime
import tempfile
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from labqa import InputError, Lab, LabqaError, ReadOptions
from tests.databases import new_lab
from tests.rings import add_rings, comparison, day, external

ALL = "interval_months,last_calibration,due,certificate,calibrated_by,result,status"


def due(lab):
    return {each.item: str(each.due) for each in lab.audit.due(by=day("2099-01-01"))}


def kinds(changes):
    return [warning.kind for warning in changes.warnings]


def test_the_files_due_date_holds_also_after_an_edit_and_importing_again_changes_nothing(any_lab, register):
    rows = (
        "A,12,2025-03-10,2026-01-31,K-1,Sample Lab B,i.O.,aktiv",
        "B,6,2025-08-31,,,,,",
        "C,,,2027-05-01,,,,",
        "D,12,,,,,,",
    )
    assert len(register(ALL, *rows, into=any_lab).history.added) == 3
    expected = {"A": "2026-01-31", "B": "2026-02-28", "C": "2027-05-01", "D": "None"}
    assert due(any_lab) == expected
    head = any_lab.audit.verify().head
    assert register(ALL, *rows, into=any_lab).history.unchanged == 3
    assert any_lab.audit.verify().head == head
    for item in "AC":
        any_lab.items.edit(item, reason="Sample", interval_months=24)
        any_lab.calibrations.revise(any_lab.items.status(item).calibration, reason="Sample")
    assert due(any_lab) == expected
    assert {each.status for each in any_lab.audit.recompute()} == {"identical"}
    assert any_lab.audit.verify().ok


def test_a_changed_file_adds_only_what_is_new(lab, register):
    register(ALL, "A,12,2024-03-10,,K-1,,,", "B,12,2025-03-10,,K-2,,,", "C,12,2025-03-10,,,,,", "D,,,2026-03-01,,,,")
    changed = register(
        ALL,
        "A,12,2025-03-12,,K-9,,,",
        "B,12,2025-03-10,2026-06-30,K-2,,,",
        "C,12,2025-03-10,,,,,",
        "D,,,2027-03-01,,,,",
    ).history
    assert (len(changed.added), len(changed.updated), changed.unchanged) == (2, 1, 1)
    assert due(lab) == {"A": "2026-03-12", "B": "2026-06-30", "C": "2026-03-10", "D": "2027-03-01"}


@pytest.mark.parametrize("column", ["due", "last_calibration"])
def test_a_date_that_is_corrected_back_names_the_record_to_withdraw(lab, register, column):
    header = f"interval_months,{column}"
    register(header, "A,12,2024-03-01")
    expected = due(lab)
    [mistake] = register(header, "A,12,2025-03-01").history.added
    [warning] = register(header, "A,12,2024-03-01").warnings
    assert (warning.kind, mistake in warning) == ("not-the-last", True)
    lab.calibrations.withdraw(mistake, reason="Mistyped")
    assert due(lab) == expected


def test_an_interval_that_comes_later_gives_the_due_date(lab, register):
    assert kinds(register(ALL, "A,,2025-03-10,,,,,")) == ["never-due"]
    register(ALL, "A,12,2025-03-10,,,,,")
    assert due(lab) == {"A": "2026-03-10"}


@pytest.mark.parametrize(
    ("word", "status"),
    [
        *((word, "in service") for word in ("In Service", "ACTIVE", "im Einsatz", "freigegeben", "ausgeliehen")),
        *((word, "quarantined") for word in ("Quarantined", "gesperrt", "out of service", "gesperrt seit 3.5.")),
        *((word, "retired") for word in ("lost", "Scrapped", "verschrottet", "nicht auffindbar", "scrapped 2024")),
    ],
)
def test_statuses(lab, register, word, status):
    register(ALL, f"A,12,2025-03-10,,,,,{word}")
    assert (lab.items.status("A").status, "A" in due(lab)) == (status, status != "retired")


def test_words_of_the_labs_own_are_kept_and_listed(lab, register):
    changes = register(ALL, "A,12,2025-03-10,,,,adjusted,on loan", "B,12,,,K-7,,n.i.O.,")
    assert lab.items.get("A").extra == {"result": "adjusted", "status": "on loan"}
    assert (lab.items.get("B").extra, lab.items.status("B").status) == (
        {"certificate": "K-7", "result": "n.i.O."},
        "quarantined",
    )
    assert "'on loan'" in " ".join(changes.warnings)
    register(ALL, "A,12,2025-03-10,,,,adjusted,in service")
    assert lab.items.get("A").extra == {"result": "adjusted"}


@pytest.mark.parametrize("dates", ["2026-01-12,", ",2099-01-01"])
def test_a_failed_last_calibration_counts_as_a_failure(lab, register, dates):
    assert "failure-still-counts" in kinds(register(ALL, f"A,12,{dates},,,nicht bestanden,", "B,12,,,,,,"))
    with pytest.raises(LabqaError, match="was not fit") as refused:
        lab.calibrate(comparison("B", "A"))
    assert "0001" not in str(refused.value).replace("CAL-000001", "")


@pytest.mark.parametrize(
    ("cells", "options", "expected"),
    [
        (["03/04/2025"], {"day_first": True}, "2025-04-03"),
        (["03/04/2025"], {"day_first": False}, "2025-03-04"),
        (["03/04/2025", "25/04/2025"], {}, "2025-04-03"),
        (["3/4/25", "4/25/25"], {}, "2025-03-04"),
        (["03.04.25"], {}, "2025-04-03"),
        (["3-Apr-25"], {}, "2025-04-03"),
        (["2025-04-03T00:00:00.000Z"], {}, "2025-04-03"),
        (["4/13/2025 12:00:00 AM"], {}, "2025-04-13"),
        (["20250403"], {}, "2025-04-03"),
        (["00.01.1900"], {}, "None"),
        (["1900-12-30"], {}, "None"),
    ],
)
def test_dates(lab, register, cells, options, expected):
    register("last_calibration", *(f"G{row},{cell}" for row, cell in enumerate(cells)), options=ReadOptions(**options))
    assert str(lab.items.status("G0").calibrated) == expected


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (["A,03/04/2025,", "B,05/06/2025,"], "could be 2025-04-03 or 2025-03-04"),
        (["A,03/04/2025,", "B,25/04/2025,", "C,04/25/2025,"], "could be"),
        (["A,25/04/03,"], "the day, the month or the year"),
        (["A,45750,"], "is a number"),
        (["A,2025-02-30,"], "is not a date"),
        (["A,,soon"], "is not a date"),
        (["A,2025-04-03,2025-04-02"], "is before the calibration"),
        (["A,2099-04-03,"], "lies in the future"),
    ],
)
def test_a_date_in_doubt_gets_one_refusal_and_nothing_is_stored(lab, register, rows, message):
    with pytest.raises(InputError, match=message) as refused:
        register("last_calibration,due", *rows)
    assert (len(refused.value.refusals), lab.items.list()) == (1, [])


def test_a_column_that_holds_no_dates_can_be_kept_as_text(lab, register):
    with pytest.raises(InputError, match="keep the column as text"):
        register("Next Cal,location", "A,03/2027,Room 1")
    register("Next Cal,location", "A,03/2027,Room 1", options=ReadOptions(columns={"Next Cal": "extra"}))
    assert lab.items.get("A").extra == {"Next Cal": "03/2027"}


def test_only_an_approvers_import_lifts_what_labqa_recorded(lab, register):
    lab.people.add("Sample Approver", role="approver")
    add_rings(lab, "Q", "R", "F", "D", "WORSE")
    lab.items.record("Q", "quarantine", reason="Dropped")
    lab.items.retire("R", reason="Worn")
    lab.calibrate(external("F", "2025-01-12", upper="24.9"))
    for item in ("D", "WORSE"):
        lab.calibrate(external(item, "2025-01-12"))
    rows = (
        "Q,12,,,,,,in service",
        "R,12,,,,,,in service",
        "F,12,2025-02-01,2025-12-31,K-2,,pass,",
        "D,12,,2030-01-01,,,,",
        "WORSE,12,2025-06-01,,K-3,,fail,",
    )

    def state():
        q, r, f, d, worse = map(lab.items.status, ("Q", "R", "F", "D", "WORSE"))
        return q.status, r.status, bool(f.failed_in), str(d.due), bool(worse.failed_in), str(worse.due)

    assert "held-back" in kinds(register(ALL, *rows))
    assert state() == ("quarantined", "retired", True, "2026-01-12", True, "2026-01-12")
    with Lab(lab.location, user="Sample Approver") as approver:
        assert "lifted" in kinds(register(ALL, *rows, into=approver))
    assert state() == ("in service", "in service", False, "2030-01-01", True, "2026-01-12")


def test_anyone_lifts_an_imported_quarantine_and_an_old_file_does_not_bring_one_back(lab, register):
    lab.people.add("Sample Approver", role="approver")
    register("status", "A,gesperrt", "B,gesperrt", "C,gesperrt")
    lab.items.record("B", "release", reason="Checked")
    lab.items.record("C", "check-failed", reason="Sample")
    register("status", "A,frei", "B,gesperrt", "C,frei")
    assert [lab.items.status(item).status for item in "ABC"] == ["in service", "in service", "quarantined"]


@pytest.mark.parametrize("file", ["out.csv", "out.xlsx"])
def test_the_export_reads_back_with_the_same_due_list(lab, cli, register, file):
    register(
        ALL,
        *(
            "A,12,2025-03-10,2026-01-31,007,Sample Lab B,fail,",
            "B,,,2027-05-01,,,,gesperrt",
            "C,12,2025-01-01,,,,,verloren",
        ),
        *("D,12,,,,,,on loan", "E,,2025-01-01,,,,,"),
    )
    lab.items.edit("E", reason="Sample", interval_months=12)
    add_rings(lab, "OWN", "GONE")
    lab.calibrate(external("OWN"))
    lab.items.retire("GONE", reason="Worn")
    cli.ok("item", "export", file)
    with new_lab("other.db") as other:
        other.items.import_file(file)
        assert due(other) == due(lab) == {"A": "2026-01-31", "B": "2027-05-01", "D": "None", "OWN": "2027-01-12"}
        assert (other.items.status("A").certificate, bool(other.items.status("A").failed_in)) == ("007", True)
    exported = cli.json("item", "export")
    assert cli.json("item", "export", "--db", "other.db") == exported
    assert [row["status"] for row in exported[:3]] == ["in service", "quarantined", "lost"]
    assert cli.json("item", "export", "--retired")[-1]["status"] == "retired"
    head = lab.audit.verify().head
    lab.items.import_file(file)
    assert lab.audit.verify().head == head


@settings(max_examples=25)
@given(
    st.lists(
        st.lists(
            st.tuples(st.integers(0, 5), st.booleans(), st.sampled_from(["", "pass", "fail"])),
            min_size=1,
            max_size=3,
            unique_by=lambda row: row[0],
        ),
        min_size=1,
        max_size=3,
    )
)
def test_in_any_order_of_imports_the_list_agrees_with_the_records_and_repeating_changes_nothing(files):
    """Each row is the calibration of one year, with its date or with only its due date."""
    with tempfile.TemporaryDirectory() as folder, new_lab(Path(folder, "lab.db")) as lab:
        add_rings(lab, "A")
        paths = [Path(folder, f"{number}.csv") for number in range(len(files))]
        for path, rows in zip(paths, files, strict=True):
            lines = (f"A,{f'{2020 + n}-03-01' if dated else ''},{2021 + n}-03-01,{result}" for n, dated, result in rows)
            path.write_text("\n".join(["item,date,due,result", *lines]))
            lab.calibrations.import_file(path)
        [listed], status = lab.audit.due(by=day("2099-01-01")), lab.items.status("A")
        assert (listed.due, listed.calibration) == (status.due, status.calibration)
        if all(dated for rows in files for _, dated, _ in rows) or len(files) == 1:
            assert status.due == datetime.date(2021 + max(n for rows in files for n, *_ in rows), 3, 1)
        head = lab.audit.verify().head
        for path in paths:
            lab.calibrations.import_file(path)
        assert lab.audit.verify().head == head
