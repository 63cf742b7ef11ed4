"""Published data that the project does not carry. They are read from a folder beside the checkout."""

import csv
from pathlib import Path

import pytest

from labqa import quality


def published(name):
    file = Path(__file__).parents[4] / "shared" / "reference" / "quality" / f"{name}.csv"
    if not file.is_file():
        pytest.skip(f"{name}.csv is not in ../shared/reference/quality")
    return file


def test_thermal_impedance_of_houf_and_berman():
    found = quality.rr(published("rr-thermal")).result
    assert list(found["variance"].values()) == pytest.approx([0.5111, 0.5646, 0.7280, 48.2926], abs=5e-5)
    assert (found["interaction_pooled"], round(found["percent_grr"], 2), found["ndc"]) == (False, 18.97, 7)


def test_type_1_of_jasp():
    found = quality.type1(published("type1"), reference=-4, tolerance=15).result
    assert (found["cg"], found["cgk"]) == pytest.approx((1.19, 1.15), abs=0.005)


def test_atomic_weight_of_silver_as_certified_by_nist():
    found = quality.anova(published("anova-atmwtag")).result
    assert (found["f"], found["within"]) == pytest.approx((15.9467335677930, 1.51048314446410e-5), rel=5e-15, abs=0)


def test_every_score_for_mercury_in_iso_13528():
    file = published("mercury")
    found = quality.comparison(file, assigned=0.044, assigned_uncertainty=0.0082, sigma=0.0066).result
    printed = csv.DictReader(file.read_text(encoding="utf-8").splitlines()[1:])
    for each, row in zip(found["participants"], printed, strict=True):
        expected = [float(row[f"printed_{name}"]) for name in ("z", "zeta", "En")]
        assert [each["z"], each["zeta"], each["en"]] == pytest.approx(expected, abs=0.0051)
