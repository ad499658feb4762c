"""Figures that every credit methodology records: settings, production, and the reasons for a substitution."""

from collections.abc import Iterator, Sequence

import pandas as pd

from n2o_pipeline.core import channels
from n2o_pipeline.core.figures import Figure, Quantity
from n2o_pipeline.core.trace import Selection, Trace, left_out, substituted, used
from n2o_pipeline.methodologies.crediting.config import CreditedPlant, CreditingPeriod
from n2o_pipeline.methodologies.crediting.hours import PRODUCTION_CHANNELS
from n2o_pipeline.plant.model import Campaign
from n2o_pipeline.plant.values import OpenSpanned


def period_scope(period: CreditingPeriod) -> str:
    return f"{period.methodology} from {period.name}"


def period_trace(trace: Trace, period: CreditingPeriod) -> Trace:
    return trace.top().within(period_scope(period))


def period_key(period: CreditingPeriod) -> str:
    return f"crediting_periods[{period.name}]"


def span_setting(trace: Trace, key: str, item: OpenSpanned) -> Figure:
    return trace.setting("span", key, f"{item.start} to {item.end or 'now'}")


def campaign_setting(trace: Trace, campaign: Campaign) -> Figure:
    return span_setting(trace, f"campaigns[{campaign.id}]", campaign)


def gauze_setting(trace: Trace, campaign: Campaign) -> Figure:
    return trace.setting("GC", f"campaigns[{campaign.id}].gauze_composition", campaign.gauze_composition or "not given")


def capacity_setting(trace: Trace, plant: CreditedPlant) -> Figure:
    return trace.setting("capacity", "design_capacity_t_per_year", plant.design_capacity_t_per_year, "t/year")


def production_hours(hours: pd.DataFrame) -> Iterator[Selection]:
    basis = hours.production_basis
    yield used("metered", basis == "meter", channels.ACID)
    yield used("share of the logged day", basis == "log", *PRODUCTION_CHANNELS)
    yield left_out("no production figure", basis == "no figure", *PRODUCTION_CHANNELS)
    yield left_out("not operating", basis == "not operating", channels.OPERATING)


def record_production(
    trace: Trace, quantity: Quantity, hours: pd.DataFrame, inputs: Sequence[Figure] = (), rulings: Sequence[str] = ()
) -> Figure:
    """The sum of the hours' production."""
    return trace.record(
        quantity,
        hours.production_t.sum(),
        equation="sum of hours",
        inputs=inputs,
        hours=production_hours(hours),
        rulings=rulings,
    )


def substitution_hours(hours: pd.DataFrame, mask: pd.Series, names: Sequence[str]) -> Iterator[Selection]:
    """The masked hours, by the first of these channels that is not measured, and why."""
    for name in names:
        missing = mask & hours[name].isna()
        status = hours[f"{name}_status"]
        for why in status[missing].unique():
            yield substituted(f"{name}: {why}", missing & (status == why), name)
        mask = mask & ~missing
