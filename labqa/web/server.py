"""Serving the app with cheroot."""

import logging
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Self
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from cheroot import wsgi
from cheroot.ssl.builtin import BuiltinSSLAdapter
from flask import Flask
from werkzeug.middleware.proxy_fix import ProxyFix

from labqa.errors import Faults, InputError, LabqaError
from labqa.lab.people.invitations import Invitation
from labqa.text import Option
from labqa.web.address import Address, is_loopback
from labqa.web.site import Site

_THREADS = 32
"""A writer who waits for the lock holds a thread, and readers must still find a free one."""


@dataclass(frozen=True, kw_only=True)
class Listening:
    """Where and how the server listens. The port 0 takes any free one. What would be unsafe is refused."""

    host: str = "127.0.0.1"
    port: int = 8750
    url: str | None = None
    tls_cert: Path | None = None
    tls_key: Path | None = None
    behind_proxy: bool = False

    @property
    def is_local(self) -> bool:
        """Whether only this computer can reach the server."""
        is_named_elsewhere = self.url and not is_loopback(Address.of(self.url).host)
        return is_loopback(self.host) and not (self.behind_proxy or is_named_elsewhere)

    def __post_init__(self) -> None:
        tls = (Option("tls_cert"), " and ", Option("tls_key"))
        has_tls = bool(self.tls_cert or self.tls_key)
        with Faults() as faults:
            if has_tls and not (self.tls_cert and self.tls_key):
                faults.add(InputError("TLS needs a certificate and its key.", ("Give both ", tls, "."), kind="missing"))
            if has_tls and self.behind_proxy:
                cure = ("Give either ", tls, ", or ", Option("behind_proxy"), ".")
                faults.add(InputError("behind a proxy, it is the proxy that has TLS.", cure, kind="conflict"))
            if not self.is_local and not self.url:
                cause = "a server for other computers must know the address under which people reach it."
                faults.add(InputError(cause, ("Give it with ", Option("url"), "."), kind="missing"))
            if not self.is_local and not (has_tls or self.behind_proxy):
                cure = ("Give ", tls, ", or ", Option("behind_proxy"), " if a proxy with TLS stands in front.")
                faults.add(LabqaError("without TLS, passwords would cross the network unencrypted.", cure))
            if self.url and not Address.of(self.url).is_secure and (has_tls or not self.is_local):
                faults.add(InputError(f"{self.url} is an address without TLS.", "Start it with https://."))


class Server:
    """A server that has taken its port. `serve` answers requests until `stop` is called."""

    def __init__(self, app: Flask, listening: Listening) -> None:
        self._site: Site = app.extensions["labqa"]
        self._is_local = listening.is_local
        served: WSGIApplication = ProxyFix(app, x_for=1, x_proto=0) if listening.behind_proxy else app
        if self._site.address and self._site.address.prefix:
            served = _under(self._site.address.prefix, served)
        self._server = _Cheroot(
            (listening.host.strip("[]"), listening.port), served, _THREADS, "labqa", request_queue_size=64, timeout=60
        )
        self._server.max_request_header_size = 64 * 1024
        try:
            self._listen(listening)
        except LabqaError:
            self._site.gate.close()
            raise
        host = f"[{listening.host.strip('[]')}]" if ":" in listening.host else listening.host
        scheme = "https" if listening.tls_cert else "http"
        self.port: int = self._server.bind_addr[1]
        self.url = str(self._site.address or f"{scheme}://{host}:{self.port}")

    def _listen(self, listening: Listening) -> None:
        if listening.tls_cert:
            try:
                self._server.ssl_adapter = BuiltinSSLAdapter(str(listening.tls_cert), str(listening.tls_key))
            except OSError as error:
                raise InputError(
                    f"{listening.tls_cert} and {listening.tls_key} cannot be used for TLS ({error.strerror}).",
                    "Name a certificate and its own key, both as PEM files.",
                    kind="unreadable",
                ) from None
        try:
            self._server.prepare()
        except OSError as error:
            raise LabqaError(
                f"labqa cannot listen on port {listening.port} of {listening.host}. It may be running already.",
                ("Choose another port with ", Option("port"), ", or check ", Option("host"), "."),
                kind="system",
            ) from error

    def invitations(self, *, reset_manager: bool = False) -> list[Invitation]:
        """The links that let the first people in. They are for the terminal, and never for a page."""
        gate = self._site.gate
        if reset_manager:
            return [gate.only_managers_link()]
        first = gate.first_manager_link()
        return [*([first] if first else []), *(gate.sample_links() if self._is_local else [])]

    def serve(self) -> None:
        self._server.serve()

    def stop(self) -> None:
        self._server.stop()
        self._site.gate.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()


class _Cheroot(wsgi.Server):
    def error_log(self, msg: str = "", level: int = logging.INFO, traceback: bool = False) -> None:
        """cheroot would print every connection that a browser drops."""
        logging.getLogger("labqa.web").log(level, msg, exc_info=traceback)


def _under(prefix: str, app: WSGIApplication) -> WSGIApplication:
    """The app under a prefix, whether or not a proxy has taken that off the path."""

    def mounted(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        path = environ["PATH_INFO"]
        inner = path.removeprefix(prefix) if f"{path}/".startswith(f"{prefix}/") else path
        return app(environ | {"SCRIPT_NAME": prefix, "PATH_INFO": inner}, start_response)

    return mounted
