"""Reading the location of a database. No refusal repeats it, because it may hold a password."""

import os
import re
from pathlib import Path

from sqlalchemy import URL, exc, make_url

from labqa.errors import InputError
from labqa.passwords import PASSWORD_KEY, is_address, without_passwords

_PARAMETER = re.compile(
    r"host|hostaddr|port|dbname|user|passfile|options|service|replication|autocommit|keepalives\w*|krbsrvname"
    r"|(?:ssl|gss|require|oauth_|scram_)\w+|(?:connect|tcp_user)_timeout|(?:fallback_)?application_name"
    r"|(?:min|max)_protocol_version|channel_binding|client_encoding|target_session_attrs|load_balance_hosts|password"
)
"""The parameters that PostgreSQL's client library takes."""


def url_of(location: str) -> URL:
    """The URL for a location, which is itself a URL or else the path of an SQLite file."""
    # The client library would drop all that follows a null character, and connect to its default server.
    if "\0" in location or (location.startswith("postgres") and "://" in location and "%00" in location):
        raise InputError("text with a null character cannot be the name of a file or a database.", "Type it again.")
    if "://" not in location:
        # A released labqa took any such text for a file's name, and the lab that it created there must still open.
        if is_address(location) and not os.path.isfile(location):  # noqa: PTH113, as Path raises for a long name
            raise unreadable_url()
        return URL.create("sqlite", database=str(Path(location).expanduser().absolute()))
    try:
        url = make_url(location)
    except (exc.ArgumentError, ValueError):
        raise unreadable_url() from None
    if url.password is not None and _has_a_second_at_sign(location):
        raise _unclear_password()
    return url.set(drivername="postgresql+psycopg") if url.drivername in ("postgres", "postgresql") else url


def unreadable_url() -> InputError:
    return InputError("the database URL cannot be read.", "Write it like postgresql://user@host/name.")


def require_usable(url: URL) -> None:
    """Refuse another engine than labqa's two, and a URL in which a part of a password was read as something else."""
    if url.get_backend_name() not in ("sqlite", "postgresql"):
        raise InputError(
            f"labqa does not run on '{url.get_backend_name()}'.",
            "Name an SQLite file or a postgresql:// URL.",
            kind="unknown",
        )
    if url.get_backend_name() == "postgresql" and _spills_a_password(url):
        raise _unclear_password()


def shown(url: URL) -> str:
    return url.difference_update_query(list(filter(_is_secret, url.query))).render_as_string(hide_password=True)


def _is_secret(key: str) -> bool:
    return PASSWORD_KEY.search(f"{key}=") is not None


def _has_a_second_at_sign(location: str) -> bool:
    """SQLAlchemy ends a password at its first @. Another one is in order only in the value of a parameter."""
    after_the_password = location.split(":", 2)[2].partition("@")[2]
    server, _, query = after_the_password.partition("?")
    keys = (parameter.partition("=")[0] for parameter in query.split("&") if "@" in parameter)
    return "@" in server or not all(map(_PARAMETER.fullmatch, keys))


def _spills_a_password(url: URL) -> bool:
    keys = list(url.query)
    first_secret = next((position for position, key in enumerate(keys) if _is_secret(key)), len(keys))
    in_the_open = (url.username, url.host, url.database, *(url.query[key] for key in keys if not _is_secret(key)))
    return (
        "@" in (url.host or "")
        or any(PASSWORD_KEY.search(part) or without_passwords(part) != part for part in map(str, in_the_open))
        or any(map(PASSWORD_KEY.search, str(url.password).split("?")[1:]))
        or not all(map(_PARAMETER.fullmatch, keys[first_secret + 1 :]))
    )


def _unclear_password() -> InputError:
    return InputError(
        "it is not clear where the password in the database URL begins or ends.",
        "Write the URL like postgresql://user:password@host/name. In the password, write @ as %40 and & as %26. "
        "Or leave the password out, and give it in PGPASSWORD.",
        kind="ambiguous",
    )
