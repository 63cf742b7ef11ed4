"""The use cases for sheets. What plans or evaluates one is imported only when it is needed."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from os import PathLike, fspath
from pathlib import Path
from typing import TYPE_CHECKING

from labqa.errors import InFile, InputError
from labqa.lab.access import UseCases
from labqa.progress import Progress, unwatched
from labqa.text import Phrase

if TYPE_CHECKING:
    from labqa.files import ReadOptions
    from labqa.lab.calibrations.submission import JobSource
    from labqa.lab.sheets.preview import StagePreview
    from labqa.lab.sheets.records import FilledSheet, HandedIn, ItemSheet


class Sheets(UseCases):
    """The sheets into which a technician types readings."""

    def blank(
        self, subjects: str | Iterable[str], *, procedure: str | None = None, using: Mapping[str, str] | None = None
    ) -> list[ItemSheet]:
        """A blank sheet for each item. `subjects` are IDs of items, or of orders for their items that are waiting.

        Each follows the `procedure`, or else the item's own, or else the only released one that is for the item.
        `using` has other standards than the procedure's, by role.
        """
        from labqa.lab.sheets.blanks import blank_sheets

        with self._access.read() as session:
            named = [subjects] if isinstance(subjects, str) else list(subjects)
            return blank_sheets(session, named, procedure, using or {})

    def workbook(self, sheets: Sequence[ItemSheet], *, language: str | None = None) -> bytes:
        """The blank `sheets` as an Excel workbook, in the `language` or else in the lab's."""
        from labqa.lab.sheets.printing import sheets_as

        with self._access.read() as session:
            return sheets_as(session, "xlsx", sheets, language)

    def pdf(self, sheets: Sequence[ItemSheet], *, language: str | None = None) -> bytes:
        """The blank `sheets` as pages for the clipboard, in the `language` or else in the lab's."""
        from labqa.lab.sheets.printing import sheets_as

        with self._access.read() as session:
            return sheets_as(session, "pdf", sheets, language)

    def write(
        self,
        sheets: Sequence[ItemSheet],
        *,
        xlsx: str | PathLike[str] | None = None,
        pdf: str | PathLike[str] | None = None,
        language: str | None = None,
    ) -> None:
        """Write the blank `sheets` to the files `xlsx` and `pdf`, in the `language` or else in the lab's.

        A workbook that has entries which are not stored is never replaced.
        """
        from labqa.files.output import write_file
        from labqa.lab.sheets.printing import refuse_to_lose_readings

        self._access.refuse_paths(xlsx=xlsx, pdf=pdf)
        if xlsx and Path(xlsx).suffix.lower() != ".xlsx":
            raise InputError(
                Phrase("a workbook's name must end in .xlsx."), Phrase("Add that."), place=InFile(fspath(xlsx))
            )
        files = {path: make for path, make in ((xlsx, self.workbook), (pdf, self.pdf)) if path}
        with self._access.read() as session:
            for path in files:
                refuse_to_lose_readings(session, Path(path))
        for path, content in {path: make(sheets, language=language) for path, make in files.items()}.items():
            write_file(path, content)

    def preview(self, sheet: FilledSheet, *, options: ReadOptions | None = None) -> list[StagePreview]:
        """What each begun stage of a partly filled `sheet` gives so far. `options` say how its texts are read."""
        from labqa.files import ReadOptions
        from labqa.lab.sheets.opening import OpenSheet
        from labqa.lab.sheets.preview import preview

        with self._access.read("measure") as session:
            return preview(OpenSheet.of(session, sheet, options or ReadOptions()))

    def calibrate(
        self,
        sheets: Iterable[FilledSheet | JobSource],
        *,
        item: str | None = None,
        results: Sequence[str] = (),
        options: ReadOptions | None = None,
        override: str | None = None,
        dry_run: bool = False,
        pdf: str | PathLike[str] | None = None,
        language: str | None = None,
        progress: Progress = unwatched,
    ) -> HandedIn:
        """Store filled `sheets`, workbooks and jobs, all or none of them, and say which worksheets were left out.

        `item`, `results`, `options`, `override`, `dry_run`, `pdf`, `language` and `progress` are as for
        `Calibrations.add_all`.
        """
        from labqa.lab.calibrations.calibrating import hand_in

        return hand_in(
            self._access,
            self._access.files,
            sheets,
            item=item,
            results=results,
            options=options,
            override=override,
            dry_run=dry_run,
            pdf=pdf,
            language=language,
            progress=progress,
        )
