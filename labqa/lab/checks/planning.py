"""The keys of a check's plan, and storing a version of it."""

import datetime
from collections.abc import Mapping
from decimal import Decimal
from typing import Annotated, Any, Literal

from pydantic import Field
from sqlalchemy import select

from labqa.core.checks.limits import FEWEST_IN_BASELINE, USUAL_BASELINE
from labqa.core.checks.series import TypedAmount, in_unit, spread_in_unit
from labqa.core.fields import described
from labqa.core.job import Date
from labqa.core.schema import Label, Schema, Whole, parse
from labqa.errors import Faults, InField, InputError, located
from labqa.lab.access import stated_reason
from labqa.lab.checks.judging import KEYS_OF_THE_LIMITS
from labqa.lab.checks.rows import IS_NOT_WITHDRAWN, StoredPlan, find_plan, plan_named
from labqa.lab.clock import today
from labqa.lab.people.permissions import require_permission
from labqa.store.tables import CheckPlanRow, CheckRow, ItemVersionRow, key_of
from labqa.store.transaction import Transaction
from labqa.text import Option, Phrase
from labqa.units.conversion import normalise, parse_unit

_USUAL_NAME = "Value"
_VERDICT, _LIMITS = "Tolerance", "Control limits"


class CheckPlanKeys(Schema):
    name: Annotated[Label | None, described("Name of the check", "What is measured, such as Diameter.")] = None
    description: Annotated[Label | None, described("How it is done", "The set-up, for whoever does the check.")] = None
    unit: Annotated[Label | None, described("Unit", "The unit of the values. By default it is the item's.")] = None
    measures: Annotated[
        Literal["value", "indication"] | None,
        described(
            "What the check shows",
            "The value is what the standard itself has or puts out, such as a ring's diameter. The indication is what "
            "it reads for something stable, or its error. This decides the sign of an observed shift.",
        ),
    ] = None
    result: Annotated[
        Label | None, described("Result", "The result of its certificate that is checked, if there are several.")
    ] = None
    interval_days: Annotated[
        Annotated[Whole, Field(ge=1, le=3660)] | None, described("Interval in days", "How often the check is due.")
    ] = None
    readings: Annotated[
        Whole, Field(ge=1, le=1000), described("Readings of a check", "With several, their mean is judged.")
    ] = 1
    nominal: Annotated[
        TypedAmount | None,
        described("Nominal value", "The middle of the tolerance. By default it is the target.", group=_VERDICT),
    ] = None
    tolerance: Annotated[
        TypedAmount | None,
        described("Tolerance", "How far a value may lie to either side, such as 2 µm.", group=_VERDICT),
    ] = None
    baseline: Annotated[
        Whole,
        Field(ge=FEWEST_IN_BASELINE, le=100_000),
        described("Baseline", "How many of the first checks set the limits.", group=_LIMITS),
    ] = USUAL_BASELINE
    target: Annotated[
        TypedAmount | None,
        described("Target", "The centre line, in place of the mean of the baseline.", group=_LIMITS),
    ] = None
    sigma: Annotated[
        TypedAmount | None,
        described(
            "Known σ", "The standard deviation of a check's value, in place of that of the baseline.", group=_LIMITS
        ),
    ] = None
    since: Annotated[
        Date | None,
        described(
            "New limits from",
            "Sets the limits anew for the checks from this day on. Earlier checks keep theirs.",
            group=_LIMITS,
        ),
    ] = None


def store_plan(
    transaction: Transaction, item: ItemVersionRow, given: Mapping[str, Any], reason: str | None
) -> StoredPlan:
    """Store a new plan, or a version in which the `given` keys replace those of the last. None empties a key."""
    session = transaction.session
    name = parse(CheckPlanKeys, {"name": given.get("name")}).name
    earlier = plan_named(session, item, name)
    before = _keys_of(earlier.now) if earlier else {}
    typed = {key: value for key, value in {**before, **given}.items() if value is not None}
    columns = _columns(parse(CheckPlanKeys, typed), item) | {"name": before.get("name") or name or _USUAL_NAME}
    if earlier is None and columns["since"]:
        cause = Phrase("a new plan has no earlier limits to replace.")
        raise InputError(cause, Phrase("Leave it out."), kind="conflict", place=InField("since"))
    if earlier and (columns != before or earlier.now.ended):
        _check_change(transaction, item, earlier, columns, reason, has_since=given.get("since") is not None)
    if earlier is None or columns != before or earlier.now.ended:
        _add_version(transaction, item, earlier, columns, reason)
    return find_plan(transaction.session, item, columns["name"])


