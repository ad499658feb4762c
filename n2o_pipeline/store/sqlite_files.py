"""The SQLite store as files: copies of it, and its write-ahead log.

SQLite applies a log to whatever database lies beside it. A killed process leaves one, which would damage a store that
is then copied back from a backup. So the home notes the file as it last saw it, and checks one that has changed unseen.
"""

import logging
import os
import sqlite3
import time
from contextlib import closing, suppress
from datetime import UTC, datetime
from pathlib import Path, PurePath
from urllib.parse import quote

from n2o_pipeline.core.errors import StoreError
from n2o_pipeline.core.files import signature_of
from n2o_pipeline.store.home import Home

DAMAGED = "The store is damaged. Put a backup in its place with `n2o restore BACKUP`."
_NOTE_DELAYS_S = (0.01, 0.05, 0.2, 0.7)
"""A live writer changes the file a moment before it notes that."""


def log_of(path: Path) -> Path:
    return Path(f"{path}-wal")


def uri_of(path: PurePath) -> str:
    """SQLite takes no host, so the server of a backup's share on Windows goes into the path."""
    slashes = path.as_posix() if path.as_posix().startswith("/") else f"/{path.as_posix()}"
    return "file://" + quote(os.fsencode(slashes), safe="/:")


def opened(path: Path, options: str = "", timeout_s: float = 120) -> sqlite3.Connection:
    uri = f"{uri_of(path.absolute())}?{options}"
    # The driver would start transactions late and leave DDL outside them; we start them ourselves.
    return sqlite3.connect(uri, uri=True, timeout=timeout_s, isolation_level=None, check_same_thread=False)


def damage_of(path: Path, with_log: bool) -> str | None:
    """What is wrong with the database, if anything. It is only read."""
    try:
        with closing(opened(path, "mode=ro" if with_log else "immutable=1")) as connection:
            (verdict,) = connection.execute("PRAGMA integrity_check(1)").fetchone()
            if verdict != "ok":
                return " ".join(verdict.split())
            if row := connection.execute("PRAGMA foreign_key_check").fetchone():
                return f"a row of {row[0]} lacks its row of {row[2]}"
    except sqlite3.DatabaseError as error:
        if not error.sqlite_errorname.startswith(("SQLITE_CORRUPT", "SQLITE_NOTADB")):
            raise
        return str(error)
    return None


def copy_database(source: Path, target: Path) -> None:
    """As it is at one moment, in one transaction of the target. Others may use either meanwhile."""
    with closing(opened(source, "mode=rw")) as reader, closing(opened(target)) as writer:
        reader.backup(writer)


def move_database(source: Path, target: Path) -> None:
    """With its log, which may hold its latest transactions."""
    if log_of(source).is_file():
        log_of(source).replace(log_of(target))
    source.replace(target)
    Path(f"{source}-shm").unlink(missing_ok=True)


def place_aside(path: Path, label: str) -> Path:
    return path.with_name(f"{path.stem}.{label}-{datetime.now(UTC):%Y%m%d-%H%M%S-%f}{path.suffix}")


def _state(home: Home) -> str:
    stat = home.database_file.stat()
    return f"{stat.st_ino} {stat.st_size} {stat.st_mtime_ns}"


def state_at_rest(home: Home) -> str | None:
    """It changes with any program's write. None for PostgreSQL, and while a log holds part of the store."""
    path = home.database_file
    if home.database_url or log_of(path).exists():
        return None
    return str(signature_of(path))


def _is_as_noted(home: Home) -> bool:
    try:
        return (home.cache / "store-file.txt").read_text(encoding="ascii", errors="replace") == _state(home)
    except OSError:
        return False


def note_file(home: Home) -> None:
    """After each of our own changes. Without the note, the store is only checked once more."""
    if not _is_as_noted(home):
        with suppress(OSError):
            home.cache.mkdir(exist_ok=True)
            (home.cache / "store-file.txt").write_text(_state(home), encoding="ascii")


def _log_may_be_stale(home: Home) -> bool:
    try:
        has_log = log_of(home.database_file).stat().st_size > 0
    except FileNotFoundError:
        return False
    return has_log and home.database_file.is_file() and not _is_as_noted(home)


def guard_against_stale_log(home: Home) -> None:
    """For the moment before a connection is made, since closing one copies the log into the file."""
    if not os.access(home.path, os.W_OK):
        return
    for delay_s in _NOTE_DELAYS_S:
        if not _log_may_be_stale(home):
            break
        time.sleep(delay_s)
    else:
        with home.locked("log"):
            if _log_may_be_stale(home) and damage_of(home.database_file, with_log=True):
                _set_log_aside(home.database_file)
    note_file(home)


def _set_log_aside(path: Path) -> None:
    if damage := damage_of(path, with_log=False):
        raise StoreError(str(path), damage, DAMAGED)
    kept = place_aside(log_of(path), "stale")
    log_of(path).replace(kept)
    Path(f"{path}-shm").unlink(missing_ok=True)
    logging.getLogger(__name__).warning(
        "%s was replaced, but the log of the store before it still lay there and would have damaged it. That log is "
        "now kept as %s, and the store is as you put it back. Next time, use `n2o restore`.",
        path,
        kept.name,
    )
