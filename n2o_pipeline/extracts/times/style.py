"""How a table writes its times, as far as plant.yaml and the first rows show it: as stamps, numbers or periods."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from datetime import date

import polars as pl

from n2o_pipeline.core.errors import InputError, shown
from n2o_pipeline.extracts.files.cell_formats import USUAL_DAY_ZERO
from n2o_pipeline.extracts.microseconds import MINUTE_US, SECOND_US
from n2o_pipeline.extracts.times.date_formats import DAY_FIRST, MONTH_FIRST, YEAR_FIRST
from n2o_pipeline.plant.sources import DATE_ORDERS, Source

DATE_AND_HOUR_NUMBER = r"(?i)^(.*?\d[.日일]?)[ t]+(?:he?)? ?(\d\d?)(?:[.,]0)? ?(?:[abxh*時时시点]|uhr|dst)?$"
DATE_AND_FRACTION = r"^(.*\d\D.*\d) ([01]|0?[.,]\d+)$"
"""A spreadsheet stores a time of day as a fraction of the day, and shows that where the cell has no format."""
_WHOLE_DATE = re.compile(r"\d{5}(\d{3})?|\w+\W+\w+\W+\d+\.?|\d+\D ?\d+\D ?\d+\D?")
_NUMBER = re.compile(r"(\d+)(?:[.,](\d+))?(?: (?:[01]|0?[.,](\d+)|\d\d?:[\d:]+))?")
COMPACT_HOUR = re.compile(r"20\d\d(0[1-9]|1[0-2])[0-3]\d[0-2]\d")
_FORMAT_BY_DIGITS = {5: "excel", 9: "epoch_s", 10: "epoch_s", 13: "epoch_ms", 16: "epoch_us", 19: "epoch_ns"}

# Periods, such as 08:00-09:00.
_TIME = r"\d\d?[ab]?(?:[:.h]?\d\d(?::\d\d)?)?(?: ?[ap]m)?[時时시点h]?"
_DASH = r" ?(?:[-–—~～〜]|to|bis|à) ?"
_SUFFIX = r"(?: ?(?:uhr|hrs?|\([a-z/]+\)))?"
_DATE = r"[^:]*\d[^:]*?"
_PERIOD = rf"(?i)^(?P<date>{_DATE})(?P<gap>[ t]+)(?P<start>{_TIME})(?P<dash>{_DASH})(?P<end>{_TIME}){_SUFFIX}$"
_DATED_PERIOD = (
    rf"(?i)^(?P<start>{_DATE}[ t]\d\d?:\d\d(?::\d\d)?){_DASH}(?P<end>{_DATE}[ t]\d\d?:\d\d(?::\d\d)?){_SUFFIX}$"
)
_DATE_OF_PERIOD = re.compile(r"\d{5}|\w+\W+\w+\W+\d+|\d+\D\d+\D\d+")
_ENDS_A_PERIOD = re.compile(rf"(?i)\w{_DASH}(?:[^:]{{6,12}} )?{_TIME}{_SUFFIX}$")
_DAY_MINUTES = 24 * 60


@dataclass(frozen=True)
class Style:
    format: str | None = None
    """A strptime format, or the name of a numeric one. With hour numbers, it is that of the date alone."""
    order: str | None = None
    serial_step_us: int = SECOND_US
    """What a spreadsheet's serial number of days is rounded to."""
    serial_day_zero: date = USUAL_DAY_ZERO
    zone: str = "UTC"
    language: str | None = None
    period_side: str | None = None
    """If times are written as periods: whether the "start" or the "end" of each is read."""
    hour_number_pattern: str | None = None
    """If a time is a date and an hour's number: a pattern with a group for each."""
    has_day_fractions: bool = False


def detect_style(
    samples: list[str], source: Source, zone: str, table_name: str, longest_period_minutes: int = 60
) -> Style:
    stated = source.timestamp.format
    style = Style(zone=zone, language=source.timestamp.language, order=_stated_order(stated))
    if stated not in DATE_ORDERS:
        style = replace(style, format=stated)
    states_offset = bool(stated and "%z" in stated)
    if not states_offset and _are_periods(samples, longest_minutes=longest_period_minutes):
        return replace(style, period_side=source.timestamp.marks or "start")
    if style.format and "%" in style.format:
        return _with_stated_hour_number(style, style.format)
    if _have_day_fractions(samples):
        return replace(style, has_day_fractions=True)
    if _have_hour_numbers(samples):
        style = replace(style, hour_number_pattern=DATE_AND_HOUR_NUMBER)
        samples = [re.sub(DATE_AND_HOUR_NUMBER, r"\1", text) for text in samples]
    if samples and _NUMBER.fullmatch(samples[0]):
        style = _with_numeric_format(style, samples, table_name, is_stated=bool(stated))
    return style


def _stated_order(stated: str | None) -> str | None:
    if stated in DATE_ORDERS:
        return stated
    fields = "".join(re.findall(r"%([dmbBYy])", stated or ""))
    if re.fullmatch("d[mbB][Yy]", fields):
        return DAY_FIRST
    if re.fullmatch("[mbB]d[Yy]", fields):
        return MONTH_FIRST
    return YEAR_FIRST if re.fullmatch("y[mbB]d", fields) else None


