"""The formats of a date: its fields, their order, and the words around them.

A table has few distinct dates, so each is read by itself.
"""

import re
from collections.abc import Iterable
from datetime import date

import polars as pl

from n2o_pipeline.extracts.times.month_names import month_numbers

DAY_FIRST = "day_first"
MONTH_FIRST = "month_first"
YEAR_FIRST = "year_first"

# These patterns are for Polars, and for text in lower case.
_WORD = r"[\p{L}\p{M}]{2,}"
_BETWEEN = r"(?:[-/.,_ ]+|[年月년월][-/., ]*)"
WEEKDAY = rf"(?:{_WORD}\.?,? +)?"
DATE = (
    rf"(?:\d{{1,4}}{_BETWEEN}(?:\d\d?|{_WORD}){_BETWEEN}(?:\d{{4}}|\d\d?)"
    rf"|{_WORD}{_BETWEEN}\d\d?{_BETWEEN}(?:\d{{4}}|\d\d)"
    rf"|\d\d?[a-z]{{3}}(?:\d{{4}}|\d\d)"
    r"|\d{8})[.日일]?"
)
FILLERS = {
    r" (?:de|del|of|at|à|um|a las|às) ": " ",
    r"(\d)(?:st|nd|rd|th|er|º) ": "$1 ",
    r"(\d{4}) ?(?:года|г|р|r)\b\.?": "$1",
    r"(?:thg|tháng) ?(\d+)": "${1}月",
    r" ?\(\p{L}{1,3}\)( \d|$)": "$1",
}
"""Words inside or after a date that say nothing, and what is left of them."""

_FIELD = re.compile(r"\d+[年月년월]?|[^\d\s\-/.,_日일]+")
_FIRST_TWO_DIGIT_YEAR = 1970


def _fields(text: str) -> list[str]:
    if re.fullmatch(r"\d{8}\.?", text):
        return [text[:4], text[4:6], text[6:8]]
    return _FIELD.findall(text)


def words_in(dates: Iterable[str]) -> frozenset[str]:
    return frozenset(field for text in dates for field in _fields(text) if not field[0].isdigit())


def date_of(text: str, order: str | None, months: dict[str, int]) -> date | None:
    """None if it is no date, or if its meaning depends on an order that is not given."""
    fields = _fields(text)
    if len(fields) != 3:
        return None
    numbers = [int(field.rstrip("年月년월")) if field[0].isdigit() else months.get(field, 0) for field in fields]
    names_month = [not field[0].isdigit() or field.endswith(("月", "월")) for field in fields]
    first, second, third = numbers
    has_short_year = len(fields[2]) < 4
    if names_month[0]:
        return _calendar_date(third, first, second)
    if first > 31 or fields[0].endswith(("年", "년")) or (order == YEAR_FIRST and has_short_year):
        return _calendar_date(first, second, third)
    if len(fields[2]) == 1:
        return None
    if names_month[1] or order == DAY_FIRST or (first == second and not has_short_year):
        return _calendar_date(third, second, first)
    if order == MONTH_FIRST:
        return _calendar_date(third, first, second)
    return None


def _calendar_date(year: int, month: int, day: int) -> date | None:
    if year < 100:
        year = _FIRST_TWO_DIGIT_YEAR + (year - _FIRST_TWO_DIGIT_YEAR) % 100
    try:
        return date(year, month, day)
    except ValueError:
        return None


def without_fillers(texts: pl.Expr) -> pl.Expr:
    for pattern, rest in FILLERS.items():
        texts = texts.str.replace_all(pattern, rest)
    return texts


def dates_within(texts: list[str]) -> list[str]:
    """Whatever has the shape of a date, anywhere in some titles or names."""
    cleaned = without_fillers(pl.lit(pl.Series(texts, dtype=pl.String)).str.to_lowercase())
    found = []
    for text in pl.select(cleaned).to_series():
        # A date may start at any word, and what merely looks like one must not hide the next.
        starts = [match.start() for match in re.finditer(r"(?<![\d./-])\d|(?<=[^\d][./-])\d|\b[^\W\d]", text)]
        tails = pl.Series([text[start:] for start in starts], dtype=pl.String)
        taken_until = 0
        for start, candidate in zip(starts, tails.str.extract(rf"^({DATE})(?:[^\d:]|$)"), strict=True):
            if candidate and start >= taken_until and _may_be_a_date(candidate):
                found.append(candidate.rstrip("."))
                taken_until = start + len(candidate)
    return list(dict.fromkeys(found))


def _may_be_a_date(text: str) -> bool:
    months = month_numbers(words_in([text]), None, rare_languages=False)
    return any(date_of(text, order, months) for order in (DAY_FIRST, MONTH_FIRST, YEAR_FIRST))


def is_a_month(text: str) -> bool:
    """Such as 2024-03, 03/2024 or Mar-24."""
    text = text.strip().casefold()
    if re.fullmatch(r"\d{4}[-/.年]?(0?[1-9]|1[0-2])月?|(0?[1-9]|1[0-2])[-/.]\d{4}", text):
        return True
    worded = re.fullmatch(r"([^\d\s\-/.]+)[-/. ]*(\d\d|\d{4})?", text)
    return bool(worded and month_numbers(frozenset({worded[1]}), None, rare_languages=False))
