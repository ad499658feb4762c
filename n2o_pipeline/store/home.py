"""The home: the folder that holds all of the product's own state."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from n2o_pipeline.core.errors import StoreError
from n2o_pipeline.core.files import written_whole
from n2o_pipeline.core.hashing import hash_of

HOME_VARIABLE = "N2O_HOME"
DATABASE_VARIABLE = "N2O_DATABASE_URL"
INPUTS_VARIABLE = "N2O_INPUTS"


def plant_lock(plant_id: str) -> str:
    """The name of the lock that publishing and sealing hold."""
    return f"plant-{hash_of(plant_id)[:16]}"


@dataclass(frozen=True)
class Home:
    path: Path

    @classmethod
    def at(cls, path: Path | str | None = None) -> "Home":
        return cls(Path(path or os.environ.get(HOME_VARIABLE) or ".n2o").expanduser().resolve())

    @property
    def database_file(self) -> Path:
        return self.path / "store.db"

    @property
    def database_url(self) -> str | None:
        return os.environ.get(DATABASE_VARIABLE) or None

    @property
    def postgres_note(self) -> Path:
        """Present once the store is in PostgreSQL. It names the database, but not how to log in."""
        return self.path / "postgresql.txt"

    @property
    def has_results(self) -> bool:
        """Whether any run has used this home. It opens no database."""
        return self.database_file.is_file() or self.postgres_note.is_file()

    @property
    def archive(self) -> Path:
        return self.path / "archive"

    @property
    def seals(self) -> Path:
        return self.path / "seals"

    @property
    def cache(self) -> Path:
        return self.path / "cache"

    @property
    def dagster(self) -> Path:
        return self.path / "dagster"

    def data_docs(self, plant_id: str) -> Path:
        return self.path / "data_docs" / plant_id

    def reports(self, plant_id: str) -> Path:
        return self.path / "reports" / plant_id

    @property
    def inputs(self) -> Path | None:
        """The input folder of the latest run."""
        note = self.path / "inputs.txt"
        return Path(os.fsdecode(note.read_bytes())) if note.is_file() else None

    def prepare(self, inputs: Path) -> None:
        if self.path.is_relative_to(inputs.resolve()):
            problem = "the home lies inside the input folder, which is never written to"
            raise StoreError(str(self.path), problem, "Give another folder with --home.")
        try:
            self.path.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            problem = f"the home cannot be made ({error.strerror})"
            raise StoreError(str(self.path), problem, "Give a writable folder with --home.") from None

    def remember(self, inputs: Path) -> None:
        if self.inputs != inputs.resolve():
            with written_whole(self.path / "inputs.txt") as file:
                file.write(os.fsencode(inputs.resolve()))

    @contextmanager
    def locked(
        self, name: str, on_wait: Callable[[], object] | None = None, each_second: Callable[[], object] = lambda: None
    ) -> Iterator[None]:
        """Waits for other processes, unless `each_second` raises. The system frees the lock of one that is killed."""
        from filelock import FileLock, Timeout

        (self.path / "locks").mkdir(parents=True, exist_ok=True)
        lock = FileLock(self.path / "locks" / name)
        try:
            lock.acquire(blocking=False)
        except Timeout:
            if on_wait:
                on_wait()
            while not lock.is_locked:
                each_second()
                with suppress(Timeout):
                    lock.acquire(timeout=1)
        try:
            yield
        finally:
            lock.release()
