"""Tells a run that is at work from one whose process has died. The system frees a dead process's locks."""

import json
import sys
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock, Timeout

from n2o_pipeline.core.files import written_whole
from n2o_pipeline.store.home import Home

RUN_LOCK = "run"
"""The home's lock that `n2o run` holds."""


@dataclass(frozen=True)
class Worker:
    """A process that has begun work on a run, and has not finished it."""

    run_id: str
    celery_task_id: str | None
    is_alive: bool
    note: Path

    def forget(self) -> None:
        _remove(self.note)
        _remove(self.note.with_suffix(".lock"))


def _remove(path: Path) -> None:
    # Windows deletes no open file, and whoever looks for dead workers opens these for a moment. It removes them later.
    with suppress(FileNotFoundError, PermissionError):
        path.unlink()


def _folder(home: Home) -> Path:
    return home.path / "locks" / "runs"


def _celery_task_id() -> str | None:
    if "celery" not in sys.modules:
        return None
    task = sys.modules["celery"].current_task
    return task.request.id if task else None


@contextmanager
def sign_of_life(home: Home, run_id: str) -> Iterator[None]:
    """The note exists only while its lock is held, unless the process dies."""
    _folder(home).mkdir(parents=True, exist_ok=True)
    note = _folder(home) / f"{uuid.uuid4().hex}.json"
    worker = Worker(run_id, _celery_task_id(), is_alive=True, note=note)
    try:
        with FileLock(note.with_suffix(".lock")):
            with written_whole(note) as file:
                file.write(json.dumps([worker.run_id, worker.celery_task_id]).encode())
            try:
                yield
            finally:
                _remove(note)
    finally:
        worker.forget()


def is_held(lock: Path) -> bool:
    try:
        with FileLock(lock, blocking=False):
            return False
    except Timeout:
        return True


def workers(home: Home) -> list[Worker]:
    found = []
    for note in _folder(home).glob("*.json"):
        is_alive = is_held(note.with_suffix(".lock"))
        try:
            run_id, task_id = json.loads(note.read_bytes())
        except (OSError, ValueError):
            continue  # It has just finished.
        found.append(Worker(run_id, task_id, is_alive, note))
    return found
