from pathlib import Path

import pytest

from labqa.core.item import DesignField, Item
from labqa.errors import InCell, InputError
from labqa.files import ReadOptions
from labqa.files.register import parse_register

DATA = Path(__file__).parent / "data"
DESIGN = [
    DesignField("travel", "Travel", "mm", aliases=("Federweg",)),
    DesignField("margin", "Margin"),
    DesignField("ground", "Ground ends", type="text", choices=("true", "false")),
]
TWO_ITEMS = "id,kind,name,serial\nPG-1,gauge,One,\nPG-2,gauge,Two,\n"


def register(text, **options):
    return parse_register(text.encode(), "r.csv", ReadOptions(**options), DESIGN)


def fields(header, cells, **options):
    found = register(f"id;{header}\nX-1;{cells}\n", **options)
    assert found.problems == []
    return {name: value for name, value in filled(found.rows[0]).items() if name != "id"}


def filled(row):
    """A row's fields, without the texts and the own columns that it leaves empty."""
    extra = {header: text for header, text in row.fields.get("extra", {}).items() if text}
    optional = ("extra", "range_text", "resolution_text")
    return {name: value for name, value in {**row.fields, "extra": extra}.items() if value or name not in optional}


@pytest.mark.parametrize("name", ["register.csv", "register-german-excel.csv", "register-sections.csv"])
def test_the_untidy_registers_equal_their_clean_twin(name):
    found = parse_register((DATA / name).read_bytes(), name)
    keys = "id kind name manufacturer serial interval_months range_min range_max unit accuracy_class"
    assert [Item(**filled(row)) for row in found.rows] == [
        Item(**dict(zip(keys.split(), values, strict=True)))
        for values in [
            ("PG-016", "gauge", "Manometer Prüfstand 2", "Müller & Söhne", "00123", 12, 0, 16, "bar", "1.6"),
            ("PG-060", "gauge", "Test gauge <ref>", "Example Instruments", "1E5", 24, 0, 60, "bar", "1"),
            ("MIC-25", "instrument", "Micrometer", "Example Instruments", None, 6, 0, 25, "mm", None),
        ]
    ]
    assert (found.problems, found.unused_columns) == ([], [])


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ("0...16 bar", ("0", "16", "bar")),
        ("0 to 16", ("0", "16", None)),
        ("-1~5", ("-1", "5", None)),
        ("−1 … +1,5 bar", ("-1", "1.5", "bar")),
        ("0-25mm", ("0", "25", "mm")),
        ("-40 - -10 °C", ("-40", "-10", "°C")),
        ("-40°C–120°C", ("-40", "120", "°C")),
        ("0,5 bis 2,5 bar", ("0.5", "2.5", "bar")),
        ("0..0.6 MPa", ("0", "0.6", "MPa")),
        ("(0...16) bar", ("0", "16", "bar")),
        ("500 mbar...2 bar", ("0.500", "2", "bar")),
        ("1e-3-1e-1 V", ("0.001", "0.1", "V")),
        ("±5 V", ("-5", "5", "V")),
        ("16 bar", (None, "16", "bar")),
        ("30KG", (None, "30", "kg")),
        ("0-25 MM", ("0", "25", "mm")),
        ("0 TO 16 BAR", ("0", "16", "bar")),
        ("NA", (None, None, None)),
        ("n/a", (None, None, None)),
    ],
)
def test_ranges(cell, expected):
    found = fields("Range", cell)
    assert (found["range_min"], found["range_max"], found.get("unit")) == expected


