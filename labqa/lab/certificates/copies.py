"""Writing copies of a certificate's PDF and DCC to files when it is issued."""

import tempfile
from collections.abc import Callable, Sequence
from os import PathLike
from pathlib import Path

from labqa.errors import DISK_CURE, Faults, InFile, LabqaError, Refusal
from labqa.files.names import file_stem
from labqa.files.output import is_database, write_file
from labqa.text import Command, Option, Phrase


class Copies:
    """The places to which copies of issued certificates are written.

    `pdf` and `dcc` are files. With `into_folders` they may be folders, in which each file is named by its number.
    """

    def __init__(self, pdf: str | PathLike[str] | None, dcc: str | PathLike[str] | None, *, into_folders: bool) -> None:
        self._places = {suffix: Path(place) for suffix, place in ((".pdf", pdf), (".xml", dcc)) if place}
        self._into_folders = into_folders

    def _is_folder(self, suffix: str) -> bool:
        place = self._places[suffix]
        return self._into_folders and (place.is_dir() or place.suffix.lower() != suffix)

    def require_writable(self, database: Path | None) -> None:
        """Refuse a place that cannot be written. Call this before a certificate number is taken."""
        files = [place.resolve() for suffix, place in self._places.items() if not self._is_folder(suffix)]
        if len(set(files)) < len(files):
            raise LabqaError(
                Phrase("the PDF and the DCC cannot both go to {name}. Nothing was issued.", name=files[0].name),
                Phrase("Name two files."),
                kind="conflict",
            )
        with Faults() as faults:
            for suffix, place in self._places.items():
                if obstacle := obstacle_to_writing(place, self._is_folder(suffix), database):
                    cause = f"it cannot be written: {obstacle}. Nothing was issued or stored."
                    faults.add(LabqaError(cause, "Choose another place.", kind="system"), InFile(str(place)))

    def write(self, numbers: Sequence[str], pdf_of: Callable[[str], bytes], dcc_of: Callable[[str], bytes]) -> None:
        try:
            for suffix, place in self._places.items():
                content_of = pdf_of if suffix == ".pdf" else dcc_of
                if numbers and self._is_folder(suffix):
                    place.mkdir(exist_ok=True)
                for number in numbers:
                    write_file(
                        place / f"{file_stem(number)}{suffix}" if self._is_folder(suffix) else place, content_of(number)
                    )
        except (LabqaError, OSError) as error:
            issued = (
                f"certificate {numbers[0]} is"
                if len(numbers) == 1
                else f"certificates {numbers[0]} to {numbers[-1]} are"
            )
            export = Command("certificate export", numbers[0], Option("pdf", "FILE"))
            stored = Refusal(
                "system",
                Phrase("{issued} issued and stored whole, but a copy could not be written.", issued=issued),
                Phrase("Do not issue again. Get the copy with `{export}`.", export=export),
            )
            if isinstance(error, LabqaError):
                raise LabqaError.of([stored, *error.refusals]) from error
            cause = Phrase("the folder cannot be created: {strerror}.", strerror=str(error.strerror))
            raise LabqaError.of([stored, Refusal("system", cause, DISK_CURE, (InFile(str(place)),))]) from error


def obstacle_to_writing(place: Path, is_folder: bool, database: Path | None) -> str | None:
    """Why nothing can be written to this file or folder, or None if it can."""
    try:
        if place.is_dir() and not is_folder:
            return "it is a folder"
        if database and place.resolve() == database.resolve():
            return "it is the lab's database"
        if not place.is_dir() and is_database(place):
            return "it is a database"
        if is_folder and place.is_file():
            return "it is a file, not a folder"
        tempfile.TemporaryFile(dir=place if is_folder and place.exists() else place.parent).close()
    except OSError as error:
        return error.strerror or "the system refuses it"
    return None
