"""The command of any calculation, made from its declaration."""

from collections.abc import Mapping, Sequence
from inspect import Parameter, Signature
from itertools import pairwise
from typing import Annotated, Any, get_args, get_origin

import typer
from rich.markup import escape
from typer.core import TyperCommand

from labqa.cli import output
from labqa.cli.invocation import LIST, READING, REPORT, Invocation, command
from labqa.core.calculation import Calculation
from labqa.core.fields import FieldFacts, alternatives, fields_of
from labqa.core.registry import find_calculation
from labqa.errors import LabqaError
from labqa.lab.calculations.running import report_of
from labqa.lab.calculations.workspace import LiveWorkspace


def command_for(name: str) -> Any:
    try:
        calculation = find_calculation(name)
    except LabqaError as error:
        output.complain(f"Error: {error.worded()}")
        raise typer.Exit(2) from None
    fields = fields_of(calculation.input_model)

    def calculate(run: Invocation, /, **typed: Any) -> None:
        _run(run, calculation, {field.name: _as_given(field, typed[field.name]) for field in fields})

    declared = [Parameter("run", Parameter.POSITIONAL_ONLY, annotation=Invocation), *map(_parameter, fields)]
    calculate.__doc__ = calculation.summary
    calculate.__annotations__ = {each.name: each.annotation for each in declared}
    calculate.__signature__ = Signature(declared)  # type: ignore[attr-defined]
    app, word = typer.Typer(add_completion=False), name.split()[-1]
    example = f"labqa {name} {calculation.example}".strip()
    command(app, word, _shared_options(calculation, fields), example=example, cls=_class_for(fields))(calculate)
    return typer.main.get_group(app).commands[word]


def _run(run: Invocation, calculation: Calculation[Any, Any], given: Mapping[str, Any]) -> None:
    with run.progress(calculation.doing) as progress:
        workspace = LiveWorkspace(run, options=run.read_options, progress=progress, lab_requested=run.save)
        report = report_of(calculation, given, workspace)
    run.check_save(has_record=bool(report.subject))
    if calculation.rows:
        run.export(calculation.rows(report.result))

    def finish() -> None:
        for note in (*(f"Wrote {path}." for path in (run.csv, run.xlsx) if path), *workspace.finish()):
            output.complain(note)

    run.show_report(report, before_saving=finish)


def _shared_options(calculation: Calculation[Any, Any], fields: Sequence[FieldFacts]) -> dict[str, Any]:
    shared = {**REPORT, **(LIST if calculation.rows else {}), **(READING if calculation.reads_tables else {})}
    left_out = {field.name for field in fields} | (set() if calculation.can_save else {"save"})
    return {name: option for name, option in shared.items() if name not in left_out}


def _parameter(field: FieldFacts) -> Parameter:
    """Values stay text, so that the input model checks them all and reports every fault at once."""
    text = escape(field.explanation)
    kind, placeholder = _form(field)
    declaration: Any
    if field.positional:
        declaration = typer.Argument(help=text, metavar=field.positional.placeholder, show_default=False)
    else:
        flags = [f"--{name.replace('_', '-')}" for name in field.spelled.names or (field.name,)]
        flags[0] += f"/--{field.spelled.opposite}" if field.spelled.opposite else ""
        metavar = field.spelled.placeholder or placeholder
        declaration = typer.Option(*flags, help=text, metavar=metavar, rich_help_panel=field.group, show_default=False)
    annotation = Annotated[kind if field.required else kind | None, declaration]  # type: ignore[valid-type]
    default = Parameter.empty if field.required else None
    return Parameter(field.name, Parameter.KEYWORD_ONLY, annotation=annotation, default=default)


def _form(field: FieldFacts) -> tuple[Any, str | None]:
    """The type as Typer should read it, and the word that stands for its value in the help."""
    if field.types == (bool,):
        return bool, None
    if field.spelled.repeated or (field.positional and field.positional.joined):
        return list[str], _placeholder(field, field.types)
    if len(field.types) == 1 and get_origin(field.types[0]) is tuple:
        members = get_args(field.types[0])
        word = _placeholder(field, tuple(alternatives(members[0])))
        if members[-1] is ...:
            return list[str], word
        return tuple[(str,) * len(members)], " ".join([word] * len(members))  # type: ignore[misc]
    return str, _placeholder(field, field.types)


def _placeholder(field: FieldFacts, types: Sequence[Any]) -> str:
    if field.choices:
        return "CHOICE"
    names = {getattr(kind, "__name__", "") for kind in types}
    return "N" if names == {"int"} else "DATE" if names == {"date"} else "TEXT" if "str" in names else "NUMBER"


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
