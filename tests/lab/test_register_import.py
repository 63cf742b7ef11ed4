"""Importing a register as a lab keeps it. All lists here are sample data."""

import csv
import re
import shlex
from io import BytesIO
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from pypdf import PdfReader

from labqa import InputError, ReadOptions
from labqa.disciplines.spring.model import _resolution
from tests.databases import new_lab
from tests.rings import certify, day, external, with_master

LIST = """Asset No.,Description,Type,Range,Least Count,Cal Freq,Cost centre,Price
S-1,Sample plug,Plug,M10x1.5,,14 days,4711,12
S-2,Sample scale,Balance,30KG X 0.005KG,5 / 10 g,2 Yearly,NA,
S-3,Sample gauge,Manometer,0-16 BAR,0.1,0,-7,30
"""
PATTERN = "EQ-{n:04}"


def load(lab, text, **options):
    Path("r.csv").write_text(text, encoding="utf-8")
    return lab.items.import_file("r.csv", **options)


def test_nothing_of_a_list_is_lost_and_a_second_import_changes_nothing(any_lab):
    changes = load(any_lab, LIST, kind="gauge", ignore=["price"])
    plug, scale, gauge = any_lab.items.list()
    assert (plug.kind, plug.category, plug.model, plug.interval_days) == ("gauge", "Plug", None, 14)
    assert (plug.range_text, plug.unit, plug.extra) == ("M10x1.5", None, {"Cost centre": "4711"})
    assert (scale.range_text, scale.resolution_text, scale.unit) == ("30KG X 0.005KG", "5 / 10 g", None)
    assert (scale.interval_months, gauge.interval_months, gauge.range_max, gauge.unit) == (24, None, 16, "bar")
    assert [text[:5] for text in changes.kept_as_text] == ["row 2", "row 3", "row 3"]
    assert "no kind in the file: 2. Their kind is gauge" in changes.assumed[0]
    head = any_lab.audit.verify().head
    assert load(any_lab, LIST, ignore=["price"]).unchanged == ["S-1", "S-2", "S-3"]
    assert (any_lab.audit.verify().head, any_lab.audit.verify().ok) == (head, True)
    assert [[item.id for item in any_lab.items.list(search=text)] for text in ("4711", "balance")] == [["S-1"], ["S-2"]]


def test_type_stays_the_model_where_the_release_read_it_so(lab):
    load(lab, "id,kind,name,Type\nA-1,gauge,One,232.50\n")
    load(lab, "id,Type\nA-1,233.50\n")
    load(lab, "id,name,Type\nA-1,One,233.50\nA-2,Two,111.10\n")
    assert [(item.model, item.category) for item in lab.items.list()] == [("233.50", None), ("111.10", None)]


def test_a_row_without_a_name_is_named_by_what_it_has(lab):
    changes = load(lab, "id,name,Make,Model,Category\nA-1,,Sample,M1,DMM\nA-2,,Sample,M2,\nA-3,,Sample,,\n")
    assert [item.name for item in lab.items.list()] == ["DMM", "Sample M2", "Sample"]
    assert changes.assumed[1].endswith("A-1, A-2, A-3.")


def test_own_columns_are_edited_one_by_one_and_show_in_the_history(lab, cli):
    load(lab, LIST)
    cli.ok("item", "edit", "S-1", "--extra", "Price=", "--extra", "Shelf=B", "--reason", "Sample", "--db", lab.location)
    assert lab.items.get("S-1").extra == {"Cost centre": "4711", "Shelf": "B"}
    assert lab.audit.history("S-1").entries[-1].detail == "'Price': 12 → none; 'Shelf': none → B"
    assert re.search(r"extra +Cost centre: 4711\n +Shelf: B", cli.ok("item", "show", "S-1", "--db", lab.location))


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_an_export_reads_back_into_another_lab(lab, cli, tmp_path, suffix):
    load(lab, LIST)
    extra = {"model": "own", "Type": "own", "Next Cal Due": "own", "extra: x": "own", "Federweg": "own", "id": "own"}
    lab.items.add(id="S-4", kind="gauge", name="NA", serial="null", category="Gauge", interval_days=30, extra=extra)
    cli.ok("item", "export", f"out.{suffix}", "--db", lab.location)
    assert lab.items.import_file(f"out.{suffix}").updated == []
    with new_lab(tmp_path / "other.db") as other:
        other.items.import_file(f"out.{suffix}")
        assert other.items.list() == lab.items.list()


