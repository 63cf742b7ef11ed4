"""Tables as suppliers write them. All the certificates here are sample data."""

import datetime
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from labqa import corrections
from labqa.errors import InputError
from labqa.files.dcc import parse_dcc
from tests.files.dcc.test_dcc_import import PTB, dcc, needs_ptb, tags

REFERENCE, ERROR = "basic_referenceValue", "basic_measurementError"


def named(tag, content, name="", ref_type=""):
    title = f"<name><content>{name}</content></name>" if name else ""
    return f'<{tag} refType="{ref_type}">{title}{content}</{tag}>'


def column(values, unit=r"\volt", expanded=None, **labels):
    uncertainty = tags(expandedUncXMLList=tags(uncertaintyXMLList=expanded, coverageFactorXMLList=2))
    content = tags(valueXMLList=values, unitXMLList=unit) + (uncertainty if expanded else "")
    return named("quantity", tags(realListXMLList=content), **labels)


def cell(value, unit=r"\volt", expanded=None, **labels):
    uncertainty = tags(expandedUnc=tags(uncertainty=expanded, coverageFactor=2)) if expanded else ""
    return named("quantity", tags(real=tags(value=value, unit=unit) + uncertainty), **labels)


def listed(*parts, **labels):
    return named("list", "".join(parts), **labels)


def read(content, *choice):
    """The points of each result as (place, value, U), and the warnings as one text."""
    warnings = []
    results = parse_dcc(content, "k.xml", choice, warnings)["results"]
    keys = ("at", "value", "expanded_uncertainty")
    points = {
        name: [tuple(float(point[key]) for key in keys if key in point) for point in result.get("points", [result])]
        for name, result in results.items()
    }
    return points, " ".join(warnings)


@pytest.fixture
def store(lab, tmp_path):
    for item in ("STD", "DUT"):
        lab.items.add(id=item, kind="instrument", name=f"Sample {item}", interval_months=24)

    def store(content, *choice, dry_run=False):
        (file := tmp_path / "k.xml").write_bytes(content)
        return lab.calibrate(file, item="STD", results=choice, dry_run=dry_run)

    return store


def use(lab, model="y = e", inputs=None, dry_run=True, **taking):
    inputs = {"e": {"standard": "STD", "kind": "error", **taking}, **(inputs or {})}
    job = {"method": "model", "item": "DUT", "date": datetime.date(2026, 3, 2), "model": [model], "results": ["y"]}
    return lab.calibrate(job | {"inputs": inputs}, dry_run=dry_run).evaluation.results["y"]


def layouts(rows, typed):
    """The same table in every layout, each with the choice that names its errors."""
    at, error = ({"ref_type": ref_type if typed else ""} for ref_type in (REFERENCE, ERROR))
    places, errors = [cell(x, **at) for x, _, _ in rows], [cell(e, expanded=u, **error) for _, e, u in rows]
    lists = [" ".join(map(str, each)) for each in zip(*rows, strict=True)]
    bare = [cell(x) for x, _, _ in rows], [cell(e, expanded=u) for _, e, u in rows]
    after = len(rows) + 1
    found = {
        "lists": (listed(column(lists[0], **at), column(lists[1], expanded=lists[2], **error)), 2),
        "rows": (listed(*map(listed, places, errors)), 2),
        "columns": (listed(*places) + listed(*errors), after),
        "typed lists": (listed(*bare[0], **at) + listed(*bare[1], **error), after),
        "a list and single values": (column(lists[0], **at) + listed(*errors), 2),
    }
    return {name: (dcc(data), f"error={number}:error@1") for name, (data, number) in found.items()}


@settings(max_examples=25, derandomize=True, deadline=None)
@given(
    st.lists(
        st.tuples(st.integers(-99, 99), st.integers(-9, 9), st.integers(1, 9)),
        min_size=2,
        max_size=7,
        unique_by=lambda row: row[0],
    ),
    st.booleans(),
)
def test_every_layout_gives_every_point(rows, typed):
    for name, (content, choice) in layouts(rows, typed).items():
        for choices in [[choice], []] if typed else [[choice]]:
            assert read(content, *choices) == ({"error": rows}, ""), name