def end_plan(transaction: Transaction, item: ItemVersionRow, plan: StoredPlan, reason: str) -> StoredPlan:
    require_running(item, plan)
    _add_version(transaction, item, plan, _keys_of(plan.now), reason, ended=True)
    return find_plan(transaction.session, item, plan.now.name)


def require_running(item: ItemVersionRow, plan: StoredPlan) -> None:
    if plan.now.ended:
        raise InputError(
            Phrase("the check '{name}' of {item} has been ended.", name=plan.now.name, item=item.label),
            Phrase("To take it up again, change its plan with a reason."),
            kind="conflict",
        )


def _add_version(
    transaction: Transaction,
    item: ItemVersionRow,
    earlier: StoredPlan | None,
    columns: Mapping[str, Any],
    reason: str | None,
    *,
    ended: bool = False,
) -> None:
    action, why = "check end" if ended else "check plan", None if reason is None else stated_reason(reason)
    with transaction.entry(action, item.label, item_id=item.item_id, reason=why) as entry:
        entry.add(
            CheckPlanRow,
            **columns,
            item_id=item.item_id,
            name_key=key_of(columns["name"]),
            version=earlier.now.version + 1 if earlier else 1,
            date=today(),
            ended=ended,
        )


def _keys_of(version: CheckPlanRow) -> dict[str, Any]:
    return {key: getattr(version, key) for key in CheckPlanKeys.model_fields}


def _columns(keys: CheckPlanKeys, item: ItemVersionRow) -> dict[str, Any]:
    """The keys as they are stored, with each amount as a number in the plan's unit."""
    if not (unit := keys.unit or item.unit):
        cause = Phrase("{item} has no unit that the check could take.", item=item.label)
        raise InputError(cause, Phrase("Give one, or 1 for a plain number."), kind="missing", place=InField("unit"))
    with located(InField("unit")):
        parse_unit(unit := normalise(unit))
    amounts: dict[str, Decimal] = {}
    with Faults() as faults:
        readers = {"nominal": in_unit, "target": in_unit, "tolerance": spread_in_unit, "sigma": spread_in_unit}
        for key, read in readers.items():
            if (typed := getattr(keys, key)) is not None:
                with faults.caught(InField(key)):
                    amounts[key] = read(typed, None if unit == "1" else unit)
        if keys.tolerance and not (keys.nominal or keys.target):
            cure = Phrase("Give the nominal value. It is 0 if the values are deviations.")
            cause = Phrase("the tolerance needs a value to lie around.")
            faults.add(InputError(cause, cure, kind="missing"), InField("nominal"))
    if keys.tolerance and not keys.nominal:
        amounts["nominal"] = amounts["target"]
    return keys.model_dump() | {"unit": unit} | {key: f"{number:zf}" for key, number in amounts.items()}


def _check_change(
    transaction: Transaction,
    item: ItemVersionRow,
    plan: StoredPlan,
    columns: Mapping[str, Any],
    reason: str | None,
    *,
    has_since: bool,
) -> None:
    require_permission(transaction, "change-check")
    checks = select(CheckRow.date).where(plan.has_check)
    first = transaction.session.scalar(
        checks.where(IS_NOT_WITHDRAWN, CheckRow.date >= (plan.now.since or datetime.date.min))
        .order_by(CheckRow.date)
        .limit(1)
    )
    changed = {key for key, value in columns.items() if value != getattr(plan.now, key)}
    with Faults() as faults:
        if reason is None:
            cause = Phrase("{item} has the check '{name}' already.", item=item.label, name=plan.now.name)
            cure = Phrase("To change it, give a reason. For a further check, give another name.")
            faults.add(InputError(cause, cure, kind="missing"), InField("reason"))
        if "unit" in changed:
            cause = Phrase("the unit of a check cannot change, because its values and limits are in that unit.")
            cure = Phrase("End this check, and plan another.")
            faults.add(InputError(cause, cure, kind="conflict"), InField("unit"))
        if first and changed & set(KEYS_OF_THE_LIMITS) and not has_since:
            cure = Phrase(
                "Give their first day with {since}. With {first}, they also judge the checks that are stored.",
                since=Option("since", "DATE"),
                first=first,
            )
            cause = Phrase("it is not clear from which day the new limits hold.")
            faults.add(InputError(cause, cure, kind="ambiguous"), InField("since"))
        if columns["since"] and columns["since"] > today() + datetime.timedelta(1):
            cause = Phrase("{date} lies in the future.", date=columns["since"])
            faults.add(InputError(cause, Phrase("Give tomorrow at the latest."), kind="out-of-range"), InField("since"))
