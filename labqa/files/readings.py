"""A file of readings, or any other table that a calculation takes."""

from __future__ import annotations

from os import PathLike
from typing import TYPE_CHECKING

from labqa.files.content import read_bytes
from labqa.files.options import ReadOptions
from labqa.files.sources import base_name

if TYPE_CHECKING:
    from labqa.core.readings import Readings


def read_readings(path: str | PathLike[str], options: ReadOptions | None = None) -> Readings:
    return parse_readings(read_bytes(path), str(path), options)


def parse_readings(content: bytes, name: str, options: ReadOptions | None = None) -> Readings:
    """The table in a file's content. It keeps the file's `name` without the folder."""
    # Imported here, so that a command that reads only TOML starts faster.
    from labqa.files.layout import holds_numbers, to_readings
    from labqa.files.sheets import read_grid

    options = options or ReadOptions()
    return to_readings(read_grid(content, base_name(name), options.sheet, holds_numbers), options)
