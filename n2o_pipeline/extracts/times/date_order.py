"""Whether 04/03/24 starts with the day, the month or the year. Only the dates of the whole source can prove it."""

import re
from collections.abc import Iterable
from datetime import date, timedelta

import polars as pl

from n2o_pipeline.extracts.times.date_formats import DAY_FIRST, MONTH_FIRST, YEAR_FIRST, date_of

_OPEN_DATE = r"^(?:[^\W\d]+\.?,? +)?\W*(\d\d?[-/. ] ?\d\d?[-/. ] ?(?:\d{4}|\d\d))"
_is_open = re.compile(_OPEN_DATE).match
_LONG_BLOCK_ROWS = 10_000


def needs_order(samples: list[str]) -> bool:
    return any(map(_is_open, samples))


def open_dates(stamps: pl.Series) -> dict[str, int]:
    """The distinct dates that depend on the order, each with its first row."""
    frame = stamps.to_frame("stamp").with_row_index("row")
    if len(stamps) > _LONG_BLOCK_ROWS:
        # One stamp an hour is enough.
        frame = frame.filter(pl.col("stamp").str.head(-5).is_first_distinct())
    frame = frame.select("row", date=pl.col("stamp").str.extract(_OPEN_DATE)).drop_nulls()
    frame = frame.unique("date", keep="first", maintain_order=True)
    return dict(zip(frame["date"], frame["row"], strict=True))


def possible_orders(texts: Iterable[str]) -> list[str]:
    """Those that the dates leave open. Of orders that give the same days, only the first is named."""
    days: dict[str, list[date]] = {DAY_FIRST: [], MONTH_FIRST: [], YEAR_FIRST: []}
    for text in texts:
        meanings = {order: date_of(text, order, {}) for order in days}
        if re.search(r"\d{4}", text):
            meanings.pop(YEAR_FIRST, None)
        possible = {order: day for order, day in meanings.items() if day}
        # A date that fits no order left is reported when its row is read.
        if possible:
            days = {order: days[order] for order in possible}
            for order, day in possible.items():
                days[order].append(day)
    distinct = {tuple(found): order for order, found in reversed(days.items())}
    orders = sorted(distinct.values())
    if len(orders) == 2 and YEAR_FIRST in orders:
        # It is the day that goes up by one from date to date, and not the year.
        orders = [order for order in orders if _has_consecutive_days(days[order])] or orders
    return orders


def is_proved(orders: list[str], texts: Iterable[str]) -> bool:
    """One order is left, and not merely because all orders give the same days so far, as for 05/05/2024."""
    if len(orders) > 1:
        return False
    for text in texts:
        day = date_of(text, orders[0], {})
        if day and day.day != day.month:
            return True
    return False


def _has_consecutive_days(days: list[date]) -> bool:
    known = set(days)
    return any(day + timedelta(days=1) in known for day in known)
