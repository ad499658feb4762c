"""`n2o run`, through Dagster."""

import os
import signal
import subprocess
import sys
import time
from contextlib import suppress

import dagster as dg
import pandas as pd
import pytest
from click.testing import CliRunner

from n2o_pipeline import api
from n2o_pipeline.cli.main import main
from n2o_pipeline.extracts.drivers.source_reader import SourceReader
from n2o_pipeline.operations import run_locks
from n2o_pipeline.operations.workspace import PlantRun, Workspace
from n2o_pipeline.orchestration import sql_assets
from n2o_pipeline.store import schema
from n2o_pipeline.store.home import Home, plant_lock
from n2o_pipeline.store.store import Store
from n2o_pipeline_tests.support import dagster_log as log
from n2o_pipeline_tests.support.commands import N2O_COMMAND, n2o, n2o_json, published
from n2o_pipeline_tests.support.plants import N2O, TEMPERATURE, acm0019, am0034, instrument
from n2o_pipeline_tests.support.processes import eventually, free_port, kill_all, running
from n2o_pipeline_tests.support.variants import BAD_AST, with_tests

ANNUAL = "annual_emission_reductions"
RAW = "raw_ams_extracts"


@pytest.fixture
def parsed(monkeypatch):
    """The names of the files that are parsed."""
    names = []
    read_file = SourceReader._read_file

    def noting_the_name(reader, file, order):
        names.append(file.name)
        return read_file(reader, file, order)

    monkeypatch.setattr(SourceReader, "_read_file", noting_the_name)
    return names


@pytest.mark.slow
def test_each_change_recalculates_only_what_depends_on_it(inputs, home, parsed):
    other = acm0019()
    other.config["jurisdiction"] = "XB"
    other.write(inputs, "q")
    case = acm0019("2020-12-30", days=35)
    all_hours = case.hours
    case.hours = all_hours[:"2021-01"]
    assert "1,335" in n2o("run", case.write(inputs)).stdout
    assert sorted(log.pages(home, ANNUAL)) == ["2020", "2021"]
    assert sorted(log.pages(home, RAW)) == ["2020-12", "2021-01"]

    parsed.clear()
    run_count = len(log.runs(home))
    assert "not recalculated: p, q" in n2o("run", case.write(inputs)).stderr
    assert len(log.runs(home)) == run_count
    assert parsed == []

    case.hours = all_hours
    n2o("run", case.write(inputs))
    assert parsed == ["ams-2021-02.csv"]
    ingest, credit, sql = log.runs(home)[run_count:]
    assert [ingest.job_name, credit.job_name, sql.job_name] == ["p_ingest", "p_credit", "warehouse_sql"]
    assert ingest.tags["dagster/asset_partition_range_start"] == "2021-02"

    parsed.clear()
    before = log.content_hashes(home, ANNUAL)
    case.regulate("2021-01-02", kg_per_t=1).write(inputs)
    plants = n2o_json("run", inputs, "--why", "A new limit")["plants"]
    assert [year["credits"] for year in plants["p"]["years"]] == [750, 333]
    assert plants["q"]["version"] == 1
    assert parsed == []
    after = log.content_hashes(home, ANNUAL)
    assert after["2020"] == before["2020"]
    assert after["2021"] != before["2021"]
    assert not log.check_passed(home, "tail_gas_mass_flow", "no_warnings")
    assert "A new limit" in n2o("history", "p", "--json").stdout


@pytest.mark.slow
def test_a_blocked_plant_keeps_its_results_and_stops_no_other(inputs, home):
    published(am0034().write(inputs), home)
    acm0019().write(inputs, "Ål 2")
    am0034().put("2012-01-03", "2012-01-04", **{TEMPERATURE: 950}).write(inputs)
    plants = n2o_json("run", inputs, code=1)["plants"]
    assert [(plant["status"], len(plant["years"])) for plant in plants.values()] == [("blocked", 0), ("ok", 1)]
    assert not log.check_passed(home, "baseline_factor", "baseline_in_range")
    assert n2o_json("status")["plants"]["p"]["blocking"][0]["code"] == "baseline_in_range"
    assert api.load("p").version == 1
    assert api.load("p").years.credits[0] == 4910

    (inputs / "p/plant.yaml").write_text("timezone: [")
    assert "p/plant.yaml, line 1" in n2o("run", inputs, code=2).stderr
    assert not log.check_passed(home, "plant_configuration", "inputs_are_usable")

    assert n2o_json("run", am0034().write(inputs))["plants"]["p"]["version"] == 1
    assert log.check_passed(home, "plant_configuration", "inputs_are_usable")
    assert log.check_passed(home, "baseline_factor", "baseline_in_range")
    shown = log.metadata(home, "baseline_factor")
    assert shown["EF_BL [kg/t], baseline B"] == 7.6
    assert "/plants/p/figures?version=" in shown["equations and tables"]
    assert shown["upstream: validated_hourly"] == dg.AssetKey(["p", "validated_hourly"])


