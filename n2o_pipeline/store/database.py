"""The connection to SQLite or PostgreSQL: its transactions, its migrations, and the remedy for each of its errors."""

import os
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import sqlalchemy as sa

from n2o_pipeline.core.errors import StoreError
from n2o_pipeline.store.home import DATABASE_VARIABLE, Home
from n2o_pipeline.store.sqlite_files import DAMAGED, guard_against_stale_log, log_of, note_file, opened

MIGRATIONS = Path(__file__).parent / "migrations"
FORMATS = sorted(path.name.partition("_")[0] for path in (MIGRATIONS / "versions").glob("[0-9]*.py"))
VERSION_TABLE = "store_format"
"""Not Alembic's usual name, which Dagster uses in the same PostgreSQL database."""
BUSY_TIMEOUT_S = 120
"""How long a writer waits for another."""
READER_TIMEOUT_S = 5
"""How long a change of the store's layout waits for a reader. Later readers queue behind it meanwhile."""
LEAST_SQLITE = (3, 35)
POSTGRES_DRIVER = "postgresql+psycopg2"
_KEYS_PER_QUERY = 5_000
_WRITER_LOCK = 0x4E324F
_VIEWS_LOCK = 0x4E3250

_IN_USE = "Another client is using the store. End its transaction or close it, and try again. Nothing is lost."
_NOT_ALLOWED = "Use an account that may do this, or ask the store's owner."
_FULL = "Free some space, and try again. Nothing is lost."
_DEPENDED_ON = "Drop your own view that is named here, run again, and create that view anew."
_OTHER = "Check that the database can be reached and has free space, and try again."

# By the start of SQLite's name for the error, or of PostgreSQL's SQLSTATE.
_REMEDIES = {
    "SQLITE_BUSY": _IN_USE,
    "SQLITE_LOCKED": _IN_USE,
    "SQLITE_READONLY": _NOT_ALLOWED,
    "SQLITE_PERM": _NOT_ALLOWED,
    "SQLITE_FULL": _FULL,
    "SQLITE_CORRUPT": DAMAGED,
    "SQLITE_NOTADB": DAMAGED,
    "55P03": _IN_USE,  # lock_not_available
    "40P01": _IN_USE,  # deadlock_detected
    "42501": _NOT_ALLOWED,  # insufficient_privilege
    "25006": _NOT_ALLOWED,  # read_only_sql_transaction
    "53100": _FULL,  # disk_full
    "XX001": DAMAGED,  # data_corrupted
    "2BP01": _DEPENDED_ON,  # dependent_objects_still_exist
}


def error_code(error: sa.exc.DBAPIError) -> str:
    return getattr(error.orig, "sqlite_errorname", None) or getattr(error.orig, "pgcode", None) or ""


def _explained(error: sa.exc.DBAPIError, database_name: str, password: str | None) -> StoreError:
    code = error_code(error)
    remedy = next((remedy for start, remedy in _REMEDIES.items() if code.startswith(start)), _OTHER)
    first_line, *more_lines = str(error.orig).strip().split("\n")
    problem = first_line
    if remedy == _DEPENDED_ON and more_lines:
        problem += f" ({more_lines[0].removeprefix('DETAIL:').strip()})"
    if password:
        problem = problem.replace(password, "***")
    return StoreError(database_name, problem, remedy)


def now_utc() -> datetime:
    return datetime.now(UTC).replace(tzinfo=None, microsecond=0)


def looked_up(connection: sa.Connection, key: sa.Column, value: sa.Column, keys: Iterable[str]) -> dict:
    """The value for each of the keys that a table has."""
    wanted = list(keys)
    found = {}
    for start in range(0, len(wanted), _KEYS_PER_QUERY):
        query = sa.select(key, value.label("value")).where(key.in_(wanted[start : start + _KEYS_PER_QUERY]))
        found.update({row[0]: row[1] for row in connection.execute(query)})
    return found


def _sqlite_engine(home: Home, pool: type[sa.Pool] = sa.NullPool) -> sa.Engine:
    path = home.database_file
    if sqlite3.sqlite_version_info < LEAST_SQLITE:
        problem = f"this Python has SQLite {sqlite3.sqlite_version}, and the store needs 3.35 or later"
        raise StoreError(str(path), problem, f"Use a newer Python, or set {DATABASE_VARIABLE}.")

    def connect() -> sqlite3.Connection:
        guard_against_stale_log(home)
        # Reading in WAL mode makes two files beside the store. Where they are absent, nothing is writing to it.
        is_fixed = not os.access(path.parent, os.W_OK) and not log_of(path).exists()
        connection = opened(path, "immutable=1" if is_fixed else "", BUSY_TIMEOUT_S)
        connection.execute("PRAGMA foreign_keys = ON")
        return connection

    url = sa.URL.create("sqlite", database=str(path))
    return sa.create_engine(url, creator=connect, poolclass=pool, hide_parameters=True)


def _postgres_engine(url_text: str) -> sa.Engine:
    try:
        url = sa.make_url(url_text)
        if url.get_backend_name() not in ("postgresql", "postgres") or "@" in (url.host or ""):
            raise ValueError
        return sa.create_engine(url.set(drivername=POSTGRES_DRIVER), pool_pre_ping=True, hide_parameters=True)
    except (sa.exc.ArgumentError, ValueError):
        remedy = "Write it as postgresql://user:password@host/database, with any @ in the password as %40."
        raise StoreError(DATABASE_VARIABLE, "not a PostgreSQL URL", remedy) from None
    except ImportError:
        raise StoreError(DATABASE_VARIABLE, "no driver is installed", "Install the extra named postgres.") from None


