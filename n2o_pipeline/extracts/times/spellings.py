"""The many ways of writing a date and time, read without a stated format. This is the slow path."""

import re
from datetime import datetime, time

import numpy as np
import polars as pl

from n2o_pipeline.extracts.microseconds import DAY_US, HOUR_US, MINUTE_US, NO_TIME, SECOND_US, as_wall_us
from n2o_pipeline.extracts.times import dates, zones
from n2o_pipeline.extracts.times.month_names import month_numbers
from n2o_pipeline.extracts.times.style import Style

_CLOCK = (
    r"(?:(?P<hour>\d\d?)(?P<pass>[ab])?[:.h](?P<minute>\d\d)"
    r"(?:[:.](?P<second>\d\d)(?P<fraction>[.,]\d+|:\d{3})?)?"
    r"|(?P<compact_hour>\d\d)(?P<compact_minute>\d\d)(?P<compact_second>\d\d)?)"
    r"[ \u00a0\u202f]*(?P<half>[ap]\.? ?m\.?)? ?(?P<utc>z|utc|gmt)?(?P<offset>[-+]\d\d?(?::?\d\d)?)?"
)
_STAMP = rf"^{dates.WEEKDAY}(?P<date>{dates.DATE})(?:(?:t|[ ,_:\u00a0-]*){_CLOCK})?$"
_REWRITES = {
    r"^(?:[a-z]{3} )?([a-z]{3}) +(\d\d?) (\d\d:.+) (\d{4})$": "$1 $2 $4 $3",
    r"(\d+)[时時시] ?(\d\d)[分분] ?(\d\d)[秒초]$": "$1:$2:$3",
    r"(\d+)[时時시] ?(\d\d)[分분]$": "$1:$2",
    r"(?:上午|午前|오전) ?([\d:.]+)$": "$1 am",
    r"(?:下午|午後|오후) ?([\d:.]+)$": "$1 pm",
    r" (\d\d?) ?([ap]m)$": " $1:00 $2",
    r"([-+]\d\d:?\d\d)(?: [a-z]{3,4}|\[[\w/]+\])$": "$1",
    r"\((utc|gmt)\)$": "$1",
    r"(\d\d?)(:\d\d(?::\d\d)?) ?([ab])$": "$1$3$2",
    # A mark on the repeated autumn hour adds nothing to what the order of the rows shows.
    r"(:\d\d) ?(?:dst|\(dst\)|\*|uhr|hrs?|h)$": "$1",
}
"""Rarer spellings, in lower case, and how each becomes a usual one."""


def whole_numbers(series: pl.Series, missing: int = NO_TIME) -> np.ndarray:
    return series.cast(pl.Int64, strict=False).fill_null(missing).to_numpy()


def offsets_us(texts: pl.Series) -> np.ndarray:
    """Of texts like +01:00 or Z."""
    known = {text: _offset_us(text) for text in texts.unique().drop_nulls()}
    if not known:
        return np.full(len(texts), NO_TIME)
    return whole_numbers(texts.replace_strict(known, default=None, return_dtype=pl.Int64))


def _offset_us(text: str) -> int:
    match = re.fullmatch(r"([-+])(\d\d?):?(\d\d)?", text)
    if not match:
        return 0
    size_us = int(match[2]) * HOUR_US + int(match[3] or 0) * MINUTE_US
    return -size_us if match[1] == "-" else size_us


def spelled(texts: pl.Series, style: Style) -> tuple[np.ndarray, np.ndarray]:
    """Wall times and offsets. A time's name, such as CEST, is understood if the style's zone uses it."""
    parts = _usual_spellings(texts, style.zone).str.extract_groups(_STAMP).struct.unnest()
    midnights_us = _midnights_us(parts["date"], style)
    times_us = _times_of_day_us(parts)
    is_sound = (midnights_us != NO_TIME) & (times_us != NO_TIME)
    wall_us = np.where(is_sound, midnights_us + times_us, NO_TIME)
    offsets = offsets_us(parts["offset"].fill_null(parts["utc"])).copy()
    for row in np.flatnonzero(parts["pass"].is_not_null().to_numpy() & is_sound).tolist():
        offsets[row] = zones.offset_of_pass(int(wall_us[row]), style.zone, is_second=parts["pass"][row] == "b")
        if offsets[row] == NO_TIME:
            wall_us[row] = NO_TIME
    return wall_us, offsets


def _usual_spellings(texts: pl.Series, zone: str) -> pl.Series:
    texts = texts.str.to_lowercase()
    if texts.str.contains(_STAMP).all():
        return texts
    named_times = {f" {name.lower()}$": f" {offset}" for name, offset in zones.abbreviations(zone).items()}
    rewritten = dates.without_fillers(pl.lit(texts))
    for pattern, usual in (_REWRITES | named_times).items():
        rewritten = rewritten.str.replace(pattern, usual)
    return pl.select(rewritten).to_series()


def _midnights_us(texts: pl.Series, style: Style) -> np.ndarray:
    distinct = texts.unique().drop_nulls().to_list()
    months = month_numbers(dates.words_in(distinct), style.language)
    known = {}
    for text in distinct:
        if day := dates.date_of(text, style.order, months):
            known[text] = as_wall_us(datetime.combine(day, time()))
    if not known:
        return np.full(len(texts), NO_TIME)
    return whole_numbers(texts.replace_strict(known, default=None, return_dtype=pl.Int64))


def _times_of_day_us(parts: pl.DataFrame) -> np.ndarray:
    fields = parts.select(
        *(
            pl.coalesce(name, f"compact_{name}").cast(pl.Int64, strict=False).fill_null(0)
            for name in ("hour", "minute", "second")
        ),
        pl.col("fraction").str.replace("[,:]", ".").cast(pl.Float64, strict=False).fill_null(0),
        is_am=pl.col("half").str.starts_with("a").fill_null(False),
        is_pm=pl.col("half").str.starts_with("p").fill_null(False),
    )
    hour, minute, second, fraction, is_am, is_pm = (column.to_numpy() for column in fields)
    is_sound = (minute < 60) & (second <= 60) & ~(is_am & (hour > 12)) & ~(is_pm & (hour > 23))
    hour = np.where(is_am | is_pm, hour % 12, hour)
    hour = np.where(is_pm, hour + 12, hour)
    fraction_us = np.round(fraction * SECOND_US).astype(np.int64)
    times_us = hour * HOUR_US + minute * MINUTE_US + second * SECOND_US + fraction_us
    return np.where(is_sound & (times_us <= DAY_US), times_us, NO_TIME)
