"""The tables, which `docs/records.md` describes for those who query them. A change adds rows, and updates none."""

import datetime
import unicodedata
from typing import Annotated, Any, ClassVar

from sqlalchemy import CheckConstraint, Double, ForeignKey, Index, LargeBinary, MetaData, String, Table, Text, text
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column

Key = Annotated[str, mapped_column(String(300))]
"""Text by which rows are looked up. It is limited in length, so that it fits an index."""
LongText = Annotated[str, mapped_column(Text, info={"digest": True})]
"""Long text, of which the ledger holds only the SHA-256."""


def _one_of(column: str, *values: str) -> CheckConstraint:
    return CheckConstraint(f"{column} IN ({', '.join(map(repr, values))})", name=column)


def _verdict() -> CheckConstraint:
    return _one_of("verdict", "pass", "conditional pass", "conditional fail", "fail")


def _foreign_key(table: str, **options: Any) -> Any:
    return mapped_column(ForeignKey(f"labqa_{table}.id"), **options)


class Base(DeclarativeBase):
    __table__: ClassVar[Table]
    metadata = MetaData(
        naming_convention={
            "pk": "%(table_name)s_pk",
            "fk": "%(table_name)s_%(column_0_name)s_fk",
            "ix": "%(table_name)s_%(column_0_N_name)s_ix",
            "ck": "%(table_name)s_%(constraint_name)s_ck",
        }
    )
    type_annotation_map: ClassVar = {str: Text, float: Double, bytes: LargeBinary}

    # labqa assigns keys itself, under the write lock, so that their order is that of the ledger on every database.
    id: Mapped[int] = mapped_column(primary_key=True, autoincrement=False, sort_order=-2)


class LedgerRow(Base):
    """One change. The columns before `payload` repeat parts of it, so that entries can be searched.

    So does `identified_by`, which says how the actor logged in. It is null if the name was taken on trust.
    """

    __tablename__ = "labqa_ledger"

    recorded_at: Mapped[Key] = mapped_column(index=True)
    actor: Mapped[Key] = mapped_column(index=True)
    database_role: Mapped[str | None]
    action: Mapped[str]
    subject: Mapped[Key] = mapped_column(index=True)
    item_id: Mapped[int | None] = mapped_column(index=True)
    reason: Mapped[str | None]
    payload: Mapped[str]
    payload_hash: Mapped[str]
    previous_hash: Mapped[str]
    hash: Mapped[str]
    identified_by: Mapped[str | None]


class Recorded(Base):
    """The base of every table whose rows the ledger covers.

    `entry` is the ledger entry that wrote the row, and says who, when and why.

    It is not a foreign key, because the entry holds its rows and so is written after them.
    """

    __abstract__ = True

    entry: Mapped[int] = mapped_column(sort_order=-1)


class FileRow(Recorded):
    __tablename__ = "labqa_files"

    sha256: Mapped[Key] = mapped_column(index=True, unique=True)
    content: Mapped[bytes] = mapped_column(info={"digest": True})


class SettingRow(Recorded):
    """The latest row with a `name` gives that setting. `value` is JSON."""

    __tablename__ = "labqa_settings"

    name: Mapped[Key]
    value: Mapped[str]
    file_id: Mapped[int | None] = _foreign_key("files")


class PersonRow(Recorded):
    """The latest row with a `name_key` gives that person's role and state."""

    __tablename__ = "labqa_people"
    __table_args__ = (_one_of("role", "viewer", "technician", "approver", "manager"),)

    name: Mapped[str]
    name_key: Mapped[Key]
    role: Mapped[str]
    active: Mapped[bool]


class CredentialRow(Recorded):
    """A password, an invitation or a token. A row of the kind "end" ends the earlier one with the key `ends_id`.

    `secret` is a password's salted hash, or the SHA-256 of an invitation or a token. The ledger holds only its SHA-256.
    `name_key` is that of the person, and is null in the invitation for the first manager. `expires` is a time in UTC.
    """

    __tablename__ = "labqa_credentials"
    __table_args__ = (_one_of("kind", "password", "invitation", "token", "end"),)

    kind: Mapped[str]
    name_key: Mapped[Key | None] = mapped_column(index=True)
    secret: Mapped[Key | None] = mapped_column(index=True, info={"digest": True})
    label: Mapped[str | None]
    expires: Mapped[str | None]
    ends_id: Mapped[int | None] = _foreign_key("credentials", index=True, unique=True)


