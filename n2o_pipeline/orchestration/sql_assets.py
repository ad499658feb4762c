"""The SQL models as assets, and the SQL assertions as their checks."""

from collections.abc import Sequence
from typing import Any

import dagster as dg

from n2o_pipeline.core.figures import number_text
from n2o_pipeline.core.hashing import hash_of
from n2o_pipeline.operations.workspace import Workspace
from n2o_pipeline.orchestration import markdown
from n2o_pipeline.orchestration.metadata import table
from n2o_pipeline.warehouse.models import SqlFile, assertions, create_views, first_rows, models, rows_of

GROUP = "warehouse"
SHOWN_ROWS = 30


def sql_key(name: str) -> dg.AssetKey:
    return dg.AssetKey([GROUP, name])


def _preview(rows: list[dict[str, Any]]) -> dict[str, Any]:
    return {"first rows": table(rows[0], (map(number_text, row.values()) for row in rows))} if rows else {}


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


def sql_assets(workspace: Workspace, published: Sequence[dg.AssetKey]) -> dg.AssetsDefinition:
    checks = {dg.AssetCheckKey(sql_key(file.refs[-1]), file.name): file for file in assertions()}

    @dg.multi_asset(
        name="sql_models",
        specs=[_spec(model, published) for model in models().values()],
        check_specs=[
            dg.AssetCheckSpec(k.name, asset=k.asset_key, description=f.description) for k, f in checks.items()
        ],
        can_subset=True,
    )
    def assets(context: dg.AssetExecutionContext) -> Any:
        database = workspace.store.database
        create_views(database)
        state = sorted(row["fingerprint"] for row in rows_of(database, models()["stg_publications"]))
        chosen = [model for name, model in models().items() if sql_key(name) in context.selected_asset_keys]
        check_keys = sorted(context.selected_asset_check_keys)
        found = first_rows(database, [*chosen, *(checks[key] for key in check_keys)], SHOWN_ROWS)
        for model in chosen:
            metadata = {"view": model.name, **_preview(found[model])}
            version = dg.DataVersion(hash_of(model.text, state))
            yield dg.MaterializeResult(asset_key=sql_key(model.name), metadata=metadata, data_version=version)
        for key in check_keys:
            rows = found[checks[key]]
            yield dg.AssetCheckResult(
                passed=not rows, asset_key=key.asset_key, check_name=key.name, metadata=_preview(rows)
            )

    return assets
