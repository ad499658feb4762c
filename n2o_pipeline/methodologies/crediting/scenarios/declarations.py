"""What the declarations of several methodologies are made with. No stored result depends on this."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from typing import Any

import pandas as pd

from n2o_pipeline.core.clock import Span
from n2o_pipeline.core.figures import Value
from n2o_pipeline.hourly.local_time import delivered
from n2o_pipeline.hourly.policy import Measurement
from n2o_pipeline.methodologies.crediting.catalogue.config import CreditedPlant, CreditingPeriod, PeriodKind
from n2o_pipeline.methodologies.crediting.hours import LEAST_STOP_FOR_A_CHANGE
from n2o_pipeline.methodologies.crediting.part import GapRule
from n2o_pipeline.methodologies.crediting.scenarios import documents
from n2o_pipeline.methodologies.crediting.scenarios.covering import spans_of
from n2o_pipeline.methodologies.crediting.scenarios.gaps import gaps_of
from n2o_pipeline.methodologies.scenario import Change, Declaration, Item, changed
from n2o_pipeline.methodologies.step import StepInputs

MOST_SINGLE_ROWS = 4
"""Each row costs a calculation, so a longer list gets rows for this many items, and one for all together."""
REFERENCE_UNCERTAINTY_PCT = 7.5


def declared(path: str, value: Value, text: str, plant: CreditedPlant, *, claim: str, document: str) -> Declaration:
    """One key, against one other configuration."""
    return Declaration({path: value}, claim, document, changes=[Change(text, plant=plant)])


def short_gaps(given: StepInputs[Any], measurement: Measurement, rule: GapRule[Any]) -> Iterator[Declaration]:
    """They raise no doubt, so they are priced here."""
    hours = gaps_of(given, measurement, rule).ordinary
    if hours.any():
        change = rule.worst_case(given, hours).named("no N2O destroyed in those hours")
        value = f"{hours.sum():,} operating hours in short gaps"
        claim = f"the abatement worked during {value}"
        yield Declaration({"sources[*].files": value}, claim, documents.EVENT_LOG, changes=[change])


def singly_and_together(items: Sequence[Item], least_group: int = 2) -> list[list[Item]]:
    """The first few items, each by itself, and then all of them."""
    groups = [[item] for item in items[:MOST_SINGLE_ROWS]]
    if len(items) >= least_group:
        groups.append(list(items))
    return groups


def item_path(list_path: str, indexes: Sequence[int]) -> str:
    """A star stands for several items."""
    if len(set(indexes)) == 1:
        return f"{list_path}[{indexes[0]}]"
    return f"{list_path}[*]"


def periods_with_paths(plant: CreditedPlant, kind: type[PeriodKind]) -> Iterator[tuple[str, PeriodKind]]:
    for index, period in enumerate(plant.crediting_periods):
        if isinstance(period, kind):
            yield f"crediting_periods[{index}]", period


def other_uncertainty_pct(declared_pct: float) -> float:
    """The larger of the reference and twice the declared one. No uncertainty can reach 100 %."""
    return min(max(REFERENCE_UNCERTAINTY_PCT, 2 * declared_pct), 99.0)


def long_stops(span: Span, hourly: pd.DataFrame) -> list[Span]:
    """The stops inside a span in which a catalyst could have been changed. The plant runs before and after each."""
    operating = span.of(hourly.operating)
    between_runs = operating.cummax() & operating[::-1].cummax()[::-1]
    stops = spans_of(between_runs & ~operating)
    return [stop for stop in stops if stop.end - stop.start >= LEAST_STOP_FOR_A_CHANGE]


def middle_of(period: CreditingPeriod, given: StepInputs[CreditedPlant]) -> datetime | None:
    """The midnight that halves a period's delivered hours. None if they are less than two days."""
    clock = given.plant.clock
    span = period.span(clock) & delivered(given.hourly)
    if span.end - span.start < timedelta(days=2):
        return None
    return clock.start(clock.local(span.start + (span.end - span.start) / 2).date())


def moment_text(plant: CreditedPlant, instant: datetime) -> str:
    return plant.clock.local(instant).strftime("%Y-%m-%d %H:%M").removesuffix(" 00:00")


def with_other_gauzes(plant: CreditedPlant, role: str) -> Change:
    """The campaigns of one role get a composition that no other has."""
    campaigns = []
    for campaign in plant.campaigns:
        if campaign.role == role:
            campaign = changed(campaign, gauze_composition=f"other than {campaign.gauze_composition}")
        campaigns.append(campaign)
    return Change(plant=changed(plant, campaigns=tuple(campaigns)))