def _without_store(home: Home) -> StoreError:
    if home.archive.is_dir():
        remedy = "Put it back with `n2o restore BACKUP`. With no backup, do `n2o restore --seals` and then `n2o run`."
        return StoreError(str(home.path), f"its store, {home.database_file.name}, is missing", remedy)
    remedy = "Give the --home of your earlier runs. If there were none, do `n2o run` first."
    return StoreError(str(home.path), "nothing is stored here", remedy)


class Database:
    def __init__(self, home: Home, url_text: str | None, create: bool = False) -> None:
        self._home = home
        self.is_sqlite = not url_text
        if url_text:
            self.engine = _postgres_engine(url_text)
            self.name = f"the database {self.engine.url.database} on {self.engine.url.host}"
        else:
            self.engine = _sqlite_engine(home)
            self.name = str(home.database_file)
            if not create and not home.database_file.is_file():
                raise _without_store(home)
        with self.reading() as connection:
            stored = self._format(connection)
        if stored != FORMATS[-1]:
            self._upgrade(stored)

    @contextmanager
    def kept_open(self) -> Iterator[None]:
        """For many transactions in a row. Closing SQLite's last connection copies its whole log into the file."""
        if not isinstance(self.engine.pool, sa.NullPool):
            yield
            return
        usual_engine = self.engine
        self.engine = _sqlite_engine(self._home, sa.QueuePool)
        try:
            yield
        finally:
            self.engine.dispose()
            self.engine = usual_engine

    @contextmanager
    def reading(self) -> Iterator[sa.Connection]:
        with self._failures_explained(), self.engine.connect() as connection:
            yield connection

    @contextmanager
    def reading_one_moment(self) -> Iterator[sa.Connection]:
        """All of its queries see PostgreSQL as it was at the first, while others go on writing."""
        with self.reading() as connection:
            yield connection.execution_options(isolation_level="REPEATABLE READ", stream_results=True)

    @contextmanager
    def writing(self) -> Iterator[sa.Connection]:
        """One transaction, and one writer at a time."""
        with self._transaction(_WRITER_LOCK) as connection:
            yield connection

    @contextmanager
    def changing_views(self) -> Iterator[sa.Connection]:
        """In PostgreSQL this may have to wait for readers, so it does not hold the writers' lock, and soon gives up."""
        with self._transaction(_VIEWS_LOCK) as connection:
            if not self.is_sqlite:
                connection.exec_driver_sql(f"SET LOCAL lock_timeout = '{READER_TIMEOUT_S}s'")
            yield connection

    def rows(self, query: sa.Executable) -> list[dict[str, Any]]:
        with self.reading() as connection:
            return [dict(row) for row in connection.execute(query).mappings()]

    def value(self, query: sa.Executable) -> Any:
        """The first column of the first row, or None."""
        with self.reading() as connection:
            return connection.scalar(query)

    @contextmanager
    def _transaction(self, postgres_lock: int) -> Iterator[sa.Connection]:
        with self._failures_explained(), self.engine.begin() as connection:
            if self.is_sqlite:
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            else:
                connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({postgres_lock})")
            yield connection
        if self.is_sqlite:
            note_file(self._home)

    @contextmanager
    def _failures_explained(self) -> Iterator[None]:
        try:
            yield
        except sa.exc.DBAPIError as error:
            if isinstance(error.orig, sqlite3.Error) != self.is_sqlite:
                raise  # While rows are copied, it is the other database's to explain.
            raise _explained(error, self.name, self.engine.url.password) from None

    def _format(self, connection: sa.Connection) -> str | None:
        if not sa.inspect(connection).has_table(VERSION_TABLE):
            return None
        stored = connection.exec_driver_sql(f"SELECT version_num FROM {VERSION_TABLE}").scalar()
        if stored not in FORMATS:
            problem = f"the store has format {stored}, from a newer version; this one reads up to {FORMATS[-1]}"
            raise StoreError(self.name, problem, "Upgrade n2o-pipeline. The store is unchanged.")
        return stored

    def _upgrade(self, stored: str | None) -> None:
        try:
            if self.is_sqlite:
                self._use_write_ahead_log(self._home)
            self._migrate()
        except StoreError as error:
            if stored is None:
                raise
            problem = f"the store has format {stored}, and could not be upgraded to {FORMATS[-1]}: {error.problem}"
            raise StoreError(self.name, problem, f"{error.remedy} Any n2o command upgrades it, once.") from None

    def _use_write_ahead_log(self, home: Home) -> None:
        """Readers and the writer then never wait for each other. The file keeps the setting."""
        if not os.access(home.path, os.W_OK):
            raise StoreError(self.name, "its folder cannot be written to", "Use an account that may write there.")
        # SQLite does not make two processes that both change the mode wait for each other.
        with home.locked("journal"), self.reading() as connection:
            connection.exec_driver_sql(f"PRAGMA busy_timeout = {READER_TIMEOUT_S * 1_000}")
            connection.exec_driver_sql("PRAGMA journal_mode = WAL")

    def _migrate(self) -> None:
        from alembic import command
        from alembic.config import Config

        with self.writing() as connection:
            config = Config(attributes={"connection": connection, "version_table": VERSION_TABLE})
            config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
            command.upgrade(config, "head")
