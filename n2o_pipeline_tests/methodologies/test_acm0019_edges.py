"""ACM0019 with gaps and uncovered hours, at the edges of its tables, and when two periods are joined."""

import pandas as pd
import pytest
from pytest import approx

from n2o_pipeline.core.errors import InputError
from n2o_pipeline.core.trace import Blocked, Trace
from n2o_pipeline.methodologies.acm0019.catalogue import symbols
from n2o_pipeline.methodologies.acm0019.emissions import check_factors, existing_factor_kg_per_t
from n2o_pipeline.methodologies.acm0019.hours import rule_of_hours
from n2o_pipeline.methodologies.acm0019.scenarios import doubts
from n2o_pipeline.methodologies.acm0019.scenarios.doubts import warn_of_periods
from n2o_pipeline_tests.support.plants import ACID, N2O, acm0019
from n2o_pipeline_tests.support.priced import hours_in, lost_t, plant_of, step_inputs, varied, warnings_of
from n2o_pipeline_tests.support.variants import renewed

FUEL_OF_THE_2ND_AND_3RD = {"start": "2021-01-02", "end": "2021-01-03", "quantity": 12, "carbon_t_per_unit": 1}
FUEL_OF_THE_1ST = {"start": "2021-01-01", "end": "2021-01-01", "quantity": 9, "carbon_t_per_unit": 1}


@pytest.fixture(scope="module")
def with_gaps(calculate):
    """The 1st and the 2nd are monitoring periods, the 3rd is in none, and on the 4th a regulation is in force.

    The 1st has a gap, a stop, and a gap with abatement off. The 2nd has no concentration at all.
    """
    case = acm0019().regulate("2021-01-04", kg_per_t=1)
    case.put("2021-01-01 04:00", **{N2O: None})
    case.put("2021-01-01 08:00", **{N2O: None, ACID: 0})
    case.put("2021-01-01 12:00", **{N2O: None}, abatement_on=0)
    case.put("2021-01-02", **{N2O: None})
    case.put("2021-01-03 00:00", **{ACID: 0})
    case.put("2021-01-04 00:00", "2021-01-04 03:00", **{N2O: None})
    case.put("2021-01-04 04:00", "2021-01-04 11:00", **{ACID: 0}, operating=1)
    case.period["monitoring_periods"] = [{"start": day, "end": day} for day in ("2021-01-01", "2021-01-02")]
    case.period["fuel_use"] = [FUEL_OF_THE_2ND_AND_3RD, FUEL_OF_THE_1ST]
    return calculate(case)


@pytest.fixture(scope="module")
def given(with_gaps):
    return step_inputs(with_gaps)


def values_of(given, quantity):
    return [figure.value for figure in given.trace.upstream.values() if figure.symbol == quantity.symbol]


def test_the_ledger_marks_as_substituted_only_the_operating_hours_that_took_a_maximum(with_gaps, given):
    assert hours_in(with_gaps.ledger.substituted) == ["01 04:00", "01 12:00"]
    assert values_of(given, symbols.W_MAX) == [approx(101), None]


def test_the_baseline_is_spread_only_over_the_hours_outside_h_r(with_gaps):
    """Of the day's 23 operating hours, 22 are outside h_r."""
    baseline_t = with_gaps.ledger.baseline_t_n2o
    assert baseline_t["2021-01-01 12:00"] == 0
    assert baseline_t["2021-01-01 13:00"] == approx(0.0625)


def test_each_monitoring_period_has_its_share_of_each_fuel_record_in_any_order(with_gaps, given):
    """The 1st has 9 t of carbon, which is 33 t of CO2, and the 2nd has half of 44 t."""
    assert with_gaps.ledger.fuel_t_co2.sum() == approx(33 + 22)
    assert sorted(values_of(given, symbols.PE_CO2)) == approx([22, 33])


def test_gaps_lose_credits_against_the_usual_rate_of_measured_hours_with_production(with_gaps):
    """The 1st lacks three hours of 10.201 kg. The 2nd has no usual rate, so it loses its whole baseline.

    On the 4th, 16 hours with production would have saved 52.5 kg each, the four unmeasured ones included.
    """
    usual_kg = (240 - 3 * 10.201) / 21
    steps_t = lost_t(with_gaps, gwp=265)
    assert steps_t["downtime"] == approx(-(10.201 - usual_kg + 24 * 62.5) / 1_000)
    assert steps_t["h_r"] == approx(-(62.5 - usual_kg) / 1_000)
    assert steps_t["regulation"] == approx(-16 * 0.0525)


def test_values_are_needed_only_in_the_operating_hours_of_monitoring_periods(given):
    assert doubts.needed_values(given)[N2O].sum() == 23 + 24


