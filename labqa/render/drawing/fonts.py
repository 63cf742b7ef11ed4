"""Embedded fonts, and which of them prints each character."""

import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from itertools import groupby
from typing import NamedTuple

from reportlab.pdfbase.ttfonts import TTFont

from labqa.errors import InFile, InputError, quoted
from labqa.text import Phrase, joined
from labqa.text.wording import NO_BREAK

_RIGHT_TO_LEFT = re.compile("[\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc]")


class PrintingObstacle(NamedTuple):
    """Why a text cannot be printed. `other_cure` is what helps besides changing the text, if anything does."""

    character: str
    cause: Phrase
    other_cure: Phrase | None = None


class UnprintableError(InputError):
    """Text that cannot be printed because of a `character`."""

    character = ""


class Font:
    """One TrueType file. `widths` has the width at font size 1 of each character that it can print."""

    def __init__(self, path: str) -> None:
        try:
            self.embedded = TTFont(f"labqa:{path}", path, asciiReadable=False)
        except Exception as error:  # The parser can raise any kind of error for a damaged file.
            raise InputError(
                f"this font cannot be embedded ({error}).",
                "Name a TrueType file (.ttf) in style.toml.",
                kind="unreadable",
                place=InFile(path),
            ) from None
        face = self.embedded.face
        # Characters beyond U+FFFF are left out, because ReportLab writes them so that they cannot be read back.
        codes = (code for code, glyph in face.charToGlyph.items() if glyph and code <= 0xFFFF)
        self.widths: dict[str, float] = {chr(code): face.charWidths[code] / 1000 for code in codes}
        if " " not in self.widths:
            raise InputError("this font has no space character.", "Name another in style.toml.", place=InFile(path))
        self.widths[NO_BREAK] = self.widths[" "]


load_font = cache(Font)


class Typeface:
    """A font with its fallbacks, which are opened only when a character needs them."""

    def __init__(self, path: str, fallbacks: Sequence[str]) -> None:
        self.first = load_font(path)
        self._paths = (path, *fallbacks)

    def runs(self, text: str) -> list[tuple[Font, str, float]]:
        """`text` in stretches of one font, each with its width at size 1."""
        if text.isascii() or not _RIGHT_TO_LEFT.search(text):
            with suppress(KeyError):
                return [(self.first, text, sum(map(self.first.widths.__getitem__, text)))]
        if obstacle := self.obstacle_to(text):
            cure = joined(["Write it with other characters.", obstacle.other_cure], " ")
            error = UnprintableError((f"labqa cannot print {quoted(text)}: ", obstacle.cause, "."), cure)
            error.character = obstacle.character
            raise error
        letters = [pair for character in text for pair in self._printed(character)]
        parts = [(font, "".join(pair[1] for pair in pairs)) for font, pairs in groupby(letters, lambda pair: pair[0])]
        return [(font, part, sum(map(font.widths.__getitem__, part))) for font, part in parts]

    def obstacle_to(self, text: str) -> PrintingObstacle | None:
        if found := _RIGHT_TO_LEFT.search(text):
            return PrintingObstacle(found[0], Phrase("it is written from right to left"))
        if not (character := next((each for each in text if not self._printed(each)), None)):
            return None
        name = f"U+{ord(character):04X} {unicodedata.name(character, '')}".strip()
        cause = Phrase("no font has the character '{character}' ({name})", character=character, name=name)
        add_a_font = Phrase("Or add a TrueType font that has it to 'fallbacks' under [fonts] in the lab's style.toml.")
        return PrintingObstacle(character, cause, add_a_font if ord(character) <= 0xFFFF else None)

    def _printed(self, character: str) -> list[tuple[Font, str]]:
        """The character itself, or else its plain form: 𝑈, pasted from a formula editor, is a U. It may be neither."""
        for form in (character, unicodedata.normalize("NFKC", character)):
            for font in map(load_font, self._paths):
                if all(letter in font.widths for letter in form):
                    return [(font, letter) for letter in form]
        return []
