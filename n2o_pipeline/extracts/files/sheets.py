"""The sheets of a workbook as tables. A sheet's lines are its rows."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from fnmatch import fnmatchcase
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
import polars as pl

from n2o_pipeline.core.errors import InputError, shown
from n2o_pipeline.extracts.cells.texts import folded
from n2o_pipeline.extracts.files.cell_formats import DAY_ZERO_OF_1904, USUAL_DAY_ZERO
from n2o_pipeline.extracts.files.table import (
    HEAD_LINES,
    INSIDE,
    Block,
    CandidateHead,
    Opener,
    ParsedRows,
    ReadPlan,
    Table,
)
from n2o_pipeline.plant.sources import Source

BLOCK_ROWS = 100_000
SHEET_ROWS = 1_048_576
_ROUNDING_ERROR = timedelta(milliseconds=20)
"""Filling a column by adding 1/24 leaves errors of a few milliseconds."""
_LAST_YEAR_OF_BARE_TIMES = 1904
"""A time without a date is stored as a moment on one of the calendar's first days."""

CellRows = Callable[[], Iterator[Sequence[Any]]]
"""Gives a sheet's rows from the first, each from its first column."""


class Percentage(float):
    """A cell that stores 0.025 and shows 2.5 %."""


@dataclass
class Workbook:
    rows_by_title: dict[str, CellRows]
    day_zero: date
    may_hide_percentages: bool = False


def cell_text(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, Percentage):
        return f"{100 * value:.12g}%"
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    if isinstance(value, datetime):
        return _moment_text(value)
    if isinstance(value, date):
        return _moment_text(datetime.combine(value, time()))
    if isinstance(value, time):
        return _moment_text(datetime.combine(date(1899, 1, 1), value))
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return str(value)


def _moment_text(moment: datetime) -> str:
    rounded = (moment + _ROUNDING_ERROR).replace(microsecond=0)
    if abs(rounded - moment) <= _ROUNDING_ERROR:
        moment = rounded
    if moment.year > _LAST_YEAR_OF_BARE_TIMES:
        return str(moment)
    if moment.time() == time() and (moment.year == 1900 or moment.date() == DAY_ZERO_OF_1904 + timedelta(days=1)):
        return "24:00:00"
    return str(moment.time())


@dataclass
class Sheet:
    name: str
    title: str
    cell_rows: CellRows
    day_zero: date
    may_hide_percentages: bool
    open_workbook: Opener
    """It gives the workbook's own bytes, even if that was delivered packed."""

    def heads(self) -> Iterator[CandidateHead]:
        head = [list(map(cell_text, row)) for row in islice(self.cell_rows(), HEAD_LINES)]
        for row in head:
            while row and not row[-1]:
                row.pop()
        if any(head):
            yield CandidateHead("a sheet", head)

    def blocks(self, plan: ReadPlan) -> Iterator[Block]:
        numbered = islice(enumerate(self.cell_rows(), 1), plan.header_lines, None)
        while True:
            filled = {}
            line_count = 0
            for line, row in islice(numbered, BLOCK_ROWS):
                if line > SHEET_ROWS:
                    raise InputError(self.name, f"more than {SHEET_ROWS:,} rows", "Save it again from a spreadsheet.")
                line_count += 1
                if row.count(None) + row.count("") < len(row):
                    filled[line] = [row[column] if column < len(row) else None for column in plan.columns]
            if not line_count:
                return
            yield partial(self._rows, filled, line_count, plan)

    def _rows(self, filled: dict[int, list[Any]], line_count: int, plan: ReadPlan) -> ParsedRows:
        columns = dict(zip(plan.columns, zip(*filled.values(), strict=True), strict=False))
        rows = ParsedRows(
            lines=np.array(list(filled), dtype=np.int64),
            texts={},
            look_up=lambda column, chosen: _as_texts([columns[column][row] for row in chosen]),
            may_hide_percentages=self.may_hide_percentages,
        )
        rows.tally.count("rows", line_count)
        rows.tally.count("blank_rows", line_count - len(filled))
        for column, cells in columns.items():
            if column in plan.text_columns:
                rows.texts[column] = _as_texts(cells)
            numbers = [cell if isinstance(cell, int | float) else np.nan for cell in cells]
            rows.numbers[column] = np.array(numbers, dtype=float)
            if Percentage in set(map(type, cells)):
                rows.percentages[column] = np.array([isinstance(cell, Percentage) for cell in cells])
        return rows


def day_zero_of(table: Table) -> date:
    """The day from which the table's plain numbers of days are counted."""
    return table.day_zero if isinstance(table, Sheet) else USUAL_DAY_ZERO


def _as_texts(cells: Sequence[Any]) -> pl.Series:
    return pl.Series([cell_text(cell) or None for cell in cells], dtype=pl.String)


def named_sheets(workbook: Workbook, name: str, source: Source, opener: Opener) -> list[Table]:
    """Those that the source names, or all if it names none."""
    rows_by_title = workbook.rows_by_title
    if not rows_by_title:
        remedy = "Open it in a spreadsheet program, and save it again with its table, or remove it."
        raise InputError(name, "no sheet with cells is found in this workbook", remedy)
    chosen = []
    for pattern in map(folded, source.sheet or ()):
        titles = [title for title in rows_by_title if pattern == folded(title) or fnmatchcase(folded(title), pattern)]
        if not titles:
            listed = ", ".join(map(shown, rows_by_title))
            raise InputError(name, f"there is no sheet {shown(pattern)}", f"Set `sheet` to one of {listed}.")
        chosen += titles
    return [
        Sheet(
            f"{name}{INSIDE}{title}",
            title,
            rows_by_title[title],
            workbook.day_zero,
            workbook.may_hide_percentages,
            opener,
        )
        for title in dict.fromkeys(chosen or rows_by_title)
    ]
