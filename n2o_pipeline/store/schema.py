"""The store's tables as they are today. A change here, or to a table that they derive from, needs a migration."""

import sqlalchemy as sa

from n2o_pipeline.core.tables import TableSpec
from n2o_pipeline.methodologies import installed
from n2o_pipeline.methodologies.crediting.catalogue import tables
from n2o_pipeline.methodologies.reporting.tables import ANY_REGIME
from n2o_pipeline.pipeline.emitted import MONTHLY_EMISSIONS

metadata = sa.MetaData()

_SQL_TYPES = {"number": sa.Double, "integer": sa.Integer, "text": sa.Text, "flag": sa.Boolean}


def _required(name: str, sql_type: type[sa.types.TypeEngine]) -> sa.Column:
    return sa.Column(name, sql_type, nullable=False)


def _id() -> sa.Column:
    return sa.Column("id", sa.Integer, primary_key=True)


def _link(name: str, target: str) -> sa.Column:
    return sa.Column(name, sa.Integer, sa.ForeignKey(f"{target}.id"), nullable=False, index=True)


def _columns_of(spec: TableSpec, without: tuple[str, ...] = ()) -> list[sa.Column]:
    columns: list[sa.Column] = []
    for column in spec.columns:
        if column.name in without:
            continue
        sql_type = sa.BigInteger if column.name in ("credits", "co2e_t") else _SQL_TYPES[column.kind]
        columns.append(sa.Column(column.name, sql_type, nullable=column.optional))
    return columns


def _of_publication(name: str, *columns: sa.Column) -> sa.Table:
    return sa.Table(name, metadata, _link("publication_id", "publications"), *columns)


def _of_slice(name: str, *columns: sa.Column) -> sa.Table:
    """Its rows belong to a month, which publications share for as long as it is unchanged."""
    return sa.Table(name, metadata, _link("slice_id", "slices"), *columns)


def _authorship() -> list[sa.Column]:
    return [
        _required("who", sa.Text),
        sa.Column("why", sa.Text),
        sa.Column("git_commit", sa.Text),
        sa.Column("git_uncommitted", sa.Boolean),
    ]


# Steps' results

chunks = sa.Table(
    "chunks",
    metadata,
    sa.Column("sha256", sa.Text, primary_key=True),
    _required("content", sa.LargeBinary),
)
# Finds a chunk by the hash of its rows, so that rows that are already stored need not be encoded again.
chunk_rows = sa.Table(
    "chunk_rows",
    metadata,
    sa.Column("rows_sha256", sa.Text, primary_key=True),
    sa.Column("chunk_sha256", sa.Text, sa.ForeignKey("chunks.sha256"), nullable=False),
)
step_results = sa.Table(
    "step_results",
    metadata,
    sa.Column("fingerprint", sa.Text, primary_key=True),
    _required("step", sa.Text),
    _required("code_version", sa.Text),
    _required("version", sa.Text),
    _required("summary", sa.JSON),
)

# Runs and publications

input_folders = sa.Table(
    "input_folders",
    metadata,
    _id(),
    _required("plant", sa.Text),
    _required("recorded_utc", sa.DateTime),
    _required("path", sa.LargeBinary),
)
attempts = sa.Table(
    "attempts",
    metadata,
    _id(),
    _required("plant", sa.Text),
    _required("ended_utc", sa.DateTime),
    _required("fingerprint", sa.Text),
    _required("status", sa.Text),
    _required("findings", sa.JSON),
    sa.Index("ix_attempts_plant", "plant"),
)
publications = sa.Table(
    "publications",
    metadata,
    _id(),
    _required("plant", sa.Text),
    _required("version", sa.Integer),
    _required("published_utc", sa.DateTime),
    _required("fingerprint", sa.Text),
    _required("manifest", sa.JSON),
    _required("outcome", sa.JSON),
    sa.UniqueConstraint("plant", "version"),
)
publication_authors = sa.Table(
    "publication_authors",
    metadata,
    sa.Column("publication_id", sa.Integer, sa.ForeignKey("publications.id"), primary_key=True),
    *_authorship(),
)

