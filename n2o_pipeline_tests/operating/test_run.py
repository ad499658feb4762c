"""`n2o run`, through Dagster."""

import subprocess
import sys

import dagster as dg
import pandas as pd
import pytest

from n2o_pipeline import api
from n2o_pipeline.extracts.source_reader import SourceReader
from n2o_pipeline.store import schema
from n2o_pipeline_tests.calculating.test_en14181 import BAD_AST, with_tests
from n2o_pipeline_tests.support import dagster_log as log
from n2o_pipeline_tests.support.catalogue import STEPS
from n2o_pipeline_tests.support.commands import n2o, n2o_json, published
from n2o_pipeline_tests.support.plants import N2O, TEMPERATURE, acm0019, am0034, instrument

ANNUAL = "annual_emission_reductions"


@pytest.fixture
def parsed(monkeypatch):
    """The names of the files that are parsed."""
    names, read = [], SourceReader._read_file
    monkeypatch.setattr(
        SourceReader, "_read_file", lambda self, file, order: names.append(file.name) or read(self, file, order)
    )
    return names


def test_each_change_recalculates_only_what_depends_on_it(inputs, home, parsed):
    case, other = acm0019("2020-12-30", days=35), acm0019()
    other.config["jurisdiction"], whole = "XB", case.hours
    case.hours = whole[:"2021-01"]
    other.write(inputs, "q")
    assert "1,335" in n2o("run", case.write(inputs)).stdout
    runs, years, months = (
        log.instance(home).get_runs_count(),
        log.versions(home, ANNUAL),
        log.versions(home, "raw_ams_extracts"),
    )
    assert (sorted(years), sorted(months)) == (["2020", "2021"], ["2020-12", "2021-01"])

    parsed.clear()
    assert "not recalculated: p, q" in n2o("run", case.write(inputs)).stderr
    assert (log.instance(home).get_runs_count(), parsed) == (runs, [])

    case.hours = whole
    n2o("run", case.write(inputs))
    assert parsed == ["ams-2021-02.csv"]
    assert months.items() < log.versions(home, "raw_ams_extracts").items()

    parsed.clear()
    before = log.versions(home, ANNUAL)
    plants = n2o_json("run", case.regulate("2021-01-02", kg_per_t=1).write(inputs))["plants"]
    assert ([year["credits"] for year in plants["p"]["years"]], plants["q"]["version"], parsed) == ([750, 333], 1, [])
    after = log.versions(home, ANNUAL)
    assert (after["2020"], after["2021"] == before["2021"]) == (years["2020"], False)
    assert not log.check_passed(home, "hourly_ledger", "no_warnings")


def test_a_blocked_plant_keeps_its_results_and_stops_no_other(inputs, home):
    published(am0034().write(inputs), home)
    acm0019().write(inputs, "Ål 2")
    am0034().put("2012-01-03", "2012-01-04", **{TEMPERATURE: 950}).write(inputs)
    plants = n2o_json("run", inputs, code=1)["plants"]
    assert [(plant["status"], len(plant["years"])) for plant in plants.values()] == [("blocked", 0), ("ok", 1)]
    assert not log.check_passed(home, "baseline_factor", "baseline_in_range")
    assert n2o_json("status")["plants"]["p"]["blocking"][0]["code"] == "baseline_in_range"
    assert (api.load("p").version, api.load("p").years.credits[0]) == (1, 4910)

    (inputs / "p/plant.yaml").write_text("timezone: [")
    assert "p/plant.yaml, line 1" in n2o("run", inputs, code=2).stderr
    assert not log.check_passed(home, "plant_configuration", "inputs_are_usable")

    assert n2o_json("run", am0034().write(inputs))["plants"]["p"]["version"] == 1
    assert log.check_passed(home, "baseline_factor", "baseline_in_range")
    shown = log.metadata(home, "baseline_factor")
    assert shown["EF_BL [kg/t], baseline B"] == pytest.approx(7.6)
    assert "(1 - 5 / 100) × 1000 × 9.6 / 1200" in shown["equations"]
    assert shown["upstream: validated_hourly"] == dg.AssetKey(["p", "validated_hourly"])


