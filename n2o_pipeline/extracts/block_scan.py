"""Reads the times and the values of one block of rows, and accounts for every row that gives no reading."""

from dataclasses import dataclass, field

import numpy as np
import polars as pl

from n2o_pipeline.core.errors import InputError, shown
from n2o_pipeline.extracts.files.table import Rows
from n2o_pipeline.extracts.layout.cells import folded
from n2o_pipeline.extracts.layout.plain_form import PlainTable
from n2o_pipeline.extracts.layout.undated_rows import UndatedRows
from n2o_pipeline.extracts.microseconds import DAY_US, NO_TIME
from n2o_pipeline.extracts.tally import Tally
from n2o_pipeline.extracts.times import zones
from n2o_pipeline.extracts.times.formats import EPOCH_UNITS_US
from n2o_pipeline.extracts.times.month_names import AmbiguousMonth
from n2o_pipeline.extracts.times.sequence import TimeSequence
from n2o_pipeline.extracts.times.stamps import Stamps, parse_stamps
from n2o_pipeline.extracts.times.style import Style
from n2o_pipeline.extracts.values.readings import Verdict
from n2o_pipeline.extracts.values.validity import Validator, Values


@dataclass
class SeriesRows:
    """A block's dated rows, or those of them that have one tag."""

    lines: np.ndarray
    stamps: Stamps
    values: dict[str, Values]
    """By channel."""

    def sequence(self, rows: np.ndarray | slice) -> TimeSequence:
        stamps = self.stamps[rows]
        count = len(stamps.wall_us)
        is_valid = [found.verdicts[rows] == Verdict.VALID for found in self.values.values()]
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
    shifts: dict[int, str] = field(default_factory=dict)
    """In a production log: the shift on each line."""


class BlockScanner:
    def __init__(self, table: PlainTable, style: Style) -> None:
        self.table = table
        self.style = style
        self.channels_by_tag: dict[tuple[str, ...], list[str]] = {}
        for channel, found in table.layout.channels.items():
            self.channels_by_tag.setdefault(tuple(map(folded, found.tag)), []).append(channel)

    def stamps_of(self, texts: pl.Series) -> Stamps:
        try:
            return parse_stamps(texts, self.style)
        except AmbiguousMonth as error:
            problem = f"the month {shown(error)} is not the same in all languages"
            raise InputError(self.table.name, problem, "Set `timestamp.language` to a code such as pl or hr.") from None

    def scan(self, rows: Rows) -> ScannedBlock:
        tally = rows.tally
        block = ScannedBlock(tally)
        if not len(rows):
            return block
        texts = self.table.stamp_texts(rows)
        stamps = self.stamps_of(texts)
        if stamps.row_at_24 is not None:
            tally.count("closing_stamps", 1, rows.lines[stamps.row_at_24])
        dated = None
        if stamps.wall_us.min() == NO_TIME:
            is_dated = stamps.wall_us != NO_TIME
            UndatedRows(self.table, self.style).account_for(rows, texts, np.flatnonzero(~is_dated), tally)
            dated = np.flatnonzero(is_dated)
            if not len(dated):
                return block
        tally.count("dated_rows", len(rows if dated is None else dated))
        malformed = rows.malformed if dated is None else np.intersect1d(rows.malformed, dated)
        if len(malformed):
            tally.count("malformed_rows", len(malformed), rows.lines[malformed[0]])
        if self.table.source.is_log:
            stamps = self._on_local_clock(stamps)
            block.shifts = self._shifts(rows)
        self._read_series(rows, stamps, dated, block)
        return block

    def _read_series(self, rows: Rows, stamps: Stamps, dated: np.ndarray | None, block: ScannedBlock) -> None:
        layout = self.table.layout
        validator = Validator(rows, self.table.source, self.table.name, layout.decimal)
        picked_by_series = self._rows_by_tag(rows, stamps, block) if layout.tags else {0: dated}
        for number, channels in enumerate(self.channels_by_tag.values()):
            if number not in picked_by_series:
                continue
            picked = picked_by_series[number]
            values = {channel: validator.values_of(channel, layout.channels[channel], picked) for channel in channels}
            if picked is None:
                block.series[number] = SeriesRows(rows.lines, stamps, values)
            else:
                block.series[number] = SeriesRows(rows.lines[picked], stamps[picked], values)

    def _rows_by_tag(self, rows: Rows, stamps: Stamps, block: ScannedBlock) -> dict[int, np.ndarray | None]:
        columns = [rows.texts[column] for column in self.table.layout.tags]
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

    def _account_for_other_tags(self, rows: Rows, stamps: Stamps, is_other: np.ndarray, block: ScannedBlock) -> None:
        block.tally.count("other_tag_rows", np.count_nonzero(is_other))
        others = stamps[is_other]
        instants_us = zones.in_utc(others.wall_us, others.offsets_us, self.style.zone)
        block.other_tags_span_us = [int(instants_us.min()), int(instants_us.max())]
        for column in self.table.layout.tags:
            if rows.texts[column].null_count():
                untagged = np.flatnonzero(is_other & rows.texts[column].is_null().to_numpy())
                block.tally.count("rows_without_tag", len(untagged), *rows.lines[untagged[:1]])

    def _on_local_clock(self, stamps: Stamps) -> Stamps:
        """A log's day is the local one. But midnight in any zone is just a way of writing a date."""
        if stamps.offsets_us is None:
            return stamps
        is_instant = (stamps.offsets_us != NO_TIME) & (stamps.wall_us != NO_TIME)
        if self.style.format not in EPOCH_UNITS_US:
            is_instant &= stamps.wall_us % DAY_US != 0
        wall_us = stamps.wall_us.copy()
        for row in np.flatnonzero(is_instant):
            instant_us = int(wall_us[row] - stamps.offsets_us[row])
            wall_us[row] = instant_us + zones.offset_us(self.style.zone, instant_us)
        return Stamps(wall_us, hour_numbers=stamps.hour_numbers)

    def _shifts(self, rows: Rows) -> dict[int, str]:
        column = self.table.layout.shift
        if column is None:
            return {}
        return dict(zip(rows.lines.tolist(), map(folded, rows.texts[column].fill_null("")), strict=True))


def _spellings_by_folded_text(cells: pl.Series) -> dict[str, list[str]]:
    spellings: dict[str, list[str]] = {}
    for text in cells.unique().drop_nulls():
        spellings.setdefault(folded(text), []).append(text)
    return spellings
