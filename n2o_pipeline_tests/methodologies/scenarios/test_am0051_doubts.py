"""Which hours AM0051 doubts, and what they become when the doubt is settled against the plant."""

import pandas as pd
import pytest
from pytest import approx

from n2o_pipeline.hourly.tables import HOURLY
from n2o_pipeline.methodologies.am0051.catalogue.config import N2O_FOR_NDF
from n2o_pipeline.methodologies.am0051.scenarios import doubts
from n2o_pipeline_tests.support.plants import ACID, N2O, PRIMARY, SECONDARY, TEMPERATURE, am0051, campaign
from n2o_pipeline_tests.support.priced import hours_in, plant_of, step_inputs


@pytest.fixture(scope="module")
def with_gaps(calculate):
    """The NDF window is the 3rd and the 4th, and the hours from the 5th on are credited."""
    case = am0051().put("2012-01-01", "2012-01-04", **{ACID: 28})
    case.put("2012-01-02 04:00", **{TEMPERATURE: None})
    case.put("2012-01-03 00:00", operating=0.5, **{TEMPERATURE: None})
    case.put("2012-01-03 04:00", **{TEMPERATURE: None})
    case.put("2012-01-03 08:00", **{TEMPERATURE: None, PRIMARY: None})
    case.put("2012-01-03 12:00", **{TEMPERATURE: None, N2O: None, PRIMARY: 1_900})
    case.put("2012-01-06 00:00", operating=0.5)
    case.put("2012-01-07 00:00", **{ACID: None, SECONDARY: None, PRIMARY: 1_900})
    case.put("2012-01-07 01:00", **{TEMPERATURE: None, PRIMARY: None, SECONDARY: 1_050, ACID: 20})
    case.put("2012-01-07 02:00", **{TEMPERATURE: None, PRIMARY: None, SECONDARY: 950})
    case.put("2012-01-08 00:00", **{ACID: None, SECONDARY: None, PRIMARY: None})
    return step_inputs(calculate(case))


@pytest.fixture(scope="module")
def settled(with_gaps):
    """The hourly table, with the doubt about five of the gaps settled."""
    doubted = pd.Series(False, with_gaps.hourly.index)
    doubted["2012-01-03 08:00":"2012-01-03 12:00":4] = True
    doubted["2012-01-07 00:00":"2012-01-07 02:00"] = True
    return doubts.worst_case(with_gaps, doubted).edits[HOURLY](with_gaps.hourly)


def test_values_are_needed_in_the_complete_hours_of_the_ndf_window_and_of_the_pairs(with_gaps):
    needed = doubts.needed_values(with_gaps)
    assert needed[N2O_FOR_NDF].sum() == 47
    assert needed[SECONDARY].sum() == 95
    assert needed[PRIMARY].sum() == 47 + 95
    assert hours_in(needed[ACID]) == ["07 00:00", "08 00:00"]


def test_an_ndf_hour_is_doubted_as_left_out_only_if_it_is_complete_and_has_both_concentrations(with_gaps):
    (doubt,) = doubts.doubts(with_gaps)
    assert doubt.kind.code == "baseline_hours_left_out"
    assert hours_in(doubt.hours) == ["03 04:00"]


def test_a_dropped_hour_gets_usual_values_and_a_failed_catalyst_only_where_it_has_none(settled):
    hours = settled.loc["2012-01-07 00:00":"2012-01-07 01:00"]
    assert hours[PRIMARY].tolist() == [1_900, approx(2_000, rel=0.011)]
    assert hours[SECONDARY].tolist() == [1_900, 1_050]
    assert hours[TEMPERATURE].tolist() == [890, 890]
    assert hours.production_t.tolist() == [25, 20]
    assert hours.has_production.all()


def test_an_hour_stays_dropped_if_it_is_not_doubted_or_its_catalyst_is_seen_to_destroy_over_half(settled):
    assert hours_in(settled[PRIMARY].isna()) == ["07 02:00", "08 00:00"]
    assert hours_in(settled[SECONDARY].isna()) == ["08 00:00"]
    assert hours_in(~settled.has_production) == ["08 00:00"]


def test_in_a_gap_of_the_ndf_window_no_n2o_reached_the_stack(settled):
    assert hours_in(settled[N2O_FOR_NDF] == 0) == ["03 08:00", "03 12:00"]
    assert settled[PRIMARY]["2012-01-03 12:00"] == 1_900
    assert hours_in(settled[TEMPERATURE][:"2012-01-04"].isna()) == ["02 04:00", "03 00:00", "03 04:00"]


def test_with_no_ndf_at_all_only_a_pair_that_emits_more_than_all_of_q_pc_is_doubted(calculate):
    """P1's 20 measured hours have a failed catalyst: 210 kg against 184.3 kg. P2's catalyst works."""
    case = am0051().put("2012-01-03", "2012-01-04", **{N2O: None})
    case.level(SECONDARY, 2_000, "2012-01-05", "2012-01-05")
    case.put("2012-01-05 00:00", "2012-01-05 03:00", **{PRIMARY: None, SECONDARY: None})
    case.campaign("P1")["end"] = "2012-01-05"
    case.config["campaigns"].append(campaign("P2", "project", "2012-01-06", "2012-01-08"))
    given = step_inputs(calculate(case))
    doubt, loss = doubts.doubts(given)

    assert (loss.kind.code, loss.is_loss) == ("ndf_not_measured", True)
    assert not given.tables["period_emissions"].substituted.any()
    assert doubt.kind.code == "uncounted_hours_emit"
    assert doubt.hours.sum() == 20
    edit = doubt.changes[0].edits["period_emissions"]
    assert edit(given.tables["period_emissions"]).project_t_n2o.sum() == approx(20 * (0.21 - 0.1843))


@pytest.mark.parametrize(("last_day_of_p1", "uncovered_hours"), [("2012-01-08", 47), ("2012-01-06", 71)])
def test_a_secondary_campaign_grows_over_running_hours_on_both_sides(with_gaps, last_day_of_p1, uncovered_hours):
    """The plant stands in one hour of the 5th."""
    hourly = with_gaps.hourly.copy()
    hourly.loc["2012-01-05 12:00", "operating"] = False
    case = am0051()
    case.period["secondary_campaigns"][0].update(start="2012-01-06", end="2012-01-07")
    case.campaign("P1")["end"] = last_day_of_p1
    covering = doubts.covering(plant_of(case), hourly)

    assert covering.hours.sum() == uncovered_hours
    (secondary,) = covering.plants[0].crediting_periods[0].secondary_campaigns
    assert secondary.start == pd.Timestamp("2012-01-05", tz="UTC")
    assert secondary.end == pd.Timestamp("2012-01-09", tz="UTC")
