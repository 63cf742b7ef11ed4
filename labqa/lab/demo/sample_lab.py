"""The folder that the demo fills, and the steps that its parts share."""

import datetime
import shutil
from dataclasses import dataclass
from pathlib import Path

from labqa.lab.calculations.report import Report
from labqa.lab.lab import Lab
from labqa.resources import bundled

TECHNICIAN = "Sample Technician"
APPROVER = "Sample Approver"
CUSTOMER = "Sample Customer A"
OTHER_CUSTOMER = "Sample Customer B"
_RELEASE_DAY = datetime.date(2025, 1, 6)
"""It is before the dates of the sample jobs that follow a procedure."""


@dataclass(frozen=True)
class SampleLab:
    """The demo's lab and its folder. The user of `lab` is the technician.

    The people and customers that are named above are registered.
    """

    lab: Lab
    folder: Path

    def examples(self, topic: str) -> Path:
        """Copy `examples/TOPIC` among the demo's job files, and return the copy."""
        return shutil.copytree(bundled("examples") / topic, self.folder / "jobs" / topic, dirs_exist_ok=True)

    def release(self, name: str, procedure: str, **using: str) -> None:
        """Store the ready procedure `name` under the ID `procedure`, with a standard for each role, and release it."""
        self.lab.procedures.add(name, procedure, using=using)
        self.lab.acting_as(APPROVER).procedures._release(procedure, None, None, _RELEASE_DAY)

    def certify(self, name: str, *jobs: Path, language: str | None = None) -> str:
        """Calibrate, issue one certificate, write it to `certificates/NAME.pdf` and `.xml`, and return its number."""
        calibrations = [self.lab.calibrate(job).id for job in jobs]
        approver = self.lab.acting_as(APPROVER)
        return approver.certificates.issue(
            *calibrations,
            language=language,
            budget_annex=True,
            pdf=self.new_file("certificates", f"{name}.pdf"),
            dcc=self.new_file("certificates", f"{name}.xml"),
        ).number

    def leave(self, name: str, report: Report) -> None:
        """Write the report to `reports/NAME.pdf`. If it ran on a stored record, also save it in the lab."""
        file = self.new_file("reports", f"{name}.pdf")
        if report.subject:
            file.write_bytes(self.lab.reports.pdf(self.lab.reports.save(report)))
        else:
            report.write_pdf(file, lab=self.lab)

    def new_file(self, folder: str, name: str) -> Path:
        (self.folder / folder).mkdir(exist_ok=True)
        return self.folder / folder / name
