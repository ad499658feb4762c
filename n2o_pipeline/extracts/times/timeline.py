"""Turns the written times of a series into instants, using what the order of its rows shows."""

import numpy as np

from n2o_pipeline.extracts.microseconds import DAY_US, HOUR_US, MINUTE_US, NO_TIME
from n2o_pipeline.extracts.times import zones
from n2o_pipeline.extracts.times.clock_changes import place_around_changes, place_counted_hours
from n2o_pipeline.extracts.times.past_midnight import move_to_next_day
from n2o_pipeline.extracts.times.row_order import check_row_order
from n2o_pipeline.extracts.times.sequence import TimeRules, TimeSequence
from n2o_pipeline.extracts.times.stamps import Stamps

_CLOCK_CORRECTION_US = 10 * MINUTE_US
"""A logger whose clock is set back by less than this is not out of order in any way that needs explaining."""


def is_straightforward(stamps: Stamps, zone: str) -> bool:
    """The times run one way, and none is near a change of the clocks, so each means what it says."""
    wall_us = stamps.wall_us
    if stamps.hour_numbers is not None:
        return False
    steps_us = np.diff(wall_us)
    if len(steps_us) and steps_us.min() < -_CLOCK_CORRECTION_US and steps_us.max() > 0:
        return False
    changes = zones.changes_around(zone, wall_us.min(), wall_us.max())
    return not any(change.touches(wall_us).any() for change in changes)


def needs_no_check(stamps: Stamps) -> bool:
    """For a straightforward series that is all there is: it neither steps back nor leaps."""
    steps_us = np.diff(stamps.wall_us)
    return not len(steps_us) or (steps_us.min() >= 0 and steps_us.max() < DAY_US)


def outline_rows(wall_us: np.ndarray) -> np.ndarray:
    """The first and the last row of each hour. They show every jump, in a small part of the memory."""
    hour_ends = np.flatnonzero(np.diff(wall_us // HOUR_US))
    return np.unique(np.concatenate([[0, len(wall_us) - 1], hour_ends, hour_ends + 1]))


def instants_of(times: TimeSequence, rules: TimeRules, *, first_hour_number: int, has_all_rows: bool) -> np.ndarray:
    """NO_TIME for a row that is left out. A production log keeps its wall times, since it only needs their days."""
    direction = slice(None, None, -1 if times.runs_backwards else 1)
    times = times[direction]
    is_log = rules.source.is_log
    uses_order = rules.source.timestamp.row_order == "time"
    if times.hour_numbers[0] >= 0 and not is_log:
        place_counted_hours(times, rules, first_hour_number)
    # In a log, a night shift that starts after midnight belongs to the day under which it stands.
    if uses_order and (rules.closes or not is_log):
        move_to_next_day(times, rules)
    if is_log:
        instants_us = times.wall_us
    else:
        place_around_changes(times, rules)
        instants_us = zones.in_utc(times.wall_us, times.offsets_us, rules.zone)
    if uses_order and np.count_nonzero(times.is_kept) > 1:
        check_row_order(times[times.is_kept], instants_us[times.is_kept], rules, has_all_rows)
    return np.where(times.is_kept, instants_us, NO_TIME)[direction]