ROWS = [(1, 4, 7), (2, 5, 8), (3, 6, 9)]
BY_COLUMNS = layouts(ROWS, typed=False)["columns"][0]


def test_cells_that_are_chosen_one_by_one_keep_their_meaning():
    assert read(BY_COLUMNS, "4:error@1", "5:error@2", "6:error@3") == ({"result": ROWS}, "")
    assert read(BY_COLUMNS, "a=4:error@1", "b=6:error@3")[0] == {"a": ROWS[:1], "b": ROWS[2:]}
    points, warnings = read(BY_COLUMNS, "4")
    assert points == {"result": [(4, 7)]}
    assert "2 of the 3 values of 4" in warnings


def test_places_and_errors_that_alternate_in_one_list():
    cells = (cell(x, name=f"Point {x}") + cell(e, expanded=u, name=f"Error {x}") for x, e, u in ROWS)
    assert read(dcc(listed(*cells)), "e=2:error@1") == ({"e": ROWS}, "")


def test_two_columns_of_a_table_of_rows_stay_apart():
    content = dcc(listed(*(listed(cell(x), cell(e, expanded=u), cell(-e, expanded=u)) for x, e, u in ROWS)))
    points, _ = read(content, "2:error@1", "3:error@1")
    assert list(points.values()) == [ROWS, [(1, -4, 7), (2, -5, 8), (3, -6, 9)]]


def test_a_row_without_an_uncertainty_is_reported():
    rows = [listed(cell(x, ref_type=REFERENCE), cell(e, expanded=u, ref_type=ERROR)) for x, e, u in [(0, 0, 0), *ROWS]]
    points, warnings = read(dcc(listed(*rows)))
    assert points == {"error": ROWS}
    assert "1 of the 4 values of 2" in warnings


def test_columns_and_text_that_are_not_stored_are_reported(store):
    others = column("20 21", name="Temperature") + named("quantity", "<charsXMLList>a b</charsXMLList>", name="Range")
    content = dcc(listed(column("1 2", ref_type=REFERENCE), column("3 4", expanded=1, ref_type=ERROR), others))
    warnings = [each for each in store(content).warnings if each.kind == "dcc-left-out"]
    assert ["3 (Temperature)" in warnings[0], "Range" in warnings[1]] == [True, True]


@pytest.mark.parametrize("unit", ["kN", "|psi", "widgets"])
def test_a_unit_that_is_not_dsi_warns(unit, store):
    assert "not-dsi" in [each.kind for each in store(dcc(cell(1, unit, 0.1)), "1").warnings]


TWO_AXES = dcc(
    listed(
        column("1 1 10 10", name="Voltage"),
        column("50 1000 50 1000", r"\hertz", name="Frequency"),
        column("12 8 25 19", r"\micro\volt", 5, name="Difference"),
    )
)


def test_a_second_axis_gives_a_result_for_each_of_its_values(lab, store):
    store(TWO_AXES, "e=3:error@2")
    assert [use(lab, result=name, at="1 kHz").value for name in ("e_1V", "e_10V")] == [8, 19]


def test_rows_are_chosen_by_another_column():
    points, warnings = read(TWO_AXES, "e=3:error@2:col1=10.0")
    assert points == {"e": [(50, 25, 5), (1000, 19, 5)]}
    assert "2 of the 4 values of 3 (Difference)" in warnings
    assert read(TWO_AXES, "e=3:error@1:col2=50")[0] == {"e": [(1, 12, 5), (10, 25, 5)]}


def with_column(figures, figure_unit, uncertainties, unit):
    return dcc(
        listed(
            column("10 20", r"\kilo\newton", name="Force"),
            column(figures, figure_unit, name="Error"),
            column(uncertainties, unit, name="Expanded uncertainty"),
            column("2 2.5", r"\one", name="Coverage factor"),
        )
    )


