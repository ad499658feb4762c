"""Whether the plant ran in each hour, and what it produced."""

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from typing import Any

import numpy as np
import pandas as pd

from n2o_pipeline.core import channels
from n2o_pipeline.core.clock import Clock, Span
from n2o_pipeline.hourly.catalogue import AMMONIA_PER_ACID, RUNNING_SHARE_OF_DESIGN_RATE
from n2o_pipeline.hourly.local_time import first_of_masks, local_days
from n2o_pipeline.hourly.measurement import under_events
from n2o_pipeline.plant.model import Plant, SizedPlant

HOURS_OF_DESIGN_YEAR = 8_760


def design_rate_t_h(plant: SizedPlant) -> float:
    return plant.design_capacity_t_per_year / HOURS_OF_DESIGN_YEAR


def operating_signal(plant: Plant, means: pd.DataFrame) -> pd.Series:
    """The mean of the channel `operating`, at any coverage, unless a fault of it is declared."""
    return means[channels.OPERATING].mask(under_events(plant, means.index, "ams_fault", channels.OPERATING))


def is_seen_to_run(acid_t_h: Any, nh3_kg_h: Any, design_t_h: float) -> Any:
    """Of arrays or series."""
    least_t_h = RUNNING_SHARE_OF_DESIGN_RATE.value() * design_t_h
    return (acid_t_h > least_t_h) | (nh3_kg_h > least_t_h * AMMONIA_PER_ACID.value())


@dataclass(frozen=True)
class SignsOfOperation:
    """All that can tell whether the plant ran in an hour."""

    shutdown: np.ndarray
    signal: np.ndarray
    acid_t_h: np.ndarray
    nh3_kg_h: np.ndarray
    logged_t: np.ndarray


def operating_state(signs: SignsOfOperation, design_t_h: float) -> dict[str, Any]:
    """The share of each hour in which the plant ran. Each line overrules those above it."""
    has_signal = ~np.isnan(signs.signal)
    has_process_data = ~np.isnan(signs.acid_t_h) | ~np.isnan(signs.nh3_kg_h) | (signs.logged_t == 0)

    # A silent logger is not a shutdown.
    share = np.ones(len(signs.shutdown))
    # Process data mean a stop, unless they show the plant running, which the last line sees to.
    share[has_process_data] = 0.0
    share[has_signal] = signs.signal[has_signal]
    share[signs.shutdown] = 0.0
    seen_to_run = (share == 0) & is_seen_to_run(signs.acid_t_h, signs.nh3_kg_h, design_t_h)
    share[seen_to_run] = 1.0

    bases = {
        "seen to run": seen_to_run,
        "shutdown event": signs.shutdown,
        "operating channel": has_signal,
        "production or ammonia": has_process_data,
    }
    return {
        "operating_share": share,
        "share_basis": first_of_masks(bases, "assumed"),
        "operating": share > 0,
        "complete": share == 1,
    }


def first_hour_of_day(log: pd.DataFrame) -> int:
    """An hour belongs to the logged day in which it starts. The logs of earlier releases all start at midnight."""
    if log.empty or "day_starts" not in log:
        return 0
    start = time.fromisoformat(log.day_starts.iloc[0])
    return start.hour + (start.minute > 0)


class Days:
    """The days of the delivered hours, as the production log counts them."""

    def __init__(self, hours: pd.Index, clock: Clock, log: pd.DataFrame) -> None:
        self.hours = hours
        self.clock = clock
        self.first_hour = first_hour_of_day(log)
        self.dates, self.of_hour = np.unique(local_days(hours, clock, self.first_hour), return_inverse=True)
        undelivered = np.zeros(len(hours), dtype=int)
        # Delivered hours have no holes, so only the first and the last day can lack any.
        for day in {0, len(self.dates) - 1}:
            of_day = self.of_hour == day
            undelivered[of_day] = clock.hours_in(self.span(self.dates[day].item())) - of_day.sum()
        self.undelivered_hours = pd.Series(undelivered, hours)

    def span(self, day: date) -> Span:
        start = datetime.combine(day, time()) + timedelta(hours=self.first_hour)
        return self.clock.span(start, start + timedelta(days=1))

    def total(self, values: pd.Series) -> pd.Series:
        """For each hour, the sum over its day."""
        return pd.Series(self.total_of_array(values.to_numpy()), self.hours)

    def total_of_array(self, values: np.ndarray) -> np.ndarray:
        return np.bincount(self.of_hour, values)[self.of_hour]

    def logged(self, log: pd.DataFrame, column: str) -> pd.Series:
        """For each hour, the log's entry for its day."""
        if log.empty:
            return pd.Series(np.nan, self.hours)
        by_date = log.set_index("date")[column].reindex(np.datetime_as_string(self.dates))
        return pd.Series(by_date.to_numpy()[self.of_hour], self.hours)

    def count(self, mask: pd.Series) -> int:
        """How many days have an hour of the mask."""
        return len(np.unique(self.of_hour[mask.to_numpy()]))


def production(share: np.ndarray, metered_t: np.ndarray, logged_t: np.ndarray, days: Days) -> dict[str, Any]:
    """The meter's figure where there is one. The rest of a logged day is spread over its other operating hours."""
    operating = share > 0
    metered = operating & ~np.isnan(metered_t)
    left_t = np.maximum(logged_t - days.total_of_array(np.where(metered, metered_t, 0)), 0)
    weight = np.where(metered, 0, share)
    # A day with no weight has no hour that takes from the log.
    with np.errstate(invalid="ignore"):
        from_log_t = left_t * weight / (days.total_of_array(weight) + days.undelivered_hours.to_numpy())

    bases = {"not operating": ~operating, "meter": metered, "log": ~np.isnan(from_log_t)}
    tonnes = np.select([~operating, metered], [0.0, metered_t], default=from_log_t)
    has_production = ~np.isnan(tonnes)
    return {
        "production_t": np.where(has_production, tonnes, 0.0),
        "production_basis": first_of_masks(bases, "no figure"),
        "has_production": has_production,
    }
