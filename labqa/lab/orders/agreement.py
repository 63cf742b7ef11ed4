"""What an order settles for its jobs, and whether a stored calibration still agrees with that."""

import datetime
import json
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import field_validator, model_validator
from sqlalchemy import select
from sqlalchemy.orm import Session

from labqa.core.fields import described
from labqa.core.job import Date
from labqa.core.schema import Label, NonNegative, Schema
from labqa.errors import InField, InputError, LabqaError, quoted
from labqa.lab.access import CALIBRATION, ORDER
from labqa.lab.clock import today
from labqa.lab.orders.rows import StoredOrder, arrival_of, item_in, link_of_calibration, order_with_key
from labqa.lab.standards.fitness import command_to_revise
from labqa.store import queries
from labqa.store.queries import CalibrationState
from labqa.store.tables import CalibrationRow, OrderItemRow, OrderVersionRow, key_of
from labqa.text import Option, Phrase, joined
from labqa.text.caution import Caution
from labqa.text.parts import Key

RULES_WITH_A_GUARD_BAND = ("guarded", "four-state")
USUAL_GUARD_BAND = 1.0


class Agreement(Schema):
    """What was agreed for an order as a whole."""

    customer: Annotated[Label, described("Customer", "Who has sent the items.")]
    reference: Annotated[
        Label | None, described("Customer's reference", "The customer's own number for the order.")
    ] = None
    decision_rule: Annotated[
        Literal["simple", "guarded", "four-state", "z540"] | None,
        described("Decision rule", "The rule that was agreed. Without one, each job or procedure has its own."),
    ] = None
    guard_band: Annotated[
        NonNegative | None,
        described("Guard band", "The width of the guard band, as a multiple of the expanded uncertainty.", example=1.0),
    ] = None

    @model_validator(mode="after")
    def _guard_band_is_used(self) -> Self:
        if self.guard_band is not None and self.decision_rule not in RULES_WITH_A_GUARD_BAND:
            raise InputError(
                Phrase("only the decision rules guarded and four-state take a guard band."),
                Phrase("Leave it out, or give {decision_rule}.", decision_rule=Option("decision_rule", "guarded")),
                kind="conflict",
                place=InField("guard_band"),
            )
        return self

    def columns(self) -> dict[str, Any]:
        """The columns of an `OrderVersionRow` that say the same, apart from the customer."""
        usual = USUAL_GUARD_BAND if self.decision_rule in RULES_WITH_A_GUARD_BAND else None
        return {
            "reference": self.reference,
            "reference_key": self.reference and key_of(self.reference),
            "decision_rule": self.decision_rule,
            "guard_band": usual if self.guard_band is None else self.guard_band,
        }


class Arrival(Schema):
    """When an item arrived, and in what condition."""

    received: Annotated[Date, described("Received", "The day on which the item arrived.")]
    condition: Annotated[Label | None, described("Condition", "The state in which the item arrived.")] = None

    @field_validator("received")
    @classmethod
    def _not_in_the_future(cls, received: datetime.date) -> datetime.date:
        if received > today():
            cure = Phrase("Correct the date, or enter the item once it has arrived.")
            raise InputError(Phrase("{received} lies in the future.", received=received), cure, kind="out-of-range")
        return received


def job_keys_of(order: StoredOrder, arrival: OrderItemRow) -> dict[str, Any]:
    """The keys that an order gives to the jobs of one of its items."""
    keys = {
        "order": order.label,
        "customer": order.customer,
        "received": arrival.received,
        "item_condition": arrival.item_condition,
        "decision_rule": order.version.decision_rule,
        "guard_band": order.version.guard_band,
    }
    return {name: value for name, value in keys.items() if value is not None}


def rule_in_words(rule: str, guard_band: object) -> str:
    return f"{rule}, with the guard band {float(str(guard_band)):g}" if rule in RULES_WITH_A_GUARD_BAND else rule


