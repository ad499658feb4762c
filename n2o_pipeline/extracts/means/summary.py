"""Reduces readings to one record an hour.

An hour is always summed in time order from all of its readings, so the result does not depend, to the bit, on how
they were split into files, blocks or threads.
"""

from dataclasses import dataclass, replace
from datetime import timedelta
from functools import cached_property, partial

import numpy as np

from n2o_pipeline.extracts.means.causes import commonest
from n2o_pipeline.extracts.means.overlaps import OverlapRules, advice_for_instants
from n2o_pipeline.extracts.microseconds import HOUR_US, MINUTE_US, duration_us, lower_median
from n2o_pipeline.extracts.tally import Tally
from n2o_pipeline.extracts.times import zones
from n2o_pipeline.extracts.values.readings import ByChannel, Readings, Verdict
from n2o_pipeline.plant.sources import ON_CHANGE, Source, Supersession

SAMPLED = "sampled"
HELD = "held"
TOTALISER = "totaliser"

_FIELDS = [
    ("hour_us", "i8"),
    ("rows", "i8"),
    ("first_us", "i8"),
    ("last_us", "i8"),
    ("step_us", "i8"),
    # The number of valid readings, or the microseconds for which they are held; and their weighted sum.
    ("weight", "i8"),
    ("total", "f8"),
    # The same for all possible numbers on the hour's own rows, whatever their status, test gas aside.
    ("recorded_weight", "i8"),
    ("recorded_total", "f8"),
    # The weight of test gas; and the commonest word for which readings are not valid, with its weight.
    ("test_gas_weight", "u4"),
    ("word", "u4"),
    ("word_weight", "u4"),
]
POINT = np.dtype([("stamp_us", "i8"), ("value", "f8"), ("line", "i8"), ("origin", "i8")])
SUMS = {
    SAMPLED: np.dtype(_FIELDS),
    HELD: np.dtype([*_FIELDS, ("last", POINT), ("last_word", "u4"), ("ends_in_test_gas", "?")]),
    TOTALISER: np.dtype([*_FIELDS, ("turning_points", POINT, 4)]),
}
LINEAGE = np.dtype(
    [("hour_us", "i8"), ("origin", "i8"), ("first_line", "i8"), ("last_line", "i8"), ("verdicts", "i4", len(Verdict))]
)


@dataclass
class Summary:
    sums: np.ndarray
    lineage: np.ndarray
    edges: Readings
    """The readings of the first and last hour, which a neighbouring file or block may share."""


Summaries = dict[str, Summary]


def mode_of(source: Source, channel: str) -> str:
    if source.mapping(channel).totaliser:
        return TOTALISER
    return HELD if source.interval == ON_CHANGE else SAMPLED


def longest_hold_us(source: Source, channel: str) -> int:
    default = timedelta(hours=25 if source.mapping(channel).totaliser else 1)
    return duration_us(source.max_hold or default)


def points_of(readings: Readings, rows: np.ndarray) -> np.ndarray:
    points = np.zeros(rows.shape, dtype=POINT)
    points["stamp_us"] = readings.stamps_us[rows]
    points["value"] = readings.values[rows]
    points["line"] = readings.lines[rows]
    points["origin"] = readings.origins[rows]
    return points


