"""What a file's tables seem to hold: one survey for each source that plant.yaml would need."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any

import numpy as np
import polars as pl

from n2o_pipeline.core.errors import InputError
from n2o_pipeline.drafting.grid import Grid, GridColumn, find_grid
from n2o_pipeline.drafting.later_rows import LaterRows
from n2o_pipeline.drafting.series import Content, Series, content_beside
from n2o_pipeline.drafting.time_columns import TimeColumns, find_time_columns
from n2o_pipeline.extracts.cells.numbers import decimal_marks_proved
from n2o_pipeline.extracts.files.table import Table
from n2o_pipeline.extracts.layout.hour_columns import hour_label
from n2o_pipeline.extracts.layout.plain_form import joined_stamps
from n2o_pipeline.extracts.microseconds import DAY_US, HOUR_US, NO_TIME, SECOND_US
from n2o_pipeline.extracts.times import date_order
from n2o_pipeline.extracts.times.month_names import AmbiguousMonth
from n2o_pipeline.extracts.times.stamps import Stamps, parse_stamps
from n2o_pipeline.extracts.times.style import detect_style
from n2o_pipeline.plant.sources import Source, Timestamp

_SHIFTS_FROM_S = 6 * 3_600
_MIDNIGHT = re.compile(r"0?0(:00)*|12(:00)* ?am")


@dataclass
class Survey:
    sheet: str | None
    title: str
    """What stands above the names."""
    description: str
    names: tuple[str, ...]
    timestamp: dict[str, Any]
    """The keys of `timestamp` that were found."""
    tag_columns: list[str]
    shift_column: str | None
    unit_column: str | None
    series: list[Series]
    """With their cells from the oldest to the newest."""
    other_columns: list[GridColumn]
    """Those that give no time, tag or shift."""
    step_s: float | None
    is_regular: bool
    open_dates: list[str]
    """Those whose meaning depends on the order of day, month and year."""

    @property
    def kind(self) -> str:
        """Of the source that it needs."""
        if self.step_s:
            return "production_log" if self.step_s >= _SHIFTS_FROM_S else "readings"
        return "readings" if self.shift_column is None else "production_log"


def surveys(table: Table, sheet: str | None) -> list[Survey]:
    # Of the ways of aligning columns with spaces, only the likeliest is tried.
    for description, alike in groupby(table.heads(), key=lambda candidate: candidate.description):
        head = next(alike).head
        grid = find_grid(head)
        if grid is None:
            continue
        title = " ".join(cell for row in head[: max(grid.names_line - 1, 0)] for cell in row if cell)
        if found := list(_surveys_of(table, grid, sheet, description, title)):
            found[0].other_columns += _columns_of_no_survey(grid, found)
            return found
    return []


def _columns_of_no_survey(grid: Grid, found: list[Survey]) -> list[GridColumn]:
    """Such as "To" beside "From", or a time with no numbers beside it."""
    known: set[str | None] = set()
    for survey in found:
        known.update(survey.timestamp["column"], survey.tag_columns, [survey.shift_column])
        known.update(column.name for column in survey.other_columns)
        if "hour_columns" in survey.timestamp:
            known.update(column.name for column in grid.columns if hour_label(column.title))
    return [column for column in grid.columns if column.name not in known]


def _surveys_of(table: Table, grid: Grid, sheet: str | None, description: str, title: str) -> Iterator[Survey]:
    for times, columns in _with_their_columns(find_time_columns(grid.columns), grid.columns):
        texts = _stamp_texts(times)
        content = content_beside(times, columns, texts)
        if not content.series:
            continue
        stamps = _stamps(times, _of_first_series(texts, content))
        steps_s = np.diff(np.unique(stamps.wall_us[stamps.wall_us != NO_TIME])) / SECOND_US
        step_s = float(np.median(steps_s)) if len(steps_s) else None
        if times.hour_columns:
            step_s = (
                3_600 if len(times.hour_columns) < 48 else DAY_US / SECOND_US / (len(times.hour_columns) // 24 * 24)
            )
            steps_s = np.array([step_s])
        details = [description, f"names on line {grid.names_line}" if grid.names_line else "no names"]
        if decimal_marks_proved([cell for column in columns for cell in column.cells]) == {","}:
            details.append("decimal commas")
        details.append(f"times like {times.example}")
        later = LaterRows(table, grid, times, content)
        yield Survey(
            sheet=sheet,
            title=title,
            description=", ".join(details),
            names=tuple(column.name for column in grid.columns),
            timestamp=_timestamp_keys(times, stamps, later),
            tag_columns=[column.name for column in content.tag_columns],
            shift_column=content.shift_column.name if content.shift_column else None,
            unit_column=content.unit_column.name if content.unit_column else None,
            series=_oldest_first(later.series(), stamps),
            other_columns=[column for column in columns if column not in [*content.tag_columns, content.shift_column]],
            step_s=step_s,
            is_regular=bool(step_s and np.mean(np.abs(steps_s - step_s) <= 0.2 * step_s) > 0.7),
            open_dates=[] if times.format else list(date_order.open_dates(pl.Series(texts, dtype=pl.String))),
        )


def _oldest_first(all_series: list[Series], stamps: Stamps) -> list[Series]:
    wall_us = stamps.wall_us[stamps.wall_us != NO_TIME]
    if len(wall_us) and wall_us[0] > wall_us[-1]:
        return [replace(series, cells=series.cells[::-1]) for series in all_series]
    return all_series


def _with_their_columns(
    groups: list[TimeColumns], columns: list[GridColumn]
) -> Iterator[tuple[TimeColumns, list[GridColumn]]]:
    """A column belongs to the nearest time on its left; or on its right, if each time follows its values."""
    taken = {column.position for group in groups for column in group.columns + group.hour_columns}
    free = [column for column in columns if column.position not in taken]
    numbers = [column.position for column in free if column.has_numbers]
    # Of times with no values between them, such as "From" and "To", one is enough.
    distinct: list[TimeColumns] = []
    for group in groups:
        if not distinct or any(distinct[-1].position < position < group.position for position in numbers):
            distinct.append(group)
        elif distinct[-1].is_called_an_end and not group.is_called_an_end:
            distinct[-1] = group
    times_follow = bool(
        numbers and distinct and numbers[0] < distinct[0].position and numbers[-1] < distinct[-1].position
    )

    def owner(column: GridColumn) -> TimeColumns:
        if times_follow:
            return next((group for group in distinct if group.position > column.position), distinct[-1])
        return next((group for group in reversed(distinct) if group.position < column.position), distinct[0])

    for group in distinct:
        yield group, [column for column in free if owner(column) is group]


def _stamp_texts(times: TimeColumns) -> list[str]:
    parts = [pl.Series(column.cells, dtype=pl.String) for column in times.columns]
    parts[0] = parts[0].replace("", None).forward_fill()
    if times.date_from_sheet:
        # Any date will do for finding the step.
        is_day = parts[0].str.contains(r"^\d\d?\.?$").all() and (
            len(parts) > 1 or not times.columns[0].is_called("hour|time")
        )
        parts[0] = "2000-01-" + parts[0].str.strip_chars(".").str.zfill(2) if is_day else "2000-01-01 " + parts[0]
    return joined_stamps(parts).fill_null("").to_list()


def _of_first_series(texts: list[str], content: Content) -> list[str]:
    tag = content.series[0].tag
    rows = zip(texts, *(column.cells for column in content.tag_columns), strict=True)
    return [text for text, *cells in rows if text and tuple(cells) == tag]


def _stamps(times: TimeColumns, texts: list[str]) -> Stamps:
    """Of several possible orders of day and month, the one that puts the rows closest together."""
    series = pl.Series(texts, dtype=pl.String)
    readings = [Stamps(np.empty(0, dtype=np.int64))]
    with suppress(InputError, AmbiguousMonth):
        style = detect_style(texts, Source(files="*", timestamp=Timestamp(format=times.format)), "UTC", "")
        orders = date_order.possible_orders(date_order.open_dates(series))
        readings = [parse_stamps(series, replace(style, order=style.order or order)) for order in orders]
    return min(readings, key=lambda stamps: np.diff(np.unique(stamps.wall_us[stamps.wall_us != NO_TIME])).sum())


def _timestamp_keys(times: TimeColumns, stamps: Stamps, later: LaterRows) -> dict[str, Any]:
    keys: dict[str, Any] = {"column": [column.name for column in times.columns]}
    if times.format:
        keys["format"] = times.format
    if times.date_from_sheet:
        keys["date_from"] = "sheet"
    if times.hour_columns:
        keys["hour_columns"] = True
    keys["marks"] = "end" if times.is_called_an_end or _close_their_days(times, stamps, later) else "start"
    return keys


def _close_their_days(times: TimeColumns, stamps: Stamps, later: LaterRows) -> bool:
    if times.hour_columns:
        return _hours_run_to_24([hour_label(column.title) or "" for column in times.hour_columns])
    if stamps.hour_numbers is not None:
        return bool(len(stamps.hour_numbers) and 0 not in stamps.hour_numbers and stamps.hour_numbers.max() >= 24)
    wall_us = stamps.wall_us[stamps.wall_us != NO_TIME]
    falls_to_midnight = (np.diff(wall_us) < -20 * HOUR_US) & (wall_us[1:] % DAY_US == 0)
    starts_after_midnight = len(wall_us) > 1 and wall_us[0] % DAY_US == wall_us[1] - wall_us[0]
    if stamps.row_at_24 is not None:
        return True
    if not starts_after_midnight:
        return False
    # Shifts that start at 08:00, 16:00 and 00:00 look the same, so only readings are judged by their last row.
    are_readings = 0 < wall_us[1] - wall_us[0] <= HOUR_US
    return bool(falls_to_midnight.any() or (are_readings and later.end_at_midnight()))


def _hours_run_to_24(labels: list[str]) -> bool:
    """A spreadsheet shows a closing 24:00 as 00:00."""
    if _MIDNIGHT.fullmatch(labels[0]) or any(re.search("[-–~]", label) for label in labels):
        return False
    return bool(_MIDNIGHT.fullmatch(labels[-1])) or any(label.startswith("24") for label in labels)
