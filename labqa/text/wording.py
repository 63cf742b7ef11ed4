"""A document's text in one language: phrases translated, numbers and dates written the local way."""

import datetime
import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

from labqa.text.controls import Controls
from labqa.text.parts import Command, Description, MethodName, Number, Option, Phrase, Symbol, Text

NO_BREAK = "\u00a0"
PLACEHOLDER = re.compile(r"\{(\w+)\}")
SUPERSCRIPTS = dict(zip("0123456789+-−()ni", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁻⁽⁾ⁿⁱ", strict=True))
SUBSCRIPTS = dict(zip("0123456789+-−()", "₀₁₂₃₄₅₆₇₈₉₊₋₋₍₎", strict=True))

_MARKUP = re.compile(r"\{(?P<value>\w+)\}|\*(?P<italic>[^*\s](?:[^*]*[^*\s])?)\*|(?P<sign>[_^])\[(?P<script>[^\]]*)\]")
_BINDING_SPACE = re.compile(r" (?=[±=%≤≥≈] | ?%)|(?<=[±=≤≥≈]) |(?<=\}\)) (?=\{)")
_UNUSUAL = re.compile(r"[^\n -~\xa0-\xac\xae-\xff]")
_INVISIBLE = re.compile("[\xad\u200b-\u200f\u2060\ufe00-\ufe0f\ufeff]")
_CONTROL = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
_LINE_END = re.compile("\r\n?|[\x0b\x0c\x85\u2028\u2029]")
_UNIT_SYMBOLS = {"degC": "°C", "degF": "°F", "deg": "°", "um": "µm", "ohm": "Ω", "percent": "%"}


class Span(NamedTuple):
    """A piece of text in one style. `script` is 1 for a superscript and -1 for a subscript.

    `in_plain_text` replaces the `text` where there are no styles.
    """

    text: str
    italic: bool = False
    script: int = 0
    in_plain_text: str | None = None


@dataclass(frozen=True)
class Wording:
    """Writes text in one language. With no arguments, that is the program's own English.

    `translations` maps each English phrase to its translation. `date_format` has each of YYYY, MM and DD once.
    `controls` words the options and commands that a text refers to.
    A `Description` among the user's `own_texts` is translated only by what the lab has `added` to labqa's wording.
    """

    translations: Mapping[str, str] = field(default_factory=dict)
    decimal_sign: str = "."
    date_format: str = "YYYY-MM-DD"
    minus_sign: str = "−"
    controls: Controls = field(default_factory=Controls)
    added: Mapping[str, str] = field(default_factory=dict)
    own_texts: Collection[str] = ()

    def spans(self, text: Text, italic: bool = False, script: int = 0) -> list[Span]:
        if isinstance(text, Symbol):
            first, *rest = self._phrase(text, italic, script)
            return [
                first._replace(in_plain_text=printable(text.typed)),
                *(it._replace(in_plain_text="") for it in rest),
            ]
        if isinstance(text, Phrase):  # early, because a warning is also a `str`
            return self._phrase(text, italic, script)
        if isinstance(text, str):
            return [Span(printable(text), italic, script)]
        if isinstance(text, Number):
            return [Span(self.number(text), italic, script)]
        if isinstance(text, Option | Command):
            return [Span(printable(self.controls.worded(text)), italic, script)]
        if isinstance(text, datetime.date):
            return [Span(self.date(text), italic, script)]
        if not isinstance(text, Iterable):  # A program may pass a number or a path for an ID, which a refusal repeats.
            return [Span(printable(str(text)), italic, script)]
        return [span for part in text for span in self.spans(part, italic, script)]

    def plain(self, text: Text) -> str:
        """The text without italics, for the terminal, metadata and XML. A subscript becomes `D₂` or `u_c`."""
        return self.unbroken(text).replace(NO_BREAK, " ")

    def unbroken(self, text: Text) -> str:
        """As `plain`, but with no-break spaces that keep each number together with its unit."""
        return "".join(map(_flattened, self.spans(text)))

    def number(self, number: Number) -> str:
        digits = number.digits.replace("inf", "∞").replace("nan", "–")
        mantissa, _, exponent = digits.lower().partition("e")
        if re.fullmatch(r"[-+]?\d+", exponent):
            digits = f"{mantissa}{NO_BREAK}×{NO_BREAK}10{_raised(str(int(exponent)))}"
        digits = printable(digits).replace(".", self.decimal_sign).replace("-", self.minus_sign)
        unit = unit_symbol(number.unit).replace(" ", NO_BREAK)
        return digits + unit if unit in ("", "°", "′", "″") else digits + NO_BREAK + unit

    def date(self, day: datetime.date) -> str:
        parts = {"YYYY": f"{day.year:04}", "MM": f"{day.month:02}", "DD": f"{day.day:02}"}
        return re.sub("YYYY|MM|DD", lambda match: parts[match[0]], self.date_format).replace(" ", NO_BREAK)

    def _phrase(self, phrase: Phrase, italic: bool, script: int) -> list[Span]:
        spans = []
        is_own = isinstance(phrase, Description) and phrase.english in self.own_texts
        key = f"method: {phrase.english}" if isinstance(phrase, MethodName) else phrase.english
        for span, name in _parsed((self.added if is_own else self.translations).get(key, phrase.english)):
            if name in phrase.values:
                spans += self.spans(phrase.values[name], italic or span.italic, span.script or script)
            else:
                spans.append(Span(span.text, italic or span.italic, span.script or script))
        return spans


def in_english(text: Text, controls: Controls | None = None) -> str:
    """Text for a message or for JSON: plain English, with the minus sign of a keyboard."""
    if type(text) is str:
        return text
    if isinstance(text, tuple):
        return "".join(in_english(part, controls) for part in text)
    return Wording(minus_sign="-", controls=controls or Controls()).plain(text)


def printable(text: str) -> str:
    """Text that a user typed, made safe to print.

    Line ends become line feeds, invisible characters are removed, and control codes become U+FFFD.
    """
    if not _UNUSUAL.search(text):
        return text
    text = _LINE_END.sub("\n", _INVISIBLE.sub("", text)).replace("\t", " ")
    return unicodedata.normalize("NFC", _CONTROL.sub("\ufffd", text))


@lru_cache(maxsize=512)
def unit_symbol(unit: str | None) -> str:
    """A unit as it is printed: `N*mm^2` is N·mm², and the unit one is not written."""
    if not unit or unit == "1":
        return ""
    symbol = re.sub(r"(?:\*\*|\^)(-?\d+)(?![.\d])", lambda match: _raised(match[1]), printable(unit))
    return re.sub(r"[^\W\d²³]+", lambda match: _UNIT_SYMBOLS.get(match[0], match[0]), re.sub(r" ?\* ?", "·", symbol))


def _raised(digits: str) -> str:
    return "".join(SUPERSCRIPTS[digit] for digit in digits)


def _flattened(span: Span) -> str:
    if span.in_plain_text is not None:
        return span.in_plain_text
    if not span.script:
        return span.text
    small, sign = (SUPERSCRIPTS, "^") if span.script > 0 else (SUBSCRIPTS, "_")
    return "".join(map(small.__getitem__, span.text)) if set(span.text) <= small.keys() else sign + span.text


@lru_cache(maxsize=4096)
def _parsed(template: str) -> tuple[tuple[Span, str], ...]:
    """The pieces of a phrase, each with the name of the value that it stands for, if any."""
    return tuple(_pieces(_BINDING_SPACE.sub(NO_BREAK, printable(template)), False, 0))


def _pieces(template: str, italic: bool, script: int) -> Iterator[tuple[Span, str]]:
    start = 0
    for match in _MARKUP.finditer(template):
        if match.start() > start:
            yield Span(template[start : match.start()], italic, script), ""
        if match["value"]:
            yield Span(match[0], italic, script), match["value"]
        elif match["italic"]:
            yield from _pieces(match["italic"], True, script)
        else:
            yield from _pieces(match["script"], italic, 1 if match["sign"] == "^" else -1)
        start = match.end()
    if start < len(template):
        yield Span(template[start:], italic, script), ""
