"""What another reading of a methodology, or a punctual calibration, would be worth."""

from collections.abc import Iterator
from typing import Any

from n2o_pipeline.audit.period import Period
from n2o_pipeline.methodologies.base import OtherReading
from n2o_pipeline.methodologies.crediting.part_of_year import credits_of_span
from n2o_pipeline.methodologies.doubt import Change
from n2o_pipeline.methodologies.installed import methodologies_of
from n2o_pipeline.pipeline.calculation import Calculation, InMemoryCache
from n2o_pipeline.pipeline.doubts import NOT_FOR_CREDITS
from n2o_pipeline.pipeline.pricing import Calculated, recalculated
from n2o_pipeline.pipeline.results import figures_of, tables_of
from n2o_pipeline.pipeline.steps import steps_for
from n2o_pipeline.store.store import Publication


def _readings(publication: Publication) -> Iterator[OtherReading]:
    plant = publication.configuration
    for methodology in methodologies_of(plant):
        yield from methodology.report.other_readings(plant)
    if any(finding["code"] == "calibration_overdue" for finding in publication.outcome["findings"]):
        instruments = tuple(item.model_copy(update={"max_error_pct": 0.0}) for item in plant.quality_assurance)
        yield OtherReading(
            key="",
            meaning="With no declared error in the hours of late calibrations",
            is_default=False,
            is_chosen=False,
            plant=plant.model_copy(update={"quality_assurance": instruments}),
        )


def worth_of_readings(publication: Publication, period: Period) -> list[dict[str, Any]]:
    """Each with one change. `difference` is None where that change would block the plant."""
    readings = list(_readings(publication))
    if not readings:
        return []
    # Results of an earlier release are calculated again, so that only the reading differs between the two sides.
    inputs = publication.archived_inputs()
    results = Calculation(inputs, InMemoryCache(publication.results.values())).results().values()
    if any(result.blocked for result in results):
        return []
    now = Calculated(inputs.plant, inputs.regulations, tables_of(results), figures_of(results))
    span = period.span(publication.clock)
    credits_now = credits_of_span(now.tables, now.figures, span).credits
    rows = []
    for reading in readings:
        then = recalculated(now, Change(plant=reading.plant), steps_for, NOT_FOR_CREDITS)
        difference = credits_of_span(then.tables, then.figures, span).credits - credits_now if then else None
        rows.append({"reading": reading, "difference": difference})
    return rows
