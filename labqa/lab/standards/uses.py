"""Checking the standards that stored calibrations used, as the records stand today."""

from collections import defaultdict
from collections.abc import Collection, Iterator

from sqlalchemy import bindparam, select
from sqlalchemy.orm import Session

from labqa.lab.access import CALIBRATION
from labqa.lab.standards.fitness import Objection, command_to_revise, objections_to_service, objections_to_use
from labqa.lab.standards.timeline import Timeline, timelines_of
from labqa.store import queries
from labqa.store.queries import CalibrationState
from labqa.store.tables import CalibrationRow, CertificateRow, OverrideRow, UseRow
from labqa.text import Phrase
from labqa.text.caution import Caution

_USES = (
    select(UseRow, queries.item_label(UseRow.item_id))
    .where(UseRow.calibration_id.in_(bindparam("keys")))
    .order_by(UseRow.id)
)


class UseCheck:
    """The uses of the calibrations with these `keys`, which must fit SQL's IN. A few queries load them all.

    With `about`, only the standard with that key is checked.
    """

    def __init__(self, session: Session, keys: Collection[int], about: int | None = None) -> None:
        self._session = session
        self._uses: dict[int, list[UseRow]] = defaultdict(list)
        self._overrides: dict[int, list[OverrideRow]] = defaultdict(list)
        labels = {}
        for use, label in session.execute(_USES, {"keys": list(keys)}):
            if about in (None, use.item_id):
                self._uses[use.calibration_id].append(use)
                labels[use.item_id] = label
        for override in queries.rows_with(session, OverrideRow.calibration_id, keys):
            if about in (None, override.item_id):
                self._overrides[override.calibration_id].append(override)
        self._timelines = timelines_of(session, labels)

    def overrides(self, row: CalibrationRow) -> list[OverrideRow]:
        return self._overrides[row.id]

    def open_objections(self, row: CalibrationRow) -> list[Objection]:
        """The objections that no approver has overridden. An override covers only what was recorded before it."""
        settled = {(override.rule, override.item_id): override.entry for override in self.overrides(row)}
        return [
            objection
            for use in self._uses[row.id]
            for objection in self._objections(use, row)
            if settled.get((objection.rule, objection.item_id), 0) <= objection.entry
        ]

    def _objections(self, use: UseRow, user: CalibrationRow) -> Iterator[Objection]:
        timeline, day = self._timelines[use.item_id], user.date
        if use.role == "equipment":
            yield from objections_to_service(timeline, day)
        elif objection := self._objection_to_certificate(use, user, timeline):
            yield from (objection, *objections_to_service(timeline, day))
        else:
            yield from objections_to_use(timeline, day)
            valid = timeline.in_force_on(day)
            used = _used(use, timeline)
            is_the_used = used and valid and valid.original_id == used.original_id
            # An undated record may be later than the use.
            if valid and not is_the_used and valid.date and valid.date < day:
                number = valid.number or CALIBRATION.label(valid.row.id)
                text = Caution(
                    "outdated",
                    "the standard {item} had a newer certificate on {day}: {number} of {date}",
                    item=timeline.label,
                    day=day,
                    number=number,
                    date=valid.date,
                )
                yield Objection("outdated", use.item_id, text, _evaluate_again(use), valid.in_force_since)

    def _objection_to_certificate(self, use: UseRow, user: CalibrationRow, timeline: Timeline) -> Objection | None:
        """The objection if the certificate that was used has been withdrawn, or amended in a way that matters."""
        used = _used(use, timeline)
        if used is None:
            return None
        number, status = used.number or CALIBRATION.label(used.row.id), str(used.status)
        if (key := use.standard_certificate_id) and used.certificate and used.certificate.id != key:
            number = self._session.get_one(CertificateRow, key).number
            status = queries.certificate_status(self._session, key)
        if status in queries.IN_FORCE:
            return None
        if status == "superseded" and used.row.issuer is not None and self._is_harmless(user, used, timeline):
            return None
        rule = "withdrawn" if status == "withdrawn" else "amended"
        named = {"number": number, "item": timeline.label}
        text = (
            Caution("withdrawn", "certificate {number} of the standard {item} has been withdrawn", **named)
            if rule == "withdrawn"
            else Caution("amended", "certificate {number} of the standard {item} has been amended", **named)
        )
        return Objection(rule, use.item_id, text, _evaluate_again(use))

    def _is_harmless(self, user: CalibrationRow, used: CalibrationState, timeline: Timeline) -> bool:
        """Only another lab's certificate keeps its number when its record is revised."""
        from labqa.lab.standards.revised import changes_nothing_used  # here, because look-ups seldom need to evaluate

        versions = (each for each in timeline.calibrations if each.original_id == used.original_id)
        now = next((each for each in versions if each.is_in_force), None)
        return now is not None and changes_nothing_used(self._session, user, used, now)


def _used(use: UseRow, timeline: Timeline) -> CalibrationState | None:
    return next((each for each in timeline.calibrations if each.row.id == use.standard_calibration_id), None)


def _evaluate_again(use: UseRow) -> Phrase:
    return Phrase("Evaluate the calibration again with `{revise}`.", revise=command_to_revise(use.calibration_id))
