"""Running hours that no campaign or crediting period holds: how they could be covered, and their doubts."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Literal

import numpy as np
import pandas as pd

from n2o_pipeline.core.clock import HOUR, Span
from n2o_pipeline.hourly.local_time import delivered
from n2o_pipeline.methodologies.crediting.catalogue import FINDINGS, LONGEST_RENEWABLE_PERIOD
from n2o_pipeline.methodologies.crediting.catalogue.config import CreditedPlant, CreditingPeriod
from n2o_pipeline.methodologies.crediting.catalogue.tables import Parts
from n2o_pipeline.methodologies.crediting.hours import inside
from n2o_pipeline.methodologies.crediting.part import Covering
from n2o_pipeline.methodologies.scenario import Change, Doubt, changed
from n2o_pipeline.methodologies.step import StepInputs
from n2o_pipeline.plant.model import Campaign

LEAST_HOURS_OF_A_CAMPAIGN = 48
"""Fewer running hours are the edge of a neighbouring campaign, whose dates are whole days."""

Role = Literal["historical", "project"]


def spans_of(mask: pd.Series) -> list[Span]:
    """Each run of true hours."""
    edges = np.diff(mask.to_numpy(), prepend=False, append=False).nonzero()[0]
    firsts = mask.index[edges[::2]]
    lasts = mask.index[edges[1::2] - 1]
    return [Span(first.to_pydatetime(), last.to_pydatetime() + HOUR) for first, last in zip(firsts, lasts, strict=True)]


def running_gaps(wholes: Sequence[Span], taken: Sequence[Span], hourly: pd.DataFrame) -> list[Span]:
    """The delivered parts of `wholes` outside all of `taken` in which the plant ran."""
    gaps = []
    for whole in wholes:
        rest = whole & delivered(hourly)
        for span in sorted((span for span in taken if span & rest), key=lambda span: span.start):
            gaps.append(rest & Span(rest.start, span.start))
            rest = rest & Span(span.end, rest.end)
        gaps.append(rest)
    return [gap for gap in gaps if gap and gap.of(hourly.operating).any()]


def _added(plant: CreditedPlant, gap: Span, role: Role) -> CreditedPlant:
    """With a new campaign, which has the gauze of the nearest one."""
    nearest = min(plant.campaigns, key=lambda campaign: abs(plant.clock.start(campaign.start) - gap.start))
    update = {"id": f"from {plant.clock.text(gap.start)}", "role": role, "start": gap.start, "end": gap.end}
    campaign = changed(nearest, **update, abnormal=False)
    return changed(plant, campaigns=(*plant.campaigns, campaign))


def _joined(plant: CreditedPlant, gap: Span, role: Role) -> CreditedPlant | None:
    """With the gap added to the campaign of this role that it follows, or else precedes."""
    campaigns = plant.campaigns_as(role)
    before = [(item, {"end": gap.end}) for item in campaigns if item.span(plant.clock).end == gap.start]
    after = [(item, {"start": gap.start}) for item in campaigns if item.span(plant.clock).start == gap.end]
    for campaign, update in before + after:
        return with_campaign(plant, campaign, **update)
    return None


def with_campaign(plant: CreditedPlant, campaign: Campaign, **keys: object) -> CreditedPlant:
    """A copy in which one campaign has other values."""
    other = changed(campaign, **keys)
    campaigns = tuple(other if item == campaign else item for item in plant.campaigns)
    return changed(plant, campaigns=campaigns)


def covered_by_campaigns(
    plant: CreditedPlant, hourly: pd.DataFrame, wholes: Sequence[Span], role: Role, aside: Sequence[Span] = ()
) -> Covering | None:
    """Once with a new campaign for each long gap, and once with every gap added to its neighbour."""
    taken = [campaign.span(plant.clock) for campaign in plant.campaigns]
    hours = inside(wholes, hourly) & ~inside([*taken, *aside], hourly) & hourly.operating
    if not hours.any() or not plant.campaigns:
        return None
    with_new = plant
    with_joined = plant
    for gap in running_gaps(wholes, taken, hourly):
        is_long = gap.of(hours).sum() >= LEAST_HOURS_OF_A_CAMPAIGN
        if is_long:
            with_new = _added(with_new, gap, role)
            with_joined = _joined(with_joined, gap, role) or _added(with_joined, gap, role)
        else:
            with_new = _joined(with_new, gap, role) or with_new
            with_joined = _joined(with_joined, gap, role) or with_joined
    plants = [with_new] if with_new == with_joined else [with_new, with_joined]
    return Covering(hours, plants)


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
