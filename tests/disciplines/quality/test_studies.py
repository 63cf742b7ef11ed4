"""The gauge studies, against published figures, least squares by other means, and their own symmetries."""

import random
from decimal import Decimal
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from labqa import LabqaError, quality


def crossed(seed, parts=4, operators=3, trials=2, interaction=0.0):
    draw = random.Random(seed)
    rows = []
    for part, operator in product(range(parts), range(operators)):
        level = part + 0.2 * operator + draw.gauss(0, interaction)
        rows += [[str(part + 1), "ABCDE"[operator], f"{draw.gauss(level, 0.1):.4f}"] for _ in range(trials)]
    return rows


def long_form(rows, value="value"):
    return [["part", "operator", value], *rows]


def residual(rows, *terms):
    """The residual sum of squares of a linear model with an indicator for each level of each term."""
    columns = [[term(row) == level for row in rows] for term in terms for level in set(map(term, rows))]
    design, values = np.array(columns, float).T, np.array([float(row[2]) for row in rows])
    return float(np.sum((values - design @ np.linalg.lstsq(design, values, rcond=None)[0]) ** 2))


@settings(max_examples=30)
@given(st.integers(0, 9999), st.integers(2, 6), st.integers(2, 4), st.integers(2, 3), st.sampled_from([0, 0.3]))
def test_rr_agrees_with_least_squares(seed, p, o, r, interaction):
    rows = crossed(seed, p, o, r, interaction)
    additive = residual(rows, lambda row: row[0], lambda row: row[1])
    within = residual(rows, lambda row: (row[0], row[1]))
    ms_p = (residual(rows, lambda row: row[1]) - additive) / (p - 1)
    ms_o = (residual(rows, lambda row: row[0]) - additive) / (o - 1)
    dof_po, dof_e = (p - 1) * (o - 1), p * o * (r - 1)
    ms_po, ms_e = (additive - within) / dof_po, within / dof_e
    if pooled := stats.f.sf(ms_po / ms_e, dof_po, dof_e) > 0.05:
        ms_po = ms_e = additive / (dof_po + dof_e)
    variances = np.maximum(0, [ms_e, (ms_o - ms_po) / (p * r), (ms_po - ms_e) / r, (ms_p - ms_po) / (o * r)])
    found = quality.rr(long_form(rows)).result
    assert list(found["variance"].values()) == pytest.approx(variances, abs=1e-10)
    assert (found["interaction_pooled"], found["repeatability"]["dof"]) == (pooled, dof_e + pooled * dof_po)
    assert found["percent_grr"] == pytest.approx(100 * np.sqrt(variances[:3].sum() / variances.sum()))
    assert found["ndc"] == int(1.41 * np.sqrt(variances[3] / variances[:3].sum()))


@settings(max_examples=20)
@given(st.integers(0, 9999), st.integers(0, 18))
def test_neither_the_order_nor_shared_leading_digits_change_a_study(seed, power):
    rows = crossed(seed)
    moved = [[part, operator, str(Decimal(value) + 10**power)] for part, operator, value in rows]
    random.Random(seed).shuffle(moved)
    assert quality.rr(long_form(moved)).result == quality.rr(long_form(rows)).result


@settings(max_examples=20)
@given(st.integers(0, 9999))
def test_anova_and_type_1_agree_with_scipy(seed):
    groups = np.random.default_rng(seed).normal(5, 1, (4, 6)).round(3)
    found = quality.anova({f"Day {number}": group.tolist() for number, group in enumerate(groups)}).result
    assert (found["f"], found["p"]) == pytest.approx(tuple(stats.f_oneway(*groups)))
    assert found["between"] ** 2 == pytest.approx(max(0, groups.mean(1).var(ddof=1) - groups.var(1, ddof=1).mean() / 6))
    one = quality.type1({"value": groups[0].tolist()}, reference=5.2, tolerance=30).result
    assert one["p_of_bias"] == pytest.approx(stats.ttest_1samp(groups[0], 5.2).pvalue)
    assert one["cgk"] == pytest.approx((3 - abs(groups[0].mean() - 5.2)) / (3 * groups[0].std(ddof=1)))


