"""The formats of a time stamp: a date as in `date_formats` with a time of day and a zone, or a number.

`formatted` and `numeric` read stamps that all have one format, and are fast. `spelled` reads any spelling, and is slow.
"""

import re
from datetime import date, datetime, time

import numpy as np
import polars as pl

from n2o_pipeline.extracts.microseconds import DAY_US, HOUR_US, MINUTE_US, NO_TIME, SECOND_US, as_wall_us
from n2o_pipeline.extracts.times import date_formats, zones
from n2o_pipeline.extracts.times.date_formats import DAY_FIRST, MONTH_FIRST, YEAR_FIRST
from n2o_pipeline.extracts.times.month_names import month_numbers
from n2o_pipeline.extracts.times.style import Style

EPOCH_UNITS_US = {"epoch_s": 1e6, "epoch_ms": 1e3, "epoch_us": 1.0, "epoch_ns": 1e-3}
_USUAL_STAMP = re.compile(
    r"(?P<first>\d{4}|\d\d?)(?P<mark>[-/.])(?P<second>\d\d?|[A-Za-z]{3})(?P=mark)(?P<third>\d{4}|\d\d?)"
    r"(?:(?P<gap>[ T])\d\d?:\d\d(?P<seconds>:\d\d(?P<fraction>\.\d+)?)?(?P<zone>Z| UTC| ?[-+]\d\d:?\d\d)?)?"
)
_ISO_FORMATS = ("%Y-%m-%d %H:%M:%S", "%Y-%m-%dT%H:%M:%S")
_ARROW_FROM_ROWS = 200
"""A few short files are read sooner than Arrow is imported."""
_OFFSET = r" ?(Z|[-+]\d\d(?::?\d\d)?)$"
_CLOCK = (
    r"(?:(?P<hour>\d\d?)(?P<pass>[ab])?[:.h](?P<minute>\d\d)"
    r"(?:[:.](?P<second>\d\d)(?P<fraction>[.,]\d+|:\d{3})?)?"
    r"|(?P<compact_hour>\d\d)(?P<compact_minute>\d\d)(?P<compact_second>\d\d)?)"
    r"[ \u00a0\u202f]*(?P<half>[ap]\.? ?m\.?)? ?(?P<utc>z|utc|gmt)?(?P<offset>[-+]\d\d?(?::?\d\d)?)?"
)
_STAMP = rf"^{date_formats.WEEKDAY}(?P<date>{date_formats.DATE})(?:(?:t|[ ,_:\u00a0-]*){_CLOCK})?$"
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


def format_like(text: str, order: str | None) -> str | None:
    """The strptime format of a stamp, if it is of a usual kind."""
    match = _USUAL_STAMP.fullmatch(text)
    if not match:
        return None
    month = "%m" if match["second"].isdigit() else "%b"
    year = "%Y" if len(match["third"]) == 4 else "%y"
    if len(match["first"]) == 4:
        fields = ["%Y", month, "%d"]
    elif order == YEAR_FIRST:
        fields = ["%y", month, "%d"]
    elif order == DAY_FIRST or month == "%b":
        fields = ["%d", month, year]
    elif order == MONTH_FIRST:
        fields = [month, "%d", year]
    else:
        return None
    format = match["mark"].join(fields)
    if match["gap"]:
        format += match["gap"] + "%H:%M"
    if match["seconds"]:
        format += ":%S"
    if match["fraction"]:
        format += ".%f"
    if match["zone"]:
        format += match["zone"] if match["zone"] in ("Z", " UTC") else "%z"
    return format


def formatted(texts: pl.Series, format: str) -> tuple[np.ndarray, np.ndarray | None]:
    """Wall times, and offsets if the format has them."""
    texts = _with_leading_zeros(texts, format)
    if re.search("%[HI]", format) and "%M" not in format:
        # Polars wants minutes wherever there are hours.
        texts = texts + " 00"
        format += " %M"
    offsets = None
    if format.endswith("%z"):
        offsets = _offsets_us(texts.str.extract(_OFFSET))
        texts = texts.str.replace(_OFFSET, "")
        format = format.removesuffix("%z").rstrip()
    elif format.endswith(("Z", "UTC")):
        offsets = np.zeros(len(texts), dtype=np.int64)
    wall_us = _by_arrow(texts) if format in _ISO_FORMATS else None
    if wall_us is None:
        wall_us = _by_strptime(texts, format)
    return wall_us, offsets


