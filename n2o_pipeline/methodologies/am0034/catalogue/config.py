"""AM0034's keys of plant.yaml, its applicability conditions, and which campaigns it uses."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Literal, Self

from pydantic import Field, model_validator

from n2o_pipeline.core import channels
from n2o_pipeline.core.clock import Span
from n2o_pipeline.methodologies.am0034.catalogue import LONGEST_QAL2
from n2o_pipeline.methodologies.crediting import eligibility
from n2o_pipeline.methodologies.crediting.catalogue import HIGH_PERCENTILE
from n2o_pipeline.methodologies.crediting.catalogue.config import (
    CreditedPlant,
    CreditingPeriod,
    RangeSource,
    missing_history,
)
from n2o_pipeline.methodologies.crediting.part import Condition, RangeRule
from n2o_pipeline.methodologies.crediting.ranges import USUAL_PERCENTILES
from n2o_pipeline.plant.model import Campaign
from n2o_pipeline.plant.values import Percent
from n2o_pipeline.plant.yaml_file import KeyProblem, Section

AMMONIA = (channels.NH3_FLOW, channels.NH3_RATIO)


class AM0034Period(CreditingPeriod):
    methodology: Literal["AM0034"]
    uncertainty_pct: Percent | None = None
    """UNC, the overall uncertainty."""
    uncertainty_components_pct: dict[str, Percent] = Field(default_factory=dict)
    """Instead, its parts as `{name: percent}`, which add up as squares."""

    @property
    def unc_pct(self) -> float:
        """UNC. Independent components add as squares."""
        if self.uncertainty_pct is not None:
            return self.uncertainty_pct
        return math.hypot(*self.uncertainty_components_pct.values())

    @property
    def earlier_capacity_key(self) -> str:
        """The note to Eq. 7."""
        return "capacity_2005_t_per_year"

    @property
    def longest_qal2_years(self) -> int:
        return LONGEST_QAL2.count

    def unmet_needs(self, plant: CreditedPlant) -> Iterator[KeyProblem]:
        yield from missing_history(plant, self)
        if not plant.campaigns_as("baseline"):
            yield KeyProblem((), "AM0034 needs a campaign with `role: baseline`")

    @model_validator(mode="after")
    def _check_uncertainty(self) -> Self:
        if (self.uncertainty_pct is not None) == bool(self.uncertainty_components_pct):
            raise ValueError("give either `uncertainty_pct` or `uncertainty_components_pct`")
        if self.unc_pct >= 100:
            raise KeyProblem(("uncertainty_components_pct",), "these combine to 100 % or more")
        return self


class AM0034Readings(Section):
    """The three points on which registered projects read the text differently."""

    cut: Literal["concentration", "everything"] = "concentration"
    downtime: Literal["highest_mass", "highest_concentration", "highest_steady_mass"] = "highest_mass"
    ammonia_maxima: Literal["untrimmed", "trimmed"] = "untrimmed"


class AM0034Plant(CreditedPlant):
    am0034_readings: AM0034Readings = AM0034Readings()


def conditions(plant: CreditedPlant, _period: AM0034Period) -> Iterator[Condition]:
    yield eligibility.UNREGULATED
    yield Condition(
        "earlier_abatement", "No N2O abatement is in place before the project", lambda kind: kind != "in_place"
    )
    yield from eligibility.conditions_of_existing_plants(plant)
    first_baseline = baseline_campaigns(plant)[:1]
    yield Condition(
        "catalyst_installed",
        "The baseline campaign ends before the secondary catalyst is installed",
        lambda day: all(campaign.span(plant.clock).end <= plant.clock.start(day) for campaign in first_baseline),
    )


def _range_percentiles(plant: AM0034Plant, parameter: str) -> Mapping[str, float]:
    """Ammonia flow and ratio have only an upper bound."""
    if parameter not in AMMONIA:
        return USUAL_PERCENTILES
    if plant.am0034_readings.ammonia_maxima == "trimmed":
        return {"max": HIGH_PERCENTILE.value()}
    return {"max": 100.0}


def _range_sources(parameter: str) -> Sequence[RangeSource]:
    if parameter in AMMONIA:
        return ("catalyst_maker", "literature")
    return ("operating_manual", "literature")


RANGE_RULE = RangeRule(
    clause="AM0034, permitted operating conditions",
    percentiles=_range_percentiles,
    sources=_range_sources,
    needs_normal_length=True,
)


def baseline_campaigns(plant: CreditedPlant) -> list[Campaign]:
    """The first, then any that were repeated with another gauze composition."""
    normal = [campaign for campaign in plant.campaigns_as("baseline") if not campaign.abnormal]
    return normal[:1] + [campaign for campaign in normal[1:] if campaign.composition != normal[0].composition]


def project_span(plant: CreditedPlant) -> Span:
    """From the start of the first AM0034 period to the end of the last, gaps included."""
    periods = plant.periods(AM0034Period)
    return Span(periods[0].span(plant.clock).start, periods[-1].span(plant.clock).end)


def numbered_campaigns(plant: CreditedPlant) -> list[Campaign]:
    """The project campaigns that enter the moving average, in time order. A new crediting period restarts nothing."""
    whole = project_span(plant)
    return [campaign for campaign in plant.campaigns_as("project") if campaign.span(plant.clock) & whole]


def project_campaigns(plant: CreditedPlant, period: AM0034Period) -> list[Campaign]:
    """Those that overlap the period, and those that lie wholly in the gap before it."""
    clock = plant.clock
    span = period.span(clock)
    earlier_ends = [
        other.span(clock).end for other in plant.periods(AM0034Period) if other.span(clock).end <= span.start
    ]
    gap_start = max(earlier_ends, default=span.start)
    campaigns = []
    for campaign in numbered_campaigns(plant):
        campaign_span = campaign.span(clock)
        in_gap = gap_start <= campaign_span.start < span.start
        if campaign_span & span or in_gap:
            campaigns.append(campaign)
    return campaigns


def baselines_for(plant: CreditedPlant, campaign: Campaign) -> list[Campaign]:
    """Those that bear on a project campaign: the first, repeats with its gauze, and all repeats that came before it."""
    start = plant.clock.start(campaign.start)
    first, *repeats = baseline_campaigns(plant)
    baselines = [first]
    for repeat in repeats:
        if repeat.composition == campaign.composition or plant.clock.start(repeat.start) < start:
            baselines.append(repeat)
    return baselines


def has_baseline_gauze(plant: CreditedPlant, campaign: Campaign) -> bool:
    return campaign.composition in {baseline.composition for baseline in baseline_campaigns(plant)}
