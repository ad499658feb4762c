"""The rules by which `n2o review` makes the alternatives that it prices."""

import pytest

from n2o_pipeline.core.clock import Span
from n2o_pipeline.methodologies.crediting.scenarios import declarations
from n2o_pipeline.methodologies.scenario import replaced
from n2o_pipeline_tests.support.timelines import acm0019_period, at, hours_of, plant_with, running, step_inputs


@pytest.mark.parametrize(
    ("declared_pct", "other_pct"), [(0, 7.5), (3.75, 7.5), (7.4, 14.8), (7.5, 15), (20, 40), (60, 99)]
)
def test_an_uncertainty_is_priced_against_the_larger_of_the_reference_and_twice_its_value(declared_pct, other_pct):
    """No uncertainty can reach 100 %."""
    assert declarations.other_uncertainty_pct(declared_pct) == other_pct


@pytest.mark.parametrize(
    ("items", "groups"),
    [("", []), ("a", ["a"]), ("ab", ["a", "b", "ab"]), ("abcde", ["a", "b", "c", "d", "abcde"])],
)
def test_a_list_gets_a_row_for_up_to_four_single_items_and_one_for_all(items, groups):
    assert ["".join(group) for group in declarations.singly_and_together(items)] == groups


@pytest.mark.parametrize(("indexes", "path"), [([3], "events[3]"), ([3, 3], "events[3]"), ([3, 4], "events[*]")])
def test_a_star_stands_for_several_items(indexes, path):
    assert declarations.item_path("events", indexes) == path


def test_an_item_makes_way_for_others_and_its_neighbours_stay():
    assert replaced("abcd", 1) == ("a", "c", "d")
    assert replaced("abcd", 1, "x", "y") == ("a", "x", "y", "c", "d")


def test_a_catalyst_can_be_changed_in_a_stop_of_twelve_hours_between_two_runs():
    hourly = running(300, stops=[(0, 20), (50, 61), (100, 112), (180, 220), (250, 270)])
    stops = declarations.long_stops(Span(at(0), at(200)), hourly)
    assert [hours_of(stop) for stop in stops] == [(100, 112)]


@pytest.mark.parametrize(("end", "middle"), [(71, None), (72, at(48)), (250, at(120))])
def test_the_middle_of_a_period_is_the_midnight_that_halves_two_or_more_delivered_days(end, middle):
    """The period starts at hour 24, and outlasts the data. Halfway to hour 250 is hour 137, on the sixth day."""
    plant = plant_with(crediting_periods=[acm0019_period(24, 1_000)])
    assert declarations.middle_of(plant.crediting_periods[0], step_inputs(plant, running(end))) == middle


def test_another_gauze_is_given_to_the_campaigns_of_one_role_only():
    plant = plant_with({"H1": (0, 100), "P1": (100, 200)})
    historical, project = declarations.with_other_gauzes(plant, "project").plant.campaigns
    assert historical == plant.campaigns[0]
    assert project.composition != plant.campaigns[1].composition
