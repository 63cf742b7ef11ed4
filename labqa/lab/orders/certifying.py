"""Choosing the drafts for an order's certificates: one certificate for each item, with as found and as left on it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from sqlalchemy.orm import Session

from labqa.errors import Faults, LabqaError
from labqa.lab.access import CALIBRATION
from labqa.lab.calibrations.sending_back import send_backs_of
from labqa.lab.orders.rows import StoredOrder, items_in, live_calibrations
from labqa.lab.standards.failures import FAILED
from labqa.store import queries
from labqa.store.queries import CalibrationState
from labqa.text import Command, Option, Phrase
from labqa.text.caution import Caution


def drafts_by_item(
    session: Session, order: StoredOrder, faults: Faults, *, partial: bool
) -> list[list[CalibrationState]]:
    """The drafts of each item of the order. What keeps an item from getting its certificate is added to `faults`.

    With `partial`, an item is left out if it is waiting, was sent back, or needs an amendment instead.
    """
    live, groups, is_complete = live_calibrations(session, order.key), [], True
    for row, label in items_in(session, [order.key])[order.key]:
        drafts = [state for state in live[row.item_id] if state.status == "draft"]
        if not (live[row.item_id] or row.returned or partial):
            is_complete = False
            give_back = Command("order return", order.label, label, Option("reason", ...))
            cure = Phrase(
                "Calibrate it, or run `{give_back}`. To issue the others now, give {partial}.",
                give_back=give_back,
                partial=Option("partial"),
            )
            faults.add(LabqaError(Phrase("{label} has not been measured.", label=label), cure, kind="missing"))
        if partial and send_backs_of(session, drafts):
            continue
        if drafts := [each for each in drafts if not (partial and queries.issued_original(session, each))]:
            with faults.caught():
                _require_one_of_each_stage(drafts)
            groups.append(drafts)
    if is_complete and not groups:
        see = Phrase("See `{command}`.", command=Command("order show", order.label))
        faults.add(
            LabqaError(
                Phrase("{order} has no draft that is ready for a certificate.", order=order.label), see, kind="missing"
            )
        )
    return groups


def _require_one_of_each_stage(drafts: Sequence[CalibrationState]) -> None:
    """Two drafts by one method are a pair only as found and as left. Otherwise one may be meant as a correction."""
    by_method = defaultdict(list)
    for state in drafts:
        by_method[state.row.method].append(state)
    for alike in by_method.values():
        if len(alike) > 1 and [state.row.stage for state in alike] != ["as-found", "as-left"]:
            labels = [CALIBRATION.label(state.row.id) for state in alike]
            withdraw = Command("calibration withdraw", "ID", Option("reason", ...))
            raise LabqaError(
                Phrase(
                    "{item} has the drafts {listed}, which are not one as found and then one as left.",
                    item=alike[0].item,
                    listed=", ".join(labels),
                ),
                Phrase(
                    "Withdraw what is not to count with `{withdraw}`. If they all belong on its certificate, run "
                    "`{command}`.",
                    withdraw=withdraw,
                    command=Command("certificate issue", *labels),
                ),
                kind="ambiguous",
            )


def warnings_on_stages(session: Session, order: StoredOrder) -> Iterator[tuple[int, Caution]]:
    """For each item whose drafts look like half of a pair, its key and a warning."""
    for item_id, live in live_calibrations(session, order.key).items():
        drafts = [state for state in live if state.status == "draft"]
        stages = {state.row.stage for state in drafts}
        failed = any(state.row.verdict in FAILED for state in drafts)
        if stages == {"as-found"} and failed and all(state.row.stage != "as-left" for state in live):
            alone = Caution("no-as-left", "{item} failed as found, and has no calibration as left.", item=live[0].item)
            yield item_id, alone
        if drafts and (issued := [state for state in live if state.status == "issued"]):
            second = Caution(
                "second-certificate",
                "{item} has the certificate {number} in this order too, which stays in force.",
                item=live[0].item,
                number=str(issued[-1].number),
            )
            yield item_id, second
