"""The usual ways of writing a date and time, read without a stated format."""

import re
from datetime import datetime

import numpy as np
import polars as pl

from n2o_pipeline.extracts.times.zones import abbreviations
from n2o_pipeline.extracts.values.readings import DAY_US, SECOND_US

NO_TIME = np.iinfo(np.int64).min
DAY_FIRST, MONTH_FIRST = "day_first", "month_first"

# English, and the short forms of German, Dutch, French, Spanish, Portuguese and Italian spreadsheets.
_MONTH_NAMES = (
    "january jan janv jän ene gen",
    "february feb févr fev",
    "march mar mär mrz mrt mars",
    "april apr avr abr",
    "may mai mei mag",
    "june jun juin giu",
    "july jul juil lug",
    "august aug août ago",
    "september sep sept set",
    "october oct okt out ott",
    "november nov",
    "december dec dez déc dic",
)
_MONTHS = {name: month for month, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}
_SPELLING = (
    r"(?i)^(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? +)?"
    r"(?:(?P<y>\d{4})(?P<m>\d\d)(?P<d>\d\d)"
    r"|(?P<a>\d{1,4}|[^\W\d]{3,9})[-/. 年] ?(?P<b>\d\d?|[^\W\d]{3,9})[-/., 月] ?(?P<c>\d{4}|\d\d?)[.日]?)"
    r"(?:(?:t|[ ,_:\u00a0-]*)(?:(?P<H>\d\d?)[:.h](?P<M>\d\d)(?:[:.](?P<S>\d\d)(?P<f>[.,]\d+|:\d{3})?)?"
    r"|(?P<HH>\d\d)(?P<MM>\d\d)(?P<SS>\d\d)?)"
    r"[ \u00a0\u202f]*(?P<p>[ap]\.? ?m\.?)? ?(?P<utc>z|utc|gmt)?(?P<z>[-+]\d\d?(?::?\d\d)?)?)?$"
)
_REWRITES = {
    r"^(?:[a-z]{3} )?([a-z]{3}) +(\d\d?) (\d\d:.+) (\d{4})$": "$1 $2 $4 $3",
    r"(\pL)\.([-/])": "$1$2",
    r"(\d+)[时時시] ?(\d\d)[分분] ?(\d\d)[秒초]$": "$1:$2:$3",
    r"(?:上午|午前|오전) ?([\d:.]+)$": "$1 am",
    r"(?:下午|午後|오후) ?([\d:.]+)$": "$1 pm",
    r"([-+]\d\d:?\d\d)(?: [a-z]{3,4}|\[[\w/]+\])$": "$1",
    r"\((utc|gmt)\)$": "$1",
}
"""Rarer spellings, in lower case, and how each becomes a usual one."""


def microseconds(series: pl.Series) -> np.ndarray:
    return series.to_physical().cast(pl.Int64, strict=False).fill_null(NO_TIME).to_numpy()


def offsets_us(texts: pl.Series) -> np.ndarray:
    def offset_us(text: str) -> int:
        match = re.fullmatch(r"([-+])(\d\d?):?(\d\d)?", text)
        return int(f"{match[1]}60") * (int(match[2]) * 60 + int(match[3] or 0)) * SECOND_US if match else 0

    known = {text: offset_us(text) for text in texts.unique().drop_nulls()}
    if not known:
        return np.full(len(texts), NO_TIME)
    return microseconds(texts.replace_strict(known, default=None, return_dtype=pl.Int64))


