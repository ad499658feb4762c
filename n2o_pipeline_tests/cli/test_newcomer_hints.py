"""Hints that tell a newcomer what happened, and what to do next."""

import shlex

import pytest
import yaml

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


def test_what_if_leaves_out_an_info_that_the_draft_only_words_anew(inputs, tmp_path):
    case = honest.acm0019(days=6)
    case.event("ams_fault", "2021-01-03 00:00", "2021-01-03 01:00")
    case.event("ams_fault", "2021-01-06 00:00", "2021-01-06 02:00")
    # The words name the costlier fault first, and under the draft that is the other one.
    case.put("2021-01-03 00:00", **{N2O: 150}).put("2021-01-06 00:00", "2021-01-06 01:00", **{N2O: 150})
    case.write(inputs)
    rule = {"id": "R", "jurisdiction": case.config["jurisdiction"], "from": "2021-01-05", "kg_per_t": 1.5}
    (tmp_path / "draft.yaml").write_text(yaml.safe_dump({"regulations": [rule]}))
    (finding,) = n2o_json("what-if", inputs, "--regulations", tmp_path / "draft.yaml")["plants"]["p"]["findings"]
    assert finding["message"].startswith("Regulation R is in force")
