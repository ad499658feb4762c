"""What all drivers share: a source's files are read once, through the cache, in one order of day and month."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, ClassVar, Generic, TypeVar

from n2o_pipeline.core import limits, progress
from n2o_pipeline.core.environment import environment
from n2o_pipeline.core.errors import InputError, at_line, shown
from n2o_pipeline.core.findings import Finding
from n2o_pipeline.core.hashing import hash_of
from n2o_pipeline.extracts.cache import ReadCache
from n2o_pipeline.extracts.drivers import unused_keys
from n2o_pipeline.extracts.drivers.parallel import in_parallel
from n2o_pipeline.extracts.files.containers import damage_explained
from n2o_pipeline.extracts.files.table import Table
from n2o_pipeline.extracts.findings import FINDINGS
from n2o_pipeline.extracts.layout.choosing import chosen_tables, refuse_times_across
from n2o_pipeline.extracts.layout.header import WantedColumns
from n2o_pipeline.extracts.layout.plain_form import PlainTable
from n2o_pipeline.extracts.raw_file import RawFile
from n2o_pipeline.extracts.tally import TableResult, Tally
from n2o_pipeline.extracts.times import date_order
from n2o_pipeline.extracts.times.date_formats import YEAR_FIRST
from n2o_pipeline.extracts.times.sheet_dates import date_step
from n2o_pipeline.plant.sources import Source

_LARGE_FILE_BYTES = 1 * limits.MB
Result = TypeVar("Result", bound=TableResult)


@dataclass
class SourceReader(ABC, Generic[Result]):
    source: Source
    files: list[RawFile]
    plant_zone: str
    cache: ReadCache
    wanted: ClassVar[WantedColumns]

    @abstractmethod
    def read_table(self, table: PlainTable, order: str | None) -> Result:
        """`order` is that of day and month, if the table's dates need one. The result is cached."""

    @abstractmethod
    def empty_table(self, name: str) -> Result:
        """The result of a table that holds nothing."""

    def refuse_unused_keys(self) -> None:
        unused_keys.refuse_keys_without_effect(self.source)

    @cached_property
    def tables(self) -> list[tuple[RawFile, Result]]:
        self.refuse_unused_keys()
        # One large file's header and joining overlap with another's parsing. Small files would only get in each
        # other's way, since reading them is mostly Python.
        has_large_files = any(map(_is_large, self.files[:2]))
        by_file = in_parallel(self.read, self.files, threads=2) if has_large_files else map(self.read, self.files)
        files = progress.counted("Reading file", self.files)
        return [(file, table) for file, tables in zip(files, by_file, strict=True) for table in tables]

    @cached_property
    def tallies(self) -> dict[str, Tally]:
        return {table.name: table.tally for _, table in self.tables}

    def findings(self) -> list[Finding]:
        """Raises or gives what only all of the source's tables together show."""
        unused_keys.refuse_keys_for_other_files(self.source, list(self.tallies.values()))
        if self.source.timestamp.marks is None:
            self._check_hour_numbers()
        if not self.files:
            return [FINDINGS["source_without_files"].finding(f"No file matches {self.source.files}.")]
        return []

    def read(self, file: RawFile) -> list[Result]:
        """A file whose dates need no order of day and month does not depend on the source's other files."""
        tables = self._cached_read(file, None)
        if tables is None:
            tables = self._cached_read(file, self.order)
        return tables or []

    def check(self, file: RawFile) -> None:
        """Raises whatever is wrong with one file by itself."""
        self.refuse_unused_keys()
        for table in self.read(file):
            self.check_table(table)

    def check_table(self, table: Result) -> None:
        """Raises what is wrong with one table, but would show only once the source's tables are joined."""

    @cached_property
    def order(self) -> str:
        """The order of day, month and year, from as many of the source's files as it takes to prove it."""
        places_by_date: dict[str, str] = {}
        orders: list[str] = []
        for file in self.files:
            found = self.cache.get(file.sha256, self._key("dates", file), partial(self._open_dates, file))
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

    def _check_hour_numbers(self) -> None:
        """Hour 1 starts at midnight if the hours run to 24, and at 01:00 if they run from 0."""
        from_0 = any(tally["hours_numbered_from_0"] for tally in self.tallies.values())
        from_1 = any(tally["hours_numbered_from_1"] for tally in self.tallies.values())
        has_stated_format = "%H" in (self.source.timestamp.format or "")
        for name, tally in self.tallies.items():
            if tally["hours_numbered_unclearly"] and (from_1 or not (from_0 or has_stated_format)):
                problem = "with neither an hour 0 nor an hour 24, this table does not show how its hours are numbered"
                remedy = "Set `timestamp.marks` to start if they run from 0 to 23, or to end if they run from 1 to 24."
                raise InputError(at_line(name, tally.line_of("hours_numbered_unclearly")), problem, remedy)

    @cached_property
    def _settings_hash(self) -> str:
        if self.cache.folder is None:
            return ""
        zones = [self.plant_zone, self.source.timezone or self.plant_zone]
        return hash_of(self.source.model_dump(mode="json"), zones, environment(zones))

    def _key(self, purpose: str, file: RawFile, *more: Any) -> Any:
        return purpose, file.name, file.sha256, self._settings_hash, more

    def _cached_read(self, file: RawFile, order: str | None) -> list[Result] | None:
        return self.cache.get(file.sha256, self._key("read", file, order), partial(self._read_file, file, order))

    def _plain_tables(self, file: RawFile) -> Iterator[tuple[Table, PlainTable | None]]:
        for table, layout in chosen_tables(file.path, file.name, self.source, self.wanted):
            if layout is None:
                yield table, None
            else:
                step = date_step(table.name, layout, self.source, rows_are_days=self.wanted.rows_are_days)
                yield table, PlainTable(table, layout, self.source, step)

    def _needs_order(self, table: PlainTable) -> bool:
        return self.source.timestamp.format is None and date_order.needs_order(table.stamp_samples)

    def _read_file(self, file: RawFile, order: str | None) -> list[Result] | None:
        """None if it needs an order and has none."""
        results = []
        with damage_explained(file.name):
            for table, plain in self._plain_tables(file):
                if plain is None:
                    result = self.empty_table(table.name)
                elif order is None and self._needs_order(plain):
                    return None
                else:
                    result = self.read_table(plain, order)
                    if not result.tally["dated_rows"]:
                        refuse_times_across([*plain.layout.titles, plain.layout.names], self.source, table.name)
                    result.tally.count("header_lines", plain.layout.plan.header_lines)
                    for channel, stated in plain.layout.stated_units.items():
                        for unit in (self.source.mapping(channel).unit or "", *(item.text for item in stated)):
                            result.tally.count_moisture(channel, unit)
                result.tally.count("empty_file", not result.tally["dated_rows"])
                unused_keys.count_keys_used(table, file.name, result.tally)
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


def _is_large(file: RawFile) -> bool:
    with damage_explained(file.name):
        return file.path.stat().st_size > _LARGE_FILE_BYTES
