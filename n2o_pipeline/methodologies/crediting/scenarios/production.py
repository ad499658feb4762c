"""Doubts about production: more acid than its inputs allow, and logged acid that no hour holds."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from n2o_pipeline.core import channels
from n2o_pipeline.core.tables import records
from n2o_pipeline.hourly.operation import Days
from n2o_pipeline.hourly.tables import HOURLY, PRODUCTION_LOG
from n2o_pipeline.methodologies.crediting.catalogue import FINDINGS, LEAST_AMMONIA_PER_ACID, MOST_ACID_FOR_TAIL_GAS
from n2o_pipeline.methodologies.crediting.catalogue.config import CreditedPlant
from n2o_pipeline.methodologies.crediting.catalogue.tables import LEDGER_YEARS, Parts
from n2o_pipeline.methodologies.scenario import Change, Doubt, Edit, instead
from n2o_pipeline.methodologies.step import StepInputs

LEAST_HOURS_OF_A_MONTH = 24
"""A month's ratio is taken only from this many hours, since a log spreads a day's acid evenly."""


def acid_per_unit(hourly: pd.DataFrame, channel: str) -> pd.Series:
    """By month, the acid for each unit of a flow, over the operating hours that have a figure for both."""
    both = hourly.operating & hourly.has_production & hourly[channel].notna()
    months = hourly[["month", "production_t", channel]][both].groupby("month")
    sums = months.sum()
    return (sums.production_t / sums[channel])[(months.size() >= LEAST_HOURS_OF_A_MONTH) & (sums.production_t > 0)]


def beyond_inputs(given: StepInputs[CreditedPlant]) -> Iterator[Doubt]:
    hourly = given.hourly
    least_kg_per_t = LEAST_AMMONIA_PER_ACID.value()
    by_ammonia = acid_per_unit(hourly, channels.NH3_FLOW) * least_kg_per_t
    yield from _above_limit(hourly, by_ammonia, f"what its ammonia can make at {least_kg_per_t:g} kg a tonne")

    most = MOST_ACID_FOR_TAIL_GAS.value()
    flow = channels.STACK_FLOW if hourly[channels.STACK_FLOW].notna().any() else channels.REACTOR_FLOW
    ratios = acid_per_unit(hourly, flow)
    by_flow = ratios / (most * ratios.median())
    yield from _above_limit(hourly, by_flow, f"{most:g} times what the median month makes from its {flow}")


def _above_limit(hourly: pd.DataFrame, share_of_limit: pd.Series, limit: str) -> Iterator[Doubt]:
    excess = share_of_limit[share_of_limit > 1]
    if excess.empty:
        return
    divisor = hourly.month.map(excess).astype(float).fillna(1.0)
    change = Change(edits={HOURLY: lambda table: table.assign(production_t=table.production_t / divisor)})
    message = f"In {len(excess)} months production is up to {excess.max() - 1:.0%} above {limit}."
    yield Doubt(FINDINGS["production_beyond_inputs"], message, (divisor > 1) & hourly.operating, changes=[change])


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
            f"The log has {used_t.sum():,.0f} t of acid on {len(counted_days)} days that are undelivered or stopped."
        )
        edits: dict[str, Edit] = {}
        for part in parts.values():
            edits |= part.with_capacity_used(given, pd.Series(used_t, hourly.index)).edits
        when = plant.clock.span(counted_days[0].start, counted_days[-1].end)
        yield Doubt(FINDINGS["logged_acid_unbooked"], message, when, changes=[Change(edits=edits)])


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
