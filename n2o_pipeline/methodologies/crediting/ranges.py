"""The history that permitted ranges rest on, and the documents that stand in for it."""

import math
from collections.abc import Mapping
from typing import Any

import pandas as pd

from n2o_pipeline.core import channels
from n2o_pipeline.core.channels import CHANNELS, OPERATING_PARAMETERS
from n2o_pipeline.core.clock import Span
from n2o_pipeline.core.figures import Figure, Quantity
from n2o_pipeline.core.trace import Trace, left_out, used
from n2o_pipeline.hourly.local_time import delivered, is_delivered
from n2o_pipeline.methodologies.crediting.catalogue import (
    FINDINGS,
    HIGH_PERCENTILE,
    HISTORICAL_CAMPAIGNS,
    LOW_PERCENTILE,
)
from n2o_pipeline.methodologies.crediting.catalogue.config import CreditedPlant, DocumentedRange
from n2o_pipeline.methodologies.crediting.catalogue.figures import campaign_setting, production_hours
from n2o_pipeline.methodologies.crediting.catalogue.tables import NORMAL_CAMPAIGN, PERMITTED_RANGES
from n2o_pipeline.methodologies.crediting.equations import percentile
from n2o_pipeline.methodologies.crediting.hours import Bounds, inside
from n2o_pipeline.methodologies.crediting.part import RangeRule
from n2o_pipeline.methodologies.step import StepInputs
from n2o_pipeline.plant.model import Campaign

RANGES = "permitted_ranges"
CL_NORMAL = Quantity("CL_normal", "Normal campaign length", "t", "AM0034, historic campaign length")
USUAL_PERCENTILES = {"min": LOW_PERCENTILE.value(), "max": HIGH_PERCENTILE.value()}


def ranges_quantity(rule: RangeRule) -> Quantity:
    return Quantity("ranges", "Permitted operating ranges", "", rule.clause)


def latest_history(plant: CreditedPlant) -> list[Campaign]:
    return plant.campaigns_as("historical")[-HISTORICAL_CAMPAIGNS.count :]


def normal_history(plant: CreditedPlant) -> list[Campaign]:
    """No older campaign takes the place of an abnormal one."""
    return [campaign for campaign in latest_history(plant) if not campaign.abnormal]


def historical_hours(plant: CreditedPlant, hourly: pd.DataFrame) -> pd.DataFrame:
    """With just the columns that history is asked for."""
    spans = [campaign.span(plant.clock) for campaign in normal_history(plant)]
    columns = ["operating", "complete", "production_t", "production_basis", *OPERATING_PARAMETERS]
    return hourly.loc[inside(spans, hourly), columns]


def has_historical_gauze(plant: CreditedPlant, campaign: Campaign) -> bool:
    return campaign.composition in {earlier.composition for earlier in normal_history(plant)}


def documented_range(plant: CreditedPlant, rule: RangeRule, name: str) -> DocumentedRange | None:
    """The one from the source that the methodology prefers."""
    for source in rule.sources(name):
        for documented in plant.permitted_ranges:
            if documented.parameter == name and documented.source == source:
                return documented
    return None


def bounds_of(ranges: pd.DataFrame, methodology: str) -> Bounds:
    """From the table of permitted ranges. A range with no lower bound starts at minus infinity."""
    bounds = {}
    for row in ranges.to_dict("records"):
        if row["methodology"] == methodology:
            low = -math.inf if pd.isna(row["min"]) else row["min"]
            bounds[row["parameter"]] = (low, row["max"])
    return bounds


def cite_ranges(trace: Trace, methodology: str, rule: RangeRule) -> Figure:
    return trace.top().within(methodology).cite(ranges_quantity(rule))


Rules = Mapping[str, RangeRule]
"""By the name of their methodology."""


def is_feeding(history: pd.DataFrame) -> pd.Series:
    """The historical hours that ranges are taken from: operating, with measured ammonia flow above zero."""
    return history.operating & (history[channels.NH3_FLOW] > 0)


def _has_history_of(name: str, history: pd.DataFrame) -> bool:
    return bool((is_feeding(history) & history[name].notna()).any())


def permitted_ranges(rules: Rules, given: StepInputs[CreditedPlant]) -> list[pd.DataFrame]:
    plant = given.plant
    history = historical_hours(plant, given.hourly)
    rows = []
    for methodology, rule in sorted(rules.items()):
        trace = given.trace.within(methodology)
        figures: list[Figure] = []
        for name in OPERATING_PARAMETERS:
            if _has_history_of(name, history):
                bounds = _from_history(plant, rule, name, history, trace)
            else:
                bounds = _from_document(plant, methodology, rule, name, trace)
            _check_design(plant, name, bounds, trace)
            row: dict[str, Any] = {"methodology": methodology, "parameter": name}
            rows.append(row | {end: figure.value for end, figure in bounds.items()})
            figures += bounds.values()
        trace.record(ranges_quantity(rule), f"{len(figures)} bounds", inputs=figures, rulings=["abnormal_dropped"])
    length = _normal_length(plant, history, given.trace)
    if length is None and any(rule.needs_normal_length for rule in rules.values()):
        message = "The historical campaigns have no production, and `normal_campaign_t` is not given."
        given.trace.block(FINDINGS["historical_data_present"], message, _first_period(plant))
    lengths = [{"cl_normal_t": length.value}] if length else []
    return [PERMITTED_RANGES.of_rows(rows), NORMAL_CAMPAIGN.of_rows(lengths)]


