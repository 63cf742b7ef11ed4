from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from labqa import InputError, Item
from labqa.core.item import DesignField
from labqa.core.job import Condition
from labqa.core.procedures.facts import RunFacts
from labqa.core.procedures.file import Plan, ProcedureKeys
from labqa.core.procedures.planning import planned_table
from labqa.core.schema import parse

FIGURES = {
    "share": {"value": "0.5 %"},
    "step": {"value": "0.5 K", "difference": True},
    "open": {"value": "20 °C"},
    "half": {"value": "item.resolution/2"},
    "loop": {"value": "2*figures.loop"},
    "limit": {"row": "item.range_max", "unit": "µm", "table": [["up to 6 in", 4], ["below 1 m", 5]]},
    "by_class": {
        "row": "item.mass",
        "column": "item.accuracy_class",
        "unit": "mg",
        "table": [["", "E2", "F1"], ["1 kg", 1.6, 5], ["10 kg", "", 50]],
    },
}


def references(**fields):
    item = {"id": "A", "kind": "instrument", "name": "Sample", "unit": "mm", "range_min": 0, "range_max": 150}
    figures = {name: {"description": name, **keys} for name, keys in FIGURES.items()}
    return RunFacts(
        procedure=parse(ProcedureKeys, {"figures": figures}),
        item=parse(Item, {**item, "resolution": "0.02", **fields}),
        design_fields={"mass": DesignField("mass", "The mass.", "g")},
        item_called=None,
        environment={"temperature": Condition(value=20, unit="°C")},
    ).references


@pytest.mark.parametrize(
    ("typed", "unit", "fields", "expected"),
    [
        ("item.resolution/2", "µm", {}, 10),
        ("item.resolution/2", None, {}, "0.01 mm"),
        ("figures.half", "µm", {}, 10),
        ("0.03 + 1e-4*item.range_max", "mm", {"unit": "m", "range_max": 1}, Decimal("0.13")),
        ("item.span[m]*2", "K", {"range_min": -50}, Decimal("0.4")),
        ("item.range_min*L", "mm", {"range_min": -50}, "(-50)*L"),
        ("figures.share*abs(x[item.unit]) + item.resolution", "mm", {}, "0.005*abs(x[mm]) + 0.02"),
        ("figures.share", "mm", {}, "0.5 %"),
        ("item.resolution/2", "%", {"unit": "%"}, Decimal("0.01")),
        ("item.range_max", "K", {"unit": "°C"}, Decimal("423.15")),
        ("item.resolution", "K", {"unit": "°F", "resolution": "0.9"}, Decimal("0.5")),
        ("figures.step", "°F", {}, Decimal("0.9")),
        ("environment.temperature", "°F", {}, 68),
        ("figures.limit", "µm", {"range_max": "152.4"}, 4),
        ("figures.limit", "µm", {"range_max": "152.5"}, 5),
        ("figures.by_class", "g", {"design": {"mass": "1000"}, "accuracy_class": "e2"}, Decimal("0.0016")),
        ("item.extra.jaw_length", "mm", {"extra": {"Jaw length [cm]": "4"}}, 40),
        ("item.extra.jaw_length", "mm", {"extra": {"Jaw length": "4,5 cm"}}, 45),
        ("item.unit", None, {}, "mm"),
    ],
)
def test_a_reference_is_converted_to_the_unit_of_its_place(typed, unit, fields, expected):
    assert references(**fields).replaced(typed, unit) == expected


@pytest.mark.parametrize(
    ("typed", "unit", "fields", "message"),
    [
        ("0.03 + item.resolution", None, {}, r"like item\.resolution\[mm\]"),
        ("0.03 + item.range_min", None, {}, r"like item\.range_min\[mm\]"),
        ("2*item.range_max", "K", {}, "is in mm, and this is in K"),
        ("figures.open", "K", {}, "a temperature or a difference"),
        ("figures.loop", "mm", {}, "depends on itself"),
        ("2*item.unit", "mm", {}, "the text 'mm'"),
        ("figures.limit", "µm", {"range_max": 1000}, "no value for item.range_max = 1000 mm"),
        ("figures.by_class", "g", {"design": {"mass": "10000"}, "accuracy_class": "E2"}, "no value for item.mass"),
        ("figures.by_class", "g", {"accuracy_class": "E2"}, "item A has no mass"),
        ("item.extra.jaw", "mm", {"extra": {"Jaw": "4"}}, "with no unit"),
        ("item.extra.jaw", None, {"extra": {"Jaw": "4"}}, "with no unit"),
        ("item.resolution", "mm", {"unit": None}, "has no unit"),
    ],
)
def test_a_reference_with_two_readings_or_none_is_refused(typed, unit, fields, message):
    with pytest.raises(InputError, match=message):
        references(**fields).replaced(typed, unit)


@given(st.decimals("0.001", "10", places=3), st.sampled_from([("mm", 1), ("in", 25.4), ("µm", 1e-3), ("m", 1e3)]))
def test_the_items_unit_does_not_change_a_length(resolution, scale):
    found = references(unit=scale[0], resolution=resolution).replaced("max(item.resolution, 0.01)/2 + 0.003", "mm")
    assert float(found) == pytest.approx(max(float(resolution) * scale[1], 0.01) / 2 + 0.003, rel=1e-11)


@pytest.mark.parametrize(
    ("plan", "fields", "expected"),
    [
        ({"points": {"x": [10, 150, 200, "item.range_max"]}, "within_range": True}, {}, ["10", "150"]),
        ({"points": {"x": ["item.range_min + 2.5", "1 in"]}}, {"range_min": 25}, ["27.5", "25.4"]),
        (
            {"points": {"x": [7, "item.range_max/4", "item.range_max"]}, "step": 50},
            {"range_max": 220},
            ["7", "50", "220"],
        ),
        ({"points": {"x": ["0.95*item.range_max"]}, "step": 100}, {"range_max": 190}, ["100"]),
        ({"points": {"x": [0, 50, 0]}}, {}, ["0", "50", "0"]),
        ({"points": {"x": ["item.range_max/2"] * 2 + [0]}}, {}, ["75", "75", "0"]),
        ({"points": {"x [°F]": ["item.range_max", "0 °C"]}}, {"unit": "°C", "range_max": 100}, ["212", "32"]),
    ],
)
def test_points_follow_from_the_item(plan, fields, expected):
    found = references(**fields)
    table = planned_table(parse(Plan, plan), found.find.__self__.item, found, set_for=None)
    assert [row[0] for row in table.rows] == expected
