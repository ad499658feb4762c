"""Running hours in no campaign or between crediting periods, early renewals, and how each is settled."""

import pytest

from n2o_pipeline.core.clock import Span
from n2o_pipeline.methodologies.crediting.scenarios.covering import (
    covered_by_campaigns,
    renewals,
    running_gaps,
    spans_of,
)
from n2o_pipeline_tests.support.timelines import (
    acm0019_period,
    at,
    campaigns_of,
    hours_of,
    marked,
    parts_of,
    plant_with,
    running,
    stamp,
    step_inputs,
)


def span(first, end):
    return Span(at(first), at(end))


def test_a_run_of_hours_lasts_to_the_end_of_its_last_hour():
    stops = [(0, 1), (4, 7), (9, 10)]
    assert [hours_of(stop) for stop in spans_of(~running(10, stops).operating)] == stops


def test_a_gap_counts_only_where_it_is_delivered_and_the_plant_ran_in_it():
    taken = [span(60, 70), span(10, 20), span(30, 40), span(200, 300)]
    gaps = running_gaps([span(-50, 150)], taken, running(100, stops=[(20, 30), (40, 59)]))
    assert [hours_of(gap) for gap in gaps] == [(0, 10), (40, 60), (70, 100)]


def covering_of(campaigns, stops=(), aside=(), abnormal=()):
    """Of the hours from 0 to 300, in data that run on to 400."""
    plant = plant_with(campaigns, abnormal)
    return covered_by_campaigns(plant, running(400, stops), [span(0, 300)], role="project", aside=aside)


def test_hours_that_are_stopped_or_set_aside_need_no_campaign():
    assert covering_of({"P1": (0, 100), "P2": (200, 300)}, stops=[(100, 150)], aside=[span(150, 200)]) is None


def test_a_gap_of_under_48_running_hours_is_the_edge_of_the_campaign_before_it():
    covering = covering_of({"P1": (0, 100), "P2": (200, 300)}, stops=[(100, 153)])
    assert marked(covering.hours) == list(range(153, 200))
    assert [campaigns_of(plant) for plant in covering.plants] == [{"P1": (0, 200), "P2": (200, 300)}]


def test_a_gap_of_48_running_hours_may_also_be_a_campaign_of_its_own():
    covering = covering_of({"P1": (0, 100), "P2": (200, 300)}, stops=[(100, 152)])
    assert [campaigns_of(plant) for plant in covering.plants] == [
        {"P1": (0, 100), "new project at 100": (100, 200), "P2": (200, 300)},
        {"P1": (0, 200), "P2": (200, 300)},
    ]


def test_a_gap_that_follows_another_role_goes_to_the_campaign_after_it():
    covering = covering_of({"B": (0, 100), "P1": (110, 200), "P2": (200, 300)})
    assert [campaigns_of(plant) for plant in covering.plants] == [{"B": (0, 100), "P1": (100, 200), "P2": (200, 300)}]


def test_with_no_neighbour_of_its_role_only_a_long_gap_is_covered():
    campaigns = {"H1": (10, 100), "B": (200, 300)}
    covering = covering_of(campaigns)
    assert [campaigns_of(plant) for plant in covering.plants] == [campaigns | {"new project at 100": (100, 200)}]


def test_a_new_campaign_is_normal_and_has_the_gauze_of_the_campaign_that_starts_nearest():
    covering = covering_of({"H1": (0, 150), "B": (200, 300)}, abnormal=["B"])
    added = covering.plants[0].campaigns[-1]
    assert added.gauze_composition == "that of B"
    assert not added.abnormal


def renewal_doubts(periods, stops=(), campaigns=None):
    """By code. The data run from hour 0 to hour 300."""
    plant = plant_with(campaigns, crediting_periods=periods)
    doubts = renewals(step_inputs(plant, running(300, stops)), parts_of(plant))
    return {doubt.kind.code: doubt for doubt in doubts}


def periods_of(change):
    plant = change.plant
    return [(period.methodology, *hours_of(period.span(plant.clock))) for period in plant.periods_in_order]


def test_running_hours_between_two_periods_of_one_methodology_are_covered_in_one_period():
    """That settles the early renewal too, which is therefore not priced a second time."""
    doubts = renewal_doubts([acm0019_period(0, 100), acm0019_period(200, 300)], stops=[(100, 150)])
    assert list(doubts) == ["hours_not_covered"]
    assert marked(doubts["hours_not_covered"].hours) == list(range(150, 200))
    assert [periods_of(change) for change in doubts["hours_not_covered"].changes] == [[("ACM0019", 0, 300)]]


def test_a_renewal_after_a_stop_is_only_early():
    doubts = renewal_doubts([acm0019_period(0, 100), acm0019_period(200, 300)], stops=[(100, 200)])
    assert list(doubts) == ["early_renewal"]
    assert marked(doubts["early_renewal"].hours) == list(range(200, 300))
    assert [periods_of(change) for change in doubts["early_renewal"].changes] == [[("ACM0019", 0, 300)]]


def test_before_another_methodology_the_earlier_period_runs_on_and_all_early_hours_are_at_stake():
    earlier = {"methodology": "AM0034", "start": stamp(0), "end": stamp(180), "uncertainty_pct": 5}
    campaigns = {"H1": (-200, -100), "B": (-100, 0), "P1": (0, 180)}
    doubts = renewal_doubts([earlier, acm0019_period(200, 300)], campaigns=campaigns)
    (change,) = doubts["hours_not_covered"].changes
    assert periods_of(change) == [("AM0034", 0, 200), ("ACM0019", 200, 300)]
    assert campaigns_of(change.plant)["P1"] == (0, 200)
    assert doubts["early_renewal"].changes == ()


@pytest.mark.parametrize(("renewed_at", "early_hours"), [(239, [[239]]), (240, [])])
def test_a_renewal_is_early_until_seven_years_are_over(renewed_at, early_hours):
    """Seven years from 11 January 2005 are over at hour 240."""
    earlier = acm0019_period(0, renewed_at) | {"start": "2005-01-11"}
    doubts = renewal_doubts([earlier, acm0019_period(renewed_at, 300)])
    assert [marked(doubt.hours) for doubt in doubts.values()] == early_hours
