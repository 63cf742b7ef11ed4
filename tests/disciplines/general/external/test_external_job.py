import re
import tomllib
from decimal import Decimal

import pytest

from labqa.core.item import Item
from labqa.core.rules import Rules
from labqa.core.schema import parse
from labqa.core.snapshot import Snapshot
from labqa.disciplines.general.external.method import METHOD
from labqa.errors import InputError
from labqa.gum import calculate

HEAD = 'method = "external"\nitem = "STD"\ndate = 2026-01-12\nissuer = "Sample Reference Lab"\ncertificate = 4711\n'
SINGLE = '[results.d]\nvalue = 25.0000\nunit = "mm"\nk = 2\n'
ERROR = '[results.error]\nkind = "error"\nunit = "bar"\nk = 2\n'


def evaluated(text, item_unit=None, item_range=(None, None)):
    job = parse(METHOD.input_model, tomllib.loads(HEAD + text, parse_float=Decimal))
    rules = Rules(decision_rule=job.decision_rule)
    low, high = item_range
    item = Item(id="STD", kind="gauge", name="Sample", unit=item_unit, range_min=low, range_max=high)
    context = Snapshot(item=item, rules=rules)
    evaluation = METHOD.evaluate(job, context)
    assert (
        METHOD.evaluate(parse(METHOD.input_model, job.model_dump(mode="json", exclude_unset=True)), context)
        == evaluation
    )
    return evaluation


@pytest.mark.parametrize(
    ("keys", "stated"),
    [
        ("expanded_uncertainty = 0.00125", "0.00125"),
        ("U = 0.0010", "0.0010"),
        ("U = 1.0e-7", "0.00000010"),
        ('U = "1.30 µm"', "0.00130"),
        ('U = "0.01 %"', "0.0025"),
        ("standard_uncertainty = 0.00065", "0.00130"),
    ],
)
def test_typed_digits_are_the_stated_figures(keys, stated):
    result = evaluated(SINGLE + keys).results["d"]
    assert (result.stated_value, result.stated_uncertainty) == ("25.0000", stated)
    assert result.standard_uncertainty == float(stated) / 2


TABLES = {
    "rows": ERROR + "points = [{at = 0, value = 0.000, U = 0.002}, {at = 10, value = -0.010, U = 0.004}]",
    "columns": ERROR + 'points = {x = [0, 10], error = [0.000, -0.010], "U [mbar]" = [2, 4]}',
    "formula for U": ERROR + 'U = "0.002 + 0.0002*x"\npoints = {reference = [0, 10], error = [0.000, -0.010]}',
    "array under the result": ERROR
    + "[[results.error.points]]\nat = 0\nvalue = 0.000\nexpanded_uncertainty = 0.002\n"
    + "[[results.error.points]]\nat = 10\nvalue = -0.010\nexpanded_uncertainty = 0.004\n",
    "at the top": "points = {at = [0, 10], value = [0.000, -0.010], U = [0.002, 0.004]}\n" + ERROR,
    "alone": 'points = {"p [bar]" = [0, 10], "error [bar]" = [0.000, -0.010], U = [0.002, 0.004], k = [2, 2]}',
    "shape of a result": "".join(
        f"[[points]]\nat = {{reference = {at}}}\nat_units = {{reference = 'bar'}}\n[points.results.error]\n"
        f"value = {value}\nunit = 'bar'\nkind = 'error'\nexpanded_uncertainty = {expanded}\ncoverage_factor = 2\n"
        for at, value, expanded in ((0, "0.000", "0.002"), (10, "-0.010", "0.004"))
    ),
}


@pytest.mark.parametrize("text", TABLES.values(), ids=TABLES)
def test_every_way_to_write_a_table_gives_the_same_points(text):
    evaluation = evaluated(text, item_unit="bar")
    found = [
        (*point.at.values(), *point.at_units.values(), error.stated_value, error.standard_uncertainty, error.kind)
        for point in evaluation.points
        for error in [point.results["error"]]
    ]
    assert found == [(0, "bar", "0.000", 0.001, "error"), (10, "bar", "-0.010", 0.002, "error")]
    assert evaluation.warnings == ()


def test_two_results_share_a_table_and_unused_columns_are_named():
    evaluation = evaluated(
        'points = {at = [1, 2], up = [1.1, 2.1], down = [1.2, 2.2], "U up" = [0.1, 0.1], "U down" = [0.2, 0.3], '
        'note = ["a", "b"]}\n[results.up]\nk = 2\n[results.down]\nk = 2\n'
    )
    assert [(each.value, each.expanded_uncertainty) for each in evaluation.points[1].results.values()] == [
        (2.1, 0.1),
        (2.2, 0.3),
    ]
    assert "'note'" in evaluation.warnings[0]