def _with_stated_hour_number(style: Style, format: str) -> Style:
    if not format.endswith("%H") or "%M" in format:
        return style
    date_format = format.removesuffix("%H")
    if re.search(r"%\w$", date_format):
        return replace(style, format=date_format, hour_number_pattern=r"^(.+)(\d\d)$")
    pattern = r"(?i)^(.*\d)\D+?(\d\d?)(?:[.,]0+)?[abx*]?$"
    return replace(style, format=re.sub(r"(%\w)[^%]+$", r"\1", date_format), hour_number_pattern=pattern)


def _have_day_fractions(samples: list[str]) -> bool:
    matches = [re.match(DATE_AND_FRACTION, text) for text in samples[:3]]
    return any(match and len(match[2]) > 4 and _WHOLE_DATE.fullmatch(match[1]) for match in matches)


def _have_hour_numbers(samples: list[str]) -> bool:
    if not any(re.match(DATE_AND_HOUR_NUMBER, text) for text in samples[:3]):
        return False
    matches = [re.match(DATE_AND_HOUR_NUMBER, text) for text in samples]
    fitting = [match for match in matches if match and _WHOLE_DATE.fullmatch(match[1])]
    return 2 * len(fitting) > len(samples)


def _with_numeric_format(style: Style, samples: list[str], table_name: str, is_stated: bool) -> Style:
    numbers = [match for text in samples if (match := _NUMBER.fullmatch(text))]
    if not is_stated:
        if all(map(COMPACT_HOUR.fullmatch, samples)):
            problem = f"the time {shown(samples[0])} is ambiguous: seconds since 1970, or year, month, day and hour"
            raise InputError(table_name, problem, "Set `timestamp.format` to epoch_s or '%Y%m%d%H'.")
        style = replace(style, format=_FORMAT_BY_DIGITS.get(len(numbers[0][1])))
    # A serial with four decimals is only good to nine seconds.
    decimals = max(len(match[2] or match[3] or "") for match in numbers)
    return replace(style, serial_step_us=MINUTE_US if 0 < decimals <= 4 else SECOND_US)


def _are_periods(samples: list[str], *, longest_minutes: int) -> bool:
    """08:00-09:00 may also be 08:00 at nine hours behind UTC. But an offset stays the same from row to row."""
    if not any(map(_ENDS_A_PERIOD.search, samples[:3])):
        return False
    if 2 * sum(bool(re.match(_DATED_PERIOD, text)) for text in samples) > len(samples):
        return True
    matches = [
        match for text in samples if (match := re.match(_PERIOD, text)) and _DATE_OF_PERIOD.search(match["date"])
    ]
    if 2 * len(matches) <= len(samples):
        return False
    if matches[0]["dash"] not in ("-", " -"):
        return True
    spans = {(_minutes(match["start"]), _minutes(match["end"])) for match in matches}
    starts = {start for start, _ in spans}
    ends = {end for _, end in spans}
    lengths = Counter((end - start) % _DAY_MINUTES for start, end in spans)
    if len(ends) > 2:
        return 2 * max(lengths.values()) >= len(spans) or 2 * len(ends & starts) >= len(ends)
    if (
        len(spans) > len(ends)
        or "t" in matches[0]["gap"].lower()
        or matches[0]["start"].count(":") > matches[0]["end"].count(":")
    ):
        return False
    return bool(ends & starts and len(spans) > 1) or all(0 < length <= longest_minutes for length in lengths)


def _minutes(time: str) -> int:
    match = re.match(r"(\d\d?)[ab]?(?:[:.h]?(\d\d))?", time.lower())
    assert match
    return (60 * int(match[1]) + int(match[2] or 0)) % _DAY_MINUTES


def one_end_of(texts: pl.Series, side: str) -> pl.Series:
    """Cuts a period such as 08:00-09:00 down to its "start" or its "end". Any other text stays as it is."""
    cells = pl.col("text").str.strip_chars()
    parts = cells.str.extract_groups(_PERIOD).struct
    time = parts.field(side).str.replace(r"(?i)[時时시点h]$", "")
    time = time.str.replace(r"(?i)^(\d\d?[ab]?)( ?[ap]m)?$", "${1}:00$2").str.replace(r"^(\d)(\d\d)$", "${1}:$2")
    if side == "end":
        time = time.str.replace(r"(?i)^(0?0:?00(:00)?|12:00 ?am)$", "24:00")
    # "11-1 PM" does not say which half of the day it starts in.
    has_half = [parts.field(name).str.contains("(?i)[ap]m") for name in ("start", "end")]
    time = pl.when(has_half[0] == has_half[1]).then(time)
    dated = cells.str.extract_groups(_DATED_PERIOD).struct.field(side)
    return texts.to_frame("text").select(pl.coalesce(dated, parts.field("date") + " " + time, cells)).to_series()
