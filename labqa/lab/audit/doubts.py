"""Everything that puts a calibration in doubt, and all that rests on such a calibration."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import replace

from sqlalchemy import select
from sqlalchemy.orm import Session

from labqa.lab.access import CALIBRATION
from labqa.lab.audit.wrong_figures import flags_on_figures
from labqa.lab.clock import today
from labqa.lab.standards.flags import Flag, flag_on, flags_from_records
from labqa.lab.standards.suspects import calibrations_behind
from labqa.store import queries
from labqa.store.queries import CalibrationState
from labqa.store.tables import CalibrationRow, EventRow, UseRow
from labqa.text import Phrase, joined
from labqa.text.caution import Caution

SourceOfDoubt = Callable[[Session, Collection[int] | None], Iterable[Flag]]
"""Gives the flags on the calibrations with these keys, or with None on all of the lab.

It also gives those on superseded and withdrawn calibrations, because a live one may still rest on them.
"""
_SOURCES: tuple[SourceOfDoubt, ...] = (flags_from_records, flags_on_figures)


def doubts_about(session: Session, keys: Collection[int] | None) -> list[Flag]:
    """The flags that start at these calibrations. The list of flags and a trace both take theirs from here."""
    return [flag for source in _SOURCES for flag in source(session, keys)]


def followed_down(session: Session, flags: Sequence[Flag]) -> list[Flag]:
    """The flags on live calibrations, and a further one on each that rests on an open flag, at any depth."""
    own = _by_calibration(flags)
    origins = _origins(session, {key for key, found in own.items() if any(flag.override is None for flag in found)})
    states = queries.calibrations_with(session, CalibrationRow.id, {*own, *origins})
    followed: list[Flag] = []
    for state in sorted((state for state in states if state.is_live), key=lambda state: state.row.id):
        followed += own.get(state.row.id, ())
        followed += (_inherited(state, own[key]) for key in sorted(origins.get(state.row.id, ())))
    return followed


def inherited_by(session: Session, state: CalibrationState) -> list[Flag]:
    """The flags that `followed_down` adds for one calibration. Only the chain of its standards is read."""
    behind = calibrations_behind(session, state.row.id) - {state.row.id} if state.is_live else set()
    own = _by_calibration(flag for flag in doubts_about(session, behind) if flag.override is None) if behind else {}
    return [_inherited(state, own[key]) for key in sorted(own)]


def _by_calibration(flags: Iterable[Flag]) -> dict[int, list[Flag]]:
    found: dict[int, list[Flag]] = defaultdict(list)
    for flag in flags:
        found[CALIBRATION.key(str(flag.calibration))].append(flag)
    return found


def _inherited(state: CalibrationState, of_standard: Sequence[Flag]) -> Flag:
    first = of_standard[0]
    problems = joined((flag.problem for flag in of_standard if flag.override is None), "; ")
    text = Caution(
        "inherited",
        "it rests on {record} for {item}, which is in doubt: {problems}",
        record=first.record,
        item=str(first.item),
        problems=problems,
    )
    return replace(flag_on(state, "inherited", text), origin=first.calibration)


def flags_on_future_events(session: Session) -> list[Flag]:
    """labqa refuses an event in the future, so these were recorded on a computer whose date was ahead of this one's."""
    events = select(EventRow, queries.item_label(EventRow.item_id)).where(EventRow.date > today())
    return [
        Flag(
            None,
            None,
            item,
            None,
            event.date,
            "future-date",
            Caution(
                "future-date",
                "its {event} of {date} lies in the future, so it does not count yet (ledger entry {entry})",
                event=Phrase(event.event),
                date=event.date,
                entry=str(event.entry),
            ),
        )
        for event, item in session.execute(events.order_by(EventRow.id))
    ]


def _origins(session: Session, in_doubt: set[int]) -> dict[int, set[int]]:
    """For each calibration that rests on any of those `in_doubt`, the ones on which it rests."""
    standards: dict[int, list[int]] = defaultdict(list)
    seen, level = set(in_doubt), in_doubt
    while level:
        users = set()
        for some in queries.in_chunks(level):
            links = select(UseRow.calibration_id, UseRow.standard_calibration_id)
            for user, used in session.execute(links.where(UseRow.standard_calibration_id.in_(some))):
                standards[user].append(used or 0)
                users.add(user)
        level = users - seen
        seen |= level
    origins: dict[int, set[int]] = {}
    for user in sorted(standards):  # a standard's calibration always has a lower key than its user
        origins[user] = in_doubt.intersection(standards[user]).union(*(origins.get(key, ()) for key in standards[user]))
    return origins
