"""Figures that every credit methodology records: settings, production, and the reasons for a substitution."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from n2o_pipeline.core import channels
from n2o_pipeline.core.figures import Figure, Quantity
from n2o_pipeline.core.trace import Selection, Trace, left_out, substituted, used
from n2o_pipeline.methodologies.crediting.catalogue.config import CreditedPlant, CreditingPeriod
from n2o_pipeline.methodologies.crediting.hours import PRODUCTION_CHANNELS
from n2o_pipeline.plant.model import Campaign
from n2o_pipeline.plant.values import OpenSpanned


def period_scope(period: CreditingPeriod) -> str:
    return f"{period.methodology} from {period.name}"


def period_trace(trace: Trace, period: CreditingPeriod) -> Trace:
    return trace.top().within(period_scope(period))


def year_trace(trace: Trace, period: CreditingPeriod, year: int) -> Trace:
    return period_trace(trace, period).within(str(year), year)


def period_key(period: CreditingPeriod) -> str:
    return f"crediting_periods[{period.name}]"


def span_setting(trace: Trace, key: str, item: OpenSpanned) -> Figure:
    return trace.setting("span", key, f"{item.start} to {item.end or 'now'}")


def campaign_setting(trace: Trace, campaign: Campaign) -> Figure:
    return span_setting(trace, f"campaigns[{campaign.id}]", campaign)


def gauze_setting(trace: Trace, campaign: Campaign) -> Figure:
    return trace.setting("GC", f"campaigns[{campaign.id}].gauze_composition", campaign.gauze_composition or "not given")


def capacity_setting(trace: Trace, plant: CreditedPlant, period: CreditingPeriod) -> Figure:
    capacity = period.capacity(plant)
    # The bare key of an earlier capacity is already the id of an applicability condition.
    remark = "" if capacity.t_per_year == plant.design_capacity_t_per_year else ", below the design capacity"
    return trace.setting("capacity", capacity.key + remark, capacity.t_per_year, "t/year")


def sum_text(terms: Sequence[Figure]) -> str:
    return " + ".join(f"Σ {symbol}" for symbol in dict.fromkeys(term.symbol for term in terms))


def masks_by_text(texts: pd.Series) -> dict[str, pd.Series]:
    """For each text that occurs, the hours that have it."""
    places, distinct = texts.array.factorize()
    return {text: pd.Series(places == place, texts.index) for place, text in enumerate(distinct.tolist())}


def production_hours(hours: pd.DataFrame) -> Iterator[Selection]:
    with_basis = masks_by_text(hours["production_basis"])
    if "meter" in with_basis:
        yield used("metered", with_basis["meter"], channels.ACID)
    if "log" in with_basis:
        yield used("share of the logged day", with_basis["log"], *PRODUCTION_CHANNELS)
    if "no figure" in with_basis:
        yield left_out("no production figure", with_basis["no figure"], *PRODUCTION_CHANNELS)
    if "not operating" in with_basis:
        yield left_out("not operating", with_basis["not operating"], channels.OPERATING)


def record_production(
    trace: Trace, quantity: Quantity, hours: pd.DataFrame, inputs: Sequence[Figure] = (), rulings: Sequence[str] = ()
) -> Figure:
    """The sum of the hours' production."""
    return trace.record(
        quantity,
        hours["production_t"].sum(),
        equation="sum of hours",
        inputs=inputs,
        hours=production_hours(hours),
        rulings=rulings,
    )


def substitution_hours(hours: pd.DataFrame, mask: pd.Series, names: Sequence[str]) -> Iterator[Selection]:
    """The masked hours, by the first of these channels that is not measured, and why."""
    unexplained = mask.to_numpy()
    for name in names:
        missing = unexplained & np.isnan(hours[name].to_numpy())
        if missing.any():
            for why, with_status in masks_by_text(hours[f"{name}_status"][missing]).items():
                yield substituted(f"{name}: {why}", with_status, name)
        unexplained = unexplained & ~missing
