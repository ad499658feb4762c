"""Whatever lowers the reported tonnes, where the data contradict it or cannot support it.

Most of these doubts are those of the credit methodologies. They are raised on the hours as this regime sees them, and
under codes of their own, so that a plant with both never has credits and emissions added up in one finding.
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
from n2o_pipeline.methodologies.crediting.catalogue import IPCC_FACTOR
from n2o_pipeline.methodologies.crediting.hours import inside
from n2o_pipeline.methodologies.crediting.part import GapRule
from n2o_pipeline.methodologies.crediting.scenarios import gaps, units
from n2o_pipeline.methodologies.crediting.scenarios.doubts import untested_calibrations
from n2o_pipeline.methodologies.eu_ets import equations, readings
from n2o_pipeline.methodologies.eu_ets import hours as which
from n2o_pipeline.methodologies.eu_ets.catalogue import FINDINGS, TABLES
from n2o_pipeline.methodologies.eu_ets.catalogue.config import channels_of, reported_spans, reports_of
from n2o_pipeline.methodologies.eu_ets.scenarios import flow_doubts, hour_doubts
from n2o_pipeline.methodologies.reporting.part import Reporting
from n2o_pipeline.methodologies.scenario import Change, Doubt
from n2o_pipeline.methodologies.step import StepInputs

Given = StepInputs[PlantConfig]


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
    unrecorded = gaps.gaps_of(given, measurement, GAPS).doubtful
    if unrecorded.any():
        message = "In {n} operating hours nothing was recorded for a reported value, so it is substituted or held."
        yield Doubt(FINDINGS["emissions_unrecorded"], message, unrecorded, changes=[worst_case(given, unrecorded)])
    yield from _low_unabated_value(given, unrecorded)
    yield from _within(reported, "emissions_lowered_by_calibration", untested_calibrations(given))
    yield from _within(reported, "emissions_in_mixed_units", units.mixed_units(given, measurement))
    yield from flow_doubts.other_flow(given)
    yield from flow_doubts.flow_below_production(given)
    yield from hour_doubts.hours_not_delivered(given)
    yield from hour_doubts.logged_days_not_delivered(given)

    # These make more hours count. If nothing was recorded in those, nothing was destroyed.
    in_new_gaps = (partial(part.unabated_in_new_gaps, given),)
    stops = _within(reported, "emissions_while_stopped", hour_doubts.doubtful_stops(given))
    for doubt in (*stops, *hour_doubts.hours_not_reported(given)):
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


def _within(reported: pd.Series, code: str, found: Iterable[Doubt]) -> Iterator[Doubt]:
    """Those that have reported hours, under this regime's code."""
    for doubt in found:
        hours = doubt.hours.holds(reported.index) if isinstance(doubt.hours, Span) else doubt.hours
        if (reported & hours).any():
            yield replace(doubt, kind=FINDINGS[code], hours=reported & hours)