class CustomerRow(Recorded):
    __tablename__ = "labqa_customers"


class CustomerVersionRow(Recorded):
    __tablename__ = "labqa_customer_versions"
    __table_args__ = (Index(None, "customer_id", "version", unique=True),)

    customer_id: Mapped[int] = _foreign_key("customers")
    version: Mapped[int]
    name: Mapped[str]
    name_key: Mapped[Key] = mapped_column(index=True)
    address: Mapped[str | None]
    country: Mapped[str | None]
    email: Mapped[str | None]
    language: Mapped[str | None]
    due_date_agreed: Mapped[bool]


class ItemRow(Recorded):
    __tablename__ = "labqa_items"


class ItemVersionRow(Recorded):
    """`label` is the ID that people use. The range and the resolution are text, to keep their typed digits.

    `extra` is a JSON object with the cells of the lab's own columns, by header.
    """

    __tablename__ = "labqa_item_versions"
    __table_args__ = (
        Index(None, "item_id", "version", unique=True),
        *(Index(None, column, "label_key") for column in ("owner_id", "kind")),
        # PostgreSQL's usual kind of index refuses a very long text.
        *(Index(None, column, postgresql_using="hash") for column in ("serial", "customer_tag")),
        _one_of("kind", "instrument", "gauge", "spring"),
        _one_of("display", "analogue", "digital"),
        CheckConstraint("interval_months > 0", name="interval_months"),
    )

    item_id: Mapped[int] = _foreign_key("items")
    version: Mapped[int]
    label: Mapped[str]
    label_key: Mapped[Key] = mapped_column(index=True)
    kind: Mapped[str]
    name: Mapped[str]
    manufacturer: Mapped[str | None]
    model: Mapped[str | None]
    serial: Mapped[str | None]
    owner_id: Mapped[int | None] = _foreign_key("customers")
    customer_tag: Mapped[str | None]
    host_key: Mapped[Key | None] = mapped_column(index=True)
    location: Mapped[str | None]
    interval_months: Mapped[int | None]
    unit: Mapped[str | None]
    range_min: Mapped[str | None]
    range_max: Mapped[str | None]
    resolution: Mapped[str | None]
    display: Mapped[str | None]
    accuracy_class: Mapped[str | None]
    interval_days: Mapped[int | None]
    category: Mapped[str | None]
    range_text: Mapped[str | None]
    resolution_text: Mapped[str | None]
    procedure: Mapped[str | None]
    extra: Mapped[str | None]


class DesignRow(Recorded):
    """One design value, as typed and as a number. Each has a row, so a new design field needs no migration."""

    __tablename__ = "labqa_item_design"
    __table_args__ = (Index(None, "item_version_id", "name", unique=True),)

    item_version_id: Mapped[int] = _foreign_key("item_versions")
    name: Mapped[Key]
    value: Mapped[str]
    number: Mapped[float | None]
    unit: Mapped[str | None]


class EventRow(Recorded):
    """An event, such as a repair. `date` is when it took effect, and the ledger says when it was recorded.

    `taken_over` is true for a status that was imported, and otherwise null. Its `date` is the day of the import.
    A release with `ends_id` ends only the quarantine with that key, because the check that caused it was withdrawn.
    """

    __tablename__ = "labqa_item_events"
    __table_args__ = (Index(None, "event", "item_id"),)

    item_id: Mapped[int] = _foreign_key("items", index=True)
    event: Mapped[str]
    date: Mapped[datetime.date] = mapped_column(index=True)
    reason: Mapped[str]
    taken_over: Mapped[bool | None]
    ends_id: Mapped[int | None]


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
        _one_of("stage", "as-found", "as-left"),
        _verdict(),
        CheckConstraint("revises_id < id", name="revises_id"),
    )

    item_id: Mapped[int] = _foreign_key("items")
    item_version_id: Mapped[int] = _foreign_key("item_versions")
    customer_id: Mapped[int | None] = _foreign_key("customers")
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
    revises_id: Mapped[int | None] = _foreign_key("calibrations", index=True, unique=True)
    original_id: Mapped[int | None] = _foreign_key("calibrations", index=True)
    fingerprint: Mapped[Key] = mapped_column(index=True)
    job: Mapped[LongText] = mapped_column(deferred=True, deferred_group="content")
    context: Mapped[LongText] = mapped_column(deferred=True, deferred_group="content")
    evaluation: Mapped[LongText] = mapped_column(deferred=True, deferred_group="content")
    libraries: Mapped[LongText] = mapped_column(deferred=True, deferred_group="content")
    taken_over: Mapped[bool | None]
    undated: Mapped[bool | None]