RELATIVE = with_column("0.12 -0.05", r"\percent", "0.30 0.25", r"\percent")
RATIO = with_column("1 2", r"\milli\volt\per\volt", "0.1 0.2", r"\percent")


@pytest.mark.parametrize(
    ("content", "choice", "expected"),
    [
        (RELATIVE, "2:error@1:U=3", [0.30, 0.25]),
        (with_column("1 2", r"\kilo\newton", "30 40", r"\newton"), "2:error@1:U=3", [0.03, 0.04]),
        (with_column("1 2", r"\newton", "0.1 0.2", r"\percent"), "2:error@1:U=3", [10, 40]),  # of 10 kN and 20 kN
        (with_column("9 -22", r"\kilo\newton", "1 2", r"\percent"), "2:value@1:U=3", [0.09, 0.44]),
        (RATIO, "2:value@1:Urel=3", [0.001, 0.004]),
    ],
)
def test_a_column_is_named_as_the_uncertainty(content, choice, expected):
    (result,) = parse_dcc(content, "k.xml", [f"{choice}:k=col4"])["results"].values()
    assert [float(point["expanded_uncertainty"]) for point in result["points"]] == expected
    assert [point["k"] for point in result["points"]] == [2, 2.5]


SINGLE_WITH_RELATIVE = dcc(
    cell(200).replace(
        "</quantity>",
        "<relativeUncertainty><relativeUncertaintySingle>"
        + tags(value=0.5, unit=r"\percent")
        + "</relativeUncertaintySingle></relativeUncertainty></quantity>",
    )
)


def test_the_schemas_own_relative_uncertainty_can_be_named():
    assert read(SINGLE_WITH_RELATIVE, "v=1:U=2:k=2") == ({"v": [(200, 1)]}, "")


@pytest.mark.parametrize(
    ("content", "choice", "message"),
    [
        (RELATIVE, "2:error@1:U=3", "needs the coverage factor"),
        (RELATIVE, "2:error@1:U=2:k=2", "not a column of its table"),
        (RELATIVE, "2:error@1:U=9:k=2", "not a column of its table"),
        (RELATIVE, "3:error@1:U=2:k=2", "negative value"),
        (RELATIVE, "2:error@1:U=3:Urel=3:k=2", "contradicts itself"),
        (RELATIVE, "2:error@1:U=1:k=2", "cannot be converted"),
        (RATIO, "2:value@1:U=3:k=2", "For shares, write :Urel=3"),
        (TWO_AXES, "3:error@2:col1=5", "Choose one of these: 1, 10"),
        (TWO_AXES, "3:error@2:U=1:k=2", "has its own uncertainty"),
        (TWO_AXES, "3:error@2:k=3", "names no column as U"),
    ],
)
def test_a_choice_that_does_not_fit_is_refused(content, choice, message):
    with pytest.raises(InputError, match=re.escape(message)):
        parse_dcc(content, "k.xml", [choice])


UNCLEAR = {
    **{name: content for name, (content, _) in layouts(ROWS, typed=False).items()},
    "two axes": TWO_AXES,
    "U in a column": RELATIVE,
    "U beside a ratio": RATIO,
    "relative U": SINGLE_WITH_RELATIVE,
    "single values": dcc(cell(1) + cell(2, r"\ohm", 0.1) + cell(3, r"\kelvin", 0.1)),
    "a set": dcc(listed(*(cell(mass, r"\gram", 0.1, name=f"Weight {mass}") for mass in (1, 2, 5)))),
    "an error of unknown sign": dcc(cell(1, ref_type="basic_nominalValue") + cell(2, expanded=1, ref_type=ERROR)),
}


@pytest.mark.parametrize("content", UNCLEAR.values(), ids=UNCLEAR)
def test_every_choice_that_a_refusal_advises_works(content, store, cli, tmp_path):
    (file := tmp_path / "k.xml").write_bytes(content)
    advised = re.findall(
        r'--result "?(\S*\d\S*?)"?[.,]?(?: |$)', " ".join(cli.refused("calibrate", file, "--item", "STD").split())
    )
    assert advised
    for choice in advised:
        assert list(store(content, choice, dry_run=True).evaluation.every_result()), choice


