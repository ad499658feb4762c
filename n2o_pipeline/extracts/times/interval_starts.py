"""How far a stamp that closes an interval lies after the interval's start."""

from datetime import timedelta

import numpy as np

from n2o_pipeline.extracts.microseconds import HOUR_US, MINUTE_US, NO_TIME, SECOND_US, duration_us

_JUST_INSIDE_US = 1


def since_start_us(sample_wall_us: np.ndarray, interval: timedelta | None) -> int:
    wall_us = np.unique(sample_wall_us[sample_wall_us != NO_TIME])
    if interval:
        step_us = duration_us(interval)
    elif len(wall_us) > 1:
        steps_us = np.sort(np.diff(wall_us))
        step_us = min(int(steps_us[(len(steps_us) - 1) // 2]), HOUR_US)
    else:
        return _JUST_INSIDE_US
    # Some loggers close the hour from 08:00 with 08:59 or 08:59:59.
    for short_us in (SECOND_US, MINUTE_US):
        if len(wall_us) and step_us > 2 * short_us and not ((wall_us + short_us) % step_us).any():
            return step_us - short_us
    # Stamps on whole minutes need only be moved inside their interval, whatever its length.
    if not interval and not (wall_us % MINUTE_US).any():
        return _JUST_INSIDE_US
    return step_us
