"""The plain plant has 96 hours, each with 25 t of acid, a baseline of 62.5 kg and F = 10 kg."""

import pytest
from pytest import approx

from n2o_pipeline.methodologies.acm0019 import METHODOLOGY
from n2o_pipeline_tests.support.plants import ACID, FLOW, N2O, acm0019
from n2o_pipeline_tests.support.variants import change_of_methodology, renewed

STEP = "tail_gas_mass_flow"


def h_r(calculated):
    return calculated.table("ledger_years").h_r.sum()


def test_case_2(calculate):
    year = calculate(acm0019()).year
    assert year["baseline_tco2e"] == approx(6 * 265)
    assert year["project_tco2e"] == approx(0.96 * 265)
    assert year["credits"] == 1335
    assert year["h_y"] == 96
    assert year["h_r"] == 0


@pytest.mark.parametrize(
    ("option", "pressure_kpa", "existing_kg_per_t"),
    [
        ("option_1", 200, 2.6),
        ("option_1", 600, 4.1),
        ("option_1", 601, 6.4),
        ("option_2", 201, 5.4),
        ({2021: 3}, 450, 3),
    ],
)
def test_case_1_credits_production_beyond_the_capacity_as_new(calculate, option, pressure_kpa, existing_kg_per_t):
    case = acm0019()
    case.config.update(design_capacity_t_per_year=20 * 8_760, burner_pressure_kpa=pressure_kpa)
    case.period.update(case=1, existing_factors=option)
    assert calculate(case).baseline_t == approx(96 * (20 * existing_kg_per_t + 5 * 2.5) / 1000)


@pytest.mark.parametrize(
    ("historical_kg_per_t", "baseline_kg", "project_kg"),
    [(3, 2_400 * 3, 720 + 24 * 70), (2.6, 2_400 * 2.6 * 72 / 96, 720)],
)
def test_case_1_has_its_own_threshold_and_a_historical_cap(calculate, historical_kg_per_t, baseline_kg, project_kg):
    """The last day emits 2.8 kg/t."""
    case = acm0019().level(N2O, 700, "2021-01-04")
    case.period.update(case=1, existing_factors={2021: 5}, historical_factor_kg_per_t=historical_kg_per_t)
    calculated = calculate(case)
    assert calculated.baseline_t == approx(baseline_kg / 1000)
    assert calculated.project_t == approx(project_kg / 1000)


def test_the_factor_for_new_plants_is_data_table_3():
    expected = [5.1, 4.9, 4.7, 4.6, 4.4, 4.2, 4.1, 3.9, 3.7, 3.5, 3.4, 3.2, 3.0, 2.8, 2.7, 2.5, 2.5]
    table = METHODOLOGY.parameters["new_factor"]
    assert [table.value(year) for year in range(2005, 2022)] == expected


@pytest.mark.parametrize(
    ("name", "first_year", "first_kg_per_t", "least_kg_per_t"),
    [
        ("option_1_low", 2012, 4.4, 2.4),
        ("option_1_medium", 2012, 5.9, 2.5),
        ("option_1_high", 2012, 8.2, 2.4),
        ("option_2_low", 2013, 5, 2.4),
        ("option_2_medium", 2013, 7, 2.4),
        ("option_2_high", 2013, 9, 2.4),
    ],
)
def test_the_default_factors_fall_as_the_tables_say(name, first_year, first_kg_per_t, least_kg_per_t):
    found = [METHODOLOGY.parameters[name].value(first_year + age) for age in range(40)]
    assert found == approx([max(first_kg_per_t - 0.2 * age, least_kg_per_t) for age in range(40)])


