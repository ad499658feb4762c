"""Reads each time stamp by itself, as it is written: the wall time, and the UTC offset if there is one."""

import re
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np
import polars as pl

from n2o_pipeline.core import limits
from n2o_pipeline.extracts.cells.texts import PADDING
from n2o_pipeline.extracts.microseconds import DAY_US, HOUR_US, MINUTE_US, NO_TIME, SECOND_US, as_wall_us
from n2o_pipeline.extracts.times import stamp_formats
from n2o_pipeline.extracts.times.style import DATE_AND_FRACTION, Style, one_end_of

_EARLIEST_US = as_wall_us(datetime(limits.FIRST_YEAR, 1, 1))
_LATEST_US = as_wall_us(datetime(limits.LAST_YEAR + 1, 1, 1))
_MOST_HOURS_IN_A_DAY = 25
_END_OF_DAY = r"([ T])24((?::?00){0,2})$"


@dataclass
class Stamps:
    wall_us: np.ndarray
    """NO_TIME where the text gives none."""
    offsets_us: np.ndarray | None = None
    """NO_TIME for a stamp without one; None if no stamp has one."""
    hour_numbers: np.ndarray | None = None
    """If each time is a date and an hour's number. The wall time is then that many hours after midnight."""
    row_at_24: int | None = None
    """The first row that says 24:00."""

    def __getitem__(self, rows: np.ndarray | slice) -> "Stamps":
        return Stamps(
            self.wall_us[rows],
            None if self.offsets_us is None else self.offsets_us[rows],
            None if self.hour_numbers is None else self.hour_numbers[rows],
        )


def parse_stamps(texts: pl.Series, style: Style) -> Stamps:
    if style.period_side:
        return parse_stamps(one_end_of(texts, style.period_side), replace(style, period_side=None))
    if style.hour_number_pattern:
        return _dates_and_hour_numbers(texts, style, style.hour_number_pattern)
    if style.has_day_fractions:
        return _dates_and_fractions(texts, style)
    stamps = _in_usual_format(texts, style)
    wall_us = stamps.wall_us
    if not len(wall_us) or (wall_us.min() >= _EARLIEST_US and wall_us.max() < _LATEST_US):
        return stamps
    is_left = ~_is_in_range(wall_us)
    stamps.wall_us = np.where(is_left, NO_TIME, wall_us)
    rows = np.flatnonzero(is_left & texts.str.contains(r"\d").fill_null(False).to_numpy())
    if len(rows):
        rest = _in_other_spellings(texts.gather(rows).str.strip_chars(PADDING + "="), style)
        stamps.wall_us[rows] = np.where(_is_in_range(rest.wall_us), rest.wall_us, NO_TIME)
        stamps.offsets_us = np.full(len(texts), NO_TIME) if stamps.offsets_us is None else stamps.offsets_us.copy()
        stamps.offsets_us[rows] = rest.offsets_us
        stamps.row_at_24 = None if rest.row_at_24 is None else int(rows[rest.row_at_24])
    return stamps


def _is_in_range(wall_us: np.ndarray) -> np.ndarray:
    return (wall_us >= _EARLIEST_US) & (wall_us < _LATEST_US)


def _in_usual_format(texts: pl.Series, style: Style) -> Stamps:
    if style.format == "excel" or style.format in stamp_formats.EPOCH_UNITS_US:
        return Stamps(*stamp_formats.numeric(texts, style))
    format = style.format
    if not format and len(texts):
        format = stamp_formats.format_like(texts[len(texts) // 2] or texts[0] or "", style.order)
    if not format:
        return Stamps(np.full(len(texts), NO_TIME))
    return Stamps(*stamp_formats.formatted(texts, format))


def _in_other_spellings(texts: pl.Series, style: Style) -> Stamps:
    """Rows that the table's usual format does not fit: padding, 24:00, or another spelling."""
    # If plant.yaml says that the day follows the year, nothing may be read as ISO 8601.
    day_follows_year = style.format and re.match(r"%[Yy].?%d", style.format)
    wall_us, offsets_us = stamp_formats.spelled(texts.clear(len(texts)) if day_follows_year else texts, style)
    ends_day = texts.str.contains(_END_OF_DAY).fill_null(False).to_numpy() & (texts.str.len_chars() > 10).to_numpy()
    if style.format and "%" in style.format:
        stated_us, stated_offsets_us = stamp_formats.formatted(
            texts.str.replace(_END_OF_DAY, "${1}00${2}"), style.format
        )
        fits = stated_us >= _EARLIEST_US
        wall_us = np.where(fits, np.where(ends_day, stated_us + DAY_US, stated_us), wall_us)
        offsets_us = np.where(fits, NO_TIME if stated_offsets_us is None else stated_offsets_us, offsets_us)
    rows_at_24 = np.flatnonzero(ends_day & (wall_us != NO_TIME))
    return Stamps(wall_us, offsets_us, row_at_24=int(rows_at_24[0]) if len(rows_at_24) else None)


def _dates_and_fractions(texts: pl.Series, style: Style) -> Stamps:
    midnights_us = parse_stamps(
        texts.str.extract(DATE_AND_FRACTION, 1), replace(style, has_day_fractions=False)
    ).wall_us
    fractions = texts.str.extract(DATE_AND_FRACTION, 2).str.replace(",", ".").cast(pl.Float64, strict=False)
    # Four decimals are only good to nine seconds.
    step_us = SECOND_US if (texts.str.contains(r"[.,]\d{5,}$").any()) else MINUTE_US
    times_us = stamp_formats.whole_numbers((fractions * DAY_US / step_us).round(), missing=0) * step_us
    return Stamps(np.where(midnights_us == NO_TIME, NO_TIME, midnights_us + times_us))


def _dates_and_hour_numbers(texts: pl.Series, style: Style, pattern: str) -> Stamps:
    cells = texts.str.strip_chars(PADDING)
    midnights_us = parse_stamps(cells.str.extract(pattern, 1), replace(style, hour_number_pattern=None)).wall_us
    numbers = stamp_formats.whole_numbers(cells.str.extract(pattern, 2), missing=-1)
    is_sound = (midnights_us % DAY_US == 0) & (midnights_us != NO_TIME) & (numbers <= _MOST_HOURS_IN_A_DAY)
    return Stamps(np.where(is_sound, midnights_us + numbers * HOUR_US, NO_TIME), hour_numbers=numbers)
