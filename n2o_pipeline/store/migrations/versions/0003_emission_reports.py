"""The hours, years and gaps of emission reports. It only adds tables, so it rewrites no stored row."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"

# Each table, with the one that its rows belong to.
NEW_TABLES = {"emission_hours": "slice", "emission_years": "publication", "emission_gaps": "publication"}
REFUSE = "BEGIN SELECT RAISE(ABORT, 'stored results are append-only'); END"


def upgrade() -> None:
    columns = {"emission_hours": _hour_columns(), "emission_years": _year_columns(), "emission_gaps": _gap_columns()}
    for table, owner in NEW_TABLES.items():
        link = sa.Column(f"{owner}_id", sa.Integer(), sa.ForeignKey(f"{owner}s.id"), nullable=False)
        op.create_table(table, link, *columns[table])
        op.create_index(f"ix_{table}_{owner}_id", table, [link.name])
        _refuse_changes(table)


def _refuse_changes(table: str) -> None:
    if op.get_bind().dialect.name != "sqlite":
        changes = "UPDATE OR DELETE OR TRUNCATE"
        op.execute(f"CREATE TRIGGER no_change BEFORE {changes} ON {table} EXECUTE FUNCTION refuse_change()")
        return
    for change in ("update", "delete"):
        op.execute(f"CREATE TRIGGER {table}_no_{change} BEFORE {change} ON {table} {REFUSE}")
    collision = f"EXISTS (SELECT 1 FROM {table} WHERE rowid = NEW.rowid)"
    op.execute(f"CREATE TRIGGER {table}_no_replace BEFORE INSERT ON {table} WHEN {collision} {REFUSE}")


def _hour_columns() -> list[sa.Column]:
    return [
        sa.Column("hour_utc", sa.DateTime(), nullable=False),
        sa.Column("year", sa.Integer(), nullable=False),
        sa.Column("month", sa.Text(), nullable=False),
        sa.Column("regime", sa.Text(), nullable=False),
        sa.Column("report", sa.Text(), nullable=False),
        sa.Column("operating", sa.Boolean(), nullable=False),
        sa.Column("counted", sa.Boolean(), nullable=False),
        sa.Column("substituted", sa.Boolean(), nullable=False),
        sa.Column("production_t", sa.Double(), nullable=False),
        sa.Column("n2o_mg_nm3", sa.Double()),
        sa.Column("concentration_rule", sa.Text(), nullable=False),
        sa.Column("flow_nm3_h", sa.Double()),
        sa.Column("flow_rule", sa.Text(), nullable=False),
        sa.Column("reason", sa.Text(), nullable=False),
        sa.Column("n2o_t", sa.Double(), nullable=False),
    ]


def _year_columns() -> list[sa.Column]:
    return [
        sa.Column("year", sa.Integer(), nullable=False),
        sa.Column("regime", sa.Text(), nullable=False),
        sa.Column("report", sa.Text(), nullable=False),
        sa.Column("n2o_t", sa.Double(), nullable=False),
        sa.Column("co2e_t", sa.BigInteger(), nullable=False),
        sa.Column("operating_hours", sa.Integer(), nullable=False),
        sa.Column("substituted_hours", sa.Integer(), nullable=False),
        sa.Column("substituted_t_n2o", sa.Double(), nullable=False),
        sa.Column("mean_kg_per_h", sa.Double()),
        sa.Column("mean_flow_nm3_h", sa.Double()),
        sa.Column("mean_concentration_mg_nm3", sa.Double()),
        sa.Column("production_t", sa.Double(), nullable=False),
        sa.Column("provisional", sa.Boolean(), nullable=False),
    ]


def _gap_columns() -> list[sa.Column]:
    return [
        sa.Column("year", sa.Integer(), nullable=False),
        sa.Column("regime", sa.Text(), nullable=False),
        sa.Column("report", sa.Text(), nullable=False),
        sa.Column("start", sa.Text(), nullable=False),
        sa.Column("end", sa.Text(), nullable=False),
        sa.Column("reason", sa.Text(), nullable=False),
        sa.Column("substituted_hours", sa.Integer(), nullable=False),
        sa.Column("substituted_t_n2o", sa.Double(), nullable=False),
        sa.Column("whole_gap_hours", sa.Integer(), nullable=False),
    ]
