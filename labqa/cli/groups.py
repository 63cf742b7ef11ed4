"""Where the disciplines' calculations appear among the commands. Each is loaded only when it is asked for."""

from typing import Any

from typer.core import TyperCommand, TyperGroup

from labqa.cli.output import complain


class CommandGroup(TyperGroup):
    """A group such as `audit` or `spring`: its own commands, and the calculations whose names start with its name."""

    def list_commands(self, ctx: Any) -> list[str]:
        from labqa.core.registry import calculation_names

        for group, _, word in (name.partition(" ") for name in calculation_names()):
            if group == self.name and word and word not in self.commands:
                self.add_command(_NotLoaded(word))
        return list(self.commands)

    def get_command(self, ctx: Any, cmd_name: str) -> Any:
        if cmd_name not in self.commands:
            self.list_commands(ctx)
        found = self.commands.get(cmd_name)
        return _command_for(f"{self.name} {cmd_name}") if isinstance(found, _NotLoaded) else found


class _NotLoaded(TyperCommand):
    """Stands for a calculation in its group."""


def first_words() -> dict[str, str]:
    """The first word of each calculation's name, with its line on the main help page."""
    from labqa.core.registry import disciplines

    lines: dict[str, str] = {}
    for discipline in disciplines():
        for calculation in discipline.calculations:
            word = calculation.name.split()[0]
            lines.setdefault(word, discipline.commands.get(word) or getattr(calculation, "summary", ""))
    return lines


def warn_of_broken_disciplines() -> None:
    """Their commands are absent, and this says why."""
    from labqa.core.registry import broken_disciplines

    for error in broken_disciplines():
        complain(f"Warning: {error.worded()}")


def command_or_group(word: str, line: str | None) -> Any:
    from labqa.core.registry import calculation_names, disciplines

    if word in calculation_names():
        return _command_for(word)
    owners = [each for each in disciplines() if word in each.commands]
    blanks = dict.fromkeys(f"labqa new {entry.name}" for each in owners for entry in (*each.blanks, *each.methods))
    hint = f"For a file to fill in: {' or '.join(blanks)}" if blanks else None
    return CommandGroup(name=word, help=line, epilog=hint, no_args_is_help=True, rich_markup_mode="rich")


def _command_for(name: str) -> Any:
    from labqa.cli.calculations import command_for

    return command_for(name)
