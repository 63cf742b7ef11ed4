"""A comparison on a plain ring. The lab's own entry is its calibration of that ring, where the demo has that part."""

from labqa.disciplines.quality.comparisons.calculation import COMPARISON
from labqa.lab.calculations.functions import python_function
from labqa.lab.demo.sample_lab import SampleLab


def build(sample: SampleLab) -> None:
    lab, results = sample.lab, sample.examples("quality") / "ring-comparison.csv"
    has_ring = any(item.id == "RG-30" for item in lab.items.list())
    own = {"calibration": lab.calibrations.list(item="RG-30")[0].id, "point": 3} if has_ring else {}
    sample.leave("comparison", python_function(COMPARISON)(results, name="Sample comparison 2026", lab=lab, **own))
