"""Time stamps from text, as written: the wall time, and the UTC offset if there is one."""

import calendar
import re
from dataclasses import dataclass

import numpy as np
import polars as pl

from n2o_pipeline.core import limits
from n2o_pipeline.extracts.layout.cells import PADDING
from n2o_pipeline.extracts.times.clock_times import by_date_and_clock
from n2o_pipeline.extracts.times.spellings import (
    DAY_FIRST,
    MONTH_FIRST,
    NO_TIME,
    format_like,
    microseconds,
    offsets_us,
    spelled,
)
from n2o_pipeline.extracts.values.readings import DAY_US, SECOND_US

OTHER_ORDER = {DAY_FIRST: MONTH_FIRST, MONTH_FIRST: DAY_FIRST}

_EARLIEST_US = calendar.timegm((limits.FIRST_YEAR, 1, 1, 0, 0, 0)) * SECOND_US
_LATEST_US = calendar.timegm((limits.LAST_YEAR + 1, 1, 1, 0, 0, 0)) * SECOND_US
_EXCEL_DAY_OF_1970 = 25_569
_EPOCH_UNIT_US = {"epoch_s": 1e6, "epoch_ms": 1e3, "epoch_us": 1.0, "epoch_ns": 1e-3}

_NUMERIC_DATE = r"^(?:[A-Z][a-z]+day,?|Mon|Tue|Wed|Thu|Fri|Sat|Sun)?\W*(\d\d?)[-/. ] ?(\d\d?)[-/. ] ?\d\d"
_LOOKS_DATED = re.compile(r"(?i)\d+[-/.年]\w+[-/.月]\d|\d\d?:\d\d|^\d{5,}|\d \w{3,9},? \d{4}|\w{3} \d\d?, \d{4}")


def looks_dated(text: str) -> bool:
    return bool(_LOOKS_DATED.search(text.strip(PADDING)))


@dataclass(frozen=True)
class Style:
    """How a table writes its stamps."""

    format: str | None = None
    """A strptime format, or the name of a numeric one."""
    order: str | None = None
    serial_step_us: int = SECOND_US
    zone: str = "UTC"


def detect_style(samples: list[str], stated: str | None) -> Style | None:
    """None if the stamps are numbers that could be read in two ways."""
    if stated in OTHER_ORDER:
        return Style(order=stated)
    if stated and "%" in stated:
        day, month, year = (re.search(f"%[{letters}]", stated) for letters in ("d", "mbB", "Yy"))
        if day and month and year and year.start() > max(day.start(), month.start()):
            return Style(stated, DAY_FIRST if day.start() < month.start() else MONTH_FIRST)
        return Style(stated)
    numbers = [re.fullmatch(r"(\d+)(?:[.,](\d+))?(?: (?:[01]|0?[.,](\d+)))?", text) for text in samples]
    if not stated and numbers and numbers[0]:
        if all(re.fullmatch(r"20\d\d(0[1-9]|1[0-2])[0-3]\d[0-2]\d", text) for text in samples):
            return None
        by_digits = {5: "excel", 9: "epoch_s", 10: "epoch_s", 13: "epoch_ms", 16: "epoch_us", 19: "epoch_ns"}
        stated = by_digits.get(len(numbers[0][1]))
    # A serial with four decimals is only good to nine seconds.
    decimals = max((len(match[2] or match[3] or "") for match in numbers if match), default=0)
    return Style(stated, serial_step_us=60 * SECOND_US if 0 < decimals <= 4 else SECOND_US)


def stamp_text(parts: list[pl.Series]) -> pl.Series:
    """Date and time columns as one text, which is null if any part is missing."""
    if len(parts) == 1:
        return parts[0]
    # A spreadsheet's date cell carries a midnight that the time column replaces.
    trimmed = [part.str.strip_chars(PADDING).replace("", None) for part in parts]
    trimmed[0] = trimmed[0].str.replace(r"[ T]0?0:00(:00)?$", "")
    return pl.select(pl.concat_str(trimmed, separator=" ")).to_series()


def parse_stamps(texts: pl.Series, style: Style) -> tuple[np.ndarray, np.ndarray | None]:
    """Wall times and offsets in microseconds. Either is NO_TIME where the text gives none."""
    if style.format == "excel" or style.format in _EPOCH_UNIT_US:
        wall, offsets = _numeric(texts, style)
    else:
        wall, offsets = _formatted(texts, style.format or format_like(texts, style.order))
    if len(wall) and (wall.min() < _EARLIEST_US or wall.max() >= _LATEST_US):
        rest = np.flatnonzero((wall < _EARLIEST_US) | (wall >= _LATEST_US))
        wall = wall.copy()
        wall[rest], rest_offsets = _retried(texts.gather(rest).str.strip_chars(PADDING + "="), style)
        wall[(wall < _EARLIEST_US) | (wall >= _LATEST_US)] = NO_TIME
        offsets = np.full(len(wall), NO_TIME) if offsets is None else offsets.copy()
        offsets[rest] = rest_offsets
    return wall, offsets


