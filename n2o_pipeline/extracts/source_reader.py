"""Reads all files of one source."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import numpy as np

from n2o_pipeline.core.errors import InputError, at_line, shown
from n2o_pipeline.extracts.cache import ReadCache, cacheable
from n2o_pipeline.extracts.files.containers import damage_explained, tables_in
from n2o_pipeline.extracts.files.table import Rows, Table
from n2o_pipeline.extracts.hourly_means.merging import merged, within
from n2o_pipeline.extracts.hourly_means.overlaps import Referee
from n2o_pipeline.extracts.hourly_means.summary import Summaries, Summariser, Summary
from n2o_pipeline.extracts.raw_file import RawFile
from n2o_pipeline.extracts.times import stamps
from n2o_pipeline.extracts.values.readings import ByChannel, Readings, joined_by_channel
from n2o_pipeline.extracts.values.scan import Scanned, Scanner, in_parallel, origin_of
from n2o_pipeline.extracts.values.tally import Tally
from n2o_pipeline.plant.model import Plant
from n2o_pipeline.plant.sources import Source, Supersession


@dataclass
class TableReading:
    name: str
    tally: Tally
    summaries: Summaries = field(default_factory=dict)
    kept: ByChannel = field(default_factory=dict)
    """Readings that are kept whole: those of the repeated autumn hour, and all of a production log."""
    order: str | None = None
    block_spans_us: list[list[int]] = field(default_factory=list)


cacheable(TableReading, Tally, Summary, Readings)


@dataclass
class SourceReader:
    source: Source
    files: list[RawFile]
    plant_zone: str
    cache: ReadCache

    def _key(self, purpose: str, file: RawFile, *more: Any) -> Any:
        return purpose, file.name, file.sha256, self.source.model_dump(mode="json"), self.plant_zone, more

    @cached_property
    def order(self) -> str | None:
        """The order of day and month, from the first stamp of the source that proves one."""
        unclear = None
        for file in self.files if self.source.timestamp.format is None else []:
            proved, example = self.cache.remembered(self._key("order", file), partial(self._order_evidence, file))
            if proved:
                return proved
            unclear = unclear or example
        if unclear:
            problem = (
                f"the date {shown(unclear[1])} is ambiguous: no stamp of this source shows the order of day and month"
            )
            remedy = "Set `timestamp.format` to day_first, month_first or a format like '%d/%m/%Y %H:%M'."
            raise InputError(unclear[0], problem, remedy)
        return None

    def _order_evidence(self, file: RawFile) -> tuple[str | None, tuple[str, str] | None]:
        example = None
        with damage_explained(file.name):
            for table in tables_in(file.path, file.name, self.source):
                layout = table.layout()
                if not layout or not any(stamps.needs_order(text) for text in layout.stamp_samples):
                    continue
                for rows in in_parallel(lambda parse: parse(), table.blocks(layout)):
                    texts = stamps.stamp_text([rows.texts[column] for column in layout.stamp])
                    proved, row = stamps.order_evidence(texts)
                    if proved:
                        return proved, None
                    if row is not None and not example:
                        example = at_line(table.name, rows.lines[row]), texts[row]
        return None, example

    @cached_property
    def tables(self) -> list[tuple[RawFile, TableReading]]:
        # One file's header and joining then overlap with another's parsing.
        found = in_parallel(self.read, self.files, threads=2)
        return [(file, reading) for file, readings in zip(self.files, found, strict=True) for reading in readings]

    def read(self, file: RawFile) -> list[TableReading]:
        """A file whose dates need no order of day and month does not depend on the source's other files."""
        found = self.cache.remembered(self._key("read", file), partial(self._read_file, file, None))
        if found is None:
            order = self.order or stamps.DAY_FIRST  # With no order and no error, both orders give the same dates.
            found = self.cache.remembered(self._key("read", file, order), partial(self._read_file, file, order))
        return found or []

    def referee(self, names: list[str], supersessions: tuple[Supersession, ...] = ()) -> Referee:
        return Referee({origin_of(name): name for name in names}, supersessions, self.source.repeated_stamps == "last")

    def summaries(self, supersessions: tuple[Supersession, ...]) -> Summaries:
        referee = self.referee([reading.name for _, reading in self.tables], supersessions)

        def remember(indexes: list[int], hours_us: np.ndarray, compute: Callable[[], Summaries]) -> Summaries:
            keys = [self._key("overlap", file, own.name, own.order) for file, own in (self.tables[n] for n in indexes)]
            rules = [rule.model_dump() for rule in supersessions]
            return self.cache.remembered((keys, hours_us.tolist(), rules), compute)

        return merged(
            [reading.summaries for _, reading in self.tables],
            Summariser(self.source, self.plant_zone, referee),
            lambda indexes, hours_us: {index: self._reread_table(index, hours_us) for index in indexes},
            remember,
        )

    def _scanners(self, file: RawFile, order: str | None) -> Iterator[tuple[Table, Scanner | None]]:
        zone = self.source.timezone or self.plant_zone
        for table in tables_in(file.path, file.name, self.source):
            layout = table.layout()
            yield table, Scanner(table.name, self.source, layout, zone, order) if layout else None

    def _read_file(self, file: RawFile, order: str | None) -> list[TableReading] | None:
        """None if it needs an order and has none."""
        readings, is_open = [], order is None and self.source.timestamp.format is None
        with damage_explained(file.name):
            for table, scanner in self._scanners(file, order):
                if scanner and is_open and any(map(stamps.needs_order, scanner.layout.stamp_samples)):
                    return None
                readings.append(
                    self._read_table(table, scanner) if scanner else TableReading(table.name, Tally({"empty_file": 1}))
                )
        return readings

    def _read_table(self, table: Table, scanner: Scanner) -> TableReading:
        summarise = Summariser(self.source, self.plant_zone, self.referee([table.name]))

        def read_block(parse: Callable[[], Rows]) -> tuple[Tally, Summaries, ByChannel]:
            scanned = scanner.scan(parse())
            if self.source.is_log:
                return scanned.tally, {}, scanned.readings
            return scanned.tally, summarise(scanned.readings), scanned.in_repeated_hour

        blocks = list(in_parallel(read_block, table.blocks(scanner.layout)))
        reading = TableReading(table.name, Tally({"header_lines": scanner.layout.header_line}), order=scanner.order)
        for tally, summaries, _ in blocks:
            reading.tally.add(tally)
            hours_us = [int(summary.sums["hour_us"][end]) for summary in summaries.values() for end in (0, -1)]
            reading.block_spans_us.append([min(hours_us), max(hours_us)] if hours_us else [0, -1])
        reading.tally.refuse_if_mostly_unreadable(table.name)
        reading.tally.count("empty_file", not reading.tally["dated_rows"])
        reading.kept = {name: kept for name, kept in joined_by_channel([b[2] for b in blocks]).items() if len(kept)}
        if self.source.is_log:
            return reading
        reading.kept = {channel: scanner.settled(kept, reading.tally) for channel, kept in reading.kept.items()}
        for kept in filter(len, reading.kept.values()):
            reading.tally.cover(kept.stamps_us.min(), kept.stamps_us.max())
        parts = [summaries for _, summaries, _ in blocks] + ([summarise(reading.kept)] if reading.kept else [])
        reading.summaries = merged(parts, summarise, partial(self._reread_blocks, table, scanner, reading))
        return reading

    def _reread_blocks(
        self, table: Table, scanner: Scanner, reading: TableReading, indexes: list[int], hours_us: np.ndarray
    ) -> dict[int, ByChannel]:
        """The kept readings count as one more block, after the last."""

        def wanted(by_channel: ByChannel) -> ByChannel:
            return {channel: within(found, hours_us, self.plant_zone) for channel, found in by_channel.items()}

        def read_block(numbered: tuple[int, Callable[[], Rows]]) -> tuple[int, ByChannel]:
            scanned: Scanned = scanner.scan(numbered[1]())
            return numbered[0], wanted(scanned.readings)

        chosen = ((index, parse) for index, parse in enumerate(table.blocks(scanner.layout)) if index in indexes)
        return dict(in_parallel(read_block, chosen)) | {len(reading.block_spans_us): wanted(reading.kept)}

    def _reread_table(self, index: int, hours_us: np.ndarray) -> ByChannel:
        file, reading = self.tables[index]
        spans = enumerate(reading.block_spans_us)
        blocks = [block for block, (first, last) in spans if first <= hours_us[-1] and last >= hours_us[0]]
        with damage_explained(file.name):
            for table, scanner in self._scanners(file, reading.order):
                if scanner and table.name == reading.name:
                    return joined_by_channel(
                        list(self._reread_blocks(table, scanner, reading, blocks, hours_us).values())
                    )
        raise InputError(file.name, "changed while it was read", "Run again once it is fully copied.")


def readers_of(plant: Plant, files_by_source: list[list[RawFile]], cache: ReadCache) -> list[SourceReader]:
    pairs = zip(plant.sources, files_by_source, strict=True)
    return [SourceReader(source, files, plant.timezone, cache) for source, files in pairs]
