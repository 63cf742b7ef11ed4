"""Stored budgets and chains, saved reports, and the comparisons that the lab took part in."""

import datetime

from sqlalchemy import CheckConstraint, Index
from sqlalchemy.orm import Mapped

from labqa.store.tables.base import Key, LongText, Recorded, foreign_key, one_of


class DefinitionRow(Recorded):
    """A version of a stored budget or chain. `content` is JSON."""

    __tablename__ = "labqa_definitions"
    __table_args__ = (Index(None, "kind", "label_key", "version", unique=True), one_of("kind", "budget", "chain"))

    kind: Mapped[Key]
    label: Mapped[str]
    label_key: Mapped[Key]
    version: Mapped[int]
    content: Mapped[LongText]


class ReportRow(Recorded):
    """`inputs`, `result` and `libraries` are JSON; `text` is what the terminal showed."""

    __tablename__ = "labqa_reports"
    __table_args__ = (CheckConstraint("item_version_id IS NULL OR definition_id IS NULL", name="one_subject"),)

    calculation: Mapped[str]
    item_version_id: Mapped[int | None] = foreign_key("item_versions")
    definition_id: Mapped[int | None] = foreign_key("definitions")
    inputs: Mapped[LongText]
    result: Mapped[LongText]
    text: Mapped[LongText]
    libraries: Mapped[LongText]
    pdf_file_id: Mapped[int] = foreign_key("files")


class ParticipationRow(Recorded):
    """This lab's scores in a saved comparison. `scope_line` is the line that it supports, as JSON, as it was then."""

    __tablename__ = "labqa_participations"

    report_id: Mapped[int] = foreign_key("reports", index=True, unique=True)
    item_id: Mapped[int] = foreign_key("items")
    calibration_id: Mapped[int | None] = foreign_key("calibrations")
    name: Mapped[str | None]
    date: Mapped[datetime.date]
    scope_line: Mapped[str | None]
    expanded_uncertainty: Mapped[float | None]
    unit: Mapped[str | None]
    en: Mapped[float | None]
    z: Mapped[float | None]
    unsatisfactory: Mapped[bool]


class ParticipationActionRow(Recorded):
    """What was done about an unsatisfactory result."""

    __tablename__ = "labqa_participation_actions"

    participation_id: Mapped[int] = foreign_key("participations", index=True, unique=True)
    date: Mapped[datetime.date]
    approver: Mapped[str]
    action: Mapped[str]
