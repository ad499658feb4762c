"""The SQL models as assets, and the SQL assertions as their checks."""

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any

import dagster as dg
import sqlalchemy as sa

from n2o_pipeline.core.errors import InputError, UserError
from n2o_pipeline.core.figures import number_text
from n2o_pipeline.core.hashing import hash_of
from n2o_pipeline.operations.publishing import record_projects
from n2o_pipeline.operations.workspace import Workspace
from n2o_pipeline.orchestration import markdown
from n2o_pipeline.orchestration.graph import graphs_of
from n2o_pipeline.orchestration.jobs import QUIET
from n2o_pipeline.orchestration.metadata import ROW_COUNT, Metadata, table
from n2o_pipeline.orchestration.quick_writes import quick_writes
from n2o_pipeline.orchestration.resources import WORKSPACE, WorkspaceResource
from n2o_pipeline.orchestration.settings import LAUNCHED_BY_TAG
from n2o_pipeline.store.database import Database
from n2o_pipeline.warehouse.models import SqlFile, assertions, create_views, first_rows, models, rows_of

GROUP = "warehouse"
SQL_JOB = "warehouse_sql"
SHOWN_ROWS = 30
MOST_YEARS_COUNTED = 20


@dataclass
class SqlOutcome:
    failed_assertions: list[str] = field(default_factory=list)
    problem: str = "their Dagster run failed"
    """Why the run failed, if it did."""


def sql_key(name: str) -> dg.AssetKey:
    return dg.AssetKey([GROUP, name])


def _preview(rows: list[dict[str, Any]]) -> Metadata:
    if not rows:
        return {}
    return {"first rows": table(rows[0], (map(number_text, row.values()) for row in rows))}


def _spec(model: SqlFile, published: Sequence[dg.AssetKey]) -> dg.AssetSpec:
    return dg.AssetSpec(
        sql_key(model.name),
        deps=[sql_key(name) for name in model.refs] or published,
        description=f"{model.description}\n\n{markdown.verbatim(model.text)}",
        code_version=model.code_version,
        group_name=GROUP,
        kinds={"sql"},
        skippable=True,
    )


def _page(database: Database, model: SqlFile, with_rows: bool) -> Metadata:
    columns = []
    for column in sa.inspect(database.engine).get_columns(model.name):
        is_typed = not isinstance(column["type"], sa.types.NullType)
        columns.append(dg.TableColumn(column["name"], str(column["type"]) if is_typed else "calculated"))
    page: Metadata = {"view": model.name, "dagster/column_schema": dg.TableSchema(columns)}
    if with_rows:
        count = sa.select(sa.func.count().label("rows")).select_from(sa.table(model.name))
        page[ROW_COUNT] = database.rows(count)[0]["rows"]
        page |= _preview(rows_of(database, model, SHOWN_ROWS))
    return page


def _is_quick_to_count(database: Database) -> bool:
    """Most models read every plant's whole ledger, which is too slow for each run of a large fleet."""
    count = sa.select(sa.func.count().label("rows")).select_from(sa.table("stg_annual_results"))
    return database.rows(count)[0]["rows"] <= MOST_YEARS_COUNTED


def _materializations(context: dg.AssetExecutionContext, database: Database) -> Iterator[dg.MaterializeResult]:
    state = sorted(row["fingerprint"] for row in rows_of(database, models()["stg_publications"]))
    with_rows = LAUNCHED_BY_TAG not in context.run.tags or _is_quick_to_count(database)
    for name, model in models().items():
        if sql_key(name) in context.selected_asset_keys:
            version = dg.DataVersion(hash_of(model.text, state))
            context.add_asset_metadata(_page(database, model, with_rows), asset_key=sql_key(name))
            yield dg.MaterializeResult(asset_key=sql_key(name), data_version=version)


def sql_assets(published: Sequence[dg.AssetKey], outcome: SqlOutcome | None = None) -> dg.AssetsDefinition:
    checks = {dg.AssetCheckKey(sql_key(file.refs[-1]), file.name): file for file in assertions()}
    check_specs = [
        dg.AssetCheckSpec(key.name, asset=key.asset_key, description=file.description) for key, file in checks.items()
    ]

    def events(context: dg.AssetExecutionContext, workspace: Workspace, found: SqlOutcome) -> Any:
        database = workspace.store.database
        try:
            record_projects(workspace.store, workspace.inputs)
        except InputError as error:
            context.log.error(f"{error} The earlier projects stand.")
        create_views(database)

        check_keys = sorted(context.selected_asset_check_keys)
        # The assertions take seconds for a fleet, and the database needs no Python meanwhile.
        with ThreadPoolExecutor(1) as beside:
            asserting = beside.submit(first_rows, database, [checks[key] for key in check_keys], SHOWN_ROWS)
            yield from _materializations(context, database)
        rows_by_assertion = asserting.result()
        for key in check_keys:
            rows = rows_by_assertion[checks[key]]
            if rows:
                found.failed_assertions.append(key.name)
            yield dg.AssetCheckResult(
                passed=not rows, asset_key=key.asset_key, check_name=key.name, metadata=_preview(rows)
            )

    @dg.multi_asset(
        name="sql_models",
        specs=[_spec(model, published) for model in models().values()],
        check_specs=check_specs,
        can_subset=True,
    )
    def assets(context: dg.AssetExecutionContext, n2o_workspace: WorkspaceResource) -> Any:
        found = outcome or SqlOutcome()
        try:
            yield from events(context, n2o_workspace.workspace(), found)
        except UserError as error:
            found.problem = str(error)
            raise dg.Failure(str(error)) from None

    return assets


def sql_job() -> Any:
    selection = [sql_key(name) for name in models()]
    return dg.define_asset_job(SQL_JOB, selection, description="Makes the SQL views and runs their assertions.")


def refresh_sql(workspace: Workspace, instance: dg.DagsterInstance, tags: dict[str, str]) -> list[str]:
    """Runs the SQL job in this process, and returns the names of the assertions that fail."""
    outcome = SqlOutcome()
    published = [graph.key(graph.last_step) for graph in graphs_of(workspace)]
    definitions = dg.Definitions(
        assets=[sql_assets(published, outcome)],
        jobs=[sql_job()],
        resources={WORKSPACE: WorkspaceResource.of(workspace)},
    )
    job = definitions.resolve_job_def(SQL_JOB)
    with quick_writes(workspace.home):
        result = job.execute_in_process(run_config=QUIET, instance=instance, raise_on_error=False, tags=tags)
    if not result.success:
        remedy = "The credits are stored. Put this right, check the free space, and run again."
        raise UserError("The SQL models", outcome.problem, remedy)
    return outcome.failed_assertions
