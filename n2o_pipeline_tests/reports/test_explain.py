from functools import cache

import pytest

from n2o_pipeline.core.hashing import hash_of_file
from n2o_pipeline.reports.explain import Explanation
from n2o_pipeline_tests.support.commands import ROOT, n2o, n2o_json, published
from n2o_pipeline_tests.support.plants import N2O, am0034

hash_of = cache(hash_of_file)


@cache
def line_count(path):
    return path.read_bytes().count(b"\n")


def nodes(tree):
    yield tree
    for child in tree.get("children", []):
        yield from nodes(child)


def assert_lines_exist(leaf, folder):
    path = folder / leaf["file"]
    assert leaf["sha256"] == hash_of(path)
    assert 2 <= leaf["lines"][0][0] <= leaf["lines"][-1][1] <= line_count(path)


@pytest.mark.slow
def test_every_sample_year_ends_in_raw_lines_configuration_keys_and_cited_parameters(samples):
    assert sum(bool(publication.outcome["years"]) for publication in samples.values()) == 3
    for plant, publication in samples.items():
        for year in publication.outcome["years"]:
            tree = Explanation(publication).of_year(year["year"])
            expanded = {node["id"] for node in nodes(tree) if node["kind"] == "derived"}
            leaves = [node for node in nodes(tree) if not node.get("children")]
            assert tree["credits"] == year["credits"]
            assert {leaf["kind"] for leaf in leaves} - {"reference"} == {"raw lines", "configuration", "parameter"}
            for leaf in leaves:
                if leaf["kind"] == "raw lines":
                    assert_lines_exist(leaf, ROOT / "sample_inputs" / plant)
                elif leaf["kind"] == "reference":
                    assert leaf["id"] in expanded
                elif leaf["kind"] == "parameter":
                    assert leaf["clause"]


@pytest.mark.slow
def test_an_hour_of_two_second_data_shows_its_1800_lines_and_its_logged_day(samples):
    tree = Explanation(samples["demo-acm0019"], depth=0).of_hour("2024-03-12 01:20")
    readings, logged = [node["text"] for node in nodes(tree) if node["kind"] == "raw lines"]
    assert len(readings) == 1_800
    assert readings[0]["line"] == 1_802
    assert readings[0]["text"].startswith("2024-03-12 01:00:00")
    assert logged[0]["text"].startswith("2024-03-12")


def test_any_days_are_explained_with_the_rule_for_a_part_of_a_year(inputs, home):
    """A day of 600 t earns 600 × (7.6 - 1) kg × 310 = 1,227.6 tCO2e. The 6th is the second such day."""
    published(am0034().write(inputs), home)
    days = ("--from", "2012-01-06", "--to", "2012-01-06")
    tree = n2o_json("explain", "p", *days)
    values = {node["symbol"]: node["value"] for node in nodes(tree) if node["kind"] == "derived"}
    assert tree["credits"] == 1_227
    assert values["B_before"] == pytest.approx(1_227.6)
    assert values["B_after"] == pytest.approx(2_455.2)

    text = n2o("explain", "p", *days).stdout
    assert "24 h used: in the period" in text
    assert "ams-2012-01.csv, lines 122–145, SHA-256" in text
    assert "Give a YEAR, or one of" in n2o("explain", "p", 2012, *days, code=2).stderr


def test_a_campaign_an_hour_and_an_earlier_version_after_the_inputs_have_changed(inputs, home):
    case = am0034().put("2012-01-07 02:00", "2012-01-07 05:00", **{N2O: None})
    published(case.write(inputs), home)
    published(case.level(N2O, 500, "2012-01-05").write(inputs), home)
    text = n2o("explain", "p", "--campaign", "P2", "--version", 1).stdout
    assert "4 h substituted: n2o_mg_nm3: no valid reading" in text
    assert "ams-2012-01.csv, lines 148–151, SHA-256" in text
    assert "= (1 - 5 / 100) × 1000 × 9.6 / 1200" in text
    assert "Ruling: " in text
    assert ",252.5\n" in n2o("explain", "p", "--hour", "2012-01-05 00:00", "--version", 1).stdout
    assert n2o_json("explain", "p", 2012)["credits"] == 4166


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("q", 2012), "The store knows p"),
        (("p", 2013), "The years are: 2012"),
        (("p", 2012, "--version", 2), "from 1 to 1"),
        (("p", "--campaign", "P9"), "These have figures: B, H1, P1, P2"),
        (("p", "--hour", "2013-01-01 00:00"), "not delivered"),
    ],
)
def test_what_is_not_there_is_explained(inputs, home, arguments, message):
    published(am0034().write(inputs), home)
    assert message in n2o("explain", *arguments, code=2).stderr
