"""A chain or a request with several faults is refused with all of them, each once and in its place."""

from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from labqa import LabqaError, chains
from labqa.errors import InCell, InField, InFile
from labqa.text.wording import in_english

GOOD = {"nominal": 5, "upper": 0.1, "lower": 0}
HEADER = "name,direction,nominal,upper,lower,distribution,item"


def refusals(calculation, source, **choices):
    with pytest.raises(LabqaError) as raised:
        calculation(source, **choices)
    return raised.value.refusals


def kinds_and_places(source, **choices):
    return [(refusal.kind, refusal.places) for refusal in refusals(chains.analyse, source, **choices)]


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(name, *lines):
    Path(name).write_text("\n".join(lines), encoding="utf-8")
    return name


def test_a_chain_file_with_a_different_fault_in_each_dimension(lab):
    write("sizes.csv", "a", "5.01", "5.02", "five", "5.04", "5.05")
    file = write(
        "c.toml",
        'closing = "y = a + b + c + d + e + f"',
        "[dimensions]",
        'a = {nominal = 5, upper = 0.1, lower = 0, distribution = "samples", samples = "sizes.csv"}',
        'b = {nominal = "five", upper = 0.1, lower = 0}',
        "c = {nominal = 5, upper = 0, lower = 0.1}",
        'd = {nominal = 0, upper = 0.1, lower = 0, distribution = "lognormal"}',
        'e = {nominal = 5, upper = 0.1, lower = 0, direction = "+"}',
        'f = {item = "NO-SUCH-ITEM"}',
    )
    found = kinds_and_places(file, lab=lab)
    assert {places[0] for _, places in found} == {InFile("c.toml")}
    assert [(kind, places[1]) for kind, places in found] == [
        ("invalid", InField("dimensions", "a", "samples")),
        ("invalid", InField("dimensions", "b", "nominal")),
        ("conflict", InField("dimensions", "c")),
        ("out-of-range", InField("dimensions", "d")),
        ("conflict", InField("dimensions", "e")),
        ("not-found", InField("dimensions", "f")),
    ]


def test_one_dimension_with_three_faults():
    shaft = {"nominal": 5, "upper": 0, "lower": 1, "distribution": "trapezoidal", "cp": 2}
    found = refusals(chains.analyse, {"closing": "y = shaft", "dimensions": {"shaft": shaft}})
    assert [refusal.kind for refusal in found] == ["conflict", "missing", "conflict"]
    assert {refusal.places[-1] for refusal in found} == {InField("dimensions", "shaft")}


def test_faults_of_the_requirement_come_with_those_of_the_dimensions():
    keys = {"closing": "y = a", "lower_limit": 2, "upper_limit": 1, "probability": 99.73}
    found = kinds_and_places(keys | {"dimensions": {"a": GOOD | {"beta": 0.5}}})
    assert [(kind, places[-1]) for kind, places in found] == [
        ("conflict", InField("upper_limit")),
        ("out-of-range", InField("probability")),
        ("conflict", InField("dimensions", "a")),
    ]


def test_every_unknown_name_of_a_result():
    keys = {"closing": "y = a", "results": ["p"], "limits": {"q": {"upper": 1}}, "units": {"r": "mm"}}
    found = kinds_and_places(keys | {"dimensions": {"a": GOOD}})
    assert found == [("unknown", ("chain", InField(key))) for key in ("results", "limits", "units")]


@pytest.mark.parametrize(("keys", "kind"), [({}, "missing"), ({"closng": "y = a + b"}, "unknown")])
def test_a_missing_formula_is_one_fault_and_not_one_for_each_dimension(keys, kind):
    assert kinds_and_places(keys | {"dimensions": {"a": GOOD, "b": GOOD}}) == [(kind, ("chain",))]


def test_a_spreadsheet_with_a_different_fault_in_each_row(lab):
    rows = ["a,+,9,0.1,0,,", "b,-,5,0,0.1,,", "c,left,five,0.1,0,,", "a,-,5,0.1,0,,", "d,+,5,0.1,0,weibull,"]
    assert kinds_and_places(write("c.csv", HEADER, *rows, "e,-,,,,,NO-SUCH-ITEM"), lab=lab) == [
        ("conflict", (InCell("c.csv", 3), "dimension 'b'")),
        ("invalid", (InCell("c.csv", 4, "direction"),)),
        ("invalid", (InCell("c.csv", 4, "nominal"),)),
        ("conflict", (InCell("c.csv", 5, "name"),)),
        ("invalid", (InCell("c.csv", 6, "distribution"),)),
        ("not-found", (InFile("c.csv"), InField("dimensions", "e"))),
    ]


FAULTY_ROWS = ["left,5,0.1,0,,", ",5,0.1,0,,", "+,five,0.1,0,,", "+,5,#VALUE!,0,,", "+,5,0,0.1,,", "+,5,0.1,0,weibull,"]


@settings(max_examples=40)
@given(st.lists(st.none() | st.sampled_from(FAULTY_ROWS), min_size=1, max_size=8).filter(any))
def test_exactly_the_faulty_rows_are_named_in_their_order(tmp_path_factory, drawn):
    rows = [f"x{number},{row or '-,5,0.1,0,,'}" for number, row in enumerate(drawn)]
    file = write(tmp_path_factory.getbasetemp() / "rows.csv", HEADER, *rows)
    named = [refusal.places[0].row for refusal in refusals(chains.analyse, file)]
    assert named == [number for number, row in enumerate(drawn, start=2) if row]


def test_every_missing_column_is_named():
    found = refusals(chains.analyse, write("c.csv", "name,upper", "a,0.1"))
    assert [(refusal.kind, in_english(refusal.cause).split("'")[1]) for refusal in found] == [
        ("missing", column) for column in ("direction", "nominal", "lower")
    ]


def test_a_column_of_bare_tolerances_is_one_fault():
    file = write("c.csv", "name,direction,nominal,tolerance", "a,+,9,0.1", "b,-,5,0.2", "c,-,1,0.1")
    assert kinds_and_places(file) == [("ambiguous", (InCell("c.csv", column="tolerance"),))]


def test_a_request_with_three_faults():
    found = refusals(chains.allocate, "c.toml", on="03/04/2026", target=-1, out="new.csv")
    assert [(refusal.kind, *refusal.places) for refusal in found] == [
        ("ambiguous", InField("on")),
        ("out-of-range", InField("target")),
        ("invalid", InField("out")),
    ]


def test_a_formula_that_fails_only_with_the_new_tolerances_keeps_its_cause_and_gets_another_cure():
    (refusal,) = refusals(chains.allocate, {"closing": "y = sqrt(a)", "dimensions": {"a": GOOD}}, target=9)
    assert refusal.places == ("chain", "with the allocated tolerances", InField("closing"))
    assert refusal.cause.endswith("and cannot be negative.")
    assert refusal.cure == "Give such a dimension a 'max_tolerance', or lower the target."
