"""Random trees of standards agree with GTC, which carries one uncertain number for each source."""

import itertools

import pytest

from tests.trees import Oracle, check_against, random_tree, with_common_inputs
from tests.weights import add, certify


@pytest.mark.parametrize("seed", range(6))
def test_to_first_order(lab, seed):
    oracle = Oracle()
    for node in itertools.chain(*with_common_inputs(random_tree(seed))):
        add(lab, node.job["item"])
        calibration = certify(lab, node.job | {"format": 2})
        check_against(oracle, node, calibration.evaluation, within=1e-9)
    assert {each.status for each in lab.audit.recompute()} == {"identical"}
    assert lab.audit.flags() == []


@pytest.mark.parametrize("seed", range(6, 8))
def test_by_monte_carlo_at_every_level(lab, seed):
    oracle = Oracle()
    for node in itertools.chain(*with_common_inputs(random_tree(seed, levels=3, with_dof=False))):
        add(lab, node.job["item"])
        sampled = {"evaluation": "monte-carlo", "trials": 200_000, "seed": seed} if node.terms else {}
        check_against(oracle, node, certify(lab, node.job | sampled).evaluation, within=0.01)
