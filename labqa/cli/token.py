"""`labqa token`"""

from typing import Annotated

import typer

from labqa.cli.invocation import LIST, Invocation, command
from labqa.cli.options import OptionalReason, text

app = typer.Typer(help="Tokens with which scripts log in. A script has its token in LABQA_TOKEN.")


@command(app, "create", example='labqa token create "Nightly backup" --days 365 --user "A. Sample"')
def create(
    run: Invocation,
    label: Annotated[str, typer.Argument(metavar="LABEL", help="What the token is for.")],
    days: Annotated[int | None, text("How long it is valid. Default: until it is revoked.", "N")] = None,
) -> None:
    """Create a token that acts in your name and with your role. This asks for your password."""
    run.need_password()
    made = run.lab.tokens.create(label, days=days)
    run.answer(made, f"Created {made.id} for {made.person}. It is shown only now:", f"LABQA_TOKEN={made.token}")


@command(app, "list", LIST, example="labqa token list")
def list_tokens(run: Invocation) -> None:
    """Your valid tokens. A manager sees everyone's."""
    run.show_list(run.lab.tokens.list(), ("id", "person", "label", "created", "expires"), empty="No token is valid.")


@command(app, "revoke", example="labqa token revoke TOK-000012")
def revoke(
    run: Invocation,
    token: Annotated[str, typer.Argument(metavar="ID", help="Its ID in `labqa token list`.")],
    reason: OptionalReason = None,
) -> None:
    """End a token at once. Only a manager may end another person's."""
    ended = run.lab.tokens.revoke(token, reason=reason)
    run.answer(ended, f"Revoked {ended.id} of {ended.person}.")
