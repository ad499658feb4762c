"""The figures of AM0051: each one's symbol, meaning, unit and clause, and the scope that it is recorded in."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from n2o_pipeline.core.channels import N2O_PRIMARY, N2O_SECONDARY
from n2o_pipeline.core.figures import Figure, Quantity
from n2o_pipeline.core.trace import Selection, Trace, left_out, used
from n2o_pipeline.methodologies.am0051.catalogue.config import AM0051Period, Pair, SecondaryCampaign
from n2o_pipeline.methodologies.crediting.catalogue.figures import period_key, period_trace

# A secondary campaign
W_TG = Quantity("w_TG", "N2O in the tail gas", "mg/Nm3", "AM0051 Eq. 1")
W_PC = Quantity("w_PC", "N2O after the primary catalyst", "mg/Nm3", "AM0051 Eq. 1")
NDF_MEASURED = Quantity("NDF_measured", "Measured decomposition factor", "", "AM0051 Eq. 1")
NDF = Quantity("NDF", "Applied decomposition factor", "", "AM0051, re-measurement of the NDF")

# A pair of campaigns
SET_SIZE = Quantity("s", "Counting hours in range", "h", "AM0051 Eq. 8")
Q_PC = Quantity("Q_PC", "N2O after the primary catalyst", "t N2O", "AM0051 Eq. 5")
Q_SC = Quantity("Q_SC", "N2O after the secondary catalyst", "t N2O", "AM0051 Eq. 12")
P = Quantity("P", "Production", "t", "AM0051 Eq. 8")
EF_PLANT = Quantity("EF_plant", "Baseline factor of the plant", "kg/t", "AM0051 Eq. 8")
DE = Quantity("DE", "Share not destroyed", "", "AM0051 Eq. 14")

# A pair's part of a year
BE_A = Quantity("BE_A", "Baseline, procedure A", "t N2O", "AM0051 Eq. 4")
PE_A = Quantity("PE_A", "Project emissions, procedure A", "t N2O", "AM0051 Eq. 11")
P_B = Quantity("P_B", "Production under procedure B", "t", "AM0051 Eq. 7")
BE_B = Quantity("BE_B", "Baseline, procedure B", "t N2O", "AM0051 Eq. 7")
PE_B = Quantity("PE_B", "Project emissions, procedure B", "t N2O", "AM0051 Eq. 13")
BE_C = Quantity("BE_C", "Lowered by procedure C", "t N2O", "AM0051 Eq. 9")
BE = Quantity("BE", "Baseline emissions", "t N2O", "AM0051 Eq. 3")
PE = Quantity("PE", "Project emissions", "t N2O", "AM0051 Eq. 10")

UNCERTAINTY_SYMBOLS = {"reactor_flow": "u_flow", "n2o_primary": "u_PC", "n2o_secondary": "u_SC", "n2o_tail": "u_TG"}


def secondary_scope(campaign: SecondaryCampaign) -> str:
    return f"secondary {campaign.id}"


def pair_scope(pair: Pair) -> str:
    return f"pair {pair.name}"


def secondary_trace(trace: Trace, period: AM0051Period, campaign: SecondaryCampaign) -> Trace:
    return period_trace(trace, period).within(secondary_scope(campaign))


def pair_trace(trace: Trace, period: AM0051Period, pair: Pair) -> Trace:
    return period_trace(trace, period).within(pair_scope(pair))


def secondary_key(period: AM0051Period, campaign: SecondaryCampaign) -> str:
    return f"{period_key(period)}.secondary_campaigns[{campaign.id}]"


def uncertainty(trace: Trace, period: AM0051Period, key: str) -> Figure:
    value = getattr(period.uncertainty_pct, key)
    return trace.setting(UNCERTAINTY_SYMBOLS[key], f"{period_key(period)}.uncertainty_pct.{key}", value, "%")


def _with_flow_clause(quantity: Quantity, period: AM0051Period) -> Quantity:
    if period.reactor_flow == "measured":
        return quantity
    return replace(quantity, clause=f"{quantity.clause}, with Q_RG from Eq. 6")


def record_masses(trace: Trace, period: AM0051Period, hours: pd.DataFrame, set_size: Figure) -> tuple[Figure, Figure]:
    """Q_PC and Q_SC, summed over some hours."""
    summed = pd.Series(True, hours.index)
    after_primary = trace.record(
        _with_flow_clause(Q_PC, period),
        hours.after_primary_t.sum(),
        equation="sum of Q_RG × (1 - u_flow / 100) × w_PC × (1 - u_PC / 100) × 1e-9",
        inputs=[set_size, uncertainty(trace, period, "reactor_flow"), uncertainty(trace, period, "n2o_primary")],
        hours=[used("summed", summed, N2O_PRIMARY, *period.flow_channels)],
    )
    after_secondary = trace.record(
        _with_flow_clause(Q_SC, period),
        hours.after_secondary_t.sum(),
        equation="sum of Q_RG × w_SC × 1e-9",
        inputs=[set_size],
        hours=[used("summed", summed, N2O_SECONDARY, *period.flow_channels)],
    )
    return after_primary, after_secondary


def left_out_by_rule(hours: pd.DataFrame, earning_nothing: pd.Series, needed: list[str]) -> Iterator[Selection]:
    for rule in hours.rule[earning_nothing].unique():
        yield left_out(rule.replace("_", " "), hours.rule == rule, *needed)
