"""The sensors. Only `changed_inputs` begins runs that publish, and it is off until someone starts it."""

import json
import os
import time
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime, timedelta
from typing import Any

import dagster as dg

from n2o_pipeline.core.errors import InputError
from n2o_pipeline.core.hashing import hash_of
from n2o_pipeline.operations import notifications
from n2o_pipeline.operations.input_watch import advance, file_signature, input_error, signature
from n2o_pipeline.operations.workspace import BLOCKED, PlantRun, Workspace
from n2o_pipeline.orchestration import markdown
from n2o_pipeline.orchestration.attempt import PlantAttempt
from n2o_pipeline.orchestration.checks import WARN, overdue_check
from n2o_pipeline.orchestration.graph import SOURCES, PlantGraph
from n2o_pipeline.orchestration.jobs import INPUTS, assets_of_job
from n2o_pipeline.orchestration.planning import NextRun, input_at_fault, next_run
from n2o_pipeline.orchestration.resources import WorkspaceResource
from n2o_pipeline.orchestration.settings import (
    CAUSE_TAG,
    LAUNCHED_BY_TAG,
    MONTHS_TAG,
    PLANT_TAG,
    PUBLISHED_TAG,
    WHO_TAG,
    WHY_TAG,
)
from n2o_pipeline.orchestration.shapes import configuration_of, shape_of
from n2o_pipeline.orchestration.sql_assets import SQL_JOB, sql_is_current
from n2o_pipeline.plant.projects import PROJECTS_FILE

FOLLOW_UP = "follow_up_runs"
FOLLOW_UP_INTERVAL_S = 5
PLAN_TAG = ".dagster/n2o_plan"
"""It tells a run from the one before, so that none is asked for without end. The UI hides a tag with this start."""
LONGEST_INTERVAL_S = 15
LONGEST_TICK_S = 30
"""Dagster ends a tick after a minute."""
FIRST_LOOK_BACK = timedelta(minutes=10)
FAILURES_TOLD_FOR = timedelta(days=1)
"""How far back the sensor looks for failed runs, so that it tells of none from before it was set up."""


def _settle_s() -> float:
    return float(os.environ.get("N2O_SETTLE_SECONDS", "60"))


def _interval_s() -> int:
    return max(1, min(round(_settle_s() / 2), LONGEST_INTERVAL_S))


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


def changed_inputs(graphs: Sequence[PlantGraph], jobs: Sequence[Any]) -> dg.SensorDefinition:
    @dg.sensor(name="changed_inputs", jobs=jobs, minimum_interval_seconds=_interval_s())
    def sensor(context: dg.SensorEvaluationContext, n2o_workspace: WorkspaceResource) -> dg.SensorResult:
        """Credits a plant once its extracts, plant.yaml or regulations have changed and come to rest."""
        workspace = n2o_workspace.workspace()
        watches = json.loads(context.cursor or "{}")
        requests = []
        for graph in graphs:
            seen = signature(workspace.folder, graph.plant_id)
            if advance(watches.setdefault(graph.plant_id, {}), seen, time.time(), _settle_s()):
                requests.append(first_request(workspace, graph, cause="changed_inputs"))

        # No plant's id starts with a dot. A plant's runs may not reach the SQL models, so this does not wait for them.
        projects = hash_of(file_signature(workspace.inputs / PROJECTS_FILE))
        if advance(watches.setdefault(".projects", {}), projects, time.time(), _settle_s()):
            requests.append(dg.RunRequest(job_name=SQL_JOB))
        return _result(requests, watches, _plants_not_loaded(workspace, graphs))

    return sensor


