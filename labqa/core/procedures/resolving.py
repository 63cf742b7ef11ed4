"""Making a complete job from a procedure's keys: each reference becomes a number, and each role a standard."""

import copy
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from labqa.core.fields import FieldFacts, KeyPath, values_in
from labqa.core.method import Method
from labqa.core.procedures.file import ProcedureFile
from labqa.core.procedures.references import REFERENCE, References, UnansweredError
from labqa.errors import Faults, InField, InputError, LabqaError
from labqa.text import Phrase

_PROSE = ("title", "source", "description", "label", "specification")
"""These keys are replaced only where the whole text is a reference."""


def resolved(
    procedure: ProcedureFile, method: Method[Any], references: References, standard_for: Callable[[str], str | None]
) -> tuple[dict[str, Any], dict[str, str]]:
    """The keys of the job, and the standard of each role that it uses. `standard_for` finds the standard of a role."""
    keys = copy.deepcopy(procedure.job)
    for name, section in procedure.own.sections.items():
        if references.unmet(section.when):
            del keys["sections"][name]
    with Faults() as faults:
        # Units come first, since the other references are converted to them.
        _replace(
            keys, method, faults, lambda field, typed, _: references.replaced(typed) if field.name == "unit" else typed
        )
        faults.raise_if_any()
        if method.with_references:
            with faults.caught():
                keys = method.with_references(keys, references)
        _replace(keys, method, faults, lambda field, typed, table: _value(field, typed, table, references))
        using = {}
        for role in procedure.own.roles:
            with faults.caught():
                using[role] = standard_for(role)
    named = {
        value
        for _, field, value in values_in(method.input_model, keys)
        if field and field.item_role and isinstance(value, str)
    }
    # A role that no key names is equipment from which no figure is taken.
    if others := [role for role in using if role not in named]:
        keys["standards"] = [*keys.get("standards", ()), *others]
    _replace(keys, method, Faults(), lambda field, typed, _: _standards(typed, using) if field.item_role else typed)
    return keys, {role: standard for role, standard in using.items() if standard}


def _replace(
    keys: dict[str, Any],
    method: Method[Any],
    faults: Faults,
    replace: Callable[[FieldFacts, Any, Mapping[str, Any]], Any],
) -> None:
    """Call `replace` with each key's field, its value and the table that it stands in."""
    incomplete: set[KeyPath] = set()
    answered: set[KeyPath] = set()
    for path, field, typed in list(values_in(method.input_model, keys)):
        if field is None or field.holds_table or isinstance(path[-1], int) or _has_tables(typed):
            continue
        table = _table_at(keys, path[:-1])
        try:
            table[path[-1]] = replace(field, typed, table)
            answered.update([path[:-1]] if _is_an_answer(typed) else [])
        except UnansweredError:
            del table[path[-1]]
            incomplete.update([path[:-1]] if field.required and path[:-1] else [])
        except LabqaError as error:
            add_fault(faults, error, path)
    # A table that lacks a key which it needs is left out. If it has another answer, the method asks for the rest.
    for path in incomplete - answered:
        del _table_at(keys, path[:-1])[path[-1]]


def _is_an_answer(typed: Any) -> bool:
    return isinstance(typed, str) and any(each["name"].startswith("answers.") for each in REFERENCE.finditer(typed))


def add_fault(faults: Faults, error: LabqaError, path: KeyPath) -> None:
    """What the item or the run lacks is said once, and not for each key that needs it."""
    is_the_keys_own = error.kind not in ("missing", "not-found") and not any(each.places for each in error.refusals)
    faults.add(error, InField(*path) if is_the_keys_own else None)


def _has_tables(typed: Any) -> bool:
    return isinstance(typed, Mapping) or (isinstance(typed, list | tuple) and any(map(_has_tables, typed)))


def _table_at(keys: Any, path: KeyPath) -> Any:
    return _table_at(keys[path[0]], path[1:]) if path else keys


def _value(field: FieldFacts, typed: Any, table: Mapping[str, Any], references: References) -> Any:
    if isinstance(typed, list | tuple):
        return _listed(field, typed, table, references)
    if field.name in _PROSE:
        return references.text(typed) if isinstance(typed, str) else typed
    unit = field.unit or (None if field.name in ("at", "of", "amount") else table.get("unit"))
    value = references.replaced(typed, unit, as_text=str in field.types or not {float, int} & set(field.types))
    return value == "yes" if bool in field.types and _is_an_answer(typed) and value in ("yes", "no") else value


def _listed(field: FieldFacts, typed: Sequence[Any], table: Mapping[str, Any], references: References) -> list[Any]:
    """A list is left out if none of its questions is answered. With only some, it would lose what was measured."""
    values, unanswered = [], []
    for each in typed:
        try:
            values.append(_value(field, each, table, references))
        except UnansweredError:
            unanswered.append(each)
    if not unanswered:
        return values
    if given := [each for each in typed if _is_an_answer(each) and each not in unanswered]:
        raise InputError(
            Phrase("{given} is given, but {unanswered} is not.", given=str(given[0]), unanswered=str(unanswered[0])),
            Phrase("Give both or neither."),
            kind="missing",
        )
    raise UnansweredError


def _standards(typed: Any, using: Mapping[str, str | None]) -> Any:
    if isinstance(typed, list | tuple):
        return list(dict.fromkeys(filter(None, (using.get(each, each) for each in typed))))
    if (standard := using.get(typed, typed)) is None:
        raise UnansweredError
    return standard
