"""The probability of conformity belongs to the distribution that the same page states."""

import subprocess
import sys
from pathlib import Path

import pytest

from labqa import corrections
from tests.pdfs import text_of

MODEL = """
model = ["e = x"]
results = ["e"]
outputs.e = {unit = "µm"}
limits.e = {lower = -1, upper = 2}
"""
JOB = f'method = "model"\nitem = "DUT"\ndate = 2026-03-06\n{MODEL}'
THREE_READINGS = 'inputs.x = {readings = [1.0, 1.6, 1.3], unit = "µm"}'
TWO_READINGS = 'coverage_factor = 2\ninputs.x = {readings = [1.0, 1.6], unit = "µm"}'


@pytest.fixture
def printed(cli, lab):
    lab.items.add(id="DUT", kind="instrument", name="Sample instrument")

    def calibrated(inputs):
        Path("job.toml").write_text(JOB + inputs, encoding="utf-8")
        cli.ok("calibrate", "job.toml", "--dry-run", "--pdf", "draft.pdf")
        return text_of("draft.pdf")

    return calibrated


@pytest.mark.parametrize(("inputs", "dof", "percent"), [(THREE_READINGS, 2, "96.9"), (TWO_READINGS, 1, "82.9")])
def test_a_certificate_uses_the_degrees_of_freedom_that_it_prints(printed, inputs, dof, percent):
    """scipy.stats.t gives 96.91 % and 82.98 %, and the certificate rounds down."""
    text = printed(inputs)
    assert f"with {dof} effective degrees of freedom" in text
    assert f"Probability of conformity {percent} %" in text


def test_the_released_figure_stays_within_reach_of_an_audit(printed):
    with corrections.only(()) as met:
        assert "Probability of conformity ≥ 99.9 %" in printed(THREE_READINGS)
    assert met == {"probability-ignores-dof"}


def test_a_budget_gives_the_probability_without_loading_scipy(tmp_path):
    (tmp_path / "budget.toml").write_text(MODEL + THREE_READINGS, encoding="utf-8")
    command = [sys.executable, "-X", "importtime", "-m", "labqa", "budget", "budget.toml"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, encoding="utf-8", check=True)
    assert "96.91 %" in done.stdout
    assert "numpy" in done.stderr
    assert "scipy" not in done.stderr