def up_and_down(places):
    errors = column("0.000 0.000 0.000 0.040 0.000", r"\kilo\pascal", 0.004, ref_type=ERROR)
    return dcc(listed(column(places, r"\kilo\pascal", ref_type=REFERENCE), errors))


@pytest.mark.parametrize(("places", "midway"), [("0.00 5.00 10.00 5.01 0.01", 2.51), ("0 5 10 5 0", 2.5)])
def test_rising_and_falling_series_are_two_results(places, midway, lab, store):
    assert "series-split" in [each.kind for each in store(up_and_down(places)).warnings]
    assert [use(lab, result="error_rising", at=at).value for at in (2.5, 5.01, 7.5)] == [0, 0, 0]
    assert [use(lab, result="error_falling", at=at).value for at in (midway, 10)] == [0.02, 0]
    with pytest.raises(InputError, match="'error_rising' in kPa, 'error_falling' in kPa"):
        use(lab, at=2.5)


def test_a_column_that_wavers_is_no_second_axis(store):
    temperatures = column("20.1 20.2 20.1 20.1 20.2", r"\degreecelsius").encode()
    stored = store(up_and_down("0 5 10 5 0").replace(b"</list>", temperatures + b"</list>"))
    assert {name for point in stored.evaluation.points for name in point.results} == {"error_rising", "error_falling"}


@needs_ptb
def test_ptbs_thermometer_is_stored_with_nothing_left_out():
    assert read((PTB / "ptb-temperature-typical.xml").read_bytes())[1] == ""


def test_series_stay_one_curve_on_request(lab, store):
    store(up_and_down("0.00 5.00 10.00 5.01 0.01"), "2:unsplit")
    assert use(lab, at=5.01).value == 0.04


def test_a_zigzag_that_the_release_stored_is_flagged_with_its_users_until_it_is_revised(lab, store):
    with corrections.without(["mixed-series"]):
        stored = store(up_and_down("0.00 5.00 10.00 5.01 0.01"))
        use(lab, at=7.5, dry_run=False)
    assert [(flag.item, flag.rule) for flag in lab.audit.flags()] == [("STD", "corrected"), ("DUT", "inherited")]
    assert "mixed-series" in lab.audit.recompute(stored.id)[0].detail
    lab.calibrations.revise(stored.id, reason="Split the series")
    assert use(lab, result="error_rising", at=7.5).value == 0


HYGROMETER = dcc(
    listed(
        column("0.001 0.01 0.5 0.9", r"\one", ref_type=REFERENCE),
        column("0.0001 0.0001 0.0200 0.0300", r"\one", 0.0002, ref_type=ERROR),
    )
)


@pytest.mark.parametrize(("at", "error"), [("0.5 %", 0.0001), ("50 %", 0.02), ("50 %rh", 0.02), (0.5, 0.02)])
def test_the_unit_of_the_place_counts_against_plain_numbers(at, error, lab, store):
    store(HYGROMETER)
    assert use(lab, at=at).value == error


@pytest.mark.parametrize(
    ("model", "taking"),
    [
        ("y = h - e", {"at": 0.5}),
        ("y = h - e", {"at": "h"}),
        ("y = h - e", {"at": "h/100"}),
        ("y = h - 1*e", {"at": "h", "unit": "%rh"}),
        ("y = e + h", {"at": "h", "kind": "correction"}),
        ("y = e + 0*h", {"at": "h", "kind": "value", "unit": "% RH"}),
    ],
)
def test_a_hygrometer_serves_readings_in_percent_rh(model, taking, lab, store):
    store(HYGROMETER)
    result = use(lab, model, {"h": {"value": 50, "unit": "%rh"}}, **taking)
    assert (result.value, result.unit) == (pytest.approx(48), "%rh")
    assert result.standard_uncertainty == pytest.approx(0.01)
