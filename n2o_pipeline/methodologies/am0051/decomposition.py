"""The step for the N2O decomposition factor, NDF. Eq. 1."""

from dataclasses import dataclass

import pandas as pd

from n2o_pipeline.core.channels import N2O, N2O_PRIMARY, OPERATING, OPERATING_PARAMETERS
from n2o_pipeline.core.figures import Figure, Quantity
from n2o_pipeline.core.trace import Selection, Trace, left_out, used
from n2o_pipeline.methodologies.am0051 import equations
from n2o_pipeline.methodologies.am0051.catalogue import LEAST_NDF_HOURS, NAME, config, symbols
from n2o_pipeline.methodologies.am0051.catalogue.config import N2O_FOR_NDF, AM0051Period, SecondaryCampaign
from n2o_pipeline.methodologies.am0051.catalogue.tables import DECOMPOSITION_FACTORS
from n2o_pipeline.methodologies.am0051.hours import has_both_concentrations, ndf_sample
from n2o_pipeline.methodologies.crediting import ranges
from n2o_pipeline.methodologies.crediting.catalogue.config import CreditedPlant
from n2o_pipeline.methodologies.crediting.catalogue.tables import PERMITTED_RANGES
from n2o_pipeline.methodologies.crediting.hours import Bounds, is_in_range
from n2o_pipeline.methodologies.step import StepInputs


@dataclass(frozen=True)
class MeasuredFactor:
    """The terms of Eq. 1, from one campaign's measurement window."""

    sample: pd.Series
    tail_mg_nm3: float
    primary_mg_nm3: float
    ndf: float


def measured_factor(period: AM0051Period, window: pd.DataFrame, bounds: Bounds) -> MeasuredFactor | None:
    """There is none if the window has too few usable hours, or no N2O after the primary catalyst."""
    sample = ndf_sample(window, bounds)
    if sample.sum() < LEAST_NDF_HOURS.count or not window[N2O_PRIMARY][sample].any():
        return None
    tail_mg_nm3 = window[N2O_FOR_NDF][sample].mean()
    primary_mg_nm3 = window[N2O_PRIMARY][sample].mean()
    uncertainty = period.uncertainty_pct
    ndf = equations.decomposition_factor(tail_mg_nm3, primary_mg_nm3, uncertainty.n2o_tail, uncertainty.n2o_primary)
    return MeasuredFactor(sample, tail_mg_nm3, primary_mg_nm3, ndf)


def decomposition_factors(given: StepInputs[CreditedPlant]) -> pd.DataFrame:
    plant = given.plant
    bounds = ranges.bounds_of(given.table(PERMITTED_RANGES), NAME)
    rows = []
    ndfs_so_far = []
    figures_so_far = []
    for period in plant.periods(AM0051Period):
        for campaign in config.secondary_campaigns(plant, period):
            window = campaign.ndf_window(plant.clock).of(given.hourly)
            measured = measured_factor(period, window, bounds)
            if measured is None:
                continue
            ndfs_so_far.append(measured.ndf)
            applied = equations.applied_decomposition_factor(ndfs_so_far)
            row = {"crediting_period": period.name, "id": campaign.id}
            rows.append({**row, "measured": measured.ndf, "applied": applied})

            trace = symbols.secondary_trace(given.trace, period, campaign)
            figures_so_far.append(_record_measured(trace, period, campaign, measured, _left_out(window, bounds)))
            equation = "min(1, NDF_measured)"
            trace.record(symbols.NDF, applied, equation=equation, inputs=figures_so_far, rulings=["ndf_at_most_one"])
    return DECOMPOSITION_FACTORS.of_rows(rows)


def _left_out(window: pd.DataFrame, bounds: Bounds) -> list[Selection]:
    in_range = window.complete & is_in_range(window, bounds)
    return [
        left_out("not a complete hour", ~window.complete, OPERATING),
        left_out("not in range", window.complete & ~in_range, *OPERATING_PARAMETERS),
        left_out("a concentration is not measured", in_range & ~has_both_concentrations(window), N2O, N2O_PRIMARY),
    ]


def _record_measured(
    trace: Trace, period: AM0051Period, campaign: SecondaryCampaign, measured: MeasuredFactor, excluded: list[Selection]
) -> Figure:
    key = f"{symbols.secondary_key(period, campaign)}.ndf_start"
    inputs = [
        trace.setting("window", key, f"{campaign.ndf_start} to {campaign.ndf_end}"),
        ranges.cite_ranges(trace, NAME, config.RANGE_RULE),
        trace.parameter(LEAST_NDF_HOURS),
    ]

    def mean(quantity: Quantity, mg_nm3: float, channel: str) -> Figure:
        hours = [used("in the mean", measured.sample, channel), *excluded]
        equation = f"mean of {measured.sample.sum()} hours"
        return trace.record(quantity, mg_nm3, equation=equation, inputs=inputs, hours=hours)

    tail = mean(symbols.W_TG, measured.tail_mg_nm3, N2O)
    primary = mean(symbols.W_PC, measured.primary_mg_nm3, N2O_PRIMARY)
    u_tail = symbols.uncertainty(trace, period, "n2o_tail")
    u_primary = symbols.uncertainty(trace, period, "n2o_primary")
    equation = "w_TG × (1 - u_TG / 100) / (w_PC × (1 + u_PC / 100))"
    terms = [tail, u_tail, primary, u_primary]
    return trace.record(
        symbols.NDF_MEASURED, measured.ndf, equation=equation, inputs=terms, rulings=["ndf_measured_continuously"]
    )
