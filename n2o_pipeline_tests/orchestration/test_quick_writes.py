"""The reuse of connections to Dagster's SQLite files."""

import threading

import sqlalchemy as sa

from n2o_pipeline.orchestration.quick_writes import MOST_IDLE_CONNECTIONS, quick_writes
from n2o_pipeline.store.home import Home


def write_event(path):
    """As Dagster does, with an engine of its own. Returns the driver's connection."""
    with sa.create_engine(f"sqlite:///{path}", poolclass=sa.NullPool).begin() as connection:
        connection.exec_driver_sql("create table if not exists events (body)")
        connection.exec_driver_sql("insert into events values ('event')")
        return connection.connection.driver_connection


def prepared(path):
    home = Home.at(path)
    home.dagster.mkdir(parents=True)
    return home


def test_a_connection_is_used_again_only_for_dagster_s_files_and_by_its_own_thread(home):
    home = prepared(home)
    log = home.dagster / "run.db"
    of_other_thread = []
    with quick_writes(home):
        kept = write_event(log)
        assert write_event(log) is kept
        assert write_event(home.path / "other.db") is not write_event(home.path / "other.db")
        thread = threading.Thread(target=lambda: of_other_thread.append(write_event(log)))
        thread.start()
        thread.join()
    assert of_other_thread[0] is not kept
    with sa.create_engine(f"sqlite:///{log}", poolclass=sa.NullPool).connect() as connection:
        assert connection.exec_driver_sql("select count(*) from events").scalar() == 3


def test_many_runs_do_not_keep_many_files_open(home):
    """A file has its write-ahead log beside it for as long as it is open."""
    home = prepared(home)
    with quick_writes(home):
        for number in range(MOST_IDLE_CONNECTIONS + 5):
            write_event(home.dagster / f"{number}.db")
        assert len(list(home.dagster.glob("*-wal"))) == MOST_IDLE_CONNECTIONS
    assert not list(home.dagster.glob("*-wal"))
