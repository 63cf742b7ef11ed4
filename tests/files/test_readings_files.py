import csv
import io
import json
from decimal import Decimal
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from labqa.core.readings import Readings
from labqa.errors import InCell, InFile, InputError
from labqa.files import ReadOptions, parse_readings, read_readings

DATA = Path(__file__).parent / "data"
CLEAN = "reference,M1,M2\n0.00,0.0,0.0\n12.02,12.1,12.2\n24.03,24.2,24.2\n"
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
BODY = CLEAN.partition("\n")[2]
EXPECTED = [[0, 12.02, 24.03], [0, 12.1, 24.2], [0, 12.2, 24.2]]


def table(content, **options):
    return parse_readings(content.encode() if isinstance(content, str) else content, "r.csv", ReadOptions(**options))


def in_bar(readings):
    return [readings.require(name).numbers("bar") for name in ("reference", "M1", "M2")]


def column(*cells, delimiter=";", **options):
    text = f"n{delimiter}x\n" + "".join(f'{row}{delimiter}"{cell}"\n' for row, cell in enumerate(cells))
    return table(text, **options).require("x")


@pytest.mark.parametrize("name", ["readings.csv", "readings-unicode-text.txt", "readings-unit-row.csv"])
def test_the_untidy_readings_equal_their_clean_twin(name):
    readings = read_readings(DATA / name)
    assert readings.require("reference", "Referenz").numbers("bar") == [0, 12.02, 24.03, 36.04, 48.04, 60.05]
    assert list(map(str, readings.require("M2").digits("bar"))) == ["0.0", "12.2", "24.2", "36.2", "48.1", "60.1"]


ORDINARY = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    "windows-1252": ("Prüfung bei 20 °C\n" + GERMAN).encode("cp1252"),
    **{f"line ends {end!r}": CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n")},
    "dos end mark": CLEAN + "\x1a",
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": GERMAN,
    "tabs": GERMAN.replace(";", "\t"),
    "spaces": CLEAN.replace(",", "   ").replace("M1", "M1 [bar]"),
    "spaces and decimal commas": GERMAN.replace(";", " "),
    "sep line": "sep=;\n" + GERMAN,
    "quoted decimal commas": "".join('"' + line.replace(";", '" , "') + '"\n' for line in GERMAN.splitlines()),
    "padded cells": CLEAN.replace(",", " ,\u00a0"),
    "trailing delimiters": CLEAN.replace("\n", ",,\n"),
    "empty first column": "".join(f",{line}\n" for line in CLEAN.splitlines()),
    "index column": ",reference,M1,M2\n" + "".join(f"{n},{line}\n" for n, line in enumerate(BODY.splitlines())),
    "titles": "Gauge PG-060, bench 2\nTemperature,20.1\n\n" + CLEAN,
    "title as wide as the table": "Item,Operator,Bench\nPG-060,Sample Technician,2\n,,\n" + CLEAN,
    "titles with commas": "Bench 2, left\nPG-060, as found\n" + GERMAN,
    "group labels": ",Indication,Indication\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n,,\n\n"),
    "repeated header": CLEAN.replace("24.03", "REFERENCE,m1,m2\n24.03"),
    "repeated units": "reference,M1,M2\nbar,bar,bar\n" + BODY.replace("24.03", "reference,M1,M2\nbar,bar,bar\n24.03"),
    "line break in a header": '"Reference\n[bar]", m 1 ,M2\n' + BODY,
    "notes": CLEAN.replace("M2", "M2,note").replace("12.2\n", "12.2,#VALUE!\n"),
    "exponents": CLEAN.replace("12.02", '"1,202E+01"').replace("0.00", "−0.00"),
    "units in cells": "reference,M1,M2\n0 kPa,0 bar,0\n1202 kPa,12.1bar,12.2\n2.403 MPa,24.2 bar(g),24200 mbar\n",
    **{
        header: f"{header};M1;M2\n0;0,0;0,0\n1202;12,1;12,2\n2403;24,2;24,2\n"
        for header in ("reference [kPa]", "Reference (kPa)", "reference / kPa", "reference/kPa", "reference in kPa")
    },
    "unit row in brackets": "reference,M1,M2\n[kPa],,\n0,0,0\n1202,12.1,12.2\n2403,24.2,24.2\n",
    "unit in the title": "All values in kPa\nreference,M1,M2 [bar]\n0,0,0\n1202,1210,12.2\n2403,2420,24.2\n",
}


