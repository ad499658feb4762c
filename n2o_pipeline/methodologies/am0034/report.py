"""AM0034's part of the JSON result, of explanations and of the report."""

from collections.abc import Iterator
from typing import get_args

from n2o_pipeline.core.tables import records
from n2o_pipeline.methodologies.am0034 import symbols
from n2o_pipeline.methodologies.am0034.config import AM0034Plant, AM0034Readings
from n2o_pipeline.methodologies.am0034.tables import BASELINE_FACTORS, CAMPAIGN_FACTORS
from n2o_pipeline.methodologies.base import OtherReading, ReportPart, ResultField, rows_field

_MEANINGS = {
    "concentration": "The campaign-length cut drops concentrations only",
    "everything": "The cut also drops flow, hours and production",
    "highest_mass": "Downtime takes the highest hourly mass",
    "highest_concentration": "Downtime takes the highest concentration, at the mean flow",
    "highest_steady_mass": "Downtime takes the highest mass of steady hours",
    "untrimmed": "The ammonia maxima are the highest hourly values",
    "trimmed": "The ammonia maxima are the 97.5th percentiles",
}


def other_readings(plant: AM0034Plant) -> Iterator[OtherReading]:
    for key, field in AM0034Readings.model_fields.items():
        for option in get_args(field.annotation):
            readings = plant.am0034_readings.model_copy(update={key: option})
            yield OtherReading(
                key=f"am0034_readings.{key}: {option}",
                meaning=_MEANINGS[option],
                is_default=option == field.default,
                is_chosen=readings == plant.am0034_readings,
                plant=plant.model_copy(update={"am0034_readings": readings}),
            )


def _subjects(plant: AM0034Plant) -> dict[str, list[str]]:
    baselines = {campaign.id: [symbols.baseline_scope(campaign)] for campaign in plant.campaigns_as("baseline")}
    return baselines | {campaign.id: [symbols.campaign_scope(campaign)] for campaign in plant.campaigns_as("project")}


RESULTS = (
    ResultField("baseline", BASELINE_FACTORS.row_schema(), lambda tables: records(tables[BASELINE_FACTORS.name])[0]),
    rows_field("baselines", BASELINE_FACTORS),
    rows_field("campaigns", CAMPAIGN_FACTORS),
)
REPORT = ReportPart(tables=(BASELINE_FACTORS, CAMPAIGN_FACTORS), other_readings=other_readings, subjects=_subjects)
