"""Which hours the doubts of an emission report go by. The data run from 5 January 2021, 04:00, to the 8th."""

import pandas as pd
import pytest
from pytest import approx

from n2o_pipeline.methodologies.eu_ets.scenarios import doubts, hour_doubts
from n2o_pipeline.methodologies.eu_ets.scenarios.declarations import declarations
from n2o_pipeline_tests.support.emissions import PRIMARY_AIR, balancing, with_report
from n2o_pipeline_tests.support.plants import ACID, FLOW, N2O
from n2o_pipeline_tests.support.priced import step_inputs, varied
from n2o_pipeline_tests.support.variants import with_log


def two_reports(first_day="2021-01-05", last_day_of_first="2021-01-06", first_day_of_second="2021-01-07"):
    case = balancing("2021-01-05")
    case.config["emission_reports"] = []
    with_report(case, start=first_day, end=last_day_of_first, flow="air_balance")
    return with_report(case, start=first_day_of_second, flow="air_balance")


@pytest.fixture(scope="module")
def given(calculate):
    """Nothing is recorded in the stops, which take what is delivered of the 5th and four hours of the 6th.

    The measured flow is a tenth above the air balance, and is delivered only on the 8th.
    """
    case = with_log(two_reports(), "2021-01-05,100,4", "2021-01-06,500,20")
    case.hours = case.hours["2021-01-05 04:00":].copy()
    case.level(FLOW, 110_000, "2021-01-08")
    case.put("2021-01-05 04:00", "2021-01-06 03:00", **{N2O: None, PRIMARY_AIR: 0, ACID: 0})
    case.put("2021-01-08 00:00", "2021-01-08 03:00", **{ACID: 0, FLOW: 500_000})
    case.put("2021-01-08 04:00", "2021-01-08 07:00", **{PRIMARY_AIR: None, FLOW: 500_000})
    return doubts.with_valid_hourly(step_inputs(calculate(case), "eu_ets_doubts"))


def test_the_flows_are_compared_in_each_report_over_the_operating_hours_that_have_both(given):
    (doubt,) = doubts.other_flow(given)
    assert doubt.hours.sum() == 16
    ledger = given.tables["ets_hours"].assign(n2o_t=1.0)
    settled_t = doubt.changes[0].edits["ets_hours"](ledger).n2o_t
    assert settled_t[:"2021-01-06"].eq(1).all()
    assert settled_t["2021-01-07":].tolist() == approx([1.1] * 48)


def test_logged_acid_contradicts_no_stop_on_a_day_that_has_running_or_undelivered_hours(given):
    assert sum(doubt.hours.sum() for doubt in hour_doubts.doubtful_stops(given)) == 0


def test_a_report_that_is_shut_down_before_the_data_does_not_hide_the_undelivered_hours_of_the_next(given):
    """The shutdown covers the first report and the 2nd. That leaves the 3rd, the 4th and four hours of the 5th."""
    case = two_reports(first_day="2021-01-01", last_day_of_first="2021-01-01", first_day_of_second="2021-01-02")
    case.event("shutdown", "2021-01-01", "2021-01-02")
    (doubt,) = hour_doubts.hours_not_delivered(varied(given, case))
    assert doubt.hours.sum() == 52


def test_a_dry_concentration_is_priced_against_a_wet_one_with_3_percent_moisture(given):
    basis = next(row for row in declarations(given) if "tail_gas.concentration_basis" in row.settings)
    (edit,) = basis.changes[0].edits.values()
    assert edit(pd.DataFrame({N2O: 97.0}, given.hourly.index[:1]))[N2O].tolist() == approx([100])


def test_values_are_needed_in_the_operating_hours_of_every_report(given):
    """The first has 20, all on the 6th, and the second 44."""
    assert doubts.needed_values(given)[N2O].sum() == 20 + 44


def test_an_hour_that_lacks_only_its_flow_keeps_its_concentration_however_low(given):
    """The highest flow is 101,000 Nm3/h, so 10 mg/Nm3 give 1.01 kg."""
    ledger = given.tables["ets_hours"].assign(n2o_mg_nm3=10.0)
    lacking = given.hourly[PRIMARY_AIR].isna()
    settled = doubts.worst_case(given, lacking).edits["ets_hours"](ledger)
    assert settled.n2o_t[lacking].tolist() == approx([0.00101] * 4)
