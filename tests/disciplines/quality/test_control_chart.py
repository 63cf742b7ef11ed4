"""The control chart of a file. Published figures are from the NIST/SEMATECH e-Handbook, 6.3.2.2 and 2.6.2."""

from fractions import Fraction
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from labqa import quality
from labqa.core.checks.limits import ControlLimits, signals_of
from labqa.disciplines.quality.chart import formulas
from labqa.disciplines.quality.chart.cases import CHART_CASES
from labqa.documents import Line, Plot
from tests.pdfs import text_of

FLOW = [49.6, 47.6, 49.9, 51.3, 47.8, 51.2, 52.6, 52.4, 53.6, 52.1]


def table(*lines):
    Path("checks.csv").write_text("\n".join(map(str, lines)) + "\n", encoding="utf-8")
    return "checks.csv"


@pytest.mark.parametrize("case", CHART_CASES, ids=lambda case: case.title)
def test_the_reference_cases(case):
    checks = list(case.run())
    assert checks
    assert [check for check in checks if not check.passed] == []


def test_the_baseline_fixes_the_limits_of_later_values(cli):
    found = cli.json("check", "chart", table("value", *FLOW, 56), "--baseline", 10)
    assert [found[key] for key in ("centre", "lower", "upper")] == pytest.approx([50.81, 45.8159, 55.8041], abs=5e-5)
    # 52.6, 53.6 and 56 are the only ones of the last five beyond 1σ = 52.47, so the third rule is not completed.
    assert found["signals"] == [{"point": 11, "rule": 1}]


def test_the_first_limit_of_the_ewma_is_three_lambda_sigma(cli):
    found = cli.json("check", "chart", table("value", 12.9, 10), "--ewma", 0.2, "--target", 10, "--sigma", 1)
    assert (found["lower"], found["upper"]) == pytest.approx((9, 11))  # 3·√(0.2/1.8) = 1
    assert (found["points"][0]["ewma"], found["points"][0]["ewma_upper"]) == pytest.approx((10.58, 10.6))
    # With 12 throughout, z = 12 − 2·0.8^i, and the limit is 10 + √(1 − 0.64^i): 10.72 < 10.77, then 10.976 > 10.859.
    found = cli.json("check", "chart", table("value", 12, 12, 12), "--ewma", 0.2, "--target", 10, "--sigma", 1)
    assert (found["signals"], found["individuals"]["signals"]) == ([{"point": 3, "rule": 1}], [])


@pytest.mark.parametrize(("size", "b3", "b4"), [(2, 0, 3.267), (5, 0, 2.089), (6, 0.030, 1.970), (25, 0.565, 1.435)])
def test_the_limits_of_s_have_the_usual_factors(size, b3, b4):
    """B3 and B4 are recalled from the usual table of factors."""
    limits = formulas.limits_of_s(formulas.sigma_within([1.0], [size]), size)
    assert limits == pytest.approx((b3, 1, b4), abs=5e-4)


@pytest.mark.parametrize(
    ("lines", "options"),
    [
        (["value 1,value 2,value 3", "1,2,3", "3,4,5", "2,3,4", "4,5,6"], []),
        (["mean,s,dof", "2,1,2", "4,1,2", "3,1,2", "5,1,2"], []),
        (["mean [mm],s [µm],n", "2,1000,3", "4,1000,3", "3,1000,3", "5,1000,3"], []),
        (["value", 1, 2, 3, 3, 4, 5, 2, 3, 4, 4, 5, 6], ["--readings", 3]),
        (
            [
                "Gruppe;Wert",
                *(f"{g};{x},0" for g, m in zip("abcd", (2, 4, 3, 5), strict=True) for x in range(m - 1, m + 2)),
            ],
            [],
        ),
    ],
)
def test_every_layout_of_repeated_readings_gives_the_chart_of_means(cli, lines, options):
    found = cli.json("check", "chart", table(*lines), *options)
    assert (found["chart"], found["centre"], found["s_chart"]["pooled_s"]) == ("means", 3.5, 1)
    assert found["sigma"] == pytest.approx((2 + 1 + 2) / 3 / 1.128)


