"""Time that jumps back or leaps must be explained by the other rows. Otherwise a date is wrong, and the line is named.

Rows that are merely out of order fall into place when they are sorted. A wrong date leaves a hole where it lands.
"""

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


def check_row_order(times: TimeSequence, instants_us: np.ndarray, rules: TimeRules, has_all_rows: bool) -> None:
    """`has_all_rows` is false if only the first and the last row of some hours are given."""
    steps_us = np.diff(instants_us)
    steps_back = np.flatnonzero(steps_us < 0)
    is_shuffled = len(steps_back) >= max(_SHUFFLED_FROM_STEPS_BACK, _SHUFFLED_FROM_SHARE * len(steps_us))
    if not is_shuffled:
        for row in np.flatnonzero(steps_us >= DAY_US).tolist():
            _check_leap(times, row, rules)
    if not len(steps_back):
        return
    if rules.source.timestamp.date_from:
        cause = "The rows take their date from the sheet, so they must not run on into another day or month."
        raise _jump(times, int(steps_back[0]), rules, cause)
    if not is_shuffled:
        _check_half_days(times, steps_back, rules)
        _check_holes(times, instants_us, steps_back, rules)
        if has_all_rows:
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


def _check_leap(times: TimeSequence, row: int, rules: TimeRules) -> None:
    """A gap is ordinary. It is refused only if a slip in the date would close it exactly."""
    before = as_datetime(times.wall_us[row])
    after = as_datetime(times.wall_us[row + 1])
    step = timedelta(microseconds=min(times.usual_step_us, DAY_US))

    def follows(earlier: datetime | None, later: datetime | None) -> bool:
        return bool(earlier and later and timedelta() < later - earlier <= step)

    if after - before <= step:
        return
    # A year that was really left out would start with a month.
    same_year = _changed(after, year=before.year)
    if after.year != before.year and after.day > 1 and same_year and abs(same_year - before) <= timedelta(days=1):
        raise _jump(times, row, rules, "Check the year. Dates that start with it need `timestamp.format: year_first`.")
    if rules.source.is_log:
        return
    if follows(_swapped(before), _swapped(after)) and not _has_day_before(times, row):
        raise _jump(times, row, rules, "Day and month seem swapped, by `timestamp.format` or by a spreadsheet.")
    is_alone = row in (0, len(times) - 2) and len(times) >= _FEWEST_ROWS_TO_COMPARE
    is_hourly_or_less = step <= timedelta(hours=1) and rules.source.interval != ON_CHANGE
    if is_alone and is_hourly_or_less and datetime.combine(before.date(), after.time()) - before == step:
        raise _jump(times, row, rules, "One row's time of day follows on, but not its date. Check that date.")


def _has_day_before(times: TimeSequence, row: int) -> bool:
    days = times.wall_us // DAY_US
    return bool((days == days[row] - 1).any())


def _changed(moment: datetime, **fields: int) -> datetime | None:
    try:
        return moment.replace(**fields)  # type: ignore[arg-type]
    except ValueError:
        return None


def _swapped(moment: datetime) -> datetime | None:
    return _changed(moment, day=moment.month, month=moment.day)
