"""Finding the files of earlier calibrations among uploads, or in one folder. No name leads out of that."""

import os
import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import partial
from hashlib import sha256
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from labqa.errors import InFile, InputError, quoted
from labqa.files.content import read_bytes
from labqa.text import Phrase

_OF_THE_SYSTEM = ("thumbs.db", "desktop.ini")


class AttachedFile(NamedTuple):
    """A file that is `read` again when it is stored, so that years of scans are never in memory together."""

    read: Callable[[], bytes]
    sha256: str


class Attachments:
    """Files at the `paths`, which `read` gives. A name is looked up in that list, and never opened as typed."""

    def __init__(self, paths: Iterable[str], read: Callable[[str], bytes]) -> None:
        self._read = read
        self._unused = dict.fromkeys(sorted(paths))
        self._by_name: dict[str, list[str]] = defaultdict(list)
        self._by_stem: dict[str, list[str]] = defaultdict(list)
        for path in self._unused:
            self._by_name[_parts(path)[-1]].append(path)
            self._by_stem[_as_stem(PurePosixPath(path).stem)].append(path)

    def named(self, typed: str) -> str | None:
        """The file that a cell names. The cell may have the path at which the lab's old system kept it."""
        wanted = _parts(typed)
        if ".." in wanted:
            raise InputError(
                Phrase("{typed} leads out of the folder of attachments.", typed=quoted(typed)),
                Phrase("Name a file inside it."),
                kind="not-allowed",
            )
        found = self._by_name.get(wanted[-1]) or self._by_stem.get(_as_stem(wanted[-1]), [])
        exact = [path for path in found if path == typed.replace("\\", "/")] or [
            path for path in found if _parts(path) == wanted
        ]
        # 2019/scan.pdf is not 2020/scan.pdf, even if that is the only file of the name.
        fitting = exact or [path for path in found if _end_alike(_parts(path)[:-1], wanted[:-1])]
        if len(fitting) > 1:
            cause = Phrase(
                "{typed} could be {fitting} or {other}.", typed=quoted(typed), fitting=fitting[0], other=fitting[1]
            )
            raise InputError(cause, Phrase("Give its path within the folder."), kind="ambiguous")
        return next(iter(fitting), None)

    def of_certificate(self, number: str) -> str | None:
        """The one file that is named like the certificate. Of several, it is the one PDF."""
        found = self._by_stem.get(_as_stem(number), []) if _as_stem(number) else []
        found = found if len(found) == 1 else [path for path in found if path.lower().endswith(".pdf")]
        return found[0] if len(found) == 1 else None

    def file(self, path: str) -> AttachedFile:
        digest = sha256(self._read(path)).hexdigest()
        self._unused.pop(path, None)
        return AttachedFile(partial(self._read, path), digest)

    def unused(self) -> list[str]:
        return list(self._unused)


def in_folder(folder: Path) -> Attachments:
    """The files in a folder and its subfolders."""
    if not os.path.isdir(folder):  # noqa: PTH112
        raise InputError(
            Phrase("there is no such folder."), Phrase("Check the path."), kind="not-found", place=InFile(str(folder))
        )
    root = folder.resolve()

    def read(path: str) -> bytes:
        real = (root / path).resolve()
        if not real.is_relative_to(root):
            cause = Phrase("{path} is a link that leads out of the folder of attachments.", path=quoted(path))
            raise InputError(cause, Phrase("Copy the file into the folder."), kind="not-allowed")
        if not real.is_file():
            raise InputError(
                Phrase("{path} is not a file.", path=quoted(path)),
                Phrase("Replace it with the certificate."),
                kind="unreadable",
            )
        return read_bytes(real)

    paths = (
        Path(parent, name).relative_to(root).as_posix()
        for parent, _, names in os.walk(root)
        for name in names
        if not name.startswith(".") and name.lower() not in _OF_THE_SYSTEM
    )
    return Attachments(paths, read)


def _parts(path: str) -> list[str]:
    folded = unicodedata.normalize("NFC", path).casefold()
    return [part for part in re.split(r"[/\\]", folded) if part not in ("", ".")] or [""]


def _end_alike(one: list[str], other: list[str]) -> bool:
    return all(first == second for first, second in zip(reversed(one), reversed(other), strict=False))


def _as_stem(text: str) -> str:
    """A file name cannot hold the slash of 12/2024, so all separators count as the same."""
    return re.sub(r"[\W_]+", "-", unicodedata.normalize("NFC", text).casefold()).strip("-")
