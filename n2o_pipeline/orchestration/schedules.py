"""A monthly schedule for each plant. It is off until someone starts it."""

import os
from typing import Any

import dagster as dg

from n2o_pipeline.orchestration.follow_up import FOLLOW_UP, first_request
from n2o_pipeline.orchestration.graph import PlantGraph
from n2o_pipeline.orchestration.resources import WorkspaceResource


def monthly_schedule(graph: PlantGraph, inputs_job: Any) -> dg.ScheduleDefinition:
    name = f"{graph.name}_monthly"

    @dg.schedule(
        name=name,
        description=f"Begins the monthly run. The sensor {FOLLOW_UP} then ingests what is new, credits the plant, "
        "writes its report and runs the SQL models.",
        cron_schedule=os.environ.get("N2O_SCHEDULE", "0 6 11 * *"),
        execution_timezone=graph.zone_name,
        job=inputs_job,
    )
    def schedule(n2o_workspace: WorkspaceResource) -> dg.RunRequest:
        return first_request(n2o_workspace.workspace(), graph, cause=name)

    return schedule
