"""The sensors. Only `changed_inputs` can publish, and it is off until someone starts it."""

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
from n2o_pipeline.operations.input_watch import advance, file_signature, signature
from n2o_pipeline.operations.workspace import BLOCKED, Workspace
from n2o_pipeline.orchestration import markdown
from n2o_pipeline.orchestration.checks import WARN, overdue_check
from n2o_pipeline.orchestration.graph import SOURCES, PlantGraph
from n2o_pipeline.orchestration.jobs import queue_tags
from n2o_pipeline.orchestration.resources import WorkspaceResource
from n2o_pipeline.orchestration.settings import LAUNCHED_BY_TAG, PLANT_TAG
from n2o_pipeline.orchestration.shapes import configuration_of, shape_of
from n2o_pipeline.plant.projects import PROJECTS_FILE

LONGEST_INTERVAL_S = 15
FAILURES_TOLD_FOR = timedelta(days=1)
"""How far back the sensor looks for failed runs, so that it tells of none from before it was set up."""


def _settle_s() -> float:
    return float(os.environ.get("N2O_SETTLE_SECONDS", "60"))


def _interval_s() -> int:
    return max(1, min(round(_settle_s() / 2), LONGEST_INTERVAL_S))


def changed_inputs(graphs: Sequence[PlantGraph], update_jobs: Mapping[str, Any], sql_job: Any) -> dg.SensorDefinition:
    @dg.sensor(name="changed_inputs", jobs=[*update_jobs.values(), sql_job], minimum_interval_seconds=_interval_s())
    def sensor(context: dg.SensorEvaluationContext, n2o_workspace: WorkspaceResource) -> dg.SensorResult:
        """Credits a plant once its extracts, plant.yaml or regulations have changed and come to rest."""
        workspace = n2o_workspace.workspace()
        watches = json.loads(context.cursor or "{}")
        requests = []
        for graph in graphs:
            seen = signature(workspace.folder, graph.plant_id)
            if advance(watches.setdefault(graph.plant_id, {}), seen, time.time(), _settle_s()):
                requests.append(dg.RunRequest(job_name=update_jobs[graph.plant_id].name))

        # No plant's id starts with a dot. A plant's run records the projects too.
        projects = hash_of(file_signature(workspace.inputs / PROJECTS_FILE))
        if advance(watches.setdefault(".projects", {}), projects, time.time(), _settle_s()) and not requests:
            requests.append(dg.RunRequest(job_name=sql_job.name))
        return _result(requests, watches, _plants_not_loaded(workspace, graphs))

    return sensor


def observed_inputs(graphs: Sequence[PlantGraph]) -> dg.SensorDefinition:
    @dg.sensor(
        name="observed_inputs",
        asset_selection=dg.AssetSelection.assets(*(graph.key(name) for graph in graphs for name in SOURCES)),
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
                keys = [graph.key(name) for name in SOURCES]
                requests.append(dg.RunRequest(asset_selection=keys, tags=queue_tags(graph)))
        return _result(requests, watches, _plants_not_loaded(workspace, graphs))

    return sensor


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
        notice = failure_notice(run)
        if run.tags.get(PLANT_TAG) in blocked:
            notifications.withhold(workspace.home, notice)
        else:
            notices.append(notice)
    for problem in notifications.send(workspace.home, notices):
        context.log.warning(problem)


def failure_notice(run: dg.DagsterRun) -> notifications.Notification:
    """A run and its retries are one event."""
    text = f"The run {run.run_id} failed or was killed. The Dagster UI has its log, and shows any further tries."
    return notifications.Notification(run.root_run_id or run.run_id, f"a run of {run.job_name} failed", text)
