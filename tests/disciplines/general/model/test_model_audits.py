"""A standard of each shape and kind: what a job takes from it, and what a shift of it does."""

import pytest

FIGURE = {"value": "50.002", "error": "-0.002", "correction": "0.002"}
TRUE_VALUE = {"value": "s", "error": "nominal - s", "correction": "nominal + s"}


def certified(shape, kind):
    """Every one says that the true value at 50 mm is 50.002 mm."""
    keys = {"kind": kind, "unit": "mm", "k": 2}
    if shape == "single":
        return keys | {"value": FIGURE[kind], "expanded_uncertainty": 0.001}
    if shape == "range":
        formula = {"value": "1.00004*x", "error": "-4e-5*x", "correction": "4e-5*x"}[kind]
        return keys | {"range": [0, 100], "value": formula, "expanded_uncertainty": "1e-5*x + 0.0005"}
    end = {"value": "100.004", "error": "-0.004", "correction": "0.004"}[kind]
    return keys | {"points": [{"at": 0, "value": 0, "U": 0.0005}, {"at": 100, "value": end, "U": 0.001}]}


@pytest.mark.parametrize("kind", FIGURE)
@pytest.mark.parametrize("shape", ["single", "table", "range"])
def test_a_shift_raises_the_true_value_and_so_lowers_the_items_error(lab, cli, shape, kind):
    lab.items.add_all([{"id": name, "kind": "gauge", "name": "Sample", "interval_months": 12} for name in ("S", "X")])
    external = {"method": "external", "item": "S", "date": "2026-01-12", "issuer": "Sample", "certificate": "K-1"}
    lab.calibrate(external | {"results": {"length": certified(shape, kind)}})
    job = {
        "method": "model",
        "item": "X",
        "date": "2026-03-02",
        "model": [f"E = reading - ({TRUE_VALUE[kind]})"],
        "results": ["E"],
        "outputs": {"E": {"unit": "µm", "kind": "error"}},
        "limits": {"E": {"lower": -2, "upper": 2}},
        "inputs": {"nominal": {"unit": "mm"}, "reading": {"unit": "mm"}, "s": {"standard": "S", "at": "nominal"}},
        "points": [{"nominal": 50, "reading": "50.003"}],
    }
    before = lab.calibrate(job).evaluation.points[0].results["E"]
    assert (before.stated_value, before.stated_uncertainty, before.verdict) == ("1.0", "1.0", "pass")
    cli.ok("certificate", "issue", "--all-drafts")

    shifts = {"4 µm": (-3, "fail"), "-0.0005": (1.5, "pass")}
    if shape != "single" or kind == "value":
        shifts["0.01 %"] = (-4, "fail")
    else:
        refusal = cli.refused("audit", "impact", "S", "--shift", "0.01 %")
        assert "not clear which value a shift of 0.01 % refers to" in refusal
    for shift, (error, verdict) in shifts.items():
        [affected] = cli.json("audit", "impact", "S", "--shift", shift)["affected"]
        after = affected["points_after"][0]["results"]["E"]
        assert (after["value"], after["expanded_uncertainty"]) == pytest.approx((error, 1), abs=3e-4)
        assert (affected["verdict"], affected["verdict_after"]) == ("pass", verdict)
    assert "2 identical" in cli.ok("audit", "recompute")
