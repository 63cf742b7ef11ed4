"""The fields of an input model as the boxes of a form."""

import datetime
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from os import PathLike
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel, SecretStr

from labqa.core.fields import FieldFacts, alternatives, fields_of
from labqa.errors import Refusal
from labqa.text import Number, Phrase, Text, joined
from labqa.text.wording import unit_symbol

BoxKind = Literal[
    "text",
    "lines",  # text of several lines
    "number",
    "numbers",  # a list of numbers
    "names",  # a list of texts
    "date",
    "choice",
    "check",
    "yes-no",  # may also be left open
    "file",  # the model gets the name of the upload
    "source",  # an upload, or the ID of a stored record
    "keys",  # a table of keys, typed as TOML
    "tables",  # a list of such tables
    "password",
    "new-password",
    "hidden",
]

_NUMBERS = (int, float, Decimal)
_LISTS = (list, tuple, Sequence)


@dataclass(kw_only=True)
class Box:
    """One control of a form. `path` leads to its value in the model, and `typed` is what it holds.

    `choices` maps each value that can be chosen to its label. A box of text only suggests them.
    """

    path: tuple[str, ...]
    facts: FieldFacts
    kind: BoxKind
    required: bool
    group: str | None
    id: str = ""
    choices: Mapping[str, Text] = field(default_factory=dict)
    typed: str = ""
    refusals: list[Refusal] = field(default_factory=list)

    @property
    def name(self) -> str:
        return ".".join(self.path)

    @property
    def label(self) -> Text:
        return Phrase(_label_of(self.facts))

    @property
    def hint(self) -> Text:
        how = {
            "numbers": Phrase("Separate the numbers with spaces, or paste a column."),
            "names": Phrase("Write one on each line."),
            "keys": Phrase("Write key = value on each line, as in a job file."),
            "tables": Phrase("Start each entry with a line {header}, as in a job file.", header=f"[[{self.path[-1]}]]"),
        }
        return joined([Phrase(self.facts.description) if self.facts.description else None, how.get(self.kind)], " ")

    @property
    def unit(self) -> str:
        return unit_symbol("deg" if self.facts.unit == "degrees" else self.facts.unit)

    @property
    def options(self) -> Mapping[str, Text]:
        """The entries of a list to choose from. A value that it holds stays among them, so that it is not lost."""
        listed = {"yes": Phrase("yes"), "no": Phrase("no")} if self.kind == "yes-no" else self.choices
        return {**listed, self.typed: listed.get(self.typed, self.typed)} if self.typed else listed

    @property
    def is_never_negative(self) -> bool:
        return self.kind == "number" and any(self.facts.bounds.get(name, -1) >= 0 for name in ("gt", "ge"))

    @property
    def bounds(self) -> Text:
        """Such as "above 0 and at most 100"."""
        bounds = [_bound(name, Number.plain(bound)) for name, bound in self.facts.bounds.items()]
        return Phrase("{first} and {second}", first=bounds[0], second=bounds[1]) if len(bounds) == 2 else joined(bounds)

    @property
    def default(self) -> Text:
        """What applies if the box is left empty."""
        default = self.facts.default
        if self.kind == "choice" and default is not None:
            return Phrase("{choice} (default)", choice=self.choices.get(str(default), str(default)))
        values = default if isinstance(default, tuple) else (default,)
        shown = (each for each in values if isinstance(each, (*_NUMBERS, str)) and not isinstance(each, bool))
        return joined((each if isinstance(each, str) else Number.plain(each) for each in shown), " ")


def boxes_of(model: type[BaseModel], *outer: str, group: str | None = None, required: bool = True) -> Iterator[Box]:
    """A model inside the model becomes a group of boxes, none of which is required if the whole is not."""
    for facts in fields_of(model):
        path, needed = (*outer, facts.name), required and facts.required
        if len(facts.types) == 1 and _is_model(facts.types[0]) and len(path) < 3:
            yield from boxes_of(facts.types[0], *path, group=_label_of(facts), required=needed)
        else:
            choices = {str(each): Phrase(each) if isinstance(each, str) else str(each) for each in facts.choices}
            kind = _kind_of(facts)
            yield Box(path=path, facts=facts, kind=kind, required=needed, group=group or facts.group, choices=choices)


def _label_of(facts: FieldFacts) -> str:
    return facts.label or facts.name.replace("_", " ").capitalize()


def _is_model(kind: Any) -> bool:
    return isinstance(kind, type) and issubclass(kind, BaseModel)


def _is_table(kind: Any) -> bool:
    return _is_model(kind) or (get_origin(kind) or kind) in (dict, Mapping)


def _kind_of(facts: FieldFacts) -> BoxKind:
    types = [kind for kind in facts.types if get_origin(kind) is not Literal]
    if facts.choices:
        return "choice"
    if facts.holds_table:
        return "file"
    if any(get_origin(kind) is PathLike for kind in types) or (types == [Any] and facts.positional):
        return "source"
    if types == [bool]:
        return "check" if isinstance(facts.default, bool) else "yes-no"
    if types in ([datetime.date], [SecretStr]):
        return "date" if types == [datetime.date] else "password"
    if all(kind in _NUMBERS for kind in types):
        return "number"
    if all(get_origin(kind) in _LISTS for kind in types):
        members = [member for kind in types for member in alternatives(get_args(kind)[0])]
        return "numbers" if all(each in _NUMBERS for each in members) else "names" if str in members else "tables"
    return "keys" if all(map(_is_table, types)) else "text"


def _bound(name: str, bound: Number) -> Text:
    return {
        "gt": Phrase("above {bound}", bound=bound),
        "ge": Phrase("at least {bound}", bound=bound),
        "lt": Phrase("below {bound}", bound=bound),
        "le": Phrase("at most {bound}", bound=bound),
    }[name]
