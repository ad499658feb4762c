"""The SQL models as assets, and the SQL assertions as their checks."""

from collections.abc import Iterator, Sequence
from typing import Any

import dagster as dg
import sqlalchemy as sa

from n2o_pipeline.core.errors import InputError, RefusalError
from n2o_pipeline.core.figures import number_text
from n2o_pipeline.core.hashing import hash_of
from n2o_pipeline.core.packaged import bundled_folder
from n2o_pipeline.operations.publishing import record_projects
from n2o_pipeline.operations.workspace import Workspace
from n2o_pipeline.orchestration.attempt import FINGERPRINT
from n2o_pipeline.orchestration.resources import WorkspaceResource
from n2o_pipeline.orchestration.settings import LAUNCHED_BY_TAG, PLANT_TAG
from n2o_pipeline.orchestration.specs import as_metadata, source_link
from n2o_pipeline.orchestration.stopping import failures_explained
from n2o_pipeline.pages.metadata import markdown
from n2o_pipeline.pages.metadata.entries import ROW_COUNT, Metadata, table
from n2o_pipeline.pages.metadata.steps import HASH_DIGITS_SHOWN
from n2o_pipeline.store.database import Database
from n2o_pipeline.warehouse.models import SqlFile, assertions, create_views, first_rows, models, rows_of

GROUP = "warehouse"
SQL_JOB = "warehouse_sql"
SHOWN_ROWS = 30
MOST_YEARS_COUNTED = 20
_PUBLICATIONS = "stg_publications"
_PROJECTS = "stg_project_plants"


def sql_key(name: str) -> dg.AssetKey:
    return dg.AssetKey([GROUP, name])


def _preview(rows: list[dict[str, Any]]) -> Metadata:
    if not rows:
        return {}
    return as_metadata({"first rows": table(rows[0], (map(number_text, row.values()) for row in rows))})


def _spec(model: SqlFile, published: Sequence[dg.AssetKey]) -> dg.AssetSpec:
    return dg.AssetSpec(
        sql_key(model.name),
        deps=[sql_key(name) for name in model.refs] or published,
        description=f"{model.description}\n\n{markdown.verbatim(model.text)}",
        code_version=model.code_version,
        group_name=GROUP,
        metadata=source_link(str(bundled_folder("dbt_like_sql") / model.layer / f"{model.name}.sql")),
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


def _state(database: Database) -> str:
    return hash_of(sorted(row["fingerprint"] for row in rows_of(database, models()[_PUBLICATIONS])))[:HASH_DIGITS_SHOWN]


def sql_is_current(instance: dg.DagsterInstance, database: Database) -> bool:
    """Whether the models have been run since the latest version of any plant."""
    event = instance.get_latest_materialization_event(sql_key(_PUBLICATIONS))
    recorded = event.asset_materialization.metadata.get(FINGERPRINT) if event and event.asset_materialization else None
    return recorded is not None and recorded.value == _state(database)


def sql_assets(published: Sequence[dg.AssetKey]) -> list[dg.AssetsDefinition]:
    return [_sql_asset(model, published) for model in models().values()]


def _sql_asset(model: SqlFile, published: Sequence[dg.AssetKey]) -> dg.AssetsDefinition:
    key = sql_key(model.name)
    own_assertions = [file for file in assertions() if file.refs[-1] == model.name]

    @dg.multi_asset(
        name=f"{GROUP}__{model.name}",
        specs=[_spec(model, published)],
        check_specs=[dg.AssetCheckSpec(file.name, asset=key, description=file.description) for file in own_assertions],
        can_subset=True,
        backfill_policy=dg.BackfillPolicy.single_run(),
    )
    def asset(context: dg.AssetExecutionContext, n2o_workspace: WorkspaceResource) -> Any:
        with failures_explained(context):
            workspace = n2o_workspace.workspace()
            create_views(workspace.store.database)
            if context.selected_asset_keys:
                yield _materialized(context, workspace, model)
            selected = {check.name for check in context.selected_asset_check_keys}
            yield from _asserted(
                workspace.store.database, key, [file for file in own_assertions if file.name in selected]
            )

    return asset


def _materialized(context: dg.AssetExecutionContext, workspace: Workspace, model: SqlFile) -> dg.MaterializeResult:
    database = workspace.store.database
    if model.name == _PROJECTS:
        try:
            record_projects(workspace.store, workspace.inputs)
        except InputError as error:
            context.log.error(f"{error} The earlier projects stand.")
    is_routine = LAUNCHED_BY_TAG in context.run.tags or PLANT_TAG in context.run.tags
    page = _page(database, model, with_rows=not is_routine or _is_quick_to_count(database))
    state = _state(database)
    context.add_asset_metadata(page | {FINGERPRINT: state}, asset_key=sql_key(model.name))
    return dg.MaterializeResult(asset_key=sql_key(model.name), data_version=dg.DataVersion(hash_of(model.text, state)))


def _asserted(database: Database, key: dg.AssetKey, files: list[SqlFile]) -> Iterator[dg.AssetCheckResult]:
    rows_by_file = first_rows(database, files, SHOWN_ROWS)
    for file, rows in rows_by_file.items():
        yield dg.AssetCheckResult(passed=not rows, asset_key=key, check_name=file.name, metadata=_preview(rows))
    if failed := [file.name for file, rows in rows_by_file.items() if rows]:
        problem = f"these SQL assertions fail: {', '.join(failed)}"
        raise RefusalError("warehouse", problem, "Do not use the credits. Each check shows its rows.")


def sql_keys() -> list[dg.AssetKey]:
    return [sql_key(name) for name in models()]


def sql_job() -> Any:
    return dg.define_asset_job(SQL_JOB, sql_keys(), description="Makes the SQL views and runs their assertions.")
