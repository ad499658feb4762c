"""The text of a version's archived files: some numbered lines under their header."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from n2o_pipeline.evidence.published_version import PublishedVersion
from n2o_pipeline.hourly.tables import FILES
from n2o_pipeline.plant.sources import Source
from n2o_pipeline.reports.raw_lines import merged_ranges

if TYPE_CHECKING:
    from n2o_pipeline.extracts.files.excerpts import RawLine

Ranges = Sequence[Sequence[int]]
"""Pairs of a first and a last line."""
MOST_HEADER_LINES = 12


def joined(ranges: Ranges) -> list[list[int]]:
    if not ranges:
        return []
    firsts, lasts = np.array(ranges).T
    return merged_ranges(firsts, lasts)


def first_lines(ranges: Ranges, count: int) -> list[list[int]]:
    """The ranges, cut off after so many lines."""
    kept = []
    for first, last in ranges:
        if count > 0:
            kept.append([first, min(last, first + count - 1)])
            count -= last - first + 1
    return kept


def line_count(ranges: Ranges) -> int:
    return sum(last - first + 1 for first, last in ranges)


def file_of(version: PublishedVersion, table_name: str) -> str | None:
    """The input that holds a table, whose name may go on with `!` and a sheet or a member."""
    name = table_name
    while name and name not in version.file_hashes:
        name = name.rpartition("!")[0]
    return name or None


@dataclass(frozen=True)
class ArchivedFile:
    version: PublishedVersion
    name: str
    """Its path from the plant's folder."""

    @property
    def _sources(self) -> list[Source]:
        """Those that read it. A log of records or plant.yaml is read as any table is."""
        version = self.version
        pairs = zip(version.configuration.sources, version.manifest["sources"], strict=True)
        return [source for source, names in pairs if self.name in names] or [Source(files="*")]

    def table_names(self) -> list[str]:
        from n2o_pipeline.extracts.files.excerpts import table_names

        files = self.version.tables.get(FILES.name)
        read = [] if files is None else files.file[files.path == self.name].tolist()
        return read or table_names(self.version.raw_file(self.name), self.name, self._sources[0])

    def header_lines(self, table_name: str) -> list[int]:
        """The first and the last line of its header. A long preamble is left out."""
        files = self.version.tables.get(FILES.name)
        stated = [] if files is None else files.header_lines[files.file == table_name].tolist()
        last = max(stated[0], 1) if stated else 1
        return [max(last - MOST_HEADER_LINES + 1, 1), last]

    def lines(self, table_name: str, ranges: Ranges) -> list["RawLine"]:
        from n2o_pipeline.extracts.files.excerpts import excerpt

        path = self.version.raw_file(self.name)
        for source in self._sources:
            if lines := excerpt(path, self.name, table_name, source, joined(ranges)):
                return lines
        return []


@dataclass(frozen=True)
class Excerpt:
    table_name: str
    cited: Ranges
    header: list["RawLine"]
    lines: list["RawLine"]

    def is_cited(self, line: "RawLine") -> bool:
        return any(first <= line.number <= last for first, last in self.cited)

    @property
    def width(self) -> int:
        """The cells in a row of a sheet. Text has none."""
        return max((len(line.cells) for line in (*self.header, *self.lines)), default=0)


def excerpt_of(version: PublishedVersion, table_name: str, cited: Ranges, shown: Ranges) -> Excerpt:
    file = ArchivedFile(version, file_of(version, table_name) or table_name)
    header_range = file.header_lines(table_name)
    lines = file.lines(table_name, [header_range, *shown])
    header = [line for line in lines if line.number <= header_range[1]]
    return Excerpt(table_name, cited, header, lines[len(header) :])
