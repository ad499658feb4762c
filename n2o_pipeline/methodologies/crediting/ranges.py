"""The permitted operating ranges, from history or from documents, and the normal length of a campaign."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NoReturn

import numpy as np
import pandas as pd

from n2o_pipeline.core import channels
from n2o_pipeline.core.channels import CHANNELS, OPERATING_PARAMETERS
from n2o_pipeline.core.clock import Span
from n2o_pipeline.core.figures import Figure, Quantity, number_text
from n2o_pipeline.core.tables import records
from n2o_pipeline.core.trace import Selection, Trace, left_out, used
from n2o_pipeline.hourly.local_time import delivered, in_spans, is_delivered
from n2o_pipeline.methodologies.crediting import catalogue
from n2o_pipeline.methodologies.crediting.catalogue import FINDINGS
from n2o_pipeline.methodologies.crediting.catalogue.config import CreditedPlant, DocumentedRange, Range
from n2o_pipeline.methodologies.crediting.catalogue.figures import campaign_setting, production_hours
from n2o_pipeline.methodologies.crediting.catalogue.tables import NORMAL_CAMPAIGN, PERMITTED_RANGES
from n2o_pipeline.methodologies.crediting.equations import percentile
from n2o_pipeline.methodologies.crediting.hours import Bounds
from n2o_pipeline.methodologies.crediting.part import RangeRule
from n2o_pipeline.methodologies.step import StepInputs
from n2o_pipeline.plant.model import Campaign

RANGES = "permitted_ranges"
CL_NORMAL = Quantity("CL_normal", "Normal campaign length", "t", "AM0034, historic campaign length")
USUAL_PERCENTILES = {"min": catalogue.LOW_PERCENTILE.value(), "max": catalogue.HIGH_PERCENTILE.value()}
_COLUMNS_OF_HISTORY = ("operating", "production_t", "production_basis", *OPERATING_PARAMETERS)

Rules = Mapping[str, RangeRule]
"""By the name of their methodology."""


def latest_history(plant: CreditedPlant) -> list[Campaign]:
    return plant.campaigns_as("historical")[-catalogue.HISTORICAL_CAMPAIGNS.count :]


def normal_history(plant: CreditedPlant) -> list[Campaign]:
    """No older campaign takes the place of an abnormal one."""
    return [campaign for campaign in latest_history(plant) if not campaign.abnormal]


def historical_hours(
    plant: CreditedPlant, hourly: pd.DataFrame, columns: Sequence[str] = _COLUMNS_OF_HISTORY
) -> pd.DataFrame:
    spans = [campaign.span(plant.clock) for campaign in normal_history(plant)]
    rows = in_spans(spans, hourly.index)
    return pd.DataFrame({name: hourly[name].values[rows] for name in columns}, hourly.index[rows], copy=False)


def has_historical_gauze(plant: CreditedPlant, campaign: Campaign) -> bool:
    return campaign.composition in {earlier.composition for earlier in normal_history(plant)}


def documented_range(plant: CreditedPlant, rule: RangeRule, name: str) -> DocumentedRange | None:
    """The one from the source that the methodology prefers."""
    for source in rule.sources(name):
        for documented in plant.permitted_ranges:
            if documented.parameter == name and documented.source == source:
                return documented
    return None


def is_feeding(history: pd.DataFrame) -> pd.Series:
    """The historical hours that ranges are taken from: operating, with measured ammonia flow above zero."""
    return history.operating & (history[channels.NH3_FLOW].to_numpy() > 0)


@dataclass(frozen=True)
class PermittedRange:
    parameter: str
    bounds: dict[str, float]
    """Its `max`, and its `min` if it has one."""
    documented: DocumentedRange | None = None
    """None if it comes from history."""


def permitted_range(plant: CreditedPlant, rule: RangeRule, name: str, history: pd.DataFrame) -> PermittedRange | None:
    """From history if that has any value, or else from a document."""
    percentiles = rule.percentiles(plant, name)
    values = history[name].to_numpy()
    values = values[is_feeding(history).to_numpy() & ~np.isnan(values)]
    if len(values):
        return PermittedRange(name, {end: percentile(values, percent) for end, percent in percentiles.items()})
    documented = documented_range(plant, rule, name)
    if documented is None:
        return None
    bounds = {end: getattr(documented, end) for end in percentiles if getattr(documented, end) is not None}
    return PermittedRange(name, bounds, documented)


def is_within_design(bound: float, design: Range) -> bool:
    return bound <= design.max and (design.min is None or bound >= design.min)


def history_with_production(plant: CreditedPlant, hourly: pd.DataFrame) -> list[Campaign]:
    """A campaign that is listed without data has an unknown length, and not one of zero."""
    production_t = hourly.production_t.to_numpy()
    return [item for item in normal_history(plant) if production_t[item.span(plant.clock).rows(hourly.index)].any()]


def normal_length_t(plant: CreditedPlant, history: pd.DataFrame) -> float | None:
    """CL_normal. The declared length serves only if history has no production."""
    if history.production_t.any():
        return history.production_t.sum() / len(history_with_production(plant, history))
    return plant.normal_campaign_t


def permitted_ranges(rules: Rules, given: StepInputs[CreditedPlant]) -> list[pd.DataFrame]:
    plant = given.plant
    history = historical_hours(plant, given.hourly)
    rows = []
    for methodology, rule in sorted(rules.items()):
        trace = given.trace.within(methodology)
        found = []
        for name in OPERATING_PARAMETERS:
            permitted = permitted_range(plant, rule, name, history)
            if permitted is None:
                _block_for_source(trace, plant, methodology, name)
            _check_design(trace, plant, permitted)
            found.append(permitted)
            rows.append({"methodology": methodology, "parameter": name, **permitted.bounds})
        if trace.detailed:
            bounds = [bound for permitted in found for bound in _record_bounds(trace, plant, rule, permitted, history)]
            trace.record(_ranges_quantity(rule), f"{len(bounds)} bounds", inputs=bounds, rulings=["abnormal_dropped"])

    length_t = normal_length_t(plant, history)
    if given.trace.detailed:
        _record_normal_length(given.trace, plant, length_t, history)
    if length_t is None and any(rule.needs_normal_length for rule in rules.values()):
        message = "The historical campaigns have no production, and `normal_campaign_t` is not given."
        given.trace.block(FINDINGS["historical_data_present"], message, _first_period(plant))
    lengths = [] if length_t is None else [{"cl_normal_t": length_t}]
    return [PERMITTED_RANGES.of_rows(rows), NORMAL_CAMPAIGN.of_rows(lengths)]


def bounds_of(ranges: pd.DataFrame, methodology: str) -> Bounds:
    """From the table of permitted ranges. A range with no lower bound starts at minus infinity."""
    bounds = {}
    for row in records(ranges):
        if row["methodology"] == methodology:
            low = -math.inf if row["min"] is None else row["min"]
            bounds[row["parameter"]] = (low, row["max"])
    return bounds


def _first_period(plant: CreditedPlant) -> Span:
    return plant.periods_in_order[0].span(plant.clock)


def _block_for_source(trace: Trace, plant: CreditedPlant, methodology: str, name: str) -> NoReturn:
    message = (
        f"No operating hour of the normal historical campaigns has {name} and ammonia flow measured, "
        f"and `permitted_ranges` has no source that {methodology} allows."
    )
    trace.block(FINDINGS["historical_data_present"], message, _first_period(plant))


def _check_design(trace: Trace, plant: CreditedPlant, permitted: PermittedRange) -> None:
    design = plant.design_specification.get(permitted.parameter)
    channel = CHANNELS[permitted.parameter]
    for end, bound in permitted.bounds.items():
        if design and not is_within_design(bound, design):
            lowest = "up" if design.min is None else f"{design.min:g}"
            found = f"{channel.symbol}_{end} is {number_text(bound)} {channel.unit}"
            message = f"{found}, but the design allows {lowest} to {design.max:g}."
            trace.block(FINDINGS["ranges_within_design"], message, _first_period(plant))


def _ranges_quantity(rule: RangeRule) -> Quantity:
    return Quantity("ranges", "Permitted operating ranges", "", rule.clause)


def cite_ranges(trace: Trace, methodology: str, rule: RangeRule) -> Figure:
    return trace.top().within(methodology).cite(_ranges_quantity(rule))


def _source_text(documented: DocumentedRange) -> str:
    return f"the {documented.source.replace('_', ' ')}: {documented.reference}"


def _record_bounds(
    trace: Trace, plant: CreditedPlant, rule: RangeRule, permitted: PermittedRange, history: pd.DataFrame
) -> list[Figure]:
    name = permitted.parameter
    channel = CHANNELS[name]
    bounds = []
    for end, bound in permitted.bounds.items():
        if documented := permitted.documented:
            equation = f"from {_source_text(documented)}"
            inputs = [trace.setting("documented", f"{documented.key}.{end}", bound, channel.unit)]
        else:
            percent = rule.percentiles(plant, name)[end]
            equation = "highest hourly value" if percent == 100 else f"{percent}th percentile of hourly values"
            inputs = [campaign_setting(trace, campaign) for campaign in normal_history(plant)]
            inputs.append(trace.parameter(catalogue.HISTORICAL_CAMPAIGNS))
        label = f"{channel.meaning}, permitted {end}imum"
        quantity = Quantity(f"{channel.symbol}_{end}", label, channel.unit, rule.clause)
        hours = () if documented else _hours_of_history(history, name)
        bounds.append(trace.record(quantity, bound, equation=equation, inputs=inputs, hours=hours))
    return bounds


def _hours_of_history(history: pd.DataFrame, name: str) -> Iterator[Selection]:
    feeding = is_feeding(history)
    yield used("operating, with ammonia flow", feeding & history[name].notna(), name)
    yield left_out("not operating, or no ammonia flow", ~feeding, channels.NH3_FLOW)
    yield left_out("not measured", feeding & history[name].isna(), name)


def _record_normal_length(trace: Trace, plant: CreditedPlant, length_t: float | None, history: pd.DataFrame) -> None:
    campaigns = [campaign_setting(trace, campaign) for campaign in normal_history(plant)]
    with_production = history_with_production(plant, history)
    if history.production_t.any():
        trace.record(
            CL_NORMAL,
            length_t,
            equation=f"production of the historical campaigns / {len(with_production)}",
            inputs=campaigns,
            hours=production_hours(history),
            rulings=["abnormal_dropped", *(["history_without_data"] if len(with_production) < len(campaigns) else [])],
        )
    elif length_t:
        declared = trace.setting("declared", "normal_campaign_t", length_t, "t")
        trace.record(CL_NORMAL, length_t, equation="declared", inputs=[declared])


def warn_of_ranges(rules: Rules, given: StepInputs[CreditedPlant]) -> None:
    _warn_of_campaigns(given.plant, given.hourly, given.trace)
    _warn_of_documents(rules, given.plant, given.hourly, given.trace)


def _warn_of_documents(rules: Rules, plant: CreditedPlant, hourly: pd.DataFrame, trace: Trace) -> None:
    history = historical_hours(plant, hourly)
    lacking = [name for name in OPERATING_PARAMETERS if history[name][is_feeding(history)].isna().all()]
    in_use = [documented_range(plant, rule, name) for rule in rules.values() for name in lacking]
    when = _first_period(plant)
    for documented in plant.permitted_ranges:
        if documented in in_use:
            message = f"The range of {documented.parameter} comes from {_source_text(documented)}."
            trace.flag(FINDINGS["documented_range"], message, when)
        else:
            message = f"The range of {documented.parameter} in {documented.reference} is not used."
            trace.flag(FINDINGS["documented_range_unused"], message, when)
    undeclared = [name for name in OPERATING_PARAMETERS if name not in plant.design_specification]
    if undeclared:
        trace.flag(FINDINGS["design_undeclared"], f"No design limits are given for {', '.join(undeclared)}.", when)


def _warn_of_campaigns(plant: CreditedPlant, hourly: pd.DataFrame, trace: Trace) -> None:
    def when(campaign: Campaign) -> Span:
        span = campaign.span(plant.clock)
        return span if campaign.end else span & delivered(hourly)

    history = normal_history(plant)
    suppliers = {(campaign.gauze_supplier or "").casefold() for campaign in history}
    for campaign in plant.campaigns:
        supplier = campaign.gauze_supplier
        if campaign.role != "historical" and supplier and supplier.casefold() not in suppliers:
            message = f"Campaign {campaign.id} has gauze from {supplier}."
            trace.flag(FINDINGS["gauze_supplier_changed"], message, when(campaign))
        if campaign in history and not is_delivered(campaign.span(plant.clock), hourly, plant.clock):
            message = f"Campaign {campaign.id} is not wholly delivered."
            trace.flag(FINDINGS["history_incomplete"], message, when(campaign))

    listed = len(latest_history(plant))
    if listed < catalogue.HISTORICAL_CAMPAIGNS.count:
        message = f"Historical campaigns listed: {listed}, where {catalogue.HISTORICAL_CAMPAIGNS.count} are asked for."
        trace.flag(FINDINGS["short_history"], message, _first_period(plant))

    undeclared = [campaign for campaign in plant.campaigns if not campaign.composition]
    if undeclared:
        message = f"No gauze composition is given for {', '.join(campaign.id for campaign in undeclared)}."
        spans = [when(campaign) for campaign in undeclared]
        whole = Span(min(span.start for span in spans), max(span.end for span in spans))
        trace.flag(FINDINGS["gauze_undeclared"], message, whole)
