"""Finding the names and other text that a certificate could not print, each with the way to correct it."""

import re
from collections.abc import Iterable, Iterator, Mapping
from operator import attrgetter
from typing import NamedTuple

from sqlalchemy.orm import Session

from labqa.core.item import Item
from labqa.errors import LabqaError, Refusal, quoted
from labqa.lab.settings.settings import current_settings
from labqa.text import Command, Option, Phrase, Text
from labqa.text.caution import Caution

BEYOND_THE_USUAL = re.compile("[^\x00-\u017fΑ-ΡΣ-Ωα-ωЀ-џ–—‘’‚“”„…‰′″€⁰⁴-⁻₀-₉\u2126−≤≥]")
"""labqa's own fonts have all other characters, so most text is passed without loading a font."""

_MOST_WARNINGS = 10
_FIELDS_OF_AN_ITEM = (
    *("id", "name", "manufacturer", "model", "serial", "customer_tag"),
    *("accuracy_class", "range_text", "resolution_text"),
)
_printed_of = attrgetter(*_FIELDS_OF_AN_ITEM)


class PrintedText(NamedTuple):
    """Text that a certificate may print. `place` names its record and field, and `cure` says how to change it."""

    text: str
    place: str
    cure: Text


def texts_of_item(item: Item) -> Iterator[PrintedText]:
    texts = _printed_of(item)
    if "".join(filter(None, texts)).isascii():  # as nearly all are, in a register of any length
        return
    for field, text in _unusual(dict(zip(_FIELDS_OF_AN_ITEM, texts, strict=True))):
        edit = Command("item edit", item.id, Option(field, ...), Option("reason", ...))
        yield PrintedText(text, f"item {item.id}, {field}", _run(edit))


def texts_of_customer(name: str, address: str | None) -> Iterator[PrintedText]:
    for field, text in _unusual({"name": name, "address": address}):
        edit = Command("customer edit", name, Option(field, ...), Option("reason", ...))
        yield PrintedText(text, f"customer {name}, {field}", _run(edit))


def texts_of_lab(session: Session) -> Iterator[PrintedText]:
    settings = current_settings(session)
    fields = ("name", "address", "email", "accreditation_number", "number_pattern")
    for field, text in _unusual({field: getattr(settings, field) for field in fields}):
        yield PrintedText(text, f"settings, {field}", _run(Command("settings set", field, "VALUE")))


def texts_of_person(name: str) -> Iterator[PrintedText]:
    if BEYOND_THE_USUAL.search(name):
        cure = Phrase("Work under another spelling of the name, given with {option}.", option=Option("user"))
        yield PrintedText(name, f"person {name}", cure)


def _unusual(fields: Mapping[str, str | None]) -> Iterator[tuple[str, str]]:
    return ((field, text) for field, text in fields.items() if text and BEYOND_THE_USUAL.search(text))


def _run(command: Command) -> Phrase:
    return Phrase("Change the text with `{command}`.", command=command)


def unprintable_refusals(session: Session, texts: Iterable[PrintedText]) -> Iterator[tuple[PrintedText, Refusal]]:
    """Each of the `texts` that the lab's fonts cannot print, with the refusal for it."""
    if not (unusual := [each for each in texts if BEYOND_THE_USUAL.search(each.text)]):
        return
    from labqa.lab.settings.house_style import HouseStyle
    from labqa.render.drawing.fonts import Typeface
    from labqa.text.wording import printable

    fonts = HouseStyle(current_settings(session)).style().look.fonts
    typeface = Typeface(fonts.regular, fonts.fallbacks)
    for each in unusual:
        if obstacle := typeface.obstacle_to(printable(each.text).replace("\n", " ")):
            cause = Phrase("a certificate cannot print {text}: {why}.", text=quoted(each.text), why=obstacle.cause)
            cure = (each.cure, " ", obstacle.other_cure) if obstacle.other_cure else each.cure
            yield each, Refusal("invalid", cause, cure, (each.place,))


def unprintable_warnings(session: Session, texts: Iterable[PrintedText]) -> list[Caution]:
    """Warnings for text that has just been stored. It is not refused, because the lab may yet add a font."""
    try:
        found = [refusal for _, refusal in unprintable_refusals(session, texts)]
    except LabqaError:  # the lab's templates do not load, which printing will report
        return []
    warnings = [
        Caution(
            "unprintable", "{place}: {problem} {cure}", place=str(each.places[0]), problem=each.cause, cure=each.cure
        )
        for each in found[:_MOST_WARNINGS]
    ]
    if more := len(found) - len(warnings):
        warnings.append(Caution("unprintable", "a certificate cannot print {count} more texts.", count=str(more)))
    return warnings
