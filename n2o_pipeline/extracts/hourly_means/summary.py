"""Reduces readings to one record an hour.

An hour is always summed in time order from all of its readings, so the result does not depend, to the bit, on how
they were split into files, blocks or threads.
"""

from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property

import numpy as np

from n2o_pipeline.extracts.hourly_means.overlaps import Referee
from n2o_pipeline.extracts.times import zones
from n2o_pipeline.extracts.values.readings import HOUR_US, ByChannel, Readings, Verdict
from n2o_pipeline.plant.sources import ON_CHANGE, Source

_FIELDS = [(name, "i8") for name in ("hour_us", "rows", "first_us", "last_us", "step_us", "weight")] + [("total", "f8")]
_FIELDS += [("recorded_weight", "i8"), ("recorded_total", "f8")]
POINT = np.dtype([("stamp_us", "i8"), ("value", "f8"), ("line", "i8"), ("origin", "i8")])
SUMS = {
    "mean": np.dtype(_FIELDS),
    "held": np.dtype([*_FIELDS, ("last", POINT)]),
    "totaliser": np.dtype([*_FIELDS, ("turning_points", POINT, 4)]),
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
        return "totaliser"
    return "held" if source.interval == ON_CHANGE else "mean"


def longest_hold_us(source: Source, channel: str) -> int:
    default = timedelta(hours=25 if source.mapping(channel).totaliser else 1)
    return (source.max_hold or default) // timedelta(microseconds=1)


class _Hours:
    """The hours of sorted stamps. The channels of a wide table share one."""

    def __init__(self, readings: Readings, zone: str) -> None:
        self.readings, self.zone, stamps = readings, zone, readings.stamps_us
        grid = np.arange(zones.hour_start(stamps[:1], zone)[0], stamps[-1] + 1, HOUR_US)
        bounds = np.searchsorted(stamps, np.append(grid, stamps[-1] + 1))
        filled = np.diff(bounds) > 0
        self.hours_us, self.starts, self.sizes = grid[filled], bounds[:-1][filled], np.diff(bounds)[filled]
        self.lasts = self.starts + self.sizes - 1

    def of_rows(self, rows: np.ndarray) -> np.ndarray:
        return np.searchsorted(self.starts, rows, side="right") - 1

    @cached_property
    def edge_rows(self) -> np.ndarray:
        first_end = self.sizes[0]
        return np.concatenate([np.arange(first_end), np.arange(max(self.starts[-1], first_end), self.lasts[-1] + 1)])

    @cached_property
    def line_ranges(self) -> tuple[np.ndarray, np.ndarray]:
        lines = self.readings.lines
        return np.minimum.reduceat(lines, self.starts), np.maximum.reduceat(lines, self.starts)

    @cached_property
    def median_steps_us(self) -> np.ndarray:
        stamps = self.readings.stamps_us
        steps = np.diff(stamps, append=stamps[-1])
        steps[self.lasts] = steps[np.maximum(self.lasts - 1, self.starts)] * (self.sizes > 1)
        medians = np.minimum.reduceat(steps, self.starts)
        for hour in np.flatnonzero(medians != np.maximum.reduceat(steps, self.starts)):
            inside = np.sort(steps[self.starts[hour] : self.lasts[hour]])
            medians[hour] = inside[(len(inside) - 1) // 2]
        return medians


@dataclass(frozen=True)
class Summariser:
    source: Source
    zone: str
    """The plant's, whose clock the hours follow."""
    referee: Referee

    def __call__(self, by_channel: ByChannel) -> Summaries:
        shared: dict[int, _Hours] = {}
        summaries = {}
        for channel, readings in by_channel.items():
            if not len(readings):
                continue
            stamps = readings.stamps_us
            if id(stamps) in shared or (stamps[1:] > stamps[:-1]).all():
                hours = shared[id(stamps)] = shared.get(id(stamps)) or _Hours(readings, self.zone)
                edges = readings[hours.edge_rows]
                summaries[channel] = Summary(self._sums(readings, hours, channel), _lineage(readings, hours), edges)
            else:
                summaries[channel] = self._summary_of_unordered(readings, channel)
        return summaries

    def _summary_of_unordered(self, readings: Readings, channel: str) -> Summary:
        in_order = readings[np.argsort(readings.stamps_us, kind="stable")]
        judged = self.referee.judged(in_order, channel)
        hours, standing = _Hours(judged, self.zone), judged[judged.verdicts < Verdict.DUPLICATE]
        sums = self._sums(standing, _Hours(standing, self.zone), channel)
        return Summary(sums, _lineage(judged, hours), in_order[hours.edge_rows])

    def _sums(self, readings: Readings, hours: _Hours, channel: str) -> np.ndarray:
        mode, stamps = mode_of(self.source, channel), readings.stamps_us
        sums = np.zeros(len(hours.starts), dtype=SUMS[mode])
        sums["hour_us"], sums["rows"], sums["step_us"] = hours.hours_us, hours.sizes, hours.median_steps_us
        sums["first_us"], sums["last_us"] = stamps[hours.starts], stamps[hours.lasts]
        valid = readings.verdicts == Verdict.VALID if readings.verdicts.any() else None
        if mode == "totaliser":
            sums["turning_points"] = _points(readings, _turning_rows(readings.values, hours))
        elif mode == "held":
            # The last reading's hold depends on the next hour, so it is added once all hours are known.
            held_us = np.minimum(np.diff(stamps, append=stamps[-1]), longest_hold_us(self.source, channel))
            held_us[hours.lasts] = 0
            held_us *= readings.verdicts == Verdict.VALID
            sums["weight"] = np.add.reduceat(held_us, hours.starts)
            sums["total"] = np.add.reduceat(np.nan_to_num(readings.values) * held_us, hours.starts)
            sums["last"] = _points(readings, hours.lasts)
        elif valid is None:
            sums["weight"], sums["total"] = hours.sizes, np.add.reduceat(readings.values, hours.starts)
        else:
            counts = hours.sizes - np.bincount(hours.of_rows(np.flatnonzero(~valid)), minlength=len(sums))
            starts = (np.cumsum(counts) - counts)[counts > 0]
            sums["weight"] = counts
            sums["total"][counts > 0] = np.add.reduceat(readings.values[valid], starts)
        if mode != "totaliser":
            self._add_recorded(sums, readings, hours, channel)
        return sums

    def _add_recorded(self, sums: np.ndarray, readings: Readings, hours: _Hours, channel: str) -> None:
        """Sums the numbers on each hour's own rows, whatever their status."""
        if mode_of(self.source, channel) == "held":
            stamps = readings.stamps_us
            ends = np.append(stamps[1:], 0)
            ends[hours.lasts] = hours.hours_us + HOUR_US
            numbers = np.where(readings.verdicts == Verdict.BAD_STATUS, readings.flagged, readings.values)
            weights = np.minimum(ends - stamps, longest_hold_us(self.source, channel)) * ~np.isnan(numbers)
            sums["recorded_weight"] = np.add.reduceat(weights, hours.starts)
            sums["recorded_total"] = np.add.reduceat(np.nan_to_num(numbers) * weights, hours.starts)
            return
        sums["recorded_weight"] = sums["weight"]
        sums["recorded_total"] = sums["total"]
        if readings.verdicts.any():
            rows = np.flatnonzero(readings.verdicts == Verdict.BAD_STATUS)
            rows = rows[~np.isnan(readings.flagged[rows])]
            sums["recorded_weight"] += np.bincount(hours.of_rows(rows), minlength=len(sums))
            sums["recorded_total"] += np.bincount(hours.of_rows(rows), readings.flagged[rows], len(sums))


def _points(readings: Readings, rows: np.ndarray) -> np.ndarray:
    points = np.zeros(rows.shape, dtype=POINT)
    points["stamp_us"], points["value"] = readings.stamps_us[rows], readings.values[rows]
    points["line"], points["origin"] = readings.lines[rows], readings.origins[rows]
    return points


def _turning_rows(totals: np.ndarray, hours: _Hours) -> np.ndarray:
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


def _lineage(readings: Readings, hours: _Hours) -> np.ndarray:
    origins = readings.origins
    if origins.strides != (0,) and (origins != origins[0]).any():
        own = [readings[origins == origin] for origin in np.unique(origins)]
        return np.concatenate([_lineage(part, _Hours(part, hours.zone)) for part in own])
    lineage = np.zeros(len(hours.starts), dtype=LINEAGE)
    lineage["hour_us"], lineage["origin"] = hours.hours_us, origins[0]
    lineage["first_line"], lineage["last_line"] = hours.line_ranges
    if readings.verdicts.any():
        rejected = np.flatnonzero(readings.verdicts)
        np.add.at(lineage["verdicts"], (hours.of_rows(rejected), readings.verdicts[rejected]), 1)
    lineage["verdicts"][:, Verdict.VALID] = hours.sizes - lineage["verdicts"].sum(axis=1)
    return lineage
