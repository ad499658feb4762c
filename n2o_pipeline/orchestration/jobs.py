"""A plant's named jobs. A job can hold only one kind of partition, so months and years have one each."""

from collections.abc import Iterable
from typing import Any

import dagster as dg

from n2o_pipeline.orchestration.graph import MONTH, REPORT, SOURCES, PlantGraph
from n2o_pipeline.orchestration.settings import PLANT_TAG, SLOT_TAG

INGEST = "ingest"
CREDIT = "credit"
UPDATE = "update"
QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}

_DESCRIPTIONS = {
    INGEST: "Reads and validates the months that are chosen, or else all that are due. It publishes nothing.",
    CREDIT: "Calculates and publishes every year, writes the report, and runs the SQL models.",
    UPDATE: "The monthly run: ingests what is new, credits the plant, writes its report and runs the SQL models.",
}


def queue_tags(graph: PlantGraph) -> dict[str, str]:
    """By these, the daemon starts only one run of a plant at a time, and only so many in all."""
    return {PLANT_TAG: graph.prefix, SLOT_TAG: "true"}


def job_of(graph: PlantGraph, kind: str, assets: Iterable[str], tags: dict[str, str]) -> Any:
    return dg.define_asset_job(
        graph.job_name(kind),
        selection=[graph.key(name) for name in assets],
        description=_DESCRIPTIONS[kind],
        tags=tags,
    )


def plant_jobs(graph: PlantGraph) -> dict[str, Any]:
    assets = {
        INGEST: graph.ingest_assets,
        CREDIT: [name for name in graph.reads if graph.partitioned_by(name) != MONTH],
        UPDATE: [*SOURCES, REPORT],
    }
    return {kind: job_of(graph, kind, names, queue_tags(graph)) for kind, names in assets.items()}
