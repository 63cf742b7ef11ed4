import pytest

from labqa import InputError
from labqa.errors import InCell, InField

PLAIN = [[0, 0, 0], [30, 30.2, 30.3], [60, 60.1, 60.1]]
WATER = {"height_difference": "1 m", "height_half_width": "1 mm", "medium": "water", "at_zero": True}


@pytest.mark.parametrize(
    ("rows", "place", "cause"),
    [
        ([[0, 0, 0], [30, "", 30], [60, 60, 60]], "row 2, column 'M1'", "empty"),
        ([[0, 0, 0], [30, 30, "n/a"], [60, 60, 60]], "row 2, column 'M2'", "not a number"),
        ([[0, 0, 60], [30, 30, 30], [60, 60, 0]], "row 1, column 'M2'", "wrong order"),
        ([[0, 0, 0], [20, 20, 20], [40, 4.0, 40], [60, 60, 60]], "row 3, column 'M1'", "wrong order"),
        ([[0, 0, 0], [60, 60, 60], [30, 30, 30]], "row 3, column 'reference'", "wrong order"),
        ([[60, 60, 60], [30, 30, 30], [0, 0, 0]], "row 2, column 'reference'", "wrong order"),
        ([[0, 0, 0], [30, 30, 30], [30, 30, 30]], "row 3, column 'reference'", "each pressure once"),
        ([[0, 0, 0], [30, 30, 30], [60, 601, 60]], "row 3, column 'M1'", "outside the gauge's range"),
        ([[0, 0, 0], [3000, 30, 30], [6000, 60, 60]], "row 2, column 'reference'", "another unit"),
    ],
)
def test_a_fault_in_the_readings_names_its_cell(evaluate, rows, place, cause):
    with pytest.raises(InputError) as refusal:
        evaluate(rows)
    assert place in str(refusal.value)
    assert cause in str(refusal.value)


def test_a_pressure_outside_the_reference_names_its_cell(evaluate):
    with pytest.raises(InputError, match=r"row 3, column 'reference'.*standard REF.*from 0 bar to 50 bar"):
        evaluate(PLAIN, certified={"range": [0, 50]})


@pytest.mark.parametrize(
    ("header", "cause"),
    [
        (["M1"], "no readings for M2"),
        (["M1", "M3"], "no readings for M2"),
        (["M1", "M2", "M3", "M4", "M5"], "no readings for M6"),
        (["M1", "M2", "M7"], "no such series"),
        (["M1", "M2", "m 1"], "is M1 already"),
        (["M1 down", "M2 up"], "wrong order"),
        (["M1 (down)", "M2 (up)"], "wrong order"),
    ],
)
def test_the_series_must_make_a_sequence(evaluate, header, cause):
    with pytest.raises(InputError, match=cause):
        evaluate([[p] * (len(header) + 1) for p in (0, 30, 60)], header=["reference", *header])


@pytest.mark.parametrize("header", [["Referenz", "aufwärts", "abwärts"], ["Ref [bar]", "M1 (up)", "M2 (down)"]])
def test_usual_headers_are_understood(evaluate, header):
    assert evaluate(PLAIN, header=header).points == evaluate(PLAIN).points


def test_columns_count_by_their_names_and_an_empty_series_is_warned_of(evaluate):
    shuffled = [[down, "", "ok", reference, up] for reference, up, down in PLAIN]
    found = evaluate(shuffled, header=["M2", "M3", "note", "reference", "M1"])
    assert found.points == evaluate(PLAIN).points
    assert found.warnings[0].endswith("no readings under M3, so this is sequence C, with 2 series.")
    assert found.warnings[1].endswith("not used: note.")


