"""The Dagster runs of `n2o run`: in this process and in one more for each other core, or on the Celery workers."""

import gc
import os
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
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
        with storage_failures_explained(), quick_writes(run.workspace.home), run.store.database.kept_open():
            update = start_update(run, instance, own_run_tags(COMMAND))
            update.on_step = lambda name: progress(f"{run.plant_id}: {name}")
            update.credit()
    except dg.DagsterExecutionInterruptedError:
        raise KeyboardInterrupt from None
    except UserError as error:
        return str(error)
    except Exception as error:
        # Even a fault of the product itself must not stop the other plants.
        return f"{type(error).__name__}: {error}".partition("\n")[0]
    finally:
        # Dagster's caches keep a run's definitions alive, and through them all of the plant's tables.
        run.free_tables()
    return ""


@dataclass(frozen=True)
class _Notes:
    """A folder in which the processes say which plants they have begun, and how each ended."""

    folder: str

    def _path(self, plant_id: str) -> Path:
        return Path(self.folder) / hash_of(plant_id)

    def claim(self, plant_id: str) -> bool:
        """True for only the first process that asks."""
        try:
            self._path(plant_id).with_suffix(".begun").touch(exist_ok=False)
        except FileExistsError:
            return False
        return True

    def finish(self, plant_id: str, failure: str) -> None:
        self._path(plant_id).write_text(failure, encoding="utf-8")

    def is_finished(self, plant_id: str) -> bool:
        return self._path(plant_id).exists()

    def failure(self, plant_id: str) -> str:
        return self._path(plant_id).read_text(encoding="utf-8") if self.is_finished(plant_id) else LOST


def _credit_unclaimed(runs: Iterable[PlantRun], instance: dg.DagsterInstance, notes: _Notes) -> None:
    """Plants differ in size, so each process takes whichever is next when it is free."""
    for run in runs:
        if notes.claim(run.plant_id):
            _free_memory()
            notes.finish(run.plant_id, credit_plant(run, instance, progress=lambda _text: None))


def fleet_job(
    inputs: str, home: str, batches: list[list[str]], notes_folder: str, who: str | None, why: str | None
) -> dg.JobDefinition:
    """One step for each batch of plants. Dagster calls this again in each process that it starts."""

    def batch_op(number: int, plant_ids: list[str]) -> dg.OpDefinition:
        description = f"Credits those of these plants that no other process has begun: {', '.join(plant_ids)}."

        @dg.op(name=f"plants_{number}", description=description, out=dg.Out(dg.Nothing))
        def credit_batch(context: dg.OpExecutionContext, n2o_workspace: WorkspaceResource) -> None:
            workspace = n2o_workspace.workspace()
            runs = (PlantRun(workspace, plant_id, who=who, why=why) for plant_id in plant_ids)
            _credit_unclaimed(runs, context.instance, _Notes(notes_folder))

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
        notes = _Notes(folder)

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


def _credit_here(runs: list[PlantRun], instance: dg.DagsterInstance, notes: _Notes) -> None:
    try:
        _credit_unclaimed(runs, instance, notes)
    finally:
        # After an interruption, the other processes must not go on to further plants.
        for run in runs:
            notes.claim(run.plant_id)


def _execute_fleet_job(
    workspace: Workspace, instance: dg.DagsterInstance, batches: list[list[str]], *, notes: _Notes, why: str | None
) -> None:
    arguments = {
        "inputs": str(workspace.inputs.resolve()),
        "home": str(workspace.home.path),
        "batches": batches,
        "notes_folder": notes.folder,
        "who": os.environ.get(WHO_VARIABLE),
        "why": why,
    }
    job = dg.build_reconstructable_job(__name__, fleet_job.__name__, reconstructable_kwargs=arguments)
    dg.execute_job(job, instance, run_config=QUIET, tags=own_run_tags(COMMAND))
