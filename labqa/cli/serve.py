"""`labqa serve`"""

import sys
import threading
import webbrowser
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from labqa.cli.invocation import Invocation, command
from labqa.cli.options import text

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
) -> None:
    """Serve the lab to browsers, until Ctrl+C. Everyone logs in there."""
    from labqa.web import create_app
    from labqa.web.server import Listening, Server

    listening = Listening(host=host, port=port, url=url, tls_cert=tls_cert, tls_key=tls_key, behind_proxy=behind_proxy)
    with Server(create_app(run.db, url=url), listening) as server, suppress(KeyboardInterrupt):
        links = {each.name: server.url + each.path for each in server.invitations()}
        run.answer(
            {"url": f"{server.url}/", "invitations": [{"name": name, "url": link} for name, link in links.items()]},
            f"labqa is at {server.url}/. Stop it with Ctrl+C.",
            *(["", "Each of these links sets a password, and works once."] if links else []),
            *(f"{name or 'The first manager'}: {link}" for name, link in links.items()),
        )
        sys.stdout.flush()
        if not no_browser and listening.is_local:
            # A browser that runs in the terminal would not return before it has been answered.
            threading.Thread(target=webbrowser.open, args=[links.get(None, f"{server.url}/")], daemon=True).start()
        server.serve()