@pytest.mark.parametrize(
    ("rows", "warning"),
    [
        ([[0, 0, 0], [30, 0, 0], [60, 0, 0]], "off by 100 % of the span"),
        ([[p, p + 0.1, p] for p in (0, 15, 30, 45, 60)], "not exchanged"),
        ([[p, p, p] for p in (0, 10, 20, 30, 40)], "leave out part of the range"),
    ],
)
def test_what_is_doubtful_warns(evaluate, rows, warning):
    assert any(warning in each for each in evaluate(rows).warnings)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"item": {"resolution": None, "display": None}}, "has no resolution, display"),
        ({"item": {"unit": "mm"}}, "not a unit of pressure"),
        ({"item": {"accuracy_class": "fine"}}, "not an accuracy class"),
        ({"item": {"unit": "bar(a)"}, "absolute": False}, "contradicts the unit"),
        ({"limit_percent": [1, 2]}, "one limit, or three"),
        ({"head": WATER | {"height_difference": 250}}, "not a length with its unit"),
        ({"head": WATER | {"height_difference": "250 m"}}, "over 100 m"),
        ({"head": WATER | {"height_difference": "2 kg"}}, "cannot be converted"),
        ({"head": WATER | {"height_half_width": "-1 mm"}}, "negative"),
        ({"head": WATER | {"medium": "oil"}}, "density of 'oil'"),
        ({"head": WATER | {"density": 0.998}}, "kg/m³"),
        ({"header": ["reference [bar(a)]", "M1 [bar(g)]", "M2 [bar(g)]"]}, "is absolute pressure, and the item"),
        ({"header": ["reference", "M1", "M2 [psia]"], "item": {"unit": "psi"}}, "add absolute = true"),
        ({"header": ["reference", "M1 [barg]", "M2"], "absolute": True}, "is gauge pressure, and the item"),
        ({"certified": {"unit": "bar(a)"}}, "REF is certified for absolute pressure"),
        ({"certified": {"range_unit": "bar(a)"}}, "REF is certified for absolute pressure"),
    ],
)
def test_a_job_or_an_item_that_cannot_be_right_is_refused(evaluate, changes, cause):
    with pytest.raises(InputError, match=cause):
        evaluate(PLAIN, **changes)


@pytest.mark.parametrize(
    ("unit", "first", "warns"), [("bar", 0.002, True), ("bar", 6, False), ("bar(a)", 0.002, False)]
)
def test_a_first_point_just_off_zero_warns_that_it_is_not_zero_corrected(evaluate, unit, first, warns):
    rows = [[at] * 3 for at in (first, 15, 30, 45, 60)]
    found = evaluate(rows, item={"unit": unit}, certified={"unit": unit})
    assert any("no zero correction" in warning for warning in found.warnings) == warns


@pytest.mark.parametrize(
    ("header", "expected"),
    [(["p / kPa", "other", "M1", "M2"], 0.6), (["Sollwert", "Referenz", "M1", "M2"], 59.9)],
)
def test_a_vague_header_is_the_reference_only_where_no_other_is(evaluate, header, expected):
    found = evaluate([[0, 0, 0, 0], [60, 59.9, expected, expected]], header=header)
    assert found.points[-1].at["reference"] == expected


def test_a_key_of_the_head_outside_its_table_is_shown_its_place(evaluate):
    with pytest.raises(InputError, match=r"'height_difference' and 'medium' belong in the table \[head\]"):
        evaluate([[0, 0, 0], [60, 60, 60]], height_difference="0.5 m", medium="water")


@pytest.mark.parametrize(("typed", "metres"), [("0,5 m", 0.5), ("−25cm", -0.25), ("1.250 m", 1.25), ("2e2 mm", 0.2)])
def test_a_height_is_read_as_people_type_it(evaluate, typed, metres):
    head = {"height_difference": typed, "height_half_width": "5 mm", "medium": "air"}
    found = evaluate([[0, 0, 0], [60, 60, 60]], head=head)
    assert found.details["head"]["height_difference"] == pytest.approx(metres)


def test_one_cell_in_absolute_pressure_is_refused(evaluate):
    with pytest.raises(InputError, match=r"column 'M1': bar\(a\) is absolute"):
        evaluate([[0, "0 bar", 0], [60, "61 bar(a)", 60]])


def test_an_absolute_gauge_warns_only_of_a_reference_that_does_not_say(evaluate):
    keys = {"absolute": True, "header": ["reference [bar(a)]", "M1 [bar(a)]", "M2"]}
    said, unsaid = (evaluate(PLAIN[1:], certified={"unit": unit}, **keys) for unit in ("bar(a)", "bar"))
    assert said.points[0].results["error"].value == pytest.approx(0.25)
    assert ["absolute pressure" in " ".join(found.warnings) for found in (said, unsaid)] == [False, True]


