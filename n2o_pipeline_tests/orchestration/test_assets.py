"""The assets and jobs, launched as a user of Dagster launches them."""

import os
import subprocess

import dagster as dg
import pytest

from n2o_pipeline import api
from n2o_pipeline.operations.workspace import Workspace
from n2o_pipeline.orchestration.graph import graphs_of
from n2o_pipeline.pages.metadata.layout import CONFIGURATION, FILES, REGULATIONS, REPORT
from n2o_pipeline.store.home import Home
from n2o_pipeline_tests.support import dagster_log as log
from n2o_pipeline_tests.support.commands import DAGSTER_COMMAND, ROOT, n2o
from n2o_pipeline_tests.support.emissions import with_report
from n2o_pipeline_tests.support.plants import N2O, acm0019

ANNUAL = "annual_emission_reductions"
RAW = "raw_ams_extracts"
SAMPLES = ROOT / "sample_inputs"


def running_period():
    """Four days of January 2021 are delivered, of a crediting period that lasts until the end of 2022."""
    case = acm0019()
    case.period["end"] = "2022-12-31"
    return case


def test_the_definitions_merge_with_others_and_loading_them_writes_nothing(inputs, home):
    acm0019().write(inputs, "line-1")
    acm0019().write(inputs, "line_2")
    (inputs / "draft").mkdir()
    (inputs / "draft/plant.yml").write_text("name: draft")

    @dg.asset(deps=[dg.AssetKey(["line-1", ANNUAL])])
    def mine():
        pass

    merged = dg.Definitions.merge(dg.Definitions(assets=[mine]), api.dagster_definitions(inputs, home))
    dg.Definitions.validate_loadable(merged)
    assert not home.exists()
    assert merged.resolve_job_def("line_1_ingest").partitions_def.get_partition_keys() == ["2021-01"]
    assert merged.resolve_job_def("line_2_credit").partitions_def.get_partition_keys() == ["2021"]

    # Dagster's telemetry asks each step for this, and fails if it has two.
    assert all(step.partitions_def for step in merged.assets if any(spec.partitions_def for spec in step.specs))

    schedule = merged.resolve_schedule_def("line_1_monthly")
    with dg.build_schedule_context(resources=merged.resources) as context:
        (request,) = schedule.evaluate_tick(context).run_requests
    assert (schedule.job_name, request.tags["started_by"]) == ("line_1_inputs", "line_1_monthly")
    assert all(len(step.keys) == 1 for step in merged.assets)

    specs = {spec.key.to_user_string(): spec for spec in merged.resolve_all_asset_specs() if spec.key != mine.key}
    assert all(spec.description and spec.code_version for spec in specs.values())
    columns = specs["line-1/hourly_ledger"].metadata["dagster/column_schema"].columns
    assert [column.constraints.nullable for column in columns if column.name == "ef_reg_kg_per_t"] == [True]


def test_a_typo_in_the_regulations_fails_only_that_input(inputs, home):
    acm0019().write(inputs)
    (inputs / "regulations.yaml").write_text("regulations: [")
    definitions = api.dagster_definitions(inputs, home)
    with dg.build_schedule_context(resources=definitions.resources) as context:
        (request,) = definitions.resolve_schedule_def("p_monthly").evaluate_tick(context).run_requests
    assert request.asset_selection == [dg.AssetKey(["p", REGULATIONS])]
    assert not log.materialize(inputs, home, [REGULATIONS]).success
    assert not log.check_passed(home, REGULATIONS, "inputs_are_usable")


def test_few_edges_carry_every_source_to_every_whole_plant_asset_that_rests_on_it(home):
    for graph in graphs_of(Workspace(SAMPLES, Home.at(home))):
        # Dagster passes no change on from an asset with partitions to one without.
        reached = {}
        for name, parents in graph.edges.items():
            followed = [parent for parent in parents if not graph.partitioned_by(parent)]
            reached[name] = {*followed, *(source for parent in followed for source in reached[parent])}
            if graph.partitioned_by(name) != "month":
                sources = {CONFIGURATION, FILES, REGULATIONS} & set(graph.ancestors(name))
                assert sources <= reached[name], name
        assert sum(CONFIGURATION in parents for parents in graph.edges.values()) <= 4


@pytest.mark.slow
def test_one_asset_by_hand_is_made_from_the_present_inputs_and_launches_no_run(inputs, home):
    case = running_period()
    assert log.materialize(case.write(inputs), home, ["hourly_ledger"]).success
    assert log.metadata(home, "hourly_ledger")["dagster/row_count"] == 96
    assert log.pages(home, ANNUAL) == {}

    case.level(N2O, 200).write(inputs)
    assert log.materialize(inputs, home, [ANNUAL], partition="2021", tags={"n2o/why": "By hand"}).success
    year = log.pages(home, ANNUAL)["2021"]
    assert year["credits [tCO2e]"] == 1081
    assert year["status"].startswith("Provisional")
    assert year["published version"] == 1
    assert "/plants/p/years/2021?version=1&" in year["equations, hours and raw lines"]
    assert not log.check_passed(home, ANNUAL, "no_month_is_overdue")
    assert len(log.runs(home)) == 2
    assert "By hand" in n2o("history", "p", "--json").stdout

    # The home knows its inputs, although `n2o run` has never touched it.
    case.regulate("2021-01-01", kg_per_t=1).write(inputs)
    assert "out of date" in n2o("seal", "p", "--from", "2021-01-01", "--to", "2021-01-04", code=1).stderr


