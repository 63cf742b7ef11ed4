"""Warnings. The class is called `Caution` because `Warning` is one of Python's own names."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Self

from labqa.text.parts import Phrase, Text
from labqa.text.wording import in_english


class Caution(str, Phrase):
    """A warning: `Caution("near-limit", "{name} is close to its limit.", name="D2")`.

    `kind` is a short name for this sort of warning. `english` and `values` are as for `Phrase`.

    It is a `Phrase`, so a document can show it in another language. It is also the `str` of its English wording, which
    is what JSON and the stored records hold. Code tells warnings apart by `kind`, and never by their wording.
    """

    kind: str

    def __new__(cls, kind: str, english: str, /, **values: Text) -> Self:
        return super().__new__(cls, in_english(Phrase(english, **values)))

    def __init__(self, kind: str, english: str, /, **values: Text) -> None:
        Phrase.__init__(self, english, **values)
        object.__setattr__(self, "kind", kind)

    def __reduce__(self) -> tuple[Any, ...]:
        return _restored, (self.kind, self.english, self.values)

    def at(self, place: Text) -> Caution:
        """The warning with its place in front."""
        return Caution(self.kind, "{place}: {warning}", place=place, warning=self)


def _restored(kind: str, english: str, values: Mapping[str, Text]) -> Caution:
    return Caution(kind, english, **values)
