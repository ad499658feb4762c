"""Backups, and stores that are put back. The plant earns 1,335 credits, or 1,081 with twice the N2O."""

import shutil
import sqlite3
from contextlib import closing

import pytest

from n2o_pipeline.core.hashing import hash_of_file
from n2o_pipeline.store.home import Home
from n2o_pipeline_tests.support.commands import n2o, n2o_json, published
from n2o_pipeline_tests.support.plants import N2O, acm0019

FIRST = ("--from", "2021-01-01", "--to", "2021-01-01")
SECOND = ("--from", "2021-01-02", "--to", "2021-01-02")


def credits_by_version(*home):
    return [version["credits"] for version in n2o_json("history", "p", *home)["versions"]]


@pytest.fixture
def backup(inputs, home, tmp_path):
    published(acm0019().write(inputs), home)
    n2o("seal", "p", *FIRST)
    assert "1 version, 1 seal and 3 archived files" in n2o("backup", tmp_path / "backup").stdout
    return tmp_path / "backup"


def test_a_backup_gives_the_same_history_and_evidence_in_a_new_home(backup, tmp_path):
    other = ("--home", tmp_path / "other")
    done = n2o("restore", backup, *other)
    assert done.stderr == ""
    assert "switch the schedules on" in done.stdout
    assert "knows no seal that was made after that" in done.stdout
    assert n2o_json("history", "p", *other) == n2o_json("history", "p")
    assert "overlaps" in n2o("seal", "p", *FIRST, *other, code=1).stderr
    assert n2o_json("seal", "p", *SECOND, *other)["credits"] == 333


def test_a_restore_keeps_later_seals_and_the_store_that_it_replaces(backup, inputs, home, tmp_path):
    later = n2o_json("seal", "p", *SECOND)
    published(acm0019().level(N2O, 200).write(inputs), home)
    assert "Put back the seal of p, 2021-01-02" in n2o("restore", backup).stdout
    assert credits_by_version() == [1335]
    assert n2o_json("history", "p")["seals"][1] == later

    (kept,) = home.glob("store.replaced-*.db")
    with closing(sqlite3.connect(kept)) as connection:
        assert connection.execute("select count(*) from publications").fetchone() == (2,)


def test_a_restore_replaces_a_damaged_store_and_damaged_files(backup, home):
    (home / "store.db").write_bytes(b"x" * 5_000)
    copy = next(home.glob("archive/*/*"))
    copy.chmod(0o644)
    copy.write_text("x")
    assert "n2o restore" in n2o("status", code=2).stderr
    n2o("restore", backup)
    assert credits_by_version() == [1335]
    assert hash_of_file(copy) == copy.name


@pytest.mark.parametrize("pattern", ["store-*.db", "archive/*/*", "backup.json"])
def test_a_damaged_backup_leaves_the_store_as_it_is(backup, inputs, home, pattern):
    published(acm0019().level(N2O, 200).write(inputs), home)
    for path in backup.glob(pattern):
        path.chmod(0o644)
        path.write_bytes(path.read_bytes()[:-9])
    shutil.rmtree(home / "archive")
    assert "another backup" in n2o("restore", backup, code=2).stderr
    with closing(sqlite3.connect(home / "store.db")) as connection:
        assert connection.execute("select count(*) from publications").fetchone() == (2,)


def test_a_backup_is_brought_up_to_date_but_never_replaced_by_less(backup, inputs, home):
    published(acm0019().level(N2O, 200).write(inputs), home)
    assert "2 versions" in n2o("backup", backup).stdout
    assert len(list(backup.glob("store-*"))) == 1
    (home / "store.db").unlink()
    assert "store.db, is missing" in n2o("backup", backup, code=2).stderr
    published(inputs, home)
    assert "versions or seals that the store lacks" in n2o("backup", backup, code=1).stderr
    n2o("restore", backup)
    assert credits_by_version() == [1335, 1081]


@pytest.mark.usefixtures("backup")
def test_a_backup_says_what_it_cannot_hold_and_takes_no_other_folder(inputs, home, tmp_path):
    for folder in (home / "copy", inputs / "copy", tmp_path):
        assert "Give a new folder" in n2o("backup", folder, code=2).stderr
    shutil.rmtree(home / "archive")
    assert "ams-2021-01.csv, plant.yaml, regulations.yaml" in n2o("backup", tmp_path / "new", code=1).stderr


def test_a_backup_takes_nothing_of_an_open_transaction_and_a_restore_waits_for_no_run(backup, home):
    with closing(sqlite3.connect(home / "store.db")) as writer:
        writer.execute("insert into publications values (9, 'p', 2, '2021-02-01', 'f', '{}', '{}')")
        assert "1 version" in n2o("backup", backup).stdout
    with Home.at(home).locked("run"):
        assert "a run is at work" in n2o("restore", backup, code=1).stderr


def test_a_backup_is_not_taken_for_that_of_another_home_nor_restored_into_the_inputs(backup, inputs, tmp_path):
    published(acm0019().write(tmp_path / "others", "q"), tmp_path / "other", "q")
    for command in ("backup", "restore"):
        assert "backup of another home" in n2o(command, backup, "--home", tmp_path / "other", code=1).stderr
    assert "never written to" in n2o("restore", backup, "--home", inputs, code=2).stderr


def left_by_a_killed_run(inputs, home, tmp_path):
    """Publishes version 3, and leaves it in the log alone. Gives a copy of the store at version 1."""
    published(acm0019().write(inputs), home)
    older = shutil.copy2(home / "store.db", tmp_path / "older.db")
    published(acm0019().level(N2O, 150).write(inputs), home)
    with closing(sqlite3.connect(home / "store.db")) as reader:
        # While a reader is at work, the log is not copied into the file.
        reader.execute("begin").execute("select count(*) from publications").fetchall()
        published(acm0019().level(N2O, 200).write(inputs), home)
        shutil.copytree(home, tmp_path / "killed")
    return older


@pytest.mark.slow
def test_the_log_of_a_killed_run_is_kept_for_its_own_store(inputs, home, tmp_path):
    left_by_a_killed_run(inputs, home, tmp_path)
    assert credits_by_version("--home", tmp_path / "killed") == [1335, 1208, 1081]


def test_a_store_that_is_copied_back_beside_a_stale_log_is_not_damaged(inputs, home, tmp_path, caplog):
    older = left_by_a_killed_run(inputs, home, tmp_path)
    killed = tmp_path / "killed"
    shutil.copy2(older, killed / "store.db")
    published(inputs, killed)
    assert "would have damaged it" in caplog.text
    assert credits_by_version("--home", killed) == [1335, 1081]
    with closing(sqlite3.connect(killed / "store.db")) as connection:
        assert connection.execute("pragma integrity_check").fetchall() == [("ok",)]


@pytest.mark.slow
def test_a_backup_goes_into_postgresql_and_out_of_it(backup, tmp_path, request, monkeypatch):
    history = n2o_json("history", "p")
    request.getfixturevalue("postgres")
    on_postgres = ("--home", tmp_path / "on-postgres")
    assert n2o("restore", backup, *on_postgres).stderr == ""
    assert n2o_json("history", "p", *on_postgres) == history
    later = n2o_json("seal", "p", *SECOND, *on_postgres)
    assert "2 seals" in n2o("backup", backup, *on_postgres).stdout

    monkeypatch.delenv("N2O_DATABASE_URL")
    assert n2o("restore", backup, "--home", tmp_path / "new").stderr == ""
    assert n2o_json("history", "p", "--home", tmp_path / "new")["seals"] == [*history["seals"], later]
