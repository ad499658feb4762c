import pytest
from pytest import approx

from n2o_pipeline.methodologies.acm0019 import METHODOLOGY
from n2o_pipeline_tests.support.plants import ACID, FLOW, N2O, acm0019, codes, finding


def kilograms(outcome, gwp=265):
    return [1000 * outcome["years"][0][key] / gwp for key in ("baseline_tco2e", "project_tco2e")]


def test_case_2(inputs):
    outcome = acm0019().outcome(inputs)
    assert kilograms(outcome) == approx([6_000, 960])
    assert [outcome["years"][0][key] for key in ("credits", "h_y", "h_r")] == [1335, 96, 0]


@pytest.mark.parametrize(
    ("option", "pressure_kpa", "existing"),
    [
        ("option_1", 200, 2.6),
        ("option_1", 600, 4.1),
        ("option_1", 601, 6.4),
        ("option_2", 201, 5.4),
        ({2021: 3}, 450, 3),
    ],
)
def test_case_1_credits_production_beyond_the_capacity_as_new(inputs, option, pressure_kpa, existing):
    case = acm0019()
    case.config.update(design_capacity_t_per_year=20 * 8_760, burner_pressure_kpa=pressure_kpa)
    case.period.update(case=1, existing_factors=option)
    assert kilograms(case.outcome(inputs))[0] == approx(96 * (20 * existing + 5 * 2.5))


def test_case_1_has_its_own_threshold_and_a_historical_cap(inputs):
    case = acm0019().level(N2O, 700, "2021-01-04")
    case.period.update(case=1, existing_factors={2021: 5}, historical_factor_kg_per_t=3)
    assert kilograms(case.outcome(inputs)) == approx([2_400 * 3, 720 + 24 * 70])
    case.period["historical_factor_kg_per_t"] = 2.6
    assert kilograms(case.outcome(inputs)) == approx([2_400 * 2.6 * 72 / 96, 720])


def test_the_default_factors_fall_as_the_tables_say():
    assert [METHODOLOGY.parameters["new_factor"].value(year) for year in (2005, 2008, 2015, 2019, 2020, 2050)] == [
        5.1,
        4.6,
        3.4,
        2.7,
        2.5,
        2.5,
    ]
    for option, first_year, starts in (("option_1", 2012, (4.4, 5.9, 8.2)), ("option_2", 2013, (5, 7, 9))):
        for pressure, start in zip(("low", "medium", "high"), starts, strict=True):
            least = 2.5 if round(start * 10) % 2 else 2.4
            found = [METHODOLOGY.parameters[f"{option}_{pressure}"].value(first_year + age) for age in range(40)]
            assert found == approx([max(start - 0.2 * age, least) for age in range(40)])


@pytest.mark.parametrize(
    ("missing", "mass_kg"), [([N2O], 150 * 0.101), ([FLOW], 101 * 0.12), ([N2O, FLOW], 150 * 0.09)]
)
def test_missing_values_take_the_maxima(inputs, missing, mass_kg):
    case = (
        acm0019()
        .put("2021-01-02 00:00", **{N2O: 150, FLOW: 90_000})
        .put("2021-01-02 01:00", **{N2O: 50, FLOW: 120_000})
    )
    hour = case.put("2021-01-03 00:00", **dict.fromkeys(missing)).results(inputs).ledger.loc["2021-01-03 00:00"]
    assert (hour.substituted, hour.project_t_n2o) == (True, approx(mass_kg / 1000))


@pytest.mark.parametrize(("peak", "highest"), [("06:00", 200), ("07:00", 101), ("17:00", 101), ("18:00", 200)])
def test_maxima_leave_out_five_hours_around_a_stop(inputs, peak, highest):
    case = (
        acm0019()
        .put("2021-01-02 12:00", **{ACID: 0})
        .put(f"2021-01-02 {peak}", **{N2O: 200})
        .put("2021-01-04 00:00", **{N2O: None})
    )
    assert case.results(inputs).ledger.project_t_n2o["2021-01-04 00:00"] == approx(highest * 0.101 / 1000)


def test_each_monitoring_period_has_its_own_maxima(inputs):
    case = acm0019().put("2021-01-01 00:00", **{N2O: 200}).put("2021-01-02 00:00", **{N2O: None})
    case.period["monitoring_periods"] = [{"start": f"2021-01-0{day}", "end": f"2021-01-0{day}"} for day in (1, 2)]
    ledger = case.results(inputs).ledger
    assert ledger.project_t_n2o["2021-01-02 00:00"] == approx(101 * 0.101 / 1000)
    assert set(ledger.rule["2021-01-03":]) == {"no_monitoring_period"}


@pytest.mark.parametrize(
    ("values", "tonnes"), [({"abatement_on": 0}, 2_400), ({N2O: 640}, 2_400), ({ACID: 0, "operating": 1}, 2_300)]
)
def test_hours_in_h_r_shrink_the_baseline_and_emit_nothing(inputs, values, tonnes):
    outcome = acm0019().put("2021-01-02 00:00", "2021-01-02 03:00", **values).outcome(inputs)
    assert kilograms(outcome) == approx([tonnes * 2.5 * 92 / 96, 920])
    assert outcome["years"][0]["h_r"] == 4


def test_an_hour_exactly_at_the_threshold_is_not_in_h_r(inputs):
    assert acm0019().put("2021-01-02 00:00", **{N2O: 625, FLOW: 100_000}).outcome(inputs)["years"][0]["h_r"] == 0


def test_with_no_maximum_nothing_is_earned(inputs):
    outcome = acm0019().put(None, "2021-01-04", **{N2O: None}).outcome(inputs)
    assert (kilograms(outcome), outcome["years"][0]["h_r"]) == ([0, 0], 96)


def test_fuel_is_spread_over_its_span(inputs):
    case = acm0019()
    case.period["abatement"] = "tertiary"
    assert "no_fuel_declared" in codes(case.outcome(inputs))
    case.period["fuel_use"] = [
        {"start": "2021-01-01", "end": "2021-01-08", "quantity": 12, "carbon_t_per_unit": 0.75},
        {"start": "2021-01-02", "end": "2021-01-02", "quantity": 2, "ncv_gj_per_unit": 50, "co2_t_per_gj": 0.056},
    ]
    assert case.outcome(inputs)["years"][0]["project_tco2e"] == approx(254.4 + 33 / 2 + 5.6)


def test_a_regulation_ends_applicability_from_its_first_day(inputs):
    outcome = acm0019().regulate("2021-01-04 12:00", kg_per_t=9).outcome(inputs)
    assert kilograms(outcome) == approx([4_500, 720])
    assert (outcome["years"][0]["production_t"], outcome["years"][0]["h_y"]) == (2_400, 72)
    assert finding(outcome, "applicability_ended")["start"] == "2021-01-04T00:00:00+00:00"


@pytest.mark.parametrize(("end", "found"), [("2021-01-03 00:00", False), ("2021-01-03 01:00", True)])
def test_a_long_outage_of_the_abatement_is_found(inputs, end, found):
    assert (
        "abatement_off_too_long" in codes(acm0019().event("abatement_off", "2021-01-01", end).outcome(inputs))
    ) == found


@pytest.mark.parametrize(("hours", "found"), [(168, False), (169, True)])
def test_many_outages_in_a_year_are_found(inputs, hours, found):
    case = acm0019(days=15).put(None, "2021-01-15", abatement_on=1)
    case.hours.loc[case.hours.index[: 2 * hours : 2], "abatement_on"] = 0
    assert ("abatement_off_too_long" in codes(case.outcome(inputs))) == found
