"""A series of runs under the daemon: the request for its first run, and the sensor that launches each further one."""

from collections.abc import Mapping, Sequence
from datetime import UTC, datetime, timedelta
from typing import Any

import dagster as dg

from n2o_pipeline.core.errors import InputError
from n2o_pipeline.core.hashing import hash_of
from n2o_pipeline.operations.input_watch import input_error
from n2o_pipeline.operations.workspace import PlantRun, Workspace
from n2o_pipeline.orchestration.attempt import PlantAttempt
from n2o_pipeline.orchestration.checks import result_fields, specs_of
from n2o_pipeline.orchestration.graph import PlantGraph, graph_of
from n2o_pipeline.orchestration.jobs import INPUTS, assets_of_job
from n2o_pipeline.orchestration.planning import NextRun, input_at_fault, next_run
from n2o_pipeline.orchestration.resources import WorkspaceResource
from n2o_pipeline.orchestration.settings import (
    BACKFILL_TAG,
    CAUSE_TAG,
    LAUNCHED_BY_TAG,
    MONTHS_TAG,
    PLANT_TAG,
    PUBLISHED_TAG,
    WHO_TAG,
    WHY_TAG,
    sensor_interval_s,
)
from n2o_pipeline.orchestration.sql_assets import SQL_JOB, sql_is_current
from n2o_pipeline.orchestration.stopping import disown_publication, prefixes_of
from n2o_pipeline.pages.metadata.layout import REPORT, SOURCES
from n2o_pipeline.pages.metadata.verdicts import of_published

FOLLOW_UP = "follow_up_runs"
PLAN_TAG = ".dagster/n2o_plan"
"""It tells a run from the one before, so that none is asked for without end. The UI hides a tag with this start."""
LONGEST_TICK = timedelta(seconds=30)
"""Dagster ends a tick after a minute."""
LONGEST_WAIT = timedelta(minutes=10)
"""How long a run waits for its definitions to be reloaded, and how far back the first tick looks."""
SETTLED_AFTER = timedelta(seconds=2)
"""Two processes may store their runs' ends out of order, so the cursor stays this far behind."""
CARRIED_TAGS = (CAUSE_TAG, MONTHS_TAG, WHO_TAG, WHY_TAG)


def _request(graph: PlantGraph, planned: NextRun, tags: Mapping[str, str], run_key: str | None = None) -> dg.RunRequest:
    return dg.RunRequest(
        run_key=run_key,
        job_name=graph.job_name(planned.kind),
        asset_selection=[graph.key(name) for name in planned.assets],
        tags={**tags, **planned.tags(graph)},
    )


def first_request(workspace: Workspace, graph: PlantGraph, cause: str | None) -> dg.RunRequest:
    """With a cause, further runs follow until the plant is published. Without one, it only records the inputs."""
    names = assets_of_job(graph, INPUTS) if cause else SOURCES
    if error := input_error(workspace.folder, graph.plant_id):
        # The other inputs are sound, and would be shown as failed with it.
        names = [input_at_fault(error)]
    return _request(graph, NextRun(INPUTS, names), {CAUSE_TAG: cause} if cause else {})


