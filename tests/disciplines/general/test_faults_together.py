"""A file with several faults reports each of them once, and none that only follows from another."""

import copy
import tomllib
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from labqa import budgets
from labqa.errors import InCell, InField, InputError

BUDGET = tomllib.loads("""
model = ["s = a + b", "y = s + c + d + e + p + q*f"]
results = ["y"]
outputs.y.unit = "mm"
limits.y = {lower = 0, upper = 100}
correlations = [{between = ["a", "b"], r = 0.5}, {between = ["c", "d"], r = 0.5}]
curves.line = {coefficients = ["p", "q"], x = [0, 1, 2], y = [0, 1.1, 2], y_unit = "mm"}

[inputs]
a = {value = 1, unit = "mm", distribution = "rectangular", half_width = 0.1}
b = {value = 2, unit = "mm", distribution = "triangular", half_width = "0.01*a"}
c = {value = 3, unit = "mm", standard_uncertainty = "2 µm"}
d = {value = 4, unit = "mm", expanded_uncertainty = 0.2, k = 2}
e = {readings = [1, 2], unit = "µm"}
f = {value = 1}
""")
JOB = {"method": "model", "item": "X", "date": "2026-03-02"}
REMOVED = object()

# The key that is changed, its new value, and the kind and the places of the one refusal that it should get.
FAULTS = [
    (("inputs", "a", "distribution"), "rectangle", "invalid", "inputs.a.distribution"),
    (("inputs", "b", "half_width"), REMOVED, "missing", "inputs.b"),
    (("inputs", "c", "unit"), "milimetre", "unknown", "inputs.c: unit"),
    (("inputs", "d", "expanded_uncertainty"), -0.2, "out-of-range", "inputs.d: expanded_uncertainty"),
    (("inputs", "e", "readings"), [1], "missing", "inputs.e"),
    (("inputs", "f", "valeu"), 1, "unknown", "inputs.f"),
    (("model", 0), "s = (a + b", "invalid", "model: equation for s"),
    (("model", 1), "y = s + c + d + e + p + q*f + g", "unknown", "equation for y"),
    (("limits", "z"), {"upper": 1}, "unknown", "limits.z"),
    (("limits", "y", "lower"), 200, "conflict", "limits.y"),
    (("correlations", 0, "r"), 2, "out-of-range", "correlations[1].r"),
    (("correlations", 1, "between"), ["c", "dd"], "unknown", "correlations[2]"),
    (("curves", "line", "y"), [0, 1], "conflict", "curves.line"),
    (("coverage_factor",), "two", "invalid", "coverage_factor"),
]


def changed(keys, *changes):
    keys = copy.deepcopy(keys)
    for (*path, last), value, *_ in changes:
        table = keys
        for step in path:
            table = table[step]
        if value is REMOVED:
            del table[last]
        else:
            table[last] = value
    return keys


def refusals(run, keys):
    """Each kind with its places, without the first place, which is the file."""
    with pytest.raises(InputError) as caught:
        run(keys)
    return sorted((each.kind, ": ".join(map(str, each.places[1:]))) for each in caught.value.refusals)


@pytest.fixture
def calibrate(lab):
    lab.items.add(id="X", kind="instrument", name="Sample", unit="mm")
    return lambda keys: lab.calibrate(JOB | keys)


def test_the_sound_file_is_accepted(calibrate):
    assert budgets.evaluate(BUDGET).result["verdict"] == calibrate(BUDGET).evaluation.verdict == "pass"


@settings(max_examples=60)
@given(st.lists(st.sampled_from(FAULTS), min_size=1, max_size=4, unique_by=id))
def test_any_faults_of_a_budget_are_each_reported_once(faults):
    assert refusals(budgets.evaluate, changed(BUDGET, *faults)) == sorted(fault[2:] for fault in faults)


@pytest.mark.parametrize("points", [{}, {"points": {"a": [1, 2]}}], ids=["one point", "table"])
@pytest.mark.parametrize("faults", [FAULTS, FAULTS[1:5] + FAULTS[6:10]], ids=["with faulty keys", "without"])
def test_a_model_job_reports_the_same_faults(calibrate, points, faults):
    assert refusals(calibrate, changed(BUDGET | points, *faults)) == sorted(fault[2:] for fault in faults)


def test_units_are_checked_although_a_distribution_is_mistyped():
    keys = changed(BUDGET, FAULTS[0], (("inputs", "c"), {"value": 3, "unit": "N"}))
    assert refusals(budgets.evaluate, keys) == [("conflict", "equation for y"), FAULTS[0][2:]]