def test_a_table_in_a_german_spreadsheet_export(lab, tmp_path):
    (tmp_path / "t.csv").write_text("Bezugswert [°C];Messabweichung [K];U [mK]\n0;0,012;10\n100;-0,030;20\n", "cp1252")
    (tmp_path / "job.toml").write_text(HEAD + '[results.e]\nk = 2\npoints = "t.csv"\n')
    lab.items.add(id="STD", kind="instrument", name="Sample thermometer")
    lab.calibrate("job.toml")
    correction = lab.standard("STD").correction(50, "°C")
    assert (correction.value, correction.standard_uncertainty) == (0.009, 0.01)


def test_a_formula_keeps_its_expressions_and_has_its_ends_as_points():
    evaluation = evaluated(ERROR + 'range = [0, 100]\nvalue = 0\nexpanded_uncertainty = "1e-4*x + 0.0002"')
    assert evaluation.formulas["error"].expanded_uncertainty == "1e-4*x + 0.0002"
    assert [point.results["error"].stated_uncertainty for point in evaluation.points] == ["0.0002", "0.0102"]


def test_a_formula_that_leaves_its_limits_between_the_ends_fails():
    assert evaluated(ERROR + 'range = [0, 10]\nvalue = "x*(10 - x)"\nU = 1\nupper = 20').verdict == "fail"


@pytest.mark.parametrize(
    ("top", "keys", "verdict"),
    [
        ("", "", None),
        ("", "limits = {lower = 24.9, upper = 25}", "pass"),
        ("", "[limits.d]\nupper = 24.9999", "fail"),
        ('decision_rule = "guarded"\n', "upper = 25.0005", "fail"),
        ("", 'upper = 25.0005\nverdict = "conditional pass"', "conditional pass"),
        ('verdict = "fail"\n', "upper = 26", "fail"),
    ],
)
def test_verdicts(top, keys, verdict):
    assert evaluated(f"{top}{SINGLE}U = 0.001\n{keys}").verdict == verdict


