"""A plant's asset jobs. A job can hold only one kind of partition, so months and years have one each."""

from collections.abc import Iterable
from typing import Any

import dagster as dg

from n2o_pipeline.orchestration.graph import PlantGraph
from n2o_pipeline.orchestration.settings import PLANT_TAG, SLOT_TAG
from n2o_pipeline.pages.metadata.layout import MONTH, REGULATIONS

INPUTS = "inputs"
INGEST = "ingest"
CREDIT = "credit"
UPDATE = "update"
QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}

_DESCRIPTIONS = {
    INPUTS: "Archives and checks plant.yaml, the files and the regulations. It publishes nothing.",
    INGEST: "Reads and validates the months that are chosen, or else all that have data. It publishes nothing.",
    CREDIT: "Calculates and publishes every year, writes the report, and runs the SQL models.",
}


def queue_tags(graph: PlantGraph) -> dict[str, str]:
    """By these, the daemon starts only one run of a plant at a time, and only so many in all."""
    return {PLANT_TAG: graph.prefix, SLOT_TAG: "true"}


def assets_of_job(graph: PlantGraph, kind: str) -> list[str]:
    if kind == INGEST:
        return graph.ingest_assets
    whole_or_yearly = [name for name in graph.reads if graph.partitioned_by(name) != MONTH]
    if kind == INPUTS:
        return [name for name in whole_or_yearly if name in graph.ingest_assets or name == REGULATIONS]
    return whole_or_yearly


def job_of(graph: PlantGraph, kind: str, keys: Iterable[dg.AssetKey], tags: dict[str, str]) -> Any:
    return dg.define_asset_job(graph.job_name(kind), list(keys), description=_DESCRIPTIONS[kind], tags=tags)


def asset_jobs(graph: PlantGraph, sql_keys: Iterable[dg.AssetKey]) -> dict[str, Any]:
    keys = {kind: [graph.key(name) for name in assets_of_job(graph, kind)] for kind in _DESCRIPTIONS}
    keys[CREDIT] += sql_keys
    return {kind: job_of(graph, kind, keys[kind], queue_tags(graph)) for kind in keys}
