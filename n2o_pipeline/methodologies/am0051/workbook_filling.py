"""AM0051's filling of one missing channel, as formulas. Each looks at most 36 hours away."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from n2o_pipeline.methodologies.am0051.catalogue import FILLING_WINDOW, LONGEST_FILLED_GAP
from n2o_pipeline.methodologies.am0051.filling import HIGHER_IS_CONSERVATIVE
from n2o_pipeline.spreadsheet.book import FIRST_ROW, Column, HourlySheet
from n2o_pipeline.spreadsheet.formula import AND, COUNT, EMPTY, IF, ISNUMBER, MAX, MIN, OR, Formula, N, total
from n2o_pipeline.spreadsheet.hours import Hours

LONGEST_GAP_HOURS = LONGEST_FILLED_GAP.count
WINDOW_HOURS = FILLING_WINDOW.count
_PAST_LAST_ROW = 2_000_000


@dataclass
class Filling:
    position: Column
    """Of the one missing channel among those needed; 0 if there is not just one."""
    before: Column
    after: Column
    value: Column


def _gap_edges(columns: list[Column], position: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The rows of the missing channel's nearest values before and after each hour; 0 and past the end if far."""
    last, following = np.full(len(position), np.nan), np.full(len(position), np.nan)
    for number, column in enumerate(columns, 1):
        rows = pd.Series(np.arange(len(position)) + FIRST_ROW).where(~np.isnan(column.value))
        own = position == number
        last[own] = rows.ffill(limit=LONGEST_GAP_HOURS).fillna(0)[own]
        following[own] = rows.bfill(limit=LONGEST_GAP_HOURS).fillna(_PAST_LAST_ROW)[own]
    return last, following


def _window_mean(hours: Hours, columns: list[Column], position: Column, first: Formula, last: Formula) -> Formula:
    values, sheet = np.full(len(position.value), np.nan), hours.share.sheet.name
    for hour in np.flatnonzero((position.value > 0) & (last.value >= FIRST_ROW)):
        rows = slice(int(first.value[hour]) - FIRST_ROW, int(last.value[hour]) - FIRST_ROW + 1)
        found = columns[int(position.value[hour]) - 1].value[rows][hours.share.value[rows] == 1]
        values[hour] = np.nanmean(found) if not np.isnan(found).all() else np.nan
    block, share = (
        f"{sheet}!${columns[0].letter}:${columns[-1].letter}",
        f"{sheet}!${hours.share.letter}:${hours.share.letter}",
    )
    cells = f"INDEX({block},{first.text},{position.text}):INDEX({block},{last.text},{position.text})"
    return Formula(f'IFERROR(AVERAGEIFS({cells},INDEX({share},{first.text}):INDEX({share},{last.text}),1),"")', values)


def filling(sheet: HourlySheet, hours: Hours, needed: list[str]) -> Filling:
    columns = [hours.measured[name] for name in needed]
    which = total([IF(ISNUMBER(column), 0, number) for number, column in enumerate(columns, 1)])
    fillable = AND(COUNT(*columns).equals(len(columns) - 1), N(hours.production) > 0)
    position = sheet.column("The one missing channel", "number", IF(fillable, which, 0))
    last_values, next_values = _gap_edges(columns, position.value)

    def rows_with_values(first: int, last: int, weight: str) -> str:
        cells = f"INDEX({columns[0].near(first, last, columns[-1])},0,{position.text})"
        return f"SUMPRODUCT(MAX(ISNUMBER({cells})*({weight}ROW({columns[0].near(first, last)}))))"

    last = Formula(rows_with_values(-LONGEST_GAP_HOURS, 0, ""), last_values)
    following = Formula(f"{_PAST_LAST_ROW}-{rows_with_values(0, LONGEST_GAP_HOURS, f'{_PAST_LAST_ROW}-')}", next_values)
    last = sheet.column("Row before its gap", "in Hours", IF(position > 0, last, EMPTY))
    following = sheet.column("Row after its gap", "in Hours", IF(position > 0, following, EMPTY))
    short = AND(N(last) > 0, N(following) - N(last) <= LONGEST_GAP_HOURS + 1)
    windows = {
        "Mean before the gap": (MAX(last - (WINDOW_HOURS - 1), FIRST_ROW), last),
        "Mean after the gap": (following, following + (WINDOW_HOURS - 1)),
    }
    before, after = (
        sheet.column(title, "", IF(short, _window_mean(hours, columns, position, *rows), EMPTY))
        for title, rows in windows.items()
    )
    higher = OR(*(position.equals(needed.index(name) + 1) for name in HIGHER_IS_CONSERVATIVE))
    value = IF(COUNT(before, after).equals(2), IF(higher, MAX(before, after), MIN(before, after)), EMPTY)
    return Filling(position, before, after, sheet.column("Value filled in", "", value))
