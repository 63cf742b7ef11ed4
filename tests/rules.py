"""A small sample procedure for steel rules, with its standard and its items."""

import datetime
from pathlib import Path

import tomli_w

from labqa.core.procedures.run import merged
from labqa.lab.clock import today

RULE = {
    "format": 2,
    "title": "Sample procedure for rules",
    "method": "model",
    "model": ["E = reading + rounding - block"],
    "results": ["E"],
    "roles": {"blocks": {"description": "Gauge blocks", "item": "SET"}},
    "outputs": {"E": {"kind": "error", "unit": "mm"}},
    "limits": {"E": {"lower": -0.2, "upper": 0.2}},
    "inputs": {
        "reading": {"unit": "mm"},
        "rounding": {"value": 0, "unit": "mm", "distribution": "rectangular", "half_width": "item.resolution/2"},
        "block": {"standard": "blocks", "kind": "value", "at": "nominal", "stack": True},
    },
}
POINTS = [["nominal [mm]", "reading [mm]"], [30, 30.1], [100, 100.0]]


def add_set(lab, label, error=0.0, uncertainty=0.002):
    """Blocks of 10, 20, 50 and 100 mm, each too long by `error`, with this U at k = 2."""
    lab.items.add(id=label, kind="gauge", name="Sample blocks", interval_months=120, accuracy_class="1")
    rows = [
        ["nominal [mm]", "value [mm]", "U [mm]"],
        *([size, size + error, uncertainty] for size in (10, 20, 50, 100)),
    ]
    length = {"unit": "mm", "k": 2, "separate": True, "points": rows}
    certificate = {"issuer": "Sample Reference Lab", "certificate": label, "results": {"length": length}}
    lab.calibrate({"format": 2, "method": "external", "item": label, "date": days_ago(400), **certificate})


def add_rule(lab, label="R-1", **fields):
    usual = {"unit": "mm", "range_min": 0, "range_max": 150, "resolution": "0.1"}
    lab.items.add(id=label, kind="instrument", name="Sample rule", **(usual | fields))


def store(lab, changes=None, *, base=RULE, label="P-1", release=True):
    Path("procedure.toml").write_text(tomli_w.dumps(merged(base, changes or {})), encoding="utf-8")
    added = lab.procedures.add("procedure.toml", label)
    return lab.procedures.release(label) if release else added


def job(**keys):
    return {"procedure": "P-1", "item": "R-1", "date": today(), "points": POINTS, **keys}


def days_ago(days):
    return today() - datetime.timedelta(days)


def uncertainties(calibration):
    return [result.standard_uncertainty for _, result, _ in calibration.evaluation.every_result()]


def kinds(calibration):
    return [warning.kind for warning in calibration.warnings]