def test_the_operating_hours_outside_the_monitoring_periods_are_priced_as_one_more(given):
    covering = doubts.covering(given.plant, given.hourly)
    assert covering.hours.sum() == 23 + 24
    assert len(covering.plants[0].crediting_periods[0].monitoring_periods) == 3


def test_hours_with_no_fuel_record_burn_at_the_highest_rate_and_not_as_the_largest_record(given):
    """The 3rd has none, and 23 operating hours. The records have 12 t of carbon in two days, and 9 t in one."""
    case = acm0019()
    two_days = FUEL_OF_THE_1ST | {"end": "2021-01-02", "quantity": 12}
    case.period.update(abatement="tertiary", fuel_use=[two_days, FUEL_OF_THE_1ST])
    (doubt,) = doubts.doubts(varied(given, case))
    assert doubt.hours.sum() == 23
    assert doubt.changes[0].plant.crediting_periods[0].fuel_use[-1].quantity == approx(9)


@pytest.mark.parametrize(
    ("declared_kpa", "delivered_kpa", "is_doubted"),
    [(150, 200, False), (150, 200.1, True), (610, 498.7, False), (610, 498.6, True)],
)
def test_the_pressure_of_complete_hours_must_reach_the_declared_class(given, declared_kpa, delivered_kpa, is_doubted):
    """Low ends at 200 kPa and medium at 600, and a gauge reads 101.325 kPa less. Partial hours have no say."""
    case = acm0019()
    case.period.update(case=1, existing_factors="option_1")
    case.config["burner_pressure_kpa"] = declared_kpa
    hourly = given.hourly.assign(oxidation_pressure_pa=1_000.0 * delivered_kpa)
    hourly.loc["2021-01-02":, "complete"] = False
    hourly.loc["2021-01-02":, "oxidation_pressure_pa"] = 0.0
    codes = [doubt.kind.code for doubt in doubts.doubts(varied(given, case, validated_hourly=hourly))]
    assert codes == (["burner_pressure_contradicted"] if is_doubted else [])


def test_a_period_with_no_data_does_not_hide_the_warnings_of_the_next(given):
    case = acm0019()
    case.config["crediting_periods"].append(case.period | {"start": "2020-01-01", "end": "2020-12-31"})
    assert warnings_of(warn_of_periods, varied(given, case)) == ["applicability_ended"]


def test_an_unknown_option_is_refused():
    case = acm0019()
    case.period.update(case=1, existing_factors="option_3")
    case.config["burner_pressure_kpa"] = 450
    with pytest.raises(InputError, match="option_1"):
        plant_of(case)


def test_the_factor_for_new_plants_starts_in_2005():
    plant = plant_of(acm0019())
    (period,) = plant.crediting_periods
    check_factors(Trace(), plant, period, 2005)
    assert existing_factor_kg_per_t(plant, period, 2005) == 5.1
    with pytest.raises(Blocked):
        check_factors(Trace(), plant, period, 2004)


def test_an_hour_with_half_a_tonne_of_acid_is_not_idle():
    """Its 1 kg is below 0.5 t × 2.5 kg/t."""
    hours = pd.DataFrame({"operating": [True], "abatement_off": [False], "production_t": [0.5]})
    assert rule_of_hours(hours, pd.Series([1.0]), 2.5).tolist() == ["default_factor"]


def joined(keys_of_earlier, keys_of_later):
    """The one period that an early renewal is priced against."""
    case = renewed(acm0019(), end="2021-01-02", start="2021-01-03")
    case.config["burner_pressure_kpa"] = 450
    case.config["crediting_periods"][0].update(keys_of_earlier)
    case.config["crediting_periods"][1].update(keys_of_later)
    earlier, later = plant_of(case).crediting_periods
    return earlier.joined_with(later)


def test_joined_periods_keep_their_monitoring_periods_only_if_both_declare_them():
    earlier = {"monitoring_periods": [{"start": "2021-01-01", "end": "2021-01-02"}]}
    later = {"monitoring_periods": [{"start": "2021-01-03", "end": "2021-01-04"}]}
    assert len(joined(earlier, later).monitoring_periods) == 2
    assert joined(earlier, {}).monitoring_periods == ()
    assert joined({}, later).monitoring_periods == ()


@pytest.mark.parametrize(
    ("later_factors", "expected"), [({2021: 9, 2022: 3}, {2021: 4, 2022: 3}), ("option_1", {2021: 4})]
)
def test_joined_periods_take_from_the_later_factor_table_only_the_years_that_the_earlier_lacks(later_factors, expected):
    period = joined({"case": 1, "existing_factors": {2021: 4}}, {"case": 1, "existing_factors": later_factors})
    assert period.existing_factors == expected
