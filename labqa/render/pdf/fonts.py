"""Embedded fonts, and which of them prints each character."""

import re
import unicodedata
from collections.abc import Sequence
from functools import cache
from itertools import groupby

from reportlab.pdfbase.ttfonts import TTFont

from labqa.errors import InFile, InputError
from labqa.text.wording import NO_BREAK

_RIGHT_TO_LEFT = re.compile("[\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc]")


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
        if not text.isascii() and _RIGHT_TO_LEFT.search(text):
            raise InputError(
                f"'{text[:60]}' is written from right to left, which labqa cannot print.", "Transliterate it."
            )
        try:
            return [(self.first, text, sum(map(self.first.widths.__getitem__, text)))]
        except KeyError:
            letters = [pair for character in text for pair in self._printed(character, text)]
        joined = [(font, "".join(pair[1] for pair in pairs)) for font, pairs in groupby(letters, lambda pair: pair[0])]
        return [(font, part, sum(map(font.widths.__getitem__, part))) for font, part in joined]

    def _printed(self, character: str, text: str) -> list[tuple[Font, str]]:
        """The character itself, or else its plain form: 𝑈, pasted from a formula editor, is a U."""
        for form in (character, unicodedata.normalize("NFKC", character)):
            for font in map(load_font, self._paths):
                if all(letter in font.widths for letter in form):
                    return [(font, letter) for letter in form]
        cure = "Replace it"
        if ord(character) <= 0xFFFF:
            cure += ", or add a TrueType font that has it to 'fallbacks' under [fonts] in the lab's style.toml"
        name = f"U+{ord(character):04X} {unicodedata.name(character, '')}".strip()
        raise InputError(f"no font has the character '{character}' ({name}) in '{text.strip()[:60]}'.", f"{cure}.")
