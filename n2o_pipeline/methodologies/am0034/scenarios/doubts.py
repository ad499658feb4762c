"""AM0034's doubts, each with the changed inputs of its worst case. Its warnings that have no price come last."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import TypeVar

import numpy as np
import pandas as pd

from n2o_pipeline.core.channels import ACID, N2O, STACK_FLOW
from n2o_pipeline.core.clock import HOUR, Span
from n2o_pipeline.core.tables import records
from n2o_pipeline.core.trace import Trace
from n2o_pipeline.hourly import calibration, en14181
from n2o_pipeline.hourly.local_time import delivered
from n2o_pipeline.hourly.tables import HOURLY
from n2o_pipeline.methodologies.am0034 import equations
from n2o_pipeline.methodologies.am0034 import hours as which
from n2o_pipeline.methodologies.am0034.baseline import normal_length_t, sample_of, stored_sample
from n2o_pipeline.methodologies.am0034.baseline_factor import BaselineTerms, terms_at_cut
from n2o_pipeline.methodologies.am0034.campaign_emissions import CampaignEmissions
from n2o_pipeline.methodologies.am0034.campaigns import (
    MeasuredCampaign,
    factors_of_campaigns,
    measured_campaigns,
    table_of,
)
from n2o_pipeline.methodologies.am0034.catalogue import FINDINGS, NAME, config
from n2o_pipeline.methodologies.am0034.catalogue.config import AM0034Period, AM0034Plant
from n2o_pipeline.methodologies.am0034.catalogue.tables import BASELINE_FACTORS, BASELINE_SAMPLE, CAMPAIGN_FACTORS
from n2o_pipeline.methodologies.am0034.representativeness import compare_with_history
from n2o_pipeline.methodologies.crediting.catalogue import FINDINGS as SHARED_FINDINGS
from n2o_pipeline.methodologies.crediting.catalogue.tables import LEDGER, PERMITTED_RANGES
from n2o_pipeline.methodologies.crediting.hours import Bounds, has_tail_gas, inside, is_in_range
from n2o_pipeline.methodologies.crediting.part import Covering
from n2o_pipeline.methodologies.crediting.ranges import bounds_of, has_historical_gauze
from n2o_pipeline.methodologies.crediting.scenarios import campaigns as campaign_doubts
from n2o_pipeline.methodologies.crediting.scenarios.covering import (
    LEAST_HOURS_OF_A_CAMPAIGN,
    covered_by_campaigns,
    running_gaps,
)
from n2o_pipeline.methodologies.scenario import Change, Doubt, changed, instead
from n2o_pipeline.methodologies.step import StepInputs
from n2o_pipeline.plant.model import Campaign

UNABATED_SHARE = 0.5
"""An hour with more than this share of the baseline's concentration had no working catalyst."""
TRIMMING_NOISE = 0.001
"""Trimming moves the mean of plain noise by less than this share."""
MOST_SHARE_OUT_OF_RANGE = 0.5
MOST_TRIMMED_OF_STEADY_HOURS = 0.01
USUAL_RISE_OF_BASELINE = 0.03
"""Any plant has days at low load, and trimming drops their flows."""
SHORT_SHARE_OF_NORMAL = 0.25
GAUZE_CHANGED = SHARED_FINDINGS["gauze_composition_changed"]

Means = TypeVar("Means", BaselineTerms, CampaignEmissions)


def _hours_of(given: StepInputs[AM0034Plant], campaigns: list[Campaign]) -> pd.Series:
    return inside([campaign.span(given.plant.clock) for campaign in campaigns], given.hourly)


def _baseline_hours(given: StepInputs[AM0034Plant]) -> pd.Series:
    return _hours_of(given, config.baseline_campaigns(given.plant)) & given.hourly.complete


def _without_factor(given: StepInputs[AM0034Plant]) -> pd.Series:
    """The operating hours of campaigns with no production, which are in no moving average."""
    with_factor = set(given.table(CAMPAIGN_FACTORS).id)
    campaigns = [campaign for campaign in config.numbered_campaigns(given.plant) if campaign.id not in with_factor]
    return _hours_of(given, campaigns) & given.hourly.operating


