import datetime
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import t

import labqa
from labqa import corrections
from labqa.gum.coverage import dof_of_factor, is_unexplained

DAY = datetime.date(2026, 3, 2)
WEIGHT = {"value": "100.000", "unit": "g", "U": "0.029", "k": 2.87}
SCATTER = {"value": 0, "unit": "g", "standard_uncertainty": 0.002}


def compared(bench):
    return bench.run("m = r + d", {"r": {"standard": "STD"}, "d": SCATTER})


@pytest.mark.parametrize("stated", [{}, {"coverage_probability": 0.9545}, {"coverage_probability": 0.95}, {"dof": 4}])
def test_an_item_gets_no_smaller_u_than_its_reference(bench, stated):
    """u = √((0.029/2.87)² + 0.002²) = 0.0103 g on 4.3 degrees of freedom, and 2.87·u = 0.030 g."""
    bench.certify(m=WEIGHT | stated)
    done = compared(bench)
    assert (done.evaluation.results["m"].stated_uncertainty, done.warnings) == ("0.030", [])


def test_the_released_figure_stays_reachable_and_the_certificate_stays_as_typed(bench):
    assert bench.certify(m=WEIGHT).evaluation.results["m"].dof is None
    with corrections.only(()) as met:
        assert compared(bench).evaluation.results["m"].stated_uncertainty == "0.021"
    assert "k-without-dof" in met


@pytest.mark.parametrize(
    ("k", "probability", "dof", "unexplained"),
    [
        (2, None, None, False),
        (2, 0.95, None, False),
        (2, 0.9, None, False),
        (1.96, 0.95, None, False),
        (2.01, None, None, False),
        (3, None, None, False),
        (3, 0.997, None, False),
        (2.58, None, None, False),
        (2.58, 0.99, None, False),
        (1.73, 1, None, False),
        (1, None, None, False),
        (2.13, None, 20, False),  # JCGM 100, table G.2
        (13.97, None, 1, False),
        (2.78, 0.95, 4, False),
        (3.17, 0.99, 10, False),
        (2.78, None, None, True),
        (3, 0.95, None, True),
        (900, None, None, True),
    ],
)
def test_which_factors_give_degrees_of_freedom(k, probability, dof, unexplained):
    assert (dof_of_factor(k, probability), is_unexplained(k, probability)) == (dof, unexplained)


@given(st.integers(1, 15), st.sampled_from([0.95, 0.9545, 0.99, 0.9973]))
def test_a_printed_student_factor_gives_its_degrees_of_freedom_back(dof, probability):
    assert dof_of_factor(round(t.ppf((1 + probability) / 2, dof), 2), probability) == dof


def test_tables_and_formulas_give_them_too(bench):
    points = [{"at": 0, "value": 0, "U": 0.1, "k": 2}, {"at": 10, "value": 0, "U": 0.2, "k": 2.52}]
    shared = {"kind": "error", "unit": "bar", "range_unit": "bar"}
    bench.certify(table=shared | {"points": points}, formula=shared | {"range": [0, 10], "value": 0, "U": 1, "k": 3.31})
    standard = bench.lab.standard("STD", on=DAY)
    found = [standard.correction(at, "bar", name).dof for name, at in (("table", 0), ("table", 4), ("formula", 4))]
    assert found == [math.inf, 6, 3]


def test_a_dcc_gives_them_and_our_own_certificate_does_not(bench, tmp_path):
    own = bench.run("m = d", {"d": SCATTER}, dry_run=False, item="OWN", coverage_factor=2.87)
    bench.lab.certificates.issue(own.id, dcc=tmp_path / "own.xml")
    assert bench.lab.standard("OWN", on=DAY).take().dof == math.inf
    written = (tmp_path / "own.xml").read_text(encoding="utf-8")
    assert ">0.996<" in written  # what k = 2.87 covers of a normal distribution
    for item, probability, dof in (("DUT", "0.996", math.inf), ("STD", "0.9545", 4)):
        (tmp_path / "other.xml").write_text(written.replace(">0.996<", f">{probability}<"), encoding="utf-8")
        bench.lab.calibrate(tmp_path / "other.xml", item=item)
        assert bench.lab.standard(item, on=DAY).take().dof == dof


def test_a_factor_that_fits_nothing_warns_at_each_use(bench):
    bench.certify(m=WEIGHT | {"k": 2.75})
    result, warnings = bench.take()
    assert (result.dof, warnings) == (None, ["unexplained-k"])


def test_infinite_degrees_of_freedom_beside_a_student_factor_warn(bench):
    assert [warning.kind for warning in bench.certify(m=WEIGHT | {"dof": "inf"}).warnings] == ["dof-from-k"]


@pytest.mark.parametrize(
    ("keys", "dof", "warnings"),
    [
        ({"k": 2.87}, 4, ["dof-from-k"]),
        ({"k": 2.87, "dof": "inf"}, None, []),
        ({"k": 2.87, "dof": 9}, 9, []),
        ({"k": 2.75}, None, ["unexplained-k"]),
        ({"k": 3}, None, []),
    ],
)
def test_a_typed_input(bench, keys, dof, warnings):
    inputs = {"r": {"value": 100, "unit": "g", "expanded_uncertainty": 0.029, **keys}}
    done = bench.run("m = r", inputs)
    assert (done.evaluation.results["m"].dof, [each.kind for each in done.warnings]) == (pytest.approx(dof), warnings)
    labqa.budgets.evaluate({"model": ["m = r"], "results": ["m"], "inputs": inputs}, store="B", lab=bench.lab)
    report = labqa.budgets.evaluate("B", lab=bench.lab)
    assert report.result["results"]["m"]["dof"] == pytest.approx(dof)
    assert [warning.kind for warning in report.warnings] == warnings