def _with_leading_zeros(texts: pl.Series, format: str) -> pl.Series:
    """A time or date that was stored as a number has lost them, and 100 would pass for 10:00."""
    for place, part in enumerate(format.split(" ")):
        if re.fullmatch("(%[dmyYHMS]){2,}", part):
            width = len(part) + 2 * part.count("%Y")
            before = rf"^((?:\S+ +){{{place}}})"
            texts = texts.str.replace(rf"{before}(\d{{1,{width - 1}}})( |$)", "${1}" + "0" * width + "${2}${3}")
            texts = texts.str.replace(rf"{before}0+(\d{{{width}}})( |$)", "${1}${2}${3}")
    return texts


def _by_arrow(texts: pl.Series) -> np.ndarray | None:
    """Arrow parses ISO 8601 faster than strptime, but fails as a whole. None if any stamp needs a closer look."""
    if len(texts) < _ARROW_FROM_ROWS or texts.null_count():
        return None
    import pyarrow as pa

    try:
        times = texts.to_arrow(compat_level=pl.CompatLevel.oldest()).cast(pa.timestamp("us"))
    except pa.ArrowInvalid:
        return None
    return np.from_dlpack(times.view(pa.int64()))


def _by_strptime(texts: pl.Series, format: str) -> np.ndarray:
    try:
        times = texts.str.to_datetime(format.replace(".%f", "%.f"), time_unit="us", strict=False, cache=False)
    except pl.exceptions.PolarsError:
        return np.full(len(texts), NO_TIME)
    # NumPy's "not a time" is the same number as NO_TIME.
    return times.to_numpy().view(np.int64)


def _as_days(text: pl.Expr) -> pl.Expr:
    """Of a number of days, or of a time such as 08:00. NaN for anything else."""
    clock = text.str.extract_groups(r"^([01]?\d|2[0-4]):([0-5]\d)(?::([0-5]\d))?$").struct
    hours, minutes, seconds = (clock.field(group).cast(pl.Float64) for group in "123")
    of_clock = (hours + minutes / 60 + seconds.fill_null(0) / 3_600) / 24
    return pl.coalesce(text.cast(pl.Float64, strict=False), of_clock, np.nan)


def numeric(texts: pl.Series, style: Style) -> tuple[np.ndarray, np.ndarray | None]:
    """A spreadsheet's serial days, which are wall times, or a count since 1970, which is in UTC."""
    plain = texts.str.strip_chars().str.replace_all(",", ".", literal=True)
    if style.format == "excel":
        # The date and the time of day may come from two columns.
        parts = plain.str.split(" ").list.eval(_as_days(pl.element()))
        day_of_1970 = (date(1970, 1, 1) - style.serial_day_zero).days
        steps = ((parts.list.sum() - day_of_1970) * (DAY_US / style.serial_step_us)).round()
        return whole_numbers(steps * style.serial_step_us), None
    instants_us = (plain.cast(pl.Float64, strict=False) * EPOCH_UNITS_US[str(style.format)]).round()
    return whole_numbers(instants_us), np.zeros(len(texts), dtype=np.int64)


def whole_numbers(series: pl.Series, missing: int = NO_TIME) -> np.ndarray:
    return series.cast(pl.Int64, strict=False).fill_null(missing).to_numpy()


def _offsets_us(texts: pl.Series) -> np.ndarray:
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
    offsets = _offsets_us(parts["offset"].fill_null(parts["utc"])).copy()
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
    rewritten = date_formats.without_fillers(pl.lit(texts))
    for pattern, usual in (_REWRITES | named_times).items():
        rewritten = rewritten.str.replace(pattern, usual)
    return pl.select(rewritten).to_series()


def _midnights_us(texts: pl.Series, style: Style) -> np.ndarray:
    distinct = texts.unique().drop_nulls().to_list()
    months = month_numbers(date_formats.words_in(distinct), style.language)
    known = {}
    for text in distinct:
        if day := date_formats.date_of(text, style.order, months):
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
