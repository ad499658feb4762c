"""Turns a table's blocks of rows into readings in UTC, and accounts for every row that gives none."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from datetime import timedelta
from functools import cached_property
from typing import TypeVar

import numpy as np
import polars as pl

from n2o_pipeline.core import limits
from n2o_pipeline.core.errors import InputError, at_line, shown
from n2o_pipeline.core.hashing import hash_of
from n2o_pipeline.extracts.files.table import Rows
from n2o_pipeline.extracts.layout.cells import among, folded
from n2o_pipeline.extracts.layout.columns import Layout, check_unit
from n2o_pipeline.extracts.times import stamps, zones
from n2o_pipeline.extracts.times.stamps import NO_TIME
from n2o_pipeline.extracts.values.numbers import NUMBER
from n2o_pipeline.extracts.values.readings import DAY_US, HOUR_US, ByChannel, Readings, Verdict
from n2o_pipeline.extracts.values.tally import Tally
from n2o_pipeline.extracts.values.validity import Judge
from n2o_pipeline.plant.sources import ON_CHANGE, Source

Item = TypeVar("Item")
Result = TypeVar("Result")
MOST_THREADS = 6  # Each holds a block in memory.
_SKIP_REMEDY = "To leave such rows out, with a finding, set `timestamp.unreadable: skip`."


def origin_of(name: str) -> int:
    return int(hash_of(name)[:15], 16)


def in_parallel(work: Callable[[Item], Result], items: Iterable[Item], threads: int | None = None) -> Iterator[Result]:
    """In order, and never far ahead of the consumer."""
    threads = threads or min(int(os.environ.get("POLARS_MAX_THREADS") or pl.thread_pool_size()) + 1, MOST_THREADS)
    pending: deque[Future[Result]] = deque()
    with ThreadPoolExecutor(threads) as pool:
        for item in items:
            pending.append(pool.submit(work, item))
            if len(pending) > threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()


@dataclass
class Scanned:
    tally: Tally
    readings: ByChannel = field(default_factory=dict)
    in_repeated_hour: ByChannel = field(default_factory=dict)
    """Placed in the hour's first pass, until the order of the whole table can tell."""