def needed_values(given: StepInputs[AM0034Plant]) -> dict[str, pd.Series]:
    project_hours = _hours_of(given, config.numbered_campaigns(given.plant)) & given.hourly.operating
    baseline_hours = _baseline_hours(given)
    needed = baseline_hours | project_hours
    # Elsewhere in a project campaign, an hour with no production figure only costs the plant.
    dropped = (baseline_hours | _without_factor(given)) & ~given.hourly.has_production
    return {N2O: needed, STACK_FLOW: needed, ACID: dropped}


def worst_case(given: StepInputs[AM0034Plant], doubted: pd.Series) -> Change:
    """A baseline hour emitted nothing, and a project hour emitted as much as the baseline."""
    edits = {
        HOURLY: partial(_with_nothing_destroyed, given, doubted),
        BASELINE_SAMPLE.name: partial(_with_nothing_put_in, doubted),
    }
    return Change(edits=edits)


def _with_nothing_put_in(doubted: pd.Series, sample: pd.DataFrame) -> pd.DataFrame:
    is_downtime = doubted.reindex(sample.index) & sample.downtime_t_n2o.notna()
    return sample.assign(downtime_t_n2o=sample.downtime_t_n2o.mask(is_downtime, 0.0))


def _baseline_factor_of_hours(given: StepInputs[AM0034Plant]) -> pd.Series:
    """In each hour of a project campaign its EF_BL; missing in the others."""
    by_campaign = {row["id"]: row["ef_bl_kg_per_t"] for row in records(given.table(CAMPAIGN_FACTORS))}
    usual = given.table(BASELINE_FACTORS).ef_bl_kg_per_t.iloc[0]
    factors = np.full(len(given.hourly), np.nan)
    for campaign in config.numbered_campaigns(given.plant):
        factors[campaign.span(given.plant.clock).rows(given.hourly.index)] = by_campaign.get(campaign.id, usual)
    return pd.Series(factors, given.hourly.index)


def _with_nothing_destroyed(given: StepInputs[AM0034Plant], doubted: pd.Series, hourly: pd.DataFrame) -> pd.DataFrame:
    # An hour with no production figure made the usual amount, and emitted for it.
    unknown = doubted & ~hourly.has_production
    production_t = hourly.production_t.mask(unknown, hourly.production_t[hourly.production_t > 0].median())
    # Where the lack dropped the hour, that acid is counted. If its tail gas is measured, that was all it lacked.
    was_dropped = unknown & (_baseline_hours(given) | _without_factor(given))
    unmeasured = doubted & ~(was_dropped & has_tail_gas(hourly))

    baseline_kg_per_t = _baseline_factor_of_hours(given)
    in_project = unmeasured & baseline_kg_per_t.notna()
    in_baseline = unmeasured & _baseline_hours(given)
    # Only the product of flow and concentration counts in an hour with abatement off, so any flow will do.
    flow = hourly[STACK_FLOW][hourly.complete & has_tail_gas(hourly)].median()
    mass_t = equations.emissions_at_factor_t(baseline_kg_per_t, production_t).where(in_project)
    # The other downtime hours keep their substitute, or they would take a doubted hour's mass as the highest.
    for campaign, measured in measured_campaigns(given).items():
        others = _hours_of(given, [campaign]) & which.is_project_downtime(hourly) & ~in_project
        if others.any():
            mass_t = mass_t.mask(others, measured.emissions.substitute.mass_t)
    in_project = mass_t.notna()
    concentration = mass_t / equations.emissions_t(flow, 1.0, 1)
    other = {
        N2O: hourly[N2O].mask(in_project, concentration).mask(in_baseline),
        STACK_FLOW: hourly[STACK_FLOW].mask(in_project, flow),
        "abatement_off": hourly.abatement_off | in_project,
        "production_t": production_t.where(was_dropped, hourly.production_t),
        "has_production": hourly.has_production | was_dropped,
    }
    return hourly.assign(**other)


