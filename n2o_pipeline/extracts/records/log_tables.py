"""Opens a log's file as exports are opened, and gives every filled row below its header."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date, time
from functools import cached_property
from typing import Any, Literal

from n2o_pipeline.core import limits
from n2o_pipeline.core.errors import InputError, at_line, shown
from n2o_pipeline.extracts.cells.places import at_cell
from n2o_pipeline.extracts.cells.texts import IS_SUMMARY_LABEL, PADDING, folded, looks_numeric
from n2o_pipeline.extracts.files import decoding, odd_lines
from n2o_pipeline.extracts.files.containers import damage_explained, table_groups_in
from n2o_pipeline.extracts.files.delimited import DelimitedTable
from n2o_pipeline.extracts.files.excerpts import first_line_of
from n2o_pipeline.extracts.files.sheets import Percentage, Sheet, cell_text, day_zero_of
from n2o_pipeline.extracts.files.table import CandidateHead, ReadPlan, Table
from n2o_pipeline.extracts.layout.header import HeaderError
from n2o_pipeline.extracts.raw_file import RawFile
from n2o_pipeline.extracts.records.cell_looks import Look, Looks, looks_in
from n2o_pipeline.extracts.records.log_header import LogHeader, find_header
from n2o_pipeline.plant.records import LogItem
from n2o_pipeline.plant.sources import Source


@dataclass(frozen=True)
class Cell:
    text: str = ""
    kind: Literal["text", "number", "date of unknown format"] | Look = "text"


@dataclass(frozen=True)
class Row:
    line: int
    cells: list[Cell]
    has_shifted: bool = False
    """It has more fields than the header, or fewer where spaces part them."""

    def __getitem__(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else Cell()


@dataclass
class LogTable:
    name: str
    header: LogHeader
    is_sheet: bool
    decimal: str | None
    """The decimal mark, if the dialect leaves only one."""
    day_zero: date
    rows: list[Row] = field(default_factory=list)

    @cached_property
    def rows_by_text(self) -> dict[int, Counter[str]]:
        """For each column that chooses rows, how many have each folded text."""
        columns = self.header.filters.values()
        return {column: Counter(folded(row[column].text) for row in self.rows) for column in columns}

    def place(self, line: int, column: int) -> str:
        return at_cell(self.name, line, column, self.header.name_of(column), self.is_sheet)


class _LogSource(Source):
    """How a log's files are opened."""

    _log_words: frozenset[str] = frozenset()

    def words(self) -> set[str]:
        return set(self._log_words)


def _source_of(item: LogItem) -> Source:
    log = item.log
    words = {*log.where, *log.where_not}
    for texts in (*log.columns.values(), *log.where.values(), *log.where_not.values(), *log.words.values()):
        words.update(texts)
    opening = log.model_dump(include={"files", "sheet", "members", "encoding", "separator"})
    source = _LogSource(**opening)
    source._log_words = frozenset(words)
    return source


def log_tables(file: RawFile, item: LogItem) -> list[LogTable]:
    found = []
    with damage_explained(file.name):
        for group in table_groups_in(file.path, file.name, _source_of(item)):
            looks = looks_in(group[0]) if isinstance(group[0], Sheet) else {}
            for table, candidate, header in _with_the_columns(group, item, file.name):
                log_table = LogTable(
                    table.name, header, isinstance(table, Sheet), candidate.decimal, day_zero_of(table)
                )
                log_table.rows = _filled(_rows(table, candidate, header, looks), header, table.name)
                found.append(log_table)
    return found


def _with_the_columns(group: list[Table], item: LogItem, name: str) -> list[tuple[Table, CandidateHead, LogHeader]]:
    """The sheets that `sheet` names, or else the only one that has the columns."""
    fitting = []
    misfits = []
    for table in group:
        errors = []
        for candidate in table.heads():
            try:
                fitting.append((table, candidate, find_header(candidate.head, item, table.name)))
                break
            except HeaderError as error:
                errors.append(error)
        else:
            misfits += errors[:1]
    if misfits and (item.log.sheet or not fitting):
        raise misfits[0]
    if len(fitting) > 1 and not item.log.sheet:
        titles = ", ".join(shown(table.title) for table, _, _ in fitting if isinstance(table, Sheet))
        raise InputError(name, "several sheets have the columns", f"Set `sheet` to one or more of {titles}, or to '*'.")
    # A text of one line without a line end offers no head. That is a log with only its header.
    if not fitting and not first_line_of(group[0]).strip(PADDING + "|"):
        raise InputError(name, "empty, as a failed save leaves it", "A log without entries still needs its header.")
    return fitting


