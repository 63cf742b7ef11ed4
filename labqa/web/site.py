"""What all requests to one app share."""

from dataclasses import dataclass

from flask import current_app, request

from labqa.files.content import MAX_BYTES
from labqa.lab.gate import Gate
from labqa.web.address import Address

MOST_BYTES = MAX_BYTES + 1024 * 1024
"""The size of one request: the largest file that labqa reads, and the rest of its form."""


@dataclass(frozen=True)
class Site:
    gate: Gate
    address: Address | None

    def full_url(self, path: str) -> str:
        """The address to pass on for a path of this app, such as an invitation's."""
        return str(self.address or request.url_root.rstrip("/")) + path


def site() -> Site:
    found: Site = current_app.extensions["labqa"]
    return found
