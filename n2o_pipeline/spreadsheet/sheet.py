"""A sheet with one row for each hour, or for each item of a short table, and its columns."""

import re
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from n2o_pipeline.spreadsheet.formula import COMPARISON, Formula

FIRST_ROW = 3
"""Of the data on every sheet but the summary, counted from 1."""
RELATIVE = re.compile(r"⟨(?P<sheet>\w*)\|(?P<letter>\w+)\|(?P<offset>-?\d+)⟩")
"""In a formula's text: a sheet, a column, and what to add to an hour's number to get its row."""
NO_FORMULA = -1


def size(rows: slice) -> int:
    return rows.stop - rows.start


class SheetColumn(Formula):
    """As a formula, it is the cell of the same hour. A value with no formula behind it is an input."""

    def __init__(self, sheet: "HourlySheet", title: str, unit: str) -> None:
        # Every methodology imports this module, and only a report needs that library.
        from xlsxwriter.utility import xl_col_to_name

        self.sheet = sheet
        self.title = title
        self.unit = unit
        # The first column holds the hour.
        self.letter = xl_col_to_name(len(sheet.columns) + 1)
        self.formulas: list[str] = []
        self.formula_of_hour = np.full(sheet.hour_count, NO_FORMULA)
        self.texts: list[str] | None = None
        super().__init__(self._cell(0, sheet.name), np.full(sheet.hour_count, np.nan))

    def _cell(self, hours_away: int, sheet_name: str) -> str:
        return f"⟨{sheet_name}|{self.letter}|{self.sheet.offset + hours_away}⟩"

    def put(self, content: Formula, rows: slice | np.ndarray | None = None) -> "SheetColumn":
        """In these rows, or in all. It replaces what was there."""
        rows = self.sheet.rows if rows is None else rows
        self.value[rows] = np.broadcast_to(content.value, self.value.shape)[rows]
        self.formula_of_hour[rows] = len(self.formulas)
        self.formulas.append(content.text)
        return self

    def over(self, rows: slice) -> Formula:
        first_row = rows.start + self.sheet.offset
        last_row = rows.stop - 1 + self.sheet.offset
        return Formula(f"{self.sheet.name}!${self.letter}${first_row}:${self.letter}${last_row}", self.value[rows])

    @property
    def whole(self) -> Formula:
        """The range of all its rows."""
        return self.over(self.sheet.rows)

    def near(self, first: int, last: int, through: "SheetColumn | None" = None) -> str:
        """The range from `first` to `last` hours away, as far as the sheet goes, up to the column `through`."""
        last_column = through or self
        return f"{self._cell(first, self.sheet.name)}:{last_column._cell(last, sheet_name='')}"

    def above(self, values: Any) -> Formula:
        """The cell of the hour before. `values` are this column's, which may themselves follow from that cell."""
        shifted = np.r_[np.nan, np.asarray(values, dtype=float)[:-1]]
        return Formula(self._cell(-1, self.sheet.name), shifted)

    def put_running_sum(self, term: Formula, rows: slice, start: Formula | None = None) -> "SheetColumn":
        sums = np.full(len(self.value), np.nan)
        sums[rows] = np.cumsum(term.value[rows]) + (start.value if start else 0)
        self.put(replace(self.above(sums) + term, value=sums), rows)
        first_row = slice(rows.start, rows.start + 1)
        return self.put(start + term if start else term, first_row)


@dataclass
class HourlySheet:
    name: str
    note: str
    rows: slice
    """The delivered hours that it shows."""
    hour_count: int
    """Of all delivered hours, for each of which a column has a value."""
    columns: list[SheetColumn] = field(default_factory=list)
    labels: tuple[str, list[str]] | None = None
    """The title and texts of the first column, if the rows are not hours."""

    @property
    def offset(self) -> int:
        return FIRST_ROW - self.rows.start

    def column(self, title: str, unit: str = "", content: Formula | None = None) -> SheetColumn:
        column = SheetColumn(self, title, unit)
        self.columns.append(column)
        if content is not None:
            column.put(content)
        return column

    def given(self, title: str, unit: str, values: Any) -> SheetColumn:
        column = self.column(title, unit)
        column.value[:] = values
        return column

    def remarks(self, title: str, texts: list[str]) -> Formula:
        """Returns the test that an hour has no remark."""
        column = self.column(title)
        column.texts = texts
        has_none = np.array([not text for text in texts], dtype=float)
        return Formula(f'{column.text}=""', has_none, COMPARISON)
