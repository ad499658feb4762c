"""Gathers a plant's doubts."""

from collections.abc import Iterator

from n2o_pipeline.hourly.policy import Measurement
from n2o_pipeline.methodologies.crediting.catalogue.config import CreditedPlant
from n2o_pipeline.methodologies.crediting.catalogue.tables import Parts
from n2o_pipeline.methodologies.crediting.scenarios import campaigns, gaps, periods, production, settings, units
from n2o_pipeline.methodologies.scenario import Doubt
from n2o_pipeline.methodologies.step import StepInputs


def doubts_of(parts: Parts, measurement: Measurement, given: StepInputs[CreditedPlant]) -> Iterator[Doubt]:
    """`given` has the whole configuration, and the tables of every step up to the ledger."""
    yield from gaps.recorded_values(given, measurement)
    yield from gaps.unrecorded_values(given, measurement, parts)
    yield from gaps.doubtful_stops(given, measurement)
    yield from production.beyond_inputs(given)
    yield from production.unbooked_acid(given, parts)
    yield from settings.untested_calibrations(given)
    yield from settings.own_gwp(given)
    yield from units.mixed_units(given, measurement)
    in_new_gaps = gaps.unabated_in_new_gaps(given, measurement, parts)
    for doubt in _about_coverage(parts, given):
        yield doubt.followed_by(in_new_gaps)
    if any(part.ranges for part in parts.values()):
        yield from campaigns.abnormal_campaigns(given)
        yield from campaigns.odd_history(given)
        yield from campaigns.unlisted_history(given, measurement)
    for part in parts.values():
        yield from part.doubts(given)


def _about_coverage(parts: Parts, given: StepInputs[CreditedPlant]) -> Iterator[Doubt]:
    """The doubts whose worst case makes more hours count."""
    yield from periods.uncovered_hours(given, parts)
    yield from periods.renewals(given, parts)
    if any(part.ranges for part in parts.values()):
        yield from campaigns.boundaries_without_stop(given)