def test_thirteen_shared_digits_as_in_nist_smls07():
    """NIST certifies F = 21 and s = 0.1 for this pattern."""
    centres = [4, 3, 5, 3, 5, 3, 5, 3, 5]
    table = {f"G{n}": [f"1000000000000.{c + step}" for step in (0, *[-1, 1] * 10)] for n, c in enumerate(centres)}
    found = quality.anova(table).result
    assert (found["f"], found["within"]) == pytest.approx((21, 0.1), rel=1e-15)


@pytest.mark.parametrize(
    "text",
    [
        "operator,1,2\nA,1.0,2.0\nA,1.1,2.3\nB,1.2,2.1\nB,1.1,2.4\n",
        "Prüfer;Messung;Teil 1;Teil 2;Mittelwert\nA;1;1,0;2,0;1,5\n;2;1,1;2,3;1,7\nB;1;1,2;2,1;1,65\n;2;1,1;2,4;1,75\n",
        "part,appraiser,trial 1,trial 2\n1,A,1.0,1.1\n2,a,2.0,2.3\n1,B,1.2,1.1\n2,B,2.1,2.4\n",
        "operator,P1 [mm],P2 [µm]\nA,1.0,2000\nA,1.1,2300\nB,1.2,2100\nB,1.1,2400\n",
    ],
)
def test_sheets_read_as_the_long_form(cli, text):
    """The cells' squares are 0.005 + 0.045 + 0.005 + 0.045, and the interaction has none: 0.1/(4 + 1)."""
    Path("sheet.csv").write_text(text, encoding="utf-8")
    found = cli.json("study", "rr", "sheet.csv")
    assert (found["variance"]["repeatability"], found["variance"]["part"]) == pytest.approx((0.02, (2.42 - 0.02) / 4))


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (long_form(crossed(1)[:-1]), "part 4, operator C is 1, and not 2"),
        (long_form(crossed(1)[2:]), "part 1, operator A is 0, and not 2"),
        (long_form([*crossed(1)[:-1], ["4", "C", ""]]), "part 4, operator C is 1"),
        (long_form(crossed(1, operators=1)), "at least two operators"),
        (long_form(crossed(1, trials=1)), "at least two trials"),
        (long_form([[part, operator, part] for part, operator, _ in crossed(1)]), "no scatter"),
        (long_form([*crossed(1)[:-1], ["4", "C", "3 g"]], "value [mm]"), "mm"),
        (long_form([*crossed(1)[:-1], ["4", "C", "1e200"]]), "too large"),
        ([["operator", "P1 [mm]", "P2"], ["A", 1, 2]], "'P2' has no unit"),
        ([["operator", "trial", "P1", "P2"], ["A", 1, 1, 2], ["A", "Average", 1, 2]], "summary"),
        ([["operator", "trial", "P1", "P2"], ["A", 1, 1, 2], ["A", 1, 1, 2]], "trial 1 is in row 1 already"),
        ([["operator", "trial 1", "trial 2"], ["A", 1, 2]], "no column 'part'"),
    ],
)
def test_refusals_name_the_cause(table, cause):
    with pytest.raises(LabqaError, match=cause):
        quality.rr(table)


def test_two_unknown_columns_are_not_two_groups():
    with pytest.raises(LabqaError, match="no column 'value'"):
        quality.anova({"machine": [1, 1, 2, 2], "length": [5.1, 5.2, 5.0, 5.3]})


def test_no_reading_of_a_type_1_study_is_dropped_in_silence(cli):
    Path("one.csv").write_text("value [mm]\nNaN\n1.0\n1.1\n1.3\n")
    assert "NaN" in cli.refused("study", "type1", "one.csv", "--reference", 1, "--tolerance", 1)
    report = quality.type1({"trial": [1, 2, 3], "value": [1.0, None, 1.1]}, reference=1, tolerance=1)
    assert report.warnings[0] == "These rows have an empty cell: 2."


def test_amounts_are_converted_or_refused():
    values = [10.00, 10.01, 10.02]
    found = quality.type1({"value [mm]": values}, reference="1 cm", tolerance="600 µm").result
    assert (found["cg"], found["bias"]) == pytest.approx((2, 0.01))
    with pytest.raises(LabqaError, match="the values have no unit"):
        quality.type1({"value": values}, reference=10, tolerance="600 µm")
    with pytest.raises(LabqaError, match="above 0"):
        quality.type1({"value": values}, reference=10, tolerance=0)
