"""The top level of the command line. A command's module is loaded only when that command is asked for."""

from functools import cache
from importlib import import_module
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

from labqa.cli.groups import CommandGroup, command_or_group, first_words, warn_of_broken_disciplines
from labqa.cli.invocation import DbOption, JsonOption, LoginOption, UserOption
from labqa.cli.output import redirected_as_utf8
from labqa.cli.passwords import hidden_in_usage_errors
from labqa.isolation import isolated

_ARGUMENTS = "labqa.arguments"
_CALCULATE = "Calculate"
"""The panel in which the disciplines' calculations are listed."""

# Panel of the help page -> command -> its module here, and its line on that page.
_COMMANDS = {
    "Start here": {
        "demo": ("start", "Build a sample lab with its certificates and reports."),
        "init": ("start", "Create the lab's database, or upgrade it."),
        "serve": ("serve", "Work in the browser."),
        "new": ("start", "Print a job file to fill in."),
    },
    "Calibrate and certify": {
        "item": ("item", "The register of instruments, gauges and springs."),
        "procedure": ("procedure", "Store and release the lab's procedures."),
        "order": ("order", "What customers have sent in: receive, follow and deliver it."),
        "sheet": ("sheet", "Make the sheets into which readings are typed."),
        "calibrate": ("calibrate", "Evaluate filled sheets or job files, and store the calibrations."),
        "calibration": ("calibration", "Look up, revise and withdraw calibrations."),
        "certificate": ("certificate", "Issue, amend, export and verify certificates."),
    },
    _CALCULATE: {
        "report": ("report", "Saved runs of these calculations."),
    },
    "Audit": {
        "check": ("check", "Intermediate checks of standards, and their control charts."),
        "audit": ("audit", "Answer an assessor: due dates, traceability, impact, drift."),
        "validate": ("validate", "Run the reference cases on this installation."),
    },
    "Keep the lab": {
        "settings": ("settings", "The lab's name, numbering and rules."),
        "scope": ("scope", "The accredited scope, with its least uncertainties."),
        "table": ("table", "Confirm or replace the tables that labqa has from standards."),
        "person": ("person", "Who works here, their roles and their passwords."),
        "token": ("token", "Tokens with which scripts log in."),
        "customer": ("customer", "Whose items are calibrated."),
        "backup": ("copies", "Write the whole lab to a file."),
        "copy-to": ("copies", "Move the whole lab to another database."),
    },
}
_MODULES = {name: module for panel in _COMMANDS.values() for name, (module, _) in panel.items()}


@isolated
class _MainGroup(TyperGroup):
    """Holds a stand-in for each command, which is all that the help page needs."""

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        self._listing = False

    def main(self, *arguments: Any, **settings: Any) -> Any:
        with redirected_as_utf8():  # usage errors are printed here, unless a host has mounted the commands
            return super().main(*arguments, **settings)

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        ctx.meta[_ARGUMENTS] = list(args)
        with redirected_as_utf8(), hidden_in_usage_errors(ctx.meta[_ARGUMENTS]):
            return super().parse_args(ctx, args)

    def invoke(self, ctx: Any) -> Any:
        with redirected_as_utf8(), hidden_in_usage_errors(ctx.meta[_ARGUMENTS]):
            return super().invoke(ctx)

    def format_help(self, ctx: Any, formatter: Any) -> None:
        self._listing = True
        try:
            super().format_help(ctx, formatter)
        finally:
            self._listing = False
        warn_of_broken_disciplines()

    def list_commands(self, ctx: Any) -> list[str]:
        if not self.commands:
            for panel, commands in _COMMANDS.items():
                lines = {name: line for name, (_, line) in commands.items()}
                if panel == _CALCULATE:
                    lines = {name: line for name, line in first_words().items() if name not in _MODULES} | lines
                for name, line in lines.items():
                    self.add_command(TyperCommand(name, help=line, rich_help_panel=panel))
        return list(self.commands)

    def get_command(self, ctx: Any, cmd_name: str) -> Any:
        if cmd_name in _MODULES and not self._listing:
            return _own_command(cmd_name)
        if self._listing:
            return super().get_command(ctx, cmd_name)
        if cmd_name not in self.list_commands(ctx):
            warn_of_broken_disciplines()
            return None
        return command_or_group(cmd_name, self.commands[cmd_name].help)


@cache  # for a host that runs many commands
def _own_command(name: str) -> Any:
    commands = import_module(f"labqa.cli.{_MODULES[name]}").app
    if not isinstance(commands.info.cls, type):
        commands.info.cls = CommandGroup
    group = typer.main.get_group(commands)
    if name in group.commands:
        return group.commands[name]
    group.name, group.no_args_is_help = name, not group.invoke_without_command
    return group


def hidden_calculations() -> list[str]:
    """A warning for each calculation that has no command, because one of labqa's own commands has its name."""
    from labqa.core.registry import calculation_names

    def is_taken(first: str, second: str = "") -> bool:
        own_words = getattr(_own_command(first), "commands", None)
        return own_words is None or not second or second in own_words

    return [
        f"the calculation '{name}' has no command, because labqa uses that name itself. Rename the calculation."
        for name in calculation_names()
        if name.split()[0] in _MODULES and is_taken(*name.split(maxsplit=1))
    ]


app = typer.Typer(cls=_MainGroup, name="labqa", no_args_is_help=True, pretty_exceptions_enable=False)


def _print_version(asked: bool) -> None:
    if asked:
        from labqa.resources import program_version

        typer.echo(f"labqa {program_version()}")
        raise typer.Exit


@app.callback(epilog="New here? Try: labqa demo")
def main(
    context: typer.Context,
    db: DbOption = None,
    user: UserOption = None,
    login: LoginOption = False,
    json: JsonOption = False,
    version: Annotated[
        bool, typer.Option("--version", help="Print the version.", callback=_print_version, is_eager=True)
    ] = False,
) -> None:
    """Calibration records, uncertainty budgets and certificates."""
    context.meta["labqa"] = {"db": db, "user": user, "login": login, "json": json}