class CalibrationFileRow(Recorded):
    __tablename__ = "labqa_calibration_files"
    __table_args__ = (_one_of("role", "job", "readings", "attachment"),)

    calibration_id: Mapped[int] = _foreign_key("calibrations", index=True)
    role: Mapped[str]
    name: Mapped[str]
    file_id: Mapped[int] = _foreign_key("files")


class ResultRow(Recorded):
    """A result, copied from `CalibrationRow.evaluation` for use in SQL. `point` is null for the item as a whole."""

    __tablename__ = "labqa_results"
    __table_args__ = (_one_of("kind", "value", "error", "correction"), _verdict())

    calibration_id: Mapped[int] = _foreign_key("calibrations", index=True)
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


class CertificateRow(Recorded):
    """`serial` counts without a gap within a `series`, which is the number without its counter.

    If the approver signed with their password, `signed_at` is the time and `shown` the hash of what they were shown.
    """

    __tablename__ = "labqa_certificates"
    __table_args__ = (Index(None, "series", "serial", unique=True),)

    number: Mapped[Key] = mapped_column(index=True, unique=True)
    series: Mapped[Key]
    serial: Mapped[int]
    item_id: Mapped[int] = _foreign_key("items", index=True)
    customer_version_id: Mapped[int | None] = _foreign_key("customer_versions", index=True)
    issued: Mapped[datetime.date] = mapped_column(index=True)
    authorised_by: Mapped[str]
    language: Mapped[str]
    signed: Mapped[bool]
    due_shown: Mapped[datetime.date | None]
    replaces_id: Mapped[int | None] = _foreign_key("certificates", index=True, unique=True)
    reason: Mapped[str | None]
    pdf_file_id: Mapped[int] = _foreign_key("files", index=True)
    dcc_file_id: Mapped[int] = _foreign_key("files", index=True)
    signed_at: Mapped[str | None]
    shown: Mapped[str | None]


class CertifiedRow(Recorded):
    __tablename__ = "labqa_certificate_calibrations"

    certificate_id: Mapped[int] = _foreign_key("certificates", index=True)
    calibration_id: Mapped[int] = _foreign_key("calibrations", index=True)


class UseRow(Recorded):
    """A calibration's use of a standard or other equipment.

    It can link only to an earlier calibration, so no cycle forms.
    """

    __tablename__ = "labqa_standard_uses"
    __table_args__ = (
        _one_of("role", "standard", "equipment"),
        CheckConstraint("standard_calibration_id < calibration_id", name="no_cycle"),
    )

    calibration_id: Mapped[int] = _foreign_key("calibrations", index=True)
    role: Mapped[str]
    item_id: Mapped[int] = _foreign_key("items", index=True)
    standard_calibration_id: Mapped[int | None] = _foreign_key("calibrations", index=True)
    standard_certificate_id: Mapped[int | None] = _foreign_key("certificates")


class OverrideRow(Recorded):
    """A rule that an approver overrode. `item_id` is the standard that did not meet it."""

    __tablename__ = "labqa_overrides"

    calibration_id: Mapped[int] = _foreign_key("calibrations", index=True)
    rule: Mapped[str]
    item_id: Mapped[int | None] = _foreign_key("items")
    objection: Mapped[str]
    reason: Mapped[str]
    approver: Mapped[str]


class WithdrawalRow(Recorded):
    """The withdrawal of a certificate, of a draft calibration or of an external calibration."""

    __tablename__ = "labqa_withdrawals"
    __table_args__ = (CheckConstraint("(certificate_id IS NULL) <> (calibration_id IS NULL)", name="one_subject"),)

    certificate_id: Mapped[int | None] = _foreign_key("certificates", index=True, unique=True)
    calibration_id: Mapped[int | None] = _foreign_key("calibrations", index=True, unique=True)
    date: Mapped[datetime.date]
    reason: Mapped[str]


