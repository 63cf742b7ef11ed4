"""Input that has two readings. docs/guesses.md lists every case.

A file of format 1 gets one of the readings and a warning, and a file of format 2 is refused. Both show the line that
settles the matter. Every `Guess` is built by a function of this package, in the module for its topic.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, Self

from labqa.errors import InputError, Refusal
from labqa.text import Phrase, Text
from labqa.text.caution import Caution

STRICT_FORMAT = 2


class Guess(Caution):
    """A warning in three parts, each of whole sentences: what is in `doubt`, what was `assumed`, and the `cure`."""

    doubt: Text
    assumed: Text
    cure: Text

    def __new__(cls, kind: str, doubt: Text, assumed: Text, cure: Text) -> Self:
        return super().__new__(cls, kind, "{doubt} {assumed} {cure}", doubt=doubt, assumed=assumed, cure=cure)

    def __init__(self, kind: str, doubt: Text, assumed: Text, cure: Text) -> None:
        super().__init__(kind, "{doubt} {assumed} {cure}", doubt=doubt, assumed=assumed, cure=cure)
        for name, part in self.values.items():
            object.__setattr__(self, name, part)

    def __reduce__(self) -> tuple[Any, ...]:
        return Guess, (self.kind, self.doubt, self.assumed, self.cure)

    def at(self, place: Text) -> Guess:
        """The guess with its place in front."""
        doubt = Phrase("{place}: {warning}", place=place, warning=self.doubt)
        return Guess(self.kind, doubt, self.assumed, self.cure)


def guesses_among(warnings: Iterable[str]) -> list[Guess]:
    return [warning for warning in warnings if isinstance(warning, Guess)]


def refuse_guesses(warnings: Iterable[str], file_format: int) -> None:
    """Refuse every guess among the `warnings`, if the file's format allows none."""
    if file_format >= STRICT_FORMAT and (guesses := guesses_among(warnings)):
        raise InputError.of(Refusal("ambiguous", guess.doubt, guess.cure) for guess in guesses)
