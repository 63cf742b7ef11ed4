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


def test_a_pressure_reference_may_state_its_error_in_percent(lab):
    add(lab, "REF")
    dial = {"unit": "bar", "range_min": -1, "range_max": 0, "resolution": 0.0001, "accuracy_class": "0.25"}
    lab.items.add(id="G", kind="instrument", name="Sample gauge", display="digital", **dial)
    error = {"unit": "%", "range_unit": "bar", "kind": "error", "k": 2, "U": 0.02}
    lab.calibrate(external("REF", {"e": error | {"points": {"at": [-1, 0], "value": [0.2, 0.2]}}}))
    rows = [dict.fromkeys(("reference", "M1", "M2", "M3", "M4"), -p / 10) for p in (0, 1, 2, 3, 4, 5, 6, 8, 10)]
    job = {"method": "pressure-gauge", "item": "G", "date": "2026-03-02", "reference": "REF", "readings": rows}
    result = next(iter(lab.calibrate(job).evaluation.points[5].results.values()))
    # At -0.5 bar, 0.2 % is -0.001 bar, and u = 0.01 % is 0.00005 bar.
    assert result.value == pytest.approx(-0.001)
    assert result.standard_uncertainty == pytest.approx(math.hypot(0.00005, 0.0001 / math.sqrt(12)))