class _HourGroups:
    """The rows of sorted readings, hour by hour. The channels of a wide table share one."""

    def __init__(self, readings: Readings, zone: str) -> None:
        self.readings = readings
        self.zone = zone
        stamps_us = readings.stamps_us
        all_hours_us = np.arange(zones.hour_start(stamps_us[:1], zone)[0], stamps_us[-1] + 1, HOUR_US)
        all_starts = np.searchsorted(stamps_us, all_hours_us)
        all_sizes = np.diff(all_starts, append=len(stamps_us))
        has_rows = all_sizes > 0
        self.hours_us = all_hours_us[has_rows]
        self.starts = all_starts[has_rows]
        self.sizes = all_sizes[has_rows]
        self.lasts = self.starts + self.sizes - 1

    def __len__(self) -> int:
        return len(self.starts)

    def fit(self, readings: Readings) -> bool:
        """Other readings are on the same rows."""
        pairs = (
            (self.readings.stamps_us, readings.stamps_us),
            (self.readings.lines, readings.lines),
            (self.readings.origins, readings.origins),
        )
        return all(one is other or np.array_equal(one, other) for one, other in pairs)

    def of_rows(self, rows: np.ndarray) -> np.ndarray:
        return np.searchsorted(self.starts, rows, side="right") - 1

    def sums_of(self, numbers: np.ndarray) -> np.ndarray:
        return np.add.reduceat(numbers, self.starts)

    @cached_property
    def edge_rows(self) -> np.ndarray:
        first_hour = np.arange(self.sizes[0])
        last_hour = np.arange(max(self.starts[-1], self.sizes[0]), self.lasts[-1] + 1)
        return np.concatenate([first_hour, last_hour])

    @cached_property
    def shared_hours(self) -> np.ndarray:
        """Those with rows of several tables."""
        origins = self.readings.origins
        changes = np.flatnonzero(origins[1:] != origins[:-1]) + 1
        return np.unique(self.of_rows(changes[~np.isin(changes, self.starts)]))

    @cached_property
    def blank_lineage(self) -> np.ndarray:
        """As if every reading were valid."""
        lineage = np.zeros(len(self), dtype=LINEAGE)
        lineage["hour_us"] = self.hours_us
        lineage["origin"] = self.readings.origins[self.starts]
        lineage["first_line"] = np.minimum.reduceat(self.readings.lines, self.starts)
        lineage["last_line"] = np.maximum.reduceat(self.readings.lines, self.starts)
        lineage["verdicts"][:, Verdict.VALID] = self.sizes
        return lineage

    def blank_sums(self, mode: str) -> np.ndarray:
        sums = np.zeros(len(self), dtype=SUMS[mode])
        sums["hour_us"] = self.hours_us
        sums["rows"] = self.sizes
        sums["step_us"] = self._median_steps_us
        sums["first_us"] = self.readings.stamps_us[self.starts]
        sums["last_us"] = self.readings.stamps_us[self.lasts]
        return sums

    @cached_property
    def _median_steps_us(self) -> np.ndarray:
        stamps_us = self.readings.stamps_us
        steps_us = np.diff(stamps_us, append=stamps_us[-1])
        # The step from an hour's last row leads out of the hour, so the one before it stands in.
        steps_us[self.lasts] = np.where(self.sizes > 1, steps_us[np.maximum(self.lasts - 1, self.starts)], 0)
        medians_us = np.minimum.reduceat(steps_us, self.starts)
        for hour in np.flatnonzero(medians_us != np.maximum.reduceat(steps_us, self.starts)):
            medians_us[hour] = lower_median(steps_us[self.starts[hour] : self.lasts[hour]])
        return medians_us


