"""What holds for every calculation, shown on a budget and a spring: files or IDs, uploads, and storing nothing."""

import pickle
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from labqa import InputError, LabqaError, budgets, chains, springs, torque
from labqa.core.registry import find_calculation
from labqa.core.schema import Schema
from labqa.files import read_toml
from labqa.files.sources import Uploads
from labqa.lab.calculations.report import with_every_warning
from labqa.lab.calculations.running import report_of
from labqa.lab.calculations.workspace import LiveWorkspace
from labqa.render.terminal import as_text
from labqa.resources import bundled
from tests.pdfs import text_of

SPRING = bundled("examples") / "spring" / "spring.toml"


def square(side):
    known = {"value": side, "distribution": "normal", "standard_uncertainty": 0.1}
    return {"model": ["area = a**2"], "results": ["area"], "inputs": {"a": known}}


def test_a_name_is_a_file_if_there_is_one_and_otherwise_an_id(lab):
    budgets.evaluate(square(3), lab=lab, store="plate.csv")
    assert budgets.evaluate("plate.csv", lab=lab).result["results"]["area"]["value"] == 9
    Path("plate.csv").write_text(
        'model = ["area = a**2"]\nresults = ["area"]\n'
        'inputs.a = { value = 2, distribution = "normal", standard_uncertainty = 0.1 }'
    )
    assert budgets.evaluate("plate.csv", lab=lab).result["results"]["area"]["value"] == 4
    assert budgets.evaluate(square(5), lab=lab, store="plate.csv").subject.version == 2
    with pytest.raises(InputError, match="would be taken for a file"):
        budgets.evaluate(square(3), lab=lab, store="other.toml")


def test_nothing_is_stored_if_the_report_cannot_be_written(lab, cli):
    budget = bundled("examples") / "budgets" / "plug-gauge.toml"
    assert "cannot" in cli.refused("budget", budget, "--store", "PLUG", "--save", "--pdf", "absent/report.pdf")
    assert (lab.definitions.list(), lab.reports.list()) == ([], [])


def test_a_report_never_names_a_version_that_someone_else_stored_meanwhile(lab):
    workspace = LiveWorkspace(SimpleNamespace(has_lab=True, access=lambda: lab._access))
    report = report_of(find_calculation("budget"), {"budget": square(3), "store": "PLATE"}, workspace)
    assert lab.definitions.store("budget", "PLATE", square(2)) == report.subject.version
    with pytest.raises(LabqaError, match="someone else"):
        workspace.finish()
    assert [each.version for each in lab.definitions.list()] == [1]


def test_uploads_give_the_same_result_and_reach_no_file_on_the_disk():
    workspace = LiveWorkspace(SimpleNamespace(has_lab=False), Uploads({"mine.toml": SPRING.read_bytes()}))
    rate = find_calculation("spring rate")
    assert report_of(rate, {"spring": "mine.toml"}, workspace).result == springs.rate(SPRING).result
    with pytest.raises(InputError, match="no file of this name was handed in"):
        report_of(rate, {"spring": str(SPRING)}, workspace)


def test_a_pdf_shows_each_warning_once(tmp_path):
    report = springs.rate(read_toml(SPRING) | {"loads": [{"length": 35, "force": 140, "tolerance": 5}]})
    report.write_pdf(tmp_path / "spring.pdf")
    assert text_of(tmp_path / "spring.pdf").count("117.04") == 1 + as_text(report.describe()).count("117.04")
    report = chains.analyse(bundled("examples") / "chains" / "lever.toml")
    assert report.warnings
    assert with_every_warning(report).blocks == list(report.describe().blocks)


def test_a_pdf_does_not_repeat_a_warning_that_its_headline_explains(tmp_path):
    budgets.evaluate(bundled("examples") / "budgets" / "jcgm101-mass.toml").write_pdf(tmp_path / "budget.pdf")
    assert text_of(tmp_path / "budget.pdf").count("First order is") == 1
    report = torque.series(min_torque=10, max_torque=20000)
    assert [warning.kind for warning in report.warnings] == ["outside-band", "small-overlap"]
    report.write_pdf(tmp_path / "sizes.pdf")
    text = text_of(tmp_path / "sizes.pdf")
    assert (text.count("outside the band"), text.count("The overlap with the next smaller size")) == (1, 1)


def test_a_field_cannot_take_the_name_of_a_shared_option():
    class Request(Schema):
        user: str

    with pytest.raises(LabqaError, match="has a field 'user'"):
        replace(find_calculation("budget"), input_model=Request)


def test_a_missing_option_is_reported_with_the_other_faults(cli):
    lines = cli.refused(
        "thread", "diameter", "--centre-distance", "20", "--pitch", "-1", "--starts", "1.5"
    ).splitlines()
    assert lines[0] == "Error: 3 things need to be corrected."
    assert "'probe' is missing" in "".join(lines)


def test_nothing_is_stored_if_the_report_to_save_cannot_be_printed(lab, cli):
    budget = bundled("examples") / "budgets" / "plug-gauge.toml"
    assert "language 'xx'" in cli.refused("budget", budget, "--store", "PLUG", "--save", "--language", "xx")
    assert lab.definitions.list() == []


def test_a_saved_report_shows_its_number_author_and_date(lab, cli, tmp_path):
    budget = bundled("examples") / "budgets" / "plug-gauge.toml"
    cli.ok("budget", budget, "--store", "PLUG", "--save", "--pdf", "first.pdf", "--user", "Sample Author")
    assert (tmp_path / "first.pdf").read_bytes() == lab.reports.pdf("REP-000001")
    day = lab.reports.get("REP-000001").saved_at.astimezone().date()
    assert f"Report REP-000001, saved by Sample Author on {day}" in text_of(tmp_path / "first.pdf")
    report = budgets.evaluate("PLUG", lab=lab)

    def save_another_meanwhile():
        if len(lab.reports.list()) == 1:
            lab.reports.save(report)
        return report.describe()

    label = lab.acting_as("نموذج").reports.save(replace(report, describe=save_another_meanwhile))
    assert (label, f"Report REP-000003, saved on {day}" in text_of(lab.reports.pdf(label))) == ("REP-000003", True)


def test_a_function_has_its_public_name_and_takes_numpy_numbers():
    assert (budgets.evaluate.__name__, pickle.loads(pickle.dumps(budgets.evaluate))) == ("evaluate", budgets.evaluate)
    report = budgets.evaluate(square(3), mc=np.int64(20_000), seed=np.int64(2))
    assert (report.inputs["mc"], report.inputs["seed"]) == (20_000, 2)
    assert (
        chains.analyse(bundled("examples") / "chains" / "motor.toml", cp=np.float32(1.5)).inputs["chain"]["cp"] == 1.5
    )