def test_the_gate_stops_an_implausible_factor_and_writes_data_docs(inputs, home):
    plant = n2o_json("run", am0034().level(N2O, 9_000, "2012-01-03", "2012-01-04").write(inputs), code=1)["plants"]["p"]
    assert "baseline_kg_per_t is 34.2" in plant["findings"][0]["message"]
    assert not log.check_passed(home, ANNUAL, "plausible_factors")
    assert "plausible_factors</a>: failed" in (home / "data_docs/p/index.html").read_text()
    assert "nothing is published" in n2o("explain", "p", 2012, code=2).stderr


def test_an_instrument_s_tests_are_checks_of_their_own(inputs, home):
    qal3 = {"span_reference": 9, "zero_sd": 1, "span_sd": 1, "checks": [{"date": "2021-01-02", "zero": 4, "span": 9}]}
    case = with_tests(acm0019().level(N2O, 4_000), instrument(qal3=qal3, ast=[{"date": "2021-01-03", **BAD_AST}]))
    n2o("run", case.write(inputs))
    assert log.check_passed(home, "instrument_tests", "qal2_passed")
    assert not any(log.check_passed(home, step.name, f"no_{code}") for step in STEPS for code in step.watched)


def test_a_plant_with_no_credited_hour_yet_runs_and_reports(inputs, home, tmp_path):
    (case := acm0019()).period.update(start="2021-02-01", end="2021-12-31")
    assert "no credited hour yet" in n2o("run", case.write(inputs)).stdout
    n2o("report", "p", "--out", tmp_path)
    assert "Verified: 0 credits" in n2o("verify", tmp_path / "evidence.zip").stdout


def test_a_failing_sql_assertion_fails_the_run(inputs, home):
    database = published(acm0019().write(inputs), home).store.database
    with database.writing() as connection:
        connection.execute(
            schema.ledger_hours.insert(), connection.execute(schema.ledger_hours.select()).mappings().first()
        )
    assert "no_hour_is_counted_twice fails" in n2o("run", inputs, code=1).stderr
    assert not log.check_passed(home, "stg_ledger", "no_hour_is_counted_twice", plant="warehouse")


def test_one_asset_by_hand_cannot_publish_a_mixture_and_the_definitions_merge(inputs, home):
    case = acm0019()
    n2o("run", case.write(inputs))
    case.level(N2O, 200).write(inputs)
    own = dg.Definitions(assets=[dg.asset(name="mine", deps=[dg.AssetKey(["p", ANNUAL])])(lambda: None)])
    merged = dg.Definitions.merge(own, api.dagster_definitions(inputs, home))
    dg.Definitions.validate_loadable(merged)
    job, how = merged.resolve_implicit_global_asset_job_def(), {"instance": log.instance(home), "raise_on_error": False}
    result = job.execute_in_process(asset_selection=[dg.AssetKey(["p", ANNUAL])], partition_key="2021", **how)
    assert (
        "the inputs have changed since raw_ams_extracts"
        in result.get_step_failure_events()[0].step_failure_data.error.message
    )
    assert api.load("p").version == 1
    assert job.execute_in_process(asset_selection=[dg.AssetKey(["p", "monitoring_report"])], **how).success
    assert "1,335" in (home / "reports/p/v1/report.html").read_text()
    for spec in merged.resolve_all_asset_specs():
        assert spec.key.path == ["mine"] or (spec.description and spec.code_version)


def test_hourly_prints_means_and_stores_nothing(inputs, home):
    case = acm0019()
    case.config = {"timezone": "Asia/Kolkata", "sources": case.config["sources"], "campaigns": [{"id": "unfinished"}]}
    lines = n2o("hourly", case.write(inputs), "p").stdout.splitlines()
    first = pd.Series(lines[1].split(","), lines[0].split(","))
    assert first[["hour", N2O, f"{N2O}_coverage"]].tolist() == ["2021-01-01T00:00:00+05:30", "101.0", "1.0"]
    assert (len(lines), home.exists()) == (97, False)


def test_the_home_cannot_be_inside_the_inputs(inputs):
    assert "never written to" in n2o("run", acm0019().write(inputs), "--home", inputs / "home", code=2).stderr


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
    assert (output.splitlines()[-1], "credits = 1335" in output) == ("[]", True)
