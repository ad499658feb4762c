"""Which hours are in range, which only lack a parameter, and which are steady."""

import numpy as np
import pandas as pd

from n2o_pipeline.methodologies.crediting.hours import is_in_range, is_only_unmeasured, is_steady
from n2o_pipeline.methodologies.crediting.ranges import bounds_of, is_feeding
from n2o_pipeline.methodologies.crediting.scenarios.campaigns import unmeasured_parameters
from n2o_pipeline.methodologies.scenario import Change
from n2o_pipeline_tests.support.plants import NH3, TEMPERATURE
from n2o_pipeline_tests.support.timelines import marked, plant_with, running, step_inputs

RANGES = pd.DataFrame(
    [("AM0034", TEMPERATURE, 880, 900), ("AM0034", NH3, np.nan, 8_000), ("AM0051", NH3, 7_000, 7_000)],
    columns=["methodology", "parameter", "min", "max"],
)
HOURS = pd.DataFrame(
    [
        (880, 6_000),
        (900, 8_000),
        (879, 7_000),
        (890, 8_001),
        (880, np.nan),
        (np.nan, 8_000),
        (879, np.nan),
        (np.nan, 8_001),
    ],
    index=running(8).index,
    columns=[TEMPERATURE, NH3],
)


def test_an_hour_is_in_range_if_each_parameter_is_measured_and_inside_its_bounds_or_on_them():
    assert marked(is_in_range(HOURS, bounds_of(RANGES, "AM0034"))) == [0, 1]


def test_an_hour_only_lacks_a_parameter_if_those_that_are_measured_are_in_range():
    assert marked(is_only_unmeasured(HOURS, bounds_of(RANGES, "AM0034"))) == [4, 5]


def test_only_baseline_hours_are_doubted_for_lacking_a_parameter():
    given = step_inputs(plant_with(), HOURS, permitted_ranges=RANGES)
    in_baseline = running(8, stops=[(0, 5)]).operating
    (doubt,) = unmeasured_parameters(given, "AM0034", in_baseline, lambda _hours, _bounds: Change())
    assert marked(doubt.hours) == [5]


def test_the_five_hours_before_and_after_a_stop_are_unsteady_but_not_those_at_the_edge_of_the_data():
    assert marked(is_steady(running(20, stops=[(8, 10)]).operating)) == [0, 1, 2, 15, 16, 17, 18, 19]


def test_ranges_rest_on_operating_hours_with_any_measured_ammonia_flow_above_zero():
    history = running(4, stops=[(3, 4)]).assign(**{NH3: [0.5, 0, np.nan, 7_000]})
    assert marked(is_feeding(history)) == [0]