@pytest.mark.parametrize("form", ORDINARY)
def test_an_ordinary_file_reads_like_the_clean_one(form):
    assert in_bar(table(ORDINARY[form])) == EXPECTED


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("12.1", "NIL"), "r.csv, row 3, column 'M1': 'NIL' is not a number"),
        (CLEAN.replace("12.1", "-"), "row 3, column 'M1': '-' is not a number"),
        (CLEAN.replace("12.1", ""), "row 3, column 'M1': the cell is empty"),
        (CLEAN.replace("12.1", "#WERT!"), "row 3, column 'M1': the cell holds the error #WERT!"),
        (CLEAN.replace("0.00,0.0,0.0", "#NV,#NV,#NV"), "row 2, column 'reference': the cell holds the error #NV"),
        (CLEAN.replace("0.00,0.0,0.0", "NIL,NIL,NIL"), "row 2, column 'reference': 'NIL' is not a number"),
        (CLEAN.replace("12.1", "nan"), "'nan' is not a number"),
        (CLEAN.replace("12.1", "1e999"), "too large"),
        (CLEAN.replace("12.1", "12.1.3"), "'12.1.3' is not a number"),
        (CLEAN.replace("12.1", "12.1 12.2"), "is not a number"),
        (CLEAN.replace("12.1", "12.1 mm"), "row 3, column 'M1': mm cannot be converted to bar"),
        (CLEAN.replace("12.1", "12.1o"), "row 3, column 'M1'"),
        (CLEAN.replace("0.00", "0 kPa"), "row 3, column 'reference': '12.02' has no unit"),
        (CLEAN + "Mean,12.1,12.1\n", "row 5, column 'reference': 'Mean' is not a number"),
        ("n,reference,M1,M2\nP1,0,0,0\nP2,2,2,2\nMean,1,1,1\n", "row 4: 'Mean' looks like a summary"),
        (CLEAN.replace("0.00,0.0,0.0", "(1),<1,about 0.1"), "row 2, column 'reference': '.1.' is not a number"),
        (CLEAN + "Checked\n", "row 5, column 'reference'"),
        (CLEAN.replace("M2\n", "M2\nrising\n"), "row 2, column 'reference': 'rising' is not a number"),
        (CLEAN + "reference,M2,M1\n36.04,36.2,36.1\n", "row 5, column 'reference'"),
        (CLEAN + "reference,M1,M2\nkPa,bar,bar\n3604,36.1,36.2\n", "row 6: the units change"),
        (CLEAN.replace("M1", "M1 [mPa]") + "reference,M1 [MPa],M2\n1,1,1\n", "row 5"),
        ("reference,M1 [bar],M2\nbar,kPa,bar\n" + BODY, "the unit here is kPa, but the header says bar"),
        (CLEAN.replace("12.02", "12,02"), "row 3, column 'D': '12.2' has no header above it"),
        (CLEAN.replace(".", ","), "row 2, column 'D'"),
        (BODY, "row 1: there is no header above these numbers"),
        (BODY + CLEAN, "row 1: there is no header above these numbers"),
        (CLEAN.replace("M2", "M1"), "the columns 'M1' and 'M1' could each be 'M1'"),
        (CLEAN.replace("M2", "second"), "--map HEADER=M2"),
        (CLEAN.replace("12.1", '"12.1'), 'row 3: a quote \\("\\) is not closed'),
        ("reference,M1,M2\n", "no rows below the header"),
        ("\n,,\n", "nothing in it"),
        (b"%PDF-1.7\n\xe2\xe3", "not a text file"),
        ("<html><table>", "web page"),
    ],
)
def test_a_faulty_file_is_refused_with_the_place(content, message):
    with pytest.raises(InputError, match=message):
        in_bar(table(content))