@pytest.mark.parametrize(
    ("lines", "options", "cause"),
    [
        (["value", 1, 2], [], "too few values"),
        (["value", *FLOW], ["--baseline", 11], "too few values for a baseline of 11"),
        (["value", *[0.1] * 7], [], "no scatter"),
        (["value", "1 mm", "2 kg", "3 mm", "1 mm"], [], "kg"),
        (["value", "1", "2 mm", "3", "1"], [], "has a unit"),
        (["value,unit", "1,mm", "2,µm", "3,mm", "1,mm"], [], "mixed units: mm and µm"),
        (["value", 1, "nan", 3, 4], [], "not a number"),
        (["value", 1, "1e200", 3, 4], [], "too large"),
        (["mean,s", "1,1", "2,1", "3,1", "1,1"], [], "of how many readings"),
        (["value", *FLOW], ["--readings", 3], "each check should have 3"),
        (["value", *FLOW], ["--sigma", 0], "above zero"),
        (["value", *FLOW], ["--ewma", 0], "ewma: should be"),
        (["a,b", "1,2", "3,4"], [], "no column 'value'"),
    ],
)
def test_bad_input_is_refused_with_its_cause(cli, lines, options, cause):
    assert cause in cli.refused("check", "chart", table(*lines), *options)


@pytest.mark.parametrize(
    ("columns", "kind"),
    [
        ({"value": FLOW}, "short-baseline"),
        ({"value": [1] * 30 + [2]}, "coarse-readings"),
        ({"value": FLOW * 2, "day": sorted("abcd" * 5)}, "repeated-readings"),
        ({"value": FLOW * 2, "date": [f"2026-01-{day:02}" for day in range(20, 0, -1)]}, "out-of-order"),
    ],
)
def test_doubtful_limits_are_never_called_in_control(columns, kind):
    report = quality.chart(columns)
    assert [warning.kind for warning in report.warnings] == [kind]
    assert report.describe().blocks[0].tone != "good"


def by_the_book(tenths):
    """The rules in exact arithmetic, on values in tenths of σ from the centre."""
    for point in range(1, len(tenths) + 1):
        for side in (1, -1):
            z = [side * Fraction(each, 10) for each in tenths[:point]]
            met = (
                z[-1] > 3,
                z[-1] > 2 and any(each > 2 for each in z[-3:-1]),
                z[-1] > 1 and sum(each > 1 for each in z[-5:-1]) >= 3,
                point >= 8 and min(z[-8:]) > 0,
            )
            yield from ((point, rule) for rule, is_met in enumerate(met, start=1) if is_met)


@settings(max_examples=200)
@given(
    st.lists(st.sampled_from([-31, -30, -20, -11, 0, 1, 10, 11, 20, 21, 30, 31]), max_size=40),
    st.sampled_from(["0", "0.7", "10000.005", "-273.15"]),
    st.sampled_from(["0.1", "0.00003", "7"]),
)
def test_the_rules_agree_with_exact_arithmetic_even_on_the_lines(tenths, centre, sigma):
    values = [float(Fraction(centre) + Fraction(sigma) * each / 10) for each in tenths]
    assert signals_of(values, ControlLimits(float(centre), float(sigma))) == sorted(by_the_book(tenths))


def test_a_long_chart_keeps_its_outlier_when_it_is_thinned():
    values = FLOW * 500
    values[2345] = 70
    plot = next(block for block in quality.chart({"value": values}).describe().blocks if isinstance(block, Plot))
    line = next(layer for layer in plot.layers if isinstance(layer, Line))
    assert len(line.x) <= 600
    assert (2346, 70) in zip(line.x, line.y, strict=True)


def test_the_report_in_german(cli):
    cli.ok("check", "chart", table("value [l/min]", *FLOW), "--pdf", "chart.pdf", "--language", "de")
    assert "45,82 bis 55,80 l/min" in " ".join(text_of(Path("chart.pdf").read_bytes()).split())


def test_a_comment_with_commas_is_not_taken_for_the_header(cli):
    lines = ["# Sample data, invented: a standard, mean and s, of 6 readings", "month,day,mean,s,dof"]
    assert cli.json("check", "chart", table(*lines, *(f"03,24,{mean},0.1,5" for mean in (1, 2, 4, 5))))["centre"] == 3
