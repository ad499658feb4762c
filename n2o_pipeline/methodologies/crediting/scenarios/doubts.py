"""The list of all doubts about credits, and those about the plant as a whole."""

from collections.abc import Iterator

from n2o_pipeline.core.clock import Span
from n2o_pipeline.hourly.policy import Measurement
from n2o_pipeline.methodologies.crediting.catalogue import FINDINGS
from n2o_pipeline.methodologies.crediting.catalogue.config import CreditedPlant, CreditingPeriod
from n2o_pipeline.methodologies.crediting.catalogue.tables import LEDGER, Parts
from n2o_pipeline.methodologies.crediting.hours import inside
from n2o_pipeline.methodologies.crediting.scenarios import (
    campaigns,
    covering,
    gaps,
    instruments,
    production,
    stops,
    units,
)
from n2o_pipeline.methodologies.scenario import Change, Doubt
from n2o_pipeline.methodologies.step import StepInputs


def doubts_of(parts: Parts, measurement: Measurement, given: StepInputs[CreditedPlant]) -> Iterator[Doubt]:
    """`given` has the whole configuration, and the tables of every step up to the ledger."""
    yield from gaps.recorded_values(given, measurement)
    yield from gaps.unrecorded_values(given, measurement, parts)
    yield from stops.doubtful_stops(given, measurement)
    yield from production.out_of_balance(given)
    yield from production.log_against_meter(given)
    yield from production.unbooked_acid(given, parts)
    yield from production.unknown_acid(given, parts)
    yield from instruments.untested_calibrations(given)
    yield from instruments.doubts(given, measurement)
    yield from own_gwp(given)
    yield from units.mixed_units(given, measurement)
    in_new_gaps = gaps.unabated_in_new_gaps(given, measurement, parts)
    for doubt in _about_coverage(parts, given):
        yield doubt.followed_by(in_new_gaps)
    if any(part.ranges for part in parts.values()):
        yield from campaigns.abnormal_campaigns(given)
        yield from campaigns.odd_history(given)
        yield from campaigns.unlisted_history(given, measurement)
    if any(part.ranges and part.ranges.needs_normal_length for part in parts.values()):
        yield from campaigns.short_history(given)
    for part in parts.values():
        yield from part.doubts(given)


def _about_coverage(parts: Parts, given: StepInputs[CreditedPlant]) -> Iterator[Doubt]:
    """The doubts whose worst case makes more hours count."""
    yield from covering.uncovered_hours(given, parts)
    yield from covering.renewals(given, parts)
    if any(part.ranges for part in parts.values()):
        yield from campaigns.boundaries_without_stop(given)


def with_default_gwp(plant: CreditedPlant, period: CreditingPeriod) -> Change:
    return Change("the default GWP", plant=plant.with_period(period, gwp=None))


def own_gwp(given: StepInputs[CreditedPlant]) -> Iterator[Doubt]:
    for period in given.plant.periods_in_order:
        if period.gwp:
            message = f"The {period.methodology} period from {period.start} sets the GWP to {period.gwp:g}."
            change = with_default_gwp(given.plant, period)
            span = period.span(given.plant.clock)
            yield Doubt(FINDINGS["default_overridden"], message, span, subject="gwp", changes=[change])


def also_reported(given: StepInputs[CreditedPlant], regime: str, reported: Span) -> Iterator[Doubt]:
    """A price on N2O is an incentive to reduce it (ACM0019 paragraph 12; the applicability of AM0034 and AM0051)."""
    hourly = given.hourly
    hours = hourly.operating & hourly.index.isin(given.tables[LEDGER].index) & inside([reported], hourly)
    if hours.any():
        message = (
            f"{{n}} credited hours are also in an {regime} emission report. "
            "Credits need a plant that has no other incentive to reduce its N2O."
        )
        yield Doubt(FINDINGS["credited_and_reported"], message, hours, changes=())