@dataclass(frozen=True)
class Summariser:
    source: Source
    zone: str
    """The plant's, whose clock the hours follow."""
    tallies: dict[str, Tally]
    """Of the tables that the readings may come from, by name."""
    supersessions: tuple[Supersession, ...] = ()

    @cached_property
    def _overlap_rules(self) -> OverlapRules:
        advice = partial(advice_for_instants, zone=self.source.timezone or self.zone)
        return OverlapRules.of_source(self.source, self.tallies, advice, self.supersessions)

    def __call__(self, by_channel: ByChannel) -> Summaries:
        summaries = {}
        hours = None
        for channel, readings in by_channel.items():
            if not len(readings):
                continue
            if hours is None or not hours.fit(readings):
                if not (readings.stamps_us[1:] > readings.stamps_us[:-1]).all():
                    summaries[channel] = self._summary_of_unordered(readings, channel)
                    continue
                hours = _HourGroups(readings, self.zone)
            sums = self._sums(readings, hours, channel)
            summaries[channel] = Summary(sums, _lineage(readings, hours), readings[hours.edge_rows])
        return summaries

    def _summary_of_unordered(self, readings: Readings, channel: str) -> Summary:
        in_order = readings.in_time_order()
        resolved = self._overlap_rules.resolved(self._with_lost_seconds(in_order, channel), channel)
        hours = _HourGroups(resolved, self.zone)
        standing = resolved.standing()
        sums = self._sums(standing, _HourGroups(standing, self.zone), channel)
        return Summary(sums, _lineage(resolved, hours), in_order[hours.edge_rows])

    def _with_lost_seconds(self, readings: Readings, channel: str) -> Readings:
        """A spreadsheet saves times without their seconds. The stated interval then says how a minute's rows follow."""
        interval = self.source.interval
        if not isinstance(interval, timedelta) or mode_of(self.source, channel) != SAMPLED:
            return readings
        step_us = duration_us(interval)
        if step_us >= MINUTE_US or self.source.repeated_stamps == "last":
            return readings
        readings = readings[np.lexsort((readings.lines, readings.stamps_us, readings.origins))]
        rows = np.arange(len(readings))
        starts_minute = (np.diff(readings.stamps_us, prepend=-1) != 0) | (np.diff(readings.origins, prepend=-1) != 0)
        places = rows - np.maximum.accumulate(np.where(starts_minute, rows, 0))
        has_seconds = np.isin(readings.origins, np.unique(readings.origins[readings.stamps_us % MINUTE_US != 0]))
        # A minute with more rows than the interval allows keeps some of one time, which then conflict.
        seconds_us = np.minimum(places, (MINUTE_US - 1) // step_us) * step_us
        return replace(readings, stamps_us=readings.stamps_us + np.where(has_seconds, 0, seconds_us))

    def _sums(self, readings: Readings, hours: _HourGroups, channel: str) -> np.ndarray:
        mode = mode_of(self.source, channel)
        sums = hours.blank_sums(mode)
        if mode == TOTALISER:
            sums["turning_points"] = points_of(readings, _turning_rows(readings.values, hours))
        elif mode == HELD:
            _add_held(sums, readings, hours, longest_hold_us(self.source, channel))
        else:
            _add_sampled(sums, readings, hours)
        return sums


def _add_sampled(sums: np.ndarray, readings: Readings, hours: _HourGroups) -> None:
    rejected = np.flatnonzero(readings.verdicts)
    if not len(rejected):
        sums["weight"] = sums["recorded_weight"] = hours.sizes
        sums["total"] = sums["recorded_total"] = hours.sums_of(readings.values)
        return
    counts = hours.sizes - np.bincount(hours.of_rows(rejected), minlength=len(hours))
    starts = (np.cumsum(counts) - counts)[counts > 0]
    sums["weight"] = counts
    sums["total"][counts > 0] = np.add.reduceat(readings.values[readings.verdicts == Verdict.VALID], starts)
    flagged = rejected[(readings.verdicts[rejected] == Verdict.BAD_STATUS) & ~np.isnan(readings.flagged[rejected])]
    flagged_hours = hours.of_rows(flagged)
    sums["recorded_weight"] = counts + np.bincount(flagged_hours, minlength=len(hours))
    sums["recorded_total"] = sums["total"] + np.bincount(flagged_hours, readings.flagged[flagged], len(hours))
    _add_causes(sums, readings, hours, rejected, weights=np.ones(len(rejected)))


def _add_causes(
    sums: np.ndarray, readings: Readings, hours: _HourGroups, rows: np.ndarray, weights: np.ndarray
) -> None:
    groups = hours.of_rows(rows)
    sums["test_gas_weight"] = np.bincount(groups, weights * readings.is_test_gas[rows], len(hours))
    worded, words, word_weights = commonest(groups, readings.words[rows], weights)
    sums["word"][worded] = words
    sums["word_weight"][worded] = word_weights


def _add_held(sums: np.ndarray, readings: Readings, hours: _HourGroups, longest_us: int) -> None:
    ends_us = np.append(readings.stamps_us[1:], 0)
    ends_us[hours.lasts] = hours.hours_us + HOUR_US
    held_us = np.minimum(ends_us - readings.stamps_us, longest_us)

    recorded = np.where(readings.verdicts == Verdict.BAD_STATUS, readings.flagged, readings.values)
    recorded_us = np.where(np.isnan(recorded), 0, held_us)
    sums["recorded_weight"] = hours.sums_of(recorded_us)
    sums["recorded_total"] = hours.sums_of(np.nan_to_num(recorded) * recorded_us)

    # The last reading's hold depends on the next hour, so it is added once all hours are known.
    held_us[hours.lasts] = 0
    valid_us = np.where(readings.verdicts == Verdict.VALID, held_us, 0)
    sums["weight"] = hours.sums_of(valid_us)
    sums["total"] = hours.sums_of(np.nan_to_num(readings.values) * valid_us)
    sums["last"] = points_of(readings, hours.lasts)
    sums["last_word"] = readings.words[hours.lasts]
    sums["ends_in_test_gas"] = readings.is_test_gas[hours.lasts]
    rejected = np.flatnonzero(readings.verdicts)
    _add_causes(sums, readings, hours, rejected, weights=held_us[rejected])


def _turning_rows(totals: np.ndarray, hours: _HourGroups) -> np.ndarray:
    """Each hour's first and last valid reading, and the two around its deepest fall: enough to see a reset."""
    rows = np.repeat(hours.starts[:, None], 4, axis=1)
    for hour in np.flatnonzero(hours.sizes > 1):
        start = hours.starts[hour]
        valid = start + np.flatnonzero(~np.isnan(totals[start : hours.lasts[hour] + 1]))
        if len(valid):
            steps = np.diff(totals[valid], append=totals[valid[-1]])
            fall = int(steps.argmin())
            rows[hour] = valid[[0, fall, fall + 1, -1] if steps[fall] < 0 else [0, 0, -1, -1]]
    return rows


def _lineage(readings: Readings, hours: _HourGroups) -> np.ndarray:
    """One record for each hour and table. It may be shared between channels, so it must not be changed."""
    if len(hours.shared_hours):
        by_origin = readings[np.argsort(readings.origins, kind="stable")]
        starts = np.flatnonzero(np.diff(by_origin.origins, prepend=-1))
        parts = [by_origin[start:end] for start, end in zip(starts, [*starts[1:], len(by_origin)], strict=True)]
        lineage = np.concatenate([_lineage(part, _HourGroups(part, hours.zone)) for part in parts])
        return lineage[np.argsort(lineage["hour_us"], kind="stable")]
    rejected = np.flatnonzero(readings.verdicts)
    if not len(rejected):
        return hours.blank_lineage
    lineage = hours.blank_lineage.copy()
    rejected_hours = hours.of_rows(rejected)
    np.add.at(lineage["verdicts"], (rejected_hours, readings.verdicts[rejected]), 1)
    lineage["verdicts"][:, Verdict.VALID] -= np.bincount(rejected_hours, minlength=len(hours))
    return lineage
