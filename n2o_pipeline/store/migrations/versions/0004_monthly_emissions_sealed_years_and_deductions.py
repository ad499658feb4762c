"""Each month's emissions, sealed years of emission reports with their restatements, and what a seal deducted.

It only adds tables, so it rewrites no stored row.
"""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"

REFUSE = "BEGIN SELECT RAISE(ABORT, 'stored results are append-only'); END"


def upgrade() -> None:
    _create(
        "emitted_months",
        _link("publication_id", "publications"),
        sa.Column("year", sa.Integer(), nullable=False),
        sa.Column("month", sa.Text(), nullable=False),
        sa.Column("operating_hours", sa.Integer(), nullable=False),
        sa.Column("measured_hours", sa.Integer(), nullable=False),
        sa.Column("hours_without_figure", sa.Integer(), nullable=False),
        sa.Column("production_t", sa.Double(), nullable=False),
        sa.Column("emitted_t_n2o", sa.Double()),
        sa.Column("estimated_t_n2o", sa.Double(), nullable=False),
    )
    _create(
        "sealed_years",
        _link("seal_id", "seals"),
        sa.Column("year", sa.Integer(), nullable=False),
        sa.Column("regime", sa.Text(), nullable=False),
        sa.Column("n2o_t", sa.Double(), nullable=False),
        sa.Column("co2e_t", sa.BigInteger(), nullable=False),
        sa.Column("with_credits", sa.Boolean(), nullable=False),
    )
    _create(
        "restated_years",
        _link("seal_id", "seals"),
        _link("publication_id", "publications"),
        sa.Column("year", sa.Integer(), nullable=False),
        sa.Column("regime", sa.Text(), nullable=False),
        sa.Column("n2o_t", sa.Double()),
        sa.Column("co2e_t", sa.BigInteger()),
        sa.Column("cause", sa.Text(), nullable=False),
    )
    _create(
        "seal_deductions",
        _link("seal_id", "seals"),
        _link("earlier_seal_id", "seals"),
        sa.Column("credits", sa.BigInteger(), nullable=False),
    )


def _link(name: str, target: str) -> sa.Column:
    return sa.Column(name, sa.Integer(), sa.ForeignKey(f"{target}.id"), nullable=False, index=True)


def _create(table: str, *columns: sa.Column) -> None:
    """With the triggers that keep it append-only."""
    op.create_table(table, *columns)
    if op.get_bind().dialect.name != "sqlite":
        changes = "UPDATE OR DELETE OR TRUNCATE"
        op.execute(f"CREATE TRIGGER no_change BEFORE {changes} ON {table} EXECUTE FUNCTION refuse_change()")
        return
    for change in ("update", "delete"):
        op.execute(f"CREATE TRIGGER {table}_no_{change} BEFORE {change} ON {table} {REFUSE}")
    collision = f"EXISTS (SELECT 1 FROM {table} WHERE rowid = NEW.rowid)"
    op.execute(f"CREATE TRIGGER {table}_no_replace BEFORE INSERT ON {table} WHEN {collision} {REFUSE}")
