"""Spares the disk while Dagster records a run in SQLite. It uses only SQLAlchemy's events, and nothing of Dagster."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import sqlalchemy as sa

from n2o_pipeline.store.home import Home

_in_use: set[Home] = set()


@contextmanager
def quick_writes(home: Home) -> Iterator[None]:
    """Dagster connects anew for each event, and SQLite syncs the disk at each commit and when the last user leaves.

    With this, a power cut may lose the last events, but cannot damage the log. The store still syncs in full.
    """
    if home in _in_use:
        yield
        return
    kept_open: dict[str, sqlite3.Connection] = {}

    def on_connect(connection: Any, _record: Any) -> None:
        if not isinstance(connection, sqlite3.Connection):
            return
        _, _, path = connection.execute("PRAGMA database_list").fetchone()
        if not path.startswith(f"{home.dagster}/"):
            return
        if path not in kept_open:
            if connection.execute("PRAGMA journal_mode").fetchone() != ("wal",):
                return
            kept_open[path] = sqlite3.connect(path, check_same_thread=False)
            kept_open[path].execute("PRAGMA schema_version").fetchone()
        connection.execute("PRAGMA synchronous = NORMAL")

    _in_use.add(home)
    sa.event.listen(sa.Pool, "connect", on_connect)
    try:
        yield
    finally:
        _in_use.remove(home)
        sa.event.remove(sa.Pool, "connect", on_connect)
        for connection in kept_open.values():
            connection.close()
