"""A day's figure: the sum of its shifts, or the rise of a meter. A day that lacks a row has none."""

from collections import Counter
from dataclasses import dataclass, replace
from datetime import timedelta

import numpy as np

from n2o_pipeline.core import channels
from n2o_pipeline.core.errors import ConflictError, InputError
from n2o_pipeline.core.findings import Finding
from n2o_pipeline.extracts.daily_log.entries import Entries, midnight_of
from n2o_pipeline.extracts.findings import FINDINGS
from n2o_pipeline.extracts.means import totaliser
from n2o_pipeline.extracts.means.overlaps import OverlapRules
from n2o_pipeline.extracts.means.summary import points_of
from n2o_pipeline.extracts.microseconds import DAY_US, HOUR_US, MINUTE_US, as_datetime, duration_us
from n2o_pipeline.extracts.values.readings import Readings, Verdict
from n2o_pipeline.plant.sources import Source

_FEWEST_ROWS_WITH_A_TOTAL = 3
_EVENING_US = 20 * HOUR_US
"""A meter that is read once a day, this late, starts the next day rather than its own."""
_TOLERANCE_US = 30 * MINUTE_US


def advice_for_days(readings: Readings, stamp_us: int) -> str:
    """`repeated_stamps: last` is never offered, since the other row may be a shift."""
    return (
        "If they are shifts, add their time column to `timestamp.column`, or name a `shift_column`. "
        "Otherwise correct the date, or remove the wrong row."
    )


def standing(readings: Readings, column: str, rules: OverlapRules, findings: list[Finding]) -> Readings:
    """One for each stamp, in time order."""
    resolved = rules.resolved(readings, column)
    if replaced := np.count_nonzero(resolved.verdicts == Verdict.SUPERSEDED):
        findings.append(
            FINDINGS["superseded_readings"].finding(f"{replaced} logged figures of {column} are superseded.")
        )
    return resolved.standing()


def _usual_count(counts: np.ndarray) -> int:
    """The commonest number of rows in a day; of two as common, the larger."""
    return max(Counter(counts.tolist()).items(), key=lambda item: (item[1], item[0]))[0]


@dataclass
class DayFigures:
    source: Source
    column: str
    rules: OverlapRules
    findings: list[Finding]

    def __call__(self, entries: Entries) -> Readings:
        """Stamped with their days' midnights."""
        is_of_shifts = entries.is_of_shift_table()
        days = [self._of_daily_rows(entries[~is_of_shifts])]
        if is_of_shifts.any():
            days.append(self._of_shift_rows(entries[is_of_shifts]))
        return standing(Readings.joined(days), self.column, self.rules, self.findings)

    def _of_daily_rows(self, entries: Entries) -> Readings:
        readings = replace(entries.readings, stamps_us=entries.days_us())
        if len(readings):
            self._check_interval(rows_a_day=1)
        self._refuse_repeated_rows(readings)
        return readings

    def _refuse_repeated_rows(self, readings: Readings) -> None:
        """Equal rows may be copies, or shifts that made the same. Nothing in the table says which."""
        if self.rules.last_line_wins:
            return
        readings = readings[readings.values > 0]
        readings = readings[np.lexsort((readings.stamps_us, readings.origins))]
        repeats = np.flatnonzero((np.diff(readings.stamps_us) == 0) & (np.diff(readings.origins) == 0))
        if len(repeats):
            row = int(repeats[0])
            where = f"{self.rules.place_of(readings, row)} and {self.rules.place_of(readings, row + 1)}"
            day = _date(readings.stamps_us[row])
            problem = f"{day} has several rows of {self.column}, and no shift or time tells them apart"
            raise ConflictError(where, problem, self.rules.advice_within_table(readings, row))

    def _of_shift_rows(self, entries: Entries) -> Readings:
        length_us = entries.shift_length_us()
        day_by_key = dict(zip(entries.keys.tolist(), entries.days_us(length_us).tolist(), strict=True))
        by_key = replace(entries.readings, stamps_us=entries.keys)
        self._refuse_repeated_rows(by_key)
        shifts = standing(by_key, self.column, self.rules, self.findings)
        shifts = replace(shifts, stamps_us=np.array([day_by_key[key] for key in shifts.stamps_us.tolist()]))
        shifts = shifts.in_time_order()
        _, starts = np.unique(shifts.stamps_us, return_index=True)
        counts = np.add.reduceat((shifts.verdicts != Verdict.EMPTY).astype(int), starts)
        rows_a_day = _usual_count(counts[counts > 0])
        if len(starts) == 1:
            rows_a_day = max(rows_a_day, round(DAY_US / length_us))
        rows_a_day = self._check_interval(rows_a_day)
        self._refuse_surplus_rows(shifts, starts[counts > rows_a_day], rows_a_day)
        self._refuse_unlabelled_totals(shifts, starts)

        is_valid = shifts.verdicts == Verdict.VALID
        totals = np.add.reduceat(np.where(is_valid, shifts.values, 0), starts)
        if self.column == channels.ACID_STRENGTH:
            totals /= rows_a_day
        is_complete = np.add.reduceat(is_valid.astype(int), starts) == rows_a_day
        self._note_incomplete_days(shifts[starts[~is_complete & (counts > 0)]], rows_a_day)
        verdicts = np.where(is_complete, Verdict.VALID, Verdict.EMPTY).astype(np.uint8)
        verdicts[totals > channels.READABLE[self.column].possible[1]] = Verdict.IMPOSSIBLE
        return replace(shifts[starts], values=np.where(verdicts == Verdict.VALID, totals, np.nan), verdicts=verdicts)

    def _check_interval(self, rows_a_day: int) -> int:
        """Returns the number of rows in a whole day."""
        interval = self.source.interval
        if not isinstance(interval, timedelta):
            return rows_a_day
        stated = DAY_US // duration_us(interval)
        if stated < rows_a_day or (stated > 1 and rows_a_day == 1 and self.column == channels.LOGGED_ACID):
            problem = f"`interval` gives {stated} rows a day, but the log has {rows_a_day}"
            raise InputError(self.source.files, problem, "Correct `interval`, or remove it.")
        return stated

    def _refuse_surplus_rows(self, shifts: Readings, starts: np.ndarray, rows_a_day: int) -> None:
        if len(starts):
            row = int(starts[0])
            where = f"{self.rules.place_of(shifts, row)} and {self.rules.place_of(shifts, row + rows_a_day)}"
            problem = f"{_date(shifts.stamps_us[row])} has more rows of {self.column} than the usual {rows_a_day}"
            remedy = "Remove a total or a row that was entered twice. If whole days have more shifts, set `interval`."
            raise ConflictError(where, problem, remedy)

    def _refuse_unlabelled_totals(self, shifts: Readings, starts: np.ndarray) -> None:
        """A row of the day's total, under a word that we do not know, would double the day."""
        days = [day for day in np.split(np.nan_to_num(shifts.values), starts[1:]) if day.any()]
        has_total = [
            np.count_nonzero(day) >= _FEWEST_ROWS_WITH_A_TOTAL and np.isclose(2 * day.max(), day.sum(), rtol=1e-3)
            for day in days
        ]
        if 2 * sum(has_total) > len(days):
            where = self.rules.place_of(shifts, int(np.nanargmax(shifts.values)))
            problem = f"on most days one row of {self.column} is the sum of the others"
            raise InputError(where, problem, "Label such rows 'Total' in the shift column, or remove them.")

    def _note_incomplete_days(self, first_rows: Readings, rows_a_day: int) -> None:
        if len(first_rows):
            message = (
                f"{len(first_rows)} days have fewer than {rows_a_day} valid rows of {self.column}. "
                f"The first is {_date(first_rows.stamps_us[0])}, at {self.rules.place_of(first_rows, 0)}."
            )
            self.findings.append(FINDINGS["log_day_incomplete"].finding(message))


