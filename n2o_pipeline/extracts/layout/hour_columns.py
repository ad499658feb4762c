"""A table with a row for each day and a column for each hour becomes one with a row for each hour."""

import re
from dataclasses import replace

import numpy as np
import polars as pl

from n2o_pipeline.core.errors import at_line
from n2o_pipeline.extracts.cells.texts import folded
from n2o_pipeline.extracts.files.table import ParsedRows
from n2o_pipeline.extracts.layout.header import Header, HeaderError

# Columns that this step adds. No file has a column of a negative position.
HOUR_LABEL = -2
HOUR_VALUE = -3

_TIME = r"\d\d?[ab]?(?::\d\d){0,2}"
_LABEL = re.compile(
    rf"(?:(?:h|he|hr|hour|hora|heure|stunde|std|ora|uur|час)[ ._]*)?"
    rf"(?P<time>{_TIME}(?: ?[-–~] ?{_TIME})?(?: ?[ap]m)?)(?:\.0+)? ?(?:h|uhr|時|时|点|시|\*)?"
)
_HALF_DAY_HOUR = re.compile(r"(\d\d?) ?([ap]m)")
_FEWEST_HOURS = 2


def hour_label(name: str) -> str | None:
    """The hour that a column's name gives, as a number, a time or a period."""
    match = _LABEL.fullmatch(folded(name))
    if not match:
        return None
    half_day = _HALF_DAY_HOUR.fullmatch(match["time"])
    return f"{half_day[1]}:00 {half_day[2]}" if half_day else match["time"]


def hour_labels(header: Header, other_columns: set[int]) -> dict[int, str]:
    """The hours are on the line of the names or, below a caption that spans them, on the next."""
    for row in header.head[max(header.line - 1, 0) : header.line + 1]:
        labels = {column: hour_label(name) for column, name in enumerate(row) if column not in other_columns}
        hours = {column: label for column, label in labels.items() if label}
        is_data = row is not header.names and any(row[column].strip() for column in other_columns if column < len(row))
        if len(hours) >= _FEWEST_HOURS and not is_data:
            return hours
    remedy = "`timestamp.hour_columns` needs columns named like 0 to 23, 1 to 24, H1 or 01:00."
    raise HeaderError(at_line(header.table_name, max(header.line, 1)), "no column is named for an hour", remedy)


def one_row_per_hour(rows: ParsedRows, hours: dict[int, str]) -> ParsedRows:
    """The new rows keep the line of the row that they come from."""
    old_rows = np.repeat(np.arange(len(rows)), len(hours))
    hour_indexes = np.tile(np.arange(len(hours)), len(rows))
    # Where each new row's cell lies once the hours' columns are put end to end.
    cells = hour_indexes * len(rows) + old_rows

    texts = {column: series.gather(old_rows) for column, series in rows.texts.items() if column not in hours}
    texts[HOUR_LABEL] = pl.Series(list(hours.values())).gather(hour_indexes)
    texts[HOUR_VALUE] = pl.concat([rows.texts[column] for column in hours]).gather(cells)
    numbers = {column: array[old_rows] for column, array in rows.numbers.items() if column not in hours}
    if all(column in rows.numbers for column in hours):
        numbers[HOUR_VALUE] = np.concatenate([rows.numbers[column] for column in hours])[cells]
    percentages = {column: array[old_rows] for column, array in rows.percentages.items() if column not in hours}
    if rows.percentages.keys() & hours.keys():
        no_percentages = np.zeros(len(rows), dtype=bool)
        by_hour = [rows.percentages.get(column, no_percentages) for column in hours]
        percentages[HOUR_VALUE] = np.concatenate(by_hour)[cells]
    return replace(
        rows,
        lines=rows.lines[old_rows],
        texts=texts,
        numbers=numbers,
        percentages=percentages,
        look_up=lambda column, chosen: rows.text_at(column, old_rows[chosen]),
        malformed=np.flatnonzero(np.isin(old_rows, rows.malformed)),
    )