# Rows for the SQL models

slices = sa.Table("slices", metadata, _id(), _required("sha256", sa.Text), sa.UniqueConstraint("sha256"))
publication_slices = _of_publication("publication_slices", _link("slice_id", "slices"))
ledger_hours = _of_slice(
    "ledger_hours",
    _required("hour_utc", sa.DateTime),
    # A reason is long, and the same for all hours under one rule, so it has its own table.
    *_columns_of(tables.ledger_table({}), without=("reason",)),
)
rule_reasons = _of_publication("rule_reasons", _required("rule", sa.Text), _required("reason", sa.Text))
channel_hours = _of_slice(
    "channel_hours",
    _required("month", sa.Text),
    _required("channel", sa.Text),
    _required("status", sa.Text),
    _required("hours", sa.Integer),
)
annual_results = _of_publication("annual_results", *_columns_of(tables.annual_results_table(installed.year_columns())))
credit_steps = _of_publication("credit_steps", *_columns_of(tables.lost_credits_table({})))
emission_hours = _of_slice("emission_hours", _required("hour_utc", sa.DateTime), *_columns_of(ANY_REGIME.hours))
emission_years = _of_publication("emission_years", *_columns_of(ANY_REGIME.years))
emission_gaps = _of_publication("emission_gaps", *_columns_of(ANY_REGIME.gaps))
emitted_months = _of_publication("emitted_months", *_columns_of(MONTHLY_EMISSIONS))

# Projects. Each list is all of projects.yaml's lines at one time.

project_lists = sa.Table("project_lists", metadata, _id(), _required("recorded_utc", sa.DateTime))
project_plants = sa.Table(
    "project_plants",
    metadata,
    _link("list_id", "project_lists"),
    _required("project", sa.Text),
    _required("title", sa.Text),
    _required("plant", sa.Text),
)

# Seals

seals = sa.Table(
    "seals",
    metadata,
    _id(),
    _link("publication_id", "publications"),
    _required("plant", sa.Text),
    _required("sealed_utc", sa.DateTime),
    _required("first_day", sa.Date),
    _required("last_day", sa.Date),
    _required("start_utc", sa.DateTime),
    _required("end_utc", sa.DateTime),
    _required("credits", sa.BigInteger),
    _required("reductions_tco2e", sa.Double),
    _required("evidence_sha256", sa.Text),
)
seal_authors = sa.Table(
    "seal_authors",
    metadata,
    sa.Column("seal_id", sa.Integer, sa.ForeignKey("seals.id"), primary_key=True),
    *_authorship(),
    sa.Column("signature", sa.Text),
    sa.Column("public_key", sa.Text),
)
restatements = sa.Table(
    "restatements",
    metadata,
    _id(),
    _link("seal_id", "seals"),
    _link("publication_id", "publications"),
    _required("credits", sa.BigInteger),
    _required("reductions_tco2e", sa.Double),
    _required("cause", sa.Text),
)
# The emissions that a seal holds. One that is not `with_credits` claims none, and leaves its days free for them.
sealed_years = sa.Table(
    "sealed_years",
    metadata,
    _link("seal_id", "seals"),
    _required("year", sa.Integer),
    _required("regime", sa.Text),
    _required("n2o_t", sa.Double),
    _required("co2e_t", sa.BigInteger),
    _required("with_credits", sa.Boolean),
)
restated_years = sa.Table(
    "restated_years",
    metadata,
    _link("seal_id", "seals"),
    _link("publication_id", "publications"),
    _required("year", sa.Integer),
    _required("regime", sa.Text),
    sa.Column("n2o_t", sa.Double),
    sa.Column("co2e_t", sa.BigInteger),
    _required("cause", sa.Text),
)
# What a seal's request gave up, for credits that an earlier seal had claimed too many.
seal_deductions = sa.Table(
    "seal_deductions",
    metadata,
    _link("seal_id", "seals"),
    _link("earlier_seal_id", "seals"),
    _required("credits", sa.BigInteger),
)
