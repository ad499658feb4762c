"""The sensors that watch the inputs. Only `changed_inputs` leads to publishing, and it is off at first.

They are handed the resource. If they asked Dagster for it, it would open its databases anew for each tick.
"""

import json
import time
from collections.abc import Sequence
from typing import Any

import dagster as dg

from n2o_pipeline.core.hashing import hash_of
from n2o_pipeline.operations.input_watch import advance, file_signature, signature
from n2o_pipeline.operations.shapes import plants_not_loaded, shape_of
from n2o_pipeline.operations.workspace import Workspace
from n2o_pipeline.orchestration.follow_up import first_request
from n2o_pipeline.orchestration.graph import PlantGraph
from n2o_pipeline.orchestration.resources import WorkspaceResource
from n2o_pipeline.orchestration.settings import sensor_interval_s, settle_s
from n2o_pipeline.orchestration.sql_assets import SQL_JOB
from n2o_pipeline.plant.projects import PROJECTS_FILE


def changed_inputs(
    resource: WorkspaceResource, graphs: Sequence[PlantGraph], jobs: Sequence[Any]
) -> dg.SensorDefinition:
    @dg.sensor(name="changed_inputs", jobs=jobs, minimum_interval_seconds=sensor_interval_s())
    def sensor(context: dg.SensorEvaluationContext) -> dg.SensorResult:
        """Credits a plant once its extracts, plant.yaml or regulations have changed and come to rest."""
        workspace = resource.workspace()
        watches = json.loads(context.cursor or "{}")
        requests = []
        for graph in graphs:
            seen = signature(workspace.folder, graph.plant_id)
            if advance(watches.setdefault(graph.plant_id, {}), seen, time.time(), settle_s()):
                requests.append(first_request(workspace, graph, cause="changed_inputs"))

        # No plant's id starts with a dot. A plant's runs may not reach the SQL models, so this does not wait for them.
        projects = hash_of(file_signature(workspace.inputs / PROJECTS_FILE))
        if advance(watches.setdefault(".projects", {}), projects, time.time(), settle_s()):
            requests.append(dg.RunRequest(job_name=SQL_JOB))
        return _result(workspace, graphs, requests, watches)

    return sensor


def observed_inputs(
    resource: WorkspaceResource, graphs: Sequence[PlantGraph], jobs: Sequence[Any]
) -> dg.SensorDefinition:
    @dg.sensor(
        name="observed_inputs",
        jobs=jobs,
        minimum_interval_seconds=2 * sensor_interval_s(),
        default_status=dg.DefaultSensorStatus.RUNNING,
    )
    def sensor(context: dg.SensorEvaluationContext) -> dg.SensorResult:
        """Records changed inputs, so that what rests on them shows as unsynced. It publishes nothing."""
        workspace = resource.workspace()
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
        return _result(workspace, graphs, requests, watches)

    return sensor


def _result(
    workspace: Workspace, graphs: Sequence[PlantGraph], requests: list[dg.RunRequest], watches: dict[str, Any]
) -> dg.SensorResult:
    if requests:
        return dg.SensorResult(run_requests=requests, cursor=json.dumps(watches))
    remarks = plants_not_loaded(workspace, {graph.plant_id for graph in graphs})
    return dg.SensorResult(skip_reason=" ".join(remarks) or "No input has changed.", cursor=json.dumps(watches))
