"""The manual's worked example is right by a calculator, and is what the product makes of the page's own inputs."""

import math
import re
from dataclasses import dataclass

import pytest
from pytest import approx

from n2o_pipeline.pipeline.calculation import Calculation
from n2o_pipeline.pipeline.inputs import load_inputs
from n2o_pipeline.pipeline.results import figures_of
from n2o_pipeline_tests.support.commands import ROOT

PAGE = (ROOT / "docs/tutorials/worked-example.md").read_text(encoding="utf-8")
ROW = re.compile(r"^\| (?P<name>\w+) \| .+? \| (?P<calculation>.+?) \| (?P<result>[\d,.]+) ?(?P<unit>.*?) ?\|$", re.M)


@dataclass
class Row:
    calculation: str
    result: float
    unit: str


ROWS = {
    match["name"]: Row(match["calculation"], float(match["result"].replace(",", "")), match["unit"])
    for match in ROW.finditer(PAGE)
}
DOUBT = "trimming_favours_plant"


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    inputs = tmp_path_factory.mktemp("example")
    (inputs / "tiny").mkdir()
    for language, name in (("yaml", "plant.yaml"), ("csv", "readings.csv")):
        (inputs / "tiny" / name).write_text(re.search(rf"(?s)```{language}\n(.*?)```", PAGE)[1])
    return Calculation(load_inputs(inputs, "tiny")).results().values()


def by_calculator(text):
    text = re.sub(r"(?<=\d),(?=\d)", "", text).replace("×", "*").replace("−", "-")
    return eval(text, {"min": min, "max": max, "floor": math.floor})


def test_every_row_of_the_page_s_tables_is_read():
    rows_with_header = len(re.findall(r"^\| ", PAGE, re.M))
    assert len(ROWS) == rows_with_header - PAGE.count("| Calculation | Result |")


def test_each_calculation_gives_its_result():
    for name, row in ROWS.items():
        assert by_calculator(row.calculation) == approx(row.result), name


def test_each_result_is_the_product_s_figure(results):
    figures = figures_of(results).values()
    for symbol in ROWS.keys() - {DOUBT}:
        found = [figure for figure in figures if figure.symbol == symbol]
        assert found, symbol
        for figure in found:
            assert figure.value == approx(ROWS[symbol].result), figure.id
            assert figure.unit == ROWS[symbol].unit, figure.id


def test_the_doubt_has_the_product_s_price(results):
    (found,) = [finding for result in results for finding in result.findings if finding.code == DOUBT]
    assert found.severity == "info"
    assert found.tco2e_at_stake == ROWS[DOUBT].result


def test_the_mean_and_deviation_before_trimming_are_the_product_s(results):
    (figure,) = [figure for figure in figures_of(results).values() if figure.symbol == "NCSG"]
    assert "within 300 ± k_trim × 132.4" in figure.equation
    assert "mean is 300 mg/Nm3 and their standard deviation is 132.4," in " ".join(PAGE.split())
