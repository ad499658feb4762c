"""AM0034's doubts, each with the changed inputs that settle it against the plant."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from n2o_pipeline.core.channels import ACID, N2O, STACK_FLOW
from n2o_pipeline.core.tables import records
from n2o_pipeline.hourly.assumptions import assuming
from n2o_pipeline.hourly.tables import HOURLY
from n2o_pipeline.methodologies.am0034 import config, equations
from n2o_pipeline.methodologies.am0034 import hours as which
from n2o_pipeline.methodologies.am0034.baseline import normal_length_t
from n2o_pipeline.methodologies.am0034.baseline_factor import terms_at_cut
from n2o_pipeline.methodologies.am0034.catalogue import FINDINGS, NAME
from n2o_pipeline.methodologies.am0034.config import AM0034Plant
from n2o_pipeline.methodologies.am0034.statistics import TrimmedMean, trimmed_mean
from n2o_pipeline.methodologies.am0034.tables import BASELINE_SAMPLE, CAMPAIGN_FACTORS
from n2o_pipeline.methodologies.crediting.doubts import campaigns as campaign_doubts
from n2o_pipeline.methodologies.crediting.doubts.covering import covered_by_campaigns
from n2o_pipeline.methodologies.crediting.hours import has_tail_gas, inside
from n2o_pipeline.methodologies.crediting.part import Covering
from n2o_pipeline.methodologies.doubt import Change, Doubt
from n2o_pipeline.methodologies.step import StepInputs
from n2o_pipeline.plant.model import Campaign

TRIMMING_NOISE = 0.001
"""Trimming moves the mean of plain noise by less than this share."""


def _hours_of(given: StepInputs[AM0034Plant], campaigns: list[Campaign]) -> pd.Series:
    return inside([campaign.span(given.plant.clock) for campaign in campaigns], given.hourly)


def _baseline_hours(given: StepInputs[AM0034Plant]) -> pd.Series:
    return _hours_of(given, config.baseline_campaigns(given.plant)) & given.hourly.complete


def needed_values(given: StepInputs[AM0034Plant]) -> dict[str, pd.Series]:
    project_hours = _hours_of(given, config.numbered_campaigns(given.plant)) & given.hourly.operating
    baseline_hours = _baseline_hours(given)
    needed = baseline_hours | project_hours
    # A baseline hour with no production figure is dropped. In a project campaign such an hour only costs the plant.
    return {N2O: needed, STACK_FLOW: needed, ACID: baseline_hours & ~given.hourly.has_production}


def worst_case(given: StepInputs[AM0034Plant], doubted: pd.Series) -> Change:
    """A baseline hour emitted nothing, and a project hour emitted as much as the baseline."""
    return Change(edits={HOURLY: partial(_with_nothing_destroyed, given, doubted)})


def _with_nothing_destroyed(given: StepInputs[AM0034Plant], doubted: pd.Series, hourly: pd.DataFrame) -> pd.DataFrame:
    campaigns = {campaign.id: campaign for campaign in given.plant.campaigns}
    baseline_kg_per_t = pd.Series(float("nan"), hourly.index)
    for row in records(given.table(CAMPAIGN_FACTORS)):
        baseline_kg_per_t.iloc[campaigns[row["id"]].span(given.plant.clock).rows(hourly.index)] = row["ef_bl_kg_per_t"]
    in_project = doubted & baseline_kg_per_t.notna()
    in_baseline = doubted & _baseline_hours(given)

    # An hour with no production figure made the usual amount. A project hour emits for that acid, but earns nothing
    # on it. A baseline hour counts it, and if its tail gas is measured, that was all it lacked.
    unknown = (in_project | in_baseline) & ~hourly.has_production
    production_t = hourly.production_t.mask(unknown, hourly.production_t[hourly.production_t > 0].median())
    counts_acid = unknown & in_baseline
    in_baseline &= ~(unknown & has_tail_gas(hourly))

    # Only the product of flow and concentration counts in an hour with abatement off, so any flow will do.
    flow = hourly[STACK_FLOW][hourly.complete & has_tail_gas(hourly)].median()
    mass_t = equations.emissions_at_factor_t(baseline_kg_per_t, production_t)
    concentration = mass_t / equations.emissions_t(flow, 1.0, 1)
    changed = {
        N2O: hourly[N2O].mask(in_project, concentration).mask(in_baseline),
        STACK_FLOW: hourly[STACK_FLOW].mask(in_project, flow),
        "abatement_off": hourly.abatement_off | in_project,
        "production_t": production_t.where(counts_acid, hourly.production_t),
        "has_production": hourly.has_production | counts_acid,
        which.NO_EMISSIONS: in_baseline,
    }
    return hourly.assign(**changed)


def covering(plant: AM0034Plant, hourly: pd.DataFrame) -> Covering | None:
    """A baseline campaign that is not used covers nothing, or a bad project campaign could hide as one."""
    whole = config.project_span(plant)
    in_use = config.baseline_campaigns(plant)
    idle = [item for item in plant.campaigns_as("baseline") if item not in in_use and item.span(plant.clock) & whole]
    campaigns = tuple(campaign for campaign in plant.campaigns if campaign not in idle)
    return covered_by_campaigns(plant.model_copy(update={"campaigns": campaigns}), hourly, [whole], role="project")


def doubts(given: StepInputs[AM0034Plant]) -> Iterator[Doubt]:
    measured = _baseline_hours(given) & which.is_in_oh_bc(given.hourly) & has_tail_gas(given.hourly)
    yield from campaign_doubts.unmeasured_parameters(given, NAME, measured)
    yield from _trimming_of_baselines(given)
    yield from _trimming_of_projects(given)


def _effect_of_trimming(flow: TrimmedMean, concentration: TrimmedMean) -> float:
    """The share by which trimming raises the emissions."""
    untrimmed = flow.plain_mean * concentration.plain_mean
    return flow.value * concentration.value / untrimmed - 1 if untrimmed > 0 else 0.0


def _untrimmed(given: StepInputs[AM0034Plant], campaigns: list[Campaign], message: str) -> Doubt:
    hours = _hours_of(given, campaigns)
    change = Change(edits={HOURLY: assuming(which.UNTRIMMED, hours)})
    return Doubt(FINDINGS["trimming_favours_plant"], message, hours, (change,))


def _trimming_of_baselines(given: StepInputs[AM0034Plant]) -> Iterator[Doubt]:
    """At the normal length, and at the length of each shorter project campaign."""
    normal_t = normal_length_t(given)
    cuts_t = {normal_t, *given.table(CAMPAIGN_FACTORS).production_t.clip(upper=normal_t)}
    for campaign in config.baseline_campaigns(given.plant):
        sample = campaign.span(given.plant.clock).of(given.table(BASELINE_SAMPLE))
        all_terms = [terms_at_cut(given.plant, sample, cut_t) for cut_t in cuts_t]
        effect = max(_effect_of_trimming(terms.flow, terms.concentration) for terms in all_terms)
        if effect > TRIMMING_NOISE:
            yield _untrimmed(given, [campaign], f"Trimming raises baseline {campaign.id} by up to {effect:.1%}.")


def _trimming_of_projects(given: StepInputs[AM0034Plant]) -> Iterator[Doubt]:
    sample = which.project_sample(given.hourly)
    flows = given.hourly[STACK_FLOW][sample]
    concentrations = given.hourly[N2O][sample]
    lowered = {}
    for campaign in config.numbered_campaigns(given.plant):
        span = campaign.span(given.plant.clock)
        effect = _effect_of_trimming(trimmed_mean(span.of(flows)), trimmed_mean(span.of(concentrations)))
        if effect < -TRIMMING_NOISE:
            lowered[campaign] = f"{campaign.id} by {-effect:.1%}"
    if lowered:
        message = f"Trimming lowers the emissions of campaign {', '.join(lowered.values())}."
        yield _untrimmed(given, list(lowered), message)
