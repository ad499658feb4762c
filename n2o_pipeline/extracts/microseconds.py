"""The reader holds every time and duration as a whole number of microseconds. Instants count from 1970."""

from datetime import datetime, timedelta

import numpy as np

SECOND_US = 1_000_000
MINUTE_US = 60 * SECOND_US
HOUR_US = 60 * MINUTE_US
DAY_US = 24 * HOUR_US
NO_TIME = -(2**63)
"""Stands where a row has no time, or a time has no offset."""

_EPOCH = datetime(1970, 1, 1)


def duration_us(duration: timedelta) -> int:
    return duration // timedelta(microseconds=1)


def as_wall_us(moment: datetime) -> int:
    return duration_us(moment - _EPOCH)


def as_datetime(wall_us: int) -> datetime:
    return _EPOCH + timedelta(microseconds=int(wall_us))


def lower_median(steps_us: np.ndarray) -> int:
    """One of the steps, and never the mean of two."""
    return int(np.sort(steps_us)[(len(steps_us) - 1) // 2])
