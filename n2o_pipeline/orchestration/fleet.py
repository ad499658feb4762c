"""Shares out the plants of `n2o run`: to this process and one more for each other core, or to the Celery workers."""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from tempfile import TemporaryDirectory

import dagster as dg

from n2o_pipeline.operations.workspace import PlantRun, Workspace
from n2o_pipeline.orchestration.fleet_job import Notes, Progress, credit_plant, credit_unclaimed, fleet_job
from n2o_pipeline.orchestration.instance import fail_lost_celery_tasks
from n2o_pipeline.orchestration.jobs import QUIET
from n2o_pipeline.orchestration.settings import (
    COMMAND,
    PROCESSES_VARIABLE,
    own_run_tags,
    uses_celery,
    whole_number,
)
from n2o_pipeline.store.authorship import WHO_VARIABLE
from n2o_pipeline.store.home import Home

FEWEST_PLANTS_PER_PROCESS = 2
"""A new process takes longer to import the libraries than to credit one plant."""


def _process_count(plant_count: int) -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    worthwhile = max(1, min(cores, plant_count // FEWEST_PLANTS_PER_PROCESS))
    return min(whole_number(PROCESSES_VARIABLE, default=worthwhile), plant_count)


@contextmanager
def _watching(home: Home, report_progress: Callable[[], object]) -> Iterator[None]:
    finished = threading.Event()

    def watch() -> None:
        while not finished.wait(1):
            report_progress()
            if uses_celery():
                fail_lost_celery_tasks(home)

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        finished.set()


def credit_plants(
    workspace: Workspace, instance: dg.DagsterInstance, plant_ids: Sequence[str], progress: Progress, why: str | None
) -> dict[str, str]:
    """Returns why each plant failed, or an empty text."""
    process_count = _process_count(len(plant_ids))
    if not plant_ids or (process_count == 1 and not uses_celery()):
        return {name: credit_plant(PlantRun(workspace, name, why=why), instance, progress) for name in plant_ids}

    with TemporaryDirectory(dir=workspace.home.path, prefix=".part-") as folder:
        notes = Notes(folder)

        def report_progress() -> None:
            progress(f"{sum(map(notes.is_finished, plant_ids))} of {len(plant_ids)} plants are done")

        execute = partial(_execute_fleet_job, workspace, instance, notes=notes, why=why)
        with _watching(workspace.home, report_progress):
            if uses_celery():
                progress("Waiting for the Celery workers")
                execute([[plant_id] for plant_id in plant_ids])
            else:
                # This process has the libraries already, so it starts on the plants while the others import them.
                with ThreadPoolExecutor(1) as beside:
                    others = beside.submit(execute, [list(plant_ids)] * (process_count - 1))
                    _credit_here([PlantRun(workspace, name, why=why) for name in plant_ids], instance, notes)
                others.result()
        return {plant_id: notes.failure(plant_id) for plant_id in plant_ids}


def _credit_here(runs: list[PlantRun], instance: dg.DagsterInstance, notes: Notes) -> None:
    try:
        credit_unclaimed(runs, instance, notes)
    finally:
        # After an interruption, the other processes must not go on to further plants.
        for run in runs:
            notes.claim(run.plant_id)


def _execute_fleet_job(
    workspace: Workspace, instance: dg.DagsterInstance, batches: list[list[str]], *, notes: Notes, why: str | None
) -> None:
    arguments = {
        "inputs": str(workspace.inputs.resolve()),
        "home": str(workspace.home.path),
        "batches": batches,
        "notes_folder": notes.folder,
        "who": os.environ.get(WHO_VARIABLE),
        "why": why,
    }
    job = dg.build_reconstructable_job(fleet_job.__module__, fleet_job.__name__, reconstructable_kwargs=arguments)
    dg.execute_job(job, instance, run_config=QUIET, tags=own_run_tags(COMMAND))
