"""What each process of `n2o run` does, and the job that gives it more processes."""

import gc
import multiprocessing
import os
import threading
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

import dagster as dg

from n2o_pipeline.core.errors import UserError
from n2o_pipeline.core.hashing import hash_of
from n2o_pipeline.operations.workspace import PlantRun
from n2o_pipeline.orchestration.assets import start_update
from n2o_pipeline.orchestration.instance import executor, storage_failures_explained
from n2o_pipeline.orchestration.quick_writes import quick_writes
from n2o_pipeline.orchestration.resources import WORKSPACE, WorkspaceResource
from n2o_pipeline.orchestration.settings import (
    COMMAND,
    own_run_tags,
    uses_celery,
)

Progress = Callable[[str], object]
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
class Notes:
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


def credit_unclaimed(runs: Iterable[PlantRun], instance: dg.DagsterInstance, notes: Notes) -> None:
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
            if not uses_celery():
                _end_with_parent()
            workspace = n2o_workspace.workspace()
            runs = (PlantRun(workspace, plant_id, who=who, why=why) for plant_id in plant_ids)
            credit_unclaimed(runs, context.instance, Notes(notes_folder))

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


def _end_with_parent() -> None:
    """Whoever kills `n2o run` means it to publish nothing more. A version is one transaction, so any moment is safe."""
    parent = multiprocessing.parent_process()

    def wait_and_end() -> None:
        assert parent
        parent.join()
        os._exit(1)

    if parent:
        threading.Thread(target=wait_and_end, daemon=True).start()


def _free_memory() -> None:
    """Drops all of the plant before. What survives is the libraries', and need not be scanned again."""
    gc.collect()
    gc.freeze()
    gc.set_threshold(200_000, 20, 20)