def test_a_table_of_errors_lies_along_the_items_unit():
    evaluation = evaluated(ERROR.replace("bar", "µm") + "points = [{at = 50, value = 1, U = 2}]", item_unit="mm")
    assert evaluation.points[0].at_units == {"at": "mm"}
    assert "taken to be in mm" in evaluation.warnings[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SINGLE, "results.d: 'expanded_uncertainty' is missing"),
        (SINGLE + "U = -0.001", "is negative"),
        (SINGLE + "U = nan", "finite number"),
        (SINGLE + 'U = "1,001"', "could be 1.001 or 1001"),
        (SINGLE + 'U = "1 N"', "N cannot be converted to mm"),
        (SINGLE + 'U = "1e-4*x"', "needs the range"),
        (SINGLE + "U = 1\nexpanded_uncertainty = 1", "given twice"),
        (SINGLE + "U = 1\nvalu = 2", "Did you mean 'value'"),
        (SINGLE.replace("k = 2", "U = 1"), "'k' is missing"),
        (SINGLE.replace("k = 2", "U = 1\nk = 0"), "results.d.k"),
        (SINGLE + 'U = 1\nupper = 24\nverdict = "pass"', "outside its limits"),
        (SINGLE + "U = 1\nlower = 26\nupper = 24", "Exchange them"),
        (SINGLE + "U = 1\n[limits.D]\nupper = 24", "Did you mean 'd'"),
        (ERROR + 'range = [5, 1]\nvalue = 0\nU = "x"', "must rise"),
        (ERROR + 'range = [-1, 1]\nvalue = 0\nU = "1e-4*x"', "at x = -1: expanded_uncertainty: is negative"),
        (ERROR + 'range = [0, 1]\nvalue = 0\nU = "1e-4*p"', "'p' is not defined"),
        (ERROR.replace("bar", "K") + "range = [20, 90]\nvalue = 0\nU = 1", 'range_unit = "°C"'),
        (ERROR + "points = [{at = 0, correction = 1, U = 1}]", "its kind is 'error', but its column is 'correction'"),
        (ERROR + "points = [{at = 0, value = 1, u = 1}]", "the standard or the expanded uncertainty"),
        (ERROR + "points = [{value = 1, U = 1}]", "no column says where"),
        (ERROR + "points = [{at = 0, value = 1, U = 1}, {at = 1, value = 1}]", "row 2: 'expanded_uncertainty' is"),
        ("points = [{at = 0, value = 1}]\n" + SINGLE + "U = 1", "no result uses this table"),
    ],
)
def test_bad_input_is_refused_with_its_place(text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        evaluated(text)


def test_a_formula_whose_x_could_be_in_two_units_is_refused():
    with pytest.raises(InputError, match="could be bar or mbar"):
        evaluated(ERROR + 'range = [0, 100]\nvalue = 0\nU = "1e-4*x"', item_unit="mbar")


def test_a_range_of_temperatures_that_reaches_zero_is_not_in_kelvins():
    evaluation = evaluated(ERROR.replace("bar", "K") + "range = [0, 100]\nvalue = 0\nU = 0.02")
    assert evaluation.formulas["error"].range_unit == "°C"
    assert "taken to be in °C" in evaluation.warnings[0]


def errors_in(unit, top, error=2):
    return (
        ERROR.replace("bar", unit)
        + f"points = [{{at = 0, value = 0, U = {error / 2}}}, {{at = {top}, value = {error}, U = {error / 2}}}]"
    )


@pytest.mark.parametrize(
    ("text", "item_unit", "item_range", "axis"),
    [
        (errors_in("mbar", 100), "bar", (0, 100), "bar"),
        (errors_in("µm", 25), "mm", (0, 25), "mm"),
        (errors_in("K", 100), "°C", (0, 100), "°C"),
        (errors_in("%", 500), "N·m", (0, 500), "N·m"),
        (errors_in("bar", 100, 0.02), "bar", (None, None), "bar"),
        (
            '[results.l]\nunit = "mm"\nk = 2\nseparate = false\nU = 1\npoints = {at = [1, 50], value = [1, 50.001]}',
            None,
            (None, None),
            "mm",
        ),
    ],
)
def test_a_range_whose_unit_is_settled_does_not_warn(text, item_unit, item_range, axis):
    evaluation = evaluated(text, item_unit, item_range)
    assert (evaluation.points[1].at_units, evaluation.warnings, evaluation.details) == ({"at": axis}, (), {})


@pytest.mark.parametrize(
    ("text", "item_unit", "axis"),
    [
        (errors_in("µm", 25), None, "µm"),
        (errors_in("µm", 100, 0.1), None, "µm"),
        (errors_in("g", 10), None, "g"),
        (errors_in("mbar", 100000), "bar", "bar"),
        ('[results.error]\nkind = "value"\nunit = "Ω"\nk = 2\npoints = [{at = 100, value = 138.5, U = 1}]', None, "Ω"),
    ],
)
def test_a_range_whose_unit_is_assumed_says_so(text, item_unit, axis):
    evaluation = evaluated(text, item_unit)
    assert f"taken to be in {axis}" in evaluation.warnings[0]
    assert evaluation.details == {"assumed_range_units": {"error": axis}}
    assert evaluated(f'{text}\nrange_unit = "{axis}"', item_unit).warnings == ()


@pytest.mark.parametrize(
    ("text", "item_unit", "item_range", "axis"),
    [
        (errors_in("mbar", 100000), "bar", (0, 100), "mbar"),
        (errors_in("bar", 10000, 0.02), "bar", (0, 100), "bar"),
        (errors_in("bar", 100, 0.02), None, (None, None), "bar"),
        (errors_in("mm", 100, 0.02), None, (None, None), "mm"),
    ],
)
def test_plausible_errors_do_not_settle_the_unit_of_their_range(text, item_unit, item_range, axis):
    evaluation = evaluated(text, item_unit, item_range)
    [guess] = evaluation.warnings
    assert f'Add range_unit = "{axis}" under [results.error]' in guess
    assert evaluated(f'{text}\nrange_unit = "{axis}"', item_unit, item_range) == evaluation.model_copy(
        update={"warnings": ()}
    )


def test_a_range_that_fits_the_item_in_neither_unit_is_refused():
    with pytest.raises(InputError, match="could be mbar or bar"):
        evaluated(errors_in("mbar", 1000), "bar", (0, 100))


def test_a_formula_says_in_which_unit_it_means_x():
    formula = ERROR.replace("bar", "mbar") + 'range = [0, 100]\nrange_unit = "bar"\nvalue = 0\n'
    bare, converted = (evaluated(f'{formula}U = "1e-4*{x}"') for x in ("x", "x[mbar]"))
    assert "is taken as 0.01 mbar" in bare.warnings[0]
    assert "would be 10 mbar" in bare.warnings[0]
    assert (converted.points[1].results["error"].expanded_uncertainty, converted.warnings) == (10, ())
    assert calculate(converted.formulas["error"].expanded_uncertainty, {"x": 50}) == pytest.approx(5)
    with pytest.raises(InputError, match=re.escape("upper: '1e-3*x' is 0.1 mbar")):
        evaluated(f'{formula}U = 1\nupper = "1e-3*x"')


@pytest.mark.parametrize(
    "keys", ['value = 0.3\nupper = "0.2 °C"', 'range_unit = "°C"\npoints = [{at = 0, value = 0.3, "upper [°C]" = 0.2}]']
)
def test_a_limit_that_may_be_a_difference_is_not_moved_to_another_zero(keys):
    with pytest.raises(InputError, match="Give it in K"):
        evaluated(f'[results.d]\nunit = "K"\nU = 0.02\nk = 2\n{keys}')
