"""The address under which people reach the server."""

import ipaddress
import re
from dataclasses import dataclass
from typing import Self

from labqa.errors import InputError, quoted
from labqa.text import Option

_URL = re.compile(r"(https?)://([a-z0-9.-]+|\[[0-9a-f:]+\])(:[0-9]{1,5})?((?:/[\w.~-]+)*)/?", re.IGNORECASE | re.ASCII)


def is_loopback(host: str) -> bool:
    try:
        return host.lower() == "localhost" or ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return False


@dataclass(frozen=True)
class Address:
    """`origin` is as a browser writes it, such as https://example.org:8750. `prefix` is empty or such as /lab."""

    origin: str
    host: str
    prefix: str

    @classmethod
    def of(cls, url: str) -> Self:
        parts = _URL.fullmatch(url.strip())
        if not parts:
            raise InputError(
                f"{quoted(url)} is not the address of a server.",
                ("Give one such as ", Option("url", "https://lab.example.org"), "."),
            )
        scheme, host, port, prefix = parts[1].lower(), parts[2].lower(), parts[3] or "", parts[4]
        usual_port = ":443" if scheme == "https" else ":80"
        return cls(f"{scheme}://{host}{'' if port == usual_port else port}", host, prefix)

    @property
    def is_secure(self) -> bool:
        return self.origin.startswith("https:")

    def __str__(self) -> str:
        return self.origin + self.prefix
