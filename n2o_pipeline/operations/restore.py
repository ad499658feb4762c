"""`n2o restore`: puts a backup in the place of a home's store, and checks it."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from n2o_pipeline.core import progress
from n2o_pipeline.core.errors import InputError, RefusalError, StoreError, listed
from n2o_pipeline.core.files import scratch_folder
from n2o_pipeline.core.hashing import hash_of_file
from n2o_pipeline.evidence.period import period_of_seal
from n2o_pipeline.operations import run_locks
from n2o_pipeline.operations.backup_folder import (
    SMALL_FILES,
    BackupContents,
    archived_names,
    contents_of,
    copy_archive,
    copy_notes,
    copy_small,
    plant_ids,
    refuse_damage,
    remove_scratch,
    row_count,
    sqlite_failures_explained,
)
from n2o_pipeline.operations.sealing import evidence_sha256
from n2o_pipeline.plant.folder import PLANT_FILE
from n2o_pipeline.store import schema, sqlite_files
from n2o_pipeline.store.archive import Archive
from n2o_pipeline.store.database import Database
from n2o_pipeline.store.home import DATABASE_VARIABLE, Home
from n2o_pipeline.store.move_to_postgres import copy_rows, note_database, records_of, refuse_other_kind
from n2o_pipeline.store.store import Store

_ANOTHER_BACKUP = "Use another backup. The store is unchanged."


@dataclass
class Restored:
    contents: BackupContents
    is_new_home: bool
    earlier_store: Path | None = None
    """Where the store that it replaced is kept."""


def restore(folder: Path, home: Home) -> Restored:
    """The store is touched only once the backup has passed its checks, and the one that it replaces is kept."""
    contents = contents_of(folder)
    refuse_other_kind(home)
    if home.path.is_relative_to(folder):
        raise InputError(str(home.path), "the home lies inside the backup", "Give another folder with --home.")
    inputs = Home(folder).inputs
    if any(home.path.glob(f"*/{PLANT_FILE}")) or (inputs and home.path.is_relative_to(inputs)):
        problem = "the home lies inside the input folder, which is never written to"
        raise InputError(str(home.path), problem, "Give another folder with --home.")
    restored = Restored(contents, is_new_home=not home.archive.is_dir())
    with _alone_in(home), scratch_folder(home.path) as scratch, sqlite_failures_explained(home.path):
        remove_scratch(home.path, apart_from=scratch, holding="store.db")
        progress.show("Checking the backup")
        checked = _checked_copy(folder, contents, Home(scratch))
        _refuse_other_home(folder, checked, home)
        progress.show("Copying the archived files")
        missing = copy_archive(Archive(Home(folder)), Archive(home), archived_names(checked))
        if lost := [name for sha256, name in missing.items() if sha256 not in contents.missing_files]:
            raise InputError(str(folder), f"its copy of {lost[0]} is missing or damaged", _ANOTHER_BACKUP)
        copy_notes(Home(folder), home)
        for name in SMALL_FILES:
            if not (home.path / name).exists():
                copy_small(folder / name, home.path / name)

        progress.show("Restoring the store")
        if home.database_url:
            _restore_to_postgres(checked, home)
        else:
            restored.earlier_store = _restore_to_sqlite(checked, home)
        progress.show("Checking what was restored")
        store = Store(home)
        for table in schema.metadata.sorted_tables:
            if row_count(store.database, table) < row_count(checked, table):
                raise StoreError(store.database.name, f"rows of {table.name} were not restored", "Restore again.")
    return restored


def seals_with_other_evidence(store: Store) -> list[str]:
    found = []
    for seal in store.seals():
        name = f"{seal['plant']}, {period_of_seal(seal)}"
        progress.show(f"Checking the evidence of {name}")
        sha256 = evidence_sha256(store, store.publication(seal["plant"], seal["version"]), period_of_seal(seal))
        if sha256 != seal["evidence_sha256"]:
            found.append(name)
    return found


@contextmanager
def _alone_in(home: Home) -> Iterator[None]:
    def refuse() -> None:
        raise RefusalError(str(home.path), "a run is at work in it", "Stop `n2o ui` and any run, and try again.")

    with home.locked(run_locks.RUN_LOCK, on_wait=refuse), home.locked("seals"):
        if any(worker.is_alive for worker in run_locks.workers(home)):
            refuse()
        yield


def _checked_copy(folder: Path, contents: BackupContents, scratch: Home) -> Database:
    """A store of an older format is upgraded here, so the backup itself is only read."""
    source = contents.store_in(folder)
    if source.is_file():
        shutil.copyfile(source, scratch.database_file)
    if not source.is_file() or hash_of_file(scratch.database_file) != contents.store_sha256:
        raise InputError(str(source), "it is missing, or is not as it was written", _ANOTHER_BACKUP)
    return Database(scratch, None)


def _refuse_other_home(folder: Path, checked: Database, home: Home) -> None:
    if not home.has_results:
        return
    try:
        present = set(Store(home).plant_ids())
    except StoreError:
        return  # A damaged store is what a restore is for.
    with checked.reading() as connection:
        backed_up = plant_ids(records_of(connection))
    if present and backed_up.isdisjoint(present):
        problem = f"it is the backup of another home, since it has none of {listed(sorted(present))}"
        raise RefusalError(str(folder), problem, "Give this home's backup, or a new folder with --home.")


def _restore_to_sqlite(checked: Database, home: Home) -> Path | None:
    path = home.database_file
    kept = sqlite_files.place_aside(path, "replaced") if path.exists() else None
    if kept and sqlite_files.damage_of(path, with_log=True):
        sqlite_files.move_database(path, kept)
    elif kept:
        # Opening it notes its seals. It stays in place, so that the home is at no moment without a store.
        Store(home)
        sqlite_files.copy_database(path, kept)
    sqlite_files.copy_database(Path(checked.name), path)
    refuse_damage(path, str(path), "Check the disk, and restore again.")
    return kept


def _restore_to_postgres(checked: Database, home: Home) -> None:
    target = Database(home, home.database_url)
    with checked.reading() as reader, target.writing() as writer:
        # An earlier restore may have broken off after this step.
        is_there = bool(records_of(writer)) and records_of(reader) <= records_of(writer)
        if not is_there and not copy_rows(reader, writer):
            remedy = f"Create an empty database, name it in {DATABASE_VARIABLE}, and restore again."
            raise RefusalError(target.name, "it holds other results, and nothing is ever deleted from it", remedy)
    note_database(home, target)