def follow_up(graphs: Sequence[PlantGraph], jobs: Sequence[Any]) -> dg.SensorDefinition:
    @dg.sensor(
        name=FOLLOW_UP,
        jobs=jobs,
        minimum_interval_seconds=round(1.5 * sensor_interval_s()),
        default_status=dg.DefaultSensorStatus.RUNNING,
    )
    def sensor(context: dg.SensorEvaluationContext, n2o_workspace: WorkspaceResource) -> dg.SensorResult:
        """After a run has succeeded, launches the next that its plant needs. Nothing follows a failed or stopped run.

        It publishes only what a schedule or `changed_inputs` began. After any other run, it only brings the remaining
        assets in line with what that run published.
        """
        now = datetime.now(UTC)
        since = datetime.fromisoformat(context.cursor) if context.cursor else now - LONGEST_WAIT
        statuses = [dg.DagsterRunStatus.SUCCESS, dg.DagsterRunStatus.CANCELED]
        ended = dg.RunsFilter(statuses=statuses, updated_after=since, updated_before=now - SETTLED_AFTER)
        workspace = n2o_workspace.workspace()
        requests: list[dg.RunRequest] = []
        evaluations: list[dg.AssetCheckEvaluation] = []
        checked_plants: set[str] = set()
        for record in context.instance.get_run_records(ended, order_by="update_timestamp", ascending=True):
            run = record.dagster_run
            followed = plants_of(run, graphs) if _is_followed(run) else []
            # A run that has found new months or steps waits until the daemon has reloaded the definitions.
            must_wait = now - record.update_timestamp < LONGEST_WAIT and not all(
                _is_loaded(workspace, graph) for graph in followed
            )
            if must_wait or datetime.now(UTC) - now > LONGEST_TICK:
                break
            if not run.is_success:
                # It may have been stopped before it began.
                disown_publication(context.instance, run)
                for graph in plants_of(run, graphs):
                    # One Terminate can stop several runs of a plant.
                    if graph.plant_id not in checked_plants:
                        checked_plants.add(graph.plant_id)
                        evaluations += _checks_after_stop(workspace, graph)
            for graph in followed:
                try:
                    attempt = PlantAttempt(PlantRun(workspace, graph.plant_id), context.instance)
                    requests += filter(None, [_request_after(run, attempt)])
                except InputError as error:
                    context.log.error(f"Nothing follows the run {run.run_id}. {error}")
            since = record.update_timestamp
        skip_reason = None if requests else "No run needs another."
        return dg.SensorResult(requests, skip_reason, cursor=since.isoformat(), asset_events=evaluations)

    return sensor


def plants_of(run: dg.DagsterRun, graphs: Sequence[PlantGraph]) -> list[PlantGraph]:
    return [graph for graph in graphs if graph.prefix in prefixes_of(run)]


def _checks_after_stop(workspace: Workspace, graph: PlantGraph) -> list[dg.AssetCheckEvaluation]:
    """Dagster shows a stopped run's checks as skipped, which would hide that the credits are out of date."""
    declared = {spec.name for spec in specs_of(graph, graph.last_step)}
    found = [verdict for verdict in of_published(PlantRun(workspace, graph.plant_id)) if verdict.check.name in declared]
    return [dg.AssetCheckEvaluation(**result_fields(graph, graph.last_step, verdict)) for verdict in found]


def _is_followed(run: dg.DagsterRun) -> bool:
    """The driver sees to what follows its own runs, and the SQL models are the end of a series."""
    if not run.is_success or LAUNCHED_BY_TAG in run.tags or run.job_name == SQL_JOB:
        return False
    return any(tag in run.tags for tag in (CAUSE_TAG, PUBLISHED_TAG, PLAN_TAG))


def _is_loaded(workspace: Workspace, graph: PlantGraph) -> bool:
    try:
        return graph_of(workspace, graph.plant_id).shape == graph.shape
    except InputError:
        return True


def _report_is_still_to_come(run: dg.DagsterRun, attempt: PlantAttempt) -> bool:
    """In a later run of the same backfill, which is then followed up in place of this one."""
    report = attempt.graph.key(REPORT)
    backfill = attempt.instance.get_backfill(run.tags[BACKFILL_TAG]) if BACKFILL_TAG in run.tags else None
    return (
        backfill is not None
        and report in (backfill.asset_selection or ())
        and report not in (run.asset_selection or ())
    )


def _request_after(run: dg.DagsterRun, attempt: PlantAttempt) -> dg.RunRequest | None:
    graph = attempt.graph
    # After a run by hand, the present inputs must be the published ones, or this would publish unasked.
    if CAUSE_TAG not in run.tags and (attempt.input_error or not attempt.run.is_credited()):
        return None
    if _report_is_still_to_come(run, attempt):
        return None
    tags = {key: value for key, value in run.tags.items() if key in CARRIED_TAGS}
    run_key = f"{graph.prefix} after {run.run_id}"
    planned = next_run(attempt, with_report=True)
    if planned is None:
        if sql_is_current(attempt.instance, attempt.run.store.database):
            return None
        return dg.RunRequest(run_key=run_key, job_name=SQL_JOB, tags=tags | {PLANT_TAG: graph.prefix})
    plan = hash_of(repr(planned), attempt.input_error or attempt.run.fingerprint)
    return None if plan == run.tags.get(PLAN_TAG) else _request(graph, planned, tags | {PLAN_TAG: plan}, run_key)
