"""Doubts about hours that add nothing: as stops, outside the reports, or undelivered."""

from collections import ChainMap
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from functools import partial
from typing import Any, cast

import pandas as pd

from n2o_pipeline.core import channels
from n2o_pipeline.core.clock import HOUR, NO_START, Span
from n2o_pipeline.core.tables import records
from n2o_pipeline.core.units import KG_PER_T
from n2o_pipeline.hourly import operation
from n2o_pipeline.hourly.local_time import delivered
from n2o_pipeline.hourly.measurement import under_events
from n2o_pipeline.hourly.tables import HOURLY, PRODUCTION_LOG
from n2o_pipeline.methodologies.base import PlantConfig
from n2o_pipeline.methodologies.crediting.catalogue import IPCC_FACTOR
from n2o_pipeline.methodologies.crediting.hours import inside
from n2o_pipeline.methodologies.crediting.scenarios import stops
from n2o_pipeline.methodologies.crediting.scenarios.readings import recorded_means
from n2o_pipeline.methodologies.eu_ets import readings
from n2o_pipeline.methodologies.eu_ets.catalogue import FINDINGS, TABLES
from n2o_pipeline.methodologies.eu_ets.catalogue.config import reported_spans, reports_of, with_report
from n2o_pipeline.methodologies.scenario import Change, Doubt
from n2o_pipeline.methodologies.step import StepInputs

Given = StepInputs[PlantConfig]

RUNNING_SHARE_OF_FLOW = 0.5
AIR_FROM_OXYGEN_PCT = 15
"""With more oxygen than this, the stack carries air and no ammonia burns."""
MOST_ABOVE_HIGHEST_RATE = 1.05
"""Of the design rate, or of the best day without a stop if that is higher. A log's day may not start at midnight."""


def doubtful_stops(given: Given) -> Iterator[Doubt]:
    """A stopped hour with valid values counts anyway, so only the others are doubted."""
    hourly = given.hourly
    uncounted = ~given.table(TABLES.hours).counted.reindex(hourly.index, fill_value=True)
    if not uncounted.any():
        return

    # To tell whether the stack emits, the air that goes in is as good as the gas that comes out.
    gas_nm3_h = recorded_means(given, channels.STACK_FLOW)
    if gas_nm3_h.isna().all():
        gas_nm3_h = recorded_means(given, channels.PRIMARY_AIR)
        with_air = hourly.assign(**{channels.STACK_FLOW: gas_nm3_h})
        given = replace(given, tables=ChainMap({HOURLY: with_air}, cast(Any, given.tables)))
    running = uncounted & stops.seems_to_run(given)
    yield from _as_operating(given, running, stops.RUNNING_EVIDENCE)
    uncounted &= ~running

    is_flowing = gas_nm3_h > RUNNING_SHARE_OF_FLOW * gas_nm3_h[hourly.complete].median()
    is_air = recorded_means(given, channels.OXYGEN) > AIR_FROM_OXYGEN_PCT
    unwatched = uncounted & is_flowing & ~is_air & recorded_means(given, channels.N2O).isna()
    yield from _as_operating(given, unwatched, "gas flows as when it runs, and no concentration is recorded")

    days = operation.Days(hourly.index, given.plant.clock, given.table(PRODUCTION_LOG))
    logged_t = days.logged(given.table(PRODUCTION_LOG), channels.LOGGED_ACID)
    stands_all_day = (days.total(hourly.operating) == 0) & (days.undelivered_hours == 0)
    yield from _as_operating(
        given, uncounted & ~unwatched & stands_all_day & (logged_t > 0), "the log has acid on those days"
    )

    if (logged_t > 0).any():
        running_hours = days.total(hourly.operating_share) + days.undelivered_hours
        rate_t_h = logged_t / running_hours.where(running_hours > 0)
        never_stopped = days.total(~hourly.complete) == 0
        highest_t_h = max([operation.design_rate_t_h(given.plant), *rate_t_h[never_stopped].dropna().nlargest(1)])
        too_much = uncounted & ~unwatched & (rate_t_h > MOST_ABOVE_HIGHEST_RATE * highest_t_h)
        yield from _as_operating(
            given, too_much, "the log has more acid on those days than their other hours could make"
        )


def _as_operating(given: Given, hours: pd.Series, evidence: str) -> Iterator[Doubt]:
    measurement = readings.measurement_of(given.plant)
    return stops.contradicted(given, measurement, FINDINGS["emissions_while_stopped"], hours, evidence)


