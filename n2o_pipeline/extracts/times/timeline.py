"""How the rows of one table get their times: as instants, or as times on the plant's calendar days."""

from abc import ABC, abstractmethod
from dataclasses import replace
from datetime import timedelta
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl

from n2o_pipeline.core import limits
from n2o_pipeline.core.errors import InputError, at_line, shown
from n2o_pipeline.extracts.cells.texts import has_digit, looks_dated
from n2o_pipeline.extracts.files.sheets import Sheet, day_zero_of
from n2o_pipeline.extracts.files.table import ParsedRows
from n2o_pipeline.extracts.layout.plain_form import PlainTable
from n2o_pipeline.extracts.layout.undated_rows import MOST_TEXTS_CHECKED, account_for_undated
from n2o_pipeline.extracts.microseconds import DAY_US, HOUR_US, MINUTE_US, NO_TIME, SECOND_US, duration_us, lower_median
from n2o_pipeline.extracts.tally import Tally
from n2o_pipeline.extracts.times import zones
from n2o_pipeline.extracts.times.clock_changes import place_around_changes, place_counted_hours
from n2o_pipeline.extracts.times.date_formats import DAY_FIRST, MONTH_FIRST, is_a_month
from n2o_pipeline.extracts.times.early_stamps import on_the_hour, steady_step_us
from n2o_pipeline.extracts.times.garbled import is_garbled, shape_of, stands_for_a_time
from n2o_pipeline.extracts.times.month_names import AmbiguousMonth
from n2o_pipeline.extracts.times.named_zone import zone_of_stamps
from n2o_pipeline.extracts.times.past_midnight import move_to_next_day
from n2o_pipeline.extracts.times.row_order import check_row_order, wrong_day, wrong_year
from n2o_pipeline.extracts.times.sequence import TimeRules, TimeSequence
from n2o_pipeline.extracts.times.stamp_formats import EPOCH_UNITS_US
from n2o_pipeline.extracts.times.stamps import Stamps, parse_stamps
from n2o_pipeline.extracts.times.style import Style, detect_style
from n2o_pipeline.plant.sources import ON_CHANGE

_JUST_INSIDE_US = 1
_LONGEST_SHIFT_MINUTES = 12 * 60


