"""Intermediate checks in the records: what a failure quarantines, and what it leads to."""

import datetime
import json
import zipfile
from pathlib import Path

import pytest

from labqa import InputError, Lab, LabqaError, quality
from tests.databases import built_once, new_lab


def day(number):
    return datetime.date(2025, 3, 1) + datetime.timedelta(number - 1)


def certificate(item, **result):
    date = day(-50)
    figure = {"value": "10.000", "unit": "mm", "expanded_uncertainty": "0.001", "k": 2} | result
    keys = {"method": "external", "item": item, "date": date, "issuer": "Sample Issuer", "certificate": f"K {date}"}
    return keys | {"results": {"length": figure}}


def compare(lab, item, standard, date, *, issue=True):
    job = {"method": "model", "item": item, "date": date, "model": ["length = standard"], "results": ["length"]}
    calibration = lab.calibrate(job | {"inputs": {"standard": {"standard": standard}}})
    if issue:
        lab.certificates.issue(calibration.id)
    return calibration


def equip(lab):
    for item, owner in (("REF", None), ("WORK", None), ("A", "Sample A"), ("B", "Sample B"), ("C", "Sample C")):
        lab.items.add(id=item, kind="gauge", name="Sample block", unit="mm", owner=owner, interval_months=60)
    lab.calibrate(certificate("REF"))
    lab.checks.plan("REF", measures="value", target=10, sigma="1 µm", interval_days=10)
    return lab


@pytest.fixture
@built_once
def lab(lab):
    return equip(lab)


def in_doubt(lab):
    return {flag.item for flag in lab.audit.flags() if flag.calibration}


def fail_after_five_uses(lab):
    lab.checks.add("REF", "10.001", date=day(1))
    compare(lab, "C", "REF", day(2))
    lab.checks.add("REF", "9.999", date=day(5))
    compare(lab, "WORK", "REF", day(5))
    compare(lab, "B", "WORK", day(6))
    compare(lab, "A", "REF", day(7))
    compare(lab, "C", "REF", day(8), issue=False)
    return lab.checks.add("REF", "10004 µm", date=day(9))


def test_a_failure_leads_to_the_customers_since_the_last_good_check(lab, cli):
    failure = fail_after_five_uses(lab).failure
    assert (failure.since, failure.customers_to_call) == (day(5), ["Sample A", "Sample B"])
    assert [(each.item, each.depth) for each in failure.impact.affected] == [("WORK", 1), ("A", 1), ("B", 2)]
    assert [(each.item, each.status) for each in failure.impact.others] == [("C", "draft")]
    assert in_doubt(lab) == {"WORK", "A", "B", "C"}
    with pytest.raises(LabqaError, match="quarantined"):
        compare(lab, "A", "REF", day(20))
    assert 'labqa audit impact REF --since 2025-03-05 --shift "0.004 mm"' in cli.ok("check", "impact", "REF")
    moved = lab.audit.impact("REF", since=failure.since, shift=failure.failures[0].shift)
    assert {each.results_after["length"].value for each in moved.affected} == {10.004}


def test_the_same_on_postgresql(postgres_url):
    with equip(new_lab(postgres_url)) as lab:
        change = fail_after_five_uses(lab)
        assert change.failure.customers_to_call == ["Sample A", "Sample B"]
        assert [each.item for each in lab.checks.due()] == ["REF"]
        lab.checks.withdraw(change.checks[0].id, reason="Mistyped")
        assert (in_doubt(lab), lab.audit.verify().ok) == (set(), True)


def test_a_standard_that_reads_too_high_gave_values_that_were_too_high(lab):
    """It had no error, and now reads 0.004 mm more for the same block. So a reading of 5 mm was truly 4.996 mm."""
    lab.calibrate(certificate("WORK", value="0.000", kind="error"))
    inputs = {"error": {"standard": "WORK"}, "reading": {"value": 5, "unit": "mm"}}
    job = {"method": "model", "item": "A", "date": day(2), "model": ["length = reading - error"], "results": ["length"]}
    lab.certificates.issue(lab.calibrate(job | {"inputs": inputs}).id)
    lab.checks.plan("WORK", measures="indication", target=20, sigma=0.001)
    shift = lab.checks.add("WORK", 20.004, date=day(3)).failure.failures[0].shift
    assert lab.audit.impact("WORK", shift=shift).affected[0].results_after["length"].value == pytest.approx(4.996)


def test_where_the_plan_leaves_the_sign_open_both_are_offered(lab, cli):
    lab.checks.plan("REF", measures=None, reason="Not known")
    assert fail_after_five_uses(lab).failure.failures[0].shift is None
    shown = cli.ok("check", "impact", "REF")
    assert (
        shown.index("standard's value") < shown.index('"0.004 mm"') < shown.index("indication") < shown.index("-0.004")
    )


