"""A refusal as HTML, and as an HTTP status."""

import re

from markupsafe import Markup

from labqa.core.readings import source_name
from labqa.errors import InCell, InField, InFile, LabqaError, Place, Refusal, quoted
from labqa.lab.sheets.records import InSheet
from labqa.text import Phrase, Reference, Text, joined
from labqa.text.wording import PLACEHOLDER
from labqa.web.current import current

_STATUSES = {"not-allowed": 403, "not-found": 404, "system": 503, "too-large": 413, "too-soon": 429}
_FIRST_WORD = re.compile(r"(?:a|[a-zäöüß]{2,})(?=[ ,])")


def status_of(error: LabqaError, *, in_form: bool = False) -> int:
    """A form that is shown again is there and may be used, whatever it was that was not found or not allowed."""
    status = _STATUSES.get(error.kind, 422)
    return 422 if in_form and status not in (429, 503) else status


def _place(place: Place) -> Text:
    if isinstance(place, Reference):
        return place
    if isinstance(place, InCell):
        row = None if place.row is None else Phrase("row {number}", number=str(place.row))
        column = None if place.column is None else Phrase("column {header}", header=quoted(place.column))
        return joined([source_name(place.file), row, column])
    if isinstance(place, InFile) and place.line is not None:
        return joined([place.file, Phrase("line {number}", number=str(place.line))])
    if isinstance(place, InSheet):
        stage = place.stage and Phrase(place.stage.replace("-", " "))
        inner = [Phrase("cell {address}", address=place.address)] if place.address else [stage, place.cell]
        return joined([source_name(place.sheet), *inner])
    if isinstance(place, InField) and len(place.path) == 2 and place.path[0] == "inputs":
        return Phrase("input {name}", name=quoted(str(place.path[1])))
    is_position = isinstance(place, InField) and len(place.path) == 1 and isinstance(place.path[0], int)
    return Phrase("Entry {number}", number=str(place).strip("[]")) if is_position else str(place)


def refusal_html(refusal: Refusal) -> Markup:
    # The place of a failure of the system is the database, whose path is of no use in a browser.
    places = () if refusal.kind == "system" else refusal.places
    html = str(current().html.text(joined([*map(_place, places), joined([refusal.cause, refusal.cure], " ")], ": ")))
    return Markup(html if places else _with_a_capital(html))


def as_sentence(text: Text, written: str) -> str:
    """`written` is the `text` on the page. It gets a capital, unless it starts with a value from the records."""
    while isinstance(text, tuple) and text:
        text = text[0]
    if not isinstance(text, Phrase):
        return written
    template = current().style.wording.translations.get(text.english, text.english)
    if first := PLACEHOLDER.match(template):
        return as_sentence(text.values.get(first[1], ""), written)
    return _with_a_capital(written)


def _with_a_capital(written: str) -> str:
    """A cause or a warning is worded to follow "Error:" or "Warning:", and on a page it starts the sentence."""
    starts_with_a_word = _FIRST_WORD.match(written) and not written.startswith("labqa")
    return written[0].upper() + written[1:] if starts_with_a_word else written
