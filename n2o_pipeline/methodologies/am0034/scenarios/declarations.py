"""AM0034's declarations that no data can disprove, each with the alternatives that `n2o review` prices."""

from collections.abc import Iterator
from typing import get_args

from n2o_pipeline.core.figures import Value
from n2o_pipeline.methodologies.am0034.catalogue import config
from n2o_pipeline.methodologies.am0034.catalogue.config import AM0034Period, AM0034Plant, AM0034Readings
from n2o_pipeline.methodologies.crediting.scenarios import documents
from n2o_pipeline.methodologies.crediting.scenarios.declarations import (
    other_uncertainty_pct,
    periods_with_paths,
)
from n2o_pipeline.methodologies.scenario import Change, Declaration, changed
from n2o_pipeline.methodologies.step import StepInputs

_READINGS = {
    "concentration": "a campaign-length cut that drops concentrations only",
    "everything": "a cut that also drops flow, hours and production",
    "highest_mass": "downtime at the highest hourly mass",
    "highest_concentration": "downtime at the highest concentration and the mean flow",
    "highest_steady_mass": "downtime at the highest mass of steady hours",
    "untrimmed": "ammonia maxima that are the highest hourly values",
    "trimmed": "ammonia maxima that are the 97.5th percentiles",
}


def declarations(given: StepInputs[AM0034Plant]) -> Iterator[Declaration]:
    plant = given.plant
    for path, period in periods_with_paths(plant, AM0034Period):
        yield _uncertainty(plant, path, period)

    baseline = config.baseline_campaigns(plant)[0]
    unrepresentative = Change(f"abnormal operation or abatement in campaign {baseline.id}", blocks=True)
    settings = {f"campaigns[{plant.campaigns.index(baseline)}].role": baseline.role}
    yield Declaration(
        settings, f"{baseline.id} is the baseline", documents.BASELINE_RECORDS, changes=[unrepresentative]
    )
    yield from _readings(plant)


def _uncertainty(plant: AM0034Plant, path: str, period: AM0034Period) -> Declaration:
    """Where the parts are declared, their combination is calculated, and is no declared value."""
    other_pct = other_uncertainty_pct(period.unc_pct)
    other = plant.with_period(period, uncertainty_pct=other_pct, uncertainty_components_pct={})
    settings: dict[str, Value] = {f"{path}.uncertainty_pct": period.unc_pct}
    claim = f"{period.unc_pct:g} %"
    if parts := period.uncertainty_components_pct:
        value = ", ".join(f"{name}: {part_pct:g}" for name, part_pct in parts.items())
        settings = {f"{path}.uncertainty_components_pct": value}
        parts_text = ", ".join(f"{part_pct:g}" for part_pct in parts.values())
        claim = f"parts of {parts_text} %, which combine to {period.unc_pct:.3g} %"
    change = Change(f"an uncertainty of {other_pct:.3g} %", plant=other)
    return Declaration(settings, claim, documents.UNCERTAINTY_CALCULATION, changes=[change])


def _readings(plant: AM0034Plant) -> Iterator[Declaration]:
    """Each point on which the text can be read in several ways has a row for each other way."""
    for key, field in AM0034Readings.model_fields.items():
        chosen = getattr(plant.am0034_readings, key)
        for option in get_args(field.annotation):
            if option != chosen:
                other = changed(plant, am0034_readings=changed(plant.am0034_readings, **{key: option}))
                alternative = Change(_READINGS[option], plant=other)
                yield Declaration(
                    {f"am0034_readings.{key}": chosen},
                    _READINGS[chosen],
                    documents.MONITORING_PLAN,
                    changes=[alternative],
                )
