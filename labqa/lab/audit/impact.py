"""The calibrations that depend on a standard, and their results if the standard's true value had been used."""

import datetime
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from labqa.core.results import Point, Result
from labqa.errors import InputError
from labqa.lab.access import CALIBRATION, Access
from labqa.lab.audit.replay import Replay, ShiftEffect
from labqa.lab.calibrations.review import change_in
from labqa.lab.register.rows import find_item
from labqa.progress import Progress
from labqa.store import queries
from labqa.store.queries import CalibrationState
from labqa.store.tables import CalibrationRow, UseRow
from labqa.text import Option, Phrase, joined
from labqa.text.caution import Caution


@dataclass(frozen=True, kw_only=True)
class Affected:
    """A calibration that depends on the standard. `depth` 1 means that it used the standard itself.

    The fields from `verdict_after` on are filled in only if a shift was given. `verdict_changed` says whether the shift
    changes a class, or the verdict on the item, a result or a point. `move_in_u` is the largest move of a result, as a
    multiple of its stated U, and is None if a result moves that has no U. The calibration has `changed` if a verdict
    has, or if a result moves by more than its U. What has to be judged by hand is None, and `note` says why.
    """

    certificate: str | None
    calibration: str
    status: str
    item: str
    customer: str | None
    date: datetime.date | None
    stage: str | None
    depth: int
    verdict: str | None
    verdict_after: str | None = None
    changed: bool | None = None
    results_after: dict[str, Result] | None = None
    points_after: Sequence[Point] | None = None
    note: str | None = None
    verdict_changed: bool | None = None
    move_in_u: float | None = None


@dataclass(frozen=True)
class Impact:
    """The calibrations that depend on the standard `item`.

    `affected` are the calibrations in force, sorted by customer. `others` are drafts, superseded or withdrawn.

    `customers_to_call` are those with an affected certificate. If a shift was given, they are only those whose
    certificate has changed, or has to be judged by hand. `warnings` say how a shift with two readings was taken,
    and if it was applied to several certificates of the standard.
    """

    item: str
    since: datetime.date | None
    shift: str | None
    affected: Sequence[Affected]
    others: Sequence[Affected]
    customers_to_call: Sequence[str]
    warnings: Sequence[Caution] = ()
    until: datetime.date | None = None


def impact_of(
    access: Access,
    label: str,
    since: datetime.date | None,
    shift: str | None,
    result: str | None,
    progress: Progress,
    until: datetime.date | None = None,
) -> Impact:
    """Each step has a short transaction. On SQLite, a long one would hold up a writer, and every reader behind it."""
    with access.read() as session:
        item = find_item(session, label)
    if shift is None and result:
        raise InputError(
            Phrase(
                "{result} names the result that {shift} applies to, but no shift is given.",
                result=Option("result"),
                shift=Option("shift"),
            ),
            Phrase("Give a shift, or leave out {result}.", result=Option("result")),
            kind="missing",
        )
    if since and until and until < since:
        cause = Phrase("{until} is before {since}.", until=Option("until"), since=Option("since"))
        raise InputError(cause, Phrase("Correct one of them."), kind="conflict")
    uses = (
        select(UseRow.calibration_id, UseRow.standard_calibration_id, CalibrationRow.date)
        .join(CalibrationRow, CalibrationRow.id == UseRow.calibration_id)
        .where(UseRow.item_id == item.item_id)
    )
    if since or until:
        uses = uses.where(CalibrationRow.date.between(since or datetime.date.min, until or datetime.date.max))
    with access.read() as session:
        rows = session.execute(uses).all()
        direct = {user: used for user, used, _ in rows}
        days = [(day, used) for _, used, day in rows if day and used]
        several = list(_several_certificates(session, item.label, days)) if shift is not None else []
        depths, replaced = _dependants(session, list(direct))
    replay = Replay(direct, replaced, shift, result) if shift is not None else None
    found: list[Affected] = []
    for keys in queries.in_chunks(sorted(depths)):  # a calibration's key is above those of its standards
        with access.read() as session:
            states = queries.calibrations(session, CalibrationRow.id.in_(keys), content=replay is not None)
        for state in states:
            affected = _as_recorded(state, depths[state.row.id])
            found.append(replace(affected, **vars(_effect(access, replay, state.row))) if replay else affected)
            progress(len(found), len(depths))
    if replay:
        replay.require_a_fitting_shift()
    found.sort(key=lambda each: ((each.customer or "").casefold(), each.depth))
    in_force = [each for each in found if each.status in queries.IN_FORCE]
    to_call = dict.fromkeys(each.customer for each in in_force if each.customer and each.changed is not False)
    others = [each for each in found if each.status not in queries.IN_FORCE]
    warnings = [*replay.warnings, *several] if replay else []
    return Impact(item.label, since, shift, in_force, others, list(to_call), warnings, until)


