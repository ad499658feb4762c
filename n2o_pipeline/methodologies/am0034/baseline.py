"""The step for the baseline campaign: whether it is valid, its sample, and its factor at the normal length."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from n2o_pipeline.core.channels import N2O, OPERATING, OPERATING_PARAMETERS, STACK_FLOW
from n2o_pipeline.core.figures import Figure
from n2o_pipeline.core.tables import texts_at
from n2o_pipeline.core.trace import Trace, left_out, used
from n2o_pipeline.hourly.local_time import delivered, is_delivered
from n2o_pipeline.methodologies.am0034 import baseline_factor, equations
from n2o_pipeline.methodologies.am0034 import hours as which
from n2o_pipeline.methodologies.am0034.baseline_factor import BaselineSample, BaselineTerms
from n2o_pipeline.methodologies.am0034.catalogue import FINDINGS, MOST_OUT_OF_RANGE, NAME, symbols
from n2o_pipeline.methodologies.am0034.catalogue.config import RANGE_RULE, AM0034Period, AM0034Plant, baseline_campaigns
from n2o_pipeline.methodologies.am0034.catalogue.tables import BASELINE_FACTORS, BASELINE_SAMPLE
from n2o_pipeline.methodologies.am0034.representativeness import ParameterTest, compare_with_history, record_tests
from n2o_pipeline.methodologies.am0034.statistics import trimmed_mean
from n2o_pipeline.methodologies.crediting import ranges
from n2o_pipeline.methodologies.crediting.catalogue import IPCC_FACTOR, figures
from n2o_pipeline.methodologies.crediting.catalogue.tables import NORMAL_CAMPAIGN, PERMITTED_RANGES
from n2o_pipeline.methodologies.crediting.hours import PRODUCTION_CHANNELS, TAIL_GAS
from n2o_pipeline.methodologies.step import StepInputs
from n2o_pipeline.plant.model import Campaign


def normal_length_t(given: StepInputs[AM0034Plant]) -> float:
    """CL_normal."""
    return float(given.table(NORMAL_CAMPAIGN)["cl_normal_t"].iloc[0])


def stored_sample(given: StepInputs[AM0034Plant], baseline: Campaign) -> BaselineSample:
    return BaselineSample.of_rows(baseline.span(given.plant.clock).of(given.table(BASELINE_SAMPLE)))


def sample_of(campaign: Campaign, hours: pd.DataFrame, in_sample: pd.Series) -> pd.DataFrame:
    """A baseline campaign's rows of the table baseline_sample."""
    production_t = hours.production_t
    concentration_mg_nm3 = hours[N2O].where(in_sample)
    flow_nm3_h = hours[STACK_FLOW].where(in_sample)
    mass_t = equations.emissions_t(flow_nm3_h, concentration_mg_nm3, 1)
    measured_kg_per_t = equations.campaign_factor_kg_per_t(mass_t, production_t).where(production_t > 0)
    substitute_t = equations.baseline_downtime_t(measured_kg_per_t, production_t)
    columns = {
        "id": texts_at([campaign.id], np.zeros(len(hours), dtype=int)),
        N2O: concentration_mg_nm3,
        STACK_FLOW: flow_nm3_h,
        "counted": which.is_in_oh_bc(hours),
        "downtime_t_n2o": substitute_t.where(which.is_baseline_downtime(hours)),
        "cumulative_production_t": production_t.cumsum(),
        "production_t": production_t,
        "trimmed": np.ones(len(hours), dtype=bool),
    }
    return BASELINE_SAMPLE.of_columns(columns, hours.index)


@dataclass(frozen=True)
class ValidBaseline:
    campaign: Campaign
    hours: pd.DataFrame
    out_of_range: pd.Series
    share_out_of_range: float
    tests: list[ParameterTest]
    sample: pd.DataFrame
    terms: BaselineTerms
    """At the normal length."""


def baseline_factors(given: StepInputs[AM0034Plant]) -> list[pd.DataFrame]:
    plant = given.plant
    campaigns = baseline_campaigns(plant)
    if not campaigns:
        span = plant.campaigns_as("baseline")[-1].span(plant.clock)
        given.trace.block(FINDINGS["baseline_measured"], "Every baseline campaign is marked abnormal.", span)
    baselines = [_valid_baseline(given, campaign) for campaign in campaigns]

    rows = []
    for baseline in baselines:
        terms = baseline.terms
        for period in plant.periods(AM0034Period):
            row = {
                "crediting_period": period.name,
                "id": baseline.campaign.id,
                "cl_normal_t": terms.cut_t,
                "share_out_of_range": baseline.share_out_of_range,
                "ncsg_mg_nm3": terms.concentration.value,
                "vsg_nm3_h": terms.flow.value,
                "operating_hours": terms.operating_hours,
                "production_t": terms.production_t,
                "emissions_t_n2o": terms.emissions_t,
                "ef_bl_kg_per_t": baseline_factor.baseline_factor_kg_per_t(plant, period, baseline.campaign, terms),
            }
            rows.append(row)
        if given.trace.detailed:
            _record_baseline(given, baseline)
    return [BASELINE_FACTORS.of_rows(rows), BASELINE_SAMPLE.of_parts([baseline.sample for baseline in baselines])]