def observed_inputs(graphs: Sequence[PlantGraph], jobs: Sequence[Any]) -> dg.SensorDefinition:
    @dg.sensor(
        name="observed_inputs",
        jobs=jobs,
        minimum_interval_seconds=_interval_s(),
        default_status=dg.DefaultSensorStatus.RUNNING,
    )
    def sensor(context: dg.SensorEvaluationContext, n2o_workspace: WorkspaceResource) -> dg.SensorResult:
        """Records changed inputs, so that what rests on them shows as unsynced. It publishes nothing."""
        workspace = n2o_workspace.workspace()
        watches = json.loads(context.cursor or "{}")
        requests = []
        for graph in graphs:
            shape = shape_of(workspace.home, graph.plant_id)
            if not shape:
                continue
            seen = signature(workspace.folder, graph.plant_id)
            is_at_rest = advance(watches.setdefault(graph.plant_id, {}), seen, time.time(), settle_s=0)
            if is_at_rest and seen != shape.signature:
                requests.append(first_request(workspace, graph, cause=None))
        return _result(requests, watches, _plants_not_loaded(workspace, graphs))

    return sensor


def follow_up(graphs: Sequence[PlantGraph], jobs: Sequence[Any]) -> dg.SensorDefinition:
    @dg.sensor(
        name=FOLLOW_UP,
        jobs=jobs,
        minimum_interval_seconds=FOLLOW_UP_INTERVAL_S,
        default_status=dg.DefaultSensorStatus.RUNNING,
    )
    def sensor(context: dg.SensorEvaluationContext, n2o_workspace: WorkspaceResource) -> dg.SensorResult:
        """After a run has succeeded, launches the next that its plant needs. Nothing follows a failed or stopped run.

        It publishes only what a schedule or `changed_inputs` began. After any other run, it only brings the remaining
        assets in line with what that run published.
        """
        since = datetime.fromisoformat(context.cursor) if context.cursor else datetime.now(UTC) - FIRST_LOOK_BACK
        succeeded = dg.RunsFilter(statuses=[dg.DagsterRunStatus.SUCCESS], updated_after=since)
        records = context.instance.get_run_records(succeeded, order_by="update_timestamp", ascending=True)
        workspace = n2o_workspace.workspace()
        requests: list[dg.RunRequest] = []
        deadline = time.monotonic() + LONGEST_TICK_S
        for record in records:
            run = record.dagster_run
            # The driver sees to what follows its own runs.
            of_run = [] if LAUNCHED_BY_TAG in run.tags else _plants_of(run, graphs)
            attempts = [PlantAttempt(PlantRun(workspace, graph.plant_id), context.instance) for graph in of_run]
            if any(attempt.graph.shape != graph.shape for attempt, graph in zip(attempts, of_run, strict=True)):
                # The run has found new months or steps. It waits until the daemon has reloaded the definitions.
                break
            requests += filter(None, (_request_after(run, attempt) for attempt in attempts))
            since = record.update_timestamp
            if time.monotonic() > deadline:
                break
        skip_reason = None if requests else "No run needs another."
        return dg.SensorResult(run_requests=requests, skip_reason=skip_reason, cursor=since.isoformat())

    return sensor


def _prefixes_of(run: dg.DagsterRun) -> list[str]:
    """A run that is launched from the lineage has no tag for its plant."""
    if PLANT_TAG in run.tags:
        return [run.tags[PLANT_TAG]]
    return sorted({key.path[0] for key in run.asset_selection or ()})


def _plants_of(run: dg.DagsterRun, graphs: Sequence[PlantGraph]) -> list[PlantGraph]:
    return [graph for graph in graphs if graph.prefix in _prefixes_of(run)]


def _request_after(run: dg.DagsterRun, attempt: PlantAttempt) -> dg.RunRequest | None:
    graph = attempt.graph
    # After a run by hand, the present inputs must be the published ones, or this would publish unasked.
    is_wanted = CAUSE_TAG in run.tags or (
        PUBLISHED_TAG in run.tags and not attempt.input_error and attempt.run.is_credited()
    )
    if run.job_name == SQL_JOB or not is_wanted:
        return None
    tags = {
        key: value for key, value in run.tags.items() if key in (CAUSE_TAG, MONTHS_TAG, WHO_TAG, WHY_TAG, PUBLISHED_TAG)
    }
    run_key = f"{graph.prefix} after {run.run_id}"
    planned = next_run(attempt, with_report=True)
    if planned is None:
        if sql_is_current(attempt.instance, attempt.run.store.database):
            return None
        return dg.RunRequest(run_key=run_key, job_name=SQL_JOB, tags=tags | {PLANT_TAG: graph.prefix})
    plan = hash_of(repr(planned), attempt.input_error or attempt.run.fingerprint)
    return None if plan == run.tags.get(PLAN_TAG) else _request(graph, planned, tags | {PLAN_TAG: plan}, run_key)


