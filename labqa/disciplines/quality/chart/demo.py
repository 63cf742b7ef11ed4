"""A setting ring that wears out of control between two of its calibrations, and the certificates made meanwhile."""

import datetime
from typing import Any

from labqa.core.registry import find_calculation
from labqa.lab.calculations.running import calculate
from labqa.lab.demo.sample_lab import APPROVER, CUSTOMER, OTHER_CUSTOMER, SampleLab

_FIRST_CHECK = datetime.date(2025, 9, 1)
_WEEKLY_DEVIATIONS = (1, -1, 2, 0, -2, 1, 0, 2, -1, 0, 1, -2, 0, 1, -1, 2, 0, -1, 1, -1, 1, 2, 3, 3, 4, 4, 19)
"""The checked diameter minus 40.0003 mm, in tenths of a micrometre. The first 20 are the baseline."""
# Item, date, standard, the mean difference to it in µm, and whether the certificate is issued.
_COMPARISONS = (
    ("RG-401", "2025-12-10", "RING-40", 1.0, True),
    ("RING-40W", "2026-02-24", "RING-40", -0.8, True),
    ("RG-402", "2026-02-25", "RING-40", 2.9, True),
    ("RG-403", "2026-02-26", "RING-40W", -1.1, True),
    ("RG-404", "2026-02-27", "RING-40", 0.4, False),
)


def build(sample: SampleLab) -> None:
    lab, ring = sample.lab, {"kind": "gauge", "unit": "mm", "interval_months": 24}
    lab.items.add(id="RING-40", name="Setting ring, 40 mm", location="Length bench", **ring)
    lab.items.add(id="RING-40W", name="Working ring, 40 mm", location="Length bench", **ring)
    for item, owner in (("RG-401", CUSTOMER), ("RG-402", CUSTOMER), ("RG-403", OTHER_CUSTOMER), ("RG-404", CUSTOMER)):
        lab.items.add(id=item, name="Plain ring gauge, 40 mm", owner=owner, **ring)
    diameter = {"description": "Diameter", "value": "40.0003", "unit": "mm", "expanded_uncertainty": "0.0005", "k": 2}
    certificate = {"issuer": "Sample Reference Laboratory", "certificate": "SAMPLE-L-0040", "date": "2025-08-27"}
    lab.calibrate(
        {"format": 2, "method": "external", "item": "RING-40", "results": {"diameter": diameter}} | certificate
    )
    for item, date, standard, difference, is_issued in _COMPARISONS:
        calibration = lab.calibrate(_comparison(item, date, standard, difference))
        if is_issued:
            lab.acting_as(APPROVER).certificates.issue(calibration.id)

    how = "Sample check: measured on the length machine against gauge blocks"
    tolerance = {"nominal": "40", "tolerance": "3 µm"}
    lab.checks.plan("RING-40", name="Diameter", description=how, measures="value", interval_days=7, **tolerance)
    table = sample.new_file("jobs", "ring-40-checks.csv")
    rows = (
        f"{_FIRST_CHECK + datetime.timedelta(weeks=week)},{40.0003 + deviation / 10_000:.4f}\n"
        for week, deviation in enumerate(_WEEKLY_DEVIATIONS)
    )
    table.write_text("".join(["# Sample data: invented weekly checks.\ndate,value [mm]\n", *rows]), encoding="utf-8")
    lab.checks.import_file("RING-40", table)
    chart = calculate(find_calculation("check chart"), {"source": "RING-40", "ewma": 0.2}, lab._access)
    sample.leave("control-chart", chart)


def _comparison(item: str, date: str, standard: str, difference: float) -> dict[str, Any]:
    readings = [round(difference + scatter, 1) for scatter in (0.1, -0.2, 0.0, 0.2, -0.1)]
    return {
        "format": 2,
        "method": "model",
        "item": item,
        "date": date,
        "received": date,
        "procedure": "Sample procedure P-05: diameter of plain rings by comparison",
        "item_condition": "Clean, light marks of use",
        "environment": {"temperature": "20.0 ± 0.3 °C"},
        "model": ["diameter = standard + difference"],
        "results": ["diameter"],
        "outputs": {"diameter": {"description": "Diameter", "unit": "mm"}},
        "limits": {"diameter": {"lower": 39.996, "upper": 40.004}},
        "inputs": {
            "standard": {"standard": standard},
            "difference": {"description": "Difference to the standard", "readings": readings, "unit": "µm"},
        },
    }
