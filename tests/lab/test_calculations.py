"""What holds for every calculation, shown on a budget and a spring: files or IDs, uploads, and storing nothing."""

from pathlib import Path
from types import SimpleNamespace

import pytest

from labqa import InputError, LabqaError, budgets, springs
from labqa.core.registry import find_calculation
from labqa.files.sources import Uploads
from labqa.lab.calculations.running import report_of
from labqa.lab.calculations.workspace import LiveWorkspace
from labqa.resources import bundled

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
    for label in ("plate.csv", "other.toml"):
        with pytest.raises(InputError, match="would be taken for a file"):
            budgets.evaluate(square(3), lab=lab, store=label)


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
