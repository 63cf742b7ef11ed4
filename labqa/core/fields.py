"""What an input model says about each of its fields. Help, blank jobs, messages and forms all read it here.

class Shaft(Schema):
    outer: Annotated[Positive, described("Outer diameter", "The shaft's outer diameter.", unit="mm")]
"""

import types
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel, Field
from pydantic.fields import FieldInfo

from labqa.isolation import isolated

KeyPath = tuple[str | int, ...]
"""The keys and list positions that lead to a value."""

ItemRole = Literal["calibrated", "standard", "equipment"]

_BOUNDS = {"gt": "above", "ge": "at least", "lt": "below", "le": "at most"}


@isolated
def described(
    label: str, description: str, *, unit: str | None = None, group: str | None = None, example: object = None
) -> Any:
    """The label and description of a field, for `Annotated`. They also go into the model's JSON Schema.

    `label` is a few words, as above a box of a form. `description` is one or more whole sentences; it leaves out the
    unit, the bounds and the default, which are added from the field. `unit` is that of a plain number. Fields of one
    `group` are shown together. `example` is a typical value.
    """
    extra: dict[str, Any] = {key: value for key, value in (("unit", unit), ("group", group)) if value}
    examples: dict[str, Any] = {} if example is None else {"examples": [example]}
    return Field(title=label, description=description, json_schema_extra=extra or None, **examples)


@dataclass(frozen=True, kw_only=True)
class Positional:
    """Marks the field of a calculation that is given first and without its name, such as the file or ID.

    `placeholder` stands for it in the help. If the field holds a tuple, any number of values can be given. With
    `joined`, a command line's words count as one text, as where `M24 x 3` is typed without quotes.
    """

    placeholder: str
    joined: bool = False


@dataclass(frozen=True)
class NamesItem:
    """Marks a field of a job that holds the ID of an item, or a list of IDs.

    A standard needs a valid calibration, and equipment only has to be in service.
    """

    role: ItemRole


@dataclass(frozen=True)
class HoldsTable:
    """Marks a field that holds a table, or the name of a file with one."""


@dataclass(frozen=True)
class OfTheRun:
    """Marks a field of a job that is a fact of one run, such as a reading, and so no change to a procedure."""


@dataclass(frozen=True, kw_only=True)
class Spelled:
    """How a calculation's field is typed on a command line, where that does not follow from its name and type.

    `names` replace the field's name. `opposite` is the name that sets a yes-or-no field to no. `placeholder` stands for
    the value in the help. A `repeated` option may be given several times. `alone` is what the option means without a
    value.
    """

    names: tuple[str, ...] = ()
    opposite: str | None = None
    placeholder: str | None = None
    repeated: bool = False
    alone: str | None = None


@dataclass(frozen=True, kw_only=True)
class FieldFacts:
    """All that a model says of one field. `name` is the key as it is typed, and `types` leaves out None."""

    name: str
    label: str | None
    description: str | None
    unit: str | None
    group: str | None
    example: object
    required: bool
    default: object
    types: tuple[Any, ...]
    choices: tuple[object, ...]
    bounds: dict[str, float]
    positional: Positional | None
    spelled: Spelled
    item_role: ItemRole | None
    holds_table: bool
    of_the_run: bool = False

    @property
    def limits(self) -> str:
        """The bounds in words, such as "above 0 and at most 100"."""
        return " and ".join(f"{_BOUNDS[name]} {bound:.12g}" for name, bound in self.bounds.items())

    @property
    def explanation(self) -> str:
        """The description, followed by the unit, the choices and the default."""
        default = self.default
        shown = " ".join(map(_plain, default)) if isinstance(default, tuple) else _plain(default)
        facts = (
            f"in {self.unit}" if self.unit else "",
            ", ".join(map(str, self.choices)),
            f"default: {shown}" if shown and default is not None and not isinstance(default, bool | dict) else "",
        )
        listed = "; ".join(filter(None, facts))
        return " ".join(filter(None, (self.description, listed and f"({listed})")))


def fields_of(model: type[BaseModel]) -> list[FieldFacts]:
    return [_facts(name, field) for name, field in model.model_fields.items()]


def values_in(annotation: Any, value: Any, *path: str | int) -> Iterator[tuple[KeyPath, FieldFacts | None, Any]]:
    """Each key of unchecked input for a model, at any depth, with its field and its value.

    An unknown key has no field. The entries of a list of IDs are given one by one.
    """
    for kind in alternatives(annotation):
        if isinstance(kind, type) and issubclass(kind, BaseModel) and isinstance(value, Mapping):
            fields = {info.alias or name: (name, info) for name, info in kind.model_fields.items()}
            for key, inner in value.items():
                field = _facts(*fields[key]) if key in fields else None
                yield (*path, key), field, inner
                if field and field.item_role and isinstance(inner, list | tuple):
                    yield from (((*path, key, position), field, each) for position, each in enumerate(inner))
                elif field:
                    yield from values_in(fields[key][1].annotation, inner, *path, key)
        elif get_origin(kind) is not Literal and get_args(kind) and isinstance(value, Mapping | list | tuple):
            entry = next(argument for argument in reversed(get_args(kind)) if argument is not ...)
            for step, inner in value.items() if isinstance(value, Mapping) else enumerate(value):
                yield from values_in(entry, inner, *path, step)


def alternatives(annotation: Any) -> Iterator[Any]:
    """The types that an annotation allows, without their `Annotated` and without None."""
    if get_origin(annotation) is Annotated:
        yield from alternatives(get_args(annotation)[0])
    elif get_origin(annotation) in (Union, types.UnionType):
        for argument in get_args(annotation):
            yield from alternatives(argument)
    elif annotation not in (None, type(None)):
        yield annotation


def _facts(name: str, field: FieldInfo) -> FieldFacts:
    extra = field.json_schema_extra if isinstance(field.json_schema_extra, dict) else {}
    kinds = tuple(alternatives(field.annotation))
    notes = [*_notes(field.annotation), *field.metadata]
    only_choices = all(get_origin(kind) is Literal for kind in kinds)
    return FieldFacts(
        name=field.alias or name,
        label=field.title,
        description=field.description,
        unit=str(extra["unit"]) if "unit" in extra else None,
        group=str(extra["group"]) if "group" in extra else None,
        example=field.examples[0] if field.examples else None,
        required=field.is_required(),
        default=None if field.is_required() or field.default_factory else field.default,
        types=kinds,
        choices=tuple(choice for kind in kinds for choice in get_args(kind)) if only_choices else (),
        bounds={key: getattr(note, key) for note in notes for key in _BOUNDS if getattr(note, key, None) is not None},
        positional=next((note for note in notes if isinstance(note, Positional)), None),
        spelled=next((note for note in notes if isinstance(note, Spelled)), Spelled()),
        item_role=next((note.role for note in notes if isinstance(note, NamesItem)), None),
        holds_table=HoldsTable() in notes,
        of_the_run=OfTheRun() in notes,
    )


def _notes(annotation: Any) -> Iterator[object]:
    """What `Annotated` attaches inside a union, as in `Positive | None`. Pydantic collects only the outermost."""
    if get_origin(annotation) is Annotated:
        inner, *notes = get_args(annotation)
        yield from _notes(inner)
        for note in notes:
            yield from note.metadata if isinstance(note, FieldInfo) else [note]
    elif get_origin(annotation) in (Union, types.UnionType):
        for argument in get_args(annotation):
            yield from _notes(argument)


def _plain(value: object) -> str:
    return f"{value:.12g}" if isinstance(value, float) else str(value)
