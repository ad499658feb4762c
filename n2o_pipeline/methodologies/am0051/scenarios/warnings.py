"""AM0051's warnings that have no price. Those that have one are in doubts.py."""

from n2o_pipeline.hourly.local_time import delivered
from n2o_pipeline.methodologies.am0051.catalogue import FINDINGS, NAME, config
from n2o_pipeline.methodologies.am0051.catalogue.config import AM0051Period
from n2o_pipeline.methodologies.am0051.catalogue.tables import DECOMPOSITION_FACTORS, PAIR_FACTORS
from n2o_pipeline.methodologies.am0051.hours import ndf_sample
from n2o_pipeline.methodologies.crediting.catalogue import FINDINGS as SHARED_FINDINGS
from n2o_pipeline.methodologies.crediting.catalogue.config import CreditedPlant
from n2o_pipeline.methodologies.crediting.catalogue.tables import PERMITTED_RANGES, rows_of_period
from n2o_pipeline.methodologies.crediting.ranges import bounds_of
from n2o_pipeline.methodologies.step import StepInputs


def warn_of_ndfs(given: StepInputs[CreditedPlant]) -> None:
    clock = given.plant.clock
    bounds = bounds_of(given.table(PERMITTED_RANGES), NAME)
    for period in given.plant.periods(AM0051Period):
        measured = rows_of_period(given.table(DECOMPOSITION_FACTORS), period)
        for campaign in period.secondary_campaigns:
            window = campaign.ndf_window(clock)
            is_due = window.start < delivered(given.hourly).end
            if is_due and campaign.id not in measured:
                usable_hours = ndf_sample(window.of(given.hourly), bounds).sum()
                message = f"The NDF window of {campaign.id} has {usable_hours} usable hours."
                given.trace.flag(FINDINGS["ndf_not_measured"], message, window)

        zeros = [key for key, value in period.uncertainty_pct if not value]
        if zeros:
            message = f"The AM0051 period from {period.start} has an uncertainty of zero for {', '.join(zeros)}."
            given.trace.flag(SHARED_FINDINGS["zero_uncertainty"], message, period.span(clock))


def warn_of_pairs(given: StepInputs[CreditedPlant]) -> None:
    plant = given.plant
    for period in plant.periods(AM0051Period):
        with_ndf = rows_of_period(given.table(DECOMPOSITION_FACTORS), period)
        with_factors = rows_of_period(given.table(PAIR_FACTORS), period)
        for pair in config.pairs(plant, period):
            if pair.secondary.id not in with_ndf:
                continue
            if pair.name not in with_factors:
                message = f"None of the {{n}} operating hours of {pair.name} counts and is in range."
                given.trace.flag(FINDINGS["no_hours_in_range"], message, pair.span.of(given.hourly).operating)
            elif not config.has_historical_catalyst(plant, pair.primary):
                campaign = pair.primary
                message = (
                    f"Campaign {campaign.id} has a gauze specification that history lacks, so procedure B applies."
                )
                given.trace.flag(SHARED_FINDINGS["gauze_composition_changed"], message, campaign.span(plant.clock))
