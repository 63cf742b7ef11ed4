import math
import re
import shutil

import pytest

from labqa.resources import bundled
from tests.pdfs import text_of


@pytest.fixture
def jobs(lab, tmp_path):
    for topic in ("thread-ring", "multi-point"):
        shutil.copytree(bundled("examples") / topic, tmp_path, dirs_exist_ok=True)
    names = ("RING-25", "TR-24", "GBS-150", "CP-150", "SRC-20", "DMM-7", "X")
    lab.items.add_all([{"id": name, "kind": "gauge", "name": "Sample", "interval_months": 12} for name in names])
    return tmp_path


def test_the_thread_ring_from_its_setting_ring_to_a_certificate(jobs, cli):
    cli.ok("calibrate", "ring-25.toml")
    stored = cli.json("calibrate", "tr-24.toml")
    # The published figures: F. Schwingenschlögl, Fachhochschule Ulm.
    indices = {line["name"]: round(line["index"], 1) for line in stored["results"]["D2"]["contributions"]}
    assert [indices[name] for name in ("dk", "p", "Do", "A3", "A1")] == [51.9, 23.0, 9.7, 7.7, 1.9]
    found = stored["details"]["intermediates"]["H1"]
    assert (round(found["value"], 6), round(found["standard_uncertainty"], 6)) == (8.858697, 0.001960)
    cli.ok("certificate", "issue", stored["calibration"], "--pdf", "c.pdf", "--budget-annex", "--language", "de")
    text = text_of("c.pdf")
    assert "(21,9989 ± 0,0042) mm, k = 2,00" in text
    assert "K-4711" in text
    assert "its result is 1.9 µm too low" in text
    assert "H1=ca−P/(2·tan(αrad))" in text.replace(" ", "")
    # labqa has German for these two descriptions, but here they are the user's own text.
    assert [word for word in ("Pitch diameter", "Probing force") if word not in text] == []
    assert re.findall("alpha|d_temp|deg |Flankendurchmesser", text) == []


def test_the_caliper_by_hand(jobs, cli):
    cli.ok("calibrate", "gauge-blocks.toml")
    point = cli.json("calibrate", "caliper.toml")["points"][-1]
    drift = 0.05e-3 * 84 / 365.25
    half_widths = (0.005, 0.008, 150.00031 * 11.5e-6 * 0.5, drift)
    variance = 0.005**2 / 3 + (0.19e-3 / 2) ** 2 + sum(half**2 / 3 for half in half_widths)
    error = point["results"]["E"]
    assert (error["value"], error["standard_uncertainty"]) == pytest.approx(
        (450.07 / 3 - 150.00031, math.sqrt(variance))
    )
    assert (list(point["at"]), error["limits"]) == (["nominal", "reading"], {"lower": -0.045, "upper": 0.045})


def test_a_calibrated_multimeter_serves_as_a_standard_in_turn(jobs, lab, cli):
    cli.ok("calibrate", "calibrator.toml")
    cli.ok("certificate", "issue", cli.json("calibrate", "multimeter.toml")["calibration"])
    inputs = {"V": {"value": 8.75, "unit": "V"}, "e": {"standard": "DMM-7", "at": "V"}}
    job = {"method": "model", "item": "X", "date": "2026-06-01", "model": ["y = V - e"], "results": ["y"]}
    result = lab.calibrate(job | {"inputs": inputs}).evaluation.results["y"]
    # Its certificate says (0.278 ± 0.089) mV at 7.5 V and (0.37 ± 0.11) mV at 10 V.
    assert (result.value, result.standard_uncertainty) == pytest.approx((8.75 - 0.324e-3, 0.055e-3), rel=1e-12)
    cli.ok("certificate", "issue", "--all-drafts")
    [_, affected] = cli.json("audit", "impact", "SRC-20", "--shift", "2 mV")["affected"]
    # The source gave 2 mV more, so the errors were -1.723 mV and -1.63 mV.
    assert affected["results_after"]["y"]["value"] == pytest.approx(8.75 + 1.6765e-3, abs=1e-9)
    assert cli("audit", "recompute").exit_code == 0


def test_the_blank_jobs_run_once_they_are_filled_in(jobs, cli):
    def filled(method, *answers):
        remaining = list(answers)
        text = re.sub(r'"<[^>]*>"', lambda _: f'"{remaining.pop(0)}"', cli.ok("new", method))
        (jobs / "job.toml").write_text(text, "utf-8")
        return cli.json("calibrate", "job.toml")["results"]

    filled("external", "RING-25", "2026-01-12", "Sample", "K-1", "25.000", "mm", "0.002", "2")
    results = filled("model", "X", "2026-03-02", "Diameter", "mm", "RING-25", "0.1", "0.2", "0.3", "mm", "mm", "0.05")
    assert results["y"]["value"] == pytest.approx(25.2)
    assert results["y"]["standard_uncertainty"] == pytest.approx(math.sqrt(0.001**2 + 0.1**2 / 3 + 0.05**2 / 3))