def _result(requests: list[dg.RunRequest], watches: dict[str, Any], remarks: list[str]) -> dg.SensorResult:
    if requests:
        return dg.SensorResult(run_requests=requests, cursor=json.dumps(watches))
    return dg.SensorResult(skip_reason=" ".join(remarks) or "No input has changed.", cursor=json.dumps(watches))


def _plants_not_loaded(workspace: Workspace, graphs: Sequence[PlantGraph]) -> list[str]:
    """Says what to do about each folder that has no assets."""
    try:
        found = workspace.plants()
    except InputError as error:
        return [str(error)]
    remarks = [found.problem] if found.problem else []
    for plant_id in sorted(set(found.ids) - {graph.plant_id for graph in graphs}):
        try:
            configuration_of(workspace, plant_id)
        except InputError as error:
            remarks.append(str(error))
        else:
            remarks.append(f"{plant_id} is new. If it does not appear, reload the definitions under Deployment.")
    return remarks


def plant_alerts(graphs: Sequence[PlantGraph]) -> dg.SensorDefinition:
    @dg.sensor(
        name="plant_alerts", minimum_interval_seconds=2 * _interval_s(), default_status=dg.DefaultSensorStatus.RUNNING
    )
    def sensor(context: dg.SensorEvaluationContext, n2o_workspace: WorkspaceResource) -> dg.SensorResult:
        """Notices an overdue month while nothing runs. If N2O_NOTIFY is set, it also sends the notifications."""
        workspace = n2o_workspace.workspace()
        if not workspace.home.has_results:
            return dg.SensorResult(skip_reason="Nothing has run yet.")
        if notifications.addresses():
            _notify(context, workspace, graphs)

        shown = json.loads(context.cursor or "{}")
        evaluations = []
        for graph in graphs:
            if not workspace.store.latest(graph.plant_id):
                continue
            check = overdue_check(workspace.store, graph.plant_id)
            if not check.passed and shown.get(graph.plant_id) != check.detail:
                evaluation = dg.AssetCheckEvaluation(
                    asset_key=graph.key(graph.last_step),
                    check_name=check.name,
                    passed=False,
                    severity=WARN,
                    description=markdown.escaped(check.detail),
                )
                evaluations.append(evaluation)
            shown[graph.plant_id] = check.detail
        return dg.SensorResult(asset_events=evaluations, cursor=json.dumps(shown))

    return sensor


def _notify(context: dg.SensorEvaluationContext, workspace: Workspace, graphs: Sequence[PlantGraph]) -> None:
    store = workspace.store
    notices = [notice for graph in graphs for notice in notifications.plant_notices(store, graph.plant_id)]
    blocked = {graph.prefix for graph in graphs if store.latest_attempt(graph.plant_id)["status"] == BLOCKED}
    since = datetime.now(UTC) - FAILURES_TOLD_FOR
    failed = dg.RunsFilter(statuses=[dg.DagsterRunStatus.FAILURE], updated_after=since)
    for record in context.instance.get_run_records(failed):
        run = record.dagster_run
        # What launched an inner run tells of its failure. A block has a notice of its own.
        if LAUNCHED_BY_TAG in run.tags:
            continue
        prefixes = [graph.prefix for graph in _plants_of(run, graphs)]
        notice = failure_notice(run)
        if prefixes and blocked.issuperset(prefixes):
            notifications.withhold(workspace.home, notice)
        else:
            notices.append(notice)
    for problem in notifications.send(workspace.home, notices):
        context.log.warning(problem)


def failure_notice(run: dg.DagsterRun) -> notifications.Notification:
    """A run and its retries are one event."""
    text = f"The run {run.run_id} failed or was killed. The Dagster UI has its log, and shows any further tries."
    # A run from the lineage has a job name of Dagster's own.
    name = ", ".join(_prefixes_of(run)) if run.job_name.startswith("__") else run.job_name
    return notifications.Notification(run.root_run_id or run.run_id, f"a run of {name} failed", text)
