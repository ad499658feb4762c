"""The step for the project campaigns: each one's project factor and baseline factor. Eq. 4 to 6."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from n2o_pipeline.core.figures import Figure
from n2o_pipeline.core.trace import Trace
from n2o_pipeline.methodologies.am0034 import equations
from n2o_pipeline.methodologies.am0034.baseline import normal_length_t, stored_sample
from n2o_pipeline.methodologies.am0034.baseline_factor import BaselineSample, record_factor, terms_at_cut
from n2o_pipeline.methodologies.am0034.campaign_emissions import campaign_emissions, record_emissions
from n2o_pipeline.methodologies.am0034.catalogue import CAMPAIGNS_BEFORE_FLOOR, FINDINGS, config, symbols
from n2o_pipeline.methodologies.am0034.catalogue.config import AM0034Period, AM0034Plant
from n2o_pipeline.methodologies.am0034.catalogue.tables import BASELINE_FACTORS, CAMPAIGN_FACTORS
from n2o_pipeline.methodologies.am0034.project_hours import ProjectHours, project_hours
from n2o_pipeline.methodologies.crediting.catalogue import IPCC_FACTOR, figures
from n2o_pipeline.methodologies.crediting.catalogue.tables import rows_of_period
from n2o_pipeline.methodologies.crediting.hours import TAIL_GAS
from n2o_pipeline.methodologies.step import StepInputs
from n2o_pipeline.plant.model import Campaign

_TRACED_COLUMNS = [*TAIL_GAS, *(f"{name}_status" for name in TAIL_GAS), "operating", "production_t", "production_basis"]
"""Those by which a campaign's figures say what they did with each hour."""


@dataclass(frozen=True)
class _Baselines:
    """What a crediting period's campaigns take from the baseline campaigns. The last two are by their ids."""

    normal_length_t: float
    at_normal_length_kg_per_t: dict[str, float]
    samples: dict[str, BaselineSample]


def _baselines_of(given: StepInputs[AM0034Plant], period: AM0034Period) -> _Baselines:
    rows = rows_of_period(given.table(BASELINE_FACTORS), period)
    return _Baselines(
        normal_length_t=normal_length_t(given),
        at_normal_length_kg_per_t={name: row["ef_bl_kg_per_t"] for name, row in rows.items()},
        samples={baseline.id: stored_sample(given, baseline) for baseline in config.baseline_campaigns(given.plant)},
    )


def campaign_factors(given: StepInputs[AM0034Plant]) -> pd.DataFrame:
    plant = given.plant
    all_hours = project_hours(given.hourly)
    traced = given.hourly[_TRACED_COLUMNS]
    # By campaign, the factor that enters later averages. A campaign that spans a renewal is in it once.
    averaged: dict[str, Figure] = {}
    rows = []
    for period in plant.periods(AM0034Period):
        baselines = _baselines_of(given, period)
        for campaign in config.project_campaigns(plant, period):
            of_campaign = campaign.span(plant.clock).rows(traced.index)
            hours = all_hours.at(of_campaign)
            # A campaign with no production has no number and no factor.
            if hours.production_t.any():
                table = traced.iloc[of_campaign]
                row = _campaign_row(given, period, campaign, hours=hours, table=table, averaged=averaged)
                row["ef_bl_kg_per_t"] = _baseline_factor(given, period, campaign, baselines).value
                rows.append(row)
    return CAMPAIGN_FACTORS.of_rows(rows)


def _campaign_row(
    given: StepInputs[AM0034Plant],
    period: AM0034Period,
    campaign: Campaign,
    *,
    hours: ProjectHours,
    table: pd.DataFrame,
    averaged: dict[str, Figure],
) -> dict[str, Any]:
    trace = symbols.campaign_trace(given.trace, period, campaign)
    if np.isnan(hours.mass_t).all():
        message = f"Campaign {campaign.id} has production, but no hour with both concentration and flow."
        trace.block(FINDINGS["campaigns_measured"], message, table.operating)

    dates = figures.campaign_setting(trace, campaign)
    reading = given.plant.am0034_readings.downtime
    production = figures.record_production(trace, symbols.NAP_N, table, inputs=[dates])
    emissions = record_emissions(
        trace, table, campaign_emissions(hours, reading), dates=dates, downtime_reading=reading
    )
    factor = trace.record(
        symbols.EF_N,
        equations.campaign_factor_kg_per_t(emissions.number, production.number),
        equation="1000 × PE_n / NAP_n",
        inputs=[emissions, production],
    )

    earlier = [figure for campaign_id, figure in averaged.items() if campaign_id != campaign.id]
    floored = _floored(trace, factor, earlier)
    averaged[campaign.id] = floored
    average = _moving_average(trace, [*earlier, floored])
    project_factor = trace.record(
        symbols.EF_P,
        equations.project_factor_kg_per_t(average.number, floored.number),
        equation=f"max(EF_ma, {floored.symbol})",
        inputs=[average, floored],
    )
    return {
        "crediting_period": period.name,
        "id": campaign.id,
        "production_t": production.value,
        "emissions_t_n2o": emissions.value,
        "ef_n_kg_per_t": factor.value,
        "ef_ma_kg_per_t": average.value,
        "ef_p_kg_per_t": project_factor.value,
    }


