"""A report of each gauge study."""

from labqa.disciplines.quality.studies.calculations import ANOVA, RR, TYPE1
from labqa.lab.calculations.functions import python_function
from labqa.lab.demo.sample_lab import SampleLab


def build(sample: SampleLab) -> None:
    lab, files = sample.lab, sample.examples("quality")
    # They are saved with the hand tools, where the demo has that part.
    known = {item.id for item in lab.items.list()}
    caliper, micrometer, ring = (label if label in known else None for label in ("CP-2041", "MI-310", "RING-30"))
    crossed = python_function(RR)(files / "caliper-rr.csv", tolerance="0.4 mm", item=caliper, lab=lab)
    sample.leave("study-rr", crossed)
    readings = files / "micrometer-type1.csv"
    type_one = python_function(TYPE1)(readings, reference="20.0002 mm", tolerance="40 µm", item=micrometer, lab=lab)
    sample.leave("study-type1", type_one)
    sample.leave("study-anova", python_function(ANOVA)(files / "ring-days.csv", item=ring, lab=lab))