@pytest.mark.parametrize(
    ("missing", "mass_kg"), [([N2O], 150 * 0.101), ([FLOW], 101 * 0.12), ([N2O, FLOW], 150 * 0.09)]
)
def test_missing_values_take_the_maxima(calculate, missing, mass_kg):
    case = acm0019()
    case.put("2021-01-02 00:00", **{N2O: 150, FLOW: 90_000})
    case.put("2021-01-02 01:00", **{N2O: 50, FLOW: 120_000})
    case.put("2021-01-03 00:00", **dict.fromkeys(missing))
    hour = calculate(case).ledger.loc["2021-01-03 00:00"]
    assert hour.substituted
    assert hour.project_t_n2o == approx(mass_kg / 1000)


@pytest.mark.parametrize(("peak", "highest"), [("06:00", 200), ("07:00", 101), ("17:00", 101), ("18:00", 200)])
def test_maxima_leave_out_five_hours_around_a_stop(calculate, peak, highest):
    case = acm0019()
    case.put("2021-01-02 12:00", **{ACID: 0})
    case.put(f"2021-01-02 {peak}", **{N2O: 200})
    case.put("2021-01-04 00:00", **{N2O: None})
    assert calculate(case).table(STEP).n2o_kg_h["2021-01-04 00:00"] == approx(highest * 0.101)


def test_a_trip_within_one_hour_is_no_stop(calculate):
    case = acm0019()
    case.put("2021-01-02 12:00", operating=0.1)
    case.put("2021-01-02 13:00", **{N2O: 200})
    case.put("2021-01-04 00:00", **{N2O: None})
    assert calculate(case).table(STEP).n2o_kg_h["2021-01-04 00:00"] == approx(200 * 0.101)


def test_each_monitoring_period_has_its_own_maxima(calculate):
    case = acm0019()
    case.put("2021-01-01 00:00", **{N2O: 200})
    case.put("2021-01-02 00:00", **{N2O: None})
    case.period["monitoring_periods"] = [{"start": day, "end": day} for day in ("2021-01-01", "2021-01-02")]
    ledger = calculate(case).ledger
    assert ledger.project_t_n2o["2021-01-02 00:00"] == approx(101 * 0.101 / 1000)
    assert set(ledger.rule["2021-01-03":]) == {"no_monitoring_period"}


@pytest.mark.parametrize(
    ("values", "production_t"),
    [({"abatement_on": 0}, 2_400), ({N2O: 640}, 2_400), ({ACID: 0, "operating": 1}, 2_300)],
)
def test_hours_in_h_r_shrink_the_baseline_and_emit_nothing(calculate, values, production_t):
    calculated = calculate(acm0019().put("2021-01-02 00:00", "2021-01-02 03:00", **values))
    assert h_r(calculated) == 4
    assert calculated.baseline_t == approx(production_t * 2.5 * 92 / 96 / 1000)
    assert calculated.project_t == approx(0.92)


def test_an_hour_exactly_at_the_threshold_is_not_in_h_r(calculate):
    case = acm0019().put("2021-01-02 00:00", **{N2O: 625, FLOW: 100_000})
    assert h_r(calculate(case)) == 0


def test_an_idle_hour_is_in_h_r_even_if_it_emits_nothing(calculate):
    case = acm0019().put("2021-01-02 00:00", operating=1, **{ACID: 0, N2O: 0})
    assert calculate(case).ledger.rule["2021-01-02 00:00"] == "h_r_no_production"


def test_with_no_maximum_nothing_is_earned(calculate):
    calculated = calculate(acm0019().put(None, "2021-01-04", **{N2O: None}))
    assert h_r(calculated) == 96
    assert calculated.baseline_t == 0
    assert calculated.project_t == 0


@pytest.mark.parametrize(
    ("installed", "hours_off"), [("2021-01-01", 0), ("2021-01-02", 24), ("2021-01-02 03:30", 28), ("2021-02-01", 96)]
)
def test_abatement_is_off_before_the_catalyst_is_installed(calculate, installed, hours_off):
    case = acm0019()
    case.config["eligibility"] = {"catalyst_installed": installed}
    calculated = calculate(case)
    assert h_r(calculated) == hours_off
    assert calculated.baseline_t == approx((96 - hours_off) * 0.0625)
    assert calculated.project_t == approx((96 - hours_off) * 0.01)