def _first_period(plant: CreditedPlant) -> Span:
    return plant.periods_in_order[0].span(plant.clock)


def _bound(rule: RangeRule, name: str, end: str) -> Quantity:
    channel = CHANNELS[name]
    return Quantity(f"{channel.symbol}_{end}", f"{channel.meaning}, permitted {end}imum", channel.unit, rule.clause)


def _from_history(
    plant: CreditedPlant, rule: RangeRule, name: str, history: pd.DataFrame, trace: Trace
) -> dict[str, Figure]:
    feeding = is_feeding(history)
    sample = feeding & history[name].notna()
    campaigns = [campaign_setting(trace, campaign) for campaign in normal_history(plant)]
    hours = [
        used("operating, with ammonia flow", sample, name),
        left_out("not operating, or no ammonia flow", ~feeding, channels.NH3_FLOW),
        left_out("not measured", feeding & ~sample, name),
    ]
    bounds = {}
    for end, percent in rule.percentiles(plant, name).items():
        bounds[end] = trace.record(
            _bound(rule, name, end),
            percentile(history[name][sample], percent),
            equation="highest hourly value" if percent == 100 else f"{percent}th percentile of hourly values",
            inputs=[*campaigns, trace.parameter(HISTORICAL_CAMPAIGNS)],
            hours=hours,
        )
    return bounds


def _source_text(documented: DocumentedRange) -> str:
    return f"the {documented.source.replace('_', ' ')}: {documented.reference}"


def _from_document(
    plant: CreditedPlant, methodology: str, rule: RangeRule, name: str, trace: Trace
) -> dict[str, Figure]:
    documented = documented_range(plant, rule, name)
    if documented is None:
        message = (
            f"No operating hour of the normal historical campaigns has {name} and ammonia flow measured, "
            f"and `permitted_ranges` has no source that {methodology} allows."
        )
        trace.block(FINDINGS["historical_data_present"], message, _first_period(plant))
    bounds = {}
    for end in rule.percentiles(plant, name):
        value = getattr(documented, end)
        if value is not None:
            setting = trace.setting("documented", f"{documented.key}.{end}", value, CHANNELS[name].unit)
            bounds[end] = trace.record(
                _bound(rule, name, end), value, equation=f"from {_source_text(documented)}", inputs=[setting]
            )
    return bounds


def _check_design(plant: CreditedPlant, name: str, bounds: dict[str, Figure], trace: Trace) -> None:
    design = plant.design_specification.get(name)
    if design is None:
        return
    for figure in bounds.values():
        too_low = design.min is not None and figure.number < design.min
        if too_low or figure.number > design.max:
            lowest = "up" if design.min is None else f"{design.min:g}"
            message = f"{figure.symbol} is {figure.quantity}, but the design allows {lowest} to {design.max:g}."
            trace.block(FINDINGS["ranges_within_design"], message, _first_period(plant))


def _normal_length(plant: CreditedPlant, history: pd.DataFrame, trace: Trace) -> Figure | None:
    campaigns = [campaign_setting(trace, campaign) for campaign in normal_history(plant)]
    if history.production_t.any():
        return trace.record(
            CL_NORMAL,
            history.production_t.sum() / len(campaigns),
            equation=f"production of the historical campaigns / {len(campaigns)}",
            inputs=campaigns,
            hours=production_hours(history),
            rulings=["abnormal_dropped"],
        )
    if plant.normal_campaign_t:
        declared = trace.setting("declared", "normal_campaign_t", plant.normal_campaign_t, "t")
        return trace.record(CL_NORMAL, declared.value, equation="declared", inputs=[declared])
    return None


def warn_of_ranges(rules: Rules, given: StepInputs[CreditedPlant]) -> None:
    _warn_of_campaigns(given.plant, given.hourly, given.trace)
    _warn_of_documents(rules, given.plant, given.hourly, given.trace)


def _warn_of_documents(rules: Rules, plant: CreditedPlant, hourly: pd.DataFrame, trace: Trace) -> None:
    history = historical_hours(plant, hourly)
    lacking = [name for name in OPERATING_PARAMETERS if not _has_history_of(name, history)]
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
    if listed < HISTORICAL_CAMPAIGNS.count:
        message = f"Historical campaigns listed: {listed}, where {HISTORICAL_CAMPAIGNS.count} are asked for."
        trace.flag(FINDINGS["short_history"], message, _first_period(plant))

    undeclared = [campaign for campaign in plant.campaigns if not campaign.composition]
    if undeclared:
        message = f"No gauze composition is given for {', '.join(campaign.id for campaign in undeclared)}."
        spans = [when(campaign) for campaign in undeclared]
        whole = Span(min(span.start for span in spans), max(span.end for span in spans))
        trace.flag(FINDINGS["gauze_undeclared"], message, whole)
