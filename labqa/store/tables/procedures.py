"""Procedures, their release, and the calibrations that followed them."""

import datetime

from sqlalchemy import Index
from sqlalchemy.orm import Mapped

from labqa.store.tables.base import Key, LongText, Recorded, foreign_key, one_of


class ProcedureRow(Recorded):
    """A version of a procedure. `content` is its TOML file."""

    __tablename__ = "labqa_procedures"
    __table_args__ = (Index(None, "label_key", "version", unique=True),)

    label: Mapped[str]
    label_key: Mapped[Key]
    version: Mapped[int]
    method: Mapped[str]
    author: Mapped[str]
    content: Mapped[LongText]


class ProcedureEventRow(Recorded):
    """The release of a version, or the retirement of the procedure in that version. It holds from `date`."""

    __tablename__ = "labqa_procedure_events"
    __table_args__ = (one_of("event", "release", "retirement"),)

    procedure_id: Mapped[int] = foreign_key("procedures", index=True)
    event: Mapped[str]
    date: Mapped[datetime.date]
    approver: Mapped[str]


class ProcedureUseRow(Recorded):
    """A calibration that followed a version. `run` is its job as JSON, before the procedure's keys were added."""

    __tablename__ = "labqa_procedure_uses"

    procedure_id: Mapped[int] = foreign_key("procedures", index=True)
    calibration_id: Mapped[int] = foreign_key("calibrations", index=True, unique=True)
    run: Mapped[LongText]
