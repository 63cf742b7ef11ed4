"""The database and the user that apply if the caller names none."""

import getpass
import os
from pathlib import Path

from labqa.errors import LabqaError
from labqa.text import Option

DEFAULT_FILE = "labqa.db"


def database_location(given: str | os.PathLike[str] | None) -> str:
    return os.fspath(given or os.environ.get("LABQA_DB") or DEFAULT_FILE)


def is_present(given: str | None) -> bool:
    """Whether the database is a URL or an existing file. This loads no database library."""
    location = database_location(given)
    return "://" in location or Path(location).expanduser().is_file()


def acting_user(given: str | None) -> str:
    try:
        return " ".join((given or "").split() or os.environ.get("LABQA_USER", "").split()) or getpass.getuser()
    except (KeyError, OSError):
        raise LabqaError(
            "there is no login name under which to record this.",
            ("Give your name with ", Option("user"), " or in LABQA_USER."),
            kind="missing",
        ) from None
