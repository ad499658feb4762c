"""The store and the SQL models, on SQLite and on PostgreSQL."""

import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

import pandas as pd
import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from pytest import approx

from n2o_pipeline import api
from n2o_pipeline.core.errors import StoreError
from n2o_pipeline.core.hashing import hash_of_file
from n2o_pipeline.operations import publishing
from n2o_pipeline.operations.workspace import PlantRun, Workspace
from n2o_pipeline.store import schema
from n2o_pipeline.store.database import VERSION_TABLE
from n2o_pipeline.store.home import Home
from n2o_pipeline.store.store import Store
from n2o_pipeline.warehouse.models import assertions, create_views, models, rows_of
from n2o_pipeline_tests.support.commands import n2o, n2o_json, published
from n2o_pipeline_tests.support.plants import N2O, acm0019, am0034

FIXTURES = Path(__file__).parents[1] / "fixtures"
both = pytest.mark.usefixtures("either_database")


@both
def test_the_migrations_make_the_declared_schema(home):
    home.mkdir()
    with Store(Home.at(home), create=True).database.reading() as connection:
        context = MigrationContext.configure(connection, opts={"version_table": VERSION_TABLE})
        assert compare_metadata(context, schema.metadata) == []


@both
def test_results_are_versioned_and_cannot_be_changed(inputs, home):
    case = am0034()
    assert published(case.write(inputs), home).version == published(inputs, home).version == 1
    database = published(case.regulate("2012-01-07", kg_per_t=4).write(inputs), home).store.database
    assert [api.load("p", home, version).years.credits[0] for version in (1, None)] == [4910, 3571]
    for change in (schema.annual_results.update().values(credits=9_999), schema.ledger_hours.delete()):
        with pytest.raises(StoreError, match="append-only"), database.writing() as connection:
            connection.execute(change)


@both
def test_a_publication_that_fails_halfway_leaves_nothing(inputs, home, monkeypatch):
    write_rows = publishing.write_rows
    monkeypatch.setattr(publishing, "write_rows", lambda *given: (write_rows(*given), 1 / 0))
    with pytest.raises(ZeroDivisionError):
        published(acm0019().write(inputs), home)
    store = Store(Home.at(home))
    assert (store.latest("p"), store.database.rows(schema.ledger_hours.select())) == (None, [])


def test_inputs_that_change_during_a_run_are_not_published(inputs, home):
    run = PlantRun(Workspace(acm0019().write(inputs), Home.at(home)), "p")
    verdict = run.gate()
    acm0019().level(N2O, 200).write(inputs)
    with pytest.raises(api.UserError, match="changed during the run"):
        run.publish(verdict)


@both
def test_a_store_from_a_newer_version_is_refused(inputs, home):
    with published(acm0019().write(inputs), home).store.database.writing() as connection:
        connection.exec_driver_sql(f"UPDATE {VERSION_TABLE} SET version_num = '9999'")
    assert "from a newer version" in n2o("run", inputs, code=2).stderr


def test_a_store_and_evidence_of_format_1_open_whole(home, tmp_path):
    """The fixture is the plain AM0034 plant, sealed, and then restated by a limit of 4 kg/t on its last two days."""
    zipfile.ZipFile(FIXTURES / "home-format-1.zip").extractall(home)
    assert [api.load("p", home, version).years.credits[0] for version in (1, 2)] == [4910, 3571]
    (seal,) = n2o_json("history", "p")["seals"]
    assert seal["restatements"][0]["difference_tco2e"] == -1339
    assert "55: 2012-01-03 05:00" in n2o("explain", "p", "--hour", "2012-01-03 05:00", "--version", 1).stdout
    n2o("report", "p", "--version", 1, "--from", seal["first_day"], "--to", seal["last_day"], "--out", tmp_path)
    assert hash_of_file(tmp_path / "evidence.zip") == seal["evidence_sha256"]
    assert n2o_json("verify", tmp_path / "evidence.zip")["credits"] == 4910


