"""Reads a log's dates as a person would have typed them: a day, or a day with its time."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta, timezone
from functools import cached_property

import polars as pl

from n2o_pipeline.core.clock import zone_named
from n2o_pipeline.core.errors import InputError, shown
from n2o_pipeline.core.findings import Finding
from n2o_pipeline.extracts.cells.texts import cell_at
from n2o_pipeline.extracts.files.cell_formats import USUAL_DAY_ZERO
from n2o_pipeline.extracts.findings import FINDINGS
from n2o_pipeline.extracts.microseconds import NO_TIME, as_datetime, as_wall_us
from n2o_pipeline.extracts.records.far_dates import far_days
from n2o_pipeline.extracts.records.log_tables import Cell, LogTable, Row
from n2o_pipeline.extracts.times import date_order
from n2o_pipeline.extracts.times.named_zone import zone_of_stamps
from n2o_pipeline.extracts.times.stamps import parse_stamps
from n2o_pipeline.extracts.times.style import Style
from n2o_pipeline.plant.origin import RowRecord
from n2o_pipeline.plant.records import LogItem

_MIDNIGHT = " 00:00:00"
_SERIAL = re.compile(r"\d{5}([.,]\d+)?")
"""A spreadsheet's number of days, as a cell without a date's format shows it."""
_FRACTION_OF_DAY = re.compile(r"0|0?[.,]\d{3,}")
_FIELDS_OF_A_DATE = 3


def written(cell: Cell) -> str:
    """A workbook holds a date as its midnight."""
    return cell.text if cell.kind == "text" else cell.text.removesuffix(_MIDNIGHT)


def _time_text(cell: Cell) -> str:
    is_fraction = _FRACTION_OF_DAY.fullmatch(cell.text) or (cell.kind == "number" and cell.text.startswith("0."))
    if not is_fraction:
        return cell.text
    minutes = round(float(cell.text.replace(",", ".")) * 24 * 60)
    return f"{minutes // 60:02}:{minutes % 60:02}"


def _has_time(text: str) -> bool:
    return ":" in text or len(re.findall(r"\d+", text)) > _FIELDS_OF_A_DATE


def _in_usual_calendar(text: str, day_zero: date) -> str:
    """A log's files may differ in the day from which they count."""
    if not _SERIAL.fullmatch(text):
        return text
    return f"{int(text[:5]) + (day_zero - USUAL_DAY_ZERO).days}{text[5:]}"


def _stamp_text(table: LogTable, row: Row, columns: tuple[int, ...]) -> str:
    day = _in_usual_calendar(written(row[columns[0]]), table.day_zero)
    if len(columns) == 1 or not row[columns[1]].text:
        return day
    if _SERIAL.fullmatch(day) and day.isdecimal():
        day = str(USUAL_DAY_ZERO + timedelta(days=int(day)))
    return f"{day.removesuffix(_MIDNIGHT)} {_time_text(row[columns[1]])}"