@pytest.mark.parametrize(
    ("header", "cells", "expected"),
    [
        ("Interval (years)", "0,5", {"interval_months": "6"}),
        ("interval_years", "2", {"interval_months": "24"}),
        ("Prüfintervall in Jahren", "1", {"interval_months": "12"}),
        ("Interval (months)", "2 years", {"interval_months": "24"}),
        ("Interval [days]", "365", {"interval_months": "12"}),
        ("Interval", "12", {"interval_months": "12"}),
        ("Interval", "jährlich", {"interval_months": "12"}),
        ("interval_months", "1", {"interval_months": "1"}),
        ("Art;Anzeige", "Feder;ANALOG", {"kind": "spring", "display": "analogue"}),
        ("Type", "Gauge", {"kind": "gauge"}),
        ("kind;Type", "gauge;232.50", {"kind": "gauge", "model": "232.50"}),
        ("Type", "DMM", {"category": "DMM"}),
        ("Typ", "232.50", {"model": "232.50"}),
        ("Type", "Gauge block", {"kind": "gauge", "category": "Gauge block"}),
        ("Category;Type", "DMM;87V", {"category": "DMM", "model": "87V"}),
        ("Type;Model", "DMM;87V", {"category": "DMM", "model": "87V"}),
        ("kind;Category", "instrument;Gauge", {"kind": "instrument", "category": "Gauge"}),
        ("Kind", "Oscilloscope", {"category": "Oscilloscope"}),
        ("kind;Type;Part No", "gauge;A;B", {"kind": "gauge", "model": "A", "extra": {"Part No": "B"}}),
        ("Room;Storage Location", "A;B", {"location": "A", "extra": {"Storage Location": "B"}}),
        ("Notes;Notes", "a;b", {"extra": {"Notes": "a", "Notes (column C)": "b"}}),
        ("Display", "LCD", {"display": None, "extra": {"Display": "LCD"}}),
        ("serial;location;unit", "NA;null;nA", {"serial": None, "location": None, "unit": "nA"}),
        ("name;margin", "Plate;wide", {"name": "Plate", "extra": {"margin": "wide"}}),
        ("Calibration_Frequency_Months", "2", {"interval_months": "2"}),
        ("Cal Freq (days)", "182", {"interval_months": "6"}),
        ("Interval", "2 Yearly", {"interval_months": "24"}),
        ("Interval", "6-monthly", {"interval_months": "6"}),
        ("Interval", "Once in six months", {"interval_months": "6"}),
        ("Interval", "once a year", {"interval_months": "12"}),
        ("Interval", "alle 2 Jahre", {"interval_months": "24"}),
        ("Interval", "1 Year(s)", {"interval_months": "12"}),
        ("Interval", "14 days", {"interval_days": "14"}),
        ("Interval", "6 weeks", {"interval_days": "42"}),
        ("Interval", "weekly", {"interval_days": "7"}),
        ("Interval", "täglich", {"interval_days": "1"}),
        ("Interval", "0", {"interval_months": None}),
        ("Interval", "before each use", {"interval_months": None, "extra": {"Interval": "before each use"}}),
        ("Interval;Interval Unit", "12;Weeks", {"interval_days": "84"}),
        ("Interval;Unit", "12;Weeks", {"interval_days": "84"}),
        ("interval_months;interval_days", ";30", {"interval_days": "30"}),
        ("Frequency", "50", {"extra": {"Frequency": "50"}}),
        ("Frequency (Hz)", "12", {"extra": {"Frequency (Hz)": "12"}}),
        ("Range", "M10x1.5", {"range_text": "M10x1.5"}),
        ("Range", "400mmx250mm", {"range_text": "400mmx250mm"}),
        ("Range", "30KG X 0.005KG", {"range_text": "30KG X 0.005KG"}),
        ("Range", "0 to 16 bar, 4-20mA", {"range_text": "0 to 16 bar, 4-20mA"}),
        ("Range", "0 to -1 bar", {"range_text": "0 to -1 bar"}),
        ("Range", "1,000 widgets", {"range_text": "1,000 widgets"}),
        ("Range (approx)", "0-25", {"range_text": "0-25 approx"}),
        ("range_min;range_max", "ambient;300 °C", {"range_text": "ambient … 300 °C"}),
        ("Capacity (kg)", "30", {"range_min": None, "range_max": "30", "unit": "kg"}),
        ("resolution", "0.1 / 0.01 g", {"resolution_text": "0.1 / 0.01 g"}),
        ("range_max;resolution", "5 bar;0.1 mm", {"range_max": "5", "unit": "bar", "resolution_text": "0.1 mm"}),
        ("Unit;range_max", "pcs;25 mm", {"range_max": "25", "unit": "mm", "extra": {"Unit": "pcs"}}),
        ("kind;Max;Capacity", "gauge;10;5 kg", {"kind": "gauge", "range_max": "10", "extra": {"Capacity": "5 kg"}}),
        ("resolution", "5 GM", {"resolution_text": "5 GM"}),
        ("Gage", "Digital caliper", {"name": "Digital caliper"}),
        ("name;Unit", "Pump;Ward 3", {"name": "Pump", "unit": None, "extra": {"Unit": "Ward 3"}}),
        ("Description;Name", "long;short", {"name": "short", "extra": {"Description": "long"}}),
        ("S/N;Location", "1E5;-", {"serial": "1E5", "location": None}),
        ("Range (min);Range (max)", "0;5", {"range_min": "0", "range_max": "5"}),
        ("range_max [kPa];unit", "1600;bar", {"range_max": "16.00", "unit": "bar"}),
        ("range_max [mm];resolution", "25;1 um", {"range_max": "25", "resolution": "0.001", "unit": "mm"}),
        ("unit;resolution", "°C;0,1 K", {"unit": "°C", "resolution": "0.1"}),
        ("Federweg [µm];margin;ground", "3600;80 %;ja", {"travel": "3.600", "margin": "0.80", "ground": "true"}),
        ("name;class", "Plug\u00a0gauge;1,6E+00", {"name": "Plug gauge", "accuracy_class": "1.6"}),
        ("travel_cm", "0,36", {"travel": "3.6"}),
    ],
)
def test_headers_and_values(header, cells, expected):
    assert fields(header, cells) == expected


