"""The comparison of AM0034's baseline campaign, on the 3rd and 4th, with history, on the 1st and 2nd."""

from contextlib import suppress

import numpy as np
import pytest
from pytest import approx

from n2o_pipeline.core.channels import OPERATING_PARAMETERS
from n2o_pipeline.core.trace import Blocked, Trace
from n2o_pipeline.methodologies.am0034.representativeness import compare_with_history
from n2o_pipeline.methodologies.am0034.statistics import welch_p_value
from n2o_pipeline_tests.support.plants import NH3, TEMPERATURE, am0034
from n2o_pipeline_tests.support.priced import plant_of
from n2o_pipeline_tests.support.variants import documented

BLOCKED_AS_DIFFERENT = {"baseline_representative": "blocking"}


@pytest.fixture(scope="module")
def plain_hours(calculate):
    return calculate(am0034()).hourly


@pytest.fixture
def hourly(plain_hours):
    return plain_hours.copy()


BOUNDS = dict.fromkeys(OPERATING_PARAMETERS, (880.0, 900.0))


def findings_of(case, hourly):
    plant = plant_of(case)
    trace = Trace()
    with suppress(Blocked):
        compare_with_history(plant, plant.campaigns_as("baseline")[0], hourly, BOUNDS, trace)
    return {finding.code: finding.severity for finding in trace.findings}


def with_documented_temperature():
    case = am0034()
    case.config["permitted_ranges"] = [documented(TEMPERATURE, "literature", 800, 900)]
    return case


def test_a_difference_blocks_unless_it_is_justified_and_then_it_warns(hourly):
    case = am0034()
    hourly.loc["2012-01-03":, NH3] = 6_000
    assert findings_of(case, hourly) == BLOCKED_AS_DIFFERENT
    case.campaign("B")["representativeness_justification"] = "Low demand"
    assert findings_of(case, hourly) == {"baseline_difference_justified": "warning"}


def test_a_documented_range_does_not_spare_a_parameter_that_history_has(hourly):
    hourly.loc["2012-01-03":, TEMPERATURE] = 880
    assert findings_of(with_documented_temperature(), hourly) == BLOCKED_AS_DIFFERENT


def test_a_parameter_that_only_a_document_gives_does_not_spare_the_others(hourly):
    hourly.loc[:"2012-01-02", TEMPERATURE] = float("nan")
    assert findings_of(with_documented_temperature(), hourly) == {}
    hourly.loc["2012-01-03":, NH3] = 6_000
    assert findings_of(with_documented_temperature(), hourly) == BLOCKED_AS_DIFFERENT


@pytest.mark.parametrize(("hours", "expected"), [(1, {"baseline_measured": "blocking"}), (2, {})])
def test_history_needs_two_hours_of_each_parameter(hourly, hours, expected):
    hourly.loc[hourly.index[hours:48], TEMPERATURE] = float("nan")
    assert findings_of(am0034(), hourly) == expected


def test_the_variances_are_not_pooled_and_one_of_them_may_be_zero():
    """t = 2 / √(1/3) = 3.464, with 3 degrees of freedom. Tables give 0.0405. Pooled, there would be 6."""
    varying = np.array([0.0, 2, 0, 2])
    constant = np.full(4, 3.0)
    assert welch_p_value(varying, constant) == approx(0.0405, abs=1e-4)
    assert welch_p_value(constant, varying) == approx(0.0405, abs=1e-4)


def test_two_constant_samples_are_certainly_alike_or_certainly_different():
    assert welch_p_value(np.full(4, 3.0), np.full(4, 3.0)) == 1
    assert welch_p_value(np.full(4, 3.0), np.full(4, 4.0)) == 0


def test_a_difference_is_given_as_a_share_of_the_permitted_range(hourly):
    """One degree, in a range of twenty."""
    plant = plant_of(am0034())
    hourly.loc["2012-01-03":, TEMPERATURE] = 891
    trace = Trace()
    with pytest.raises(Blocked):
        compare_with_history(plant, plant.campaigns_as("baseline")[0], hourly, BOUNDS, trace)
    assert "891 against 890 °C, a difference of 5.0 % of the permitted range" in trace.findings[0].message