def faults_in(content, **options):
    with pytest.raises(InputError) as raised:
        in_bar(table(content, **options))
    return [(refusal.kind, *refusal.places) for refusal in raised.value.refusals]


def test_all_faults_in_the_layout_are_reported_together():
    text = "n,reference,M1 [bar],M2\n,bar,kPa,bar\nP1,0,0,0\nP2,2,2,2,7\nP3,4,4,4,8\nP4,6,6,6\nMean,3,3,3\n"
    assert faults_in(text, columns={"M7": "M8"}) == [
        ("conflict", InCell("r.csv", 2, "M1 [bar]")),
        ("invalid", InCell("r.csv", 4, "E")),
        ("ambiguous", InCell("r.csv", 7)),
        ("not-found", InFile("r.csv")),
    ]


def test_all_faulty_cells_of_a_column_are_reported_together():
    assert faults_in('reference,M1,M2\n0,0,0\nNIL,1,1\n,2,2\n"1,234",3,3\n5,5,5\n6,6,6\n7,7,7\n') == [
        ("invalid", InCell("r.csv", 3, "reference")),
        ("missing", InCell("r.csv", 4, "reference")),
        ("ambiguous", InCell("r.csv", 5, "reference")),
    ]


def test_misplaced_quotes_are_reported_until_one_hides_where_its_row_ends():
    text = 'M1,note\n1,"1/2" BSP\n2,"two\nlines"\n3,"3/4" BSP\n4,"open\n5,"right"\n6,"1/4" BSP\n'
    assert faults_in(text) == [("invalid", InCell("r.csv", row)) for row in (2, 4, 5)]


@pytest.mark.parametrize(
    ("cells", "options", "expected"),
    [
        (["1,234", "0,5"], {}, [1.234, 0.5]),
        (["1,234", "0,123"], {}, [1.234, 0.123]),
        (["1,234", "2,345"], {"decimal": ","}, [1.234, 2.345]),
        (["1,234", "2,345"], {"decimal": "."}, [1234, 2345]),
        (["1,234", "1,234.5"], {}, [1234, 1234.5]),
        (["1.234", "999,5"], {}, [1234, 999.5]),
        (["1.234", "1.234.567"], {}, [1234, 1234567]),
        (["1.234", "0.000"], {}, [1.234, 0]),
        (["1.234", "2.345"], {"delimiter": ","}, [1.234, 2.345]),
        (["1.234", "2.345"], {"delimiter": "\t"}, [1.234, 2.345]),
        (["1.234", "0"], {"delimiter": "\t"}, [1.234, 0]),
        (["'12,5", "'-3"], {}, [12.5, -3]),
        (["1 234,5", "1'234.5", "1\u202f234"], {}, [1234.5, 1234.5, 1234]),
        (["1,2E-05", "−3", "+,5", "０．４"], {}, [1.2e-5, -3, 0.5, 0.4]),
    ],
)
def test_the_column_settles_its_decimal_sign(cells, options, expected):
    assert column(*cells, **options).numbers() == expected


@pytest.mark.parametrize(
    ("cells", "delimiter"),
    [
        (["1,234", "5"], ";"),
        (["1,234", "5"], ","),
        (["1.234", "5"], ";"),
        (["1.000", "500"], "\t"),
        (["12.020", "0", "24.030"], "\t"),
        (["24,030", "12.02", "36.04"], ","),
        (["1,234", "0,5", "0.5"], ";"),
    ],
)
def test_a_number_that_reads_either_way_names_the_option(cells, delimiter):
    with pytest.raises(InputError, match=f"row 2, column 'x': '{cells[0]}' could be .* --decimal"):
        column(*cells, delimiter=delimiter).numbers()


