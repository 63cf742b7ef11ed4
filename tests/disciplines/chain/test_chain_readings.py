"""Chains that could be read in two ways: units, signs, tolerance columns and whose limits are whose."""

from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from labqa import InputError, chains
from labqa.core.readings import inline_readings
from labqa.disciplines.chain.reading.spreadsheet import chain_of_table
from labqa.errors import Faults
from labqa.resources import bundled

SLOT = {"nominal": 10, "upper": 0.01, "lower": -0.01}


@pytest.fixture
def with_items(lab):
    for item, value, unit in (("THIN", 500, "µm"), ("THICK", 2, "mm"), ("WEDGE", 30, "deg")):
        lab.items.add(id=item, kind="gauge", name="Sample gauge", interval_months=12)
        job = {"method": "external", "item": item, "date": "2026-01-12", "issuer": "Sample Lab B", "certificate": item}
        lab.calibrate(job | {"results": {"size": {"value": value, "unit": unit, "expanded_uncertainty": 0.01, "k": 2}}})
    day = lab.calibrations.list()[0].date
    return lambda dimensions, **keys: chains.analyse({"dimensions": dimensions, **keys}, lab=lab, on=day)


@pytest.mark.parametrize(
    ("keys", "signs"), [({"closing": "g = a - s"}, ({}, {})), ({}, ({"direction": "+"}, {"direction": "-"}))]
)
def test_plain_numbers_beside_an_item(with_items, keys, signs):
    thin, thick = ({"a": SLOT | signs[0], "s": {"item": item} | signs[1]} for item in ("THIN", "THICK"))
    with pytest.raises(InputError, match="'s' is in µm, and 'a' has no unit"):
        with_items(thin, **keys)
    assert with_items(thin, unit="mm", **keys).result["nominal"] == pytest.approx(9.5)
    in_mm = with_items(thick, **keys)
    assert in_mm.result["nominal"] == pytest.approx(8)
    assert "mm is taken for 'a'" in in_mm.warnings[0]


def test_the_units_of_items_count_where_the_chain_has_none(with_items):
    found = with_items({"a": {"item": "THICK"}, "s": {"item": "THIN"}}, closing="g = a - s").result
    assert (found["nominal"], found["unit"]) == (pytest.approx(1.5), "mm")
    assert with_items({"a": SLOT, "w": {"item": "WEDGE"}}, closing="g = a*sin(w)").result["nominal"] == pytest.approx(5)


def sheet(header, *rows):
    Path("c.csv").write_text("\n".join([f"name,direction,{header}", *rows]), encoding="utf-8")
    return "c.csv"


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [
        ("nominal,±", "0.2", "0.1"),
        ("nominal,+/-", "0.2", "0.1"),
        ("nominal,tolerance", "±0.2", "+/- 0.1"),
        ("nominal,Tolerance (±)", "0.2", "±0.1"),
        ("nominal [mm],± [µm]", "200", "100"),
        ("nominal [mm],Toleranz [± µm]", "200", "100"),
        ("nominal [mm],tolerance ± [µm]", "200", "100"),
        ("nominal,tolerance width", "0.4", "0.2"),
    ],
)
def test_one_column_of_tolerances(cli, header, first, second):
    found = cli.json("chain", "analyse", sheet(header, f"groove,plus,100,{first}", f"block,minus,99,{second}"))
    assert found["worst_case"] == pytest.approx({"min": 0.7, "max": 1.3, "tolerance": 0.6})
    assert not any("not used" in warning for warning in found["warnings"])


def test_a_bare_tolerance_is_read_once_it_is_mapped(cli):
    file = sheet("nominal,tolerance", "groove,plus,100,0.2", "block,minus,99,0.1")
    assert '--map "tolerance=±"' in cli.refused("chain", "analyse", file)
    found = cli.json("chain", "analyse", file, "--map", "tolerance=±")
    assert found["worst_case"]["tolerance"] == pytest.approx(0.6)


@settings(max_examples=25)
@given(st.integers(0, 999).map(lambda number: f"0.{number:04}"))
def test_a_symmetric_column_is_two_deviations(size):
    row = {"name": "a", "direction": "+", "nominal": 5}
    tables = (inline_readings([row | sizes]) for sizes in ({"±": size}, {"upper": size, "lower": f"-{size}"}))
    symmetric, two_sided = (chain_of_table(table, Faults()) for table in tables)
    assert symmetric == two_sided


