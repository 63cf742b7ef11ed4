"""Relative errors below zero, kinds that an equation contradicts, and results named like a column. Sample data."""

import datetime

import pytest

from labqa import LabqaError

FEBRUARY = datetime.date(2026, 2, 2)


def own(bench, equation, inputs, output, **keys):
    keys |= {"item": "OWN", "date": FEBRUARY, "outputs": {"e": output}}
    done = bench.run(f"e = {equation}", inputs, dry_run=False, **keys)
    return [warning.kind for warning in done.warnings], bench.lab.certificates.issue(done.id).number


def true_value(bench, item, at):
    done = bench.run("y = a", {"a": {"standard": item, "at": at, "kind": "value"}})
    return done.evaluation.results["y"].value, [warning.kind for warning in done.warnings]


@pytest.mark.parametrize(("divisor", "places"), [("abs(s)", [-10, 10]), ("abs(s)", [-10, -1]), ("s", [-10, -1])])
def test_a_relative_error_keeps_its_sign_below_zero(bench, tmp_path, divisor, places):
    """The item reads 0.5 % too far from zero, so its -10 kN are -10 + 0.05 kN."""
    bench.certify(c={"unit": "N", "range": [-10, 10], "range_unit": "kN", "kind": "error", "value": 0, "U": 2, "k": 2})
    inputs = {"i": {"unit": "kN", "standard_uncertainty": 0.001}}
    inputs["s"] = {"standard": "STD", "at": "nominal", "kind": "value"}
    points = {"nominal [kN]": places, "i": [1.005 * each for each in places]}
    warnings, number = own(bench, f"(i - s)/{divisor}", inputs, {"unit": "%", "kind": "error"}, points=points)
    assert "opposite-kind" not in warnings
    (tmp_path / "own.xml").write_bytes(bench.lab.certificates.dcc(number))
    bench.lab.items.add(id="COPY", kind="instrument", name="Sample copy", interval_months=24)
    bench.lab.calibrate("own.xml", item="COPY")
    for item in ("OWN", "COPY"):
        assert bench.lab.standard(item).take(at=-10, kind="value").value == pytest.approx(-9.95)


def test_a_divisor_whose_sign_the_budget_does_not_show_warns(bench):
    inputs = {
        name: {"value": x, "unit": "kN", "standard_uncertainty": 0.001} for name, x in (("a", -10.05), ("b", -10))
    }
    own(bench, "(a - b)/abs(b)", inputs, {"unit": "%", "kind": "error", "at": "b"})
    assert "share-below-zero" in true_value(bench, "OWN", "-10 kN")[1]


@pytest.mark.parametrize(
    ("equation", "taken", "kind", "warns"),
    [
        ("b + d - n", "value", "error", True),
        ("b + d - n", "value", "correction", False),
        ("d - b", "error", "correction", False),
        ("d - b", "correction", "correction", True),
    ],
)
def test_an_equation_that_gives_the_opposite_kind_warns(bench, equation, taken, kind, warns):
    bench.certify(L={"value": 50, "unit": "mm", "U": 0.0001, "k": 2, "at": "50 mm"})
    inputs = {"d": {"value": 2, "unit": "µm", "standard_uncertainty": 0.04}}
    inputs["b"] = {"standard": "STD", "kind": taken, "at": "50 mm"}
    inputs |= {"n": {"value": 50, "unit": "mm"}} if "n" in equation else {}
    warnings, _ = own(bench, equation, inputs, {"unit": "µm", "kind": kind})
    assert ("opposite-kind" in warnings) == warns
    assert ("standard-guessed" in true_value(bench, "OWN", "50 mm")[1]) == warns


@pytest.mark.parametrize("name", ["K", "k", "U", "u", "dof"])
def test_a_results_name_takes_no_column_of_a_fixed_meaning(bench, name):
    points = [{"at": at, "correction": value, "U": 0.02, "k": 2, "dof": 90} for at, value in ((0, 0.01), (10, -0.03))]
    bench.certify(**{name: {"unit": "bar", "range_unit": "bar", "points": points}})
    taken = bench.lab.standard("STD").take(at=10, kind="correction")
    assert (taken.value, taken.standard_uncertainty) == pytest.approx((-0.03, 0.01))


def test_a_column_that_could_be_the_result_or_its_coverage_factor_is_refused(bench):
    points = [{"at": 0, "K": 1.9, "U": 0.02}, {"at": 10, "K": 2.1, "U": 0.02}]
    with pytest.raises(LabqaError, match="could hold the result 'K' or its 'k'"):
        bench.certify(K={"unit": "bar", "range_unit": "bar", "k": 2, "points": points})