def _rows(table: Table, candidate: CandidateHead, header: LogHeader, looks: Looks) -> Iterator[Row]:
    if isinstance(table, Sheet):
        yield from _sheet_rows(table, looks)
    elif isinstance(table, DelimitedTable):
        yield from _text_rows(table, candidate, len(header.names))
    else:
        yield from _parquet_rows(table, len(header.names))


def _sheet_rows(sheet: Sheet, looks: Looks) -> Iterator[Row]:
    # A formula without a result may lie outside the rectangle of filled cells.
    uncalculated: dict[int, list[int]] = {}
    for (title, line, column), look in looks.items():
        if title == sheet.title and look == "uncalculated":
            uncalculated.setdefault(line, []).append(column)

    def row(line: int, values: list[Any]) -> Row:
        values += [None] * (max(uncalculated.pop(line, [-1])) + 1 - len(values))
        return Row(line, [_cell(value, looks.get((sheet.title, line, column))) for column, value in enumerate(values)])

    for line, values in enumerate(sheet.cell_rows(), 1):
        yield row(line, list(values))
    for line in sorted(uncalculated):
        yield row(line, [])


def _cell(value: Any, look: Look | None) -> Cell:
    text = cell_text(value).strip(PADDING)
    if look == "uncalculated":
        return Cell(kind=look)
    if isinstance(value, date | time):
        return Cell(text, look or "date of unknown format")
    is_number = isinstance(value, int | float) and not isinstance(value, bool | Percentage)
    return Cell(text, "number" if is_number else "text")


def _text_rows(table: DelimitedTable, candidate: CandidateHead, width: int) -> Iterator[Row]:
    """Unlike an export's, a last line without a line end is always read: people save logs that way."""
    content = b""
    with table.open() as stream:
        for block in decoding.line_blocks(stream, table.source, table.name, decoding.BLOCK_BYTES):
            if block.damaged_lines:
                raise InputError(at_line(table.name, block.damaged_lines[0]), "it holds NUL bytes", "Save it again.")
            if block.first_line > limits.LOG_ROWS and block.data.strip(b",;|\t\r\n "):
                raise _too_long(table.name)
            content += block.data if block.first_line <= limits.LOG_ROWS else b""
    data, separator = odd_lines.separated(content, candidate.dialect or ",")
    lines = data.decode().split("\n")
    index = 0
    while index < len(lines):
        fields, taken = odd_lines.record_at(lines, index, separator, width)
        cells = [Cell(text.strip(PADDING)) for text in fields]
        is_long = any(cell.text for cell in cells[width:])
        yield Row(index + 1, cells, has_shifted=is_long or (candidate.is_aligned and len(cells) < width))
        index += taken


def _parquet_rows(table: Table, width: int) -> Iterator[Row]:
    columns = list(range(width))
    plan = ReadPlan(
        dialect=None,
        header_lines=1,
        width=width,
        columns=columns,
        text_columns=set(columns),
        decimal=".",
        dots_in_stamp=0,
        repeats_dates=False,
        tag_columns=(),
        tags=set(),
    )
    for block in table.blocks(plan):
        rows = block()
        for index, line in enumerate(rows.lines.tolist()):
            yield Row(line, [_parquet_cell(rows.texts[column][index] or "") for column in columns])


def _parquet_cell(text: str) -> Cell:
    if text.endswith((" 00:00:00.000", " 00:00:00.000000", " 00:00:00.000000000")):
        return Cell(text.rpartition(".")[0], "date of unknown format")
    is_number = text.removeprefix("-").replace(".", "", 1).isdecimal()
    return Cell(text.removesuffix(".0"), "number") if is_number else Cell(text.strip(PADDING))


def _filled(rows: Iterator[Row], header: LogHeader, name: str) -> list[Row]:
    """Without blank rows, repeats of the header, totals, and rows that were only numbered ahead."""
    names = [folded(name) for name in header.names if name.strip(PADDING)]
    filled = []
    for row in rows:
        texts = [folded(cell.text) for cell in row.cells if cell.text.strip("-–—_ ")]
        read = [row[column] for column in header.positions]
        is_unused = not any(cell.text.strip("-–—_ ") or cell.kind == "uncalculated" for cell in read)
        is_blank = is_unused and len(texts) <= 1 and all(text.rstrip(".").isdecimal() for text in texts)
        is_total = texts and re.match(IS_SUMMARY_LABEL, texts[0]) and all(map(looks_numeric, texts[1:]))
        if row.line > header.last_line and not is_blank and not is_total and texts != names:
            filled.append(row)
        if len(filled) > limits.LOG_ROWS:
            raise _too_long(name)
    return filled


def _too_long(name: str) -> InputError:
    return InputError(name, f"more than {limits.LOG_ROWS:,} rows", "Check that `files` names a log, and no export.")
