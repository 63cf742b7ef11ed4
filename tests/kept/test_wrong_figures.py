"""A lab learns which of the certificates that release 1.0.0 issued were wrong. record_wrong_figures.py made the lab."""

import itertools
import json
import lzma
from math import sqrt
from pathlib import Path

import pytest

from labqa import Lab, LabqaError
from tests.kept.record_wrong_figures import RELEASED_LEVELS, TREE_SEED
from tests.rings import lift_guards, raw_sql
from tests.trees import Oracle, check_against, random_tree, results_of
from tests.weights import add, certify, model

HERE = Path(__file__).parent


@pytest.fixture
def lab(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("labqa.db").write_bytes(lzma.decompress((HERE / "wrong-figures-0001.db.xz").read_bytes()))
    with Lab.create(tmp_path / "labqa.db", user="Sample Technician") as lab:
        yield lab


def of_the_weights(records):
    return [each for each in records if not each["item"].startswith(("REF-", "STD-"))]


def calibration_of(lab, item):
    return lab.calibrations.get(lab.calibrations.list(item=item)[0].id)


def test_it_verifies_with_its_anchor_and_nothing_is_written_by_an_audit(lab, cli):
    head = json.loads((HERE / "wrong-figures-0001.json").read_text(encoding="utf-8"))["head"]
    before = Path("labqa.db").read_bytes()
    for audit in (["verify", "--anchor", head], ["recompute"], ["flags"]):
        cli.ok("audit", *audit)
    assert Path("labqa.db").read_bytes() == before


def test_recomputing_gives_both_figures_and_names_the_correction(lab, cli):
    found = of_the_weights(cli.json("audit", "recompute"))
    changed = {each["item"]: each["detail"].split(";")[0] for each in found if each["status"] == "corrected"}
    assert changed == {
        "DUT": "stored m = 2000.00100 ± 0.00073 g (pass), now m = 2000.0010 ± 0.0010 g (fail) "
        "(correction shared-sources)",
        "DRAFT": "stored m = 0.00030 ± 0.00072 g, now m = 0.00030 ± 0.00014 g (correction shared-sources)",
        "FEW-USER": "stored m = 100.000 ± 0.020 g, now m = 100.000 ± 0.029 g (correction k-without-dof)",
        "NEAR": "stored probability of conformity ≥ 99.9 %, now probability of conformity 97.1 % "
        "(correction probability-ignores-dof)",
    }
    assert {each["status"] for each in found} <= {"corrected", "identical", "same as stated"}


def test_a_record_that_was_altered_is_different_and_not_corrected(lab):
    with raw_sql(lab.location) as connection:
        lift_guards(connection)
        connection.exec_driver_sql(
            "UPDATE labqa_calibrations SET evaluation = replace(evaluation, '0.00073', '0.00075')"
        )
    assert lab.audit.recompute(calibration_of(lab, "DUT").id)[0].status == "different"


def test_the_flags_list_what_was_wrong_or_guessed_and_what_rests_on_it(lab, cli, postgres_url):
    assert [(flag["item"], flag["rule"]) for flag in of_the_weights(cli.json("audit", "flags"))] == [
        ("DUT", "corrected"),
        ("NEXT", "inherited"),
        ("FEW-USER", "corrected"),
        ("BARE", "guess"),
        ("BARE-USER", "inherited"),
    ]
    with lab.copy_to(postgres_url) as copy:
        assert copy.audit.flags() == lab.audit.flags()
    assert "calculated wrongly" in lab.audit.trace(calibration_of(lab, "NEXT").id).gaps[0].problem


@pytest.mark.parametrize(
    ("standard", "kinds"),
    [
        ("DUT", ["standard-corrected"]),
        ("NEXT", ["standard-corrected"]),
        ("BARE-USER", ["standard-guessed"]),
        ("WA", []),
    ],
)
def test_using_such_a_standard_warns(lab, standard, kinds):
    add(lab, "NEW")
    assert [each.kind for each in lab.calibrate(model("NEW", "s", {"s": standard}, "2026-04-01")).warnings] == kinds


def test_a_wrong_draft_is_not_issued_until_it_is_revised(lab):
    draft = calibration_of(lab, "DRAFT")
    with pytest.raises(LabqaError, match="an earlier release calculated it wrongly"):
        lab.certificates.issue(draft.id)
    revised = lab.calibrations.revise(draft.id, reason="Corrected")
    assert revised.evaluation.results["m"].standard_uncertainty == pytest.approx(sqrt(2) * 0.00005)
    lab.certificates.issue(revised.id)


def test_an_amended_certificate_leaves_the_flags(lab):
    wrong = calibration_of(lab, "FEW-USER")
    lab.calibrations.revise(wrong.id, reason="Corrected")
    lab.certificates.amend(wrong.certificate, reason="The uncertainty was too small")
    assert "FEW-USER" not in {flag.item for flag in lab.audit.flags()}


def test_a_shift_is_not_mixed_up_with_a_correction(lab):
    [summed] = [each for each in lab.audit.impact("WB", shift="0.01 mg").affected if each.item == "DUT"]
    assert (summed.changed, summed.results_after["m"].stated_uncertainty) == (None, "0.00073")
    assert "calculated wrongly, with or without the shift" in summed.note


def test_new_levels_on_released_ones_agree_with_gtc(lab):
    oracle, tree = Oracle(), random_tree(TREE_SEED, levels=5)
    for node in itertools.chain(*tree[:RELEASED_LEVELS]):
        oracle.calculate(node)
        for figure, result in results_of(node, calibration_of(lab, node.job["item"]).evaluation).items():
            oracle.certify(figure, result)
    for node in itertools.chain(*tree[RELEASED_LEVELS:]):
        add(lab, node.job["item"])
        check_against(oracle, node, certify(lab, node.job).evaluation, within=0.01)


def test_a_wrong_calibration_says_so_and_its_revision_is_not_called_the_same(lab):
    near = calibration_of(lab, "NEAR")
    assert [each.kind for each in near.warnings[:1]] == ["corrected"]
    assert "unchanged" not in [each.kind for each in lab.calibrations.revise(near.id, reason="Corrected").warnings]
