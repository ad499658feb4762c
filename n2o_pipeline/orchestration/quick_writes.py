"""Makes Dagster's SQLite log cheaper to write. It uses only SQLAlchemy's events, and nothing of Dagster.

For each event, Dagster makes a new engine, connects, compiles its statements, syncs the disk and disconnects.
That costs several times as much as the writing. What is written stays the same.
"""

import sqlite3
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from weakref import WeakSet

import sqlalchemy as sa

from n2o_pipeline.store.home import Home

_in_use: set[Home] = set()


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
    def __init__(self, home: Home) -> None:
        self.folder = f"{home.dagster}/"
        self.opened: list[_KeptConnection] = []
        self.idle_by_path: dict[str, list[_KeptConnection]] = defaultdict(list)
        self.statements = _CompiledStatements()

    def connect(self, _dialect: Any, _record: Any, arguments: list[Any], options: dict[str, Any]) -> Any:
        """None leaves any other database to SQLAlchemy."""
        path = str(arguments[0]) if arguments else ""
        if not path.startswith(self.folder):
            return None
        idle = self.idle_by_path[path]
        try:
            return idle.pop()
        except IndexError:
            options["check_same_thread"] = False
            connection = _KeptConnection(path, **options)
        if connection.execute("PRAGMA journal_mode").fetchone() == ("wal",):
            connection.execute("PRAGMA synchronous = NORMAL")
            connection.idle = idle
            self.opened.append(connection)
        return connection

    def share_statements(self, connection: sa.Connection) -> None:
        if str(connection.engine.url.database).startswith(self.folder):
            connection.execution_options(compiled_cache=self.statements)

    def close(self) -> None:
        """A connection that another thread is using is closed when that thread hands it back."""
        for connection in self.opened:
            connection.idle = None
        for idle in self.idle_by_path.values():
            for connection in idle:
                connection.close()


@contextmanager
def quick_writes(home: Home) -> Iterator[None]:
    """With this, a power cut may lose the last events, but cannot damage the log. The store still syncs in full."""
    if home in _in_use:
        yield
        return
    reuse = _Reuse(home)
    listeners: dict[str, Any] = {"do_connect": reuse.connect, "engine_connect": reuse.share_statements}
    _in_use.add(home)
    for event, listener in listeners.items():
        sa.event.listen(sa.Engine, event, listener)
    try:
        yield
    finally:
        _in_use.remove(home)
        for event, listener in listeners.items():
            sa.event.remove(sa.Engine, event, listener)
        reuse.close()