def covering(plant: AM0034Plant, hourly: pd.DataFrame) -> Covering | None:
    """A baseline campaign that is not used covers nothing, or a bad project campaign could hide as one."""
    whole = config.project_span(plant)
    in_use = config.baseline_campaigns(plant)
    idle = [item for item in plant.campaigns_as("baseline") if item not in in_use and item.span(plant.clock) & whole]
    campaigns = tuple(campaign for campaign in plant.campaigns if campaign not in idle)
    return covered_by_campaigns(changed(plant, campaigns=campaigns), hourly, [whole], role="project")


def doubts(given: StepInputs[AM0034Plant]) -> Iterator[Doubt]:
    measured = _baseline_hours(given) & which.is_in_oh_bc(given.hourly) & has_tail_gas(given.hourly)
    yield from campaign_doubts.unmeasured_parameters(given, NAME, measured, partial(_as_in_range, given))
    yield from _passed_over_baseline(given)
    campaigns = measured_campaigns(given)
    yield from _trimming_of_baselines(given, campaigns)
    yield from _trimming_of_projects(given, campaigns)
    yield from _justified_baselines(given)
    yield from _uncertainty_below_tests(given)
    yield from _campaigns_out_of_range(given)


def _justified_baselines(given: StepInputs[AM0034Plant]) -> Iterator[Doubt]:
    """Without its justification, the plant would be blocked."""
    bounds = bounds_of(given.table(PERMITTED_RANGES), NAME)
    for campaign in config.baseline_campaigns(given.plant):
        if campaign.representativeness_justification:
            trace = Trace(upstream=given.trace.upstream, detailed=False)
            compare_with_history(given.plant, campaign, given.hourly, bounds, trace)
            for finding in trace.findings:
                span = campaign.span(given.plant.clock)
                yield Doubt(FINDINGS[finding.code], finding.message, span, changes=[Change(blocks=True)])


def _uncertainty_below_tests(given: StepInputs[AM0034Plant]) -> Iterator[Doubt]:
    """UNC is the combined uncertainty of the equipment. Each instrument shows that of its worst QAL2."""
    plant = given.plant
    meters = {N2O, *calibration.names_of_meter(plant, STACK_FLOW)}
    shown_pct = []
    for instrument in plant.quality_assurance:
        functions = calibration.functions(plant, instrument.channel) if instrument.channel in meters else []
        with_pairs = [(function.test, function.line) for function in functions if function.test and function.test.pairs]
        shown_pct.append(max((en14181.uncertainty_pct(test, line) for test, line in with_pairs), default=0.0))
    combined_pct = min(math.hypot(*shown_pct), 99.0)
    for period in plant.periods(AM0034Period):
        if period.unc_pct < combined_pct:
            message = f"The declared uncertainty is {period.unc_pct:.3g} %, but the QAL2s show {combined_pct:.3g} %."
            other = plant.with_period(period, uncertainty_pct=combined_pct, uncertainty_components_pct={})
            span = period.span(plant.clock)
            yield Doubt(FINDINGS["uncertainty_below_tests"], message, span, changes=[Change(plant=other)])


def _campaigns_out_of_range(given: StepInputs[AM0034Plant]) -> Iterator[Doubt]:
    """The text's summary allows credits only within the ranges, but its equations use every hour."""
    hourly = given.hourly
    not_in_range = hourly.operating & ~is_in_range(hourly, bounds_of(given.table(PERMITTED_RANGES), NAME))
    is_credited = hourly.index.isin(given.tables[LEDGER].index)
    for campaign in config.numbered_campaigns(given.plant):
        hours = _hours_of(given, [campaign]) & hourly.operating
        share = not_in_range[hours].mean()
        if share > MOST_SHARE_OUT_OF_RANGE:
            message = (
                f"In {share:.0%} of the operating hours of campaign {campaign.id}, the burner's temperature, pressure "
                "or ammonia is outside the permitted ranges or not measured."
            )
            doubted = hours & not_in_range & is_credited
            yield Doubt(FINDINGS["campaign_out_of_range"], message, doubted, subject=campaign.id, changes=())


