"""Delimited text. This is the fast path: Polars parses blocks that are known to be regular."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import IO

import numpy as np
import polars as pl

from n2o_pipeline.core.errors import InputError, at_line
from n2o_pipeline.extracts.files import decoding, fields
from n2o_pipeline.extracts.files.decoding import NEWLINE, Block, count_of
from n2o_pipeline.extracts.files.table import Rows
from n2o_pipeline.extracts.layout.cells import folded
from n2o_pipeline.extracts.layout.columns import HEAD_LINES, HeaderError, Layout, find_layout
from n2o_pipeline.extracts.times.stamps import looks_dated
from n2o_pipeline.plant.sources import Source

HEAD_BYTES = 64 * 1024
_SEPARATORS = {None: [",", ";", "\t", "|", *fields.SPACINGS], "tab": ["\t"], "spaces": list(fields.SPACINGS)}


@dataclass
class DelimitedTable:
    name: str
    source: Source
    open: Callable[[], AbstractContextManager[IO[bytes]]]
    dialect: str = ","

    @property
    def separator(self) -> str:
        return "\t" if self.dialect in fields.SPACINGS else self.dialect

    def _line_blocks(self, size: int) -> Iterator[Block]:
        with self.open() as stream:
            yield from decoding.line_blocks(stream, self.source, self.name, size)

    def _separated(self, data: bytes) -> bytes:
        return fields.spaces_to_tabs(data, self.dialect) if self.dialect in fields.SPACINGS else data

    def _start(self) -> bytes:
        """The first lines; empty if there is no table."""
        start, unfinished = b"", False
        for block in self._line_blocks(HEAD_BYTES):
            start, unfinished = start + block.data, block.unfinished
            if block.first_line + block.line_count > HEAD_LINES:
                break
        if not start.strip() or (unfinished and start.count(b"\n") == 1):
            return b""
        if b"\0" in start[:512]:
            raise InputError(self.name, "not a table of text, xlsx, xls or Parquet", "Narrow the source's `files`.")
        return b"\n".join(start.split(b"\n", HEAD_LINES)[:HEAD_LINES])

    def _likeliest_dialects(self, start: bytes) -> list[str]:
        stated = self.source.separator
        return sorted(_SEPARATORS.get(stated, [stated or ","]), key=lambda dialect: -self._lines_with(start, dialect))

    def heads(self) -> dict[str, list[list[str]]]:
        start, heads = self._start(), {}
        for dialect in self._likeliest_dialects(start):
            self.dialect = dialect
            heads[f"text split at {'spaces' if self.dialect in fields.SPACINGS else repr(self.dialect)}"] = self._head(
                start
            )
        return heads

    def layout(self) -> Layout | None:
        if not (start := self._start()):
            return None
        errors = []
        for dialect in self._likeliest_dialects(start):
            self.dialect = dialect
            try:
                return self._layout_of(start)
            except HeaderError as error:
                errors.append(error)
        raise errors[0]

    @staticmethod
    def _lines_with(start: bytes, dialect: str) -> float:
        """Decimal commas and remarks put other separators in the rows, but seldom in every line."""
        if dialect in fields.SPACINGS:
            return 0.5
        return sum(dialect.encode() in line for line in start.split(b"\n")) - 0.1 * (dialect == ",")

    def _head(self, start: bytes) -> list[list[str]]:
        lines = self._separated(start).decode().split("\n")
        head: list[list[str]] = []
        while len(head) < len(lines):
            is_data = looks_dated(lines[len(head)])
            cells, taken = fields.record_at(
                lines, len(head), self.separator, len(head[-1]) if is_data and head else None
            )
            head += [*[[]] * (taken - 1), cells]
        return head

    def _layout_of(self, start: bytes) -> Layout:
        head = self._head(start)
        layout = find_layout(head, self.source, self.name)
        rows = [(n, row) for n, row in enumerate(head, 1) if n > layout.header_line and any(map(looks_dated, row))]
        names = len(layout.header)
        surplus = [n for n, row in rows if names and any(cell.strip() for cell in row[names:])]
        short = [n for n, row in rows if len(row) < names] if self.dialect in fields.SPACINGS else []
        if 2 * len(surplus or short) > len(rows):
            remedy = "Check the source's `separator`. Decimal commas need quotes or another separator."
            raise HeaderError(at_line(self.name, (surplus or short)[0]), f"does not fit the {names} names", remedy)
        if layout.decimal is None and self.separator == "," and b'"' not in start:
            return replace(layout, decimal=".")
        return layout

    def blocks(self, layout: Layout) -> Iterator[Callable[[], Rows]]:
        for block in self._line_blocks(decoding.BLOCK_BYTES):
            above = min(max(layout.header_line + 1 - block.first_line, 0), block.line_count)
            if above < block.line_count:
                yield partial(self._rows, block, above, layout)

    def _rows(self, block: Block, header_lines: int, layout: Layout) -> Rows:
        data = self._separated(block.data.split(b"\n", header_lines)[-1] if header_lines else block.data)
        lines = np.arange(block.first_line + header_lines, block.first_line + block.line_count)
        last_line = None
        if block.unfinished:
            data, last_line = self._without_cut_line(data, layout)
        # Polars refuses a long row only when it reads every column. A short one leaves the last column empty.
        if len(layout.columns) == layout.width and b'"' not in data:
            with suppress(pl.exceptions.PolarsError):
                rows, separators = _Parser(data, self.separator, layout).rows(lines), len(lines) * (layout.width - 1)
                if rows.is_full(layout.width - 1) or count_of(data, ord(self.separator)) == separators:
                    return replace(rows, last_line=last_line)
        malformed: list[int] = []
        if len(irregular := fields.irregular_lines(data, self.separator, layout.width)):
            data, malformed = fields.regularised(data, irregular, self.separator, layout.width, layout.columns[-1] + 1)
        rows = _Parser(data, self.separator, layout).rows(lines)
        return replace(rows, malformed=np.array(malformed, dtype=int), last_line=last_line)

    def _without_cut_line(self, data: bytes, layout: Layout) -> tuple[bytes, str | None]:
        """Many tools write no final line end, so the last line is dropped only if it looks incomplete."""
        recent = data[:-1].rsplit(b"\n", 51)[-50:]
        *earlier, last = [fields.split_line(line.decode(), self.separator) for line in recent]
        column = layout.columns[-1]
        if len(last) > column + 1 or not any(cell.strip() for cell in last):
            return data, None
        if not any(map(looks_dated, last)) and not last[0].strip()[:1].isdigit():
            return data, None  # A footer.
        alike = [row for row in earlier if len(row) == len(last) > column]
        if layout.tag is not None and layout.tag < min(column, len(last)):
            if folded(last[layout.tag]) not in {folded(found.tag or "") for found in layout.channels.values()}:
                return data, None if len(last) > column else "cut_off_file"
            alike = [row for row in alike if row[layout.tag] == last[layout.tag]]
        above = [row[column].strip() for row in alike]
        whole = len(last) > column and recent[-1].count(b'"') % 2 == 0
        if whole and not fields.last_value_looks_cut(last[column].strip(), above):
            return data, "no_final_line_end"
        return data[: -len(recent[-1]) - 1] + b"\n", "cut_off_file"


@dataclass
class _Parser:
    data: bytes
    separator: str
    layout: Layout

    def _read(self, numeric: set[int]) -> pl.DataFrame:
        schema = {str(n): pl.Float64 if n in numeric else pl.String for n in range(self.layout.width)}
        return pl.read_csv(
            self.data,
            has_header=False,
            schema=schema,
            columns=self.layout.columns if len(self.layout.columns) < self.layout.width else None,
            separator=self.separator,
            quote_char='"' if b'"' in self.data else None,
            decimal_comma=self.layout.decimal == "," and bool(numeric),
            ignore_errors=True,
            encoding="utf8-lossy",  # The block is known to be UTF-8, and this skips checking it again.
        )

    def _typed_parse_is_safe(self, line_count: int) -> bool:
        """Polars reads 1.234 as a decimal even among decimal commas, so each dot must be in a date."""
        if self.layout.decimal != ",":
            return self.layout.decimal is not None
        dots_in_stamp = self.layout.stamp_samples[0].count(".") if self.layout.stamp_samples else 0
        return self.separator != "," and count_of(self.data, ord(".")) == dots_in_stamp * line_count

    def rows(self, lines: np.ndarray) -> Rows:
        typed = self._typed_parse_is_safe(len(lines))
        numeric = set(self.layout.columns) - self.layout.text_columns if typed else set()
        frame = self._read(numeric)
        if frame.height != len(lines):
            raise pl.exceptions.ShapeError(f"{frame.height} rows were read from {len(lines)} lines")
        columns = dict(zip(self.layout.columns, frame.get_columns(), strict=True))
        texts = {n: series for n, series in columns.items() if n not in numeric}
        return Rows(lines, texts, {n: columns[n].to_numpy() for n in numeric}, self._look_up)

    @cached_property
    def _all_texts(self) -> dict[int, pl.Series]:
        return dict(zip(self.layout.columns, self._read(set()).get_columns(), strict=True))

    @cached_property
    def _line_starts(self) -> np.ndarray:
        return np.r_[0, np.flatnonzero(np.frombuffer(self.data, dtype=np.uint8) == NEWLINE) + 1]

    def _look_up(self, column: int, rows: np.ndarray) -> pl.Series:
        if len(rows) > 500:
            return self._all_texts[column].gather(rows)
        lines = (self.data[self._line_starts[row] : self._line_starts[row + 1] - 1].decode() for row in rows)
        return pl.Series([fields.split_line(line, self.separator)[column] for line in lines], dtype=pl.String)
