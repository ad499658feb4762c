"""The runs of `n2o run`: in its own process, in one for each core, or on the Celery workers."""

import os
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import dagster as dg

from n2o_pipeline.core import progress
from n2o_pipeline.core.errors import UserError
from n2o_pipeline.operations.cores import LOST, on_cores, processes_for
from n2o_pipeline.operations.credit_all import FleetFailures
from n2o_pipeline.operations.workspace import PlantRun, Workspace
from n2o_pipeline.orchestration.attempt import PlantAttempt
from n2o_pipeline.orchestration.driver import Driver, RunFailed
from n2o_pipeline.orchestration.graph import graph_of
from n2o_pipeline.orchestration.instance import executor, instance_of, storage_failures_explained
from n2o_pipeline.orchestration.jobs import CREDIT, INGEST, INPUTS, QUIET
from n2o_pipeline.orchestration.quick_writes import quick_writes
from n2o_pipeline.orchestration.resources import WORKSPACE, WorkspaceResource
from n2o_pipeline.orchestration.settings import COMMAND, LAUNCHED_BY_TAG, uses_celery
from n2o_pipeline.store.authorship import WHO_VARIABLE
from n2o_pipeline.store.home import Home

FLEET_JOB = "credit_plants"


def run_fleet(workspace: Workspace, plant_ids: Sequence[str], why: str | None) -> FleetFailures:
    """Credits the plants, and then runs the SQL models."""
    with storage_failures_explained(), instance_of(workspace.home) as instance:
        failures = _credit_plants(workspace, instance, plant_ids, why)
        progress.show("SQL models")
        try:
            Driver(workspace, instance, COMMAND).run_sql()
        except RunFailed as failure:
            return FleetFailures(failures, str(failure), uses_celery())
    return FleetFailures(failures, "", uses_celery())


def _credit_plants(
    workspace: Workspace, instance: dg.DagsterInstance, plant_ids: Sequence[str], why: str | None
) -> dict[str, str]:
    if plant_ids and uses_celery():
        progress.show("Waiting for the Celery workers")
        return _on_celery(workspace, instance, plant_ids, why)
    process_count = processes_for(len(plant_ids))
    if process_count > 1:
        work = partial(_credit_in_process, workspace.inputs, workspace.home.path, why)
        return on_cores(work, plant_ids, process_count)
    failures = {}
    for number, name in enumerate(plant_ids, 1):
        with progress.within(f"{name} ({number} of {len(plant_ids)})" if len(plant_ids) > 1 else name):
            failures[name] = _credit(PlantRun(workspace, name, why=why), instance)
    return failures


def _credit(run: PlantRun, instance: dg.DagsterInstance) -> str:
    """Returns why it failed, or an empty text."""
    driver = Driver(run.workspace, instance, COMMAND)
    try:
        with storage_failures_explained(), quick_writes(run.workspace.home), run.store.database.kept_open():
            try:
                driver.update(PlantAttempt(run, instance), (INPUTS, INGEST, CREDIT), with_report=False)
            except RunFailed as failure:
                # Its cause may be the store's database, which must not be taken for Dagster's.
                return str(failure)
    except dg.DagsterExecutionInterruptedError:
        raise KeyboardInterrupt from None
    except UserError as error:
        return str(error)
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:
        # Even a fault of the product itself must not stop the other plants. A panic in Polars is no Exception.
        return f"{type(error).__name__}: {error}".partition("\n")[0]
    finally:
        # Dagster's caches keep a run's definitions alive, and through them all of the plant's tables.
        run.free_tables()
    return ""


def _credit_in_process(inputs: Path, home: Path, why: str | None, plant_id: str) -> str:
    workspace = Workspace(inputs, Home.at(home))
    with storage_failures_explained(), instance_of(workspace.home) as instance:
        return _credit(PlantRun(workspace, plant_id, why=why), instance)


def _on_celery(
    workspace: Workspace, instance: dg.DagsterInstance, plant_ids: Sequence[str], why: str | None
) -> dict[str, str]:
    plants_by_step = {graph_of(workspace, plant_id).name: plant_id for plant_id in plant_ids}
    arguments = {
        "inputs": str(workspace.inputs.resolve()),
        "home": str(workspace.home.path),
        "plants_by_step": plants_by_step,
        "who": os.environ.get(WHO_VARIABLE),
        "why": why,
    }
    job = dg.build_reconstructable_job(__name__, fleet_job.__name__, reconstructable_kwargs=arguments)
    result = dg.execute_job(job, instance, run_config=QUIET, tags={LAUNCHED_BY_TAG: COMMAND})

    failures = dict.fromkeys(plant_ids, LOST)
    for event in result.all_node_events:
        plant_id = plants_by_step[str(event.step_key).removeprefix("credit_")]
        if event.is_step_success:
            failures[plant_id] = ""
        elif event.is_step_failure and (stated := event.step_failure_data.user_failure_data):
            failures[plant_id] = stated.description or LOST
    return failures


def fleet_job(
    inputs: str, home: str, plants_by_step: dict[str, str], who: str | None, why: str | None
) -> dg.JobDefinition:
    """A step for each plant, which fails if the plant is blocked. Dagster calls this again on each worker."""

    def plant_op(step: str, plant_id: str) -> dg.OpDefinition:
        @dg.op(name=f"credit_{step}", description=f"Credits {plant_id}, as `n2o run` does.", out=dg.Out(dg.Nothing))
        def credit(context: dg.OpExecutionContext, n2o_workspace: WorkspaceResource) -> None:
            if failure := _credit(PlantRun(n2o_workspace.workspace(), plant_id, who=who, why=why), context.instance):
                raise dg.Failure(failure)

        return credit

    resources = {WORKSPACE: WorkspaceResource(inputs=inputs, home=home)}

    @dg.job(name=FLEET_JOB, executor_def=executor(Home.at(home)), resource_defs=resources)
    def job() -> None:
        for step, plant_id in plants_by_step.items():
            plant_op(step, plant_id)()

    return job
