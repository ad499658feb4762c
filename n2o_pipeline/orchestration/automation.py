"""A monthly schedule for each plant, and a sensor for changed inputs. Both are off until someone starts them."""

import json
import os
import time
from collections.abc import Sequence

import dagster as dg

from n2o_pipeline.operations.input_watch import advance, signature
from n2o_pipeline.operations.workspace import Workspace
from n2o_pipeline.orchestration.graph import REPORT, PlantGraph
from n2o_pipeline.orchestration.sql_assets import sql_key
from n2o_pipeline.warehouse.models import models

ALL_ASSETS_JOB = "__ASSET_JOB"
"""Dagster's own job. A job made with `define_asset_job` cannot hold both monthly and yearly partitions."""


def _request(graph: PlantGraph, *more: str) -> dg.RunRequest:
    keys = [*map(graph.key, [*graph.upstream, *more]), *map(sql_key, models())]
    return dg.RunRequest(asset_selection=keys, tags={"plant": graph.prefix})


def monthly_schedule(graph: PlantGraph) -> dg.ScheduleDefinition:
    return dg.ScheduleDefinition(
        name=f"{graph.name}_monthly",
        description="Credits the plant and writes its report.",
        cron_schedule=os.environ.get("N2O_SCHEDULE", "0 6 11 * *"),
        execution_timezone=graph.zone_name,
        job_name=ALL_ASSETS_JOB,
        execution_fn=lambda _context: _request(graph, REPORT),
    )


def inputs_sensor(workspace: Workspace, graphs: Sequence[PlantGraph]) -> dg.SensorDefinition:
    settle_s = float(os.environ.get("N2O_SETTLE_SECONDS", "60"))

    def evaluate(context: dg.SensorEvaluationContext) -> dg.SensorResult:
        watches = json.loads(context.cursor or "{}")
        requests = [
            _request(graph)
            for graph in graphs
            if advance(
                watches.setdefault(graph.plant_id, {}),
                signature(workspace.folder, graph.plant_id),
                time.time(),
                settle_s,
            )
        ]
        return dg.SensorResult(run_requests=requests, cursor=json.dumps(watches))

    return dg.SensorDefinition(
        name="changed_inputs",
        description="Credits a plant once its extracts, plant.yaml or regulations have changed and come to rest.",
        job_name=ALL_ASSETS_JOB,
        evaluation_fn=evaluate,
        minimum_interval_seconds=max(1, round(settle_s / 2)),
    )
