"""AM0034's part of the JSON result, of explanations and of the report."""

from n2o_pipeline.core.tables import records
from n2o_pipeline.methodologies.am0034.catalogue import symbols
from n2o_pipeline.methodologies.am0034.catalogue.tables import BASELINE_FACTORS, CAMPAIGN_FACTORS
from n2o_pipeline.methodologies.base import PlantConfig, ReportPart, ResultField, rows_field


def _subjects(plant: PlantConfig) -> dict[str, list[str]]:
    baselines = {campaign.id: [symbols.baseline_scope(campaign)] for campaign in plant.campaigns_as("baseline")}
    return baselines | {campaign.id: [symbols.campaign_scope(campaign)] for campaign in plant.campaigns_as("project")}


RESULTS = (
    ResultField("baseline", BASELINE_FACTORS.row_schema(), lambda tables: records(tables[BASELINE_FACTORS.name])[0]),
    rows_field("baselines", BASELINE_FACTORS),
    rows_field("campaigns", CAMPAIGN_FACTORS),
)
REPORT = ReportPart(tables=(BASELINE_FACTORS, CAMPAIGN_FACTORS), subjects=_subjects)
