"""The register a page at a time."""

import datetime
import json
from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from dataclasses import dataclass
from itertools import islice
from typing import Any, Literal, get_args

from sqlalchemy import ColumnElement, Select, exists, select, true
from sqlalchemy.orm import Session, aliased

from labqa.core.item import Item
from labqa.lab.access import ORDER, UseCases, one_of
from labqa.lab.calibrations.records import CalibrationSummary, summaries_of
from labqa.lab.clock import today
from labqa.lab.orders.rows import arrival_of
from labqa.lab.people.customers import Customer, as_customer, find_customer
from labqa.lab.register.changes import KINDS
from labqa.lab.register.exporting import for_a_file, with_history
from labqa.lab.register.rows import RegisterState, find_item, load_items, states_before_future_records
from labqa.lab.register.service import STARTS_QUARANTINE, service_on
from labqa.lab.register.standards import is_a_standard
from labqa.lab.register.texts import register_texts
from labqa.lab.standards.fitness import objections_to_use
from labqa.lab.standards.timeline import Timeline, timeline_of, timelines_of
from labqa.store import queries
from labqa.store.tables import (
    CustomerRow,
    CustomerVersionRow,
    EventRow,
    ItemVersionRow,
    LedgerRow,
    OrderVersionRow,
    RegisterRow,
    UseRow,
    key_of,
)

DUE_SOON = datetime.timedelta(30)
ItemState = Literal["in use", "overdue", "due", "never calibrated", "quarantined", "retired", "any"]

_FEW_ITEMS = 200
MOST_SUGGESTED = 500
_VERSIONS_FOR_OWN_COLUMNS = 200


@dataclass(frozen=True, kw_only=True)
class RegisterFilter:
    """Each word of `text` must occur in one of an item's texts. `own` keeps the items that have no owner.

    `standards` keeps the lab's standards.
    """

    text: str = ""
    kind: str = ""
    owner: str = ""
    state: str = "in use"
    own: bool = False
    standards: bool = False


@dataclass(frozen=True)
class RegisterLine:
    """An item today, with its `last` calibration in force.

    `state` is the first that applies of: retired, quarantined, failed, never calibrated, overdue, due and valid.
    An item that has neither an interval nor a calibration is simply in service.
    """

    item: Item
    state: str
    last: CalibrationSummary | None


@dataclass(frozen=True)
class ItemEvent:
    event: str
    date: datetime.date
    reason: str
    recorded_by: str


@dataclass(frozen=True, kw_only=True)
class ItemOverview:
    """`calibrations` and `events` start with the latest. `order` is the open one that the item is in.

    An item that `has_served` as a standard `is_unfit` if it may not do so today.
    """

    line: RegisterLine
    quarantined: bool
    calibrations: Sequence[CalibrationSummary]
    events: Sequence[ItemEvent]
    order: str | None
    has_served: bool
    is_unfit: bool


