"""Doubts about production: acid that does not fit its inputs or its log, and acid that no hour holds."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from n2o_pipeline.core import channels
from n2o_pipeline.core.clock import Span
from n2o_pipeline.core.errors import counted
from n2o_pipeline.core.tables import records
from n2o_pipeline.hourly import validation
from n2o_pipeline.hourly.catalogue import AMMONIA_PER_ACID
from n2o_pipeline.hourly.catalogue import FINDINGS as HOURLY_FINDINGS
from n2o_pipeline.hourly.local_time import delivered, in_spans, local_days, spells_of
from n2o_pipeline.hourly.operation import Days, first_hour_of_day
from n2o_pipeline.hourly.tables import HOURLY, PRODUCTION_LOG
from n2o_pipeline.methodologies.crediting.catalogue import (
    FINDINGS,
    LEAST_AMMONIA_PER_ACID,
    MOST_ACID_FOR_TAIL_GAS,
    MOST_AMMONIA_PER_ACID,
)
from n2o_pipeline.methodologies.crediting.catalogue.config import CreditedPlant
from n2o_pipeline.methodologies.crediting.catalogue.tables import LEDGER_YEARS, Parts
from n2o_pipeline.methodologies.scenario import Change, Doubt, Edit, by_incident, instead
from n2o_pipeline.methodologies.step import StepInputs

LEAST_HOURS_OF_A_MONTH = 24
"""A month's ratio is taken only from this many hours, since a log spreads a day's acid evenly."""


def acid_per_unit(hourly: pd.DataFrame, channel: str) -> pd.Series:
    """By month, the acid for each unit of a flow, over the operating hours that have a figure for both."""
    both = hourly.operating & hourly.has_production & hourly[channel].notna()
    months = hourly[["month", "production_t", channel]][both].groupby("month")
    sums = months.sum()
    return (sums.production_t / sums[channel])[(months.size() >= LEAST_HOURS_OF_A_MONTH) & (sums.production_t > 0)]


def out_of_balance(given: StepInputs[CreditedPlant]) -> Iterator[Doubt]:
    """Too much acid raises a baseline. Too little escapes the design capacity."""
    hourly = given.hourly
    acid_t_per_kg = acid_per_unit(hourly, channels.NH3_FLOW)
    least_kg_per_t = LEAST_AMMONIA_PER_ACID.value()
    limit_share = acid_t_per_kg * least_kg_per_t
    limit = f"what its ammonia can make at {least_kg_per_t:g} kg a tonne"
    yield from _off_balance(hourly, limit_share[limit_share > 1], limit, channels.NH3_FLOW)
    is_low = acid_t_per_kg * MOST_AMMONIA_PER_ACID.value() < 1
    usual_share = acid_t_per_kg * AMMONIA_PER_ACID.value()
    usual = f"what its ammonia usually makes, at {AMMONIA_PER_ACID.value():g} kg a tonne"
    yield from _off_balance(hourly, usual_share[is_low], usual, channels.NH3_FLOW)

    most = MOST_ACID_FOR_TAIL_GAS.value()
    flow = channels.STACK_FLOW if hourly[channels.STACK_FLOW].notna().any() else channels.REACTOR_FLOW
    ratios = acid_per_unit(hourly, flow)
    median_share = ratios / ratios.median()
    usual = "what the median month makes from the same gas flow"
    yield from _off_balance(hourly, median_share[median_share > most] / most, f"{most:g} times {usual}", flow)
    yield from _off_balance(hourly, median_share[median_share < 1 / most], usual, flow)


def _off_balance(hourly: pd.DataFrame, monthly_share: pd.Series, measure: str, channel: str) -> Iterator[Doubt]:
    """Each month's production is given as a share of the measure, and is settled at the measure."""
    if monthly_share.empty:
        return
    is_high = monthly_share.iloc[0] > 1
    kind = FINDINGS["production_beyond_inputs" if is_high else "production_below_inputs"]
    share = hourly.month.map(monthly_share).astype(float).fillna(1.0)

    def doubt_of(hours: pd.Series) -> Doubt:
        months = counted(hourly.month[hours].nunique(), "month")
        furthest = (share[hours] - 1).abs().max()
        message = f"In {months} production is up to {furthest:.0%} {'above' if is_high else 'below'} {measure}."
        return Doubt(kind, message, hours, subject=channel, changes=[_with_production(1 / share.where(hours, 1.0))])

    all_hours = (share != 1) & hourly.operating
    yield by_incident(doubt_of, all_hours, spells_of(share != 1, hourly.month))


def _with_production(factors: pd.Series) -> Change:
    return Change(edits={HOURLY: lambda table: table.assign(production_t=table.production_t * factors)})