def format_like(texts: pl.Series, order: str | None) -> str | None:
    """The format of a stamp from the middle, so that most rows take the fast parser."""
    text = (texts[len(texts) // 2] or "") if len(texts) else ""
    match = re.match(_SPELLING, text)
    if not match or match["p"] or match["HH"] or (match["utc"] and match["z"]) or not text[0].isdigit():
        return None
    directives = {"y": "%Y", "m": "%m", "d": "%d", "H": "%H", "M": "%M", "S": "%S", "f": ".%f", "z": "%z"}
    if match["a"]:
        year = "%Y" if len(match["c"]) == 4 else "%y"
        month = "%m" if match["b"].isdigit() else "%b"
        if len(match["a"]) == 4:
            directives |= {"a": "%Y", "b": month, "c": "%d"}
        elif order == DAY_FIRST or month == "%b":
            directives |= {"a": "%d", "b": month, "c": year}
        elif order == MONTH_FIRST:
            directives |= {"a": "%m", "b": "%d", "c": year}
        else:
            return None
    if match["utc"] not in (None, "Z", "UTC"):
        return None
    for name in sorted((name for name in directives if match[name]), key=match.start, reverse=True):
        text = text[: match.start(name)] + directives[name] + text[match.end(name) :]
    return text


def _rewritten(texts: pl.Series, zone: str) -> pl.Series:
    if texts.str.contains(_SPELLING).all():
        return texts
    named_times = {f" {name.lower()}$": f" {offset}" for name, offset in abbreviations(zone).items()}
    for pattern, usual in (_REWRITES | named_times).items():
        texts = texts.str.replace(pattern, usual)
    return texts


def spelled(texts: pl.Series, order: str | None, zone: str) -> tuple[np.ndarray, np.ndarray]:
    """Wall times and offsets. A time's name, such as CEST, is understood if `zone` uses it."""
    parts = _rewritten(texts.str.to_lowercase(), zone).str.extract_groups(_SPELLING).struct.unnest()
    count = len(parts)

    def number(*names: str) -> np.ndarray:
        columns = [parts[name].cast(pl.Int64, strict=False).fill_null(-1).to_numpy() for name in names]
        return np.maximum.reduce(columns)

    def month_named(name: str) -> np.ndarray:
        return parts[name].replace_strict(_MONTHS, default=-1, return_dtype=pl.Int64).fill_null(-1).to_numpy()

    a, b, c, a_month, b_month = number("a"), number("b"), number("c"), month_named("a"), month_named("b")
    year_first = a > 31
    day_first = (b_month > 0) | ((a_month < 0) & ((order == DAY_FIRST) | (a == b)))
    month_first = (a_month > 0) | np.full(count, order == MONTH_FIRST)
    a, b = np.maximum(a, a_month), np.maximum(b, b_month)
    cases = [number("y") > 0, year_first, day_first, month_first]
    full_c = np.where(c < 100, c + np.where(c < 70, 2000, 1900), c)
    year = np.select(cases, [number("y"), a, full_c, full_c], -1)
    month = np.select(cases, [number("m"), b, b, a], -1)
    day = np.select(cases, [number("d"), c, a, b], -1)

    hour, minute, second = (np.maximum(number(name, name * 2), 0) for name in "HMS")
    fraction = parts["f"].str.replace("[,:]", ".").cast(pl.Float64).fill_null(0).to_numpy()
    has_half = parts["p"].is_not_null().to_numpy()
    is_pm = parts["p"].str.starts_with("p").fill_null(False).to_numpy()
    sound = (minute < 60) & (second <= 60) & ~(has_half & (hour > np.where(is_pm, 23, 12)))
    hour = np.where(has_half, hour % 12 + 12 * is_pm, hour)
    time_us = ((hour * 60 + minute) * 60 + second) * SECOND_US + np.round(fraction * SECOND_US).astype(np.int64)

    month_start = np.datetime64(datetime(1970, 1, 1), "M") + ((year - 1970) * 12 + month - 1)
    date = month_start.astype("datetime64[D]") + (day - 1)
    sound &= (month >= 1) & (month <= 12) & (date.astype("datetime64[M]") == month_start) & (time_us <= DAY_US)
    wall = np.where(sound, date.astype(np.int64) * DAY_US + time_us, NO_TIME)
    return wall, offsets_us(parts["z"].fill_null(parts["utc"]))
