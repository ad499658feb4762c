"""Launches the Dagster runs of `n2o run`, for just the assets that are out of date."""

import gc
import os
from collections.abc import Callable, Sequence
from typing import Any

import dagster as dg
from dagster._core.definitions.reconstruct import ReconstructableRepository

from n2o_pipeline.core.errors import InputError, UserError
from n2o_pipeline.operations.workspace import OK, PlantRun, Workspace
from n2o_pipeline.orchestration.assembly import graphs_of
from n2o_pipeline.orchestration.automation import ALL_ASSETS_JOB
from n2o_pipeline.orchestration.graph import CONFIGURATION, PlantGraph
from n2o_pipeline.orchestration.instance import instance_of, quick_event_log, uses_celery
from n2o_pipeline.orchestration.plant_assets import overdue_check, plant_assets
from n2o_pipeline.orchestration.sql_assets import sql_assets
from n2o_pipeline.orchestration.versions import out_of_date
from n2o_pipeline.pipeline.steps import HOURLY, RAW

_QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}
_OWN_RUNS = {"launched_by": "n2o run"}
Result = dg.ExecuteInProcessResult | dg.JobExecutionResult


def _failure(result: Result) -> str:
    """Why the run failed, in one line; empty if it did not."""
    for event in result.get_step_failure_events():
        if error := event.step_failure_data.error:
            while error.cause:
                error = error.cause
            return error.message.strip().removeprefix("dagster._core.definitions.events.Failure: ").partition("\n")[0]
    return "" if result.success else "The Dagster run failed."


class Runner:
    def __init__(self, workspace: Workspace, progress: Callable[[str], object]) -> None:
        self.workspace, self.progress, self.instance = workspace, progress, instance_of(workspace.home)

    def close_dead_runs(self) -> None:
        """Only under the home's run lock. A killed run would count against the daemon's limit on runs for ever."""
        unfinished = [dg.DagsterRunStatus.NOT_STARTED, dg.DagsterRunStatus.STARTING, dg.DagsterRunStatus.STARTED]
        for run in self.instance.get_runs(dg.RunsFilter(statuses=unfinished, tags=_OWN_RUNS)):
            self.instance.report_run_failed(run, "Its process ended before it finished.")

    def credit(self, plant_ids: Sequence[str]) -> dict[str, str]:
        """Each plant's failure, or an empty text."""
        graphs = graphs_of(self.workspace, plant_ids)
        if uses_celery():
            self.progress("Waiting for the Celery workers")
            return dict.fromkeys(plant_ids, self._on_workers(graphs))
        return {graph.plant_id: self._in_process(graph) for graph in graphs}

    def _selection(self, graph: PlantGraph, run: PlantRun) -> list[dg.AssetKey]:
        try:
            stale = set(out_of_date(self.instance, graph, run, graph.upstream))
        except InputError:
            return [graph.key(CONFIGURATION)]
        if run.store.latest_attempt(graph.plant_id)["status"] != OK:
            stale |= set(graph.upstream)
        if HOURLY in stale:
            stale.add(RAW)
        for name, parents in graph.upstream.items():
            if name == graph.last_step or stale.intersection(parents):
                stale.add(name)
        return [graph.key(name) for name in graph.upstream if name in stale]

    def _in_process(self, graph: PlantGraph) -> str:
        # The plant before is held in Dagster's reference cycles, with all of its tables. They are young objects,
        # and a full collection would scan every library's too.
        gc.collect(generation=1)
        run = PlantRun(self.workspace, graph.plant_id)
        run.on_step = lambda name: self.progress(f"{graph.plant_id}: {name}")
        assets = [*plant_assets(graph, lambda *_: run), overdue_check(graph, self.workspace)]
        return _failure(self._execute(assets, self._selection(graph, run), {"plant": graph.prefix}))

    def _on_workers(self, graphs: Sequence[PlantGraph]) -> str:
        keys = [key for graph in graphs for key in self._selection(graph, PlantRun(self.workspace, graph.plant_id))]
        if not keys:
            return ""
        os.environ.update(self.workspace.environment())
        job = ReconstructableRepository.for_module("n2o_pipeline.definitions", "defs").get_reconstructable_job(
            ALL_ASSETS_JOB
        )
        with dg.execute_job(job, self.instance, run_config=_QUIET, tags=_OWN_RUNS, asset_selection=keys) as result:
            return _failure(result)

    def refresh_sql(self) -> list[str]:
        """The names of the assertions that fail."""
        self.progress("SQL models")
        graphs = graphs_of(self.workspace, self.workspace.folder.plant_ids())
        assets = sql_assets(self.workspace, [graph.key(graph.last_step) for graph in graphs])
        result = self._execute([assets], list(assets.keys), {})
        if failure := _failure(result):
            raise UserError("The SQL models", failure, "The credits are stored. Put this right and run again.")
        return [check.check_name for check in result.get_asset_check_evaluations() if not check.passed]

    def _execute(self, assets: list[Any], keys: list[dg.AssetKey], tags: dict[str, str]) -> dg.ExecuteInProcessResult:
        job = dg.Definitions(assets=assets).resolve_implicit_global_asset_job_def()
        with quick_event_log(self.instance):
            return job.execute_in_process(
                _QUIET, self.instance, asset_selection=keys, raise_on_error=False, tags=tags | _OWN_RUNS
            )