@both
def test_the_marts(inputs, home):
    plant = "O'Neil; --"
    case = am0034().event("ams_fault", "2012-01-05 00:00", "2012-01-05 04:00", channels=[N2O])
    published(am0034().write(inputs, plant), home, plant)
    database = published(case.regulate("2012-01-07", kg_per_t=4).write(inputs, plant), home, plant).store.database
    create_views(database)
    create_views(database)
    marts = {name: pd.DataFrame(rows_of(database, model)) for name, model in models().items()}
    project_t = 2.4 + 1.5 * 4 * 0.025 * 0.0201
    assert marts["credits_by_vintage"][["plant", "vintage", "version", "credits"]].to_numpy().tolist() == [
        [plant, 2012, 2, 3570]
    ]
    assert marts["monthly_summary"].iloc[0, 2:].tolist() == approx(
        [96, 96, 4, 2_400, 1.2 * 11.6 * 310, project_t * 310]
    )
    assert marts["campaign_summary"].sort_values("campaign").baseline_kg_per_t.tolist() == approx([7.6, 4])
    assert marts["data_availability"].set_index("channel").loc[N2O].tolist()[2:7] == [192, 188, 4, 0, 0]
    assert marts["hours_by_rule"].set_index("rule").hours.to_dict() == {
        "campaign_factors": 48,
        "campaign_factors_regulated": 48,
    }
    assert marts["lost_credits"].set_index("cause").tco2e["regulation"] == approx(-1.2 * 3.6 * 310)
    assert [rows_of(database, assertion) for assertion in assertions()] == [[]] * len(assertions())


SPOILING_ROWS = {
    "the_ledger_sums_to_the_annual_figures": (
        schema.ledger_hours,
        {"baseline_tco2e": 0.01, "production_t": 0, "project_tco2e": 0},
    ),
    "no_hour_is_counted_twice": (schema.ledger_hours, {}),
    "an_idle_hour_earns_nothing": (schema.ledger_hours, {"operating": False}),
    "credits_never_exceed_reductions": (schema.annual_results, {"credits": 1336}),
    "lost_credits_add_up_to_the_credits": (schema.credit_steps, {"tco2e": 2**-20}),
}


@both
@pytest.mark.parametrize("assertion", assertions(), ids=lambda assertion: assertion.name)
def test_each_sql_assertion_can_fail(inputs, home, assertion):
    database = published(acm0019().write(inputs), home).store.database
    table, values = SPOILING_ROWS[assertion.name]
    row = database.rows(sa.select(table).limit(1))[0] | values
    with database.writing() as connection:
        connection.execute(table.insert(), row)
    create_views(database)
    assert rows_of(database, assertion)


EDITS = {
    "regulation": lambda case, n: case.regulate(f"2012-01-0{6 + n % 3}", kg_per_t=n),
    "repeal": lambda case, n: case.regulations.clear(),
    "uncertainty": lambda case, n: case.period.update(uncertainty_pct=n),
    "old file": lambda case, n: case.level(N2O, 1_500 + 100 * n, "2012-01-03", "2012-01-04"),
    "event": lambda case, n: case.event("ams_fault", f"2012-01-05 0{n}:00", "2012-01-05 12:00"),
    "calibration": lambda case, n: case.config.update(
        calibrations=[{"channel": N2O, "from": "2012-01-06", "slope": n}]
    ),
    "late tests": lambda case, n: case.config.update(
        quality_assurance=[{"channel": N2O, "limit_value": 1, "permitted_uncertainty_pct": 1, "max_error_pct": n}]
    ),
    "campaign": lambda case, n: case.campaign("P2").update(end=f"2012-01-08 0{n}:00"),
    "capacity": lambda case, n: case.config.update(design_capacity_t_per_year=30_000 * n),
    "time zone": lambda case, n: case.config.update(timezone=f"+0{n}:00"),
}


@settings(max_examples=8, phases=[Phase.generate])
@given(st.lists(st.tuples(st.sampled_from(sorted(EDITS)), st.integers(1, 9), st.booleans()), min_size=2, max_size=6))
def test_any_sequence_of_edits_and_runs_ends_as_a_fresh_run_does(edits):
    with tempfile.TemporaryDirectory() as folder:
        case, inputs, home = am0034(), Path(folder) / "inputs", Path(folder) / "home"
        published(case.write(inputs), home)
        for name, number, then_run in edits:
            EDITS[name](case, number)
            if then_run:
                published(case.write(inputs), home)
        stored, fresh = published(case.write(inputs), home), api.calculate(inputs, "p")
        assert stored.outcome == case.outcome(inputs)
        for name in fresh.table_names:
            pd.testing.assert_frame_equal(api.load("p", home).table(name), fresh.table(name), check_exact=True)


@pytest.mark.skipif(sys.platform != "linux", reason="Threads are counted in /proc")
def test_loading_a_stored_table_leaves_no_thread_that_could_abort_the_exit(inputs, home):
    published(acm0019().write(inputs), home)
    script = """
import os
from n2o_pipeline.store.store import Home, Store
tables = Store(Home.at(None)).publication("p").tables
before = set(os.listdir("/proc/self/task"))
assert len(tables["hourly_ledger"])
print(len(set(os.listdir("/proc/self/task")) - before))
"""
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout == "0\n"
