"""Whoever drafts, issues or amends a certificate gets the warnings of every calibration on it."""

import pytest

from labqa.files import read_toml
from labqa.resources import bundled
from tests.rings import comparison, with_master

UNUSED = "The input '{}' is not used for any result. Add it to the model, or remove it."


def with_unused_input(name, item="RING", **keys):
    job = comparison(item, "MASTER", **keys)
    return job | {"inputs": job["inputs"] | {name: {"value": 1, "standard_uncertainty": 1}}}


def repeated(warnings):
    return [warning for warning in warnings if "the certificate lacks" not in warning]


@pytest.fixture
def lab(lab):
    return with_master(lab, "RING", "OTHER")


def test_draft_issue_and_amendment_repeat_them_for_each_calibration(lab):
    found = lab.calibrate(with_unused_input("a", stage="as-found")).id
    left = lab.calibrate(with_unused_input("b", stage="as-left")).id
    expected = [f"{found}: {UNUSED.format('a')}", f"{left}: {UNUSED.format('b')}"]
    assert repeated(lab.certificates.draft(found, left).warnings) == expected
    issued = lab.certificates.issue(found, left)
    assert repeated(issued.warnings) == expected

    revised = lab.calibrations.revise(left, with_unused_input("c", stage="as-left"), reason="Sample").id
    amended = lab.certificates.amend(issued.number, reason="Sample")
    assert repeated(amended.warnings) == [expected[0], f"{revised}: {UNUSED.format('c')}"]


def test_the_commands_show_them_and_put_them_into_json(lab, cli):
    first, second = (lab.calibrate(with_unused_input("a", item)).id for item in ("RING", "OTHER"))
    assert f"{first}: {UNUSED.format('a')}" in " ".join(cli("certificate", "draft", first).stderr.split())
    assert repeated(cli.json("certificate", "draft", first)["warnings"]) == [f"{first}: {UNUSED.format('a')}"]
    issued = cli.json("certificate", "issue", "--all-drafts")["certificates"]
    assert [repeated(each["warnings"]) for each in issued] == [
        [f"{id}: {UNUSED.format('a')}"] for id in (first, second)
    ]


def test_a_result_of_another_quantity_than_the_item_is_named_again(lab):
    lab.items.edit("RING", unit="bar", reason="Sample")
    [warning] = repeated(lab.certificates.issue(lab.calibrate(comparison("RING", "MASTER")).id).warnings)
    assert warning.kind == "other-quantity"


def test_the_equipment_of_an_earlier_calibration_is_checked_too(lab):
    examples = bundled("examples") / "thread-gauge"
    lab.items.import_file(examples / "register.csv")
    lab.calibrations.add_all((examples / "standards").glob("*.toml"))
    job = read_toml(examples / "plug-new.toml")
    machine = lab.items.get(job["machine"])
    lab.items.add(id="SPARE", kind="instrument", name="Sample machine", interval_months=12, **machine.design)
    lab.items.edit("SPARE", scale_correction=None, reason="Sample")
    found = lab.calibrate(job | {"machine": "SPARE", "stage": "as-found"}).id
    left = lab.calibrate(job | {"stage": "as-left"}).id
    warnings = lab.certificates.draft(found, left).warnings
    [warning] = [each for each in warnings if each.kind == "equipment-uncalibrated"]
    assert warning.startswith(f"{found}: the equipment SPARE has an interval")
