"""The statement of conformity says that it is on rising torque, and where falling torque misses the limits."""

import tomllib
from pathlib import Path

import pytest
import tomli_w
from hypothesis import given, settings
from hypothesis import strategies as st

from labqa.lab.blanks import job_template
from tests.pdfs import text_of

READINGS = """torque [N·m],rising 1 [N·m],falling 1,repeat,rising 2,falling 2
0,0,0.02,0,0,0.02
20,20.01,20.60,20.01,20.02,20.61
40,40.02,40.90,40.02,40.03,40.91
60,60.02,60.29,60.03,60.03,60.30
80,80.03,80.20,80.03,80.04,80.21
100,100.03,,100.04,100.04,
"""
JOB = {"item": "TQ", "date": "2026-03-02", "machine": "TM", "readings": "r.csv", "fit": "linear", "resolution": 0.01}


@pytest.fixture
def blank_job(lab):
    """A blank job as `labqa new` writes it, filled in."""
    lab.items.add_all([{"id": name, "kind": "instrument", "name": "Sample"} for name in ("TM", "TQ")])
    error = {"kind": "error", "unit": "N·m", "range": [0, 100], "value": 0, "expanded_uncertainty": "1e-4*x", "k": 2}
    certificate = {"method": "external", "item": "TM", "date": "2026-01-12", "issuer": "Sample", "certificate": "1"}
    lab.calibrate(certificate | {"results": {"error": error}})
    Path("r.csv").write_text(READINGS, encoding="utf-8")
    job = tomllib.loads(job_template("torque-transducer")) | JOB | {"tolerance": 0.5}
    Path("job.toml").write_text(tomli_w.dumps(job), encoding="utf-8")
    return "job.toml"


def test_the_terminal_the_pdf_and_the_dcc_name_what_was_judged(blank_job, cli):
    """Falling torque is 0.605, 0.905, 0.295 and 0.205 N·m high, and the limits are 0.1, 0.2, 0.3 and 0.4 N·m."""
    rising = "The verdict is on rising torque only."
    falling = "With falling torque, the mean reading is outside the limits at 20; 40 N·m."
    shown = cli("calibrate", blank_job)
    assert (rising in shown.stdout, falling in shown.stderr) == (True, True)
    cli.ok("certificate", "issue", "CAL-2", "--pdf", "c.pdf", "--dcc", "c.xml")
    for text in (text_of("c.pdf"), " ".join(Path("c.xml").read_text(encoding="utf-8").split())):
        assert f"under the decision rule below. {rising} {falling}" in text
        assert "Error of indication for rising torque, as the mean of 2 mounting positions, at 20 to 100 N·m" in text


def test_a_blank_job_takes_k_from_the_degrees_of_freedom(blank_job, lab):
    """The line's slope is 1 + 9.1/22000, so at 20 N·m fa = 0.00673 and u² = 0.005² + (0.01² + fa²)/6 + 0.001².

    The first term has one degree of freedom, which gives 4.03 in all. Table G.2 of the GUM has k = 2.87 for 4.
    """
    evaluation = lab.calibrate(blank_job).evaluation
    assert evaluation.points[0].results["error"].coverage_factor == pytest.approx(2.87, abs=0.005)
    assert evaluation.details["short_of_coverage"] == []


@settings(max_examples=30)
@given(st.integers(-30, 30), st.sampled_from([(1, "N·m"), (0.004, "mV/V"), (-0.004, "mV/V")]))
def test_falling_torque_is_compared_with_the_same_limits(transducer, calibrate, permille, output):
    """Rising torque reads 0.2 % high, and falling torque lag·(1 − T/500) more than that."""
    (gain, unit), lag = output, permille / 1000 + 0.00003
    readings = transducer(gain=1.002 * gain, unit=unit, hysteresis=lag).readings((1, -1))
    found = calibrate(readings, tolerance=0.5, rated_output=None if gain == 1 else 500 * gain)
    outside = [torque for torque in (50, 100, 200, 300, 400) if abs(1.002 * (1 + lag * (1 - torque / 500)) - 1) > 0.005]
    listed = "; ".join(str(sign * torque) for sign in (1, -1) for torque in outside)
    warned = [each.rpartition(" at ")[2] for each in found.warnings if each.kind == "falling-outside-limits"]
    assert (found.verdict, warned) == ("pass", [f"{listed} N·m."] if outside else [])
