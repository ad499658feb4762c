"""A methodology is one folder and one line in the registry. These tests add two to a copy of the package."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import jsonschema
import openpyxl
import pandas as pd
import pytest
import yaml
from pytest import approx

from n2o_pipeline_tests.support.commands import ROOT

pytestmark = pytest.mark.slow

TOY_PERIOD = {"methodology": "TOY", "start": "2021-01-01", "end": "2021-01-02", "discount_pct": 20}
TALLY_REPORT = {"regime": "TALLY", "start": "2021-01-01", "end": "2021-01-02"}
PLANTS = {
    "credited": {"crediting_periods": [TOY_PERIOD]},
    "reporting": {"emission_reports": [TALLY_REPORT]},
    "both": {"crediting_periods": [TOY_PERIOD], "emission_reports": [TALLY_REPORT]},
}


class Copy:
    """A copy of the package, whose commands run in processes of their own."""

    def __init__(self, folder):
        self.folder = folder
        self.methodologies = folder / "n2o_pipeline" / "methodologies"
        shutil.copytree(ROOT / "n2o_pipeline", folder / "n2o_pipeline")
        for name in ("dbt_like_sql", "sample_inputs"):
            (folder / name).symlink_to(ROOT / name)

    def add(self, name):
        shutil.copytree(Path(__file__).with_name(name), self.methodologies / name)
        registry = self.methodologies / "registry.py"
        registry.write_text(registry.read_text().replace("\n)", f'\n    "{name}",\n)'))

    def python(self, script, *arguments):
        environment = os.environ | {"PYTHONPATH": str(self.folder)}
        command = [sys.executable, "-c", script, *map(str, arguments)]
        done = subprocess.run(command, cwd=self.folder, env=environment, capture_output=True, text=True, check=False)
        assert done.returncode == 0, done.stderr
        return done.stdout

    def n2o(self, *arguments):
        return self.python("from n2o_pipeline.cli.main import main; main()", *arguments)


def write_plant(folder, keys):
    """48 hours of 25 t of acid and 10 kg of N2O. The last hour's concentration has three of its four readings."""
    stamps = pd.date_range("2021-01-01", periods=48 * 4, freq="15min", name="timestamp")
    readings = pd.DataFrame({"hno3_t_h": 25.0}, stamps)
    # Concentration and flow take turns to be high, or they would be dead signals. Their product stays the same.
    readings["n2o_mg_nm3"] = [80.0 if stamp.hour % 2 else 125.0 for stamp in stamps]
    readings["stack_flow_nm3_h"] = 1e7 / readings.n2o_mg_nm3
    readings.loc[stamps[-1], "n2o_mg_nm3"] = None
    site = {"jurisdiction": "XA", "timezone": "UTC", "design_capacity_t_per_year": 263_520}
    folder.mkdir(parents=True)
    readings.to_csv(folder / "ams.csv")
    (folder / "plant.yaml").write_text(yaml.safe_dump(site | {"sources": [{"files": "ams.csv"}]} | keys))


@pytest.fixture(scope="module")
def extended(tmp_path_factory):
    copy = Copy(tmp_path_factory.mktemp("extended"))
    copy.add("toy_credits")
    copy.add("toy_regime")
    for plant, keys in PLANTS.items():
        write_plant(copy.folder / "inputs" / plant, keys)
    return copy


ASSETS_AND_CHECKS = """
import json
from n2o_pipeline import api
graph = api.dagster_definitions("inputs").get_repository_def().asset_graph
assets = [key.to_user_string() for key in graph.get_all_asset_keys()]
checks = [f"{key.asset_key.to_user_string()}:{key.name}" for key in graph.asset_check_keys]
print(json.dumps(assets + checks))
"""


def test_toys_get_their_results_assets_checks_explanations_and_reports(extended):
    result = json.loads(extended.n2o("run", "inputs", "--json"))
    jsonschema.validate(result, json.loads(extended.n2o("schema", "result")))
    plants = result["plants"]

    # The last hour's coverage of 75 % is too little for the toy, and enough for the tally.
    # 47 h × (25 t × 3 kg/t × 0.8 - 10 kg) × 265 = 622.75 tCO2e.
    for plant in ("credited", "both"):
        assert [year["credits"] for year in plants[plant]["years"]] == [622]
        assert plants[plant]["toy_hours"] == [{"year": 2021, "hours": 47}]
    for plant in ("reporting", "both"):
        assert [(row["year"], row["n2o_t"]) for row in plants[plant]["emissions"]] == [(2021, approx(0.48))]
    assert plants["reporting"]["years"] == []

    keys = json.loads(extended.python(ASSETS_AND_CHECKS))
    assert {"credited/toy_hours", "credited/toy_hours:toy_measured", "reporting/tally:table_contract"} <= set(keys)
    assert "reporting/hourly_ledger" not in keys

    assert "reporting" in extended.n2o("status")
    assert "Version 1" in extended.n2o("history", "reporting")

    explanation = extended.n2o("explain", "both", 2021)
    for text in ("[TOY Eq. 1]", "EF_toy = 3 kg/t", "CO2e_y = 144 tCO2e", "ams.csv, lines 2–189"):
        assert text in explanation

    for plant, text in (
        ("both", "Measured hours of the toy"),
        ("reporting", "0.480 t N2O, emitted in 2021 under TALLY"),
    ):
        extended.n2o("report", plant, "--out", plant)
        assert text in (extended.folder / plant / "report.html").read_text(encoding="utf-8")
        extended.n2o("verify", f"{plant}/evidence.zip")
    summary = openpyxl.load_workbook(extended.folder / "both" / "calculation.xlsx", data_only=True)["Summary"]
    assert "agree" in [cell for row in summary.values for cell in row]


CODE_VERSIONS = """
import json, pathlib
from n2o_pipeline.pipeline.inputs import load_inputs
plants = ("demo-am0034", "demo-am0051")
print(json.dumps([load_inputs(pathlib.Path("sample_inputs").resolve(), p).manifest()["code_version"] for p in plants]))
"""


def test_a_change_to_one_methodology_changes_only_the_code_version_of_its_plants(tmp_path):
    copy = Copy(tmp_path)
    am0034_before, am0051_before = json.loads(copy.python(CODE_VERSIONS))

    with (copy.methodologies / "am0051" / "equations.py").open("a") as file:
        file.write("# A change.\n")
    copy.add("toy_regime")
    am0034_after, am0051_after = json.loads(copy.python(CODE_VERSIONS))
    assert am0034_after == am0034_before
    assert am0051_after != am0051_before
