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
    return {name: value for name, value in found.rows[0].fields.items() if name != "id"}


@pytest.mark.parametrize("name", ["register.csv", "register-german-excel.csv", "register-sections.csv"])
def test_the_untidy_registers_equal_their_clean_twin(name):
    found = parse_register((DATA / name).read_bytes(), name)
    keys = "id kind name manufacturer serial interval_months range_min range_max unit accuracy_class"
    assert [Item(**row.fields) for row in found.rows] == [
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
        ("Type", "232.50", {"model": "232.50"}),
        ("Description;Name", "long;short", {"name": "short"}),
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


def test_a_second_header_row_gives_units():
    found = register("id,interval,travel\n,years,cm\nA-1,2,1\nid,interval,travel\n,years,cm\nA-2,1,2\n")
    assert [tuple(row.fields.values()) for row in found.rows] == [("A-1", "24", "10"), ("A-2", "12", "20")]


@pytest.mark.parametrize("pairs", [{"Code": "id", "Frist (Jahre)": "interval"}, {"id": "Code", "interval": "Frist"}])
def test_map_names_the_other_headers(pairs):
    found = register("Code,Frist (Jahre),Colour,\nA-1,2,red,note\n", columns=pairs)
    assert found.rows[0].fields == {"id": "A-1", "interval_months": "24"}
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
        ("PG-3,,,", "column 'kind': the item has no kind"),
        ("4711", "column 'kind': the item has no kind"),
        ("REF-B,,Reference,", "column 'kind': the item has no kind"),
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
    assert "has no kind" in register("id,kind,name\nAlpha,gauge,One\nBeta\n").problems[0].worded()


def test_an_item_above_the_header_is_no_title():
    assert "row 1: this looks like an item" in register("PG-0,gauge,Zero,\n" + TWO_ITEMS).problems[0].worded()


def test_every_bad_cell_is_listed_at_once_and_unused_ones_do_not_count():
    found = register(
        "id;range;interval;travel;spare\nA-1;0...1,000 psi;1;3 kg;#VALUE!\nA-2;0...16/25 bar;0,7 years;#DIV/0!;\n"
    )
    causes = ["--decimal", "months or years", "kg cannot be converted", "not a range", "whole number", "#DIV/0!"]
    assert [cause in problem.worded() for cause, problem in zip(causes, found.problems, strict=True)] == [True] * 6


def kinds_and_places(refusals):
    return [(refusal.kind, *refusal.places) for refusal in refusals]


def test_each_fault_is_a_refusal_with_its_cell():
    found = register(
        "id,Art,name,range,range_max\nA-1,guage,One,,\nA-2,gauge,,0...5,6\nA-3,gauge,Good,,\na-1,gauge,Four,,\n"
    )
    assert kinds_and_places(found.problems) == [
        ("unknown", InCell("r.csv", 2, "Art")),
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
    with pytest.raises(InputError, match=r"could each be id.*\n.*could each be manufacturer"):
        register("Asset No.,Inventarnummer,Make,Hersteller\nA,B,C,D\n")


def test_a_range_does_not_borrow_the_unit_of_the_resolution():
    assert "the range has no unit" in register("id,range,resolution\nA-1,0...25,1 µm\n").problems[0].worded()


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("Code,Colour\nA,red\n", {}, "no column is called 'id'.*'Code', 'Colour'.*--map"),
        ("Asset No.,Inventarnummer\nA,B\n", {}, "could each be id.*--map"),
        (TWO_ITEMS + "name,id,kind,serial\nThree,PG-3,gauge,\n", {}, "row 4: this is a second header"),
        ("id,interval (months)\nA-1,1\nid,interval (years)\nA-2,1\n", {}, "row 3: this is a second header"),
        (TWO_ITEMS, {"columns": {"serial": "modle"}}, "Did you mean 'model'"),
    ],
)
def test_a_header_in_doubt_is_refused(text, options, message):
    with pytest.raises(InputError, match=message):
        register(text, **options)
