"""AM0034 where periods adjoin, a reading has no hours to go by, or an hour makes very little acid."""

import numpy as np
import pytest
from pytest import approx

from n2o_pipeline.methodologies.am0034.baseline import sample_of
from n2o_pipeline.methodologies.am0034.campaign_emissions import campaign_emissions
from n2o_pipeline.methodologies.am0034.config import project_campaigns
from n2o_pipeline.methodologies.am0034.project_hours import project_hours
from n2o_pipeline_tests.support.plants import FLOW, N2O, am0034
from n2o_pipeline_tests.support.priced import plant_of


@pytest.fixture(scope="module")
def plain_hours(calculate):
    return calculate(am0034()).hourly


def test_each_of_three_adjoining_periods_has_only_its_own_campaign():
    case = am0034(projects=3)
    days = [("2012-01-05", "2012-01-06"), ("2012-01-07", "2012-01-08"), ("2012-01-09", "2012-01-10")]
    case.config["crediting_periods"] = [case.period | {"start": first, "end": last} for first, last in days]
    plant = plant_of(case)
    names = [[item.id for item in project_campaigns(plant, period)] for period in plant.crediting_periods]
    assert names == [["P1"], ["P2"], ["P3"]]


@pytest.mark.parametrize("reading", ["highest_concentration", "highest_steady_mass"])
def test_with_abatement_off_throughout_downtime_takes_the_highest_mass_under_any_reading(plain_hours, reading):
    """The two measured hours have 0.1 t and 0.15 t."""
    values = {N2O: [2_000, 1_500, np.nan], FLOW: [50_000.0, 100_000, 100_000], "abatement_off": True}
    hours = project_hours(plain_hours.iloc[:3].assign(**values))
    assert campaign_emissions(hours, reading).total_t == approx(0.1 + 0.15 + 0.15)


def test_an_hour_with_half_a_tonne_of_acid_gives_the_last_measured_factor_and_the_sample_is_trimmed(plain_hours):
    """Its 1 kg of N2O is 2 kg/t, so the 25 t of the downtime hour after it add 50 kg."""
    values = {N2O: [2_000, 1_000, np.nan], FLOW: [100_000.0, 1_000, 100_000], "production_t": [25, 0.5, 25]}
    hours = plain_hours.iloc[:3].assign(**values)
    baseline = plant_of(am0034()).campaigns_as("baseline")[0]
    sample = sample_of(baseline, hours, in_sample=hours[N2O].notna())
    assert sample.downtime_t_n2o.sum() == approx(0.05)
    assert sample.trimmed.all()
