"""Time that jumps back or leaps must be explained by the other rows. Otherwise a date is wrong, and the line is named.

Rows that are merely out of order fall into place when they are sorted. A wrong date leaves a hole where it lands.
"""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from n2o_pipeline.core.errors import InputError
from n2o_pipeline.extracts.microseconds import DAY_US, HOUR_US, as_datetime
from n2o_pipeline.extracts.times.sequence import TimeRules, TimeSequence
from n2o_pipeline.plant.sources import ON_CHANGE

_SHUFFLED_FROM_STEPS_BACK = 5
_SHUFFLED_FROM_SHARE = 0.25
_HOLE_ON_CHANGE_US = 12 * HOUR_US
_FEWEST_ROWS_TO_COMPARE = 6
_ANY_ORDER = "If the times are right as they are, set `timestamp.row_order: any`."


@dataclass(frozen=True)
class Leap:
    """A step of a day or more from one row to the next. It is refused only if a slip would close it exactly."""

    times: TimeSequence
    row: int
    before: datetime
    after: datetime
    usual_step: timedelta


Slip = Callable[[Leap, TimeRules], str | None]
"""Names the slip in a date that would explain a leap, if there is one."""


def check_row_order(times: TimeSequence, instants_us: np.ndarray, rules: TimeRules, slips: list[Slip]) -> None:
    steps_us = np.diff(instants_us)
    steps_back = np.flatnonzero(steps_us < 0)
    is_shuffled = len(steps_back) >= max(_SHUFFLED_FROM_STEPS_BACK, _SHUFFLED_FROM_SHARE * len(steps_us))
    if not is_shuffled:
        for row in np.flatnonzero(steps_us >= DAY_US).tolist():
            _check_leap(times, row, rules, slips)
    if not len(steps_back):
        return
    if rules.source.timestamp.date_from:
        cause = "The rows take their date from the sheet, so they must not run on into another day or month."
        raise _jump(times, int(steps_back[0]), rules, cause)
    if not is_shuffled:
        _check_half_days(times, steps_back, rules)
        _check_holes(times, instants_us, steps_back, rules)
        if rules.has_all_rows:
            _check_interleaving(times, instants_us, steps_back, rules)
    rules.tally.count("rows_out_of_order", len(steps_back), times.lines[steps_back[0] + 1])


def _jump(times: TimeSequence, row: int, rules: TimeRules, cause: str) -> InputError:
    before = as_datetime(times.wall_us[row])
    after = as_datetime(times.wall_us[row + 1])
    verb = "leaps" if after > before else "jumps back"
    problem = f"the time {verb} from {before:%Y-%m-%d %H:%M} on line {times.lines[row]} to {after:%Y-%m-%d %H:%M}"
    if header_line := rules.tally.line_of("repeated_headers"):
        cause = f"The header is repeated on line {header_line}: deliver each table as a file of its own. {cause}"
    return rules.error(times.lines[row + 1], problem, f"{cause} {_ANY_ORDER}")


def _check_holes(times: TimeSequence, instants_us: np.ndarray, steps_back: np.ndarray, rules: TimeRules) -> None:
    smallest_hole_us = max(3 * times.usual_step_us // 2, HOUR_US)
    if rules.source.interval == ON_CHANGE:
        smallest_hole_us = max(smallest_hole_us, _HOLE_ON_CHANGE_US)
    in_order_us = np.unique(instants_us)
    holes = _long_steps(in_order_us, smallest_hole_us) - _long_steps(instants_us, smallest_hole_us)
    if holes:
        edges_us = [edge for hole in holes for edge in hole]
        at_a_hole = np.isin(instants_us[steps_back], edges_us) | np.isin(instants_us[steps_back + 1], edges_us)
        row = int(steps_back[at_a_hole.argmax()])
        raise _jump(times, row, rules, "Check the dates on these lines, and the order of day and month.")


def _long_steps(instants_us: np.ndarray, longer_than_us: int) -> set[tuple[int, int]]:
    rows = np.flatnonzero(np.diff(instants_us) > longer_than_us)
    return set(zip(instants_us[rows].tolist(), instants_us[rows + 1].tolist(), strict=True))


def _check_half_days(times: TimeSequence, steps_back: np.ndarray, rules: TimeRules) -> None:
    if (times.wall_us % DAY_US >= 13 * HOUR_US).any():
        return
    after_noon_us = times.wall_us[steps_back + 1] + 12 * HOUR_US - times.wall_us[steps_back]
    follows_on = (after_noon_us > 0) & (after_noon_us <= times.usual_step_us)
    if follows_on.any():
        cause = "The clock seems to have 12 hours. Add the column with AM and PM to `timestamp.column`."
        raise _jump(times, int(steps_back[follows_on][0]), rules, cause)


def _check_interleaving(times: TimeSequence, instants_us: np.ndarray, steps_back: np.ndarray, rules: TimeRules) -> None:
    """Two runs of rows that are each regular, and fall between each other's times, are not one series."""
    if len(times) < _FEWEST_ROWS_TO_COMPARE or rules.source.interval == ON_CHANGE:
        return
    sorted_steps_us = np.diff(np.unique(instants_us))
    if np.count_nonzero(sorted_steps_us < 0.75 * times.usual_step_us) >= 0.4 * len(sorted_steps_us):
        cause = "The rows below fall between those above, as if of another instrument. Deliver each as one file."
        raise _jump(times, int(steps_back[0]), rules, cause)


def _check_leap(times: TimeSequence, row: int, rules: TimeRules, slips: list[Slip]) -> None:
    usual_step = timedelta(microseconds=min(times.usual_step_us, DAY_US))
    leap = Leap(times, row, as_datetime(times.wall_us[row]), as_datetime(times.wall_us[row + 1]), usual_step)
    if leap.after - leap.before > usual_step:
        for slip in slips:
            if cause := slip(leap, rules):
                raise _jump(times, row, rules, cause)


def wrong_year(leap: Leap, rules: TimeRules) -> str | None:
    # A year that was really left out would start with a month.
    if leap.after.year == leap.before.year or leap.after.day == 1:
        return None
    same_year = _changed(leap.after, year=leap.before.year)
    if same_year and abs(same_year - leap.before) <= timedelta(days=1):
        return "Check the year. Dates that start with it need `timestamp.format: year_first`."
    return None


def wrong_day(leap: Leap, rules: TimeRules) -> str | None:
    before = _swapped(leap.before)
    after = _swapped(leap.after)
    if before and after and timedelta() < after - before <= leap.usual_step:
        days = leap.times.wall_us // DAY_US
        if days[leap.row] - 1 not in days:
            return "Day and month seem swapped, by `timestamp.format` or by a spreadsheet."
    is_alone = leap.row in (0, len(leap.times) - 2) and len(leap.times) >= _FEWEST_ROWS_TO_COMPARE
    is_hourly_or_less = leap.usual_step <= timedelta(hours=1) and rules.source.interval != ON_CHANGE
    step_on_same_day = datetime.combine(leap.before.date(), leap.after.time()) - leap.before
    if is_alone and is_hourly_or_less and step_on_same_day == leap.usual_step:
        return "One row's time of day follows on, but not its date. Check that date."
    return None


def _changed(moment: datetime, **fields: int) -> datetime | None:
    try:
        return moment.replace(**fields)  # type: ignore[arg-type]
    except ValueError:
        return None


def _swapped(moment: datetime) -> datetime | None:
    return _changed(moment, day=moment.month, month=moment.day)
