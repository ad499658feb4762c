"""A production log that gives a running total. A day's figure is the total's rise over that day."""

from dataclasses import replace

import numpy as np

from n2o_pipeline.core.findings import Finding
from n2o_pipeline.extracts.daily_log.entries import Entries, midnight_of
from n2o_pipeline.extracts.daily_log.shifts import standing, usual_count
from n2o_pipeline.extracts.means import totaliser
from n2o_pipeline.extracts.means.overlaps import OverlapRules
from n2o_pipeline.extracts.means.summary import points_of
from n2o_pipeline.extracts.microseconds import DAY_US, HOUR_US, MINUTE_US
from n2o_pipeline.extracts.values.readings import Readings, Verdict

_EVENING_US = 20 * HOUR_US
"""A meter that is read once a day, this late, starts the next day rather than its own."""
_TOLERANCE_US = 30 * MINUTE_US


def daily_rises(entries: Entries, column: str, rules: OverlapRules, findings: list[Finding]) -> Readings:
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
    rows_a_day = usual_count(counts)
    places = np.arange(len(untimed)) - starts[days] + untimed.closes
    placed = replace(untimed.readings, stamps_us=untimed.readings.stamps_us + places * DAY_US // rows_a_day)
    # Nothing says which reading a shorter day lacks.
    valid_counts = np.bincount(days, untimed.readings.verdicts == Verdict.VALID)
    return Readings.joined([timed, placed[(counts[days] == rows_a_day) & (valid_counts[days] == rows_a_day)]])
