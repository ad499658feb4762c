"""Compares what Dagster has recorded with what the present inputs give."""

from collections.abc import Iterable

import dagster as dg

from n2o_pipeline.core.hashing import hash_of
from n2o_pipeline.operations.workspace import PlantRun
from n2o_pipeline.orchestration.graph import CONFIGURATION, REGULATIONS, PlantGraph
from n2o_pipeline.pipeline.results import StepResult
from n2o_pipeline.pipeline.steps import RAW

DATA_VERSION, CODE_VERSION, FINGERPRINT = "dagster/data_version", "dagster/code_version", "fingerprint"
NO_DATA = hash_of(None)


def fingerprint(run: PlantRun, name: str) -> str | None:
    """That of the asset under the present inputs; None if it is not calculated yet."""
    manifest = run.calculation.inputs.manifest()
    if name in (CONFIGURATION, REGULATIONS):
        return manifest["plant_yaml"] if name == CONFIGURATION else hash_of(manifest["regulations"])
    return run.calculation.result(name).fingerprint if run.calculation.is_known(name) else None


def out_of_date(instance: dg.DagsterInstance, graph: PlantGraph, run: PlantRun, names: Iterable[str]) -> list[str]:
    """The assets whose latest materialization is not that of the present inputs."""
    keys = {name: graph.key(name) for name in names}
    events = instance.get_latest_materialization_events(keys.values())
    recorded = {
        key: getattr(event.asset_materialization.metadata.get(FINGERPRINT), "value", None)
        for key, event in events.items()
        if event and event.asset_materialization
    }
    return [name for name, key in keys.items() if (recorded.get(key) or "") != fingerprint(run, name)]


def due_partitions(
    instance: dg.DagsterInstance, graph: PlantGraph, name: str, result: StepResult, of_upstream: list[str]
) -> tuple[dict[str, str], dict[str, str]]:
    """The partitions to record again, with their data versions, and the tags that tell Dagster what they rest on.

    An unchanged partition is due too if something that it rests on has changed, or the UI would call it unsynced.
    """
    key, tags = graph.key(name), {CODE_VERSION: graph.steps[name].code_version}
    watched, own_tags = [CODE_VERSION], {}
    for record in instance.get_asset_records([key, *map(graph.key, graph.upstream[name])]):
        last, asset = record.asset_entry.last_materialization_record, record.asset_entry.asset_key
        if not last or not (event := last.asset_materialization):
            continue
        if asset == key:
            own_tags = dict(event.tags or {}) if FINGERPRINT in event.metadata else {}
            continue
        tags[version_tag := f"dagster/input_data_version/{asset.to_user_string()}"] = (event.tags or {})[DATA_VERSION]
        tags[f"dagster/input_event_pointer/{asset.to_user_string()}"] = str(last.storage_id)
        watched += [version_tag] * (asset != graph.key(RAW))
    found = instance.event_log_storage.get_latest_tags_by_partition(
        key, dg.DagsterEventType.ASSET_MATERIALIZATION, [DATA_VERSION]
    )
    old = {partition: recorded[DATA_VERSION] for partition, recorded in found.items()}
    new = dict.fromkeys(old, NO_DATA) | result.partition_versions
    if any(own_tags.get(tag) != tags[tag] for tag in watched):
        return new, tags
    return {key: version for key, version in new.items() if old.get(key) != version or key in of_upstream}, tags