def _valid_baseline(given: StepInputs[AM0034Plant], campaign: Campaign) -> ValidBaseline:
    """Blocks the plant unless the campaign is delivered, mostly in range, measured, and run as history was."""
    plant = given.plant
    bounds = ranges.bounds_of(given.table(PERMITTED_RANGES), NAME)
    hours = _delivered_hours(given, campaign)

    outside = which.is_out_of_range(hours, bounds)
    share = outside.sum() / max(hours.operating.sum(), 1)
    if share > MOST_OUT_OF_RANGE.value():
        message = (
            f"Baseline campaign {campaign.id} is outside the permitted ranges in {share:.1%} of its operating hours."
        )
        given.trace.block(FINDINGS["baseline_in_range"], message, outside)

    in_sample = which.baseline_sample(hours, bounds)
    if in_sample.sum() < 2 or not hours.production_t[in_sample].any():
        message = f"Baseline campaign {campaign.id} has {in_sample.sum()} usable hours, or no production in them."
        given.trace.block(FINDINGS["baseline_measured"], message, campaign.span(plant.clock))
    tests = compare_with_history(plant, campaign, given.hourly, bounds, given.trace)

    sample = sample_of(campaign, hours, in_sample)
    terms = baseline_factor.terms_at_cut(plant, BaselineSample.of_rows(sample), normal_length_t(given))
    baseline_factor.require_production(terms, given.trace)
    return ValidBaseline(campaign, hours, outside, share, tests, sample, terms)


def _delivered_hours(given: StepInputs[AM0034Plant], campaign: Campaign) -> pd.DataFrame:
    clock = given.plant.clock
    span = campaign.span(clock)
    if not is_delivered(span, given.hourly, clock):
        have = delivered(given.hourly)
        message = (
            f"Baseline campaign {campaign.id} runs from {campaign.start} to {campaign.end or 'now'}, "
            f"but the data run from {clock.text(have.start)} to {clock.text(have.end)}."
        )
        given.trace.block(FINDINGS["baseline_delivered"], message, span)
    return span.of(given.hourly)


def _record_baseline(given: StepInputs[AM0034Plant], baseline: ValidBaseline) -> None:
    campaign = baseline.campaign
    operating = baseline.hours.operating
    could_be_sampled = which.is_in_oh_bc(baseline.hours) & ~which.is_baseline_downtime(baseline.hours)
    trace = symbols.uncut_trace(given.trace, campaign)
    out_of_range = trace.record(
        symbols.OUT_OF_RANGE,
        baseline.share_out_of_range,
        equation=f"{baseline.out_of_range.sum()} h / {operating.sum()} h",
        inputs=[
            figures.campaign_setting(trace, campaign),
            ranges.cite_ranges(trace, NAME, RANGE_RULE),
            trace.parameter(MOST_OUT_OF_RANGE),
        ],
        hours=[
            used("in range", operating & ~baseline.out_of_range, *OPERATING_PARAMETERS),
            left_out("not in range", baseline.out_of_range & could_be_sampled, *OPERATING_PARAMETERS),
            left_out(
                "not in range, and also partial or unmeasured",
                baseline.out_of_range & ~could_be_sampled,
                *OPERATING_PARAMETERS,
            ),
        ],
        rulings=["unmeasured_is_out_of_range"],
    )
    checks = [out_of_range, *record_tests(trace, baseline.tests)]
    _record_uncut_terms(trace, campaign, baseline.hours, baseline.sample, checks)
    cut = given.trace.cite(ranges.CL_NORMAL)
    for period in given.plant.periods(AM0034Period):
        period_trace = symbols.baseline_trace(trace, period, campaign)
        baseline_factor.record_factor(period_trace, given.plant, period, campaign, terms=baseline.terms, cut=cut)


def _record_uncut_terms(
    trace: Trace, campaign: Campaign, hours: pd.DataFrame, sample: pd.DataFrame, checks: list[Figure]
) -> None:
    dates = [figures.campaign_setting(trace, campaign)]
    counted = sample.counted
    downtime = which.is_baseline_downtime(hours)
    in_sample = sample[N2O].notna()
    not_counted = [
        left_out("not operating", ~hours.operating, OPERATING),
        left_out("partial hour", hours.operating & ~hours.complete, OPERATING),
        left_out("no production figure", hours.complete & ~counted, *PRODUCTION_CHANNELS),
    ]
    trace.record(
        symbols.OH_BC,
        counted.sum(),
        equation="count of hours",
        inputs=dates,
        hours=[used("complete, with a production figure", counted, OPERATING), *not_counted],
    )
    figures.record_production(trace, symbols.NAP_BC, hours, inputs=dates)
    symbols.record_mean(
        trace,
        symbols.VSG_BC,
        trimmed_mean(sample[STACK_FLOW]),
        channel=STACK_FLOW,
        hours=sample.index,
        inputs=checks,
        excluded=[
            *not_counted,
            left_out("not in range", counted & ~in_sample & ~downtime, *OPERATING_PARAMETERS),
            left_out("downtime", downtime, *TAIL_GAS),
        ],
    )
    reasons = list(figures.substitution_hours(hours, downtime, TAIL_GAS))
    trace.record(symbols.OH_DOWN, downtime.sum(), equation="count of hours", inputs=dates, hours=reasons)
    trace.record(
        symbols.BE_DOWN,
        sample.downtime_t_n2o.sum(),
        equation="sum of production × min(EF_IPCC, last measured factor) / 1000",
        inputs=[trace.parameter(IPCC_FACTOR)],
        hours=reasons,
        rulings=["baseline_downtime"],
    )
