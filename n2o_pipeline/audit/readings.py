"""What another reading of AM0034, or a punctual calibration, would be worth."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, get_args

from n2o_pipeline.audit.period import Period, totals, vintages
from n2o_pipeline.pipeline.calculation import Calculation, ShortMemory
from n2o_pipeline.pipeline.results import tables_of
from n2o_pipeline.plant.declarations import AM0034Readings
from n2o_pipeline.plant.model import CreditedPlant
from n2o_pipeline.store.store import Publication

MEANINGS = {
    "concentration": "The campaign-length cut drops concentrations only",
    "everything": "The cut also drops flow, hours and production",
    "highest_mass": "Downtime takes the highest hourly mass",
    "highest_concentration": "Downtime takes the highest concentration, at the mean flow",
    "highest_steady_mass": "Downtime takes the highest mass of steady hours",
    "untrimmed": "The ammonia maxima are the highest hourly values",
    "trimmed": "The ammonia maxima are the 97.5th percentiles",
}


def _variants(publication: Publication) -> Iterator[tuple[dict[str, Any], CreditedPlant]]:
    plant = publication.configuration
    for key, field in AM0034Readings.model_fields.items() if "AM0034" in plant.methodologies else ():
        for option in get_args(field.annotation):
            row = {"key": f"{key}: {option}", "meaning": MEANINGS[option], "default": option == field.default}
            readings = plant.am0034_readings.model_copy(update={key: option})
            yield (
                row | {"chosen": readings == plant.am0034_readings},
                plant.model_copy(update={"am0034_readings": readings}),
            )
    if any(finding["code"] == "calibration_overdue" for finding in publication.outcome["findings"]):
        instruments = tuple(item.model_copy(update={"max_error_pct": 0.0}) for item in plant.quality_assurance)
        row = {"key": "", "meaning": "Had every calibration been on time", "default": False, "chosen": False}
        yield row, plant.model_copy(update={"quality_assurance": instruments})


def worth_of_readings(publication: Publication, period: Period) -> list[dict[str, Any]]:
    """Each with one change. `difference` is None where that change would block the plant."""
    if not (variants := list(_variants(publication))):
        return []
    inputs, memory = publication.archived_inputs(), ShortMemory(publication.results.values())

    def credits(plant: CreditedPlant) -> int | None:
        results = Calculation(replace(inputs, plant=plant), memory).results().values()
        blocked = any(result.blocked for result in results)
        return None if blocked else totals(vintages(tables_of(results), period.span(plant.clock)))["credits"]

    chosen, rows = credits(publication.configuration), []
    for row, plant in variants:
        other = credits(plant)
        rows.append(row | {"difference": None if other is None or chosen is None else other - chosen})
    return rows
