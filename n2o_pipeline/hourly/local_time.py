"""Local years, months and days of hours."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from n2o_pipeline.core.clock import HOUR, Clock, Span
from n2o_pipeline.core.tables import texts_at

LONGEST_SHORT_RUN_H = 3
MOST_HOURS_BETWEEN_RUNS = 24


def runs_of(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The value of each run of equal values, and for each row the number of its run."""
    starts_run = np.ones(len(values), dtype=bool)
    starts_run[1:] = values[1:] != values[:-1]
    starts = np.flatnonzero(starts_run)
    lengths = np.diff(starts, append=len(values))
    return values[starts], np.repeat(np.arange(len(starts)), lengths)


def local_days(hours: pd.Index, clock: Clock, first_hour: int = 0) -> np.ndarray:
    """The date of each hour's day, which starts at `first_hour` on the clock."""
    local = pd.DatetimeIndex(hours).tz_convert(clock.zone).tz_localize(None).to_numpy()
    return (local - np.timedelta64(first_hour, "h") if first_hour else local).astype("datetime64[D]")


def with_year_and_month(table: pd.DataFrame, days: np.ndarray) -> pd.DataFrame:
    # The calendar is slow to consult, so that is done once for all rows of a day.
    dates, date_of_row = runs_of(days)
    months, month_of_date = runs_of(dates.astype("datetime64[M]"))
    month_of_row = month_of_date[date_of_row]
    names = pd.array(np.datetime_as_string(months), dtype="str")
    years = months.astype("datetime64[Y]").astype(np.int64) + 1970
    return table.assign(year=years[month_of_row], month=names.take(month_of_row))


def by_year(hours: pd.DataFrame) -> Iterator[tuple[int, pd.DataFrame]]:
    """Each local year of an hourly table, with its rows."""
    years = hours["year"].to_numpy()
    for year in range(years[0], years[-1] + 1) if len(years) else ():
        first, last = years.searchsorted([year, year + 1])
        if first < last:
            yield year, hours.iloc[first:last]


def delivered(hourly: pd.DataFrame) -> Span:
    return Span(hourly.index[0].to_pydatetime(), hourly.index[-1].to_pydatetime() + HOUR)


def is_delivered(span: Span, hourly: pd.DataFrame, clock: Clock) -> bool:
    return clock.hours_in(span & delivered(hourly)) == clock.hours_in(span)


def in_spans(spans: Iterable[Span], hours: pd.Index) -> np.ndarray:
    """Which of the hours start inside any of the spans."""
    inside = np.zeros(len(hours), dtype=bool)
    for span in spans:
        inside[span.rows(hours)] = True
    return inside


def run_lengths(mask: np.ndarray) -> np.ndarray:
    """For each true hour, the length of the run of true hours that it is in; 0 for the others."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    lengths = edges[1::2] - edges[::2]
    of_hours = np.zeros(len(mask), dtype=int)
    of_hours[mask] = np.repeat(lengths, lengths)
    return of_hours


def spells_of(mask: pd.Series, months: pd.Series) -> list[pd.Series]:
    """The separate times at which something happened, each as a mask.

    Long runs of hours that are less than a day apart are one. The short runs of a month go together.
    """
    is_long = run_lengths(mask.to_numpy()) > LONGEST_SHORT_RUN_H
    long_hours = np.flatnonzero(is_long)
    spells = np.split(long_hours, np.flatnonzero(np.diff(long_hours) > MOST_HOURS_BETWEEN_RUNS) + 1)
    short_hours = np.flatnonzero(mask.to_numpy() & ~is_long)
    short_months = months.iloc[short_hours].to_numpy()
    spells += np.split(short_hours, np.flatnonzero(short_months[1:] != short_months[:-1]) + 1)

    masks = []
    for places in spells:
        if len(places):
            of_spell = np.zeros(len(mask), dtype=bool)
            of_spell[places] = True
            masks.append(pd.Series(of_spell, mask.index))
    return masks


def first_reason(reasons: dict[str, pd.Series], otherwise: str) -> pd.Series:
    """For each hour, the name of the first mask that holds it."""
    masks = {name: mask.to_numpy() for name, mask in reasons.items()}
    return pd.Series(first_of_masks(masks, otherwise), next(iter(reasons.values())).index, copy=False)


def first_of_masks(masks: Mapping[str, np.ndarray], otherwise: str) -> Any:
    """The same for plain arrays."""
    places = np.full(len(next(iter(masks.values()))), len(masks), dtype=np.intp)
    for place, mask in reversed(list(enumerate(masks.values()))):
        places[mask] = place
    return texts_at([*masks, otherwise], places)
