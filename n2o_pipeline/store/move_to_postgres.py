"""Keeps a home to one store. With a second, a sealed period could be sealed again."""

from pathlib import Path

import sqlalchemy as sa

from n2o_pipeline.core.errors import StoreError
from n2o_pipeline.core.files import written_whole
from n2o_pipeline.store import schema
from n2o_pipeline.store.database import Database
from n2o_pipeline.store.home import DATABASE_VARIABLE, Home

BATCH_ROWS = 10_000
BATCH_CHUNKS = 100


def database_of(home: Home, create: bool) -> Database:
    """The first run with a URL moves the home's SQLite store there."""
    if not home.database_url:
        if home.postgres_note.is_file():
            problem = f"its store is {home.postgres_note.read_text(encoding='utf-8')}"
            raise StoreError(str(home.path), problem, f"Set {DATABASE_VARIABLE}, or give another --home.")
        return Database(home, None, create)
    database = Database(home, home.database_url)
    if create and (home.database_file.is_file() or not home.postgres_note.is_file()):
        with home.locked("move"):
            _adopt(home, database)
    elif home.database_file.is_file():
        remedy = f"Do `n2o run` to move it to PostgreSQL, or unset {DATABASE_VARIABLE}."
        raise StoreError(str(home.path), "its store is still in SQLite", remedy)
    return database


def _adopt(home: Home, target: Database) -> None:
    """Each step can be repeated, so the next run finishes what a killed one began."""
    has_results = home.database_file.is_file() and _copy(Database(home, None), target)
    with written_whole(home.postgres_note) as file:
        file.write(target.name.encode())
    kept = home.database_file.with_suffix(".moved.db")
    log = Path(f"{home.database_file}-wal")
    if has_results or (home.database_file.is_file() and not kept.exists()):
        # While a client has the store open, its latest transactions are still in the write-ahead log.
        if log.is_file():
            log.replace(f"{kept}-wal")
        home.database_file.replace(kept)
    for path in (home.database_file, log, Path(f"{home.database_file}-shm")):
        path.unlink(missing_ok=True)


def _records(connection: sa.Connection) -> set[tuple[object, ...]]:
    published = schema.publications.c
    seals = schema.seals.c
    return {
        *map(tuple, connection.execute(sa.select(published.plant, published.version, published.fingerprint))),
        *map(tuple, connection.execute(sa.select(seals.plant, seals.evidence_sha256))),
    }


def _copy(source: Database, target: Database) -> bool:
    """In one transaction, while nothing else can write to either. False if the source has published nothing."""
    with source.writing() as reader, target.writing() as writer:
        records = _records(reader)
        if records <= _records(writer):
            return bool(records)
        tables = schema.metadata.sorted_tables
        if any(writer.execute(table.select().limit(1)).first() for table in tables):
            remedy = f"Give an empty database to move them to, unset {DATABASE_VARIABLE}, or give another --home."
            raise StoreError(source.name, f"it has results that {target.name} lacks, and that is in use", remedy)
        for table in tables:
            size = BATCH_CHUNKS if table is schema.chunks else BATCH_ROWS
            for rows in reader.execute(table.select()).mappings().partitions(size):
                writer.execute(table.insert(), [dict(row) for row in rows])
            if "id" in table.c:
                sequence = sa.func.pg_get_serial_sequence(table.name, "id")
                writer.execute(sa.select(sa.func.setval(sequence, sa.func.max(table.c.id))))
    return True
