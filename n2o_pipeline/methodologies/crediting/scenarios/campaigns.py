"""Doubts about the campaigns that a plant declares."""

from collections.abc import Callable, Iterator
from datetime import datetime
from itertools import pairwise
from statistics import median

import pandas as pd

from n2o_pipeline.core.channels import OPERATING_PARAMETERS
from n2o_pipeline.core.clock import HOUR, Span
from n2o_pipeline.hourly.local_time import delivered, is_delivered
from n2o_pipeline.hourly.policy import Measurement
from n2o_pipeline.methodologies.crediting import ranges
from n2o_pipeline.methodologies.crediting.catalogue import FINDINGS, HISTORICAL_CAMPAIGNS
from n2o_pipeline.methodologies.crediting.catalogue.config import CreditedPlant
from n2o_pipeline.methodologies.crediting.catalogue.tables import NORMAL_CAMPAIGN, PERMITTED_RANGES
from n2o_pipeline.methodologies.crediting.hours import LEAST_STOP_FOR_A_CHANGE, Bounds, inside, is_only_unmeasured
from n2o_pipeline.methodologies.crediting.scenarios.covering import covered_by_campaigns, spans_of, with_campaign
from n2o_pipeline.methodologies.scenario import Change, Doubt, changed
from n2o_pipeline.methodologies.step import StepInputs
from n2o_pipeline.plant.model import Campaign

NEAR_A_STOP = 24 * HOUR
"""A campaign's dates are whole days, so its stop may lie anywhere in the day before or after."""
LEAST_SHARE_WITH_PARAMETERS = 0.9
ODD_LENGTH_FACTOR = 2

Given = StepInputs[CreditedPlant]
Move = Callable[[datetime], datetime]


class Stops:
    """The stops that are long enough to change the gauzes in. The edges of the delivered data count as stops."""

    def __init__(self, hourly: pd.DataFrame) -> None:
        self.have = delivered(hourly)
        first = Span(self.have.start, self.have.start)
        last = Span(self.have.end, self.have.end)
        stops = spans_of(~hourly.operating)
        self.spans = [first, *(stop for stop in stops if stop.end - stop.start >= LEAST_STOP_FOR_A_CHANGE), last]

    def is_near(self, moment: datetime) -> bool:
        if not self.have.holds(moment):
            return True
        return any(stop.start - NEAR_A_STOP <= moment <= stop.end + NEAR_A_STOP for stop in self.spans)

    def earlier(self, moment: datetime) -> datetime:
        """The moment itself if a stop is near, or else the end of the last stop before it."""
        return moment if self.is_near(moment) else max(stop.end for stop in self.spans if stop.end <= moment)

    def later(self, moment: datetime) -> datetime:
        return moment if self.is_near(moment) else min(stop.start for stop in self.spans if stop.start >= moment)


def boundaries_without_stop(given: Given) -> Iterator[Doubt]:
    plant = given.plant
    stops = Stops(given.hourly)
    doubted = []
    for campaign in plant.campaigns:
        span = campaign.span(plant.clock)
        if not stops.is_near(span.start) or not stops.is_near(span.end):
            doubted.append(campaign)
    if not doubted:
        return
    moves = [(stops.earlier, stops.later), (stops.earlier, stops.earlier), (stops.later, stops.later)]
    plants: list[CreditedPlant] = []
    for move_start, move_end in moves:
        moved = _from_stop_to_stop(plant, move_start, move_end)
        if moved and moved not in plants and not _uncovers_a_run(given, moved):
            plants.append(moved)
    names = ", ".join(campaign.id for campaign in doubted)
    message = f"Gauzes are changed in a stop, but the plant runs on where these campaigns start or end: {names}."
    hours = inside([campaign.span(plant.clock) for campaign in doubted], given.hourly)
    yield Doubt(FINDINGS["campaign_without_stop"], message, hours, changes=[Change(plant=moved) for moved in plants])


