"""Puts a workspace's assets, checks, schedules and sensor together."""

import logging
from collections.abc import Iterable
from functools import lru_cache

import dagster as dg

from n2o_pipeline.operations.workspace import PlantRun, Workspace
from n2o_pipeline.orchestration.automation import inputs_sensor, monthly_schedule
from n2o_pipeline.orchestration.graph import PlantGraph
from n2o_pipeline.orchestration.instance import executor
from n2o_pipeline.orchestration.plant_assets import overdue_check, plant_assets, report_asset
from n2o_pipeline.orchestration.sql_assets import sql_assets


def graphs_of(workspace: Workspace, plant_ids: Iterable[str]) -> list[PlantGraph]:
    graphs = []
    for plant_id in plant_ids:
        latest = workspace.store.latest(plant_id)
        if plant := workspace.configuration(plant_id):
            graphs.append(PlantGraph(plant_id, plant, latest.outcome["delivered"] if latest else {}))
    return graphs


def definitions_of(workspace: Workspace, with_executor: bool = True) -> dg.Definitions:
    @lru_cache(maxsize=2)
    def run_of(_dagster_run_id: str, plant_id: str) -> PlantRun:
        return PlantRun(workspace, plant_id)

    graphs = graphs_of(workspace, plant_ids := workspace.folder.plant_ids())
    for plant_id in set(plant_ids) - {graph.plant_id for graph in graphs}:
        logging.warning("%s has no assets, as its plant.yaml cannot be used. `n2o check` says why.", plant_id)
    return dg.Definitions(
        assets=[
            *(asset for graph in graphs for asset in (*plant_assets(graph, run_of), report_asset(graph, workspace))),
            sql_assets(workspace, [graph.key(graph.last_step) for graph in graphs]),
        ],
        asset_checks=[overdue_check(graph, workspace) for graph in graphs],
        schedules=[monthly_schedule(graph) for graph in graphs],
        sensors=[inputs_sensor(workspace, graphs)],
        executor=executor() if with_executor else None,
    )
