"""One grammar reads every typed number. Expected values are written by hand, or are those that a text was made from."""

from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from labqa import gum
from labqa.core.item import DesignField
from labqa.core.job import Condition
from labqa.core.readings import inline_readings
from labqa.core.schema import parse
from labqa.core.shift import Shift
from labqa.errors import InputError
from labqa.lab.register import design
from labqa.units.amounts import number_and_unit, read_amount, read_with_uncertainty
from labqa.units.notation import read_number


def design_value(text):
    return Decimal(design._as_text(DesignField("length", "A length.", unit="mm"), text))


def item_value(text):
    return design.checked_item({"id": "A", "kind": "gauge", "name": "Sample", "range_min": text.removesuffix("mm")})


ENTRY_POINTS = {
    "amount": lambda text: read_amount(text).number,
    "amount or expression": lambda text: number_and_unit(text, names={"x"}).number,
    "cell": lambda text: read_number(text, None if "," in text else ".")[0],
    "table of a job": lambda text: inline_readings({"a": [text]}).columns[0].digits("mm")[0],
    "uncertainty": lambda text: gum.resolve_amount(text, unit="mm", values={"x": 3}),
    "condition": lambda text: parse(Condition, text).value,
    "shift": lambda text: Shift.parse(text).number,
    "design field": design_value,
    "range of an item": lambda text: item_value(text).range_min,
}


@st.composite
def written_numbers(draw):
    """A number, and one of the ways to write it that have a single reading."""
    whole = draw(st.integers(0, 999) | st.integers(0, 10**8))
    places = draw(st.text("0123456789", max_size=5))
    exponent = draw(st.sampled_from(["", "", "", "e-6", "E+02", "e3"]))
    minus = draw(st.sampled_from(["", "", "+", "-", "−", "–"]))
    point, mark = draw(
        st.sampled_from([(".", ""), (",", ""), (".", " "), (",", "\u202f"), (".", "'"), (".", ","), (",", ".")])
    )
    mark = mark if places or mark not in ".," else ""
    if point == "," and 0 < whole < 1000 and len(places) == 3 and not exponent:
        point = "."
    before = "" if not whole and places and draw(st.booleans()) else f"{whole:,}".replace(",", mark)
    number = Decimal(f"{'' if minus in '+' else '-'}{whole}.{places}{exponent}")
    return number, minus + before + (point + places if places else "") + exponent


@given(written_numbers(), st.sampled_from(["mm", " mm", "\u00a0mm"]))
def test_every_entry_point_reads_the_number_that_was_written(written, unit):
    number, text = written
    found = {name: read(text + unit) for name, read in ENTRY_POINTS.items()}
    assert found == dict.fromkeys(ENTRY_POINTS, number) | {"uncertainty": float(number)}
    assert read_amount(text + unit).number.as_tuple() == number.as_tuple()


@given(st.sampled_from(["", "-"]), st.integers(1, 999), st.integers(0, 999))
def test_every_entry_point_refuses_a_number_with_two_readings(sign, before, after):
    text = f"{sign}{before},{after:03} mm"
    for name, read in ENTRY_POINTS.items():
        with pytest.raises(InputError) as refused:
            read(text)
        assert refused.value.kind == "ambiguous", name
    assert read_amount(text, ",").number == Decimal(f"{sign}{before}.{after:03}")
    assert read_amount(text, ".").number == Decimal(f"{sign}{before}{after:03}")


@pytest.mark.parametrize(
    ("text", "digits", "unit"),
    [
        ("0,25 mm", "0.25", "mm"),
        (".5 mm", "0.5", "mm"),
        ("−3 um", "-3", "µm"),
        ("1e-6/K", "0.000001", "1/K"),
        ("1e-6 1/K", "0.000001", "1/K"),
        ("11,5e-6/°C", "0.0000115", "1/°C"),
        ("1.234 mm", "1.234", "mm"),
        ("0,125", "0.125", None),
        ("1013,250 hPa", "1013.250", "hPa"),
        ("1.013,25 hPa", "1013.25", "hPa"),
        ("1,234,567", "1234567", None),
        (" 0.0010 ", "0.0010", None),
        ("１２．５ ㎜", "12.5", "mm"),
        ("5 eV", "5", "eV"),
        ("2 widgets", "2", "widgets"),
    ],
)
def test_amounts_keep_their_digits(text, digits, unit):
    number, found_unit = read_amount(text)
    assert (f"{number:f}", found_unit) == (digits, unit)


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        *((text, "invalid") for text in ("", "mm", "nan", "inf", "1.2.3", "1,2,3 mm", "12 34", "--1", "3-4 mm")),
        *((text, "out-of-range") for text in ("1e999", "1e-99999", "1e" + "9" * 30)),
    ],
)
def test_what_is_no_amount_is_refused(text, kind):
    with pytest.raises(InputError) as refused:
        read_amount(text)
    assert refused.value.kind == kind


@given(
    st.sampled_from([("2", 2), ("0.5", 0.5), ("1e-4", 1e-4), ("1E+2", 100), ("-3", -3), ("1.234", 1.234)]),
    st.sampled_from(
        [
            ("{}*x", lambda a: a * 3),
            ("{} * x + 1", lambda a: a * 3 + 1),
            ("{}/x", lambda a: a / 3),
            ("{}/2", lambda a: a / 2),
            ("{}/sqrt(4)", lambda a: a / 2),
            ("{} - 1", lambda a: a - 1),
            ("{}×x", lambda a: a * 3),
            ("{}²", lambda a: a * abs(a)),
            ("{}^2", lambda a: a * abs(a)),
            ("max({},2)", lambda a: max(a, 2)),
            ("min({},200)", lambda a: a),
        ]
    ),
)
def test_an_expression_is_never_read_as_an_amount(number, expression):
    text = expression[0].format(number[0])
    assert gum.resolve_amount(text, unit="mm", values={"x": 3}) == pytest.approx(expression[1](number[1]))
    assert number_and_unit(text, names={"x"}) is None
    # A condition's unit is free text, so that it can hold a range such as 20–22 °C.
    for name in ENTRY_POINTS.keys() - {"uncertainty", "amount or expression", "condition"}:
        with pytest.raises(InputError):
            ENTRY_POINTS[name](text)


def test_a_name_after_a_slash_is_a_divisor_and_no_unit():
    assert number_and_unit("6/K", names={"x"}) == (6, "1/K")
    assert number_and_unit("6/K", names={"K"}) is None
    assert number_and_unit("6/K") is None
    assert gum.resolve_amount("6/K", unit="mm", values={"K": 3}) == 2


@pytest.mark.parametrize(
    ("text", "value", "uncertainty", "unit"),
    [
        ("20,1 ± 0,3 °C", "20.1", "0.3", "°C"),
        ("(45 +/- 5) % rh", "45", "5", "% rh"),
        ("20 °C +- .5 K", "20", "0.5", "°C"),
        ("1 013,25 hPa", "1013.25", None, "hPa"),
        ("20–22 °C", "20", None, "–22 °C"),
    ],
)
def test_a_value_with_its_uncertainty(text, value, uncertainty, unit):
    assert read_with_uncertainty(text) == (Decimal(value), uncertainty and Decimal(uncertainty), unit)


@pytest.mark.parametrize("text", ["20.1", "20 ± 1", "20 °C ± 1 °F", "warm", "± 1 K"])
def test_a_condition_needs_a_number_and_one_unit(text):
    with pytest.raises(InputError, match="not a number with its unit"):
        read_with_uncertainty(text)
