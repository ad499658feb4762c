"""Some lines of a raw file, numbered as the reader numbers them. Memory does not grow with a file of text."""

import io
import threading
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice
from pathlib import Path
from typing import IO

from n2o_pipeline.core import limits
from n2o_pipeline.core.files import changed_ns
from n2o_pipeline.extracts.files import decoding
from n2o_pipeline.extracts.files.containers import damage_explained, tables_in
from n2o_pipeline.extracts.files.delimited import DelimitedTable
from n2o_pipeline.extracts.files.parquet import ParquetTable
from n2o_pipeline.extracts.files.sheets import Sheet, cell_text
from n2o_pipeline.extracts.files.table import Table
from n2o_pipeline.plant.sources import Source

STEP_BYTES = 256 * 1024
"""How far apart the places are at which reading can start."""


@dataclass(frozen=True)
class RawLine:
    number: int
    text: str
    cells: tuple[str, ...] = ()
    """Those of a sheet's row."""


class _LineStarts:
    """Where some lines of a file of plain text begin. The file is counted only as far as anyone has asked."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.lines = [1]
        self.offsets = [0]
        self._counting = threading.Lock()

    def before(self, line: int) -> tuple[int, int]:
        """The number and the offset of a line at or shortly before this one."""
        with self._counting, self.path.open("rb") as file:
            file.seek(self.offsets[-1])
            while self.lines[-1] < line:
                block = file.read(STEP_BYTES) + file.readline(limits.LINE_BYTES)
                if not block.endswith(b"\n"):
                    break
                self.lines.append(self.lines[-1] + decoding.line_count(block))
                self.offsets.append(file.tell())
            place = bisect_right(self.lines, line) - 1
            return self.lines[place], self.offsets[place]


@lru_cache(maxsize=64)
def _line_starts(path: Path, _changed_ns: int) -> _LineStarts:
    return _LineStarts(path)


def _place_before(path: Path | None, stream: IO[bytes], line: int) -> tuple[int, int]:
    """Packed text, and text with two bytes to a sign, can only be read from its start."""
    is_plain_file = isinstance(stream, io.BufferedReader)
    if not path or not is_plain_file or decoding.wide_encoding(stream.read(decoding.SNIFFED_BYTES)):
        return 1, 0
    return _line_starts(path, changed_ns(path, path.stat())).before(line)


def _text_lines(path: Path | None, table: DelimitedTable, first: int) -> Iterator[RawLine]:
    with table.open() as stream:
        start_line, offset = _place_before(path, stream, first)
        stream.seek(offset)
        for block in decoding.line_blocks(stream, table.source, table.name, STEP_BYTES):
            block_line = start_line + block.first_line - 1
            if block_line + block.line_count > first:
                for number, text in enumerate(block.data.decode().split("\n")[:-1], block_line):
                    if number >= first:
                        yield RawLine(number, text.removesuffix("\r"))


def _lines_from(path: Path | None, table: Table, first: int) -> Iterator[RawLine]:
    if isinstance(table, DelimitedTable):
        yield from _text_lines(path, table, first)
        return
    assert isinstance(table, Sheet | ParquetTable)
    rows = islice(table.cell_rows(), first - 1, None) if isinstance(table, Sheet) else table.rows_from(first)
    for number, row in enumerate(rows, first):
        cells = list(map(cell_text, row))
        while cells and not cells[-1]:
            cells.pop()
        yield RawLine(number, " | ".join(cells), tuple(cells))


def first_line_of(table: Table) -> str:
    return next((line.text for line in _lines_from(None, table, 1)), "")


def _lines_in(path: Path, table: Table, ranges: Sequence[Sequence[int]]) -> Iterator[RawLine]:
    """Ranges that lie close together are read in one pass."""
    far_lines = 5_000
    lines: Iterator[RawLine] = iter(())
    reached = None
    for first, last in ranges:
        if reached is None or first - reached > far_lines:
            lines = _lines_from(path, table, first)
        for line in lines:
            if line.number >= first:
                yield line
            if line.number >= last:
                break
        reached = last


def excerpt(
    path: Path, file_name: str, table_name: str, source: Source, ranges: Sequence[Sequence[int]]
) -> list[RawLine]:
    """The ranges are pairs of a first and a last line, in order and apart. Lines beyond the end are left out."""
    with damage_explained(file_name):
        for table in tables_in(path, file_name, source):
            if table.name == table_name:
                return list(_lines_in(path, table, ranges))
    return []


def table_names(path: Path, file_name: str, source: Source) -> list[str]:
    """The file's own name, or those of its sheets or members."""
    with damage_explained(file_name):
        return [table.name for table in tables_in(path, file_name, source)]