def test_a_height_and_a_medium_are_enough_and_what_is_assumed_is_said(evaluate):
    """(998.2 − 1.2)·9.81·0.5 Pa is 0.048903 bar, and 5 mm is a hundredth of that."""
    found = evaluate(PLAIN, head={"height_difference": "500 mm", "medium": "water"})
    error = found.points[1].results["error"]
    height = next(line for line in error.contributions if line.name == "height")
    assert (error.value, abs(height.contribution)) == pytest.approx((0.25 - 0.048903, 0.00048903 / 3**0.5), rel=1e-5)
    assert "known to ±5 mm" in found.warnings[0]
    assert "at_zero = true, which changes the deviations at the other pressures by 0.0489 bar" in found.warnings[1]
    assert not any("head" in warning for warning in evaluate(PLAIN, head=WATER).warnings)


def test_a_zero_reading_that_shows_the_head_asks_whether_it_acted(evaluate):
    with pytest.raises(InputError, match=r"0\.3 bar, is about the head of 0\.293 bar"):
        evaluate([[0, 0.3, 0.3], [60, 60.3, 60.3]], head={"height_difference": "3 m", "medium": "water"})


def faults_of(evaluate, rows, **changes):
    with pytest.raises(InputError) as refusal:
        evaluate(rows, **changes)
    return [(each.kind, *each.places) for each in refusal.value.refusals]


def cell(row, column):
    return InCell("the job's table", row, column)


def test_all_faults_of_the_readings_are_reported_together(evaluate):
    rows = [[0, 0, 0, 0], [20, 200, 20, 20], [40, 40, "", 4], [60, 60, 60, 60]]
    assert faults_of(evaluate, rows) == [
        ("out-of-range", cell(2, "M1")),
        ("missing", cell(3, "M2")),
        ("implausible", cell(3, "M3")),
    ]


def test_all_faults_of_the_headers_are_reported_together(evaluate):
    assert faults_of(evaluate, [[at] * 5 for at in (0, 60)], header=["reference", "M1", "m 1", "M2 up", "M7"]) == [
        ("conflict", cell(None, "m 1")),
        ("conflict", cell(None, "M2 up")),
        ("unknown", cell(None, "M7")),
    ]


def test_all_faults_of_a_job_are_reported_together(evaluate):
    head = {"height_difference": "250 m", "medium": "oil"}
    assert faults_of(evaluate, PLAIN, gravity=9.8, head=head, limit_percent=[1, 2]) == [
        ("unknown",),
        ("implausible", InField("head", "height_difference")),
        ("missing", InField("head", "density")),
        ("invalid", InField("limit_percent")),
    ]


def test_all_faults_of_an_item_are_reported_together(evaluate):
    item = {"unit": "mm", "resolution": 60, "display": None, "accuracy_class": "fine"}
    faults = faults_of(evaluate, PLAIN, item=item)
    assert [fault[0] for fault in faults] == ["invalid", "implausible", "missing", "invalid"]
    assert {faults[index][1] for index in (0, 1, 3)} == {"item G"}


def test_every_pressure_beyond_the_reference_is_named(evaluate):
    faults = faults_of(evaluate, PLAIN, certified={"range": [0, 20]})
    assert [fault[1] for fault in faults] == [cell(2, "reference"), cell(3, "reference")]


@pytest.mark.parametrize(
    ("rows", "changes"),
    [
        ([[0, 0, 0], [2000, 20, 20], [4000, 40, 40], [6000, 60, 60]], {}),
        ([[0, 0, 60], [20, 20, 40], [40, 40, 20], [60, 60, 0]], {}),
        ([[0, 0, 0], [20, 20, 20], [40, 40, 40], [-60, 60, 60]], {}),
        (PLAIN, {"reference_drift_per_year": "3 kg"}),
    ],
)
def test_one_mistake_is_one_fault_although_it_affects_other_rows(evaluate, rows, changes):
    assert len(faults_of(evaluate, rows, **changes)) == 1


def test_warnings_have_a_kind(evaluate):
    found = evaluate([[0.002, 0, 0], [30, 0, 0]], item={"accuracy_class": None})
    assert [warning.kind for warning in found.warnings] == [
        "gross-error",
        "gross-error",
        "too-few-points",
        "partial-range",
        "nearly-zero",
        "no-limits",
    ]
