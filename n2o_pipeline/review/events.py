"""The events that a plant declares, those that it may have left out, and its ordinary gaps."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import pandas as pd

from n2o_pipeline.core import channels
from n2o_pipeline.hourly import wording
from n2o_pipeline.hourly.policy import Measurement
from n2o_pipeline.hourly.tables import HOURLY
from n2o_pipeline.methodologies.crediting.catalogue.config import CreditedPlant
from n2o_pipeline.methodologies.crediting.catalogue.tables import Parts
from n2o_pipeline.methodologies.crediting.hours import inside
from n2o_pipeline.methodologies.crediting.part import Crediting
from n2o_pipeline.methodologies.crediting.scenarios import documents
from n2o_pipeline.methodologies.crediting.scenarios.covering import spans_of
from n2o_pipeline.methodologies.crediting.scenarios.declarations import (
    MOST_SINGLE_ROWS,
    item_path,
    short_gaps,
    singly_and_together,
)
from n2o_pipeline.methodologies.crediting.scenarios.gaps import unabated_in_new_gaps
from n2o_pipeline.methodologies.scenario import Change, Declaration, FurtherChanges, changed
from n2o_pipeline.methodologies.step import StepInputs

UNABATED_MULTIPLE_OF_MEDIAN = 2
_KINDS = {"shutdown": "a shutdown", "ams_fault": "an instrument fault", "abatement_off": "abatement off"}


def declarations(given: StepInputs[CreditedPlant], parts: Parts, measurement: Measurement) -> Iterator[Declaration]:
    # Without its event, a shutdown with no readings is only a gap, and what is substituted there still earns.
    # Outside every campaign it would cost nothing at all, so its hours are first given to one.
    was_operating = given.hourly.operating
    after_a_shutdown: FurtherChanges = (
        partial(_baselines_over_new_hours, was_operating),
        *(partial(_new_hours_covered, was_operating, part) for part in parts.values()),
        *unabated_in_new_gaps(given, measurement, parts),
    )
    yield from declared_events(given, after_a_shutdown)
    yield from _undeclared_failures(given)
    for part in parts.values():
        yield from short_gaps(given, measurement, part.gaps)


def declared_events(given: StepInputs[CreditedPlant], after_a_shutdown: FurtherChanges) -> Iterator[Declaration]:
    plant = given.plant
    hours = [plant.clock.hours_in(event.span(plant.clock)) for event in plant.events]
    longest_first = sorted(range(len(plant.events)), key=lambda index: -hours[index])
    groups = singly_and_together(longest_first)
    if len(plant.events) > MOST_SINGLE_ROWS:
        # Events of one kind may cost the plant what those of another kind gain.
        for kind in dict.fromkeys(event.kind for event in plant.events):
            of_kind = [index for index in longest_first if plant.events[index].kind == kind]
            if of_kind not in groups:
                groups.append(of_kind)

    for indexes in groups:
        left_out = set(indexes)
        others = tuple(event for index, event in enumerate(plant.events) if index not in left_out)
        kinds = sorted({plant.events[index].kind for index in indexes})
        if len(indexes) == 1:
            event = plant.events[indexes[0]]
            value = f"{event.kind} from {event.start} to {event.end}"
            claim = f"{_KINDS[event.kind]} ({wording.days(event.span(plant.clock), plant.clock)})"
            text = "no such event"
        else:
            value = f"{len(indexes)} events ({', '.join(kinds)})"
            claim = f"{len(indexes)} events"
            text = "none of these events"
        change = Change(plant=changed(plant, events=others))
        if "shutdown" in kinds:
            text += ", and no N2O destroyed in any gap that this opens"
            change = replace(change, further=after_a_shutdown)
        yield Declaration(
            {item_path("events", indexes): value}, claim, documents.EVENT_LOG, changes=[change.named(text)]
        )


def _baselines_over_new_hours(was_operating: pd.Series, given: StepInputs[CreditedPlant]) -> Change:
    """A baseline campaign takes in the hours beside it that now operate and lie in no campaign."""
    plant = given.plant
    in_campaigns = inside([campaign.span(plant.clock) for campaign in plant.campaigns], given.hourly)
    runs = spans_of(given.hourly.operating & ~was_operating & ~in_campaigns)
    campaigns = []
    for campaign in plant.campaigns:
        span = campaign.span(plant.clock)
        for run in runs if campaign.role == "baseline" else ():
            if run.end == span.start:
                campaign = changed(campaign, start=run.start)
            if run.start == span.end:
                campaign = changed(campaign, end=run.end)
        campaigns.append(campaign)
    return Change(plant=changed(plant, campaigns=tuple(campaigns)))


def _new_hours_covered(was_operating: pd.Series, part: Crediting, given: StepInputs[CreditedPlant]) -> Change:
    covering = part.covering(given.plant, given.hourly)
    if covering is None or not (covering.hours & ~was_operating).any():
        return Change()
    return Change(plant=covering.plants[0])


def _undeclared_failures(given: StepInputs[CreditedPlant]) -> Iterator[Declaration]:
    """To declare no `abatement_off` is to say that the abatement worked, also where the N2O was high."""
    plant = given.plant
    hourly = given.hourly
    credited = inside([period.span(plant.clock) for period in plant.crediting_periods], hourly)
    abated = credited & hourly.operating & ~hourly.abatement_off
    n2o = hourly[channels.N2O].where(abated)
    if n2o.isna().all():
        return
    high = n2o > UNABATED_MULTIPLE_OF_MEDIAN * n2o.median()
    if high.any():
        change = Change(edits={HOURLY: lambda table: table.assign(abatement_off=table.abatement_off | high)})
        value = f"no abatement_off in {high.sum():,} hours with over twice the median N2O"
        claim = f"the abatement worked in {high.sum():,} hours with over twice the usual N2O"
        yield Declaration(
            {"events": value}, claim, documents.EVENT_LOG, changes=[change.named("abatement off in those hours")]
        )
