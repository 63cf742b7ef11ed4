"""Intervals for four families. Their records are left for the reader to import, so they do not fill the sample lab."""

from pathlib import Path
from tempfile import TemporaryDirectory

from labqa.lab.demo.sample_lab import TECHNICIAN, SampleLab
from labqa.lab.lab import Lab


def build(sample: SampleLab) -> None:
    files = sample.examples("quality")
    with (
        TemporaryDirectory() as folder,
        Lab.create(Path(folder) / "labqa.db", name="Sample Lab", address="1 Sample Street", user=TECHNICIAN) as lab,
    ):
        lab.items.import_file(files / "families.csv")
        lab.calibrations.import_file(files / "families-history.csv")
        sample.leave("intervals", lab.audit.intervals())
