from pathlib import Path

import pytest


@pytest.fixture
def register(lab):
    """Imports rows under a header that follows `id,kind,name`."""

    def imported(header, *rows, into=lab, **options):
        lines = [f"id,kind,name,{header}", *(row.replace(",", ",gauge,Sample ring,", 1) for row in rows)]
        Path("register.csv").write_text("\n".join(lines), encoding="utf-8")
        return into.items.import_file("register.csv", **options)

    return imported


@pytest.fixture
def history(lab):
    def imported(*lines, into=lab, **options):
        Path("history.csv").write_text("\n".join(lines), encoding="utf-8")
        return into.calibrations.import_file("history.csv", **options)

    return imported