@dataclass
class LogDates:
    """The dates of all of a log's tables. Other lines' rows count too, as proof of how dates are written."""

    item: LogItem
    tables: list[LogTable]

    def _columns(self, table: LogTable) -> list[tuple[int, ...]]:
        dates = [name for name, key in self.item.keys.items() if key.kind == "date"]
        return [table.header.keys[name] for name in dates if name in table.header.keys]

    @cached_property
    def _texts(self) -> list[str]:
        texts = []
        for table in self.tables:
            of_table = self._columns(table)
            texts += [_stamp_text(table, row, columns) for row in table.rows for columns in of_table]
        return list(dict.fromkeys(texts))

    @cached_property
    def _orders(self) -> list[str]:
        if self.item.log.date_order:
            return [self.item.log.date_order]
        return date_order.possible_orders(date_order.open_dates(pl.Series(self._texts, dtype=pl.String)))

    @cached_property
    def _meanings(self) -> dict[str, list[datetime]]:
        """Each text's, under the orders of day and month that the log leaves open."""
        meanings: dict[str, list[datetime]] = {text: [] for text in self._texts}
        serials = [text for text in self._texts if _SERIAL.fullmatch(text)]
        others = [text for text in self._texts if text and text not in serials]
        styles = [(others, Style(order=order, zone=self.item.zone)) for order in self._orders]
        for texts, style in [*styles, (serials, Style(format="excel"))]:
            for text, moment in _parsed(texts, style):
                if moment not in meanings[text]:
                    meanings[text].append(moment)
        return meanings

    @cached_property
    def _has_times_of_day(self) -> bool:
        return any(moment.time() != time() for moments in self._meanings.values() for moment in moments)

    def moment(self, table: LogTable, row: Row, key: str) -> str:
        columns = table.header.keys[key]
        text = _stamp_text(table, row, columns)
        where = table.place(row.line, columns[0])
        meanings = self._meanings[text]
        if not meanings:
            remedy = "Write it like 2024-03-31 or 2024-03-31 14:00, or as the log's other dates are written."
            raise InputError(where, f"{shown(text.strip())} is not a date", remedy)
        if len(meanings) > 1:
            problem = f"{shown(text)} is ambiguous: no date of this log shows the order of day and month"
            raise InputError(where, problem, f"Set `date_order` to {' or '.join(self._orders)}, beside `files`.")
        moment = meanings[0]
        if moment.tzinfo:
            return str(moment)
        is_midnight = moment.time() == time() and not re.search(r"\D24[:.]00(:00)?$", text)
        if is_midnight and self._is_a_day(row[columns[0]], text, key, where):
            return str(moment.date())
        zone = self.item.log.timezone or self._zone_in_names(table, columns, moment)
        return str(moment if zone == self.item.zone else _with_offset(moment, zone, where))

    def _zone_in_names(self, table: LogTable, columns: tuple[int, ...], moment: datetime) -> str:
        header = table.header
        label = " ".join(f"{header.name_of(column)} {cell_at(header.unit_row, column)}" for column in columns).strip()
        where = table.place(header.line, columns[-1])
        try:
            return zone_of_stamps(label, self.item.zone, as_wall_us(moment), where)
        except InputError as error:
            raise InputError(where, error.problem, "Give the `timezone` that they follow, beside `files`.") from None

    def _days_of(self, key: str) -> set[date]:
        with_key = [table for table in self.tables if key in table.header.keys]
        texts = [_stamp_text(table, row, table.header.keys[key]) for table in with_key for row in table.rows]
        return {moment.date() for text in texts for moment in self._meanings[text]}

    def far_from_others(self, records: list[RowRecord]) -> Iterator[Finding]:
        """Ends are not judged, since a late one may stand for "until further notice"."""
        key = "date" if "date" in self.item.keys else "start"
        nearest_by_day = {str(day): nearest for day, nearest in far_days(self._days_of(key)).items()}
        for record in records:
            day = str(record.values.get(key)).partition(" ")[0]
            if key in record.cells and day in nearest_by_day:
                nearest = nearest_by_day[day]
                message = f"{record.cells[key]}: {day} is years from the log's other rows. The nearest is of {nearest}."
                yield FINDINGS["date_far_from_others"].finding(message, subject=day)

    def _gap_between_rows(self, end_key: str) -> timedelta | None:
        """Where each row follows on another, as months do: a day if ends are the last days, and none if the next."""
        starts = self._days_of(end_key.replace("end", "start"))
        ends = sorted(self._days_of(end_key))[:-1]
        gaps = [gap for gap in (timedelta(0), timedelta(days=1)) if all(end + gap in starts for end in ends)]
        return gaps[0] if len(gaps) == 1 else None

    def _is_a_day(self, cell: Cell, text: str, key: str, where: str) -> bool:
        """Of a cell that holds midnight. For an end the two differ by a day, since a date includes its day."""
        is_end = key in self.item.end_keys
        stated = self.item.log.midnight_end if is_end else None
        if _has_time(text):
            return stated == "includes_day"
        if cell.kind == "date" or (cell.kind == "text" and not _SERIAL.fullmatch(text)):
            return True
        if stated:
            return stated == "includes_day"
        # Neither the format nor the other rows are proof alone, since programs give every date a format with a time.
        if not self._has_times_of_day and (cell.kind != "date and time" or not is_end):
            return True
        if self._has_times_of_day and (cell.kind == "date and time" or not is_end):
            return False
        if not self._has_times_of_day and (gap := self._gap_between_rows(key)) is not None:
            return bool(gap)
        problem = f"the end {text} is stored as midnight, and the log does not show whether it includes that day"
        raise InputError(where, problem, "Set `midnight_end` to includes_day or excludes_day, beside `files`.")


def _with_offset(moment: datetime, zone: str, where: str) -> datetime:
    local = moment.replace(tzinfo=zone_named(zone))
    if local.utcoffset() != local.replace(fold=1).utcoffset():
        raise InputError(where, "the clocks change at this time", "Write it as a text, with its UTC offset.")
    return local


def _parsed(texts: list[str], style: Style) -> list[tuple[str, datetime]]:
    if not texts:
        return []
    stamps = parse_stamps(pl.Series(texts, dtype=pl.String), style)
    found = []
    for index, text in enumerate(texts):
        if stamps.wall_us[index] == NO_TIME:
            continue
        moment = as_datetime(int(stamps.wall_us[index])).replace(tzinfo=None)
        if stamps.offsets_us is not None and stamps.offsets_us[index] != NO_TIME:
            moment = moment.replace(tzinfo=timezone(timedelta(microseconds=int(stamps.offsets_us[index]))))
        found.append((text, moment))
    return found