@pytest.mark.parametrize(
    ("header", "first", "second", "message"),
    [
        ("nominal,upper,lower", "100,0.4,0", "-99,0,-0.2", "dimension 'b': the nominal, -99, and the direction"),
        ("nominal,upper,lower,unit", "100,0.4,0,", "500,0,-2,µm", "'b' is in µm, and 'a' has no unit"),
        ("nominal,±", "100,0.4", "99,-0.2", "row 3, column '±': '-0.2' lies to one side"),
        ("nominal,tolerance", "100,±0.4", "99,+0.2", "'+0.2' lies to one side"),
        ("nominal,tolerance width", "100,0.4", "99,±0.2", "could be ±0.2, or a whole width"),
        ("nominal,±,tolerance width", "100,1,2", "99,1,2", "each give the tolerance"),
    ],
)
def test_a_sheet_with_two_readings_is_refused(cli, header, first, second, message):
    assert message in cli.refused("chain", "analyse", sheet(header, f"a,plus,{first}", f"b,minus,{second}"))


def judged(closing=("stroke = 3*a", "gap = a"), **keys):
    found = chains.analyse({"closing": closing, "upper_limit": 11, "dimensions": {"a": SLOT}, **keys}).result
    return {name: result["verdict"] for name, result in found["results"].items()}


def test_the_plain_limits_go_to_the_one_result_that_has_none():
    own = {"stroke": {"lower": 29, "upper": 31}}
    assert judged(results=["gap", "stroke"], limits=own) == {"gap": "pass", "stroke": "pass"}
    assert judged(results=["gap", "stroke"], limits=own, upper_limit=9) == {"gap": "fail", "stroke": "pass"}
    assert judged(results=["stroke"], limits=own) == {"stroke": "pass"}
    assert judged(["gap = top/3", "top = 3*a"], results=["gap"]) == {"gap": "pass"}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"results": ["stroke"]}, "could be those of stroke or gap"),
        ({"results": ["gap", "stroke"]}, "could be those of gap or stroke"),
        ({"limits": {"gap": {"upper": 12}}}, "belong to no result"),
    ],
)
def test_plain_limits_with_no_single_owner_are_refused(keys, message):
    with pytest.raises(InputError, match=message):
        judged(**keys)


def test_a_refused_save_writes_no_chain(cli):
    file = bundled("examples") / "chains" / "compressor.toml"
    assert "--save" in cli.refused("chain", "allocate", file, "--out", "new.toml", "--save")
    assert not Path("new.toml").exists()


@pytest.fixture
def with_blocks(lab):
    """Analyses a sheet in a lab with gauge blocks of 10.0001 mm and 19.9998 mm."""
    lab.items.add(id="SET", kind="gauge", name="Sample gauge blocks", interval_months=12)
    points = [{"at": 10, "value": "10.0001", "U": "0.00006"}, {"at": 20, "value": "19.9998", "U": "0.00008"}]
    length = {"unit": "mm", "range_unit": "mm", "k": 2, "separate": True, "points": points}
    job = {"method": "external", "item": "SET", "date": "2026-01-12", "issuer": "Sample Lab B", "certificate": "K-1"}
    lab.calibrate(job | {"results": {"length": length}})

    def analyse(headers, of_the_slot, of_the_blocks):
        rows = (f"slot,plus,31,0.1,,{of_the_slot}", f"blocks,minus,,,SET,{of_the_blocks}")
        return chains.analyse(
            sheet(f"nominal [mm],± [mm],item,{headers}", *rows), lab=lab, on=lab.calibrations.list()[0].date
        )

    return analyse


@pytest.mark.usefixtures("cli")
@pytest.mark.parametrize(
    ("headers", "of_the_slot", "of_the_blocks", "nominal"),
    [
        ("result,at,kind,stack", ",,,", "length,30,value,yes", 31 - 29.9999),
        ("at,Kind,Stack", ",,no", "30,Correction,ja", 31 + 0.0001),
        ("at,stack", ",", "20,no", 31 - 19.9998),
    ],
)
def test_a_sheet_says_how_an_item_is_taken(with_blocks, headers, of_the_slot, of_the_blocks, nominal):
    report = with_blocks(headers, of_the_slot, of_the_blocks)
    assert report.result["nominal"] == pytest.approx(nominal, abs=1e-9)
    assert not any("not used" in warning for warning in report.warnings)


@pytest.mark.usefixtures("cli")
def test_columns_about_items_that_cannot_be_used(with_blocks):
    assert "not used: 'kind'" in with_blocks("at,kind", ",milled", "20,ground").warnings[0]
    with pytest.raises(InputError, match="'stack' picks a value from an item's certificate, but there is no 'item'"):
        with_blocks("at,stack", ",yes", "30,yes")
    with pytest.raises(InputError, match="always in the unit of the range"):
        with_blocks("at [cm]", "", "2")
