"""Intervals by family."""

import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from labqa.disciplines.quality.intervals.families import proposal_for


@given(st.integers(10, 3000), st.floats(0, 1), st.floats(0.5, 0.99))
def test_the_proposal_is_bounded_and_grows_with_the_reliability(count, share, target):
    good = int(share * (count - 1))
    worse, better = (proposal_for(each, count, 1000, target) for each in (good, good + 1))
    assert 500 <= worse.proposed_days <= better.proposed_days <= 2000


@pytest.mark.parametrize(("good", "count"), [(0, 12), (15, 20), (40, 40)])
def test_the_range_agrees_with_scipy(good, count):
    found = proposal_for(good, count, 365, 0.95)
    expected = stats.binomtest(good, count).proportion_ci()
    assert (found.reliability_lower, found.reliability_upper) == pytest.approx(tuple(expected))


def test_nine_calibrations_give_no_proposal():
    assert [proposal_for(0, count, 364, 0.95).proposed_days for count in (9, 10)] == [None, 182]


def test_only_as_found_verdicts_at_about_the_interval_count(any_lab, tmp_path):
    rows = ["item,date,stage,result"]
    for number in range(20):
        any_lab.items.add(id=f"G{number}", kind="gauge", name="Sample", model="M 1", category="pin", interval_months=12)
        found = "fail" if number < 5 else "pass"
        rows += [f"G{number},2022-03-01,,fail", f"G{number},2023-03-05,as found,{found}"]
        rows += [f"G{number},2023-03-05,as left,pass", f"G{number},2024-03-01,,fail"]
    rows.append("G7,2024-05-01,as found,fail")
    (tmp_path / "history.csv").write_text("\n".join(rows))
    any_lab.calibrations.import_file(tmp_path / "history.csv")
    head = any_lab.audit.log(limit=1)
    report = any_lab.audit.intervals()
    [family] = report.result["families"]
    counted = [family[key] for key in ("family", "in_tolerance", "calibrations", "other_times", "proposed_days")]
    assert counted == ["M 1", 15, 20, 1, 231]
    assert [each.kind for each in report.warnings] == ["failed-early"]
    assert any_lab.audit.intervals(by="category", item="G1").result["families"][0]["family"] == "pin"
    assert any_lab.audit.log(limit=1) == head


def test_of_the_labs_own_calibrations_the_first_a_draft_and_one_after_a_repair_do_not_count(lab):
    lab.items.add(id="G", kind="gauge", name="Sample", category="pin", interval_days=365)
    job = {"method": "model", "item": "G", "model": ["d = x"], "results": ["d"], "limits": {"d": {"upper": 2}}}
    for year, value in ((2020, 1), (2021, 3), (2022, 1), (2023, 1), (2024, 1)):
        inputs = {"x": {"value": value, "standard_uncertainty": 0.01}}
        made = lab.calibrate({**job, "date": datetime.date(year, 3, 1), "inputs": inputs})
        if year < 2024:
            lab.certificates.issue(made.id)
    lab.items.record("G", "repair", reason="Sample", date=datetime.date(2022, 2, 1))
    [family] = lab.audit.intervals().result["families"]
    assert (family["in_tolerance"], family["calibrations"], family["proposed_days"]) == (1, 2, None)
