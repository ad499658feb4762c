"""AM0051's keys of plant.yaml, its applicability conditions, and its pairs of campaigns."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar, Literal

from n2o_pipeline.core import channels
from n2o_pipeline.core.clock import Clock, Span
from n2o_pipeline.methodologies.crediting import eligibility
from n2o_pipeline.methodologies.crediting.catalogue.config import CreditedPlant, CreditingPeriod, missing_history
from n2o_pipeline.methodologies.crediting.part import Condition, RangeRule
from n2o_pipeline.methodologies.crediting.ranges import USUAL_PERCENTILES, normal_history
from n2o_pipeline.methodologies.step import StepInputs
from n2o_pipeline.plant.model import Campaign
from n2o_pipeline.plant.values import Moment, OpenSpanned, Percent, Text
from n2o_pipeline.plant.yaml_file import KeyProblem, ListRule, Section

N2O_FOR_NDF = "n2o_ndf_mg_nm3"
"""The column of tail gas N2O as AM0051 measures it: from eight minutes of readings."""


class Uncertainties(Section):
    reactor_flow: Percent
    n2o_primary: Percent
    n2o_secondary: Percent
    n2o_tail: Percent


class SecondaryCampaign(OpenSpanned):
    """The life of one secondary catalyst, and the window before it in which the NDF is measured."""

    SPANS: ClassVar[tuple[tuple[str, str], ...]] = (("start", "end"), ("ndf_start", "ndf_end"))

    id: Text
    ndf_start: Moment
    ndf_end: Moment

    def ndf_window(self, clock: Clock) -> Span:
        return clock.span(self.ndf_start, self.ndf_end)


class AM0051Period(CreditingPeriod):
    LISTS: ClassVar[dict[str, ListRule]] = {"secondary_campaigns": ListRule(spans="in sequence")}

    methodology: Literal["AM0051"]
    reactor_flow: Literal["measured", "calculated"] = "measured"
    n2o_secondary_at: Literal["reactor", "tail_gas"] = "reactor"
    """With `tail_gas`, the channel `n2o_mg_nm3` serves as w_SC."""
    uncertainty_pct: Uncertainties
    secondary_campaigns: tuple[SecondaryCampaign, ...]

    @property
    def flow_channels(self) -> tuple[str, ...]:
        """Those that give Q_RG."""
        if self.reactor_flow == "measured":
            return (channels.REACTOR_FLOW,)
        return (channels.NH3_FLOW, channels.NH3_RATIO)

    @property
    def needed_channels(self) -> list[str]:
        """Those without which an hour does not count."""
        names = (*channels.OPERATING_PARAMETERS, channels.N2O_PRIMARY, channels.N2O_SECONDARY, *self.flow_channels)
        return list(dict.fromkeys(names))

    def column_of(self, channel: str) -> str:
        """P13 (b): the concentration after the secondary catalyst may be measured in the tail gas."""
        if channel == channels.N2O_SECONDARY and self.n2o_secondary_at == "tail_gas":
            return N2O_FOR_NDF
        return channel

    @property
    def earlier_capacity_key(self) -> str:
        """Eq. 16."""
        return "capacity_2005_t_per_year"

    def unmet_needs(self, plant: CreditedPlant) -> Iterator[KeyProblem]:
        return missing_history(plant, self)


RANGE_RULE = RangeRule[CreditedPlant](
    clause="AM0051, parameters P2 to P6",
    percentiles=lambda _plant, _parameter: USUAL_PERCENTILES,
    sources=lambda _parameter: ("operating_manual", "catalyst_maker", "literature"),
    needs_normal_length=False,
)


def conditions(plant: CreditedPlant, _period: AM0051Period) -> Iterator[Condition]:
    yield eligibility.UNREGULATED
    yield eligibility.NEVER_ABATED
    yield from eligibility.conditions_of_existing_plants(plant)


def secondary_campaigns(plant: CreditedPlant, period: AM0051Period) -> list[SecondaryCampaign]:
    return sorted(period.secondary_campaigns, key=lambda campaign: plant.clock.start(campaign.start))


def all_secondary_campaigns(plant: CreditedPlant) -> list[SecondaryCampaign]:
    return [campaign for period in plant.periods(AM0051Period) for campaign in secondary_campaigns(plant, period)]


def ndf_windows(plant: CreditedPlant) -> list[Span]:
    return [campaign.ndf_window(plant.clock) for campaign in all_secondary_campaigns(plant)]


def stand_ins(plant: CreditedPlant) -> dict[str, str]:
    at_tail = any(period.n2o_secondary_at == "tail_gas" for period in plant.periods(AM0051Period))
    return {channels.N2O_SECONDARY: channels.N2O} if at_tail else {}


def check_ndf_windows(given: StepInputs[CreditedPlant], period: AM0051Period) -> None:
    """Each NDF is measured anew: after the previous catalyst is out, and before its own is in."""
    clock = given.plant.clock
    spans = [campaign.span(clock) for campaign in all_secondary_campaigns(given.plant)]
    for campaign in period.secondary_campaigns:
        start = clock.start(campaign.start)
        window = campaign.ndf_window(clock)
        earlier_ends = [span.end for span in spans if span.start < start]
        if window.end > start or any(window.start < end for end in earlier_ends):
            message = (
                f"The NDF window of {campaign.id} must precede its catalyst, "
                "and start after the previous secondary campaign has ended."
            )
            given.trace.block(eligibility.ELIGIBLE, message, window)


def has_historical_catalyst(plant: CreditedPlant, campaign: Campaign) -> bool:
    """P4 and P20: the whole specification of the gauzes was used in history."""
    return campaign.catalyst in {earlier.catalyst for earlier in normal_history(plant)}


@dataclass(frozen=True)
class Pair:
    """The hours that a secondary and a primary campaign share."""

    secondary: SecondaryCampaign
    primary: Campaign
    span: Span

    @property
    def name(self) -> str:
        return f"{self.secondary.id} + {self.primary.id}"


def pairs(plant: CreditedPlant, period: AM0051Period) -> list[Pair]:
    """Those that overlap the crediting period, in time order."""
    found = []
    for secondary in secondary_campaigns(plant, period):
        for primary in plant.campaigns_as("project"):
            span = secondary.span(plant.clock) & primary.span(plant.clock)
            if span & period.span(plant.clock):
                found.append(Pair(secondary, primary, span))
    return found
