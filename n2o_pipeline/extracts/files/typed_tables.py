"""Tables whose cells have types: the sheets of workbooks, and Parquet."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from datetime import datetime, time, timedelta
from functools import partial
from itertools import islice
from typing import IO, Any

import numpy as np
import polars as pl

from n2o_pipeline.core import limits
from n2o_pipeline.core.errors import InputError
from n2o_pipeline.extracts.files.table import Rows
from n2o_pipeline.extracts.layout.columns import HEAD_LINES, Layout, find_layout
from n2o_pipeline.plant.sources import Source

BLOCK_ROWS = 100_000
SHEET_ROWS = 1_048_576
Cells = Callable[[], Iterator[tuple[Any, ...]]]


def cell_text(value: Any) -> str:
    if isinstance(value, datetime):
        # Filling a column by adding 1/24 leaves errors of a few milliseconds.
        rounded = (value + timedelta(milliseconds=20)).replace(microsecond=0)
        value = rounded if abs(rounded - value) <= timedelta(milliseconds=20) else value
        if value.year <= 1904:
            return "24:00:00" if value.time() == time() and value.year == 1900 else str(value.time())
    if isinstance(value, time):
        return cell_text(datetime.combine(datetime(1899, 1, 1), value))
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    return "" if value is None else str(value)


@dataclass
class Sheet:
    name: str
    source: Source
    cells: Cells

    def heads(self) -> dict[str, list[list[str]]]:
        head = [[cell_text(value) for value in row] for row in islice(self.cells(), HEAD_LINES)]
        for row in head:
            while row and not row[-1]:
                row.pop()
        return {"a sheet": head}

    def layout(self) -> Layout | None:
        (head,) = self.heads().values()
        if not any(head):
            return None
        # Numeric cells say nothing about the decimal mark of numbers stored as text.
        return replace(find_layout(head, self.source, self.name), decimal=self.source.decimal)

    def blocks(self, layout: Layout) -> Iterator[Callable[[], Rows]]:
        columns = layout.columns
        below = islice(self.cells(), layout.header_line, None)
        rows = ([row[n] if n < len(row) else None for n in columns] for row in below)
        line = layout.header_line + 1
        while block := list(islice(rows, BLOCK_ROWS)):
            if line > SHEET_ROWS:
                raise InputError(self.name, f"more than {SHEET_ROWS:,} rows", "Save it again from a spreadsheet.")
            yield partial(self._rows, block, line, columns)
            line += len(block)

    @staticmethod
    def _rows(block: list[list[Any]], first_line: int, columns: list[int]) -> Rows:
        rows = Rows(np.arange(first_line, first_line + len(block)), {})
        for column, cells in zip(columns, zip(*block, strict=True), strict=True):
            rows.texts[column] = pl.Series([cell_text(cell) or None for cell in cells], dtype=pl.String)
            rows.numbers[column] = np.array([c if isinstance(c, int | float) else np.nan for c in cells], dtype=float)
        return rows


def xlsx_sheets(stream: IO[bytes]) -> dict[str, Cells]:
    import openpyxl

    with warnings.catch_warnings(action="ignore"):
        book = openpyxl.load_workbook(stream, read_only=True, data_only=True, keep_links=False)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # Exporters often state them wrongly.
    return {sheet.title: partial(sheet.iter_rows, values_only=True) for sheet in book.worksheets}


def xls_sheets(stream: IO[bytes]) -> dict[str, Cells]:
    import io

    import xlrd

    book = xlrd.open_workbook(file_contents=stream.read(limits.WORKBOOK_UNPACKED_BYTES), logfile=io.StringIO())

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        return xlrd.error_text_from_code[cell.value] if cell.ctype == xlrd.XL_CELL_ERROR else cell.value

    def cells(sheet: Any) -> Iterator[tuple[Any, ...]]:
        return (tuple(map(value, row)) for row in sheet.get_rows())

    return {sheet.name: partial(cells, sheet) for sheet in book.sheets()}


@dataclass
class ParquetTable:
    """Its column names count as line 1, as in a CSV file of the same rows."""

    name: str
    source: Source
    open: Callable[[], AbstractContextManager[IO[bytes]]]

    def frames(self, rows: int, columns: list[int] | None = None) -> Iterator[pl.DataFrame]:
        import pyarrow.parquet

        with self.open() as stream:
            # No threads of Arrow's: one that still holds the stream at exit aborts the process.
            file = pyarrow.parquet.ParquetFile(stream, pre_buffer=False)
            if file.metadata.num_rows * file.metadata.num_columns * 8 > limits.UNPACKED_BYTES:
                raise InputError(self.name, f"unpacks to over {limits.UNPACKED_BYTES // limits.GB} GB", "Split it.")
            names = [file.schema_arrow.names[n] for n in columns] if columns else None
            for batch in file.iter_batches(rows, columns=names, use_threads=False):
                yield pl.DataFrame(batch)

    @staticmethod
    def _text(series: pl.Series) -> pl.Series:
        if series.dtype.is_nested() or series.dtype == pl.Binary:
            return pl.Series([None] * len(series), dtype=pl.String)
        return series.cast(pl.String)

    def heads(self) -> dict[str, list[list[str]]]:
        if (frame := next(self.frames(HEAD_LINES), None)) is None:
            return {"Parquet": []}
        rows = zip(*(self._text(series).fill_null("") for series in frame), strict=True)
        return {"Parquet": [frame.columns, *map(list, rows)]}

    def layout(self) -> Layout | None:
        (head,) = self.heads().values()
        if not head:
            return None
        return replace(find_layout(head, self.source, self.name), header_line=1, decimal=self.source.decimal)

    def blocks(self, layout: Layout) -> Iterator[Callable[[], Rows]]:
        line = 2
        for frame in self.frames(BLOCK_ROWS, layout.columns):
            yield partial(self._rows, frame, line, layout)
            line += frame.height

    def _rows(self, frame: pl.DataFrame, first_line: int, layout: Layout) -> Rows:
        columns = dict(zip(layout.columns, frame, strict=True))
        typed = {n for n, series in columns.items() if series.dtype.is_numeric()} - layout.text_columns
        return Rows(
            np.arange(first_line, first_line + frame.height),
            {n: self._text(series) for n, series in columns.items() if n not in typed},
            {n: columns[n].cast(pl.Float64).to_numpy() for n in typed},
            lambda column, rows: self._text(columns[column].gather(rows)),
        )
