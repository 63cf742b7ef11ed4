"""What every calculation returns."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import takewhile
from typing import TYPE_CHECKING, Any

from labqa.isolation import isolated

if TYPE_CHECKING:
    from os import PathLike

    from labqa.core.calculation import Subject
    from labqa.core.participation import OwnScore
    from labqa.documents import Document
    from labqa.lab.settings.house_style import HasSettings


@isolated
@dataclass(frozen=True, kw_only=True)
class Report:
    """One run of a calculation, such as `chain analyse`.

    `calculation` is its name. `result` is what `--json` prints beside the `warnings`, and `inputs` records what the
    result was calculated from. `describe()` gives the report as a document. `subject` is the stored record that it
    ran on, if any. `own_score` is the lab's own score, if it is a comparison. A report that `stands_alone` can be saved
    without a subject, and is then found under each item that it `covers`.
    """

    calculation: str
    inputs: Mapping[str, Any]
    result: Mapping[str, Any]
    describe: Callable[[], Document]
    warnings: Sequence[str] = ()
    subject: Subject | None = None
    own_score: OwnScore | None = None
    stands_alone: bool = False
    covers: Sequence[str] = ()

    def pdf(self, *, lab: HasSettings | None = None, language: str | None = None) -> bytes:
        """The report as a PDF, with the letterhead and house style of `lab`. `language` is a code such as "de"."""
        from labqa.lab.settings.house_style import HouseStyle

        return HouseStyle.of(lab).report_pdf(with_every_warning(self), language)

    def write_pdf(
        self, path: str | PathLike[str], *, lab: HasSettings | None = None, language: str | None = None
    ) -> None:
        """Write what `pdf` gives to the file `path`."""
        from labqa.files.output import write_file

        write_file(path, self.pdf(lab=lab, language=language))


def with_every_warning(report: Report) -> Document:
    """The report for printing. The warnings that it does not show already are put below its headline."""
    from labqa.documents import Paragraph, VerdictBanner
    from labqa.text.wording import in_english

    document = report.describe()
    shown = " ".join(in_english(block.text) for block in document.blocks if isinstance(block, Paragraph)).casefold()
    absent = [
        Paragraph(warning, "warning")
        for warning in report.warnings
        if warning.casefold() not in shown and getattr(warning, "kind", None) not in document.explained
    ]
    headline = list(takewhile(lambda block: isinstance(block, VerdictBanner), document.blocks))
    return replace(document, blocks=[*headline, *absent, *document.blocks[len(headline) :]])
