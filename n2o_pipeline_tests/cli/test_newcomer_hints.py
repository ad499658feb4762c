"""Hints that tell a newcomer what happened, and what to do next."""

import shlex

import pytest

from n2o_pipeline.cli.review import review
from n2o_pipeline_tests.support import honest
from n2o_pipeline_tests.support.commands import n2o, n2o_json, published
from n2o_pipeline_tests.support.plants import N2O


@pytest.mark.slow
def test_superseded_lines_name_the_newer_file_and_the_status_names_a_whole_command(inputs, home):
    case = honest.acm0019(days=1)
    case.config["quality_assurance"] = []
    case.files["ams-new.csv"] = (case.hours[[N2O]] * 2).to_csv(date_format="%Y-%m-%d %H:%M")
    case.config["supersedes"] = [{"file": "ams-new.csv", "over": "ams-2021-01.csv"}]
    published(case.write(inputs), home)
    # The old file still gives the flow.
    text = n2o("explain", "p", "--hour", "2021-01-01 10:00").stdout
    assert text.count("Partly superseded by ams-new.csv.") == 1

    command = n2o("status").stdout.partition("see `n2o ")[2].partition("`")[0]
    name, *arguments = shlex.split(command)
    given = review.make_context(name, arguments).params
    assert (name, given["inputs"], given["plant_id"]) == ("review", inputs, "p")


def test_what_if_shows_an_info_only_if_the_draft_gives_it_new_hours(inputs, tmp_path):
    case = honest.acm0019(days=3).event("ams_fault", "2021-01-02 00:00", "2021-01-02 02:00")
    case.write(inputs)

    def new_codes(end_hour):
        case.config["events"][0]["end"] = f"2021-01-02 {end_hour}:00"
        draft = case.write(tmp_path / end_hour) / "p/plant.yaml"
        findings = n2o_json("what-if", inputs, "--plant-yaml", draft)["plants"]["p"]["findings"]
        return [finding["code"] for finding in findings]

    assert new_codes("01") == []
    assert new_codes("03") == ["fault_hides_worse_values"]
