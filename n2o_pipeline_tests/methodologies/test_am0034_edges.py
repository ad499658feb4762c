"""AM0034 under its other readings, where periods adjoin, and where an hour or a campaign makes little acid."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from pytest import approx

from n2o_pipeline.core.trace import Blocked
from n2o_pipeline.methodologies.am0034.baseline import baseline_factors, sample_of
from n2o_pipeline.methodologies.am0034.campaign_emissions import campaign_emissions, project_hours
from n2o_pipeline.methodologies.am0034.catalogue.config import conditions, project_campaigns
from n2o_pipeline.methodologies.am0034.ledger import ledger
from n2o_pipeline.methodologies.am0034.scenarios.declarations import declarations
from n2o_pipeline.methodologies.am0034.scenarios.doubts import warn_of_baseline, warn_of_campaigns
from n2o_pipeline.plant.regulations import Regulation
from n2o_pipeline_tests.support.plants import ACID, FLOW, N2O, am0034
from n2o_pipeline_tests.support.priced import lost_t, plant_of, review_prices, step_inputs, tonnes, varied, warnings_of
from n2o_pipeline_tests.support.variants import repeated_baseline, short_second_campaign


@pytest.fixture(scope="module")
def cut_everywhere(calculate):
    """CL_normal is 600 t, in which the baseline has 6.48 kg/t. With all of its flow it would have 7.2 kg/t."""
    case = short_second_campaign().put("2012-01-01", "2012-01-02", **{ACID: 12.5})
    case.config["am0034_readings"] = {"cut": "everything"}
    return calculate(case)


@pytest.fixture(scope="module")
def plain_hours(cut_everywhere):
    return cut_everywhere.hourly["2012-01-03":]


def test_a_cut_that_drops_everything_is_no_loss_of_credits(cut_everywhere):
    """The project makes 1,800 t at 1 kg/t."""
    assert lost_t(cut_everywhere, gwp=310) == approx({"no_deductions": 1.8 * 5.48, "uncertainty": -1.8 * 0.05 * 6.48})


def test_a_reading_is_priced_against_the_other(cut_everywhere):
    prices = review_prices(cut_everywhere, declarations, "am0034_readings.cut")
    assert prices == {"am0034_readings.cut": tonnes(1_800 * 0.95 * (6.48 - 7.2) * 0.31)}


@pytest.mark.parametrize(("end", "short"), [("2012-01-08", ["short_campaign"]), ("2012-01-09", [])])
def test_a_campaign_is_short_once_its_last_hour_is_delivered_and_an_idle_one_hides_no_warning(
    cut_everywhere, end, short
):
    """P1 makes nothing. P2 has a new gauze, and has made 48 t when the data end with the 8th."""
    case = am0034()
    case.campaign("P2").update(end=end, gauze_composition="New")
    hourly = cut_everywhere.hourly.assign(production_t=1.0)
    hourly.loc["2012-01-05":"2012-01-06", "production_t"] = 0.0
    given = varied(step_inputs(cut_everywhere), case, validated_hourly=hourly)
    assert warnings_of(warn_of_campaigns, given) == ["campaign_without_production", "gauze_composition_changed", *short]


def test_only_the_first_baseline_must_end_before_the_catalyst_is_installed():
    plant = plant_of(repeated_baseline(1_500))
    (installed,) = [item for item in conditions(plant, plant.crediting_periods[0]) if item.key == "catalyst_installed"]
    assert installed.holds(date(2012, 1, 5))
    assert not installed.holds(date(2012, 1, 4))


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


def test_a_plain_baseline_raises_no_warning_and_nor_does_a_second_that_is_marked_abnormal(cut_everywhere):
    case = am0034()
    case.campaign("P1").update(role="baseline", abnormal=True)
    assert warnings_of(warn_of_baseline, varied(step_inputs(cut_everywhere), case)) == []


@pytest.mark.parametrize(("justification", "ending"), [(None, "not justified."), ("Usual", "justified: Usual.")])
def test_a_baseline_gauze_that_history_lacks_warns_with_or_without_a_justification(
    cut_everywhere, justification, ending
):
    case = am0034()
    case.campaign("B").update(gauze_composition="New", composition_justification=justification)
    given = varied(step_inputs(cut_everywhere), case)
    assert warnings_of(warn_of_baseline, given) == ["gauze_composition_changed"]
    assert given.trace.findings[0].message.endswith(ending)


def test_a_plant_whose_only_baseline_is_marked_abnormal_is_blocked(cut_everywhere):
    case = am0034()
    case.campaign("B")["abnormal"] = True
    given = varied(step_inputs(cut_everywhere), case)
    with pytest.raises(Blocked):
        baseline_factors(given)
    assert [finding.code for finding in given.trace.findings] == ["baseline_measured"]


def test_a_limit_that_equals_the_factor_for_a_new_gauze_marks_no_hour_as_regulated(cut_everywhere):
    given = step_inputs(cut_everywhere)
    limit = Regulation.model_validate({"id": "R", "jurisdiction": "XA", "from": "2012-01-06", "kg_per_t": 4.5})
    capped = given.tables["campaign_factors"].assign(ef_bl_kg_per_t=4.5)
    given = replace(varied(given, campaign_factors=capped), regulations=(limit,))
    rows = ledger(given, given.plant.crediting_periods[0], given.hourly["2012-01-05":"2012-01-07"]).rows
    assert rows.ef_reg_kg_per_t.max() == 4.5
    assert set(rows.rule) == {"campaign_factors"}