@pytest.mark.slow
def test_a_half_made_folder_stops_no_other_plant_but_a_misnamed_regulations_file_stops_all(inputs, home):
    acm0019().write(inputs)
    for name in ("draft/plant.yml", "empty/plant.yaml"):
        (inputs / name).parent.mkdir()
        (inputs / name).write_text("name: draft")
    result = n2o("run", inputs, code=2)
    assert "Rename it to plant.yaml" in result.stderr
    assert "empty is blocked" in result.stderr
    assert api.load("p").years.credits[0] == 1335

    (inputs / "regulations.yaml").rename(inputs / "regulations.yml")
    assert "Rename it to regulations.yaml" in n2o("run", inputs, code=2).stderr
    assert not log.materialize(inputs, home, ["regulations"]).success


@pytest.mark.slow
def test_the_gate_stops_an_implausible_factor_and_writes_data_docs(inputs, home):
    am0034().level(N2O, 9_000, "2012-01-03", "2012-01-04").write(inputs)
    plant = n2o_json("run", inputs, code=1)["plants"]["p"]
    assert "baseline_kg_per_t is 34.2" in plant["findings"][0]["message"]
    assert not log.check_passed(home, ANNUAL, "plausible_factors")
    assert "plausible_factors</a>: failed" in (home / "data_docs/p/index.html").read_text()
    assert "nothing is published" in n2o("explain", "p", 2012, code=2).stderr


@pytest.mark.slow
def test_an_instrument_s_tests_are_checks_of_their_own(inputs, home):
    qal3 = {"span_reference": 9, "zero_sd": 1, "span_sd": 1, "checks": [{"date": "2021-01-02", "zero": 4, "span": 9}]}
    case = with_tests(acm0019().level(N2O, 4_000), instrument(qal3=qal3, ast=[{"date": "2021-01-03", **BAD_AST}]))
    n2o("run", case.write(inputs))
    assert log.check_passed(home, "instrument_tests", "qal2_passed")
    assert not log.check_passed(home, "instrument_tests", "no_surveillance_failed")
    assert not log.check_passed(home, "instrument_tests", "no_control_chart_signal")
    assert not log.check_passed(home, "measurement_quality", "no_calibration_range_exceeded")


@pytest.mark.slow
def test_a_plant_with_no_credited_hour_yet_runs_and_reports(inputs, home, tmp_path):
    case = acm0019()
    case.period.update(start="2021-02-01", end="2021-12-31")
    assert "no credited hour yet" in n2o("run", case.write(inputs)).stdout
    assert log.pages(home, ANNUAL)["2021"]["status"].startswith("No data")
    assert list(log.pages(home, RAW)) == ["2021-01"]
    n2o("report", "p", "--out", tmp_path)
    assert "Verified: 0 credits" in n2o("verify", tmp_path / "evidence.zip").stdout


@pytest.mark.slow
def test_a_failing_sql_assertion_fails_this_run_and_the_next(inputs, home):
    n2o("run", acm0019().write(inputs))
    assert "Unchanged" in n2o("run", inputs).stderr
    with Store(Home.at(home)).database.writing() as connection:
        an_hour = connection.execute(schema.ledger_hours.select()).mappings().first()
        connection.execute(schema.ledger_hours.insert(), an_hour)
    assert "no_hour_is_counted_twice fails" in n2o("run", inputs, code=1).stderr
    assert not log.check_passed(home, "stg_ledger", "no_hour_is_counted_twice", plant="warehouse")
    assert "no_hour_is_counted_twice fails" in n2o("run", inputs, code=1).stderr


