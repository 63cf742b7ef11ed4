"""Six years of a master ring that wears until it fails its limits, with the certificates that depend on it."""

import datetime
from pathlib import Path

from labqa.lab.demo.sample_lab import APPROVER, CUSTOMER, OTHER_CUSTOMER, SampleLab

_CERTIFICATE_OF_THE_MASTER = """\
# Sample data: the issuer and the certificate are made up.
format = 2
method = "external"
item = "RING-50"
date = {year}-02-10
issuer = "Sample Reference Laboratory"
certificate = "K-{year}-50"

[results.diameter]
description = "Diameter"
value = {diameter}
unit = "mm"
expanded_uncertainty = 0.0006
k = 2
lower = 49.995
upper = 50.005
"""
_COMPARISON = """\
# Sample data: a plain ring compared with a ring of the same size. The readings are made up.
format = 2
method = "model"
item = "{item}"
date = {date}
received = {date}
procedure = "Sample procedure P-05: diameter of plain rings by comparison"
item_condition = "Clean, light marks of use"
model = ["diameter = standard + difference + thermal"]
results = ["diameter"]

[environment]
temperature = "20.0 ± 0.3 °C"

[outputs.diameter]
description = "Diameter"
unit = "mm"

[limits.diameter]
lower = 49.992
upper = 50.008

[inputs.standard]
standard = "{standard}"

[inputs.difference]
description = "Difference to the standard"
readings = {readings}
unit = "µm"

[inputs.thermal]
description = "Difference in temperature"
value = 0
unit = "µm"
distribution = "rectangular"
half_width = 0.2
"""

_MASTER_DIAMETERS = {2021: "50.0002", 2022: "50.0007", 2023: "50.0011", 2024: "50.0017", 2025: "50.0022"}
# Item, date, standard, and the mean difference to it in µm.
_COMPARISONS = (
    ("RING-50W", "2021-03-01", "RING-50", -1.2),
    ("RING-50W", "2022-03-01", "RING-50", -1.0),
    ("RING-50W", "2023-03-01", "RING-50", -0.6),
    ("RING-50W", "2024-03-01", "RING-50", -0.6),
    ("RG-101", "2024-06-12", "RING-50W", 2.9),
    ("RING-50W", "2025-03-03", "RING-50", -0.3),
    ("RG-101", "2025-06-11", "RING-50W", 3.8),
    ("RG-102", "2025-09-17", "RING-50", -2.6),
    ("RG-103", "2025-11-05", "RING-50W", -3.1),
)


def build(sample: SampleLab) -> None:
    lab, folder = sample.lab, sample.folder / "jobs" / "history"
    folder.mkdir(parents=True)
    ring = {"kind": "gauge", "unit": "mm", "interval_months": 12}
    lab.items.add(id="RING-50", name="Master ring, 50 mm", location="Cabinet 1", **ring)
    lab.items.add(id="RING-50W", name="Working ring, 50 mm", location="Length bench", **ring)
    for item, owner in (("RG-101", CUSTOMER), ("RG-102", OTHER_CUSTOMER), ("RG-103", OTHER_CUSTOMER)):
        lab.items.add(id=item, name="Plain ring gauge, 50 mm", owner=owner, **ring)

    def master_certificate(year: int, diameter: str) -> Path:
        return _write_job(
            folder / f"ring-50-{year}.toml", _CERTIFICATE_OF_THE_MASTER.format(year=year, diameter=diameter)
        )

    lab.calibrations.add_all(master_certificate(year, diameter) for year, diameter in _MASTER_DIAMETERS.items())
    for item, date, standard, difference in _COMPARISONS:
        readings = [round(difference + scatter, 1) for scatter in (0.1, -0.2, 0.0, 0.2, -0.1)]
        job = _COMPARISON.format(item=item, date=date, standard=standard, readings=readings)
        calibration = lab.calibrate(_write_job(folder / f"{item.lower()}-{date[:4]}.toml", job))
        lab.acting_as(APPROVER).certificates.issue(calibration.id)
    lab.items.record("RING-50W", "check-passed", date=datetime.date(2025, 9, 1), reason="Half-yearly check")

    lab.calibrate(master_certificate(2026, "50.0062"))
    lab.items.record("RING-50", "quarantine", date=datetime.date(2026, 2, 10), reason="Came back 4 µm larger")
    sample.leave("drift-master-ring", lab.audit.drift("RING-50"))
    sample.leave("drift-working-ring", lab.audit.drift("RING-50W"))


def _write_job(path: Path, text: str) -> Path:
    path.write_text(text, encoding="utf-8")
    return path
