"""Takes one table through the stages, block by block.

A table of one block is read in memory. A longer one is reduced to hourly sums as its blocks go by. Only a block whose
times depend on other rows, as at a change of the clocks, is parsed a second time, once all rows have been seen.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from n2o_pipeline.extracts.block_readings import BlockReadings
from n2o_pipeline.extracts.block_scan import BlockScanner, ScannedBlock
from n2o_pipeline.extracts.files.sheets import Sheet
from n2o_pipeline.extracts.files.table import Block
from n2o_pipeline.extracts.hourly_means.merging import merged, within
from n2o_pipeline.extracts.hourly_means.overlaps import OverlapRules
from n2o_pipeline.extracts.hourly_means.summary import Summaries, Summariser
from n2o_pipeline.extracts.layout.plain_form import PlainTable
from n2o_pipeline.extracts.microseconds import DAY_US, HOUR_US
from n2o_pipeline.extracts.parallel import in_parallel, peeked
from n2o_pipeline.extracts.table_result import TableResult
from n2o_pipeline.extracts.tally import Tally
from n2o_pipeline.extracts.times import timeline
from n2o_pipeline.extracts.times.formats import EPOCH_UNITS_US
from n2o_pipeline.extracts.times.placement import Placement, Placer, Stretch
from n2o_pipeline.extracts.times.style import detect_style
from n2o_pipeline.extracts.values.readings import ByChannel, joined_by_channel, origin_of

FEW_READINGS_AN_HOUR = 4
"""Up to this many, a table's readings take less room than their hourly sums, and are kept as they are."""
_ALL_ROWS = slice(None)


@dataclass
class _SeenBlock:
    """What is kept of a block of a long table."""

    tally: Tally
    stretches: list[Stretch]
    summaries: Summaries | None
    """None until the block's times are settled."""