@pytest.mark.slow
def test_several_processes_credit_a_fleet_and_report_each_plant_s_own_failure(inputs, home, monkeypatch):
    monkeypatch.setenv("N2O_PROCESSES", "2")
    acm0019().write(inputs, "a")
    am0034().put("2012-01-03", "2012-01-04", **{TEMPERATURE: 950}).write(inputs, "b")
    am0034().write(inputs, "c")
    plants = n2o_json("run", inputs, code=1)["plants"]
    assert [[year["credits"] for year in plant["years"]] for plant in plants.values()] == [[1335], [], [4910]]
    assert plants["b"]["findings"][0]["code"] == "baseline_in_range"
    assert [run.job_name for run in log.runs(home) if not run.is_success] == ["b_credit"]


@pytest.mark.parametrize(
    "place",
    [(Workspace, "plants"), pytest.param((PlantRun, "gate"), marks=pytest.mark.slow)],
    ids=["before Dagster", "in a step"],
)
def test_ctrl_c_during_a_finalizer_still_ends_the_command(inputs, monkeypatch, request, place):
    # In a background job, the tests start with Ctrl+C ignored.
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, earlier))

    class Finalized:
        def __del__(self):
            signal.raise_signal(signal.SIGINT)

    def finalize_and_wait(*_arguments):
        Finalized()
        for _ in range(100):
            time.sleep(0.05)
        went_on.append(True)

    went_on = []
    monkeypatch.setattr(*place, finalize_and_wait)
    assert n2o("run", acm0019().write(inputs), code=130).stderr.strip() == "Interrupted."
    assert not went_on


def test_ctrl_c_inside_a_dagster_run_stops_before_the_next_plant(inputs, home, monkeypatch):
    monkeypatch.setattr(PlantRun, "gate", lambda _run: signal.raise_signal(signal.SIGINT))
    acm0019().write(inputs, "a")
    acm0019().write(inputs, "b")
    assert "Interrupted" in n2o("run", inputs, code=130).stderr
    assert {run.job_name for run in log.runs(home)} == {"a_inputs", "a_ingest", "a_credit"}
    assert log.runs(home)[-1].status == dg.DagsterRunStatus.CANCELED


@pytest.mark.slow
def test_nothing_is_published_after_a_ctrl_c_that_a_library_has_swallowed(inputs, home, monkeypatch):
    """Some do, with a bare `except` around an import."""
    real_gate = PlantRun.gate

    def gate(run):
        with suppress(BaseException):
            signal.raise_signal(signal.SIGINT)
        return real_gate(run)

    monkeypatch.setattr(PlantRun, "gate", gate)
    assert n2o("run", acm0019().write(inputs), code=130).stderr.strip() == "Interrupted."
    assert Store(Home.at(home)).publication_count() == 0
    assert log.runs(home)[-1].status == dg.DagsterRunStatus.CANCELED


@pytest.mark.slow
def test_ctrl_c_during_the_sql_models_ends_the_command_as_anywhere_else(inputs, home, monkeypatch):
    monkeypatch.setattr(sql_assets, "first_rows", lambda *_arguments: signal.raise_signal(signal.SIGINT))
    assert n2o("run", acm0019().write(inputs), code=130).stderr.strip() == "Interrupted."
    assert log.runs(home)[-1].status == dg.DagsterRunStatus.CANCELED


@pytest.mark.slow
@pytest.mark.parametrize("at_start", [signal.SIG_DFL, signal.SIG_IGN], ids=["in a terminal", "as a background job"])
def test_after_ctrl_c_no_process_of_a_fleet_begins_another_plant(inputs, home, at_start):
    """The plants' locks hold both processes just before they publish."""
    Home.at(home).prepare(inputs)
    log.instance(home)
    for plant in "abc":
        acm0019().write(inputs, plant)
    command = [N2O_COMMAND, "run", inputs]
    with Home.at(home).locked(plant_lock("a")), Home.at(home).locked(plant_lock("b")):
        process = subprocess.Popen(
            command,
            env=os.environ | {"N2O_PROCESSES": "2"},
            start_new_session=True,
            preexec_fn=lambda: signal.signal(signal.SIGINT, at_start),
        )
        try:
            eventually(lambda: all(log.pages(home, "doubts", plant) for plant in "ab"))
            os.killpg(process.pid, signal.SIGINT)
            assert process.wait(60) == 130
        finally:
            kill_all(process)
    assert {run.tags["plant"] for run in log.runs(home)} == {"a", "b"}


