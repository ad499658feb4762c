"""Stamps that are a moment early: a spreadsheet's filled-down times drift, and a logger's clock jitters."""

import numpy as np

from n2o_pipeline.extracts.microseconds import HOUR_US, MINUTE_US, SECOND_US, lower_median

_MOMENT_SHARE_OF_STEP = 1 / 60


def steady_step_us(samples_us: np.ndarray) -> int:
    """The whole minutes between a table's first times, if they all lie within a moment of such a step. Else 0."""
    if len(samples_us) < 2:
        return 0
    step_us = round(lower_median(np.diff(samples_us)) / MINUTE_US) * MINUTE_US
    if not step_us or HOUR_US % step_us:
        return 0
    late_us = (samples_us + step_us // 2) % step_us - step_us // 2
    if np.abs(late_us).max() > step_us * _MOMENT_SHARE_OF_STEP:
        return 0
    # Stamps such as 08:59:59 or 08:59:59.999 are early on purpose: they close their hour.
    drifts = (late_us % SECOND_US).any() and ((np.diff(late_us) < 0).mean() > 0.75)
    return step_us if late_us.max() >= 0 or drifts else 0


def on_the_hour(wall_us: np.ndarray, step_us: int) -> np.ndarray:
    """One series' times, with those just before a full hour moved to it. Only these would fall in the wrong hour."""
    early_us = -wall_us % HOUR_US
    is_early = (early_us > 0) & (early_us <= step_us * _MOMENT_SHARE_OF_STEP)
    if not is_early.any():
        return wall_us
    # A row that is close to another is an extra reading, and means what it says.
    gaps_us = np.abs(np.diff(wall_us))
    is_close = (gaps_us >= SECOND_US) & (gaps_us < step_us / 2)
    is_early &= ~(np.append(is_close, False) | np.insert(is_close, 0, False))
    return np.where(is_early, wall_us + early_us, wall_us)
