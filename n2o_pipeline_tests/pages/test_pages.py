"""What Dagster's pages and checks say to someone who has not read the manual."""

import linecache
import re
from urllib.parse import urlsplit

import dagster as dg
import pytest

from n2o_pipeline import api
from n2o_pipeline.operations.workspace import PlantRun, Workspace
from n2o_pipeline.orchestration.graph import graph_of, graphs_of
from n2o_pipeline.orchestration.specs import asset_spec
from n2o_pipeline.pages.metadata import markdown, verdicts
from n2o_pipeline.pages.metadata.steps import StepPages
from n2o_pipeline.store.home import Home
from n2o_pipeline_tests.support import dagster_log as log
from n2o_pipeline_tests.support.commands import ROOT, n2o
from n2o_pipeline_tests.support.plants import acm0019
from n2o_pipeline_tests.support.site import site_of_home

ANNUAL = "annual_emission_reductions"
RAW = "raw_ams_extracts"
SAMPLES = ROOT / "sample_inputs"
PLANT = "demo-am0034"


@pytest.fixture
def graphs(home):
    return {graph.plant_id: graph for graph in graphs_of(Workspace(SAMPLES, Home.at(home)))}


def all_pages(home, graph):
    return [page for name in graph.reads for page in log.pages(home, name, graph.plant_id).values()]


def test_every_check_says_in_a_sentence_what_it_guards(home):
    specs = [spec for asset in api.dagster_definitions(SAMPLES, home).assets for spec in asset.check_specs]
    assert len(specs) > 100
    for spec in specs:
        assert re.fullmatch(r"([A-Z]|\w+\.yaml).*\.", spec.description, re.DOTALL), spec.key
        assert len(spec.description.split()) >= 6, spec.key
        assert f"`{spec.name.removeprefix('no_')}`" not in spec.description, spec.key
        assert "_" not in spec.name or spec.name not in spec.description, spec.key
        assert not re.search("blocking finding|Great Expectations", spec.description), spec.key


def test_every_asset_links_to_the_function_that_makes_it(graphs):
    lines = {}
    for graph in graphs.values():
        for name in graph.reads:
            (source,) = asset_spec(graph, name).metadata["dagster/code_references"].code_references
            lines[name] = linecache.getline(source.file_path, source.line_number)
    assert all(line.startswith("def ") for line in lines.values()), lines
    assert lines["baseline_factor"].startswith("def baseline_factors(")
    assert lines["hourly_ledger"].startswith("def hourly_ledger(")
    assert lines["regulations"].startswith("def parsed_regulations(")


def test_an_asset_that_follows_a_text_names_its_equation_or_clause(graphs):
    without = set()
    for graph in graphs.values():
        for name in graph.steps:
            if not re.search(r"AM00\d\d|ACM0019|EN 14181|2018/2066", asset_spec(graph, name).description):
                without.add(name)
    assert without == {RAW, "validated_hourly", "deductions", "doubts", "eu_ets_doubts"}


def test_the_raw_extracts_say_where_their_files_are(graphs, samples_home):
    link = f"[delivered_files](/assets/{PLANT}/delivered_files)"
    spec = asset_spec(graphs[PLANT], RAW)
    assert link in spec.description
    assert spec.metadata["reads the files of"].value == dg.AssetKey([PLANT, "delivered_files"])
    assert link in log.pages(samples_home, RAW, PLANT)["2013-01"]["where they are"]


def test_the_credits_asset_has_the_warnings_of_the_whole_plant(samples_home):
    result = log.check_result(samples_home, ANNUAL, "no_warnings", PLANT)
    assert not result.passed
    assert result.description.startswith("3 warnings, of which the plant has answered 2.")
    assert re.match(r"3 to 5 December 2012. 4,\d+ credits at stake.", result.metadata["warning 1"].value)
    linked = [value.value.path[-1] for key, value in result.metadata.items() if key.startswith("warnings of")]
    assert sorted(linked) == ["doubts", "measurement_quality"]
    assert not any(log.check_passed(samples_home, name, "no_warnings", PLANT) for name in linked)
    # That plant has answered its one warning.
    assert log.check_passed(samples_home, "ets_annual_emissions", "no_warnings", "demo-eu-ets")


def credits_checks(inputs, home):
    workspace = Workspace(inputs, Home.at(home))
    found = verdicts.of_asset(PlantRun(workspace, "p"), graph_of(workspace, "p"), ANNUAL)
    return {verdict.check.name: verdict.check for verdict in found}


