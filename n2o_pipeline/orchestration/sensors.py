"""The sensors that watch the inputs. Only `changed_inputs` leads to publishing, and it is off at first.

They are handed the resource. If they asked Dagster for it, it would open its databases anew for each tick.
"""

import json
import time
from collections.abc import Sequence
from typing import Any

import dagster as dg

from n2o_pipeline.core.errors import InputError
from n2o_pipeline.core.hashing import hash_of
from n2o_pipeline.operations.input_watch import advance, file_signature, signature
from n2o_pipeline.operations.shapes import configuration_of, shape_of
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
        return _result(requests, watches, _plants_not_loaded(workspace, graphs))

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
