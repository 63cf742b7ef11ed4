"""`labqa settings`"""

from typing import Annotated, Any

import typer

from labqa.cli import output, unprintable
from labqa.cli.invocation import Invocation, command
from labqa.cli.options import OptionalReason

app = typer.Typer(help="The lab's name, numbering and rules.")

Name = Annotated[str, typer.Argument(metavar="NAME", help="A setting; `labqa settings show` lists them.")]


@command(app, "show", example="labqa settings show", default=True)
def show(run: Invocation) -> None:
    """Every setting, with its value and meaning."""
    current = run.lab.settings.get()
    if run.json:
        output.print_json(current)
    else:
        fields = type(current).model_fields
        rows = [{"setting": name, "value": value, "meaning": fields[name].description} for name, value in current]
        output.print_table(rows, ("setting", "value", "meaning"))


@command(app, "set", example="labqa settings set four_eyes true")
def set_value(
    run: Invocation,
    name: Name,
    value: Annotated[str, typer.Argument(metavar="VALUE", help="Text, a path, or true or false.")],
    reason: OptionalReason = None,
) -> None:
    """Change a setting."""
    change: dict[str, Any] = {"reason": reason, name.replace("-", "_"): value}
    if "require_login" in change:
        run.need_password()
    current = run.lab.settings.set(**change)
    run.answer(current, f"{name}: {output.shown(dict(current).get(name.replace('-', '_'))) or 'not set'}")
    unprintable.warn_of_lab(run)


@command(app, "unset", example="labqa settings unset logo")
def unset(run: Invocation, name: Name, reason: OptionalReason = None) -> None:
    """Reset a setting to its default."""
    set_value(run, name, "", reason)
