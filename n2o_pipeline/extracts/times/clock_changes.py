"""Places the rows around a change of the clocks, by their order. Each gets the offset that it was written in."""

import numpy as np

from n2o_pipeline.extracts.microseconds import DAY_US, HOUR_US
from n2o_pipeline.extracts.times import zones
from n2o_pipeline.extracts.times.sequence import STANDARD_TIME_REMEDY, TimeRules, TimeSequence
from n2o_pipeline.extracts.times.zones import ClockChange


def place_counted_hours(times: TimeSequence, rules: TimeRules) -> None:
    """Hours that are numbered straight through a day of 23 or 25 hours count from midnight, whatever the clocks do."""
    first_number = rules.first_hour_number
    numbers = times.hour_numbers
    dates_us = times.wall_us - numbers * HOUR_US
    usual_last = first_number + 23
    for change in zones.changes_around(rules.zone, times.wall_us.min(), times.wall_us.max()):
        on_day = dates_us == change.wall_start_us - change.wall_start_us % DAY_US
        used = numbers[on_day & times.has_value]
        if not len(used) or len(set(used)) < len(used):
            continue
        if change.repeats:
            is_counted = used.max() == usual_last + 1
        else:
            # By the clock, one of these numbers would be left out.
            skipped_number = change.wall_start_us % DAY_US // HOUR_US
            is_counted = used.max() == usual_last - 1 and {skipped_number, skipped_number + first_number} <= set(used)
        if is_counted:
            times.offsets_us[on_day] = change.offset_before_us
            times.is_kept[on_day & (numbers > used.max())] = False
    is_surplus = (numbers > 24) & times.follows_zone
    if (is_surplus & times.has_value).any():
        line = times.lines[is_surplus & times.has_value][0]
        problem = f"this day has no 25th hour in {rules.zone}"
        raise rules.error(line, problem, "Check the date, and the `timezone` of the source.")
    times.is_kept[is_surplus] = False


def place_around_changes(times: TimeSequence, rules: TimeRules) -> None:
    for change in zones.changes_around(rules.zone, times.wall_us.min(), times.wall_us.max()):
        rows = np.flatnonzero(change.touches(times.wall_us) & times.follows_zone)
        if change.repeats:
            _place_repeated_hour(times, rows, change, rules)
        else:
            _place_skipped_hour(times, rows, change, rules)


def _place_skipped_hour(times: TimeSequence, rows: np.ndarray, change: ClockChange, rules: TimeRules) -> None:
    wall_us = times.wall_us[rows]
    is_skipped = wall_us < change.wall_end_us
    # An interval may end at the very moment that the clocks jump, which has two names. Only one can be in use.
    if rules.closes and not times.has_value[rows[~is_skipped]].any():
        is_skipped &= wall_us > change.wall_start_us
    skipped = rows[is_skipped]
    lost_lines = times.lines[skipped[times.has_value[skipped]]]
    if len(lost_lines) and rules.source.timestamp.unreadable == "refuse":
        problem = f"this time does not exist in {rules.zone}, where the clocks skip it"
        raise rules.error(lost_lines[0], problem, STANDARD_TIME_REMEDY)
    if len(lost_lines):
        # Each tag has its own rows, so these add up over the series.
        rules.tally.count("rows_without_time", len(lost_lines), lost_lines[0])
    rules.tally.count("label_rows", len(skipped) - len(lost_lines))
    times.is_kept[skipped] = False


def _place_repeated_hour(times: TimeSequence, rows: np.ndarray, change: ClockChange, rules: TimeRules) -> None:
    inside = rows[times.wall_us[rows] < change.wall_end_us]
    # An interval that ends at the end of the repeated hour may be of either pass, if it is labelled by the old clock.
    doubtful = rows if rules.closes else inside
    second_pass = _second_pass_start(times.wall_us[doubtful], rules.closes)
    if second_pass is not None:
        times.offsets_us[doubtful[:second_pass]] = change.offset_before_us
        times.offsets_us[doubtful[second_pass:]] = change.offset_after_us
        return
    if not len(inside):
        return
    choice = rules.source.timestamp.repeated_hour
    if choice is None:
        problem = f"this hour occurs twice in {rules.zone}, and the order of the rows cannot tell which it is"
        remedy = f"{STANDARD_TIME_REMEDY} Otherwise set `timestamp.repeated_hour` to first, second or skip."
        raise rules.error(times.lines[inside[0]], problem, remedy)
    rules.tally.count("repeated_hour_declared", len(inside), times.lines[inside[0]])
    if choice == "second":
        times.offsets_us[inside] = change.offset_after_us
    elif choice == "skip":
        times.is_kept[inside] = False


def _second_pass_start(wall_us: np.ndarray, closes: bool) -> int | None:
    """Where the stamps of the repeated hour step back or stand still; None if their order cannot tell."""
    steps_us = np.diff(wall_us)
    steps_back = np.flatnonzero(steps_us < 0)
    if len(steps_back) == 1:
        return int(steps_back[0]) + 1
    standstills = np.flatnonzero(steps_us == 0)
    is_hourly = len(wall_us) == 2 or (closes and len(wall_us) == 3 and steps_us.max() >= HOUR_US)
    if is_hourly and len(standstills) == 1:
        return int(standstills[0]) + 1
    return None
