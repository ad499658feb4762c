"""`n2o backup`: a checked copy of a home, made while runs go on."""

from pathlib import Path

import sqlalchemy as sa

from n2o_pipeline.core import progress
from n2o_pipeline.core.errors import InputError, RefusalError
from n2o_pipeline.core.files import scratch_folder, written_whole
from n2o_pipeline.core.hashing import hash_of_file
from n2o_pipeline.operations.backup_folder import (
    CONTENTS_FILE,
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
from n2o_pipeline.store import schema, sqlite_files
from n2o_pipeline.store.archive import Archive
from n2o_pipeline.store.database import Database, now_utc
from n2o_pipeline.store.home import Home
from n2o_pipeline.store.move_to_postgres import copy_rows, records_of
from n2o_pipeline.store.store import Store


def back_up(store: Store, folder: Path) -> BackupContents:
    """A folder that holds an earlier backup of the same store gets only the archived files that it lacks."""
    _refuse_unfit(store, folder)
    copy = Home(folder)
    with copy.locked("backup"), scratch_folder(folder) as scratch, sqlite_failures_explained(folder):
        remove_scratch(folder, apart_from=scratch)
        progress.show("Copying the store")
        snapshot = _snapshot(store.database, Home(scratch))
        _refuse_to_lose_results(folder, snapshot)
        progress.show("Checking the copy")
        refuse_damage(Path(snapshot.name), store.database.name, sqlite_files.DAMAGED)
        # The files come after the store, so that the archive has every file that the copy names.
        progress.show("Copying the archived files")
        names = archived_names(snapshot)
        missing = copy_archive(store.archive, Archive(copy), names)
        copy_notes(store.home, copy)
        for name in SMALL_FILES:
            copy_small(store.home.path / name, folder / name)

        contents = BackupContents(
            made_utc=now_utc().isoformat(),
            store_sha256=hash_of_file(Path(snapshot.name)),
            versions=row_count(snapshot, schema.publications),
            seals=row_count(snapshot, schema.seals),
            files=len(names) - len(missing),
            missing_files=missing,
        )
        Path(snapshot.name).replace(contents.store_in(folder))
        with written_whole(folder / CONTENTS_FILE, synced=True) as file:
            file.write(contents.model_dump_json(indent=1).encode())
        for earlier in set(folder.glob("store-*.db")) - {contents.store_in(folder)}:
            earlier.unlink()
    return contents


def _refuse_unfit(store: Store, folder: Path) -> None:
    remedy = "Give a new folder, or that of an earlier backup."
    for name, other in (("home", store.home.path), ("input folder", store.home.inputs)):
        if other and folder.is_relative_to(other):
            raise InputError(str(folder), f"it lies inside the {name}", remedy)
    # Every backup has the folder of its lock, even one that broke off.
    was_begun = (folder / "locks").is_dir() and not Home(folder).has_results
    if not folder.exists() or was_begun or (folder / CONTENTS_FILE).is_file():
        return
    if folder.is_file() or any(path.name != "lost+found" for path in folder.iterdir()):
        raise InputError(str(folder), "it holds something else than a backup", remedy)


def _refuse_to_lose_results(folder: Path, snapshot: Database) -> None:
    """A nightly backup of a store that was lost or mistaken must not replace the last good one."""
    if not (folder / CONTENTS_FILE).is_file():
        return
    earlier = contents_of(folder).store_in(folder)
    if not earlier.is_file():
        return
    engine = sa.create_engine(
        "sqlite://", creator=lambda: sqlite_files.opened(earlier, "immutable=1"), poolclass=sa.NullPool
    )
    try:
        with engine.connect() as before, snapshot.reading() as now:
            backed_up = records_of(before)
            present = records_of(now)
    except sa.exc.DatabaseError:
        return  # A damaged backup is best replaced.
    if backed_up and present and plant_ids(backed_up).isdisjoint(plant_ids(present)):
        raise RefusalError(
            str(folder), "it holds the backup of another home, with other plants", "Give another folder."
        )
    if not backed_up <= present:
        problem = "its backup has versions or seals that the store lacks"
        raise RefusalError(str(folder), problem, "Restore it with `n2o restore`, or back up to another folder.")


def _snapshot(database: Database, scratch: Home) -> Database:
    if database.is_sqlite:
        sqlite_files.copy_database(Path(database.name), scratch.database_file)
        return Database(scratch, None)
    snapshot = Database(scratch, None, create=True)
    with database.reading_one_moment() as reader, snapshot.writing() as writer:
        copy_rows(reader, writer)
    return snapshot
