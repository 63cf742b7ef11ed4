"""`labqa backup` and `labqa copy-to`"""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from labqa.cli.invocation import Invocation, command

if TYPE_CHECKING:
    from labqa.lab.lab import Lab

app = typer.Typer()


def _confirm(run: Invocation, copy: Lab, next_step: str) -> None:
    with copy, run.progress("Verifying the copy") as progress:
        found = copy.audit.verify(progress=progress)
    run.answer(
        {"database": copy.location, "verified": found.ok, "entries": found.entries, "head": found.head},
        f"Copied the lab to {copy.location}: {found.entries} ledger entries, head {found.head}.",
        next_step,
    )
    if not found.ok:
        run.warn(["the copy does not verify. Run `labqa audit verify` on the original to see what was altered."])


@command(app, "backup", example="labqa backup labqa-2026-03-02.db")
def backup(run: Invocation, file: Annotated[Path, typer.Argument(metavar="FILE", help="A new file.")]) -> None:
    """Write the whole lab to an SQLite file, from either engine, and verify it. Others may go on working."""
    with run.progress("Copying") as progress:
        run.lab.backup(file, progress=progress)
    _confirm(run, run.lab._open_backup(file), "It opens like any other lab, with --db.")


@command(app, "copy-to", example="labqa copy-to postgresql://labqa@localhost/labqa")
def copy_to(
    run: Invocation,
    target_db: Annotated[str, typer.Argument(metavar="PATH-OR-URL", help="A database that holds no lab.")],
) -> None:
    """Copy the whole lab to another database, and verify it. The ledger keeps its head; the original stays."""
    with run.progress("Copying") as progress:
        copy = run.lab.copy_to(target_db, progress=progress)
    _confirm(run, copy, "To work there from now on, set LABQA_DB to it.")
