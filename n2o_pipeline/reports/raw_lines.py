"""Finds the raw lines, and the declarations, behind a set of hours."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import UTC, datetime
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from n2o_pipeline.core.channels import ACID, AIR_BALANCE, STACK_FLOW
from n2o_pipeline.core.clock import Span, utc_instants
from n2o_pipeline.core.errors import listed
from n2o_pipeline.core.findings import Intervals
from n2o_pipeline.core.trace import intervals_of
from n2o_pipeline.extracts.means.overlaps import is_named
from n2o_pipeline.hourly.calibration import corrections_of, functions
from n2o_pipeline.hourly.local_time import local_days
from n2o_pipeline.hourly.operation import first_hour_of_day
from n2o_pipeline.methodologies.base import PlantConfig
from n2o_pipeline.methodologies.installed import methodologies_of
from n2o_pipeline.pipeline.steps import HOURLY
from n2o_pipeline.plant.citing import rows_behind
from n2o_pipeline.plant.folder import PLANT_FILE


def rows_in(table: pd.DataFrame, intervals: Intervals) -> pd.DataFrame:
    """The rows of an hourly table that start inside the intervals."""
    bounds = np.searchsorted(utc_instants(table.index), np.array(intervals, dtype="datetime64[s]").reshape(-1, 2))
    if not len(bounds):
        return table.iloc[:0]
    positions = np.concatenate([np.arange(first, last) for first, last in bounds])
    # To pick rows, Arrow first joins all chunks of a column of texts. So the table is cut to their extent before that.
    first, last = bounds.min(), bounds.max()
    return table.iloc[first:last].iloc[positions - first]


def extent_of(intervals: Intervals) -> Span:
    """From the start of the first to the end of the last."""
    start_s, end_s = (intervals[0][0], intervals[-1][1]) if intervals else (0, 0)
    return Span(datetime.fromtimestamp(start_s, UTC), datetime.fromtimestamp(end_s, UTC))


def merged_ranges(first_lines: np.ndarray, last_lines: np.ndarray) -> list[list[int]]:
    """Ranges that touch or overlap become one."""
    order = np.argsort(first_lines, kind="stable")
    firsts = first_lines[order]
    furthest = np.maximum.accumulate(last_lines[order])
    is_gap = firsts[1:] > furthest[:-1] + 1
    starts_range = np.r_[True, is_gap]
    ends_range = np.r_[is_gap, True]
    return np.column_stack([firsts[starts_range], furthest[ends_range]]).tolist()


def ranges_text(ranges: Sequence[Sequence[int]], most: int = 4) -> str:
    if len(ranges) > most:
        return f"{ranges[0][0]}–{ranges[-1][1]}, in {len(ranges)} runs"
    return ", ".join(f"{first}–{last}" if last > first else str(first) for first, last in ranges)


def lines_by_file(rows: pd.DataFrame) -> list[dict[str, Any]]:
    firsts = rows.first_line.to_numpy()
    lasts = rows.last_line.to_numpy()
    places: Any = rows.groupby(["file", "sha256"]).indices
    return [
        {"kind": "raw lines", "file": file, "sha256": sha256, "lines": merged_ranges(firsts[at], lasts[at])}
        for (file, sha256), at in sorted(places.items())
    ]


def log_lines(log: pd.DataFrame) -> pd.DataFrame:
    return log.assign(first_line=log.line, last_line=log.line)


def with_supersession(node: dict[str, Any], plant: PlantConfig, lineage: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    """A file's lines of one hour, with a sentence if others have taken their place. `lineage` has that hour's rows."""
    own = [row for row in lineage if row["file"] == node["file"]]
    if not any(row.get("superseded") for row in own):
        return node
    channels = {row["channel"] for row in own if row["superseded"]}
    rivals = {row["file"] for row in lineage if row["channel"] in channels} - {node["file"]}
    patterns = [rule.file for rule in plant.supersedes if is_named(node["file"], rule.over)]
    newer = [name for name in sorted(rivals) if any(is_named(name, pattern) for pattern in patterns)]
    by = listed(newer) if newer else "later lines with the same time"
    if any(row["valid"] for row in own):
        return node | {"superseded": f"Partly superseded by {by}.", "is_used": True}
    return node | {"superseded": f"Superseded by {by}. These lines are not used.", "is_used": False}


class Sources:
    def __init__(self, plant: PlantConfig, tables: Mapping[str, pd.DataFrame]) -> None:
        self.plant = plant
        self.tables = tables

    @cached_property
    def _lineage(self) -> pd.DataFrame:
        return self.tables["lineage"][["channel", "file", "sha256", "first_line", "last_line"]]

    def _with_their_inputs(self, channels: Sequence[str]) -> list[str]:
        """A channel may be converted from others, or have another measured in its place."""
        names = list(channels)
        if STACK_FLOW in channels:
            names += self.plant.tail_gas.inputs
        for methodology in methodologies_of(self.plant):
            stand_ins = methodology.measurement.stand_ins(self.plant)
            names += [stand_ins[name] for name in channels if name in stand_ins]
        return names

    def behind(self, intervals: Intervals, channels: Sequence[str]) -> list[dict[str, Any]]:
        if "lineage" not in self.tables:
            # An archive holds none, and today's reader may refuse its files.
            return list(self._declarations(intervals, self._with_their_inputs(channels)))
        rows = rows_in(self._lineage, intervals)
        channels = self._with_their_inputs(channels)
        found = lines_by_file(rows[rows.channel.isin(channels)])
        log = self.tables["production_log"]
        if ACID in channels and len(log):
            hours = rows_in(self.tables[HOURLY], intervals).index
            days = np.unique(local_days(hours, self.plant.clock, first_hour_of_day(log)))
            found += lines_by_file(log_lines(log[log.date.isin(days.astype(str))]))
        if not found:
            # The other channels' lines show that the hours were delivered without these.
            found = lines_by_file(rows)
        if not found:
            found = [self._key("sources", "no file has a row for these hours")]
        return found + list(self._declarations(intervals, channels))

    def _declarations(self, intervals: Intervals, channels: Sequence[str]) -> Iterator[dict[str, Any]]:
        clock = self.plant.clock

        def touches(span: Span) -> bool:
            ((start, end),) = intervals_of(span)
            return any(first < end and last > start for first, last in intervals)

        if STACK_FLOW in channels and self.plant.tail_gas.needs_conversion:
            yield self._key("tail_gas", ", ".join(f"{key} {value}" for key, value in self.plant.tail_gas if value))
        for channel in dict.fromkeys(channels):
            for item in functions(self.plant, channel):
                if item.start.timestamp() < intervals[-1][1]:
                    line = f"{item.line.intercept:g} + {item.line.slope:g} × reading of {channel}"
                    remark = ", which the logger has already applied" if item.in_logger else ""
                    yield self._key(item.key, f"{line}, from {clock.text(item.start)}{remark}")
            for index, correction in corrections_of(self.plant, channel).items():
                if touches(correction.span(clock)):
                    line = f"{correction.intercept:g} + {correction.slope:g} × calibrated value of {channel}"
                    when = f"from {correction.start} to {correction.end}"
                    yield self._key(f"corrections[{index}]", f"{line}, {when}: {correction.reason}")
        for index, event in enumerate(self.plant.events):
            voided = set(event.channels) if event.names_channels else {*event.channels, *AIR_BALANCE}
            if touches(event.span(clock)) and (event.kind != "ams_fault" or voided & set(channels)):
                text = f"{event.kind} from {event.start} to {event.end}: {event.reason or 'no reason given'}"
                yield self._key(f"events[{index}]", text)

    def _key(self, key: str, value: str) -> dict[str, Any]:
        clause = rows_behind(self.plant, key) or PLANT_FILE
        node = {"kind": "configuration", "id": f"{PLANT_FILE}: {key}", "label": key}
        return node | {"value": value, "unit": "", "clause": clause}
