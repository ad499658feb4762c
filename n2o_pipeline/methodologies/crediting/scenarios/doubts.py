"""The list of all doubts about credits, and those about settings that replace a measurement or a default."""

from collections.abc import Iterator

from n2o_pipeline.core.clock import NO_END, Span
from n2o_pipeline.hourly.calibration import passed_surveillance
from n2o_pipeline.hourly.local_time import delivered
from n2o_pipeline.hourly.policy import Measurement
from n2o_pipeline.methodologies.crediting.catalogue import FINDINGS
from n2o_pipeline.methodologies.crediting.catalogue.config import CreditedPlant, CreditingPeriod
from n2o_pipeline.methodologies.crediting.catalogue.tables import Parts
from n2o_pipeline.methodologies.crediting.scenarios import campaigns, covering, gaps, production, units
from n2o_pipeline.methodologies.scenario import Change, Doubt, changed
from n2o_pipeline.methodologies.step import StepInputs


def doubts_of(parts: Parts, measurement: Measurement, given: StepInputs[CreditedPlant]) -> Iterator[Doubt]:
    """`given` has the whole configuration, and the tables of every step up to the ledger."""
    yield from gaps.recorded_values(given, measurement)
    yield from gaps.unrecorded_values(given, measurement, parts)
    yield from gaps.doubtful_stops(given, measurement)
    yield from production.beyond_inputs(given)
    yield from production.unbooked_acid(given, parts)
    yield from untested_calibrations(given)
    yield from own_gwp(given)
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
    yield from covering.uncovered_hours(given, parts)
    yield from covering.renewals(given, parts)
    if any(part.ranges for part in parts.values()):
        yield from campaigns.boundaries_without_stop(given)


def untested_calibrations(given: StepInputs[CreditedPlant]) -> Iterator[Doubt]:
    """An entry of `calibrations` has a test behind it only if it has passed a surveillance test."""
    plant = given.plant
    untested = [item for item in plant.calibrations if not passed_surveillance(plant, item)]
    for channel in dict.fromkeys(item.channel for item in untested):
        entries = [item for item in untested if item.channel == channel]
        # Without all of them, and without each alone, so that one against the plant cannot offset one for it.
        removals = [entries, *([entry] for entry in entries)] if len(entries) > 1 else [entries]
        changes = []
        for removed in removals:
            neutral = [changed(item, slope=1.0, intercept=0.0) for item in removed]
            kept = [item for item in plant.calibrations if item not in removed]
            changes.append(Change(plant=changed(plant, calibrations=(*kept, *neutral))))
        start = min(plant.clock.start(item.start) for item in entries)
        starts = ", ".join(str(item.start) for item in entries)
        message = f"No test stands behind the calibration of {channel} from {starts}."
        hours = Span(start, NO_END) & delivered(given.hourly)
        yield Doubt(FINDINGS["calibration_untested"], message, hours, changes=changes)


def with_default_gwp(plant: CreditedPlant, period: CreditingPeriod) -> Change:
    return Change("the default GWP", plant=plant.with_period(period, gwp=None))


def own_gwp(given: StepInputs[CreditedPlant]) -> Iterator[Doubt]:
    for period in given.plant.periods_in_order:
        if period.gwp:
            message = f"The {period.methodology} period from {period.start} sets the GWP to {period.gwp:g}."
            change = with_default_gwp(given.plant, period)
            yield Doubt(FINDINGS["default_overridden"], message, period.span(given.plant.clock), changes=[change])
