"""Makes Dagster's SQLite log cheaper to write. It uses only SQLAlchemy's events, and nothing of Dagster.

For each event, Dagster makes a new engine, connects, compiles its statements, syncs the disk and disconnects.
That costs several times as much as the writing. What is written stays the same.
"""

import sqlite3
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from weakref import WeakSet

import sqlalchemy as sa

from n2o_pipeline.store.home import Home


class _KeptConnection(sqlite3.Connection):
    """Closing it only hands it back for the next event."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.idle: list[_KeptConnection] | None = None
        self._cursors: WeakSet[sqlite3.Cursor] = WeakSet()

    def cursor(self, *arguments: Any, **options: Any) -> Any:
        cursor = super().cursor(*arguments, **options)
        self._cursors.add(cursor)
        return cursor

    def close(self) -> None:
        # A half-read cursor would make the next user see the log as it was then.
        while self._cursors:
            self._cursors.pop().close()
        if self.idle is None:
            super().close()
        else:
            self.rollback()
            self.idle.append(self)


class _CompiledStatements(dict):
    """SQLAlchemy keeps these apart by each engine's dialect object. All of these engines have the same dialect."""

    def get(self, key: Any, default: Any = None) -> Any:
        return super().get(_without_dialect(key), default)

    def __setitem__(self, key: Any, statement: Any) -> None:
        super().__setitem__(_without_dialect(key), statement)


def _without_dialect(key: Any) -> Any:
    # A key of another form than today's is kept whole, which only loses the gain.
    if not isinstance(key, tuple):
        return key
    return tuple(part for part in key if not isinstance(part, sa.Dialect))


class _Reuse:
    def __init__(self) -> None:
        self.opened: list[_KeptConnection] = []
        self.idle_by_path: dict[str, list[_KeptConnection]] = defaultdict(list)
        self.statements = _CompiledStatements()

    def connect(self, path: str, options: dict[str, Any]) -> sqlite3.Connection:
        idle = self.idle_by_path[path]
        try:
            return idle.pop()
        except IndexError:
            is_new = not Path(path).exists()
            options["check_same_thread"] = False
            connection = _KeptConnection(path, **options)
        # Dagster turns to WAL mode only after it has made a run's tables, and has synced the disk for each.
        mode_query = "PRAGMA journal_mode = WAL" if is_new else "PRAGMA journal_mode"
        if connection.execute(mode_query).fetchone() == ("wal",):
            connection.execute("PRAGMA synchronous = NORMAL")
            connection.idle = idle
            self.opened.append(connection)
        return connection

    def close(self) -> None:
        """A connection that another thread is using is closed when that thread hands it back."""
        for connection in self.opened:
            connection.idle = None
        for idle in self.idle_by_path.values():
            for connection in idle:
                connection.close()


_reuse_by_folder: dict[str, _Reuse] = {}


def _reuse_for(database: object) -> _Reuse | None:
    for folder, reuse in list(_reuse_by_folder.items()):
        if str(database).startswith(folder):
            return reuse
    return None


# These stay for good, since a listener may not be added or removed while another thread connects.
@sa.event.listens_for(sa.Engine, "do_connect")
def _connect(_dialect: Any, _record: Any, arguments: list[Any], options: dict[str, Any]) -> sqlite3.Connection | None:
    """None leaves any other database to SQLAlchemy."""
    reuse = _reuse_for(arguments[0]) if arguments else None
    return reuse.connect(str(arguments[0]), options) if reuse else None


@sa.event.listens_for(sa.Engine, "engine_connect")
def _share_statements(connection: sa.Connection) -> None:
    if reuse := _reuse_for(connection.engine.url.database):
        connection.execution_options(compiled_cache=reuse.statements)


@contextmanager
def quick_writes(home: Home) -> Iterator[None]:
    """With this, a power cut may lose the last events, but cannot damage the log. The store still syncs in full."""
    folder = f"{home.dagster}/"
    if folder in _reuse_by_folder:
        yield
        return
    _reuse_by_folder[folder] = _Reuse()
    try:
        yield
    finally:
        _reuse_by_folder.pop(folder).close()
