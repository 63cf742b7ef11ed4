"""Asking for a person's password, and keeping a database's out of all that is printed or stored."""

import getpass
import os
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

from labqa.errors import InputError
from labqa.passwords import without_passwords
from labqa.text import Command, Option


def ask_password(prompt: str) -> str:
    """From the terminal without showing it, or else the next line of standard input. It is empty if there is none."""
    try:
        if sys.stdin and sys.stdin.isatty():
            return getpass.getpass(f"{prompt}: ")
        return sys.stdin.readline().rstrip("\r\n") if sys.stdin else ""
    except (EOFError, OSError):
        return ""


def refuse_misplaced_address(values: Iterable[object]) -> None:
    """Refuse an address with a password among values that would be used as file names, IDs or text."""
    for value in values:
        if isinstance(value, list | tuple):
            refuse_misplaced_address(value)
        elif isinstance(value, str | os.PathLike) and (hidden := without_passwords(str(value))) != str(value):
            raise InputError(
                f"{hidden} is the address of a database, which does not belong here.",
                (
                    "Name a lab's database with ",
                    Option("db"),
                    ". To copy a lab into one, use `",
                    Command("copy-to"),
                    "`.",
                ),
            )


@contextmanager
def hidden_in_usage_errors(arguments: Sequence[str]) -> Iterator[None]:
    """A usage error quotes the argument that it is about."""
    try:
        yield
    except Exception as error:
        if isinstance(message := getattr(error, "message", None), str):
            values = (each.partition("=")[2] if each.startswith("-") else each for each in arguments)
            for value in sorted(values, key=len, reverse=True):
                if (hidden := without_passwords(value)) != value:
                    message = message.replace(repr(value), repr(hidden)).replace(value, hidden)
            vars(error)["message"], error.args = message, (message,)
            error.__suppress_context__ = True
        raise