def _as_in_range(given: StepInputs[AM0034Plant], doubted: pd.Series, bounds: Bounds) -> Change:
    samples = []
    for campaign in config.baseline_campaigns(given.plant):
        span = campaign.span(given.plant.clock)
        hours = span.of(given.hourly)
        samples.append(sample_of(campaign, hours, which.baseline_sample(hours, bounds) | span.of(doubted)))
    return Change(edits={BASELINE_SAMPLE.name: instead(BASELINE_SAMPLE.of_parts(samples))})


def _passed_over_baseline(given: StepInputs[AM0034Plant]) -> Iterator[Doubt]:
    """A run with no catalyst between the baseline campaign and the project, which could have been the baseline."""
    plant = given.plant
    clock = plant.clock
    first, *repeats = config.baseline_campaigns(plant)
    between = Span(first.span(clock).end, config.project_span(plant).start)
    in_use = [*repeats, *config.numbered_campaigns(plant)]
    baseline_mg_nm3 = given.table(BASELINE_FACTORS).ncsg_mg_nm3.iloc[0]
    for run in reversed(running_gaps([between], [campaign.span(clock) for campaign in in_use], given.hourly)):
        hours = inside([run], given.hourly) & given.hourly.complete
        unabated = hours & (given.hourly[N2O] > UNABATED_SHARE * baseline_mg_nm3)
        if unabated.sum() < LEAST_HOURS_OF_A_CAMPAIGN:
            continue
        span = Span(run.start, unabated[unabated].index[-1].to_pydatetime() + HOUR)
        others = [campaign for campaign in plant.campaigns if campaign != first and not campaign.span(clock) & span]
        as_history = changed(first, role="historical")
        as_baseline = changed(first, id=f"after {first.id}", start=span.start, end=span.end)
        other = changed(plant, campaigns=(*others, as_history, as_baseline))
        message = f"{{n}} hours after baseline {first.id} ran with no catalyst, but are in no baseline that is used."
        yield Doubt(SHARED_FINDINGS["hours_not_covered"], message, unabated, changes=[Change(plant=other)])
        return


def _effect_of_trimming(means: BaselineTerms | CampaignEmissions) -> float:
    """The share by which trimming raises the emissions."""
    untrimmed = means.flow.plain_mean * means.concentration.plain_mean
    return means.flow.value * means.concentration.value / untrimmed - 1 if untrimmed > 0 else 0.0


def _with_plain_means(means: Means) -> Means:
    flow = replace(means.flow, value=means.flow.plain_mean)
    return replace(means, flow=flow, concentration=replace(means.concentration, value=means.concentration.plain_mean))


def _untrimmed(
    given: StepInputs[AM0034Plant], campaigns: dict[Campaign, MeasuredCampaign], doubted: list[Campaign], message: str
) -> Doubt:
    """The doubted campaigns, baseline or project, have their plain means."""
    others = {}
    for campaign, measured in campaigns.items():
        emissions = _with_plain_means(measured.emissions) if campaign in doubted else measured.emissions
        baselines = {
            baseline: _with_plain_means(terms) if baseline in doubted else terms
            for baseline, terms in measured.baselines.items()
        }
        others[campaign] = replace(measured, emissions=emissions, baselines=baselines)
    change = Change(edits={CAMPAIGN_FACTORS.name: instead(table_of(factors_of_campaigns(given.plant, others)))})
    return Doubt(
        FINDINGS["trimming_favours_plant"],
        message,
        _hours_of(given, doubted),
        subject=doubted[0].role,
        changes=[change],
    )


