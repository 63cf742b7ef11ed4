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


@dataclass(frozen=True)
class Demo:
    folder: Path
    database: Path
    jobs: Path
    certificates: Sequence[Path]
    reports: Sequence[Path]


def build(folder: Path, *, only: Sequence[str] = (), progress: Progress = unwatched) -> Demo:
    steps = {name: step for discipline in disciplines() for name, step in discipline.demo.items()}
    parts = [name.replace("-", "_") for name in only] or list(steps)
    if unknown := [name for name in parts if name not in steps]:
        raise InputError(f"the demo has no part '{unknown[0]}'. Its parts: {', '.join(steps)}.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        if any(folder.iterdir()):
            raise LabqaError(
                f"{folder} is not empty, and the demo overwrites nothing. Name a new folder: labqa demo DIR"
            )
    except OSError as error:
        raise LabqaError(f"{folder} cannot be made: {error.strerror}. Name another folder.") from error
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


def tour(demo: Demo) -> list[str]:
    """Where everything is, and what to try next."""
    return [
        "Built a sample lab. Its people, customers and certificates are made up.",
        "",
        f"Database   {demo.database}",
        f"Job files  {demo.jobs}",
        "",
        "Certificates, each with its DCC beside it:",
        *(f"  {path}" for path in demo.certificates),
        "Reports:",
        *(f"  {path}" for path in demo.reports),
        "",
        "Try next:",
        f'  cd "{demo.folder}"',
        "  labqa item list",
        "  labqa calibration show CAL-000002 --budget",
        "  labqa budget jobs/budgets/jcgm101-mass.toml --mc 1000000",
        "  labqa audit drift RING-50",
        '  labqa audit impact RING-50 --since 2025-02-10 --shift "4 µm"',
        "  labqa audit verify",
    ]
