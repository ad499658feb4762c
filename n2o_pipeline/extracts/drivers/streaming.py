"""Reads a table of readings quickly, and in memory that does not grow with it. Nothing here decides what a row means.

A table of one block is read in memory. A longer one is reduced to hourly sums as its blocks go by, in threads:

1. The first look sums each block whose times can be taken at face value, and keeps only an outline of those times.
2. The timeline then settles the times of the whole table. If a row of an outline has to move, the rows around it would
   have to move too, so the first look starts again and keeps all times.
3. The second look parses and sums the blocks that had to wait, such as one with a change of the clocks.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from n2o_pipeline.extracts.drivers.parallel import in_parallel, peeked
from n2o_pipeline.extracts.files.table import Block
from n2o_pipeline.extracts.layout.plain_form import PlainTable
from n2o_pipeline.extracts.means.merging import merged, within
from n2o_pipeline.extracts.means.summary import Summaries, Summariser
from n2o_pipeline.extracts.microseconds import DAY_US, HOUR_US, MINUTE_US
from n2o_pipeline.extracts.tally import TableResult, Tally
from n2o_pipeline.extracts.times import zones
from n2o_pipeline.extracts.times.sequence import TimeSequence
from n2o_pipeline.extracts.times.stamps import Stamps
from n2o_pipeline.extracts.times.timeline import InstantTimeline
from n2o_pipeline.extracts.values.block_scan import BlockScanner, ScannedBlock, interval_readings
from n2o_pipeline.extracts.values.readings import ByChannel, joined_by_channel

FEW_READINGS_AN_HOUR = 4
"""Up to this many, a table's readings take less room than their hourly sums, and are kept as they are."""
_CLOCK_CORRECTION_US = 10 * MINUTE_US
"""A logger whose clock is set back by less than this is not out of order in any way that needs explaining."""
_MOVE = np.dtype([("block", "i8"), ("series", "i8"), ("row", "i8"), ("instant_us", "i8")])
"""A row whose instant is not what its stamp says by itself. NO_TIME leaves it out."""


@dataclass
class Placement:
    """What the timeline has settled for a whole table, in a form that each block can apply by itself."""

    closes: bool = False
    """A stamp is the end of its interval."""
    moves: np.ndarray = field(default_factory=lambda: np.empty(0, _MOVE))


@dataclass
class ReadingsTable(TableResult):
    """It has either its readings, if they are few, or their hourly summaries and what it takes to read them again."""

    readings: ByChannel = field(default_factory=dict)
    summaries: Summaries = field(default_factory=dict)
    order: str | None = None
    """The order of day and month in which it was read."""
    placement: Placement = field(default_factory=Placement)
    block_spans_us: list[list[int]] = field(default_factory=list)


@dataclass
class _Stretch:
    """The times of one series in one block: all of them, or an outline."""

    block: int
    series: int
    times: TimeSequence
    is_outline: bool


@dataclass
class _SeenBlock:
    """What is kept of a block of a long table."""

    tally: Tally
    stretches: list[_Stretch]
    summaries: Summaries | None = None
    """None until the block's times are settled."""