@pytest.mark.slow
def test_an_answer_is_counted_and_neither_it_nor_a_block_gives_an_all_clear(inputs, home):
    """The plant declares neither its tests nor its conditions."""
    case = acm0019()
    n2o("run", case.write(inputs))
    assert credits_checks(inputs, home)["inputs_are_unchanged"].passed

    case.config["answers"] = {"calibration_missing": "The laboratory comes in May."}
    found = credits_checks(case.write(inputs), home)
    assert not found["no_warnings"].passed
    assert found["no_warnings"].detail.startswith("2 warnings, of which the plant has answered 1.")
    assert "version 1, are out of date. Since then: plant.yaml key" in found["inputs_are_unchanged"].detail

    case.config["eligibility"] = {"regulation_at_start": True}
    found = credits_checks(case.write(inputs), home)
    assert not found["no_warnings"].passed
    assert found["no_warnings"].detail.startswith("The plant is blocked.")


def test_a_suite_with_nothing_to_compare_neither_passes_nor_fails(samples_home):
    assert not isinstance(log.check_result(samples_home, ANNUAL, "log_against_meter", PLANT), dg.AssetCheckEvaluation)
    assert log.check_passed(samples_home, ANNUAL, "acid_against_ammonia", PLANT)
    assert "log_against_meter, as no month has" in log.pages(samples_home, ANNUAL, PLANT)["2013"]["checks skipped"]


def test_each_link_opens_the_version_that_its_asset_shows(graphs, samples_home):
    """An asset that was made before the version had a number names it by its inputs."""
    values = [value for page in all_pages(samples_home, graphs[PLANT]) for value in page.values()]
    links = [urlsplit(value) for value in values if isinstance(value, str) and value.startswith("http")]
    year = log.pages(samples_home, ANNUAL, PLANT)["2013"]["equations, hours and raw lines"]
    assert f"/plants/{PLANT}/years/2013?version=1&home=" in year
    one_of_each_kind = {re.sub(r"\d{4}(-\d\d)?$", "", link.path) + link.query: link for link in links}
    assert len(one_of_each_kind) > 10
    with site_of_home(samples_home) as site:
        for link in one_of_each_kind.values():
            assert "Version 1, published on" in site.html(f"{link.path}?{link.query}")


@pytest.mark.slow
def test_no_step_has_a_table_in_its_metadata(graphs, samples_home):
    for graph in graphs.values():
        for name in graph.steps:
            for page in log.pages(samples_home, name, graph.plant_id).values():
                assert not [key for key, value in page.items() if "| --- |" in str(value)], name


def test_one_label_has_one_value(samples_home):
    baseline = log.metadata(samples_home, "baseline_factor", PLANT)
    campaigns = log.metadata(samples_home, "campaign_emission_factors", PLANT)
    assert baseline["EF_BL [kg/t], baseline B"] == 6.716
    assert campaigns["EF_BL [kg/t], campaign P2, baseline B"] == 6.584
    assert "EF_BL [kg/t], baseline B" not in campaigns


def test_an_undeclared_condition_is_unknown_and_comes_first(inputs, home):
    case = acm0019()
    case.config["eligibility"] = {"regulation_at_start": False}
    workspace = Workspace(case.write(inputs), Home.at(home))
    page = StepPages(PlantRun(workspace, "p"), graph_of(workspace, "p"), "eligibility", None).of(None)
    verdicts = [line.split()[1] for line in page["conditions"].text.splitlines()]
    assert (verdicts[0], verdicts[-1]) == ("**Unknown**.", "Met.")


@pytest.mark.slow
def test_nothing_that_cannot_wrap_stands_on_a_page(graphs, samples_home):
    """The UI puts a text of 1,000 characters or more in a dialog. One wide entry would widen all others."""
    texts = [
        str(value) for graph in graphs.values() for page in all_pages(samples_home, graph) for value in page.values()
    ]
    on_page = [text for text in texts if len(text) < 1_000]
    assert len(on_page) > 1_000
    assert [text for text in on_page if text.startswith(("|", "```"))] == []


def test_only_an_underscore_that_could_be_markup_is_escaped():
    assert markdown.escaped("_a_ EF_BL b__c") == r"\_a\_ EF_BL b\_\_c"