def log_against_meter(given: StepInputs[CreditedPlant]) -> Iterator[Doubt]:
    """The meter's figure is used. On the days where the log's differs, the one that earns less is asked for."""
    log = given.table(PRODUCTION_LOG)
    if log.empty:
        return
    hourly = given.hourly
    days = Days(hourly.index, given.plant.clock, log)
    factors = validation.log_over_meter(log, hourly, days)
    # A day on which the meter saw no acid at all has a doubt of its own.
    differs = factors < np.inf

    def doubt_of(hours: pd.Series) -> Doubt:
        sides = [hours & side for side in (factors < 1, factors > 1) if (hours & side).any()]
        changes = [_with_production(factors.where(side, 1.0)) for side in sides]
        message = validation.log_differs_text(days.count(hours))
        return Doubt(HOURLY_FINDINGS["log_differs_from_meter"], message, hours, subject="log", changes=changes)

    if differs.any():
        yield by_incident(doubt_of, differs, spells_of(differs, hourly.month))


def unbooked_acid(given: StepInputs[CreditedPlant], parts: Parts) -> Iterator[Doubt]:
    """The log's acid of days that are stopped or not wholly delivered is in no hour, but was made all the same."""
    log = given.table(PRODUCTION_LOG)
    if log.empty:
        return
    plant = given.plant
    hourly = given.hourly
    logged_days = Days(hourly.index, plant.clock, log)
    days = hourly[["production_t", "operating"]].groupby(logged_days.dates.astype(str)[logged_days.of_hour]).sum()
    edge_days = days.index[[0, -1]]
    booked = days.reindex(log.date, fill_value=0)
    is_suspect = (booked.operating == 0) | booked.index.isin(edge_days)
    unbooked_t = log[channels.LOGGED_ACID] - booked.production_t.to_numpy()
    unbooked = log.assign(unbooked_t=unbooked_t)[
        is_suspect.to_numpy() & (unbooked_t > 0.01 * log[channels.LOGGED_ACID])
    ]

    used_t = np.zeros(len(hourly))
    counted_days = []
    for day in records(unbooked):
        span = logged_days.span(pd.Timestamp(day["date"]).date())
        start = span.start
        for period in plant.crediting_periods:
            rows = (period.span(plant.clock) & plant.clock.year(day["year"])).rows(hourly.index)
            if period.span(plant.clock).holds(start) and rows.start < rows.stop:
                # The delivered hour nearest to the day carries it, so that it falls in the right part of the year.
                nearest = np.clip(hourly.index.searchsorted(start), rows.start, rows.stop - 1)
                used_t[nearest] += day["unbooked_t"]
                counted_days.append(span)
    if counted_days:
        message = (
            f"The log has {used_t.sum():,.0f} t of acid on {counted(len(counted_days), 'day')} without readings, "
            "or in a stop."
        )
        when = plant.clock.span(counted_days[0].start, counted_days[-1].end)
        change = _with_capacity_used(given, parts, pd.Series(used_t, hourly.index))
        yield Doubt(FINDINGS["logged_acid_unbooked"], message, when, changes=[change])


def unknown_acid(given: StepInputs[CreditedPlant], parts: Parts) -> Iterator[Doubt]:
    """Hours with no production figure keep their share of the capacity. So do those before the first delivered hour.

    They are taken to have made the usual acid, unless the log has their day.
    """
    plant = given.plant
    clock = plant.clock
    hourly = given.hourly
    first_hour = delivered(hourly).start
    earlier = Span(clock.year(hourly.year.iloc[0]).start, first_hour)
    earlier_hours = pd.date_range(earlier.start, periods=clock.hours_in(earlier), freq="h", unit="us")
    log = given.table(PRODUCTION_LOG)
    is_logged = np.isin(local_days(earlier_hours, clock, first_hour_of_day(log)).astype(str), log.date.to_numpy(str))
    unknown = pd.concat([pd.Series(~is_logged, earlier_hours), ~hourly.has_production])
    unknown &= in_spans([period.span(clock) for period in plant.crediting_periods], unknown.index)
    producing = hourly.production_t > 0
    if unknown.any() and producing.any():
        usual_t = hourly.production_t[producing].median()
        message = (
            f"{{n}} hours of the crediting period are undelivered or have no production figure. At the usual "
            f"{usual_t:,.1f} t an hour, their acid would use up design capacity."
        )
        change = _with_capacity_used(given, parts, unknown * usual_t)
        yield Doubt(FINDINGS["production_unknown"], message, unknown, changes=[change])


def _with_capacity_used(given: StepInputs[CreditedPlant], parts: Parts, used_t: pd.Series) -> Change:
    edits: dict[str, Edit] = {}
    for part in parts.values():
        edits |= part.with_capacity_used(given, used_t).edits
    return Change(edits=edits)


def with_less_capacity_in_years(given: StepInputs[CreditedPlant], used_t: pd.Series) -> Change:
    """For a methodology that scales a year's reductions to the design capacity."""
    clock = given.plant.clock
    spans = {period.name: period.span(clock) for period in given.plant.crediting_periods}
    years = given.tables[LEDGER_YEARS]
    left_t = []
    for row in records(years):
        of_year = spans[row["crediting_period"]] & clock.year(row["year"])
        left_t.append(max(row["capacity_t"] - of_year.of(used_t).sum(), 0.0))
    return Change(edits={LEDGER_YEARS: instead(years.assign(capacity_t=left_t))})