def test_the_catalyst_s_date_switches_abatement_off_only_under_acm0019(calculate):
    case = change_of_methodology()
    case.config["eligibility"] = {"catalyst_installed": "2012-01-06 04:00"}
    off = calculate(case).hourly.abatement_off
    assert not off[:"2012-01-05"].any()
    assert off["2012-01-06"].sum() == 4


def test_fuel_is_spread_over_its_span(calculate):
    """The first record gives 33 t of CO2 in eight days, four of which are delivered. The second gives 5.6 t."""
    case = acm0019()
    case.period["abatement"] = "tertiary"
    case.period["fuel_use"] = [
        {"start": "2021-01-01", "end": "2021-01-08", "quantity": 12, "carbon_t_per_unit": 0.75},
        {"start": "2021-01-02", "end": "2021-01-02", "quantity": 2, "ncv_gj_per_unit": 50, "co2_t_per_gj": 0.056},
    ]
    assert calculate(case).year["project_tco2e"] == approx(254.4 + 33 / 2 + 5.6)


def test_a_regulation_ends_applicability_from_its_first_day(calculate):
    calculated = calculate(acm0019().regulate("2021-01-04 12:00", kg_per_t=9))
    assert calculated.baseline_t == approx(4.5)
    assert calculated.project_t == approx(0.72)
    assert calculated.year["production_t"] == 2_400
    assert calculated.year["h_y"] == 72
    assert "applicability_ended" in calculated.findings(STEP)


def test_the_first_of_several_regulations_ends_acm0019(calculate):
    case = acm0019()
    case.regulate("2021-01-04", kg_per_t=1)
    case.regulate("2021-01-02", kg_per_t=9)
    assert calculate(case).baseline_t == approx(24 * 0.0625)


@pytest.mark.parametrize(
    ("regulated_day", "credited_hours"), [("2021-01-02", 24), ("2021-01-03", 48)], ids=["in the first", "in the gap"]
)
def test_no_period_earns_after_a_regulation_even_if_it_has_lapsed(calculate, regulated_day, credited_hours):
    case = renewed(acm0019(), end="2021-01-02", start="2021-01-04")
    case.regulate(regulated_day, until=regulated_day, kg_per_t=9)
    calculated = calculate(case)
    assert calculated.baseline_t == approx(credited_hours * 0.0625)
    assert set(calculated.ledger.rule["2021-01-04"]) == {"applicability_ended"}
    assert calculated.outcome["years"][1]["credits"] == 0


def test_a_regulation_that_lapsed_before_the_first_acm0019_period_does_not_end_it(calculate):
    case = change_of_methodology()
    case.regulate("2012-01-05 06:00", until="2012-01-05 12:00", kg_per_t=9)
    assert calculate(case).ledger.baseline_t_n2o["2012-01-06"].sum() == approx(24 * 25 * 4 / 1000)


@pytest.mark.parametrize(("end", "is_found"), [("2021-01-03 00:00", False), ("2021-01-03 01:00", True)])
def test_a_long_outage_of_the_abatement_is_found(calculate, end, is_found):
    findings = calculate(acm0019().event("abatement_off", "2021-01-01", end)).findings(STEP)
    assert ("abatement_off_too_long" in findings) == is_found


@pytest.mark.parametrize(("hours_off", "is_found"), [(168, False), (169, True)])
def test_many_outages_in_a_year_are_found(calculate, hours_off, is_found):
    case = acm0019(days=15).put(None, "2021-01-15", abatement_on=1)
    every_other_hour = case.hours.index[::2]
    case.hours.loc[every_other_hour[:hours_off], "abatement_on"] = 0
    assert ("abatement_off_too_long" in calculate(case).findings(STEP)) == is_found
