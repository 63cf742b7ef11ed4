"""`labqa serve`"""

import os
import sys
import threading
import webbrowser
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from labqa.cli.invocation import Invocation, command
from labqa.cli.options import text
from labqa.errors import LabqaError, some_of
from labqa.lab.location import DEFAULT_FILE
from labqa.text import Command, Option

app = typer.Typer()


@command(app, "serve", example="labqa serve")
def serve(
    run: Invocation,
    host: Annotated[str, typer.Option(metavar="ADDRESS", help="Where to listen.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(metavar="N", min=0, max=65535, help="The port; 0 takes a free one.")] = 8750,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Do not open a browser.")] = False,
    url: Annotated[str | None, text("The address under which other computers reach the lab.", "URL")] = None,
    tls_cert: Annotated[Path | None, typer.Option(metavar="FILE", help="The server's certificate, as PEM.")] = None,
    tls_key: Annotated[Path | None, typer.Option(metavar="FILE", help="Its private key, as PEM.")] = None,
    behind_proxy: Annotated[bool, typer.Option("--behind-proxy", help="A proxy with TLS stands in front.")] = False,
    reset_manager: Annotated[
        bool, typer.Option("--reset-manager", help="Print a link for a sole manager who has forgotten their password.")
    ] = False,
) -> None:
    """Serve the lab to browsers, until Ctrl+C. In a folder without a lab, it creates one. Everyone logs in there."""
    from labqa.web import create_app
    from labqa.web.server import Listening, Server

    listening = Listening(host=host, port=port, url=url, tls_cert=tls_cert, tls_key=tls_key, behind_proxy=behind_proxy)
    is_new = listening.is_local and not reset_manager and _create_if_wanted(run)
    with Server(create_app(run.db, url=url), listening) as server, suppress(KeyboardInterrupt):
        links = {each.name: server.url + each.path for each in server.invitations(reset_manager=reset_manager)}
        run.answer(
            {"url": f"{server.url}/", "invitations": [{"name": name, "url": link} for name, link in links.items()]},
            *([f"Created a new, empty lab in {Path(DEFAULT_FILE).absolute()}."] if is_new else []),
            f"labqa is at {server.url}/. Stop it with Ctrl+C.",
            *(["", "Each of these links sets a password, and works once. Start with the first."] if links else []),
            *(f"{name or 'The first manager'}: {link}" for name, link in links.items()),
        )
        sys.stdout.flush()
        if not no_browser and listening.is_local:
            first_page = next(iter(links.values())) if reset_manager else links.get(None, f"{server.url}/")
            # A browser that runs in the terminal would not return before it has been answered.
            threading.Thread(target=webbrowser.open, args=[first_page], daemon=True).start()
        server.serve()


def _create_if_wanted(run: Invocation) -> bool:
    """Create a lab for a newcomer. A database that is named is never created here, since its name may be mistyped."""
    if run.db or os.environ.get("LABQA_DB") or os.path.lexists(DEFAULT_FILE):
        return False
    cause = f"there is no {DEFAULT_FILE} in {Path.cwd()}"
    cure = ("Name your lab's file with ", Option("db"), ", or create a new lab here with `", Command("init"), "`.")
    if others := sorted(str(file) for pattern in ("*.db", f"*/{DEFAULT_FILE}") for file in Path().glob(pattern)):
        raise LabqaError(f"{cause}, but there is {some_of(others)}.", cure, kind="ambiguous")
    question = f"There is no lab in {Path.cwd()}. Create a new, empty one here?"
    if sys.stdin and sys.stdin.isatty() and not typer.confirm(question, default=True, err=True):
        raise LabqaError(f"{cause}.", cure, kind="not-found")
    from labqa.lab.setup import initialise

    initialise(None, run.claim(), name=None, address=None)
    return True
