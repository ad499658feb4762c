"""Doubts about running hours that count for nothing, and about early renewals."""

from collections.abc import Iterator
from itertools import pairwise

from n2o_pipeline.core.clock import Span
from n2o_pipeline.methodologies.crediting.catalogue import FINDINGS, LONGEST_RENEWABLE_PERIOD
from n2o_pipeline.methodologies.crediting.catalogue.config import CreditedPlant, CreditingPeriod
from n2o_pipeline.methodologies.crediting.catalogue.tables import Parts
from n2o_pipeline.methodologies.crediting.hours import inside
from n2o_pipeline.methodologies.scenario import Change, Doubt, changed
from n2o_pipeline.methodologies.step import StepInputs


def uncovered_hours(given: StepInputs[CreditedPlant], parts: Parts) -> Iterator[Doubt]:
    for part in parts.values():
        if covering := part.covering(given.plant, given.hourly):
            acid_t = given.hourly.production_t[covering.hours].sum()
            message = (
                f"{{n}} operating hours, with {acid_t:,.0f} t of acid, lie in no campaign or monitoring period. "
                "Neither their baseline nor their emissions count."
            )
            changes = tuple(Change(plant=plant) for plant in covering.plants)
            yield Doubt(FINDINGS["hours_not_covered"], message, covering.hours, changes=changes)


def renewals(given: StepInputs[CreditedPlant], parts: Parts) -> Iterator[Doubt]:
    plant = given.plant
    clock = plant.clock
    for earlier, later in pairwise(plant.periods_in_order):
        gap = Span(earlier.span(clock).end, later.span(clock).start)
        in_gap = inside([gap], given.hourly) & given.hourly.operating
        due = clock.years_later(clock.start(earlier.start), LONGEST_RENEWABLE_PERIOD.count)
        early = inside([later.span(clock) & Span(gap.end, due)], given.hourly)
        is_same_methodology = earlier.methodology == later.methodology

        if in_gap.any():
            longer = earlier.joined_with(later) if is_same_methodology else changed(earlier, end=gap.end)
            message = f"{{n}} operating hours lie between the crediting periods from {earlier.start} and {later.start}."
            changes = _with_longer_period(given, parts, longer)
            yield Doubt(FINDINGS["hours_not_covered"], message, in_gap, changes=changes)
        if early.any() and not (is_same_methodology and in_gap.any()):
            # One methodology's period cannot be calculated on into another's, so all of those hours are at stake.
            changes = _with_longer_period(given, parts, earlier.joined_with(later)) if is_same_methodology else ()
            message = (
                f"The crediting period from {earlier.start} is renewed on {later.start}, "
                f"before its {LONGEST_RENEWABLE_PERIOD.count} years are over."
            )
            yield Doubt(FINDINGS["early_renewal"], message, early, changes=changes)


def _with_longer_period(given: StepInputs[CreditedPlant], parts: Parts, longer: CreditingPeriod) -> tuple[Change, ...]:
    """It replaces the periods that it overlaps, and all of its running hours are covered."""
    clock = given.plant.clock
    others = [period for period in given.plant.crediting_periods if not period.span(clock) & longer.span(clock)]
    plant = changed(given.plant, crediting_periods=(longer, *others))
    covering = parts[longer.methodology].covering(plant, given.hourly)
    plants = covering.plants if covering else [plant]
    return tuple(Change(plant=covered) for covered in plants)
