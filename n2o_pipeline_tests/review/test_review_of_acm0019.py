"""ACM0019's prices in `n2o review`. The plant makes 2,400 t of acid in four days, and each day earns 333.9 credits.

In 2021, EF_new is 2.5 kg/t. Option 1 gives 2.6 at low and 4.1 at medium pressure, and option 2 gives 3.4 and 5.4.
"""

import pytest
from pytest import approx

from n2o_pipeline.methodologies.acm0019.scenarios.declarations import declarations
from n2o_pipeline_tests.support.plants import acm0019
from n2o_pipeline_tests.support.priced import review_prices, step_inputs, tonnes, varied

CREDITS_OF_A_DAY = 333.9
CREDITS_OF_1_KG_PER_T = 2_400 * 0.265


def fuel(first_day, last_day, co2_t):
    days = {"start": f"2021-01-{first_day:02}", "end": f"2021-01-{last_day:02}"}
    return days | {"quantity": co2_t, "ncv_gj_per_unit": 1, "co2_t_per_gj": 1}


@pytest.fixture(scope="module")
def given(calculate):
    return step_inputs(calculate(acm0019()))


@pytest.fixture
def alternative_plant(given):
    """Gives the configuration that a key is priced against, or None if the key has no row."""

    def find(case, key):
        for declaration in declarations(varied(given, case)):
            if any(path.endswith(key) for path in declaration.settings):
                return declaration.changes[0].plant
        return None

    return find


def test_case_2_with_secondary_abatement_is_priced_against_case_1_a_late_catalyst_and_fuel(calculate):
    """With no pressure declared, case 1 has low pressure. The period's undelivered days do not dilute the fuel."""
    case = acm0019()
    case.period["end"] = "2021-01-08"
    assert review_prices(calculate(case), declarations, "") == {
        "case": tonnes((2.5 - 2.6) * CREDITS_OF_1_KG_PER_T),
        "eligibility.catalyst_installed": tonnes(2 * CREDITS_OF_A_DAY),
        "abatement": tonnes(0.02 * 2_400),
        "fuel_use": tonnes(0.02 * 2_400),
    }


def test_case_1_is_priced_against_case_2_the_other_option_low_pressure_and_a_new_plant(calculate):
    case = acm0019()
    case.period.update(case=1, existing_factors="option_2")
    case.config["burner_pressure_kpa"] = 450
    assert review_prices(calculate(case), declarations, "case", "factor", "pressure") == {
        "case": tonnes((5.4 - 2.5) * CREDITS_OF_1_KG_PER_T),
        "existing_factors": tonnes((5.4 - 4.1) * CREDITS_OF_1_KG_PER_T),
        "burner_pressure_kpa": tonnes((5.4 - 3.4) * CREDITS_OF_1_KG_PER_T),
        "historical_factor_kg_per_t": tonnes((5.4 - 2.5) * CREDITS_OF_1_KG_PER_T),
    }


@pytest.mark.parametrize(("historical", "against"), [(None, 3.5), (3.9, 3.5), (3.8, 3.42)])
def test_a_historical_factor_is_priced_against_a_new_plant_or_a_tenth_less(alternative_plant, historical, against):
    """The new plant is that of the period's last year: 3.5 kg/t in 2014."""
    case = acm0019()
    case.period.update(start="2012-01-01", end="2014-12-31", case=1, existing_factors={2012: 6})
    case.period["historical_factor_kg_per_t"] = historical
    (period,) = alternative_plant(case, "historical_factor_kg_per_t").crediting_periods
    assert period.historical_factor_kg_per_t == approx(against)


@pytest.mark.parametrize(("installed", "against_day"), [("2021-01-02", 3), ("2021-01-03", 5)])
def test_a_catalyst_from_the_middle_of_the_period_on_is_priced_against_none(alternative_plant, installed, against_day):
    case = acm0019()
    case.config["eligibility"] = {"catalyst_installed": installed}
    assert alternative_plant(case, "catalyst_installed").eligibility.catalyst_installed.day == against_day


def test_each_fuel_record_is_priced_against_more_fuel(calculate):
    """The highest declared rate is 30 t a day, and 0.02 tCO2 a tonne of acid is 12 t a day."""
    case = acm0019()
    case.period.update(abatement="tertiary", fuel_use=[fuel(1, 1, 30), fuel(2, 3, 0), fuel(4, 4, 1), fuel(1, 4, 40)])
    assert review_prices(calculate(case), declarations, "quantity", "abatement", ".start") == {
        "fuel_use[0].quantity": tonnes(30),
        "fuel_use[1].quantity": tonnes(2 * 30),
        "fuel_use[2].quantity": tonnes(12 - 1),
        "fuel_use[3].quantity": tonnes(80 - 40),
        "fuel_use[*].quantity": tonnes(30 + 11 + 40),
    }


def test_a_fuel_record_that_reaches_beyond_the_data_is_priced_as_burnt_inside_them(calculate):
    """Three of the second record's four days are not delivered, and none of the third's is."""
    case = acm0019()
    case.period.update(end="2021-01-08", fuel_use=[fuel(1, 3, 0), fuel(4, 7, 100), fuel(8, 8, 500)])
    assert review_prices(calculate(case), declarations, ".start", "abatement") == {
        "fuel_use[1].start": tonnes(75),
        "abatement": tonnes(0.02 * 2_400),
    }


def test_a_tertiary_unit_with_no_record_is_priced_against_the_reference_fuel(alternative_plant):
    case = acm0019()
    case.period["abatement"] = "tertiary"
    (record,) = alternative_plant(case, "fuel_use").crediting_periods[0].fuel_use
    assert record.quantity * record.carbon_t_per_unit * 44 / 12 == approx(0.02 * 2_400)


def test_a_row_shows_the_value_that_is_declared(given):
    def values_of(case):
        rows = declarations(varied(given, case))
        return {key.removeprefix("crediting_periods[0]."): value for row in rows for key, value in row.settings.items()}

    case = acm0019()
    assert values_of(case) == {
        "eligibility.catalyst_installed": None,
        "case": 2,
        "abatement": "secondary",
        "fuel_use": None,
    }
    case.period.update(case=1, existing_factors="option_1", fuel_use=[fuel(1, 4, 30)])
    case.config.update(burner_pressure_kpa=450, eligibility={"catalyst_installed": "2021-01-02"})
    values = values_of(case)
    assert values["case"] == 1
    assert values["existing_factors"] == "option_1"
    assert values["fuel_use[0].quantity"] == 30
    assert values["eligibility.catalyst_installed"] == "2021-01-02"
    assert "fuel_use" not in values
