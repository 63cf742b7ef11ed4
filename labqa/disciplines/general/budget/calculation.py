"""Uncertainty budgets, from a file or from the lab's stored ones."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from labqa.core.calculation import Subject
from labqa.core.schema import parse
from labqa.disciplines.general.budget.evaluation import BudgetFile, EvaluatedBudget, evaluate_budget
from labqa.errors import InputError, located
from labqa.files.toml import read_toml
from labqa.gum.monte_carlo import check_run
from labqa.lab.calculations.report import Report
from labqa.progress import Progress, unwatched

if TYPE_CHECKING:
    from labqa.documents import Document
    from labqa.lab.lab import Lab

__all__ = ["evaluate"]


def evaluate(
    budget: str | os.PathLike[str] | Mapping[str, Any],
    *,
    lab: Lab | None = None,
    mc: int | Literal["auto"] | None = None,
    seed: int | None = None,
    version: int | None = None,
    store: str | None = None,
    progress: Progress = unwatched,
) -> Report:
    """Evaluate a budget: a file, the same keys as a mapping, or the ID of one that `lab` has stored.

    `mc` adds a Monte Carlo run with that many trials. `version` picks an earlier one of a stored budget.
    `store` keeps the budget under that ID, once it has run. With a `lab`, U is rounded as its settings say.
    """
    check_run(mc, seed)
    if store is not None and lab is None:
        raise InputError("a budget is stored in a lab. Pass lab=.")
    place, content, subject = _read(budget, lab, version)
    round_up = lab is not None and lab.settings.get().round_up
    with located(place):
        file = parse(BudgetFile, content)
        if seed is not None and mc is None and file.evaluation == "first-order":
            raise InputError("--seed is for Monte Carlo. Add --mc, or leave --seed out.")
        evaluated = evaluate_budget(file, trials=mc, seed=seed, round_up=round_up, progress=progress)
    report = Report(
        calculation="budget",
        inputs={"budget": content, "mc": mc, "seed": seed, "round_up": round_up},
        result=evaluated.as_json(),
        describe=lambda: _describe(evaluated),
        warnings=evaluated.budget.warnings,
        subject=subject,
    )
    return report if lab is None or store is None else stored(report, lab, store)


def stored(report: Report, lab: Lab, label: str) -> Report:
    """Keep the budget of a report under an ID, and give the report as a run on that record."""
    if label.strip().lower().endswith(".toml"):
        raise InputError(f"the ID '{label}' would be taken for a file. Leave out .toml.")
    version = lab.definitions.store("budget", label, report.inputs["budget"])
    return replace(report, subject=Subject("budget", label.strip(), version))


def _read(
    budget: str | os.PathLike[str] | Mapping[str, Any], lab: Lab | None, version: int | None
) -> tuple[str, Mapping[str, Any], Subject | None]:
    if lab is not None and isinstance(budget, str) and not is_file(budget):
        kept = lab.definitions.get("budget", budget, version)
        return f"budget {kept.id}", kept.content, Subject("budget", kept.id, kept.version)
    if version is not None:
        raise InputError("--version belongs to a stored budget. Give its ID, or leave --version out.")
    if isinstance(budget, Mapping):
        return "budget", budget, None
    if not is_file(os.fspath(budget)) and isinstance(budget, str):
        raise InputError(
            f"there is no file '{budget}', and no database to hold a budget of that ID. Check the name, or give --db."
        )
    return os.fspath(budget), read_toml(Path(budget)), None


def is_file(name: str) -> bool:
    """Whether a name means a file rather than a stored budget. `Path` would raise for an overlong name."""
    return name.lower().endswith(".toml") or (os.path.exists(name) and not os.path.isdir(name))  # noqa: PTH110, PTH112


def _describe(evaluated: EvaluatedBudget) -> Document:
    from labqa.disciplines.general.budget.report import budget_report

    return budget_report(evaluated)