def test_a_dry_run_shows_each_column_with_three_cells(lab, cli):
    Path("r.csv").write_text(LIST + "S-4,Sample four,,,,,,\n")
    shown = cli.ok("item", "import", "r.csv", "--dry-run", "--ignore", "Price", "--db", lab.location)
    for line in (
        r"Asset No\. +id +S-1 \| S-2 \| S-3\n",
        "Type +category",
        "Cost centre +kept under",
        "Price +left out",
    ):
        assert re.search(line, shown)
    assert lab.items.list() == []


@pytest.mark.parametrize(
    "text",
    [
        "id,name,FREQ\nA-1,One,365\nA-2,Two,182\n",
        "id,name,Cal Interval (approx)\nA-1,One,0.5\nA-2,Two,2\n",
        "id,name,Interval\nA-1,One,1\n",
        "id,name,Interval,Cycle\nA-1,One,12,24\n",
        "id,name,Make,Make\nA-1,One,Sample,Other\n",
        "id,name,Next Cal,Cal Due\nA-1,One,2026-01-13,2026-02-13\n",
        "Asset No.,Inventarnummer,name,Interval\nA-1,7,One,soon\n",
        "name,serial\nOne,1\n",
        "id,name\nA-1,One\n,Two\n",
        "id,name\nA-1,One\nA-1,Two\n",
        "id,kind,name\nA-1,gauge,One\nA-2,gauge,Two\nA-3,DMM,Three\n",
        "id,kind,name,Grade,Height\nA-1,gauge,One,K,tall\n",
        "id,name,Unit,Range\nA-1,One,kg,0-25 mm\n",
    ],
)
def test_the_advice_of_one_run_is_enough_to_import_the_file(lab, cli, text):
    Path("r.csv").write_text(text)
    command = ("item", "import", "r.csv", "--dry-run", "--db", lab.location)
    lines = [line for line in cli.refused(*command).splitlines() if "r.csv" in line]
    offered = [re.findall(r'--(?:map|number-as) (?:"[^"]+"|\S*\w)', line) for line in lines]
    choices = [[" ".join(each)] if "no IDs" in line else each for line, each in zip(lines, offered, strict=True)]
    choices = [[option for option in each if "HEADER" not in option] for each in choices]
    assert all(choices)
    for turn in range(max(map(len, choices))):
        cli.ok(*command, *shlex.split(" ".join(each[turn % len(each)] for each in choices)))


def test_days_are_offered_and_an_interval_of_decades_warns(lab):
    text = "id,name,FREQ\nA-1,One,365\nA-2,Two,182\nA-3,Three,730\n"
    with pytest.raises(InputError, match="FREQ=interval_days") as raised:
        load(lab, text)
    assert len(raised.value.refusals) == 1
    warned = load(lab, text, options=ReadOptions(columns={"FREQ": "interval_months"}), dry_run=True).warnings
    assert [each.kind for each in warned] == ["long-interval"]
    assert load(lab, text, options=ReadOptions(columns={"FREQ": "interval_days"})).warnings == []
    assert [item.interval_months for item in lab.items.list()] == [12, 6, 24]


def test_an_interval_in_days_gives_due_dates_and_a_revision_keeps_it(lab):
    lab.items.add(id="RING", kind="gauge", name="Sample ring", unit="mm", interval_days=21)
    assert [each.item for each in lab.audit.due()] == ["RING"]
    first = lab.calibrate(external("RING", "2026-02-16"))
    assert first.due == day("2026-03-09")  # February 2026 has 28 days
    assert lab.items.edit("RING", interval_months=12, reason="Sample").interval_days is None
    revised = lab.calibrations.revise(first.id, external("RING", "2026-02-16", "25.0001"), reason="Sample")
    assert revised.due == day("2026-03-09")
    with pytest.raises(InputError, match="in months and in days"):
        lab.items.edit("RING", interval_months=1, interval_days=3, reason="Sample")


def test_a_text_range_is_printed_and_a_method_that_needs_numbers_says_so(lab):
    with_master(lab, "RING").items.edit("RING", range_text="M10x1.5", resolution_text="go / no-go", reason="Sample")
    pdf = PdfReader(BytesIO(lab.certificates.pdf(certify(lab, "RING", "MASTER").number)))
    printed = " ".join(page.extract_text() for page in pdf.pages)
    assert re.search(r"Measuring range\s+M10x1.5\s+Resolution\s+go / no-go", printed)
    assert "range is the text 'M10x1.5', and numbers are needed" in str(lab.items.get("RING").lacks("range_max"))


def test_a_spring_tester_with_a_text_resolution_is_not_taken_for_one_without(lab):
    tester = lab.items.add(id="T", kind="instrument", name="Sample tester", resolution_text="0.1 N / 0.01 mm")
    with pytest.raises(InputError, match=r"resolution is the text.*--set force_resolution"):
        _resolution(tester, "N", "force_resolution")


