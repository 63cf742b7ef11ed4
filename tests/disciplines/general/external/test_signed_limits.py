"""Limits under a header such as -tol, in the table of another lab's certificate."""

from pathlib import Path

import pytest

from labqa import InputError, ReadOptions, corrections
from tests.rings import add_rings


@pytest.fixture
def recorded(lab, cli):
    add_rings(lab, "A")

    def record(*lower):
        rows = [f"{10 * number},0.01,0.002,0.05,{cell}" for number, cell in enumerate(lower, 1)]
        Path("points.csv").write_text("\n".join(["at,error,U,+tol,-tol", *rows]))
        job = {"method": "external", "item": "A", "date": "2026-01-12", "issuer": "Sample Lab B", "certificate": "K-1"}
        job["results"] = {"e": {"unit": "mm", "range_unit": "mm", "k": 2, "points": "points.csv"}}
        return lab.calibrate(job, options=ReadOptions(columns={"+tol": "upper", "-tol": "lower"}))

    return record


def lower_limits(calibration):
    return [point.results["e"].limits.lower for point in calibration.evaluation.points]


def test_an_unsigned_limit_is_negative(recorded):
    assert lower_limits(recorded("0.04", "0.02")) == [-0.04, -0.02]


def test_signed_and_unsigned_limits_together_are_refused(recorded):
    with pytest.raises(InputError, match=r"has a sign and '0\.02' in row 3 has none"):
        recorded("-0.04", "0.02")


def test_the_released_reading_is_kept_for_audits(recorded):
    with corrections.only(()) as met:
        assert lower_limits(recorded("0.04", "0.02")) == [0.04, 0.02]
    assert "unsigned-minus" in met