class RegisterBrowser(UseCases):
    def lines(self, wanted: RegisterFilter, offset: int, limit: int) -> list[RegisterLine]:
        with self._access.read() as session:
            return lines_of(session, _versions(session, wanted, offset, limit))

    def table(self, wanted: RegisterFilter) -> list[dict[str, Any]]:
        """All the items that meet the filter, as rows that an import reads back."""
        with self._access.read() as session:
            items = [item for _, item in _loaded(session, _versions(session, wanted, 0, None))]
            return list(for_a_file(with_history(session, items, retired=True)))

    def overview(self, item: str) -> ItemOverview:
        with self._access.read() as session:
            row = find_item(session, item)
            timeline, arrival = timeline_of(session, row.item_id, row.label), arrival_of(session, row.item_id)
            has_served = bool(session.scalar(select(exists().where(UseRow.item_id == row.item_id))))
            return ItemOverview(
                line=lines_of(session, [row.id])[0],
                quarantined=timeline.service_on(today()).quarantine is not None,
                calibrations=summaries_of(session, timeline.calibrations[::-1]),
                events=[
                    ItemEvent(each.event, each.date, each.reason, session.get_one(LedgerRow, each.entry).actor)
                    for each in reversed(timeline.events)
                ],
                order=ORDER.label(arrival.order_id) if arrival else None,
                has_served=has_served,
                is_unfit=has_served and bool(timeline.calibrations and objections_to_use(timeline, today())),
            )

    def own_columns(self) -> list[str]:
        """The headers of the lab's own columns that the latest changes to the register have used."""
        latest = select(ItemVersionRow.extra).order_by(ItemVersionRow.id.desc()).limit(_VERSIONS_FOR_OWN_COLUMNS)
        with self._access.read() as session:
            return list(dict.fromkeys(name for extra in session.scalars(latest) for name in json.loads(extra or "{}")))

    def names_to_suggest(self) -> list[str]:
        """The customers for a form's box. Of too many, it takes those of the latest orders, and then the newest."""
        with self._access.read() as session:
            ordering = select(OrderVersionRow.customer_id).order_by(OrderVersionRow.id.desc())
            latest = session.scalars(ordering.limit(MOST_SUGGESTED)).all()
            newest = session.scalars(select(CustomerRow.id).order_by(CustomerRow.id.desc()).limit(MOST_SUGGESTED))
            keys = list(dict.fromkeys([*latest, *newest]))[:MOST_SUGGESTED]
            named = queries.current_customers().with_only_columns(CustomerVersionRow.name)
            return sorted(session.scalars(named.where(CustomerVersionRow.customer_id.in_(keys))), key=key_of)

    def customers(self, text: str, offset: int, limit: int) -> list[Customer]:
        """The customers whose name has the `text` in it, by name."""
        query = queries.current_customers().order_by(CustomerVersionRow.name_key).offset(offset).limit(limit)
        with self._access.read() as session:
            named = CustomerVersionRow.name_key.contains(searchable(text), autoescape=True)
            return [as_customer(row) for row in session.scalars(query.where(named))]


def searchable(text: str) -> str:
    """Typed text as a key that any database accepts."""
    return key_of("".join(each if each.isprintable() else " " for each in text))


def lines_of(session: Session, versions: Sequence[int]) -> list[RegisterLine]:
    """A line for each of these keys of item versions."""
    loaded, day = _loaded(session, versions), today()
    timelines = timelines_of(session, {row.item_id: row.label for row, _ in loaded})
    in_force = [last for timeline in timelines.values() if (last := timeline.in_force_on(day))]
    summaries = dict(zip((each.row.item_id for each in in_force), summaries_of(session, in_force), strict=True))
    return [
        RegisterLine(item, _state(item, timelines[row.item_id], day), summaries.get(row.item_id))
        for row, item in loaded
    ]


def _loaded(session: Session, versions: Sequence[int]) -> list[tuple[ItemVersionRow, Item]]:
    found = {
        row.id: (row, item)
        for keys in queries.in_chunks(versions)
        for row, item in load_items(session, select(ItemVersionRow).where(ItemVersionRow.id.in_(keys)))
    }
    return [found[key] for key in versions]


def _state(item: Item, timeline: Timeline, day: datetime.date) -> str:
    last, status = timeline.in_force_on(day), timeline.service_on(day).status
    if status != "in service":
        return status
    if timeline.failure_on(day):
        return "failed"
    if last is None:
        return "never calibrated" if item.interval_months or item.interval_days else status
    due = last.row.due or datetime.date.max
    return "overdue" if due < day else "due" if due <= day + DUE_SOON else "valid"


