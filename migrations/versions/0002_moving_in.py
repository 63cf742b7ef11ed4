"""Columns for what a lab brings along: its own descriptions of items, intervals in days, and earlier calibrations."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    # Adding a nullable column rewrites no row and keeps the triggers, on SQLite as on PostgreSQL.
    op.add_column("labqa_item_versions", sa.Column("interval_days", sa.Integer))
    for name in ("category", "range_text", "resolution_text", "extra"):
        op.add_column("labqa_item_versions", sa.Column(name, sa.Text))
    op.add_column("labqa_calibrations", sa.Column("taken_over", sa.Boolean))
    op.add_column("labqa_calibrations", sa.Column("undated", sa.Boolean))
    op.add_column("labqa_item_events", sa.Column("taken_over", sa.Boolean))
