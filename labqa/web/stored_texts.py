"""Warnings that the records hold in English, read back into the phrases that they were made from."""

import datetime
import re
from collections.abc import Collection
from contextlib import suppress
from functools import cache

from labqa.text import Number, Phrase, Text
from labqa.text.wording import PLACEHOLDER, in_english

_AMOUNT = re.compile(r"(?:(?P<name>[a-z]+) )?(?P<digits>-?\d+(?:\.\d+)?)(?P<unit> [^\s\d]\S*)?")
_OF_THE_RECORDS = {"item", "standard", "number", "certificate", "reason", "order", "procedure", "version", "title"}
_OF_A_SENTENCE, _OF_A_PLACE = 20, 5
"""How many characters a phrase needs besides its values, so that it does not fit a text by chance."""


def recognised(stored: str, phrases: Collection[str]) -> Text:
    """The one of the `phrases` whose English is the `stored` text, with its values. Any other text stays as it is."""
    if isinstance(stored, Phrase):
        return stored
    place, _, warning = stored.partition(": ")
    found, inner = _whole(stored, phrases, _OF_A_SENTENCE), _whole(warning, phrases, _OF_A_SENTENCE)
    if inner and (found is None or found.english == inner.english):
        return Phrase("{place}: {warning}", place=_value("place", place, phrases), warning=inner)
    return found or stored


def _whole(text: str, phrases: Collection[str], least: int) -> Phrase | None:
    """Of several that fit, the phrase with the most words of its own. It has at `least` so many characters of them."""
    likely = (each for each in phrases if _longest_word(each) in text and _own_length(each) >= least)
    for english in sorted(likely, key=_own_length, reverse=True):
        if match := _pattern(english).fullmatch(text):
            values = {name: _value(name, value, phrases) for name, value in match.groupdict().items()}
            return Phrase(english, **values)
    return None


def _value(name: str, text: str, phrases: Collection[str]) -> Text:
    if name in _OF_THE_RECORDS:
        return text
    if re.fullmatch(r"\d{4}-\d\d-\d\d", text):
        with suppress(ValueError):
            return datetime.date.fromisoformat(text)
    if amount := _AMOUNT.fullmatch(text):
        label = (Phrase(amount["name"]), " ") if amount["name"] else ""
        return label, Number(amount["digits"]), amount["unit"] or ""
    if text.islower() and text in phrases:
        return Phrase(text)
    return _whole(text, phrases, _OF_A_PLACE if name in ("place", "file") else _OF_A_SENTENCE) or text


@cache
def _longest_word(english: str) -> str:
    return max(re.findall("[a-z]+", re.sub(r"\{\w+\}|\[.*?\]", " ", english)), key=len, default="")


@cache
def _own_length(english: str) -> int:
    return len(PLACEHOLDER.sub("", english))


@cache
def _pattern(english: str) -> re.Pattern[str]:
    pieces, seen = PLACEHOLDER.split(in_english(Phrase(english))), set[str]()
    pattern = re.escape(pieces[0])
    for name, following in zip(pieces[1::2], pieces[2::2], strict=True):
        pattern += (f"(?P={name})" if name in seen else f"(?P<{name}>.+?)") + re.escape(following)
        seen.add(name)
    return re.compile(pattern, re.DOTALL)
