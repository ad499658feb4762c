"""What the figures tell an auditor must be true of the figures."""

import math
import re
from itertools import pairwise

import pytest
from pytest import approx

from n2o_pipeline.pipeline.results import figures_of
from n2o_pipeline_tests.support.workbook_cases import CASES

FUNCTIONS = {"min": lambda *values: min(values), "max": max, "floor": math.floor, "sqrt": math.sqrt}


@pytest.fixture(scope="module", params=CASES)
def figures(request, calculate):
    calculated = calculate(CASES[request.param]())
    assert calculated.outcome["status"] == "ok"
    return figures_of(calculated.calculation.results().values()).values()


def as_python(worked):
    """The equation with its numbers put in, or None if it has words."""
    text = re.sub(r" (h|t|Nm3|operating hours)\b", "", worked)
    text = re.sub(r"√(\d+)", r"√(\1)", text)
    text = text.replace("×", "*").replace("^", "**").replace("√", "sqrt")
    return text if re.fullmatch(r"(min|max|floor|sqrt|[-+*/(), .\de])+", text) else None


def test_each_worked_equation_gives_its_value(figures):
    worked = [figure for figure in figures if as_python(figure.worked)]
    assert len(worked) >= 8
    for figure in worked:
        assert eval(as_python(figure.worked), dict(FUNCTIONS)) == approx(figure.value, rel=1e-4, abs=1e-6), figure.id


def test_no_hour_has_two_uses_in_one_figure(figures):
    assert any(figure.hours for figure in figures)
    for figure in figures:
        intervals = sorted(interval for group in figure.hours for interval in group.intervals)
        for (_, earlier_end), (later_start, _) in pairwise(intervals):
            assert earlier_end <= later_start, figure.id


def test_a_count_of_downtime_lists_each_of_its_hours(calculate):
    calculated = calculate(CASES["AM0034"]())
    figures = figures_of(calculated.calculation.results().values())
    counts = [figure for figure in figures.values() if figure.symbol == "OH_down"]
    assert [figure.value for figure in counts] == [1, 1]
    assert [sum(group.count for group in figure.hours) for figure in counts] == [1, 1]
