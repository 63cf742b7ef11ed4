"""The command of any calculation, made from its declaration."""

from collections.abc import Mapping, Sequence
from functools import cache
from itertools import pairwise
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from labqa.cli import output
from labqa.cli.fields import with_fields
from labqa.cli.invocation import LIST, READING, REPORT, Invocation, command
from labqa.core.calculation import Calculation
from labqa.core.fields import FieldFacts, fields_of
from labqa.core.registry import find_calculation
from labqa.errors import LabqaError
from labqa.lab.calculations.running import report_of
from labqa.lab.calculations.workspace import LiveWorkspace


@cache
def command_for(name: str) -> Any:
    try:
        calculation = find_calculation(name)
    except LabqaError as error:
        output.complain(f"Error: {error.worded()}")
        raise typer.Exit(2) from None
    fields = fields_of(calculation.input_model)

    @with_fields(fields)
    def calculate(run: Invocation, /, **typed: Any) -> None:
        _run(run, calculation, {field.name: _as_given(field, typed[field.name]) for field in fields})

    calculate.__doc__ = calculation.summary
    app, word = typer.Typer(add_completion=False), name.split()[-1]
    example = f"labqa {name} {calculation.example}".strip()
    command(app, word, _shared_options(calculation, fields), example=example, cls=_class_for(fields))(calculate)
    return typer.main.get_group(app).commands[word]


def _run(run: Invocation, calculation: Calculation[Any, Any], given: Mapping[str, Any]) -> None:
    with run.progress(calculation.doing) as progress:
        workspace = LiveWorkspace(run, options=run.read_options, progress=progress, lab_requested=run.save)
        report = report_of(calculation, given, workspace)
    if report.stands_alone and given.get("save"):  # the calculation's own field has taken the option's place
        run.save = True
    run.check_save(has_record=bool(report.subject) or report.stands_alone)
    if calculation.rows:
        run.export(calculation.rows(report.result))

    def finish() -> None:
        for note in (*(f"Wrote {path}." for path in (run.csv, run.xlsx) if path), *workspace.finish()):
            output.complain(note)

    run.show_report(report, before_saving=finish)


def _shared_options(calculation: Calculation[Any, Any], fields: Sequence[FieldFacts]) -> dict[str, Any]:
    shared = {**REPORT, **(LIST if calculation.rows else {}), **(READING if calculation.reads_tables else {})}
    if calculation.reads_tables:  # no calculation reads dates from a table, but a released command takes these flags
        shared["day_first"] = (Annotated[bool | None, typer.Option("--day-first/--month-first", hidden=True)], None)
    left_out = {field.name for field in fields} | (set() if calculation.can_save else {"save"})
    return {name: option for name, option in shared.items() if name not in left_out}


def _as_given(field: FieldFacts, typed: Any) -> Any:
    if typed in ([], ()):
        return None
    return " ".join(typed) if typed and field.positional and field.positional.joined else typed


def _class_for(fields: Sequence[FieldFacts]) -> type[TyperCommand]:
    """Typer has no option whose value may be left out, so that value is filled in before it reads the line."""
    alone = {f"--{each.name.replace('_', '-')}": each.spelled.alone for each in fields if each.spelled.alone}

    class WithValuesFilledIn(TyperCommand):
        def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
            words = pairwise([*args, "--"])
            filled = [
                f"{word}={alone[word]}" if word in alone and after.startswith("--") else word for word, after in words
            ]
            return super().parse_args(ctx, filled)

    return WithValuesFilledIn
