"""More acid than its inputs allow, and logged acid that no hour holds."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from n2o_pipeline.hourly.tables import HOURLY
from n2o_pipeline.methodologies.crediting.scenarios.production import out_of_balance, unbooked_acid
from n2o_pipeline.methodologies.scenario import Change
from n2o_pipeline_tests.support.plants import FLOW, NH3, REACTOR
from n2o_pipeline_tests.support.timelines import (
    acm0019_period,
    at,
    hours_of,
    marked,
    plant_with,
    put,
    running,
    step_inputs,
)

FEBRUARY = 31 * 24
MARCH = FEBRUARY + 29 * 24
APRIL = MARCH + 31 * 24


def excess_doubts(hourly):
    return list(out_of_balance(step_inputs(plant_with(), hourly)))


def settled(doubt, hourly):
    (change,) = doubt.changes
    return change.edits[HOURLY](hourly)


def test_only_the_month_beyond_its_ammonia_is_cut_to_270_kg_a_tonne():
    """February's 5,400 kg an hour make 20 t. January's 7,000 kg are enough for its 25 t."""
    hourly = running(FEBRUARY + 30, stops=[(FEBRUARY + 24, FEBRUARY + 30)])
    put(hourly, FEBRUARY, FEBRUARY + 30, **{NH3: 5_400.0})
    (doubt,) = excess_doubts(hourly)
    assert marked(doubt.hours) == list(range(FEBRUARY, FEBRUARY + 24))
    assert settled(doubt, hourly).production_t.tolist() == approx([25] * FEBRUARY + [20] * 24 + [0] * 6)
    assert "up to 25% above" in doubt.message


@pytest.mark.parametrize(("ammonia_kg_per_t", "is_doubted"), [(269, True), (271, False)])
def test_a_tonne_of_acid_takes_270_kg_of_ammonia(ammonia_kg_per_t, is_doubted):
    assert bool(excess_doubts(running(24).assign(**{NH3: 25.0 * ammonia_kg_per_t}))) == is_doubted


@pytest.mark.parametrize("lacking", [{"operating": False}, {"has_production": False}, {NH3: np.nan}])
def test_a_month_is_judged_only_on_24_operating_hours_with_both_figures(lacking):
    hourly = running(24).assign(**{NH3: 5_400.0})
    assert excess_doubts(put(hourly, 0, 1, **lacking)) == []


@pytest.mark.parametrize("unmeasured", [FLOW, REACTOR])
def test_a_month_is_cut_to_a_fifth_above_the_median_for_whichever_gas_flow_is_measured(unmeasured):
    hourly = running(MARCH + 24).assign(**{NH3: np.nan, unmeasured: np.nan})
    put(hourly, MARCH, MARCH + 24, production_t=40.0)
    (doubt,) = excess_doubts(hourly)
    assert settled(doubt, hourly).production_t.tolist() == approx([25] * MARCH + [30] * 24)


def test_months_that_made_nothing_do_not_lower_the_median():
    hourly = put(running(APRIL + 24), 0, MARCH, production_t=0.0)
    assert excess_doubts(hourly) == []


def unbooked_doubts(hourly, logged_t, periods=None):
    """`logged_t` is by the day of January."""
    log = pd.DataFrame({"year": 2012, "date": [f"2012-01-{day:02}" for day in logged_t], "hno3_t": logged_t.values()})
    plant = plant_with(crediting_periods=periods or [acm0019_period(0, 8_784)])
    # In place of a methodology, which would turn the tonnes into less capacity, this shows them.
    part = SimpleNamespace(with_capacity_used=lambda _given, used_t: Change(edits={HOURLY: lambda _hourly: used_t}))
    return list(unbooked_acid(step_inputs(plant, hourly, production_log=log), {"ACM0019": part}))


def used_capacity_t(doubt, hourly):
    """By hour."""
    used_t = settled(doubt, hourly)
    return dict(zip(marked(used_t != 0), used_t[used_t != 0], strict=True))


def test_acid_of_undelivered_and_stopped_days_uses_up_capacity_in_the_nearest_hour():
    """The data run from noon of the 2nd to noon of the 7th, and the plant stands on the 4th.

    The 2nd and the 7th each leave 300 t that their twelve hours do not hold. The log's excess on
    the 3rd, the 5th and the 6th is a matter for the comparison of log and meter.
    """
    hourly = running(156, stops=[(72, 96), (97, 120)], first=36)
    logged_t = {1: 500, 2: 600, 3: 700, 4: 400, 5: 700, 6: 700, 7: 600, 8: 200, 9: 100}
    (doubt,) = unbooked_doubts(hourly, logged_t)
    assert used_capacity_t(doubt, hourly) == {36: 500 + 300, 72: 400, 144: 300, 155: 200 + 100}
    assert hours_of(doubt.hours) == (0, 9 * 24)


@pytest.mark.parametrize(("logged_t", "is_doubted"), [(606, False), (607, True)])
def test_a_day_at_the_edge_may_log_a_hundredth_more_than_its_hours_hold(logged_t, is_doubted):
    assert bool(unbooked_doubts(running(72), {1: logged_t})) == is_doubted


def test_a_stopped_day_that_logs_nothing_is_not_doubted():
    assert unbooked_doubts(running(72, stops=[(24, 48)]), {2: 0}) == []


def test_unbooked_acid_uses_up_the_capacity_of_its_own_period_if_that_has_data():
    """The 1st is in no period, and the 5th in one of which no hour is delivered."""
    hourly = running(96, first=48)
    periods = [acm0019_period(24, 72), acm0019_period(72, 96), acm0019_period(96, 120)]
    (doubt,) = unbooked_doubts(hourly, {1: 100, 2: 200, 5: 400}, periods)
    assert used_capacity_t(doubt, hourly) == {48: 200}
    assert doubt.hours.start == at(24)