class TableScan:
    def __init__(self, table: PlainTable, plant_zone: str, order: str | None) -> None:
        self.table = table
        self.source = table.source
        self.plant_zone = plant_zone
        self.order = order
        style = detect_style(table.stamp_samples, self.source, self.source.timezone or plant_zone, table.name)
        self.style = replace(style, order=style.order or order)
        self.scanner = BlockScanner(table, self.style)
        self.placer = Placer(table.name, self.source, self.style)
        self._readings = BlockReadings(self.scanner, origin_of(table.name), self.placer.zone)

    def result(self) -> TableResult:
        result = TableResult(self.table.name, Tally({"header_lines": self.table.layout.header_lines}), self.order)
        is_long, blocks = peeked(self.table.blocks())
        if is_long and not self.source.is_log:
            self._read_as_stream(blocks, result)
        else:
            self._read_in_memory(blocks, result)
        result.tally.count("empty_file", not result.tally["dated_rows"])
        return result

    def readings_within(self, placement: Placement, blocks: list[int], hours_us: np.ndarray) -> dict[int, ByChannel]:
        """Parses some blocks again."""

        def read(numbered: tuple[int, Block]) -> tuple[int, ByChannel]:
            number, block = numbered
            readings = self._readings(self.scanner.scan(block()), number, placement)
            return number, {channel: within(found, hours_us, self.plant_zone) for channel, found in readings.items()}

        return dict(in_parallel(read, self._chosen_blocks(blocks)))

    def _chosen_blocks(self, numbers: list[int]) -> Iterator[tuple[int, Block]]:
        wanted = zip(range(max(numbers, default=-1) + 1), self.table.blocks(), strict=False)
        return ((number, block) for number, block in wanted if number in numbers)

    def _read_in_memory(self, blocks: Iterable[Block], result: TableResult) -> None:
        scanned = [self.scanner.scan(block()) for block in blocks]
        self._add_up(scanned, result)
        result.placement = Placement(self.placer.closes_as_stated)
        if self.source.is_log or not all(map(self._needs_no_placing, scanned)):
            stretches = []
            for number, block in enumerate(scanned):
                stretches += _stretches(block, number, in_outline=False)
            result.placement = self.placer.placement(stretches, result.tally) or result.placement
        by_block = [self._readings(block, number, result.placement) for number, block in enumerate(scanned)]
        readings = by_block[0] if len(by_block) == 1 else joined_by_channel(by_block)
        for block in scanned:
            result.tally.cover(*block.tally.span_us)
        if self.source.is_log:
            result.shifts = {line: shift for block in scanned for line, shift in block.shifts.items()}
            result.has_dates_only = self._has_dates_only(readings)
        if self.source.is_log or _are_few(readings, result.tally):
            result.readings = readings
        else:
            result.summaries = self._summariser(result.tally)(readings)
            result.block_spans_us = [_span_us(result.summaries)]

    def _read_as_stream(self, blocks: Iterable[Block], result: TableResult) -> None:
        seen = list(in_parallel(self._first_look, enumerate(blocks)))
        self._add_up(seen, result)
        placement = self._placement(seen, result)
        if placement is None:
            seen = list(in_parallel(partial(self._first_look, may_sum=False), enumerate(self.table.blocks())))
            placement = self._placement(seen, result)
        assert placement
        result.placement = placement
        summarise = self._summariser(result.tally)

        def second_look(numbered: tuple[int, Block]) -> None:
            number, block = numbered
            scanned = self.scanner.scan(block())
            seen[number].summaries = summarise(self._readings(scanned, number, placement))
            seen[number].tally = scanned.tally

        unsettled = [number for number, block in enumerate(seen) if block.summaries is None]
        list(in_parallel(second_look, self._chosen_blocks(unsettled)))
        for block in seen:
            result.tally.cover(*block.tally.span_us)
        parts = [block.summaries or {} for block in seen]
        result.block_spans_us = list(map(_span_us, parts))
        result.summaries = merged(parts, summarise, partial(self.readings_within, placement))

    def _first_look(self, numbered: tuple[int, Block], may_sum: bool = True) -> _SeenBlock:
        number, block = numbered
        scanned = self.scanner.scan(block())
        can_sum = may_sum and self._is_straightforward(scanned)
        seen = _SeenBlock(scanned.tally, _stretches(scanned, number, can_sum), None)
        if can_sum:
            readings = self._readings(scanned, number, Placement(self.placer.closes_as_stated))
            seen.summaries = self._summariser(seen.tally)(readings)
        return seen

    def _add_up(self, blocks: list[ScannedBlock] | list[_SeenBlock], result: TableResult) -> None:
        for block in blocks:
            result.tally.add(replace(block.tally, span_us=[]))
        result.tally.refuse_if_mostly_unreadable(self.table.name)

    def _placement(self, seen: list[_SeenBlock], result: TableResult) -> Placement | None:
        tally = Tally(dict(result.tally.counts), dict(result.tally.examples))
        placement = self.placer.placement([part for block in seen for part in block.stretches], tally)
        if placement:
            result.tally = tally
        return placement

    def _is_straightforward(self, block: ScannedBlock) -> bool:
        return all(timeline.is_straightforward(series.stamps, self.style.zone) for series in block.series.values())

    def _needs_no_placing(self, block: ScannedBlock) -> bool:
        in_step = all(timeline.needs_no_check(series.stamps) for series in block.series.values())
        return in_step and self._is_straightforward(block)

    def _has_dates_only(self, readings: ByChannel) -> bool:
        """A spreadsheet stores a date as its midnight."""
        if any((found.stamps_us % DAY_US).any() for found in readings.values()):
            return False
        samples = self.table.stamp_samples
        if isinstance(self.table.table, Sheet):
            samples = [text.removesuffix(" 00:00:00") for text in samples]
        return self.style.format not in EPOCH_UNITS_US and not any(":" in text for text in samples)

    def _summariser(self, tally: Tally) -> Summariser:
        rules = OverlapRules.of_source(self.source, self.plant_zone, {self.table.name: tally})
        return Summariser(self.source, self.plant_zone, rules)


def _stretches(block: ScannedBlock, number: int, in_outline: bool) -> list[Stretch]:
    stretches = []
    for series_number, series in block.series.items():
        rows = timeline.outline_rows(series.stamps.wall_us) if in_outline else _ALL_ROWS
        stretches.append(Stretch(number, series_number, series.sequence(rows), in_outline))
    return stretches


def _are_few(readings: ByChannel, tally: Tally) -> bool:
    if not readings:
        return True
    first_us, last_us = tally.span_us
    hours = (last_us - first_us) // HOUR_US + 1
    return max(map(len, readings.values())) <= FEW_READINGS_AN_HOUR * hours


def _span_us(summaries: Summaries) -> list[int]:
    """The first and the last hour; for none, a span that nothing overlaps."""
    hours_us = [int(summary.sums["hour_us"][end]) for summary in summaries.values() for end in (0, -1)]
    return [min(hours_us), max(hours_us)] if hours_us else [0, -1]
