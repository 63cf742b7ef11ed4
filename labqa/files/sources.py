"""The two sources of files: a folder of this computer, and files that were handed in as bytes."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from labqa.errors import InFile, InputError, suggestion
from labqa.files.content import MAX_BYTES, read_bytes, too_large
from labqa.text import Phrase


@dataclass(frozen=True)
class Folder:
    """Files on this computer. Each name is a path, and a relative one starts at `path`."""

    path: Path = Path()

    def read(self, name: str) -> bytes:
        return read_bytes(self.path / name)

    def has(self, name: str) -> bool:
        # A pipe counts as a file. `Path.exists` would raise for a name that is too long.
        path = self.path / name
        return os.path.exists(path) and not os.path.isdir(path)  # noqa: PTH110, PTH112

    def beside(self, name: str) -> "Folder":
        return Folder((self.path / name).parent)


@dataclass(frozen=True)
class Uploads:
    """Files that were uploaded, by name. They have no folders, so `data/readings.csv` means `readings.csv`."""

    files: Mapping[str, bytes]

    def read(self, name: str) -> bytes:
        if not self.has(name):
            cure = suggestion(base_name(name), self.files) or Phrase("Hand it in together with the file that names it.")
            raise InputError(Phrase("no file of this name was handed in."), cure, kind="not-found", place=InFile(name))
        content = self.files[base_name(name)]
        if len(content) > MAX_BYTES:
            raise too_large(name)
        return content

    def has(self, name: str) -> bool:
        return base_name(name) in self.files

    def beside(self, name: str) -> "Uploads":
        return self


def base_name(path: str) -> str:
    """A file's name without its folder, whichever system wrote the path."""
    return path.replace("\\", "/").rpartition("/")[2]
