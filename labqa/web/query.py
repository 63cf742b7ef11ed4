"""The arguments of a page's address. One that cannot be read is refused, because the list would look complete."""

import datetime
import re
from contextlib import suppress

from flask import request

from labqa.errors import InputError, quoted
from labqa.text import Phrase


def text_in(name: str) -> str | None:
    return request.args.get(name, "").strip() or None


def day_in(name: str) -> datetime.date | None:
    if (text := text_in(name)) is None:
        return None
    with suppress(ValueError):
        return datetime.date.fromisoformat(text)
    raise InputError(Phrase("{text} is not a date.", text=quoted(text)), Phrase("Write it like 2026-03-02."))


def number_in(name: str) -> int | None:
    text = text_in(name)
    if text and not re.fullmatch("[0-9]{1,9}", text):
        raise InputError(Phrase("{text} cannot be used here.", text=quoted(text)), Phrase("Check the address."))
    return int(text) if text else None


def next_page(usual: str) -> str:
    """The page that the argument `next` names if it is one of this app's, and otherwise the `usual` one."""
    wanted = request.args.get("next", "")
    is_a_path = re.fullmatch(r"/(?!/)[\w%/?=&+.~:@!$'()*,;-]*", wanted, re.ASCII)
    return wanted if is_a_path and wanted.startswith(f"{request.script_root}/") else usual
