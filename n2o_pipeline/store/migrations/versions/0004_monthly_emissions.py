"""What each month produced and emitted. It only adds a table, so it rewrites no stored row."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"

TABLE = "emitted_months"
REFUSE = "BEGIN SELECT RAISE(ABORT, 'stored results are append-only'); END"


def upgrade() -> None:
    op.create_table(
        TABLE,
        sa.Column("publication_id", sa.Integer(), sa.ForeignKey("publications.id"), nullable=False),
        sa.Column("year", sa.Integer(), nullable=False),
        sa.Column("month", sa.Text(), nullable=False),
        sa.Column("operating_hours", sa.Integer(), nullable=False),
        sa.Column("measured_hours", sa.Integer(), nullable=False),
        sa.Column("hours_without_figure", sa.Integer(), nullable=False),
        sa.Column("production_t", sa.Double(), nullable=False),
        sa.Column("emitted_t_n2o", sa.Double()),
        sa.Column("estimated_t_n2o", sa.Double(), nullable=False),
    )
    op.create_index(f"ix_{TABLE}_publication_id", TABLE, ["publication_id"])

    if op.get_bind().dialect.name != "sqlite":
        changes = "UPDATE OR DELETE OR TRUNCATE"
        op.execute(f"CREATE TRIGGER no_change BEFORE {changes} ON {TABLE} EXECUTE FUNCTION refuse_change()")
        return
    for change in ("update", "delete"):
        op.execute(f"CREATE TRIGGER {TABLE}_no_{change} BEFORE {change} ON {TABLE} {REFUSE}")
    collision = f"EXISTS (SELECT 1 FROM {TABLE} WHERE rowid = NEW.rowid)"
    op.execute(f"CREATE TRIGGER {TABLE}_no_replace BEFORE INSERT ON {TABLE} WHEN {collision} {REFUSE}")