class Timeline(ABC):
    def __init__(self, table: PlainTable, plant_zone: str, order: str | None) -> None:
        """`order` is that of day and month, as the source's files have shown it."""
        self.table = table
        self.source = table.source
        style = self._style(self.source.timezone or plant_zone)
        self.style = replace(style, order=style.order or order, serial_day_zero=day_zero_of(table.table))

    @abstractmethod
    def _style(self, zone: str) -> Style: ...

    @abstractmethod
    def _settled_forwards(self, times: TimeSequence, rules: TimeRules) -> np.ndarray: ...

    @property
    def closes_as_stated(self) -> bool:
        return self.source.timestamp.marks == "end" and self.style.period_side != "start"

    def stamps_of(self, rows: ParsedRows) -> Stamps:
        """Each as it is written. A row without a time is accounted for in the rows' tally, or refused."""
        texts = self.table.stamp_texts(rows)
        stamps = self._parsed(texts)
        if stamps.row_at_24 is not None:
            rows.tally.count("closing_stamps", 1, rows.lines[stamps.row_at_24])
        undated = np.flatnonzero(stamps.wall_us == NO_TIME)
        if len(undated):
            lost = account_for_undated(self.table, rows, texts, undated)
            self._check_lost_rows(lost, dated_lines=np.delete(rows.lines, undated))
        rows.tally.count("dated_rows", len(rows) - len(undated))
        return stamps

    def as_meant(self, stamps: Stamps) -> Stamps:
        """Of the dated rows of one series."""
        return stamps

    def rules(self, all_series: list[TimeSequence], tally: Tally) -> TimeRules:
        """What all of the table's series show together."""
        closes = self._closes(tally)
        first_hour_number = 0
        if self.style.hour_number_pattern and all_series:
            times = TimeSequence.joined(all_series)
            if times.hour_numbers.min() == 0:
                tally.count("hours_numbered_from_0", 1)
            elif times.hour_numbers.max() >= 24:
                self._refuse_start_marks(times.lines[times.hour_numbers.argmax()])
                tally.count("hours_numbered_from_1", 1)
                closes = True
                first_hour_number = 1
            else:
                tally.count("hours_numbered_unclearly", 1, times.lines[0])
                first_hour_number = 1 if closes else 0
        return TimeRules(self.table.name, self.source, self.style.zone, closes, first_hour_number, tally)

    def settled_us(self, times: TimeSequence, rules: TimeRules) -> np.ndarray:
        """The times of one series, as the order of its rows shows them. NO_TIME for a row that is left out."""
        direction = slice(None, None, -1 if times.runs_backwards else 1)
        return self._settled_forwards(times[direction], rules)[direction]

    def _closes(self, tally: Tally) -> bool:
        return self.closes_as_stated

    def _error(self, line: int, problem: str, remedy: str) -> InputError:
        return InputError(at_line(self.table.name, line), problem, remedy)

    def _parsed(self, texts: pl.Series) -> Stamps:
        try:
            return parse_stamps(texts, self.style)
        except AmbiguousMonth as error:
            problem = f"the month {shown(error)} is not the same in all languages"
            raise InputError(self.table.name, problem, "Set `timestamp.language` to a code such as pl or hr.") from None

    def _refuse_start_marks(self, line: int) -> None:
        if self.source.timestamp.marks == "start":
            problem = "no interval starts at hour 24, but `timestamp.marks` is start"
            raise self._error(line, problem, "Set `timestamp.marks: end`.")

    @cached_property
    def _stamp_shapes(self) -> set[str]:
        samples = pl.Series(self.table.stamp_samples, dtype=pl.String)
        return set(map(shape_of, samples.filter(self._parsed(samples).wall_us != NO_TIME)))

    def _check_lost_rows(self, lost: pl.DataFrame, dated_lines: np.ndarray) -> None:
        for row in lost.head(MOST_TEXTS_CHECKED).iter_rows(named=True):
            self._check_lost_row(row)

    def _check_lost_row(self, row: dict[str, Any]) -> None:
        """Refuses what looks like a time, but cannot be read."""
        text = row["stamp"]
        columns = self.table.layout.stamp
        # A word in the time column beside a date is a label in a language that we do not know.
        time_cell = row[str(columns[-1])]
        is_labelled = len(columns) > 1 and not has_digit(time_cell) and not stands_for_a_time(time_cell)
        starts_as_a_time = looks_dated(text) and has_digit(text.strip()[:5])
        if is_labelled or not (starts_as_a_time or is_garbled(text, self._stamp_shapes)):
            return
        order = self.style.order
        if order and any(_is_a_time(text, other) for other in (DAY_FIRST, MONTH_FIRST)) and not _is_a_time(text, order):
            problem = f"the date {shown(text)} does not fit the source's order of day and month, {order}"
            raise self._error(row["line"], problem, "Give files of each `timestamp.format` their own source.")
        if self.source.timestamp.unreadable == "refuse":
            problem = f"{shown(text)} is not a time from {limits.FIRST_YEAR} to {limits.LAST_YEAR} in a known format"
            remedy = (
                "Check `timestamp.format`. If only the sheet's name or title has the date, set "
                "`timestamp.date_from: sheet`. "
                "To leave such rows out, with a finding, set `timestamp.unreadable: skip`."
            )
            raise self._error(row["line"], problem, remedy)


def _is_a_time(text: str, order: str) -> bool:
    return parse_stamps(pl.Series([text]), Style(order=order)).wall_us[0] != NO_TIME


class InstantTimeline(Timeline):
    """Each row is of an instant, which is given in UTC."""

    def __init__(self, table: PlainTable, plant_zone: str, order: str | None) -> None:
        super().__init__(table, plant_zone, order)
        samples = self._parsed(pl.Series(table.stamp_samples, dtype=pl.String))
        samples = samples[samples.wall_us != NO_TIME]
        self._samples_us = np.unique(samples.wall_us)
        self._steady_step_us = 0 if self.source.interval == ON_CHANGE else steady_step_us(self._samples_us)
        has_offsets = samples.offsets_us is not None and (samples.offsets_us != NO_TIME).all()
        if len(self._samples_us) and not has_offsets and not self.source.timezone:
            zone = zone_of_stamps(table.layout.stamp_label, plant_zone, int(self._samples_us[0]), table.name)
            self.style = replace(self.style, zone=zone)

    def as_meant(self, stamps: Stamps) -> Stamps:
        if not self._steady_step_us:
            return stamps
        return replace(stamps, wall_us=on_the_hour(stamps.wall_us, self._steady_step_us))

    def _style(self, zone: str) -> Style:
        return detect_style(self.table.stamp_samples, self.source, zone, self.table.name)

    def _settled_forwards(self, times: TimeSequence, rules: TimeRules) -> np.ndarray:
        uses_order = self.source.timestamp.row_order == "time"
        if times.hour_numbers[0] >= 0:
            place_counted_hours(times, rules)
        if uses_order:
            move_to_next_day(times, rules)
        place_around_changes(times, rules)
        instants_us = zones.in_utc(times.wall_us, times.offsets_us, rules.zone)
        if uses_order and np.count_nonzero(times.is_kept) > 1:
            check_row_order(times[times.is_kept], instants_us[times.is_kept], rules, [wrong_year, wrong_day])
        return np.where(times.is_kept, instants_us, NO_TIME)

    @cached_property
    def since_start_us(self) -> int:
        """How far a stamp that closes an interval lies after the interval's start."""
        interval = self.source.interval
        if interval == ON_CHANGE:
            return 0
        wall_us = self._samples_us
        if isinstance(interval, timedelta):
            step_us = duration_us(interval)
        elif len(wall_us) > 1:
            step_us = min(lower_median(np.diff(wall_us)), HOUR_US)
        else:
            return _JUST_INSIDE_US
        # Some loggers close the hour from 08:00 with 08:59 or 08:59:59.
        for short_us in (SECOND_US, MINUTE_US):
            if len(wall_us) and step_us > 2 * short_us and not ((wall_us + short_us) % step_us).any():
                return step_us - short_us
        # Stamps on whole minutes need only be moved inside their interval, whatever its length.
        if not interval and not (wall_us % MINUTE_US).any():
            return _JUST_INSIDE_US
        return step_us


