"""Calibrations with their files, results and standards, and the certificates that state them."""

import datetime

from sqlalchemy import CheckConstraint, Index
from sqlalchemy.orm import Mapped, mapped_column

from labqa.store.tables.base import Key, LongText, Recorded, foreign_key, one_of


def _verdict() -> CheckConstraint:
    return one_of("verdict", "pass", "conditional pass", "conditional fail", "fail")


class CalibrationRow(Recorded):
    """`job`, `context`, `evaluation` and `libraries` are JSON. `issuer` and `issuer_number` mark an external one.

    In a revision, `revises_id` is the version before it, and `original_id` is the first version.
    `taken_over` is true for one that came from the lab's earlier records, and otherwise null. Its `issuer` is empty if
    that is not known. If it is `undated`, only its due date is known, and `date` merely sorts it after the item's
    earlier calibrations.
    """

    __tablename__ = "labqa_calibrations"
    __table_args__ = (
        *(Index(None, column, "date") for column in ("item_id", "customer_id", "method", "verdict", "measured_by_key")),
        one_of("stage", "as-found", "as-left"),
        _verdict(),
        CheckConstraint("revises_id < id", name="revises_id"),
    )

    item_id: Mapped[int] = foreign_key("items")
    item_version_id: Mapped[int] = foreign_key("item_versions")
    customer_id: Mapped[int | None] = foreign_key("customers")
    method: Mapped[Key]
    method_version: Mapped[str]
    date: Mapped[datetime.date] = mapped_column(index=True)
    due: Mapped[datetime.date | None]
    stage: Mapped[str | None]
    verdict: Mapped[str | None]
    measured_by: Mapped[str]
    measured_by_key: Mapped[Key]
    issuer: Mapped[str | None]
    issuer_number: Mapped[Key | None] = mapped_column(index=True)
    revises_id: Mapped[int | None] = foreign_key("calibrations", index=True, unique=True)
    original_id: Mapped[int | None] = foreign_key("calibrations", index=True)
    fingerprint: Mapped[Key] = mapped_column(index=True)
    job: Mapped[LongText] = mapped_column(deferred=True, deferred_group="content")
    context: Mapped[LongText] = mapped_column(deferred=True, deferred_group="content")
    evaluation: Mapped[LongText] = mapped_column(deferred=True, deferred_group="content")
    libraries: Mapped[LongText] = mapped_column(deferred=True, deferred_group="content")
    taken_over: Mapped[bool | None]
    undated: Mapped[bool | None]


class CalibrationFileRow(Recorded):
    __tablename__ = "labqa_calibration_files"
    __table_args__ = (one_of("role", "job", "readings", "attachment"),)

    calibration_id: Mapped[int] = foreign_key("calibrations", index=True)
    role: Mapped[str]
    name: Mapped[str]
    file_id: Mapped[int] = foreign_key("files")


class ResultRow(Recorded):
    """A result, copied from `CalibrationRow.evaluation` for use in SQL. `point` is null for the item as a whole."""

    __tablename__ = "labqa_results"
    __table_args__ = (one_of("kind", "value", "error", "correction"), _verdict())

    calibration_id: Mapped[int] = foreign_key("calibrations", index=True)
    point: Mapped[int | None]
    at_value: Mapped[float | None]
    at_unit: Mapped[str | None]
    name: Mapped[str]
    kind: Mapped[str]
    value: Mapped[float]
    unit: Mapped[str | None]
    standard_uncertainty: Mapped[float]
    coverage_factor: Mapped[float]
    expanded_uncertainty: Mapped[float]
    stated_value: Mapped[str]
    stated_uncertainty: Mapped[str]
    lower_limit: Mapped[float | None]
    upper_limit: Mapped[float | None]
    verdict: Mapped[str | None]


class UseRow(Recorded):
    """A calibration's use of a standard or other equipment.

    It can link only to an earlier calibration, so no cycle forms.
    """

    __tablename__ = "labqa_standard_uses"
    __table_args__ = (
        one_of("role", "standard", "equipment"),
        CheckConstraint("standard_calibration_id < calibration_id", name="no_cycle"),
    )

    calibration_id: Mapped[int] = foreign_key("calibrations", index=True)
    role: Mapped[str]
    item_id: Mapped[int] = foreign_key("items", index=True)
    standard_calibration_id: Mapped[int | None] = foreign_key("calibrations", index=True)
    standard_certificate_id: Mapped[int | None] = foreign_key("certificates")


class OverrideRow(Recorded):
    """A rule that an approver overrode. `item_id` is the standard that did not meet it."""

    __tablename__ = "labqa_overrides"

    calibration_id: Mapped[int] = foreign_key("calibrations", index=True)
    rule: Mapped[str]
    item_id: Mapped[int | None] = foreign_key("items")
    objection: Mapped[str]
    reason: Mapped[str]
    approver: Mapped[str]


class SendBackRow(Recorded):
    """A draft that an approver returned to its technician. Only a revision of it can be issued."""

    __tablename__ = "labqa_send_backs"

    calibration_id: Mapped[int] = foreign_key("calibrations", index=True, unique=True)
    date: Mapped[datetime.date]
    approver: Mapped[str]
    reason: Mapped[str]


class CertificateRow(Recorded):
    """`serial` counts without a gap within a `series`, which is the number without its counter.

    If the approver signed with their password, `signed_at` is the time and `shown` the hash of what they were shown.
    """

    __tablename__ = "labqa_certificates"
    __table_args__ = (Index(None, "series", "serial", unique=True),)

    number: Mapped[Key] = mapped_column(index=True, unique=True)
    series: Mapped[Key]
    serial: Mapped[int]
    item_id: Mapped[int] = foreign_key("items", index=True)
    customer_version_id: Mapped[int | None] = foreign_key("customer_versions", index=True)
    issued: Mapped[datetime.date] = mapped_column(index=True)
    authorised_by: Mapped[str]
    language: Mapped[str]
    signed: Mapped[bool]
    due_shown: Mapped[datetime.date | None]
    replaces_id: Mapped[int | None] = foreign_key("certificates", index=True, unique=True)
    reason: Mapped[str | None]
    pdf_file_id: Mapped[int] = foreign_key("files", index=True)
    dcc_file_id: Mapped[int] = foreign_key("files", index=True)
    signed_at: Mapped[str | None]
    shown: Mapped[str | None]


class CertifiedRow(Recorded):
    __tablename__ = "labqa_certificate_calibrations"

    certificate_id: Mapped[int] = foreign_key("certificates", index=True)
    calibration_id: Mapped[int] = foreign_key("calibrations", index=True)


class WithdrawalRow(Recorded):
    """The withdrawal of a certificate, of a draft calibration or of an external calibration."""

    __tablename__ = "labqa_withdrawals"
    __table_args__ = (CheckConstraint("(certificate_id IS NULL) <> (calibration_id IS NULL)", name="one_subject"),)

    certificate_id: Mapped[int | None] = foreign_key("certificates", index=True, unique=True)
    calibration_id: Mapped[int | None] = foreign_key("calibrations", index=True, unique=True)
    date: Mapped[datetime.date]
    reason: Mapped[str]