@dataclass
class Scanner:
    name: str
    source: Source
    layout: Layout
    zone: str
    order: str | None

    @cached_property
    def style(self) -> stamps.Style:
        return replace(self.layout.style, order=self.layout.style.order or self.order, zone=self.zone)

    @cached_property
    def shift_us(self) -> int:
        """From a stamp back to the start of its interval."""
        interval = self.source.interval
        if self.source.timestamp.marks == "start" or interval == ON_CHANGE or self.source.is_log:
            return 0
        if isinstance(interval, timedelta):
            return interval // timedelta(microseconds=1)
        wall, _ = stamps.parse_stamps(pl.Series(self.layout.stamp_samples, dtype=pl.String), self.style)
        steps = np.sort(np.diff(np.unique(wall[wall != NO_TIME])))
        # Stamps on whole steps need only be moved inside their interval, whatever its length.
        step = min(int(steps[(len(steps) - 1) // 2]), HOUR_US) if len(steps) else 1
        return step if (wall[wall != NO_TIME] % 60_000_000).any() else 1

    def scan(self, rows: Rows) -> Scanned:
        scanned = Scanned(Tally())
        tally = scanned.tally
        tally.count("rows", len(rows.lines))
        if rows.last_line:
            tally.count(rows.last_line, 1, rows.lines[-1])
        texts = stamps.stamp_text([rows.texts[column] for column in self.layout.stamp])
        wall, offsets = stamps.parse_stamps(texts, self.style)
        dated = None
        if wall.min() == NO_TIME:
            self._account_for_undated(rows, texts, np.flatnonzero(wall == NO_TIME), tally)
            dated = np.flatnonzero(wall != NO_TIME)
            wall, offsets = wall[dated], None if offsets is None else offsets[dated]
        if not len(wall):
            return scanned
        lines = rows.lines if dated is None else rows.lines[dated]
        malformed = np.intersect1d(rows.lines[rows.malformed], lines) if len(rows.malformed) else lines[:0]
        tally.count("malformed_rows", len(malformed), *malformed[:1])
        tally.count("dated_rows", len(wall))
        tally.count("steps_forward", np.count_nonzero(wall[1:] > wall[:-1]) - np.count_nonzero(wall[1:] < wall[:-1]))
        placed = self._placed(wall, offsets)
        self._read_channels(rows, dated, lines, placed, scanned)
        return scanned

    def _placed(self, wall: np.ndarray, offsets: np.ndarray | None) -> zones.Placed:
        if self.source.is_log:
            is_epoch = offsets is not None and (self.style.format or "").startswith("epoch")
            return zones.Placed(wall + [zones.offset_us(self.zone, at) for at in wall.tolist()] if is_epoch else wall)
        if offsets is not None and offsets.min() != NO_TIME:
            return zones.Placed(wall - offsets)
        placed = zones.place(wall, self.zone, self.source.timestamp.marks == "end")
        if offsets is not None:
            bare = offsets == NO_TIME
            placed.instants_us = np.where(bare, placed.instants_us, wall - offsets)
            if placed.skipped is not None and placed.repeated is not None:
                placed.skipped, placed.repeated = placed.skipped & bare, placed.repeated & bare
        return placed

    def _read_channels(
        self, rows: Rows, dated: np.ndarray | None, lines: np.ndarray, placed: zones.Placed, scanned: Scanned
    ) -> None:
        tally, judge = scanned.tally, Judge(rows, self.layout, self.source, self.name, scanned.tally)
        starts = placed.instants_us - self.shift_us if self.shift_us else placed.instants_us
        unsure = None if placed.skipped is None else placed.skipped | placed.repeated
        if len(sure := starts if unsure is None else starts[~unsure]):
            tally.cover(sure.min(), sure.max())
        tags = None if self.layout.tag is None else rows.texts[self.layout.tag]
        tags = tags if tags is None or dated is None else tags.gather(dated)
        unclaimed = np.full(len(lines), tags is not None)
        sparse = self.source.interval == ON_CHANGE and tags is None and len(self.layout.channels) > 1
        for channel, found in self.layout.channels.items():
            own = None if tags is None else np.flatnonzero(among(tags, [found.tag or ""], folded))
            if own is not None and not len(own):
                continue
            picked = dated if own is None else own if dated is None else dated[own]
            values, verdicts, flagged = judge.judged(channel, found, picked)
            stamps_us = placed.instants_us if found.mapping.totaliser else starts
            if own is not None:
                unclaimed[own], stamps_us = False, stamps_us[own]
            origins = np.broadcast_to(np.int64(origin_of(self.name)), len(values))
            readings = Readings(stamps_us, values, verdicts, lines if own is None else lines[own], origins, flagged)
            # Among several columns stored on change, an empty cell only says that another column changed.
            kept = verdicts != Verdict.EMPTY if sparse else None
            if unsure is not None and placed.skipped is not None and placed.repeated is not None and unsure.any():
                skipped, repeated = (mask if own is None else mask[own] for mask in (placed.skipped, placed.repeated))
                self._refuse_skipped_hour(readings[skipped])
                kept = ~skipped if kept is None else kept & ~skipped
                scanned.in_repeated_hour[channel], kept = readings[kept & repeated], kept & ~repeated
            scanned.readings[channel] = readings if kept is None else readings[kept]
        tally.count("other_tag_rows", np.count_nonzero(unclaimed))
        if placed.skipped is not None and len(lost := lines[placed.skipped & ~unclaimed]):
            tally.count("rows_without_time", len(lost), lost[0])

    def _refuse_skipped_hour(self, readings: Readings) -> None:
        valid = readings.lines[readings.verdicts == Verdict.VALID]
        if len(valid) and self.source.timestamp.unreadable == "refuse":
            problem = f"this time does not exist in {self.zone}, where the clocks skip it"
            remedy = "If the logger stays on standard time, set the source's `timezone` to its offset, like '+01:00'."
            raise InputError(at_line(self.name, valid[0]), problem, remedy)

    def _account_for_undated(self, rows: Rows, texts: pl.Series, undated: np.ndarray, tally: Tally) -> None:
        columns = {found.value for found in self.layout.channels.values()} | set(self.layout.stamp)
        cells = pl.DataFrame({str(n): rows.text_at(n, undated).fill_null("").str.strip_chars() for n in columns})
        cells = cells.with_columns(stamp=texts.gather(undated).fill_null(""), line=rows.lines[undated])
        filled = cells.filter(pl.any_horizontal(pl.col(str(n)) != "" for n in columns))
        tally.count("blank_rows", len(cells) - len(filled))
        has_number = pl.any_horizontal(
            pl.col(str(found.value)).str.contains("|".join(NUMBER.values())) for found in self.layout.channels.values()
        )
        labels, lost = filled.filter(~has_number), filled.filter(has_number)
        tally.count("label_rows", len(labels))
        for label in labels.unique([str(n) for n in columns], keep="first", maintain_order=True).iter_rows(named=True):
            self._check_label(label)
        if len(lost):
            tally.count("rows_without_time", len(lost), lost["line"][0], lost["stamp"][0])
        for text, line in lost.select("stamp", "line").head(1_000).iter_rows():
            if stamps.looks_dated(text) and any(map(str.isdigit, text.strip()[:5])):
                self._refuse_stamp(text, line)

    def _check_label(self, label: dict[str, str]) -> None:
        """Exports joined end to end repeat their header and units, which must not have changed."""
        where, header = at_line(self.name, int(label["line"])), [folded(cell) for cell in self.layout.header]
        for channel, found in self.layout.channels.items():
            cell = label[str(found.value)]
            if folded(cell) and folded(cell) in header and header[found.value : found.value + 1] != [folded(cell)]:
                raise InputError(where, "the header is repeated with other columns", "Deliver each export as one file.")
            if found.tag is None and not stamps.looks_dated(label["stamp"]):
                check_unit(channel, found.mapping, cell, where, surely_a_unit=False)

    def _refuse_stamp(self, text: str, line: int) -> None:
        order = self.style.order
        other = stamps.Style(order=stamps.OTHER_ORDER[order]) if order else None
        if other and stamps.parse_stamps(pl.Series([text]), other)[0][0] != NO_TIME:
            problem = f"the date {shown(text)} does not fit the source's order of day and month, {order}"
            raise InputError(
                at_line(self.name, line), problem, "Give files of each `timestamp.format` their own source."
            )
        if self.source.timestamp.unreadable == "refuse":
            problem = f"{shown(text)} is not a time from {limits.FIRST_YEAR} to {limits.LAST_YEAR} in a known format"
            raise InputError(at_line(self.name, line), problem, f"Check `timestamp.format`. {_SKIP_REMEDY}")

    def settled(self, readings: Readings, tally: Tally) -> Readings:
        """Moves the second pass of each repeated hour an hour on."""
        readings = readings[::-1] if tally["steps_forward"] < 0 else readings
        stamps_us, kept = readings.stamps_us.copy(), np.ones(len(readings), dtype=bool)
        changes, offsets = zones.clock_changes(self.zone, stamps_us.min(), stamps_us.max())
        for change, repeat_us in zip(changes, -np.diff(offsets), strict=True):
            if not len(near := np.flatnonzero(abs(readings.stamps_us - change) < DAY_US)):
                continue
            second = zones.second_pass_starts(stamps_us[near])
            if second is None:
                choice = self.source.timestamp.repeated_hour
                if choice is None:
                    problem = (
                        f"this hour occurs twice in {self.zone}, and the order of the rows cannot tell which it is"
                    )
                    remedy = (
                        "If the logger stays on standard time, set the source's `timezone` to its offset, like "
                        "'+01:00'. Otherwise set `timestamp.repeated_hour` to first, second or skip."
                    )
                    raise InputError(at_line(self.name, readings.lines[near[0]]), problem, remedy)
                more = max(len(near) - tally["repeated_hour_declared"], 0)
                tally.count("repeated_hour_declared", more, readings.lines[near[0]])
                second, kept[near] = 0 if choice == "second" else len(near), choice != "skip"
            stamps_us[near[second:]] += repeat_us
        return replace(readings, stamps_us=stamps_us)[kept]
