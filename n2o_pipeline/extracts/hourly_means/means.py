"""From a source's hourly sums to each hour's mean and coverage."""

from dataclasses import dataclass, field
from datetime import timedelta

import numpy as np

from n2o_pipeline.core.errors import InputError, at_line
from n2o_pipeline.core.findings import Finding, intervals_of_hours
from n2o_pipeline.extracts.findings import FINDINGS
from n2o_pipeline.extracts.hourly_means.summary import LINEAGE, Summary, longest_hold_us, mode_of
from n2o_pipeline.extracts.hourly_means.totaliser import Increases, increases
from n2o_pipeline.extracts.times import zones
from n2o_pipeline.extracts.values.readings import HOUR_US, SECOND_US
from n2o_pipeline.plant.sources import Source

MEAN = np.dtype([("hour_us", "i8"), ("value", "f8"), ("coverage", "f8"), ("first_us", "i8"), ("last_us", "i8")])
RECORDED = np.dtype([("hour_us", "i8"), ("value", "f8"), ("share", "f8")])


@dataclass
class HourlyMeans:
    table: np.ndarray
    """A MEAN for each hour that has a valid reading, in time order."""
    lineage: np.ndarray
    findings: list[Finding] = field(default_factory=list)
    recorded: np.ndarray = field(default_factory=lambda: np.empty(0, RECORDED))
    """A RECORDED for each hour with a possible number on a row of its own, whatever the status."""
    held_hours_us: np.ndarray = field(default_factory=lambda: np.empty(0, np.int64))

    def unused_at(self, hours_us: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each hour's recorded mean, and whether it rests on a value held for over an hour."""
        recorded = np.full(len(hours_us), np.nan)
        _, places, rows = np.intersect1d(hours_us, self.recorded["hour_us"], assume_unique=True, return_indices=True)
        recorded[places] = self.recorded["value"][rows]
        return recorded, np.isin(hours_us, self.held_hours_us)

    def at(self, hours_us: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each hour's mean and coverage."""
        values, coverage = np.full(len(hours_us), np.nan), np.zeros(len(hours_us))
        _, places, rows = np.intersect1d(hours_us, self.table["hour_us"], assume_unique=True, return_indices=True)
        values[places], coverage[places] = self.table["value"][rows], self.table["coverage"][rows]
        return values, coverage


def true_increases(points: np.ndarray, source: Source, channel: str, names: dict[int, str]) -> tuple[Increases, str]:
    """Also returns the message of a finding, if there is cause for one."""
    found = increases(points, longest_hold_us(source, channel))
    if not len(found.irregular):
        return found, ""
    where = at_line(names[int(found.irregular["origin"][0])], found.irregular["line"][0])
    return found, f"The {channel} totaliser is irregular at {len(found.irregular)} readings; the first is {where}."


def hourly_means(
    summary: Summary, source: Source, channel: str, zone: str, source_end_us: int, names: dict[int, str]
) -> HourlyMeans:
    mode = mode_of(source, channel)
    if mode == "totaliser":
        return _counted(summary, source, channel, zone, names)
    if mode == "held":
        return _held(summary, longest_hold_us(source, channel), zone, source_end_us)
    return _sampled(summary, source, channel)


def _sampled(summary: Summary, source: Source, channel: str) -> HourlyMeans:
    interval = source.interval
    interval_us = interval // timedelta(microseconds=1) if isinstance(interval, timedelta) else None
    interval_us = interval_us or _median_step_us(summary.sums, source, channel)
    sums = summary.sums[summary.sums["weight"] > 0]
    coverage = np.minimum(sums["weight"] * interval_us / HOUR_US, 1.0)
    columns = [sums["hour_us"], sums["total"] / sums["weight"], coverage, sums["first_us"], sums["last_us"]]
    means = HourlyMeans(np.rec.fromarrays(columns, MEAN), summary.lineage)
    means.recorded = _recorded(summary.sums, interval_us)
    if len(dense := sums[(sums["rows"] > 2) & (2 * sums["step_us"] <= interval_us)]):
        message = (
            f"In {len(dense)} hours, {channel} in {source.files} is read at least twice as often as its interval of "
            f"{interval_us / SECOND_US:g} s."
        )
        means.findings.append(FINDINGS["interval_too_long"].finding(message, intervals_of_hours(dense["hour_us"])))
    return means


def _recorded(sums: np.ndarray, us_per_weight: int) -> np.ndarray:
    sums = sums[sums["recorded_weight"] > 0]
    weights = sums["recorded_weight"]
    shares = np.minimum(weights * us_per_weight / HOUR_US, 1.0)
    return np.rec.fromarrays([sums["hour_us"], sums["recorded_total"] / weights, shares], RECORDED)


def _median_step_us(sums: np.ndarray, source: Source, channel: str) -> int:
    steps = np.r_[sums["step_us"], sums["first_us"][1:] - sums["last_us"][:-1]]
    counts = np.r_[sums["rows"] - 1, np.ones(len(sums) - 1, dtype=np.int64)]
    if not counts.sum():
        raise InputError(source.files, f"one reading of {channel} shows no interval", "Set the source's `interval`.")
    order = np.argsort(steps)
    return min(int(steps[order][np.searchsorted(np.cumsum(counts[order]), counts.sum() / 2)]), HOUR_US)


def _by_hour(starts_us: np.ndarray, ends_us: np.ndarray, zone: str) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Cuts spans at the full hours: for each cut, its span, its hour and its length."""
    first_hours = zones.hour_start(starts_us, zone)
    counts = np.where(ends_us > starts_us, (ends_us - 1 - first_hours) // HOUR_US + 1, 0)
    span = np.repeat(np.arange(len(counts)), counts)
    hours_us = first_hours[span] + (np.arange(len(span)) - (np.cumsum(counts) - counts)[span]) * HOUR_US
    return span, hours_us, np.minimum(ends_us[span], hours_us + HOUR_US) - np.maximum(starts_us[span], hours_us)


def _timed_table(hours_us: np.ndarray, totals: np.ndarray, covered_us: np.ndarray, averaged: bool) -> np.ndarray:
    hours_us, group = np.unique(hours_us, return_inverse=True)
    total, covered = np.bincount(group, totals, len(hours_us)), np.bincount(group, covered_us, len(hours_us))
    hours_us, total, covered = hours_us[covered > 0], total[covered > 0], covered[covered > 0]
    values = total / covered if averaged else total
    return np.rec.fromarrays([hours_us, values, covered / HOUR_US, hours_us, hours_us + HOUR_US - 1], MEAN)


def _borrowed_lines(hours_us: np.ndarray, points: np.ndarray) -> np.ndarray:
    """An hour's value also rests on readings from other hours, where they are counted."""
    lineage = np.zeros(len(points), dtype=LINEAGE)
    lineage["hour_us"], lineage["origin"] = hours_us, points["origin"]
    lineage["first_line"] = lineage["last_line"] = points["line"]
    return lineage


def _held(summary: Summary, longest_us: int, zone: str, source_end_us: int) -> HourlyMeans:
    sums, last = summary.sums, summary.sums["last"]
    ends_us = np.minimum(np.r_[sums["first_us"][1:], source_end_us], last["stamp_us"] + longest_us)
    span, hours_us, held_us = _by_hour(last["stamp_us"], np.where(np.isnan(last["value"]), 0, ends_us), zone)
    totals = np.r_[sums["total"], last["value"][span] * held_us]
    table = _timed_table(np.r_[sums["hour_us"], hours_us], totals, np.r_[sums["weight"], held_us], averaged=True)
    means = HourlyMeans(table, np.concatenate([summary.lineage, _borrowed_lines(hours_us, last[span])]))
    means.recorded = _recorded(sums, 1)
    held_until_us = np.minimum(ends_us[span], hours_us + HOUR_US)
    means.held_hours_us = np.unique(hours_us[held_until_us - last["stamp_us"][span] > HOUR_US])
    return means


def _counted(summary: Summary, source: Source, channel: str, zone: str, names: dict[int, str]) -> HourlyMeans:
    """An hour's value is its increase, which is never scaled up to a full hour."""
    points = summary.sums["turning_points"].ravel()
    points = points[~np.isnan(points["value"])]
    found, message = true_increases(points[np.unique(points["stamp_us"], return_index=True)[1]], source, channel, names)
    starts_us, ends_us = found.before["stamp_us"], found.after["stamp_us"]
    span, hours_us, length_us = _by_hour(starts_us, ends_us, zone)
    amounts = found.amounts[span] * (length_us / (ends_us - starts_us)[span])
    borrowed = [_borrowed_lines(hours_us, ends[span]) for ends in (found.before, found.after)]
    means = HourlyMeans(
        _timed_table(hours_us, amounts, length_us, averaged=False), np.concatenate([summary.lineage, *borrowed])
    )
    table = means.table
    means.recorded = np.rec.fromarrays([table["hour_us"], table["value"], table["coverage"]], RECORDED)
    if message:
        when = intervals_of_hours(zones.hour_start(found.irregular["stamp_us"], zone))
        means.findings.append(FINDINGS["totaliser_irregular"].finding(message, when))
    return means
