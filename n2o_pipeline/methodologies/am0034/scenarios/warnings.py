"""AM0034's warnings that have no price. Those that have one are in doubts.py."""

from n2o_pipeline.hourly.local_time import delivered
from n2o_pipeline.methodologies.am0034.baseline import normal_length_t
from n2o_pipeline.methodologies.am0034.catalogue import FINDINGS
from n2o_pipeline.methodologies.am0034.catalogue.config import (
    AM0034Period,
    AM0034Plant,
    baseline_campaigns,
    numbered_campaigns,
)
from n2o_pipeline.methodologies.crediting.catalogue import FINDINGS as SHARED_FINDINGS
from n2o_pipeline.methodologies.crediting.ranges import has_historical_gauze
from n2o_pipeline.methodologies.step import StepInputs

SHORT_SHARE_OF_NORMAL = 0.25
GAUZE_CHANGED = SHARED_FINDINGS["gauze_composition_changed"]


def warn_of_baseline(given: StepInputs[AM0034Plant]) -> None:
    plant = given.plant
    in_use = baseline_campaigns(plant)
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
    baseline = baseline_campaigns(plant)[0]
    normal_t = normal_length_t(given)
    hourly_production_t = given.hourly.production_t
    last_delivered = delivered(given.hourly).end
    for campaign in numbered_campaigns(plant):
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