@pytest.mark.slow
def test_a_year_of_emissions_is_not_shown_without_being_published(inputs, home):
    assert log.materialize(with_report(acm0019()).write(inputs), home, ["ets_annual_emissions"], "2021").success
    assert api.load("p").emissions.co2e_t.tolist() == [254]


def test_a_month_without_data_stays_missing_by_itself_and_in_a_range(inputs, home):
    running_period().write(inputs)
    assert log.materialize(inputs, home, [RAW], partition="2021-02").success
    assert log.pages(home, RAW) == {}

    months = {"dagster/asset_partition_range_start": "2021-01", "dagster/asset_partition_range_end": "2021-03"}
    assert log.materialize(inputs, home, [RAW, "validated_hourly"], tags=months).success
    assert "ams-2021-01.csv" in log.pages(home, RAW)["2021-01"]["files"]
    for asset in (RAW, "validated_hourly"):
        states = log.month_states(home, inputs, asset)
        assert [states[month] for month in ("2021-01", "2021-02", "2021-03")] == ["MATERIALIZED", None, None]
    assert log.check_passed(home, "validated_hourly", "table_contract")


@pytest.mark.slow
@pytest.mark.release
def test_a_withdrawn_month_and_year_lose_their_figures_until_they_come_back(inputs, home):
    case = acm0019(start="2021-12-30")
    n2o("run", case.write(inputs))
    # 48 h × (62.5 - 10) kg × 265 is 667.8 t.
    assert log.pages(home, ANNUAL)["2022"]["credits [tCO2e]"] == 667

    (inputs / "p" / "ams-2022-01.csv").unlink()
    n2o("run", inputs)
    year = log.pages(home, ANNUAL)["2022"]
    assert year["status"].startswith("No data")
    assert year["published version"] == 2
    assert "credits [tCO2e]" not in year
    for asset in (RAW, "validated_hourly"):
        assert log.pages(home, asset)["2022-01"]["status"].startswith("No data")

    n2o("run", case.write(inputs))
    assert log.pages(home, ANNUAL)["2022"]["credits [tCO2e]"] == 667
    assert "ams-2022-01.csv" in log.pages(home, RAW)["2022-01"]["files"]


@pytest.mark.slow
def test_months_without_data_do_not_make_a_run_skip_what_is_downstream(inputs, home):
    months = {"dagster/asset_partition_range_start": "2021-01", "dagster/asset_partition_range_end": "2021-03"}
    selected = [CONFIGURATION, FILES, RAW, "validated_hourly", "tail_gas_mass_flow", "hourly_ledger", REPORT]
    assert log.materialize(running_period().write(inputs), home, selected, tags=months).success
    assert log.metadata(home, REPORT)["published version"] == 1
    assert log.metadata(home, "tail_gas_mass_flow")["dagster/row_count"] == 96
    assert log.check_passed(home, "tail_gas_mass_flow", "table_contract")
    assert log.month_states(home, inputs)["2021-02"] is None


@pytest.mark.slow
@pytest.mark.release
def test_dagster_s_own_commands_work_as_the_manual_says(inputs, home):
    case = running_period()
    environment = os.environ | Workspace(case.write(inputs), Home.at(home)).environment()
    log.instance(home)

    def dagster(*arguments):
        command = [DAGSTER_COMMAND, *arguments, "-m", "n2o_pipeline.definitions"]
        result = subprocess.run(command, env=environment, cwd=home, capture_output=True, text=True, check=False)
        assert result.returncode == 0, result.stderr

    dagster("job", "execute", "-j", "p_ingest")
    assert list(log.pages(home, "validated_hourly")) == ["2021-01"]
    assert log.pages(home, ANNUAL) == {}

    dagster("job", "execute", "-j", "p_credit", "--tags", '{"dagster/partition": "2021"}')
    assert log.pages(home, ANNUAL)["2021"]["credits [tCO2e]"] == 1335
    assert "1,335" in (home / "reports/p/v1/report.html").read_text()

    case.level(N2O, 200).write(inputs)
    dagster("asset", "materialize", "--select", '+key:"p/hourly_ledger"', "--partition", "2021-01")
    assert log.runs(home)[-1].is_success
    assert api.load("p").version == 1

    dagster("asset", "materialize", "--select", f"p/{REPORT}")
    assert "1,081" in (home / "reports/p/v2/report.html").read_text()

    dagster("job", "execute", "-j", "p_update")
    assert log.pages(home, ANNUAL)["2021"]["credits [tCO2e]"] == 1081


@pytest.mark.slow
def test_a_month_that_was_only_read_and_is_then_withdrawn_stops_no_run(inputs, home):
    acm0019(start="2021-01-30").write(inputs)
    assert log.materialize(inputs, home, [RAW], partition="2021-02").success
    (inputs / "p" / "ams-2021-02.csv").unlink()
    n2o("run", inputs)
    assert log.pages(home, RAW)["2021-02"]["status"].startswith("No data")