def _uncovers_a_run(given: Given, moved: CreditedPlant) -> bool:
    """Moving a boundary gives hours to a campaign. It must not leave a declared campaign's hours in none."""
    declared = inside([campaign.span(moved.clock) for campaign in given.plant.campaigns], given.hourly)
    covered = inside([campaign.span(moved.clock) for campaign in moved.campaigns], given.hourly)
    return bool((declared & ~covered & given.hourly.operating).sum() > NEAR_A_STOP / HOUR)


def _from_stop_to_stop(plant: CreditedPlant, move_start: Move, move_end: Move) -> CreditedPlant | None:
    """Campaigns of one role that come to share a run become one. None if two roles do, or if a role is lost."""
    clock = plant.clock
    campaigns: list[Campaign] = []
    for campaign in sorted(plant.campaigns, key=lambda campaign: clock.start(campaign.start)):
        declared = campaign.span(clock)
        span = Span(move_start(declared.start), move_end(declared.end))
        if span.end - span.start <= NEAR_A_STOP and span != declared:
            continue
        end = span.end if campaign.end else None
        overlap = span & campaigns[-1].span(clock) if campaigns else Span(span.start, span.start)
        if overlap.end - overlap.start <= NEAR_A_STOP:
            campaigns.append(changed(campaign, start=overlap.end, end=end))
        elif campaigns[-1].role == campaign.role:
            campaigns[-1] = changed(campaigns[-1], end=end)
        else:
            return None
    if {campaign.role for campaign in campaigns} != {campaign.role for campaign in plant.campaigns}:
        return None
    return changed(plant, campaigns=tuple(campaigns))


def abnormal_campaigns(given: Given) -> Iterator[Doubt]:
    plant = given.plant
    marked = [campaign for campaign in plant.campaigns if campaign.abnormal]
    for campaign in marked:
        message = f"The {campaign.role} campaign {campaign.id} is marked abnormal."
        changes = [Change(plant=with_campaign(plant, campaign, abnormal=False))]
        # Two marks may each hide what the other leaves, so the first also carries the price of all together.
        if campaign == marked[0] and len(marked) > 1:
            unmarked = tuple(changed(item, abnormal=False) for item in plant.campaigns)
            changes.append(Change(plant=changed(plant, campaigns=unmarked)))
        yield Doubt(
            FINDINGS["abnormal_campaign"], message, campaign.span(plant.clock), subject=campaign.id, changes=changes
        )


def odd_history(given: Given) -> Iterator[Doubt]:
    plant = given.plant
    hours_of = {campaign: campaign.span(plant.clock).of(given.hourly) for campaign in ranges.normal_history(plant)}
    # One without data has an unknown length, and bears on no figure.
    history = [campaign for campaign, hours in hours_of.items() if hours.operating.any()]
    if len(history) < 2:
        return
    made_t = {campaign: hours.production_t.sum() for campaign, hours in hours_of.items()}
    complete = [campaign for campaign in history if _has_parameters(given, campaign, hours_of[campaign])]
    odd = {}
    for campaign in history:
        usual_t = median(made_t[other] for other in history if other != campaign)
        if complete and campaign not in complete:
            odd[campaign] = f"{campaign.id} lacks operating parameters"
        elif not usual_t / ODD_LENGTH_FACTOR <= made_t[campaign] <= usual_t * ODD_LENGTH_FACTOR:
            odd[campaign] = f"{campaign.id} made {made_t[campaign]:,.0f} t, against the others' {usual_t:,.0f} t"
    if not odd:
        return
    removals = [[campaign] for campaign in odd]
    if 1 < len(odd) < len(history):
        removals.append(list(odd))
    changes = []
    for removed in removals:
        without = plant
        for campaign in removed:
            without = with_campaign(without, campaign, abnormal=True)
        changes.append(Change(plant=without))
    hours = inside([campaign.span(plant.clock) for campaign in odd], given.hourly)
    when = hours if hours.any() else next(iter(odd)).span(plant.clock)
    yield Doubt(
        FINDINGS["odd_history"], f"Of the historical campaigns, {'; '.join(odd.values())}.", when, changes=changes
    )


