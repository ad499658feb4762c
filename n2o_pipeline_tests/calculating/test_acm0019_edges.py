"""ACM0019 at the start of its tables, in hours with a gap or very little acid, and when two periods are joined."""

import pandas as pd
import pytest

from n2o_pipeline.core.trace import Blocked, Trace
from n2o_pipeline.methodologies.acm0019.doubts import needed_values
from n2o_pipeline.methodologies.acm0019.factors import new_factor
from n2o_pipeline.methodologies.acm0019.hours import rule_of_hours
from n2o_pipeline_tests.support.plants import ACID, N2O, acm0019
from n2o_pipeline_tests.support.priced import hours_in, plant_of, step_inputs
from n2o_pipeline_tests.support.variants import renewed


@pytest.fixture(scope="module")
def with_gaps(calculate):
    """The 1st has a gap and a stop. The 2nd is a monitoring period with no concentration, and the rest is in none."""
    case = acm0019().put("2021-01-01 04:00", **{N2O: None}).put("2021-01-01 08:00", **{N2O: None, ACID: 0})
    case.put("2021-01-02", **{N2O: None})
    case.period["monitoring_periods"] = [{"start": day, "end": day} for day in ("2021-01-01", "2021-01-02")]
    return calculate(case)


def test_the_ledger_marks_as_substituted_only_the_operating_hours_that_took_a_maximum(with_gaps):
    assert hours_in(with_gaps.ledger.substituted) == ["01 04:00"]


def test_values_are_needed_only_in_the_operating_hours_of_monitoring_periods(with_gaps):
    assert needed_values(step_inputs(with_gaps))[N2O].sum() == 23 + 24


def test_the_factor_for_new_plants_starts_in_2005():
    plant = plant_of(acm0019())
    assert new_factor(plant, 2005, Trace()).value == 5.1
    with pytest.raises(Blocked):
        new_factor(plant, 2004, Trace())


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
