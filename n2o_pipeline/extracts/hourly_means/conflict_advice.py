"""What to advise when two rows of one time disagree.

`repeated_stamps: last` throws a row away. So it is offered only for what looks like a single correction, and never
where the other row may be a shift, an hour or a stack of its own.
"""

import numpy as np

from n2o_pipeline.extracts.microseconds import DAY_US, HOUR_US, as_datetime
from n2o_pipeline.extracts.times import zones
from n2o_pipeline.extracts.values.readings import Readings

BETWEEN_TABLES = (
    "If one corrects the other, declare that in plant.yaml, as in `supersedes: [{file: new.csv, over: old.csv}]`. "
    "If they are of different instruments or days, correct the date, or narrow the source's `files` or `sheet`."
)
IN_A_LOG = (
    "If they are shifts, add their time column to `timestamp.column`, or name a `shift_column`. "
    "Otherwise correct the date, or remove the wrong row."
)
_MOST_CORRECTIONS_SHARE = 0.1
_MONTHS_OF_CLOCK_CHANGES = (3, 4, 9, 10, 11)


def within_table(readings: Readings, *, stamp_us: int, zone: str | None, repeated_header_line: int) -> str:
    """`readings` are one table's, in time order. A production log has no zone."""
    if repeated_header_line:
        return (
            f"The header is repeated on line {repeated_header_line}, so the table below it may be of another stack. "
            "Deliver each table as a file or sheet of its own."
        )
    if zone is None:
        return IN_A_LOG
    if _may_be_a_clock_change(stamp_us, zone):
        return (
            "The logger's clock may have been put back for the winter. If so, set the source's `timezone` to the "
            "zone that it follows, like Europe/Madrid. Otherwise correct the time, or remove the wrong row."
        )
    stamps_us, counts = np.unique(readings.stamps_us, return_counts=True)
    is_repeated = counts > 1
    repeats_in_a_row = (is_repeated[1:] & is_repeated[:-1]).any()
    is_rare = np.count_nonzero(is_repeated) <= max(1, _MOST_CORRECTIONS_SHARE * len(stamps_us))
    if repeats_in_a_row or not is_rare or counts.max() > 2 or len(stamps_us) == 1:
        return (
            "Many rows share their times. If another column tells them apart, add it to `timestamp.column` (a time, "
            "or AM and PM) or name it as `tag_column` (a stack or an instrument). Otherwise check their dates."
        )
    steps_us = np.diff(stamps_us)
    if steps_us.max() >= 1.5 * steps_us.min() or stamp_us in (stamps_us[0], stamps_us[-1]):
        return "One of the two may be meant for a time that has no row. Correct its time, or remove the wrong row."
    return "If the later line corrects the earlier one, set the source's `repeated_stamps: last`."


def _may_be_a_clock_change(stamp_us: int, zone: str) -> bool:
    """Clocks change in the night from Saturday to Sunday, in spring and autumn."""
    if zones.changes_around(zone, stamp_us, stamp_us):
        return True
    wall_us = stamp_us + zones.offset_us(zone, stamp_us)
    moment = as_datetime(wall_us)
    is_sunday_night = moment.isoweekday() == 7 and wall_us % DAY_US <= 4 * HOUR_US
    return is_sunday_night and moment.month in _MONTHS_OF_CLOCK_CHANGES