def disagreements(session: Session, state: CalibrationState) -> list[str]:
    """The keys in which a stored calibration differs from its order, because the order was corrected afterwards."""
    link = link_of_calibration(session, state.row.id)
    arrival = link and item_in(session, link.order_id, state.row.item_id)
    if not (link and arrival):
        return []
    version, job = order_with_key(session, link.order_id).version, json.loads(state.row.job)
    # A certificate that gives no condition says nothing wrong, so it need not be amended for one that was added later.
    lacks_condition = state.status == "draft" and not job.get("item_condition")
    follows_condition = lacks_condition or "item_condition" in json.loads(link.keys_taken)
    differs = {
        "customer": state.row.customer_id != version.customer_id,
        "received": str(job.get("received"))[:10] != arrival.received.isoformat(),
        "item_condition": follows_condition and (job.get("item_condition") or None) != arrival.item_condition,
        # A procedure may keep a rule of its own against the order's, so only a change of the order counts.
        "decision_rule": not _follows_rule(job, version) and _rule_changed_since(session, version, link.entry),
    }
    return [key for key, is_different in differs.items() if is_different]


def _follows_rule(job: Mapping[str, Any], version: OrderVersionRow) -> bool:
    if version.decision_rule is None:
        return True
    same_band = version.guard_band in (None, float(job.get("guard_band", USUAL_GUARD_BAND)))
    return job.get("decision_rule", "simple") == version.decision_rule and same_band


def _rule_changed_since(session: Session, now: OrderVersionRow, entry: int) -> bool:
    earlier = select(OrderVersionRow).where(OrderVersionRow.order_id == now.order_id, OrderVersionRow.entry < entry)
    then = session.scalars(earlier.order_by(OrderVersionRow.version.desc()).limit(1)).one()
    return (then.decision_rule, then.guard_band) != (now.decision_rule, now.guard_band)


def outdated_warnings(session: Session, state: CalibrationState) -> Iterator[Caution]:
    if keys := disagreements(session, state):
        yield Caution(
            "order-corrected",
            "{calibration} was stored before its order was corrected, and differs from it in {keys}. Run `{revise}`.",
            calibration=CALIBRATION.label(state.row.id),
            keys=joined(map(Key, keys)),
            revise=command_to_revise(state.row.id),
        )


def require_agreement(session: Session, state: CalibrationState) -> None:
    """Refuse to issue a calibration that contradicts its order. No approver can override this."""
    if keys := disagreements(session, state):
        raise LabqaError(
            Phrase(
                "it was stored before its order was corrected, and differs from it in {listed}.",
                listed=joined(map(Key, keys)),
            ),
            Phrase("Evaluate the calibration again with `{command}`.", command=command_to_revise(state.row.id)),
            kind="conflict",
        )


def warnings_on_order(session: Session, row: CalibrationRow) -> Iterator[Caution]:
    """Warn of a calibration that is outside the open order of its item, or states another condition than its order."""
    label, link = CALIBRATION.label(row.id), link_of_calibration(session, row.id)
    if link:
        arrival, stated = item_in(session, link.order_id, row.item_id), json.loads(row.job).get("item_condition")
        is_own = stated and "item_condition" not in json.loads(link.keys_taken)
        if is_own and arrival and arrival.item_condition and key_of(stated) != key_of(arrival.item_condition):
            yield Caution(
                "other-condition",
                "{order} gives the item's condition as {noted}. The certificate prints that of the job: {stated}.",
                order=ORDER.label(link.order_id),
                noted=quoted(arrival.item_condition),
                stated=quoted(stated),
            )
    elif row.issuer is None and (arrival := arrival_of(session, row.item_id)):
        if any(each.certificate for each in queries.revisions(session, row)):
            return  # it corrects earlier work
        if row.date >= arrival.received:
            yield Caution(
                "outside-order",
                "{calibration} was stored before its item was entered in {order}, and is not part of that order. "
                "To make it part of it, run `{revise}`.",
                calibration=label,
                order=ORDER.label(arrival.order_id),
                revise=command_to_revise(row.id),
            )
        else:
            yield Caution(
                "outside-order",
                "{calibration} is dated before its item arrived with {order} on {received}, so it is not part of that "
                "order. If it should be, correct one of the two dates.",
                calibration=label,
                order=ORDER.label(arrival.order_id),
                received=arrival.received,
            )