def hours_not_reported(given: Given) -> Iterator[Doubt]:
    """Emissions are owed by the calendar year. So the reports grow to whole years, and to meet each other."""
    plant = given.plant
    clock = plant.clock
    reports = reports_of(plant)
    spans = reported_spans(plant)
    # The first report's year counts even if all of its data come before the report.
    last = max(min(spans[-1].end, delivered(given.hourly).end), spans[0].start + HOUR)
    years = clock.years(Span(spans[0].start, last))
    whole = Span(clock.year(years[0]).start, max(spans[-1].end, clock.year(years[-1]).end))
    others = [report.span(clock) for report in plant.emission_reports]
    hours = given.hourly.operating & inside([whole], given.hourly) & ~inside(others, given.hourly)
    if not hours.any():
        return
    starts = [whole.start, *(span.start for span in spans[1:])]
    ends = [*starts[1:], whole.end]
    for report, start, end in zip(reports, starts, ends, strict=True):
        plant = with_report(plant, report, start=start, end=end)
    message = "{n} operating hours of the reported years lie in no emission report."
    yield Doubt(FINDINGS["emissions_not_reported"], message, hours, changes=[Change(plant=plant)])


def hours_not_delivered(given: Given) -> Iterator[Doubt]:
    """Only hours after the last delivered one make a year provisional. Those before the first would go unnoticed."""
    plant = given.plant
    clock = plant.clock
    ledger = given.table(TABLES.hours)
    for span in reported_spans(plant):
        before = span & Span(NO_START, delivered(given.hourly).start)
        first_hour = clock.next_full_hour(before.start)
        index = pd.date_range(first_hour, periods=clock.hours_in(before), freq="h", unit="us")
        hours = ~under_events(plant, index, "shutdown")
        if not hours.any():
            continue
        changes: tuple[Change, ...] = ()
        if ledger.operating.any():
            missing_t = hours.sum() * ledger.n2o_t.sum() / ledger.operating.sum()
            edit = partial(_with_more_in_first_hour, missing_t, clock.local(span.start).year)
            changes = (Change(edits={TABLES.hours.name: edit}),)
        message = "{n} hours of an emission report lie before the first delivered hour, and under no shutdown."
        yield Doubt(FINDINGS["emissions_not_delivered"], message, hours, changes=changes)


def logged_days_not_delivered(given: Given) -> Iterator[Doubt]:
    """Days of a reported year that have acid in the log and no readings, and that no report is waiting for."""
    plant = given.plant
    clock = plant.clock
    have = delivered(given.hourly)
    spans = reported_spans(plant)
    shutdowns = [event.span(clock) for event in plant.events if event.kind == "shutdown"]
    log = given.table(PRODUCTION_LOG)
    logged_days = operation.Days(given.hourly.index, clock, log)
    days_by_year: dict[int, list[Span]] = {}
    acid_t_by_year: dict[int, float] = {}
    for row in records(log[log[channels.LOGGED_ACID] > 0]):
        day = logged_days.span(date.fromisoformat(row["date"]))
        if day & have or not any(span & clock.year(row["year"]) for span in spans):
            continue
        # In a report, later days keep the year provisional, and earlier ones are doubted unless declared stopped.
        is_excused = day.start < have.start and any(day & shutdown for shutdown in shutdowns)
        if is_excused or not any(day & span for span in spans):
            days_by_year.setdefault(row["year"], []).append(day)
            acid_t_by_year[row["year"]] = acid_t_by_year.get(row["year"], 0.0) + row[channels.LOGGED_ACID]

    ledger = given.table(TABLES.hours)
    for year, days in days_by_year.items():
        acid_t = acid_t_by_year[year]
        changes: tuple[Change, ...] = ()
        if (ledger.counted & (ledger.year == year)).any():
            # Nothing was recorded, so nothing was destroyed.
            n2o_t = acid_t * IPCC_FACTOR.value() / KG_PER_T
            changes = (Change(edits={TABLES.hours.name: partial(_with_more_in_first_hour, n2o_t, year)}),)
        message = f"The log has {acid_t:,.0f} t of acid on {len(days)} days of {year} that have no readings."
        yield Doubt(FINDINGS["emissions_not_reported"], message, Span(days[0].start, days[-1].end), changes=changes)


def _with_more_in_first_hour(n2o_t: float, from_year: int, ledger: pd.DataFrame) -> pd.DataFrame:
    counted = ledger.counted & (ledger.year >= from_year)
    is_first = counted & (counted.cumsum() == 1)
    return ledger.assign(n2o_t=ledger.n2o_t.mask(is_first, ledger.n2o_t + n2o_t))