class RegisterRow(Recorded):
    """The current state of an item, kept so that a due list reads only the items that are due.

    Only this table loses rows: an item's row is deleted when a newer one is added. The ledger keeps them all.
    """

    __tablename__ = "labqa_register"
    # A whole index would tempt SQLite to use it for the items that are not retired.
    __table_args__ = (Index(None, "retired", sqlite_where=text("retired = 1"), postgresql_where=text("retired")),)

    item_id: Mapped[int] = _foreign_key("items", index=True)
    item_version_id: Mapped[int] = _foreign_key("item_versions", index=True)
    calibration_id: Mapped[int | None] = _foreign_key("calibrations")
    due: Mapped[datetime.date | None] = mapped_column(index=True)
    awaits_calibration: Mapped[bool] = mapped_column(index=True)
    retired: Mapped[bool]


class DefinitionRow(Recorded):
    """A version of a stored budget or chain. `content` is JSON."""

    __tablename__ = "labqa_definitions"
    __table_args__ = (Index(None, "kind", "label_key", "version", unique=True), _one_of("kind", "budget", "chain"))

    kind: Mapped[Key]
    label: Mapped[str]
    label_key: Mapped[Key]
    version: Mapped[int]
    content: Mapped[LongText]


class ReportRow(Recorded):
    """`inputs`, `result` and `libraries` are JSON; `text` is what the terminal showed."""

    __tablename__ = "labqa_reports"
    __table_args__ = (CheckConstraint("(item_version_id IS NULL) <> (definition_id IS NULL)", name="one_subject"),)

    calculation: Mapped[str]
    item_version_id: Mapped[int | None] = _foreign_key("item_versions")
    definition_id: Mapped[int | None] = _foreign_key("definitions")
    inputs: Mapped[LongText]
    result: Mapped[LongText]
    text: Mapped[LongText]
    libraries: Mapped[LongText]
    pdf_file_id: Mapped[int] = _foreign_key("files")


class ParticipationRow(Recorded):
    """This lab's scores in a saved comparison. `scope_line` is the line that it supports, as JSON, as it was then."""

    __tablename__ = "labqa_participations"

    report_id: Mapped[int] = _foreign_key("reports", index=True, unique=True)
    item_id: Mapped[int] = _foreign_key("items")
    calibration_id: Mapped[int | None] = _foreign_key("calibrations")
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

    participation_id: Mapped[int] = _foreign_key("participations", index=True, unique=True)
    date: Mapped[datetime.date]
    approver: Mapped[str]
    action: Mapped[str]


class OrderRow(Recorded):
    __tablename__ = "labqa_orders"


class OrderVersionRow(Recorded):
    """What was agreed with the customer. `decision_rule` is null if no rule was agreed."""

    __tablename__ = "labqa_order_versions"
    __table_args__ = (Index(None, "order_id", "version", unique=True),)

    order_id: Mapped[int] = _foreign_key("orders")
    version: Mapped[int]
    customer_id: Mapped[int] = _foreign_key("customers", index=True)
    reference: Mapped[str | None]
    reference_key: Mapped[Key | None] = mapped_column(index=True)
    decision_rule: Mapped[str | None]
    guard_band: Mapped[float | None]


class OrderItemRow(Recorded):
    """The latest row with an `order_id` and an `item_id` describes that item in that order.

    `label` is the ID that the item had then. `returned` is the day on which it went back uncalibrated, for the
    `return_reason`. It is `removed` if it was entered by mistake.
    """

    __tablename__ = "labqa_order_items"
    __table_args__ = (Index(None, "order_id", "item_id"),)

    order_id: Mapped[int] = _foreign_key("orders")
    item_id: Mapped[int] = _foreign_key("items", index=True)
    label: Mapped[str]
    received: Mapped[datetime.date]
    item_condition: Mapped[str | None]
    returned: Mapped[datetime.date | None]
    return_reason: Mapped[str | None]
    removed: Mapped[bool]


class OrderCalibrationRow(Recorded):
    """A calibration that was made for an order. `keys_taken` is a JSON list of the job's keys that the order gave."""

    __tablename__ = "labqa_order_calibrations"

    order_id: Mapped[int] = _foreign_key("orders", index=True)
    calibration_id: Mapped[int] = _foreign_key("calibrations", index=True, unique=True)
    keys_taken: Mapped[str]


