"""A workbook's content before it is written: named parameters, hourly columns and single figures."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from xlsxwriter.utility import xl_col_to_name

from n2o_pipeline.core.clock import Span
from n2o_pipeline.core.figures import Figure
from n2o_pipeline.spreadsheet.formula import Formula, formula

FIRST_ROW = 3
"""Of the data on every sheet but the summary, counted from 1."""
RELATIVE = re.compile(r"⟨(\w*)\|(\w+)\|(-?\d+)⟩")
"""In a formula's text: a sheet, a column, and what to add to an hour's number to get its row."""
GIVEN, NOTHING = -1, -2


class Column(Formula):
    """As a formula, it is the cell of the same hour."""

    def __init__(self, sheet: "HourlySheet", title: str, unit: str) -> None:
        self.sheet, self.title, self.unit, self.letter = sheet, title, unit, xl_col_to_name(len(sheet.columns) + 1)
        self.formulas: list[str] = []
        self.kinds = np.full(sheet.hour_count, NOTHING)
        """For each hour, GIVEN, NOTHING or the number of its formula."""
        self.texts: list[str] | None = None
        super().__init__(self._at(0), np.full(sheet.hour_count, np.nan))

    def _at(self, shift: int, with_sheet: bool = True) -> str:
        return f"⟨{self.sheet.name * with_sheet}|{self.letter}|{self.sheet.offset + shift}⟩"

    def put(self, content: Formula, rows: slice | np.ndarray | None = None) -> "Column":
        rows = self.sheet.rows if rows is None else rows
        self.value[rows] = np.broadcast_to(content.value, self.value.shape)[rows]
        self.kinds[rows] = len(self.formulas)
        self.formulas.append(content.text)
        return self

    def over(self, rows: slice) -> Formula:
        first, last = (index + self.sheet.offset for index in (rows.start, rows.stop - 1))
        return Formula(f"{self.sheet.name}!${self.letter}${first}:${self.letter}${last}", self.value[rows])

    def near(self, first: int, last: int, through: "Column | None" = None) -> str:
        """The range from `first` to `last` hours away, as far as the sheet goes."""
        return f"{self._at(first)}:{(through or self)._at(last, with_sheet=False)}"

    def above(self, values: Any) -> Formula:
        """The cell of the hour before, in a column whose own `values` follow from it."""
        return Formula(self._at(-1), np.r_[np.nan, np.asarray(values, dtype=float)[:-1]])

    def put_running_sum(self, term: Formula, rows: slice, start: Formula | None = None) -> "Column":
        sums = np.full(len(self.value), np.nan)
        sums[rows] = np.cumsum(term.value[rows]) + (start.value if start else 0)
        self.put(replace(self.above(sums) + term, value=sums), rows)
        return self.put(start + term if start else term, slice(rows.start, rows.start + 1))


@dataclass
class HourlySheet:
    name: str
    note: str
    rows: slice
    hour_count: int
    columns: list[Column] = field(default_factory=list)
    labels: tuple[str, list[str]] | None = None
    """The title and texts of the first column, if the rows are not hours."""

    @property
    def offset(self) -> int:
        return FIRST_ROW - self.rows.start

    def column(self, title: str, unit: str = "", content: Formula | None = None) -> Column:
        self.columns.append(column := Column(self, title, unit))
        return column if content is None else column.put(content)

    def given(self, title: str, unit: str, values: Any) -> Column:
        column = self.column(title, unit)
        column.value[:], column.kinds[:] = values, GIVEN
        return column

    def remarks(self, title: str, texts: list[str]) -> Formula:
        """Returns the test that an hour has no remark."""
        column = self.given(title, "", np.nan)
        column.texts = texts
        return Formula(f'{column.text}=""', np.array([not text for text in texts], dtype=float), 0)


@dataclass
class Parameter:
    name: str
    value: Formula | float | None
    unit: str
    label: str
    source: str


@dataclass
class Line:
    scope: str
    symbol: str
    label: str
    unit: str
    content: Formula
    pipeline: Figure | None


class Book:
    def __init__(self, hours: pd.Index, figures: Mapping[str, Figure]) -> None:
        self.hours, self.figures = hours, figures
        self.parameters: dict[str, Parameter] = {}
        self.sheets: list[HourlySheet] = []
        self.lines: list[Line] = []

    def rows(self, *spans: Span) -> slice:
        """From the first to the last delivered hour of the spans; empty if there is none."""
        found = [
            pair for span in spans if (pair := self.hours.searchsorted([span.start, span.end]).tolist())[0] < pair[1]
        ]
        return slice(min(pair[0] for pair in found), max(pair[1] for pair in found)) if found else slice(0, 0)

    def _free(self, name: str, taken: set[str]) -> str:
        names = (name, *(f"{name}_{number}" for number in range(2, len(taken) + 3)))
        return next(candidate for candidate in names if candidate.casefold() not in taken)

    def sheet(self, name: str, note: str, rows: slice) -> HourlySheet:
        name = self._free(name, {sheet.name.casefold() for sheet in self.sheets})
        self.sheets.append(HourlySheet(name, note, rows, len(self.hours)))
        return self.sheets[-1]

    def table(self, name: str, note: str, title: str, labels: list[str]) -> HourlySheet:
        sheet = self.sheet(name, note, slice(0, len(labels)))
        sheet.hour_count, sheet.labels = len(labels), (title, labels)
        return sheet

    def parameter(
        self, name: str, value: Formula | float | None, unit: str, label: str, source: str = "plant.yaml"
    ) -> Formula:
        """The label identifies it, so asking twice gives the same cell."""
        if label not in self.parameters:
            name = self._free(name, {known.name.casefold() for known in self.parameters.values()})
            self.parameters[label] = Parameter(name, value, unit, label, source)
        return Formula(self.parameters[label].name, np.nan if value is None else formula(value).value)

    def cited(self, figure: Figure, name: str | None = None) -> Formula:
        return self.parameter(name or figure.symbol, figure.number, figure.unit, figure.label, figure.clause)

    def scope(self, name: str) -> "Scope":
        return Scope(self, name)


@dataclass
class Scope:
    """Adds figures to the sheet Calculation. One that the pipeline also has is described by it and set beside it."""

    book: Book
    name: str

    def within(self, name: str) -> "Scope":
        return Scope(self.book, f"{self.name}/{name}".lstrip("/"))

    def figure(self, symbol: str, content: Formula, label: str = "", unit: str = "") -> Formula:
        own = self.book.figures.get(self.within(symbol).name)
        self.book.lines.append(
            Line(self.name, symbol, own.label if own else label, own.unit if own else unit, content, own)
        )
        return Formula(f"Calculation!$D${len(self.book.lines) + FIRST_ROW - 1}", float(content.value))


def size(rows: slice) -> int:
    return rows.stop - rows.start
