"""Keeps a home to one store. It copies the rows of a store to a database of the other kind."""

from pathlib import Path

import sqlalchemy as sa

from n2o_pipeline.core.errors import StoreError
from n2o_pipeline.core.files import written_whole
from n2o_pipeline.store import schema, sqlite_files
from n2o_pipeline.store.database import Database
from n2o_pipeline.store.home import DATABASE_VARIABLE, Home

BATCH_ROWS = 10_000
BATCH_CHUNKS = 100


def refuse_other_kind(home: Home) -> None:
    if not home.database_url and home.path.drive.startswith("\\\\"):
        problem = "the home lies on a network share, where SQLite cannot lock its store safely"
        remedy = "Give a folder on a local disk with --home. The inputs and the backups may be on a share."
        raise StoreError(str(home.path), problem, remedy)
    if not home.database_url and home.postgres_note.is_file():
        problem = f"its store is {home.postgres_note.read_text(encoding='utf-8')}"
        raise StoreError(str(home.path), problem, f"Set {DATABASE_VARIABLE}, or give another --home.")
    if home.database_url and home.database_file.is_file():
        remedy = f"Do `n2o run` to move it to PostgreSQL, or unset {DATABASE_VARIABLE}."
        raise StoreError(str(home.path), "its store is still in SQLite", remedy)


def database_of(home: Home, create: bool) -> Database:
    """The first run with a URL moves the home's SQLite store there."""
    if not home.database_url:
        refuse_other_kind(home)
        return Database(home, None, create)
    database = Database(home, home.database_url)
    if create and (home.database_file.is_file() or not home.postgres_note.is_file()):
        with home.locked("move"):
            _adopt(home, database)
    refuse_other_kind(home)
    return database


def _adopt(home: Home, target: Database) -> None:
    """Each step can be repeated, so the next run finishes what a killed one began."""
    has_results = home.database_file.is_file() and _copy(Database(home, None), target)
    note_database(home, target)
    kept = home.database_file.with_suffix(".moved.db")
    if has_results or (home.database_file.is_file() and not kept.exists()):
        sqlite_files.move_database(home.database_file, kept)
    for ending in ("", "-wal", "-shm"):
        Path(f"{home.database_file}{ending}").unlink(missing_ok=True)


def note_database(home: Home, database: Database) -> None:
    with written_whole(home.postgres_note) as file:
        file.write(database.name.encode())


def records_of(connection: sa.Connection) -> set[tuple[object, ...]]:
    """What tells a store's versions and seals from those of any other."""
    published = schema.publications.c
    seals = schema.seals.c
    return {
        *map(tuple, connection.execute(sa.select(published.plant, published.version, published.fingerprint))),
        *map(tuple, connection.execute(sa.select(seals.plant, seals.evidence_sha256))),
    }


def _copy(source: Database, target: Database) -> bool:
    """In one transaction, while nothing else can write to either. False if the source has published nothing."""
    with source.writing() as reader, target.writing() as writer:
        records = records_of(reader)
        if records <= records_of(writer):
            return bool(records)
        if not copy_rows(reader, writer):
            remedy = f"Give an empty database to move them to, unset {DATABASE_VARIABLE}, or give another --home."
            raise StoreError(source.name, f"it has results that {target.name} lacks, and that is in use", remedy)
    return True


def copy_rows(reader: sa.Connection, writer: sa.Connection) -> bool:
    """From either kind of database to the other. False, with nothing copied, if the target is not empty."""
    tables = schema.metadata.sorted_tables
    if any(writer.execute(table.select().limit(1)).first() for table in tables):
        return False
    for table in tables:
        size = BATCH_CHUNKS if table is schema.chunks else BATCH_ROWS
        for rows in reader.execute(table.select()).mappings().partitions(size):
            writer.execute(table.insert(), [dict(row) for row in rows])
        if "id" in table.c and writer.dialect.name == "postgresql":
            sequence = sa.func.pg_get_serial_sequence(table.name, "id")
            writer.execute(sa.select(sa.func.setval(sequence, sa.func.max(table.c.id))))
    return True