def _has_parameters(given: Given, campaign: Campaign, hours: pd.DataFrame) -> bool:
    clock = given.plant.clock
    if not is_delivered(campaign.span(clock), given.hourly, clock) or not hours.operating.any():
        return False
    measured = hours[list(OPERATING_PARAMETERS)].notna().all(axis=1)
    return bool(measured[hours.operating].mean() >= LEAST_SHARE_WITH_PARAMETERS)


def unlisted_history(given: Given, measurement: Measurement) -> Iterator[Doubt]:
    """Running hours before the first baseline or project campaign, where they could be among the latest five."""
    plant = given.plant
    later = [plant.clock.start(campaign.start) for campaign in plant.campaigns if campaign.role != "historical"]
    if not later:
        return
    history = ranges.latest_history(plant)
    start = delivered(given.hourly).start
    if len(history) == HISTORICAL_CAMPAIGNS.count:
        start = plant.clock.start(history[0].start)
    before = Span(start, min(later))
    runs = [Span(one.end, other.end) & before for one, other in pairwise(Stops(given.hourly).spans)]
    aside = measurement.baseline_spans(plant)
    if covering := covered_by_campaigns(plant, given.hourly, list(filter(None, runs)), role="historical", aside=aside):
        message = "{n} operating hours of the plant's recent history lie in no historical campaign."
        changes = tuple(Change(plant=covered) for covered in covering.plants)
        yield Doubt(FINDINGS["hours_not_covered"], message, covering.hours, changes=changes)


def short_history(given: Given) -> Iterator[Doubt]:
    """A plant that is older than its history could have chosen its longest campaigns, which raises the baseline."""
    plant = given.plant
    spans = [campaign.span(plant.clock) for campaign in ranges.latest_history(plant)]
    with_data = [span for span in spans if span.of(given.hourly.production_t).any()]
    missing = HISTORICAL_CAMPAIGNS.count - len(with_data)
    if not with_data or not missing:
        return
    started = plant.eligibility.production_started
    shortest = min(span.end - span.start for span in with_data)
    if started and with_data[0].start - plant.clock.start(started) < shortest:
        return
    shortest_t = min(span.of(given.hourly.production_t).sum() for span in with_data)

    def with_short_campaigns(table: pd.DataFrame) -> pd.DataFrame:
        total_t = table.cl_normal_t * len(with_data) + missing * shortest_t / ODD_LENGTH_FACTOR
        return table.assign(cl_normal_t=total_t / HISTORICAL_CAMPAIGNS.count)

    message = (
        f"Only {len(with_data)} of the latest {HISTORICAL_CAMPAIGNS.count} historical campaigns are listed with data, "
        "although the plant is older. The others may have been shorter."
    )
    change = Change(edits={NORMAL_CAMPAIGN.name: with_short_campaigns})
    yield Doubt(FINDINGS["history_left_out"], message, Span(spans[0].start, spans[-1].end), changes=[change])


def unmeasured_parameters(
    given: Given, methodology: str, baseline_hours: pd.Series, as_in_range: Callable[[pd.Series, Bounds], Change]
) -> Iterator[Doubt]:
    """`baseline_hours` are those that would be in a baseline's sample if they were in range."""
    bounds = ranges.bounds_of(given.table(PERMITTED_RANGES), methodology)
    hours = baseline_hours & is_only_unmeasured(given.hourly, bounds)
    if hours.any():
        message = "{n} measured hours are left out of the baseline only because an operating parameter is not measured."
        change = as_in_range(hours, bounds)
        yield Doubt(FINDINGS["baseline_hours_left_out"], message, hours, changes=[change])