def _floored(trace: Trace, factor: Figure, earlier: list[Figure]) -> Figure:
    """EF_n itself, as long as there is no floor."""
    floor_kg_per_t = equations.floor_kg_per_t([figure.number for figure in earlier])
    if floor_kg_per_t is None:
        return factor
    first_ten = earlier[: CAMPAIGNS_BEFORE_FLOOR.count]
    floor = trace.record(
        symbols.EF_MIN,
        floor_kg_per_t,
        equation="min(EF_n)",
        inputs=[*first_ten, trace.parameter(CAMPAIGNS_BEFORE_FLOOR)],
    )
    return trace.record(
        symbols.EF_FLOORED,
        equations.floored_factor_kg_per_t(factor.number, floor_kg_per_t),
        equation="max(EF_n, EF_min)",
        inputs=[factor, floor],
        rulings=["floor_enters_average"],
    )


def _moving_average(trace: Trace, so_far: list[Figure]) -> Figure:
    has_floor = len(so_far) > CAMPAIGNS_BEFORE_FLOOR.count
    total = "(Σ EF_n + Σ EF_floored)" if has_floor else "Σ EF_n"
    return trace.record(
        symbols.EF_MA,
        equations.moving_average_kg_per_t([figure.number for figure in so_far]),
        equation=f"{total} / {len(so_far)}",
        inputs=so_far,
        rulings=["numbered_through_renewals"],
    )


def _baseline_factor(
    given: StepInputs[AM0034Plant], period: AM0034Period, campaign: Campaign, baselines: _Baselines
) -> Figure:
    """The lowest of the baselines that bear on the campaign. A gauze that none of them had caps it."""
    plant = given.plant
    trace = symbols.campaign_trace(given.trace, period, campaign)
    first = config.baseline_campaigns(plant)[0]
    repeats = config.repeats_for(plant, campaign)
    factors = []
    inputs = []
    for baseline in (first, *repeats):
        factor_kg_per_t, figure = _at_length(plant, period, baseline, baselines, trace)
        factors.append(factor_kg_per_t)
        inputs.append(figure)

    lowest = min(factors)
    equation = "min(EF_BL)" if repeats else "EF_BL"
    rulings = ["lower_baseline_stands"] if repeats else []
    if not config.has_baseline_gauze(plant, campaign):
        lowest = equations.factor_for_new_gauze_kg_per_t(lowest)
        equation = "min(EF_BL, EF_IPCC)"
        inputs.append(trace.parameter(IPCC_FACTOR))
        rulings.append("fallback_never_raises")
    if campaign.composition != first.composition:
        inputs += [figures.gauze_setting(trace, campaign), figures.gauze_setting(trace, first)]
    return trace.record(symbols.EF_BL_N, lowest, equation=equation, inputs=inputs, rulings=rulings)


def _at_length(
    plant: AM0034Plant, period: AM0034Period, baseline: Campaign, baselines: _Baselines, trace: Trace
) -> tuple[float, Figure]:
    """A baseline's EF_BL, and its figure. A campaign shorter than normal cuts it anew, whichever way that moves it."""
    production = trace.cite(symbols.NAP_N)
    if production.number >= baselines.normal_length_t:
        factor_kg_per_t = baselines.at_normal_length_kg_per_t[baseline.id]
        return factor_kg_per_t, symbols.baseline_trace(trace, period, baseline).cite(symbols.EF_BL)
    terms = terms_at_cut(plant, baselines.samples[baseline.id], production.number)
    recut_trace = trace.within(symbols.baseline_scope(baseline))
    figure = record_factor(recut_trace, plant, period, baseline, terms=terms, cut=production)
    return figure.number, figure
