"""What each of AM0034's deductions costs, in t N2O an hour."""

from functools import partial

import numpy as np
import pandas as pd

from n2o_pipeline.methodologies.am0034 import equations
from n2o_pipeline.methodologies.am0034 import hours as which
from n2o_pipeline.methodologies.am0034.baseline import normal_length_t, sample_of, stored_sample
from n2o_pipeline.methodologies.am0034.baseline_factor import BaselineSample, terms_at_cut
from n2o_pipeline.methodologies.am0034.campaign_emissions import ProjectHours, campaign_emissions, project_hours
from n2o_pipeline.methodologies.am0034.catalogue import config
from n2o_pipeline.methodologies.am0034.catalogue.config import AM0034Period, AM0034Plant
from n2o_pipeline.methodologies.am0034.catalogue.tables import CAMPAIGN_FACTORS
from n2o_pipeline.methodologies.crediting.catalogue.tables import (
    DOWNTIME,
    GAUZE,
    NO_DEDUCTIONS,
    OUT_OF_RANGE,
    REGULATION,
    UNCERTAINTY,
    rows_of_period,
)
from n2o_pipeline.methodologies.crediting.part import Cause
from n2o_pipeline.methodologies.crediting.scenarios.lost_credits import losses_table
from n2o_pipeline.methodologies.step import StepInputs

SHORT_CAMPAIGNS = Cause("short_campaigns", "Short campaigns", 4)
AVERAGE_AND_FLOOR = Cause("moving_average_and_floor", "Moving average and floor", 6)
CAUSES = (OUT_OF_RANGE, DOWNTIME, UNCERTAINTY, SHORT_CAMPAIGNS, GAUZE, AVERAGE_AND_FLOOR, REGULATION)


def _factor_before_uncertainty(plant: AM0034Plant, sample: BaselineSample, cut_t: float) -> float:
    terms = terms_at_cut(plant, sample, cut_t)
    return equations.campaign_factor_kg_per_t(terms.emissions_t, terms.production_t)


def _factor_without_downtime(plant: AM0034Plant, sample: BaselineSample, cut_t: float) -> float:
    """As if every hour of OH_BC had been measured, at the means of this sample."""
    terms = terms_at_cut(plant, sample, cut_t)
    mass_t = equations.emissions_t(terms.flow.value, terms.concentration.value, terms.operating_hours)
    return equations.campaign_factor_kg_per_t(mass_t, terms.production_t or sample.production_t.sum())


def _project_downtime_kg_per_t(plant: AM0034Plant, hours: ProjectHours) -> tuple[float, float]:
    """A project campaign's factor with its downtime at its means, and what the substitutes add to that."""
    emissions = campaign_emissions(hours, plant.am0034_readings.downtime)
    at_means_t = emissions.total_t
    extra_t = 0.0
    if hours.downtime.any() and hours.in_sample.any():
        usual_t = equations.emissions_t(emissions.flow.value, emissions.concentration.value, 1)
        at_means_t = usual_t * (hours.in_sample | hours.downtime).sum() + emissions.unabated_t
        extra_t = hours.downtime.sum() * (emissions.substitute.mass_t - usual_t)
    kg_per_t = partial(equations.campaign_factor_kg_per_t, production_t=hours.production_t.sum())
    return kg_per_t(at_means_t), kg_per_t(extra_t)


def losses(given: StepInputs[AM0034Plant], period: AM0034Period, ledger: pd.DataFrame) -> pd.DataFrame:
    plant = given.plant
    all_hours = project_hours(given.hourly)
    baseline = config.baseline_campaigns(plant)[0]
    hours = baseline.span(plant.clock).of(given.hourly)
    sample = stored_sample(given, baseline)
    all_measured = sample_of(baseline, hours, which.is_in_oh_bc(hours) & ~which.is_baseline_downtime(hours))
    normal_t = normal_length_t(given)

    # The baseline factor after each deduction in turn.
    as_measured = _factor_without_downtime(plant, BaselineSample.of_rows(all_measured), normal_t)
    in_range = _factor_without_downtime(plant, sample, normal_t)
    with_downtime = _factor_before_uncertainty(plant, sample, normal_t)
    certain_share = 1 - period.unc_pct / 100
    certain = with_downtime * certain_share

    factors_by_campaign = rows_of_period(given.table(CAMPAIGN_FACTORS), period)
    lost_kg_per_t = {cause: np.full(len(ledger), np.nan) for cause in (NO_DEDUCTIONS, *CAUSES)}
    ef_reg = ledger.ef_reg_kg_per_t.to_numpy()
    for campaign in config.project_campaigns(plant, period):
        if campaign.id not in factors_by_campaign:
            continue
        factors = factors_by_campaign[campaign.id]
        span = campaign.span(plant.clock)
        rows = span.rows(ledger.index)
        at_length = certain
        if factors["production_t"] < normal_t:
            at_length = _factor_before_uncertainty(plant, sample, factors["production_t"]) * certain_share
        at_means, substituted = _project_downtime_kg_per_t(plant, all_hours.at(span.rows(given.hourly.index)))
        lost_kg_per_t[NO_DEDUCTIONS][rows] = as_measured - at_means
        lost_kg_per_t[OUT_OF_RANGE][rows] = as_measured - in_range
        lost_kg_per_t[DOWNTIME][rows] = in_range - with_downtime + substituted
        lost_kg_per_t[UNCERTAINTY][rows] = with_downtime - certain
        lost_kg_per_t[SHORT_CAMPAIGNS][rows] = certain - at_length
        lost_kg_per_t[GAUZE][rows] = at_length - factors["ef_bl_kg_per_t"]
        lost_kg_per_t[AVERAGE_AND_FLOOR][rows] = factors["ef_p_kg_per_t"] - factors["ef_n_kg_per_t"]
        lost_kg_per_t[REGULATION][rows] = np.fmax(factors["ef_bl_kg_per_t"] - ef_reg[rows], 0)
    if not factors_by_campaign:
        return losses_table(ledger, [])
    lost_t = {}
    for cause, kg_per_t in lost_kg_per_t.items():
        lost_t[cause.name] = equations.emissions_at_factor_t(pd.Series(kg_per_t, ledger.index), ledger.production_t)
    return pd.DataFrame(lost_t)
