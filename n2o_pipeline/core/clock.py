"""A plant's local clock, and spans of time on it. Instants are held in UTC."""

import calendar
import re
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from functools import cache, lru_cache
from typing import TYPE_CHECKING, Any, TypeVar, cast
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np

if TYPE_CHECKING:
    import pandas as pd

Table = TypeVar("Table", "pd.DataFrame", "pd.Series")
HOUR = timedelta(hours=1)
NO_START = datetime(1970, 1, 1, tzinfo=UTC)
NO_END = datetime(9000, 1, 1, tzinfo=UTC)
MONTH_NAMES = (
    "January",
    "February",
    "March",
    "April",
    "May",
    "June",
    "July",
    "August",
    "September",
    "October",
    "November",
    "December",
)
"""The calendar module's names would follow the computer's language."""


@cache
def zone_named(name: str) -> tzinfo:
    if match := re.fullmatch(r"(?:UTC|GMT)?\s*([+-])(0?\d|1[0-4])(?::?([0-5]\d))?", name):
        offset = timedelta(hours=int(match[2]), minutes=int(match[3] or 0))
        return timezone(-offset if match[1] == "-" else offset)
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise ValueError(f"{name!r} is no time zone. Give a name like Europe/Madrid or an offset like +01:00") from None


def days_in_words(first: date, last: date) -> str:
    """As in "19 to 22 May 2025" or "15 January to 4 February 2013"."""
    last_text = f"{last.day} {MONTH_NAMES[last.month - 1]} {last.year}"
    if first == last:
        return last_text
    first_text = str(first.day)
    if (first.year, first.month) != (last.year, last.month):
        first_text += f" {MONTH_NAMES[first.month - 1]}"
    if first.year != last.year:
        first_text += f" {first.year}"
    return f"{first_text} to {last_text}"


@dataclass(frozen=True)
class Span:
    """From `start` up to, not including, `end`."""

    start: datetime
    end: datetime

    def __and__(self, other: "Span") -> "Span":
        start = max(self.start, other.start)
        return Span(start, max(start, min(self.end, other.end)))

    def __bool__(self) -> bool:
        return self.end > self.start

    def holds(self, hours: Any) -> Any:
        """Which of an index of hours start inside the span."""
        return (hours >= self.start) & (hours < self.end)

    def rows(self, hours: Any) -> slice:
        """The positions, in an ordered index of hours, of those that start inside the span."""
        bounds = np.array([_plain_utc(self.start), _plain_utc(self.end)], dtype="datetime64[us]")
        first, last = utc_instants(hours).searchsorted(bounds).tolist()
        return slice(first, last)

    def of(self, table: Table) -> Table:
        """The rows of an hourly table that start inside the span."""
        return cast(Any, table).iloc[self.rows(table.index)]


def utc_instants(hours: "pd.Index") -> np.ndarray:
    """An index of hours as numpy's instants, to the microsecond."""
    return np.asarray(hours, dtype="datetime64[us]")


@lru_cache(maxsize=4_096)
def _midnight(day: date, zone: tzinfo) -> datetime:
    return datetime.combine(day, time(), zone).astimezone(UTC)


def _plain_utc(instant: datetime) -> datetime:
    return instant.astimezone(UTC).replace(tzinfo=None)


@dataclass(frozen=True)
class Clock:
    zone_name: str

    @property
    def zone(self) -> tzinfo:
        return zone_named(self.zone_name)

    def start(self, moment: date) -> datetime:
        if not isinstance(moment, datetime):
            return _midnight(moment, self.zone)
        return (moment if moment.tzinfo else moment.replace(tzinfo=self.zone)).astimezone(UTC)

    def end(self, moment: date | None) -> datetime:
        """A date includes that day; a time of day is exclusive."""
        if moment is None:
            return NO_END
        return self.start(moment if isinstance(moment, datetime) else moment + timedelta(days=1))

    def span(self, start: date, end: date | None) -> Span:
        return Span(self.start(start), self.end(end))

    def year(self, year: int) -> Span:
        return self.span(date(year, 1, 1), date(year, 12, 31))

    def local(self, instant: datetime) -> datetime:
        return instant.astimezone(self.zone)

    def years(self, span: Span) -> range:
        if not span:
            return range(0)
        return range(self.local(span.start).year, self.local(span.end - timedelta(microseconds=1)).year + 1)

    def years_later(self, instant: datetime, years: int) -> datetime:
        """The same local day and time. The 29th of February becomes the 28th where there is none."""
        local = self.local(instant).replace(tzinfo=None, fold=0)
        year = local.year + years
        day = min(local.day, calendar.monthrange(year, local.month)[1])
        return self.start(local.replace(year=year, day=day))

    def next_full_hour(self, instant: datetime) -> datetime:
        local = self.local(instant)
        past = timedelta(minutes=local.minute, seconds=local.second, microseconds=local.microsecond)
        return instant + (HOUR - past) % HOUR

    def hours_in(self, span: Span) -> int:
        """How many clock hours start inside the span."""
        return round((self.next_full_hour(span.end) - self.next_full_hour(span.start)) / HOUR)

    def share_of_year(self, span: Span, year: int) -> float:
        return self.hours_in(span & self.year(year)) / self.hours_in(self.year(year))

    def text(self, instant: datetime | int) -> str:
        """ISO 8601 with the offset. A number is seconds since 1970."""
        moment = instant if isinstance(instant, datetime) else datetime.fromtimestamp(instant, UTC)
        return self.local(moment).isoformat(timespec="seconds")
