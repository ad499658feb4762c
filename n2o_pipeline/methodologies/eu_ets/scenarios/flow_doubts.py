"""Doubts about a tail gas flow that is too low."""

from collections.abc import Iterator

import pandas as pd

from n2o_pipeline.methodologies.base import PlantConfig
from n2o_pipeline.methodologies.crediting.catalogue import MOST_ACID_FOR_TAIL_GAS
from n2o_pipeline.methodologies.crediting.scenarios import production
from n2o_pipeline.methodologies.eu_ets import hours as which
from n2o_pipeline.methodologies.eu_ets import readings
from n2o_pipeline.methodologies.eu_ets.catalogue import FINDINGS, LEAST_GAS_PER_ACID, MOST_BETWEEN_FLOWS, TABLES
from n2o_pipeline.methodologies.eu_ets.catalogue.config import reports_of
from n2o_pipeline.methodologies.scenario import Change, Doubt, changed
from n2o_pipeline.methodologies.step import StepInputs

Given = StepInputs[PlantConfig]
OTHER_FLOW = {"air_balance": "measured", "measured": "air_balance"}


def other_flow(given: Given) -> Iterator[Doubt]:
    """A plant that delivers both flows could choose the lower."""
    plant = given.plant
    for report in reports_of(plant):
        other = changed(report, flow=OTHER_FLOW[report.flow])
        hours = report.span(plant.clock).of(given.hourly)
        chosen_nm3_h = readings.dry_flow_nm3_h(plant, report, hours)
        other_nm3_h = readings.dry_flow_nm3_h(plant, other, hours)
        both = hours.operating & (chosen_nm3_h > 0) & other_nm3_h.notna()
        if not both.any():
            continue
        excess = other_nm3_h[both].sum() / chosen_nm3_h[both].sum() - 1
        if excess > MOST_BETWEEN_FLOWS.value():
            message = f"In the {{n}} hours that have both, `flow: {other.flow}` gives {excess:.0%} more tail gas."
            change = with_more_flow(pd.Series(1 + excess, hours.index))
            yield Doubt(FINDINGS["emissions_flow_too_low"], message, both, changes=[change])


def flow_below_production(given: Given) -> Iterator[Doubt]:
    """A month has too little gas if it has far more acid for it than the median month, or than air can make."""
    ledger = given.table(TABLES.hours)
    hours = ledger.assign(
        flow=ledger.flow_nm3_h.where(ledger.flow_rule == which.VALID), has_production=which.produces(ledger)
    )
    most = MOST_ACID_FOR_TAIL_GAS.value()
    ratios = production.acid_per_unit(hours, "flow")
    least_nm3_per_t = LEAST_GAS_PER_ACID.value()
    share_of_limit = (ratios / (most * ratios.median())).clip(lower=ratios * least_nm3_per_t)
    excess = share_of_limit[share_of_limit > 1]
    if len(excess):
        factors = ledger.month.map(excess).astype(float).fillna(1.0)
        message = (
            f"In {len(excess)} months the acid for the tail gas is over {most:g} times the median month's, "
            f"or a tonne has under {least_nm3_per_t:,g} Nm3."
        )
        doubted = (factors > 1) & ledger.operating
        yield Doubt(FINDINGS["emissions_flow_too_low"], message, doubted, changes=[with_more_flow(factors)])


def with_more_flow(factors: pd.Series) -> Change:
    def edit(ledger: pd.DataFrame) -> pd.DataFrame:
        return ledger.assign(n2o_t=ledger.n2o_t * factors.reindex(ledger.index, fill_value=1.0))

    return Change(edits={TABLES.hours.name: edit})
