"""The files that issuing leaves outside the database."""

import tempfile
from collections.abc import Callable, Sequence
from os import PathLike
from pathlib import Path

from labqa.errors import LabqaError
from labqa.files.names import file_stem
from labqa.files.output import is_database, write_file


class Copies:
    """Each place is a file, or a folder in which the number names the file."""

    def __init__(self, pdf: str | PathLike[str] | None, dcc: str | PathLike[str] | None, *, into_folders: bool) -> None:
        self._places = {suffix: Path(place) for suffix, place in ((".pdf", pdf), (".xml", dcc)) if place}
        self._into_folders = into_folders

    def _is_folder(self, suffix: str) -> bool:
        place = self._places[suffix]
        return self._into_folders and (place.is_dir() or place.suffix.lower() != suffix)

    def require_writable(self, database: Path | None) -> None:
        """Tried before a number is taken."""
        files = [place.resolve() for suffix, place in self._places.items() if not self._is_folder(suffix)]
        if len(set(files)) < len(files):
            raise LabqaError(
                f"the PDF and the DCC cannot both go to {files[0].name}. Nothing was issued. Name two files."
            )
        for suffix, place in self._places.items():
            folder = place if self._is_folder(suffix) and place.exists() else place.parent
            try:
                if place.is_dir() and not self._is_folder(suffix):
                    raise IsADirectoryError(None, "it is a folder")
                if database and place.resolve() == database.resolve():
                    raise FileExistsError(None, "it is the lab's database")
                if not place.is_dir() and is_database(place):
                    raise FileExistsError(None, "it is a database")
                if self._is_folder(suffix) and place.is_file():
                    raise NotADirectoryError(None, "it is a file, not a folder")
                tempfile.TemporaryFile(dir=folder).close()
            except OSError as error:
                raise LabqaError(
                    f"{place} cannot be written: {error.strerror}. Nothing was issued or stored. Choose another place."
                ) from error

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
                f"Certificate {numbers[0]} is"
                if len(numbers) == 1
                else f"Certificates {numbers[0]} to {numbers[-1]} are"
            )
            raise LabqaError(
                f"{issued} issued and stored whole, but a copy could not be written ({str(error).rstrip('.')}). "
                f"Do not issue again; get it with `labqa certificate export {numbers[0]} --pdf FILE`."
            ) from error
