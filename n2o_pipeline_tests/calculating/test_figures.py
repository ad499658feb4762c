"""What the figures tell an auditor must be true of the figures."""

import math
import re
from itertools import pairwise

import pytest

from n2o_pipeline.pipeline.calculation import Calculation
from n2o_pipeline.pipeline.inputs import load_inputs
from n2o_pipeline.pipeline.results import figures_of
from n2o_pipeline_tests.auditing.test_workbook import CASES

FUNCTIONS = {"min": lambda *values: min(values), "max": max, "floor": math.floor, "sqrt": math.sqrt}


@pytest.mark.parametrize("name", CASES)
def test_each_worked_equation_gives_its_value_and_no_hour_has_two_uses(inputs, name):
    figures, worked = figures_of(Calculation(load_inputs(CASES[name]().write(inputs), "p")).results().values()), 0
    for figure in figures.values():
        text = re.sub(r" (h|t|Nm3|operating hours)\b", "", figure.worked)
        text = re.sub(r"√(\d+)", r"√(\1)", text).replace("×", "*").replace("^", "**").replace("√", "sqrt")
        if re.fullmatch(r"(min|max|floor|sqrt|[-+*/(), .\de])+", text):
            assert eval(text, dict(FUNCTIONS)) == pytest.approx(figure.value, rel=1e-4, abs=1e-6), figure.id
            worked += 1
        intervals = sorted(pair for group in figure.hours for pair in group.intervals)
        assert all(earlier[1] <= later[0] for earlier, later in pairwise(intervals)), figure.id
        if figure.symbol == "OH_down" and figure.equation == "count of hours":
            assert sum(group.count for group in figure.hours) == figure.value
    assert worked >= 8
