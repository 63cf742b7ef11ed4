"""Shared sources in the methods that name their standards by role."""

import math

import pytest

from labqa.files import read_toml
from labqa.resources import bundled
from tests.weights import add, certify, external, model

EXAMPLES = bundled("examples")


def contributions(result):
    return {line.name: line.contribution for line in result.contributions}


def with_correlations(result, correlations):
    """The law of propagation, from the budget's own lines."""
    lines = contributions(result)
    mixed = sum(2 * r * lines[first] * lines[second] for (first, second), r in correlations.items())
    return pytest.approx(math.sqrt(sum(line**2 for line in lines.values()) + mixed))


@pytest.mark.parametrize(
    ("stored", "register", "forces", "others"),
    [
        ({}, {}, 1, 0),
        ({"correlation": 0.4}, {}, 0.4, 0.4),
        ({"correlation": 0.4}, {"force_correlation": 0.6}, 0.6, 0.4),
    ],
)
def test_a_spring_testers_errors_are_correlated_as_its_records_say(lab, stored, register, forces, others):
    lab.items.import_file(EXAMPLES / "spring/register.csv")
    if register:
        lab.items.edit("ST-500", reason="Measured", **register)
    lab.calibrate(read_toml(EXAMPLES / "spring/tester.toml") | stored)
    rate = lab.calibrate(EXAMPLES / "spring/one.toml").evaluation.results["rate"]
    errors = ["δF1_cal", "δF2_cal", "δL1_cal", "δL2_cal"]
    pairs = {(first, second): others for index, first in enumerate(errors) for second in errors[index + 1 :]}
    assert rate.standard_uncertainty == with_correlations(rate, pairs | {("δF1_cal", "δF2_cal"): forces})


def test_a_setting_ring_and_a_probe_that_were_measured_against_one_block(lab):
    lab.items.import_file(EXAMPLES / "thread-gauge/register.csv")
    job = read_toml(EXAMPLES / "thread-gauge/ring.toml")
    certificates = {each["item"]: each for each in map(read_toml, (EXAMPLES / "thread-gauge/standards").glob("*.toml"))}
    lab.calibrate(certificates[job["machine"]])
    add(lab, "BLOCK")
    certify(lab, external("BLOCK", {"l": {"value": 0, "unit": "mm", "expanded_uncertainty": 0.002, "k": 2}}))
    for key in ("setting_ring", "probe"):
        stated = certificates[job[key]]
        size = {"value": stated["results"]["diameter"]["value"], "unit": "mm", "standard_uncertainty": 0.0005}
        keys = {"model": ["diameter = block + size"], "results": ["diameter"], "outputs": {}}
        certify(lab, model(job[key], "", {"block": "BLOCK", "size": size}, "2026-01-13", **keys))
    [result] = lab.calibrate(EXAMPLES / "thread-gauge/ring.toml").evaluation.results.values()
    assert result.standard_uncertainty == with_correlations(result, {("D_set", "dD"): 1 / (1 + 0.5**2)})
