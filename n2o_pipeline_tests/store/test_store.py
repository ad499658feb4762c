"""The store and the SQL models, on SQLite and on PostgreSQL."""

import io
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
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
from n2o_pipeline.operations import publishing
from n2o_pipeline.operations.publishing import record_projects
from n2o_pipeline.operations.workspace import PlantRun, Workspace
from n2o_pipeline.pipeline.results import StepResult
from n2o_pipeline.store import schema
from n2o_pipeline.store.database import VERSION_TABLE
from n2o_pipeline.store.home import Home
from n2o_pipeline.store.store import Store
from n2o_pipeline.warehouse.models import assertions, create_views, failed_assertions, models, rows_of
from n2o_pipeline_tests.support.commands import n2o, published
from n2o_pipeline_tests.support.emissions import with_report
from n2o_pipeline_tests.support.plants import N2O, acm0019, am0034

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
    published(case.write(inputs), home)
    assert published(inputs, home).version == 1
    database = published(case.regulate("2012-01-07", kg_per_t=4).write(inputs), home).steps.database
    assert [api.load("p", home, version).years.credits[0] for version in (1, None)] == [4910, 3571]
    for change in (schema.annual_results.update().values(credits=9_999), schema.ledger_hours.delete()):
        with pytest.raises(StoreError, match="append-only"), database.writing() as connection:
            connection.execute(change)


@both
def test_a_publication_that_fails_halfway_leaves_nothing(inputs, home, monkeypatch):
    write_rows = publishing.write_rows

    def write_and_fail(*arguments):
        write_rows(*arguments)
        raise RuntimeError("halfway")

    monkeypatch.setattr(publishing, "write_rows", write_and_fail)
    with pytest.raises(Exception, match="halfway"):
        published(acm0019().write(inputs), home)
    store = Store(Home.at(home))
    assert store.latest("p") is None
    assert store.database.rows(schema.ledger_hours.select()) == []


def test_inputs_that_change_during_a_run_are_not_published(inputs, home):
    run = PlantRun(Workspace(acm0019().write(inputs), Home.at(home)), "p")
    verdict = run.gate()
    acm0019().level(N2O, 200).write(inputs)
    with pytest.raises(api.UserError, match="changed during the run"):
        run.publish(verdict)


@both
def test_a_store_from_a_newer_version_is_refused(inputs, home):
    with published(acm0019().write(inputs), home).steps.database.writing() as connection:
        connection.exec_driver_sql(f"UPDATE {VERSION_TABLE} SET version_num = '9999'")
    assert "from a newer version" in n2o("run", inputs, code=2).stderr


@both
def test_the_marts(inputs, home):
    plant = "O'Neil; --"
    case = am0034().event("ams_fault", "2012-01-05 00:00", "2012-01-05 04:00", channels=[N2O])
    published(am0034().write(inputs, plant), home, plant)
    database = published(case.regulate("2012-01-07", kg_per_t=4).write(inputs, plant), home, plant).steps.database
    create_views(database)
    marts = {name: pd.DataFrame(database.rows(sa.text(f"select * from {name}"))) for name in models()}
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
    assert failed_assertions(database, plant) == {}


@both
def test_a_project_adds_up_whole_credits_and_its_file_republishes_nothing(inputs, home):
    """Line a has 1,335.6 t and line b has 1,081.2 t; c has 1,208.4 t, and is in no project at first."""
    for line, level in (("a", 100), ("b", 200), ("c", 150)):
        acm0019().level(N2O, level).write(inputs, line)
    projects = inputs / "projects.yaml"
    projects.write_text("projects: [{id: site, title: The site, plants: [a, b]}]")
    published(inputs, home, "a")
    published(inputs, home, "b")
    store = Store(Home.at(home))
    assert record_projects(store, inputs)

    def totals():
        table = pd.read_csv(io.StringIO(n2o("export", "a", "project_credits_by_vintage").stdout))
        return table[["vintage", "lines", "unpublished_lines", "credits"]].to_numpy().tolist()

    assert totals() == [[2021, 2, 0, 2416]]
    projects.write_text("projects: [{id: site, title: The site, plants: [a, b, c]}]")
    assert record_projects(store, inputs)
    assert not record_projects(store, inputs)
    assert totals() == [[2021, 2, 1, 2416]]
    published(inputs, home, "c")
    assert totals() == [[2021, 3, 0, 3624]]
    assert published(inputs, home, "a").version == 1
    projects.unlink()
    assert record_projects(store, inputs)
    assert totals() == []


