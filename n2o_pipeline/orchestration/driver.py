"""The one place that launches runs without the daemon: for `n2o run`, and for the job `<plant>_update`."""

import uuid
from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any

import dagster as dg

from n2o_pipeline.operations.workspace import Workspace
from n2o_pipeline.orchestration.assets import plant_assets
from n2o_pipeline.orchestration.attempt import PlantAttempt
from n2o_pipeline.orchestration.graph import PlantGraph, graphs_of
from n2o_pipeline.orchestration.jobs import CREDIT, INGEST, INPUTS, QUIET, UPDATE, job_of, queue_tags
from n2o_pipeline.orchestration.planning import NextRun, next_run
from n2o_pipeline.orchestration.resources import WORKSPACE, WorkspaceResource
from n2o_pipeline.orchestration.settings import LAUNCHED_BY_TAG, MONTHS_TAG, PUBLISHED_TAG
from n2o_pipeline.orchestration.sql_assets import sql_assets, sql_job
from n2o_pipeline.orchestration.stopping import PROBLEM, failures_explained


class RunFailed(Exception):
    """Its text is the problem of the step that failed."""

    def __init__(self, job_name: str, failure: dg.Failure) -> None:
        super().__init__(failure.metadata[PROBLEM].value)
        self.job_name = job_name
        self.may_pass = failure.allow_retries


@dataclass
class Driver:
    workspace: Workspace
    instance: dg.DagsterInstance
    launched_by: str
    """The id of the run that it works in, or the command."""
    on_launch: Callable[[str, str, NextRun | None], object] = lambda _job_name, _run_id, _planned: None

    def update(self, attempt: PlantAttempt, kinds: Collection[str], with_report: bool) -> None:
        """Launches the plant's next run, for as long as that is of one of these jobs."""
        done: list[NextRun] = []
        while (planned := next_run(attempt, with_report)) and planned.kind in kinds:
            assert planned not in done, f"{planned} has run, and is still due."
            done.append(planned)
            graph = attempt.graph
            job = job_of(graph, planned.kind, map(graph.key, planned.assets), tags={})
            self._execute(plant_assets(graph, lambda _context: attempt), job, planned.tags(graph), planned)

    def run_sql(self) -> None:
        published = [graph.key(graph.last_step) for graph in graphs_of(self.workspace)]
        self._execute(sql_assets(published), sql_job(), {}, None)

    def _execute(
        self, assets: list[dg.AssetsDefinition], job: Any, tags: dict[str, str], planned: NextRun | None
    ) -> None:
        resources = {WORKSPACE: WorkspaceResource.of(self.workspace)}
        run_id = str(uuid.uuid4())
        self.on_launch(job.name, run_id, planned)
        try:
            # Unless it raises errors, Dagster also swallows an interrupt.
            dg.Definitions(assets, jobs=[job], resources=resources).resolve_job_def(job.name).execute_in_process(
                run_config=QUIET,
                instance=self.instance,
                raise_on_error=True,
                run_id=run_id,
                tags=tags | {LAUNCHED_BY_TAG: self.launched_by},
            )
        except dg.Failure as failure:
            raise RunFailed(job.name, failure) from None


def update_job(graph: PlantGraph) -> dg.JobDefinition:
    def step(name: str, description: str, work: Callable[[Driver, PlantAttempt], None]) -> dg.OpDefinition:
        @dg.op(
            name=f"{graph.name}__{name}",
            description=description,
            ins={"after": dg.In(dg.Nothing)},
            out=dg.Out(dg.Nothing),
        )
        def op(context: dg.OpExecutionContext, n2o_workspace: WorkspaceResource) -> None:
            with failures_explained(context):
                _drive(context, n2o_workspace.attempt(context, graph.plant_id), work)

        return op

    ingest = step(
        "read_new_months",
        "Launches the runs that read and validate the months that are new or changed.",
        lambda driver, attempt: driver.update(attempt, (INPUTS, INGEST), with_report=True),
    )
    credit = step(
        "credit_and_report",
        "Launches the run that calculates and publishes every year, and writes the report.",
        lambda driver, attempt: driver.update(attempt, (INPUTS, INGEST, CREDIT), with_report=True),
    )
    sql = step("run_sql_models", "Launches the run of the SQL models.", lambda driver, _attempt: driver.run_sql())

    @dg.job(
        name=graph.job_name(UPDATE),
        description="The monthly run, by hand: ingests what is new, credits the plant, writes its report and runs the "
        "SQL models. Its log links to the runs that do this.",
        tags=queue_tags(graph),
    )
    def job() -> None:
        sql(after=credit(after=ingest()))

    return job


def _drive(context: dg.OpExecutionContext, attempt: PlantAttempt, work: Callable[[Driver, PlantAttempt], None]) -> None:
    own_id = context.run.run_id
    links: dict[str, dg.MetadataValue] = {}

    def on_launch(job_name: str, run_id: str, planned: NextRun | None) -> None:
        name = f"{job_name} for {planned.range_text}" if planned and planned.partitions else job_name
        links[name] = dg.MetadataValue.dagster_run(run_id)
        context.log.info(f"Launching {name}: {', '.join(planned.assets) if planned else 'all models'}.")
        if planned and planned.partitions and planned.kind == INGEST:
            context.instance.add_run_tags(own_id, {MONTHS_TAG: planned.range_text})

    try:
        work(Driver(attempt.run.workspace, context.instance, own_id, on_launch), attempt)
    except RunFailed as failure:
        text = f"{failure} The run of {failure.job_name} has the step that failed. Re-execute this run, not that one."
        raise dg.Failure(text, metadata=links, allow_retries=failure.may_pass) from None
    finally:
        # A version stays published, even if the run is stopped while it writes the report.
        if attempt.published:
            context.instance.add_run_tags(own_id, {PUBLISHED_TAG: attempt.published})
    context.add_output_metadata(links)
