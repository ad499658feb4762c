"""PostgreSQL, and Celery workers with Redis."""

import json
import os
import shutil
import subprocess
import zipfile
from contextlib import ExitStack

import pytest
import sqlalchemy as sa

from n2o_pipeline import api
from n2o_pipeline.core.hashing import hash_of_file
from n2o_pipeline.operations import publishing, run_locks
from n2o_pipeline.store.home import Home
from n2o_pipeline.store.store import Store
from n2o_pipeline_tests.injected_faults import killed_at
from n2o_pipeline_tests.support import dagster_log as log
from n2o_pipeline_tests.support.commands import N2O_COMMAND, ROOT, n2o, n2o_json, published
from n2o_pipeline_tests.support.plants import N2O, acm0019, am0034
from n2o_pipeline_tests.support.processes import eventually, free_port, kill_all, running


@pytest.fixture
def broker(monkeypatch):
    address = os.environ.get("N2O_TEST_REDIS")
    if not address:
        pytest.skip("N2O_TEST_REDIS names no server; .ci/run starts one")
    monkeypatch.setenv("N2O_CELERY_BROKER", address)


@pytest.mark.parametrize(
    "url", ["postgresql://user:s3cret@127.0.0.1:{port}/n2o", "postgresql://user:s3c@ret@127.0.0.1/n2o", "s3cret"]
)
def test_a_database_that_cannot_be_used_is_explained_without_its_password(inputs, home, monkeypatch, url):
    monkeypatch.setenv("N2O_DATABASE_URL", url.format(port=free_port()))
    errors = n2o("run", acm0019().write(inputs), code=2).stderr
    assert errors.startswith("Error: ")
    assert "s3c" not in errors
    assert "ret@" not in errors


@pytest.mark.slow
def test_a_connection_lost_while_publishing_leaves_the_earlier_version(inputs, home, postgres, monkeypatch):
    published(acm0019().write(inputs), home)
    write_rows = publishing.write_rows

    def cut_off(connection, *given):
        write_rows(connection, *given)
        pid = connection.exec_driver_sql("SELECT pg_backend_pid()").scalar()
        with sa.create_engine(postgres, poolclass=sa.NullPool).connect() as other:
            other.exec_driver_sql(f"SELECT pg_terminate_backend({pid}, 5000)")

    with monkeypatch.context() as patch:
        patch.setattr(publishing, "write_rows", cut_off)
        assert "p: the database test_" in n2o("run", acm0019().level(N2O, 200).write(inputs), code=2).stderr
    assert api.load("p").version == 1
    assert n2o_json("run", inputs)["plants"]["p"]["version"] == 2


@pytest.mark.slow
def test_a_url_moves_every_version_and_seal_and_leaves_no_second_store(inputs, home, tmp_path, postgres, monkeypatch):
    zipfile.ZipFile(ROOT / "n2o_pipeline_tests/fixtures/home-format-1.zip").extractall(home)
    with monkeypatch.context() as patch:
        patch.delenv("N2O_DATABASE_URL")
        before = n2o_json("history", "p")
    assert "still in SQLite" in n2o("history", "p", code=2).stderr
    assert killed_at(am0034().write(inputs), home, "INSERT INTO seals")
    Store(Home.at(home), create=True)
    assert n2o_json("history", "p") == before

    shutil.copy(home / "store.moved.db", home / "store.db")  # As if killed between the commit and the renaming.
    assert n2o_json("run", inputs)["plants"]["p"]["version"] == 3
    days = ("--from", before["seals"][0]["first_day"], "--to", before["seals"][0]["last_day"])
    assert "overlaps the sealed period" in n2o("seal", "p", *days, code=1).stderr
    n2o("report", "p", "--version", 1, *days, "--out", tmp_path)
    assert hash_of_file(tmp_path / "evidence.zip") == before["seals"][0]["evidence_sha256"]
    monkeypatch.delenv("N2O_DATABASE_URL")
    assert "Set N2O_DATABASE_URL" in n2o("run", inputs, code=2).stderr


@pytest.mark.slow
@pytest.mark.release
def test_two_stores_with_results_of_their_own_are_not_merged(inputs, home, tmp_path, postgres, monkeypatch):
    published(acm0019().write(inputs), tmp_path / "other")
    with monkeypatch.context() as patch:
        patch.delenv("N2O_DATABASE_URL")
        published(am0034().write(tmp_path / "own"), home)
    assert "Give an empty database" in n2o("run", inputs, code=2).stderr
    monkeypatch.delenv("N2O_DATABASE_URL")
    assert api.load("p").years.credits.tolist() == [4910]


@pytest.mark.slow
def test_two_workers_give_the_same_results_as_sqlite_and_never_show_the_password(
    samples, home, tmp_path, postgres, broker
):
    logs = [tmp_path / f"{name}.log" for name in ("one", "two")]
    with ExitStack() as workers:
        for path in logs:
            workers.enter_context(running(path, "worker", "--inputs", ROOT / "sample_inputs", "--name", path.stem))
        eventually(lambda: all("ready." in path.read_text() for path in logs))
        command = [N2O_COMMAND, "run", ROOT / "sample_inputs", "--json"]
        run = subprocess.run(command, capture_output=True, text=True, timeout=400, check=False)
    assert not run.returncode, run.stderr
    on_sqlite = {plant: publication.outcome | {"version": 1} for plant, publication in samples.items()}
    assert json.loads(run.stdout)["plants"] == on_sqlite
    assert all("succeeded in" in path.read_text() for path in logs)

    n2o("report", "demo-acm0019", "--out", home / "out")
    instance = log.instance(home)
    recorded = [(dagster_run, instance.all_logs(dagster_run.run_id)) for dagster_run in log.runs(home)]
    written = [path.read_bytes() for path in (*logs, *home.rglob("*")) if path.is_file()]
    assert recorded
    assert not list(home.rglob("*.db"))
    assert not any(
        postgres.password.encode() in text for text in (*written, repr(recorded).encode(), run.stderr.encode())
    )


@pytest.mark.slow
@pytest.mark.parametrize("has_its_lock", [False, pytest.param(True, marks=pytest.mark.release)])
def test_a_lost_worker_fails_its_run(inputs, home, tmp_path, broker, has_its_lock):
    acm0019().write(inputs)
    with (
        running(tmp_path / "worker.log", "worker", "--inputs", inputs) as worker,
        running(tmp_path / "run.log", "run", inputs) as run,
    ):
        eventually(lambda: "received" in (tmp_path / "worker.log").read_text())
        if has_its_lock:
            eventually(lambda: run_locks.workers(Home.at(home)))
        kill_all(worker)
        assert run.wait(120) == 2
    assert "p: The process that was to credit it ended early" in (tmp_path / "run.log").read_text()
    assert log.runs(home)[0].is_failure