def _trimming_of_baselines(
    given: StepInputs[AM0034Plant], campaigns: dict[Campaign, MeasuredCampaign]
) -> Iterator[Doubt]:
    """At the normal length, and at the length of each shorter project campaign."""
    normal_t = normal_length_t(given)
    cuts_t = {normal_t, *(min(measured.production_t, normal_t) for measured in campaigns.values())}
    for baseline in config.baseline_campaigns(given.plant):
        sample = stored_sample(given, baseline)
        effect = max(_effect_of_trimming(terms_at_cut(given.plant, sample, cut_t)) for cut_t in cuts_t)
        if effect > TRIMMING_NOISE:
            message = f"Trimming raises baseline {baseline.id} by up to {effect:.1%}."
            yield replace(_untrimmed(given, campaigns, [baseline], message), is_note=effect < USUAL_RISE_OF_BASELINE)


def _trimming_of_projects(
    given: StepInputs[AM0034Plant], campaigns: dict[Campaign, MeasuredCampaign]
) -> Iterator[Doubt]:
    lowered = {}
    for campaign, measured in campaigns.items():
        effect = _effect_of_trimming(measured.emissions)
        if effect < -TRIMMING_NOISE:
            lowered[campaign] = f"{campaign.id} by {-effect:.1%}"
    if lowered:
        message = f"Trimming lowers the emissions of campaign {', '.join(lowered.values())}."
        doubt = _untrimmed(given, campaigns, list(lowered), message)
        hides_steady_hours = any(_trims_steady_hours(campaigns[campaign].emissions) for campaign in lowered)
        yield replace(doubt, is_note=not hides_steady_hours)


def _trims_steady_hours(emissions: CampaignEmissions) -> bool:
    """Trimming is there to remove peaks such as those of a start-up. In steady hours it may hide a failed catalyst."""
    hours = emissions.hours
    steady = hours.steady & hours.in_sample
    share = 1.0
    for values, mean in ((hours.flow_nm3_h, emissions.flow), (hours.concentration_mg_nm3, emissions.concentration)):
        if (steady & mean.kept).any() and values[steady].any():
            share *= values[steady & mean.kept].mean() / values[steady].mean()
    return share < 1 - MOST_TRIMMED_OF_STEADY_HOURS


def warn_of_baseline(given: StepInputs[AM0034Plant]) -> None:
    plant = given.plant
    in_use = config.baseline_campaigns(plant)
    for campaign in plant.campaigns_as("baseline"):
        if not campaign.abnormal and campaign not in in_use:
            message = f"Baseline campaign {campaign.id} is not used."
            given.trace.flag(FINDINGS["baseline_unused"], message, campaign.span(plant.clock))

    first = in_use[0]
    if not has_historical_gauze(plant, first):
        justification = first.composition_justification
        outcome = f"justified: {justification}" if justification else "not justified"
        message = f"Baseline campaign {first.id} has a gauze composition that history lacks, {outcome}."
        given.trace.flag(GAUZE_CHANGED, message, first.span(plant.clock))

    for period in plant.periods(AM0034Period):
        if not period.unc_pct:
            message = f"The AM0034 period from {period.start} has an uncertainty of zero."
            given.trace.flag(SHARED_FINDINGS["zero_uncertainty"], message, period.span(plant.clock))


def warn_of_campaigns(given: StepInputs[AM0034Plant]) -> None:
    plant = given.plant
    baseline = config.baseline_campaigns(plant)[0]
    normal_t = normal_length_t(given)
    hourly_production_t = given.hourly.production_t
    last_delivered = delivered(given.hourly).end
    for campaign in config.numbered_campaigns(plant):
        span = campaign.span(plant.clock)
        production_t = span.of(hourly_production_t).sum()
        if not production_t:
            message = f"Campaign {campaign.id} has {{n}} operating hours but no production."
            given.trace.flag(FINDINGS["campaign_without_production"], message, span.of(given.hourly.operating))
            continue
        if campaign.composition != baseline.composition:
            message = f"Campaign {campaign.id} has another gauze composition than baseline {baseline.id}."
            given.trace.flag(GAUZE_CHANGED, message, span)
        has_ended = span.end <= last_delivered
        if has_ended and production_t < SHORT_SHARE_OF_NORMAL * normal_t:
            message = f"Campaign {campaign.id} made {production_t:,.0f} t, against a normal {normal_t:,.0f} t."
            given.trace.flag(FINDINGS["short_campaign"], message, span)
