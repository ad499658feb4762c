"""Rows that keep their date past midnight: a day that closes with 00:00, or a shift sheet from 06:00 to 05:00."""

import numpy as np

from n2o_pipeline.extracts.microseconds import DAY_US, HOUR_US
from n2o_pipeline.extracts.times.sequence import TimeRules, TimeSequence

_LARGEST_CLOCK_CHANGE_US = 2 * HOUR_US
_LATEST_DAY_END_US = 12 * HOUR_US
"""A working day that ends later than noon may as well be named for the date on which it ends."""
_LONGEST_DOUBTFUL_GAP_US = 8 * HOUR_US
_REMEDY = "Give each row its calendar date. If they have it already, set `timestamp.row_order: any`."


def move_to_next_day(times: TimeSequence, rules: TimeRules) -> None:
    wall_us = times.wall_us
    falls = np.flatnonzero(np.diff(wall_us) < -_LARGEST_CLOCK_CHANGE_US) + 1
    if not len(falls):
        return
    dates_us = _written_dates_us(wall_us)
    day_starts = np.flatnonzero(np.diff(dates_us, prepend=-1))
    if len(day_starts) > 1.5 * len(np.unique(dates_us[day_starts])):
        return  # The rows of a date do not stand together, so their order says nothing.
    day_ends = np.append(day_starts[1:], len(wall_us))
    falls = falls[dates_us[falls] == dates_us[falls - 1]]
    days, first_falls, fall_counts = np.unique(
        np.searchsorted(day_starts, falls, side="right") - 1, return_index=True, return_counts=True
    )
    nights = [
        slice(fall, day_ends[day])
        for day, fall in zip(days[fall_counts == 1], falls[first_falls][fall_counts == 1], strict=True)
        if _fits_before(wall_us[fall : day_ends[day]], wall_us[day_starts[day] : fall], rules)
    ]
    # One night that follows on without a gap shows that the sheet is kept in this way.
    longest_step_us = max(2 * times.usual_step_us, HOUR_US)
    proofs = [
        night for night in nights if _gap_us(wall_us, night) <= longest_step_us or _closes_day(wall_us, night, rules)
    ]
    if not proofs:
        for night in nights:
            if _gap_us(wall_us, night) <= _LONGEST_DOUBTFUL_GAP_US:
                problem = "the time steps back under the same date, so this row may be of that day or of the next"
                raise rules.error(times.lines[night.start], problem, _REMEDY)
        return
    line = int(times.lines[proofs[0].start])
    day_end_us = max(int(wall_us[night].max()) % DAY_US for night in nights)
    if day_end_us > _LATEST_DAY_END_US:
        problem = (
            "the time passes midnight here under the same date, which may be that of the evening or of the morning"
        )
        raise rules.error(line, problem, _REMEDY)
    first_day = slice(0, day_ends[0])
    if _is_a_night_alone(wall_us, first_day, day_end_us):
        nights.append(first_day)
    for night in nights:
        wall_us[night] += DAY_US
    rules.tally.count("rows_past_midnight", sum(night.stop - night.start for night in nights), line)
    if day_end_us == 0:
        rules.tally.count("closing_stamps", 1, line)


def _gap_us(wall_us: np.ndarray, night: slice) -> int:
    """Between the evening's last row and the night's first, if that is of the next day."""
    return int(wall_us[night.start] + DAY_US - wall_us[night.start - 1])


def _closes_day(wall_us: np.ndarray, night: slice, rules: TimeRules) -> bool:
    return rules.closes and not (wall_us[night] % DAY_US).any()


def _written_dates_us(wall_us: np.ndarray) -> np.ndarray:
    """24:00 has been read as the next date, but belongs to the date of the rows on both sides of it."""
    dates_us = wall_us - wall_us % DAY_US
    day_before_us = dates_us[1:-1] - DAY_US
    is_24 = (wall_us[1:-1] == dates_us[1:-1]) & (dates_us[:-2] == day_before_us) & (dates_us[2:] == day_before_us)
    dates_us[1:-1][is_24] -= DAY_US
    return dates_us


def _fits_before(night_us: np.ndarray, day_us: np.ndarray, rules: TimeRules) -> bool:
    """The times after the fall must be just those that the date has not had yet."""
    if night_us.max() != day_us.min():
        return bool(night_us.max() < day_us.min())
    if night_us.max() % DAY_US:
        return True
    # A second 00:00 of one date may also be a daily total that has only a date.
    counts = any(mapping.totaliser for mapping in rules.source.channels.values())
    return rules.closes or counts


def _is_a_night_alone(wall_us: np.ndarray, first_day: slice, day_end_us: int) -> bool:
    """The table may begin after midnight, with the last rows of a working day."""
    if first_day.stop == len(wall_us) or (wall_us[first_day] % DAY_US > day_end_us).any():
        return False
    return bool(wall_us[first_day].max() + DAY_US <= wall_us[first_day.stop])
