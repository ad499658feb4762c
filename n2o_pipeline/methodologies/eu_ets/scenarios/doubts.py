"""Whatever lowers the reported tonnes, where the data contradict it or cannot support it.

Most of these doubts are those of the credit methodologies. They are raised on the hours as this regime sees them.
"""

from collections import ChainMap
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, cast

import pandas as pd

from n2o_pipeline.core.clock import Span
from n2o_pipeline.core.units import KG_PER_T
from n2o_pipeline.hourly import operation
from n2o_pipeline.hourly.tables import HOURLY
from n2o_pipeline.methodologies.base import PlantConfig
from n2o_pipeline.methodologies.crediting.catalogue import IPCC_FACTOR, MOST_ACID_FOR_TAIL_GAS
from n2o_pipeline.methodologies.crediting.hours import inside
from n2o_pipeline.methodologies.crediting.part import GapRule
from n2o_pipeline.methodologies.crediting.scenarios import gaps, instruments, production, units
from n2o_pipeline.methodologies.eu_ets import equations, readings
from n2o_pipeline.methodologies.eu_ets import hours as which
from n2o_pipeline.methodologies.eu_ets.catalogue import FINDINGS, LEAST_GAS_PER_ACID, MOST_BETWEEN_FLOWS, TABLES
from n2o_pipeline.methodologies.eu_ets.catalogue.config import channels_of, reported_spans, reports_of
from n2o_pipeline.methodologies.eu_ets.scenarios import hour_doubts
from n2o_pipeline.methodologies.reporting.part import Reporting
from n2o_pipeline.methodologies.scenario import Change, Doubt, changed
from n2o_pipeline.methodologies.step import StepInputs

Given = StepInputs[PlantConfig]
OTHER_FLOW = {"air_balance": "measured", "measured": "air_balance"}


def with_valid_hourly(given: Given) -> Given:
    """Its hourly table is the regime's own."""
    hourly = readings.valid_hourly(given.plant, given.tables)
    return replace(given, tables=ChainMap({HOURLY: hourly}, cast(Any, given.tables)))


def needed_values(given: Given) -> Mapping[str, pd.Series]:
    needs: dict[str, pd.Series] = {}
    for report in reports_of(given.plant):
        hours = inside([report.span(given.plant.clock)], given.hourly) & given.hourly.operating
        for name in channels_of(given.plant, report):
            needs[name] = needs[name] | hours if name in needs else hours
    return needs


def _least_unabated_t(plant: PlantConfig, ledger: pd.DataFrame) -> pd.Series:
    """What each hour emits at least without abatement. One with no production is taken at the design rate."""
    production_t = ledger.production_t.where(which.produces(ledger), operation.design_rate_t_h(plant))
    return production_t * IPCC_FACTOR.value() / KG_PER_T


def worst_case(given: Given, hours: pd.Series) -> Change:
    """A missing flow was the highest that was valid. Where the concentration is missing, nothing was destroyed."""
    declared_mg_nm3 = max(report.unabated_mg_nm3 or 0.0 for report in reports_of(given.plant))

    def edit(ledger: pd.DataFrame) -> pd.DataFrame:
        doubted = hours.reindex(ledger.index, fill_value=False) & ledger.counted
        lacks_flow = ledger.flow_rule != which.VALID
        # A held value is doubted although it is valid, and then it is not known which of the two was held.
        lacks_only_flow = lacks_flow & (ledger.concentration_rule == which.VALID)
        unabated = doubted & ~lacks_only_flow
        flow = ledger.flow_nm3_h.mask(doubted & lacks_flow, ledger.flow_nm3_h[ledger.operating].max())
        highest_mg_nm3 = max(ledger.n2o_mg_nm3[ledger.operating].max(), declared_mg_nm3)
        n2o_t = equations.emitted_t(ledger.n2o_mg_nm3.mask(unabated, highest_mg_nm3), flow)
        # A plant whose abatement was never seen to fail has no unabated hour of its own.
        least_t = _least_unabated_t(given.plant, ledger).where(unabated, 0.0)
        return ledger.assign(n2o_t=ledger.n2o_t.mask(doubted, n2o_t.clip(lower=least_t)))

    return Change(edits={TABLES.hours.name: edit})


GAPS = GapRule(needs=needed_values, worst_case=worst_case)


def doubts(part: Reporting[PlantConfig], given: Given) -> Iterator[Doubt]:
    given = with_valid_hourly(given)
    measurement = readings.measurement_of(given.plant)
    reported = inside(reported_spans(given.plant), given.hourly)

    yield from _within(reported, "emissions_in_unused_values", gaps.recorded_values(given, measurement))
    found = gaps.gaps_of(given, measurement, GAPS)
    yield from gaps.outages(given, found, FINDINGS["emissions_unrecorded"], partial(worst_case, given))
    yield from _low_unabated_value(given, found.doubtful)
    yield from _within(reported, "emissions_lowered_by_calibration", instruments.untested_calibrations(given))
    yield from _within(reported, None, instruments.doubts(given, measurement))
    yield from _within(reported, "emissions_in_mixed_units", units.mixed_units(given, measurement))
    yield from other_flow(given)
    yield from flow_below_production(given)
    yield from hour_doubts.hours_not_delivered(given)
    yield from hour_doubts.logged_days_not_delivered(given)

    # These make more hours count. If nothing was recorded in those, nothing was destroyed.
    in_new_gaps = (partial(part.unabated_in_new_gaps, given),)
    for doubt in (*hour_doubts.doubtful_stops(given), *hour_doubts.hours_not_reported(given)):
        yield doubt.followed_by(in_new_gaps)


def _low_unabated_value(given: Given, already_doubted: pd.Series) -> Iterator[Doubt]:
    """`unabated_mg_nm3` stands in for hours without abatement, so it must give what such hours emit."""
    ledger = given.table(TABLES.hours)
    least_t = _least_unabated_t(given.plant, ledger)
    too_low = (ledger.concentration_rule == which.DECLARED) & (ledger.n2o_t < least_t)
    hours = too_low.reindex(already_doubted.index, fill_value=False) & ~already_doubted
    if hours.any():
        message = f"In {{n}} hours `unabated_mg_nm3` gives under {IPCC_FACTOR.value():g} kg of N2O for a tonne of acid."
        yield Doubt(FINDINGS["emissions_unabated_too_low"], message, hours, changes=[worst_case(given, hours)])


def _within(reported: pd.Series, code: str | None, found: Iterable[Doubt]) -> Iterator[Doubt]:
    """Those that have reported hours, under this regime's code if it has one for them."""
    for doubt in found:
        hours = doubt.hours.holds(reported.index) if isinstance(doubt.hours, Span) else doubt.hours
        if (reported & hours).any():
            incidents = list(_within(reported, code, doubt.incidents))
            kind = FINDINGS[code] if code else doubt.kind
            yield replace(doubt, kind=kind, hours=reported & hours, incidents=incidents)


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
