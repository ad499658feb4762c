"""The step for the N2O decomposition factor, NDF. Eq. 1."""

import pandas as pd

from n2o_pipeline.core.channels import N2O, N2O_PRIMARY, OPERATING, OPERATING_PARAMETERS
from n2o_pipeline.core.figures import Figure
from n2o_pipeline.core.trace import Trace, left_out, used
from n2o_pipeline.methodologies.am0051 import equations
from n2o_pipeline.methodologies.am0051.catalogue import LEAST_NDF_HOURS, NAME, config, symbols
from n2o_pipeline.methodologies.am0051.catalogue.config import N2O_FOR_NDF, AM0051Period, SecondaryCampaign
from n2o_pipeline.methodologies.am0051.catalogue.tables import DECOMPOSITION_FACTORS
from n2o_pipeline.methodologies.am0051.hours import ndf_sample
from n2o_pipeline.methodologies.crediting import ranges
from n2o_pipeline.methodologies.crediting.catalogue.config import CreditedPlant
from n2o_pipeline.methodologies.crediting.catalogue.tables import PERMITTED_RANGES
from n2o_pipeline.methodologies.crediting.hours import Bounds, is_in_range
from n2o_pipeline.methodologies.step import StepInputs


def decomposition_factors(given: StepInputs[CreditedPlant]) -> pd.DataFrame:
    plant = given.plant
    bounds = ranges.bounds_of(given.table(PERMITTED_RANGES), NAME)
    rows = []
    measured_so_far = []
    for period in plant.periods(AM0051Period):
        for campaign in config.secondary_campaigns(plant, period):
            hours = campaign.ndf_window(plant.clock).of(given.hourly)
            sample = ndf_sample(hours, bounds)
            if sample.sum() < LEAST_NDF_HOURS.count or not hours[N2O_PRIMARY][sample].any():
                continue
            trace = symbols.secondary_trace(given.trace, period, campaign)
            measured = _record_measured(trace, period, campaign, hours, bounds)
            measured_so_far.append(measured)
            applied = trace.record(
                symbols.NDF,
                equations.applied_decomposition_factor([figure.number for figure in measured_so_far]),
                equation="min(1, NDF_measured)",
                inputs=measured_so_far,
                rulings=["ndf_at_most_one"],
            )
            row = {"crediting_period": period.name, "id": campaign.id}
            rows.append({**row, "measured": measured.value, "applied": applied.value})
    return DECOMPOSITION_FACTORS.of_rows(rows)


def _record_measured(
    trace: Trace, period: AM0051Period, campaign: SecondaryCampaign, hours: pd.DataFrame, bounds: Bounds
) -> Figure:
    sample = ndf_sample(hours, bounds)
    in_range = hours.complete & is_in_range(hours, bounds)
    key = f"{symbols.secondary_key(period, campaign)}.ndf_start"
    inputs = [
        trace.setting("window", key, f"{campaign.ndf_start} to {campaign.ndf_end}"),
        ranges.cite_ranges(trace, NAME, config.RANGE_RULE),
        trace.parameter(LEAST_NDF_HOURS),
    ]
    excluded = [
        left_out("not a complete hour", ~hours.complete, OPERATING),
        left_out("not in range", hours.complete & ~in_range, *OPERATING_PARAMETERS),
        left_out("a concentration is not measured", in_range & ~sample, N2O, N2O_PRIMARY),
    ]
    tail = trace.record(
        symbols.W_TG,
        hours[N2O_FOR_NDF][sample].mean(),
        equation=f"mean of {sample.sum()} hours",
        inputs=inputs,
        hours=[used("in the mean", sample, N2O), *excluded],
    )
    primary = trace.record(
        symbols.W_PC,
        hours[N2O_PRIMARY][sample].mean(),
        equation=f"mean of {sample.sum()} hours",
        inputs=inputs,
        hours=[used("in the mean", sample, N2O_PRIMARY), *excluded],
    )
    u_tail = symbols.uncertainty(trace, period, "n2o_tail")
    u_primary = symbols.uncertainty(trace, period, "n2o_primary")
    return trace.record(
        symbols.NDF_MEASURED,
        equations.decomposition_factor(tail.number, primary.number, u_tail.number, u_primary.number),
        equation="w_TG × (1 - u_TG / 100) / (w_PC × (1 + u_PC / 100))",
        inputs=[tail, u_tail, primary, u_primary],
    )
