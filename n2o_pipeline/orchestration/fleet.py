"""The Dagster runs of `n2o run`: in this process, on all cores, or on the Celery workers."""

import gc
import os
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import dagster as dg

from n2o_pipeline.core.errors import UserError
from n2o_pipeline.core.hashing import hash_of
from n2o_pipeline.operations.workspace import PlantRun, Workspace
from n2o_pipeline.orchestration.assets import start_update
from n2o_pipeline.orchestration.instance import executor, fail_lost_celery_tasks, storage_failures_explained
from n2o_pipeline.orchestration.jobs import QUIET
from n2o_pipeline.orchestration.quick_writes import quick_writes
from n2o_pipeline.orchestration.resources import WORKSPACE, WorkspaceResource
from n2o_pipeline.orchestration.settings import (
    COMMAND,
    PROCESSES_VARIABLE,
    own_run_tags,
    uses_celery,
    whole_number,
)
from n2o_pipeline.store.authorship import WHO_VARIABLE
from n2o_pipeline.store.home import Home

Progress = Callable[[str], object]
FEWEST_PLANTS_PER_PROCESS = 2
"""A new process takes longer to import the libraries than to credit one plant."""
FLEET_JOB = "credit_plants"
LOST = "The process that was to credit it ended early."


def credit_plant(run: PlantRun, instance: dg.DagsterInstance, progress: Progress) -> str:
    """Returns why it failed, or an empty text."""
    try:
        with storage_failures_explained(), quick_writes(run.workspace.home):
            update = start_update(run, instance, own_run_tags(COMMAND))
            update.on_step = lambda name: progress(f"{run.plant_id}: {name}")
            update.credit()
    except UserError as error:
        return str(error)
    except Exception as error:
        # Even a fault of the product itself must not stop the other plants.
        return f"{type(error).__name__}: {error}".partition("\n")[0]
    finally:
        # Dagster's caches keep a run's definitions alive, and through them all of the plant's tables.
        vars(run).pop("calculation", None)
    return ""


def _failure_note(folder: str, plant_id: str) -> Path:
    return Path(folder) / hash_of(plant_id)


def _claimed(folder: str, plant_id: str) -> bool:
    """True for only the first process that asks."""
    try:
        _failure_note(folder, plant_id).with_suffix(".begun").touch(exist_ok=False)
    except FileExistsError:
        return False
    return True


def fleet_job(
    inputs: str, home: str, batches: list[list[str]], notes_folder: str, who: str | None, why: str | None
) -> dg.JobDefinition:
    """One step for each batch of plants. Dagster calls this again in each process that it starts."""

    def batch_op(number: int, plant_ids: list[str]) -> dg.OpDefinition:
        description = f"Credits those of these plants that no other step has begun: {', '.join(plant_ids)}."

        @dg.op(name=f"plants_{number}", description=description, out=dg.Out(dg.Nothing))
        def credit_batch(context: dg.OpExecutionContext, n2o_workspace: WorkspaceResource) -> None:
            workspace = n2o_workspace.workspace()
            for plant_id in plant_ids:
                if not _claimed(notes_folder, plant_id):
                    continue
                _free_memory()
                run = PlantRun(workspace, plant_id, who=who, why=why)
                failure = credit_plant(run, context.instance, progress=lambda _text: None)
                _failure_note(notes_folder, plant_id).write_text(failure, encoding="utf-8")

        return credit_batch

    on_cores = dg.multiprocess_executor.configured({"max_concurrent": len(batches)})

    @dg.job(
        name=FLEET_JOB,
        executor_def=executor() if uses_celery() else on_cores,
        resource_defs={WORKSPACE: WorkspaceResource(inputs=inputs, home=home)},
    )
    def job() -> None:
        for number, plant_ids in enumerate(batches, start=1):
            batch_op(number, plant_ids)()

    return job


def _free_memory() -> None:
    """Drops all of the plant before. What survives is the libraries', and need not be scanned again."""
    gc.collect()
    gc.freeze()
    gc.set_threshold(200_000, 20, 20)


def _batches(plant_ids: Sequence[str]) -> list[list[str]]:
    if uses_celery():
        return [[plant_id] for plant_id in plant_ids]
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    worthwhile = max(1, min(cores, len(plant_ids) // FEWEST_PLANTS_PER_PROCESS))
    processes = min(whole_number(PROCESSES_VARIABLE, default=worthwhile), len(plant_ids))
    # Plants differ in size, so each process takes whichever is next when it is free.
    return [list(plant_ids) for _ in range(processes)]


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
    batches = _batches(plant_ids)
    if not batches or (len(batches) == 1 and not uses_celery()):
        return {name: credit_plant(PlantRun(workspace, name, why=why), instance, progress) for name in plant_ids}

    if uses_celery():
        progress("Waiting for the Celery workers")
    with TemporaryDirectory(dir=workspace.home.path, prefix=".part-") as folder:
        notes = {plant_id: _failure_note(folder, plant_id) for plant_id in plant_ids}
        arguments = {
            "inputs": str(workspace.inputs.resolve()),
            "home": str(workspace.home.path),
            "batches": batches,
            "notes_folder": folder,
            "who": os.environ.get(WHO_VARIABLE),
            "why": why,
        }
        job = dg.build_reconstructable_job(__name__, fleet_job.__name__, reconstructable_kwargs=arguments)

        def report_progress() -> None:
            progress(f"{sum(note.exists() for note in notes.values())} of {len(notes)} plants are done")

        with _watching(workspace.home, report_progress):
            dg.execute_job(job, instance, run_config=QUIET, tags=own_run_tags(COMMAND))
        return {name: note.read_text(encoding="utf-8") if note.exists() else LOST for name, note in notes.items()}