class DayTimeline(Timeline):
    """Each row is of a day or a shift. It keeps its wall time, since only its day matters."""

    def _style(self, zone: str) -> Style:
        style = detect_style(self.table.stamp_samples, self.source, zone, self.table.name, _LONGEST_SHIFT_MINUTES)
        if style.period_side:
            return replace(style, period_side="start")
        return replace(style, serial_step_us=MINUTE_US)

    def _settled_forwards(self, times: TimeSequence, rules: TimeRules) -> np.ndarray:
        if self.source.timestamp.row_order == "time" and len(times) > 1:
            # Otherwise, a night shift that starts after midnight belongs to the day under which it stands.
            if rules.closes or self.source.day_starts:
                move_to_next_day(times, rules)
            check_row_order(times[times.is_kept], times.wall_us[times.is_kept], rules, [wrong_year])
        return times.wall_us

    def stamps_of(self, rows: ParsedRows) -> Stamps:
        """The day is the local one. But midnight in any zone is just a way of writing a date."""
        stamps = super().stamps_of(rows)
        if stamps.offsets_us is None:
            return stamps
        is_instant = (stamps.offsets_us != NO_TIME) & (stamps.wall_us != NO_TIME)
        if self.style.format not in EPOCH_UNITS_US:
            is_instant &= stamps.wall_us % DAY_US != 0
        wall_us = stamps.wall_us.copy()
        for row in np.flatnonzero(is_instant):
            instant_us = int(wall_us[row] - stamps.offsets_us[row])
            wall_us[row] = instant_us + zones.offset_us(self.style.zone, instant_us)
        return Stamps(wall_us, hour_numbers=stamps.hour_numbers)

    @property
    def writes_dates_only(self) -> bool:
        """As far as the first rows show. A spreadsheet stores a date as its midnight."""
        samples = self.table.stamp_samples
        if isinstance(self.table.table, Sheet):
            samples = [text.removesuffix(" 00:00:00") for text in samples]
        return self.style.format not in EPOCH_UNITS_US and not any(":" in text for text in samples)

    def _closes(self, tally: Tally) -> bool:
        if tally["closing_stamps"] and not self.style.period_side:
            self._refuse_start_marks(tally.line_of("closing_stamps"))
            return True
        return self.closes_as_stated

    def _check_lost_rows(self, lost: pl.DataFrame, dated_lines: np.ndarray) -> None:
        """Among the days they may be shifts under a merged date. Below the last day, one is usually the total."""
        if self.source.timestamp.unreadable == "refuse" and len(dated_lines):
            among_days = lost.filter(pl.col("stamp") == "", pl.col("line").is_between(dated_lines[0], dated_lines[-1]))
            if len(among_days):
                problem = "this row has a figure but no date, and no shift or time tells it apart from the row above"
                remedy = (
                    "Name a `shift_column`. To leave such rows out, with a finding, set `timestamp.unreadable: skip`."
                )
                raise self._error(among_days["line"][0], problem, remedy)
        super()._check_lost_rows(lost, dated_lines)

    def _check_lost_row(self, row: dict[str, Any]) -> None:
        if self.source.timestamp.unreadable == "refuse" and is_a_month(row["stamp"]):
            problem = f"{shown(row['stamp'])} is a month, and a monthly total cannot be shared out over days"
            raise self._error(row["line"], problem, "Deliver a log with a row for each day or shift.")
        super()._check_lost_row(row)
