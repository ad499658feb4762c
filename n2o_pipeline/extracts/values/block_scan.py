"""Reads the times and the values of one block of rows, series by series."""

from dataclasses import dataclass, field, replace

import numpy as np
import polars as pl

from n2o_pipeline.extracts.cells.texts import folded
from n2o_pipeline.extracts.files.table import ParsedRows
from n2o_pipeline.extracts.microseconds import NO_TIME
from n2o_pipeline.extracts.tally import Tally
from n2o_pipeline.extracts.times import zones
from n2o_pipeline.extracts.times.sequence import TimeSequence
from n2o_pipeline.extracts.times.stamps import Stamps
from n2o_pipeline.extracts.times.timeline import InstantTimeline, Timeline
from n2o_pipeline.extracts.values.readings import ByChannel, Verdict, origin_of, repeated
from n2o_pipeline.extracts.values.validity import Validator
from n2o_pipeline.plant.sources import ON_CHANGE


@dataclass
class SeriesRows:
    """A block's dated rows, or those of them that have one tag."""

    lines: np.ndarray
    stamps: Stamps
    readings: ByChannel
    """Stamped with the wall times as they are written."""

    def sequence(self, rows: np.ndarray | slice = slice(None)) -> TimeSequence:
        stamps = self.stamps[rows]
        count = len(stamps.wall_us)
        is_valid = [found.verdicts[rows] == Verdict.VALID for found in self.readings.values()]
        return TimeSequence(
            lines=self.lines[rows],
            wall_us=stamps.wall_us,
            offsets_us=np.full(count, NO_TIME) if stamps.offsets_us is None else stamps.offsets_us,
            hour_numbers=np.full(count, -1) if stamps.hour_numbers is None else stamps.hour_numbers,
            has_value=np.logical_or.reduce(is_valid),
            is_kept=np.ones(count, dtype=bool),
        )


@dataclass
class ScannedBlock:
    tally: Tally
    series: dict[int, SeriesRows] = field(default_factory=dict)
    """By a number that is the same in every block of the table."""
    other_tags_span_us: list[int] = field(default_factory=list)
    """The rows of other tags are delivered too. They are not settled, so they count only if no row had to move."""


class BlockScanner:
    def __init__(self, timeline: Timeline) -> None:
        self.timeline = timeline
        self.table = timeline.table
        self.origin = origin_of(self.table.name)
        self.channels_by_tag: dict[tuple[str, ...], list[str]] = {}
        for channel, found in self.table.layout.channels.items():
            self.channels_by_tag.setdefault(tuple(map(folded, found.tag)), []).append(channel)

    def scan(self, rows: ParsedRows) -> ScannedBlock:
        block = ScannedBlock(rows.tally)
        if not len(rows):
            return block
        stamps = self.timeline.stamps_of(rows)
        dated = np.flatnonzero(stamps.wall_us != NO_TIME) if stamps.wall_us.min() == NO_TIME else None
        if dated is not None and not len(dated):
            return block
        malformed = rows.malformed if dated is None else np.intersect1d(rows.malformed, dated)
        if len(malformed):
            block.tally.count("malformed_rows", len(malformed), rows.lines[malformed[0]])
        picked_by_series = self._rows_by_tag(rows, stamps, block) if self.table.layout.plan.tag_columns else {0: dated}
        for number, channels in enumerate(self.channels_by_tag.values()):
            if number in picked_by_series:
                block.series[number] = self._series(rows, stamps, picked_by_series[number], channels)
        return block

    def _series(self, rows: ParsedRows, stamps: Stamps, picked: np.ndarray | None, channels: list[str]) -> SeriesRows:
        lines = rows.lines
        if picked is not None:
            lines = lines[picked]
            stamps = stamps[picked]
        stamps = self.timeline.as_meant(stamps)
        validator = Validator(self.table, rows, picked, stamps.wall_us, lines, repeated(self.origin, len(lines)))
        columns = self.table.layout.channels
        return SeriesRows(lines, stamps, {name: validator.readings_of(name, columns[name]) for name in channels})

    def _rows_by_tag(self, rows: ParsedRows, stamps: Stamps, block: ScannedBlock) -> dict[int, np.ndarray | None]:
        columns = [rows.texts[column] for column in self.table.layout.plan.tag_columns]
        spellings = [_spellings_by_folded_text(cells) for cells in columns]
        is_dated = stamps.wall_us != NO_TIME
        is_other = is_dated.copy()
        picked_by_series: dict[int, np.ndarray | None] = {}
        for number, tag in enumerate(self.channels_by_tag):
            if len(tag) != len(columns) or any(text not in known for text, known in zip(tag, spellings, strict=True)):
                continue
            has_tag = is_dated.copy()
            for text, cells, known in zip(tag, columns, spellings, strict=True):
                has_tag &= cells.is_in(known[text]).fill_null(False).to_numpy()
            if has_tag.any():
                picked_by_series[number] = np.flatnonzero(has_tag)
                is_other &= ~has_tag
        if is_other.any():
            self._account_for_other_tags(rows, stamps, is_other, block)
        return picked_by_series

    def _account_for_other_tags(
        self, rows: ParsedRows, stamps: Stamps, is_other: np.ndarray, block: ScannedBlock
    ) -> None:
        block.tally.count("other_tag_rows", np.count_nonzero(is_other))
        others = stamps[is_other]
        instants_us = zones.in_utc(others.wall_us, others.offsets_us, self.timeline.style.zone)
        block.other_tags_span_us = [int(instants_us.min()), int(instants_us.max())]
        for column in self.table.layout.plan.tag_columns:
            if rows.texts[column].null_count():
                untagged = np.flatnonzero(is_other & rows.texts[column].is_null().to_numpy())
                block.tally.count("rows_without_tag", len(untagged), *rows.lines[untagged[:1]])


def _spellings_by_folded_text(cells: pl.Series) -> dict[str, list[str]]:
    spellings: dict[str, list[str]] = {}
    for text in cells.unique().drop_nulls():
        spellings.setdefault(folded(text), []).append(text)
    return spellings


def interval_readings(
    timeline: InstantTimeline, series: SeriesRows, instants_us: np.ndarray, closes: bool, tally: Tally
) -> ByChannel:
    """The readings at the starts of their intervals, given their settled instants. Notes their span in the tally."""
    layout = timeline.table.layout
    starts_us = instants_us - timeline.since_start_us if closes else instants_us
    is_placed = instants_us != NO_TIME if instants_us.min() == NO_TIME else None
    placed_us = starts_us if is_placed is None else starts_us[is_placed]
    if len(placed_us):
        tally.cover(placed_us.min(), placed_us.max())
    # Among several columns stored on change, an empty cell only says that another column changed.
    skips_empty = timeline.source.interval == ON_CHANGE and not layout.plan.tag_columns and len(layout.channels) > 1
    by_channel = {}
    for channel, written in series.readings.items():
        readings = replace(written, stamps_us=instants_us if layout.channels[channel].mapping.totaliser else starts_us)
        if is_placed is not None:
            readings = readings[is_placed]
        if skips_empty:
            readings = readings[readings.verdicts != Verdict.EMPTY]
        if len(readings):
            by_channel[channel] = readings
    return by_channel
