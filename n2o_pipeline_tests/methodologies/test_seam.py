"""What keeps the methodologies apart from the rest, and their steps apart from each other."""

import re
from dataclasses import replace

import pandas as pd
import pytest

from n2o_pipeline.core.packaged import PACKAGE_FOLDER
from n2o_pipeline.core.trace import Trace
from n2o_pipeline.methodologies.installed import METHODOLOGIES
from n2o_pipeline.methodologies.registry import FOLDERS
from n2o_pipeline.methodologies.step import RAW, StepInputs
from n2o_pipeline.pipeline.calculation import Calculation
from n2o_pipeline.pipeline.inputs import load_inputs
from n2o_pipeline.pipeline.pricing import tables_made
from n2o_pipeline.pipeline.results import figures_of, tables_of
from n2o_pipeline_tests.support.commands import ROOT
from n2o_pipeline_tests.support.plants import N2O, acm0019, am0034, am0051

MAY_NAME_THEM = ("methodologies", "samples", "store/migrations")


def source_files():
    for folder in (PACKAGE_FOLDER, ROOT / "dbt_like_sql"):
        for path in folder.rglob("*"):
            is_exempt = path.relative_to(folder).as_posix().startswith(MAY_NAME_THEM)
            if path.is_file() and path.suffix != ".pyc" and not is_exempt:
                yield path


def test_no_code_outside_their_package_names_a_methodology():
    names = re.compile("|".join([*METHODOLOGIES, *FOLDERS]), re.IGNORECASE)
    files = list(source_files())
    assert len(files) > 100
    assert [str(path) for path in files if names.search(path.read_text(encoding="utf-8"))] == []


def test_no_methodology_imports_another():
    for folder in FOLDERS:
        others = "|".join(other for other in FOLDERS if other != folder)
        for path in (PACKAGE_FOLDER / "methodologies" / folder).rglob("*.py"):
            assert not re.search(rf"methodologies\.({others})\b", path.read_text(encoding="utf-8")), path


def short_second_campaign():
    return am0034().put("2012-01-08", "2012-01-08", hno3_t_h=10.0).put("2012-01-05 03:00", **{N2O: None})


@pytest.mark.parametrize("case", [short_second_campaign, am0051, acm0019])
def test_no_step_calculates_from_the_figures_of_another(inputs, case):
    """With every upstream figure's value and wording spoilt, each step still makes the same tables."""
    calculation = Calculation(load_inputs(case().write(inputs), "p"))
    results = calculation.results()
    spoilt = {}
    for key, figure in figures_of(results.values()).items():
        spoilt[key] = replace(figure, value=-1.0, label="", equation="", worked="", hours=())
    for name, step in calculation.steps.items():
        if name != RAW:
            given = StepInputs(calculation.inputs.plant, (), tables_of(results.values()), Trace(upstream=spoilt))
            for table_name, table in tables_made(step, given).items():
                pd.testing.assert_frame_equal(table, results[name].tables[table_name])


def test_a_result_records_the_versions_of_its_libraries_and_time_zone(inputs):
    case = acm0019()
    case.config["timezone"] = "Europe/Madrid"
    environment = load_inputs(case.write(inputs), "p").manifest()["environment"]
    assert environment["pandas"] == pd.__version__
    assert re.search(r"SHA-256 [0-9a-f]{16}$", environment["time zone Europe/Madrid"])
