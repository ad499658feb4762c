"""Which hours lack a value, which have one that is not used, and which stops the readings contradict."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from n2o_pipeline.hourly.policy import MeasuredColumn, Measurement
from n2o_pipeline.methodologies import installed
from n2o_pipeline.methodologies.crediting.scenarios import gaps, stops
from n2o_pipeline.methodologies.scenario import Change
from n2o_pipeline_tests.support import variants
from n2o_pipeline_tests.support.plants import ACID, FLOW, N2O, NH3, SECONDARY, acm0019, am0051
from n2o_pipeline_tests.support.priced import plant_of
from n2o_pipeline_tests.support.timelines import (
    at,
    hours_of,
    marked,
    measurement_of,
    parts_of,
    read_inputs,
    running,
    stamp,
    step_inputs,
)


def plant(days=4):
    return acm0019("2012-01-01", days)


def put(case, first, end, **values):
    return case.put(stamp(first), stamp(end - 1), **values)


def fault(case, first, end, *channels):
    return case.event("ams_fault", stamp(first), stamp(end), channels=list(channels))


def gaps_in(given):
    return gaps.gaps_of(given, measurement_of(given.plant), parts_of(given.plant)["ACM0019"].gaps)


def settled_means(doubt, given):
    (change,) = doubt.changes
    return change.edits["hourly_means"](given.tables["hourly_means"])


@pytest.fixture(scope="module")
def gappy(calculate):
    """Its short gaps are 7 of 236 operating hours, which is under 5 %."""
    case = plant(days=10)
    put(case, 10, 13, **{N2O: None})
    put(case, 20, 24, **{N2O: None})
    put(case, 30, 32, **{FLOW: None})
    put(case, 40, 42, **{N2O: 400})
    fault(case, 40, 42, N2O)
    put(case, 50, 54, **{ACID: 0, FLOW: 0, N2O: None})
    put(case, 60, 90, **{FLOW: 100_000})
    return read_inputs(calculate(case))


def test_a_gap_of_up_to_three_operating_hours_with_nothing_recorded_is_ordinary(gappy):
    assert marked(gaps_in(gappy).ordinary) == [10, 11, 12, 30, 31]


def test_a_longer_gap_is_doubtful_and_so_is_a_dead_signal(gappy):
    assert marked(gaps_in(gappy).doubtful) == [*range(20, 24), *range(60, 90)]


def test_a_value_that_was_held_for_over_an_hour_is_a_gap(gappy):
    """ACM0019 does not need the ammonia flow."""
    held = pd.DataFrame({"channel": [N2O, N2O, NH3], "recorded": np.nan, "held": True}, [at(100), at(101), at(110)])
    held = held.assign(test_gas_share=0.0, cause="")
    given = replace(gappy, tables={**gappy.tables, "unused_readings": held})
    assert marked(gaps_in(given).ordinary) == [10, 11, 12, 30, 31, 100, 101]


def telling_hours(part):
    """Its worst case is just the list of the hours that it is asked to settle."""
    return replace(part, gaps=replace(part.gaps, worst_case=lambda _given, hours: marked(hours)))


def test_nothing_was_destroyed_in_the_gaps_that_a_settlement_brings_into_a_crediting_period(gappy):
    (period,) = gappy.plant.crediting_periods
    before = replace(gappy, plant=gappy.plant.with_period(period, start=at(25)))
    parts = {"ACM0019": telling_hours(parts_of(gappy.plant)["ACM0019"])}
    (further_change,) = gaps.unabated_in_new_gaps(before, measurement_of(gappy.plant), parts)
    assert further_change(gappy) == [10, 11, 12, 20, 21, 22, 23]
    assert further_change(before) == Change()


def test_nothing_was_destroyed_in_the_gaps_that_a_settlement_brings_into_an_emission_report():
    """Of six hours, the report has the third and the fourth, and then also the first two."""
    part = telling_hours(installed.METHODOLOGIES["EU_ETS"].reporting)
    reported = running(4).assign(substituted=[True, False, True, False])
    before = step_inputs(None, running(6), **{part.tables.hours.name: reported[2:]})
    after = step_inputs(None, running(6), **{part.tables.hours.name: reported})
    assert part.unabated_in_new_gaps(before, after) == [0]
    assert part.unabated_in_new_gaps(before, before) == Change()


def test_only_what_was_recorded_under_a_fault_counts_when_the_fault_is_withdrawn(gappy):
    (doubt,) = gaps.recorded_values(gappy, measurement_of(gappy.plant))
    assert marked(doubt.hours) == [40, 41]
    assert doubt.changes[0].plant.events == ()
    means = settled_means(doubt, gappy)
    assert means[N2O][at(40)] == 400
    assert means[f"{N2O}_coverage"][[at(10), at(40)]].tolist() == [0, 1]


def test_a_record_is_unused_if_any_column_of_its_channel_lacks_it(gappy):
    """As where two methodologies ask for a different coverage. The more lenient column has a value in hour 40."""
    columns = (MeasuredColumn(N2O, N2O, 2 / 3), MeasuredColumn("lenient", N2O, 8 / 60))
    policy = replace(installed.METHODOLOGIES["ACM0019"].measurement, columns=columns)
    hourly = gappy.hourly.assign(lenient=gappy.hourly[N2O])
    hourly.loc[at(40), "lenient"] = 400
    given = replace(gappy, tables={**gappy.tables, "validated_hourly": hourly})
    (doubt,) = gaps.recorded_values(given, Measurement({"both": policy}, columns))
    assert marked(doubt.hours) == [40, 41]


def test_a_fault_cannot_hide_that_abatement_was_off(calculate):
    case = put(plant(), 0, 96, abatement_on=1)
    put(case, 10, 12, abatement_on=0)
    fault(case, 10, 12, "abatement_on")
    case.event("shutdown", stamp(95), stamp(96))
    given = read_inputs(calculate(case))
    (doubt,) = gaps.recorded_values(given, measurement_of(given.plant))
    assert marked(doubt.hours) == [10, 11]
    assert [event.kind for event in doubt.changes[0].plant.events] == ["shutdown"]


def test_a_converted_flow_is_recorded_only_where_all_of_its_inputs_are(calculate):
    case = variants.converted({"flow": "actual"}, "stack_flow_m3_h", 100_000, **variants.STACK)
    case.hours.index = plant().hours.index
    case.period.update(plant().period)
    fault(case, 10, 20, "stack_flow_m3_h")
    put(case, 15, 20, stack_temp_c=None)
    given = read_inputs(calculate(case))
    (doubt,) = gaps.recorded_values(given, measurement_of(given.plant))
    assert marked(doubt.hours) == list(range(10, 15))
    assert marked(gaps_in(given).doubtful) == list(range(15, 20))


def stop_doubt(given):
    (doubt,) = stops.doubtful_stops(given, measurement_of(given.plant))
    return doubt


def test_a_stack_emits_if_its_flow_and_its_n2o_are_both_above_a_quarter_of_their_running_level(calculate):
    """A running hour has 100,000 Nm3 and about 10 kg. The fault has nothing to do with the stop, so it stands."""
    case = put(plant(), 10, 14, **{ACID: 0})
    put(case, 10, 11, **{FLOW: 26_000, N2O: 100})
    put(case, 11, 12, **{FLOW: 24_000, N2O: 400})
    put(case, 12, 13, **{FLOW: 100_000, N2O: 24})
    put(case, 13, 14, **{FLOW: 100_000, N2O: 26})
    fault(case, 50, 52, N2O)
    given = read_inputs(calculate(case))
    doubt = stop_doubt(given)
    assert marked(doubt.hours) == [10, 13]
    assert marked(settled_means(doubt, given).operating == 1) == [10, 13]
    assert doubt.changes[0].plant == given.plant


def test_the_running_level_is_that_of_running_hours_however_long_the_plant_stands(calculate):
    case = put(plant(), 24, 96, **{ACID: 0, FLOW: 5_000, N2O: 10})
    put(case, 30, 31, **{FLOW: 100_000, N2O: 100})
    assert marked(stop_doubt(read_inputs(calculate(case))).hours) == [30]


def test_the_reactor_stands_in_where_the_tail_gas_is_not_measured(calculate):
    case = put(am0051(), 150, 152, **{ACID: 0, NH3: 0, FLOW: None, N2O: None})
    put(case, 151, 152, **{SECONDARY: 0})
    assert marked(stop_doubt(read_inputs(calculate(case))).hours) == [150]


def test_production_that_a_fault_hides_in_a_stop_counts_when_the_stop_is_settled(calculate):
    case = put(plant(), 10, 12, **{FLOW: 0})
    case.event("shutdown", stamp(10), stamp(12))
    fault(case, 10, 12, ACID)
    given = read_inputs(calculate(case))
    doubt = stop_doubt(given)
    assert marked(doubt.hours) == [10, 11]
    assert doubt.changes[0].plant.events == ()
    assert settled_means(doubt, given)[ACID][at(10)] == approx(25)


def test_a_shutdown_and_a_fault_of_the_signal_give_way_in_the_doubted_hours_only(calculate):
    case = put(put(plant(), 10, 16, **{ACID: 0, FLOW: 0}), 12, 14, **{FLOW: 100_000})
    case.event("shutdown", stamp(10), stamp(16))
    case.event("ams_fault", stamp(11), stamp(13), channels=["operating", NH3])
    events = stop_doubt(read_inputs(calculate(case))).changes[0].plant.events
    assert [(event.kind, hours_of(event.span(plant_of(case).clock))) for event in events] == [
        ("shutdown", (10, 12)),
        ("shutdown", (14, 16)),
        ("ams_fault", (11, 12)),
    ]
