"""A monthly schedule for each plant. It is off until someone starts it."""

import os
from typing import Any

import dagster as dg

from n2o_pipeline.orchestration.graph import PlantGraph


def monthly_schedule(graph: PlantGraph, update_job: Any) -> dg.ScheduleDefinition:
    return dg.ScheduleDefinition(
        name=f"{graph.name}_monthly",
        description="Ingests what is new, credits the plant, writes its report and runs the SQL models.",
        cron_schedule=os.environ.get("N2O_SCHEDULE", "0 6 11 * *"),
        execution_timezone=graph.zone_name,
        job=update_job,
    )
