"""Doubts about the historical campaigns: those that are marked abnormal, those that are odd, and those not listed."""

import numpy as np
import pytest

from n2o_pipeline.methodologies.crediting.scenarios.campaigns import abnormal_campaigns, odd_history, unlisted_history
from n2o_pipeline_tests.support.plants import TEMPERATURE
from n2o_pipeline_tests.support.timelines import (
    campaigns_of,
    marked,
    measurement_of,
    plant_with,
    put,
    running,
    step_inputs,
)


def history(count):
    """Campaigns of 100 hours each, one after the other from hour 0."""
    return {f"H{number + 1}": (100 * number, 100 * number + 100) for number in range(count)}


def left_out_by(doubt):
    """For each settlement, the campaigns that it marks abnormal."""
    return [[item.id for item in change.plant.campaigns if item.abnormal] for change in doubt.changes]


@pytest.mark.parametrize(
    ("abnormal", "still_marked"),
    [([], []), (["H2"], [[[]]]), (["H1", "H3"], [[["H3"], []], [["H1"]]])],
)
def test_each_mark_is_lifted_alone_and_the_first_also_with_all_others(abnormal, still_marked):
    doubts = abnormal_campaigns(step_inputs(plant_with(history(3), abnormal), running(300)))
    assert [left_out_by(doubt) for doubt in doubts] == still_marked


def odd_ones(hourly, campaigns):
    """The campaigns that each settlement leaves out."""
    doubts = odd_history(step_inputs(plant_with(campaigns), hourly))
    return [names for doubt in doubts for names in left_out_by(doubt)]


@pytest.mark.parametrize(
    ("made_t_h", "expected"),
    [
        ([25, 25, 50], []),
        ([25, 25, 50.1], [["H3"]]),
        ([25, 25, 12.5], []),
        ([25, 25, 12.4], [["H3"]]),
        ([60], []),
        ([25, 60], [["H1"], ["H2"]]),
        ([10, 25, 25, 25, 60], [["H1"], ["H5"], ["H1", "H5"]]),
    ],
)
def test_a_campaign_is_odd_at_over_twice_or_under_half_of_the_others_median(made_t_h, expected):
    """Several odd ones are also left out together, unless no history would remain."""
    hourly = running(100 * len(made_t_h)).assign(production_t=np.repeat(made_t_h, 100))
    assert odd_ones(hourly, history(len(made_t_h))) == expected


@pytest.mark.parametrize(("unmeasured_hours", "expected"), [(8, []), (9, [["H2"]])])
def test_a_campaign_lacks_parameters_if_over_a_tenth_of_its_operating_hours_do(unmeasured_hours, expected):
    """H2 operates for 80 hours. Nothing is measured in its stop either, which does not count."""
    hourly = running(300, stops=[(100, 120)])
    put(hourly, 100, 120 + unmeasured_hours, **{TEMPERATURE: np.nan})
    assert odd_ones(hourly, history(3)) == expected


def test_no_campaign_is_odd_for_a_parameter_that_all_lack():
    assert odd_ones(running(300).assign(**{TEMPERATURE: np.nan}), history(3)) == []


def test_a_campaign_that_is_not_wholly_delivered_is_odd_in_its_delivered_hours():
    (doubt,) = odd_history(step_inputs(plant_with(history(3)), running(300, first=1)))
    assert left_out_by(doubt) == [["H1"]]
    assert marked(doubt.hours) == list(range(1, 100))


@pytest.mark.parametrize("hourly", [running(400, first=100), running(400, stops=[(0, 100)])])
def test_a_campaign_without_data_has_an_unknown_length_and_is_not_odd(hourly):
    assert list(odd_history(step_inputs(plant_with(history(4)), hourly))) == []


def unlisted(hourly, campaigns):
    plant = plant_with(campaigns)
    return list(unlisted_history(step_inputs(plant, hourly), measurement_of(plant)))


@pytest.mark.parametrize(
    ("stop_hours", "added"),
    [
        (11, {"new historical at 0": (0, 300)}),
        (12, {"new historical at 0": (0, 112), "new historical at 112": (112, 300)}),
    ],
)
def test_unlisted_history_gets_a_new_campaign_after_each_stop_of_twelve_hours(stop_hours, added):
    """The running hours after the baseline campaign are no history."""
    campaigns = {"H1": (300, 400), "B": (400, 500)}
    (doubt,) = unlisted(running(600, stops=[(100, 100 + stop_hours)]), campaigns)
    assert marked(doubt.hours) == [*range(100), *range(100 + stop_hours, 300)]
    assert campaigns_of(doubt.changes[0].plant) == campaigns | added


@pytest.mark.parametrize(("count", "expected"), [(4, [list(range(-50, 0))]), (5, [])])
def test_hours_before_five_listed_campaigns_are_no_recent_history(count, expected):
    campaigns = history(count) | {"B": (100 * count, 600)}
    doubts = unlisted(running(600, first=-50), campaigns)
    assert [marked(doubt.hours) for doubt in doubts] == expected


def test_hours_between_the_first_two_of_five_campaigns_are_recent_history():
    campaigns = history(5) | {"H1": (0, 40), "B": (500, 600)}
    (doubt,) = unlisted(running(600, first=-50), campaigns)
    assert marked(doubt.hours) == list(range(40, 100))


def test_history_is_not_doubted_while_no_later_campaign_is_listed():
    assert unlisted(running(600), history(1)) == []
