"""The figures of AM0034: each one's symbol, meaning, unit and clause, and the scope that it is recorded in."""

from collections.abc import Sequence

import pandas as pd

from n2o_pipeline.core.channels import CHANNELS
from n2o_pipeline.core.figures import Figure, HourGroup, Quantity
from n2o_pipeline.core.trace import Selection, Trace, left_out, used
from n2o_pipeline.methodologies.am0034.catalogue import TRIM_DEVIATIONS
from n2o_pipeline.methodologies.am0034.catalogue.config import AM0034Period
from n2o_pipeline.methodologies.am0034.statistics import TrimmedMean
from n2o_pipeline.methodologies.crediting.catalogue.figures import period_trace
from n2o_pipeline.plant.model import Campaign

TRIMMED = "trimmed"
_STATISTICS = "AM0034, statistical evaluation"
_DOWNTIME = "AM0034, downtime of the measuring system"
_FLOOR = "AM0034, minimum project emission factor"

# A baseline campaign
OUT_OF_RANGE = Quantity(
    "out_of_range", "Share of operating hours outside the ranges", "", "AM0034, validity of the baseline"
)
OH_BC = Quantity("OH_BC", "Operating hours", "h", "AM0034 Eq. 1")
NAP_BC = Quantity("NAP_BC", "Production", "t", "AM0034 Eq. 2")
VSG_BC = Quantity("VSG_BC", "Tail gas flow, trimmed mean", "Nm3/h", _STATISTICS)
NCSG_BC = Quantity("NCSG_BC", "N2O in the tail gas, trimmed mean", "mg/Nm3", _STATISTICS)
OH_DOWN = Quantity("OH_down", "Downtime hours", "h", _DOWNTIME)
BE_DOWN = Quantity("BE_down", "Emissions put in for downtime", "t N2O", _DOWNTIME)
BE_BC = Quantity("BE_BC", "Emissions of the baseline campaign", "t N2O", "AM0034 Eq. 1")
UNC = Quantity("UNC", "Combined uncertainty", "%", "AM0034 Eq. 2")
EF_BL = Quantity("EF_BL", "Baseline factor", "kg/t", "AM0034 Eq. 2")

# A project campaign
NAP_N = Quantity("NAP_n", "Production", "t", "AM0034 Eq. 4")
VSG = Quantity("VSG", "Tail gas flow, trimmed mean", "Nm3/h", _STATISTICS)
NCSG = Quantity("NCSG", "N2O in the tail gas, trimmed mean", "mg/Nm3", _STATISTICS)
OH = Quantity("OH", "Measured operating hours with abatement on", "h", "AM0034 Eq. 3")
M_MAX = Quantity("M_max", "Mass put in for a downtime hour", "t N2O", _DOWNTIME)
PE_OFF = Quantity("PE_off", "Emissions with abatement off", "t N2O", "AM0034 Eq. 3")
PE_N = Quantity("PE_n", "Emissions of the campaign", "t N2O", "AM0034 Eq. 3")
EF_N = Quantity("EF_n", "Campaign factor", "kg/t", "AM0034 Eq. 4")
EF_MIN = Quantity("EF_min", "Lowest of the first ten", "kg/t", _FLOOR)
EF_FLOORED = Quantity("EF_floored", "Campaign factor after the floor", "kg/t", _FLOOR)
EF_MA = Quantity("EF_ma", "Moving average", "kg/t", "AM0034 Eq. 5")
EF_P = Quantity("EF_p", "Project factor", "kg/t", "AM0034 Eq. 6")
EF_BL_N = Quantity(
    "EF_BL", "Baseline factor for this campaign", "kg/t", "AM0034, campaign length and catalyst composition"
)

# A campaign's part of a year
NAP = Quantity("NAP", "Production in this year and crediting period", "t", "AM0034 Eq. 7")
BE = Quantity("BE", "Baseline emissions", "t N2O", "AM0034 Eq. 7")
PE = Quantity("PE", "Project emissions", "t N2O", "AM0034 Eq. 7")


def p_value_of(parameter: str) -> Quantity:
    channel = CHANNELS[parameter]
    label = f"{channel.meaning}: baseline against history"
    return Quantity(f"p_{channel.symbol}", label, "", "AM0034, representativeness of the baseline")


def baseline_scope(campaign: Campaign) -> str:
    return f"baseline {campaign.id}"


def campaign_scope(campaign: Campaign) -> str:
    return f"campaign {campaign.id}"


def uncut_trace(trace: Trace, baseline: Campaign) -> Trace:
    """For the figures of a baseline campaign that no cut and no crediting period changes."""
    return trace.top().within(f"AM0034/{baseline_scope(baseline)}")


def baseline_trace(trace: Trace, period: AM0034Period, baseline: Campaign) -> Trace:
    return period_trace(trace, period).within(baseline_scope(baseline))


def campaign_trace(trace: Trace, period: AM0034Period, campaign: Campaign) -> Trace:
    return period_trace(trace, period).within(campaign_scope(campaign))


def record_mean(
    trace: Trace,
    quantity: Quantity,
    mean: TrimmedMean,
    *,
    channel: str,
    hours: pd.Index,
    inputs: Sequence[Figure],
    excluded: Sequence[Selection | HourGroup],
    rulings: Sequence[str] = (),
) -> Figure:
    if not trace.records_hours:
        return trace.record(quantity, mean.value)
    kept = pd.Series(mean.kept, hours)
    trimmed = pd.Series(mean.in_sample & ~mean.kept, hours)
    return trace.record(
        quantity,
        mean.value,
        equation=f"mean of the {mean.kept.sum()} values within {mean.plain_mean:.7g} ± k_trim × {mean.deviation:.7g}",
        inputs=[*inputs, trace.parameter(TRIM_DEVIATIONS)],
        hours=[used("in the mean", kept, channel), left_out(TRIMMED, trimmed, channel), *excluded],
        rulings=rulings,
    )
