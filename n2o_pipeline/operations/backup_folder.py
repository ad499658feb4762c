"""The folder of a backup, and the copying into it and out of it. It has one form for SQLite and PostgreSQL."""

import hashlib
import json
import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import sqlalchemy as sa
from pydantic import BaseModel, Field, ValidationError

from n2o_pipeline import __version__
from n2o_pipeline.core.errors import InputError, StoreError
from n2o_pipeline.core.files import written_whole
from n2o_pipeline.plant.folder import PLANT_FILE, REGULATIONS_FILE
from n2o_pipeline.store import schema, sqlite_files
from n2o_pipeline.store.archive import Archive
from n2o_pipeline.store.database import Database
from n2o_pipeline.store.home import Home

CONTENTS_FILE = "backup.json"
FORMAT = 1
SMALL_FILES = ("notified.json", "inputs.txt")


class BackupContents(BaseModel):
    """What backup.json says. It is written last, so a backup that breaks off leaves the one before it whole."""

    format: int = FORMAT
    release: str = __version__
    made_utc: str
    store_sha256: str = Field(pattern="^[0-9a-f]{64}$")
    versions: int
    seals: int
    files: int
    missing_files: dict[str, str] = {}
    """By their SHA-256, the names of archived files that the home had lost."""

    def store_in(self, folder: Path) -> Path:
        return folder / f"store-{self.store_sha256[:16]}.db"


@contextmanager
def sqlite_failures_explained(place: Path) -> Iterator[None]:
    try:
        yield
    except sqlite3.Error as error:
        raise StoreError(str(place), str(error), "Check the free space, and try again. Nothing is lost.") from None


def remove_scratch(folder: Path, apart_from: Path, holding: str = "") -> None:
    """A killed command leaves a whole copy of the store."""
    for scratch in set(folder.glob(".part-*")) - {apart_from}:
        if (scratch / holding).exists():
            shutil.rmtree(scratch, ignore_errors=True)


def contents_of(folder: Path) -> BackupContents:
    path = folder / CONTENTS_FILE
    if not path.is_file():
        raise InputError(str(folder), f"it has no {CONTENTS_FILE}", "Give a folder that `n2o backup` has written.")
    try:
        stated = json.loads(path.read_bytes())
        if stated["format"] > FORMAT:
            raise InputError(str(path), "a newer release wrote it", "Upgrade n2o-pipeline.")
        return BackupContents.model_validate(stated)
    except (ValueError, TypeError, KeyError, ValidationError):
        raise InputError(str(path), "it cannot be read", "Use another backup, or another folder.") from None


def refuse_damage(path: Path, name: str, remedy: str) -> None:
    if damage := sqlite_files.damage_of(path, with_log=True):
        raise StoreError(name, damage, remedy)
    with closing(sqlite_files.opened(path, "mode=ro")) as connection:
        for sha256, content in connection.execute("SELECT sha256, content FROM chunks"):
            if hashlib.sha256(content).hexdigest() != sha256:
                raise StoreError(name, "a stored result does not have its SHA-256", remedy)


def plant_ids(records: set[tuple[object, ...]]) -> set[object]:
    """Of `records_of`. Two stores with no plant in common are of different homes."""
    return {record[0] for record in records}


def row_count(database: Database, table: sa.Table) -> int:
    return database.value(sa.select(sa.func.count()).select_from(table))


def archived_names(database: Database) -> dict[str, str]:
    """By its SHA-256, a name of each file that a version was calculated from."""
    names: dict[str, str] = {}
    with database.reading() as connection:
        for manifest in connection.scalars(sa.select(schema.publications.c.manifest)):
            hashes = manifest["files"] | {PLANT_FILE: manifest["plant_yaml"]}
            hashes[REGULATIONS_FILE] = manifest["regulations_yaml"]
            names |= {sha256: name for name, sha256 in hashes.items() if sha256}
    return names


def copy_archive(source: Archive, target: Archive, names: dict[str, str]) -> dict[str, str]:
    """Gives those of the named files of which the target still has no sound copy."""
    # The others belong to seals that the store lacks, or to runs that were blocked.
    sound = {path.name for path in source.home.archive.glob("??/*") if target.take_from(source, path.name)}
    return {sha256: name for sha256, name in names.items() if sha256 not in sound and not target.is_sound(sha256)}


def copy_notes(source: Home, target: Home) -> None:
    for note in source.seals.glob("*.json"):
        copy_small(note, target.seals / note.name)


def copy_small(source: Path, target: Path) -> None:
    if source.is_file():
        with written_whole(target) as file:
            file.write(source.read_bytes())