def test_an_unknown_unit_of_an_output_comes_with_the_others():
    keys = changed(BUDGET, FAULTS[2], (("outputs", "y", "unit"), "mikrometer"))
    assert refusals(budgets.evaluate, keys) == [FAULTS[2][2:], ("unknown", "outputs.y: unit")]


LABELLED = changed(BUDGET, (("inputs", "e", "unit"), "notches"))


@pytest.mark.parametrize(
    "keys",
    [
        LABELLED | {"convert_unit": False},
        LABELLED | {"convert_units": "no"},
        changed(LABELLED, (("inputs", "f", "convert_units"), False)),
        changed(BUDGET, (("inputs", "f"), REMOVED), (("input",), {"f": {"value": 1}})),
        changed(BUDGET, (("inputs", "c", "unit"), REMOVED), (("inputs", "c", "unti"), "mm")),
        changed(BUDGET, (("curves", "line", "coefficients"), "p, q")),
        changed(BUDGET, (("model",), REMOVED)),
        changed(BUDGET, (("results",), REMOVED)),
        changed(BUDGET, (("results",), ["Y"])),
        changed(BUDGET, (("inputs",), [1])),
        changed(BUDGET, (("inputs", "a"), 1)),
        changed(BUDGET, (("model", 0), "s: a + b")),
    ],
)
def test_what_only_follows_from_a_fault_is_not_reported(keys, calibrate):
    assert len(refusals(budgets.evaluate, keys)) == len(refusals(calibrate, keys)) == 1


def test_unknown_standards_come_with_the_other_faults(calibrate):
    standards = [(("inputs", name), {"standard": f"NO-{name}"}) for name in "cd"]
    keys = changed(BUDGET, *standards, FAULTS[1], (("limits", "y", "upper"), "1 N"))
    assert refusals(calibrate, keys) == [
        ("conflict", "limits.y.upper"),
        ("missing", "inputs.b"),
        ("not-found", "inputs.c"),
        ("not-found", "inputs.d"),
    ]


def test_the_faults_of_a_table_come_together(calibrate):
    Path("t.csv").write_text("a,c,g\n1,,1\nx,2,1\n")
    with pytest.raises(InputError) as caught:
        calibrate(changed(BUDGET, FAULTS[7]) | {"points": "t.csv"})
    assert [(each.kind, str(each.places[-1])) for each in caught.value.refusals] == [
        ("missing", "t.csv, row 2, column 'c'"),
        ("invalid", "t.csv, row 3, column 'a'"),
        ("missing", "t.csv"),
    ]


@pytest.mark.parametrize(("values", "rows"), [([-1, 1, -2], [1, 3]), ([-1, -2, -3], [1])])
def test_each_faulty_row_is_named_unless_all_have_the_fault(calibrate, values, rows):
    with pytest.raises(InputError) as caught:
        calibrate(BUDGET | {"points": {"a": values}})
    assert [each.places[1:] for each in caught.value.refusals] == [
        (InCell("the job's table", row), InField("inputs", "b"), InField("half_width")) for row in rows
    ]


CERTIFICATE = {"method": "external", "issuer": "Sample Reference Laboratory", "certificate": "K-1"}


def test_the_faults_of_a_certificates_figures_come_together(calibrate):
    table = {"at": [0, 1, 2], "value": [0, 0, 0], "U": [1, -1, 1], "k": [2, 2, 0]}
    results = {"d": {"value": 1, "unit": "mm", "U": "1 N"}, "e": {"unit": "mm", "points": table}}
    assert refusals(calibrate, CERTIFICATE | {"results": results, "limits": {"f": {"upper": 1}}}) == [
        ("conflict", "results.d: expanded_uncertainty"),
        ("missing", "results.d"),
        ("out-of-range", "results.e: the job's table, row 2: expanded_uncertainty"),
        ("out-of-range", "results.e: the job's table, row 3: k"),
        ("unknown", "limits.f"),
    ]


def test_the_faults_of_a_certificates_keys_come_together(calibrate):
    result = {"value": 1, "U": 1, "standard_uncertainty": 1, "range": [5, 1], "kind": "offset"}
    assert refusals(calibrate, CERTIFICATE | {"results": {"d": result}, "seed": 0}) == [
        ("conflict", "results.d.standard_uncertainty"),
        ("conflict", "seed"),
        ("invalid", "results.d.kind"),
        ("invalid", "results.d.range"),
    ]
