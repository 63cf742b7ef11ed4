"""A document's text as HTML. All of it is escaped, and only a `Phrase`'s own italics and scripts become markup."""

from collections.abc import Callable
from itertools import pairwise

from markupsafe import Markup, escape

from labqa.text import Command, Number, Option, Reference, Text
from labqa.text.parts import StatedFigure
from labqa.text.wording import Span, Wording

Linkable = Reference | Option | Command | StatedFigure
Links = Callable[[Linkable], str | None]
"""Gives the address that a record, an option, a command or a figure leads to, or None if there is none."""


def no_links(_: Linkable) -> None:
    return None


class _LinkableSpan(Span):
    source: Linkable


class _TracingWording(Wording):
    """Remembers which spans came from something that can be a link."""

    def spans(self, text: Text, italic: bool = False, script: int = 0) -> list[Span]:
        spans = super().spans(text, italic, script)
        if not isinstance(text, Linkable):
            return spans
        traced = _LinkableSpan(*spans[0])
        traced.source = text
        return [traced]


class TextWriter:
    def __init__(self, wording: Wording, links: Links = no_links) -> None:
        self.wording: Wording = _TracingWording(**vars(wording))
        self._links = links

    def text(self, text: Text | None) -> Markup:
        spans = [span for span in self.wording.spans(text or "") if span.text]
        return Markup("".join(map(self._span, _without_backticks(spans))))

    def plain(self, text: Text | None) -> str:
        """The text without markup, for an attribute or a page's title. It is not escaped yet."""
        return self.wording.plain(text or "")

    def _span(self, span: Span) -> str:
        html = str(escape(span.text)).replace("\n", "<br>")
        if span.italic:
            html = f"<i>{html}</i>"
        if span.script:
            html = f"<sup>{html}</sup>" if span.script > 0 else f"<sub>{html}</sub>"
        if not isinstance(span, _LinkableSpan):
            return html
        return self.linked(span.source, html)

    def linked(self, source: object, html: str) -> str:
        """The `html` of a text, as a link if that text leads anywhere."""
        if isinstance(source, Linkable) and (address := self._links(source)):
            kind = "record" if isinstance(source, Reference) else "stated" if isinstance(source, Number) else "control"
            return f'<a class="{kind}" href="{escape(address)}">{html}</a>'
        return f"<code>{html}</code>" if isinstance(source, Command) else html


def _without_backticks(spans: list[Span]) -> list[Span]:
    """A message puts a command between backticks for the terminal. Here the command's own markup sets it off."""
    for index, (before, span) in enumerate(pairwise(spans[:-1]), 1):
        after = spans[index + 1]
        is_command = isinstance(span, _LinkableSpan) and isinstance(span.source, Command)
        if is_command and before.text.endswith("`") and after.text.startswith("`"):
            spans[index - 1] = spans[index - 1]._replace(text=spans[index - 1].text[:-1])
            spans[index + 1] = after._replace(text=after.text[1:])
    return spans