def test_a_short_row_that_could_be_an_item_is_not_skipped():
    found = register("id,name,serial,location\nA1,One,1,Room\n,Caliper,,Room\nA2,Two,2,Room\n")
    assert (found.skipped, "has no id" in found.problems[0].worded()) == ([], True)
    text = b"name,serial,model,location\nOne,1,M,Room\nEnd mill gauge,,,Room\nTwo,2,M,Room\nTotal,3,,\n"
    found = parse_register(text, "r.csv", numbered=True)
    assert [row.fields["name"] for row in found.rows] == ["One", "End mill gauge", "Two"]


def test_unusual_numbers_under_a_frequency_are_asked_about():
    assert register("id,Cal Frequency\nA1,12\nA2,7\nA3,30\n").problems[0].kind == "ambiguous"


def test_a_second_header_row_gives_units():
    found = register("id,interval,travel\n,years,cm\nA-1,2,1\nid,interval,travel\n,years,cm\nA-2,1,2\n")
    assert [tuple(filled(row).values()) for row in found.rows] == [("A-1", "10", "24"), ("A-2", "20", "12")]


@pytest.mark.parametrize("pairs", [{"Code": "id", "Frist (Jahre)": "interval"}, {"id": "Code", "interval": "Frist"}])
def test_map_names_the_other_headers(pairs):
    found = register("Code,Frist (Jahre),Colour,\nA-1,2,red,note\n", columns=pairs)
    assert filled(found.rows[0]) == {
        "id": "A-1",
        "interval_months": "24",
        "extra": {"Colour": "red", "column D": "note"},
    }
    assert found.unused_columns == ["Colour", "column D"]


@pytest.mark.parametrize(
    "row", ["Pressure room,,,", "Room 2", "Checked:,Sample Approver,,", "Total,,2,", "Page 1 of 2,-,-,-", "-,-,-,n/a"]
)
def test_sections_and_footers_are_skipped_and_listed(row):
    found = register(f"{TWO_ITEMS}{row}\n")
    assert (len(found.rows), found.problems) == (2, [])
    assert [skipped[:6] for skipped in found.skipped] == ["row 4:"]


@pytest.mark.parametrize(
    ("row", "fault"),
    [
        ("PG-3,,,", "column 'name': the item has no name"),
        ("4711", "column 'name': the item has no name"),
        (",gauge,Three,", "column 'id': the item has no id"),
        (",,Three,", "column 'id': the item has no id"),
        ("#REF!,#REF!,#REF!,", "column 'id': the cell holds the error #REF!"),
        ("PG-3,guage,Three,", "Did you mean 'gauge'"),
        ("pg-1,gauge,Three,", "the ID 'pg-1' is in row 2 too"),
        ("PG-3,gauge,Gauge, large,7", "the row has 5 cells, and the header 4"),
        ("PG-3,gauge,Three,1.23457E+11", "last digits"),
    ],
)
def test_an_item_with_a_fault_is_never_skipped(row, fault):
    found = register(f"{TWO_ITEMS}{row}\n")
    assert (len(found.rows), found.skipped) == (2, [])
    assert found.problems[0].worded().startswith("r.csv, row 4")
    assert fault in found.problems[0].worded()


def test_a_lone_word_is_an_item_where_ids_are_words():
    assert "has no name" in register("id,kind,name\nAlpha,gauge,One\nBeta\n").problems[0].worded()


