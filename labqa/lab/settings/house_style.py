"""The look and language in which a lab prints."""

from __future__ import annotations

import os
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Protocol

from labqa.core.registry import template_folders
from labqa.render import pdf
from labqa.render.style import Style, languages, load_style

if TYPE_CHECKING:
    from labqa.documents import Document
    from labqa.lab.settings.settings import LabSettings, Settings
    from labqa.render.pdf.report import SavedAs


class HasSettings(Protocol):
    """The part of a `Lab` that printing needs."""

    settings: Settings


@dataclass
class HouseStyle:
    """A lab's settings and logo, which are None if there is no lab.

    The lab's own templates are in the folder that its settings name, or else in that of LABQA_TEMPLATES.
    """

    settings: LabSettings | None = None
    logo: bytes | None = None
    _loaded: dict[tuple[str, tuple[Path, ...]], Style] = field(default_factory=dict, init=False)

    @classmethod
    def of(cls, lab: HasSettings | None) -> HouseStyle:
        return cls(lab.settings.get(), lab.settings.logo()) if lab else cls()

    def style(self, language: str | None = None, method_templates: Iterable[Path | None] = ()) -> Style:
        """The style in a language, by default the lab's. The lab's templates take precedence over the methods'."""
        settings, folders = self.settings, self._folders(method_templates)
        language = language or (settings.language if settings else "en")
        if (language, folders) not in self._loaded:
            paper = settings.paper if settings else "A4"
            self._loaded[language, folders] = load_style(folders, language=language, paper=paper, logo=self.logo)
        return self._loaded[language, folders]

    def languages(self) -> list[str]:
        return languages(self._folders())

    def _folders(self, method_templates: Iterable[Path | None] = ()) -> tuple[Path, ...]:
        own = (self.settings and self.settings.templates) or os.environ.get("LABQA_TEMPLATES")
        return tuple(dict.fromkeys(Path(folder) for folder in (own, *method_templates, *template_folders()) if folder))

    def report_pdf(self, document: Document, language: str | None = None, saved: SavedAs | None = None) -> bytes:
        """A report under the lab's letterhead, if there is a lab."""
        if settings := self.settings:
            return pdf.report_pdf(
                document, self.style(language), settings.name, settings.address, settings.email, saved
            )
        return pdf.report_pdf(document, self.style(language))
