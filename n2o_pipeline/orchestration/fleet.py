"""Shares out the plants of `n2o run`: to a process for each core, or to the Celery workers."""

import gc
import multiprocessing
import os
import threading
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from pathlib import Path

import dagster as dg

from n2o_pipeline.core import progress
from n2o_pipeline.core.errors import UserError
from n2o_pipeline.operations.workspace import PlantRun, Workspace, whole_number
from n2o_pipeline.orchestration.attempt import PlantAttempt
from n2o_pipeline.orchestration.driver import Driver, RunFailed
from n2o_pipeline.orchestration.graph import graph_of
from n2o_pipeline.orchestration.instance import executor, instance_of, storage_failures_explained
from n2o_pipeline.orchestration.jobs import CREDIT, INGEST, INPUTS, QUIET
from n2o_pipeline.orchestration.quick_writes import quick_writes
from n2o_pipeline.orchestration.resources import WORKSPACE, WorkspaceResource
from n2o_pipeline.orchestration.settings import COMMAND, LAUNCHED_BY_TAG, PROCESSES_VARIABLE, uses_celery
from n2o_pipeline.store.authorship import WHO_VARIABLE
from n2o_pipeline.store.home import Home

FLEET_JOB = "credit_plants"
LOST = "The process that was to credit it ended early."
FEWEST_PLANTS_PER_PROCESS = 3
"""A new process takes longer to import the libraries than to credit a plant or two."""
_was_interrupted = threading.Event()


def credit_plants(
    workspace: Workspace, instance: dg.DagsterInstance, plant_ids: Sequence[str], why: str | None
) -> dict[str, str]:
    """Returns why each plant failed, or an empty text."""
    if plant_ids and uses_celery():
        progress.show("Waiting for the Celery workers")
        return _on_celery(workspace, instance, plant_ids, why)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    worthwhile = max(1, min(cores, len(plant_ids) // FEWEST_PLANTS_PER_PROCESS))
    process_count = min(whole_number(PROCESSES_VARIABLE, default=worthwhile), len(plant_ids))
    if process_count > 1:
        failures = _on_cores(workspace, plant_ids, why, process_count)
        # One process that dies, as for lack of memory, takes the pool with it. Alone, a plant stops no other.
        for plant_id in [plant_id for plant_id, failure in failures.items() if failure == LOST]:
            failures |= _on_cores(workspace, [plant_id], why, process_count=1)
        return failures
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


def _on_cores(workspace: Workspace, plant_ids: Sequence[str], why: str | None, process_count: int) -> dict[str, str]:
    failures = dict.fromkeys(plant_ids, LOST)
    # Polars' threads do not survive a fork.
    pool = ProcessPoolExecutor(process_count, multiprocessing.get_context("spawn"), _end_with_parent)
    try:
        places = (workspace.inputs, workspace.home.path)
        futures = {pool.submit(_credit_in_process, *places, plant_id, why): plant_id for plant_id in plant_ids}
        progress.show(f"0 of {len(plant_ids)} plants are done")
        for count, future in enumerate(as_completed(futures), start=1):
            if not isinstance(future.exception(), BrokenProcessPool):
                failures[futures[future]] = future.result()
            progress.show(f"{count} of {len(plant_ids)} plants are done")
    except KeyboardInterrupt:
        for process in multiprocessing.active_children():
            process.terminate()
        for process in multiprocessing.active_children():
            # It has a moment to close its Dagster run.
            process.join(1)
            process.kill()
        raise
    finally:
        pool.shutdown(cancel_futures=True)
    return failures


def _credit_in_process(inputs: Path, home: Path, plant_id: str, why: str | None) -> str:
    if _was_interrupted.is_set():
        # The pool has handed this process its next plant before the command could stop it.
        raise KeyboardInterrupt
    # This drops all of the plant before. What survives is the libraries', and need not be scanned again.
    gc.collect()
    gc.freeze()
    gc.set_threshold(200_000, 20, 20)
    workspace = Workspace(inputs, Home.at(home))
    try:
        with storage_failures_explained(), instance_of(workspace.home) as instance:
            return _credit(PlantRun(workspace, plant_id, why=why), instance)
    except KeyboardInterrupt:
        _was_interrupted.set()
        raise


def _end_with_parent() -> None:
    """Whoever kills `n2o run` means it to publish nothing more. A version is one transaction, so any moment is safe."""
    parent = multiprocessing.parent_process()

    def wait_and_end() -> None:
        assert parent
        parent.join()
        os._exit(1)

    threading.Thread(target=wait_and_end, daemon=True).start()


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
