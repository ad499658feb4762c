"""The history that permitted ranges rest on, and the documents that stand in for it."""

import math

import pandas as pd

from n2o_pipeline.core.channels import OPERATING_PARAMETERS
from n2o_pipeline.core.figures import Figure, Quantity
from n2o_pipeline.core.trace import Trace
from n2o_pipeline.methodologies.crediting.catalogue import HIGH_PERCENTILE, HISTORICAL_CAMPAIGNS, LOW_PERCENTILE
from n2o_pipeline.methodologies.crediting.catalogue.config import CreditedPlant, DocumentedRange
from n2o_pipeline.methodologies.crediting.hours import Bounds, inside
from n2o_pipeline.methodologies.crediting.part import RangeRule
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
