"""Times that all have one format. This is the fast path."""

import re

import numpy as np
import polars as pl

from n2o_pipeline.extracts.microseconds import DAY_US, NO_TIME
from n2o_pipeline.extracts.times.dates import DAY_FIRST, MONTH_FIRST, YEAR_FIRST
from n2o_pipeline.extracts.times.spellings import offsets_us, whole_numbers
from n2o_pipeline.extracts.times.style import Style

EPOCH_UNITS_US = {"epoch_s": 1e6, "epoch_ms": 1e3, "epoch_us": 1.0, "epoch_ns": 1e-3}
_EXCEL_DAY_OF_1970 = 25_569
_USUAL_STAMP = re.compile(
    r"(?P<first>\d{4}|\d\d?)(?P<mark>[-/.])(?P<second>\d\d?|[A-Za-z]{3})(?P=mark)(?P<third>\d{4}|\d\d?)"
    r"(?:(?P<gap>[ T])\d\d?:\d\d(?P<seconds>:\d\d(?P<fraction>\.\d+)?)?(?P<zone>Z| UTC| ?[-+]\d\d:?\d\d)?)?"
)
_ISO_FORMATS = ("%Y-%m-%d %H:%M:%S", "%Y-%m-%dT%H:%M:%S")
_ARROW_FROM_ROWS = 200
"""A few short files are read sooner than Arrow is imported."""
_OFFSET = r" ?(Z|[-+]\d\d(?::?\d\d)?)$"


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
        offsets = offsets_us(texts.str.extract(_OFFSET))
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
        steps = ((parts.list.sum() - _EXCEL_DAY_OF_1970) * (DAY_US / style.serial_step_us)).round()
        return whole_numbers(steps * style.serial_step_us), None
    instants_us = (plain.cast(pl.Float64, strict=False) * EPOCH_UNITS_US[str(style.format)]).round()
    return whole_numbers(instants_us), np.zeros(len(texts), dtype=np.int64)