def test_an_item_above_the_header_is_no_title():
    assert "row 1: this looks like an item" in register("PG-0,gauge,Zero,\n" + TWO_ITEMS).problems[0].worded()


def test_every_bad_cell_is_listed_at_once_and_unused_ones_do_not_count():
    found = register(
        "id;range;interval;travel;spare\nA-1;0...1,000 psi;1;3 kg;#VALUE!\nA-2;0...16/25 bar;0,7 years;#DIV/0!;\n"
    )
    causes = ["--decimal", "months or years", "kg cannot be converted", "whole number", "#DIV/0!"]
    assert [cause in problem.worded() for cause, problem in zip(causes, found.problems, strict=True)] == [True] * 5


def kinds_and_places(refusals):
    return [(refusal.kind, *refusal.places) for refusal in refusals]


def test_each_fault_is_a_refusal_with_its_cell():
    found = register(
        "id,kind,name,range,range_max\nA-1,guage,One,,\nA-2,gauge,,0...5,6\nA-3,gauge,Good,,\na-1,gauge,Four,,\n"
    )
    assert kinds_and_places(found.problems) == [
        ("unknown", InCell("r.csv", 2, "kind")),
        ("missing", InCell("r.csv", 3, "name")),
        ("conflict", InCell("r.csv", 3)),
        ("conflict", InCell("r.csv", 5)),
    ]
    assert [row.place for row in found.rows] == [InCell("r.csv", 4)]


def test_a_second_header_is_reported_with_the_faults_above_it_and_none_below():
    with pytest.raises(InputError) as raised:
        register(TWO_ITEMS + "PG-3,gauge,,\nname,id,kind,serial\nFour,PG-4,gauge,\n")
    assert kinds_and_places(raised.value.refusals) == [
        ("missing", InCell("r.csv", 4, "name")),
        ("conflict", InCell("r.csv", 5)),
    ]


def test_every_doubtful_column_of_the_header_is_reported():
    found = register("Asset No.,Inventarnummer,Make,Hersteller,Interval\nA,B,C,D,soon\n")
    causes = ["could each be id", "could each be manufacturer", "'soon' is not an interval"]
    assert [cause in problem.worded() for cause, problem in zip(causes, found.problems, strict=True)] == [True] * 3


def test_a_range_does_not_borrow_the_unit_of_the_resolution():
    assert fields("range;resolution", "0...25;1 µm") == {"range_min": "0", "range_max": "25", "resolution_text": "1 µm"}


@pytest.mark.parametrize("cell", ["biannual", "bi-monthly", "anual", "1.5 months", "12 parsecs", "3 times a year"])
def test_an_interval_that_is_not_sure_is_refused(cell):
    assert register(f"id;Interval (months)\nA-1;{cell}\n").problems[0].cell == InCell("r.csv", 2, "Interval (months)")


@pytest.mark.parametrize(
    "row", ["QA,,Bench 2 (three gauges),,", "QA,Bench two,,,", ",Bench two,,,", "Bench,Bench,Bench,Bench,Bench"]
)
def test_a_section_of_a_list_without_kinds_is_skipped(row):
    found = register(
        f"Dept,id,name,serial,model\nQA,A-1,One,1,M\n{row}\nQA,A-2,Two,2,M\nQA,A-3,Three,3,M\n,Total,3 items,,\n"
    )
    assert ([each.fields["id"] for each in found.rows], found.problems) == (["A-1", "A-2", "A-3"], [])
    assert [skipped[:6] for skipped in found.skipped] == ["row 3:", "row 6:"]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("Code,Colour\nA,red\n", {}, "no column is called 'id'.*'Code', 'Colour'.*--map"),
        ("S-1,Sample meter,instrument,12\nS-2,Sample scale,instrument,24\n", {}, "seems to have no header"),
        (",".join(f"Field {letter}{letter * more}" for letter in "ABCDEFGHI" for more in range(5)), {}, "and 5 more"),
        (TWO_ITEMS + "name,id,kind,serial\nThree,PG-3,gauge,\n", {}, "row 4: this is a second header"),
        ("id,interval (months)\nA-1,1\nid,interval (years)\nA-2,1\n", {}, "row 3: this is a second header"),
        (TWO_ITEMS, {"columns": {"serial": "modle"}}, "Did you mean 'model'"),
    ],
)
def test_a_header_in_doubt_is_refused(text, options, message):
    with pytest.raises(InputError, match=message):
        register(text, **options)
