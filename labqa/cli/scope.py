"""`labqa scope`"""

from typing import Annotated

import typer

from labqa.cli.invocation import LIST, Invocation, command
from labqa.cli.options import OptionalReason, given, text
from labqa.text import joined
from labqa.text.wording import in_english

app = typer.Typer(help="The accredited scope. U is never stated below it, and a result outside it is marked.")


@command(
    app, "add", example="labqa scope add Diameter --unit mm --range-min 3 --range-max 100 --least-uncertainty 0.003"
)
def add(
    run: Invocation,
    quantity: Annotated[str, typer.Argument(metavar="QUANTITY", help="Its name in the schedule of accreditation.")],
    unit: Annotated[str, text("The unit of the range and of the least uncertainty.", "UNIT")],
    range_min: Annotated[float, text("The start of the range, in --unit.", "NUMBER")],
    range_max: Annotated[float, text("The end of the range, in --unit.", "NUMBER")],
    least_uncertainty: Annotated[str, text('The least U in --unit, or a formula in x: "0.002 + 1e-5*x".', "AMOUNT")],
    method: Annotated[str | None, text("Only for this method.", "NAME")] = None,
    result: Annotated[str | None, text("Only for results of this name.", "NAME")] = None,
    reason: OptionalReason = None,
) -> None:
    """Add a line to the scope."""
    line = {name: value for name, value in locals().items() if name not in ("run", "reason")}
    run.lab.settings.add_scope(reason=reason, **given(**line))
    list_scope(run)


@command(app, "remove", example='labqa scope remove 1 --reason "Given up at the last assessment"')
def remove(
    run: Invocation,
    line: Annotated[int, typer.Argument(metavar="LINE", help="Its number in `labqa scope list`.")],
    reason: OptionalReason = None,
) -> None:
    """Take a line out of the scope."""
    run.lab.settings.remove_scope(line, reason=reason)
    list_scope(run)


@command(app, "list", LIST, example="labqa scope list", default=True)
def list_scope(run: Invocation) -> None:
    """The lines of the scope, each with the last comparison that supports it."""
    from labqa.lab.comparisons.views import by_line, in_brief

    lines = [{"line": number, **line} for number, line in enumerate(run.lab.settings.scope(), 1)]
    columns = ("line", "quantity", "range_min", "range_max", "unit", "least_uncertainty", "method", "result")
    supported = by_line(run.lab.comparisons.list())
    for number, participations in supported.items():
        lines[number - 1]["comparison"] = in_english(joined(map(in_brief, participations), "; "))
    if supported:
        lines = [line | {"comparison": line.get("comparison")} for line in lines]
    shown = (*columns, "comparison") if supported else columns
    run.show_list(lines, shown, empty="No scope is stored, so no result is marked.")


@command(app, "comparisons", LIST, example="labqa scope comparisons")
def comparisons(run: Invocation) -> None:
    """The lab's results in saved comparisons, by line of the scope."""
    from labqa.lab.comparisons.views import outcome_of
    from labqa.text.scores import stated_score

    rows = [
        vars(each) | {"score": in_english(stated_score(each.en, each.z)), "outcome": in_english(outcome_of(each))}
        for each in sorted(run.lab.comparisons.list(), key=lambda each: (each.line is None, each.line))
    ]
    columns = ("line", "quantity", "report", "name", "date", "score", "outcome", "action")
    run.show_list(rows, columns, empty="No comparison with a result of this lab is saved.")


@command(app, "action", example='labqa scope action REP-000012 --action "Probe replaced; the repeat gave En = 0.3"')
def record_action(
    run: Invocation,
    report: Annotated[str, typer.Argument(metavar="REPORT", help="The ID of the saved comparison.")],
    action: Annotated[str, text("The cause that was found, and what was done.", "TEXT")],
) -> None:
    """As an approver, record the action taken on an unsatisfactory result. That clears its flag."""
    recorded = run.lab.comparisons.record_action(report, action)
    run.answer(vars(recorded), f"Recorded the action on {recorded.report}.")
