"""init, check, the schema, the API and export."""

import io
import json
import re

import jsonschema
import pandas as pd
import pytest
import yaml

from n2o_pipeline import api
from n2o_pipeline.samples.plants import write_samples
from n2o_pipeline_tests.support.commands import ROOT, n2o, n2o_json, published
from n2o_pipeline_tests.support.plants import ACID, FLOW, N2O, TEMPERATURE, acm0019, am0034

SAMPLES = ROOT / "sample_inputs"


def test_the_samples_are_what_the_generator_makes_and_init_copies(tmp_path):
    def contents(folder):
        return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}

    write_samples(tmp_path / "made")
    n2o("init", "--samples", tmp_path / "copied")
    assert contents(tmp_path / "made") == contents(SAMPLES) == contents(tmp_path / "copied")
    assert sum(map(len, contents(SAMPLES).values())) < 10_000_000
    assert "already holds" in n2o("init", "--samples", tmp_path / "copied", code=2).stderr


@pytest.mark.parametrize("plant", ["demo-acm0019", "demo-am0034", "demo-am0051", "demo-eu-ets"])
def test_calculate_gives_the_tables_and_findings_that_a_run_publishes(samples_home, plant):
    calculated = api.calculate(SAMPLES, plant)
    stored = api.load(plant, samples_home)
    assert calculated.findings == stored.findings
    assert calculated.table_names == stored.table_names
    for name in stored.table_names:
        pd.testing.assert_frame_equal(calculated.table(name), stored.table(name), check_exact=True, obj=name)


def test_from_a_folder_of_exports_to_credits(inputs):
    folder = inputs / "north"
    folder.mkdir(parents=True)
    hours = acm0019("2021-01-13").hours.rename(columns={N2O: "N2O stack [mg/Nm3]", FLOW: "Tail gas flow (Nm3/h)"})
    hours.drop(columns=ACID).rename_axis("Zeit").to_csv(
        folder / "ams_01.csv", sep=";", decimal=",", date_format="%d.%m.%Y %H:%M"
    )
    (folder / "daily.csv").write_text("Day,Acid made\n" + "".join(f"2021-01-{day},600\n" for day in range(13, 17)))
    n2o("init", folder, "--methodology", "ACM0019", "--timezone", "Europe/Berlin")
    assert "has a plant.yaml already" in n2o("init", folder, "--methodology", "ACM0019", code=2).stderr

    answers = {"jurisdiction": "DE", "design_capacity_t_per_year": 250_000, "start": "2021-01-13", "end": "2021-01-16"}
    answers |= {"abatement": "secondary", "case": 2}
    problems = n2o_json("check", inputs, code=2)["problems"]
    assert [re.search(r"'(\w+)' is missing", problem["problem"])[1] for problem in problems] == list(answers)
    text = (folder / "plant.yaml").read_text()
    for key, value in answers.items():
        text = re.sub(rf"(?m)^( *{key}):", rf"\1: {value}", text)
    (folder / "plant.yaml").write_text(text)
    assert "north: ready to run" in n2o("check", inputs).stdout
    assert api.calculate(inputs, "north").years.credits.tolist() == [1335]


@pytest.mark.parametrize("methodology", ["AM0034", "AM0051"])
def test_a_draft_lacks_only_what_files_cannot_tell(inputs, methodology):
    (am0034().write(inputs) / "p/plant.yaml").unlink()
    n2o("init", inputs / "p", "--methodology", methodology)
    problems = n2o_json("check", inputs, code=2)["problems"]
    assert problems
    assert all(problem["problem"].endswith("is missing") for problem in problems)


def test_check_reports_problems_in_keys_regulations_and_several_files_at_once(inputs):
    case = acm0019().regulate("2021-01-02", kg_per_tonne=1)
    case.config["evnts"] = []
    case.config["sources"].append(
        {"files": "b.csv", "channels": {N2O: {"column": "N2O stak"}, FLOW: {"column": "Flw"}}}
    )
    case.files = {
        "b.csv": "timestamp,N2O stack,Flow\n2021-02-01 00:00,1,1\n",
        "ams-x.csv": f"timestamp,{N2O}\n2021-02-30 00:00,1\n",
    }
    case.write(inputs)
    (inputs / "projects.yaml").write_text("projcts: []")
    text = n2o("check", inputs, code=2).stdout
    for expected in (
        "Did you mean 'kg_per_t'",
        "Did you mean 'events'",
        "Did you mean 'projects'",
        "p/ams-x.csv, line 2",
        "Did you mean 'N2O stack'",
        "Did you mean 'Flow'",
    ):
        assert expected in text


def test_check_shows_every_blocked_branch_and_a_regulation_that_binds_no_one(inputs):
    case = am0034().put(None, "2012-01-02", **{TEMPERATURE: None}).regulate("2012-01-07", kg_per_t=1, jurisdiction="XZ")
    case.config["eligibility"] = {"nscr": True}
    checked = n2o_json("check", case.write(inputs), code=1)
    assert {"eligible", "historical_data_present"} <= {finding["code"] for finding in checked["plants"]["p"]}
    assert "applies to no plant" in checked["notes"][0]


def test_the_schema_accepts_the_samples_and_refuses_an_unknown_key():
    for path in (*SAMPLES.glob("*/plant.yaml"), SAMPLES / "regulations.yaml"):
        schema = json.loads(n2o("schema", path.stem).stdout)
        data = json.loads(json.dumps(yaml.safe_load(path.read_text()), default=str))
        jsonschema.validate(data, schema)
        with pytest.raises(jsonschema.ValidationError):
            jsonschema.validate(data | {"evnts": []}, schema)


def test_the_schema_tells_an_editor_what_a_key_means():
    schema = json.loads(n2o("schema", "plant").stdout)
    assert schema["properties"]["design_capacity_t_per_year"]["description"] == "As 100 % acid."
    # This key is inherited.
    assert schema["$defs"]["AM0034Period"]["properties"]["gwp"]["description"] == "Overrides the GWP of N2O."


@pytest.mark.slow
def test_every_table_can_be_exported(inputs, home, tmp_path):
    published(am0034().write(inputs), home)
    names = n2o("export", "p", "--all").stdout.split()
    assert {"hourly_ledger", "credits_by_vintage"} <= set(names)
    for name in names:
        n2o("export", "p", name, "--out", tmp_path / "table.parquet")
        as_csv = pd.read_csv(io.StringIO(n2o("export", "p", name).stdout))
        as_parquet = pd.read_parquet(tmp_path / "table.parquet")
        assert list(as_csv) == list(as_parquet)
        assert len(as_csv) == len(as_parquet)
    n2o("export", "p", "years", "--out", tmp_path / "years.csv")
    assert pd.read_csv(tmp_path / "years.csv").credits.tolist() == [4910]
    assert "Did you mean 'lineage'" in n2o("export", "p", "linage", code=2).stderr


def test_a_run_says_once_that_it_has_started_a_home_in_the_working_folder(inputs, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (inputs / "p").mkdir(parents=True)
    (inputs / "p/plant.yaml").write_text("jurisdiction: XA")
    assert "Give the --home of your earlier runs" in n2o("status", code=2).stderr
    assert "a new home" in n2o("run", inputs, code=2).stderr
    assert "a new home" not in n2o("run", inputs, code=2).stderr
