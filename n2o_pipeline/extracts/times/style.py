"""How a table writes its times, as far as plant.yaml and the first rows show it."""

import re
from dataclasses import dataclass, replace

from n2o_pipeline.core.errors import InputError, shown
from n2o_pipeline.extracts.microseconds import MINUTE_US, SECOND_US
from n2o_pipeline.extracts.times.date_formats import DAY_FIRST, MONTH_FIRST, YEAR_FIRST
from n2o_pipeline.extracts.times.periods import are_periods
from n2o_pipeline.plant.sources import DATE_ORDERS, Source

DATE_AND_HOUR_NUMBER = r"(?i)^(.*?\d[.日일]?)[ t]+(?:he?)? ?(\d\d?)(?:[.,]0)? ?(?:[abxh*時时시点]|uhr|dst)?$"
DATE_AND_FRACTION = r"^(.*\d\D.*\d) ([01]|0?[.,]\d+)$"
"""A spreadsheet stores a time of day as a fraction of the day, and shows that where the cell has no format."""
_WHOLE_DATE = re.compile(r"\d{5}(\d{3})?|\w+\W+\w+\W+\d+\.?|\d+\D ?\d+\D ?\d+\D?")
_NUMBER = re.compile(r"(\d+)(?:[.,](\d+))?(?: (?:[01]|0?[.,](\d+)|\d\d?:[\d:]+))?")
_COMPACT_HOUR = re.compile(r"20\d\d(0[1-9]|1[0-2])[0-3]\d[0-2]\d")
_FORMAT_BY_DIGITS = {5: "excel", 9: "epoch_s", 10: "epoch_s", 13: "epoch_ms", 16: "epoch_us", 19: "epoch_ns"}


@dataclass(frozen=True)
class Style:
    format: str | None = None
    """A strptime format, or the name of a numeric one. With hour numbers, it is that of the date alone."""
    order: str | None = None
    serial_step_us: int = SECOND_US
    """What a spreadsheet's serial number of days is rounded to."""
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
    if not states_offset and are_periods(samples, longest_minutes=longest_period_minutes):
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
        if all(map(_COMPACT_HOUR.fullmatch, samples)):
            problem = f"the time {shown(samples[0])} is ambiguous: seconds since 1970, or year, month, day and hour"
            raise InputError(table_name, problem, "Set `timestamp.format` to epoch_s or '%Y%m%d%H'.")
        style = replace(style, format=_FORMAT_BY_DIGITS.get(len(numbers[0][1])))
    # A serial with four decimals is only good to nine seconds.
    decimals = max(len(match[2] or match[3] or "") for match in numbers)
    return replace(style, serial_step_us=MINUTE_US if 0 < decimals <= 4 else SECOND_US)
