"""The keys of a job that follows a procedure: the facts of one run, and the keys that change the procedure."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from labqa.core import json_text
from labqa.core.fields import KeyPath, described, fields_of, values_in
from labqa.core.followed import Departure
from labqa.core.job import Condition, Job
from labqa.core.method import Method
from labqa.core.procedures.file import ProcedureKeys
from labqa.core.procedures.references import REFERENCE
from labqa.core.schema import Label, Schema, Whole
from labqa.errors import InField, InputError, raise_all, suggestion
from labqa.text import Number, Phrase, Text
from labqa.text.parts import Key


def _pass_or_fail(typed: object) -> object:
    return {True: "pass", False: "fail"}[typed] if isinstance(typed, bool) else str(typed).strip().lower()


class RunKeys(Schema):
    """The keys that only a job which follows a procedure has, and the conditions, which the procedure checks."""

    procedure_version: Annotated[
        Annotated[Whole, Field(ge=1)] | None,
        described("Version", "The version of the procedure, if not the one released on the job's date."),
    ] = None
    using: Annotated[dict[str, Label], described("Using", "Other standards than the procedure's, by role.")] = Field(
        default_factory=dict
    )
    inspections: Annotated[
        dict[str, Annotated[Literal["pass", "fail"], BeforeValidator(_pass_or_fail)]],
        described("Inspections", "The outcome of each of the procedure's inspections."),
    ] = Field(default_factory=dict)
    answers: Annotated[dict[str, Any], described("Answers", "The answers to the procedure's questions.")] = Field(
        default_factory=dict
    )
    environment: Annotated[dict[str, Condition], described("Ambient conditions", "As in any job.")] = Field(
        default_factory=dict
    )


COMMON_FACTS = frozenset(field.name for field in fields_of(Job) if field.of_the_run)
"""The keys of every job that a procedure cannot have."""


def readings_key(method: Method[Any]) -> str | None:
    """The key of the method's table of readings."""
    tables = [field for field in fields_of(method.input_model) if field.holds_table]
    return next((field.name for field in tables if field.of_the_run or field.required), None)


def changes_to(procedure: Mapping[str, Any], given: Mapping[str, Any], method: Method[Any]) -> list[Departure]:
    """The keys in which the job `given` changes the `procedure`.

    What a method marks as belonging to the run, or requires, is no change where the procedure leaves it open.
    """
    own = {key: value for key, value in given.items() if key not in {*COMMON_FACTS, *RunKeys.model_fields, "format"}}
    known = [*ProcedureKeys.model_fields, *method.input_model.model_fields, *RunKeys.model_fields]
    table = Phrase("The readings go under '{readings_key}'.", readings_key=str(readings_key(method)))
    raise_all(
        InputError(
            Phrase("unknown key '{key}'.", key=key),
            table if key in ("points", "readings") else suggestion(key, known) or Phrase("Remove it."),
            kind="unknown",
        )
        for key in own
        if key not in known
    )
    of_the_run = {
        path
        for path, field, _ in values_in(method.input_model, own)
        if field and (field.of_the_run or (field.required and len(path) == 1))
    }
    whole = merged(procedure, own)
    labels = {path: field.label for path, field, _ in values_in(method.input_model, own) if field and field.label}
    return [
        departure.model_copy(update={"words": _words_for(path, whole, labels)})
        for path, departure in _changes(procedure, own, (), of_the_run)
    ]


def _words_for(path: KeyPath, keys: Mapping[str, Any], labels: Mapping[KeyPath, str]) -> tuple[str, ...]:
    """The section, the description of the input, figure or result, and the label of the key at `path`."""
    words, table = [], keys
    for step in path[:-1]:
        table = table[str(step)]
        words += [table[key] for key in ("label", "description") if isinstance(table.get(key), str)]
    if path[-3:-2] == ("limits",):
        words += filter(None, [keys.get("outputs", {}).get(path[-2], {}).get("description")])
    return (*words, *filter(None, [labels.get(path)]))


def _changes(planned: Any, given: Any, path: KeyPath, of_the_run: set[KeyPath]) -> Iterator[tuple[KeyPath, Departure]]:
    if path in of_the_run and _is_open(planned):
        return
    if isinstance(given, Mapping):
        for key, inner in given.items():
            own = planned.get(key) if isinstance(planned, Mapping) else None
            yield from _changes(own, inner, (*path, key), of_the_run)
    elif json_text.from_digits(json_text.with_digits(given)) != planned:
        before = () if planned is None else (json_text.with_digits(planned),)
        actual = json_text.with_digits(given)
        yield path, Departure(kind="changed", subject=str(InField(*path)), planned=before, actual=actual)


def _is_open(planned: Any) -> bool:
    """Whether a procedure leaves a key to the run: it does not give it, or only asks for it."""
    if isinstance(planned, list):
        return all(map(_is_open, planned))
    return planned is None or bool(REFERENCE.fullmatch(str(planned)) and str(planned).startswith("answers."))


def merged(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    both = {key for key, value in changes.items() if isinstance(value, Mapping) and isinstance(base.get(key), Mapping)}
    return {**base, **{key: merged(base[key], value) if key in both else value for key, value in changes.items()}}


def _amount(text: str) -> Text:
    """An amount as a `Departure` holds it, with the reader's decimal sign."""
    digits, _, unit = text.partition(" ")
    return Number(digits), f" {unit}"


def unstated(departure: Departure) -> InputError:
    """The refusal of a departure in a job without `deviations`."""
    subject = str(departure.subject)
    if departure.kind == "changed":
        cause = Phrase("the job changes the procedure's key '{subject}'.", subject=subject)
        return InputError(
            cause,
            Phrase("Leave that out, or say why under {key}.", key=Key("deviations", quoted=True)),
            kind="not-allowed",
        )
    return InputError(
        Phrase(
            "{actual} is beyond the procedure's bound of {planned}.",
            actual=_amount(str(departure.actual)),
            planned=_amount(departure.planned[0]),
        ),
        Phrase("Correct it, or state this under {key}.", key=Key("deviations", quoted=True)),
        kind="not-allowed",
        place=InField("environment", subject),
    )
