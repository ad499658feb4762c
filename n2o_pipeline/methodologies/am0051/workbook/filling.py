"""AM0051's filling of one missing channel, as formulas. Each looks only at the hours near its own."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from n2o_pipeline.methodologies.am0051.catalogue import FILLING_WINDOW, LONGEST_FILLED_GAP
from n2o_pipeline.methodologies.am0051.hours import HIGHER_IS_CONSERVATIVE
from n2o_pipeline.spreadsheet import formula as fx
from n2o_pipeline.spreadsheet.book import Book
from n2o_pipeline.spreadsheet.formula import AND, COUNT, EMPTY, IF, ISNUMBER, MAX, MIN, OR, Formula, N
from n2o_pipeline.spreadsheet.hours import Hours
from n2o_pipeline.spreadsheet.sheet import FIRST_ROW, HourlySheet, SheetColumn

_REACH_HOURS = LONGEST_FILLED_GAP.count
"""How far a formula looks for the ends of a gap."""
_PAST_LAST_ROW = 2_000_000


@dataclass(frozen=True)
class Filling:
    before: SheetColumn
    after: SheetColumn
    value: SheetColumn


def filling(book: Book, sheet: HourlySheet, hours: Hours, needed: list[str]) -> Filling:
    longest_gap = LONGEST_FILLED_GAP.figure()
    longest_gap_hours = book.cited(
        replace(longest_gap, label=f"{longest_gap.label}. It can be lowered, but not raised")
    )
    window_hours = book.threshold(FILLING_WINDOW)

    gaps = _Gaps(sheet, hours, [hours.measured[name] for name in needed])
    last_row = sheet.column("Row before its gap", "in Hours", IF(gaps.position > 0, gaps.row_before(), EMPTY))
    next_row = sheet.column("Row after its gap", "in Hours", IF(gaps.position > 0, gaps.row_after(), EMPTY))
    gap_hours = N(next_row) - N(last_row) - 1
    is_short = AND(N(last_row) > 0, gap_hours <= MIN(longest_gap_hours, _REACH_HOURS))
    mean_before = gaps.mean(MAX(last_row - (window_hours - 1), FIRST_ROW), last_row)
    mean_after = gaps.mean(next_row, next_row + (window_hours - 1))
    before = sheet.column("Mean before the gap", "", IF(is_short, mean_before, EMPTY))
    after = sheet.column("Mean after the gap", "", IF(is_short, mean_after, EMPTY))

    takes_higher = OR(*(gaps.position.equals(needed.index(name) + 1) for name in HIGHER_IS_CONSERVATIVE))
    chosen = IF(takes_higher, MAX(before, after), MIN(before, after))
    return Filling(before, after, sheet.column("Value filled in", "", IF(fx.all_numbers(before, after), chosen, EMPTY)))


class _Gaps:
    """Formulas about the one channel that an hour lacks. `columns` stand side by side on the sheet Hours."""

    def __init__(self, sheet: HourlySheet, hours: Hours, columns: list[SheetColumn]) -> None:
        self.share = hours.share
        self.columns = columns
        missing = fx.total([IF(ISNUMBER(column), 0, number) for number, column in enumerate(columns, 1)])
        may_be_filled = AND(COUNT(*columns).equals(len(columns) - 1), N(hours.production) > 0)
        self.position = sheet.column("The one missing channel", "number", IF(may_be_filled, missing, 0))

    def _rows_with_values(self) -> pd.DataFrame:
        """For each hour and column, the number of its row if it has a value."""
        values = pd.DataFrame({number: column.value for number, column in enumerate(self.columns, 1)})
        return values.notna().mul(values.index + FIRST_ROW, axis=0).where(values.notna())

    def _of_missing_channel(self, by_column: pd.DataFrame) -> np.ndarray:
        values = np.full(len(by_column), np.nan)
        for number in by_column:
            is_missing = self.position.value == number
            values[is_missing] = by_column[number][is_missing]
        return values

    def _highest_with_value(self, first: int, last: int, counted_from: str = "") -> str:
        """The highest row number, after `counted_from`, among the hours nearby in which the channel has a value."""
        cells = f"INDEX({self.columns[0].near(first, last, through=self.columns[-1])},0,{self.position.text})"
        rows = f"ROW({self.columns[0].near(first, last)})"
        return f"SUMPRODUCT(MAX(ISNUMBER({cells})*({counted_from}{rows})))"

    def row_before(self) -> Formula:
        """That of the channel's nearest earlier value; 0 if none is within reach."""
        rows = self._rows_with_values().ffill(limit=_REACH_HOURS).fillna(0)
        return Formula(self._highest_with_value(-_REACH_HOURS, 0), self._of_missing_channel(rows))

    def row_after(self) -> Formula:
        """That of its nearest later value, which is the one farthest from the sheet's end; past the end if none."""
        rows = self._rows_with_values().bfill(limit=_REACH_HOURS).fillna(_PAST_LAST_ROW)
        from_end = self._highest_with_value(0, _REACH_HOURS, counted_from=f"{_PAST_LAST_ROW}-")
        return Formula(f"{_PAST_LAST_ROW}-{from_end}", self._of_missing_channel(rows))

    def mean(self, first_row: Formula, last_row: Formula) -> Formula:
        """Of the channel's values in the complete hours among these rows; empty if there is none."""
        means = np.full(len(self.position.value), np.nan)
        for hour in np.flatnonzero((self.position.value > 0) & (last_row.value >= FIRST_ROW)):
            rows = slice(int(first_row.value[hour]) - FIRST_ROW, int(last_row.value[hour]) - FIRST_ROW + 1)
            column = self.columns[int(self.position.value[hour]) - 1]
            values = column.value[rows][self.share.value[rows] == 1]
            if not np.isnan(values).all():
                means[hour] = np.nanmean(values)

        sheet = self.share.sheet.name
        block = f"{sheet}!${self.columns[0].letter}:${self.columns[-1].letter}"
        share = f"{sheet}!${self.share.letter}:${self.share.letter}"
        position = self.position.text
        cells = f"INDEX({block},{first_row.text},{position}):INDEX({block},{last_row.text},{position})"
        shares = f"INDEX({share},{first_row.text}):INDEX({share},{last_row.text})"
        return Formula(f'IFERROR(AVERAGEIFS({cells},{shares},1),"")', means)
