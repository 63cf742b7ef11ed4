"""Spreadsheets whose headers carry the sign of a deviation.

The sample stack is a slot of 20 +0.10/-0.04 less a key of 19.5 +0.05/-0.02. By hand, its gap is at least
19.96 - 19.55 = 0.41 and at most 20.10 - 19.48 = 0.62.
"""

from decimal import Decimal
from pathlib import Path

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from labqa import InputError, ReadOptions, chains
from labqa.disciplines.chain.reading.spreadsheet import chain_of_table
from labqa.errors import Faults
from labqa.files import parse_readings
from tests.files.sample_workbooks import ods, ods_cells

pytestmark = pytest.mark.usefixtures("cli")  # for its temporary folder
GAP = pytest.approx((0.41, 0.62))


def stack(headers="+tol,-tol", slot="0.10,0.04", key="0.05,0.02", nominal="nominal"):
    text = f"name,direction,{nominal},{headers}\nSlot,+,20,{slot}\nKey,-,19.5,{key}\n"
    Path("stack.csv").write_text(text, encoding="utf-8")
    return "stack.csv"


def gap(file, **columns):
    found = chains.analyse(file, options=ReadOptions(columns=columns)).result["worst_case"]
    return found["min"], found["max"]


@pytest.mark.parametrize("mapping", [(), ("--map", "+tol=upper", "--map=-tol=lower")])
def test_the_stack_fails_with_or_without_a_mapping(cli, mapping):
    limits = ("--lower-limit", "0.47", "--upper-limit", "0.60")
    found = cli.json("chain", "analyse", stack(), *mapping, *limits)
    assert (found["worst_case"]["min"], found["worst_case"]["max"]) == GAP
    assert found["verdict"] == "fail"
    assert "'-tol' have no sign, and are read as negative" in found["warnings"][0]


@pytest.mark.parametrize(
    "headers",
    [
        *("Tol +,Tol −", "Tol+,Tol–", "plus,minus", "+,-", "(+),(-)", "Tol (+),Tol (-)", "Tol [+],Tol [−]"),
        *("(+) Tol,(-) Tol", "+ Tolerance,- Tolerance", "tol_plus,tol_minus", "TolPos,TolNeg", "+ve tol,-ve tol"),
        *("Plustoleranz,Minustoleranz", "Plus-Toleranz,Minus-Toleranz", "Abmaß +,Abmaß -", "pos. Abw.,neg. Abw."),
        *("positive Toleranz,negative Toleranz", "upper (+),lower (-)", "Upper Tol (+),Lower Tol (-)", "upper,-tol"),
        *("oberes Abmaß (+),unteres Abmaß (−)", "Tol (plus),Tol (minus)", "Tol. +,Tol. -", "Tol ( + ),Tol ( - )"),
    ],
)
def test_headers_that_say_minus(headers):
    assert gap(stack(headers)) == GAP


@pytest.mark.parametrize(
    "headers",
    [
        *("+tol [µm],-tol [µm]", "Tol + (µm),Tol - (µm)", "Tol (+) [µm],Tol (-) [µm]", "Tol [+µm],Tol [-µm]"),
        *("Tol [µm] (+),Tol [µm] (-)", "tol_plus_um,tol_minus_um", "Tol + µm,Tol - µm", "+ [µm],- [µm]"),
        *("Tol [µm] +,Tol [µm] -", "Tol (µm)+,Tol (µm)-"),
    ],
)
def test_a_unit_beside_the_sign_counts(headers):
    assert gap(stack(headers, "100,40", "50,20", nominal="nominal [mm]")) == GAP


@pytest.mark.parametrize("headers", ["Tol (+),Tol (-)", "Tol (plus),Tol (minus)"])
def test_the_unit_in_a_title_counts_for_both_deviations(headers):
    file = Path(stack(headers, "100,40", "50,20", nominal="nominal [mm]"))
    file.write_text(f"All values in um\n{file.read_text()}")
    assert gap(file) == GAP


def test_a_symmetric_column_beside_the_deviations_must_agree_with_them():
    assert gap(stack("+tol,-tol,±", "0.10,0.04,0.07", "0.05,0.02,0.035")) == GAP
    assert gap(stack("Tol (+),Tol (-),Tolerance", "0.10,0.04,0.14", "0.05,0.02,0.07")) == GAP
    file = stack("plus,minus,±", "0.10,0.04,0.07", "0.05,0.02,0.5")
    with pytest.raises(InputError, match="'plus' and 'minus' give another tolerance than '±' in row 3"):
        gap(file)
    assert gap(file, plus="upper", minus="lower") == GAP


@pytest.mark.parametrize("second_row", [",,,+,-", ",,,(+),(−)", "name,direction,nominal [mm],+tol,-tol"])
@pytest.mark.parametrize("headers", ["Tolerance [µm],", "Tolerance [µm],Tolerance [µm]"])
def test_the_signs_may_stand_in_a_second_row_of_the_header(headers, second_row):
    assert gap(stack(f"{headers}\n{second_row}", "100,40", "50,20", nominal="nominal [mm]")) == GAP


def test_any_mapped_header_that_says_minus_counts():
    assert gap(stack("over,Zeichnung minus"), **{"over": "upper", "Zeichnung minus": "lower"}) == GAP


