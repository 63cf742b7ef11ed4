"""The options that commands share, and the one place where a refusal becomes a message and exit 2."""

import inspect
import os
from collections.abc import Callable, Mapping
from functools import wraps
from pathlib import Path
from textwrap import indent
from typing import Annotated, Any, TypeVar, get_type_hints

import typer
from typer.core import TyperCommand

from labqa.cli.flags import OwnFlags
from labqa.cli.output import complain
from labqa.cli.passwords import refuse_misplaced_address
from labqa.cli.session import Invocation
from labqa.errors import DISK_CURE, LabqaError

__all__ = ["LANGUAGE", "LIST", "PDF", "READING", "REPORT", "Invocation", "command"]

CommandT = TypeVar("CommandT", bound=Callable[..., None])
Options = Mapping[str, tuple[Any, Any]]
"""Annotation and default by parameter name."""

_LAB, _OUTPUT, _FILES = "Lab", "Output", "Reading spreadsheets"
_ADDRESSES = ("db", "target_db")
"""The parameters that take the address of a database."""

DbOption = Annotated[
    str | None,
    typer.Option(
        "--db",
        metavar="PATH-OR-URL",
        help="The database. Default: LABQA_DB, or labqa.db in this folder.",
        rich_help_panel=_LAB,
    ),
]
UserOption = Annotated[
    str | None,
    typer.Option(
        "--user", metavar="NAME", help="Who acts. Default: LABQA_USER, or the login name.", rich_help_panel=_LAB
    ),
]
LoginOption = Annotated[
    bool,
    typer.Option(
        "--login", help="Ask for the user's password, even if the lab does not require it.", rich_help_panel=_LAB
    ),
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON, for programs.", rich_help_panel=_OUTPUT)]


def _option(kind: Any, flag: str, text: str, panel: str, metavar: str | None = None) -> tuple[Any, Any]:
    option = typer.Option(flag, help=text, metavar=metavar, rich_help_panel=panel)
    return (Annotated[bool, option], False) if kind is bool else (Annotated[kind | None, option], None)


_EVERYWHERE: Options = {
    "db": (DbOption, None),
    "user": (UserOption, None),
    "login": (LoginOption, False),
    "json": (JsonOption, False),
}
LANGUAGE: Options = {
    "language": _option(str, "--language", "The PDF's language, en or de. Default: the lab's.", _OUTPUT, "CODE"),
}
PDF: Options = {"pdf": _option(Path, "--pdf", "Write a PDF.", _OUTPUT, "FILE"), **LANGUAGE}
REPORT: Options = {**PDF, "save": _option(bool, "--save", "Store this run against the record it ran on.", _OUTPUT)}
LIST: Options = {
    "csv": _option(Path, "--csv", "Write the list as CSV.", _OUTPUT, "FILE"),
    "xlsx": _option(Path, "--xlsx", "Write the list as an Excel workbook.", _OUTPUT, "FILE"),
}
READING: Options = {
    "sheet": _option(str, "--sheet", "The sheet of a workbook to read.", _FILES, "NAME"),
    "decimal": _option(
        str, "--decimal", "The decimal sign, where 1,234 could be either: comma or point.", _FILES, "SIGN"
    ),
    "day_first": _option(
        bool | None, "--day-first/--month-first", "How to read a date such as 03/04/2026.", _FILES, None
    ),
    "map": _option(list[str], "--map", "Read a column as a field. Repeatable.", _FILES, "HEADER=FIELD"),
}


def command(
    app: typer.Typer,
    name: str,
    *groups: Options,
    example: str,
    default: bool = False,
    cls: type[TyperCommand] | None = None,
) -> Callable[[CommandT], CommandT]:
    """Add a command whose first parameter is an `Invocation`, with the shared options of `groups` after its own.

    The `default` command of a group also runs when none is named.
    """
    shared = {key: option for group in (*groups, _EVERYWHERE) for key, option in group.items()}

    def register(function: CommandT) -> CommandT:
        @wraps(function)
        def run(_context: typer.Context, **arguments: Any) -> None:
            given = {key: arguments.pop(f"shared_{key}") for key in shared}
            given |= {key: given.get(key) or value for key, value in _context.meta.get("labqa", {}).items()}
            if _context.invoked_subcommand:
                _context.meta["labqa"] = given
                return
            invocation = Invocation(**given, controls=OwnFlags(_context.command.params))
            try:
                typed = {**given, **arguments}
                refuse_misplaced_address(value for name, value in typed.items() if name not in _ADDRESSES)
                function(invocation, **arguments)
            except (typer.Exit, typer.Abort, typer.BadParameter, BrokenPipeError):  # the last is `| head`
                raise
            except Exception as error:
                complain(f"Error: {_explained(error, invocation)}")
                raise typer.Exit(2) from None
            finally:
                invocation.close()

        _declare_parameters(run, function, shared)
        app.command(name, cls=cls, epilog=f"Example: {example}")(run)
        if default:
            app.callback(invoke_without_command=True, help=app.info.help)(run)
        return function

    return register


def _explained(error: Exception, run: Invocation) -> str:
    if isinstance(error, LabqaError):
        count = len(error.refusals)
        message = error.worded(run.controls)
        return message if count == 1 else f"{count} things need to be corrected.\n{indent(message, '  ')}"
    if os.environ.get("LABQA_TRACEBACK"):
        raise error
    if isinstance(error, OSError):
        return f"{error}. {DISK_CURE}"
    return (
        f"labqa met something that it did not expect ({type(error).__name__}: {' '.join(str(error).split())[:200]}). "
        "`labqa audit verify` shows whether the records were altered. If not, it is a fault in labqa: "
        "run the command with LABQA_TRACEBACK=1, and report what it prints."
    )


def _declare_parameters(run: Any, function: Callable[..., None], shared: Options) -> None:
    """Typer reads a command's options from its signature."""
    hints = get_type_hints(function, include_extras=True)
    own = list(inspect.signature(function).parameters.values())[1:]
    declared = {
        "_context": (typer.Context, inspect.Parameter.empty),
        **{parameter.name: (hints[parameter.name], parameter.default) for parameter in own},
        **{f"shared_{key}": option for key, option in shared.items()},
    }
    run.__annotations__ = {name: annotation for name, (annotation, _) in declared.items()}
    run.__signature__ = inspect.Signature(
        [
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, annotation=annotation, default=default)
            for name, (annotation, default) in declared.items()
        ]
    )
