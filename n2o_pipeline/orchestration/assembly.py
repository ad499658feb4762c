"""Puts a workspace's assets, jobs, schedules and sensors together. It reads plant.yaml files, and writes nothing."""

import dagster as dg

from n2o_pipeline.operations.workspace import Workspace
from n2o_pipeline.orchestration import sensors
from n2o_pipeline.orchestration.alerts import plant_alerts
from n2o_pipeline.orchestration.assets import plant_assets
from n2o_pipeline.orchestration.driver import update_job
from n2o_pipeline.orchestration.follow_up import follow_up
from n2o_pipeline.orchestration.graph import graphs_of
from n2o_pipeline.orchestration.instance import executor
from n2o_pipeline.orchestration.jobs import INPUTS, asset_jobs
from n2o_pipeline.orchestration.resources import WORKSPACE, WorkspaceResource
from n2o_pipeline.orchestration.schedules import monthly_schedule
from n2o_pipeline.orchestration.sql_assets import sql_assets, sql_job, sql_keys


def definitions_of(workspace: Workspace, with_executor: bool = True) -> dg.Definitions:
    graphs = graphs_of(workspace)
    if not graphs:
        # This says why, if the input folder itself is at fault.
        workspace.plants()
    assets = [asset for graph in graphs for asset in plant_assets(graph)]
    assets += sql_assets([graph.key(graph.last_step) for graph in graphs])

    by_plant = {graph.plant_id: asset_jobs(graph, sql_keys()) for graph in graphs}
    jobs = [sql_job(), *(job for by_kind in by_plant.values() for job in by_kind.values())]
    resource = WorkspaceResource.of(workspace)
    all_sensors = [sensors.changed_inputs(resource, graphs, jobs), plant_alerts(resource, graphs)]
    if graphs:
        all_sensors += [sensors.observed_inputs(resource, graphs, jobs), follow_up(graphs, jobs)]
    return dg.Definitions(
        assets=assets,
        jobs=[*jobs, *map(update_job, graphs)],
        schedules=[monthly_schedule(graph, by_plant[graph.plant_id][INPUTS]) for graph in graphs],
        sensors=all_sensors,
        resources={WORKSPACE: resource},
        executor=executor(workspace.home) if with_executor else None,
    )