@pytest.mark.parametrize(
    ("headers", "columns"),
    [
        ("upper,lower", {}),
        ("upper [-],lower [-]", {}),
        ("upper-deviation,lower-deviation", {}),
        ("Tol - top,Tol - bottom", {"Tol - top": "upper", "Tol - bottom": "lower"}),
    ],
)
def test_a_dash_that_is_no_sign_changes_nothing_and_unsigned_lower_deviations_warn(headers, columns):
    report = chains.analyse(stack(headers), options=ReadOptions(columns=columns))
    assert report.result["worst_case"]["min"] == pytest.approx(20.04 - 19.55)
    assert "lower limits lie above the nominal" in report.warnings[0]


@pytest.mark.parametrize(
    ("slot", "key", "expected"),
    [
        ("+0.10,-0.04", "0.05,−0.02", (0.41, 0.62)),
        ("0.10,-0.04", "0.05,+0.02", (19.96 - 19.55, 20.10 - 19.52)),
        ("0.10,0", "0.05,-0.02", (20 - 19.55, 20.10 - 19.48)),
        ("0.10,-0.00", "-0.01,0.02", (20 - 19.49, 20.10 - 19.48)),
    ],
)
def test_a_written_sign_holds_and_zero_needs_none(slot, key, expected):
    assert gap(stack(slot=slot, key=key)) == pytest.approx(expected)


@pytest.mark.parametrize("signed", ["-0.04", "+0.04"])
def test_signed_and_unsigned_numbers_together_are_refused(cli, signed):
    message = cli.refused("chain", "analyse", stack(slot=f"0.10,{signed}"))
    assert f"'{signed}' in row 2 has a sign and '0.02' in row 3 has none" in " ".join(message.split())


def workbook(lower, number_format="General"):
    book = openpyxl.Workbook()
    book.active.append(["name", "direction", "nominal", "+tol", "-tol"])
    for row in (["Slot", "+", 20, 0.1, lower[0]], ["Key", "-", 19.5, 0.05, lower[1]]):
        book.active.append(row)
        book.active.cell(book.active.max_row, 5).number_format = number_format
    book.save("stack.xlsx")
    return "stack.xlsx"


def test_a_workbook_shows_a_plus_only_through_its_format():
    assert gap(workbook([0.04, 0.02])) == GAP
    assert gap(workbook([-0.04, -0.02])) == GAP
    with pytest.raises(InputError, match="A spreadsheet drops the plus of a number, so name the column 'lower'"):
        gap(workbook([-0.04, 0.02]))
    assert gap(workbook([-0.04, 0.02], "+0.00;-0.00")) == pytest.approx((0.41, 20.10 - 19.52))


def test_an_ods_file_keeps_the_plus_that_its_format_shows():
    rows = [["name", "direction", "nominal", "+tol", "-tol"], ["Pin", "+", (20, "20"), (0.1, "+0,10"), (0.04, "+0,04")]]
    Path("stack.ods").write_bytes(ods("".join(map(ods_cells, rows)), head=""))
    assert gap("stack.ods") == pytest.approx((20.04, 20.10))


def test_a_header_that_says_both_signs():
    mapping = {"top +/-": "upper", "bottom +/-": "lower"}
    with pytest.raises(InputError, match="says both plus and minus"):
        gap(stack(",".join(mapping)), **mapping)
    assert gap(stack(",".join(mapping), "0.10,-0.04", "0.05,-0.02"), **mapping) == GAP
    for header in ("+/-", "-/+", "Tol +/-", "tolerance (+/-)", "plus/minus"):
        assert gap(stack(header, "0.1", "0.05")) == pytest.approx((0.35, 0.65))
    assert gap(stack("tolerance [-]", "±0.1", "±0.05")) == pytest.approx((0.35, 0.65))


def test_a_column_of_directions_may_be_called_plus_minus():
    Path("stack.csv").write_text("name,+/-,nominal,+tol,-tol\nSlot,+,20,0.10,0.04\nKey,-,19.5,0.05,0.02\n")
    assert gap("stack.csv") == GAP


@pytest.mark.parametrize(
    ("headers", "cells", "message"),
    [("-tol", "0.1", "no column 'upper'"), ("+tol,-tol,minus", "0.1,0.1,0.2", "could each be 'lower'")],
)
def test_a_missing_or_second_column_is_refused(headers, cells, message):
    with pytest.raises(InputError, match=message):
        gap(stack(headers, cells, cells))


@settings(max_examples=40, deadline=None)
@given(
    st.lists(st.integers(0, 9999), min_size=1, max_size=5),
    st.sampled_from(["{}tol", "Tol {}", "Toleranz ({})", "{}"]),
    st.sampled_from("-−–"),
    st.booleans(),
)
def test_a_lower_deviation_is_the_same_with_its_sign_or_without(sizes, header, minus, is_signed):
    rows = [f"d{row},plus,10,1,{minus * is_signed}0.{size:04}" for row, size in enumerate(sizes)]
    text = "\n".join([f"name,direction,nominal,{header.format('+')},{header.format(minus)}", *rows])
    keys, _ = chain_of_table(parse_readings(text.encode(), "stack.csv"), Faults())
    assert [each["lower"] for each in keys["dimensions"].values()] == [Decimal(-size) / 10000 for size in sizes]
