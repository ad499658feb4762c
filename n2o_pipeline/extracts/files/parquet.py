"""A Parquet file. Its column names count as line 1, as in a CSV file of the same rows."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import IO, Any

import numpy as np
import polars as pl

from n2o_pipeline.core import limits
from n2o_pipeline.core.errors import InputError
from n2o_pipeline.extracts.files.sheets import BLOCK_ROWS
from n2o_pipeline.extracts.files.table import HEAD_LINES, Block, CandidateHead, Opener, ParsedRows, ReadPlan

_FIRST_ROW_LINE = 2
_BYTES_PER_CELL = 8


@dataclass
class ParquetTable:
    name: str
    open: Opener

    def heads(self) -> Iterator[CandidateHead]:
        frame = next(self._frames(HEAD_LINES), None)
        if frame is not None:
            rows = zip(*(_as_text(series).fill_null("") for series in frame), strict=True)
            yield CandidateHead("Parquet", [frame.columns, *map(list, rows)], header_lines=1, units=self._units())

    def _units(self) -> dict[int, str]:
        import pyarrow.parquet

        with self.open() as stream:
            schema = pyarrow.parquet.ParquetFile(stream, pre_buffer=False).schema_arrow
        units = {}
        for column, field in enumerate(schema):
            for key, text in (field.metadata or {}).items():
                if key.lower() in (b"unit", b"units", b"uom"):
                    units[column] = text.decode(errors="replace")
        return units

    def blocks(self, plan: ReadPlan) -> Iterator[Block]:
        line = _FIRST_ROW_LINE
        for frame in self._frames(BLOCK_ROWS, plan.columns):
            yield partial(_rows, frame, line, plan)
            line += frame.height

    def rows_from(self, first: int) -> Iterator[Sequence[Any]]:
        line = _FIRST_ROW_LINE
        for frame in self._frames(BLOCK_ROWS):
            if first < line == _FIRST_ROW_LINE:
                yield frame.columns
            yield from frame.slice(max(first - line, 0)).iter_rows()
            line += frame.height

    def _frames(self, row_count: int, columns: list[int] | None = None) -> Iterator[pl.DataFrame]:
        import pyarrow.parquet

        with self.open() as stream:
            # No threads of Arrow's: one that still holds the stream at exit aborts the process.
            file = pyarrow.parquet.ParquetFile(stream, pre_buffer=False)
            if file.metadata.num_rows * file.metadata.num_columns * _BYTES_PER_CELL > limits.UNPACKED_BYTES:
                raise InputError(self.name, f"unpacks to over {limits.UNPACKED_BYTES // limits.GB} GB", "Split it.")
            names = [file.schema_arrow.names[column] for column in columns] if columns else None
            block_rows = min(row_count, file.metadata.num_rows)
            if block_rows * _longest_shared_texts(stream, file, names) > limits.SHEET_TEXT_BYTES:
                problem = (
                    f"its texts could add up to over {limits.SHEET_TEXT_BYTES // limits.MB} MB in one block of rows"
                )
                raise InputError(self.name, problem, "Export it without the column that has very long texts.")
            for batch in file.iter_batches(row_count, columns=names, use_threads=False):
                yield pl.DataFrame(batch)


def _longest_shared_texts(stream: IO[bytes], file: Any, names: list[str] | None) -> int:
    """The bytes of each column's longest, summed. A repeated text is stored once, and reading copies it to each row."""
    import pyarrow.compute
    import pyarrow.parquet

    of_text = [column.path for column in file.schema if column.physical_type == "BYTE_ARRAY"]
    wanted = [name for name in names or file.schema_arrow.names if name in of_text]
    if not wanted:
        return 0
    as_stored = pyarrow.parquet.ParquetFile(stream, metadata=file.metadata, read_dictionary=wanted, pre_buffer=False)
    longest = dict.fromkeys(wanted, 0)
    for group in range(file.num_row_groups):
        # A group's first row comes with its whole dictionary.
        for first_row in islice(as_stored.iter_batches(1, [group], wanted, use_threads=False), 1):
            for name, column in zip(first_row.schema.names, first_row.columns, strict=True):
                if pyarrow.types.is_dictionary(column.type):
                    length = pyarrow.compute.max(pyarrow.compute.binary_length(column.dictionary)).as_py()
                    longest[name] = max(longest[name], length or 0)
    return sum(longest.values())


def _as_text(series: pl.Series) -> pl.Series:
    if series.dtype.is_nested() or series.dtype == pl.Binary:
        return pl.Series([None] * len(series), dtype=pl.String)
    return series.cast(pl.String)


def _rows(frame: pl.DataFrame, first_line: int, plan: ReadPlan) -> ParsedRows:
    columns = dict(zip(plan.columns, frame, strict=True))
    numeric = {column for column, series in columns.items() if series.dtype.is_numeric()} - plan.text_columns
    rows = ParsedRows(
        lines=np.arange(first_line, first_line + frame.height),
        texts={column: _as_text(series) for column, series in columns.items() if column not in numeric},
        numbers={column: columns[column].cast(pl.Float64).to_numpy() for column in numeric},
        look_up=lambda column, chosen: _as_text(columns[column].gather(chosen)),
    )
    rows.tally.count("rows", frame.height)
    return rows
