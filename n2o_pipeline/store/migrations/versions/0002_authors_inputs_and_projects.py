"""Authors, signatures, input folders, projects and an index of chunks; and in SQLite, a guard against REPLACE.

It alters no existing table, so it rewrites no stored row, and in PostgreSQL it waits for no reader.
"""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

# Each table's unique keys.
OLD_TABLES = {
    "chunks": [["sha256"]],
    "step_results": [["fingerprint"]],
    "publications": [["plant", "version"]],
    "attempts": [],
    "slices": [["sha256"]],
    "publication_slices": [],
    "ledger_hours": [],
    "channel_hours": [],
    "rule_reasons": [],
    "annual_results": [],
    "credit_steps": [],
    "seals": [],
    "restatements": [],
}
NEW_TABLES = {
    "chunk_rows": [["rows_sha256"]],
    "input_folders": [],
    "publication_authors": [],
    "seal_authors": [],
    "project_lists": [],
    "project_plants": [],
}
REFUSE = "BEGIN SELECT RAISE(ABORT, 'stored results are append-only'); END"


def upgrade() -> None:
    _create_tables()
    if op.get_bind().dialect.name != "sqlite":
        for table in NEW_TABLES:
            changes = "UPDATE OR DELETE OR TRUNCATE"
            op.execute(f"CREATE TRIGGER no_change BEFORE {changes} ON {table} EXECUTE FUNCTION refuse_change()")
        return
    for table in NEW_TABLES:
        for change in ("update", "delete"):
            op.execute(f"CREATE TRIGGER {table}_no_{change} BEFORE {change} ON {table} {REFUSE}")
    for table, keys in (OLD_TABLES | NEW_TABLES).items():
        _refuse_replace(table, keys)


def _refuse_replace(table: str, keys: list[list[str]]) -> None:
    """REPLACE deletes the row that it collides with, and fires no trigger for that. An integer key is the rowid."""
    collisions = []
    for key in [["rowid"], *keys]:
        same_key = " AND ".join(f"{column} = NEW.{column}" for column in key)
        collisions.append(f"EXISTS (SELECT 1 FROM {table} WHERE {same_key})")
    op.execute(f"CREATE TRIGGER {table}_no_replace BEFORE INSERT ON {table} WHEN {' OR '.join(collisions)} {REFUSE}")


def _authorship() -> list[sa.Column]:
    return [
        sa.Column("who", sa.Text(), nullable=False),
        sa.Column("why", sa.Text()),
        sa.Column("git_commit", sa.Text()),
        sa.Column("git_uncommitted", sa.Boolean()),
    ]


def _create_tables() -> None:
    op.create_table(
        "chunk_rows",
        sa.Column("rows_sha256", sa.Text(), primary_key=True),
        sa.Column("chunk_sha256", sa.Text(), sa.ForeignKey("chunks.sha256"), nullable=False),
    )
    op.create_table(
        "input_folders",
        sa.Column("id", sa.Integer(), primary_key=True),
        sa.Column("plant", sa.Text(), nullable=False),
        sa.Column("recorded_utc", sa.DateTime(), nullable=False),
        sa.Column("path", sa.LargeBinary(), nullable=False),
    )
    op.create_table(
        "publication_authors",
        sa.Column("publication_id", sa.Integer(), sa.ForeignKey("publications.id"), primary_key=True),
        *_authorship(),
    )
    op.create_table(
        "seal_authors",
        sa.Column("seal_id", sa.Integer(), sa.ForeignKey("seals.id"), primary_key=True),
        *_authorship(),
        sa.Column("signature", sa.Text()),
        sa.Column("public_key", sa.Text()),
    )
    op.create_table(
        "project_lists",
        sa.Column("id", sa.Integer(), primary_key=True),
        sa.Column("recorded_utc", sa.DateTime(), nullable=False),
    )
    op.create_table(
        "project_plants",
        sa.Column("list_id", sa.Integer(), sa.ForeignKey("project_lists.id"), nullable=False),
        sa.Column("project", sa.Text(), nullable=False),
        sa.Column("title", sa.Text(), nullable=False),
        sa.Column("plant", sa.Text(), nullable=False),
    )
    op.create_index("ix_project_plants_list_id", "project_plants", ["list_id"])
