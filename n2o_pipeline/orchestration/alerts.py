"""The sensor that notices an overdue month, and sends the notifications."""

import json
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta

import dagster as dg

from n2o_pipeline.operations import notifications
from n2o_pipeline.operations.standing_checks import overdue_check
from n2o_pipeline.operations.workspace import BLOCKED, Workspace
from n2o_pipeline.orchestration.checks import result_fields
from n2o_pipeline.orchestration.follow_up import plants_of
from n2o_pipeline.orchestration.graph import PlantGraph
from n2o_pipeline.orchestration.resources import WorkspaceResource
from n2o_pipeline.orchestration.settings import LAUNCHED_BY_TAG, sensor_interval_s
from n2o_pipeline.orchestration.stopping import prefixes_of
from n2o_pipeline.pages.metadata.verdicts import Verdict

FAILURES_TOLD_FOR = timedelta(days=1)
"""How far back the sensor looks for failed runs, so that it tells of none from before it was set up."""


def plant_alerts(resource: WorkspaceResource, graphs: Sequence[PlantGraph]) -> dg.SensorDefinition:
    @dg.sensor(
        name="plant_alerts",
        minimum_interval_seconds=4 * sensor_interval_s(),
        default_status=dg.DefaultSensorStatus.RUNNING,
    )
    def sensor(context: dg.SensorEvaluationContext) -> dg.SensorResult:
        """Notices an overdue month while nothing runs. If N2O_NOTIFY is set, it also sends the notifications."""
        workspace = resource.workspace()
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
                fields = result_fields(graph, graph.last_step, Verdict(check, only_warns=True))
                evaluations.append(dg.AssetCheckEvaluation(**fields))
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
        prefixes = [graph.prefix for graph in plants_of(run, graphs)]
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
    name = ", ".join(prefixes_of(run)) if run.job_name.startswith("__") else run.job_name
    return notifications.Notification(run.root_run_id or run.run_id, f"a run of {name} failed", text)
