"""The step for the project campaigns: each one's project factor and baseline factor. Eq. 4 to 6.

The rules come first, in the order of calculation. The functions that only record their figures follow.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from n2o_pipeline.core.figures import Figure
from n2o_pipeline.core.trace import Trace
from n2o_pipeline.methodologies.am0034 import baseline_factor, equations
from n2o_pipeline.methodologies.am0034.baseline import normal_length_t, stored_sample
from n2o_pipeline.methodologies.am0034.baseline_factor import BaselineTerms
from n2o_pipeline.methodologies.am0034.campaign_emissions import (
    TRACED_COLUMNS,
    CampaignEmissions,
    campaign_emissions,
    project_hours,
    record_emissions,
)
from n2o_pipeline.methodologies.am0034.catalogue import CAMPAIGNS_BEFORE_FLOOR, FINDINGS, config, symbols
from n2o_pipeline.methodologies.am0034.catalogue.config import AM0034Period, AM0034Plant
from n2o_pipeline.methodologies.am0034.catalogue.tables import CAMPAIGN_FACTORS
from n2o_pipeline.methodologies.crediting.catalogue import IPCC_FACTOR, figures
from n2o_pipeline.methodologies.step import StepInputs
from n2o_pipeline.plant.model import Campaign


@dataclass(frozen=True)
class MeasuredCampaign:
    campaign: Campaign
    production_t: float
    emissions: CampaignEmissions
    baselines: dict[Campaign, BaselineTerms]
    """The baseline campaigns that bear on it, each cut to its length."""


@dataclass(frozen=True)
class CampaignFactors:
    """All in kg/t. `ef_min` is None for the first ten campaigns."""

    period: AM0034Period
    measured: MeasuredCampaign
    ef_n: float
    ef_min: float | None
    ef_floored: float
    ef_ma: float
    ef_p: float
    ef_bl: float


def campaign_factors(given: StepInputs[AM0034Plant]) -> pd.DataFrame:
    all_factors = factors_of_campaigns(given.plant, measured_campaigns(given))
    if given.trace.detailed:
        _record_campaigns(given, all_factors)
    return table_of(all_factors)


def measured_campaigns(given: StepInputs[AM0034Plant]) -> dict[Campaign, MeasuredCampaign]:
    """In time order. A campaign with no production has no number and no factor."""
    plant = given.plant
    all_hours = project_hours(given.hourly)
    normal_t = normal_length_t(given)
    samples = {baseline: stored_sample(given, baseline) for baseline in config.baseline_campaigns(plant)}
    measured = {}
    for campaign in config.numbered_campaigns(plant):
        span = campaign.span(plant.clock)
        hours = all_hours.at(span.rows(given.hourly.index))
        production_t = hours.production_t.sum()
        if not production_t:
            continue
        if np.isnan(hours.mass_t).all():
            message = f"Campaign {campaign.id} has production, but no hour with both concentration and flow."
            given.trace.block(FINDINGS["campaigns_measured"], message, span.of(given.hourly.operating))
        emissions = campaign_emissions(hours, plant.am0034_readings.downtime)

        # Campaign length: one that is shorter than normal cuts the baseline anew, whichever way that moves it.
        cut_t = min(production_t, normal_t)
        baselines = {}
        for baseline in config.baselines_for(plant, campaign):
            baselines[baseline] = baseline_factor.terms_at_cut(plant, samples[baseline], cut_t)
            baseline_factor.require_production(baselines[baseline], given.trace)
        measured[campaign] = MeasuredCampaign(campaign, production_t, emissions, baselines)
    return measured


def factors_of_campaigns(plant: AM0034Plant, measured: dict[Campaign, MeasuredCampaign]) -> list[CampaignFactors]:
    """A campaign that spans a renewal has factors in both crediting periods, but enters the moving average once.

    That the count and the average run on through a renewal is our reading (ruling `numbered_through_renewals`).
    """
    averaged: dict[Campaign, float] = {}
    all_factors = []
    for period in plant.periods(AM0034Period):
        for campaign in config.project_campaigns(plant, period):
            if campaign in measured:
                earlier = [factor for other, factor in averaged.items() if other != campaign]
                factors = _factors(plant, period, measured[campaign], earlier)
                averaged[campaign] = factors.ef_floored
                all_factors.append(factors)
    return all_factors


def _factors(
    plant: AM0034Plant, period: AM0034Period, measured: MeasuredCampaign, earlier_kg_per_t: Sequence[float]
) -> CampaignFactors:
    # Eq. 4: the campaign's own factor.
    ef_n = equations.campaign_factor_kg_per_t(measured.emissions.total_t, measured.production_t)

    # Minimum project emission factor: from the eleventh campaign on, the lowest of the first ten is a floor.
    ef_min = equations.floor_kg_per_t(earlier_kg_per_t)
    ef_floored = ef_n if ef_min is None else equations.floored_factor_kg_per_t(ef_n, ef_min)

    # Eq. 5 and 6: the moving average of all campaigns so far, or this campaign's factor if that is higher.
    # That the floored factor is the one to be averaged is our reading (ruling `floor_enters_average`).
    ef_ma = equations.moving_average_kg_per_t([*earlier_kg_per_t, ef_floored])
    ef_p = equations.project_factor_kg_per_t(ef_ma, ef_floored)

    # Catalyst composition: the lowest baseline stands, and a gauze that no baseline had caps it.
    baselines = measured.baselines.items()
    ef_bl = min(
        baseline_factor.baseline_factor_kg_per_t(plant, period, baseline, terms) for baseline, terms in baselines
    )
    if not config.has_baseline_gauze(plant, measured.campaign):
        ef_bl = equations.factor_for_new_gauze_kg_per_t(ef_bl)

    return CampaignFactors(period, measured, ef_n, ef_min, ef_floored, ef_ma, ef_p, ef_bl)


def table_of(all_factors: Sequence[CampaignFactors]) -> pd.DataFrame:
    rows = []
    for factors in all_factors:
        row = {
            "crediting_period": factors.period.name,
            "id": factors.measured.campaign.id,
            "production_t": factors.measured.production_t,
            "emissions_t_n2o": factors.measured.emissions.total_t,
            "ef_n_kg_per_t": factors.ef_n,
            "ef_ma_kg_per_t": factors.ef_ma,
            "ef_p_kg_per_t": factors.ef_p,
            "ef_bl_kg_per_t": factors.ef_bl,
        }
        rows.append(row)
    return CAMPAIGN_FACTORS.of_rows(rows)


def _record_campaigns(given: StepInputs[AM0034Plant], all_factors: Sequence[CampaignFactors]) -> None:
    traced = given.hourly[TRACED_COLUMNS]
    normal_t = normal_length_t(given)
    averaged: dict[Campaign, Figure] = {}
    for factors in all_factors:
        campaign = factors.measured.campaign
        trace = symbols.campaign_trace(given.trace, factors.period, campaign)
        hours = campaign.span(given.plant.clock).of(traced)
        dates = figures.campaign_setting(trace, campaign)
        production = figures.record_production(trace, symbols.NAP_N, hours, inputs=[dates])
        emissions = record_emissions(trace, hours, factors.measured.emissions, dates)
        ef_n = trace.record(symbols.EF_N, factors.ef_n, equation="1000 × PE_n / NAP_n", inputs=[emissions, production])
        earlier = [figure for other, figure in averaged.items() if other != campaign]
        averaged[campaign] = _record_project_factor(trace, factors, ef_n, earlier)
        _record_baseline_factor(trace, given.plant, factors, is_short=factors.measured.production_t < normal_t)


def _record_project_factor(trace: Trace, factors: CampaignFactors, ef_n: Figure, earlier: list[Figure]) -> Figure:
    """Gives the figure that enters later averages."""
    floored = ef_n
    total = "Σ EF_n"
    if factors.ef_min is not None:
        inputs = [*earlier[: CAMPAIGNS_BEFORE_FLOOR.count], trace.parameter(CAMPAIGNS_BEFORE_FLOOR)]
        floor = trace.record(symbols.EF_MIN, factors.ef_min, equation="min(EF_n)", inputs=inputs)
        floored = trace.record(
            symbols.EF_FLOORED,
            factors.ef_floored,
            equation="max(EF_n, EF_min)",
            inputs=[ef_n, floor],
            rulings=["floor_enters_average"],
        )
        total = "(Σ EF_n + Σ EF_floored)"
    average = trace.record(
        symbols.EF_MA,
        factors.ef_ma,
        equation=f"{total} / {len(earlier) + 1}",
        inputs=[*earlier, floored],
        rulings=["numbered_through_renewals"],
    )
    trace.record(symbols.EF_P, factors.ef_p, equation=f"max(EF_ma, {floored.symbol})", inputs=[average, floored])
    return floored


def _record_baseline_factor(trace: Trace, plant: AM0034Plant, factors: CampaignFactors, *, is_short: bool) -> None:
    campaign = factors.measured.campaign
    inputs = []
    for baseline, terms in factors.measured.baselines.items():
        if is_short:
            recut = trace.within(symbols.baseline_scope(baseline))
            cut = trace.cite(symbols.NAP_N)
            inputs.append(baseline_factor.record_factor(recut, plant, factors.period, baseline, terms=terms, cut=cut))
        else:
            inputs.append(symbols.baseline_trace(trace, factors.period, baseline).cite(symbols.EF_BL))

    first, *repeats = factors.measured.baselines
    equation = "min(EF_BL)" if repeats else "EF_BL"
    rulings = ["lower_baseline_stands"] if repeats else []
    if not config.has_baseline_gauze(plant, campaign):
        equation = "min(EF_BL, EF_IPCC)"
        inputs.append(trace.parameter(IPCC_FACTOR))
        rulings.append("fallback_never_raises")
    if campaign.composition != first.composition:
        inputs += [figures.gauze_setting(trace, campaign), figures.gauze_setting(trace, first)]
    trace.record(symbols.EF_BL_N, factors.ef_bl, equation=equation, inputs=inputs, rulings=rulings)
