"""Finding the other faults of a job that has been refused, so that one run reports them all. Nothing is stored.

The items and the tables that the job names are checked from its unchecked keys. Only the method knows which cells it
needs, so it is run once with substitutes for the faulty keys and for the unusable standards. A substitute can cause
refusals of its own, so only those are kept that hold for any value in its place.
"""

import datetime
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import PurePath
from typing import Any

from sqlalchemy.orm import Session

from labqa.core.fields import FieldFacts, KeyPath, fields_of, values_in
from labqa.core.item import Item
from labqa.core.job import Job
from labqa.core.readings import Readings, ReadingsSource
from labqa.core.registry import find_method
from labqa.core.results import Evaluation
from labqa.core.standard import Standard
from labqa.errors import InCell, InField, LabqaError, Refusal, in_row_order, nearest
from labqa.files import ReadOptions, parse_readings
from labqa.lab.calibrations.context import LiveContext
from labqa.lab.calibrations.named_items import NamedItems
from labqa.lab.calibrations.submission import Submission, UncheckedJob, checked
from labqa.lab.clock import today
from labqa.units.dates import parse_date

_READ_BY_METHODS = {"environment", "evaluation"}
_HARMLESS = {field.name for field in fields_of(Job) if not field.required} - _READ_BY_METHODS
"""Leaving out one of these keys causes no refusal."""

_MOST_ROUNDS = 4
"""A key can become faulty when another is left out, as `guard_band` does without `decision_rule`."""


class RefusedJob:
    """A job with the `refusals` that have been found so far.

    `submission` is the job if its keys passed. If they did not, it has substitutes for the faulty ones, or it is None
    where a key has no substitute.
    """

    def __init__(
        self,
        given: UncheckedJob,
        refusals: Sequence[Refusal],
        options: ReadOptions | None,
        submission: Submission | None = None,
    ) -> None:
        self._given, self._refusals, self._options = given, refusals, options or ReadOptions()
        self._model = submission.method.input_model if submission else _input_model(given.keys)
        self._faulty = set() if submission else set(map(_path_of, refusals))
        self._changed: dict[KeyPath, FieldFacts | None] = {}
        self.submission = submission or self._with_substitutes()

    @property
    def is_evaluated_as_meant(self) -> bool:
        """Whether `submission` lacks only keys without effect on the method, so that all its refusals are true."""
        return self.submission is not None and all(
            path[0] in _HARMLESS or (len(path) == 1 and not field and self._meant(path) in (None, *_HARMLESS))
            for path, field in self._changed.items()
        )

    def all_refusals(self, session: Session, *, check_fitness: bool, more: Sequence[Refusal] = ()) -> list[Refusal]:
        """The known refusals, with `more` of them, and the further ones.

        With `check_fitness`, each standard must meet the rules on the job's date.
        """
        item_keys = self.submission.item_keys if self.submission else {}
        items = NamedItems(session, self._model, self._given.keys, self._day() if check_fitness else None, item_keys)
        of_tables = [*self._unreadable_tables(), *self._found_by_the_method(session, items)]
        of_items = [each for each in items.refusals() if _path_of(each) not in self._faulty - {()}]
        return in_row_order(_merged([*self._refusals, *more], [*of_items, *of_tables], self._given))

    def _day(self) -> datetime.date | None:
        date = self._given.keys.get("date")
        if ("date",) in self._faulty or not isinstance(date, str | datetime.date):
            return None
        with suppress(LabqaError):
            return parse_date(str(date), self._options.day_first)
        return None

    def _with_substitutes(self) -> Submission | None:
        """The job without its unknown and its faulty optional keys, and with a valid choice for each faulty one."""
        keys, refusals = _editable(self._given.keys), self._refusals
        for _ in range(_MOST_ROUNDS):
            if not (changes := list(_keys_to_change(self._model, keys, refusals))):
                break
            for path, field in changes:
                table = keys
                for step in path[:-1]:
                    table = table[step]
                self._changed[path] = field
                del table[path[-1]]
                if field and field.required:
                    table[path[-1]] = field.choices[0] if field.choices else today()
            try:
                return checked(self._given._replace(keys=keys), self._options)
            except LabqaError as error:
                refusals = error.refusals
        return None

    def _meant(self, unknown: KeyPath) -> str | None:
        return nearest(str(unknown[-1]), self._model.model_fields)

    def _unreadable_tables(self) -> Iterator[Refusal]:
        for path, field, name in values_in(self._model, self._given.keys):
            is_a_file = isinstance(name, str) and name not in self._given.tables
            if field and field.holds_table and is_a_file and path not in self._faulty:
                try:
                    if self.submission:
                        self.submission.table(name)
                    else:
                        parse_readings(self._given.source.read(name), PurePath(name).name, self._options)
                except LabqaError as error:
                    yield from error.refusals

    def _found_by_the_method(self, session: Session, items: NamedItems) -> list[Refusal]:
        if self.submission is None:
            return []
        tables: list[Readings] = []
        try:
            context = _Tolerant(LiveContext(session, self.submission, overriding=True), items, tables)
            self.submission.method.evaluate(self.submission.job, context)
        except LabqaError as error:
            return [each for each in error.refusals if _is_of_a_bad_cell(each, tables) or self._lacks_an_item(each)]
        except Exception:  # a method can fail in any way on a substitute, which has no data
            return []
        return []

    def _lacks_an_item(self, refusal: Refusal) -> bool:
        """Whether the method needs an item that the job does not name, and no changed key can be the reason."""
        absent = [
            (each.name,) for each in fields_of(self._model) if each.item_role and each.name not in self._given.keys
        ]
        may_be_the_reason = (
            bool(field.choices or field.item_role or bool in field.types) and path[0] not in _HARMLESS
            if field
            else self._meant(path) not in (None, *_HARMLESS)
            for path, field in self._changed.items()
        )
        return refusal.kind == "missing" and _path_of(refusal) in absent and not any(may_be_the_reason)