def _several_certificates(session: Session, item: str, uses: Sequence[tuple[datetime.date, int]]) -> Iterator[Caution]:
    """`uses` are the days on which the standard was used, each with the key of its calibration.

    A later certificate has probably found the true value already. A revision of the same day is not a later one.
    """
    keys = queries.in_chunks({key for _, key in uses})
    used = {each.row.id: each for some in keys for each in queries.calibrations(session, CalibrationRow.id.in_(some))}
    in_order = sorted(used.values(), key=lambda each: (each.date or datetime.date.min, each.row.id))
    names = [each.number or CALIBRATION.label(each.row.id) for each in in_order]
    if len({each.date for each in in_order}) > 1 or len({each.number for each in in_order if each.row.issuer}) > 1:
        earlier = [day for day, key in uses if used[key].number != in_order[-1].number] or [min(uses)[0]]
        yield Caution(
            "shift-of-several-certificates",
            "The shift is applied to the uses of several certificates of {item}: {certificates}. If {latest} already "
            "states the right value, add {until} to keep to the earlier uses.",
            item=item,
            certificates=joined(dict.fromkeys(names)),
            latest=names[-1],
            until=Option("until", max(earlier).isoformat()),
        )


def _effect(access: Access, replay: Replay, row: CalibrationRow) -> ShiftEffect:
    """A replay keeps a calibration's own faults, so that it shows the effect of the shift alone."""
    effect = replay.effect_on(row)
    with access.read() as session:
        change = change_in(session, row)
    if not (change and change.is_serious):
        return effect
    note = f"judge by hand: it was calculated wrongly, with or without the shift: {change}."
    return replace(effect, changed=effect.changed or None, verdict_changed=effect.verdict_changed or None, note=note)


def _dependants(session: Session, level: list[int]) -> tuple[dict[int, int], set[int]]:
    """All calibrations that depend on those in `level`, each with its depth, and the earlier versions of those.

    A calibration that used such an earlier version is a dependant too, because the revision may have corrected which
    standard was used.
    """
    depths: dict[int, int] = {}
    replaced: set[int] = set()
    depth = 1
    while level:
        depths |= dict.fromkeys(level, depth)
        sources = revised = set(level)
        while revised := _linked(session, CalibrationRow.revises_id, CalibrationRow.id, revised):
            sources, replaced = sources | revised, replaced | revised
        further = _linked(session, UseRow.calibration_id, UseRow.standard_calibration_id, sources)
        level, depth = list(further - depths.keys()), depth + 1
    return depths, replaced - depths.keys()


def _linked(session: Session, wanted: Any, known: Any, keys: Iterable[int]) -> set[int]:
    found = (session.scalars(select(wanted).where(known.in_(some))) for some in queries.in_chunks(keys))
    return {key for some in found for key in some if key}


def _as_recorded(state: CalibrationState, depth: int) -> Affected:
    return Affected(
        certificate=state.number,
        calibration=CALIBRATION.label(state.row.id),
        status=state.status,
        item=state.item,
        customer=state.customer,
        date=state.date,
        stage=state.row.stage,
        depth=depth,
        verdict=state.row.verdict,
    )
