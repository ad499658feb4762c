"""From a source's hourly sums to each hour's mean and coverage."""

from dataclasses import dataclass, field
from datetime import timedelta

import numpy as np

from n2o_pipeline.core.errors import InputError
from n2o_pipeline.core.findings import Finding, intervals_of_hours
from n2o_pipeline.extracts.findings import FINDINGS
from n2o_pipeline.extracts.means import totaliser
from n2o_pipeline.extracts.means.causes import Causes
from n2o_pipeline.extracts.means.summary import HELD, LINEAGE, TOTALISER, Summary, longest_hold_us, mode_of
from n2o_pipeline.extracts.microseconds import HOUR_US, SECOND_US, duration_us
from n2o_pipeline.extracts.row_arrays import RowArrays
from n2o_pipeline.extracts.times import zones
from n2o_pipeline.plant.sources import Source


@dataclass
class MeanTable(RowArrays):
    """One row for each hour that has a mean, in time order."""

    hours_us: np.ndarray
    values: np.ndarray
    coverage: np.ndarray
    first_us: np.ndarray
    last_us: np.ndarray
    """These two bound the part of the hour that the readings are from."""

    def at(self, hours_us: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The mean and the coverage of each of a run of consecutive hours."""
        places = (self.hours_us - hours_us[0]) // HOUR_US
        is_inside = (places >= 0) & (places < len(hours_us))
        values = np.full(len(hours_us), np.nan)
        values[places[is_inside]] = self.values[is_inside]
        coverage = np.zeros(len(hours_us))
        coverage[places[is_inside]] = self.coverage[is_inside]
        return values, coverage


@dataclass
class HourlyMeans:
    valid: MeanTable
    recorded: MeanTable
    """Of every possible number on the hour's own rows, whatever its status, test gas aside."""
    lineage: np.ndarray
    findings: list[Finding] = field(default_factory=list)
    held_hours_us: np.ndarray = field(default_factory=lambda: np.empty(0, np.int64))
    """The hours that rest on a value held for over an hour."""
    causes: Causes = field(default_factory=Causes.none)


@dataclass(frozen=True)
class MeansMaker:
    source: Source
    zone: str
    source_end_us: int
    """The time of the source's last row. No value is held beyond it."""
    table_names: dict[int, str]

    def __call__(self, summary: Summary, channel: str) -> HourlyMeans:
        mode = mode_of(self.source, channel)
        if mode == TOTALISER:
            return self._counted(summary, channel)
        if mode == HELD:
            return self._held(summary, channel)
        return self._sampled(summary, channel)

    def _sampled(self, summary: Summary, channel: str) -> HourlyMeans:
        sums = summary.sums
        interval = self.source.interval
        interval_us = duration_us(interval) if isinstance(interval, timedelta) else self._median_step_us(sums, channel)
        valid = _mean_table(sums, sums["total"], sums["weight"], us_per_weight=interval_us)
        recorded = valid
        if not np.array_equal(sums["recorded_weight"], sums["weight"]):
            recorded = _mean_table(sums, sums["recorded_total"], sums["recorded_weight"], us_per_weight=interval_us)
        means = HourlyMeans(valid, recorded, summary.lineage, causes=_causes(sums, us_per_weight=interval_us))
        is_dense = (sums["rows"] > 2) & (sums["weight"] > 0) & (2 * sums["step_us"] <= interval_us)
        if is_dense.any():
            message = (
                f"In {np.count_nonzero(is_dense)} hours, {channel} in {self.source.files} is read at least twice as "
                f"often as its interval of {interval_us / SECOND_US:g} s."
            )
            when = intervals_of_hours(sums["hour_us"][is_dense])
            means.findings.append(FINDINGS["interval_too_long"].finding(message, when))
        return means

    def _median_step_us(self, sums: np.ndarray, channel: str) -> int:
        between_hours_us = sums["first_us"][1:] - sums["last_us"][:-1]
        steps_us = np.concatenate([sums["step_us"], between_hours_us])
        counts = np.concatenate([sums["rows"] - 1, np.ones(len(between_hours_us), dtype=np.int64)])
        if not counts.sum():
            problem = f"one reading of {channel} shows no interval"
            raise InputError(self.source.files, problem, "Set the source's `interval`.")
        order = np.argsort(steps_us, kind="stable")
        middle = np.searchsorted(np.cumsum(counts[order]), counts.sum() / 2)
        return min(int(steps_us[order[middle]]), HOUR_US)

    def _held(self, summary: Summary, channel: str) -> HourlyMeans:
        """Adds the hold of each hour's last reading, which may reach into later hours."""
        sums = summary.sums
        last = sums["last"]
        next_rows_us = np.append(sums["first_us"][1:], self.source_end_us)
        ends_us = np.minimum(next_rows_us, last["stamp_us"] + longest_hold_us(self.source, channel))
        cuts = _cut_at_hours(last["stamp_us"], np.where(np.isnan(last["value"]), 0, ends_us), self.zone)
        held = last[cuts.spans]
        hours_us, totals, covered_us = _by_hour(
            np.concatenate([sums["hour_us"], cuts.hours_us]),
            np.concatenate([sums["total"], held["value"] * cuts.lengths_us]),
            np.concatenate([sums["weight"], cuts.lengths_us]),
        )
        held_until_us = np.minimum(ends_us[cuts.spans], cuts.hours_us + HOUR_US)
        invalid = _cut_at_hours(last["stamp_us"], np.where(np.isnan(last["value"]), ends_us, 0), self.zone)
        test_gas_us = invalid.lengths_us * sums["ends_in_test_gas"][invalid.spans]
        held_causes = Causes(invalid.hours_us, sums["last_word"][invalid.spans], invalid.lengths_us, test_gas_us)
        return HourlyMeans(
            valid=_whole_hours(hours_us, totals / covered_us, covered_us),
            recorded=_mean_table(sums, sums["recorded_total"], sums["recorded_weight"], us_per_weight=1),
            lineage=np.concatenate([summary.lineage, _borrowed_lines(cuts.hours_us, held)]),
            held_hours_us=np.unique(cuts.hours_us[held_until_us - held["stamp_us"] > HOUR_US]),
            causes=Causes.joined([_causes(sums, us_per_weight=1), held_causes]),
        )

    def _counted(self, summary: Summary, channel: str) -> HourlyMeans:
        """An hour's value is its increase, which is never scaled up to a full hour."""
        points = summary.sums["turning_points"].ravel()
        points = points[~np.isnan(points["value"])]
        _, distinct = np.unique(points["stamp_us"], return_index=True)
        found = totaliser.increases(points[distinct], longest_hold_us(self.source, channel))
        starts_us = found.before["stamp_us"]
        ends_us = found.after["stamp_us"]
        cuts = _cut_at_hours(starts_us, ends_us, self.zone)
        amounts = found.amounts[cuts.spans] * (cuts.lengths_us / (ends_us - starts_us)[cuts.spans])
        table = _whole_hours(*_by_hour(cuts.hours_us, amounts, cuts.lengths_us))
        borrowed = [_borrowed_lines(cuts.hours_us, ends[cuts.spans]) for ends in (found.before, found.after)]
        when = intervals_of_hours(zones.hour_start(found.irregular["stamp_us"], self.zone))
        return HourlyMeans(
            valid=table,
            recorded=table,
            lineage=np.concatenate([summary.lineage, *borrowed]),
            findings=totaliser.irregularity_findings(found, channel, self.table_names, when),
        )


def _causes(sums: np.ndarray, *, us_per_weight: int) -> Causes:
    rows = sums[(sums["word"] > 0) | (sums["test_gas_weight"] > 0)]
    weight_us = np.int64(us_per_weight)
    return Causes(rows["hour_us"], rows["word"], rows["word_weight"] * weight_us, rows["test_gas_weight"] * weight_us)


def _mean_table(sums: np.ndarray, totals: np.ndarray, weights: np.ndarray, *, us_per_weight: int) -> MeanTable:
    rows = slice(None) if weights.all() else weights > 0
    return MeanTable(
        hours_us=sums["hour_us"][rows],
        values=totals[rows] / weights[rows],
        coverage=np.minimum(weights[rows] * us_per_weight / HOUR_US, 1.0),
        first_us=sums["first_us"][rows],
        last_us=sums["last_us"][rows],
    )


@dataclass
class _Cuts:
    """Spans of time, cut at the full hours."""

    spans: np.ndarray
    """The span that each piece is of."""
    hours_us: np.ndarray
    lengths_us: np.ndarray


def _cut_at_hours(starts_us: np.ndarray, ends_us: np.ndarray, zone: str) -> _Cuts:
    first_hours_us = zones.hour_start(starts_us, zone)
    counts = np.where(ends_us > starts_us, (ends_us - 1 - first_hours_us) // HOUR_US + 1, 0)
    spans = np.repeat(np.arange(len(counts)), counts)
    place_in_span = np.arange(len(spans)) - (np.cumsum(counts) - counts)[spans]
    hours_us = first_hours_us[spans] + place_in_span * HOUR_US
    lengths_us = np.minimum(ends_us[spans], hours_us + HOUR_US) - np.maximum(starts_us[spans], hours_us)
    return _Cuts(spans, hours_us, lengths_us)


def _by_hour(
    hours_us: np.ndarray, amounts: np.ndarray, lengths_us: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The hours that have any length, with the sums of their amounts and lengths."""
    distinct_us, groups = np.unique(hours_us, return_inverse=True)
    totals = np.bincount(groups, amounts, len(distinct_us))
    covered_us = np.bincount(groups, lengths_us, len(distinct_us))
    is_covered = covered_us > 0
    return distinct_us[is_covered], totals[is_covered], covered_us[is_covered]


def _whole_hours(hours_us: np.ndarray, values: np.ndarray, covered_us: np.ndarray) -> MeanTable:
    return MeanTable(hours_us, values, covered_us / HOUR_US, first_us=hours_us, last_us=hours_us + HOUR_US - 1)


def _borrowed_lines(hours_us: np.ndarray, points: np.ndarray) -> np.ndarray:
    """An hour's value also rests on readings from other hours, where they are counted."""
    lineage = np.zeros(len(points), dtype=LINEAGE)
    lineage["hour_us"] = hours_us
    lineage["origin"] = points["origin"]
    lineage["first_line"] = points["line"]
    lineage["last_line"] = points["line"]
    return lineage
