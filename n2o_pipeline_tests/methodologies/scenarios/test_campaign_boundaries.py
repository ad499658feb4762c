"""Which boundaries of campaigns are doubted, and how a campaign is made to run from stop to stop.

The data run from hour 0 to hour 900, with stops from 300 to 312 and from 600 to 612.
"""

import pytest

from n2o_pipeline.methodologies.crediting.scenarios.campaigns import boundaries_without_stop
from n2o_pipeline_tests.support.timelines import campaigns_of, marked, plant_with, running, step_inputs

HOURLY = running(900, stops=[(300, 312), (600, 612)])


def doubts_about(**campaigns):
    return list(boundaries_without_stop(step_inputs(plant_with(campaigns), HOURLY)))


def changes_of(**campaigns):
    (doubt,) = doubts_about(**campaigns)
    return [campaigns_of(change.plant) for change in doubt.changes]


@pytest.mark.parametrize(("hour", "is_doubted"), [(275, True), (276, False), (306, False), (336, False), (337, True)])
def test_a_boundary_needs_a_stop_within_a_day(hour, is_doubted):
    assert bool(doubts_about(P1=(0, hour))) == is_doubted
    assert bool(doubts_about(P1=(hour, 900))) == is_doubted


@pytest.mark.parametrize("campaign", [(24, 876), (-500, 2_000), (0, None)])
def test_the_edges_of_the_data_count_as_stops_and_nothing_is_known_beyond_them(campaign):
    assert doubts_about(P1=campaign) == []


def test_a_campaign_inside_a_run_grows_to_the_whole_run():
    """To move both of its ends the same way would leave no project campaign at all."""
    (doubt,) = doubts_about(B=(0, 300), P1=(400, 500))
    assert marked(doubt.hours) == list(range(400, 500))
    assert [campaigns_of(change.plant) for change in doubt.changes] == [{"B": (0, 300), "P1": (312, 600)}]


def test_campaigns_of_one_role_that_share_a_run_become_one_with_the_gauze_of_either():
    assert changes_of(H1=(-90, 0), B=(0, 300), P1=(312, 450), P2=(450, 600)) == [
        {"H1": (-90, 0), "B": (0, 300), "P1": (312, 600)},
        {"H1": (-90, 0), "B": (0, 300), "P2": (312, 600)},
    ]


def test_a_run_that_two_longer_campaigns_share_joins_them_or_goes_to_either():
    assert changes_of(H1=(-90, -50), B=(-50, 0), P1=(0, 450), P2=(450, 900)) == [
        {"H1": (-90, -50), "B": (-50, 0), "P1": (0, 900)},
        {"H1": (-90, -50), "B": (-50, 0), "P1": (0, 312), "P2": (312, 900)},
        {"H1": (-90, -50), "B": (-50, 0), "P1": (0, 600), "P2": (600, 900)},
    ]


def test_a_run_that_two_roles_share_goes_to_either():
    assert changes_of(B=(0, 450), P1=(450, 900)) == [
        {"B": (0, 312), "P1": (312, 900)},
        {"B": (0, 600), "P1": (600, 900)},
    ]


@pytest.mark.parametrize("end", [337, 450])
def test_no_settlement_leaves_over_a_day_of_a_declared_campaign_in_none(end):
    """So the campaign cannot end at the earlier stop."""
    assert changes_of(P1=(0, end)) == [{"P1": (0, 600)}]


def test_an_open_campaign_stays_open():
    (doubt,) = doubts_about(P1=(400, None))
    (change,) = doubt.changes
    assert campaigns_of(change.plant) == {"P1": (312, None)}
    assert change.plant.campaigns[0].end is None


def test_a_campaign_that_ends_a_day_after_a_stop_keeps_that_day():
    assert changes_of(B=(0, 336), P1=(400, 600)) == [{"B": (0, 336), "P1": (336, 600)}]


def test_a_short_campaign_at_a_stop_stays():
    assert changes_of(B=(288, 300), P1=(400, 600)) == [{"B": (288, 300), "P1": (312, 600)}]


def test_a_campaign_that_shrinks_to_a_day_is_dropped():
    """Moved to the later stop, P2 would run from 600 to 624, which is only the edge of P1."""
    assert changes_of(P1=(0, 450), P2=(450, 624))[-1] == {"P1": (0, 600)}
