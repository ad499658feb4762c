"""A time that is written as a period, such as 08:00-09:00, is cut down to its start or its end."""

import re
from collections import Counter

import polars as pl

_TIME = r"\d\d?[ab]?(?:[:.h]?\d\d(?::\d\d)?)?(?: ?[ap]m)?[時时시点h]?"
_DASH = r" ?(?:[-–—~～〜]|to|bis|à) ?"
_SUFFIX = r"(?: ?(?:uhr|hrs?|\([a-z/]+\)))?"
_DATE = r"[^:]*\d[^:]*?"
_PERIOD = rf"(?i)^(?P<date>{_DATE})(?P<gap>[ t]+)(?P<start>{_TIME})(?P<dash>{_DASH})(?P<end>{_TIME}){_SUFFIX}$"
_DATED_PERIOD = (
    rf"(?i)^(?P<start>{_DATE}[ t]\d\d?:\d\d(?::\d\d)?){_DASH}(?P<end>{_DATE}[ t]\d\d?:\d\d(?::\d\d)?){_SUFFIX}$"
)
_WHOLE_DATE = re.compile(r"\d{5}|\w+\W+\w+\W+\d+|\d+\D\d+\D\d+")
_ENDS_A_PERIOD = re.compile(rf"(?i)\w{_DASH}(?:[^:]{{6,12}} )?{_TIME}{_SUFFIX}$")
_DAY_MINUTES = 24 * 60


def are_periods(samples: list[str], *, longest_minutes: int) -> bool:
    """08:00-09:00 may also be 08:00 at nine hours behind UTC. But an offset stays the same from row to row."""
    if not any(map(_ENDS_A_PERIOD.search, samples[:3])):
        return False
    if 2 * sum(bool(re.match(_DATED_PERIOD, text)) for text in samples) > len(samples):
        return True
    matches = [match for text in samples if (match := re.match(_PERIOD, text)) and _WHOLE_DATE.search(match["date"])]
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
    """`side` is "start" or "end". A text that is no period stays as it is."""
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
