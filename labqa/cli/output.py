"""Lines, tables and JSON on the standard streams. Record text is never markup or a control sequence."""

from __future__ import annotations

import dataclasses
import io
import re
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from typing import TYPE_CHECKING, Any, TextIO

from labqa.text.cells import cell as cell
from labqa.text.cells import shown as shown

if TYPE_CHECKING:
    from labqa.documents import Document

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


@contextmanager
def redirected_as_utf8() -> Iterator[None]:
    """Write UTF-8 to a file or a pipe, where Windows would use a code page that lacks characters such as ⁻ and Ω.

    The streams may be a host's, so they get their encoding back afterwards.
    """
    with ExitStack() as stack:
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper) and stream.encoding != "utf-8" and not stream.isatty():
                stack.callback(_set_encoding, stream, stream.encoding, stream.errors)
                _set_encoding(stream, "utf-8", "backslashreplace")
        yield


def _set_encoding(stream: io.TextIOWrapper, encoding: str, errors: str | None) -> None:
    with suppress(OSError, ValueError):  # the reader has closed the pipe, or the host has closed the stream
        stream.reconfigure(encoding=encoding, errors=errors)


def _write(stream: TextIO, text: str) -> None:
    encoding = stream.encoding or "utf-8"
    stream.write(_CONTROL.sub("\ufffd", text).encode(encoding, "backslashreplace").decode(encoding) + "\n")


def say(*lines: str) -> None:
    if lines:
        _write(sys.stdout, "\n".join(lines))


def complain(message: str) -> None:
    _write(sys.stderr, message)


def print_json(data: object) -> None:
    from labqa.core.json_text import for_programs

    sys.stdout.write(for_programs(data) + "\n")


def print_view(view: Document) -> None:
    """The title is left out, because the command that was typed says the same."""
    from labqa.render.terminal import show

    show(view.blocks)


def fields_of(record: Any) -> Mapping[str, Any]:
    if isinstance(record, Mapping):
        return record
    if dataclasses.is_dataclass(record):
        return {field.name: getattr(record, field.name) for field in dataclasses.fields(record)}
    return dict(record)


def print_table(records: Sequence[Mapping[str, Any]], columns: Sequence[str]) -> None:
    """Plain aligned columns: one line a record for `grep`, and quick at any length. Empty columns are left out."""
    table = [
        [re.sub(r"^Id\b", "ID", key.replace("_", " ").capitalize()), *cells]
        for key in columns
        if any(cells := [" ".join(shown(record.get(key)).split()) for record in records])
    ]
    widths = [max(map(len, column)) for column in table]
    lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in zip(*table, strict=True)]
    say(lines[0], "  ".join("-" * width for width in widths), *lines[1:])


def print_fields(record: Mapping[str, Any]) -> None:
    rows = {key.replace("_", " "): text for key, value in record.items() if (text := shown(value))}
    width = max(map(len, rows), default=0) + 2
    say(*(label.ljust(width) + text.replace("\n", "\n" + " " * width) for label, text in rows.items()))
