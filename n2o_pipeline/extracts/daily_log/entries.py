"""One column of a production log, from all of a source's tables, with what tells its rows apart."""

from dataclasses import dataclass, field, replace

import numpy as np

from n2o_pipeline.core.errors import InputError
from n2o_pipeline.extracts.means.overlaps import OverlapRules
from n2o_pipeline.extracts.microseconds import DAY_US, HOUR_US, MINUTE_US, lower_median
from n2o_pipeline.extracts.row_arrays import RowArrays
from n2o_pipeline.extracts.tally import TableResult
from n2o_pipeline.extracts.values.readings import ByChannel, Readings, Verdict

_SHORTEST_MONTH_DAYS = 28
_LONGEST_MONTH_DAYS = 31
_FEWEST_WEEKS = 3
_LATE_ENTRY_US = 30 * MINUTE_US
"""A shift's time may be written down a little early or late."""


def midnight_of(wall_us: np.ndarray) -> np.ndarray:
    return wall_us - wall_us % DAY_US


@dataclass
class LogTable(TableResult):
    readings: ByChannel = field(default_factory=dict)
    """Their stamps are wall times."""
    shifts: dict[int, str] = field(default_factory=dict)
    """The text of the shift column, by line."""
    closes: bool = False
    has_dates_only: bool = False
    bad_strengths: dict[int, str] = field(default_factory=dict)
    """The place of each cell that gives no valid strength, by line."""


@dataclass
class Entries(RowArrays):
    readings: Readings
    """Their stamps are wall times."""
    shifts: np.ndarray
    """A number for the text in each row's shift column; 0 if there is none."""
    closes: np.ndarray
    has_date_only: np.ndarray

    @classmethod
    def of(cls, tables: list[LogTable], column: str) -> "Entries":
        tables = [table for table in tables if column in table.readings]
        numbers = {"": 0}
        shifts = []
        for table in tables:
            for line in table.readings[column].lines.tolist():
                shifts.append(numbers.setdefault(table.shifts.get(line, ""), len(numbers)))
        counts = [len(table.readings[column]) for table in tables]
        return cls(
            readings=Readings.joined([table.readings[column] for table in tables]),
            shifts=np.array(shifts, dtype=np.int64),
            closes=np.repeat([table.closes for table in tables], counts),
            has_date_only=np.repeat([table.has_dates_only for table in tables], counts),
        )

    @property
    def keys(self) -> np.ndarray:
        """The same for two rows only if neither a time nor a shift tells them apart."""
        return self.readings.stamps_us + self.shifts

    @property
    def is_filled(self) -> np.ndarray:
        return self.readings.verdicts != Verdict.EMPTY

    def undo_drift(self) -> int:
        """Historians that step by 24 hours drift to 23:00 when the clocks change. Returns how many stamps did."""
        hours = self.readings.stamps_us % DAY_US / HOUR_US
        has_drifted = hours == 23
        if not (hours == 0).any() or not np.isin(hours, [23, 0, 1]).all():
            return 0
        stamps_us = np.where(has_drifted, self.readings.stamps_us + HOUR_US, self.readings.stamps_us)
        self.readings = replace(self.readings, stamps_us=stamps_us)
        return int(np.count_nonzero(has_drifted))

    def count_from(self, day_start_us: int, is_totaliser: bool) -> None:
        """Sets the stamps' clock back, so that the log's own day starts at midnight.

        A day's one figure stays under its date, unless its stamp closes the day. So do rows that have no time.
        """
        readings = self.readings
        has_times = np.isin(readings.origins, readings.origins[readings.stamps_us % DAY_US != 0])
        is_of_instant = has_times & (self.is_of_shift_table() | self.closes | is_totaliser)
        stamps_us = readings.stamps_us - day_start_us
        early_us = -stamps_us % DAY_US
        stamps_us += np.where(early_us <= _LATE_ENTRY_US, early_us, 0)
        self.readings = replace(readings, stamps_us=np.where(is_of_instant, stamps_us, readings.stamps_us))

    def is_of_shift_table(self) -> np.ndarray:
        """Whether each row's table has days of several rows that a time or a shift tells apart."""
        filled = self[self.is_filled]
        days_us = midnight_of(filled.readings.stamps_us)
        parts = np.unique(np.column_stack([filled.readings.origins, days_us, filled.keys]), axis=0)
        shares_day = (parts[1:, :2] == parts[:-1, :2]).all(axis=1)
        is_of_shifts = np.isin(self.readings.origins, parts[1:, 0][shares_day])
        if not is_of_shifts.any():
            return is_of_shifts
        # An export may hold just the rest of a day.
        _, tables, row_counts = np.unique(self.readings.origins, return_inverse=True, return_counts=True)
        names_a_shift = (self.shifts > 0) | ~self.has_date_only
        return is_of_shifts | (names_a_shift & (row_counts[tables] <= 2))

    def shift_length_us(self) -> int:
        """A day, if the rows have no times."""
        steps_us = np.diff(np.unique(self.readings.stamps_us))
        return min(lower_median(steps_us), DAY_US) if len(steps_us) else DAY_US

    def days_us(self, length_us: int = DAY_US) -> np.ndarray:
        """The day of each figure: the one on which its shift starts, or in which most of its 24 hours lie."""
        back_us = DAY_US // 2 if length_us == DAY_US else length_us - min(_LATE_ENTRY_US, length_us // 2)
        return midnight_of(np.where(self.closes, self.readings.stamps_us - back_us, self.readings.stamps_us))


def refuse_longer_periods(entries: Entries, rules: OverlapRules) -> None:
    """A total of a month or a week, booked on the day of its date, would overstate that day and lose the others."""
    readings = entries.readings[entries.is_filled]
    for origin in [*np.unique(readings.origins), None]:
        rows = readings if origin is None else readings[readings.origins == origin]
        period = _period_between(np.unique(rows.stamps_us // DAY_US))
        if period:
            problem = f"the rows of this log are a {period} apart, and {period}ly totals cannot be shared out over days"
            remedy = "Deliver a log with a row for each day or shift. If it has them, check the order of day and month."
            raise InputError(rules.place_of(rows, 1), problem, remedy)


def _period_between(days: np.ndarray) -> str | None:
    steps = np.diff(days)
    if len(steps) >= _FEWEST_WEEKS - 1 and (steps % 7 == 0).all() and np.median(steps) == 7:
        return "week"
    # A log may also begin with months, and go on with days.
    is_a_month = (steps >= _SHORTEST_MONTH_DAYS) & (steps <= _LONGEST_MONTH_DAYS)
    if (is_a_month[1:] & is_a_month[:-1]).any():
        return "month"
    if not len(steps) or steps.min() < _SHORTEST_MONTH_DAYS - 3:
        return None
    dates = days.astype("datetime64[D]")
    days_of_month = dates - dates.astype("datetime64[M]")
    are_month_ends = (dates + 1 == (dates + 1).astype("datetime64[M]")).all()
    is_monthly = (
        (days_of_month == days_of_month[0]).all() or are_month_ends or (len(steps) > 1 and np.median(steps) < 35)
    )
    return "month" if is_monthly else None
