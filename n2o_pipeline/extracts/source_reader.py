"""Reads all files of one source, through the cache."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from n2o_pipeline.core import limits
from n2o_pipeline.core.environment import environment
from n2o_pipeline.core.errors import InputError, at_line, shown
from n2o_pipeline.core.hashing import hash_of
from n2o_pipeline.extracts import table_result
from n2o_pipeline.extracts.cache import Entry, ReadCache
from n2o_pipeline.extracts.files.containers import damage_explained, tables_in
from n2o_pipeline.extracts.files.table import Table
from n2o_pipeline.extracts.hourly_means.merging import merged, within
from n2o_pipeline.extracts.hourly_means.overlaps import OverlapRules
from n2o_pipeline.extracts.hourly_means.summary import Summaries, Summariser
from n2o_pipeline.extracts.layout.plain_form import PlainTable
from n2o_pipeline.extracts.parallel import in_parallel
from n2o_pipeline.extracts.raw_file import RawFile
from n2o_pipeline.extracts.table_result import TableResult
from n2o_pipeline.extracts.table_scan import TableScan
from n2o_pipeline.extracts.tally import Tally
from n2o_pipeline.extracts.times import date_order
from n2o_pipeline.extracts.times.dates import YEAR_FIRST
from n2o_pipeline.extracts.unused_keys import count_keys_used, refuse_keys_without_effect
from n2o_pipeline.extracts.values.readings import ByChannel, joined_by_channel
from n2o_pipeline.plant.model import Plant
from n2o_pipeline.plant.sources import Source, Supersession

_LARGE_FILE_BYTES = 1 * limits.MB


@dataclass
class SourceReader:
    source: Source
    files: list[RawFile]
    plant_zone: str
    cache: ReadCache

    @cached_property
    def tables(self) -> list[tuple[RawFile, TableResult]]:
        refuse_keys_without_effect(self.source, self.plant_zone)
        # One large file's header and joining overlap with another's parsing. Small files would only get in each
        # other's way, since reading them is mostly Python.
        has_large_files = any(map(_is_large, self.files[:2]))
        by_file = in_parallel(self.read, self.files, threads=2) if has_large_files else map(self.read, self.files)
        return [(file, table) for file, tables in zip(self.files, by_file, strict=True) for table in tables]

    def read(self, file: RawFile) -> list[TableResult]:
        """A file whose dates need no order of day and month does not depend on the source's other files."""
        tables = self._cached_read(file, None)
        if tables is None:
            tables = self._cached_read(file, self.order)
        return tables or []

    def check(self, file: RawFile) -> None:
        """Raises whatever is wrong with one file by itself, rows that conflict with each other included."""
        refuse_keys_without_effect(self.source, self.plant_zone)
        for table in self.read(file):
            if not self.source.is_log:
                rules = OverlapRules.of_source(self.source, self.plant_zone, {table.name: table.tally})
                Summariser(self.source, self.plant_zone, rules)(table.readings)

    @cached_property
    def order(self) -> str:
        """The order of day, month and year, from as many of the source's files as it takes to prove it."""
        places_by_date: dict[str, str] = {}
        orders: list[str] = []
        for file in self.files:
            found = self.cache.get(
                file.sha256,
                self._key("dates", file),
                partial(self._open_dates, file),
                as_entry=Entry,
                from_entry=lambda entry: entry.facts,
            )
            for text, place in found.items():
                places_by_date.setdefault(text, place)
            orders = date_order.possible_orders(places_by_date)
            if date_order.is_proved(orders, places_by_date):
                break
        if len(orders) > 1:
            text = next((text for text in places_by_date if len(date_order.possible_orders([text])) > 1), "")
            fields = "day, month and year" if YEAR_FIRST in orders else "day and month"
            problem = f"the date {shown(text)} is ambiguous: no stamp of this source shows the order of {fields}"
            remedy = f"Set `timestamp.format` to {', '.join(orders)} or a format like '%d/%m/%Y %H:%M'."
            raise InputError(places_by_date[text], problem, remedy)
        return orders[0]

    def overlap_rules(self, supersessions: tuple[Supersession, ...]) -> OverlapRules:
        tallies = {table.name: table.tally for _, table in self.tables}
        return OverlapRules.of_source(self.source, self.plant_zone, tallies, supersessions)

    def summaries(self, supersessions: tuple[Supersession, ...]) -> Summaries:
        summarise = Summariser(self.source, self.plant_zone, self.overlap_rules(supersessions))
        tables = [table for _, table in self.tables]
        if not any(table.summaries for table in tables):
            return summarise(joined_by_channel([table.readings for table in tables]))

        def reread(indexes: list[int], hours_us: np.ndarray) -> dict[int, ByChannel]:
            return {index: self._readings_within(index, hours_us) for index in indexes}

        def cached(indexes: list[int], hours_us: np.ndarray, compute: Callable[[], Summaries]) -> Summaries:
            sharing = [self.tables[index] for index in indexes]
            keys = [self._key("overlap", file, table.name, table.order) for file, table in sharing]
            return self.cache.get(
                sharing[-1][0].sha256,
                (keys, hours_us.tolist(), [rule.model_dump() for rule in supersessions]),
                compute,
                as_entry=table_result.summaries_as_entry,
                from_entry=table_result.summaries_from_entry,
            )

        parts = [table.summaries or summarise(table.readings) for table in tables]
        return merged(parts, summarise, reread, cached)

    @cached_property
    def _settings_hash(self) -> str:
        if self.cache.folder is None:
            return ""
        zones = [self.plant_zone, self.source.timezone or self.plant_zone]
        return hash_of(self.source.model_dump(mode="json"), zones, environment(zones))

    def _key(self, purpose: str, file: RawFile, *more: Any) -> Any:
        return purpose, file.name, file.sha256, self._settings_hash, more

    def _cached_read(self, file: RawFile, order: str | None) -> list[TableResult] | None:
        return self.cache.get(
            file.sha256,
            self._key("read", file, order),
            partial(self._read_file, file, order),
            as_entry=table_result.results_as_entry,
            from_entry=table_result.results_from_entry,
        )

    def _plain_tables(self, file: RawFile) -> Iterator[tuple[Table, PlainTable | None]]:
        for table in tables_in(file.path, file.name, self.source):
            layout = table.layout()
            yield table, PlainTable(table, layout, self.source) if layout else None

    def _needs_order(self, table: PlainTable) -> bool:
        return self.source.timestamp.format is None and date_order.needs_order(table.stamp_samples)

    def _read_file(self, file: RawFile, order: str | None) -> list[TableResult] | None:
        """None if it needs an order and has none."""
        results = []
        with damage_explained(file.name):
            for table, plain in self._plain_tables(file):
                if plain is None:
                    result = TableResult(table.name, Tally({"empty_file": 1}))
                elif order is None and self._needs_order(plain):
                    return None
                else:
                    result = TableScan(plain, self.plant_zone, order).result()
                count_keys_used(table, file.name, result.tally)
                results.append(result)
        return results

    def _open_dates(self, file: RawFile) -> dict[str, str]:
        """The dates that depend on the order, each with its place, until they prove one."""
        places_by_date: dict[str, str] = {}
        with damage_explained(file.name):
            for _, table in self._plain_tables(file):
                if table is None or not self._needs_order(table):
                    continue
                for block in table.blocks():
                    rows = block()
                    if not len(rows):
                        continue
                    for text, row in date_order.open_dates(table.stamp_texts(rows)).items():
                        places_by_date.setdefault(text, at_line(table.name, rows.lines[row]))
                    if date_order.is_proved(date_order.possible_orders(places_by_date), places_by_date):
                        return places_by_date
        return places_by_date

    def _readings_within(self, index: int, hours_us: np.ndarray) -> ByChannel:
        file, result = self.tables[index]
        if not result.summaries:
            return {channel: within(found, hours_us, self.plant_zone) for channel, found in result.readings.items()}
        spans_us = enumerate(result.block_spans_us)
        blocks = [
            block for block, (first_us, last_us) in spans_us if first_us <= hours_us[-1] and last_us >= hours_us[0]
        ]
        with damage_explained(file.name):
            for _, table in self._plain_tables(file):
                if table and table.name == result.name:
                    scan = TableScan(table, self.plant_zone, result.order)
                    return joined_by_channel(list(scan.readings_within(result.placement, blocks, hours_us).values()))
        raise InputError(file.name, "changed while it was read", "Run again once it is fully copied.")


def _is_large(file: RawFile) -> bool:
    with damage_explained(file.name):
        return file.path.stat().st_size > _LARGE_FILE_BYTES


def readers_of(plant: Plant, files_by_source: list[list[RawFile]], cache: ReadCache) -> list[SourceReader]:
    pairs = zip(plant.sources, files_by_source, strict=True)
    return [SourceReader(source, files, plant.timezone, cache) for source, files in pairs]
