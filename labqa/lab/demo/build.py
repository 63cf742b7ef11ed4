"""A sample lab. Each discipline adds its own parts to it."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from labqa.core.discipline import loaded
from labqa.core.registry import disciplines
from labqa.errors import InputError, LabqaError
from labqa.lab.demo.sample_lab import APPROVER, CUSTOMER, OTHER_CUSTOMER, TECHNICIAN, SampleLab
from labqa.lab.lab import Lab
from labqa.progress import Progress, unwatched
from labqa.text import Command


@dataclass(frozen=True)
class Demo:
    folder: Path
    database: Path
    jobs: Path
    certificates: Sequence[Path]
    reports: Sequence[Path]


def build(folder: Path, *, only: Sequence[str] = (), progress: Progress = unwatched) -> Demo:
    """Build the sample lab in a new or empty folder. `only` names the parts to build, by default all."""
    steps = {name: step for discipline in disciplines() for name, step in discipline.demo.items()}
    parts = [name.replace("-", "_") for name in only] or list(steps)
    if unknown := [name for name in parts if name not in steps]:
        raise InputError(f"the demo has no part '{unknown[0]}'.", f"Its parts are: {', '.join(steps)}.", kind="unknown")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        if any(folder.iterdir()):
            raise LabqaError(
                f"{folder} is not empty, and the demo overwrites nothing.",
                ("Name a new folder: ", Command("demo", "DIR")),
                kind="conflict",
            )
    except OSError as error:
        raise LabqaError(
            f"{folder} cannot be made: {error.strerror}.", "Name another folder.", kind="system"
        ) from error
    database = folder / "labqa.db"
    with Lab.create(
        database, name="Sample Calibration Laboratory", address="1 Sample Street\nSampletown", user=TECHNICIAN
    ) as lab:
        lab.settings.set(country="DE", email="lab@example.org", number_pattern="DEMO-{number:04}")
        lab.people.add(TECHNICIAN)
        lab.people.add(APPROVER, role="approver")
        lab.customers.add(CUSTOMER, address="2 Sample Road\nSampletown", country="DE", due_date_agreed=True)
        lab.customers.add(OTHER_CUSTOMER, address="3 Sample Lane\nSampleville", country="GB")
        sample = SampleLab(lab, folder)
        sample.examples("register")  # left for the reader to import
        for done, part in enumerate(parts):
            progress(done, len(parts))
            loaded(steps[part])(sample)
    pdfs = [sorted((folder / kind).glob("*.pdf")) for kind in ("certificates", "reports")]
    return Demo(folder, database, folder / "jobs", *pdfs)
