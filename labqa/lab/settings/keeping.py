"""What the browser's pages on the lab itself need beyond the public use cases."""

from collections.abc import Iterable

from labqa.core.file_source import FileSource
from labqa.lab.access import UseCases
from labqa.lab.settings.settings import store_uploaded_logo
from labqa.lab.settings.unprintable import PrintedText, texts_of_lab, unprintable_warnings
from labqa.text.caution import Caution


class LabKeeping(UseCases):
    def store_logo(self, source: FileSource, name: str, reason: str) -> None:
        store_uploaded_logo(self._access, source, name, reason)

    def unprintable(self, texts: Iterable[PrintedText] | None = None) -> list[Caution]:
        """Warnings on the `texts`, or else the lab's own details, that a certificate could not print."""
        with self._access.read() as session:
            return unprintable_warnings(session, texts_of_lab(session) if texts is None else texts)
