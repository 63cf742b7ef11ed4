import json
from dataclasses import replace

import pytest

from labqa.core.case import Case, Check
from labqa.core.registry import method_names
from labqa.errors import InputError
from labqa.lab.validation import runner
from tests.pdfs import text_of

CASES = runner.every_case()
RIGHT = Case("model", "Sample sum", "By hand", "derived", lambda: [Check("sum", "2.00", 2.004, unit="mm")])


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case.method}: {case.title}")
def test_every_reference_case(case):
    outcome = runner.run_case(case)
    assert (outcome.error, [check for check in outcome.checks if not check.passed]) == (None, [])
    assert outcome.checks


def test_every_method_and_calculation_has_a_case():
    assert {case.method for case in CASES} >= {*method_names(), "budget", "chain", "linkage"}


@pytest.mark.parametrize(
    ("expected", "obtained", "tolerance", "passed"),
    [
        ("2.00", 2.005, None, True),
        ("2.00", 2.006, None, False),
        ("2.00", 2.09, 0.1, True),
        ("2", float("nan"), 9, False),
    ],
)
def test_a_check_allows_half_a_unit_of_the_last_printed_digit(expected, obtained, tolerance, passed):
    assert Check("x", expected, obtained, tolerance).passed is passed


def test_the_report_gives_each_figure_its_source_the_versions_and_a_place_to_sign(cli, monkeypatch):
    monkeypatch.setattr(runner, "every_case", lambda: [RIGHT])
    cli.ok("validate", "--pdf", "validation.pdf")
    text = text_of("validation.pdf")
    for part in ("sum 2.00 2.0040 0.005 mm pass", "By hand", "numpy", "Signature", "no published reference: external"):
        assert part in text


@pytest.mark.parametrize(
    "run",
    [lambda: [Check("sum", "2.00", 2.1)], lambda: [Check("sum", "2.00", float("nan"))], list, lambda: 1 / 0],
    ids=["wrong", "not a number", "no checks", "crash"],
)
def test_a_wrong_result_gives_exit_1(cli, monkeypatch, run):
    monkeypatch.setattr(runner, "every_case", lambda: [RIGHT, replace(RIGHT, run=run)])
    shown, as_json = cli("validate", "--pdf", "validation.pdf"), cli("validate", "--json")
    assert (shown.exit_code, as_json.exit_code) == (1, 1)
    assert "Do not use this installation" in shown.stdout
    assert [case["passed"] for case in json.loads(as_json.stdout)["cases"]] == [True, False]


def test_a_method_counts_as_published_only_through_a_case_of_its_own(cli, monkeypatch):
    """The catalogue of springs checks a calculation, and holds no test of a spring."""
    monkeypatch.setattr(runner, "every_case", lambda: [replace(case, run=RIGHT.run) for case in CASES])
    found = cli.json("validate")
    bare = {*found["without_published_reference"]}
    assert bare & {*method_names(), "spring rate"} == {"pressure-gauge", "spring", "torque-transducer"}
    assert [case["standing"] for case in found["cases"] if "3-D" in case["title"]] == ["self-check"]


def test_a_replaced_figure_is_shown_with_the_reason(cli, monkeypatch):
    monkeypatch.setattr(runner, "every_case", lambda: [case for case in CASES if case.title.startswith("Size range")])
    shown = " ".join(cli.ok("validate", "--pdf", "validation.pdf").split())
    for text in (shown, text_of("validation.pdf")):
        assert "Published figures that were replaced: 1." in text
        assert "size 4, output_at_max: The published 1.569 mV/V was replaced by 1.544 mV/V. It is taken for" in text
    [check] = [check for check in cli.json("validate")["cases"][0]["checks"] if check["replaces"]]
    assert (check["replaces"], check["expected"], "misprint" in check["note"]) == ("1.569", "1.544", True)
    with pytest.raises(InputError, match="without a reason"):
        Check("output", "1.544", 1.544, replaces="1.569")
