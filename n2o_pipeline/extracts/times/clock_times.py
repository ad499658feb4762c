"""A short cut for stamps of one width that end in HH:MM:SS: each date is parsed once, and the times as 8-byte words."""

import re
from datetime import datetime

import numpy as np
import polars as pl

from n2o_pipeline.extracts.values.readings import DAY_US, SECOND_US

WORD = 8
FROM_ROWS, MOST_DATES = 2_000, 100
_ZEROS = int.from_bytes(b"00:00:00", "little")
_HEADROOM = int.from_bytes(bytes(0x7F - most for most in (2, 9, 0, 5, 9, 0, 5, 9)), "little")
"""Added to each digit, it sets the byte's top bit if the digit is too high for its place."""
_TOP_BITS = 0x8080808080808080


def by_date_and_clock(texts: pl.Series, format: str) -> np.ndarray | None:
    """Wall times in microseconds. None if any stamp needs a closer look."""
    if len(texts) < FROM_ROWS or texts.null_count():
        return None
    array = texts.to_arrow(compat_level=pl.CompatLevel.oldest())
    starts = np.frombuffer(array.buffers()[1], np.int64, len(array) + 1, WORD * array.offset)
    width = int(starts[1] - starts[0])
    if not 2 * WORD <= width <= 3 * WORD or (np.diff(starts) != width).any():
        return None

    def words(offset: int) -> np.ndarray:
        return np.ndarray(len(array), "<u8", array.buffers()[2], int(starts[0]) + offset, (width,))

    digits, head, middle = words(width - WORD) ^ _ZEROS, words(0), words(width - 2 * WORD)
    firsts = np.flatnonzero(np.r_[True, (head[1:] != head[:-1]) | (middle[1:] != middle[:-1])])
    if len(firsts) > MOST_DATES or int(np.bitwise_or.reduce(digits | (digits + _HEADROOM))) & _TOP_BITS:
        return None
    pairs = (digits * 10 + (digits >> 8)).view(np.uint8).reshape(-1, WORD)
    clock_us = ((pairs[:, 0] * np.int32(60) + pairs[:, 3]) * 60 + pairs[:, 6]) * np.int64(SECOND_US)
    try:
        # Polars would queue these few behind other blocks' parsing.
        known = [datetime.strptime(array[row].as_py(), format) for row in firsts.tolist()]
    except (ValueError, re.error):
        return None
    known_us = np.array(known, dtype="datetime64[us]").view(np.int64)
    if clock_us.max() >= DAY_US or known_us.min() < 0 or (known_us % DAY_US != clock_us[firsts]).any():
        return None
    return np.repeat(known_us - clock_us[firsts], np.diff(firsts, append=len(texts))) + clock_us