def test_one_column_of_decimal_commas_is_not_split():
    assert table("length\n12,5\n13,25\n").require("length").numbers() == [12.5, 13.25]


@pytest.mark.parametrize("pairs", [{"p_kPa": "reference"}, {"reference": "p_kPa"}])
def test_map_works_either_way_round_and_keeps_the_unit(pairs):
    readings = table("p_kPa,M1,M2\n0,0,0\n1202,12.1,12.2\n2403,24.2,24.2\n", columns=pairs)
    assert in_bar(readings) == EXPECTED


def test_map_overrules_a_column_of_the_same_name():
    readings = table("reference,true\n1,2\n", columns={"true": "reference"})
    assert readings.require("reference").numbers() == [2]
    assert readings.unused(readings.find("reference")) == ["reference in column A"]


def test_map_of_a_missing_column_is_refused():
    with pytest.raises(InputError, match=r"'M11', which is not there\. Did you mean 'M1'"):
        table(CLEAN, columns={"M11": "M3"})


def test_numbered_columns_and_tables_of_text_have_their_header_in_the_first_row():
    assert table("reference,1,2\n0,3,4\n5,1,2\n").require("2").numbers() == [4, 2]
    assert table("Parts\nname,item\nshaft,S-1\nring,R-2\n").require("item").texts() == ["S-1", "R-2"]


def test_a_unit_row_may_hold_figures():
    readings = table("a,b,c,d\n(1),1/K,m2,mm\n1,2,3,4\n5,6,7,8\n")
    assert [column.unit for column in readings.columns] == ["1", "1/K", "m2", "mm"]


def test_a_row_named_like_a_unit_is_no_unit_row():
    assert table("name,nominal\nA,\nB,2\nC,3\n").require("name").texts() == ["A", "B", "C"]


def test_the_stored_form_holds_no_folder_and_replays():
    stored = read_readings(DATA / "readings-unit-row.csv").model_dump_json()
    assert json.loads(stored)["file"] == "readings-unit-row.csv"
    assert Readings.model_validate_json(stored).require("reference").digits("bar")[1] == Decimal("12.02")


def test_more_rows_than_the_limit_are_refused():
    with pytest.raises(InputError, match="more than 1,000,000 rows"):
        table(b"x\n" + b"1\n" * 1_000_001)


NUMBERS = st.decimals(min_value=-5000, max_value=5000, places=3) | st.integers(-5000, 5000).map(Decimal)


@settings(max_examples=150)
@given(
    rows=st.lists(st.tuples(NUMBERS, NUMBERS), min_size=1, max_size=5),
    style=st.sampled_from([(",", "."), (";", ","), ("\t", ","), (",", ","), (";", "."), ("\t", ".")]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    title=st.sampled_from(["", "Prüfung, 20 °C\r\n\r\n"]),
    say=st.booleans(),
)
def test_numbers_are_read_rightly_or_refused_and_the_option_always_settles_it(rows, style, encoding, title, say):
    delimiter, sign = style
    text = io.StringIO(title)
    text.seek(len(title))
    cells = [[f"{number:f}".replace(".", sign) for number in row] for row in rows]
    csv.writer(text, delimiter=delimiter).writerows([["a", "b"], *cells])
    readings = table(text.getvalue().encode(encoding), decimal=sign if say else None)
    try:
        outcome = list(zip(readings.require("a").digits(), readings.require("b").digits(), strict=True))
    except InputError as error:
        outcome = rows if "--decimal" in str(error) and not say else str(error)
    assert outcome == rows


@settings(max_examples=200)
@given(st.text(alphabet="ab1,;.\t\n\"' -#[]e", max_size=40).map(str.encode) | st.binary(max_size=20))
def test_any_content_gives_columns_of_equal_length_or_a_message(content):
    try:
        readings = table(content)
    except InputError as error:
        outcome = str(error).startswith("r.csv")
    else:
        outcome = {len(column) for column in readings.columns} == {len(readings.rows)}
    assert outcome