class OrderClosingRow(Recorded):
    """The end of an order. `pdf_file_id` is its delivery note, and is null if the order was cancelled.

    `certificates` is a JSON list of the numbers on that note.
    """

    __tablename__ = "labqa_order_closings"

    order_id: Mapped[int] = _foreign_key("orders", index=True, unique=True)
    date: Mapped[datetime.date]
    certificates: Mapped[str]
    pdf_file_id: Mapped[int | None] = _foreign_key("files")


class SendBackRow(Recorded):
    """A draft that an approver returned to its technician. Only a revision of it can be issued."""

    __tablename__ = "labqa_send_backs"

    calibration_id: Mapped[int] = _foreign_key("calibrations", index=True, unique=True)
    date: Mapped[datetime.date]
    approver: Mapped[str]
    reason: Mapped[str]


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
    __table_args__ = (_one_of("event", "release", "retirement"),)

    procedure_id: Mapped[int] = _foreign_key("procedures", index=True)
    event: Mapped[str]
    date: Mapped[datetime.date]
    approver: Mapped[str]


class ProcedureUseRow(Recorded):
    """A calibration that followed a version. `run` is its job as JSON, before the procedure's keys were added."""

    __tablename__ = "labqa_procedure_uses"

    procedure_id: Mapped[int] = _foreign_key("procedures", index=True)
    calibration_id: Mapped[int] = _foreign_key("calibrations", index=True, unique=True)
    run: Mapped[LongText]


class CheckPlanRow(Recorded):
    """A version of the plan of an intermediate check. The amounts are text in `unit`, to keep their typed digits.

    Its limits hold for the checks from the day `since`, or for all if that is null. `date` is when it was stored.
    """

    __tablename__ = "labqa_check_plans"
    __table_args__ = (
        Index(None, "item_id", "name_key", "version", unique=True),
        _one_of("measures", "value", "indication"),
    )

    item_id: Mapped[int] = _foreign_key("items")
    name: Mapped[str]
    name_key: Mapped[Key]
    version: Mapped[int]
    date: Mapped[datetime.date]
    description: Mapped[str | None]
    unit: Mapped[str]
    measures: Mapped[str | None]
    result: Mapped[str | None]
    nominal: Mapped[str | None]
    tolerance: Mapped[str | None]
    interval_days: Mapped[int | None]
    readings: Mapped[int]
    baseline: Mapped[int]
    target: Mapped[str | None]
    sigma: Mapped[str | None]
    since: Mapped[datetime.date | None]
    ended: Mapped[bool]


class CheckRow(Recorded):
    """An intermediate check. `value` is the mean of its `reading_count` readings, and `s` their standard deviation.

    `readings` has them as typed, with spaces between them, or only their mean if no more is known. `plan_id` is the
    version of the plan when the check was stored, and `file_id` the file that it was imported from.
    """

    __tablename__ = "labqa_checks"
    __table_args__ = (Index(None, "plan_id", "date"),)

    plan_id: Mapped[int] = _foreign_key("check_plans")
    date: Mapped[datetime.date]
    readings: Mapped[str]
    reading_count: Mapped[int]
    value: Mapped[float]
    s: Mapped[float | None]
    file_id: Mapped[int | None] = _foreign_key("files")


class CheckFailureRow(Recorded):
    """A check that failed, with its quarantine. `reference` is the usual value from which it departed, if one is known.

    A check gets a further row if a later record moves its quarantine further back.
    """

    __tablename__ = "labqa_check_failures"

    check_id: Mapped[int] = _foreign_key("checks", index=True)
    event_id: Mapped[int] = _foreign_key("item_events")
    beyond_limits: Mapped[bool]
    beyond_tolerance: Mapped[bool]
    reference: Mapped[float | None]


class CheckWithdrawalRow(Recorded):
    __tablename__ = "labqa_check_withdrawals"

    check_id: Mapped[int] = _foreign_key("checks", index=True, unique=True)
    reason: Mapped[str]


LEDGER = LedgerRow.__table__
RECORD_TABLES = [table for table in Base.metadata.sorted_tables if table is not LEDGER]
"""Each table comes after those that it refers to."""


def key_of(label: str) -> str:
    """The form in which IDs and names are compared. It ignores case and repeated spaces: `Ring  1` is `RING 1`."""
    return " ".join(unicodedata.normalize("NFKC", label).casefold().split())
