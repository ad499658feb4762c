"""Puts a workspace's assets, jobs, schedules and sensors together. It reads plant.yaml files, and writes nothing."""

import dagster as dg

from n2o_pipeline.operations.workspace import Workspace
from n2o_pipeline.orchestration import sensors
from n2o_pipeline.orchestration.assets import plant_assets
from n2o_pipeline.orchestration.graph import graphs_of
from n2o_pipeline.orchestration.instance import executor
from n2o_pipeline.orchestration.jobs import UPDATE, plant_jobs
from n2o_pipeline.orchestration.resources import WORKSPACE, WorkspaceResource
from n2o_pipeline.orchestration.schedules import monthly_schedule
from n2o_pipeline.orchestration.sql_assets import sql_assets, sql_job


def definitions_of(workspace: Workspace, with_executor: bool = True) -> dg.Definitions:
    graphs = graphs_of(workspace)
    if not graphs:
        # This says why, if the input folder itself is at fault.
        workspace.plants()
    assets = [step for graph in graphs for step in plant_assets(graph)]
    assets.append(sql_assets([graph.key(graph.last_step) for graph in graphs]))

    warehouse_job = sql_job()
    jobs = [warehouse_job]
    update_jobs = {}
    for graph in graphs:
        by_kind = plant_jobs(graph)
        jobs += by_kind.values()
        update_jobs[graph.plant_id] = by_kind[UPDATE]

    all_sensors = [sensors.changed_inputs(graphs, update_jobs, warehouse_job), sensors.plant_alerts(graphs)]
    if graphs:
        all_sensors.append(sensors.observed_inputs(graphs))
    return dg.Definitions(
        assets=assets,
        jobs=jobs,
        schedules=[monthly_schedule(graph, update_jobs[graph.plant_id]) for graph in graphs],
        sensors=all_sensors,
        resources={WORKSPACE: WorkspaceResource.of(workspace)},
        executor=executor() if with_executor else None,
    )