def _date(wall_us: int) -> str:
    return f"{as_datetime(wall_us):%Y-%m-%d}"


def daily_rises(entries: Entries, column: str, rules: OverlapRules, findings: list[Finding]) -> Readings:
    """Of a log that gives a running total."""
    is_of_shifts = entries.is_of_shift_table()
    parts = [_at_midnights(entries[~is_of_shifts])]
    if is_of_shifts.any():
        parts.append(_at_shift_changes(entries[is_of_shifts & entries.is_filled]))
    readings = standing(Readings.joined(parts), column, rules, findings)
    points = points_of(readings, np.flatnonzero(readings.verdicts == Verdict.VALID))
    found = totaliser.increases(points, longest_gap_us=DAY_US + _TOLERANCE_US)
    findings += totaliser.irregularity_findings(found, column, rules.names)

    days_us, starts, groups = np.unique(
        midnight_of(found.before["stamp_us"] + _TOLERANCE_US), return_index=True, return_inverse=True
    )
    covered_us = np.bincount(groups, found.after["stamp_us"] - found.before["stamp_us"], len(days_us))
    named_points = (found.after if entries.closes.any() else found.before)[starts]
    rises = Readings(
        stamps_us=days_us,
        values=np.bincount(groups, found.amounts, len(days_us)),
        verdicts=np.zeros(len(days_us), dtype=np.uint8),
        lines=named_points["line"],
        origins=named_points["origin"],
        flagged=np.full(len(days_us), np.nan),
        words=np.zeros(len(days_us), dtype=np.uint32),
        is_test_gas=np.zeros(len(days_us), dtype=bool),
    )
    return rises[abs(covered_us - DAY_US) <= 2 * _TOLERANCE_US]


def _at_midnights(entries: Entries) -> Readings:
    """One reading a day stands for the start of a day. With `marks: end`, a date alone means the end of that day."""
    stamps_us = entries.readings.stamps_us
    if_start_us = midnight_of(stamps_us + DAY_US - _EVENING_US)
    if_end_us = np.where(entries.has_date_only, stamps_us, entries.days_us()) + DAY_US
    return replace(entries.readings, stamps_us=np.where(entries.closes, if_end_us, if_start_us))


def _at_shift_changes(entries: Entries) -> Readings:
    """Rows without a time divide their day evenly, in the order of the rising total."""
    timed = entries.readings[~entries.has_date_only]
    untimed = entries[entries.has_date_only]
    if not len(untimed):
        return timed
    _, distinct = np.unique(
        np.column_stack([untimed.keys, np.nan_to_num(untimed.readings.values)]), axis=0, return_index=True
    )
    untimed = untimed[distinct]
    untimed = untimed[np.lexsort((untimed.readings.values, untimed.readings.stamps_us))]
    _, starts, days, counts = np.unique(
        untimed.readings.stamps_us, return_index=True, return_inverse=True, return_counts=True
    )
    rows_a_day = _usual_count(counts)
    places = np.arange(len(untimed)) - starts[days] + untimed.closes
    placed = replace(untimed.readings, stamps_us=untimed.readings.stamps_us + places * DAY_US // rows_a_day)
    # Nothing says which reading a shorter day lacks.
    valid_counts = np.bincount(days, untimed.readings.verdicts == Verdict.VALID)
    return Readings.joined([timed, placed[(counts[days] == rows_a_day) & (valid_counts[days] == rows_a_day)]])