def _numeric(texts: pl.Series, style: Style) -> tuple[np.ndarray, np.ndarray | None]:
    plain = texts.str.strip_chars(PADDING).str.replace_all(",", ".", literal=True)
    if style.format == "excel":
        days = plain.str.split(" ").list.eval(pl.element().cast(pl.Float64, strict=False).fill_null(np.nan)).list.sum()
        steps = ((days - _EXCEL_DAY_OF_1970) * (DAY_US / style.serial_step_us)).round()
        return microseconds(steps * style.serial_step_us), None
    instants = (plain.cast(pl.Float64, strict=False) * _EPOCH_UNIT_US[str(style.format)]).round()
    return microseconds(instants), np.zeros(len(texts), dtype=np.int64)


def _formatted(texts: pl.Series, format: str | None) -> tuple[np.ndarray, np.ndarray | None]:
    if format is None:
        return np.full(len(texts), NO_TIME), None
    texts = _with_leading_zeros(texts, format)
    if re.search("%[HI]", format) and "%M" not in format:
        texts, format = texts + " 00", format + " %M"
    offsets = None
    if format.endswith("%z"):
        suffix = r" ?(Z|[-+]\d\d(?::?\d\d)?)$"
        offsets = offsets_us(texts.str.extract(suffix))
        texts, format = texts.str.replace(suffix, ""), format.removesuffix("%z").rstrip()
    elif format.endswith(("Z", "UTC")):
        offsets = np.zeros(len(texts), dtype=np.int64)
    quick = by_date_and_clock(texts, format) if format.endswith((" %H:%M:%S", "T%H:%M:%S")) else None
    return _strictly(texts, format) if quick is None else quick, offsets


def _with_leading_zeros(texts: pl.Series, format: str) -> pl.Series:
    """A time or date that was stored as a number has lost them, and 100 would pass for 10:00."""
    for place, part in enumerate(format.split(" ")):
        if re.fullmatch("(%[dmyYHMS]){2,}", part):
            width = len(part) + 2 * part.count("%Y")
            texts = texts.str.replace(
                rf"^((?:\S+ +){{{place}}})(\d{{1,{width - 1}}})( |$)", f"${{1}}{'0' * width}${{2}}$3"
            )
            texts = texts.str.replace(rf"^((?:\S+ +){{{place}}})0+(\d{{{width}}})( |$)", "${1}${2}$3")
    return texts


def _strictly(texts: pl.Series, format: str) -> np.ndarray:
    try:
        return microseconds(
            texts.str.to_datetime(format.replace(".%f", "%.f"), time_unit="us", strict=False, cache=False)
        )
    except pl.exceptions.PolarsError:
        return np.full(len(texts), NO_TIME)


def _retried(texts: pl.Series, style: Style) -> tuple[np.ndarray, np.ndarray]:
    """Rows that the table's usual format does not fit: padding, 24:00, or another spelling."""
    swapped_iso = style.format and re.match(r"%[Yy].?%d", style.format)
    wall, offsets = spelled(texts.clear(len(texts)) if swapped_iso else texts, style.order, style.zone)
    if style.format and "%" in style.format:
        next_day = texts.str.contains(r"[ T]24(:?00){0,2}$").fill_null(False).to_numpy()
        own, own_offsets = _formatted(texts.str.replace(r"([ T])24((?::?00){0,2})$", "${1}00${2}"), style.format)
        fits = own >= _EARLIEST_US
        wall = np.where(fits, own + next_day * DAY_US, wall)
        offsets = np.where(fits, NO_TIME if own_offsets is None else own_offsets, offsets)
    return wall, offsets


def order_evidence(texts: pl.Series) -> tuple[str | None, int | None]:
    """The order of day and month that these stamps prove, and the first row that needs one."""
    # In a long block, one stamp an hour is enough.
    rows = texts.str.head(-5).arg_unique().sort().to_numpy() if len(texts) > 10_000 else np.arange(len(texts))
    pair = texts.gather(rows).str.extract_groups(_NUMERIC_DATE).struct.unnest()
    first, second = (column.cast(pl.Int64).fill_null(0).to_numpy() for column in pair)
    proofs = np.flatnonzero(((first > 12) != (second > 12)) & (np.maximum(first, second) <= 31))
    needs = np.flatnonzero((first != second) & (np.maximum(first, second) <= 12))
    proved = (DAY_FIRST if first[proofs[0]] > 12 else MONTH_FIRST) if len(proofs) else None
    return proved, int(rows[needs[0]]) if len(needs) else None


def needs_order(text: str) -> bool:
    return bool(re.match(_NUMERIC_DATE, text))
