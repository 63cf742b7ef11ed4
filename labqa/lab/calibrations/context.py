"""The `Context` in which a new job is evaluated. It checks each standard, and keeps all that the method asked for."""

import datetime
import secrets
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from sqlalchemy.orm import Session

from labqa import corrections
from labqa.core.item import Item
from labqa.core.job import Job
from labqa.core.readings import Readings, ReadingsSource, inline_readings
from labqa.core.rules import Rules
from labqa.core.schema import parse
from labqa.core.snapshot import Snapshot, tables_used
from labqa.core.standard import Standard
from labqa.core.trial_limit import within_trial_limit
from labqa.core.unfilled import texts_in
from labqa.errors import InField, InputError, LabqaError, Refusal, located
from labqa.lab.access import CALIBRATION
from labqa.lab.calibrations.changed_kinds import former_kinds
from labqa.lab.calibrations.doubts import without_settled_doubts
from labqa.lab.calibrations.own_certificates import with_own_sources
from labqa.lab.calibrations.review import review_of
from labqa.lab.calibrations.submission import Submission
from labqa.lab.checks.rows import warnings_on_checks
from labqa.lab.register.rows import find_item, load_item
from labqa.lab.settings.settings import current_scope, current_settings
from labqa.lab.standards.fitness import Objection, service_objections, standing_on
from labqa.lab.standards.flags import warnings_on_traceability
from labqa.lab.tables.in_force import labs_tables
from labqa.store import queries
from labqa.store.queries import CalibrationState
from labqa.store.tables import ItemVersionRow, key_of
from labqa.text import Phrase
from labqa.text.caution import Caution


class Use(NamedTuple):
    """The columns of a `UseRow`. `role` is "standard" or "equipment"."""

    role: str
    item_id: int
    standard_calibration_id: int | None = None
    standard_certificate_id: int | None = None


def as_standard(session: Session, item: Item, state: CalibrationState | None, day: datetime.date) -> Standard:
    """The item as a standard that is used on `day`, with the calibration `state` if it has one."""
    if state is None:
        return Standard(item=item, used=day)
    review = review_of(session, state.row)
    return Standard(
        item=item,
        calibration=CALIBRATION.label(state.row.id),
        first_version=review.first_version,
        certificate=state.number,
        issuer=state.row.issuer,
        calibrated=state.date,
        taken_over=bool(state.row.taken_over),
        used=day,
        former_kinds=former_kinds(session, state.row),
        evaluation=without_settled_doubts(session, with_own_sources(session, state.row, review.certified)),
    )


def rules_for(session: Session, job: Job, seed: int | None = None) -> Rules:
    with located(InField("trials")):
        within_trial_limit(job.trials)
    chosen = {
        name: getattr(job, name) for name in ("decision_rule", "guard_band", "evaluation", "trials", "seed", "method")
    }
    if job.evaluation == "monte-carlo" and job.seed is None:
        chosen["seed"] = secrets.randbits(32) if seed is None else seed
    lab_rules = {"round_up": current_settings(session).round_up, "scope": current_scope(session)}
    return parse(Rules, {**{name: value for name, value in chosen.items() if value is not None}, **lab_rules})


def other_item(session: Session, label: str, own_key: int | None, item_keys: Mapping[str, int]) -> ItemVersionRow:
    """The item `label`, for use in calibrating the item with `own_key`. `item_keys` is that of a `Submission`."""
    key = item_keys.get(label)
    row = queries.current_item(session, key) if key else find_item(session, label)
    if row.item_id == own_key:
        raise InputError(
            Phrase("{label} cannot be the standard of its own calibration.", label=row.label),
            Phrase("Name another item."),
            kind="conflict",
        )
    return row


def refusals_of_use(objections: Sequence[Objection], label: str, keys: Mapping[str, Any]) -> list[Refusal]:
    """The refusals of the item `label` in a job with these `keys`. They advise an override only where that can help.

    A standard without a calibration has no figure to give, so it can be allowed only in a job that merely lists it.
    """
    named_in = {path[0] for path, text in texts_in(keys) if key_of(text) == key_of(label)}
    can_help = named_in == {"standards"} or all(objection.rule != "uncalibrated" for objection in objections)
    return [objection.as_refusal(can_be_overridden=can_help) for objection in objections]


class LiveContext:
    """A `Context` that reads the lab's present records.

    A standard that does not meet the rules is refused. With `overriding` it is accepted, and `objections` lists the
    rules that it does not meet.
    """

    def __init__(self, session: Session, submission: Submission, *, overriding: bool) -> None:
        self.session, self.submission, self.day = session, submission, submission.job.date
        with located(InField("item")):
            self.row = find_item(session, submission.job.item)
        self.item = load_item(session, self.row)
        self.rules = rules_for(session, submission.job, submission.given.seed)
        self.uses: dict[int, Use] = {}
        self.item_keys: dict[str, int] = {}
        self.objections: dict[tuple[str, int | None], Objection] = {}
        self.warnings: list[Caution] = []
        self.built_in_tables = labs_tables(session)
        self._overriding = overriding
        self._standards: dict[str, Standard] = {}
        self._equipment: dict[str, Item] = {}

    @property
    def standards(self) -> list[Standard]:
        """Those that the method has asked for so far."""
        return list(self._standards.values())

    def standard(self, item_id: str) -> Standard:
        if item_id not in self._standards:
            row = self._other_item(item_id)
            state, objections, warnings = standing_on(self.session, row.item_id, row.label, self.day)
            self._refuse_or_override(item_id, objections)
            self.warnings += [*warnings, *warnings_on_checks(self.session, row.item_id, row.label, self.day)]
            self.warnings += warnings_on_traceability(self.session, state) if state else ()
            certificate = state.certificate if state else None
            self.uses[row.item_id] = Use(
                "standard", row.item_id, state.row.id if state else None, certificate.id if certificate else None
            )
            self._standards[item_id] = as_standard(self.session, load_item(self.session, row), state, self.day)
            self.warnings += self._standards[item_id].warnings
        return self._standards[item_id]

    def equipment(self, item_id: str) -> Item:
        if item_id not in self._equipment:
            row = self._other_item(item_id)
            self._refuse_or_override(item_id, service_objections(self.session, row.item_id, row.label, self.day))
            self.warnings += warnings_on_checks(self.session, row.item_id, row.label, self.day)
            self.uses.setdefault(row.item_id, Use("equipment", row.item_id))
            self._equipment[item_id] = load_item(self.session, row)
        return self._equipment[item_id]

    def readings(self, source: ReadingsSource) -> Readings:
        return self.submission.table(source) if isinstance(source, str) else inline_readings(source)

    def snapshot(self) -> Snapshot:
        return Snapshot(
            item=self.item,
            rules=self.rules,
            standards=self._standards,
            equipment_items=self._equipment,
            tables=self.submission.tables,
            corrections=corrections.in_force(),
            built_in_tables=tables_used(self.built_in_tables),
        )

    def _other_item(self, label: str) -> ItemVersionRow:
        row = other_item(self.session, label, self.row.item_id, self.submission.item_keys)
        self.item_keys[label] = row.item_id
        return row

    def _refuse_or_override(self, label: str, objections: list[Objection]) -> None:
        if objections and not self._overriding:
            raise LabqaError.of(refusals_of_use(objections, label, self.submission.given.keys))
        self.objections |= {(objection.rule, objection.item_id): objection for objection in objections}