@pytest.mark.slow
@pytest.mark.release
def test_a_process_that_dies_hands_over_its_plant_and_stops_no_other(inputs, home, tmp_path):
    """The plants' locks hold both processes just before they publish."""
    Home.at(home).prepare(inputs)
    log.instance(home)
    for plant in "ab":
        acm0019().write(inputs, plant)
    with running(tmp_path / "run.log", "run", inputs, N2O_PROCESSES="2") as process:
        with Home.at(home).locked(plant_lock("a")), Home.at(home).locked(plant_lock("b")):
            eventually(lambda: all(log.pages(home, "doubts", plant) for plant in "ab"))
            youngest = subprocess.check_output(["pgrep", "--newest", "--parent", str(process.pid), "-f", "spawn_main"])
            os.kill(int(youngest), signal.SIGKILL)
        assert process.wait(240) == 0
    assert [[row["credits"] for row in n2o_json("history", plant)["versions"]] for plant in "ab"] == [[1335], [1335]]


@pytest.mark.slow
def test_the_other_processes_of_a_killed_run_end_too(inputs, home, tmp_path):
    """The plants' locks hold both processes just before they publish."""
    Home.at(home).prepare(inputs)
    log.instance(home)
    for plant in "ab":
        acm0019().write(inputs, plant)
    with (
        Home.at(home).locked(plant_lock("a")),
        Home.at(home).locked(plant_lock("b")),
        running(tmp_path / "run.log", "run", inputs, N2O_PROCESSES="2") as process,
    ):
        eventually(lambda: all(log.pages(home, "doubts", plant) for plant in "ab"))
        assert len(run_locks.workers(Home.at(home))) == 2
        process.kill()
        eventually(lambda: not any(worker.is_alive for worker in run_locks.workers(Home.at(home))), seconds=60)


@pytest.mark.slow
def test_a_month_that_cannot_be_read_is_not_green_until_its_file_is_mended(inputs, home):
    case = acm0019("2020-12-30")
    n2o("run", case.write(inputs))
    (inputs / "p/ams-2020-12.csv").write_text("some,other\ntable,here\n1,2\n")
    n2o("run", inputs, code=2)
    assert log.month_states(home, inputs) == {"2020-12": "FAILED", "2021-01": "MATERIALIZED"}
    assert not log.check_passed(home, ANNUAL, "inputs_are_unchanged")

    n2o("run", case.write(inputs))
    assert log.month_states(home, inputs) == {"2020-12": "MATERIALIZED", "2021-01": "MATERIALIZED"}
    assert log.check_passed(home, RAW, "unusable_input")


def test_hourly_prints_means_and_stores_nothing(inputs, home):
    case = acm0019()
    case.config = {"timezone": "Asia/Kolkata", "sources": case.config["sources"], "campaigns": [{"id": "unfinished"}]}
    lines = n2o("hourly", case.write(inputs), "p").stdout.splitlines()
    first = pd.Series(lines[1].split(","), lines[0].split(","))
    assert first[["hour", N2O, f"{N2O}_coverage"]].tolist() == ["2021-01-01T00:00:00+05:30", "101.0", "1.0"]
    assert len(lines) == 97
    assert not home.exists()


def test_the_home_cannot_be_inside_the_inputs(inputs):
    assert "never written to" in n2o("run", acm0019().write(inputs), "--home", inputs / "home", code=2).stderr


def test_a_home_with_results_never_shows_the_samples(inputs, home):
    published(acm0019().write(inputs), home)
    (home / "inputs.txt").unlink()
    assert "Give the folder with --inputs" in n2o("ui", "--read-only", "--port", free_port(), code=2).stderr


def test_output_survives_a_stream_in_cp1252(inputs, home):
    published(acm0019().write(inputs, "Łódź"), home, "Łódź")
    result = CliRunner(charset="cp1252").invoke(main, ["explain", "Łódź", "2021"], catch_exceptions=False)
    assert "credits = 1335" in result.stdout
    assert "+- " in result.stdout
    status = CliRunner(charset="cp1252").invoke(main, ["status"], catch_exceptions=False)
    assert "\\u0141ód\\u017a" in status.stdout


@pytest.mark.slow
def test_only_a_run_with_work_to_do_imports_dagster_or_great_expectations(inputs, home):
    n2o("run", acm0019().write(inputs))
    calls = [["--help"], ["explain", "p", "2021"], ["check", str(inputs)], ["run", str(inputs)]]
    script = f"""
import contextlib, sys
from n2o_pipeline.cli.main import main
for call in {calls}:
    with contextlib.suppress(SystemExit):
        main(call)
print(sorted(set(sys.modules) & {{"dagster", "great_expectations"}}))"""
    output = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert "credits = 1335" in output
    assert output.splitlines()[-1] == "[]"