class TableStream:
    def __init__(self, table: PlainTable, plant_zone: str, order: str | None) -> None:
        self.table = table
        self.plant_zone = plant_zone
        self.order = order
        self.timeline = InstantTimeline(table, plant_zone, order)
        self.zone = self.timeline.style.zone
        self.scanner = BlockScanner(self.timeline)
        self.at_face_value = Placement(self.timeline.closes_as_stated)

    def result(self) -> ReadingsTable:
        is_long, blocks = peeked(self.table.blocks())
        return self._read_as_stream(blocks) if is_long else self._read_in_memory(next(blocks, None))

    def readings_again(self, result: ReadingsTable, hours_us: np.ndarray) -> ByChannel:
        """Of some hours that an earlier result has summed."""
        spans_us = enumerate(result.block_spans_us)
        numbers = [number for number, (first, last) in spans_us if first <= hours_us[-1] and last >= hours_us[0]]
        return joined_by_channel(list(self._readings_within(result.placement, numbers, hours_us).values()))

    def _read_in_memory(self, block: Block | None) -> ReadingsTable:
        scanned = self.scanner.scan(block()) if block else ScannedBlock(Tally())
        tally = self._checked_tally([scanned.tally])
        placement = self.at_face_value
        if not self._is_straightforward(scanned) or any(_jumps(series.stamps) for series in scanned.series.values()):
            placement = self._placement(_stretches(scanned, 0, in_outline=False), tally) or placement
        readings = self._readings(scanned, 0, placement)
        tally.cover(*scanned.tally.span_us)
        if _are_few(readings, tally):
            return ReadingsTable(self.table.name, tally, readings, order=self.order)
        summaries = self._summariser(tally)(readings)
        return ReadingsTable(self.table.name, tally, {}, summaries, self.order, placement, [_span_us(summaries)])

    def _read_as_stream(self, blocks: Iterable[Block], may_sum: bool = True) -> ReadingsTable:
        seen = list(in_parallel(partial(self._first_look, may_sum=may_sum), enumerate(blocks)))
        tally = self._checked_tally([block.tally for block in seen])
        placement = self._placement([stretch for block in seen for stretch in block.stretches], tally)
        if placement is None:
            seen.clear()
            return self._read_as_stream(self.table.blocks(), may_sum=False)
        summarise = self._summariser(tally)

        def second_look(numbered: tuple[int, Block]) -> None:
            number, block = numbered
            scanned = self.scanner.scan(block())
            seen[number].summaries = summarise(self._readings(scanned, number, placement))
            seen[number].tally = scanned.tally

        unsettled = [number for number, block in enumerate(seen) if block.summaries is None]
        list(in_parallel(second_look, self._chosen_blocks(unsettled)))
        for block in seen:
            tally.cover(*block.tally.span_us)
        parts = [block.summaries or {} for block in seen]
        summaries = merged(parts, summarise, partial(self._readings_within, placement))
        return ReadingsTable(self.table.name, tally, {}, summaries, self.order, placement, list(map(_span_us, parts)))

    def _first_look(self, numbered: tuple[int, Block], may_sum: bool) -> _SeenBlock:
        number, block = numbered
        scanned = self.scanner.scan(block())
        can_sum = may_sum and self._is_straightforward(scanned)
        seen = _SeenBlock(scanned.tally, _stretches(scanned, number, in_outline=can_sum))
        if can_sum:
            seen.summaries = self._summariser(seen.tally)(self._readings(scanned, number, self.at_face_value))
        return seen

    def _is_straightforward(self, block: ScannedBlock) -> bool:
        """The times run one way, and none is near a change of the clocks, so each means what it says."""
        for series in block.series.values():
            wall_us = series.stamps.wall_us
            if series.stamps.hour_numbers is not None:
                return False
            steps_us = np.diff(wall_us)
            if len(steps_us) and steps_us.min() < -_CLOCK_CORRECTION_US and steps_us.max() > 0:
                return False
            changes = zones.changes_around(self.zone, wall_us.min(), wall_us.max())
            if any(change.touches(wall_us).any() for change in changes):
                return False
        return True

    def _placement(self, stretches: list[_Stretch], tally: Tally) -> Placement | None:
        """None if a row of an outline has to move."""
        rules = self.timeline.rules([stretch.times for stretch in stretches], tally)
        moves = [np.empty(0, _MOVE)]
        for series in dict.fromkeys(stretch.series for stretch in stretches):
            parts = [stretch for stretch in stretches if stretch.series == series]
            times = TimeSequence.joined([part.times for part in parts])
            at_face_value_us = zones.in_utc(times.wall_us, times.offsets_us, self.zone)
            has_all_rows = not any(part.is_outline for part in parts)
            instants_us = self.timeline.settled_us(times, replace(rules, has_all_rows=has_all_rows))
            start = 0
            for part in parts:
                rows = slice(start, start + len(part.times))
                moved = np.flatnonzero(instants_us[rows] != at_face_value_us[rows])
                if len(moved) and part.is_outline:
                    return None
                moves.append(_moves(part, moved, instants_us[rows][moved]))
                start = rows.stop
        return Placement(rules.closes, np.concatenate(moves))

    def _readings(self, block: ScannedBlock, number: int, placement: Placement) -> ByChannel:
        """Also notes the span of the block's rows in its tally."""
        by_channel: ByChannel = {}
        of_block = placement.moves[placement.moves["block"] == number]
        for series_number, series in block.series.items():
            instants_us = zones.in_utc(series.stamps.wall_us, series.stamps.offsets_us, self.zone)
            moves = of_block[of_block["series"] == series_number]
            instants_us[moves["row"]] = moves["instant_us"]
            by_channel |= interval_readings(self.timeline, series, instants_us, placement.closes, block.tally)
        if not len(placement.moves):
            since_start_us = self.timeline.since_start_us if placement.closes else 0
            block.tally.cover(*(instant_us - since_start_us for instant_us in block.other_tags_span_us))
        return by_channel

    def _readings_within(self, placement: Placement, numbers: list[int], hours_us: np.ndarray) -> dict[int, ByChannel]:
        """Parses some blocks again."""

        def read(numbered: tuple[int, Block]) -> tuple[int, ByChannel]:
            number, block = numbered
            readings = self._readings(self.scanner.scan(block()), number, placement)
            return number, {channel: within(found, hours_us, self.plant_zone) for channel, found in readings.items()}

        return dict(in_parallel(read, self._chosen_blocks(numbers)))

    def _chosen_blocks(self, numbers: list[int]) -> Iterator[tuple[int, Block]]:
        wanted = zip(range(max(numbers, default=-1) + 1), self.table.blocks(), strict=False)
        return ((number, block) for number, block in wanted if number in numbers)

    def _checked_tally(self, of_blocks: list[Tally]) -> Tally:
        tally = Tally.summed(of_blocks)
        tally.refuse_if_mostly_unreadable(self.table.name)
        return tally

    def _summariser(self, tally: Tally) -> Summariser:
        return Summariser(self.table.source, self.plant_zone, {self.table.name: tally})


def _jumps(stamps: Stamps) -> bool:
    """A series that neither steps back nor leaps needs no check of its order."""
    steps_us = np.diff(stamps.wall_us)
    return bool(len(steps_us) and (steps_us.min() < 0 or steps_us.max() >= DAY_US))


def _stretches(block: ScannedBlock, number: int, in_outline: bool) -> list[_Stretch]:
    stretches = []
    for series_number, series in block.series.items():
        times = series.sequence(_outline_rows(series.stamps.wall_us)) if in_outline else series.sequence()
        stretches.append(_Stretch(number, series_number, times, in_outline))
    return stretches


def _outline_rows(wall_us: np.ndarray) -> np.ndarray:
    """The first and the last row of each hour. They show every jump, in a small part of the memory."""
    hour_ends = np.flatnonzero(np.diff(wall_us // HOUR_US))
    return np.unique(np.concatenate([[0, len(wall_us) - 1], hour_ends, hour_ends + 1]))


def _moves(stretch: _Stretch, rows: np.ndarray, instants_us: np.ndarray) -> np.ndarray:
    moves = np.empty(len(rows), _MOVE)
    moves["block"] = stretch.block
    moves["series"] = stretch.series
    moves["row"] = rows
    moves["instant_us"] = instants_us
    return moves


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