@pytest.mark.parametrize(
    ("old", "new"), [("14 days", "0"), ("14 days", "15 days"), ("4711", ""), ("0.1", "0.2"), ("M10x1.5", "")]
)
def test_each_changed_cell_makes_a_new_version(lab, old, new):
    load(lab, LIST)
    assert len(load(lab, LIST.replace(old, new)).updated) == 1


def test_numbers_that_were_added_to_a_text_range_last_until_the_text_changes(lab):
    text = 'id,name,Range\nA-1,One,"0 to 16 bar, 4-20mA"\n'
    load(lab, text)
    lab.items.edit("A-1", unit="bar", range_min=0, range_max=16, reason="Sample")
    assert load(lab, text).unchanged == ["A-1"]
    load(lab, text.replace("16", "25"))
    assert (lab.items.get("A-1").range_max, lab.items.get("A-1").range_text) == (None, "0 to 25 bar, 4-20mA")


def numbered(lab, header, rows, pattern=PATTERN):
    with Path("r.csv").open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([header.split(","), *rows])
    return lab.items.import_file("r.csv", number_as=pattern)


ROW = st.tuples(
    st.sampled_from(["Caliper", "Rule"]),
    st.sampled_from(["Room 1", "Room 2"]),
    st.sampled_from(["2025-01-13", "2025-02-13", ""]),
    st.sampled_from(["in service", "scrapped"]),
)


@settings(max_examples=12, deadline=None, derandomize=True, suppress_health_check=list(HealthCheck))
@given(rows=st.lists(ROW, min_size=1, max_size=8), more=st.lists(ROW, max_size=3), data=st.data())
def test_numbered_rows_keep_their_ids_when_they_are_sorted_or_added_to(lab, tmp_path_factory, rows, more, data):
    header = "Description,Location,Due Date,Status"
    with new_lab(tmp_path_factory.mktemp("lab") / "lab.db") as own:
        assert numbered(own, header, rows).added == [f"EQ-{n:04}" for n in range(1, len(rows) + 1)]
        before = [(item, own.items.status(item.id)) for item in own.items.list(retired=True)]
        again = numbered(own, header, data.draw(st.permutations(rows + more)))
        assert (len(again.added), again.updated) == (len(more), [])
        assert [(own.items.get(item.id), own.items.status(item.id)) for item, _ in before] == before


def test_a_numbered_row_is_known_after_it_or_its_item_has_changed(any_lab):
    header = "No.,id,Description,Serial,Location"
    numbered(
        any_lab, header, [(1, "EQ-0007", "Rule", "", "A"), (2, "", "Caliper", "", "A"), (3, "", "Scale", "S1", "A")]
    )
    any_lab.items.edit("EQ-0008", id="C-1", reason="Sample")
    rows = [
        (1, "", "Probe", "", "B"),
        (2, "", "Scale", "S1", "B"),
        (3, "", "Caliper", "", "B"),
        (4, "EQ-0007", "Rule", "", "A"),
    ]
    changes = numbered(any_lab, header, rows)
    assert (changes.added, changes.updated) == (["EQ-0010"], ["EQ-0009", "C-1", "EQ-0007"])


def test_alike_rows_that_have_all_changed_are_asked_about(lab):
    numbered(lab, "Description,Location", [("Caliper", "A"), ("Caliper", "B")])
    with pytest.raises(InputError, match="could be EQ-0001, EQ-0002"):
        numbered(lab, "Description,Location", [("Caliper", "C"), ("Caliper", "D")])
    changes = numbered(lab, "id,Description,Location", [("EQ-0002", "Caliper", "C"), ("", "Caliper", "D")])
    assert changes.updated == ["EQ-0002", "EQ-0001"]


def test_another_list_does_not_take_over_the_items_of_the_first(lab):
    numbered(lab, "Description,Location", [("Caliper", "A"), ("Rule", "A"), ("Scale", "A")])
    other = [("Caliper", "B"), ("Probe", "B"), ("Timer", "B")]
    with pytest.raises(InputError, match="a pattern of its own"):
        numbered(lab, "Description,Location", other)
    assert len(numbered(lab, "Description,Location", other, f"B-{PATTERN}").added) == 3


@pytest.mark.parametrize("pattern", ["", "EQ", "EQ-{n", "EQ-{m}", "{n}-{n}", "{n:x}", "{n.real}", "{}", "{n:4}"])
def test_a_pattern_needs_one_counter(lab, pattern):
    with pytest.raises(InputError, match="one counter"):
        numbered(lab, "Description", [("Caliper",)], pattern)
