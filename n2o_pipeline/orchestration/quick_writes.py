"""Makes Dagster's SQLite log cheaper to write. It uses only SQLAlchemy's events, and nothing of Dagster.

For each event, Dagster makes a new engine, connects, compiles its statements, syncs the disk and disconnects.
That costs several times as much as the writing. What is written stays the same.
"""

import os
import sqlite3
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from weakref import WeakSet

import sqlalchemy as sa

from n2o_pipeline.store.home import Home

MOST_IDLE_CONNECTIONS = 8
"""Each run has a file of its own, and a process may hold only so many open."""
_PAGE_BYTES = 1_024
"""A run's file has some 30 tables and indexes that stay empty, and each takes a page."""


class _KeptConnection(sqlite3.Connection):
    """Closing it only hands it back for the next event."""

    def __init__(self, path: str, **options: Any) -> None:
        super().__init__(path, **options)
        self.path = path
        self.hand_back: Callable[[_KeptConnection], None] = _KeptConnection.close_for_good
        self._cursors: WeakSet[sqlite3.Cursor] = WeakSet()

    def cursor(self, *arguments: Any, **options: Any) -> Any:
        cursor = super().cursor(*arguments, **options)
        self._cursors.add(cursor)
        return cursor

    def close(self) -> None:
        # A half-read cursor would make the next user see the log as it was then.
        while self._cursors:
            self._cursors.pop().close()
        self.hand_back(self)

    def close_for_good(self) -> None:
        super().close()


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
    """What one thread keeps of the databases in one folder."""

    def __init__(self, folder: Path) -> None:
        self.prefix = f"{folder}{os.sep}"
        self.statements = _CompiledStatements()
        self.is_closed = False
        self.idle: list[_KeptConnection] = []
        """The one that was used last comes last."""

    def connect(self, path: str, options: dict[str, Any]) -> sqlite3.Connection:
        for connection in reversed(self.idle):
            if connection.path == path:
                self.idle.remove(connection)
                return connection

        is_new = not Path(path).exists()
        connection = _KeptConnection(path, **(options | {"check_same_thread": False}))
        if is_new:
            connection.execute(f"PRAGMA page_size = {_PAGE_BYTES}")
            # Dagster turns to this mode only after it has made a run's tables, and has synced the disk for each.
            connection.execute("PRAGMA journal_mode = WAL")
        if connection.execute("PRAGMA journal_mode").fetchone() == ("wal",):
            connection.execute("PRAGMA synchronous = NORMAL")
            connection.hand_back = self._take_back
        return connection

    def _take_back(self, connection: _KeptConnection) -> None:
        connection.rollback()
        self.idle.append(connection)
        if self.is_closed or len(self.idle) > MOST_IDLE_CONNECTIONS:
            self.idle.pop(0).close_for_good()

    def close(self) -> None:
        """A connection that is in use is closed when it is handed back."""
        self.is_closed = True
        while self.idle:
            self.idle.pop().close_for_good()


class _OfThread(threading.local):
    reuse: _Reuse | None = None


_of_thread = _OfThread()


def _reuse_for(database: object) -> _Reuse | None:
    reuse = _of_thread.reuse
    return reuse if reuse and os.path.normpath(str(database)).startswith(reuse.prefix) else None


# These two stay for good, since a listener may not be added or removed while another thread connects.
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
    if _of_thread.reuse:
        yield
        return
    reuse = _Reuse(home.dagster)
    _of_thread.reuse = reuse
    try:
        yield
    finally:
        _of_thread.reuse = None
        reuse.close()