SPOILING_ROWS = {
    "the_ledger_sums_to_the_annual_figures": (
        schema.ledger_hours,
        {"baseline_tco2e": 0.01, "production_t": 0, "project_tco2e": 0},
    ),
    "no_hour_is_counted_twice": (schema.ledger_hours, {}),
    "an_idle_hour_earns_nothing": (schema.ledger_hours, {"operating": False}),
    "credits_never_exceed_reductions": (schema.annual_results, {"credits": 1336}),
    "lost_credits_add_up_to_the_credits": (schema.credit_steps, {"tco2e": 2**-20}),
    "the_hours_sum_to_the_reported_emissions": (schema.emission_hours, {"operating": False}),
    "every_operating_hour_is_reported_once": (schema.emission_hours, {}),
    "the_gaps_hold_all_substituted_emissions": (schema.emission_years, {"substituted_t_n2o": 0.001}),
}


@both
@pytest.mark.parametrize("assertion", assertions(), ids=lambda assertion: assertion.name)
def test_each_sql_assertion_can_fail(inputs, home, assertion):
    database = published(with_report(acm0019()).write(inputs), home).steps.database
    table, values = SPOILING_ROWS[assertion.name]
    row = database.rows(sa.select(table).limit(1))[0] | values
    with database.writing() as connection:
        connection.execute(table.insert(), row)
    assert rows_of(database, assertion)
    assert assertion.name in failed_assertions(database, "p")


def stored_amounts(store):
    chunk_bytes = store.database.value(sa.select(sa.func.sum(sa.func.length(schema.chunks.c.content))))
    ledger_rows = store.database.value(sa.select(sa.func.count()).select_from(schema.ledger_hours))
    return chunk_bytes, ledger_rows


@pytest.mark.slow
def test_a_new_month_adds_about_a_month(inputs, home):
    """December, and then a new year. The readings are random, so that they do not compress to nothing."""
    case = acm0019(days=365 + 31)
    # A month would restate the earlier hours of a longer monitoring period, and those would be stored again.
    months = pd.period_range("2021-01", "2022-01", freq="M")
    case.period["monitoring_periods"] = [
        {"start": month.start_time.date(), "end": month.end_time.date()} for month in months
    ]
    case.hours *= np.random.default_rng(1).normal(1, 0.01, case.hours.shape)
    all_hours = case.hours
    amounts = []
    for last_month in ("2021-11", "2021-12", "2022-01"):
        case.hours = all_hours[:last_month]
        published(case.write(inputs), home)
        amounts.append(stored_amounts(Store(Home.at(home))))
    bytes_of_a_month = amounts[0][0] / 11
    for added_bytes, added_rows in np.diff(amounts, axis=0):
        assert added_rows == 31 * 24
        assert added_bytes < 1.5 * bytes_of_a_month


@given(st.lists(st.tuples(st.integers(1, 900), st.integers(0, 899)), min_size=2, max_size=3))
@settings(max_examples=6)
def test_a_table_comes_back_the_same_whatever_was_stored_before(versions):
    hours = pd.date_range("2020-11-20", periods=900, freq="D", tz="UTC", name="hour", unit="us")
    whole = pd.DataFrame({"year": hours.year, "month": hours.strftime("%Y-%m"), "value": 0.0, "rule": "a"}, hours)
    with tempfile.TemporaryDirectory() as folder:
        steps = Store(Home.at(folder), create=True).steps
        for number, (length, changed_row) in enumerate(versions):
            whole.loc[hours[changed_row], ["value", "rule"]] = [np.nan, f"rule {number}"]
            table = whole[:length]
            steps.put(StepResult("step", {"table": table}, fingerprint=str(number)), "code")
            pd.testing.assert_frame_equal(steps.get(str(number)).tables["table"], table, check_freq=False)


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


@settings(max_examples=4, phases=[Phase.generate])
@given(st.lists(st.tuples(st.sampled_from(sorted(EDITS)), st.integers(1, 9), st.booleans()), min_size=2, max_size=6))
@pytest.mark.slow
def test_any_sequence_of_edits_and_runs_ends_as_a_fresh_run_does(edits):
    with tempfile.TemporaryDirectory() as folder:
        case = am0034()
        inputs = Path(folder) / "inputs"
        home = Path(folder) / "home"
        published(case.write(inputs), home)
        for name, number, then_run in edits:
            EDITS[name](case, number)
            if then_run:
                published(case.write(inputs), home)
        stored = published(case.write(inputs), home)
        fresh = api.calculate(inputs, "p")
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
