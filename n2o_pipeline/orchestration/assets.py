"""A plant's assets. They share Dagster steps, since each step costs a dozen events and the calculation is quick."""

from collections.abc import Sequence
from typing import Any

import dagster as dg

from n2o_pipeline.core.errors import InputError, RefusalError, UserError
from n2o_pipeline.operations.workspace import PlantRun
from n2o_pipeline.orchestration.graph import REPORT, YEAR, PlantGraph
from n2o_pipeline.orchestration.recording import Recorder
from n2o_pipeline.orchestration.resources import WorkspaceResource
from n2o_pipeline.orchestration.settings import MOST_RETRIES, WHO_TAG, WHY_TAG, own_run_tags
from n2o_pipeline.orchestration.specs import asset_spec, check_specs
from n2o_pipeline.orchestration.sql_assets import refresh_sql
from n2o_pipeline.orchestration.updating import PlantUpdate

_RETRIES = dg.RetryPolicy(max_retries=MOST_RETRIES, delay=15, backoff=dg.Backoff.EXPONENTIAL)


def _names_by_step(graph: PlantGraph) -> dict[str, list[str]]:
    """Parts of Dagster fail on a step with both months and years, so the years and what follows them are a second."""
    names: dict[str, list[str]] = {"steps": [], "years": []}
    for name in graph.reads:
        rests_on_years = any(graph.partitioned_by(other) == YEAR for other in (name, *graph.ancestors(name)))
        names["years" if rests_on_years else "steps"].append(name)
    return names


def plant_assets(graph: PlantGraph) -> list[dg.AssetsDefinition]:
    """For the code location."""
    return [_assets_of_step(graph, step, names) for step, names in _names_by_step(graph).items() if names]


def _assets_of_step(graph: PlantGraph, step: str, names: Sequence[str]) -> dg.AssetsDefinition:
    @dg.multi_asset(
        name=f"{graph.name}__{step}",
        specs=[asset_spec(graph, name) for name in names],
        check_specs=[check for name in names for check in check_specs(graph, name)],
        can_subset=True,
        backfill_policy=dg.BackfillPolicy.single_run(),
        retry_policy=_RETRIES,
    )
    def assets(context: dg.AssetExecutionContext, n2o_workspace: WorkspaceResource) -> Any:
        workspace = n2o_workspace.workspace()
        tags = context.run.tags
        inner_tags = own_run_tags(context.run.run_id)
        try:
            run = PlantRun(workspace, graph.plant_id, who=tags.get(WHO_TAG), why=tags.get(WHY_TAG))
            update = start_update(run, context.instance, inner_tags)
            update.on_run = lambda job_name, run_id: context.log.info(f"Ran {job_name} as the run {run_id}.")
            recorder = Recorder(context, graph, update)
            yield from recorder.events()
            recorder.finish()
            if update.recorded & {graph.last_step, REPORT}:
                context.log.info(f"{graph.plant_id} is at version {run.store.publication(graph.plant_id).version}.")
                failed = refresh_sql(workspace, context.instance, inner_tags)
                if failed:
                    problem = f"these SQL assertions fail: {', '.join(failed)}"
                    raise RefusalError("warehouse", problem, "Do not use the credits. Each check shows its rows.")
            recorder.fail_if_undelivered()
        except UserError as error:
            # Trying again cannot help against a rule or a broken input.
            may_pass = not isinstance(error, InputError | RefusalError)
            raise dg.Failure(str(error), allow_retries=may_pass) from None

    return assets


def _assets_within(update: PlantUpdate) -> dg.AssetsDefinition:
    """The same assets, for a run that an update launches. The update decides what follows, also after a failure.

    It reports every check, but declares none. A declared check costs three events and a query, where one event will do.
    """
    graph = update.graph

    @dg.multi_asset(
        name=f"{graph.name}__steps",
        specs=[asset_spec(graph, name) for name in graph.reads],
        can_subset=True,
        backfill_policy=dg.BackfillPolicy.single_run(),
    )
    def assets(context: dg.AssetExecutionContext, n2o_workspace: WorkspaceResource) -> Any:
        try:
            yield from Recorder(context, graph, update, is_inner=True).events()
        except Exception as error:
            update.error = error
            if isinstance(error, UserError):
                raise dg.Failure(str(error)) from None
            raise

    return assets


def start_update(run: PlantRun, instance: dg.DagsterInstance, tags: dict[str, str]) -> PlantUpdate:
    return PlantUpdate(run, instance, tags, _assets_within)
