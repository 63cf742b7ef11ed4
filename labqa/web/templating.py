"""What the templates can use. `{{ value }}` writes any text, number, date, block or document in the page's language."""

import datetime
import hashlib
import secrets
from decimal import Decimal
from functools import cache

from flask import Flask, url_for
from jinja2 import StrictUndefined, pass_context
from markupsafe import Markup

from labqa.documents import Block, Document
from labqa.documents.records import reference
from labqa.errors import Refusal
from labqa.resources import bundled, program_version
from labqa.text import Command, Number, Option, Phrase, Reference, Text
from labqa.web.current import LANGUAGES, current
from labqa.web.errors import TOO_LARGE
from labqa.web.long_work import own_work
from labqa.web.messages import take_messages
from labqa.web.navigation import index_of, navigation
from labqa.web.paging import url_with
from labqa.web.refusals import as_sentence, refusal_html
from labqa.web.site import MOST_BYTES
from labqa.web.stored_texts import recognised

_TONES = {
    "good": ("pass", "valid", "identical"),
    "doubtful": ("conditional pass", "conditional fail", "due", "sent back"),
    "bad": ("fail", "overdue", "quarantined", "withdrawn"),
}


def install(app: Flask) -> None:
    app.jinja_options = {
        "autoescape": True,
        "finalize": _written,
        "undefined": StrictUndefined,
        "trim_blocks": True,
        "lstrip_blocks": True,
    }
    app.jinja_env.filters["plain"] = _plain
    app.jinja_env.filters["sentence"] = _sentence
    app.jinja_env.filters["recognised"] = _recognised
    app.jinja_env.globals.update(
        _=Phrase,
        Number=Number,
        Reference=Reference,
        current=current,
        form_key=secrets.token_urlsafe,
        index_of=index_of,
        languages=LANGUAGES,
        may=lambda need: current().may(need),
        navigation=navigation,
        own_work=own_work,
        record=reference,
        static=_static,
        take_messages=take_messages,
        tone_of=_tone_of,
        upload_limit=(MOST_BYTES, TOO_LARGE),
        url_of=lambda *command: current().controls.link(Command(*command)),
        url_with=url_with,
        version=program_version(),
    )


@pass_context  # This keeps Jinja from working a constant out once, when there is no request and no language.
def _written(_context: object, value: object) -> object:
    if isinstance(value, Document):
        return current().html.blocks(value.blocks)
    if isinstance(value, Block):
        return current().html.blocks([value])
    if isinstance(value, Refusal):
        return refusal_html(value)
    text = _as_text(value)
    return value if text is None else current().html.text(text)


def _as_text(value: object) -> Text | None:
    """None for a plain string, markup and whole numbers, which Jinja writes itself."""
    match value:
        case None:
            return ""
        case datetime.datetime():
            moment = value.astimezone(datetime.UTC) if value.tzinfo else value
            return moment.date(), f" {moment:%H:%M} UTC"
        case float() | Decimal():
            return Number.plain(value)
        case Phrase() | Reference() | Number() | Option() | Command() | datetime.date() | tuple():
            return value
    return None


def _plain(value: object) -> str:
    """For an attribute or the title, where there can be no markup."""
    if isinstance(value, Markup):
        return value.striptags()
    text = _as_text(value)
    return current().html.plain(str(value) if text is None else text)


def _recognised(value: object) -> object:
    """A warning or a flag, which may come from the records as English text."""
    return recognised(value, current().style.wording.translations) if type(value) is str else value


def _sentence(value: object) -> object:
    """A warning or a flag that stands by itself."""
    text = _as_text(value)
    return value if text is None else Markup(as_sentence(text, str(current().html.text(text))))


def _tone_of(word: str) -> str:
    return next((tone for tone, words in _TONES.items() if word.replace("-", " ") in words), "neutral")


def _static(name: str) -> str:
    """The address changes with the file, so a browser may keep it for good."""
    return url_for("static", name=name, v=_fingerprint(name))


@cache
def _fingerprint(name: str) -> str:
    return hashlib.sha256((bundled("templates") / "web" / "static" / name).read_bytes()).hexdigest()[:10]
