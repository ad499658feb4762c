"""Looks at what Dagster has recorded in a home, and launches runs in this process."""

import dagster as dg

from n2o_pipeline import api
from n2o_pipeline.orchestration.instance import instance_of
from n2o_pipeline.orchestration.jobs import QUIET
from n2o_pipeline.store.home import Home


def instance(home):
    return instance_of(Home.at(home))


def runs(home):
    """Oldest first."""
    return [record.dagster_run for record in instance(home).get_run_records(ascending=True)]


def pages(home, asset, plant="p"):
    """The metadata of each partition's latest materialization. An asset without partitions has it under None."""
    found = {}
    for record in instance(home).fetch_materializations(dg.AssetKey([plant, asset]), limit=1_000).records:
        event = record.asset_materialization
        found.setdefault(event.partition, {key: value.value for key, value in event.metadata.items()})
    return found


def content_hashes(home, asset, plant="p"):
    return {partition: page["content hash"] for partition, page in pages(home, asset, plant).items()}


def metadata(home, asset, plant="p"):
    return pages(home, asset, plant)[None]


def check_result(home, asset, name, plant="p"):
    key = dg.AssetCheckKey(dg.AssetKey([plant, asset]), name)
    return instance(home).get_latest_asset_check_evaluation_record(key).evaluation


def check_passed(home, asset, name, plant="p"):
    return check_result(home, asset, name, plant).passed


def month_states(home, inputs, asset="raw_ams_extracts"):
    """As the UI colours them. A missing month has None."""
    key = dg.AssetKey(["p", asset])
    (months,) = (step.partitions_def for step in api.dagster_definitions(inputs, home).assets if key in step.keys)
    states = instance(home).get_status_by_partition(key, months.get_partition_keys(), months)
    return {month: state and state.value for month, state in states.items()}


def materialize(inputs, home, assets, partition=None, tags=None):
    """As the UI does for the selected assets of the plant p."""
    definitions = api.dagster_definitions(inputs, home)
    return dg.materialize(
        definitions.assets,
        selection=[dg.AssetKey(["p", asset]) for asset in assets],
        resources=definitions.resources,
        instance=instance(home),
        partition_key=partition,
        tags=tags,
        run_config=QUIET,
        raise_on_error=False,
    )