def _versions(session: Session, wanted: RegisterFilter, offset: int, limit: int | None) -> list[int]:
    state = one_of(wanted.state, get_args(ItemState), "state of an item")
    if state in ("in use", "any"):
        # With a join, SQLite would sort the whole register instead of following the index of the IDs.
        is_current = exists().where(RegisterRow.item_version_id == ItemVersionRow.id, _in_state(session, state))
        query = select(ItemVersionRow).where(is_current).order_by(ItemVersionRow.label_key)
    else:
        by_due_date = [RegisterRow.due] if state in ("overdue", "due") else []
        query = queries.current_items().where(_in_state(session, state)).order_by(*by_due_date, RegisterRow.id)
    if wanted.kind:
        # Adding "" keeps SQLite from the index of kinds, where that of the owners is the better one.
        kind = ItemVersionRow.kind + "" if wanted.owner else ItemVersionRow.kind
        query = query.where(kind == one_of(wanted.kind, KINDS, "kind of item"))
    if wanted.owner:
        query = query.where(ItemVersionRow.owner_id == find_customer(session, wanted.owner).customer_id)
    if wanted.own:
        query = query.where(ItemVersionRow.owner_id.is_(None))
    if wanted.standards:
        query = query.where(is_a_standard(session))
    keys = query.with_only_columns(ItemVersionRow.id)
    if not (words := searchable(wanted.text).split()):
        return list(session.scalars(keys.offset(offset).limit(limit)))
    is_narrowed = bool(wanted.kind or wanted.owner or wanted.own or wanted.standards) or state not in ("in use", "any")
    with closing(_mentioning(session, keys, words, is_narrowed=is_narrowed)) as found:
        return list(islice(found, offset, None if limit is None else offset + limit))


def _mentioning(
    session: Session, keys: Select[int], words: list[str], *, is_narrowed: bool
) -> Generator[int, None, None]:
    """Those of the `keys` that have the words. Common words are checked last if other filters narrow the list."""
    texts = register_texts(session)
    if not is_narrowed:
        for some in queries.in_chunks(texts.mentioning(words), _FEW_ITEMS):
            meeting = set(session.scalars(keys.where(ItemVersionRow.id.in_(some)).order_by(None)))
            yield from (key for key in some if key in meeting)
    elif len(first := list(islice(texts.mentioning(words), _FEW_ITEMS))) < _FEW_ITEMS:
        yield from session.scalars(keys.where(ItemVersionRow.id.in_(first))).all() if first else ()
    else:
        with session.scalars(keys.execution_options(yield_per=_FEW_ITEMS)) as candidates:
            yield from (key for key in candidates if texts.mentions(key, words))


def _in_state(session: Session, state: str) -> ColumnElement[bool]:
    day = today()
    if state == "any":
        return true()
    if state == "quarantined":
        return RegisterRow.item_id.in_(
            [key for key in _unreleased(session, day) if service_on(session, key, day).status == state]
        )
    tests: dict[str, Callable[[Any], Any]] = {
        "in use": lambda row: row.retired == False,  # noqa: E712, as each test is used in SQL and in Python
        "retired": lambda row: row.retired == True,  # noqa: E712
        "never calibrated": lambda row: row.awaits_calibration == True,  # noqa: E712
        "overdue": lambda row: row.due is not None and row.due < day,
        "due": lambda row: row.due is not None and row.due <= day + DUE_SOON,
    }
    stored: ColumnElement[bool] = tests[state](RegisterRow)
    ahead: dict[int, RegisterState] = states_before_future_records(session, day)
    if not ahead:
        return stored
    meeting = [key for key, each in ahead.items() if tests[state](each)]
    return RegisterRow.item_id.in_(meeting) | (stored & RegisterRow.item_id.not_in(ahead))


def _unreleased(session: Session, day: datetime.date) -> Sequence[int]:
    """The items that may be quarantined. One statement rules out all whose quarantines have ended."""
    release = aliased(EventRow)
    is_ended = exists().where(
        release.item_id == EventRow.item_id,
        release.event == "release",
        release.id > EventRow.id,
        release.date.between(EventRow.date, day),
        release.ends_id.is_(None) | (release.ends_id == EventRow.id),
    )
    quarantines = select(EventRow.item_id).where(EventRow.event.in_(STARTS_QUARANTINE), ~is_ended)
    return session.scalars(quarantines.distinct()).all()
