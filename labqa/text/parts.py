"""The kinds of text. A plain `str` is shown as it is: it is never translated, and never read as markup."""

from __future__ import annotations

import datetime
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, Literal, Self

from labqa.isolation import isolated


@isolated
@dataclass(frozen=True)
class Number:
    """A rounded number in a document. `digits` is its text, with a decimal point, and `unit` is printed after it.

    The renderer writes it with the language's decimal sign, and aligns it in tables.
    """

    digits: str
    unit: str | None = None

    @classmethod
    def fixed(cls, value: float, places: int, unit: str | None = None, *, signed: bool = False) -> Number:
        """The `value` with this many decimal `places`. With `signed`, a positive number gets a plus sign."""
        rounds_to_zero = round(value, places) == 0
        return cls(f"{value:{'+' if signed and not rounds_to_zero else ''}z.{places}f}", unit)

    @classmethod
    def significant(cls, value: float, figures: int = 4, unit: str | None = None) -> Number:
        """The `value` to this many significant `figures`. Below 1e-5 and from 1e9, it is shown with a power of ten."""
        scientific = f"{value:z.{figures - 1}e}"
        if value == 0:
            return cls("0", unit)
        return cls(f"{Decimal(scientific):f}" if 1e-5 <= abs(value) < 1e9 else scientific, unit)

    @classmethod
    def plain(cls, value: float | Decimal, unit: str | None = None) -> Number:
        """The `value` as it was typed: a `Decimal` keeps its digits, and a float gets at most 12 significant ones."""
        return cls(f"{value:zf}" if isinstance(value, Decimal) else f"{value:z.12g}", unit)


@dataclass(frozen=True, eq=False)
class StatedFigure(Number):
    """A result's figure. A web page links it to the lines of its `budget`, and everywhere else it is a `Number`."""

    budget: object = field(default=None, repr=False)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Number) and (self.digits, self.unit) == (other.digits, other.unit)

    __hash__ = Number.__hash__


@dataclass(frozen=True, init=False)
class Phrase:
    """Text that can be translated: `Phrase("Error at {load}", load=Number("5", "kN"))`.

    `english` is the wording in English, which is also the key of its translations. In it, `{name}` stands for one of
    the `values`, `*d*` is italic, `_[2]` is a subscript and `^[2]` is a superscript.
    """

    english: str
    values: Mapping[str, Text]

    def __init__(self, english: str, /, **values: Text) -> None:
        object.__setattr__(self, "english", english)
        object.__setattr__(self, "values", values)


class MethodName(Phrase):
    """The name of a method. Its translation is keyed like "method: model", because the word has other meanings too."""


class Description(Phrase):
    """A description from the records. A lab's wording may translate it, and labqa's only if labqa wrote it."""


@dataclass(frozen=True, init=False)
class Symbol(Phrase):
    """A name that is `typeset` on a page. Plain text, as in the terminal, keeps it as it was `typed`."""

    typed: str

    def __init__(self, typed: str, typeset: Text) -> None:
        super().__init__("{typeset}", typeset=typeset)
        object.__setattr__(self, "typed", typed)


@dataclass(frozen=True)
class Option:
    """Something that the user can set for this request. Each front end words it in its own way.

    On the command line, `Option("day_first")` is `--day-first`, `Option("decimal", "comma")` is `--decimal comma`, and
    `Option("map", {"HEADER": "force"})` is `--map HEADER=force`. The value `...` stands for one that the user supplies.
    """

    name: str
    value: object = None


@dataclass(frozen=True)
class Key(Option):
    """A key of a file or a setting, in a message. A web page shows the label of its box instead."""

    quoted: bool = False


@dataclass(frozen=True, init=False)
class Command:
    """Another request that the user can make. Each front end words it in its own way.

    On the command line, `Command("item edit", "RING-1", Option("reason", ...))` is
    `labqa item edit RING-1 --reason ...`.
    """

    name: str
    arguments: tuple[str | Option, ...]

    def __init__(self, name: str, /, *arguments: str | Option) -> None:
        object.__setattr__(self, "name", name)
        object.__setattr__(self, "arguments", arguments)


ReferenceKind = Literal["item", "calibration", "certificate", "customer", "order", "procedure", "report"]


class Reference(str):
    """Record text that names a stored record: `Reference("item", "RING-25")`. A web page makes a link of it.

    Everywhere else it is a plain `str`. `shown` is the text, where that is not the `id` itself: a supplier's
    certificate number can lead to the calibration that holds it.
    """

    kind: ReferenceKind
    id: str

    def __new__(cls, kind: ReferenceKind, id: str, shown: str | None = None) -> Self:
        reference = super().__new__(cls, shown or id)
        reference.kind, reference.id = kind, id
        return reference

    def __getnewargs__(self) -> tuple[Any, ...]:
        return self.kind, self.id, str(self)


Text = str | Number | Phrase | Option | Command | datetime.date | tuple["Text", ...]
"""A tuple is shown as its parts, one after the other."""


def joined(parts: Iterable[Text | None], separator: Text = ", ") -> Text:
    """Like `str.join`, for any text. Empty parts and None are left out."""
    return tuple(piece for part in parts if part for piece in (separator, part))[1:]