def test_withdrawing_a_mistyped_failure_undoes_its_quarantine_and_no_other(lab):
    failed = fail_after_five_uses(lab).checks[0].id
    lab.items.record("REF", "quarantine", date=day(8), reason="Dropped")
    lab.checks.withdraw(failed, reason="Mistyped")
    assert (in_doubt(lab), lab.items.status("REF").status) == ({"C"}, "quarantined")
    assert [flag.override for flag in lab.audit.flags() if flag.rule == "check-failed"] == [
        "Mistyped (Sample Technician)"
    ]
    with pytest.raises(InputError, match="withdrawn already"):
        lab.checks.withdraw(failed, reason="Again")


def test_withdrawing_one_of_two_failures_keeps_the_quarantine(lab):
    lab.checks.add("REF", 10, date=day(1))
    second = lab.checks.add("REF", 10.1, 10.2, date=day(2)).checks[1]
    lab.checks.withdraw(second.id, reason="Mistyped")
    assert lab.items.status("REF").status == "quarantined"


def test_withdrawing_the_last_good_check_moves_the_quarantine_back(lab):
    fail_after_five_uses(lab)
    failure = lab.checks.withdraw("CHK-2", reason="Wrong block").failure
    assert (failure.since, failure.customers_to_call) == (day(1), ["Sample A", "Sample B", "Sample C"])


def test_a_release_ends_the_quarantine_and_leaves_the_earlier_uses_in_doubt(lab):
    fail_after_five_uses(lab)
    lab.items.record("REF", "release", date=day(10), reason="Cleaned")
    assert lab.checks.add("REF", 10, date=day(11)).failure is None
    assert compare(lab, "A", "REF", day(12)).warnings == []
    assert (lab.checks.impact("REF").failures[0].released, "B" in in_doubt(lab)) == (True, True)
    assert "check-failed" not in [flag.rule for flag in lab.audit.flags()]


def test_the_tolerance_judges_before_there_are_limits(lab):
    lab.checks.plan("REF", name="Flatness", unit="µm", nominal="0.1", tolerance="0.2")
    assert lab.checks.add("REF", 0.3, date=day(1), name="flatness").checks[0].status == "baseline"
    failure = lab.checks.add("REF", "-0.11", date=day(2), name="Flatness").failure
    assert (failure.since, failure.failures[0].beyond_tolerance, str(failure.failures[0].change)) == (
        day(1),
        True,
        "-0.41",
    )
    with pytest.raises(InputError, match="several checks: Value, Flatness"):
        lab.checks.add("REF", 10)


def test_without_a_good_check_the_quarantine_starts_at_the_calibration(lab):
    assert lab.checks.add("REF", 11, date=day(1)).failure.since == day(-50)


def test_the_other_rules_only_warn(lab):
    change = lab.checks.add("REF", "10.0021", "10.0025", date=day(1))
    assert [(each.status, list(each.rules)) for each in change.checks] == [("passed", []), ("warning", [2])]
    assert ([each.kind for each in change.warnings], lab.items.status("REF").status) == (["check-signal"], "in service")


def test_a_value_in_the_baseline_fails_once_the_baseline_is_complete(lab):
    """The mean is 1.4 and the mean moving range 27/9 = 3, so the upper limit is 1.4 + 9/1.128 = 9.38."""
    lab.checks.plan("WORK", baseline=10)
    changes = [lab.checks.add("WORK", x, date=day(n)) for n, x in enumerate([0, 1, 0, 10, 0, 1, 0, 1, 0, 1], start=1)]
    assert [bool(change.failure) for change in changes] == [False] * 9 + [True]
    assert changes[-1].failure.since == day(3)
    assert "failure-in-baseline" in [each.kind for each in changes[-1].warnings]
    lab.checks.plan("WORK", baseline=9, since=day(1), reason="Without the outlier")
    assert lab.checks.get("WORK").control_centre == pytest.approx(4 / 9)


def test_the_limits_change_only_with_a_reason_and_a_day(lab):
    lab.checks.plan("WORK", baseline=4)
    lab.checks.add("WORK", 1, 2, 1, 2, date=day(5))
    lab.checks.add("WORK", 3, date=day(1))
    lab.checks.plan("WORK", interval_days=3, reason="More often")
    assert quality.chart("WORK", lab=lab).result["centre"] == lab.checks.get("WORK").control_centre == 1.5
    for keys, cause in (({}, "give a reason"), ({"reason": "Adjusted"}, "from which day"), ({"unit": "m"}, "unit")):
        with pytest.raises(InputError, match=cause):
            lab.checks.plan("WORK", target=50, **keys)
    assert lab.checks.plan("WORK", target=50, sigma=1, since=day(6), reason="Adjusted").failure is None
    lab.checks.add("WORK", 50.5, date=day(6))
    assert {check.status for check in lab.checks.list("WORK")} == {"passed"}


