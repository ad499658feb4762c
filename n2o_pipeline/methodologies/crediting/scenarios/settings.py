"""Doubts about settings that replace a measurement or a default."""

from collections.abc import Iterator

from n2o_pipeline.core.clock import NO_END, Span
from n2o_pipeline.hourly.calibration import passed_surveillance
from n2o_pipeline.hourly.local_time import delivered
from n2o_pipeline.methodologies.crediting.catalogue import FINDINGS
from n2o_pipeline.methodologies.crediting.catalogue.config import CreditedPlant
from n2o_pipeline.methodologies.scenario import Change, Doubt, changed
from n2o_pipeline.methodologies.step import StepInputs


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


def own_gwp(given: StepInputs[CreditedPlant]) -> Iterator[Doubt]:
    for period in given.plant.periods_in_order:
        if period.gwp:
            message = f"The {period.methodology} period from {period.start} sets the GWP to {period.gwp:g}."
            change = Change(plant=given.plant.with_period(period, gwp=None))
            yield Doubt(FINDINGS["default_overridden"], message, period.span(given.plant.clock), changes=[change])
