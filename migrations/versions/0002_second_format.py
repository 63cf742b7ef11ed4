"""The second format. Each function that `upgrade` calls adds the tables and columns of one topic."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.sql.schema import SchemaItem

revision = "0002"
down_revision = "0001"

NAMES = {
    "pk": "%(table_name)s_pk",
    "fk": "%(table_name)s_%(column_0_name)s_fk",
    "ix": "%(table_name)s_%(column_0_N_name)s_ix",
    "ck": "%(table_name)s_%(constraint_name)s_ck",
}
REFUSAL = "labqa records are never changed or deleted"


def upgrade() -> None:
    _what_a_lab_brings_along()
    _orders()
    _four_roles()
    _reports_on_no_record()
    _logins()
    _procedures()
    _intermediate_checks()
    _comparisons()
    _finding_items()
    _finding_certificates()


def _ledger_table(name: str, *parts: SchemaItem) -> None:
    """Create a table with the columns `id` and `entry` and these `parts`, guarded like those of the first format."""
    metadata, connection = sa.MetaData(naming_convention=NAMES), op.get_bind()
    key = sa.Column("id", sa.Integer, primary_key=True, autoincrement=False)
    table = sa.Table(name, metadata, key, sa.Column("entry", sa.Integer, nullable=False), *parts)
    for other in {each.target_fullname.partition(".")[0] for each in table.foreign_keys} - {name}:
        sa.Table(other, metadata, sa.Column("id", sa.Integer))  # only so that the foreign key can be resolved
    table.create(connection)
    if connection.dialect.name == "sqlite":
        refuse = f"BEGIN SELECT RAISE(ABORT, '{REFUSAL}'); END"
        taken = f"WHEN EXISTS (SELECT 1 FROM {name} WHERE id = NEW.id)"  # REPLACE fires no trigger on DELETE
        op.execute(f"CREATE TRIGGER {name}_no_update BEFORE UPDATE ON {name} {refuse}")
        op.execute(f"CREATE TRIGGER {name}_no_delete BEFORE DELETE ON {name} {refuse}")
        op.execute(f"CREATE TRIGGER {name}_no_replace BEFORE INSERT ON {name} {taken} {refuse}")
        return
    for change, each in (("update", "ROW"), ("delete", "ROW"), ("truncate", "STATEMENT")):
        trigger = f"CREATE TRIGGER {name}_no_{change} BEFORE {change} ON {name}"
        op.execute(f"{trigger} FOR EACH {each} EXECUTE FUNCTION labqa_refuse()")


def _reference(column: str, table: str, *, nullable: bool = False) -> sa.Column[int]:
    return sa.Column(column, sa.Integer, sa.ForeignKey(f"{table}.id"), nullable=nullable)


def _replace_check(table: str, name: str, old: str, new: str) -> None:
    """Give the check constraint `name` the condition `new` in place of `old`."""
    connection = op.get_bind()
    if connection.dialect.name != "sqlite":
        op.execute(f"ALTER TABLE {table} DROP CONSTRAINT {table}_{name}_ck")
        op.execute(f"ALTER TABLE {table} ADD CONSTRAINT {table}_{name}_ck CHECK ({new})")
        return
    # SQLite cannot alter a constraint, so the table is made again from its own statements, with its rows and triggers.
    # It is not renamed, because that would fail on, or rewrite, the views that a lab has made over it.
    stored = f"SELECT sql FROM sqlite_master WHERE tbl_name = '{table}' AND sql NOT NULL ORDER BY type <> 'table'"
    definition, *triggers_and_indexes = connection.exec_driver_sql(stored).scalars().all()
    for statement in (
        f"CREATE TABLE {table}_before AS SELECT * FROM {table}",
        f"DROP TABLE {table}",
        definition.replace(old, new),
        f"INSERT INTO {table} SELECT * FROM {table}_before",
        f"DROP TABLE {table}_before",
        *triggers_and_indexes,
    ):
        connection.exec_driver_sql(statement)


def _what_a_lab_brings_along() -> None:
    """Its own descriptions of items, intervals in days, and earlier calibrations."""
    # Adding a nullable column rewrites no row and keeps the triggers, on SQLite as on PostgreSQL.
    op.add_column("labqa_item_versions", sa.Column("interval_days", sa.Integer))
    for name in ("category", "range_text", "resolution_text", "extra"):
        op.add_column("labqa_item_versions", sa.Column(name, sa.Text))
    op.add_column("labqa_calibrations", sa.Column("taken_over", sa.Boolean))
    op.add_column("labqa_calibrations", sa.Column("undated", sa.Boolean))
    op.add_column("labqa_item_events", sa.Column("taken_over", sa.Boolean))


def _orders() -> None:
    _ledger_table("labqa_orders")
    _ledger_table(
        "labqa_order_versions",
        _reference("order_id", "labqa_orders"),
        sa.Column("version", sa.Integer, nullable=False),
        _reference("customer_id", "labqa_customers"),
        sa.Column("reference", sa.Text),
        sa.Column("reference_key", sa.String(300)),
        sa.Column("decision_rule", sa.Text),
        sa.Column("guard_band", sa.Double),
        sa.Index(None, "order_id", "version", unique=True),
        sa.Index(None, "customer_id"),
        sa.Index(None, "reference_key"),
    )
    _ledger_table(
        "labqa_order_items",
        _reference("order_id", "labqa_orders"),
        _reference("item_id", "labqa_items"),
        sa.Column("label", sa.Text, nullable=False),
        sa.Column("received", sa.Date, nullable=False),
        sa.Column("item_condition", sa.Text),
        sa.Column("returned", sa.Date),
        sa.Column("return_reason", sa.Text),
        sa.Column("removed", sa.Boolean, nullable=False),
        sa.Index(None, "order_id", "item_id"),
        sa.Index(None, "item_id"),
    )
    _ledger_table(
        "labqa_order_calibrations",
        _reference("order_id", "labqa_orders"),
        _reference("calibration_id", "labqa_calibrations"),
        sa.Column("keys_taken", sa.Text, nullable=False),
        sa.Index(None, "order_id"),
        sa.Index(None, "calibration_id", unique=True),
    )
    _ledger_table(
        "labqa_order_closings",
        _reference("order_id", "labqa_orders"),
        sa.Column("date", sa.Date, nullable=False),
        sa.Column("certificates", sa.Text, nullable=False),
        _reference("pdf_file_id", "labqa_files", nullable=True),
        sa.Index(None, "order_id", unique=True),
    )
    _ledger_table(
        "labqa_send_backs",
        _reference("calibration_id", "labqa_calibrations"),
        sa.Column("date", sa.Date, nullable=False),
        sa.Column("approver", sa.Text, nullable=False),
        sa.Column("reason", sa.Text, nullable=False),
        sa.Index(None, "calibration_id", unique=True),
    )


def _four_roles() -> None:
    two, four = "role IN ('technician', 'approver')", "role IN ('viewer', 'technician', 'approver', 'manager')"
    _replace_check("labqa_people", "role", two, four)


def _reports_on_no_record() -> None:
    exactly_one = "(item_version_id IS NULL) <> (definition_id IS NULL)"
    _replace_check("labqa_reports", "one_subject", exactly_one, "item_version_id IS NULL OR definition_id IS NULL")


def _logins() -> None:
    op.add_column("labqa_ledger", sa.Column("identified_by", sa.Text))
    op.add_column("labqa_certificates", sa.Column("signed_at", sa.Text))
    op.add_column("labqa_certificates", sa.Column("shown", sa.Text))
    _ledger_table(
        "labqa_credentials",
        sa.Column("kind", sa.Text, nullable=False),
        sa.Column("name_key", sa.String(300)),
        sa.Column("secret", sa.String(300)),
        sa.Column("label", sa.Text),
        sa.Column("expires", sa.Text),
        _reference("ends_id", "labqa_credentials", nullable=True),
        sa.CheckConstraint("kind IN ('password', 'invitation', 'token', 'end')", name="kind"),
        sa.Index(None, "name_key"),
        sa.Index(None, "secret"),
        sa.Index(None, "ends_id", unique=True),
    )
    if op.get_bind().dialect.name != "sqlite":  # an SQLite lab keeps its working state in a second file
        op.create_table(
            "labqa_working_state",
            sa.Column("kind", sa.String(20)),
            sa.Column("owner", sa.String(64)),
            sa.Column("name", sa.String(300)),
            sa.Column("value", sa.Text, nullable=False),
            sa.Column("expires", sa.Double, nullable=False),
            sa.PrimaryKeyConstraint("kind", "owner", "name", name="labqa_working_state_pk"),
        )


def _procedures() -> None:
    op.add_column("labqa_item_versions", sa.Column("procedure", sa.Text))
    _ledger_table(
        "labqa_procedures",
        sa.Column("label", sa.Text, nullable=False),
        sa.Column("label_key", sa.String(300), nullable=False),
        sa.Column("version", sa.Integer, nullable=False),
        sa.Column("method", sa.Text, nullable=False),
        sa.Column("author", sa.Text, nullable=False),
        sa.Column("content", sa.Text, nullable=False),
        sa.Index(None, "label_key", "version", unique=True),
    )
    _ledger_table(
        "labqa_procedure_events",
        _reference("procedure_id", "labqa_procedures"),
        sa.Column("event", sa.Text, nullable=False),
        sa.Column("date", sa.Date, nullable=False),
        sa.Column("approver", sa.Text, nullable=False),
        sa.CheckConstraint("event IN ('release', 'retirement')", name="event"),
        sa.Index(None, "procedure_id"),
    )
    _ledger_table(
        "labqa_procedure_uses",
        _reference("procedure_id", "labqa_procedures"),
        _reference("calibration_id", "labqa_calibrations"),
        sa.Column("run", sa.Text, nullable=False),
        sa.Index(None, "procedure_id"),
        sa.Index(None, "calibration_id", unique=True),
    )


def _intermediate_checks() -> None:
    op.add_column("labqa_item_events", sa.Column("ends_id", sa.Integer))
    _ledger_table(
        "labqa_check_plans",
        _reference("item_id", "labqa_items"),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("name_key", sa.String(300), nullable=False),
        sa.Column("version", sa.Integer, nullable=False),
        sa.Column("date", sa.Date, nullable=False),
        sa.Column("description", sa.Text),
        sa.Column("unit", sa.Text, nullable=False),
        *(sa.Column(name, sa.Text) for name in ("measures", "result", "nominal", "tolerance")),
        sa.Column("interval_days", sa.Integer),
        sa.Column("readings", sa.Integer, nullable=False),
        sa.Column("baseline", sa.Integer, nullable=False),
        sa.Column("target", sa.Text),
        sa.Column("sigma", sa.Text),
        sa.Column("since", sa.Date),
        sa.Column("ended", sa.Boolean, nullable=False),
        sa.CheckConstraint("measures IN ('value', 'indication')", name="measures"),
        sa.Index(None, "item_id", "name_key", "version", unique=True),
    )
    _ledger_table(
        "labqa_checks",
        _reference("plan_id", "labqa_check_plans"),
        sa.Column("date", sa.Date, nullable=False),
        sa.Column("readings", sa.Text, nullable=False),
        sa.Column("reading_count", sa.Integer, nullable=False),
        sa.Column("value", sa.Double, nullable=False),
        sa.Column("s", sa.Double),
        _reference("file_id", "labqa_files", nullable=True),
        sa.Index(None, "plan_id", "date"),
    )
    _ledger_table(
        "labqa_check_failures",
        _reference("check_id", "labqa_checks"),
        _reference("event_id", "labqa_item_events"),
        sa.Column("beyond_limits", sa.Boolean, nullable=False),
        sa.Column("beyond_tolerance", sa.Boolean, nullable=False),
        sa.Column("reference", sa.Double),
        sa.Index(None, "check_id"),
    )
    _ledger_table(
        "labqa_check_withdrawals",
        _reference("check_id", "labqa_checks"),
        sa.Column("reason", sa.Text, nullable=False),
        sa.Index(None, "check_id", unique=True),
    )


def _comparisons() -> None:
    _ledger_table(
        "labqa_participations",
        _reference("report_id", "labqa_reports"),
        _reference("item_id", "labqa_items"),
        sa.Column("calibration_id", sa.Integer, sa.ForeignKey("labqa_calibrations.id")),
        sa.Column("name", sa.Text),
        sa.Column("date", sa.Date, nullable=False),
        sa.Column("scope_line", sa.Text),
        sa.Column("expanded_uncertainty", sa.Double),
        sa.Column("unit", sa.Text),
        sa.Column("en", sa.Double),
        sa.Column("z", sa.Double),
        sa.Column("unsatisfactory", sa.Boolean, nullable=False),
        sa.Index(None, "report_id", unique=True),
    )
    _ledger_table(
        "labqa_participation_actions",
        _reference("participation_id", "labqa_participations"),
        sa.Column("date", sa.Date, nullable=False),
        sa.Column("approver", sa.Text, nullable=False),
        sa.Column("action", sa.Text, nullable=False),
        sa.Index(None, "participation_id", unique=True),
    )


def _finding_items() -> None:
    """By their owner, their serial number and their owner's ID for them."""
    table = "labqa_item_versions"
    for column in ("owner_id", "kind"):
        op.create_index(f"{table}_{column}_label_key_ix", table, [column, "label_key"])
    for column in ("serial", "customer_tag"):
        op.create_index(f"{table}_{column}_ix", table, [column], postgresql_using="hash")
    for columns in (["event", "item_id"], ["date"]):
        op.create_index(f"labqa_item_events_{'_'.join(columns)}_ix", "labqa_item_events", columns)
    op.create_index(
        "labqa_register_retired_ix",
        "labqa_register",
        ["retired"],
        sqlite_where=sa.text("retired = 1"),
        postgresql_where=sa.text("retired"),
    )


def _finding_certificates() -> None:
    for column in ("customer_version_id", "issued"):
        op.create_index(f"labqa_certificates_{column}_ix", "labqa_certificates", [column])
