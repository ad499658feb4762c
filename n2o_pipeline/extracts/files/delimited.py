"""Delimited text. This is the fast path: Polars parses blocks that are known to be regular."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
import polars as pl

from n2o_pipeline.core.errors import InputError
from n2o_pipeline.extracts.cells.texts import looks_dated
from n2o_pipeline.extracts.files import decoding, odd_lines
from n2o_pipeline.extracts.files.decoding import NEWLINE, Lines, count_of
from n2o_pipeline.extracts.files.table import HEAD_LINES, Block, CandidateHead, Head, Opener, ParsedRows, ReadPlan
from n2o_pipeline.extracts.tally import Tally
from n2o_pipeline.plant.sources import Source

HEAD_BYTES = 64 * 1024
_DIALECTS = {None: [",", ";", "\t", "|", *odd_lines.SPACINGS], "tab": ["\t"], "spaces": list(odd_lines.SPACINGS)}
_MARKUP = re.compile(
    rb"(?i)\s*(<(\?xml|!doctype|!--|html|head|body|table|meta|style|div|form|workbook)|mime-version:)",
)
_LOOK_UP_BY_LINE_UP_TO = 500


@dataclass
class DelimitedTable:
    name: str
    source: Source
    open: Opener

    def heads(self) -> Iterator[CandidateHead]:
        start = self._start()
        if not start:
            return
        stated = self.source.separator
        dialects = _DIALECTS.get(stated, [stated or ","])
        for dialect in sorted(dialects, key=lambda dialect: -_likelihood(start, dialect)):
            is_aligned = dialect in odd_lines.SPACINGS
            commas_only_separate = dialect == "," and b'"' not in start
            yield CandidateHead(
                description=f"text split at {'spaces' if is_aligned else repr(dialect)}",
                head=_head(start, dialect),
                dialect=dialect,
                is_aligned=is_aligned,
                decimal="." if commas_only_separate else None,
            )

    def blocks(self, plan: ReadPlan) -> Iterator[Block]:
        for lines in self._line_blocks(decoding.BLOCK_BYTES):
            header_lines = max(plan.header_lines + 1 - lines.first_line, 0)
            if header_lines < lines.line_count:
                yield partial(_rows, lines, header_lines, plan)

    def _line_blocks(self, size: int) -> Iterator[Lines]:
        with self.open() as stream:
            yield from decoding.line_blocks(stream, self.source, self.name, size)

    def _start(self) -> bytes:
        """The first lines; empty if there is no table."""
        start = b""
        for lines in self._line_blocks(HEAD_BYTES):
            start += lines.data
            if lines.first_line + lines.line_count > HEAD_LINES:
                break
        if _MARKUP.match(start):
            remedy = "Open it in a spreadsheet program, and save it as xlsx or CSV."
            raise InputError(self.name, "it is HTML or XML, whatever its name says", remedy)
        if not start.strip():
            return b""
        return b"\n".join(start.split(b"\n", HEAD_LINES)[:HEAD_LINES])


def _likelihood(start: bytes, dialect: str) -> float:
    """The number of lines with the separator. Decimal commas and remarks are seldom in every line."""
    if dialect in odd_lines.SPACINGS:
        return 0.5
    separator = ord(dialect)
    line_count = 0
    if separator in start:
        line_count = len([line for line in start.split(b"\n") if separator in line])
    return line_count - 0.1 if dialect == "," else line_count


def _head(start: bytes, dialect: str) -> Head:
    data, separator = odd_lines.separated(start, dialect)
    text = data.decode()
    if '"' not in text:
        return [line.split(separator) if line else [] for line in text.replace("\r", "").split("\n")]
    lines = text.split("\n")
    head: Head = []
    while len(head) < len(lines):
        width = len(head[-1]) if head and looks_dated(lines[len(head)]) else None
        cells, taken = odd_lines.record_at(lines, len(head), separator, width)
        # A record of several lines stands at its last one, so that rows and lines keep in step.
        head += [[] for _ in range(taken - 1)]
        head.append(cells)
    return head


def _rows(block: Lines, header_lines: int, plan: ReadPlan) -> ParsedRows:
    first_line = block.first_line + header_lines
    line_count = block.line_count - header_lines
    tally = Tally()
    tally.count("rows", line_count)
    if block.damaged_lines:
        tally.count("damaged_lines", len(block.damaged_lines), block.damaged_lines[0])
    data = block.data.split(b"\n", header_lines)[-1] if header_lines else block.data
    data, separator = odd_lines.separated(data, plan.dialect or ",")
    if block.unfinished and (finding := odd_lines.last_line_finding(data, separator, plan)):
        tally.count(finding, 1, first_line + line_count - 1)
        if finding == odd_lines.CUT_OFF:
            data = data[: data.rfind(b"\n", 0, -1) + 1] + b"\n"
    data, lines = odd_lines.without_blank_lines(data, separator, first_line, line_count)
    tally.count("blank_rows", line_count - len(lines))
    if not len(lines):
        return ParsedRows(lines, texts={}, tally=tally)
    return replace(_parsed(data, separator, lines, plan), tally=tally)


def _parsed(data: bytes, separator: str, lines: np.ndarray, plan: ReadPlan) -> ParsedRows:
    # Polars refuses a long row only when it reads every column. A short one leaves the last column empty.
    if len(plan.columns) == plan.width and b'"' not in data:
        with suppress(pl.exceptions.PolarsError):
            rows = _Parser(data, separator, plan).rows(lines)
            if _is_full(rows, plan.width - 1):
                return rows
            if count_of(data, ord(separator)) == len(lines) * (plan.width - 1):
                return rows
    data, malformed = odd_lines.regularised(data, separator, width=plan.width, needed=plan.columns[-1] + 1)
    rows = _Parser(data, separator, plan).rows(lines)
    return replace(rows, malformed=np.array(malformed, dtype=int))


def _is_full(rows: ParsedRows, column: int) -> bool:
    if column in rows.texts:
        return not rows.texts[column].null_count()
    return not np.isnan(rows.numbers[column].min())


@dataclass
class _Parser:
    data: bytes
    separator: str
    plan: ReadPlan

    def rows(self, lines: np.ndarray) -> ParsedRows:
        numeric = set()
        if self._typed_parse_is_safe(len(lines)):
            numeric = set(self.plan.columns) - self.plan.text_columns
        columns = self._read(numeric)
        row_count = len(columns[self.plan.columns[0]])
        if row_count != len(lines):
            raise pl.exceptions.ShapeError(f"{row_count} rows were read from {len(lines)} lines")
        return ParsedRows(
            lines,
            texts={column: cells for column, cells in columns.items() if column not in numeric},
            numbers={column: columns[column].to_numpy() for column in numeric},
            look_up=self._look_up,
        )

    def _read(self, numeric: set[int]) -> dict[int, pl.Series]:
        plan = self.plan
        frame = pl.read_csv(
            self.data,
            has_header=False,
            schema={str(column): pl.Float64 if column in numeric else pl.String for column in range(plan.width)},
            columns=plan.columns if len(plan.columns) < plan.width else None,
            separator=self.separator,
            quote_char='"' if b'"' in self.data else None,
            decimal_comma=plan.decimal == "," and bool(numeric),
            ignore_errors=True,
            encoding="utf8-lossy",  # The block is known to be UTF-8, and this skips checking it again.
        )
        return dict(zip(plan.columns, frame.get_columns(), strict=True))

    def _typed_parse_is_safe(self, line_count: int) -> bool:
        """Polars reads 1.234 as a decimal even among decimal commas, so each dot must be in a date."""
        plan = self.plan
        if plan.decimal != ",":
            return plan.decimal is not None
        if self.separator == "," or plan.repeats_dates:
            return False
        return count_of(self.data, ord(".")) == plan.dots_in_stamp * line_count

    @cached_property
    def _all_texts(self) -> dict[int, pl.Series]:
        return self._read(set())

    @cached_property
    def _line_starts(self) -> np.ndarray:
        line_ends = np.flatnonzero(np.frombuffer(self.data, dtype=np.uint8) == NEWLINE)
        return np.concatenate([[0], line_ends + 1])

    def _look_up(self, column: int, rows: np.ndarray) -> pl.Series:
        if len(rows) > _LOOK_UP_BY_LINE_UP_TO:
            return self._all_texts[column].gather(rows)
        cells = []
        for row in rows:
            line = self.data[self._line_starts[row] : self._line_starts[row + 1] - 1].decode()
            cells.append(odd_lines.split_line(line, self.separator)[column])
        return pl.Series(cells, dtype=pl.String)
