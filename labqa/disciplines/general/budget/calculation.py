"""The calculation `budget`."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Annotated

from pydantic import field_validator

from labqa.core.calculation import Calculation, Outcome, Source, Workspace
from labqa.core.fields import Positional, Spelled, described
from labqa.core.schema import Schema, Trials, Whole, parse
from labqa.disciplines.general.budget.evaluation import BudgetFile, EvaluatedBudget, evaluate_budget
from labqa.errors import InputError
from labqa.guesses import refuse_guesses
from labqa.guesses.spellings import with_either_spelling
from labqa.gum.monte_carlo import check_run
from labqa.text import Option

if TYPE_CHECKING:
    from labqa.documents import Document


class BudgetRequest(Schema):
    budget: Annotated[
        Source,
        described("Budget", "A budget file, or the ID of a stored budget."),
        Positional(placeholder="FILE|ID"),
    ]
    mc: Annotated[
        Trials | None,
        described(
            "Monte Carlo trials",
            "Check the result by Monte Carlo with this many trials, such as 1000000. With auto, trials are drawn until "
            "the result is stable.",
        ),
        Spelled(placeholder="TRIALS|auto"),
    ] = None
    seed: Annotated[
        Whole | None, described("Seed", "The seed of the Monte Carlo trials. Without it, the seed is 1.")
    ] = None
    version: Annotated[Whole | None, described("Version", "Evaluate this earlier version of a stored budget.")] = None
    store: Annotated[
        str | None, described("Store as", "Keep the budget in the database under this ID."), Spelled(placeholder="ID")
    ] = None

    @field_validator("mc")
    @classmethod
    def _trials_are_within_bounds(cls, trials: Trials | None) -> Trials | None:
        check_run(trials, None)
        return trials

    @field_validator("seed")
    @classmethod
    def _seed_is_within_bounds(cls, seed: int | None) -> int | None:
        check_run(None, seed)
        return seed


def _run(request: BudgetRequest, workspace: Workspace) -> Outcome[EvaluatedBudget]:
    found = workspace.find(request.budget, "budget", version=request.version)
    keys, round_up = found.keys or {}, workspace.round_up
    with found.located():
        file = parse(BudgetFile, keys)
    if request.seed is not None and request.mc is None and file.evaluation == "first-order":
        raise InputError(
            (Option("seed"), " is for Monte Carlo."),
            ("Add ", Option("mc"), ", or leave ", Option("seed"), " out."),
            kind="conflict",
        )
    # Storing is requested before the evaluation, so that an unusable ID is refused before a long run. The budget is
    # written only if the run succeeds.
    subject = found.subject if request.store is None else workspace.store("budget", request.store, keys)
    with found.located():
        evaluated, guesses = with_either_spelling(
            lambda: evaluate_budget(
                file, trials=request.mc, seed=request.seed, round_up=round_up, progress=workspace.progress
            )
        )
        warnings = (*evaluated.budget.warnings, *guesses)
        refuse_guesses(warnings, file.format)
    evaluated = replace(evaluated, budget=replace(evaluated.budget, warnings=warnings))
    return Outcome(
        findings=evaluated,
        result=evaluated.as_json(),
        inputs={"budget": keys, "mc": request.mc, "seed": request.seed, "round_up": round_up},
        warnings=evaluated.budget.warnings,
        subject=subject,
    )


def _describe(outcome: Outcome[EvaluatedBudget]) -> Document:
    from labqa.disciplines.general.budget.report import budget_report  # JSON needs no document

    return budget_report(outcome.findings)


BUDGET = Calculation(
    name="budget",
    title="Uncertainty budget",
    summary="Evaluate an uncertainty budget after the GUM: the result, its U, and what each input contributes.",
    example="plug-gauge.toml --mc auto --pdf plug-gauge.pdf",
    input_model=BudgetRequest,
    run=_run,
    describe=_describe,
    doing="Monte Carlo",
)