class _Tolerant:
    """A `Context` that refuses no item, but has `items` check it. An unknown item is replaced by one without data."""

    def __init__(self, context: LiveContext, items: NamedItems, tables: list[Readings]) -> None:
        self.item = context.item
        self.rules = context.rules.model_copy(update={"evaluation": "first-order"})  # the result is not used
        self._context, self._items, self._tables = context, items, tables

    def standard(self, item_id: str) -> Standard:
        self._items.check(item_id, "standard")
        with suppress(LabqaError):
            return self._context.standard(item_id)
        return Standard(item=_without_data(item_id), used=self._context.day, evaluation=Evaluation())

    def equipment(self, item_id: str) -> Item:
        self._items.check(item_id, "equipment")
        with suppress(LabqaError):
            return self._context.equipment(item_id)
        return _without_data(item_id)

    def readings(self, source: ReadingsSource) -> Readings:
        self._tables.append(self._context.readings(source))
        return self._tables[-1]


def _without_data(item_id: str) -> Item:
    return Item(id=item_id, kind="instrument", name=item_id)


def _input_model(keys: Mapping[str, Any]) -> type[Job]:
    with suppress(LabqaError):
        return find_method(str(keys.get("method"))).input_model
    return Job


def _editable(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _editable(inner) for key, inner in value.items()}
    return [_editable(inner) for inner in value] if isinstance(value, list | tuple) else value


def _path_of(refusal: Refusal) -> KeyPath:
    return next((place.path for place in refusal.places if isinstance(place, InField)), ())


def _keys_to_change(
    model: type[Job], keys: Mapping[str, Any], refusals: Sequence[Refusal]
) -> Iterator[tuple[KeyPath, FieldFacts | None]]:
    """For each refusal, the unknown keys at its place, or else the innermost key around it that has a substitute."""
    fields = {path: field for path, field, _ in values_in(model, keys) if isinstance(path[-1], str)}
    replaceable = {
        path for path, field in fields.items() if field and (not field.required or field.choices or path == ("date",))
    }
    found: set[KeyPath] = set()
    for refusal in refusals:
        place = _path_of(refusal)
        unknown = [path for path, field in fields.items() if not field and path[:-1] == place]
        around = [place[:length] for length in range(len(place), 0, -1) if place[:length] in replaceable]
        found.update(unknown if unknown and refusal.kind == "unknown" else around[:1])
    for path in sorted(found, key=len, reverse=True):  # an inner key goes before the table that holds it
        yield path, fields[path]


def _is_of_a_bad_cell(refusal: Refusal, tables: Sequence[Readings]) -> bool:
    """Whether a cell is refused for being empty or no number, or a header for its unknown unit."""
    if not (cell := refusal.cell) or refusal.kind not in ("missing", "invalid", "unknown"):
        return False
    return any(
        column.is_unreadable(None if cell.row is None else table.rows.index(cell.row))
        for table in tables
        if table.file == cell.file and (cell.row is None or cell.row in table.rows)
        for column in table.columns
        if column.header == cell.column
    )


def _merged(known: Sequence[Refusal], further: Sequence[Refusal], given: UncheckedJob) -> list[Refusal]:
    """Both lists, with each fault once. A known refusal without a place gets the keys at which it was found again."""
    merged: list[Refusal] = []
    for old in known:
        has_place = any(place != given.place for place in old.places)
        merged += [old] if has_place else [new for new in further if _repeats(new, old)] or [old]
    by_cell: dict[InCell | None, list[Refusal]] = {}  # a long table can have a refusal for each row
    for old in merged:
        by_cell.setdefault(old.cell, []).append(old)
    merged += [new for new in further if not any(_repeats(new, old) for old in by_cell.get(new.cell, ()))]
    return list({each.worded(): each for each in (each.within(given.place) for each in merged)}.values())


def _repeats(new: Refusal, old: Refusal) -> bool:
    key, old_key = _path_of(new), _path_of(old)
    return (new.cause, new.cell) == (old.cause, old.cell) and (not key or key[: len(old_key)] == old_key)