def test_a_baseline_without_scatter_is_stored_and_sets_no_limits(lab):
    lab.checks.plan("WORK", baseline=4)
    change = lab.checks.add("WORK", 1, 1, 1, 1, 5)
    assert (change.plan.control_sigma, [each.kind for each in change.warnings]) == (None, ["no-limits"])


def test_an_overdue_check_is_listed_apart_and_warns_at_each_use(lab, cli):
    lab.checks.add("REF", 10, date=day(1))
    assert compare(lab, "A", "REF", day(11)).warnings == []
    assert "was overdue on 2025-03-12: it was due on 2025-03-11" in compare(lab, "B", "REF", day(12)).warnings[0]
    assert "REF" not in [each["item"] for each in cli.json("audit", "due")]
    assert "REF   2025-03-11  overdue" in cli.ok("audit", "due").partition("Intermediate checks")[2]
    assert {each.status for each in lab.audit.recompute()} == {"identical"}
    lab.checks.end("REF", reason="No longer needed")
    assert lab.checks.due() == []


def test_an_import_sorts_converts_and_skips_what_is_stored(lab, cli):
    Path("a.csv").write_text("Datum;Wert [µm]\n14.03.2025;10000,5\n02.03.2025;9999,5\n", encoding="utf-8")
    assert [each["value"] for each in cli.json("check", "import", "REF", "a.csv")["checks"]] == [9.9995, 10.0005]
    Path("a.csv").write_text(Path("a.csv").read_text(encoding="utf-8") + "14.03.2025;10000,5\n", encoding="utf-8")
    assert "Stored 1 check of REF. Skipped 2" in cli.ok("check", "import", "REF", "a.csv")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("value\n10\n", "no column 'date'"),
        ("date,value\n2025-03-01,10\n2999-01-01,10\n", "future"),
        ("date,value\n03/04/2025,10\n", "--day-first"),
        ("date,value\n2025-03-01,10\n,10\n", "no date"),
        ("date,value [kg]\n2025-03-01,10\n", "kg"),
        ("date,x1,x2\n2025-03-01,10,10\n", "should have 1"),
    ],
)
def test_a_faulty_table_stores_nothing(lab, cli, content, cause):
    Path("a.csv").write_text(content, encoding="utf-8")
    assert cause in cli.refused("check", "import", "REF", "a.csv")
    assert lab.checks.list("REF") == []


def test_the_command_line(lab, cli):
    cli.ok("check", "plan", "WORK", "--unit", "um", "--readings", 3, "--nominal", 0, "--tolerance", "0.001 mm")
    assert "asks for 3" in cli.refused("check", "add", "WORK", 1, 2)
    assert "could be" in cli.refused("check", "add", "WORK", 1, 2, "1,234")
    assert "--dat" in cli.refused("check", "add", "WORK", 1, 2, "--dat")
    assert cli.json("check", "add", "WORK", 7, 8, 9, "--dry-run")["failure"]["item"] == "WORK"
    check = cli.json("check", "add", "WORK", "-0.3", "-0.1", "0.1", "--date", "2025-03-01")["checks"][0]
    assert (check["id"], check["value"], check["s"]) == ("CHK-000001", -0.1, pytest.approx(0.2))
    assert [each["status"] for each in cli.json("check", "list")] == ["valid", "valid"]
    assert "needs a value to lie around" in cli.refused("check", "plan", "A", "--tolerance", 1)
    assert "no check of WORK has failed" in cli.refused("check", "impact", "WORK")


def test_checks_show_in_the_history_the_trace_the_dossier_and_a_saved_chart(lab, cli):
    number = fail_after_five_uses(lab).failure.impact.affected[1].certificate
    assert "CHK-000003: 10.004" in [entry.detail for entry in lab.audit.history("REF").entries]
    assert [(each.before, each.after, each.failed) for each in lab.audit.trace(number).checks] == [
        (day(5), day(9), True)
    ]
    lab.audit.dossier(number, "dossier.zip")
    with zipfile.ZipFile("dossier.zip") as dossier:
        checks = json.loads(dossier.read("checks/REF-1.json"))[0]["checks"]
    assert [check["status"] for check in checks] == ["passed", "passed", "failed"]
    assert cli.json("check", "chart", "REF", "--save")["report"] == "REP-000001"
    assert "A failed check puts the calibrations in doubt" in " ".join(cli.ok("report", "show", "REP-000001").split())
    with Lab("labqa.db") as again:
        assert again.audit.verify().ok


def test_a_check_on_the_day_of_the_use_counts_as_neither_before_nor_after(lab):
    use = fail_after_five_uses(lab).failure.impact.affected[1]
    lab.checks.add("REF", 10, date=use.date)
    [around] = lab.audit.trace(use.certificate).checks
    assert (around.before, around.same_day, around.after) == (day(5), use.date, day(9))
