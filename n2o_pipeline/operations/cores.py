"""Shares plants out among a process for each core."""

import gc
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from typing import Any

from n2o_pipeline.core import interrupts, progress
from n2o_pipeline.operations.workspace import whole_number

PROCESSES_VARIABLE = "N2O_PROCESSES"
LOST = "The process that was to credit it ended early."
FEWEST_PLANTS_PER_PROCESS = 3
"""A new process takes longer to import the libraries than to credit a plant or two."""
_was_interrupted = threading.Event()

Work = Callable[[str], str]
"""It takes a plant's id, and returns why that failed, or an empty text. It is pickled."""


def processes_for(plant_count: int) -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    worthwhile = max(1, min(cores, plant_count // FEWEST_PLANTS_PER_PROCESS))
    return min(whole_number(PROCESSES_VARIABLE, default=worthwhile), plant_count)


def on_cores(work: Work, plant_ids: Sequence[str], process_count: int) -> dict[str, str]:
    failures = _in_pool(work, plant_ids, process_count)
    # One process that dies, as for lack of memory, takes the pool with it. Alone, a plant stops no other.
    for plant_id in [plant_id for plant_id, failure in failures.items() if failure == LOST]:
        failures |= _in_pool(work, [plant_id], process_count=1)
    return failures


def _in_pool(work: Work, plant_ids: Sequence[str], process_count: int) -> dict[str, str]:
    failures = dict.fromkeys(plant_ids, LOST)
    # Polars' threads do not survive a fork.
    pool = ProcessPoolExecutor(process_count, multiprocessing.get_context("spawn"), _end_with_parent)
    try:
        # The new processes inherit this. While they start or wait, Ctrl+C would make each print a traceback.
        with _on_interrupt(signal.SIG_IGN):
            futures = {pool.submit(_work_on, work, plant_id): plant_id for plant_id in plant_ids}
        progress.show(f"0 of {len(plant_ids)} plants are done")
        for count, future in enumerate(as_completed(futures), start=1):
            if not isinstance(future.exception(), BrokenProcessPool):
                failures[futures[future]] = future.result()
            progress.show(f"{count} of {len(plant_ids)} plants are done")
    except KeyboardInterrupt:
        _stop_processes()
        raise
    finally:
        pool.shutdown(cancel_futures=True)
    return failures


def _stop_processes() -> None:
    # Ctrl+C has reached them too. A second interrupt, while they close their Dagster runs, would print a traceback.
    time.sleep(0.5)
    for process in multiprocessing.active_children():
        process.terminate()
    for process in multiprocessing.active_children():
        process.join(3)
        process.kill()


@contextmanager
def _on_interrupt(handler: Any) -> Iterator[None]:
    earlier = signal.signal(signal.SIGINT, handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, earlier)


def _work_on(work: Work, plant_id: str) -> str:
    if _was_interrupted.is_set():
        # The pool has handed this process its next plant before the command could stop it.
        raise KeyboardInterrupt
    # This drops all of the plant before. What survives is the libraries', and need not be scanned again.
    gc.collect()
    gc.freeze()
    gc.set_threshold(200_000, 20, 20)
    try:
        with _on_interrupt(signal.default_int_handler), interrupts.never_lost(), interrupts.remembered():
            return work(plant_id)
    except KeyboardInterrupt:
        _was_interrupted.set()
        raise
    finally:
        # Dagster leaves this mapped to an interrupt, which would end a waiting process with a traceback.
        signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))


def _end_with_parent() -> None:
    """Whoever kills `n2o run` means it to publish nothing more. A version is one transaction, so any moment is safe."""
    parent = multiprocessing.parent_process()

    def wait_and_end() -> None:
        assert parent
        parent.join()
        os._exit(1)

    threading.Thread(target=wait_and_end, daemon=True).start()
