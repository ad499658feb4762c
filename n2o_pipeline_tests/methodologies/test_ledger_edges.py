"""The ledger at the turn of a year, beside a period with no data, and the factor that a regulation allows."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from n2o_pipeline.core.clock import Clock, Span
from n2o_pipeline.core.trace import Trace
from n2o_pipeline.methodologies.crediting.ledger import LedgerRows, capacity_t
from n2o_pipeline.methodologies.crediting.part import Rule
from n2o_pipeline.methodologies.crediting.regulation import regulated_factors
from n2o_pipeline.methodologies.crediting.scenarios.production import with_less_capacity_in_years
from n2o_pipeline.plant.regulations import Regulation
from n2o_pipeline_tests.support.plants import ACID, FLOW, N2O, acm0019, am0034, am0051
from n2o_pipeline_tests.support.timelines import acm0019_period, at, plant_with, put, running, step_inputs
from n2o_pipeline_tests.support.workbook_cases import certified


@pytest.fixture(scope="module")
def turn_of_year(calculate):
    """The last hour of 2012 and, with abatement off, the first of 2013. An earlier period has no data."""
    case = acm0019("2012-12-31", days=2).put(None, "2013-01-01", **{N2O: 100, FLOW: 100_000})
    case.hours = case.hours["2012-12-31 23:00":"2013-01-01 00:00"]
    case.period["end"] = "2013-01-01 01:00"
    case.config["crediting_periods"].append(case.period | {"start": "2011-01-01", "end": "2011-12-31"})
    return calculate(case.event("abatement_off", "2013-01-01", "2013-01-01"))


def test_a_single_hour_of_a_year_has_the_gwp_of_that_year(turn_of_year):
    assert turn_of_year.ledger.gwp.tolist() == [310, 298]


def test_a_year_is_final_as_soon_as_its_last_credited_hour_is_delivered(turn_of_year):
    assert turn_of_year.table("ledger_years").provisional.tolist() == [False, False]


def test_a_period_with_no_data_does_not_hide_the_deductions_of_the_next(turn_of_year):
    deductions = turn_of_year.table("deductions")
    assert deductions[deductions.tco2e > 0][["year", "cause"]].to_numpy().tolist() == [[2013, "h_r"]]


def test_the_deficits_of_two_bad_periods_add_up(calculate):
    """Each day saves 333.9 tCO2e. On each of the first two, which are periods of their own, fuel emits 440."""
    case = acm0019()
    periods = [case.period | {"start": "2021-01-03"}]
    for day in ("2021-01-01", "2021-01-02"):
        fuel = {"start": day, "end": day, "quantity": 160, "carbon_t_per_unit": 0.75}
        periods.append(case.period | {"start": day, "end": day, "abatement": "tertiary", "fuel_use": [fuel]})
    case.config["crediting_periods"] = periods
    years = calculate(case).table("annual_results")
    assert years.deficit_brought_forward_tco2e.tolist() == approx([0, 106.1, 212.2])
    assert years.credits.tolist() == [0, 0, 455]


@pytest.mark.parametrize(("used_t", "left_t"), [(100, 200), (400, 0)])
def test_acid_that_no_hour_holds_uses_up_capacity_down_to_nothing(used_t, left_t):
    """Ten hours have a capacity of 300 t."""
    plant = plant_with(crediting_periods=[acm0019_period(0, 10)])
    row = {"year": 2012, "crediting_period": plant.crediting_periods[0].name}
    years = pd.DataFrame(
        [row | {"capacity_t": capacity_t(plant, plant.crediting_periods[0], Span(at(0), at(10)), 2012)}]
    )
    hours = running(10)
    change = with_less_capacity_in_years(
        step_inputs(plant, hours, ledger_years=years), pd.Series(used_t / 10, hours.index)
    )
    assert change.edits["ledger_years"](years).capacity_t.tolist() == approx([left_t])


def test_late_production_is_raised_against_the_capacity_in_an_ndf_window_too(calculate):
    """All six days, the first two of which measure the NDF, are late by 2 %."""
    case = am0051()
    case.period["start"] = "2012-01-03"
    case.config["instruments"] = [certified(ACID, "2011-01-01", "2011-12-31", accuracy_pct=2)]
    assert calculate(case).table("ledger_years").capped_production_t.tolist() == approx([3_600 * 1.02])


def test_an_hour_of_the_ledger_has_the_rule_that_was_last_given_to_it():
    rows = LedgerRows(running(4, stops=[(3, 4)]), unassigned=Rule("unassigned", "No campaign holds it"))
    rows.fill(Span(at(0), at(2)), rule="credited")
    rows.fill(Span(at(1), at(2)), rule="unassigned")
    assert rows.table().rule.tolist() == ["credited", "unassigned", "unassigned", "not_operating"]


def ef_reg_kg_per_t(hourly, **limit):
    regulation = Regulation.model_validate({"id": "R", "jurisdiction": "XA", "from": "2012-01-01", **limit})
    factors = regulated_factors(hourly.assign(year=2012), (regulation,), Clock("UTC"), Trace())
    return factors.kg_per_t.iloc[0]


@pytest.mark.parametrize(("late_error", "allowed_flow_nm3_h"), [(0.25, 75_000), (-0.25, 75_000), (1.5, 0)])
def test_a_late_flow_meter_never_loosens_a_concentration_limit(late_error, allowed_flow_nm3_h):
    """The meter read 100,000 Nm3/h. Whichever way the hourly table moved that, the limit takes it as lowered."""
    hourly = running(4).assign(late_flow_error=late_error, **{FLOW: 100_000 * (1 + late_error)})
    assert ef_reg_kg_per_t(hourly, mg_per_nm3=1_000) == approx(1_000 * allowed_flow_nm3_h * 1e-6 / 25)


@pytest.mark.parametrize(
    ("limit", "kg_per_t"),
    [({"mg_per_nm3": 1_000}, 100 * 2 / 50), ({"kg_per_h": 100}, 100 * 3 / 75), ({"t_per_year": 878.4}, 100 * 4 / 75)],
)
def test_only_a_yearly_cap_allows_n2o_for_a_stopped_hour(limit, kg_per_t):
    """Each limit is 100 kg an hour. Of four hours, one is stopped while gas still flows, and one has no flow."""
    hourly = running(4, stops=[(0, 1)]).assign(late_flow_error=0.0)
    put(hourly, 1, 2, **{FLOW: np.nan})
    assert ef_reg_kg_per_t(hourly, **limit) == approx(kg_per_t)


def test_a_limit_allows_nothing_for_each_tonne_while_nothing_is_produced():
    assert ef_reg_kg_per_t(running(4, stops=[(0, 4)]), t_per_year=900) == 0


def test_only_a_nox_regulation_that_starts_within_the_period_asks_for_reassessment(calculate):
    case = am0034().regulate("2012-01-06", kg_per_t=9)
    case.regulate("2012-01-04", pollutant="NOx")
    case.regulate("2012-01-09", pollutant="NOx")
    assert "baseline_needs_reassessment" not in calculate(case).findings("eligibility")


def test_only_a_condition_that_is_declared_counts_as_met(calculate):
    case = am0034()
    case.config["eligibility"] = {"nscr": False}
    conditions = calculate(case).table("conditions")
    assert conditions.declared[conditions.met].tolist() == ["no"]
