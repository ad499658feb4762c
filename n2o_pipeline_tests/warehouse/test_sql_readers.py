"""People who read the store with SQL do the pipeline no harm, and it does them none."""

import io
import os
import sqlite3
from contextlib import closing
from dataclasses import replace

import pandas as pd
import pytest
import sqlalchemy as sa

from n2o_pipeline.core.errors import StoreError
from n2o_pipeline.store import database as database_module
from n2o_pipeline.warehouse import models as models_module
from n2o_pipeline.warehouse.models import create_views
from n2o_pipeline_tests.support.commands import n2o, n2o_json, published
from n2o_pipeline_tests.support.plants import N2O, acm0019

DAYS = ("--from", "2021-01-01", "--to", "2021-01-02")


@pytest.fixture(autouse=True)
def short_waits(monkeypatch):
    monkeypatch.setattr(database_module, "BUSY_TIMEOUT_S", 1)
    monkeypatch.setattr(database_module, "READER_TIMEOUT_S", 1)


def store_with_views(inputs, home):
    database = published(acm0019().write(inputs), home).steps.database
    create_views(database)
    return database


def rename_a_column(monkeypatch):
    """As a later release might. The model of projects builds on this one, and does not use the column."""
    models = dict(models_module.models())
    model = models["credits_by_vintage"]
    models[model.name] = replace(model, text=model.text.replace("    version,", "    version as edition,"))
    monkeypatch.setattr(models_module, "models", lambda: models)


def exported_credits():
    return pd.read_csv(io.StringIO(n2o("export", "p", "credits_by_vintage").stdout)).credits.tolist()


def run_seal_and_export(inputs):
    n2o("run", acm0019().level(N2O, 200).write(inputs))
    # 48 h × (62.5 - 20) kg × 265 = 540.6 t
    assert n2o_json("seal", "p", *DAYS)["credits"] == 540
    assert exported_credits() == [1081]


@pytest.mark.slow
def test_a_half_read_cursor_in_sqlite_stops_nothing(inputs, home):
    store_with_views(inputs, home)
    with closing(sqlite3.connect(home / "store.db")) as reader:
        cursor = reader.execute("select version from stg_ledger")
        cursor.fetchmany(10)
        run_seal_and_export(inputs)
        assert cursor.fetchall() == [(1,)] * 86


def test_an_open_write_transaction_is_explained_and_stops_no_reading(inputs, home):
    database = store_with_views(inputs, home)
    with closing(sqlite3.connect(home / "store.db", isolation_level=None)) as client:
        client.execute("begin immediate")
        create_views(database)
        n2o("export", "p", "credits_by_vintage")
        message = n2o("seal", "p", *DAYS, code=2).stderr
    assert "Another client is using the store" in message
    assert "backup" not in message


def test_only_a_damaged_store_is_to_be_restored(home):
    home.mkdir()
    (home / "store.db").write_bytes(b"not a database" * 100)
    assert "n2o restore" in n2o("history", "p", code=2).stderr


@pytest.mark.usefixtures("either_database")
def test_a_renamed_column_reaches_the_view(inputs, home, monkeypatch):
    database = store_with_views(inputs, home)
    rename_a_column(monkeypatch)
    create_views(database)
    assert database.rows(sa.text("select edition from credits_by_vintage")) == [{"edition": 1}]
    assert database.rows(sa.text("select * from project_credits_by_vintage")) == []


@pytest.mark.slow
def test_an_idle_postgres_client_stops_only_a_change_of_its_view(postgres, inputs, home, monkeypatch):
    database = store_with_views(inputs, home)
    with database.writing() as connection:
        # As in the views of release 0.1.0.
        connection.exec_driver_sql("comment on view credits_by_vintage is null")
    with sa.create_engine(postgres, poolclass=sa.NullPool).connect() as idle:
        idle.exec_driver_sql("select * from credits_by_vintage")
        run_seal_and_export(inputs)
        rename_a_column(monkeypatch)
        with pytest.raises(StoreError, match="Another client is using the store") as refused:
            create_views(database)
    assert "backup" not in str(refused.value)
    create_views(database)
    assert database.rows(sa.text("select edition from credits_by_vintage")) == [{"edition": 2}]


@pytest.mark.slow
def test_a_role_that_may_only_select_can_export_and_keeps_its_grants(postgres, inputs, home, monkeypatch):
    database = store_with_views(inputs, home)
    role = f"reader_{postgres.database}"
    with database.writing() as connection:
        connection.exec_driver_sql(f"create role {role} login password 'for-this-test'")
        connection.exec_driver_sql(f"grant select on all tables in schema public to {role}")
        connection.exec_driver_sql("create view my_own as select plant from credits_by_vintage")
    url = postgres.set(username=role, password="for-this-test")
    monkeypatch.setenv("N2O_DATABASE_URL", url.render_as_string(hide_password=False))
    assert exported_credits() == [1335]
    assert n2o_json("status")["plants"]["p"]["out_of_date"] == []
    assert "Use an account that may do this" in n2o("seal", "p", *DAYS, code=2).stderr

    rename_a_column(monkeypatch)
    with pytest.raises(StoreError, match="view my_own depends on"):
        create_views(database)
    with database.writing() as connection:
        connection.exec_driver_sql("drop view my_own")
    create_views(database)
    with sa.create_engine(url, poolclass=sa.NullPool).connect() as reader:
        assert reader.exec_driver_sql("select edition from credits_by_vintage").all() == [(1,)]
        assert reader.exec_driver_sql("select * from project_credits_by_vintage").all() == []


def test_a_home_that_cannot_be_written_to_is_read_without_a_log(inputs, home, monkeypatch):
    """Permissions do not hold for root, so the folder is only said to be read-only."""
    database = store_with_views(inputs, home)
    monkeypatch.setattr(database_module.os, "access", lambda _path, mode: mode != os.W_OK)
    assert exported_credits() == [1335]
    with database.reading() as connection:
        connection.exec_driver_sql("select * from stg_ledger").fetchone()
        assert not (home / "store.db-wal").exists()
    assert "Use an account that may do this" in n2o("seal", "p", *DAYS, code=2).stderr
