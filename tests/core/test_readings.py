from decimal import Decimal

import pytest

from labqa.core.readings import ReadingsSource, inline_readings
from labqa.core.schema import Schema, parse
from labqa.errors import InputError
from labqa.units.notation import split_header


class Holder(Schema):
    readings: ReadingsSource


@pytest.mark.parametrize(
    "source",
    [
        {"z [kPa]": [0, 1202], "a": [Decimal("0.0"), Decimal("12.10")]},
        [{"z [kPa]": 0, "a": Decimal("0.0")}, {"z [kPa]": 1202, "a": "12,10"}],
        [["z [kPa]", "a"], [0, 0.0], [1202, Decimal("12.10")]],
    ],
)
def test_each_inline_form_survives_storage_with_its_order_and_digits(source):
    stored = parse(Holder, {"readings": source}).model_dump_json()
    first, second = inline_readings(Holder.model_validate_json(stored).readings).columns
    assert (first.name, first.unit, first.numbers("bar")) == ("z", "kPa", [0, 12.02])
    assert list(map(str, second.digits())) == ["0.0", "12.10"]


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ({"a": [1, 2], "b": [1]}, "a has 2, b has 1"),
        ([["a", "b"], [1, 2, 3]], "3 values for 2 columns"),
        ([[1, 2], [3, 4]], "first row must name each column"),
        ({"a": [[1]]}, "a cell holds a list"),
        ({"a": []}, "empty"),
        ([], "empty"),
        ([1, 2], "name of a file"),
        (5, "name of a file"),
    ],
)
def test_a_faulty_inline_table_is_refused(source, message):
    with pytest.raises(InputError, match=f"^readings: .*{message}"):
        parse(Holder, {"readings": source})


def test_a_quoted_number_that_reads_either_way_is_refused():
    with pytest.raises(InputError, match="row 1, column 'a': '1,234'"):
        inline_readings({"a": ["1,234"]})


def test_a_difference_is_converted_without_the_offset():
    temperature = inline_readings({"t [°C]": [20]}).require("t")
    assert (temperature.numbers("K"), temperature.numbers("K", difference=True)) == ([293.15], [20])


def test_a_conversion_by_powers_of_ten_keeps_the_digits():
    assert str(inline_readings({"d": ["1.30 μm"]}).require("d").digits("mm")[0]) == "0.00130"


def test_gaps_are_allowed_on_request_but_nil_never_is():
    readings = inline_readings([{"a": 1, "b": "NIL"}, {"b": 2}])
    assert readings.require("a").numbers(allow_empty=True) == [1, None]
    with pytest.raises(InputError, match="'NIL' is not a number"):
        readings.require("b").numbers(allow_empty=True)


def test_an_exact_name_wins_over_a_similar_one_and_a_name_over_an_alias():
    readings = inline_readings({"D": [1], "d": [2], "Reference": [3], "nominal": [4], "Tol +": [5], "Tol −": [6]})
    wanted = [("d",), ("reference", "nominal"), ("tol+",), ("tol-",)]
    assert [readings.require(*names).numbers() for names in wanted] == [[2], [3], [5], [6]]


@pytest.mark.parametrize(
    ("header", "parts"),
    [
        ("M1 [bar(g)]", ("M1", "bar(g)")),
        ("p (bar(g))", ("p", "bar(g)")),
        ("p / bar(g)", ("p", "bar(g)")),
        ("Signal mV/V", ("Signal", "mV/V")),
        ("Torque in N m", ("Torque", "N m")),
        ("I/A", ("I", "A")),
        ("ratio [-]", ("ratio", None)),
        ("cage in torsion", ("cage in torsion", None)),
        ("Concept A", ("Concept A", None)),
        ("M1 (up)", ("M1 (up)", None)),
        ("rising (120°) [mV/V]", ("rising (120°)", "mV/V")),
        ("NOMINAL [MM]", ("NOMINAL", "mm")),
        ("d_m", ("d_m", None)),
    ],
)
def test_a_header_splits_into_name_and_unit(header, parts):
    assert split_header(header) == parts
