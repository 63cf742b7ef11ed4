"""The files of a form.

A browser cannot put a file back into a form that was refused, so the form carries it along in a hidden field.
"""

import base64
from collections.abc import Iterable
from typing import NamedTuple

from flask import abort, request

from labqa.errors import InputError
from labqa.files.sources import Uploads, base_name
from labqa.text import Phrase
from labqa.text.wording import printable

MOST_BYTES_CARRIED = 8_000_000


class Upload(NamedTuple):
    name: str
    content: bytes

    @property
    def packed(self) -> str:
        return f"{base64.b64encode(self.content).decode()} {self.name}"


def uploads_in(field: str) -> list[Upload]:
    """The files that were chosen now, or else those that the form carried along."""
    chosen = [(file.filename, file.read()) for file in request.files.getlist(field) if file.filename]
    if not chosen:
        packed = [each.partition(" ") for each in request.form.getlist(f"{field}:kept")]
        try:
            chosen = [(name, base64.b64decode(content, validate=True)) for content, _, name in packed]
        except ValueError:
            abort(400)
    return [Upload(printable(base_name(name)), content) for name, content in chosen]


def source_of(uploads: Iterable[Upload]) -> Uploads:
    files: dict[str, bytes] = {}
    for name, content in uploads:
        if files.setdefault(name, content) != content:
            cause = Phrase("Two different files have the name {name}.", name=name)
            raise InputError(cause, Phrase("Rename one of them."), kind="conflict")
    return Uploads(files)
